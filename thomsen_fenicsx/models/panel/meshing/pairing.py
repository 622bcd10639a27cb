"""Joins triangles into quadrangles, each of which needs a third fewer cells than its two halves."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.models.panel.meshing.skeleton import Skeleton
from thomsen_fenicsx.models.panel.meshing.triangulation import Triangulation
from thomsen_fenicsx.models.panel.plan.geometry import side_vectors
from thomsen_fenicsx.models.panel.plan.patches import Patches, Side

LEAST_EVENNESS = 0.2  # of a curved triangle. A quadrangle needs twice as much
_LARGEST_SKEW = math.radians(55)  # how far from a right angle a quadrangle's corner may be


class Quadrangle(NamedTuple):
    """Two neighbouring triangles as one patch."""

    corners: list[int]  # anticlockwise
    triangles: set[int]  # their indices


def _skews(quadrangles: Patches) -> FloatArray:
    """Give how far each quadrangle's worst corner is from a right angle, in rad.

    A corner's angle is that between the tangents of its curved sides. Vectors are complex numbers,
    and an arc's tangent at either end is its chord turned by half the arc's angle.
    """
    # All are [quadrangle, side]. `turns` has the angle of each side's arc, or 0 if it is straight.
    chords = side_vectors(quadrangles.points[quadrangles.corners])
    tangents_leaving = chords * np.exp(-0.5j * quadrangles.turns)
    tangents_arriving = np.roll(chords * np.exp(0.5j * quadrangles.turns), 1, axis=1)
    return abs(np.angle(tangents_leaving / tangents_arriving / 1j)).max(axis=1)


def pair_triangles(triangulation: Triangulation, skeleton: Skeleton) -> list[Quadrangle]:
    """Join neighbouring triangles, the squarest pairs first, but never across a curve."""
    triangles = triangulation.triangles.tolist()
    turns = skeleton.turns
    on_curves = turns.keys() | skeleton.straight_sides
    triangle_on_left: dict[Side, int] = {}
    apex: dict[Side, int] = {}  # that triangle's third corner
    for index, (a, b, c) in enumerate(triangles):
        for side, corner in (((b, c), a), ((c, a), b), ((a, b), c)):
            triangle_on_left[side] = index
            apex[side] = corner
    diagonals = [(a, b) for a, b in apex if a < b and (b, a) in apex and (a, b) not in on_curves]
    candidates = [[a, apex[b, a], b, apex[a, b]] for a, b in diagonals]
    curved_candidates = Patches.from_polygons(triangulation.points, candidates, turns)
    skews = _skews(curved_candidates).round(6)
    # Evenness is the least Jacobian over the mean one.
    is_sound = (skews < _LARGEST_SKEW) & (curved_candidates.evenness > 2 * LEAST_EVENNESS)

    quadrangles = []
    paired: set[int] = set()
    for candidate in np.argsort(skews, kind="stable"):
        a, b = diagonals[candidate]
        pair = {triangle_on_left[a, b], triangle_on_left[b, a]}
        if is_sound[candidate] and paired.isdisjoint(pair):
            paired |= pair
            quadrangles.append(Quadrangle(candidates[candidate], pair))
    return quadrangles
