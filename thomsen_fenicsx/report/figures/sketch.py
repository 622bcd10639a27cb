"""The r-z section of a round case, drawn to scale."""

from __future__ import annotations

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.markers import CARETUP
from matplotlib.patches import Patch, Rectangle

from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.report.colours import ORANGE, PART_COLOURS
from thomsen_fenicsx.report.figures.style import page_wide_figure, styled
from thomsen_fenicsx.report.hardware import Piece, hardware_pieces
from thomsen_fenicsx.section.rings import Ring, rings


def _layer_pieces(section: tuple[Ring, ...]) -> list[Piece]:
    """List every layer of every ring as a rectangle in the section."""
    return [
        Piece(
            name=layer.part,
            inner=float(ring.inner),
            outer=float(ring.outer),
            low=float(layer.low),
            high=float(layer.high),
        )
        for ring in section
        for layer in ring.layers
    ]


def _draw_support(axes: Axes, case: Case, outermost: Ring, wall_width: float) -> None:
    """Draw a hatched wall beside a clamped edge, or a triangle under a simply supported one.

    `outermost` is the ring of the section at the panel's edge, with its layers from the bottom up.
    """
    underside = float(outermost.layers[0].low)
    top_surface = float(outermost.layers[-1].high)
    if case.panel.edge == "clamped":
        wall = Rectangle(
            (case.panel.radius, underside),
            width=wall_width,
            height=top_surface - underside,
            fill=False,
            hatch="/////",
            lw=0.6,
        )
        axes.add_patch(wall)
    elif case.panel.edge == "simply-supported":
        axes.plot(case.panel.radius, underside, marker=CARETUP, color="black", markersize=9)


def _draw_axial_load(
    axes: Axes, load: float, z: float, headroom: float, label_radius: float
) -> None:
    """Draw a load, in N, as a labelled arrow on the axis, in the `headroom` mm above height `z`."""
    upper_end = (0, z + 0.9 * headroom)
    lower_end = (0, z)
    tip, tail = (upper_end, lower_end) if load > 0 else (lower_end, upper_end)
    axes.annotate("", tip, tail, arrowprops={"arrowstyle": "-|>", "color": ORANGE, "lw": 2})
    axes.text(label_radius, z + headroom / 2, f"{load:g} N", color=ORANGE, va="center")


def draw_section(axes: Axes, case: Case, reach: float) -> list[str]:
    """Draw a case's r-z section out to the radius `reach`, in mm, and list the parts drawn."""
    section = rings(case)
    pieces = [*_layer_pieces(section), *hardware_pieces(case, section)]
    for piece in pieces:
        rectangle = Rectangle(
            (piece.inner, piece.low),
            width=piece.outer - piece.inner,
            height=piece.high - piece.low,
            color=PART_COLOURS[piece.name],
            lw=0.4,
        )
        axes.add_patch(rectangle)
    axes.axvline(0, color="black", lw=0.7, ls="-.")
    _draw_support(axes, case, section[-1], wall_width=0.025 * reach)

    low = min(piece.low for piece in pieces)
    high = max(piece.high for piece in pieces)
    headroom = max(0.35 * (high - low), 0.05 * reach)
    if case.load.axial:
        _draw_axial_load(axes, case.load.axial, high, headroom, label_radius=0.015 * reach)
    axes.set(
        xlim=(-0.03 * reach, 1.04 * reach), ylim=(low - headroom, high + headroom), aspect="equal"
    )
    axes.set(xlabel="$r$ [mm]", ylabel="$z$ [mm]")
    axes.grid(False)
    return list(dict.fromkeys(piece.name for piece in pieces))


def _legend_entries(parts: list[str]) -> list[Patch]:
    """Make one swatch for each colour among the parts. Top and bottom share a colour and a name."""
    names_by_colour = {
        PART_COLOURS[part]: part.removeprefix("top_").removeprefix("bottom_").replace("_", " ")
        for part in parts
    }
    return [Patch(color=colour, label=name) for colour, name in names_by_colour.items()]


@styled
def joint_figure(case: Case) -> Figure:
    """Draw only the joint of a round case, as the section of one of a whole panel's inserts."""
    radii = [case.potting_radius, case.joint.reach("top"), case.joint.reach("bottom")]
    figure = page_wide_figure(height=1.9)
    parts = draw_section(figure.subplots(), case, reach=max(3 * case.thickness, 1.3 * max(radii)))
    figure.legend(handles=_legend_entries(parts), loc="outside right center")
    return figure


@styled
def section_figure(case: Case) -> Figure:
    """Draw the whole section of a round case, and below it a close-up if the panel is wide."""
    washer_radii = case.washers.values()
    joint_radius = max([case.potting_radius, *washer_radii])
    close_up_reach = max(3 * case.thickness, 1.6 * joint_radius)
    reaches = [case.panel.radius]  # the radius out to which each view goes
    if case.panel.radius > 2.5 * close_up_reach:
        reaches.append(close_up_reach)

    # A view is about 6 inches wide, and shows 1.7 times the panel's thickness.
    heights = [min(2.6, max(0.7, 6 * 1.7 * case.thickness / reach)) for reach in reaches]
    figure = page_wide_figure(height=sum(heights) + 0.55 * len(reaches) + 0.35)
    views = figure.subplots(len(reaches), height_ratios=heights, squeeze=False)
    for axes, reach in zip(views.flat, reaches, strict=True):
        parts = draw_section(axes, case, reach)
    figure.legend(handles=_legend_entries(parts), loc="outside lower center", ncols=8)
    return figure
