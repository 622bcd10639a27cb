"""Prints answers from every model as JSON. The tests run it on one rank and on several."""

import json
import sys
from pathlib import Path

import thomsen_fenicsx as tf
from thomsen_fenicsx.runtime.parallel import world
from thomsen_fenicsx.verification.references import reference_case

SIDE_LOADS = {
    "load.shear": 300,
    "load.moment": 2000,
    "load.torque": 5000,
    "load.pressure_top": 0.01,
}


JOINTS = {"backing-plate": {"bottom_doubler.bonded": False}} | dict.fromkeys(
    ("pull-out-test", "preloaded-spool", "cold-insert"), SIDE_LOADS
)


def of_joints():
    for name, values in JOINTS.items():
        case = tf.load_case(Path(__file__).parent / f"data/joints/{name}.toml")
        for model in ("1d", "2d"):
            found = tf.check(case.with_values(values | {"model.refinement": 0.4}), model)
            yield from (found.result.deflection, found.result.tilt, round(found.margin, 3))


def of_references():
    found = []
    for name, values in (
        ("example2", {}),
        ("example1-rigid-clamped", SIDE_LOADS),
        ("potted1", SIDE_LOADS),
    ):
        for model in ("thomsen", "extended", "2d"):
            case = reference_case(name, model).with_values(values | {"model.refinement": 0.5})
            result = tf.solve(case, "2d" if model == "2d" else "1d")
            station = result.at(11.0, 0.7)
            found += [
                result.deflection,
                result.core_shear_peak,
                result.sway,
                result.tilt,
                result.twist,
            ]
            found += [result.stiffness, station.tau, station.sigma_z_top, station.u_bottom]
    return found


ANSWERS = {"joints": of_joints, "references": of_references}

if __name__ == "__main__":
    everyone = world().gather(list(ANSWERS[sys.argv[1]]()))
    if everyone:
        print(json.dumps(everyone))
