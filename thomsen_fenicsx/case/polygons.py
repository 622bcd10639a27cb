"""How loops lie to each other and to themselves, by shapely. Import this only where it is needed.

Each arc is replaced by chords that stay within `CHORD_ERROR` of it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from thomsen_fenicsx.arrays import ComplexArray
from thomsen_fenicsx.case.shapes import Loop, Side

CHORD_ERROR = 1e-3  # mm
_WIDEST_CHORD = math.radians(1)  # so that the chords of two arcs at a sharp corner do not cross
_NARROWEST_CHORD = 2e-4  # rad; it bounds the work, and matters only past a radius of 200 m


def _chord_ends(side: Side) -> ComplexArray:
    """Give the points of a fine polyline along a side."""
    step = math.sqrt(8 * CHORD_ERROR / side.radius)
    return side.polyline(min(max(step, _NARROWEST_CHORD), _WIDEST_CHORD))


def _as_pairs(points: ComplexArray) -> list[tuple[float, float]]:
    """Turn points x + iy into the pairs that shapely takes."""
    return list(zip(points.real.tolist(), points.imag.tolist(), strict=True))


def polygon_of(loop: Loop) -> shapely.Polygon:
    """Give the area within a loop."""
    return shapely.Polygon(_as_pairs(np.concatenate([_chord_ends(s)[:-1] for s in loop.sides])))


def near_pairs(shapes: Sequence[BaseGeometry], distance: float) -> list[tuple[int, int]]:
    """List the indices (earlier, later) of shapes that overlap, or come within a distance in mm."""
    if len(shapes) < 2:
        return []
    pairs = shapely.STRtree(shapes).query(shapes, predicate="dwithin", distance=distance)
    return sorted((first, second) for first, second in pairs.T.tolist() if first < second)


def point_between(first: BaseGeometry, second: BaseGeometry) -> complex:
    """Give a point of one shape at which it is nearest to another, as x + iy."""
    return complex(*shapely.shortest_line(first, second).coords[0])


def point_within(shape: BaseGeometry) -> complex:
    """Give some point of a shape, as x + iy."""
    return complex(*shape.representative_point().coords[0])


def meetings(sides: Sequence[Side], distance: float) -> Iterator[tuple[int, int, complex]]:
    """Yield two sides' indices and a point, wherever a loop crosses or nearly touches itself.

    Sides that share a corner must not meet anywhere else. Others must keep `distance` mm apart.
    """
    lines = [shapely.LineString(_as_pairs(_chord_ends(side))) for side in sides]
    for first, second in near_pairs(lines, distance):
        shared_corners = [sides[second].start] * (second == first + 1)
        shared_corners += [sides[first].start] * (first == 0 and second == len(sides) - 1)
        if not shared_corners:
            yield first, second, point_between(lines[first], lines[second])
            continue
        for x, y in shapely.get_coordinates(lines[first].intersection(lines[second])):
            if all(abs(complex(x, y) - corner) > distance for corner in shared_corners):
                yield first, second, complex(x, y)
