"""What a command prints. With --json, standard output holds one JSON object and nothing else."""

from __future__ import annotations

import logging
import re
import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING

from thomsen_fenicsx.report.tables import Block, ReportTable, display

if TYPE_CHECKING:
    from rich.console import Console

log = logging.getLogger("thomsen_fenicsx")
_MOST_ROWS_FOR_RICH = 100  # rich takes a millisecond a row, which a load table cannot afford
_WIDEST_PADDING = 40  # characters
_WIDTH_WITHOUT_TERMINAL = 200


def printable(text: str) -> str:
    """Replace control characters by spaces, since a user's text must not drive the terminal."""
    return text if text.isprintable() else re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)


def warn(warnings: Iterable[str]) -> None:
    """Print each distinct warning once, on standard error."""
    for warning in dict.fromkeys(warnings):
        log.warning("warning: %s", printable(warning))


def _align_columns(table: ReportTable) -> str:
    """Lay a table out as plain lines, with numbers to the right and text to the left."""
    columns = []
    cells_by_column = zip(*table.rows, strict=True)
    for name, cells, is_numeric in zip(
        table.header, cells_by_column, table.numeric_columns, strict=True
    ):
        texts = [printable(name), *(printable(display(cell)) for cell in cells)]
        width = min(_WIDEST_PADDING, max(map(len, texts)))
        columns.append([text.rjust(width) if is_numeric else text.ljust(width) for text in texts])
    return "\n".join("   ".join(line) for line in zip(*columns, strict=True))


def _print_long_table(console: Console, table: ReportTable) -> None:
    """Print a table quickly, with its columns aligned but with no rule and no wrapping."""
    from rich.text import Text

    console.print(Text(printable(table.title), style="bold"))
    print(_align_columns(table), printable(table.note), "", sep="\n")


def _print_short_table(console: Console, table: ReportTable) -> None:
    """Print a table through rich, which fits it to the terminal's width."""
    from rich import box
    from rich.table import Table as RichTable
    from rich.text import Text

    rich_table = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name, is_numeric in zip(table.header, table.numeric_columns, strict=True):
        heading = Text(printable(name))
        rich_table.add_column(heading, justify="right" if is_numeric else "left", overflow="fold")
    for row in table.rows:
        rich_table.add_row(*(Text(printable(display(cell))) for cell in row))
    console.print(Text(printable(table.title), style="bold"), rich_table)
    if table.note:
        console.print(Text(printable(table.note), style="dim"), soft_wrap=True)
    console.print()


def show(*blocks: Block) -> None:
    """Print tables and lines of text on standard output."""
    from rich.console import Console
    from rich.text import Text

    width = None if sys.stdout.isatty() else _WIDTH_WITHOUT_TERMINAL
    console = Console(highlight=False, width=width)
    for block in blocks:
        if isinstance(block, str):
            console.print(Text(printable(block)), soft_wrap=True)
        elif len(block.rows) > _MOST_ROWS_FOR_RICH:
            _print_long_table(console, block)
        else:
            _print_short_table(console, block)
