"""A whole panel under several loads: its far field, and what recovers each condensed insert."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from thomsen_fenicsx.arrays import ComplexArray, FloatArray, IntArray
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.models.panel.fields import FAR_FIELD, Disc, PanelField, Piece
from thomsen_fenicsx.models.panel.joined import join_pieces
from thomsen_fenicsx.models.panel.mass_properties import mass_properties
from thomsen_fenicsx.models.panel.plan.rays import PanelRays
from thomsen_fenicsx.models.panel.plan.rims import Rims
from thomsen_fenicsx.models.panel.plan.stacks import Stacks
from thomsen_fenicsx.results.dolfinx_fields import DolfinxFields
from thomsen_fenicsx.results.mass import MassProperties
from thomsen_fenicsx.results.panel import PanelResult, PointFields
from thomsen_fenicsx.section.solids import XZ, YZ

if TYPE_CHECKING:
    from thomsen_fenicsx.runtime.parallel import Comm

_INSERTS_AT_ONCE = 32  # that are recovered by one product


@dataclass(frozen=True, eq=False)
class PanelSolution:
    """A whole panel under several loads, in N, mm and rad. The loads are each array's last axis."""

    stacks: Stacks  # of all the inserts. Each mesh has its own, which numbers the solids otherwise
    far: PanelField  # outside the rims, with the inserts that are not condensed
    rims: Rims
    discs: Mapping[int, Disc]  # by the index of each condensed insert
    amplitudes: Mapping[int, FloatArray]  # by the same: its disc's [mode, load]
    motions: FloatArray  # [insert, ux to rz, load]
    bracket_motions: FloatArray  # [bracket, ux to rz, load], at the bracket's own point
    loads: FloatArray  # [insert, Fx to Mz, load]: the insert's own, and the next two
    from_supports: FloatArray  # shaped as `loads`: the reaction of the insert's support
    from_brackets: FloatArray  # shaped as `loads`: the insert's share of its bracket's load
    preloads: FloatArray  # [insert, load]
    reactions: FloatArray  # [Fx to Mz, load] of all supports, about the origin of the top surface
    imbalance: float  # the share of the loads by which the reactions miss them
    size: int  # the number of unknowns, with those inside every disc

    @property
    def case(self) -> Case:
        return self.stacks.case

    @property
    def temperature_changes(self) -> FloatArray:
        """The change of temperature under each load, in K."""
        return self.far.temperature_changes

    @functools.cached_property
    def mass(self) -> MassProperties:
        """The panel's total mass, with all that it carries, and its centre of gravity."""
        return mass_properties(self.stacks, self.far.mesh, self.discs)

    @functools.cached_property
    def deflections(self) -> FloatArray:
        """u_z at every node of both surfaces, in the far field and in every disc: [node, load]."""
        in_discs = [
            disc.deflections @ self.amplitudes[insert] for insert, disc in self.discs.items()
        ]
        return np.vstack([self.far.deflections, *in_discs])

    def place_of_largest_deflection(self) -> complex:
        """Give x + iy in mm of the node with the largest u_z in magnitude, under any load."""
        nodes = [self.far.mesh.nodes]
        nodes += [disc.mesh.nodes + self.stacks.centres[i] for i, disc in self.discs.items()]
        on_both_surfaces = np.concatenate([np.tile(of_mesh, 2) for of_mesh in nodes])
        return complex(on_both_surfaces[abs(self.deflections).max(axis=1).argmax()])

    def around(self, insert: int) -> PanelField:
        """Recover the disc of a condensed insert under every load. Its axis is at the origin."""
        return self.discs[insert].recover(self.amplitudes[insert], self.temperature_changes)

    def disc_holding(self, points: ComplexArray) -> IntArray:
        """Give the index of the insert whose disc holds each point x + iy, or else `FAR_FIELD`."""
        return self.rims.insert_holding(points)

    def pieces(self, inserts: Iterable[int] | None = None) -> Iterator[Piece]:
        """Yield the far field, and then recover the discs of these inserts, by default of all."""
        temperature_change = self.temperature_changes[:1]
        far = replace(
            self.far, values=self.far.values[..., :1], temperature_changes=temperature_change
        )
        yield Piece(FAR_FIELD, 0j, far)
        inserts_by_disc: dict[Disc, list[int]] = {}
        for insert in self.discs if inserts is None else inserts:
            inserts_by_disc.setdefault(self.discs[insert], []).append(insert)
        for disc, alike in inserts_by_disc.items():
            for start in range(0, len(alike), _INSERTS_AT_ONCE):
                batch = alike[start : start + _INSERTS_AT_ONCE]
                amplitudes = np.column_stack([self.amplitudes[insert][:, 0] for insert in batch])
                together = disc.recover(amplitudes, temperature_change)
                for column, insert in enumerate(batch):
                    field = replace(together, values=together.values[..., [column]])
                    yield Piece(insert, self.stacks.centres[insert], field)

    def joined(self) -> PanelField:
        """Recover every disc under the first load, and join them all with the far field."""
        return join_pieces(self.stacks, list(self.pieces()))

    def at_points(self, x: FloatArray, y: FloatArray, z: FloatArray) -> PointFields:
        """Give the displacement and stress under the first load, at a list of points in mm.

        Raises:
            InputError: If a point is not in the panel's material.
        """
        is_inside = np.isfinite(x) & np.isfinite(y) & np.isfinite(z)
        in_plan = np.where(is_inside, x, 0) + 1j * np.where(is_inside, y, 0)
        holders = self.disc_holding(in_plan)
        inset = 1e-9 * self.case.thickness
        displacement = np.zeros((3, len(z)))
        stress = np.zeros((6, len(z)))
        for insert, origin, field in self.pieces(np.unique(holders[holders != FAR_FIELD]).tolist()):
            points = np.flatnonzero(holders == insert)
            # A point that no cell holds gets the cell -1.
            cell, local = field.mesh.locate(in_plan[points] - origin)
            bottom, top = field.mesh.stacks.surfaces(field.mesh.stacks_in(cell))
            heights = z[points]
            is_inside[points] &= (
                (cell >= 0) & (heights > bottom - 2 * inset) & (heights < top + 2 * inset)
            )
            if len(points) and is_inside.all():
                fields = field.at(cell, local, heights.clip(bottom + inset, top - inset))
                displacement[:, points], stress[:, points] = fields
        if not is_inside.all():
            first = is_inside.argmin()  # the first point that is not inside
            raise InputError(
                f"the point ({x[first]:g}, {y[first]:g}, {z[first]:g}) mm is outside the panel, "
                "or in a rigid insert",
                "z is measured from the core's mid-plane.",
            )
        return PointFields(displacement, stress)

    @functools.cached_property
    def _rays(self) -> PanelRays:
        return PanelRays(self.stacks, self.rims, self.far.mesh)

    def core_shear_peak(self, insert: int) -> float:
        """Find the largest shear on the core's mid-plane round an insert, in MPa.

        It is sampled along the reading lines in the share of the insert of this index, under the
        first load. With no insert, 0 is the whole panel. Only samples in plain core count.
        """
        sampled = (
            (self.far, self._rays.in_far_field(*each)) for each in self._rays.bundles(insert)
        )
        in_disc = []
        if disc := self.discs.get(insert):
            in_disc.append((self.around(insert), self._rays.in_disc(disc.mesh, disc.rim)))
        peak = 0.0
        for field, rays in itertools.chain(sampled, in_disc):
            gradients = field.gradients(rays.reader)[..., 0]
            for stack, samples in rays.samples_by_stack:
                if field.mesh.stacks.is_plain_core(np.array(stack)):
                    (to_stresses,) = field.thickness.stress_operator(np.array(stack), np.zeros(1))
                    shears = to_stresses[[XZ, YZ]] @ gradients[samples].T
                    peak = max(peak, float((np.hypot(*shears) * rays.is_sound[samples]).max()))
        return peak

    def to_dolfinx(self, comm: Comm) -> DolfinxFields:
        """Copy the first load's solution into DOLFINx objects. Every MPI rank must call this."""
        # DOLFINx is slow to import, and reading stresses does not need it.
        from thomsen_fenicsx.models.panel.dolfinx_export import export_fields

        whole = self.joined()
        return export_fields(whole.mesh, whole.thickness, whole.values[..., 0], comm)


def solution_of(result: PanelResult) -> PanelSolution:
    """Give the model's own solution behind a result, with its mesh and its amplitudes."""
    if not isinstance(result.solution, PanelSolution):
        raise TypeError("This result does not come from the whole-panel model.")
    return result.solution
