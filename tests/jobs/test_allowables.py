"""Allowables against separate checks, their statuses, their grid, and their files."""

import csv
import json

import numpy as np
import openpyxl
import pytest

import thomsen_fenicsx as tf
from tests.conftest import DATA, ROOT, usually
from thomsen_fenicsx.jobs.allowables.grid import grid_of
from thomsen_fenicsx.strength.modes import catalogue
from validation.allowables import (
    AS_LOADS,
    margins_at_allowables,
    random_points,
    shares_by_load_table,
)

COARSE = {"model.refinement": 0.2, "model.degree": 2, "model.averaging_length": 5}
FACE = {"E": 70e3, "nu": 0.3, "thickness": 0.8, "strength": 300, "expansion": 23e-6}
FOAM = {"kind": "isotropic", "E": 100, "nu": 0.3, "thickness": 15, "expansion": 40e-6}
FOAM |= {"shear_strength": 1.2, "compressive_strength": 1.8, "tensile_strength": 2.5}
THROUGH = tf.Case(
    panel={"radius": 50},
    top_face=FACE,
    core=FOAM,
    potting={"E": 2500, "nu": 0.35, "strength": 30, "radius": 10, "expansion": 50e-6},
    insert={"kind": "through", "radius": 6},
    design={"safety_factor": 1.5, "factors": {"fitting": 1.15}},
)
POTTED = THROUGH.with_values(
    {"insert.kind": "potted", "insert.length": 9, "insert.material": "Aluminium 7075-T6"}
    | {"insert.expansion": 23e-6, "model.theory": "extended"}
    | COARSE
)
BOLTED = THROUGH.with_values(
    {"insert.joint": "bolted", "insert.radius": 3}
    | {"bolt.top_washer_radius": 5, "bolt.bottom_washer_radius": 14}
    | COARSE
)
CASES = {
    "two theories": THROUGH.with_values(COARSE | {"load.pressure_top": 0.1, "load.shear": 50}),
    "potted": POTTED,
    "bolted": BOLTED,
    "preloaded and heated": BOLTED.with_values(
        {"load.preload": 600, "load.temperature_change": -20}
    ),
    "preloaded": BOLTED.with_values({"load.preload": 600}),
    "heated": POTTED.with_values({"load.temperature_change": -40}),
}


@pytest.fixture
def no_interaction(monkeypatch):
    """Spare a test of single loads the search of the ellipse."""
    monkeypatch.setattr(
        "thomsen_fenicsx.jobs.allowables.entry.why_no_interaction", lambda _: "It was left out."
    )


def codes(found):
    return {warning.code for warning in found.warnings}


@pytest.mark.slow
@pytest.mark.parametrize("name", usually(["two theories", "potted", "preloaded and heated"], CASES))
def test_each_allowable_leaves_a_margin_of_zero(name, no_interaction):
    (row,) = tf.allowables(CASES[name]).rows
    margins = margins_at_allowables(CASES[name], row)
    assert margins == pytest.approx(dict.fromkeys(AS_LOADS, 0.0), abs=1e-3)
    assert {row[f"{load}_status"] for load in AS_LOADS} == {"inconclusive"}
    assert "coarse mesh" in row["pull_reason"]
    assert "shear_any_direction" not in row
    if CASES[name].insert.is_bolted:  # whose washers differ
        assert row["pull"] != pytest.approx(row["push"], rel=0.05)


@pytest.mark.slow
def test_a_laminates_allowables_and_worst_point_hold_in_their_directions():
    case = tf.load_case(DATA / "laminates/off-axis-side-loads.toml").with_values(COARSE)
    case = case.with_values({"top_face.layup": "[30/-60/30]"})
    found = tf.allowables(case)
    (row,) = found.rows
    margins = margins_at_allowables(case, row)
    assert margins == pytest.approx(dict.fromkeys(AS_LOADS, 0.0), abs=1e-3)

    worst = found.interaction.worst
    turns = np.exp(1j * np.radians(np.arange(0, 180, 10)))
    loads = [(0, row["shear_any_direction"] * turn, 0) for turn in turns]
    loads += [(0, 0, row["moment_any_direction"] * turn) for turn in turns]
    shear = worst.shear * np.exp(1j * worst.shear_angle)
    loads.append((worst.axial, shear, worst.moment * np.exp(1j * worst.moment_angle)))
    shares = shares_by_load_table(case, np.vstack([loads, random_points(found.interaction, 30)]))
    assert 1 <= shares[:18].min() < 1.01
    assert 1 <= shares[18:36].min() < 1.01
    assert shares[36] == pytest.approx(worst.share, rel=1e-3)
    assert shares[37:].min() > 0.995 * worst.share
    assert {"lower-in-another-direction", "ellipse-unsafe"} <= codes(found)


def test_tested_values_that_govern_interact_as_their_own_ellipse():
    tested = {"pull": 200, "push": 300, "shear": 150, "moment": 900, "torque": 800}
    case = THROUGH.with_values({f"insert.allowable.{key}": value for key, value in tested.items()})
    found = tf.allowables(case, cross_check=False)
    (row,) = found.rows
    expected = {key: value / (1.5 * 1.15) for key, value in tested.items()}
    assert {key: row[key] for key in tested} == pytest.approx(expected, rel=1e-4)
    points = [point for curve in found.interaction.curves.values() for point in curve]
    assert [point.share for point in (*points, found.interaction.worst)] == pytest.approx(
        [1.0] * (len(points) + 1), rel=1e-3
    )
    assert "ellipse-unsafe" not in codes(found)


def test_the_lesser_theory_is_taken_and_named(no_interaction):
    case = CASES["two theories"]
    (both,) = tf.allowables(case).rows
    by_theory = tf.allowables(case, {"model.theory": "thomsen,extended"}, cross_check=False).rows
    for load in AS_LOADS:
        lesser = min(by_theory, key=lambda row: row[load])
        assert (both[load], both[f"{load}_theory"]) == (lesser[load], lesser["model.theory"])


def test_an_allowable_passes_only_if_a_check_just_below_it_does(no_interaction):
    found = tf.allowables(THROUGH, cross_check=False)
    (row,) = found.rows
    for load, (key, sign) in AS_LOADS.items():
        loaded = THROUGH.with_values({f"load.{key}": 0.999 * sign * row[load]})
        assert row[f"{load}_status"] == tf.check(loaded, cross_check=False).status
    assert (row["pull_status"], row["pull_reason"]) == ("passes", None)
    assert row["shear_status"] == "inconclusive"
    assert "bearing_strength" in row["shear_reason"]
    assert "allowable-inconclusive" in codes(found)


def test_loads_that_cannot_be_carried_have_no_number():
    on_ring = THROUGH.with_values({"support_ring.radius": 35, "support_ring.width": 5})
    found = tf.allowables(on_ring, {"support_ring.face": ["top", "bottom"]}, cross_check=False)
    top, bottom = found.rows
    assert (top["push"], top["push_status"], bottom["pull"]) == (None, "impossible", None)
    assert top["pull"] == pytest.approx(bottom["push"], rel=1e-3)
    assert (top["moment_status"], "ring" in top["moment_reason"]) == ("inconclusive", True)
    assert min(point.axial for point in found.interaction.curves["axial-shear"]) == 0

    axial_only = tf.allowables(
        THROUGH.with_values({"insert.joint": "uniform-shear"}), cross_check=False
    )
    assert (axial_only.rows[0]["torque"], axial_only.interaction) == (None, None)
    assert "uniform-shear" in axial_only.no_interaction


def test_a_load_that_reaches_no_mode_is_unbounded(monkeypatch):
    # Every load wrinkles a face in the end, so leave only the mode of the tested values.
    monkeypatch.setattr(catalogue, "MODE_BUILDERS", [catalogue.tested_mode])
    case = THROUGH.with_values({"insert.allowable.pull": 500})
    found = tf.allowables(case, cross_check=False)
    (row,) = json.loads(json.dumps(tf.as_json(found), allow_nan=False))["rows"]
    assert (row["torque"], row["torque_status"]) == (None, "unbounded")
    assert "allowable-unbounded" in codes(found)


def test_a_joint_that_its_preload_breaks_carries_nothing():
    (row,) = tf.allowables(BOLTED.with_values({"load.preload": 1e5})).rows
    assert {(row[load], row[f"{load}_status"]) for load in AS_LOADS} == {(0.0, "fails")}


def test_values_are_read_with_units_switches_and_names(tmp_path):
    library = tmp_path / "mine.toml"
    entry = 'use = "core"\nkind = "isotropic"\nE = "100 MPa"\nnu = 0.3\n'
    library.write_text(f'["Foam"]\n{entry}["Foam, dense"]\n{entry}')
    case = THROUGH.with_values({"library": str(library)})

    def values(key, written):
        return [changes[key] for changes in grid_of(case, {key: written})]

    assert values("core.thickness", "0.5, 1 in") == pytest.approx([12.7, 25.4])
    assert values("potting.diameter", np.array([20, 24, 20])) == [20.0, 24.0]
    assert values("design.factors.local", 1.2) == [1.2]
    assert values("model.degree", "4,6") == [4, 6]
    assert values("model.large_deflection", "true,false") == [True, False]
    names = ["Foam, dense", "Foam", "Divinycell H80"]
    assert values("core.material", ",".join(names)) == names
    assert values("core.material", ";".join(names)) == names


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["potting.radius"], "KEY=VALUES"),
        (["potting.radios=9"], "potting.radius"),
        (["potting.radius="], "no values"),
        (["potting.radius=9,10 kN"], "potting.radius"),
        (["potting.radius=9", "potting.radius=10"], "twice"),
        (["core.material=Divinycell H80,Unobtainium"], "Unobtainium"),
        (["load.axial=1,2"], "does not change"),
    ],
)
def test_bad_flags_are_refused(thomsen, write_case, flags, words):
    run = thomsen("allowables", write_case(), *(f"--vary={flag}" for flag in flags))
    assert (run.returncode, words in run.stderr) == (2, True)


def test_bare_values_are_refused_beside_a_case_file_in_inches(tmp_path):
    text = (ROOT / "examples/satellite-panel.toml").read_text()
    (tmp_path / "inches.toml").write_text(f'units = "in-lbf-psi"\n{text}')
    case = tf.load_case(tmp_path / "inches.toml")
    with pytest.raises(tf.InputError, match='as in "300 psi"'):
        tf.allowables(case, {"design.safety_factor": "1,2", "core.shear_strength": "200,300"})


WHOLE_PANEL = tf.Case.read(
    BOLTED.given()
    | {"panel": {"length": 100, "width": 90}, "load": {"preload": 300, "temperature_change": -20}}
    | {"inserts": [{"x": 30, "y": 45, "Fz": 90}, {"name": "B", "x": 70, "y": 45, "preload": 600}]}
)


@pytest.mark.parametrize(
    ("case", "insert", "cause"),
    [
        (WHOLE_PANEL, None, "--insert.*each kind is: '1', 'B'"),
        (WHOLE_PANEL, "C", "there is no insert 'C'"),
        (THROUGH, "B", "is for a whole panel"),
        (tf.load_case(ROOT / "examples/suspension-hard-point.toml"), 0, "in a hard point"),
    ],
)
def test_an_insert_that_cannot_be_taken_alone_is_refused(case, insert, cause):
    with pytest.raises(tf.InputError, match=cause):
        tf.allowables(case, insert=next(iter(case.joints)) if insert == 0 else insert)


@pytest.mark.slow
def test_an_insert_of_a_whole_panel_keeps_its_preload_heat_and_factors(no_interaction):
    found = tf.allowables(WHOLE_PANEL, insert="B")
    by_hand = CASES["preloaded and heated"].with_values({"model.theory": "extended"})
    pulled = by_hand.with_values({"load.axial": found.rows[0]["pull"]})
    assert tf.check(pulled).margin == pytest.approx(0, abs=1e-3)
    assert "allowables-of-lone-insert" in codes(found)
    assert tf.as_json(found)["kept_loads"] == {"preload": 600, "temperature_change": -20}


@pytest.mark.slow
def test_a_grid_goes_on_past_an_impossible_row_and_fills_its_files(
    thomsen, write_case, tmp_path, reports_without_pictures
):
    flags = ["--vary", "potting.radius=5,10 mm", "--vary", "design.factors.$a<b>_$=1,1.2"]
    case_file = write_case(add='averaging_length = "5 mm"\n')
    run = thomsen("allowables", case_file, *flags, "--no-cross-check", "--json", "--out", "out")
    assert run.returncode == 0
    rows = run.json["rows"]
    assert [(row["potting.radius"], row["design.factors.$a<b>_$"]) for row in rows] == [
        (5, 1),
        (5, 1.2),
        (10, 1),
        (10, 1.2),
    ]
    assert (rows[0]["pull"], rows[0]["pull_status"]) == (None, "impossible")
    assert "insert.radius" in rows[0]["error"]
    assert rows[2]["pull"] == pytest.approx(1.2 * rows[3]["pull"])
    assert rows[2]["handbook_pull_ratio"] == pytest.approx(rows[3]["handbook_pull_ratio"])
    assert run.json["dropped_loads"] == {"axial": 1000}

    with (tmp_path / "out/allowables.csv").open(encoding="utf-8") as file:
        in_csv = list(csv.DictReader(file))
    header, *cells = openpyxl.load_workbook(tmp_path / "out/allowables.xlsx")["Allowables"].values
    in_workbook = [dict(zip(header, row, strict=True)) for row in cells]
    for written in (in_csv, in_workbook):
        assert float(written[3]["moment [N mm]"]) == pytest.approx(rows[3]["moment"])
        assert [row["shear_reason"] for row in written] == [row["shear_reason"] for row in rows]
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert ("The allowables over potting.radius" in page, "<b>_" in page) == (True, False)


@pytest.mark.slow
def test_a_rupture_can_set_the_allowable(no_interaction):
    case = tf.load_case(ROOT / "examples/foam-coupon.toml")
    case = case.with_values(COARSE | {"design.ultimate_factor": 6})
    (row,) = tf.allowables(case).rows
    check = tf.check(case.with_values({"load.axial": row["pull"]}))
    assert (check.ultimate.margin, check.margin > 0.01) == (pytest.approx(0, abs=0.01), True)
    assert row["pull_mode"] == f"{check.ultimate.governing}, ultimate"
    assert "ultimate load is not checked" in row["shear_reason"]
