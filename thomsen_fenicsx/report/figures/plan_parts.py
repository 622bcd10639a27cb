"""What a plan of a whole panel shows beside its inserts: the outline, the edges and the parts."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib import patheffects
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path

from thomsen_fenicsx.case.outline import Drawn
from thomsen_fenicsx.case.parts import Cutout, HardPoint, Plate, PressurePatch, ShapedPart
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.case.shapes import Loop
from thomsen_fenicsx.report.colours import PART_COLOURS
from thomsen_fenicsx.report.figures.fonts import can_be_drawn

LONGEST_NAME = 16  # characters
_MOST_LABELS = 24  # of sides, or of parts: more would hide the drawing
_ABOVE, _BELOW = 1j, -1j


class _EdgeStyle(NamedTuple):
    """How an edge with one kind of support is drawn. The width is in points."""

    width: float
    colour: str
    dashes: str | tuple[int, tuple[float, float]] = "-"


class _PartStyle(NamedTuple):
    """How one kind of part is drawn, and what the legend calls it."""

    label: str
    line_colour: str
    fill: str | tuple[str, float] = "none"  # a colour, with its opacity if it is not 1
    dashes: str = "-"
    hatch: str | None = None


_EDGE_STYLES = {
    "clamped": _EdgeStyle(width=4.0, colour="black"),
    "simply-supported": _EdgeStyle(width=2.0, colour="black", dashes=(0, (4, 1.5))),
    "free": _EdgeStyle(width=0.7, colour="0.4"),
}


def name_or_number(name: str, number: int) -> str:
    """Give the start of a name, or its number in the case's list if no font could draw the name."""
    return name[:LONGEST_NAME] if can_be_drawn(name) else f"#{number}"


def add_label(
    axes: Axes, text: str, point: complex, font_size: float, towards: complex = _ABOVE
) -> None:
    """Write a text beside a point, with a white halo that keeps it readable over lines.

    `towards` is the unit direction from the point to the text.
    """
    axes.annotate(
        text,
        xy=(point.real, point.imag),
        xytext=(3 * towards.real, 3 * towards.imag),
        textcoords="offset points",
        ha=("right", "center", "left")[1 + round(towards.real)],
        va=("top", "center", "bottom")[1 + round(towards.imag)],
        fontsize=font_size,
        path_effects=[patheffects.withStroke(linewidth=2.5, foreground="white")],
        parse_math=False,
        zorder=6,
    )


def _path_of(loop: Loop, holes: Sequence[Loop] = ()) -> Path:
    """Give the path round a loop, and backwards round each hole in it."""
    rings = [loop.polyline(), *(hole.polyline()[::-1] for hole in holes)]
    closed_rings = [np.append(ring, ring[0]) for ring in rings]
    return Path.make_compound_path(
        *(Path(np.transpose([ring.real, ring.imag]), closed=True) for ring in closed_rings)
    )


def fill_panel(axes: Axes, case: Case) -> Patch:
    """Fill the panel, less its cut-outs, with a pale colour, and give that patch."""
    path = _path_of(case.layout.boundary, [cutout.loop for cutout in case.cutouts])
    return axes.add_patch(PathPatch(path, facecolor="#fbf6e6", edgecolor="none", zorder=0))


def draw_edges(axes: Axes, case: Case) -> list[Artist]:
    """Draw each edge in the style of its support, and give a legend entry for each style.

    The sides of a drawn outline get their numbers, by which the key `sides` counts.
    """
    edges = case.supports.edges
    has_numbers = isinstance(case.layout.outline, Drawn) and len(edges) <= _MOST_LABELS
    lines_by_condition: dict[str, Artist] = {}
    for edge in edges:
        points = edge.side.polyline()
        style = _EDGE_STYLES[edge.condition]
        (line,) = axes.plot(points.real, points.imag, lw=style.width, color=style.colour)
        line.set(linestyle=style.dashes, zorder=3, label=f"{edge.condition} edge")
        lines_by_condition[edge.condition] = line
        if has_numbers:
            middle = complex(edge.side.points_at(0.5))
            outwards = -1j * complex(edge.side.tangents_at(0.5))
            add_label(axes, edge.name.removeprefix("side "), middle, 7, outwards)
    return list(lines_by_condition.values())


def _style_of(part: ShapedPart) -> _PartStyle:
    """Choose how a part is drawn. What is under the panel is dashed, as on any drawing."""
    if isinstance(part, HardPoint):
        return _PartStyle("hard point", "0.3", fill=PART_COLOURS["hard_point"])
    if not isinstance(part, Plate | PressurePatch):
        return _PartStyle("cut-out", "0.4")
    is_on_top = part.face == "top"
    dashes = "-" if is_on_top else "--"
    if isinstance(part, Plate):
        colour = PART_COLOURS[f"{part.face}_plate"]
        return _PartStyle(f"{part.face} plate", colour, fill=(colour, 0.15), dashes=dashes)
    label = f"pressure on the {part.face}"
    hatch = "//" if is_on_top else "\\\\"
    return _PartStyle(label, PART_COLOURS["pressure"], dashes=dashes, hatch=hatch)


def _label_part(axes: Axes, part: ShapedPart, number: int) -> None:
    """Name a part. Each kind has its own spot, since a plate often lies over a hard point."""
    text = name_or_number(part.name, number)
    points = part.loop.polyline()
    if isinstance(part, Cutout):
        add_label(axes, text, part.loop.centroid, 7, towards=0j)
        return
    is_on_top = isinstance(part, Plate | PressurePatch) and part.face == "top"
    outwards = _ABOVE if is_on_top else _BELOW
    reaches = (points * outwards.conjugate()).real
    furthest = complex(points[reaches > reaches.max() - 1e-6].mean())
    add_label(axes, text, furthest, 7, outwards if isinstance(part, Plate) else -outwards)


def draw_parts(axes: Axes, case: Case, panel_patch: Patch) -> list[Artist]:
    """Draw and name the hard points, plates, pressures and cut-outs. Give their legend entries."""
    entries: dict[str, Artist] = {}
    has_labels = len(case.layout.shaped_parts) <= _MOST_LABELS
    for parts in (case.hard_points, case.plates, case.pressures, case.cutouts):
        for number, part in enumerate(parts, start=1):
            style = _style_of(part)
            patch = PathPatch(_path_of(part.loop), fc=style.fill, ec=style.line_colour, lw=0.8)
            patch.set(linestyle=style.dashes, hatch=style.hatch, label=style.label, zorder=1)
            axes.add_patch(patch)
            if parts is not case.cutouts:
                patch.set_clip_path(panel_patch)
            entries[style.label] = patch
            if has_labels:
                _label_part(axes, part, number)
    return list(entries.values())


def draw_insert_supports(axes: Axes, case: Case) -> list[Artist]:
    """Put a triangle under each insert that is held or has springs, and give the legend entries."""
    entries: dict[str, Artist] = {}
    for insert in case.inserts:
        if not insert.is_supported:
            continue
        joint = case.joints[insert.name]
        foot = insert.y - max(joint.potting_radius, joint.reach("top"))
        label, fill = ("held insert", "black") if insert.held else ("insert on springs", "white")
        # The gap above its tip leaves room for a cross on the potting's edge.
        triangle = Path([(0, -0.4), (-0.36, -1), (0.36, -1), (0, -0.4)], closed=True)
        axes.plot(insert.x, foot, marker=triangle, ms=25, mec="black", mfc=fill, zorder=4)
        entries[label] = Line2D([], [], ls="", marker="^", mec="black", mfc=fill, label=label)
    return list(entries.values())
