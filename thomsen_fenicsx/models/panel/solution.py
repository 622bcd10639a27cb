"""The displacements of a whole panel under several loads, and the stresses that follow."""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import csr_array

from thomsen_fenicsx.arrays import ComplexArray, FloatArray, IntArray
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.models.panel.plan.mesh import PlanMesh, Reader
from thomsen_fenicsx.models.panel.plan.rays import Rays
from thomsen_fenicsx.models.panel.plan.thickness import Thickness, Z
from thomsen_fenicsx.results.averaging import mid_plane_length
from thomsen_fenicsx.results.dolfinx_fields import DolfinxFields
from thomsen_fenicsx.results.panel import PanelResult, PointFields
from thomsen_fenicsx.section.solids import XX, XY, XZ, YY, YZ, ZZ

if TYPE_CHECKING:
    from thomsen_fenicsx.runtime.parallel import Comm

_PUBLISHED_ORDER = [XX, YY, ZZ, XY, YZ, XZ]  # of the stresses that a user gets
_POINTS_AT_ONCE = 20_000
_VALUE = 0  # among a field's value, d/dx and d/dy
_SLOPES = slice(1, 3)


@dataclass(frozen=True, eq=False)
class PanelSolution:
    """A whole panel under several loads, in N, mm and rad. The loads are each array's last axis."""

    mesh: PlanMesh
    thickness: Thickness
    values: FloatArray  # [node, unknown, load], with a node's unknowns as `Thickness` orders them
    motions: FloatArray  # [insert, ux to rz, load]
    loads: FloatArray  # [insert, Fx to Mz, load], with the insert's share of a bracket's load
    temperature_changes: FloatArray  # [load], in K
    reactions: FloatArray  # [Fx to Mz, load], about the origin of the top surface
    imbalance: float  # the share of the loads by which the reactions miss them
    size: int  # the number of unknowns

    @functools.cached_property
    def deflections(self) -> FloatArray:
        """u_z at every node of the top surface and then of the bottom one, as [node, load].

        A node's unknowns are [through-thickness function, (x, y, z)], so every third one is along
        z.
        """
        case = self.mesh.stacks.case
        functions, _ = self.thickness.shapes(np.array([case.sandwich.top, case.sandwich.underside]))
        # s: surface, f: function, n: node, l: load
        deflections = np.einsum("sf,nfl->snl", functions, self.values[:, Z::3])
        return deflections.reshape(-1, self.values.shape[-1])

    def under_first_load(self) -> PanelSolution:
        """Give a copy that holds only the first load, and so needs less memory."""
        return replace(
            self,
            values=self.values[..., :1].copy(),
            motions=self.motions[..., :1].copy(),
            loads=self.loads[..., :1].copy(),
            temperature_changes=self.temperature_changes[:1].copy(),
            reactions=self.reactions[..., :1].copy(),
        )

    def _interpolate(self, matrix: csr_array) -> FloatArray:
        """Interpolate the nodal unknowns and their slopes at points, by a sparse matrix.

        The answer is [point, (value, d/dx, d/dy), through-thickness function, (x, y, z), load].
        """
        node_count, _, load_count = self.values.shape
        at_points = matrix @ self.values.reshape(node_count, -1)
        return at_points.reshape(-1, 3, self.thickness.count, 3, load_count)

    def _smooth_shear_terms(self, amplitudes: FloatArray, reader: Reader) -> FloatArray:
        """Smooth the transverse shear's terms in long cells, and give [point, gradient, load].

        `amplitudes` are [point, (value, d/dx, d/dy), through-thickness function, (x, y, z), load],
        and are overwritten. Long cells have reduced integration against locking, so there the
        values of u_x and u_y and the slopes of u_z are read from the reduced rule's points.
        """
        points = reader.points_in_long_cells
        smooth = self._interpolate(reader.shear_interpolation)
        amplitudes[points, _VALUE, :, :Z] = smooth[:, _VALUE, :, :Z]
        amplitudes[points, _SLOPES, :, Z] = smooth[:, _SLOPES, :, Z]
        _, unknown_count, load_count = self.values.shape
        gradients = amplitudes.reshape(len(amplitudes), 3 * unknown_count, load_count)
        temperatures = np.broadcast_to(self.temperature_changes, (len(gradients), 1, load_count))
        return np.concatenate([gradients, temperatures], axis=1)

    def gradients(self, reader: Reader) -> FloatArray:
        """Give what the strains at a reader's points follow from, as [point, gradient, load].

        The gradients are the value of each of a node's unknowns, then d/dx of each, then d/dy.
        The change of temperature follows them.
        """
        return self._smooth_shear_terms(self._interpolate(reader.interpolation), reader)

    def at(self, cell: IntArray, local: ComplexArray, z: FloatArray) -> PointFields:
        """Give the displacement and stress under the first load, at points within cells.

        `local` is each point's place in its cell's unit square, as a complex number, and `z` is its
        height in mm.
        """
        displacement = np.zeros((3, len(z)))
        stress = np.zeros((6, len(z)))
        for batch in np.array_split(np.arange(len(z)), 1 + len(z) // _POINTS_AT_ONCE):
            reader = self.mesh.reader(cell[batch], local[batch])
            amplitudes = self._interpolate(reader.interpolation)
            functions, _ = self.thickness.shapes(z[batch])
            # p: point, f: function, c: component
            displacement[:, batch] = np.einsum(
                "pf,pfc->cp", functions, amplitudes[:, _VALUE, ..., 0]
            )
            gradients = self._smooth_shear_terms(amplitudes, reader)[..., 0]
            stacks = self.mesh.stacks_in(cell[batch])
            stress[:, batch] = self.thickness.stresses_at(gradients, stacks, z[batch])
        return PointFields(displacement, stress[_PUBLISHED_ORDER])

    def at_points(self, x: FloatArray, y: FloatArray, z: FloatArray) -> PointFields:
        """Give the displacement and stress under the first load, at a list of points in mm.

        Raises:
            InputError: If a point is not in the panel's material.
        """
        in_plan = x + 1j * y
        is_finite = np.isfinite(in_plan) & np.isfinite(z)
        # A point that no cell holds gets the cell -1.
        cell, local = self.mesh.locate(np.where(is_finite, in_plan, 0))
        bottom, top = self.mesh.stacks.surfaces(self.mesh.stacks_in(cell))
        inset = 1e-9 * self.mesh.stacks.case.thickness
        is_inside = is_finite & (cell >= 0) & (z > bottom - 2 * inset) & (z < top + 2 * inset)
        if not is_inside.all():
            first = is_inside.argmin()  # the first point that is not inside
            raise InputError(
                f"the point ({x[first]:g}, {y[first]:g}, {z[first]:g}) mm is outside the panel, "
                "or in a rigid insert",
                "z is measured from the core's mid-plane.",
            )
        return self.at(cell, local, z.clip(bottom + inset, top - inset))

    def core_shear_peak(self, insert: int) -> float:
        """Find the largest shear on the core's mid-plane round an insert, in MPa.

        It is sampled along radial lines (rays) from the insert of this index, under the first load.
        Samples in potting, in an insert or in a hole are left out.
        """
        mesh = self.mesh
        rays = Rays(mesh, insert, window_side=mid_plane_length(mesh.stacks.case))
        # A sample's tag picks its column of materials from `stack_table`, and is -1 in a hole.
        is_core_tag = mesh.stacks.is_plain_core(mesh.stack_table)
        samples = np.flatnonzero((rays.stack_tags >= 0) & is_core_tag[rays.stack_tags])
        stress = self.thickness.stresses_at(
            gradients=self.gradients(rays.reader)[samples, :, 0],
            stacks=mesh.stack_table[rays.stack_tags[samples]],
            z=np.zeros(len(samples)),
        )
        return float(np.hypot(stress[XZ], stress[YZ]).max(initial=0.0))

    def to_dolfinx(self, comm: Comm) -> DolfinxFields:
        """Copy the first load's solution into DOLFINx objects. Every MPI rank must call this."""
        # DOLFINx is slow to import, and reading stresses does not need it.
        from thomsen_fenicsx.models.panel.dolfinx_export import export_fields

        return export_fields(self.mesh, self.thickness, self.values[..., 0], comm)


def solution_of(result: PanelResult) -> PanelSolution:
    """Give the model's own solution behind a result, with its mesh and its amplitudes."""
    if not isinstance(result.solution, PanelSolution):
        raise TypeError("This result does not come from the whole-panel model.")
    return result.solution
