"""A whole panel from above, to scale."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Patch, Rectangle

from thomsen_fenicsx.case.whole import PanelCase
from thomsen_fenicsx.report.curves import BLUE, ORANGE, PART_COLOURS, styled
from thomsen_fenicsx.report.figures.fonts import can_be_drawn
from thomsen_fenicsx.strength.verdict import rounded_down

if TYPE_CHECKING:
    from thomsen_fenicsx.jobs.check.panel import PanelCheck

_EDGES: dict[str, dict[str, Any]] = {
    "clamped": {"lw": 4.0, "color": "black"},
    "simply-supported": {"lw": 2.0, "color": "black", "ls": (0, (4, 1.5))},
    "free": {"lw": 0.7, "color": "0.4"},
}
# By the margin that each ends at.
_BANDS = {0.0: (ORANGE, "below 0"), 0.25: ("#f0e442", "0 to 0.25"), 1.0: ("#56b4e9", "0.25 to 1")}
_AMPLE = BLUE, "1 or more"
_HALO = [patheffects.withStroke(linewidth=2.5, foreground="white")]


def _outline(axes: Axes, case: PanelCase) -> tuple[Patch, list[Any]]:
    (left, right, front, back), radius = case.panel.bounds, case.panel.radius
    shape = Circle((0, 0), radius) if radius else Rectangle((0, 0), right, back)
    shape.set(facecolor="#fbf6e6", edgecolor="none", zorder=0)
    axes.add_patch(shape)
    rim = (radius or 0) * np.exp(1j * np.linspace(0, 2 * np.pi, 181))
    sides: list[Any] = [([x, x], [front, back]) for x in (left, right)]
    sides += [([left, right], [y, y]) for y in (front, back)]
    edges = list(case.panel.edges.values())
    for line, edge in zip([(rim.real, rim.imag)] if radius else sides, edges, strict=True):
        axes.plot(*line, **_EDGES[edge], zorder=3)
    return shape, [Line2D([], [], label=f"{x} edge", **_EDGES[x]) for x in dict.fromkeys(edges)]


def _legible(name: str, number: int) -> str:
    """A name, or its place in the case's list if it would be drawn as a row of boxes."""
    return name if can_be_drawn(name) else f"#{number}"


def _brackets(axes: Axes, case: PanelCase) -> list[Any]:
    places = {x.name: x for x in case.inserts}
    for number, bracket in enumerate(case.brackets, start=1):
        for x in (places[name] for name in bracket.inserts):
            axes.plot([bracket.x, x.x], [bracket.y, x.y], color="0.45", lw=0.9, zorder=1.5)
        axes.plot(bracket.x, bracket.y, "s", color="0.3", markersize=5)
        _label(axes, _legible(bracket.name, number), bracket.x, bracket.y, 8)
    key = Line2D([], [], color="0.45", lw=0.9, marker="s", markersize=5, label="bracket")
    return [key] if case.brackets else []


def _label(axes: Axes, text: str, x: float, y: float, size: float) -> None:
    style: Any = {"fontsize": size, "path_effects": _HALO, "parse_math": False, "zorder": 6}
    axes.annotate(
        text, (x, y), (0, 3), textcoords="offset points", ha="center", va="bottom", **style
    )


def _band(margin: float) -> tuple[str, str]:
    return next((own for end, own in _BANDS.items() if margin < end), _AMPLE)


@styled
def plan(case: PanelCase, found: PanelCheck | None = None) -> Figure:
    left, right, front, back = case.panel.bounds
    height = min(max(6.6 * (back - front) / (right - left), 1.2), 6.5)
    figure = Figure(figsize=(7.4, height + 1.2), layout="constrained")
    axes = figure.subplots()
    outline, keys = _outline(axes, case)
    keys += _brackets(axes, case)
    for number, x in enumerate(case.inserts, start=1):
        own = case.alone[x.name]
        margin = found.inserts[x.name].margin if found else math.nan
        rings = {
            part: (getattr(own, part).radius, PART_COLOURS[part])
            for part in ("core_patch", "top_doubler", "bottom_doubler")
            if getattr(own, part)
        }
        for radius, colour in rings.values():
            axes.add_patch(ring := Circle((x.x, x.y), radius, fill=False, color=colour, lw=0.8))
            ring.set_clip_path(outline)
        colours = (
            [_band(margin)[0]] * 2 if found else [PART_COLOURS["potting"], PART_COLOURS["insert"]]
        )
        for level, radius in enumerate((own.potting_radius, own.insert.radius)):
            disc = Circle(
                (x.x, x.y),
                radius,
                fc=colours[level],
                ec="black",
                lw=0.6 * level,
                zorder=2 + level / 2,
            )
            axes.add_patch(disc).set_clip_path(outline)
        text = _legible(x.name, number)[:16]
        if math.isfinite(margin):
            text += f" {rounded_down(margin):+.3f}"
        _label(axes, text, x.x, x.y + own.potting_radius, 8 if len(case.inserts) < 20 else 6)
    keys += [
        Line2D([], [], color=colour, lw=0.8, label=x.replace("_", " "))
        for x, (_, colour) in rings.items()
    ]
    if found and math.isfinite((worst := found.inserts[found.insert]).margin):
        keys += axes.plot(worst.x, worst.y, "x", color="black", zorder=7, label=worst.governing)
    for colour, text in (*_BANDS.values(), _AMPLE) if found else ():
        keys.append(Patch(color=colour, label=f"margin {text}"))
    if not all(can_be_drawn(part.name) for part in (*case.inserts, *case.brackets)):
        note = "# counts through the case's list, where no installed font has a name's characters"
        axes.set_title(note, fontsize=8)
    axes.set(aspect="equal", xlabel="x [mm], the core's L direction", ylabel="y [mm]")
    axes.margins(0.03)
    axes.grid(False)
    figure.legend(handles=keys, loc="outside lower center", ncols=4)
    return figure
