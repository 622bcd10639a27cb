"""The style that all figures share, and saving a figure in that style."""

from __future__ import annotations

import contextlib
import functools
import io
import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from thomsen_fenicsx.report.colours import BLUE, GREEN, ORANGE
from thomsen_fenicsx.report.figures.fonts import add_fallback_fonts, no_glyph_warnings

PAGE_WIDTH = 7.2  # inches
SERIES_COLOURS = (BLUE, ORANGE, GREEN, "#cc79a7", "#e69f00", "#56b4e9", "#555555")
_DOTS_PER_INCH = 170
# The keys' type is a literal that only some versions of matplotlib have.
_SETTINGS: dict[Any, object] = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.alpha": 0.25,
    "lines.linewidth": 1.5,
    "legend.frameon": False,
    "axes.formatter.limits": (-4, 5),
    "axes.formatter.useoffset": False,
    "pdf.fonttype": 42,
    "axes.titley": 1.0,  # left free, a title is placed by measuring all else
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
}


@contextlib.contextmanager
def _house_style() -> Iterator[None]:
    """Apply our matplotlib settings within the block, and then restore the caller's own."""
    with matplotlib.rc_context(_SETTINGS), no_glyph_warnings():
        yield


def styled[**P](draw: Callable[P, Figure]) -> Callable[P, Figure]:
    """Make a function draw its figure in our style, and with fonts for names in any script."""

    @functools.wraps(draw)
    def draw_in_style(*args: P.args, **keywords: P.kwargs) -> Figure:
        with _house_style():
            figure = draw(*args, **keywords)
            add_fallback_fonts(figure)
            return figure

    return draw_in_style


def page_wide_figure(height: float) -> Figure:
    """Make an empty figure that lays itself out, as wide as the page and `height` inches high."""
    return Figure(figsize=(PAGE_WIDTH, height), layout="constrained")


def _freeze_layout(figure: Figure) -> None:
    """Lay a figure out now, so that this slow step is not repeated for each file format."""
    engine = figure.get_layout_engine()
    if engine:
        engine.execute(figure)
        figure.set_layout_engine(None)


def save(figure: Figure, path: str | os.PathLike[str]) -> None:
    """Save a figure, in the format that the file's suffix names."""
    with _house_style():
        _freeze_layout(figure)
        figure.savefig(path, dpi=_DOTS_PER_INCH)


def save_for_print(figure: Figure, stem: Path) -> None:
    """Save a figure as both `stem`.png and `stem`.pdf."""
    for suffix in (".png", ".pdf"):
        save(figure, stem.with_name(stem.name + suffix))


def as_svg(figure: Figure) -> bytes:
    """Give a figure as the content of an SVG file, with no date or other metadata in it."""
    content = io.BytesIO()
    no_metadata = dict.fromkeys(("Date", "Creator", "Format", "Type"))
    with _house_style():
        _freeze_layout(figure)
        figure.savefig(content, dpi=_DOTS_PER_INCH, format="svg", metadata=no_metadata)
    return content.getvalue()
