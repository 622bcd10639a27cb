"""Progress on standard error: a bar on a terminal, and a line now and then in a log.

It is shown only where the package's logger passes INFO messages, as it does under the command line.
"""

from __future__ import annotations

import contextlib
import logging
import sys
import time
from collections.abc import Callable, Iterator

log = logging.getLogger("thomsen_fenicsx")
_SECONDS_BETWEEN_LINES = 2.0


type Advance = Callable[[int], None]  # is told how many things are done


@contextlib.contextmanager
def _bar(total: int, things: str) -> Iterator[Advance]:
    """Draw a progress bar on the terminal for a block, and yield a function that advances it.

    `things` names what is counted, as in "samples". The function takes how many are done.
    """
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    console = Console(stderr=True)
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(things, total=total)
        yield lambda done: bar.update(task, completed=done)


def _log_lines(total: int, things: str) -> Advance:
    """Make a function that takes how many `things` are done, and logs that every few seconds."""
    last_log_time = time.monotonic()

    def advance(done: int) -> None:
        """Log a text bar of how many are done, unless one was logged in the last few seconds."""
        nonlocal last_log_time
        if time.monotonic() - last_log_time > _SECONDS_BETWEEN_LINES:
            last_log_time = time.monotonic()
            bar = "#" * (20 * done // total)
            log.info(f"[{bar:<20}] {done:,} of {total:,} {things}")

    return advance


def progress(total: int, things: str) -> contextlib.AbstractContextManager[Advance]:
    """Show progress within a `with` block, which gets a function to tell how many are done."""
    if log.isEnabledFor(logging.INFO) and sys.stderr.isatty():
        return _bar(total, things)
    return contextlib.nullcontext(_log_lines(total, things))
