"""The displacements on one mesh, which is a disc's or the far field's, and their stresses."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from thomsen_fenicsx.arrays import ComplexArray, FloatArray, IntArray
from thomsen_fenicsx.models.panel.plan.mesh import PlanMesh, Reader
from thomsen_fenicsx.models.panel.plan.rims import Rim
from thomsen_fenicsx.models.panel.plan.thickness import Thickness, Z
from thomsen_fenicsx.results.panel import PointFields
from thomsen_fenicsx.section.solids import XX, XY, XZ, YY, YZ, ZZ

FAR_FIELD = -1  # stands in place of an insert's index
_PUBLISHED_ORDER = [XX, YY, ZZ, XY, YZ, XZ]  # of the stresses that a user gets
_POINTS_AT_ONCE = 20_000
_VALUE = 0  # among a field's value, d/dx and d/dy
_SLOPES = slice(1, 3)


@dataclass(frozen=True, eq=False)
class PanelField:
    """The displacements on one mesh under several loads, in mm. The loads are the last axis."""

    mesh: PlanMesh
    thickness: Thickness
    values: FloatArray  # [node, unknown, load], with a node's unknowns as `Thickness` orders them
    temperature_changes: FloatArray  # [load], in K

    @functools.cached_property
    def deflections(self) -> FloatArray:
        """u_z at every node of the top surface and then of the bottom one, as [node, load].

        A node's unknowns are [through-thickness function, (x, y, z)], so every third one is along
        z.
        """
        case = self.mesh.stacks.case
        functions, _ = self.thickness.shapes(np.array([case.sandwich.top, case.sandwich.underside]))
        deflections = (functions @ self.values[:, Z::3]).swapaxes(0, 1)
        return deflections.reshape(-1, self.values.shape[-1])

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


class Piece(NamedTuple):
    """The far field or one disc, under a solution's first load."""

    insert: int  # the index of the disc's insert, or `FAR_FIELD`
    origin: complex  # where the origin of the field's mesh lies in the panel
    field: PanelField


@dataclass(frozen=True, eq=False)
class Disc:
    """The part of a panel inside one insert's rim, in the panel's axes but about the origin.

    Inserts that are alike share one disc. Its state is a sum of modes: a motion of the rim in each
    of its shapes, and then each of its unit loads with the rim held. The case of `mesh.stacks` has
    an equal joint and sandwich, but may be another panel than the one in hand.
    """

    mesh: PlanMesh
    thickness: Thickness
    rim: Rim
    responses: FloatArray  # [node, unknown, mode]

    @functools.cached_property
    def deflections(self) -> FloatArray:
        """u_z at every node of the top surface and then of the bottom one, as [node, mode]."""
        no_heat = np.zeros(self.responses.shape[-1])
        return PanelField(self.mesh, self.thickness, self.responses, no_heat).deflections

    def recover(self, amplitudes: FloatArray, temperature_changes: FloatArray) -> PanelField:
        """Sum the modes by their `amplitudes` [mode, load], under these changes of temperature."""
        node_count, unknown_count, mode_count = self.responses.shape
        values = self.responses.reshape(-1, mode_count) @ amplitudes
        values = values.reshape(node_count, unknown_count, -1)
        return PanelField(self.mesh, self.thickness, values, temperature_changes)
