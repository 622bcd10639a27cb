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


@pytest.mark.parametrize(
    ("corners", "turns"),
    [
        ([230.06 + 45j, 230 + 45j, 224.1914 + 35.9208j], {(1, 2): -1.138, (2, 0): 1.144}),
        ([-4.7 + 35.004j, 13.6169 + 54.9521j, -4.9982 + 34.7334j], {(0, 1): -1.487, (1, 2): 1.515}),
    ],
)
def test_every_point_is_found_in_a_thin_crescent(corners, turns):
    patches = Patches.from_polygons(np.array(corners), [[0, 1, 2]], turns)
    x, y = np.random.default_rng(0).beta(0.5, 0.5, (2, 1000))
    points = patches.place(0, x + 1j * y * (1 - x))

    patch, local = patches.locate(points)

    assert patch.min() == 0
    assert patches.place(patch, local) == pytest.approx(points, abs=1e-6)
