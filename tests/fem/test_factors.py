"""Each way in which MUMPS fails is cured, or named with a remedy that works."""

import numpy as np
import pytest
from petsc4py import PETSc
from scipy import sparse

from tests.conftest import DATA, spawn, spawn_thomsen
from thomsen_fenicsx.fem.factors import MumpsFactors, PetscFactors, SingularMatrixError
from thomsen_fenicsx.verification.references import case_file, reference_values

PANEL = DATA / "panels/close-pair.toml"


def laplacian(side):
    line = sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], (side, side))
    return sparse.kronsum(sparse.kronsum(line, line), line, format="csr")


def in_petsc(matrix):
    csr = matrix.indptr, matrix.indices, matrix.data
    return PETSc.Mat().createAIJ(matrix.shape, csr=csr, comm=PETSc.COMM_SELF)


def solved(factors, matrix):
    solution, forces = matrix.createVecs()
    forces.set(1.0)
    factors.factorise()
    factors.solve(forces, solution)
    return solution.array.copy()


@pytest.mark.parametrize("kind", ["lu", "cholesky"])
def test_pivoting_that_outgrows_the_workspace_gets_more(kind):
    """With nearly nothing on the diagonal, most pivots are put off."""
    indefinite = (laplacian(16) - sparse.eye(16**3) * (6 - 1e-9)).tocsr()
    matrix = in_petsc(indefinite)
    plain = PETSc.PC().create(PETSc.COMM_SELF)
    plain.setType(kind)
    plain.setFactorSolverType("mumps")
    plain.setOperators(matrix)
    plain.setUp()
    assert plain.getFactorMatrix().getMumpsInfog(1) in (-8, -9)
    solution = solved(MumpsFactors(matrix, kind), matrix)
    assert indefinite @ solution == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("make", [PetscFactors, lambda x: MumpsFactors(x, "cholesky")])
def test_a_singular_matrix_is_named_and_does_not_spoil_the_next(make):
    sound = laplacian(4)
    matrix = in_petsc(sound)
    factors = make(matrix)
    matrix.scale(0.0)
    with pytest.raises(SingularMatrixError, match="singular"):
        factors.factorise()
    matrix.setValuesCSR(sound.indptr, sound.indices, sound.data)
    matrix.assemble()
    assert solved(factors, matrix) == pytest.approx(np.linalg.solve(sound.toarray(), np.ones(64)))


@pytest.mark.slow
@pytest.mark.parametrize("ranks", [1, 2])
def test_a_solve_with_too_little_workspace_is_retried(ranks):
    arguments = "solve", case_file("nomex"), "--model", "2d", "--json"
    run = spawn_thomsen(*arguments, ranks=ranks, PETSC_OPTIONS="-mat_mumps_icntl_14 -90")
    assert run.returncode == 0, run.stderr
    expected = reference_values()["nomex"]["solid_2d"]["deflection"]
    assert run.json["deflection"] == pytest.approx(expected, rel=2e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "option"),
    [
        ((case_file("nomex"), "--model", "2d"), "-mat_mumps_icntl_23"),
        ((PANEL,), "-thomsen_tied_mat_mumps_icntl_23"),
    ],
)
def test_a_limit_on_the_memory_of_mumps_is_named(arguments, option):
    run = spawn_thomsen("solve", *arguments, PETSC_OPTIONS=f"{option} 1")
    assert run.returncode == 3
    assert "too little memory" in run.stderr
    assert f"Take {option} out of PETSC_OPTIONS" in run.stderr


OUT_OF_MEMORY = """
import resource, sys
import thomsen_fenicsx as tf
from thomsen_fenicsx.fem.factors import MumpsFactors

case, model = tf.load_case(sys.argv[1]), sys.argv[2]
tf.solve(case, model)
factorise = MumpsFactors.factorise

def with_little_room(factors):
    size = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
    factors._controls[14] = 20_000  # so that its workspace is what does not fit
    resource.setrlimit(resource.RLIMIT_AS, (size + 300 * 2**20, resource.RLIM_INFINITY))
    factorise(factors)

MumpsFactors.factorise = with_little_room
try:
    tf.solve(case.with_values({"model.refinement": 1.3}), model)
except MemoryError as error:
    print(error)
"""


@pytest.mark.slow
@pytest.mark.parametrize(("case", "model"), [(case_file("nomex"), "2d"), (PANEL, "1d")])
def test_running_out_of_memory_is_not_blamed_on_round_off(case, model):
    run = spawn("-c", OUT_OF_MEMORY, case, model)
    assert "ran out of memory while factorising the matrix, which needs about" in run.stdout, run
    assert "Lower model.refinement" in run.stdout
