"""The ultimate load in checks, studies, the report and the viewer."""

import csv
import math

import numpy as np
import pytest
from PIL import Image

import thomsen_fenicsx as tf
from tests.conftest import DATA, spawn_thomsen
from thomsen_fenicsx.report.viewer.round_grid import SectionGrid

TEXT = (DATA / "curves/foam-elastic-faces.toml").read_text()
PUNCHED = 2 * 2 * math.pi * 7 * 0.5 * 50  # both faces share the load
LIMITS = {
    "top_face.punch_strength": 50,
    "core.rupture_shear_strain": 1,
    "core.tensile_strength": 50,
    "top_face.strength": 5000,
    "potting.strength": 500,
}


def panel(**values):
    case = tf.load_case(DATA / "curves/foam-elastic-faces.toml")
    return case.with_values({"model.theory": "extended"} | LIMITS | values)


def codes(found):
    return {x.code for x in found.warnings}


@pytest.mark.parametrize(("factor", "status"), [(2, "passes"), (2.5, "fails")])
def test_each_margin_has_its_own_factor(factor, status):
    alone = tf.check(panel(**{"design.safety_factor": 1.25}))
    found = tf.check(panel(**{"design.safety_factor": 1.25, "design.ultimate_factor": factor}))
    assert alone.ultimate is None
    assert found.margin == alone.margin > 0
    assert found.ultimate.margin == pytest.approx(PUNCHED / (1000 * factor) - 1, abs=3e-3)
    assert found.status == tf.as_json(found)["status"] == status
    assert "The ultimate margin is" in found.verdict
    assert tf.as_json(found)["ultimate"]["governing"].endswith("punch_through")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("values", "factor", "why"),
    [
        ({"core.rupture_shear_strain": None}, 2, "needs core.rupture_shear_strain"),
        ({"top_face.strength": None}, 2, "needs top_face.strength"),
        ({"potting.strength": None}, 2, "needs potting.strength"),
        ({"core.compressive_strength": None}, 2, "needs core.compressive_strength"),
        ({"model.refinement": 0.5}, 2, "coarser than the default"),
        ({"model.degree": 3}, 2, "coarser than the default"),
        ({"top_face.strength": 324}, 2.18, "needs top_face.elongation"),
        ({"top_face.punch_strength": 130, "core.rupture_shear_strain": 2}, 5.2, "verified range"),
    ],
)
def test_what_the_curve_cannot_show_is_no_pass(values, factor, why):
    found = tf.check(panel(**values, **{"design.ultimate_factor": factor}))
    assert found.ultimate.margin > 0 > found.ultimate.margin_at_least
    assert found.status == "inconclusive"
    assert any(x.code == "ultimate-not-shown" for x in found.warnings)
    assert why in " ".join(found.warnings)


@pytest.mark.slow
def test_an_ultimate_margin_must_cover_the_models_error():
    case = panel(**{"top_face.punch_strength": None, "core.rupture_shear_strain": 0.1})
    factor = tf.curve(case).ultimate_load / 1020
    in_cells = {"core.kind": "honeycomb", "core.nu": None, "core.G": 33}
    assert "rupture-overrated" in codes(tf.curve(case.with_values(in_cells)))
    assert tf.check(case.with_values({"design.ultimate_factor": factor})).status == "inconclusive"
    assert tf.check(case.with_values({"design.ultimate_factor": factor / 1.1})).passes


def test_with_no_limits_no_ultimate_load_is_invented():
    bare = panel(**dict.fromkeys(LIMITS), **{"load.axial": 900})  # which reaches no screen
    for factor, status in ((1.2, "passes"), (2, "inconclusive"), (9, "inconclusive")):
        found = tf.check(bare.with_values({"design.ultimate_factor": factor}))
        assert (found.ultimate.load, found.ultimate.margin, found.status) == (None, None, status)


def test_tables_and_sizing_do_not_pass_over_an_ultimate_factor(tmp_path):
    case = panel(**{"design.ultimate_factor": 9})
    (tmp_path / "loads.csv").write_text("Fz [N]\n500\n")
    table = tf.check_loads(case, tmp_path / "loads.csv")
    sized = tf.size(case, "potting.radius", sizes=[10])
    assert table.status == sized.check.status == "inconclusive"
    assert "ultimate-not-checked" in codes(table) & codes(sized)


def test_the_command_fails_on_the_ultimate_margin_and_refuses_side_loads(thomsen, tmp_path):
    text = TEXT.replace("thickness = 0.5", "thickness = 0.5\npunch_strength = 50")
    (tmp_path / "a.toml").write_text(text)
    run = thomsen("check", "a.toml", "--ultimate-factor", 2.5)
    assert run.returncode == 1
    assert "Limit and ultimate" in run.stdout
    (tmp_path / "b.toml").write_text(text + "shear = 10\n")
    run = thomsen("check", "b.toml", "--ultimate-factor", 2.5)
    assert (run.returncode, run.stdout) == (2, "")
    assert "load.shear" in run.stderr


@pytest.mark.slow
def test_a_study_shares_its_ultimate_loads_among_ranks(tmp_path):
    study = '[study.vary]\n"top_face.punch_strength" = [30, 40, 50, 60, 900]\n'
    (tmp_path / "a.toml").write_text(f"{TEXT}[model]\nrefinement = 0.5\n{study}")
    run = spawn_thomsen(
        "study", "a.toml", "--ultimate", "--table", "t.csv", "--json", ranks=2, cwd=tmp_path
    )
    assert run.returncode == 0, run.stderr
    with (tmp_path / "t.csv").open() as file:
        loads = [float(x["ultimate_load [N]"]) for x in csv.DictReader(file)]
    assert loads == pytest.approx([PUNCHED * x / 50 for x in (30, 40, 50, 60, math.inf)], rel=3e-3)
    assert run.json["outputs"]["ultimate_load"]["max"] == pytest.approx(loads[3])
    assert "no-rupture" in run.json["warning_codes"]


@pytest.mark.parametrize(
    ("key", "named"), [("core.E", "rupture_shear_strain"), ("load.shear", "side")]
)
def test_a_study_that_can_have_no_ultimate_load_is_refused(key, named):
    given = panel(**dict.fromkeys(LIMITS)).given()
    case = tf.Case(**given, study={"ultimate": True, "vary": {key: [100, 110]}})
    with pytest.raises(tf.InputError, match=named):
        tf.run_study(case)


@pytest.mark.slow
def test_the_report_gets_the_curve(tmp_path):
    found = tf.curve(panel(), unload=True)
    page = tf.write_report(found, tmp_path).read_text()
    assert all(x in page for x in ("Load against deflection", "core_yield", "permanent set"))
    with (tmp_path / "curve.csv").open() as file:
        rows = [float(x["load [N]"]) for x in csv.DictReader(file) if x["branch"] == "loading"]
    assert rows == found.load.tolist()
    assert (tmp_path / "curve.png").exists()


def test_the_yielded_zone_reaches_as_far_as_in_the_2d_model():
    case, reaches = panel(**{"model.large_deflection": False}), []
    for model, refinement in (("1d", 1), ("2d", 0.6)):
        found = tf.curve(case.with_values({"model.refinement": refinement}), 2, model)
        section = SectionGrid.from_result(found.frozen(-1))
        yielded = section.points[section.fields(0.0)["plastic_strain"] > 1e-3, 0]
        reaches.append((yielded.min(), yielded.max()))
        assert not SectionGrid.from_result(found.frozen(1)).fields(0.0)["plastic_strain"].any()
    assert reaches[0] == pytest.approx(reaches[1], rel=0.1)
    # Within this radius the core could not carry the load alone.
    assert reaches[0][0] == 10 < found.load[-1] / (2 * math.pi * 20.5) < reaches[0][1] < 30


@pytest.mark.slow
def test_view_writes_the_zone_growing(thomsen, tmp_path):
    (tmp_path / "a.toml").write_text(f"{TEXT}[model]\nstep_refinement = 0.25\n")
    shown = ("view", "a.toml", "--to", 2, "--show", "section")
    assert thomsen(*shown, "--animation", "a.gif").returncode == 0
    red = []
    with Image.open(tmp_path / "a.gif") as film:
        for frame in range(film.n_frames):
            film.seek(frame)
            pixels = np.asarray(film.convert("RGB"), dtype=int)[:560]
            red.append((pixels[..., 0] - pixels[..., 2] > 40).sum())
    assert red[0] == 0 < red[-1]
    assert red == sorted(red)
    assert "from 0 to" in thomsen(*shown, "--step", 99, "--screenshot", "a.png").stderr
    with pytest.raises(tf.InputError, match="not in a linear solution"):
        tf.solve(panel()).plot("plastic_strain", screenshot=tmp_path / "b.png")


@pytest.mark.slow
def test_an_ultimate_margin_must_cover_the_curves_averaging():
    """The curve averages these faces, whose fibres all run one way."""
    laminated = tf.load_case(DATA / "laminates/off-axis-side-loads.toml").with_values(
        {"top_face.layup": "[0_4]", "load.shear": 0, "load.moment": 0, "load.axial": 100}
        | {"core.rupture_shear_strain": 0.2, "design.ultimate_factor": 1.5}
    )
    covered = tf.check(laminated)
    assert covered.passes
    first_failure, rupture = covered.failure_load, covered.ultimate.load
    assert rupture > 1.3 * first_failure
    factor = 1.1 * first_failure / 100
    in_doubt = tf.check(laminated.with_values({"design.ultimate_factor": factor}))
    assert in_doubt.ultimate.margin > 0
    assert in_doubt.ultimate.margin_at_least == pytest.approx(1 / 1.1 - 1)
    assert in_doubt.status == "inconclusive"
    assert "ultimate-averaged" in codes(in_doubt)
