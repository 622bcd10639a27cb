"""What lies at each height, anywhere in the panel: the inserts' sections and the shaped parts."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.spatial import KDTree

from thomsen_fenicsx.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.models.panel.plan.edges import Edge, RoundEdge
from thomsen_fenicsx.models.panel.plan.fillings import (
    BORE,
    NOTHING,
    Column,
    Filling,
    region_column,
    ring_columns,
    sheet_expansions,
    under_washers,
)
from thomsen_fenicsx.models.panel.plan.geometry import as_xy
from thomsen_fenicsx.models.panel.plan.outline import Outline
from thomsen_fenicsx.models.panel.plan.regions import Region, list_regions
from thomsen_fenicsx.section.region import distinct
from thomsen_fenicsx.section.rings import joint_rings
from thomsen_fenicsx.section.solids import PLATES

_NEARLY_TANGENT = 2e-3  # of a radius
_FEW_INSERTS = 8  # with no more than these, a search needs no tree

type _Fitting = tuple[Joint, tuple[Region, ...]]  # a joint, with the plates that it passes through


def _radii_touching(outline: Outline, centres: ComplexArray) -> FloatArray:
    """Give [centre, radius]: the circles that would graze an edge, or pass through a corner."""
    radii = [edge.distance(centres) for edge in outline.edges]
    radii += [np.abs(corner.point - centres) for corner in outline.corners]
    round_edges = [edge for edge in outline.edges if isinstance(edge, RoundEdge)]
    radii += [np.abs(edge.centre - centres).astype(float) + edge.radius for edge in round_edges]
    return np.transpose(radii)


def _shrink_nearly_tangent_circles(
    radii: list[FloatArray], centres: ComplexArray, outline: Outline
) -> list[FloatArray]:
    """Shrink each circle that nearly touches an edge, or a circle of an earlier insert.

    No mesh could fill the sliver between them. `radii` has the rising radii of each insert's
    circles, and `centres` has their axes, x + iy. A radius of 0 is no circle.
    """
    touching_outline = _radii_touching(outline, centres)
    cleared: list[FloatArray] = []
    last_radii = np.array([insert_radii[-1] for insert_radii in radii])
    for index, (centre, insert_radii) in enumerate(zip(centres, radii, strict=True)):
        # The radii at which a circle about this centre would be tangent to something.
        touching_radii = touching_outline[index].tolist()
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
        regions: The hard points, plates and patches of pressure. A disc has those that cover it.
        borders: The edges of all those regions. A disc has none.
        levels: The heights at which any part ends, rising, in mm from the core's mid-plane.
        cuts: The heights that bound the slices: the levels, and those between plies.
        solids: All the materials, and then all of them again with the sheets as plates.
        parts: The name of each solid's part.
        names: For each solid, the name of its hard point or its plate, or else "".
        is_under_washer: For each solid, whether it is a surface that a washer presses on.
        plate_index: For the first half of `solids`, the index of the same solid as a plate.
        centres: The axis of each insert.
        radii: For each insert, the inner radius of each ring of its section. The first is that of
            the bore, or 0 if the insert has none.
        potting_radii: That of each insert's potting, or of the insert itself if it is bare.
    """

    def __init__(
        self,
        case: Case,
        inserts: Sequence[int] | None = None,
        disc_outline: Outline | None = None,
        regions: Sequence[Region] | None = None,
    ) -> None:
        """Work out the column of materials (the stack) in each ring of some inserts of a panel.

        Args:
            case: The whole panel.
            inserts: The indices of the inserts to hold. By default it holds all.
            disc_outline: If given, it replaces the panel's outline, and the only insert lies at
                the origin.
            regions: The shaped parts to hold. By default it holds all, or all that cover the disc.
        """
        self.case = case
        self.outline = disc_outline or Outline.from_case(case)
        self._is_disc = disc_outline is not None
        self.inserts = list(range(len(case.inserts)) if inserts is None else inserts)
        placed = [case.inserts[index] for index in self.inserts]
        self.joints = [case.joints[insert.name] for insert in placed]
        axes = np.array([complex(insert.x, insert.y) for insert in placed], dtype=complex)
        self.centres = np.zeros(1, complex) if self._is_disc else axes

        self.regions = list_regions(case) if regions is None else list(regions)
        if self._is_disc:
            self.regions = [region for region in self.regions if region.contains(axes).all()]
        self.borders: list[Edge] = [
            edge for region in self.regions for edge in region.edges if not self._is_disc
        ]
        # Inserts that are alike share one joint, whose section is worked out once.
        self._sections = {joint: joint_rings(joint) for joint in dict.fromkeys(self.joints)}
        self._fittings: list[_Fitting] = [
            (joint, tuple(region for region in regions_there if region.kind in PLATES))
            for joint, regions_there in zip(self.joints, self.regions_at(self.centres), strict=True)
        ]
        self._stack_materials()

        self.potting_radii = np.array([joint.potting_radius for joint in self.joints])
        radii = [np.array([ring.inner for ring in self._sections[joint]]) for joint in self.joints]
        self.radii = _shrink_nearly_tangent_circles(radii, self.centres, self.outline)
        self._last_radii = np.array([insert_radii[-1] for insert_radii in self.radii])

    def _stack_materials(self) -> None:
        """Cut the thickness into slices, and find the stack of each ring and of each region."""
        case = self.case
        of_regions = {region: region_column(case.sandwich, region) for region in self.regions}
        of_rings = {
            (joint, plates): ring_columns(
                joint, self._sections[joint], [of_regions[plate] for plate in plates]
            )
            for joint, plates in dict.fromkeys(self._fittings)
        }
        # The outermost ring of any joint is plain sandwich.
        (plain,) = ring_columns(case.joint, joint_rings(case.joint)[-1:], plates=[])
        in_joints = [*itertools.chain.from_iterable(of_rings.values()), plain]
        self._columns: list[Column] = [*in_joints, *of_regions.values()]
        part_heights = [z for column in self._columns for z in column.levels]
        ply_heights = [z for column in self._columns for z in column.ply_heights]
        # `distinct` sorts heights, and merges any that differ only by round-off at this scale.
        self.levels = distinct(part_heights, case.thickness)
        self.cuts = distinct([*part_heights, *ply_heights], case.thickness)

        # No two plates touch, so u_z may leave out the growth of each by itself.
        middles = (self.cuts[:-1] + self.cuts[1:]) / 2
        growth = sheet_expansions(in_joints, middles)
        self._growths = {
            (joint, plates): sheet_expansions(map(of_regions.__getitem__, plates), middles, growth)
            for joint, plates in of_rings
        }
        in_rings = {}  # by fitting: what fills its bore, and then each of its rings
        for (joint, plates), columns in of_rings.items():
            in_rings[joint, plates] = [[BORE] * len(middles)] + [
                under_washers(joint, ring, column.fillings(middles, self._growths[joint, plates]))
                for ring, column in zip(self._sections[joint], columns, strict=True)
            ]
        in_regions = {
            region: column.fillings(middles, sheet_expansions([column], middles))
            for region, column in of_regions.items()
            if column.layers
        }
        in_plain = plain.fillings(middles, growth)

        stacks = itertools.chain([in_plain], in_regions.values(), *in_rings.values())
        indices = self._number_solids({filling for stack in stacks for filling in stack})
        self._plain_stack = np.array([indices[filling] for filling in in_plain])
        self._region_stacks = {
            region: np.array([indices[filling] for filling in stack])
            for region, stack in in_regions.items()
        }
        self._ring_stacks = {
            fitting: np.array([[indices[filling] for filling in stack] for stack in of_fitting])
            for fitting, of_fitting in in_rings.items()
        }

    def _number_solids(self, in_use: set[Filling]) -> dict[Filling, int]:
        """List the `solids`, so that the higher index wins an overlap, and give each one's index.

        They are then repeated with the sheets as plates.
        """
        ranked = sorted(in_use | {NOTHING}, key=lambda filling: filling.precedence)
        ranked_solids = [filling.solid for filling in ranked]
        self.is_under_washer = np.tile([filling.is_under_washer for filling in ranked], 2)
        self.solids = ranked_solids + [solid.as_plate() for solid in ranked_solids]
        self.parts = np.array([solid.part for solid in self.solids])
        self.names = np.array([solid.name for solid in self.solids])
        self.plate_index = np.append(0, len(ranked_solids) + np.arange(1, len(ranked_solids)))
        return {filling: index for index, filling in enumerate(ranked)}

    def without_inserts(self) -> Stacks:
        """Give the stacks of the same sandwich and regions alone, as they are on a disc's rim."""
        return Stacks(self.case, inserts=[], regions=self.regions)

    def sheet_expansions(self, insert: int) -> FloatArray:
        """Give the strain zz per K that u_z leaves out in each slice, at one of the `inserts`."""
        return self._growths[self._fittings[insert]]

    def is_in(self, region: Region, points: ComplexArray) -> BoolArray:
        """Say which points x + iy lie in one of the `regions`."""
        return np.ones(len(points), dtype=bool) if self._is_disc else region.contains(points)

    def regions_at(self, points: ComplexArray) -> list[tuple[Region, ...]]:
        """List the regions that cover each point x + iy."""
        covers = [self.is_in(region, points) for region in self.regions]
        by_point = np.reshape(covers, (len(self.regions), len(points))).T
        return [tuple(itertools.compress(self.regions, is_in)) for is_in in by_point]

    def distance_to_borders(self, points: ComplexArray) -> FloatArray:
        """Give each point's distance in mm from the nearest border. With none, it is infinite."""
        distances = np.full(len(points), np.inf)
        for edge in self.borders:
            distances = np.minimum(distances, edge.distance(points))
        return distances

    def border_crossings(
        self, origins: ComplexArray | complex, directions: ComplexArray
    ) -> FloatArray:
        """Give [ray, crossing]: how far along unit `directions` lines meet the borders, or 0."""
        crossings = [edge.crossings(origins, directions) for edge in self.borders]
        distances = np.vstack([np.zeros((0, len(directions))), *crossings])
        return np.nan_to_num(distances[np.isfinite(distances).any(axis=1)]).T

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

    def of_inserts_at(self, points: ComplexArray) -> IntArray:
        """Give the stacks [point, slice] as they would be with no hard point and no plate."""
        stacks = np.tile(self._plain_stack, (len(points), 1))
        for insert, nearby in self._points_near_inserts(points):
            radii = self.radii[insert]
            # Row 0 of `ring_stacks` is the hole, and the rings follow it outwards.
            ring_stacks = self._ring_stacks[self._fittings[insert]]
            ring = np.searchsorted(radii, abs(points[nearby] - self.centres[insert]), side="right")
            is_within_last_circle = ring < len(radii)
            within = nearby[is_within_last_circle]
            stacks[within] = np.maximum(stacks[within], ring_stacks[ring[is_within_last_circle]])
        return np.where(self.parts[stacks] == "bore", 0, stacks)

    def at(self, points: ComplexArray) -> IntArray:
        """Give the materials through the thickness at each point x + iy, as [point, slice].

        Each is an index in `solids`. Where parts overlap, the higher index wins. In an insert's
        hole (its bore) all are 0, which is no material. The outline and the cut-outs are ignored.
        """
        stacks = self.of_inserts_at(points)
        has_material = stacks.any(axis=1)
        for region, stack in self._region_stacks.items():
            is_covered = has_material & self.is_in(region, points)
            stacks[is_covered] = np.maximum(stacks[is_covered], stack)
        return stacks

    def is_in_film(self, z: float) -> bool:
        """Say whether a height lies in the film on which some plate slides."""
        layers = (layer for column in self._columns for layer in column.layers)
        return any(layer.is_film and layer.low < z < layer.high for layer in layers)

    def slice_at(self, z: FloatArray) -> IntArray:
        """Give the index of the slice that holds each height."""
        return np.searchsorted(self.cuts[1:-1], z)

    def is_plain_core(self, stacks: IntArray) -> BoolArray:
        """Say of stacks [..., slice] whether they have core, and nothing else in its place."""
        is_replaced = np.isin(self.parts[stacks], ["hard_point", "potting", "insert"]).any(axis=-1)
        return stacks.any(axis=-1) & ~is_replaced

    def surfaces(self, stacks: IntArray) -> tuple[FloatArray, FloatArray]:
        """Give the heights of the bottom and the top of columns of materials, [..., slice].

        Each slice of the thickness has the index of its material, or 0 if it has none.
        """
        has_material = stacks > 0
        empty_below = has_material.argmax(axis=-1)
        empty_above = has_material[..., ::-1].argmax(axis=-1)
        return self.cuts[empty_below], self.cuts[::-1][empty_above]
