"""One solved harmonic of the 2D model, as NumPy data that can be read at any (r, z)."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import basix
import numpy as np

from thomsen_fenicsx.models.axisymmetric import forms
from thomsen_fenicsx.models.axisymmetric.section_mesh import Indices, SectionMesh
from thomsen_fenicsx.results.solution import DISPLACEMENTS, STRESSES, Array
from thomsen_fenicsx.section.harmonics import Harmonic
from thomsen_fenicsx.section.region import Region

_OFF_AXIS = 1e-6  # of the first cell: terms in 1/r are taken this close to their limit


@functools.cache
def reference_element() -> Any:
    return basix.create_element(
        basix.ElementFamily.P,
        basix.CellType.triangle,
        forms.DEGREE,
        basix.LagrangeVariant.gll_warped,
    )


@dataclass(frozen=True, eq=False)
class AxisymmetricSolution:
    mesh: SectionMesh
    harmonic: Harmonic
    dofs: Array  # [triangle, node, unknown]
    stiffness: Array  # a row for each triangle
    free_strain: Array  # of each triangle
    edges: Array
    levels: Array
    imbalance: float
    gauge: tuple[float, float]  # where the deflection is read
    has_singular_corners: bool = True
    has_solid_sheets: bool = True
    shear_peak: None = None
    terms_through: int = 5

    @property
    def regions(self) -> dict[str, Region]:
        return self.mesh.regions

    @property
    def deflection(self) -> float:
        r, z = self.gauge
        return float(self.sample(("u_z",), np.array([r * (1 + 1e-12)]), np.array([z]))[0, 0])

    @property
    def size(self) -> str:
        return f"{len(self.dofs):,} cubic triangles"

    def sample(self, names: Sequence[str], r: Array, z: Array) -> Array:
        r = np.maximum(r, _OFF_AXIS * self.edges[1])
        cell, reference, inverse = self.mesh.placed(r, z)
        shapes = reference_element().tabulate(1, np.ascontiguousarray(reference))[..., 0]
        local = np.einsum("dpn,pnu->dup", shapes, self.dofs[cell])
        gradient = np.einsum("pxa,aup->xup", inverse, local[1:])
        u, d_dr, d_dz = (forms.displacement(f, self.harmonic) for f in (local[0], *gradient))
        strain = forms.strains(u, d_dr, d_dz, r, self.harmonic.n, self.free_strain[cell])
        stress = forms.stresses(strain, self.stiffness[cell].T)
        found = dict(zip((*DISPLACEMENTS, *STRESSES), (*u, *stress), strict=True))
        return np.array([found[name] for name in names])

    def triangles(self) -> tuple[Array, Indices]:
        return self.mesh.points[self.mesh.triangles], self.mesh.parts
