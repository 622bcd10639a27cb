"""Writing files so that an interruption or a full disk leaves earlier results whole."""

from __future__ import annotations

import contextlib
import fcntl
import os
import shutil
import signal
import tempfile
import threading
from collections.abc import Collection, Iterator
from pathlib import Path

from thomsen_fenicsx.errors import InputError, OutputError

SUPERSEDED = "superseded"


def _refuse_what_is_not_a_file(target: Path) -> None:
    """Refuse to replace a folder, a device or a pipe with a result."""
    if target.exists() and not target.is_file():
        raise InputError(
            "exists and is not a regular file", "Choose another name.", file=str(target)
        )


def prepare_folder(folder: Path) -> None:
    """Fail now, before any work is done, if results could not be written here."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        cause = f"cannot be used as a folder for results: {error.strerror}"
        raise InputError(cause, "Choose a folder that you can write.", file=str(folder)) from None


@contextlib.contextmanager
def uninterrupted() -> Iterator[list[int]]:
    """Hold back Ctrl-C and a polite kill until the block has ended. Yield the signals that wait."""
    caught: list[int] = []
    if threading.current_thread() is not threading.main_thread():
        yield caught
        return
    signals = (signal.SIGINT, signal.SIGTERM, signal.SIGALRM)
    previous_handlers = [
        signal.signal(signal_number, lambda received, _: caught.append(received))
        for signal_number in signals
    ]
    try:
        yield caught
    finally:
        for signal_number, handler in zip(signals, previous_handlers, strict=True):
            signal.signal(signal_number, handler)
        if caught:
            signal.raise_signal(caught[0])


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Let one process write at a time. The lock is on the folder, so a kill leaves none behind."""
    prepare_folder(folder)
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        with contextlib.suppress(OSError):  # some cluster file systems have no locks
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)


@contextlib.contextmanager
def staged(folder: Path, stale: Collection[str] = ()) -> Iterator[Path]:
    """Yield a scratch folder, whose files replace those in `folder` once all are on the disk.

    `stale` names outdated files in `folder`, and the block may still add to it. Those move to a
    subfolder in the same step.
    """
    scratch = None
    try:
        folder.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(dir=folder, prefix=".unfinished-"))
        yield scratch
        files = sorted(scratch.iterdir())
        for file in files:
            _refuse_what_is_not_a_file(folder / file.name)
            with file.open("rb") as handle:
                os.fsync(handle.fileno())
        if stale:
            (folder / SUPERSEDED).mkdir(exist_ok=True)
        with uninterrupted():
            for name in stale:
                (folder / name).replace(folder / SUPERSEDED / name)
            for file in files:
                file.replace(folder / file.name)
    except OSError as error:
        raise OutputError(
            f"could not be written: {error.strerror or error}",
            "Earlier results are untouched. Free some space, or choose another folder.",
            file=str(folder),
        ) from None
    finally:
        if scratch:
            shutil.rmtree(scratch, ignore_errors=True)


@contextlib.contextmanager
def staged_file(target: Path) -> Iterator[Path]:
    """Yield a scratch path, whose file replaces `target` once the block has written it whole."""
    with staged(target.parent) as scratch:
        yield scratch / target.name
