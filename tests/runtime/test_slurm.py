"""The variables that Slurm sets, with no Slurm."""

import pytest

from tests.conftest import spawn_thomsen
from thomsen_fenicsx.runtime.parallel import without_launcher
from thomsen_fenicsx.verification.references import case_file

BATCH = {"SLURM_JOB_ID": 7, "SLURM_NTASKS": 4, "SLURM_PROCID": 0}
STEP = BATCH | {"SLURM_STEP_ID": 0, "SLURM_STEP_NUM_TASKS": 4}


@pytest.mark.parametrize("task", [0, 3])
def test_tasks_that_mpi_cannot_join_write_nothing(tmp_path, task):
    run = spawn_thomsen("init", cwd=tmp_path, **STEP | {"SLURM_PROCID": task})
    assert (run.returncode, run.stderr.count("\n")) == (3, 1)
    assert "srun --mpi=pmi2" in run.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
@pytest.mark.parametrize(
    "variables",
    [BATCH, STEP | {"SLURM_STEP_NUM_TASKS": 1}, STEP | {"SLURM_PTY_PORT": 1}, STEP | {"ranks": 2}],
    ids=["a batch script", "one task", "an interactive shell", "mpirun"],
)
def test_other_ways_to_run_in_an_allocation(variables):
    run = spawn_thomsen("solve", case_file("nomex"), "--json", **variables)
    assert run.returncode == 0, run.stderr
    assert run.json["deflection"] == pytest.approx(0.1827313, rel=1e-5)


def test_a_child_of_a_task_is_no_task(monkeypatch):
    monkeypatch.setenv("SLURM_STEP_NUM_TASKS", "4")
    assert "SLURM_STEP_NUM_TASKS" not in without_launcher()
