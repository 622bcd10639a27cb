"""What a round model hands over for one harmonic, and the names of its components."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Protocol

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.results.dolfinx_fields import DolfinxFields
from thomsen_fenicsx.runtime.parallel import Comm
from thomsen_fenicsx.section.harmonics import Harmonic
from thomsen_fenicsx.section.region import Region

DISPLACEMENTS = ("u_r", "u_theta", "u_z")
IN_PLANE_STRESSES = ("sigma_rr", "sigma_tt", "sigma_rt")
SHEARS = ("sigma_rz", "sigma_tz")
STRESSES = (*IN_PLANE_STRESSES, "sigma_zz", *SHEARS)
PLASTIC_STRAIN = "plastic_strain"  # only along a load-deflection curve
HOOP_COMPONENTS = frozenset({"u_theta", "sigma_rt", "sigma_tz"})  # go as sin(n theta), not cos


class Solution(Protocol):
    """The amplitudes of one harmonic over the r-z section, in mm and MPa, as NumPy data."""

    @property
    def edges(self) -> FloatArray:
        """The radii between which the fields are smooth, in rising order."""

    @property
    def levels(self) -> FloatArray:
        """The heights between which the fields are smooth, in rising order."""

    @property
    def terms_through(self) -> int:
        """How many terms a polynomial needs to follow the stresses between two levels."""

    @property
    def regions(self) -> Mapping[str, Region]:
        """Where each part lies in the section, by the part's name."""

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
        """The size of the mesh, in words for the report."""

    @property
    def deflection(self) -> float:
        """The top face's u_z at the bore of a through insert, or on the axis of a potted one."""

    @property
    def shear_peak(self) -> float | None:
        """The largest |sigma_rz| on the core's mid-plane outside the potting.

        It is None unless the model has it in closed form, which spares a study the general search.
        """

    def sample(self, names: Sequence[str], r: FloatArray, z: FloatArray) -> FloatArray:
        """Give the amplitudes [name, point] of some components, at points inside the section."""

    def to_dolfinx(self, harmonic: Harmonic, comm: Comm) -> DolfinxFields:
        """Rebuild the DOLFINx mesh and Functions on `comm`. `harmonic` must be its own."""

    def triangles(self) -> tuple[FloatArray, IntArray]:
        """Give the section as triangles [triangle, corner, (r, z)], and their indices in PARTS."""


class DerivedSolution:
    """A base for a `Solution` that reads another one differently, on the same mesh."""

    def __init__(self, source: Solution) -> None:
        self.source = source

    @property
    def deflection(self) -> float:
        """The insert's axial travel, in mm."""
        return self.source.deflection

    @property
    def more_fields(self) -> tuple[str, ...]:
        """What can be sampled besides displacements and stresses, as along a curve."""
        return getattr(self.source, "more_fields", ())

    @property
    def edges(self) -> FloatArray:
        """The radii between which the fields are smooth."""
        return self.source.edges

    @property
    def levels(self) -> FloatArray:
        """The heights between which the fields are smooth."""
        return self.source.levels

    @property
    def terms_through(self) -> int:
        """How many terms a polynomial needs to follow the stresses between two levels."""
        return self.source.terms_through

    @property
    def regions(self) -> Mapping[str, Region]:
        """Where each part lies in the section."""
        return self.source.regions

    @property
    def has_singular_corners(self) -> bool:
        """Whether stresses grow without limit where materials meet."""
        return self.source.has_singular_corners

    @property
    def has_solid_sheets(self) -> bool:
        """Whether faces and doublers are solids, not plates."""
        return self.source.has_solid_sheets

    @property
    def imbalance(self) -> float:
        """By how much the reactions miss the loads, relative to their size."""
        return self.source.imbalance

    @property
    def size(self) -> str:
        """The size of the mesh, in words."""
        return self.source.size

    @property
    def shear_peak(self) -> float | None:
        """The largest shear on the core's mid-plane in MPa, if the model has it in closed form."""
        return self.source.shear_peak

    def triangles(self) -> tuple[FloatArray, IntArray]:
        """Give the section as triangles to draw on, and the part of each."""
        return self.source.triangles()

    def to_dolfinx(self, harmonic: Harmonic, comm: Comm) -> DolfinxFields:
        """Give the source's own Functions, which are not read differently."""
        return self.source.to_dolfinx(harmonic, comm)
