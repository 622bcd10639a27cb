"""The whole-panel model against two others.

Run `python -m validation.whole_panels`. One insert in a round outline must give the round extended
model's answers, under each of the six loads. Panels with laminates, pucks, partial potting and
pressure are then set against CalculiX. It exits 1 if a deflection is 0.5 % from the round model's,
or a load factor is 3 % from it.
"""

from __future__ import annotations

import dataclasses
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import thomsen_fenicsx as tf
from thomsen_fenicsx.case.whole import PanelCase
from thomsen_fenicsx.jobs.check.load_cases import LoadCases
from thomsen_fenicsx.jobs.check.panel import check_panel
from thomsen_fenicsx.models.panel.plan.resolution import Resolution
from thomsen_fenicsx.models.solving import panel_model
from thomsen_fenicsx.results.panel import PanelResult
from thomsen_fenicsx.runtime import parallel
from validation import real_panels
from validation.calculix_panel import Deck, rings

Tables = dict[str, Any]
# The round model's load and motion, for each of Fx to Mz.
ROUND = (
    (("shear", "sway"),) * 2
    + (("axial", "deflection"),)
    + (("moment", "tilt"),) * 2
    + (("torque", "twist"),)
)
_OF_A_CORE = ("kind", "thickness", "E", "G", "shear_strength", "compressive_strength", "cell_size")
_CARBON = {"layup": "[0/30/0]", "ply": {"material": "IM7/8552"}}
_BASE: Tables = {
    "panel": {"length": 150, "width": 100, "edge_y_min": "free"},
    "top_face": {"E": 71500, "nu": 0.3, "thickness": 0.5},
    "core": {"kind": "honeycomb", "thickness": 15, "E": 500, "G_L": 200, "G_W": 90},
    "potting": {"E": 2500, "nu": 0.35, "radius": 10},
    "insert": {"kind": "through", "radius": 6},
    "inserts": [{"x": 60, "y": 45, "Fz": 500, "Fx": 400, "Mx": 3000}],
}
BESIDE_CALCULIX: dict[str, Tables] = {
    "a laminate, off its axes": _BASE | {"top_face": _CARBON},
    "one puck, across a free edge": _BASE
    | {"inserts": [{"x": 60, "y": 8, "Fz": 500}, {"x": 74, "y": 16, "Fz": 200, "My": 4000}]},
    "a potted neighbour, and pressure": _BASE
    | {
        "core": {"kind": "isotropic", "thickness": 15, "E": 90, "nu": 0.35},
        "load": {"pressure_top": 0.05},
        "inserts": [
            *_BASE["inserts"],
            {
                "x": 90,
                "y": 50,
                "Fz": 900,
                "potting": {"depth": 11.0},
                "insert": {"kind": "potted", "length": 9.0, "E": 71500, "nu": 0.3},
            },
        ],
    },
}


def without_directions(seed: int) -> Tables:
    """A real joint, less what the two models do not share."""
    case = real_panels.draw(seed)
    tables = {x: y for x, y in case.given().items() if x not in ("support_ring", "load")}
    tables["core"] = {x: getattr(case.core, x) for x in _OF_A_CORE}
    if case.top_face.layup:
        tables["top_face"] = {"material": "Aluminium 2024-T3", "thickness": case.top_face.thickness}
    if case.support_ring:
        tables["panel"]["edge"] = "simply-supported"
    return tables


def against_round(tables: Tables) -> Tables:
    """Relative differences: of the deflection, and for each of Fx to Mz, of the rest."""
    rounds = {x: tf.check(tf.Case.read(tables | {"load": {x: 1.0}})) for x, _ in ROUND}
    case = PanelCase.read(tables | {"inserts": [{"x": 0, "y": 0}]})
    found = check_panel(case, LoadCases(list("123456"), np.eye(6, 8)), against_lone=False)
    with panel_model(case, False, parallel.alone()) as model:
        each = [PanelResult(case, model.solve(np.eye(8)[:, [i]])) for i in (0, 2, 4, 5)]
    # A potted insert's deflection is that on its axis, and its motion is the mean over its top.
    height = case.top - case.top_face.thickness / 2
    deflection = each[1].displacement(case.inner_radius * (1 + 1e-6), 0, height)[2]
    motions = [
        x.inserts["1"].motion[i] / getattr(rounds[ROUND[i][0]].result, ROUND[i][1])
        for i, x in zip((0, 2, 4, 5), each, strict=True)
    ]
    return {
        "deflection": deflection / rounds["axial"].result.deflection - 1,
        "motions": np.array(motions) - 1,
        "core shear peak": each[1].inserts["1"].core_shear_peak
        / rounds["axial"].result.core_shear_peak
        - 1,
        "load factors": (1 + found.margins[:, 0]) / [1 + rounds[x].margin for x, _ in ROUND] - 1,
    }


def against_calculix(tables: Tables, folder: Path, refinement: float = 1.7) -> Tables:
    """Relative differences. Face stresses are at the top ply's middle, on the shear's circles."""
    case = PanelCase.read(tables)
    own = Resolution.of(case.with_values({"model.refinement": refinement}), for_margins=False)
    deck, points = (
        Deck(case, dataclasses.replace(own, ratio=3), (-1, -0.7, 0, 0.7, 1)),
        rings(case, 60).ravel(),
    )
    points = points[points.imag > 0]
    points = points[np.all([abs(points - x) > 11 for x in deck.mesh.stacks.centres], axis=0)]
    ply = case.top_face.ply or case.top_face
    z = np.repeat([-1e-6, case.top - ply.thickness / 2], len(points))
    deck.write(folder, points := np.tile(points, 2), z)
    (motions, stresses, _), result = deck.run(folder), tf.solve(case)
    theirs = np.array([*motions.values()]).reshape(-1, 2, 3)
    ours = np.array([result.inserts[x].motion for x in motions]).reshape(-1, 2, 3)

    def peaks(own: Any) -> Any:
        return np.array([np.hypot(*own[4:, z < 0]).max(), abs(own[[0, 1, 3]][:, z > 0]).max()])

    shear, face = peaks(result.stress(points.real, points.imag, z)) / peaks(stresses) - 1
    errors = abs(ours - theirs).max(axis=(0, 2)) / abs(theirs).max(axis=(0, 2))
    return {"motions": errors.max(), "core shear": shear, "face stress": face}


def _seeds(count: int) -> Iterator[int]:
    return (x for x in range(count * 3 // 2) if x % 3 != 2)  # the others are bolted


if __name__ == "__main__":
    rows = [
        against_round(without_directions(x))
        for x in _seeds(int(sys.argv[1]) if sys.argv[1:] else 30)
    ]
    table = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    for name, x in table.items():
        print(f"{name}: median {np.median(x):+.2%}, from {x.min():+.2%} to {x.max():+.2%}")
    is_near = abs(table["load factors"]) <= 0.03
    print(f"{is_near.sum()} of {is_near.size} load factors are within 3 %")
    with tempfile.TemporaryDirectory() as temporary:
        for name, tables in BESIDE_CALCULIX.items():
            errors = against_calculix(tables, Path(temporary))
            print(f"{name}:", ", ".join(f"{key} {x:+.1%}" for key, x in errors.items()))
    sys.exit(int(abs(table["deflection"]).max() > 0.005 or not is_near.all()))
