"""A bolted joint, idealised as in a round panel. docs/theory/joints.md has the reasons."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.joint import SIDES
from thomsen_fenicsx.case.parts import Plate, ShapedPart
from thomsen_fenicsx.case.sheets import Doubler
from thomsen_fenicsx.models.panel.bore import BoreHarmonics
from thomsen_fenicsx.models.panel.constraints import Constraint, HeldParts, Pin
from thomsen_fenicsx.models.panel.items.base import Item, UnitLoads, resultants
from thomsen_fenicsx.models.panel.plan.stacks import Stacks
from thomsen_fenicsx.models.panel.plan.thickness import X, Y, Z
from thomsen_fenicsx.models.panel.space import PanelSpace
from thomsen_fenicsx.section.solids import XX, XY, YY

_PAST_FILM = 0.01  # of a loose sheet's thickness: a depth just beyond the film on which it slides


def _fittings_at(stacks: Stacks, index: int) -> list[ShapedPart]:
    """List the hard point and the plates that the insert of this index passes through."""
    (regions,) = stacks.regions_at(stacks.centres[[index]])
    return [region.table for region in regions if region.kind != "pressure"]


def _loose_sheets(stacks: Stacks, index: int) -> dict[str, Doubler | Plate]:
    """Give the doublers and plates on the bolt of this index that are not bonded, by their side."""
    sheets: dict[str, Doubler | Plate] = dict(stacks.joints[index].doublers)
    for part in _fittings_at(stacks, index):
        if isinstance(part, Plate):
            sheets[part.face] = part
    return {side: sheet for side, sheet in sheets.items() if not sheet.bonded}


def _face_surfaces(stacks: Stacks) -> dict[str, float]:
    """Give the height in mm of each face's outer surface, by its side."""
    case = stacks.case
    half_core = case.core.thickness / 2
    return {
        "top": half_core + case.top_face.thickness,
        "bottom": -half_core - case.bottom_face.thickness,
    }


def is_tied_pin(stacks: Stacks, index: int) -> bool:
    """Say whether the insert of this index is a bolt that is by default tied to its bore.

    Those are the bolts that a round panel has too, and any through a loose sheet. In a hard point
    or a bonded plate, a bolt's bore is always free.
    """
    if not stacks.joints[index].insert.is_bolted:
        return False
    return not _fittings_at(stacks, index) or bool(_loose_sheets(stacks, index))


def _slips(
    space: PanelSpace, bore: BoreHarmonics, index: int, first: float, second: float
) -> FloatArray:
    """Give the weights [slip, node, function, component] of a bore's slips between two heights.

    They are its mean slips along x, along y and round the hoop. A rigid tilt is no slip.
    """
    mean, cos, sin = bore.coefficients
    radius = abs(space.mesh.nodes[bore.nodes] - space.mesh.stacks.centres[index]).mean()
    at_first = space.thickness.values_at(first)
    across = np.outer(mean, space.thickness.values_at(second) - at_first)  # [node, function]
    along_x, along_y, round_hoop = slips = np.zeros((3, *across.shape, 3))
    along_x[..., X] = along_y[..., Y] = across
    along_x[..., Z] = np.outer(cos, at_first) * (second - first) / radius
    along_y[..., Z] = np.outer(sin, at_first) * (second - first) / radius
    round_hoop[..., X] = -bore.outward.imag[:, None] * across
    round_hoop[..., Y] = bore.outward.real[:, None] * across
    return slips


def _bearing_forces(space: PanelSpace, bore: BoreHarmonics, index: int) -> FloatArray:
    """Give [node, function, component, ux to rz]: the forces on a bore when a bolt moves in it.

    They are those of a rigid pin on an elastic foundation, in proportion to its motion in plan and
    to each layer's shear modulus in plan, averaged over directions. A loose sheet bears none. Their
    size is arbitrary.
    """
    mesh = space.mesh
    stacks = mesh.stacks
    C = np.array([solid.stiffness for solid in stacks.solids])
    moduli = (C[:, XX, XX] + C[:, YY, YY] - 2 * C[:, XX, YY] + 4 * C[:, XY, XY]) / 8
    tag_at_node = np.empty(len(mesh.nodes), dtype=int)
    tag_at_node[mesh.cells] = mesh.stack_tags[:, None]
    z, weights = space.thickness.quadrature(stacks.cuts[0], stacks.cuts[-1])
    for side in _loose_sheets(stacks, index):
        is_in_sheet = z / _face_surfaces(stacks)[side] > 1
        weights = np.where(is_in_sheet, 0.0, weights)
    solids = mesh.stack_table[tag_at_node[bore.nodes]][:, stacks.slice_at(z)]  # [node, height]
    foundation = bore.coefficients[0][:, None] * moduli[solids] * weights
    functions, _ = space.thickness.shapes(z)
    even = foundation @ functions  # [node, function]
    linear = (foundation * z) @ functions
    along_x, along_y, _, about_x, about_y, about_z = range(6)
    forces = np.zeros((*even.shape, 3, 6))
    forces[..., X, along_x] = forces[..., Y, along_y] = even
    forces[..., X, about_y] = linear
    forces[..., Y, about_x] = -linear
    forces[..., X, about_z] = -bore.outward.imag[:, None] * even
    forces[..., Y, about_z] = bore.outward.real[:, None] * even
    return forces


@dataclass(frozen=True)
class BoltedInsert(Item):
    """A bolt in a bare hole, a sleeve or a spool. Their material is part of the `Sandwich`.

    Side loads come in through the bolt, which is a rigid pin in the bore. An axial load and the
    preload come in through the washers, each as a uniform pressure.

    Which washer takes Fz depends on its sign, and unit loads must be linear. So the unit load Fz
    acts on the rim of the bore, and each washer's unit load takes its force back off that rim. With
    the washers' forces as their amounts, nothing is left on the rim.

    A pin that is tied to its bore is also a dowel between the faces, and takes shear off the core.
    A bolt with a clearance does not: it leaves its bore free, and only presses on it.
    """

    index: int  # among the mesh's inserts
    is_tied: bool  # to its bore

    def constraints(self, space: PanelSpace) -> Iterator[Constraint]:
        """Yield the pin that the bore follows, or else what keeps loose sheets from sliding off."""
        stacks = space.mesh.stacks
        bore = BoreHarmonics.of_insert(space.mesh, self.index)
        if self.is_tied:
            yield Pin(bore.nodes, stacks.centres[self.index], bore.parts_that_follow_pin())
        elif loose_sheets := _loose_sheets(stacks, self.index):
            surfaces = _face_surfaces(stacks)
            slips = []
            for side, sheet in loose_sheets.items():
                past_film = surfaces[side] + np.sign(surfaces[side]) * _PAST_FILM * sheet.thickness
                slips.append(_slips(space, bore, self.index, surfaces[side], past_film))
            yield HeldParts(bore.nodes, np.concatenate(slips))

    def unit_loads(self, space: PanelSpace) -> Iterator[UnitLoads]:
        """Yield Fx to Mz on the bore, and then a force of 1 N that presses on each washer.

        The amounts of the last two are the preload. `LoadSharing` adds a pull or a push to them.
        """
        on_bore = self._loads_on_bore(space)
        yield on_bore
        on_washers = np.stack([self._pressure_of_washer(space, side) for side in SIDES], axis=-1)
        all_nodes = np.arange(len(on_washers))
        totals = resultants(space, self.index, all_nodes, on_washers)
        on_washers[on_bore.nodes] -= on_bore.forces @ totals
        nodes = np.flatnonzero(on_washers.any(axis=(1, 2, 3)))
        yield UnitLoads(
            nodes=nodes,
            forces=on_washers[nodes],
            amounts=lambda loads: loads.preloads[[self.index, self.index]],
            washers_of=self.index,
        )

    def _loads_on_bore(self, space: PanelSpace) -> UnitLoads:
        """Give Fx to Mz. Fz acts at the middle of the top face, and the others on the pin.

        So the insert's motion uz is the mean deflection of the top face round the bore.
        """
        stacks = space.mesh.stacks
        bore = BoreHarmonics.of_insert(space.mesh, self.index)
        if self.is_tied:
            motions = space.rigid_motions(bore.nodes, stacks.centres[self.index])
            # Forces with only those harmonics that the rigid motions have do work on no other.
            forces = np.tensordot(bore.coefficients.T @ bore.coefficients, motions, 1)
        else:
            forces = _bearing_forces(space, bore, self.index)
        sandwich = stacks.joints[self.index].sandwich
        mid_face = sandwich.top - sandwich.top_face.thickness / 2
        uniform_part = bore.coefficients[0]
        forces[:, :, Z, Z] = np.outer(uniform_part, space.thickness.values_at(mid_face))
        return UnitLoads.on_insert(space, self.index, bore.nodes, forces)

    def _pressure_of_washer(self, space: PanelSpace, side: str) -> FloatArray:
        """Give the nodal forces [node, function, component] of 1 N on the washer of one side."""
        mesh = space.mesh
        stacks = mesh.stacks
        is_on_top = side == "top"
        # Each stack's surface on this side, and whether a washer lies on that surface.
        bottoms, tops = stacks.surfaces(mesh.stack_table)
        heights = tops if is_on_top else bottoms
        slice_middles = (stacks.cuts[:-1] + stacks.cuts[1:]) / 2
        is_on_side = (slice_middles > 0) == is_on_top
        has_washer = stacks.is_under_washer[mesh.stack_table[:, is_on_side]].any(axis=1)
        distances = abs(mesh.cell_centres - stacks.centres[self.index])
        is_own = distances < stacks.joints[self.index].washers[side]
        is_loaded = is_own & has_washer[mesh.stack_tags]
        (height,) = np.unique(heights[mesh.stack_tags[is_loaded]])

        nodal_areas, _, _ = space.integrals.traction_forces(is_loaded).T
        inward_sign = -1 if is_on_top else 1
        forces = np.zeros(space.active.shape)
        forces[..., Z] = np.outer(nodal_areas, space.thickness.values_at(height))
        return inward_sign * forces * space.active / nodal_areas.sum()
