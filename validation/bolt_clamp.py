"""The two columns that stand for a clamped panel, against the extended theory's own answer.

Run `python -m validation.bolt_clamp`. The model gives how far the washers approach under a preload,
and how far they part under heat. With the bolt's stiffness, those give the share of a pull that the
bolt takes, and the change of preload for each K. The columns must not put either too low.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

import thomsen_fenicsx as tf
from thomsen_fenicsx.case.bolt_clamp import Clamp

ALUMINIUM = {"E": 70e3, "nu": 0.33, "expansion": 23e-6}
GLASS = {"E": 15e3, "nu": 0.3, "expansion": 14e-6}
FOAM = {"kind": "isotropic", "E": 90, "nu": 0.35, "expansion": 40e-6, "thickness": 15}
HONEYCOMB = {"kind": "honeycomb", "E": 500, "G": 200, "expansion": 23e-6, "thickness": 20}
EPOXY = {"E": 3000, "nu": 0.35, "expansion": 60e-6, "radius": 12}
HOLE = {"kind": "through", "joint": "bolted", "radius": 4}
SLEEVE = HOLE | ALUMINIUM | {"radius": 7, "bore_radius": 4.2}
SPOOL = SLEEVE | {"radius": 10, "waist_radius": 6, "flange_thickness": 2}
ON_FOAM = {"top_face": GLASS | {"thickness": 2}, "core": FOAM}
ON_HONEYCOMB = {"top_face": ALUMINIUM | {"thickness": 0.5}, "core": HONEYCOMB}
PLATE = GLASS | {"thickness": 5, "radius": 30}
METAL_PLATE = ALUMINIUM | {"thickness": 5, "radius": 40}
JOINTS: dict[str, Mapping[str, object]] = {
    "Bare foam": ON_FOAM | {"insert": HOLE},
    "Bare foam, on a backing plate": ON_FOAM | {"insert": HOLE, "bottom_doubler": PLATE},
    "Bare foam, between two plates": ON_FOAM
    | {"insert": HOLE, "top_doubler": PLATE, "bottom_doubler": PLATE},
    "Bare honeycomb": ON_HONEYCOMB | {"insert": HOLE},
    "A plug in foam": ON_FOAM | {"insert": HOLE, "potting": EPOXY},
    "A narrow plug in 5 mm of foam": ON_FOAM
    | {"core": FOAM | {"thickness": 5}, "insert": HOLE, "potting": EPOXY | {"radius": 9}},
    "A plug between aluminium plates": ON_FOAM
    | {"insert": HOLE, "potting": EPOXY, "top_doubler": METAL_PLATE, "bottom_doubler": METAL_PLATE},
    "A plug in honeycomb": ON_HONEYCOMB | {"insert": HOLE, "potting": EPOXY},
    "A sleeve in honeycomb": ON_HONEYCOMB | {"insert": SLEEVE},
    "A potted sleeve in foam": ON_FOAM | {"insert": SLEEVE, "potting": EPOXY},
    "A potted spool in honeycomb": ON_HONEYCOMB | {"insert": SPOOL, "potting": EPOXY},
}


class Comparison(NamedTuple):
    """The stiffness ratio, and the change of preload in N/K: by the model, and as checked."""

    solved_ratio: float
    checked_ratio: float
    solved_per_kelvin: float
    checked_per_kelvin: float


def _thickening(case: tf.Case, load: Mapping[str, float]) -> float:
    """Solve the case under one load, and give how far its washers part, in mm."""
    result = tf.solve(case.with_values(load))
    assert isinstance(result, tf.Result)
    parting = 0.0
    for side, outwards in (("top", 1), ("bottom", -1)):
        doubler = case.joint.doublers.get(side)
        height = case.thickness / 2 + (doubler.thickness if doubler else 0.0) - 1e-6
        edges = np.linspace(case.inner_radius, case.washers[side], 41)
        r = (edges[1:] + edges[:-1]) / 2
        parting += outwards * np.average(result.field("u_z", r, outwards * height), weights=r)
    return float(parting)


def compare(tables: Mapping[str, object]) -> Comparison:
    """Clamp a joint with an M8 bolt of class 8.8, under washers as wide as its sleeve or 18 mm."""
    has_sleeve = tables["insert"] is not HOLE
    washers = dict.fromkeys(("top_washer_radius", "bottom_washer_radius"), 7 if has_sleeve else 9)
    case = tf.Case.read({**tables, "panel": {"radius": 100}, "bolt": washers})
    compliance = -_thickening(case, {"load.preload": 1.0})
    growth = _thickening(case, {"load.temperature_change": 1.0})

    bolt = {"bolt.size": "M8", "bolt.property_class": "8.8", "bolt.fitting_thickness": 0}
    clamp = Clamp(case.with_values(bolt).joint)
    assert clamp.bolt_compliance is not None
    assert clamp.bolt.expansion is not None
    total_compliance = float(compliance + clamp.bolt_compliance)
    return Comparison(
        solved_ratio=compliance / total_compliance,
        checked_ratio=float(clamp.stiffness_ratio),
        solved_per_kelvin=float(growth - clamp.grip * clamp.bolt.expansion) / total_compliance,
        checked_per_kelvin=float(clamp.gain_by_heat(1.0)),
    )


def main() -> None:
    """Print the table of docs/theory/bolt.md."""
    for name, tables in JOINTS.items():
        print(f"| {name} | {' | '.join(f'{value:.3g}' for value in compare(tables))} |")


if __name__ == "__main__":
    main()
