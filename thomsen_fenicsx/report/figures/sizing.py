"""The margins that a sizing met on its search."""

from __future__ import annotations

from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from thomsen_fenicsx.case import keys
from thomsen_fenicsx.report.colours import BLUE, GREEN, ORANGE
from thomsen_fenicsx.report.figures.style import page_wide_figure, styled

if TYPE_CHECKING:
    from thomsen_fenicsx.jobs.size.outcome import Sizing

_UNTRIED_MARGIN = -1.0  # drawn for a core that only one of the two theories could solve


def _search_by_each_theory(sizing: Sizing) -> list[Sizing]:
    """List the search by the case's own theory, and that of its cross-check if there is one."""
    return [sizing, sizing.cross_check] if sizing.cross_check else [sizing]


def _margin_of_each_core(sizing: Sizing) -> Figure:
    """Draw a bar for the margin of each core or part that was tried, lightest first."""
    cores = [core for core, _margin in sizing.tried]
    margins_by_theory = [dict(search.tried) for search in _search_by_each_theory(sizing)]
    # Take the lower of the theories' margins. A core that one could not solve is drawn as failing.
    margins = [
        min(by_core.get(core, _UNTRIED_MARGIN) for by_core in margins_by_theory) for core in cores
    ]
    figure = page_wide_figure(height=1 + 0.2 * len(cores))
    axes = figure.subplots()
    bar_positions = range(len(cores))
    colours = [BLUE if margin >= 0 else ORANGE for margin in margins]
    estimated = (sizing.cross_check or sizing).estimated
    fills = ["none" if core in estimated else x for core, x in zip(cores, colours, strict=True)]
    axes.barh(bar_positions, margins, color=fills, edgecolor=colours)
    axes.set_yticks(bar_positions, list(map(str, cores)), parse_math=False)
    label = "the lower margin of both theories" if sizing.cross_check else "margin"
    noun = "Parts" if sizing.key.endswith("part") else "Cores"
    axes.set(xlabel=label, title=f"{noun}, lightest first", ylim=(len(cores), -1))
    return figure


def _margin_against_value(sizing: Sizing, is_logarithmic: bool) -> Figure:
    """Draw the margin against the value of the sized key, and mark the recommended value."""
    figure = page_wide_figure(height=3.2)
    axes = figure.subplots()
    for search, colour in zip(_search_by_each_theory(sizing), (BLUE, GREEN), strict=False):
        values, margins = zip(*search.tried, strict=True)
        axes.plot(values, margins, color=colour, label=search.check.solved_by.title)
        fills = ["white" if value in search.estimated else colour for value in values]
        axes.scatter(values, margins, s=10, c=fills, edgecolors=colour, linewidths=0.8, zorder=3)
    axes.axhline(0, color="black", lw=0.8)
    if isinstance(sizing.recommended, float):
        axes.axvline(sizing.recommended, color=ORANGE, lw=1, label="recommended")
    if sizing.safe_from is not None and sizing.safe_from != sizing.recommended:
        axes.axvline(sizing.safe_from, color=ORANGE, lw=1, ls="--", label="all larger pass")
    axes.legend()
    axes.set_xlabel(f"{sizing.key} [{keys.unit_of(sizing.key) or '-'}]", parse_math=False)
    axes.set(ylabel="margin", xscale="log" if is_logarithmic else "linear")
    return figure


@styled
def sizing_figure(sizing: Sizing) -> Figure:
    """Draw the margins that a sizing met: as bars for materials, or as a curve for a number."""
    first_value, _ = sizing.tried[0]  # the least, so a log axis is possible if it is positive
    if isinstance(first_value, str):
        return _margin_of_each_core(sizing)
    return _margin_against_value(sizing, is_logarithmic=first_value > 0)
