"""`evaluate` and the kernels behind it, against the forms that PETSc solves."""

import re

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import thomsen_fenicsx as tf
from tests.conftest import ROOT, spawn, usually
from thomsen_fenicsx.batch.evaluator import Evaluator
from thomsen_fenicsx.case import keys
from thomsen_fenicsx.verification.references import reference_case
from validation.batch_accuracy import LIMITS, STRENGTHS, errors
from validation.panels import TYPICAL, WIDE, with_extras


@pytest.mark.slow
@settings(max_examples=usually(40, 150))
@given(st.integers(0, 2**32))
def test_real_panels_against_petsc(seed):
    assert {name: x for name, x in errors(WIDE.draw(seed)).items() if not x <= LIMITS[name]} == {}


@settings(max_examples=40)
@given(st.integers(0, 2**32))
def test_on_the_same_mesh_the_kernel_is_the_ufl_form(seed):
    loads = {
        "load.pressure_top": 1e-4,
        "load.pressure_bottom": -3e-4,
        "load.traction_top": 1e-3,
        "load.traction_bottom": -2e-3,
    }
    case = WIDE.draw(seed).with_values(
        loads | {"model.refinement": 0.15}
    )  # so coarse that any difference shows
    result = tf.solve(case)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            "thomsen_fenicsx.models.thomsen.mesh.cell_counts",
            lambda *_: np.bincount(result.response.ring_of_cell).tolist(),
        )
        batch = tf.evaluate(case, {})
    assert (batch["deflection"], batch["core_shear_peak"]) == pytest.approx(
        (result.deflection, result.core_shear_peak), rel=1e-6
    )


@pytest.fixture
def kernel_only(monkeypatch):
    def fail(*_):
        pytest.fail("this went through the loop, which is the UFL form itself")

    monkeypatch.setattr(Evaluator, "_by_loop", fail)


@pytest.mark.slow
@pytest.mark.usefixtures("kernel_only")
@pytest.mark.parametrize("seed", range(usually(12, 24)))
def test_the_extended_kernel_is_the_ufl_form_too(seed):
    case = with_extras(TYPICAL.draw(seed), seed).with_values(
        {"model.theory": "extended", "load.pressure_top": 0.01, "load.traction_bottom": 0.02}
    )
    values = {
        "top_face.thickness": case.top_face.thickness * np.array([1, 0.7]),
        "core.E": case.core.E * np.array([1, 1.2]),
    }
    batch = tf.evaluate(case, values)
    for index in (0, 1):
        result = tf.solve(case.with_values({key: x[index] for key, x in values.items()}))
        assert batch["deflection"][index] == pytest.approx(result.deflection, rel=1e-5)
        assert batch["core_shear_peak"][index] == pytest.approx(result.core_shear_peak, rel=1e-5)


@pytest.mark.usefixtures("kernel_only")
def test_an_insert_as_short_as_the_face_among_longer_ones():
    case, lengths = reference_case("potted1", "extended"), [9.0, 0.2, 10.2, 15.0]
    expected = [tf.solve(case.with_values({"insert.length": x})).core_shear_peak for x in lengths]
    assert tf.evaluate(case, {"insert.length": lengths})["core_shear_peak"] == pytest.approx(
        expected, rel=1e-5
    )


def laden_case():
    tables = {
        "top_face": {"layup": "[0/45/-45/90]s", "ply": {"material": "T300/5208"}},
        "bottom_face": {"material": "SandwichSim glass laminate", "thickness": 0.6},
        "core": {"material": "HRH-10 1/8-3.0", "thickness": 15},
        "core_patch": {
            "kind": "isotropic",
            "E": 200,
            "G": 70,
            "shear_strength": 1.5,
            "tensile_strength": 2,
            "radius": 22,
        },
        "potting": {"material": "SandwichSim potting", "radius": 12},
        "top_doubler": {"material": "Aluminium 6061-T6", "thickness": 0.4, "radius": 22},
        "bottom_doubler": {"material": "Aluminium 6061-T6", "thickness": 0.3, "radius": 12.5},
        "load": {"axial": 900, "pressure_top": 0.01, "traction_bottom": 0.02},
        "model": {"directions": "averaged"},
    }
    return tf.Case(**reference_case("potted1").given() | tables)


@pytest.mark.usefixtures("kernel_only")
def test_every_numeric_key_may_vary_at_once():
    case, random = laden_case(), np.random.default_rng(5)
    varied = [
        k
        for k in keys.all_keys()
        if keys.all_keys()[k]
        and k.split(".")[-1] not in ("G", "width", "in_plane_E", "shear_strength")
    ]
    varied = [
        k
        for k in varied
        if keys.value_of(case, k) and not re.fullmatch(r"top_face\.\w+|potting.nu|core_patch.nu", k)
    ]
    values = {key: keys.value_of(case, key) * random.uniform(0.92, 1.08, 25) for key in varied}
    assert len(values) > 50
    batch = tf.evaluate(case, values)
    for index in range(25):
        exact = tf.check(
            case.with_values({key: x[index] for key, x in values.items()}), cross_check=False
        )
        assert batch["deflection"][index] == pytest.approx(exact.result.deflection, rel=1e-4)
        assert batch["core_shear_peak"][index] == pytest.approx(
            exact.result.core_shear_peak, rel=1e-3
        )
        assert (batch["failure_load"][index], batch["margin"][index]) == pytest.approx(
            (exact.failure_load, exact.margin), rel=2e-3, abs=2e-3
        )


@pytest.mark.usefixtures("kernel_only")
def test_every_mode_of_the_kernel():
    for case in (
        laden_case(),
        laden_case().with_values({"load.axial": -900, "panel.edge": "clamped"}),
    ):
        evaluator, exact = Evaluator(case, {}), tf.check(case).modes
        batch = dict(zip(evaluator.modes, evaluator({}, 1).utilisation[:, 0], strict=True))
        assert batch == pytest.approx(
            {name: 1 / x.load_factor for name, x in exact.items()}, rel=5e-3, abs=1e-4
        )


def test_a_sample_does_not_depend_on_its_neighbours():
    case, radii = reference_case("example1").with_values(STRENGTHS), np.geomspace(7.05, 50, 9001)
    together = tf.evaluate(case, {"potting.radius": radii, "core.E": [[300.0], [330.0]]})[
        "failure_load"
    ]
    assert together.shape == (2, 9001)
    for index in (0, 4444, 9000):
        assert together[1, index] == pytest.approx(
            tf.evaluate(case, {"potting.radius": radii[index], "core.E": 330})["failure_load"],
            rel=1e-12,
        )


@pytest.mark.parametrize(
    ("model", "values"),
    [("2d", {}), ("1d", {"model.theory": "extended"}), ("1d", {"load.shear": 400})],
)
def test_other_models_go_through_the_same_call(model, values):
    case = reference_case("example1-rigid-clamped").with_values(STRENGTHS | values)
    batch = tf.evaluate(case, {"core.thickness": [20, -1, 15]}, model, allow_impossible=True)
    exact = tf.check(case.with_values({"core.thickness": 15}), model)
    assert (batch["deflection"][2], batch["failure_load"][2]) == pytest.approx(
        (exact.result.deflection, exact.failure_load), rel=1e-6 if model == "2d" else 5e-3
    )
    assert np.isnan(batch["deflection"][1])
    assert ("sway" in batch) == ("load.shear" in values)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (
            {"potting.radius": [9, 6]},
            r"1 of 2 .*sample 1 .*potting.radius is not larger than insert.radius",
        ),
        ({"core.G": [float("nan"), 100]}, "sample 0 .*core.G"),
        ({"top_face.G": [1e4]}, "Poisson"),
        ({"core.g": [1]}, "Did you mean 'core.G'"),
        ({"core.G": [1, 2], "core.E": [1, 2, 3]}, "do not fit together"),
        ({"core.G": ["3 MPa"]}, "real numbers"),
        ({"core_patch.radius": [20]}, "core_patch.kind: is missing"),
    ],
)
def test_what_cannot_be_evaluated_is_refused(values, message):
    with pytest.raises(tf.InputError, match=message):
        tf.evaluate(reference_case("example1"), values)


def test_no_samples_give_empty_arrays():
    assert tf.evaluate(reference_case("example1"), {"core.G": []})["deflection"].shape == (0,)


@pytest.mark.slow
def test_the_documented_scipy_and_openturns_lines_run():
    blocks = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/how-to/study.md").read_text(), re.DOTALL
    )
    run = spawn("-c", "\n".join(blocks), cwd=ROOT)
    assert (run.returncode, len(run.stdout.splitlines())) == (0, 3), run.stderr


@pytest.mark.slow
def test_a_margin_near_zero_is_that_of_check(tmp_path):
    case, radii = tf.load_case(ROOT / "examples/satellite-panel.toml"), np.linspace(10, 19, 10)
    case = case.with_values({"model.directions": "averaged"})
    panels = [case.with_values({"potting.radius": x}) for x in radii]
    limits = [tf.check(x).failure_load / case.design.safety_factor for x in panels]
    lines = [
        f"{r},{x * (1 + (-1) ** i * 1e-4)}"
        for i, (r, x) in enumerate(zip(radii, limits, strict=True))
    ]
    (file := tmp_path / "loads.csv").write_text("\n".join(["potting.radius [mm],Fz [N]", *lines]))
    assert tf.check_loads(case, file).margin == pytest.approx([-1e-4, 1e-4] * 5, rel=0.01)


def test_an_impossible_row_among_many_is_named(tmp_path):
    lines = ["potting.radius [mm],Fz [N]", *(f"{x},500" for x in (*range(10, 22), 6, 23))]
    (file := tmp_path / "loads.csv").write_text("\n".join(lines))
    case = tf.load_case(ROOT / "examples/satellite-panel.toml")
    with pytest.raises(tf.InputError, match=r"row 14, potting\.radius"):
        tf.check_loads(case.with_values({"model.directions": "averaged"}), file)


def test_a_column_of_no_heat_leaves_the_theory_alone(tmp_path):
    tables = tf.load_case(ROOT / "examples/satellite-cold.toml").given()
    tables["insert"] = {
        k: x for k, x in tables["insert"].items() if "waist" not in k and "flange" not in k
    }
    case = tf.Case(**tables | {"model": {"directions": "averaged"}, "load": {"axial": 1500}})
    lines = [
        "potting.radius [mm],temperature change [K],Fz [N]",
        *(f"{x},0,1500" for x in range(16, 26)),
    ]
    (file := tmp_path / "loads.csv").write_text("\n".join(lines))
    batch, known = tf.check_loads(case, file), tf.check(case.with_values({"potting.radius": 16}))
    margins = batch.margin[0], batch.cross_check.margin[0]
    assert margins == pytest.approx((known.margin, known.cross_check.margin), abs=0.01)


def test_the_largest_deflection_is_from_the_support_ring():
    values = {"panel.radius": 300, "load.axial": 1e5, "model.directions": "averaged"}
    case = tf.load_case(ROOT / "examples/satellite-pull-out.toml").with_values(values)
    ours, known = (
        float(re.search(r"deflects by ([\d.]+)", " ".join(x.warnings))[1])
        for x in (tf.evaluate(case, {}), tf.solve(case))
    )
    assert ours == pytest.approx(known, rel=0.01)
