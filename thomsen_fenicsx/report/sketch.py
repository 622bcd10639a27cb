"""The section of a case, to scale."""

from __future__ import annotations

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle

from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.report import hardware
from thomsen_fenicsx.report.curves import ORANGE, PART_COLOURS, styled
from thomsen_fenicsx.section.rings import rings


def draw_section(axes: Axes, case: Case, reach: float) -> list[str]:
    """Returns the parts that were drawn."""
    section = rings(case)
    blocks = [
        (x.part, ring.inner, ring.outer, x.low, x.high) for ring in section for x in ring.layers
    ]
    blocks += [x[:5] for x in hardware.pieces(case, section)]
    low, high = min(block[3] for block in blocks), max(block[4] for block in blocks)
    underside, surface = section[-1].layers[0].low, section[-1].layers[-1].high
    for part, inner, outer, bottom, top in blocks:
        colour = PART_COLOURS[part]
        axes.add_patch(
            Rectangle((inner, bottom), outer - inner, top - bottom, color=colour, lw=0.4)
        )
    margin = max(0.35 * (high - low), 0.05 * reach)
    axes.axvline(0, color="black", lw=0.7, ls="-.")
    if case.panel.edge == "clamped":
        wall = Rectangle(
            (case.panel.radius, underside),
            0.025 * reach,
            surface - underside,
            fill=False,
            hatch="/////",
            lw=0.6,
        )
        axes.add_patch(wall)
    elif case.panel.edge == "simply-supported":
        axes.plot(case.panel.radius, underside, marker=6, color="black", markersize=9)
    if case.load.axial:
        tip, tail = [(0, high + 0.9 * margin), (0, high)][:: 1 if case.load.axial > 0 else -1]
        axes.annotate("", tip, tail, arrowprops={"arrowstyle": "-|>", "color": ORANGE, "lw": 2})
        axes.text(
            0.015 * reach, high + margin / 2, f"{case.load.axial:g} N", color=ORANGE, va="center"
        )
    axes.set(xlim=(-0.03 * reach, 1.04 * reach), ylim=(low - margin, high + margin), aspect="equal")
    axes.set(xlabel="$r$ [mm]", ylabel="$z$ [mm]")
    axes.grid(False)
    return list(dict.fromkeys(block[0] for block in blocks))


@styled
def sketch(case: Case) -> Figure:
    """A wide panel also gets a close-up of its insert."""
    close = max(3 * case.thickness, 1.6 * max([case.potting_radius, *case.washers.values()]))
    reaches = [case.panel.radius] + [close] * (case.panel.radius > 2.5 * close)
    heights = [min(2.6, max(0.7, 6 * 1.7 * case.thickness / reach)) for reach in reaches]
    figure = Figure(figsize=(7.2, sum(heights) + 0.55 * len(reaches) + 0.35), layout="constrained")
    for axes, reach in zip(
        figure.subplots(len(reaches), height_ratios=heights, squeeze=False).flat,
        reaches,
        strict=True,
    ):
        parts = draw_section(axes, case, reach)
    names = {
        PART_COLOURS[part]: part.split("_")[-1] if part != "core_patch" else "core patch"
        for part in parts
    }
    figure.legend(
        handles=[Patch(color=colour, label=name) for colour, name in names.items()],
        loc="outside lower center",
        ncols=8,
    )
    return figure
