"""What lies at each height, anywhere in the panel: the inserts' own sections, laid together."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from thomsen_fenicsx.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.models.panel.plan.geometry import as_xy
from thomsen_fenicsx.models.panel.plan.outline import Outline
from thomsen_fenicsx.section.region import distinct
from thomsen_fenicsx.section.rings import SHEETS, Ring, joint_rings
from thomsen_fenicsx.section.solids import (
    ZZ,
    Lamina,
    Solid,
    laminae,
    solid_of_layer,
)

# Where two inserts' sections differ, the later of these parts wins. So pottings join into one puck.
_PRECEDENCE = ("", "core", "core_patch", *SHEETS, "potting", "insert", "bore")
_NEARLY_TANGENT = 2e-3  # of a radius
_FEW_INSERTS = 8  # with no more than these, a search needs no tree
_NOTHING = Solid("")
_BORE = Solid("bore")


class _Slice(NamedTuple):
    """What fills one slice of a stack.

    A surface that a washer presses on counts as a material of its own. So the mesh follows the rim
    of the washer, and is as fine there as at any other change of material.
    """

    solid: Solid
    is_under_washer: bool = False


def _part_boundaries(section: Sequence[Ring]) -> Iterator[float]:
    """Yield the heights at which a part, or a sliding plate's film, begins or ends in a section."""
    for ring in section:
        for _, layers_of_part in itertools.groupby(ring.layers, key=lambda layer: layer.part):
            layers = list(layers_of_part)
            yield float(layers[0].low)
            yield float(layers[-1].high)
        for layer in ring.layers:
            if layer.is_film:
                yield from (float(layer.low), float(layer.high))


def _plies_by_part(joint: Joint, section: Iterable[Ring]) -> dict[str, list[Lamina]]:
    """List the plies of each face and doubler in some rings of a joint, by the part's name."""
    parts = {layer.part for ring in section for layer in ring.layers}
    return {part: laminae(joint, part) for part in SHEETS if part in parts}


def _solid_at(joint: Joint, ring: Ring, plies: Mapping[str, list[Lamina]], z: float) -> Solid:
    """Give the material at the height z in one ring round an insert, or the empty one.

    `plies` has the plies of each face and doubler, by the part's name.
    """
    for layer in ring.layers:
        if layer.low < z < layer.high:
            own_plies = () if layer.is_film else plies.get(layer.part, ())
            plies_at_z = (ply for ply in own_plies if ply.low < z < ply.high)
            return solid_of_layer(joint, layer, next(plies_at_z, None))
    return _NOTHING


def _sheet_expansions(rings: Iterable[Ring], slice_middles: FloatArray) -> FloatArray:
    """Give the mean expansion per K of the face or doubler that each slice crosses, or else 0."""
    expansions = np.zeros(len(slice_middles))
    for ring, part in itertools.product(rings, SHEETS):
        if layers := [layer for layer in ring.layers if layer.part == part]:
            is_in_sheet = (layers[0].low < slice_middles) & (slice_middles < layers[-1].high)
            expansions[is_in_sheet] = np.average(
                [layer.expansion or 0.0 for layer in layers],
                weights=[float(layer.thickness) for layer in layers],
            )
    return expansions


def _less_growth(solid: Solid, expansion: float) -> Solid:
    """Give a solid for a displacement that leaves out a strain zz of so much per K.

    A sheet that is a plate cannot grow in thickness. Where it turns into a solid, which can, heat
    would then make a step, and false stresses. So the model's u_z leaves out the free growth of the
    sheets everywhere, and the thermal stress of whatever lies at their heights makes up for that.
    """
    thermal_stress = solid.thermal_stress - expansion * solid.stiffness[:, ZZ]
    return solid._replace(thermal_stress=tuple(thermal_stress.tolist()))


def _ring_slices(
    joint: Joint,
    ring: Ring,
    plies: Mapping[str, list[Lamina]],
    slice_middles: FloatArray,
    sheet_expansions: FloatArray,
) -> list[_Slice]:
    """List what fills each slice in one ring round an insert, upwards."""
    slices = [
        _Slice(_less_growth(_solid_at(joint, ring, plies, z), expansion))
        for z, expansion in zip(slice_middles, sheet_expansions, strict=True)
    ]
    filled = [index for index, filling in enumerate(slices) if filling.solid.part]
    for side, washer_radius in joint.washers.items():
        if ring.inner + ring.outer < 2 * washer_radius:
            surface = filled[-1 if side == "top" else 0]
            slices[surface] = slices[surface]._replace(is_under_washer=True)
    return slices


def _precedence(filling: _Slice) -> tuple[int, tuple[float, ...], str, bool]:
    """Give a sort key under which the filling that wins an overlap comes last."""
    solid = filling.solid
    description = str((solid.material, solid.density, solid.thermal_stress))
    return _PRECEDENCE.index(solid.part), solid.moduli, description, filling.is_under_washer


def _shrink_nearly_tangent_circles(
    radii: list[FloatArray], centres: ComplexArray, outline: Outline
) -> list[FloatArray]:
    """Shrink each circle that nearly touches an edge, or a circle of an earlier insert.

    No mesh could fill the sliver between them. `radii` has the rising radii of each insert's
    circles, and `centres` has their axes, x + iy. A radius of 0 is no circle.
    """
    cleared: list[FloatArray] = []
    last_radii = np.array([insert_radii[-1] for insert_radii in radii])
    for index, (centre, insert_radii) in enumerate(zip(centres, radii, strict=True)):
        # The radii at which a circle about this centre would be tangent to something.
        touching_radii = [float(edge.depth(centre)) for edge in outline.edges]
        distances = abs(centres[:index] - centre)
        for other in np.flatnonzero(distances < 1.01 * (last_radii[:index] + last_radii[index])):
            distance = distances[other]
            touching_radii += [*abs(distance - cleared[other]), *(distance + cleared[other])]
        shrunk = insert_radii.copy()
        next_larger_radius = np.inf
        # Go from the outermost circle inwards, and keep each inside the one before.
        for circle in np.flatnonzero(shrunk)[::-1]:
            radius = min(shrunk[circle], next_larger_radius * (1 - 1e-6))
            while (abs(np.subtract(touching_radii, radius)) < _NEARLY_TANGENT * radius).any():
                radius *= 1 - _NEARLY_TANGENT
            shrunk[circle] = next_larger_radius = radius
        cleared.append(shrunk)
    return cleared


class Stacks:
    """The stack of materials at every point of a panel's plan.

    The thickness is cut into slices, each of which has one material at any point. A stack is an
    array with an index in `solids` for each slice, and 0 where there is no material.

    It may hold only some of the case's inserts, and is plain sandwich in place of the others. An
    insert's index in `joints`, `centres`, `radii` and `potting_radii` is its place in `inserts`.

    Attributes:
        inserts: The index in the case of each insert that it holds.
        joints: The joint of each of those.
        levels: The heights at which any part ends, rising, in mm from the core's mid-plane.
        cuts: The heights that bound the slices: the levels, and those between plies.
        solids: All the materials, and then all of them again with the sheets as plates.
        parts: The name of each solid's part.
        sheet_expansions: For each slice, the strain zz per K that the displacement leaves out.
        is_under_washer: For each solid, whether it is a surface that a washer presses on.
        plate_index: For the first half of `solids`, the index of the same solid as a plate.
        centres: The axis of each insert.
        radii: For each insert, the inner radius of each ring of its section. The first is that of
            the bore, or 0 if the insert has none.
        potting_radii: That of each insert's potting, or of the insert itself if it is bare.
    """

    def __init__(
        self, case: Case, inserts: Sequence[int] | None = None, disc_outline: Outline | None = None
    ) -> None:
        """Work out the column of materials (the stack) in each ring of some inserts of a panel.

        The solids are sorted so that the higher index wins where inserts overlap, and are then
        repeated with the faces and doublers as plates.

        Args:
            case: The whole panel.
            inserts: The indices of the inserts to hold. By default it holds all.
            disc_outline: If given, it replaces the panel's outline, and the only insert lies at
                the origin.
        """
        self.case = case
        self.outline = disc_outline or Outline.from_case(case)
        self.inserts = list(range(len(case.inserts)) if inserts is None else inserts)
        placed = [case.inserts[index] for index in self.inserts]
        self.joints = [case.joints[insert.name] for insert in placed]
        # Inserts that are alike share one joint, whose section is worked out once.
        self._sections = {joint: joint_rings(joint) for joint in dict.fromkeys(self.joints)}
        any_joint = case.distinct_joints[0]
        # With no insert, there is only the outermost ring of any joint, which is plain sandwich.
        sections = self._sections or {any_joint: joint_rings(any_joint)[-1:]}
        plies = {joint: _plies_by_part(joint, section) for joint, section in sections.items()}

        part_heights = [z for section in sections.values() for z in _part_boundaries(section)]
        ply_heights = [
            ply.low for by_part in plies.values() for of_part in by_part.values() for ply in of_part
        ]
        # `distinct` sorts heights, and merges any that differ only by round-off at this scale.
        self.levels = distinct(part_heights, case.thickness)
        self.cuts = distinct([*part_heights, *ply_heights], case.thickness)

        slice_middles = (self.cuts[:-1] + self.cuts[1:]) / 2
        all_rings = itertools.chain.from_iterable(sections.values())
        self.sheet_expansions = _sheet_expansions(all_rings, slice_middles)
        stacks_by_joint = {}  # by joint: the solids in its bore, and then in each of its rings
        for joint, section in sections.items():
            in_rings = [
                _ring_slices(joint, ring, plies[joint], slice_middles, self.sheet_expansions)
                for ring in section
            ]
            stacks_by_joint[joint] = [[_Slice(_BORE)] * len(slice_middles), *in_rings]
        in_use = {
            filling
            for joint_stacks in stacks_by_joint.values()
            for stack in joint_stacks
            for filling in stack
        }
        ranked = sorted(in_use | {_Slice(_NOTHING)}, key=_precedence)
        ranked_solids = [filling.solid for filling in ranked]
        self.is_under_washer = np.tile([filling.is_under_washer for filling in ranked], 2)
        self.solids = ranked_solids + [solid.as_plate() for solid in ranked_solids]
        self.parts = np.array([solid.part for solid in self.solids])
        self.plate_index = np.append(0, len(ranked_solids) + np.arange(1, len(ranked_solids)))
        self._ring_stacks = {
            joint: np.array([[ranked.index(filling) for filling in stack] for stack in stacks])
            for joint, stacks in stacks_by_joint.items()
        }

        centres = [0j] if disc_outline else [complex(insert.x, insert.y) for insert in placed]
        self.centres = np.array(centres, dtype=complex)
        self.potting_radii = np.array([joint.potting_radius for joint in self.joints])
        radii = [np.array([ring.inner for ring in sections[joint]]) for joint in self.joints]
        self.radii = _shrink_nearly_tangent_circles(radii, self.centres, self.outline)
        self._last_radii = np.array([insert_radii[-1] for insert_radii in self.radii])

    def last_radius(self, joint: Joint) -> float:
        """Give the radius in mm at which the plain sandwich starts, round one of the `joints`."""
        return float(self._sections[joint][-1].inner)

    def _points_near_inserts(self, points: ComplexArray) -> Iterator[tuple[int, IntArray]]:
        """Yield each insert whose circles may hold some of these points, with their indices."""
        if not len(points):
            return
        middle = points.mean()
        spread = abs(points - middle).max()
        inserts = np.flatnonzero(abs(self.centres - middle) <= 1.01 * (spread + self._last_radii))
        if len(inserts) <= _FEW_INSERTS:
            yield from ((insert, np.arange(len(points))) for insert in inserts.tolist())
            return
        nearby = KDTree(as_xy(points)).query_ball_point(
            as_xy(self.centres[inserts]), 1.01 * self._last_radii[inserts]
        )
        for insert, indices in zip(inserts.tolist(), nearby, strict=True):
            if indices:
                yield insert, np.array(indices)

    def at(self, points: ComplexArray) -> IntArray:
        """Give the materials through the thickness at each point x + iy, as [point, slice].

        Each is an index in `solids`. Where inserts' rings overlap, the higher index wins. In an
        insert's hole (its bore) all are 0, which is no material.
        """
        plain_sandwich = next(iter(self._ring_stacks.values()))[-1]  # any joint's outermost ring
        stacks = np.tile(plain_sandwich, (len(points), 1))
        for insert, nearby in self._points_near_inserts(points):
            radii = self.radii[insert]
            # Row 0 of `ring_stacks` is the hole, and the rings follow it outwards.
            ring_stacks = self._ring_stacks[self.joints[insert]]
            ring = np.searchsorted(radii, abs(points[nearby] - self.centres[insert]), side="right")
            is_within_last_circle = ring < len(radii)
            within = nearby[is_within_last_circle]
            stacks[within] = np.maximum(stacks[within], ring_stacks[ring[is_within_last_circle]])
        return np.where(self.parts[stacks] == "bore", 0, stacks)

    def is_in_film(self, z: float) -> bool:
        """Say whether a height lies in the film on which some joint's plate slides."""
        return any(
            layer.is_film and layer.low < z < layer.high
            for section in self._sections.values()
            for layer in section[0].layers
        )

    def slice_at(self, z: FloatArray) -> IntArray:
        """Give the index of the slice that holds each height."""
        return np.searchsorted(self.cuts[1:-1], z)

    def is_plain_core(self, stacks: IntArray) -> BoolArray:
        """Say of stacks [..., slice] whether they have core, and neither potting nor insert."""
        parts = self.parts[stacks]
        return stacks.any(axis=-1) & ~((parts == "potting") | (parts == "insert")).any(axis=-1)

    def surfaces(self, stacks: IntArray) -> tuple[FloatArray, FloatArray]:
        """Give the heights of the bottom and the top of columns of materials, [..., slice].

        Each slice of the thickness has the index of its material, or 0 if it has none.
        """
        has_material = stacks > 0
        empty_below = has_material.argmax(axis=-1)
        empty_above = has_material[..., ::-1].argmax(axis=-1)
        return self.cuts[empty_below], self.cuts[::-1][empty_above]
