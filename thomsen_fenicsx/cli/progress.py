"""Progress on standard error: a bar on a terminal, and a line now and then in a log."""

from __future__ import annotations

import contextlib
import sys
import time
from collections.abc import Callable, Iterator

from thomsen_fenicsx import parallel
from thomsen_fenicsx.cli.screen import log

_SECONDS_BETWEEN_LINES = 5.0


@contextlib.contextmanager
def progress(total: int) -> Iterator[Callable[[int], None]]:
    if sys.stderr.isatty() and parallel.is_root():
        from rich.console import Console
        from rich.progress import MofNCompleteColumn, Progress

        columns = (*Progress.get_default_columns(), MofNCompleteColumn())
        with Progress(
            *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
        ) as bar:
            task = bar.add_task("Solving", total=total)
            yield lambda done: bar.update(task, completed=done)
        return
    last = time.monotonic()

    def line(done: int) -> None:
        nonlocal last
        if time.monotonic() - last > _SECONDS_BETWEEN_LINES:
            last = time.monotonic()
            log.info(
                "[%-20s] %s of %s samples", "#" * (20 * done // total), f"{done:,}", f"{total:,}"
            )

    yield line
