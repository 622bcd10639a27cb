"""Every width of vector, compiler and architecture gives the same answers, to round-off."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import thomsen_fenicsx as tf
from tests.conftest import DATA, ROOT
from thomsen_fenicsx.batch.evaluator import Evaluator
from thomsen_fenicsx.batch.general.kernel import general_kernel
from thomsen_fenicsx.verification.references import reference_case
from validation.batch_accuracy import STRENGTHS
from validation.other_targets import Target

SATELLITE = tf.load_case(ROOT / "examples/satellite-panel.toml")
SIDE_LOADS = {"load.shear": 500, "load.moment": 2000, "load.torque": 1000}
LAMINATE = {"layup": "[0/45/-45/90]s", "ply": {"material": "T300/5208"}}
# Each has the round-off of its equations: Hermite elements on a graded mesh lose the most.
STUDIES = {
    "partly potted": (SATELLITE.with_values({"potting.depth": 16}), 1e-8),
    "laminated": (tf.Case(**SATELLITE.given() | {"top_face": LAMINATE}), 1e-8),
    "cold, with side loads": (
        tf.load_case(ROOT / "examples/satellite-cold.toml").with_values(SIDE_LOADS),
        1e-8,
    ),
    "Thomsen, with side loads": (
        SATELLITE.with_values(SIDE_LOADS | {"model.theory": "thomsen"}),
        1e-6,
    ),
    "Thomsen, axial": (reference_case("example1").with_values(STRENGTHS), 1e-8),
}
CPUINFO = Path("/proc/cpuinfo")
PROCESSOR = CPUINFO.read_text().split() if CPUINFO.exists() else []


def scattered(case, count=11):
    """So widely that the samples' meshes differ, and some lanes are left over."""
    random = np.random.default_rng(3)
    return {
        "panel.radius": case.panel.radius * random.uniform(1, 2, count),
        "potting.radius": case.potting.radius * random.uniform(1, 1.3, count),
        "core.G": case.core.G * random.uniform(0.9, 1.1, count),
    }


def answers():
    numbers = {}
    for name, (case, _) in STUDIES.items():
        values = scattered(case)
        batch = Evaluator(case, {key: x[0] for key, x in values.items()})(values, 11)
        numbers[name] = np.vstack([batch.outputs["deflection"], batch.utilisation])
    coupon = tf.load_case(DATA / "curves/foam-yielding-faces.toml")
    numbers["curve"] = tf.curve(coupon.with_values({"model.step_refinement": 0.25}), 1.0).load
    return numbers


@pytest.fixture(scope="module")
def native():
    return answers()


def needing(*programs, instructions="sse2"):
    missing = [x for x in programs if not shutil.which(x)]
    missing += [instructions] * (instructions not in PROCESSOR)
    return pytest.mark.skipif(bool(missing), reason=f"needs {' and '.join(missing)}")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("compiler", "emulator", "path"),
    [
        pytest.param("gcc -mno-avx", (), ("SSE2", 2), marks=needing("gcc"), id="SSE2"),
        pytest.param(
            "gcc -DLANES=8 -DREGISTERS=32",
            (),
            ("portable", 8),
            marks=needing("gcc"),
            id="the loops of AVX-512",
        ),
        pytest.param(
            "clang -mno-avx512f",
            (),
            ("AVX2", 4),
            marks=needing("clang", instructions="avx2"),
            id="AVX2",
        ),
        pytest.param(
            "aarch64-linux-gnu-gcc",
            ("qemu-aarch64",),
            ("NEON", 2),
            marks=needing("aarch64-linux-gnu-gcc", "qemu-aarch64"),
            id="NEON",
        ),
    ],
)
def test_another_target_agrees_with_this_processor(native, tmp_path, compiler, emulator, path):
    target = Target(compiler, tmp_path, emulator)
    with target.in_use():
        theirs = answers()
    assert target.calls == {"the axial kernel", "the general kernel", "the material laws"}
    assert target.vector_path(general_kernel()) == path
    for name, (_, round_off) in STUDIES.items():
        assert np.isfinite(native[name]).all()
        assert theirs[name] == pytest.approx(native[name], rel=round_off, abs=1e-12), name
    assert theirs["curve"] == pytest.approx(native["curve"], rel=1e-8)


@pytest.mark.slow
@needing("gcc", "objdump")
def test_avx512_is_used_where_the_compiler_offers_it(tmp_path):
    program = Target("gcc -mavx512f", tmp_path).program(general_kernel())
    assert b"AVX-512" in program.read_bytes()
    assert "%zmm" in subprocess.check_output(["objdump", "-d", program], text=True)


@pytest.mark.parametrize("name", ["laminated", "cold, with side loads"])
def test_a_sample_does_not_feel_the_others_in_its_vector(name):
    case, _ = STUDIES[name]
    values = scattered(case, 40) | {"load.axial": np.geomspace(1, 1e4, 40) * (-1) ** np.arange(40)}
    together = tf.evaluate(case, values)
    for index in (0, 17, 39):
        alone = tf.evaluate(case, {key: x[index] for key, x in values.items()})
        for key, column in together.items():
            assert column[index] == pytest.approx(alone[key], rel=1e-9)
