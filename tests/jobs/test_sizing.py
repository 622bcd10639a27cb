import math
import types

import numpy as np
import pytest

import thomsen_fenicsx as tf
from tests.conftest import DATA, ROOT
from thomsen_fenicsx.jobs.size.requirement import Requirement
from thomsen_fenicsx.jobs.size.usage import UsageFinder
from thomsen_fenicsx.material import library

SATELLITE = ROOT / "examples/satellite-panel.toml"
AVERAGED = {"model.directions": "averaged"}
COARSE = {"model.refinement": 0.5, "model.degree": 3}  # for speed; `check` gets the same mesh
TUB = tf.load_case(ROOT / "examples/race-car-tub.toml").with_values(COARSE)


@pytest.mark.slow
@pytest.mark.parametrize(
    "key", ["potting.radius", "top_face.thickness", "core.thickness", "core.shear_strength"]
)
def test_the_size_just_passes(thomsen, key):
    answer, case = thomsen("size", SATELLITE, "--vary", key, "--json").json, tf.load_case(SATELLITE)
    assert answer["key"] == key
    assert (
        0 <= tf.check(case.with_values({key: answer["value"]})).margin == answer["margin"] < 0.005
    )
    assert tf.check(case.with_values({key: 0.995 * answer["value"]})).margin < 0


def test_the_added_mass():
    found = tf.size(tf.load_case(SATELLITE).with_values(AVERAGED), "potting.radius")
    assert found.added_mass == pytest.approx(
        math.pi * (found.value**2 - 14**2) * 20e-9 * (700 - 72.083), rel=1e-4
    )


def test_nothing_in_range_passes(thomsen):
    run = thomsen("size", SATELLITE, "--vary", "potting.radius", "--max", "9 mm", "--json")
    assert (run.returncode, run.json["value"]) == (1, None)
    assert "Nothing from 7.05 to 9 mm passes" in run.stderr


def test_a_narrow_window_below_a_wide_one_is_found(monkeypatch):
    def hump(case):
        t = case.core.thickness
        return max(1e-4 - (t / 15 - 1) ** 2, t / 100 - 1)

    def check(_, case, cross_check):
        worst = types.SimpleNamespace(margin=hump(case))
        return types.SimpleNamespace(
            worst=worst, status="passes", cross_check=None, warnings=(), verdict=""
        )

    def margin_table(case, *_):
        return types.SimpleNamespace(least_by_load_case=lambda: np.array([hump(case)]))

    monkeypatch.setattr(Requirement, "check", check)
    monkeypatch.setattr("thomsen_fenicsx.jobs.size.requirement.quick_margins", margin_table)
    found = tf.size(tf.load_case(SATELLITE).with_values(AVERAGED), "core.thickness")
    assert found.value == pytest.approx(14.85, abs=2e-3)
    assert "not monotonic" in found.notes[0]


@pytest.mark.slow
def test_a_size_is_raised_until_the_check_agrees_with_the_search(monkeypatch):
    case = tf.load_case(SATELLITE).with_values(AVERAGED)
    honest = tf.size(case, "potting.radius", cross_check=False)
    margins = Requirement.margins
    monkeypatch.setattr(Requirement, "margins", lambda *arguments: margins(*arguments) + 0.05)
    corrected = tf.size(case, "potting.radius", cross_check=False)
    assert corrected.margin >= 0
    assert corrected.value == pytest.approx(honest.value, rel=5e-3)


@pytest.mark.slow
def test_the_lightest_core():
    case = tf.load_case(SATELLITE).with_values(AVERAGED)
    found = tf.size(case, "core.material")
    passing = {}
    for entry in library.entries().values():
        if entry.use == "core" and entry.minimum and "E" in entry.typical:
            trial = tf.Case(
                **case.given()
                | {"core": {"material": entry.name, "thickness": 20, "basis": "minimum"}}
            )
            if tf.check(trial).margin >= 0:
                passing[entry.name] = trial.core.density
    assert found.value == min(passing, key=passing.get)


@pytest.mark.parametrize(
    ("key", "message"),
    [
        ("poting.radius", "Did you mean 'potting.radius'"),
        ("potting.depth", "no value"),
        ("load.axial", "not a size"),
    ],
)
def test_a_key_that_cannot_be_sized(thomsen, key, message):
    run = thomsen("size", SATELLITE, "--vary", key)
    assert (run.returncode, message in run.stderr) == (2, True)


@pytest.mark.slow
def test_two_windows_give_the_value_from_which_all_pass():
    case, key = tf.load_case(DATA / "commands/size-two-windows.toml"), "bottom_doubler.radius"
    case = case.with_values({"design.safety_factor": 1.02})  # or the dip only touches zero
    found = tf.size(case, key, high=60)
    radii = (found.value, 10.5, 0.99 * found.safe_from, found.safe_from, 14, 20, 50)
    passing = [tf.check(case.with_values({key: x})).margin >= 0 for x in radii]
    assert passing == [True, False, False, True, True, True, True]
    assert "size-not-monotonic" in [x.code for x in found.warnings]


@pytest.mark.slow
def test_the_size_for_a_table_passes_every_row(thomsen, write_case, tmp_path):
    rows = "insert,qty,Fz [N],Fx [N]\nA,2,1500,0\nA,2,-900,800\nB,3,2600,0\n"
    (tmp_path / "t.csv").write_text(rows)
    flags = ("--vary", "potting.radius", "--loads", "t.csv", "--each", "--json")
    found, case = thomsen("size", write_case(), *flags).json, tf.load_case(write_case())

    def margins(radius, theory="thomsen"):
        own = case.with_values({"potting.radius": radius, "model.theory": theory})
        return tf.check_loads(own, "t.csv", cross_check=False).margin

    assert margins(0.999 * found["value"]).min() < 0 <= margins(found["value"]).min()
    a, b = (found["each"]["inserts"][x] for x in "AB")
    for own, rows in ((a, slice(2)), (b, slice(2, 3))):
        lower, upper = (
            min(margins(share * own["value"], x)[rows].min() for x in ("thomsen", "extended"))
            for share in (0.985, 1)
        )
        assert lower < 0 <= upper
    assert (a["count"], b["count"], a["value"] < b["value"]) == (2, 3, True)


def margin_at(case, key, value):
    return tf.check(case.with_values({key: value})).margin


@pytest.mark.slow
def test_thomsens_size_is_confirmed_with_true_directions():
    key, thomsens = "potting.radius", TUB.with_values({"model.theory": "thomsen"})
    found = tf.size(thomsens, key, high=25)
    least = found.cross_check.value
    assert margin_at(TUB, key, 0.999 * least) < 0 <= margin_at(TUB, key, least)
    assert margin_at(TUB.with_values(AVERAGED), key, 0.95 * least) > 0  # so averaging would not do
    assert found.recommended >= least
    document = tf.as_json(found)
    assert (document["directions"], document["cross_check"]["directions"]) == ("averaged", "true")


@pytest.mark.slow
def test_a_core_that_fails_only_when_averaged_is_found():
    case = tf.load_case(SATELLITE).with_values(COARSE | {"load.axial": 300, "load.moment": 9000})
    found = tf.size(case, "core.material")
    assert found.margin == margin_at(case, "core.material", found.value) >= 0
    cores = [core for core, _ in found.tried]
    nearest = sorted(found.tried[: cores.index(found.value)], key=lambda tried: tried[1])[-3:]
    assert max(margin_at(case, "core.material", core) for core, _ in nearest) < 0
    assert margin_at(case.with_values(AVERAGED), "core.material", found.value) < 0


@pytest.mark.slow
def test_the_best_margin_is_a_true_one_if_nothing_passes():
    found = tf.size(TUB, "potting.radius", low=13, high=14)
    assert found.value is None
    margin = margin_at(TUB, "potting.radius", 14)
    assert f"The best is 14 mm, with a margin of {margin:.3f}." in found.verdict


@pytest.mark.slow
def test_a_size_lies_above_the_values_that_true_directions_cannot_solve(monkeypatch):
    solved = []

    def by_finite_elements(finder, variant):
        solved.append(finder._case.potting.radius)
        if solved[-1] < 15.5:
            raise tf.SolverError("no balance")
        return finder.by_kernel([finder.averaged(variant)])[0]

    monkeypatch.setattr(UsageFinder, "by_finite_elements", by_finite_elements)
    case = tf.load_case(SATELLITE).with_values(COARSE)
    found = tf.size(case, "potting.radius", low=15, high=40)
    assert found.value == pytest.approx(15.5, abs=2e-3)
    assert "size-not-solved" in [warning.code for warning in found.warnings]
    assert len(solved) < 50


@pytest.mark.slow
def test_rows_that_bring_directions_are_solved_with_them(tmp_path):
    """The case has no directions, and only the table's column of cores gives it some."""
    case = tf.load_case(SATELLITE).with_values(COARSE | {"core.material": "Divinycell H100"})
    cores = ["HRH-10 1/8-6.0", *["Divinycell H130"] * 9]
    lines = [f"I{row},{core},{20 + row},{1000 + 50 * row},8000" for row, core in enumerate(cores)]
    header = "insert,core.material,core.thickness [mm],Fz [N],My [N*mm]"
    (file := tmp_path / "t.csv").write_text("\n".join([header, *lines]))

    def row_margin(row, radius):
        values = {"core.material": cores[row], "core.thickness": 20 + row, "load.moment": 8000}
        own = case.with_values(values | {"load.axial": 1000 + 50 * row})
        return margin_at(own, "potting.radius", radius)

    assert tf.check_loads(case, file).margin[0] == pytest.approx(row_margin(0, 14), abs=2e-3)
    file.write_text("\n".join([header, *lines[:2]]))
    found = tf.size(case, "potting.radius", sizes=range(8, 24), loads=file, each=True)
    for row, size in enumerate(found.each.inserts.values()):
        assert row_margin(row, size.value - 1) < 0 <= row_margin(row, size.value)
