"""What a round panel with true directions shows round the insert, where no two angles are alike."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.results.directional import DirectionalResponse
from thomsen_fenicsx.results.result import Result

AXES_IN_WORDS = "+x is the core's L direction and the layup's 0 degrees, and theta runs towards +y."
EVERY_DEGREE = np.radians(np.r_[0:181, -179:0])  # starting from +x


class ProfileRange(NamedTuple):
    """The least and the greatest value of a profile at any angle, at each of its radii in mm."""

    radii: FloatArray
    least: FloatArray
    greatest: FloatArray


def at_every_degree(result: Result, read: Callable[[float], FloatArray]) -> FloatArray:
    """Give a displacement or a stress of a result with true directions, as [degree, ...].

    `read` gives it at one angle in rad. Only as many angles are read as fix its Fourier series.
    """
    assert isinstance(result.response, DirectionalResponse)
    around = result.response.around
    readings = np.array([read(angle) for angle in around.angles])
    return np.tensordot(around.interpolation(EVERY_DEGREE), readings, 1)


def profile_range(result: Result, name: str) -> ProfileRange:
    """Give the range round the insert of a profile such as "tau", with true directions."""
    radii, _ = result.profile(name)
    values = at_every_degree(result, lambda theta: result.profile(name, theta)[1])
    return ProfileRange(radii, least=values.min(axis=0), greatest=values.max(axis=0))
