"""The entry point: every ending becomes one message and an exit status."""

from __future__ import annotations

import contextlib
import errno
import gc
import logging
import os
import signal
import sys
import traceback
from typing import NoReturn

from thomsen_fenicsx.cli.screen import printable
from thomsen_fenicsx.errors import (
    InputError,
    InstallationError,
    OutOfMemoryError,
    OutputError,
    ThomsenError,
)
from thomsen_fenicsx.runtime import parallel

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_SECONDS_BETWEEN_INTERRUPTS = 0.05
_OBJECTS_BETWEEN_COLLECTIONS = 500_000  # imports make this many, and hardly any garbage
_WRITE_FAILURES = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EBADF)


class _Interrupts:
    """Turns Ctrl-C and a polite kill into a `KeyboardInterrupt` that no library can lose.

    Attributes:
        first_signal: The number of the first such signal, or None. It is kept because libraries
            turn the exception into all kinds of others.
    """

    def __init__(self) -> None:
        self.first_signal: int | None = None

    def start_catching(self) -> None:
        """Handle those signals from now on."""
        for number in _STOP_SIGNALS:
            signal.signal(number, self._interrupt)

    def stop_catching(self) -> None:
        """Let those signals end the process at once, as they do by default."""
        for number in _STOP_SIGNALS:
            signal.signal(number, signal.SIG_DFL)

    def _interrupt(self, signal_number: int, _frame: object) -> None:
        """Handle a signal: raise `KeyboardInterrupt`, unless one is already propagating.

        A timer calls this again shortly, in case a library swallows the exception.
        """
        if self.first_signal is None:
            self.first_signal = signal_number
        sys.unraisablehook = lambda _: None  # or one raised in a destructor would be printed
        signal.signal(signal.SIGALRM, self._interrupt)
        signal.setitimer(signal.ITIMER_REAL, _SECONDS_BETWEEN_INTERRUPTS)
        is_already_propagating = isinstance(sys.exception(), KeyboardInterrupt)
        if not is_already_propagating:
            raise KeyboardInterrupt


def _run_command() -> int:
    """Run the command that the process's arguments name, and give its exit status."""
    import typer

    from thomsen_fenicsx.cli.app import app

    if sys.stdout is None:
        raise OSError(errno.EBADF, "standard output is closed")
    try:
        status = app(sys.argv[1:] or ["--help"], prog_name="thomsen", standalone_mode=False)
    except typer.TyperException as error:
        raise InputError(error.format_message(), "See: thomsen --help") from None
    sys.stdout.flush()
    return status if isinstance(status, int) else 0


def _is_petsc_out_of_memory(error: Exception) -> bool:
    """Say whether an error is PETSc's report of too little memory, without loading PETSc."""
    solver_module = sys.modules.get("thomsen_fenicsx.fem.factors")
    return solver_module is not None and solver_module.is_out_of_memory(error)


def _as_thomsen_error(error: Exception) -> ThomsenError:
    """Turn any exception into one of ours, which has a cause, a remedy and an exit status."""
    if isinstance(error, ThomsenError):
        return error
    if isinstance(error, OSError) and error.errno in _WRITE_FAILURES:
        cause = f"The output could not be written: {error.strerror}"
        return OutputError(cause, "Free some space, or send it somewhere else.")
    if isinstance(error, MemoryError) or _is_petsc_out_of_memory(error):
        return OutOfMemoryError.during()  # no particular task can be named
    if isinstance(error, ImportError):
        return InstallationError(
            f"A library could not be loaded ({error})",
            "Reinstall the package, and run: thomsen doctor",
        )
    remedy = "Run thomsen doctor. If all is well, this is a bug: THOMSEN_DEBUG=1 shows where."
    return ThomsenError(f"Unexpected {type(error).__name__}: {error}", remedy)


def _exit(status: int) -> NoReturn:
    """End the process with this status, even if its output cannot be written.

    Python would try a full stream again on its way out, and change the status. So such a stream is
    sent to the null device.
    """
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    gc.freeze()  # or Python would search all objects for cycles, twice more
    sys.exit(status)


def _exit_as_if_killed_by(signal_number: int) -> NoReturn:
    """End at once with a shell's status for a signal. MPI's shutdown would wait for other ranks."""
    os._exit(128 + signal_number)


def _exit_with_error(error: ThomsenError) -> NoReturn:
    """Print an error's faults once, and end every MPI rank with its exit status.

    If all ranks failed, rank 0 prints. A rank that failed alone prints, and aborts the others.
    """
    try:
        failed_alone = not parallel.all_ranks_failed()
        should_print = failed_alone or parallel.is_rank_zero()
    except InstallationError:  # MPI itself could not start
        failed_alone = False
        should_print = True
    if should_print:
        message = "\n".join(f"error: {printable(fault.message)}" for fault in error.faults)
        with contextlib.suppress(OSError):
            print(message, file=sys.stderr)
    if failed_alone:
        parallel.abort(error.exit_status)
    _exit(error.exit_status)


def _print_on_rank_zero_only() -> None:
    """Send the package's log to standard error on rank 0, and silence every other MPI rank."""
    log = logging.getLogger("thomsen_fenicsx")
    if not parallel.is_rank_zero():
        sys.stdout = open(os.devnull, "w")  # noqa: SIM115
        log.disabled = True
        return
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    log.addHandler(logging.StreamHandler())
    log.setLevel(logging.INFO)
    log.propagate = False


def main() -> NoReturn:
    """Run the `thomsen` command, and end the process with its exit status."""
    interrupts = _Interrupts()
    interrupts.start_catching()
    # The matrices are small, and threads only fight each other and the MPI ranks.
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        _print_on_rank_zero_only()
        status = _run_command()
    except KeyboardInterrupt:
        _exit_as_if_killed_by(interrupts.first_signal or signal.SIGINT)
    except BrokenPipeError:
        _exit_as_if_killed_by(signal.SIGPIPE)
    except Exception as error:
        # After a signal, the error is only what a library made of the KeyboardInterrupt.
        if not interrupts.first_signal:
            if os.environ.get("THOMSEN_DEBUG"):
                traceback.print_exc()
            _exit_with_error(_as_thomsen_error(error))
    if interrupts.first_signal:
        _exit_as_if_killed_by(interrupts.first_signal)
    interrupts.stop_catching()
    _exit(status)
