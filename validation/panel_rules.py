"""What the round model leaves out, as the whole-panel model measures it.

Run `python -m validation.panel_rules [PICTURE]`. It draws the loss of strength against spacing and
against edge distance, and prints what averaging a core's directions, or a layup's, costs. It
exits 1 if a layup's error passes what a round check allows for.
"""

from __future__ import annotations

import sys
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

import thomsen_fenicsx as tf
from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.loads import LOADS
from thomsen_fenicsx.jobs.check.load_cases import LoadCases
from thomsen_fenicsx.jobs.check.panel import check_panel
from thomsen_fenicsx.models.panel.loads import PanelLoads
from thomsen_fenicsx.report.colours import BLUE, GREEN, ORANGE
from thomsen_fenicsx.report.figures.style import styled
from thomsen_fenicsx.strength.assessment import assess
from thomsen_fenicsx.strength.layup_doubt import LayupDoubt
from thomsen_fenicsx.strength.readers.panel import PanelReader
from thomsen_fenicsx.strength.rows.panel import PanelRows
from validation.whole_panels import Tables, as_whole_panel, factorise, round_checks, unit_load

SIDE = 400.0  # of the square panel, in mm
POTTING_RADIUS = 11.0
SPACINGS = (1.5, 2.2, 3, 4, 6, 9, 14, 20)  # between two inserts' axes, in potting radii
EDGE_DISTANCES = (1.1, 1.5, 2, 3, 5, 8, 12)  # of an insert's axis, in potting radii
JOINT: Tables = {
    "top_face": {"material": "Aluminium 2024-T3", "thickness": 0.5},
    "potting": {"material": "Loctite EA 9394", "radius": POTTING_RADIUS},
    "insert": {"kind": "through", "radius": 7},
}
FOAM = "Divinycell H80"
CORES = ("HRH-10 3/16-3.0", "5056 3/16-2.0", FOAM)
HONEYCOMBS = ("HRH-10 3/16-3.0", "5056 3/16-2.0", "5052 1/8-3.1", "5056 1/8-4.5")
LAYUPS = (  # each with its ply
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
_CORE_COLOURS = (BLUE, ORANGE, GREEN)
_LINE_STYLES = ("-", "--", ":")
_FZ = LOADS.index("Fz")
_OUT_OF_PLANE = [LOADS.index(component) for component in ("Fz", "Mx", "My")]


def _pull_out_load(core: str, places: list[tuple[float, float]], **edges: str) -> float:
    """Give the pull in N on each of the inserts at these places, at which the core shears."""
    tables = {
        "panel": {"length": SIDE, "width": SIDE, **edges},
        "core": {"material": core, "thickness": 20},
        "inserts": [{"x": x, "y": y, "Fz": 1.0} for x, y in places],
    }
    case = tf.Case.read(JOINT | tables)
    check = check_panel(case, LoadCases.own(case), against_lone=False)
    return min(insert.modes["core_shear"].load_factor for insert in check.inserts.values())


class Losses(NamedTuple):
    """Pull-out loads as shares of that of one insert in the middle, by the curve's label."""

    of_pairs: dict[str, list[float]]  # at each of `SPACINGS`
    near_edges: dict[str, list[float]]  # at each of `EDGE_DISTANCES`


def measure_losses(core: str) -> Losses:
    """Measure how a neighbour and an edge lower the pull-out load, for one core material."""
    middle = SIDE / 2
    lone_strength = _pull_out_load(core, [(middle, middle)])

    def share(*places: tuple[float, float], **edges: str) -> float:
        return _pull_out_load(core, list(places), **edges) / lone_strength

    offsets = [spacing * POTTING_RADIUS / 2 for spacing in SPACINGS]
    distances = [distance * POTTING_RADIUS for distance in EDGE_DISTANCES]
    return Losses(
        of_pairs={
            "along L": [share((middle - dx, middle), (middle + dx, middle)) for dx in offsets],
            "along W": [share((middle, middle - dy), (middle, middle + dy)) for dy in offsets],
        },
        near_edges={
            "free, along L": [share((middle, y), edge_y_min="free") for y in distances],
            "free, along W": [share((x, middle), edge_x_min="free") for x in distances],
            "supported, along L": [share((middle, y)) for y in distances],
        },
    )


@styled
def losses_figure(losses_by_core: dict[str, Losses]) -> Figure:
    """Draw the losses of pairs and near edges side by side, with a colour for each core."""
    figure = Figure(figsize=(8.4, 3.9), layout="constrained")
    pair_axes, edge_axes = figure.subplots(1, 2, sharey=True)
    for losses, colour in zip(losses_by_core.values(), _CORE_COLOURS, strict=True):
        for shares, style in zip(losses.of_pairs.values(), _LINE_STYLES, strict=False):
            pair_axes.plot(SPACINGS, shares, style, marker=".", color=colour)
        for shares, style in zip(losses.near_edges.values(), _LINE_STYLES, strict=True):
            edge_axes.plot(EDGE_DISTANCES, shares, style, marker=".", color=colour)

    style_keys = [Line2D([], [], color="black", ls=style) for style in _LINE_STYLES]
    colour_keys = [Line2D([], [], color=colour) for colour in _CORE_COLOURS]
    pair_keys = style_keys[: len(losses.of_pairs)] + colour_keys
    pair_labels = [*losses.of_pairs, *losses_by_core]
    pair_axes.legend(pair_keys, pair_labels, loc="lower right", fontsize=8)
    edge_axes.legend(style_keys, list(losses.near_edges), loc="lower right", fontsize=8)
    pair_axes.set(
        title="Two inserts, pulled alike",
        xlabel="spacing / potting radius",
        ylabel="pull-out load of each / that of one alone",
        ylim=(0.3, 1.05),
    )
    edge_axes.set(title="One insert near an edge", xlabel="distance of its axis / potting radius")
    return figure


class AveragingErrors(NamedTuple):
    """The round model's answers over those with true directions, less 1."""

    core_shear: FloatArray  # of that mode's load factor, under each of Fx to Mz
    faces: FloatArray  # of the weaker face's load factor, under each of Fx to Mz
    deflection: float


def averaging_errors(changes: Tables) -> AveragingErrors:
    """Compare the round model with the whole panel in one round outline, for `JOINT` as changed."""
    tables = JOINT | {"panel": {"radius": 80}, "model": {"theory": "extended"}} | changes
    checks = round_checks(tables | {"model": {"theory": "extended", "directions": "averaged"}})
    unit_loads = PanelLoads.from_load_cases([unit_load(component) for component in LOADS])
    with factorise(as_whole_panel(tables), for_margins=True) as statics:
        solution = statics.solve(unit_loads)
    rows = PanelRows(PanelReader(solution, 0), np.eye(len(LOADS)))
    assessment = assess(None, rows, each_mode=True)

    def error_of_weakest(*names: str) -> FloatArray:
        averaged = [min(checks[load].modes[name].load_factor for name in names) for load in LOADS]
        modes = [mode for mode in assessment.modes if mode.name in names]
        true = np.min([assessment.margins_of(mode).load_factor for mode in modes], axis=0)
        with np.errstate(invalid="ignore"):
            return np.array(averaged) / true - 1

    return AveragingErrors(
        core_shear=error_of_weakest("core_shear"),
        faces=error_of_weakest("top_face", "bottom_face"),
        deflection=checks["Fz"].result.deflection / solution.motions[0, _FZ, _FZ] - 1,
    )


def _print_honeycomb_errors() -> None:
    """Print the errors under a pull of each rule for averaging a honeycomb's two directions."""
    for core in HONEYCOMBS:
        for rule in ("mixed", "weakest", "mean"):
            table = {"material": core, "thickness": 20, "direction_rule": rule}
            errors = averaging_errors({"core": table})
            print(
                f"{core}, {rule}: core_shear {errors.core_shear[_FZ]:+.0%}, "
                f"faces {errors.faces[_FZ]:+.0%}, deflection {errors.deflection:+.0%}"
            )


def is_covered(layup: str, ply: str) -> bool:
    """Print a layup's errors, and say whether the doubt that a round check allows covers them."""
    tables = {
        "top_face": {"layup": layup, "ply": {"material": ply}},
        "core": {"material": FOAM, "thickness": 20},
    }
    errors = averaging_errors(tables)
    core_errors = errors.core_shear[_OUT_OF_PLANE]
    doubt = LayupDoubt.for_joint(tf.Case.read(JOINT | tables | {"panel": {"radius": 80}}).joint)
    print(f"{layup} {ply}: deflection {errors.deflection:+.0%}")
    print(
        f"  core_shear under Fz, Mx, My, against {doubt.others:.0%}:",
        *(f"{error:+.0%}" for error in core_errors),
    )
    print(
        f"  faces under Fx to Mz, against {doubt.own:.0%}:",
        *(f"{error:+.0%}" for error in errors.faces),
        flush=True,
    )
    return bool(core_errors.max() < max(doubt.others, 0.05) and errors.faces.max() < doubt.own)


if __name__ == "__main__":
    _print_honeycomb_errors()
    covered = [is_covered(layup, ply) for layup, ply in LAYUPS]
    measured = {core: measure_losses(core) for core in CORES}
    for core, losses in measured.items():
        for label, shares in (losses.of_pairs | losses.near_edges).items():
            print(f"{core}, {label}:", *(f"{share:.2f}" for share in shares))
    losses_figure(measured).savefig(sys.argv[1] if sys.argv[1:] else "panel-rules.png", dpi=110)
    sys.exit(0 if all(covered) else 1)
