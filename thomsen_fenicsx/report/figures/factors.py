"""The line above a figure of margins that says which factors they have."""

from __future__ import annotations

import textwrap

from matplotlib.figure import Figure

from thomsen_fenicsx.report.figures.fonts import can_be_drawn
from thomsen_fenicsx.report.figures.style import styled

_LINE_LENGTH = 75  # characters
_LINE_HEIGHT = 0.2  # inches


@styled
def with_factors(figure: Figure, sentence: str) -> Figure:
    """Write a sentence about the factors above a figure, unless the sentence is empty.

    A character that no installed font has is drawn as "?". The caption has it in full.
    """
    if sentence:
        drawable = "".join(letter if can_be_drawn(letter) else "?" for letter in sentence)
        axes = figure.axes[0]
        title = f"{axes.get_title()}\n{textwrap.fill(drawable, _LINE_LENGTH)}".strip()
        axes.set_title(title, fontsize=8, parse_math=False)
        # A plan is drawn to scale, and cannot shrink to make room.
        figure.set_figheight(figure.get_figheight() + _LINE_HEIGHT * (title.count("\n") + 2))
    return figure
