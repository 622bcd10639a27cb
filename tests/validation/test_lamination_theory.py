"""Classical lamination theory against a published worked example."""

import numpy as np
import pytest

import thomsen_fenicsx as tf
from thomsen_fenicsx.material import laminate
from thomsen_fenicsx.material.layup import ply_angles


def test_abd_against_kaws_example_4_2():
    """Mechanics of Composite Materials, [0/30/-45] with 5 mm plies, from a public transcription."""
    A, B, D = laminate.abd(tf.Ply(material="T300/5208", thickness=5), ply_angles("[0/30/-45]"))
    upper = np.triu_indices(3)
    assert 1e3 * np.array(A)[upper] == pytest.approx(
        [1.739e9, 3.884e8, 5.663e7, 4.533e8, -1.141e8, 4.525e8], rel=1e-3
    )
    assert np.array(B)[upper] == pytest.approx(
        [-3.129e6, 9.855e5, -1.072e6, 1.158e6, -1.072e6, 9.855e5], rel=1e-3
    )
    assert np.array(D)[upper] / 1e3 == pytest.approx(
        [3.343e4, 6.461e3, -5.240e3, 9.320e3, -5.596e3, 7.663e3], rel=1e-3
    )
