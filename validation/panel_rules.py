"""What the round model leaves out, as the whole-panel model measures it.

Run `python -m validation.panel_rules [PICTURE]`. It draws the loss of strength against spacing and
against edge distance, and prints what averaging a core's directions, or a layup's, costs.
"""

from __future__ import annotations

import sys
from typing import Any

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

import thomsen_fenicsx as tf
from thomsen_fenicsx.case.whole import PanelCase
from thomsen_fenicsx.design.panel_check import PanelCheck, check_panel
from thomsen_fenicsx.design.panel_loads import LoadCases
from thomsen_fenicsx.report.curves import BLUE, GREEN, ORANGE, styled

Tables = dict[str, Any]
SIDE, POTTING = 400.0, 11.0
SPACINGS, DISTANCES = (1.5, 2.2, 3, 4, 6, 9, 14, 20), (1.1, 1.5, 2, 3, 5, 8, 12)  # in potting radii
JOINT: Tables = {
    "top_face": {"material": "Aluminium 2024-T3", "thickness": 0.5},
    "potting": {"material": "Loctite EA 9394", "radius": POTTING},
    "insert": {"kind": "through", "radius": 7},
}
CORES = ("HRH-10 3/16-3.0", "5056 3/16-2.0", "Divinycell H80")
_STYLES = ("-", "--", ":")
LAYUPS = (
    ("[0/45/-45/90]s", "IM7/8552"),
    ("[0/45/-45/90]2s", "IM7/8552"),
    ("[0/60/-60]s", "T300/5208"),
    ("[0/45]s", "7781/E-765"),
    ("[0/0]s", "7781/E-765"),
    ("[0/90]s", "IM7/8552"),
    ("[0/0]s", "IM7/8552"),
)


def _checked(tables: Tables) -> PanelCheck:
    case = PanelCase.read(tables)
    return check_panel(case, LoadCases.own(case), against_lone=False)


def _pull_out(core: str, places: list[tuple[float, float]], **edges: str) -> float:
    """The pull on each at which the core fails in shear."""
    panel = {"length": SIDE, "width": SIDE, **edges}
    inserts = [{"x": x, "y": y, "Fz": 1.0} for x, y in places]
    found = _checked(
        JOINT | {"panel": panel, "core": {"material": core, "thickness": 20}, "inserts": inserts}
    )
    return min(x.modes["core_shear"].load_factor for x in found.inserts.values())


def losses(core: str) -> dict[str, list[float]]:
    """Strengths over that of one insert in the middle."""
    middle = SIDE / 2
    halves, depths = [x * POTTING / 2 for x in SPACINGS], [x * POTTING for x in DISTANCES]
    strengths = {
        "along L": [_pull_out(core, [(middle - x, middle), (middle + x, middle)]) for x in halves],
        "along W": [_pull_out(core, [(middle, middle - x), (middle, middle + x)]) for x in halves],
        "free, along L": [_pull_out(core, [(middle, x)], edge_y_min="free") for x in depths],
        "free, along W": [_pull_out(core, [(x, middle)], edge_x_min="free") for x in depths],
        "supported, along L": [_pull_out(core, [(middle, x)]) for x in depths],
    }
    alone = _pull_out(core, [(middle, middle)])
    return {name: [x / alone for x in own] for name, own in strengths.items()}


@styled
def figure_of(found: dict[str, dict[str, list[float]]]) -> Figure:
    figure = Figure(figsize=(8.4, 3.9), layout="constrained")
    pair, edge = figure.subplots(1, 2, sharey=True)
    for own, colour in zip(found.values(), (BLUE, ORANGE, GREEN), strict=True):
        lines = zip(own.values(), [pair] * 2 + [edge] * 3, [*_STYLES[:2], *_STYLES], strict=True)
        for values, axes, style in lines:
            steps = SPACINGS if axes is pair else DISTANCES
            axes.plot(steps, values, style, marker=".", color=colour)
    for axes, names in ((pair, [*own][:2]), (edge, [*own][2:])):
        keys = [Line2D([], [], color="black", ls=x) for x in _STYLES[: len(names)]]
        if axes is pair:
            keys += [Line2D([], [], color=x) for x in (BLUE, ORANGE, GREEN)]
            names += found
        axes.legend(keys, names, loc="lower right", fontsize=8)
    pair.set(title="Two inserts, pulled alike", xlabel="spacing / potting radius", ylim=(0.3, 1.05))
    pair.set_ylabel("pull-out load of each / that of one alone")
    edge.set(title="One insert near an edge", xlabel="distance of its axis / potting radius")
    return figure


def averaging(tables: Tables, load: str, key: str, modes: tuple[str, ...]) -> tuple[float, float]:
    """The round model's load factor and motion, over the true ones in the same round outline."""
    tables = JOINT | {"panel": {"radius": 80}, "model": {"theory": "extended"}} | tables
    averaged = tf.check(tf.Case.read(tables | {"load": {load: 1.0}}))
    true = _checked(tables | {"inserts": [{"x": 0, "y": 0, key: 1.0}]})
    assert true.result
    motion = true.result.inserts["1"].motion["xyz".index(key[1])]
    factors = (
        min(own[x].load_factor for x in modes) for own in (averaged.modes, true.inserts["1"].modes)
    )
    theirs = averaged.result.deflection if key == "Fz" else averaged.result.sway
    return next(factors) / next(factors), theirs / motion


def _print_averaging() -> None:
    for core in (*CORES[:2], "5052 1/8-3.1", "5056 1/8-4.5"):
        for rule in ("mixed", "weakest", "mean"):
            tables = {"core": {"material": core, "thickness": 20, "direction_rule": rule}}
            strength, motion = averaging(tables, "axial", "Fz", ("core_shear",))
            print(
                f"{core}, {rule}: core_shear {strength - 1:+.0%}, deflection {motion - 1:+.0%}",
                flush=True,
            )
    for layup, ply in LAYUPS:
        own: Tables = {
            "top_face": {"layup": layup, "ply": {"material": ply}},
            "core": {"material": CORES[2], "thickness": 20},
        }
        strength, motion = averaging(own, "axial", "Fz", ("core_shear",))
        faces = [
            averaging(own, load, key, ("top_face", "bottom_face"))[0]
            for load, key in (("axial", "Fz"), ("shear", "Fx"), ("shear", "Fy"))
        ]
        laminate: Any = tf.Face.read(own["top_face"]).laminate
        swings = laminate.anisotropy, laminate.bending_anisotropy
        print(f"{layup} {ply}: A11 and D11 vary by", *(f"{x:.0%}" for x in swings))
        print(f"  core_shear {strength - 1:+.0%}, deflection {motion - 1:+.0%}")
        print("  faces under Fz, Fx and Fy:", *(f"{x - 1:+.0%}" for x in faces), flush=True)


if __name__ == "__main__":
    _print_averaging()
    measured = {core: losses(core) for core in CORES}
    for core, lines in measured.items():
        for name, values in lines.items():
            print(f"{core}, {name}:", *(f"{x:.2f}" for x in values))
    figure_of(measured).savefig(sys.argv[1] if sys.argv[1:] else "panel-rules.png", dpi=110)
