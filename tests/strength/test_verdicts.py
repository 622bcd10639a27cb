"""Nothing that may fail is said to pass, and a warning reaches everyone alike."""

import json
import math
import pickle
import re

import pytest

import thomsen_fenicsx as tf
from tests.conftest import DATA, ROOT, spawn, usually
from thomsen_fenicsx.models.solving import solve_each
from thomsen_fenicsx.strength.assessment import assess
from thomsen_fenicsx.strength.rows.round import RoundRows
from thomsen_fenicsx.verification.references import case_file, reference_case, reference_values
from validation import mixes


@pytest.fixture
def example2(tmp_path):
    """With a shear strength between the peaks of Thomsen's theory and of the solid."""
    text = case_file("example2").read_text()
    (tmp_path / "2.toml").write_text(text.replace("[core]", '[core]\nshear_strength = "0.52 MPa"'))
    (tmp_path / "loads.csv").write_text("name,Fz [N]\nlight,-100\nheavy,-1000\n")
    return tmp_path / "2.toml"


@pytest.mark.parametrize("table", [(), ("--loads", "loads.csv")])
def test_thomsens_false_pass_exits_1_and_keeps_its_keys(thomsen, example2, table):
    known = reference_values()["example2"]
    run = thomsen("check", example2, *table, "--json")
    assert (run.returncode, run.json["status"]) == (1, "fails")
    assert run.json["verdict"].startswith("FAILS by the extended theory")
    assert run.json["margin"] + 1 == pytest.approx(0.52 / known["thomsen"]["core_shear_peak"], 1e-3)
    assert (
        run.json["cross_check"]["margin"] + 1 < 1.03 * 0.52 / known["solid_2d"]["core_shear_peak"]
    )
    alone = thomsen("check", example2, *table, "--no-cross-check", "--json")
    assert (alone.returncode, alone.json["margin"]) == (0, run.json["margin"])
    assert "thomsen-unconfirmed" in set(alone.json["warning_codes"]) - {*run.json["warning_codes"]}


@pytest.mark.slow
def test_sizing_recommends_what_passes_by_both_theories(example2):
    case, key = tf.load_case(example2), "core.shear_strength"
    found, known = tf.size(case, key, 0.3, 1), reference_values()["example2"]
    assert found.value == pytest.approx(known["thomsen"]["core_shear_peak"], rel=1e-3)
    assert (
        found.recommended == found.cross_check.value > 0.97 * known["solid_2d"]["core_shear_peak"]
    )
    assert tf.check(case.with_values({key: found.recommended})).status != "fails"
    assert tf.size(case, key, 0.3, 0.52).recommended is None


def test_an_unchecked_normal_stress_that_is_the_larger_is_no_plain_pass():
    tables = tf.load_case(DATA / "margins/honeycomb-shallow-potting.toml").given()
    tables["load"] = {"axial": 100}
    assert tf.check(tf.Case(**tables)).status == "passes"
    del tables["core"]["compressive_strength"], tables["core"]["tensile_strength"]
    found = tf.check(tf.Case(**tables))
    assert (found.margin > 0, found.status, found.passes) == (True, "inconclusive", False)
    assert re.match("INCONCLUSIVE.*Not checked: core_crushing, core_tension", found.verdict)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("theory", "model", "parts"),
    [("extended", "1d", 50), ("thomsen", "1d", 50), ("extended", "2d", 1000)],
)
def test_windows_that_the_model_cannot_resolve_are_no_plain_pass(theory, model, parts):
    strengths = {f"core.{x}_strength": 1 for x in ("shear", "compressive", "tensile")}
    case = reference_case("potted1").with_values(
        strengths | {"load.axial": 5, "model.theory": theory}
    )
    shortest = case.core.thickness / parts
    for side, status in ((shortest, "passes"), (0.9 * shortest, "inconclusive")):
        assert tf.check(case.with_values({"model.averaging_length": side}), model).status == status


def test_honeycomb_wrinkles_as_a_plate_on_springs():
    case = tf.load_case(DATA / "commands/wrinkling.toml")
    found = tf.check(case)
    assert (found.governing, found.margin) == ("top_wrinkling", pytest.approx(-0.45, abs=0.01))
    perfect = tf.check(case.with_values({"design.honeycomb_wrinkling_coefficient": 0.816}))
    E, G = case.core.E, case.core.G
    on_foam, on_springs = 0.5 * (71700 * E * G) ** (1 / 3), math.sqrt(71700 * E * 0.4 / 25.4)
    ratio = perfect.modes["top_wrinkling"].load_factor / found.modes["top_wrinkling"].load_factor
    assert ratio == pytest.approx(min(on_foam, 0.816 * on_springs) / (0.33 * on_springs), rel=1e-4)


@pytest.mark.slow
@pytest.mark.usefixtures("reports_without_pictures")
def test_a_warning_reaches_every_reader_alike(thomsen, write_case, tmp_path):
    file = write_case(('"1 kN"', '"60 kN"'))
    (tmp_path / "loads.csv").write_text("Fz [kN]\n60\n")
    case, run = tf.load_case(file), thomsen("check", file, "--json", "--out", "o")
    (warning,) = (x for x in tf.solve(case).warnings if x.code == "large-deflection")
    assert isinstance(warning, str)
    assert pickle.loads(pickle.dumps(warning)).code == warning.code
    assert (
        dict(zip(run.json["warning_codes"], run.json["warnings"], strict=True))[warning.code]
        == warning
    )
    assert warning in run.stderr
    assert warning in (tmp_path / "o/report.html").read_text()
    batch = tf.evaluate(case, {"load.axial": [100, 6e4]})
    assert isinstance(batch, dict)
    assert batch["not_checked"] == batch.not_checked == run.json["not_checked"]
    for found in (batch, tf.check_loads(case, "loads.csv")):
        codes = {x.code for x in found.warnings} - {"thomsen-unconfirmed"}
        assert codes == set(run.json["warning_codes"])
    assert warning.code not in {x.code for x in tf.evaluate(case, {"load.axial": 100}).warnings}


def test_every_warning_code_is_documented():
    source = "".join(x.read_text() for x in (ROOT / "thomsen_fenicsx").rglob("*.py"))
    codes = set(re.findall(r'(?:Caution|\.warn)\(\s*"([a-z-]+)"', source))
    codes |= set(re.findall(r'Concern\([^"]*?"([a-z]+(?:-[a-z]+)+)"', source))
    assert len(codes) > 30
    assert (
        codes - set(re.findall("`([a-z-]+)`", (ROOT / "docs/reference/warnings.md").read_text()))
        == set()
    )


@pytest.mark.parametrize(("fixed", "left"), [(0.4, 0.6), (-0.5, 1.5), (1.2, 0)])
def test_a_fixed_load_takes_its_share_of_the_strength(fixed, left):
    """Shear is as strong both ways, so what is left of it follows from the closed form."""
    case = reference_case("nomex").with_values({"core.shear_strength": 0.95})
    capacity = 950 / reference_values()["nomex"]["thomsen"]["core_shear_peak"]
    held, unit = solve_each(case, [tf.Load(axial=fixed * capacity), tf.Load(axial=1.0)])
    found = assess(held, RoundRows([unit], [[100.0]]), each_mode=True)
    shear = next(mode for mode in found.modes if mode.name == "core_shear")
    assert found.margins_of(shear).load_factor == pytest.approx([left * capacity / 100], rel=1e-3)


_IN_LITTLE_MEMORY = """
import json, resource, sys
resource.setrlimit(resource.RLIMIT_AS, (4_000_000_000,) * 2)
import thomsen_fenicsx as tf
cases = [tf.load_case(file) for file in sys.argv[1:]]
tf.check(cases[0])  # with its honeycomb's true directions, which the 2D model lacks
averaged = [case.with_values({"model.directions": "averaged"}) for case in cases]
print(json.dumps([tf.check(case).margin for case in averaged]))
"""


@pytest.mark.slow
def test_a_mode_that_is_never_loaded_does_not_take_all_memory():
    files = [DATA / f"commands/runaway-{name}.toml" for name in ("patch", "boat-deck")]
    run = spawn("-c", _IN_LITTLE_MEMORY, *files)
    assert json.loads(run.stdout) == pytest.approx([1.755, 1.10], abs=0.01), run.stderr  # as in 2D


# In 184 round-off defeats the kernel on the fine mesh; 878 has short windows on thin potting.
# In 355 heat nearly breaks a bond, so it matters that only windows flush with it count.
@pytest.mark.slow
@pytest.mark.parametrize("seed", [*range(usually(8, 20)), 184, 355, 878])
def test_check_a_table_and_evaluate_agree_on_any_mix(seed, tmp_path):
    gaps = mixes.gaps(seed, tmp_path)
    assert {name: x for name, x in gaps.items() if not x <= mixes.LIMITS[name]} == {}
