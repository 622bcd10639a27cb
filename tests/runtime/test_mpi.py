import pytest

from tests.conftest import ROOT, spawn, spawn_thomsen, usually
from tests.mpi_answers import ANSWERS
from thomsen_fenicsx.verification.references import case_file


@pytest.mark.slow
@pytest.mark.parametrize(("name", "usual_ranks"), [("joints", 2), ("references", 3)])
def test_every_rank_gets_the_serial_answer(name, usual_ranks):
    serial = list(ANSWERS[name]())
    for ranks in usually([usual_ranks], [2, 3]):
        run = spawn(ROOT / "tests/mpi_answers.py", name, ranks=ranks)
        assert run.returncode == 0, run.stderr
        assert run.json == [pytest.approx(serial, rel=1e-6)] * ranks


@pytest.mark.slow
def test_the_side_load_tests_pass_on_two_ranks():
    chosen = "(symmetric or balance_all_six or potted_insert_against)"
    chosen = f"turning or {chosen}" + usually(" and potted1", "")
    run = spawn(
        "-m",
        "pytest",
        ROOT / "tests/models/test_side_loads.py",
        "-k",
        chosen,
        "-p",
        "no:cacheprovider",
        ranks=2,
    )
    assert (run.returncode, run.stdout.count(" passed")) == (0, 2), run.stdout


@pytest.mark.slow
def test_the_mesh_is_really_shared_out():
    code = """
import thomsen_fenicsx as tf
from thomsen_fenicsx.runtime.parallel import world
from thomsen_fenicsx.fem.system import System
from thomsen_fenicsx.verification.references import reference_case
factor = System.factor
def checked(self, constraints):
    assert 0.3 < self.size / world().allreduce(self.size) < 0.7
    factor(self, constraints)
System.factor = checked
print(*(tf.solve(reference_case("example1"), model).model for model in ("1d", "2d")))
"""
    run = spawn("-c", code, ranks=2)
    assert (run.returncode, run.stdout.count("2d")) == (0, 2), run.stderr


@pytest.mark.slow
def test_only_rank_zero_speaks_and_writes(tmp_path):
    run = spawn_thomsen("solve", case_file("example2"), "--json", "--out", tmp_path, ranks=2)
    assert run.json["deflection"] == pytest.approx(-1.3620027, rel=1e-5)
    assert run.stderr.count("warning:") == 1
    assert (tmp_path / "report.html").exists()


@pytest.mark.slow
@pytest.mark.parametrize(
    "arguments", [("missing.toml",), (case_file("example1"), "--mesh", "missing.geo")]
)
def test_bad_input_ends_all_ranks_with_one_message(arguments):
    run = spawn_thomsen("solve", *arguments, ranks=3)
    assert (run.returncode, run.stdout, run.stderr.count("\n")) == (2, "", 1)


@pytest.mark.parametrize(
    ("call", "status"), [("main()", 3), ("tf.solve(tf.load_case(sys.argv[2]))", 1)]
)
def test_an_error_on_one_rank_ends_all_of_them(call, status):
    code = f"""
import sys
import thomsen_fenicsx as tf
from thomsen_fenicsx.cli.main import main
from thomsen_fenicsx.fem.system import System
from mpi4py import MPI
def fail(*_):
    raise RuntimeError("only here")
if MPI.COMM_WORLD.rank == 1:
    System.factor = fail
{call}
"""
    run = spawn("-c", code, "solve", case_file("example1"), ranks=2)
    assert run.returncode == status
    assert "only here" in run.stderr


def test_a_study_on_two_ranks_writes_its_report(tmp_path):
    """Its samples need no PETSc, and its report needs it on rank 0 alone."""
    case = ROOT / "examples/nomex-study.toml"
    run = spawn_thomsen("study", case, "--samples", 200, "--out", tmp_path, ranks=2)
    assert run.returncode == 0, run.stderr
    assert "fails first" in (tmp_path / "report.html").read_text()
