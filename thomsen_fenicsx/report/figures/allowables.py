"""Design charts of an insert's allowables, and their true interaction beside the usual ellipse."""

from __future__ import annotations

import itertools
import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from thomsen_fenicsx.case import keys
from thomsen_fenicsx.jobs.allowables.grid import describe
from thomsen_fenicsx.jobs.allowables.interaction import Interaction, InteractionPoint
from thomsen_fenicsx.jobs.allowables.outcome import Allowables, Variant
from thomsen_fenicsx.jobs.allowables.pure_loads import PASSES, unit_of
from thomsen_fenicsx.report.colours import BLUE, ORANGE
from thomsen_fenicsx.report.figures.style import SERIES_COLOURS, page_wide_figure, styled

MOST_LINES = 12  # in one chart
_MARKERS = "os^DvP<X>ph*d8H"
_LINE_STYLES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))  # so that colour is never needed
_AXIS_LABELS = {
    "axial": "axial load [N], positive pulling",
    "shear": "shear [N]",
    "moment": "moment [N mm]",
}


def _plain(text: object, width: int = 48) -> str:
    """Wrap a user's text, and keep matplotlib from reading a formula between its dollar signs."""
    return textwrap.fill(str(text), width, max_lines=3).replace("$", r"\$")


def _markers_of(modes: Iterable[str | None]) -> dict[str, str]:
    """Give each mode a marker's shape, in the order in which the modes first come."""
    return dict(zip(dict.fromkeys(filter(None, modes)), itertools.cycle(_MARKERS)))


def _mark(axes: Axes, x: float, y: float, marker: str, colour: str, status: str) -> None:
    """Draw one point, which is hollow unless its status is a pass."""
    fill = colour if status == PASSES else "white"
    axes.plot(x, y, marker=marker, color=colour, mfc=fill, ms=5.5, ls="", clip_on=False, zorder=3)


def _marker_legend(markers: Mapping[str, str], has_doubts: bool) -> list[Line2D]:
    """Make the legend's entries for the modes, and for a hollow marker if any is drawn."""
    handles = [
        Line2D([], [], marker=marker, color="k", ls="", label=_plain(mode))
        for mode, marker in markers.items()
    ]
    if has_doubts:
        label = "hollow: not to be relied on"
        handles.append(Line2D([], [], marker="o", color="k", mfc="white", ls="", label=label))
    return handles


def _lines(variants: Sequence[Variant], key: str) -> dict[str, list[Variant]]:
    """Group the combinations that differ only in `key`, by the other keys' values in words."""
    lines: dict[str, list[Variant]] = {}
    for variant in variants:
        others = {other: value for other, value in variant.changes.items() if other != key}
        lines.setdefault(describe(others), []).append(variant)
    solved = [item for item in lines.items() if not all(variant.error for variant in item[1])]
    return dict(solved[:MOST_LINES])


@styled
def design_chart(answer: Allowables, key: str) -> Figure:
    """Draw each load's allowable over one varied key, with a line for each value of the others."""
    names = answer.load_names
    values = list(dict.fromkeys(variant.changes[key] for variant in answer.variants))
    is_numeric = all(isinstance(value, float) for value in values)
    position = {value: float(value) if is_numeric else index for index, value in enumerate(values)}
    lines = _lines(answer.variants, key)
    drawn = [each.allowable(name) for line in lines.values() for each in line for name in names]
    markers = _markers_of(allowable.mode for allowable in drawn)
    styles = list(zip(lines, itertools.cycle(SERIES_COLOURS), itertools.cycle(_LINE_STYLES)))

    has_doubts = any(each.value is not None and each.status != PASSES for each in drawn)
    handles = _marker_legend(markers, has_doubts)
    handles += [
        Line2D([], [], color=colour, ls=line_style, label=_plain(label))
        for label, colour, line_style in styles
        if label
    ]
    row_count = math.ceil(len(names) / 2)
    figure = page_wide_figure(height=1.75 * row_count + 0.5 + 0.12 * len(handles))
    panels = figure.subplots(row_count, 2).ravel()
    for axes in panels[len(names) :]:
        axes.remove()
    unit = keys.unit_of(key)
    for index, (name, axes) in enumerate(zip(names, panels, strict=False)):
        for label, colour, line_style in styles:
            line = sorted(lines[label], key=lambda variant: position[variant.changes[key]])
            x = [position[variant.changes[key]] for variant in line]
            found = [variant.allowable(name) for variant in line]
            y = [math.nan if each.value is None else each.value for each in found]
            axes.plot(x, y, color=colour, ls=line_style, lw=1.5 if is_numeric else 0.7)
            for at, each in zip(x, found, strict=True):
                if each.value is not None and each.mode:
                    _mark(axes, at, each.value, markers[each.mode], colour, each.status)
        # Every panel spans all the values, also those that gave no allowable.
        axes.update_datalim([(at, 0.0) for at in position.values()])
        axes.margins(x=0.05 if is_numeric else 0.2, y=0.1)
        axes.set_ylim(bottom=0)
        axes.set_title(f"{name.replace('_', ' ')} [{unit_of(name)}]")
        is_lowest = index >= len(names) - 2
        if not is_numeric:
            labels = [_plain(value, width=16) if is_lowest else "" for value in values]
            axes.set_xticks(range(len(values)), labels, rotation=90 if len(values) > 3 else 0)
        if is_lowest:
            axes.set_xlabel(_plain(f"{key} [{unit}]" if unit else key))
    if handles:
        figure.legend(handles=handles, loc="outside lower center", ncols=2, handlelength=3)
    return figure


def _draw_curve(
    axes: Axes, name: str, points: Sequence[InteractionPoint], markers: Mapping[str, str]
) -> None:
    """Draw one pair of loads, named like "axial-shear": its ellipse, and its true curve."""
    across, up = name.split("-")
    x = np.array([getattr(point, across) for point in points])
    y = np.array([getattr(point, up) for point in points])
    shares = np.array([point.share for point in points])
    # The ellipse is drawn through many more points than were solved.
    angles = np.linspace(0, np.pi / 2, 46)
    for half_axis in {x.min(), x.max()} - {0.0}:
        axes.plot(half_axis * np.cos(angles), y.max() * np.sin(angles), "k--", lw=1)
    axes.plot(x * shares, y * shares, color=BLUE)
    for at_x, at_y, point in zip(x * shares, y * shares, points, strict=True):
        _mark(axes, at_x, at_y, markers.get(point.mode, "."), BLUE, point.status)
    worst = shares.argmin()
    ray = np.array([shares[worst], 1.0])
    axes.plot(x[worst] * ray, y[worst] * ray, color=ORANGE, lw=3)
    axes.set(xlabel=_AXIS_LABELS[across], ylabel=_AXIS_LABELS[up], ylim=(0, None))
    axes.set_title(f"least share {shares[worst]:.3f}")


@styled
def interaction_figure(interaction: Interaction) -> Figure:
    """Draw the three pairs of loads at zero margin, each beside the usual ellipse."""
    figure = page_wide_figure(height=5.4)
    *panels, beside = figure.subplots(2, 2).ravel()
    points = [point for of_curve in interaction.curves.values() for point in of_curve]
    markers = _markers_of(point.mode for point in points)
    for axes, (name, of_curve) in zip(panels, interaction.curves.items(), strict=True):
        _draw_curve(axes, name, of_curve, markers)
    handles = [
        Line2D([], [], color=BLUE, label="zero margin"),
        Line2D([], [], color="k", ls="--", lw=1, label="the usual ellipse"),
        Line2D([], [], color=ORANGE, lw=3, label="the ellipse's worst point"),
        *_marker_legend(markers, has_doubts=any(point.status != PASSES for point in points)),
    ]
    beside.axis("off")
    title = f"With three loads, the least share is {interaction.worst.share:.3f}"
    beside.legend(handles=handles, loc="center", title=title)
    return figure
