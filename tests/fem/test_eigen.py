"""The eigensolver, on matrices whose eigenvalues are plain to see."""

import numpy as np
import pytest

from thomsen_fenicsx.fem.eigen import lowest_modes
from thomsen_fenicsx.runtime import parallel


def test_an_eigenvalue_is_found_as_often_as_it_is_repeated():
    stiffnesses = np.array([1.0, *[2.0] * 5, *range(3, 300)])[:, None]
    masses = 1.0 * (stiffnesses < 250)  # the last coordinates have no mass
    no_free_motions = np.zeros((len(masses), 0))
    values, vectors = lowest_modes(
        lambda forces: forces / stiffnesses, masses.__mul__, no_free_motions, 7, parallel.alone()
    )
    assert values == pytest.approx([1, 2, 2, 2, 2, 2, 3])
    assert vectors.T @ (masses * vectors) == pytest.approx(np.eye(7), abs=1e-6)


def test_an_error_in_the_solve_is_not_hidden_by_petsc():
    def short_of_memory(_):
        raise MemoryError

    with pytest.raises(MemoryError):
        lowest_modes(short_of_memory, np.copy, np.zeros((50, 0)), 2, parallel.alone())
