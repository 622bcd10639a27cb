"""data/release-1.0 holds what release 1.0.0 read and wrote. It must never be regenerated."""

import json
import shutil

import numpy as np
import pytest

import thomsen_fenicsx as tf
from tests.conftest import DATA

OLD = DATA / "release-1.0"
COMMANDS = {
    "solve": ("solve", "--at", 15),
    "compare": ("compare",),
    "check": ("check",),
    "margins": ("check", "--loads", "loads.csv"),
    "size": ("size", "--vary", "potting.width"),
    "stiffness": ("stiffness",),
    "study": ("study",),
}
_WORDED = ("warnings", "verdict", "card")
# The place of a flat peak is arbitrary, and the solid models' meshes have become finer.
_NOISE = ("force_balance", "r", "x", "y", "z", "theta", "peaks", "extended", "2d", "differences")


@pytest.fixture
def old_folder(tmp_path):
    shutil.copytree(OLD, tmp_path, dirs_exist_ok=True)
    return tmp_path


def assert_holds(new, old, where, values=True, rel=2e-3):
    """Every key is still there, and keeps its value."""
    if isinstance(old, dict):
        for key in old:
            if key in _WORDED:
                assert type(new[key]) is type(old[key])
            else:
                assert_holds(
                    new[key], old[key], f"{where}.{key}", values and key not in _NOISE, rel
                )
    elif isinstance(old, list):
        for i, (a, b) in enumerate(zip(new, old, strict=True)):
            assert_holds(a, b, f"{where}[{i}]", values, rel)
    elif values:
        assert new == (pytest.approx(old, rel=rel, abs=1e-4) if isinstance(old, float) else old), (
            where
        )


@pytest.mark.slow
@pytest.mark.parametrize("name", COMMANDS)
def test_json_keeps_its_keys_and_values(thomsen, old_folder, name):
    command, *flags = COMMANDS[name]
    run = thomsen(command, "foam.toml", *flags, "--json")
    assert_holds(run.json, json.loads((OLD / f"{name}.json").read_text()), name)


def test_the_old_template_stays_with_thomsens_theory():
    result = tf.solve(tf.load_case(OLD / "panel.toml"))
    assert (result.model, result.deflection) == ("thomsen", pytest.approx(0.1503, abs=1e-4))


def test_a_checkpoint_resumes_whatever_its_chunks_size(thomsen, old_folder):
    for file in old_folder.glob("*.checkpoint/30-60.npz"):
        file.unlink()
    run = thomsen("study", "foam.toml", "--table", "again.csv")
    assert "Resuming with 70 of 100" in run.stderr
    old, new = (np.loadtxt(x, delimiter=",", skiprows=1) for x in ("samples.csv", "again.csv"))
    assert new == pytest.approx(old, rel=1e-6)


def test_chunks_that_a_correction_has_changed_are_redone(thomsen, old_folder):
    run = thomsen("study", "foam-extended.toml", "--table", "again.csv")
    assert "6 samples are redone" in run.stderr
    assert "Resuming" not in run.stderr


def test_chunks_for_other_library_values_are_redone(thomsen, old_folder):
    library = old_folder / "ours.toml"
    library.write_text(library.read_text().replace("\nE =", "\nin_plane_E = '77 MPa'\nE ="))
    run = thomsen("study", "foam.toml", "--table", "again.csv")
    assert "library materials, so they are redone" in run.stderr
