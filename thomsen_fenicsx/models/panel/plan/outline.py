"""The outline of a panel and of its cut-outs, as loops of edges that each know their support."""

from __future__ import annotations

import functools
import itertools
import math
from dataclasses import dataclass

import numpy as np

from thomsen_fenicsx.arrays import ComplexArray, FloatArray
from thomsen_fenicsx.case.outline import Circle
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.case.shapes import Loop
from thomsen_fenicsx.models.panel.plan.edges import (
    DECIMALS as DECIMALS,
    Corner,
    Edge as Edge,
    RoundEdge as RoundEdge,
    StraightEdge as StraightEdge,
    corners_of,
    edge_along,
    edges_round,
    moved_loop,
)
from thomsen_fenicsx.models.panel.plan.geometry import cross

FREE = "free"
CLAMPED = "clamped"
SIMPLY_SUPPORTED = "simply-supported"
# Two simple supports that meet at a smaller kink hold their corner as one curved support would.
SLIGHT_KINK = math.radians(35)


@dataclass(frozen=True)
class Outline:
    """All the edges of a panel, each of which has the panel on its left. Lengths are in mm."""

    loops: tuple[tuple[Edge, ...], ...]  # the outer one, and then one round each cut-out
    middle: complex  # of the bounding box
    extent: complex  # the bounding box's length along x, plus i times its width along y

    @classmethod
    def from_case(cls, case: Case) -> Outline:
        """Give the edges of a whole panel, with the cut-outs' free ones after the outer ones."""
        boundary, sides = case.layout.boundary, case.supports.edges
        if isinstance(case.layout.outline, Circle):
            outer = edges_round(boundary, sides[0].name, sides[0].condition)
        else:
            outer = [edge_along(edge.side, edge.name, edge.condition) for edge in sides]
        holes = [edges_round(hole.loop, hole.name, FREE, is_hole=True) for hole in case.cutouts]
        x_min, x_max, y_min, y_max = boundary.bounds
        return cls(
            loops=tuple(map(tuple, [outer, *holes])),
            middle=complex(x_min + x_max, y_min + y_max) / 2,
            extent=complex(x_max - x_min, y_max - y_min),
        )

    @functools.cached_property
    def edges(self) -> tuple[Edge, ...]:
        """The edges of all the loops, in order."""
        return tuple(itertools.chain.from_iterable(self.loops))

    @functools.cached_property
    def corners(self) -> list[Corner]:
        """Every point at which two edges meet, also if they meet smoothly."""
        return [corner for edges in self.loops for corner in corners_of(edges)]

    @functools.cached_property
    def _shapes(self) -> list[Loop]:
        """The shape within each of the loops."""
        return [
            Loop.of_sides([side for edge in edges for side in edge.sides]) for edges in self.loops
        ]

    @property
    def gross_area(self) -> float:
        """The area inside the outer loop, in mm²."""
        return self._shapes[0].area

    @property
    def area(self) -> float:
        """The area inside the outer loop, less the cut-outs, in mm²."""
        return self.gross_area - sum(hole.area for hole in self._shapes[1:])

    @property
    def size(self) -> float:
        """The longer side of the bounding box."""
        return max(self.extent.real, self.extent.imag)

    @property
    def tolerance(self) -> float:
        """How near to an edge a point must be to count as on it."""
        return 1e-7 * self.size

    def depth(self, points: ComplexArray | complex) -> FloatArray:
        """Give how far points lie inside the panel. It is negative outside, and in a cut-out."""
        outer, *holes = self._shapes
        depths = outer.depth(points)
        for hole in holes:
            depths = np.minimum(depths, -hole.depth(points))
        return depths

    def ray_lengths(self, origin: ComplexArray | complex, directions: ComplexArray) -> FloatArray:
        """Give how far rays run along unit `directions`, until they first leave the panel.

        They all start at one `origin`, or each at its own. That may lie on an edge.
        """
        lengths = np.full(np.shape(directions), np.inf)
        for edge in self.edges:
            distances = edge.crossings(origin, directions)
            points = origin + np.nan_to_num(distances) * directions
            is_outwards = cross(edge.tangents_at(edge.shares_nearest(points)), directions) < 0
            is_exit = is_outwards & (distances > -self.tolerance)
            lengths = np.minimum(lengths, distances.min(axis=0, where=is_exit, initial=np.inf))
        return lengths.clip(min=0.0)

    @functools.cached_property
    def _slight_corners(self) -> dict[Edge, list[Corner]]:
        """For each simply supported edge, its ends at which another one runs nearly straight on."""
        of_edges: dict[Edge, list[Corner]] = {}
        for corner in self.corners:
            is_supported = corner.before.support == corner.after.support == SIMPLY_SUPPORTED
            if is_supported and abs(corner.kink) < SLIGHT_KINK:
                for edge in (corner.before, corner.after):
                    of_edges.setdefault(edge, []).append(corner)
        return of_edges

    def slide_directions(self, index: int, points: ComplexArray) -> ComplexArray:
        """Give the unit direction in which a simple support lets each point of one edge slide.

        It is the normal of the edge of this index. At a slight corner, both edges give the mean of
        their normals. To hold both tangents there would clamp a polygon of many sides.
        """
        edge = self.edges[index]
        directions = edge.normals(points)
        for corner in self._slight_corners.get(edge, ()):
            mean_normal = 1j * corner.before.tangents_at(1) * np.exp(0.5j * corner.kink)
            directions[abs(points - corner.point) < self.tolerance] = mean_normal
        return directions

    def centred(self, rotation: complex) -> Outline:
        """Give the outline with its middle at the origin, and turned by right angles.

        Points are complex numbers, and `rotation` is the factor 1, i, -1 or -i. Each loop then
        starts at its upper right corner, whichever corner that was before.
        """
        extent = self.extent * rotation
        return Outline(
            loops=tuple(moved_loop(edges, self.middle, rotation) for edges in self.loops),
            middle=0j,
            extent=complex(abs(extent.real), abs(extent.imag)),
        )
