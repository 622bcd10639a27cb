"""Draws the sketches of geometry and signs, and of a window. Run `python docs/figures.py`."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

import thomsen_fenicsx as tf
from thomsen_fenicsx.report import colours
from thomsen_fenicsx.report.figures import style
from thomsen_fenicsx.report.figures.sketch import draw_section

SHEET = {"E": 7e4, "nu": 0.3}
CASE = tf.Case(
    panel={"radius": 60},
    top_face=SHEET | {"thickness": 2.5},
    bottom_face=SHEET | {"thickness": 2},
    core={"kind": "honeycomb", "thickness": 14, "E": 300, "G": 100},
    potting={"radius": 18, "E": 2500, "nu": 0.35},
    insert=SHEET | {"kind": "potted", "radius": 9, "length": 10},
)


@style.styled
def geometry() -> Figure:
    """Draw a potted insert's section with the symbols and signs of the theory."""
    figure = Figure(figsize=(7.2, 3.3), layout="constrained")
    axes = figure.subplots()
    draw_section(axes, CASE, 60)
    axes.set(xlim=(-9, 70), ylim=(-16, 20))
    axes.axis("off")

    def arrow(
        tail: tuple[float, float],
        tip: tuple[float, float],
        heads: str = "-|>",
        colour: str = "black",
    ) -> None:
        axes.annotate(
            "",
            tip,
            tail,
            arrowprops={"arrowstyle": heads, "color": colour, "lw": 1, "shrinkA": 0, "shrinkB": 0},
        )

    axes.axhline(0, color="grey", lw=0.6, ls=":")
    for depth, radius in ((-10.7, 9), (-12.9, 18), (-15.1, 60)):
        arrow((0, depth), (radius, depth), "->")
    arrow((63, -7), (63, 7), "<->")
    arrow((-2, -0.5), (-2, 9.5), "<->")
    arrow((0, 9.5), (0, 17), colour=colours.ORANGE)
    arrow((0, 10), (8, 10), colour=colours.ORANGE)
    for r in (44, 47, 50, 53):
        arrow((r, 14), (r, 9.5), colour=colours.ORANGE)
    for tip in ((33, 11), (28, 16)):
        arrow((28, 11), tip, colour=colours.BLUE)
    axes.plot([33, 39, 39, 33, 33], [-3, -3, 3, 3, -3], color=colours.BLUE, lw=0.8)
    for tail, tip in (
        ((33.5, 3.8), (38.5, 3.8)),
        ((39.8, -2.5), (39.8, 2.5)),
        ((36, -3), (36, -6.5)),
    ):
        arrow(tail, tip, colour=colours.BLUE)
    labels = {
        "$r_i$": (9.5, -11.2), "$r_p$": (18.5, -13.4), "$r_a$": (60.5, -15.6), "$2c$": (63.7, 2),
        "$2f_t$": (60.5, 8), "$2f_b$": (55, -11.5), "$2f_i$": (-6, 4), "$z = 0$": (-8.5, -2),
        "axial": (0.8, 16), "shear": (3, 11), "pressure_top": (43, 15), "$w$": (28.7, 15.5),
        "$u$": (33.3, 11), r"$\tau$": (40.7, 0.7), r"$\sigma_{zz}$": (36.7, -5.8),
        "insert": (1.8, 4), "potting": (5, -4.5), "core": (23, 2),
    }  # fmt: skip
    for text, place in labels.items():
        axes.text(*place, text)
    return figure


@style.styled
def windows() -> Figure:
    """Draw the core's shear under a shallow potting, with the window in which it is worst."""
    case = tf.load_case(Path(__file__).parents[1] / "tests/data/margins/foam-shallow-potting.toml")
    check = tf.check(case, "2d")
    worst, side = check.modes["core_shear"], check.result.averaging_length
    figure = Figure(figsize=(5.2, 3.6), layout="constrained")
    axes = figure.subplots()
    draw_section(axes, case, 45)
    r, z = np.meshgrid(np.linspace(0.05, 47, 470), np.linspace(-19.95, 19.95, 400))
    core = check.result.response.regions["core"].contains(r, z)
    shear = np.where(core, abs(check.result.field("sigma_rz", r, z)), np.nan)
    bands = axes.contourf(r, z, shear, np.linspace(0, 0.9, 10), cmap="YlOrRd", extend="max")
    figure.colorbar(bands, label="core shear [MPa]", shrink=0.8)
    axes.add_patch(Rectangle((worst.r - side / 2, worst.z - side / 2), side, side, fill=False))
    arrow = {"arrowstyle": "-", "lw": 0.7}
    axes.annotate("worst window", (worst.r + side / 2, worst.z), (22, 8), arrowprops=arrow)
    axes.axhline(0, color="black", lw=0.7, ls=":")
    axes.text(30, 0.7, "mid-plane")
    axes.set(ylim=(-22, 34))
    return figure


if __name__ == "__main__":
    style.save(windows(), Path(__file__).parent / "pictures/windows.png")
    style.save(geometry(), Path(__file__).parent / "pictures/geometry.png")
