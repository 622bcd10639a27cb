"""Ending a command on Ctrl-C, even while a library is in a long call.

Python acts on a signal only between two of its own steps, and a factorisation in MUMPS is one
step. PETSc holds the interpreter's lock all the while, so the thread that watches must run C.
"""

from __future__ import annotations

import contextlib
import ctypes
import os
import signal
import threading
from collections.abc import Iterator
from pathlib import Path

from thomsen_fenicsx.errors import ThomsenError
from thomsen_fenicsx.runtime.cache import cached
from thomsen_fenicsx.runtime.native import compile_c

_SOURCE = Path(__file__).with_name("watchdog.c")
_GRACE_MILLISECONDS = 700  # for Python to end the job in its own way, and tidy up


def _load(folder: Path) -> ctypes.CDLL:
    """Load the watchdog that was compiled into a folder."""
    return ctypes.CDLL(str(folder / "watchdog.so"))


def _build(folder: Path) -> ctypes.CDLL:
    """Compile the watchdog into a folder, and load it."""
    compile_c(_SOURCE, folder / "watchdog.so")
    return _load(folder)


def _library() -> ctypes.CDLL | None:
    """Load the C code that ends the process after Ctrl-C; or give None if it cannot be compiled.

    That is no reason to refuse a job.
    """
    try:
        return cached(_SOURCE.read_bytes(), _load, _build, announce="", native=True)
    except (ThomsenError, OSError):
        return None


@contextlib.contextmanager
def ending_promptly() -> Iterator[None]:
    """End the process if the block has not ended soon after Ctrl-C or a polite kill.

    It is for the command line only: a caller's own program must never be ended for it.
    """
    is_main_thread = threading.current_thread() is threading.main_thread()
    if not is_main_thread or (library := _library()) is None:
        yield
        return
    # Python writes each signal's number to this pipe. A thread in C reads it, and so can act even
    # while a library's long call holds the interpreter's lock.
    reading_end, writing_end = os.pipe()
    os.set_blocking(writing_end, False)
    watcher = threading.Thread(
        target=library.watch, args=(reading_end, _GRACE_MILLISECONDS), daemon=True
    )
    watcher.start()
    previous_wakeup_fd = signal.set_wakeup_fd(writing_end)
    try:
        yield
    finally:
        signal.set_wakeup_fd(previous_wakeup_fd)
        os.close(writing_end)
        watcher.join()
        os.close(reading_end)
