"""The outline of a panel, as a loop of edges that each know their geometry and their support.

`Outline.from_case` is the only code of the model that asks whether a panel is round or a rectangle.
"""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass, replace

import numpy as np

from thomsen_fenicsx.arrays import ComplexArray, FloatArray
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.models.panel.plan.geometry import cross

FREE = "free"
CLAMPED = "clamped"
SIMPLY_SUPPORTED = "simply-supported"
DECIMALS = 8  # of a mm, to which a drawing is rounded so that turning it leaves no round-off


def _rounded(point: complex) -> complex:
    """Round both coordinates of a point to `DECIMALS`."""
    return complex(round(point.real, DECIMALS), round(point.imag, DECIMALS))


@dataclass(frozen=True)
class StraightEdge:
    """A straight edge, with the panel on its left as it runs from `start` to `end`."""

    name: str  # its key in the case, such as "edge_x_min"
    support: str  # "simply-supported", "clamped" or "free"
    start: complex
    end: complex

    @property
    def direction(self) -> complex:
        """The unit vector from the start to the end."""
        return (self.end - self.start) / abs(self.end - self.start)

    @property
    def length(self) -> float:
        """The distance from the start to the end, in mm."""
        return abs(self.end - self.start)

    @property
    def swept_area(self) -> float:
        """The signed area, in mm², of the triangle between the origin and this edge."""
        return float(cross(self.start, self.end)) / 2

    def depth(self, points: ComplexArray | complex) -> FloatArray:
        """Give how far points lie on the panel's side of the edge's line, in mm."""
        return cross(self.direction, points - self.start)

    def normals(self, points: ComplexArray) -> ComplexArray:
        """Give the unit normal at points of the edge. It points towards +x or +y, not outwards."""
        normal = 1j * self.direction
        return np.full(len(points), normal if normal.real + normal.imag > 0 else -normal)

    def shortest_vector_from(self, point: complex) -> complex:
        """Give the shortest step from a point to the edge's line."""
        span = self.end - self.start
        return 1j * span * ((self.start - point) / span).imag

    def ray_lengths(self, origin: complex, directions: ComplexArray) -> FloatArray:
        """Give the distance from `origin` to the edge's line along each unit direction, x + iy.

        It is infinite for a direction that does not approach the line from inside the panel.
        """
        approach = -cross(self.direction, directions)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(approach > 0, self.depth(origin) / approach, np.inf)

    def moved(self, origin: complex, rotation: complex) -> StraightEdge:
        """Give the edge measured from a new origin, then multiplied by the unit `rotation`.

        Points are complex numbers, so that product turns the edge. Its ends are rounded.
        """
        return replace(
            self,
            start=_rounded((self.start - origin) * rotation),
            end=_rounded((self.end - origin) * rotation),
        )


@dataclass(frozen=True)
class RoundEdge:
    """A full circle about the origin, with the panel inside it."""

    name: str
    support: str
    radius: float

    @property
    def length(self) -> float:
        """The circumference, in mm."""
        return 2 * math.pi * self.radius

    @property
    def swept_area(self) -> float:
        """The area inside the circle, in mm²."""
        return math.pi * self.radius**2

    def depth(self, points: ComplexArray | complex) -> FloatArray:
        """Give how far points lie inside the circle, in mm."""
        return self.radius - np.abs(points)

    def normals(self, points: ComplexArray) -> ComplexArray:
        """Give the unit normal at points of the edge."""
        return points / abs(points)

    def shortest_vector_from(self, point: complex) -> complex:
        """Give the shortest step from a point to the circle. From the centre, it is along x."""
        return cmath.rect(self.radius - abs(point), cmath.phase(point or 1))

    def ray_lengths(self, origin: complex, directions: ComplexArray) -> FloatArray:
        """Give how far rays run from inside the panel to the circle."""
        start = origin * directions.conj()  # along each ray, and across it
        return np.sqrt(self.radius**2 - start.imag**2) - start.real


type Edge = StraightEdge | RoundEdge


@dataclass(frozen=True)
class Outline:
    """A convex outline, whose edges follow each other anticlockwise."""

    edges: tuple[Edge, ...]
    middle: complex  # of the bounding box
    extent: complex  # the bounding box's length along x, plus i times its width along y

    @classmethod
    def from_case(cls, case: Case) -> Outline:
        """Build the circle about the origin, or the rectangle with a corner at the origin."""
        supports = {edge.name: edge.condition for edge in case.supports.edges}
        shape = case.layout.outline
        if shape.radius is not None:
            edge = RoundEdge("edge", supports["edge"], shape.radius)
            return cls(edges=(edge,), middle=0j, extent=complex(shape.size, shape.size))
        far_corner = complex(shape.length, shape.width)
        ends_by_edge = {
            "edge_y_min": (0j, complex(shape.length, 0)),
            "edge_x_max": (complex(shape.length, 0), far_corner),
            "edge_y_max": (far_corner, complex(0, shape.width)),
            "edge_x_min": (complex(0, shape.width), 0j),
        }
        edges = [
            StraightEdge(name, supports[name], start, end)
            for name, (start, end) in ends_by_edge.items()
        ]
        return cls(edges=tuple(edges), middle=far_corner / 2, extent=far_corner)

    @property
    def straight_edges(self) -> list[StraightEdge]:
        return [edge for edge in self.edges if isinstance(edge, StraightEdge)]

    @property
    def round_edges(self) -> list[RoundEdge]:
        return [edge for edge in self.edges if isinstance(edge, RoundEdge)]

    @property
    def area(self) -> float:
        """The area inside the outline, in mm²."""
        return sum(edge.swept_area for edge in self.edges)

    @property
    def size(self) -> float:
        """The longer side of the bounding box, in mm."""
        return max(self.extent.real, self.extent.imag)

    @property
    def tolerance(self) -> float:
        """How near to an edge a point must be to count as on it, in mm."""
        return 1e-7 * self.size

    def depth(self, points: ComplexArray | complex) -> FloatArray:
        """Give how far points lie inside the outline, in mm. It is negative outside."""
        return np.array([edge.depth(points) for edge in self.edges]).min(axis=0)

    def ray_lengths(self, origin: complex, directions: ComplexArray) -> FloatArray:
        """Give how far rays run from a point inside to the outline, along unit `directions`."""
        return np.array([edge.ray_lengths(origin, directions) for edge in self.edges]).min(axis=0)

    def centred(self, rotation: complex) -> Outline:
        """Give the outline with its middle at the origin, and turned by right angles.

        Points are complex numbers, and `rotation` is the factor 1, i, -1 or -i. The edges then
        start at the upper right corner, whichever corner that was before.
        """
        moved_edges = [edge.moved(self.middle, rotation) for edge in self.straight_edges]
        starts = [(side.start.real, side.start.imag) for side in moved_edges]
        upper_right = starts.index(max(starts)) if moved_edges else 0
        extent = self.extent * rotation
        return Outline(
            edges=(*moved_edges[upper_right:], *moved_edges[:upper_right], *self.round_edges),
            middle=0j,
            extent=complex(abs(extent.real), abs(extent.imag)),
        )
