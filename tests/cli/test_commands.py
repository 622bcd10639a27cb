import csv
import re

import pytest

from tests.conftest import ROOT, spawn, spawn_thomsen
from thomsen_fenicsx.verification.references import case_file, reference_values


def test_init_writes_a_case_that_solves_and_never_overwrites(thomsen, tmp_path):
    assert thomsen("init").returncode == 0
    run = thomsen("solve", "panel.toml")
    assert (run.returncode, "warning" in run.stderr, "xtended" in run.stdout) == (0, False, True)
    assert thomsen("check", "panel.toml", "--json").json["status"] == "passes"
    (tmp_path / "panel.toml").write_text("mine")
    assert thomsen("init").returncode == 2
    assert (tmp_path / "panel.toml").read_text() == "mine"


def test_solve_json(thomsen):
    known = reference_values()["example2"]["thomsen"]
    run = thomsen("solve", case_file("example2"), "--json", "--at", 20, "--at", "3.1 cm")
    answer = run.json
    assert (answer["format"], answer["units"]["stress"]) == (1, "MPa")
    assert answer["stiffness"] == pytest.approx(-1000 / known["deflection"], rel=1e-5)
    assert answer["at"] == [pytest.approx(x, rel=1e-3, abs=2e-5) for x in known["at"][:2]]
    assert answer["warnings"][0] in run.stderr


@pytest.mark.slow
@pytest.mark.usefixtures("reports_without_pictures")
def test_profiles_have_units_in_their_header(thomsen, tmp_path):
    thomsen("solve", case_file("example1"), "--out", "o")
    rows = list(csv.DictReader((tmp_path / "o/profiles.csv").open()))
    assert all(re.fullmatch(r"\w+ \[.+\]", name) for name in rows[0])
    assert (float(rows[0]["r [mm]"]), float(rows[0]["w_top [mm]"])) == pytest.approx(
        (7, -0.15061775), rel=1e-5
    )


def test_compare_json(thomsen):
    answer = thomsen("compare", case_file("example2"), "--json").json
    assert answer["models"]["2d"]["deflection"] == pytest.approx(-1.1996, rel=1e-3)
    assert answer["differences"]["thomsen"]["deflection"] == pytest.approx(0.135, abs=1e-3)
    assert abs(answer["differences"]["extended"]["deflection"]) < 1e-3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--at", "61"], "--at: .*outside the panel.*7 to 60 mm"),
        (["--at", "3 kg"], "--at: .*not a unit of length"),
        (["--model", "3d"], "model: '3d'"),
        (["--model", "1d", "--mesh", "x.geo"], "2D model"),
        (["--out", "panel.toml"], "folder"),
        (["--frobnicate"], "--frobnicate"),
    ],
)
def test_bad_arguments(thomsen, write_case, arguments, message):
    run = thomsen("solve", write_case(), *arguments)
    assert (run.returncode, run.stderr.count("\n")) == (2, 1)
    assert re.search(message, run.stderr), run.stderr


def test_a_2d_mesh_past_the_limit_is_refused(thomsen, write_case):
    run = thomsen("solve", write_case(add="refinement = 16"), "--model", "2d")
    assert run.returncode == 2
    assert re.search(r"panel\.toml: model\.refinement: .*limit of 100,000.*Lower it", run.stderr)


def test_help_imports_nothing_numerical():
    run = spawn("-X", "importtime", "-m", "thomsen_fenicsx", "--help")
    assert (run.returncode, "solve" in run.stdout) == (0, True)
    assert not re.search(
        r"\b(numpy|scipy|mpi4py|dolfinx|pint|pydantic|matplotlib|numba)\b", run.stderr
    )


def test_the_readme_example_prints_what_it_says(tmp_path):
    code, output = re.search(
        r"```python\n(.*?)```\s*```text\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL
    ).groups()
    assert spawn_thomsen("init", cwd=tmp_path).returncode == 0
    assert spawn("-c", code, cwd=tmp_path).stdout == output


def test_a_stiffness_on_a_support_ring_says_that_it_is_relative_to_the_ring(thomsen):
    answer = thomsen("stiffness", ROOT / "examples/satellite-pull-out.toml", "--json").json
    assert answer["support"]["ring"]["radius"] == 35
    assert "Relative to a support ring from r = 35 to" in answer["pbush"]["card"]
