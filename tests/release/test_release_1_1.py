"""data/release-1.1 holds what release 1.1.0 read and wrote. It must never be regenerated."""

import inspect
import json
import re
import runpy
import shutil

import numpy as np
import pytest
import typer.main

import thomsen_fenicsx as tf
from tests.conftest import DATA
from tests.release.test_stored_files import assert_holds
from thomsen_fenicsx.cli.app import app

OLD = DATA / "release-1.1"
INTERFACE = json.loads((OLD / "interface.json").read_text())
# A whole panel is meshed differently now that its inserts are condensed.
PANEL_MESH_ERROR = 0.05
COMMANDS = {
    "joint-check": ("check", "joint.toml"),
    "panel-solve": ("solve", "panel.toml"),
    "panel-check": ("check", "panel.toml"),
    "panel-margins": ("check", "panel.toml", "--loads", "loads.csv"),
    "curve": ("curve", "foam-coupon.toml"),
}


@pytest.fixture
def old_folder(tmp_path):
    shutil.copytree(OLD, tmp_path, dirs_exist_ok=True)


def test_every_function_keeps_its_parameters_in_their_order():
    for name, parameters in INTERFACE["parameters"].items():
        now = inspect.signature(getattr(tf, name)).parameters
        positional = [key for key, each in now.items() if each.kind is each.POSITIONAL_OR_KEYWORD]
        assert set(parameters) <= set(now), name
        shared = min(len(parameters), len(positional))
        assert parameters[:shared] == positional[:shared], name


def test_every_class_keeps_its_keys():
    for name, keys in INTERFACE["classes"].items():
        assert set(keys) <= set(getattr(getattr(tf, name), "model_fields", ())), name


def test_every_command_keeps_its_flags():
    commands = typer.main.get_command(app).commands
    for name, flags in INTERFACE["flags"].items():
        assert set(flags) <= {flag for option in commands[name].params for flag in option.opts}


def average_the_joint(folder):
    """Release 1.1 averaged a honeycomb's L and W, which a case must now ask for."""
    joint = folder / "joint.toml"
    joint.write_text('model = { directions = "averaged" }\n' + joint.read_text())


def tolerance(name):
    return PANEL_MESH_ERROR if name in ("whole_panel", "panel-check", "panel-margins") else 2e-3


def with_either_face(answers):
    """The stored panel's two faces are equally stressed, so round-off decides which one governs."""
    return json.loads(re.sub(r'"(top|bottom)_face"(?!:)', '"face"', json.dumps(answers)))


@pytest.mark.slow
@pytest.mark.parametrize("part", ["round_panel", "whole_panel", "curve"])
def test_a_program_keeps_its_answers(old_folder, tmp_path, part):
    average_the_joint(tmp_path)
    answers = runpy.run_path(tmp_path / "program.py")[part]()
    stored = json.loads((OLD / "program.json").read_text())[part]
    if part == "whole_panel":
        answers, stored = with_either_face(answers), with_either_face(stored)
    assert_holds(answers, stored, part, rel=tolerance(part))


@pytest.mark.slow
def test_a_program_keeps_its_names_and_shapes_with_true_directions():
    answers = runpy.run_path(OLD / "program.py")["round_panel"]()
    stored = json.loads((OLD / "program.json").read_text())["round_panel"]
    assert_holds(answers, stored, "round_panel", values=False)
    assert_holds(answers["study"], stored["study"], "study")  # which stays averaged


@pytest.mark.slow
@pytest.mark.parametrize("name", COMMANDS)
def test_json_keeps_its_keys_and_values(thomsen, old_folder, tmp_path, name):
    average_the_joint(tmp_path)
    run = thomsen(*COMMANDS[name], "--json")
    stored = json.loads((OLD / f"{name}.json").read_text())
    if name == "panel-check":
        # Its coarse mesh put this at 191. With model.refinement = 1.5, release 1.1 itself gives:
        stored["inserts"]["A"]["modes"]["top_wrinkling"] |= {"load_factor": 206.6, "margin": 205.6}
    if name == "panel-solve":
        # The peak is now sought along more lines. A finer mesh puts it at 0.319 MPa.
        for part in (stored, stored["inserts"]["A"]):
            assert part.pop("core_shear_peak") <= run.json["core_shear_peak"] < 0.32
    answers = run.json
    if name.startswith("panel"):
        answers, stored = with_either_face(answers), with_either_face(stored)
    assert_holds(answers, stored, name, rel=tolerance(name))


def test_a_checkpoint_resumes(thomsen, old_folder, tmp_path):
    (first_chunk,) = tmp_path.glob("*.checkpoint/0-*.npz")
    first_chunk.unlink()
    run = thomsen("study", "joint.toml", "--table", "again.csv")
    assert "Resuming with 66 of 130" in run.stderr
    old, new = (np.loadtxt(x, delimiter=",", skiprows=1) for x in ("samples.csv", "again.csv"))
    assert new == pytest.approx(old, rel=1e-6)
