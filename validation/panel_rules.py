"""What the round model leaves out, as the whole-panel model measures it.

Run `python -m validation.panel_rules [PICTURE]`. It draws the loss of strength against spacing and
against edge distance, and prints what averaging a core's directions, or a layup's, costs. It
exits 1 if a layup's error passes what a round check allows for.
"""

from __future__ import annotations

import sys
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

import thomsen_fenicsx as tf
from thomsen_fenicsx.case.whole import PanelCase
from thomsen_fenicsx.jobs.check.load_cases import LoadCases
from thomsen_fenicsx.jobs.check.panel import check_panel
from thomsen_fenicsx.models.solving import panel_model
from thomsen_fenicsx.report.curves import BLUE, GREEN, ORANGE, styled
from thomsen_fenicsx.runtime import parallel
from thomsen_fenicsx.strength.assessing import assess
from thomsen_fenicsx.strength.averaging import LayupDoubt
from thomsen_fenicsx.strength.panel_stresses import InPlan
from validation.whole_panels import ROUND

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
    ("[0/45/-45/90]", "T300/5208"),
    ("[0/60/-60]", "T300/5208"),
    ("[0/90]", "T300/5208"),
    ("[0/45]", "7781/E-765"),
)


def _pull_out(core: str, places: list[tuple[float, float]], **edges: str) -> float:
    """The pull on each at which the core fails in shear."""
    panel = {"length": SIDE, "width": SIDE, **edges}
    inserts = [{"x": x, "y": y, "Fz": 1.0} for x, y in places]
    own = {"panel": panel, "core": {"material": core, "thickness": 20}, "inserts": inserts}
    found = check_panel(
        case := PanelCase.read(JOINT | own), LoadCases.own(case), against_lone=False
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


def averaging(tables: Tables) -> tuple[Any, Any, float]:
    """The round model over the true directions, in the same outline, less 1.

    That is for the load factors of the core and of the faces under each of Fx to Mz, and for the
    deflection.
    """
    tables = JOINT | {"panel": {"radius": 80}, "model": {"theory": "extended"}} | tables
    case = PanelCase.read(tables | {"inserts": [{"x": 0, "y": 0}]})
    rounds = {x: tf.check(tf.Case.read(tables | {"load": {x: 1.0}})) for x, _ in ROUND}
    with panel_model(case, True, parallel.alone()) as model:
        true = model.solve(np.eye(8, 6))
    found, errors = assess(None, InPlan(true, 0, np.eye(6)), each_mode=True), []
    for names in (("core_shear",), ("top_face", "bottom_face")):
        theirs = [min(rounds[load].modes[x].load_factor for x in names) for load, _ in ROUND]
        ours = np.min([found.of(x).load_factor for x in found.modes if x.name in names], axis=0)
        with np.errstate(invalid="ignore"):
            errors.append(theirs / ours - 1)
    return errors[0], errors[1], rounds["axial"].result.deflection / true.motions[0, 2, 2] - 1


def _print_directions() -> None:
    for core in (*CORES[:2], "5052 1/8-3.1", "5056 1/8-4.5"):
        for rule in ("mixed", "weakest", "mean"):
            own = {"material": core, "thickness": 20, "direction_rule": rule}
            shear, faces, motion = averaging({"core": own})
            print(f"{core}, {rule}: core_shear {shear[2]:+.0%}, faces {faces[2]:+.0%}", end=", ")
            print(f"deflection {motion:+.0%}")


def is_covered(layup: str, ply: str) -> bool:
    """Whether the doubt that a round check allows for is as large as the error."""
    face = {"layup": layup, "ply": {"material": ply}}
    own = {"top_face": face, "core": {"material": CORES[2], "thickness": 20}}
    shear, faces, motion = averaging(own)
    doubt = LayupDoubt.of(tf.Case.read(JOINT | own | {"panel": {"radius": 80}}))
    print(f"{layup} {ply}: deflection {motion:+.0%}")
    print(
        f"  core_shear under Fz, Mx, My, against {doubt.others:.0%}:",
        *(f"{x:+.0%}" for x in shear[2:5]),
    )
    print(
        f"  faces under Fx to Mz, against {doubt.own:.0%}:",
        *(f"{x:+.0%}" for x in faces),
        flush=True,
    )
    return bool(shear[2:5].max() < max(doubt.others, 0.05) and faces.max() < doubt.own)


if __name__ == "__main__":
    _print_directions()
    covered = [is_covered(*x) for x in LAYUPS]
    measured = {core: losses(core) for core in CORES}
    for core, lines in measured.items():
        for name, values in lines.items():
            print(f"{core}, {name}:", *(f"{x:.2f}" for x in values))
    figure_of(measured).savefig(sys.argv[1] if sys.argv[1:] else "panel-rules.png", dpi=110)
    sys.exit(0 if all(covered) else 1)
