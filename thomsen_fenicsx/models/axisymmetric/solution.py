"""One solved harmonic of the 2D model, as NumPy data that can be read at any (r, z)."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import basix
import numpy as np

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.models.axisymmetric import forms
from thomsen_fenicsx.models.axisymmetric.section_mesh import SectionMesh
from thomsen_fenicsx.results.dolfinx_fields import DolfinxFields
from thomsen_fenicsx.results.solution import DISPLACEMENTS, STRESSES
from thomsen_fenicsx.runtime.parallel import Comm
from thomsen_fenicsx.section.harmonics import Harmonic
from thomsen_fenicsx.section.region import Region

_OFF_AXIS = 1e-6  # of the first cell: terms in 1/r are taken this close to their limit


@functools.cache
def reference_element() -> basix.finite_element.FiniteElement:
    """Give Basix's cubic Lagrange triangle, in which every unknown is interpolated."""
    return basix.create_element(
        basix.ElementFamily.P,
        basix.CellType.triangle,
        forms.DEGREE,
        basix.LagrangeVariant.gll_warped,
    )


@dataclass(frozen=True, eq=False)
class AxisymmetricSolution:
    """The `results.solution.Solution` of the 2D model, in N, mm and MPa."""

    mesh: SectionMesh
    harmonic: Harmonic
    dofs: FloatArray  # [triangle, node, unknown]
    moduli: FloatArray  # [triangle, forms.MODULI]
    free_strain: FloatArray  # the thermal strain of each triangle
    edges: FloatArray  # the radii between which the fields are smooth
    levels: FloatArray  # and the heights
    imbalance: float
    gauge: tuple[float, float]  # the r and z at which the deflection is read
    has_singular_corners: bool = True
    has_solid_sheets: bool = True
    shear_peak: None = None
    terms_through: int = 5

    @property
    def regions(self) -> dict[str, Region]:
        """Where each part lies in the section."""
        return self.mesh.regions

    @property
    def deflection(self) -> float:
        """u_z at the gauge, read just inside the material."""
        r, z = self.gauge
        return self.sample(("u_z",), np.array([r * (1 + 1e-12)]), np.array([z])).item()

    @property
    def size(self) -> str:
        """The mesh, in words."""
        return f"{len(self.dofs):,} cubic triangles"

    def sample(self, names: Sequence[str], r: FloatArray, z: FloatArray) -> FloatArray:
        """Give the amplitudes of the named displacements and stresses, as [name, point]."""
        # Points on the axis are moved just off it, since some terms divide by r.
        r = np.maximum(r, _OFF_AXIS * self.edges[1])
        location = self.mesh.locate_in_triangles(r, z)
        triangle = location.triangle
        # These are [derivative, point, node]: the value, and then the two reference derivatives.
        shapes = reference_element().tabulate(1, np.ascontiguousarray(location.reference))[..., 0]
        # d is the derivative, p the point, n the node and u the unknown. The chain rule then turns
        # the reference directions a into x, which is r or z.
        interpolated = np.einsum("dpn,pnu->dup", shapes, self.dofs[triangle])
        along_r, along_z = np.einsum("pxa,aup->xup", location.gradients, interpolated[1:])
        u = forms.displacement(interpolated[0], self.harmonic)
        d_dr = forms.displacement(along_r, self.harmonic)
        d_dz = forms.displacement(along_z, self.harmonic)
        strain = forms.strains(u, d_dr, d_dz, r, self.harmonic.n, self.free_strain[triangle])
        stress = forms.stresses(strain, self.moduli[triangle].T)
        by_name = dict(zip((*DISPLACEMENTS, *STRESSES), (*u, *stress), strict=True))
        return np.array([by_name[name] for name in names])

    def triangles(self) -> tuple[FloatArray, IntArray]:
        """Give the section as triangles, [triangle, corner, (r, z)], and the part of each."""
        return self.mesh.points[self.mesh.triangles], self.mesh.parts

    def to_dolfinx(self, harmonic: Harmonic, comm: Comm) -> DolfinxFields:
        """Rebuild this solution of `harmonic` in DOLFINx. Every rank of `comm` must call this."""
        from thomsen_fenicsx.fem import meshes

        assert harmonic == self.harmonic
        mesh = meshes.distribute(comm, "triangle", self.mesh.triangles, self.mesh.points)
        space = meshes.scalar_space(mesh, "Lagrange", forms.DEGREE)
        u = forms.displacement(np.moveaxis(self.dofs, -1, 0), harmonic)
        displacements = forms.named_displacements(u, harmonic)
        nodal_values = {name: np.asarray(field) for name, field in displacements.items()}
        properties = dict(zip(forms.MODULI, self.moduli.T, strict=True))
        properties["free_strain"] = self.free_strain
        return DolfinxFields(
            mesh=mesh,
            functions=meshes.named_functions(space, nodal_values),
            properties=meshes.named_cell_constants(mesh, properties),
            cell_tags=meshes.cell_tags(mesh, self.mesh.parts),
            tags=self.mesh.part_numbers,
        )
