"""A stand-in for a faulty value, so that the rest of a refused case can still be checked."""

from __future__ import annotations

import contextlib
from typing import NoReturn


class UndecidedError(AttributeError):
    """A check needs a value that could not be read, so it can say nothing."""


class Unknown:
    """Whatever is computed from it is unknown too, and a decision on it is an `UndecidedError`."""

    def _stay_unknown(self, *_: object) -> Unknown:
        return self

    def _refuse_to_decide(self, *_: object, **__: object) -> NoReturn:
        raise UndecidedError

    def __getattr__(self, name: str) -> NoReturn:
        """Refuse any attribute: of a table that could not be read, not even the keys are known."""
        raise UndecidedError(name)

    def __deepcopy__(self, _: object) -> Unknown:
        return self

    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = _stay_unknown
    __truediv__ = __rtruediv__ = __pow__ = __neg__ = __abs__ = _stay_unknown
    __and__ = __rand__ = __or__ = __ror__ = __lt__ = __le__ = __gt__ = __ge__ = _stay_unknown
    __eq__ = __ne__ = _stay_unknown  # type: ignore[assignment]
    __bool__ = __float__ = __iter__ = __len__ = _refuse_to_decide
    __call__ = __array__ = __format__ = _refuse_to_decide
    __hash__ = object.__hash__


UNKNOWN = Unknown()
# The cause of the fault that reading UNKNOWN again gives. It is never shown.
ALREADY_REPORTED = "has a fault that is reported already"


def stop_at_unreadable_value() -> contextlib.AbstractContextManager[None]:
    """Give a context in which a check stops, and says nothing, when it needs a faulty value."""
    return contextlib.suppress(UndecidedError)


def are_readable(*values: object) -> bool:
    """Say whether none of the values stands in for a faulty one."""
    return all(value is not UNKNOWN for value in values)
