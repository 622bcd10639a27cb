"""The whole-panel model against two others.

Run `python -m validation.whole_panels [JOINTS]`. One insert in a round outline must give the round
extended model's answers, under each of the six loads. Panels with laminates, pucks, partial potting
and pressure are then set against CalculiX. It exits 1 if a deflection is 0.5 % from the round
model's, or a load factor is 3 % from it.
"""

from __future__ import annotations

import dataclasses
import sys
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import thomsen_fenicsx as tf
from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.loads import LOADS, LoadCase, PointLoad
from thomsen_fenicsx.jobs.check.load_cases import LoadCases
from thomsen_fenicsx.jobs.check.panel import check_panel
from thomsen_fenicsx.jobs.check.views import RoundCheck
from thomsen_fenicsx.models.panel.loads import PanelLoads
from thomsen_fenicsx.models.panel.plan.resolution import Resolution
from thomsen_fenicsx.models.panel.statics import Statics
from thomsen_fenicsx.models.panel.structure import build_structure
from thomsen_fenicsx.results.panel import PanelResult
from thomsen_fenicsx.runtime import parallel
from validation import real_panels
from validation.calculix_panel import Deck, motion_error, shear_circles

Tables = dict[str, Any]  # a case, as its file holds it

# The round model's load that stands for each of Fx to Mz.
_ROUND_LOAD = {
    "Fx": "shear",
    "Fy": "shear",
    "Fz": "axial",
    "Mx": "moment",
    "My": "moment",
    "Mz": "torque",
}
# The round model's motion under each load that it has in the same direction.
_ROUND_MOTION = {"Fx": "sway", "Fz": "deflection", "My": "tilt", "Mz": "twist"}
_CORE_KEYS = ("kind", "thickness", "E", "G", "shear_strength", "compressive_strength", "cell_size")

_CARBON = {"layup": "[0/30/0]", "ply": {"material": "IM7/8552"}}
_BASE: Tables = {
    "panel": {"length": 150, "width": 100, "edge_y_min": "free"},
    "top_face": {"E": 71500, "nu": 0.3, "thickness": 0.5},
    "core": {"kind": "honeycomb", "thickness": 15, "E": 500, "G_L": 200, "G_W": 90},
    "potting": {"E": 2500, "nu": 0.35, "radius": 10},
    "insert": {"kind": "through", "radius": 6},
    "inserts": [{"x": 60, "y": 45, "Fz": 500, "Fx": 400, "Mx": 3000}],
}
_POTTED_NEIGHBOUR = {
    "x": 90,
    "y": 50,
    "Fz": 900,
    "potting": {"depth": 11.0},
    "insert": {"kind": "potted", "length": 9.0, "E": 71500, "nu": 0.3},
}
BESIDE_CALCULIX: dict[str, Tables] = {
    "a laminate, off its axes": {**_BASE, "top_face": _CARBON},
    "one puck, across a free edge": {
        **_BASE,
        "inserts": [{"x": 60, "y": 8, "Fz": 500}, {"x": 74, "y": 16, "Fz": 200, "My": 4000}],
    },
    "a potted neighbour, and pressure": {
        **_BASE,
        "core": {"kind": "isotropic", "thickness": 15, "E": 90, "nu": 0.35},
        "load": {"pressure_top": 0.05},
        "inserts": [*_BASE["inserts"], _POTTED_NEIGHBOUR],
    },
}


def without_directions(seed: int) -> Tables:
    """Draw a real joint, and take out what the round model and the whole panel do not share.

    That is a layup's and a honeycomb's directions, the support ring, and the load.
    """
    case = real_panels.draw(seed)
    tables = case.given()
    tables.pop("support_ring", None)
    tables.pop("load", None)
    tables["core"] = {key: getattr(case.core, key) for key in _CORE_KEYS}
    if case.top_face.layup:
        tables["top_face"] = {"material": "Aluminium 2024-T3", "thickness": case.top_face.thickness}
    if case.support_ring:
        tables["panel"]["edge"] = "simply-supported"
    return tables


def round_checks(tables: Tables) -> dict[str, RoundCheck]:
    """Check a round case under a unit load that stands for each of Fx to Mz, by those names."""
    checks = {}
    for load in dict.fromkeys(_ROUND_LOAD.values()):
        check = tf.check(tf.Case.read(tables | {"load": {load: 1.0}}))
        assert isinstance(check, RoundCheck)
        checks[load] = check
    return {component: checks[load] for component, load in _ROUND_LOAD.items()}


def as_whole_panel(tables: Tables) -> tf.Case:
    """Make a whole panel of a round case, with one insert named "1" at its centre."""
    return tf.Case.read(tables | {"inserts": [{"x": 0, "y": 0}]})


def unit_load(component: str) -> LoadCase:
    """Give the load case with 1 N or 1 N mm of one of Fx to Mz on the insert "1"."""
    return LoadCase(inserts={"1": PointLoad(**{component: 1.0})}, brackets={})


def factorise(case: tf.Case, for_margins: bool) -> Statics:
    """Mesh, assemble and factorise a whole panel on this rank alone, for a `with` statement."""
    resolution = Resolution.for_case(case, for_margins)
    return Statics(build_structure(case, resolution, parallel.alone()))


class RoundDifferences(NamedTuple):
    """The whole panel's answers over the round model's, less 1."""

    deflection: float
    motions: FloatArray  # under Fx, Fz, My and Mz
    core_shear_peak: float
    load_factors: FloatArray  # under each of Fx to Mz


def against_round(tables: Tables) -> RoundDifferences:
    """Solve and check a round case with no load of its own by both models, under unit loads."""
    checks = round_checks(tables)
    case = as_whole_panel(tables)
    vectors = np.array([unit_load(component).as_vector() for component in LOADS])
    margins = check_panel(
        case, LoadCases.on_top_of(case, list(LOADS), vectors), against_lone=False
    ).margins[:, 0]
    round_margins = np.array([checks[component].margin for component in LOADS])

    results = {}
    with factorise(case, for_margins=False) as statics:
        for component in _ROUND_MOTION:
            loads = PanelLoads.from_load_cases([unit_load(component)])
            results[component] = PanelResult(case, statics.solve(loads))
    motion_ratios = [
        results[component].inserts["1"].motion[LOADS.index(component)]
        / getattr(checks[component].result, motion)
        for component, motion in _ROUND_MOTION.items()
    ]
    pulled = results["Fz"]
    round_pulled = checks["Fz"].result
    # A potted insert's deflection is that on its axis, and its motion is the mean over its top.
    middle_of_face = case.sandwich.top - case.top_face.thickness / 2
    _, _, deflection = pulled.displacement(case.inner_radius * (1 + 1e-6), 0, middle_of_face)
    return RoundDifferences(
        deflection=deflection / round_pulled.deflection - 1,
        motions=np.array(motion_ratios) - 1,
        core_shear_peak=pulled.core_shear_peak / round_pulled.core_shear_peak - 1,
        load_factors=(1 + margins) / (1 + round_margins) - 1,
    )


class CalculixDifferences(NamedTuple):
    """The whole panel's differences from CalculiX, as shares of CalculiX's largest values."""

    motions: float
    core_shear: float
    face_stress: float


def against_calculix(tables: Tables, folder: Path, refinement: float = 1.7) -> CalculixDifferences:
    """Solve a whole panel here and in CalculiX, whose mesh in plan has this `refinement`.

    Stresses are compared on circles round the pottings: the shear on the core's mid-plane, and the
    in-plane stresses in the middle of the top ply.
    """
    case = tf.Case.read(tables)
    finer_case = case.with_values({"model.refinement": refinement})
    resolution = Resolution.for_case(finer_case, for_margins=False)
    deck = Deck(case, dataclasses.replace(resolution, cell_ratio=3), (-1, -0.7, 0, 0.7, 1))

    circles = shear_circles(case, 60).ravel()
    is_clear_of_pottings = (abs(circles[:, None] - deck.mesh.stacks.centres) > 11).all(axis=1)
    in_plan = circles[(circles.imag > 0) & is_clear_of_pottings]
    top_ply = case.top_face.ply or case.top_face
    points = np.tile(in_plan, 2)
    z = np.repeat([-1e-6, case.sandwich.top - top_ply.thickness / 2], len(in_plan))
    deck.write(folder, points, z)
    theirs = deck.run(folder)
    ours = tf.solve(case)
    assert isinstance(ours, PanelResult)

    def peaks(stresses: FloatArray) -> FloatArray:
        xx, yy, _, xy, yz, zx = stresses
        in_core = np.hypot(yz, zx)[z < 0]
        in_face = np.abs([xx, yy, xy])[:, z > 0]
        return np.array([in_core.max(), in_face.max()])

    our_peaks = peaks(ours.stress(points.real, points.imag, z))
    core_shear, face_stress = our_peaks / peaks(theirs.brick_stresses) - 1
    our_motions = np.array([ours.inserts[name].motion for name in theirs.motions])
    return CalculixDifferences(
        motions=motion_error(our_motions, np.array(list(theirs.motions.values()))),
        core_shear=core_shear,
        face_stress=face_stress,
    )


def _compare_with_round_model(count: int) -> bool:
    """Print the differences over this many seeded joints, and say whether all are small enough."""
    bonded_seeds = [seed for seed in range(count * 3 // 2) if seed % 3 != 2]  # others are bolted
    rows = [against_round(without_directions(seed)) for seed in bonded_seeds]
    table = {key: np.array([getattr(row, key) for row in rows]) for key in RoundDifferences._fields}
    for key, values in table.items():
        print(
            f"{key.replace('_', ' ')}: median {np.median(values):+.2%}, "
            f"from {values.min():+.2%} to {values.max():+.2%}"
        )
    is_near = abs(table["load_factors"]) <= 0.03
    print(f"{is_near.sum()} of {is_near.size} load factors are within 3 %")
    return bool(abs(table["deflection"]).max() <= 0.005 and is_near.all())


def _compare_with_calculix() -> None:
    """Print the differences from CalculiX, for each of `BESIDE_CALCULIX`."""
    with tempfile.TemporaryDirectory() as folder:
        for name, tables in BESIDE_CALCULIX.items():
            shares = against_calculix(tables, Path(folder))._asdict()
            listed = (f"{key.replace('_', ' ')} {share:+.1%}" for key, share in shares.items())
            print(f"{name}:", ", ".join(listed))


if __name__ == "__main__":
    agrees = _compare_with_round_model(int(sys.argv[1]) if sys.argv[1:] else 30)
    _compare_with_calculix()
    sys.exit(0 if agrees else 1)
