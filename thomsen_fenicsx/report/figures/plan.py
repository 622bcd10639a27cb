"""A whole panel seen from above, to scale, with the margins of its places if there is a check."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Patch

from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.case.key_names import LISTS
from thomsen_fenicsx.case.layout import Placed
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.report.colours import BLUE, ORANGE, PART_COLOURS
from thomsen_fenicsx.report.figures.fonts import can_be_drawn
from thomsen_fenicsx.report.figures.plan_parts import (
    add_label,
    draw_edges,
    draw_insert_supports,
    draw_parts,
    fill_panel,
    name_or_number,
)
from thomsen_fenicsx.report.figures.style import styled
from thomsen_fenicsx.strength.verdict import rounded_down

if TYPE_CHECKING:
    from thomsen_fenicsx.jobs.check.outcome import Check


class _MarginBand(NamedTuple):
    """A range of margins that share a colour. It ends just below `end`."""

    end: float
    colour: str
    label: str


_MARGIN_BANDS = (
    _MarginBand(end=0.0, colour=ORANGE, label="below 0"),
    _MarginBand(end=0.25, colour="#f0e442", label="0 to 0.25"),
    _MarginBand(end=1.0, colour="#56b4e9", label="0.25 to 1"),
    _MarginBand(end=math.inf, colour=BLUE, label="1 or more"),
)
_REINFORCEMENTS = ("core_patch", "top_doubler", "bottom_doubler")
_MOST_OTHER_PLACES = 8  # that are marked with their margins
_LONGEST_FAILURE = 40  # characters
_WASHER_DASHES = {"top": "-", "bottom": ":"}


def _margin_colour(margin: float) -> str:
    """Give the colour of the band that a margin falls in."""
    for band in _MARGIN_BANDS:
        if margin < band.end:
            return band.colour
    return _MARGIN_BANDS[-1].colour


def _draw_brackets(axes: Axes, case: Case) -> list[Artist]:
    """Draw each bracket as a square with a line to each of its inserts. Give a legend entry."""
    if not case.brackets:
        return []
    inserts = {insert.name: insert for insert in case.inserts}
    for number, bracket in enumerate(case.brackets, start=1):
        for name in bracket.inserts:
            foot = inserts[name]
            axes.plot([bracket.x, foot.x], [bracket.y, foot.y], color="0.45", lw=0.9, zorder=1.5)
        axes.plot(bracket.x, bracket.y, "s", color="0.3", markersize=5)
        add_label(axes, name_or_number(bracket.name, number), complex(bracket.x, bracket.y), 8)
    return [Line2D([], [], color="0.45", lw=0.9, marker="s", markersize=5, label="bracket")]


def _reinforcement_radii(joint: Joint) -> dict[str, float]:
    """Give the radius, in mm, of each core patch and doubler that a joint has, by part."""
    return {part: getattr(joint, part).radius for part in _REINFORCEMENTS if getattr(joint, part)}


def _draw_insert(
    axes: Axes, insert: Placed, joint: Joint, panel_patch: Patch, colour: str | None
) -> None:
    """Draw an insert and its potting as discs, and its reinforcements as rings, within the panel.

    `insert` has its place, and `joint` its radii. Both discs take `colour`, or with None the
    colours of their materials. A bolted joint also gets its bore, and the rims of its washers.
    """
    centre = (insert.x, insert.y)
    rings = [
        Circle(centre, radius, fill=False, color=PART_COLOURS[part], lw=0.8)
        for part, radius in _reinforcement_radii(joint).items()
    ]
    potting_colour = colour or PART_COLOURS["potting"]
    insert_colour = colour or PART_COLOURS["insert"]
    potting_disc = Circle(
        centre, joint.potting_radius, fc=potting_colour, ec="black", lw=0, zorder=2
    )
    insert_disc = Circle(
        centre, joint.insert.radius, fc=insert_colour, ec="black", lw=0.6, zorder=2.5
    )
    bolt_circles = [
        Circle(centre, radius, fill=False, ec="0.25", lw=0.7, ls=_WASHER_DASHES[side], zorder=2.6)
        for side, radius in joint.washers.items()
    ]
    if joint.insert.is_bolted:
        # A bare hole is all that there is to colour.
        bore_colour = colour if colour and joint.insert.is_hole else "white"
        bore = Circle(centre, joint.inner_radius, fc=bore_colour, ec="black", lw=0.6, zorder=2.6)
        bolt_circles.append(bore)
    for circle in (*rings, potting_disc, insert_disc, *bolt_circles):
        axes.add_patch(circle)
        circle.set_clip_path(panel_patch)


def _draw_inserts(axes: Axes, case: Case, check: Check | None, panel_patch: Patch) -> list[Artist]:
    """Draw and name every insert, with the margin of its neighbourhood if there is a check.

    Returns:
        A legend entry for each kind of reinforcement, and of washer.
    """
    font_size = 8 if len(case.inserts) < 20 else 6
    least_entries = check.margin_table.worst_by_place().entries() if check else []
    margins = {entry.place: entry.margin for entry in least_entries}
    for number, insert in enumerate(case.inserts, start=1):
        joint = case.joints[insert.name]
        label = name_or_number(insert.name, number)
        colour = None
        if check is not None:
            margin = margins.get(insert.name, math.inf)
            colour = _margin_colour(margin)
            if math.isfinite(margin):
                label += f" {rounded_down(margin):+.3f}"
        _draw_insert(axes, insert, joint, panel_patch, colour)
        top = insert.y + max(joint.potting_radius, joint.reach("top"))
        add_label(axes, label, complex(insert.x, top), font_size)
    joints = case.distinct_joints
    parts = dict.fromkeys(part for joint in joints for part in _reinforcement_radii(joint))
    sides = dict.fromkeys(side for joint in joints for side in joint.washers)
    return [
        *(
            Line2D([], [], color=PART_COLOURS[part], lw=0.8, label=part.replace("_", " "))
            for part in parts
        ),
        *(
            Line2D([], [], color="0.25", lw=0.7, ls=_WASHER_DASHES[side], label=f"{side} washer")
            for side in sides
        ),
    ]


def _mark_other_places(axes: Axes, case: Case, check: Check) -> list[Artist]:
    """Put a diamond and a margin on the weakest places away from inserts. Give a legend entry."""
    entries = [
        entry
        for entry in check.margin_table.worst_by_place().least_first().entries()
        if entry.place not in case.joints and math.isfinite(entry.margin)
    ]
    ample_margin = _MARGIN_BANDS[-2].end
    narrow = [entry for entry in entries if entry.margin < ample_margin]
    for entry in narrow[:_MOST_OTHER_PLACES] or entries[:1]:
        axes.plot(
            entry.x, entry.y, "D", mfc=_margin_colour(entry.margin), mec="black", ms=7, zorder=5
        )
        add_label(axes, f" {rounded_down(entry.margin):+.3f}", complex(entry.x, entry.y), 8, 1 + 0j)
    legend_entry = Line2D([], [], ls="", marker="D", mfc="white", mec="black", label="other place")
    return [legend_entry] if entries else []


def _mark_first_failure(axes: Axes, check: Check) -> list[Artist]:
    """Put a cross where the panel fails first, if it does, and give a legend entry for the mode."""
    worst = check.worst
    if not math.isfinite(worst.margin):
        return []
    label = f"{worst.mode} at {worst.place}"[:_LONGEST_FAILURE]
    label = label if can_be_drawn(label) else "first failure"
    return [
        *axes.plot(worst.x, worst.y, "X", mfc="#b3261e", mec="white", ms=9, zorder=7, label=label)
    ]


@styled
def plan_figure(case: Case, check: Check | None = None) -> Figure:
    """Draw a whole panel's edges, parts and inserts. A check colours the inserts by margin."""
    x_min, x_max, y_min, y_max = case.layout.outline.bounds
    height = min(max(6.6 * (y_max - y_min) / (x_max - x_min), 1.2), 6.5)  # inches
    figure = Figure(figsize=(7.4, height + 1.2), layout="constrained")
    axes = figure.subplots()

    panel_patch = fill_panel(axes, case)
    legend_entries = draw_edges(axes, case)
    legend_entries += draw_parts(axes, case, panel_patch)
    legend_entries += draw_insert_supports(axes, case)
    legend_entries += _draw_brackets(axes, case)
    legend_entries += _draw_inserts(axes, case, check, panel_patch)
    if check is not None:
        legend_entries += _mark_other_places(axes, case, check)
        legend_entries += _mark_first_failure(axes, check)
        legend_entries += [
            Patch(color=band.colour, label=f"margin {band.label}") for band in _MARGIN_BANDS
        ]

    if not all(can_be_drawn(part.name) for name in LISTS for part in getattr(case, name)):
        note = "# counts through the case's list, where no installed font has a name's characters"
        axes.set_title(note, fontsize=8)
    axes.set(aspect="equal", xlabel="x [mm], the core's L direction", ylabel="y [mm]")
    axes.margins(0.04)
    axes.grid(False)
    legend = figure.legend(handles=legend_entries, loc="outside lower center", ncols=4)
    for text in legend.get_texts():  # the first failure's entry holds the user's names
        text.set_parse_math(False)
    return figure
