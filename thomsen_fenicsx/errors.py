"""The one exception family. Each member carries the command line's exit status."""

from __future__ import annotations


class ThomsenError(Exception):
    """Something went wrong, with a cause and, where one is known, a remedy."""

    exit_status = 3

    def __init__(self, cause: str, remedy: str = "", key: str = "", file: str = "") -> None:
        super().__init__(cause, remedy, key, file)
        self.cause, self.remedy, self.key, self.file = cause, remedy, key, file

    def __str__(self) -> str:
        place = "".join(f"{part}: " for part in (self.file, self.key) if part)
        return f"{place}{self.cause.rstrip('.')}. {self.remedy}".strip()

    def located(self, *, key: str = "", file: object = "") -> ThomsenError:
        """The same error, with whatever it did not yet know of its place."""
        return type(self)(self.cause, self.remedy, self.key or key, self.file or str(file))


class InputError(ThomsenError, ValueError):
    """The case, a table, a mesh or an argument cannot be used as given."""

    exit_status = 2


class SolverError(ThomsenError):
    """The solve did not reach a result that can be trusted."""


class InstallationError(ThomsenError):
    """A part of the software stack is missing or broken."""


class OutputError(ThomsenError):
    """A result could not be written."""
