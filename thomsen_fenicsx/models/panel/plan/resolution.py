"""How finely a whole panel is modelled. validation/whole_panels.py measures the error of that."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.case.outline import Drawn
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.material.laminate import SYMMETRIC
from thomsen_fenicsx.models.panel.plan.edges import Edge, RoundEdge
from thomsen_fenicsx.models.panel.plan.outline import CLAMPED, FREE, SIMPLY_SUPPORTED, Outline
from thomsen_fenicsx.results.averaging import averaging_length
from thomsen_fenicsx.section.degrees import BARE_POTTING, layer_degree
from thomsen_fenicsx.section.rings import joint_rings

_MANY_RINGS = 4  # as a spool with a doubler has
_CURLING_CELL = 0.4  # of the first cell
_LOCKING_LENGTH = 0.3  # in shear lengths: a longer cell may lock in shear
_LONGEST_PATCH = 3.5  # in shear lengths
_FEWEST_PATCHES = 24
_ROUNDEST_BOX = 1.3  # a bounding box's area, over the panel's. That of a circle is 1.27
_ENOUGH_PATCHES = 900  # a panel that would need more patches gets longer ones
_LEAST_USES_WITHOUT_MARGINS = 6  # a disc costs about as much as this many inserts of such a mesh


def _shear_length(case: Case) -> float:
    """Give the square root of the sandwich's stiffness in bending over that in shear, in mm."""
    faces = (case.top_face, case.bottom_face)
    # Q11 is a face's plane-stress modulus. G_L and G_W are a honeycomb's two shear moduli.
    face_compliance = sum(1 / (face.law.plane_stress.Q11 * face.thickness) for face in faces)
    G = max(case.core.G_L or 0.0, case.core.G_W or 0.0, case.core.law.G)
    return math.sqrt(case.core.thickness / (G * face_compliance))


def _pieces_per_circle(case: Case, for_margins: bool) -> int:
    """Choose into how many arcs an insert's circle is cut, at the default refinement.

    Margins need more than displacements do. Faces need more where no potting steadies them (a bare
    insert), or where their stiffness has a direction.
    """
    has_bare_insert = any(
        joint.potting_radius < BARE_POTTING * joint.insert.radius for joint in case.distinct_joints
    )
    if not for_margins:
        return 8 if has_bare_insert else 4
    anisotropies = [laminate.anisotropy for laminate in case.laminates.values()]
    # The work grows as the cube of the pieces, and a joint with many rings has little to spare.
    ring_count = max((len(joint_rings(joint)) for joint in case.distinct_joints), default=0)
    if max(anisotropies, default=0.0) > (0.75 if ring_count >= _MANY_RINGS else 0.5):
        return 12
    return 8 if anisotropies or has_bare_insert else 6


def _cells_at_edges(case: Case, first_cell: float, for_margins: bool) -> dict[str, float]:
    """Give the thickness in mm of the cells beside an edge, for each support that needs thin ones.

    `first_cell` is that of the cells beside a change of material.
    """
    cells = {
        CLAMPED: first_cell * (2 if for_margins else 3),
        # Twisting gathers shear along a free edge, over about the core's thickness.
        FREE: case.core.thickness / case.model.refinement * (0.4 if for_margins else 1),
    }
    face_laminates = [face.laminate for face in (case.top_face, case.bottom_face) if face.laminate]
    if for_margins and any(laminate.coupling > SYMMETRIC for laminate in face_laminates):
        # The core keeps an unsymmetric face flat. At an edge that is not clamped the face curls,
        # which changes its plies' stresses over a few of its own thicknesses.
        cells[FREE] = cells[SIMPLY_SUPPORTED] = _CURLING_CELL * first_cell
    return cells


def _largest_patch(case: Case, shear_length: float, for_margins: bool) -> float:
    """Give the size in mm of the patches that are far from every insert, border and corner."""
    refinement = case.model.refinement
    outline = Outline.from_case(case)
    length, width = outline.extent.real, outline.extent.imag
    # A panel that is slanted or bent is narrower than its bounding box, and has less area.
    area = min(length * width, _ROUNDEST_BOX * outline.gross_area)
    width = min(length, width, 4.01 * outline.gross_area / case.layout.boundary.perimeter)
    longest = max(_LONGEST_PATCH * shear_length, math.sqrt(area / _ENOUGH_PATCHES))
    largest = min(width, 2 * longest) / max(1.0, 2 * refinement)
    # The faces' stresses in a small panel need more than a few patches. So does a panel whose
    # answer lies in its span or its shapes, and not only at its inserts.
    has_shapes = bool(case.layout.shaped_parts) or isinstance(case.layout.outline, Drawn)
    if for_margins or has_shapes or not case.inserts:
        return min(largest, math.sqrt(area / _FEWEST_PATCHES) / refinement)
    return largest


@dataclass(frozen=True)
class Resolution:
    """The sizes of the cells in plan, and the degrees through the thickness. Lengths are in mm."""

    pieces_per_circle: int  # each piece gets two cells
    pieces_per_edge_circle: int  # the same on the arcs of a drawn outline, or of a cut-out
    pieces_per_border_circle: int  # and on those round a hard point, a plate or a patch of pressure
    patch_along_border: float  # which is longer round a large part
    patch_at_corner: float  # at a corner of the outline where the stresses are singular
    patch_at_border_corner: float
    patch_growth: float  # of the patches' size, per unit distance from an insert
    largest_patch: float
    first_cell: float  # the thickness of the cells beside a change of stack
    cell_at_edge: dict[str, float]  # the same beside an edge, by the edge's support
    cell_per_hole_radius: float  # the most for that, beside a concave arc, over its radius
    cell_ratio: float  # between the thicknesses of those cells and of the next
    solid_sheet_reach: float  # farther than this from a change of stack, sheets are plates
    shear_length: float  # the square root of the stiffness in bending over that in shear

    core_thickness: float
    core_has_poisson: bool  # whether bending changes the core's thickness
    core_degree: float  # of a layer as thick as the whole core
    bubble_reach: float  # how far a bubble is kept, in multiples of the length that it resolves
    potted_joints: tuple[Joint, ...]  # whose corners need the degrees of the round model

    least_rim_clearance: float  # from an insert's last circle to the rim of its disc
    least_uses_of_disc: float  # a disc is condensed only if this many inserts share it
    bubble_reach_past_rim: float  # as `bubble_reach`, in the far field round a condensed insert
    order: int = 2  # of the Lagrange polynomials in plan
    has_free_bores: bool = False  # whether no bolt is tied to its bore

    @classmethod
    def for_case(cls, case: Case, for_margins: bool) -> Resolution:
        """Choose a panel's cell sizes, in mm, and its polynomial degrees through the thickness.

        They follow from the case's dimensions, `model.refinement` and `model.degree`. A patch is a
        coarse cell, and `first_cell` is the thickness of the thin cells beside a change of
        material. Motions and the shear on the core's mid-plane need far less than margins do, since
        margins read the stresses at corners.
        """
        refinement = case.model.refinement
        core_thickness = case.core.thickness
        thinner_face = min(case.top_face.thickness, case.bottom_face.thickness)
        thicker_face = max(case.top_face.thickness, case.bottom_face.thickness)
        first_cell = (
            min(max(thinner_face / 2, core_thickness / 500), core_thickness / 50) / refinement
        )
        first_cell *= 1 if for_margins else 2.5

        shear_length = _shear_length(case)
        potted_joints = tuple(
            joint for joint in case.distinct_joints if joint.insert.kind == "potted"
        )
        # The motion of a potted insert depends on the stresses under its foot.
        needs_full_degree = for_margins or bool(potted_joints)
        fills = (case.core, case.core_patch, *case.hard_points)
        return cls(
            pieces_per_circle=max(4, round(refinement * _pieces_per_circle(case, for_margins))),
            pieces_per_edge_circle=max(6, round(refinement * (16 if for_margins else 10))),
            pieces_per_border_circle=max(4, round(refinement * 8)),
            patch_along_border=2 * core_thickness / refinement,
            patch_at_corner=core_thickness / refinement * (0.25 if for_margins else 0.5),
            patch_at_border_corner=0.5 * core_thickness / refinement,
            patch_growth=2 / max(refinement, 0.7),
            largest_patch=_largest_patch(case, shear_length, for_margins),
            first_cell=first_cell,
            cell_at_edge=_cells_at_edges(case, first_cell, for_margins),
            cell_per_hole_radius=(0.08 if for_margins else 0.15) / refinement,
            cell_ratio=1 + (2 if for_margins else 3) / refinement,
            solid_sheet_reach=3 * thinner_face if for_margins else 0.0,
            shear_length=shear_length,
            core_thickness=core_thickness,
            core_has_poisson=any(fill.law.nu for fill in fills if fill),
            core_degree=case.model.degree * (1 if needs_full_degree else 0.7),
            # A patch of pressure dents the core, which takes its bubbles well past the patch.
            bubble_reach=refinement * (4 if needs_full_degree or case.pressures else 1),
            potted_joints=potted_joints if for_margins else (),
            # At a rim the faces must be plates, and the core's highest bubbles must have died out.
            # The windows that average stresses must fit inside it too.
            least_rim_clearance=max(
                8 * thicker_face, core_thickness / 5, 2 * averaging_length(case)
            ),
            least_uses_of_disc=1 if for_margins else _LEAST_USES_WITHOUT_MARGINS,
            bubble_reach_past_rim=refinement * (1.6 if for_margins else 1),
        )

    def for_joints(self, joints: Collection[Joint]) -> Resolution:
        """Give the resolution of a part of the panel that holds only these joints."""
        return replace(
            self, potted_joints=tuple(joint for joint in self.potted_joints if joint in joints)
        )

    def cell_beside(self, edge: Edge) -> float | None:
        """Give the thickness in mm of the cells beside an edge, or None if any will do."""
        thickness = self.cell_at_edge.get(edge.support)
        if thickness and isinstance(edge, RoundEdge) and edge.turn < 0:
            # The faces' stress gathers round a hole. One small fillet must not grade a whole loop.
            radius = max(edge.radius, self.core_thickness)
            return min(thickness, self.cell_per_hole_radius * radius)
        return thickness

    def rim_clearances(self, last_radius: float) -> list[float]:
        """List how far a disc's rim may lie from its insert's last circle, in mm, widest first.

        The disturbance of an insert dies out over about the core's thickness, or else over the
        `last_radius`. Each narrower clearance is half the one before.
        """
        widest = max(self.core_thickness, last_radius, self.least_rim_clearance)
        narrower = [widest / 2, widest / 4]
        return [widest, *(width for width in narrower if width >= self.least_rim_clearance)]

    def reduced_share(self, cell_length: FloatArray, distance_to_potting: FloatArray) -> FloatArray:
        """Give the share of the core's shear that is integrated at fewer points, for each cell.

        The share rises from 0 towards 1 in cells that are long enough to lock. Cells beside a
        potting keep every point, for the peak of shear there.
        """
        locking_length = _LOCKING_LENGTH * self.shear_length
        share = np.maximum(1 - (locking_length / cell_length) ** 2, 0.0)
        return share * (distance_to_potting > locking_length)

    def degree(self, low: float, high: float) -> int:
        """Choose the polynomial degree along z of the layer between two heights.

        With `potted_joints`, it is the most that the axisymmetric rule gives for any of them.
        Otherwise it is 2 outside the core, and within it grows as the root of the layer's
        thickness.
        """
        if self.potted_joints:
            return max(
                layer_degree(joint, low, high, span=math.inf) for joint in self.potted_joints
            )
        is_outside_core = abs(low + high) > self.core_thickness
        if is_outside_core:
            return 2
        share_of_core = (high - low) / self.core_thickness
        return max(2, math.ceil(self.core_degree * share_of_core**0.5 - 0.25))

    def bubble_reaches(self, layer_thickness: float, degree: int) -> tuple[float, float, float]:
        """Give how far from a change of material a core layer keeps one degree in z.

        The distances are in mm, for u_x, u_y and u_z. If bending changes the core's thickness, u_z
        keeps its quadratic term everywhere.
        """
        reach = self.bubble_reach * layer_thickness / degree
        return reach, reach, math.inf if degree == 2 and self.core_has_poisson else reach

    def bubble_reach_in_far_field(self, layer_thickness: float, degree: int) -> float:
        """Give how many mm from a condensed insert's last circle the far field keeps a degree."""
        return self.bubble_reach_past_rim * layer_thickness / degree
