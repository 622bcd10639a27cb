"""Covers a panel with coarse patches: paired triangles between the inserts, and polar grids."""

from __future__ import annotations

import cmath
import contextlib
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from thomsen_fenicsx.arrays import ComplexArray, IntArray
from thomsen_fenicsx.errors import SolverError
from thomsen_fenicsx.models.panel.meshing.arcs import Arc
from thomsen_fenicsx.models.panel.meshing.drawing import Drawing, draw_panel
from thomsen_fenicsx.models.panel.meshing.pairing import LEAST_EVENNESS, pair_triangles
from thomsen_fenicsx.models.panel.meshing.polar_grids import PolarGrid
from thomsen_fenicsx.models.panel.meshing.skeleton import Skeleton
from thomsen_fenicsx.models.panel.meshing.triangulation import Triangulation, triangulate
from thomsen_fenicsx.models.panel.plan.geometry import as_xy, cross, on_circle
from thomsen_fenicsx.models.panel.plan.patches import Patches, Side, sides_of
from thomsen_fenicsx.models.panel.plan.resolution import Resolution
from thomsen_fenicsx.models.panel.plan.rims import Rims
from thomsen_fenicsx.models.panel.plan.stacks import Stacks

_SMOOTH_JOIN = math.radians(3)  # the largest kink between two curves that counts as none
_MOST_TRIES = 20
# Shares of the core's thickness, within which a border runs along an earlier curve. Curves that lie
# about so far apart can still tangle, and then another gap merges them or keeps them apart.
_BORDER_GAPS = (1e-3, 2.5e-3, 4e-4)
_REMEDY = "Change the radii or the shapes that nearly touch or coincide, by a percent."


def _outside_rims(triangulation: Triangulation, rims: Sequence[Arc]) -> Triangulation:
    """Drop the triangles that lie within the chords of these full circles.

    A centroid is inside such an anticlockwise polygon if it is left of every side.
    """
    points, triangles = triangulation
    centroids = points[triangles].mean(axis=1)
    tree = KDTree(as_xy(centroids))
    is_outside = np.ones(len(triangles), dtype=bool)
    for rim in rims:
        near = np.array(tree.query_ball_point([rim.centre.real, rim.centre.imag], rim.radius), int)
        corners = rim.nodes
        is_left = cross(np.diff(corners), centroids[near, None] - corners[:-1]) >= 0
        is_outside[near[is_left.all(axis=1)]] = False
    return Triangulation(points, triangles[is_outside])


class _Repairs(NamedTuple):
    """What to change before the next triangulation."""

    segments_to_halve: list[Side]
    points_to_add: list[complex]
    nodes_to_add: list[complex]  # on straight borders and edges


def _side_facing_flat_corner(
    triangle: list[int], points: ComplexArray, skeleton: Skeleton
) -> Side | None:
    """Find the side of a triangle whose other two sides run along one smooth curve, if any."""
    turns = skeleton.turns
    sides = sides_of(triangle)
    for index, opposite in enumerate(sides):
        first, second = sides[index - 2], sides[index - 1]
        if opposite in turns or not all(
            side in turns or side in skeleton.straight_sides for side in (first, second)
        ):
            continue
        first_turn, second_turn = turns.get(first, 0.0), turns.get(second, 0.0)
        start, corner, end = points[[*first, second[1]]]
        kink = cmath.phase((end - corner) / (corner - start)) - (first_turn + second_turn) / 2
        if min(first_turn, second_turn) > 0 or kink < _SMOOTH_JOIN:
            return opposite
    return None


def _sides_to_halve(triangle: list[int], points: ComplexArray, skeleton: Skeleton) -> list[Side]:
    """List the arcs that distort a triangle. Beside a border's arc, only the most bulging count.

    A border may meet a circle at a small angle. To halve both sides there would only give a smaller
    triangle of the same shape.
    """
    arcs = [side for side in sides_of(triangle) if side in skeleton.turns]
    if skeleton.on_border_arcs.isdisjoint(arcs):
        return arcs
    bulges = [abs(skeleton.turns[a, b] * (points[b] - points[a])) for a, b in arcs]
    return [side for side, bulge in zip(arcs, bulges, strict=True) if bulge > max(bulges) / 2]


def _repairs_for_distorted(triangulation: Triangulation, skeleton: Skeleton) -> _Repairs:
    """Find the triangles that their curved sides distort too much, and choose a repair for each.

    A triangle's evenness is its least Jacobian over its mean one. A repair either halves its arcs,
    or adds a point.
    """
    points, triangles = triangulation
    patches = Patches.from_polygons(points, triangles.tolist(), skeleton.turns)
    has_arc_side = patches.turns.any(axis=1)
    is_distorted = (patches.evenness < LEAST_EVENNESS) & has_arc_side
    # The narrow gap beside a border's arc has no room for a straight diagonal, and needs none.
    for quadrangle in pair_triangles(triangulation, skeleton) if skeleton.on_border_arcs else ():
        if not skeleton.on_border_arcs.isdisjoint(sides_of(quadrangle.corners)):
            is_distorted[list(quadrangle.triangles)] = False
    repairs = _Repairs(segments_to_halve=[], points_to_add=[], nodes_to_add=[])
    for triangle in triangles[is_distorted].tolist():
        if opposite := _side_facing_flat_corner(triangle, points, skeleton):
            # A corner on a smooth curve is flat however short its sides are. A new point on the
            # opposite side divides that corner.
            is_on_line = opposite in skeleton.straight_sides
            additions = repairs.nodes_to_add if is_on_line else repairs.points_to_add
            additions.append(points[list(opposite)].mean())
        else:
            repairs.segments_to_halve.extend(_sides_to_halve(triangle, points, skeleton))
    return repairs


def _halve_arcs(skeleton: Skeleton, segments: list[Side]) -> None:
    """Add a node in the middle of each piece of an arc whose chord is one of these segments."""
    pieces = {skeleton.arc_pieces[side] for side in segments if side in skeleton.arc_pieces}
    for arc in {piece.arc for piece in pieces}:
        arc.halve([piece.index_in_arc for piece in pieces if piece.arc is arc])


def _triangulate_and_repair(
    drawing: Drawing, resolution: Resolution
) -> tuple[Skeleton, Triangulation]:
    """Triangulate the panel outside the polar grids and the discs, until no triangle is distorted.

    The skeleton is the chords of the drawing's curves. Arcs are halved where their chords cross,
    and arcs halved or points added where curving a triangle's sides would distort it too much.
    """
    extra_points: list[complex] = []
    for _ in range(_MOST_TRIES):
        skeleton = Skeleton(drawing, resolution)
        crossing_chords = skeleton.tangled_segments()
        if crossing_chords:
            _halve_arcs(skeleton, crossing_chords)
            continue
        triangulation = _outside_rims(
            triangulate(skeleton, extra_points), [*drawing.grids, *drawing.disc_rims]
        )
        repairs = _repairs_for_distorted(triangulation, skeleton)
        if not any(repairs):
            return skeleton, triangulation
        _halve_arcs(skeleton, repairs.segments_to_halve)
        extra_points += repairs.points_to_add
        drawing.junctions.extend(repairs.nodes_to_add)
    raise SolverError("The panel could not be meshed", _REMEDY)


@dataclass
class PatchList:
    """The patches so far, in the form that `Patches.from_polygons` takes."""

    points: list[complex]
    polygons: list[list[int]]
    turns: dict[Side, float]

    def _add_points(self, points: ComplexArray) -> IntArray:
        """Append points, and give their numbers."""
        indices = len(self.points) + np.arange(len(points))
        self.points += points.tolist()
        return indices

    def add_grid(self, grid: PolarGrid, rim: list[int]) -> None:
        """Add the coarse cells of a polar grid round an insert, ring by ring from its rim.

        `rim` has the indices of the points on its outer circle, with the first repeated at the end.
        `turns` gets the angle of each new arc. With no hole, triangles fill the innermost circle.
        """
        sector_angles = np.diff(grid.angles).tolist()
        outer_circle = rim
        for radius in reversed(grid.inner_radii):
            circle_points = self._add_points(
                on_circle(grid.centre, radius, grid.angles[:-1])
            ).tolist()
            inner_circle = [*circle_points, circle_points[0]]
            for i, angle in enumerate(sector_angles):
                self.turns[inner_circle[i], inner_circle[i + 1]] = angle
                self.turns[inner_circle[i + 1], inner_circle[i]] = -angle
                self.polygons.append(
                    [inner_circle[i], outer_circle[i], outer_circle[i + 1], inner_circle[i + 1]]
                )
            outer_circle = inner_circle
        if not grid.has_bore:
            (hub,) = self._add_points(np.array([grid.centre])).tolist()
            self.polygons += [[hub, start, end] for start, end in itertools.pairwise(outer_circle)]


def mesh_patches(stacks: Stacks, resolution: Resolution, rims: Rims | None = None) -> Patches:
    """Cover a panel with coarse curved cells (patches) that follow every change of material.

    Polar grids fill the circles round the inserts, and paired triangles fill the rest. The
    inside of each of the `rims` is left open.

    Raises:
        SolverError: If no sound patches are found, or their areas do not add up to the panel's.
    """
    rims = rims or Rims.none()
    *first_gaps, last_gap = _BORDER_GAPS if stacks.borders else _BORDER_GAPS[:1]
    for gap in first_gaps:
        with contextlib.suppress(SolverError):
            return _patches_with_gap(stacks, resolution, rims, gap * stacks.case.core.thickness)
    return _patches_with_gap(stacks, resolution, rims, last_gap * stacks.case.core.thickness)


def _patches_with_gap(stacks: Stacks, resolution: Resolution, rims: Rims, gap: float) -> Patches:
    """Make the patches of a panel whose borders run along any earlier curve within `gap` mm."""
    drawing = draw_panel(stacks, resolution, rims, gap)
    skeleton, triangulation = _triangulate_and_repair(drawing, resolution)
    quadrangles = pair_triangles(triangulation, skeleton)
    paired = [triangle for quadrangle in quadrangles for triangle in quadrangle.triangles]
    unpaired = np.delete(triangulation.triangles, paired, axis=0).tolist()
    patch_list = PatchList(
        points=triangulation.points.tolist(),
        polygons=[quadrangle.corners for quadrangle in quadrangles] + unpaired,
        turns=dict(skeleton.turns),
    )
    for grid, rim in zip(drawing.grids, skeleton.grid_rims, strict=True):
        patch_list.add_grid(grid, rim)
    points = drawing.frame.to_panel(np.array(patch_list.points))
    patches = Patches.from_polygons(points, patch_list.polygons, patch_list.turns)

    covered_area = patches.areas.sum() + sum(grid.bore_area for grid in drawing.grids)
    covered_area += sum(rim.area for rim in rims.by_insert.values())
    if abs(covered_area / drawing.outline.area - 1) > 1e-6:
        raise SolverError("The mesh does not cover the panel", _REMEDY)
    return patches
