"""What a model hands over for one harmonic."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from thomsen_fenicsx.section.region import Region

Array = NDArray[np.float64]

DISPLACEMENTS = ("u_r", "u_theta", "u_z")
IN_PLANE_STRESSES = ("sigma_rr", "sigma_tt", "sigma_rt")
SHEARS = ("sigma_rz", "sigma_tz")
STRESSES = (*IN_PLANE_STRESSES, "sigma_zz", *SHEARS)
PLASTIC_STRAIN = "plastic_strain"  # only along a load-deflection curve
HOOP_COMPONENTS = frozenset({"u_theta", "sigma_rt", "sigma_tz"})  # go as sin(n theta), not cos


class Solution(Protocol):
    @property
    def edges(self) -> Array:
        """Radii between which the fields are smooth."""

    @property
    def levels(self) -> Array:
        """Heights between which the fields are smooth."""

    @property
    def terms_through(self) -> int:
        """How many terms a polynomial needs to follow the stresses between two levels."""

    @property
    def regions(self) -> Mapping[str, Region]:
        """Where each part lies."""

    @property
    def has_singular_corners(self) -> bool:
        """Whether stresses grow without limit, under refinement, where materials meet."""

    @property
    def has_solid_sheets(self) -> bool:
        """Whether faces and doublers are solids too, not plates."""

    @property
    def imbalance(self) -> float:
        """By how much the reactions miss the loads, relative to their size."""

    @property
    def size(self) -> str:
        """The mesh, in words."""

    @property
    def deflection(self) -> float:
        """w_top at the bore of a through insert, or on the axis of a potted one."""

    @property
    def shear_peak(self) -> float | None:
        """The largest |sigma_rz| on the core's mid-plane outside the potting, where the model has
        it in closed form. That spares a study the general search.
        """

    def sample(self, names: Sequence[str], r: Array, z: Array) -> Array:
        """Amplitudes of the named components, a row each, at points inside the section."""

    def triangles(self) -> tuple[Array, NDArray[Any]]:
        """The section as triangles, [triangle, corner, (r, z)], and each one's index in PARTS."""
