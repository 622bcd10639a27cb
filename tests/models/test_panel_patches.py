"""Finding points among the coarse patches of a panel."""

import numpy as np
import pytest

from thomsen_fenicsx.models.panel.plan.patches import Patches


@pytest.mark.parametrize("turn", [0.0, 0.4])
def test_a_point_is_found_in_the_corner_of_a_large_patch_beside_many_small_ones(turn):
    fan = np.exp(1j * np.linspace(np.pi / 2, 2 * np.pi, 201))
    points = np.array([0, 1000, 1000j, *fan])
    small = [[0, 3 + index, 4 + index] for index in range(200)]
    patches = Patches.from_polygons(points, [*small, [0, 1, 2]], {(1, 2): turn})
    inside, outside = 0.3 + 0.2j, -5 - 5j

    patch, local = patches.locate(np.array([inside, outside]))

    assert patch.tolist() == [200, -1]
    assert patches.place(patch[0], local[0]) == pytest.approx(inside, abs=1e-6)
