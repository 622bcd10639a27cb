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

from thomsen_fenicsx.cli.screen import plain
from thomsen_fenicsx.errors import (
    InputError,
    InstallationError,
    OutOfMemoryError,
    OutputError,
    ThomsenError,
)
from thomsen_fenicsx.runtime import parallel

_INSIST_SECONDS = 0.05
_OBJECTS_BETWEEN_COLLECTIONS = 500_000  # imports make this many, and hardly any garbage
_UNWRITABLE = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EBADF)


def _run() -> int:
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
    factors = sys.modules.get("thomsen_fenicsx.fem.factors")  # or PETSc was never loaded
    return factors is not None and factors.is_out_of_memory(error)


def _explained(error: Exception) -> ThomsenError:
    if isinstance(error, ThomsenError):
        return error
    if isinstance(error, OSError) and error.errno in _UNWRITABLE:
        cause = f"The output could not be written: {error.strerror}"
        return OutputError(cause, "Free some space, or send it somewhere else.")
    if isinstance(error, MemoryError) or _is_petsc_out_of_memory(error):
        return OutOfMemoryError.during()
    if isinstance(error, ImportError):
        return InstallationError(
            f"A library could not be loaded ({error})",
            "Reinstall the package, and run: thomsen doctor",
        )
    remedy = "Run thomsen doctor. If all is well, this is a bug: THOMSEN_DEBUG=1 shows where."
    return ThomsenError(f"Unexpected {type(error).__name__}: {error}", remedy)


def _exit(status: int) -> NoReturn:
    """Python would try a full stream again on its way out, and change the status."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    gc.freeze()  # or Python would search all objects for cycles, twice more
    sys.exit(status)


def _fail(error: ThomsenError) -> NoReturn:
    message = "\n".join(f"error: {plain(fault.message)}" for fault in error.faults)
    try:
        together, speaks = parallel.all_ranks_failed(), parallel.is_root()
    except InstallationError:
        together = speaks = True
    if speaks or not together:
        with contextlib.suppress(OSError):
            print(message, file=sys.stderr)
    if not together:
        parallel.abort(error.exit_status)
    _exit(error.exit_status)


def _speak_on_rank_zero_only() -> None:
    if not parallel.is_root():
        sys.stdout = open(os.devnull, "w")  # noqa: SIM115
        logging.getLogger("thomsen_fenicsx").disabled = True
        return
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    log = logging.getLogger("thomsen_fenicsx")
    log.addHandler(logging.StreamHandler())
    log.setLevel(logging.INFO)
    log.propagate = False


def main() -> NoReturn:
    interrupts: list[int] = []

    def interrupt(number: int, _: object) -> None:
        interrupts.append(number)  # libraries turn the exception into all kinds of others
        # Or they swallow it, so it is raised again until it is on its way out.
        sys.unraisablehook = lambda _: None
        signal.signal(signal.SIGALRM, interrupt)
        signal.setitimer(signal.ITIMER_REAL, _INSIST_SECONDS)
        if not isinstance(sys.exception(), KeyboardInterrupt):
            raise KeyboardInterrupt

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, interrupt)
    # The matrices are small, and threads only fight each other and the MPI ranks.
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        _speak_on_rank_zero_only()
        status = _run()
    except KeyboardInterrupt:
        os._exit(128 + (interrupts or [signal.SIGINT])[0])  # MPI's shutdown would wait for others
    except BrokenPipeError:
        os._exit(128 + signal.SIGPIPE)
    except Exception as error:
        if not interrupts:
            if os.environ.get("THOMSEN_DEBUG"):
                traceback.print_exc()
            _fail(_explained(error))
    if interrupts:
        os._exit(128 + interrupts[0])
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_DFL)
    _exit(status)
