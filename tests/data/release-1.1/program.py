"""A program that was written against release 1.1. Run as a script, it prints its answers."""

import json
from pathlib import Path

import numpy as np

import thomsen_fenicsx as tf

HERE = Path(__file__).parent


def read(answer, names):
    return {name: np.asarray(getattr(answer, name)).tolist() for name in names.split()}


def round_panel():
    case = tf.load_case(HERE / "joint.toml")
    result = tf.solve(case, "1d", mesh=None)
    check = tf.check(result, cross_check=True)
    table = tf.check_loads(case, HERE / "loads.csv", axis="z")
    sizing = tf.size(case, "potting.radius", sizes="7, 12, 16 mm")
    study = tf.run_study(case, samples=20)
    return {
        "case": [case.panel.radius, case.panel.edge, case.core.G, case.bottom_face.thickness],
        "result": read(result, "model deflection stiffness core_shear_peak sway tilt twist"),
        "station": read(result.at(20, theta=0.5), "w_top tau N_rr_top"),
        "peak": read(result.peak("core_shear"), "value r part"),
        "field": result.field("u_z", r=30, z=0),
        "check": read(check, "passes failure_load margin governing"),
        "mode": read(check.modes["core_shear"], "load_factor failure_load margin r"),
        "table": read(table, "margin load_factor failure_load governing"),
        "rows": list(table.table.row_numbers),
        "sizing": read(sizing, "recommended value safe_from margin governing added_mass"),
        "spring": read(tf.stiffness(case), "diagonal centre_depth"),
        "evaluate": tf.evaluate(case, {"core.thickness": [18, 22]})["failure_load"].tolist(),
        "study": read(study.outputs["failure_load"].mean, "value low high"),
    }


def whole_panel():
    case = tf.load_case(HERE / "panel.toml")
    result = tf.solve(case)
    check = tf.check(case)
    table = tf.check_loads(case, HERE / "loads.csv")
    return {
        "case": [case.panel.length, case.inserts[0].name, case.inserts[0].x, case.inserts[0].Fz],
        "result": read(result, "model deflection core_shear_peak"),
        "insert": read(result.inserts["A"], "load core_shear_peak"),
        "u_z": result.displacement(60, 30, 0)[2].item(),
        "check": read(check, "margin governing insert"),
        "insert check": read(check.inserts["A"], "load_factor margin governing load knock_down"),
        "mode": read(check.inserts["A"].modes["core_shear"], "load_factor margin"),
        "table": read(table, "load_cases margins modes loads"),
        "worst load case": table.inserts["A"].load_case,
    }


def curve():
    case = tf.load_case(HERE / "foam-coupon.toml")
    answer = tf.curve(case, "2 mm", unload=True, tests=[HERE / "foam-coupon-test.csv"])
    return {
        "curve": read(answer, "model stiffness permanent_set verified_up_to stopped"),
        "load": [answer.load[-1], answer.unloading[1][0]],
        "event": read(answer.events[0], "name load deflection is_rupture"),
        "test": read(answer.tests[0], "slack compliance peak_load"),
    }


PARTS = (round_panel, whole_panel, curve)

if __name__ == "__main__":
    print(json.dumps({part.__name__: part() for part in PARTS}, indent=1))
