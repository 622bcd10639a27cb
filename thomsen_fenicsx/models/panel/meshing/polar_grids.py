"""Polar grids, which fill the circles of an insert that nothing else disturbs."""

from __future__ import annotations

import cmath
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.models.panel.meshing.arcs import FULL_TURN, Arc, even_angles
from thomsen_fenicsx.models.panel.plan.edges import DECIMALS, Edge

_WIDEST_RING = 2.2  # a ring's outer radius over its inner radius
_COLLAR_SHARE = 0.4  # of the free room round an insert
_THINNEST_COLLAR = 0.5  # the share of a collar's width that is left midway between two nodes


@dataclass(eq=False)
class PolarGrid(Arc):
    """A full circle, the rim of a grid of rings whose sectors lie between the rim's nodes."""

    inner_radii: list[float]  # of the circles inside the rim, rising, in mm
    has_bore: bool  # if not, triangles fill the innermost circle
    has_collar: bool  # whether the outermost ring was added round the insert's own circles

    @property
    def bore_area(self) -> float:
        """The area that the grid leaves open at its centre, in mm²."""
        return math.pi * min([*self.inner_radii, self.radius]) ** 2 if self.has_bore else 0.0

    @property
    def turns(self) -> FloatArray:
        """The angle, in rad, of the arc between each two nodes on the grid's outer rim.

        A collar is an extra ring outside the insert's own circles. No material changes at its rim,
        so that rim need not stay round. Its arcs are as straight as they can be without making the
        collar too thin.
        """
        sector_angles = np.diff(self.angles)
        if not self.has_collar:
            return sector_angles
        collar_inner_radius = self.inner_radii[-1]
        least_radius = collar_inner_radius + _THINNEST_COLLAR * (self.radius - collar_inner_radius)
        bulges = np.maximum(least_radius - self.radius * np.cos(sector_angles / 2), 0.0)
        half_chords = self.radius * np.sin(sector_angles / 2)
        return 4 * np.arctan(bulges / half_chords)  # an arc's angle, from its height over its chord


def _vector_to_nearest(centre: complex, arcs: Sequence[Arc], edges: Sequence[Edge]) -> complex:
    """Give the vector, x + iy, from a centre to the nearest point of these arcs or edges.

    Each arc is searched at 65 points. Distances are rounded, so that round-off breaks no tie.
    """
    to_arcs = [
        arc.points_at(np.linspace(arc.angles[0], arc.angles[-1], 65)) - centre for arc in arcs
    ]
    to_edges = np.array([edge.shortest_vector_from(centre) for edge in edges])
    vectors = np.concatenate([*to_arcs, to_edges])
    return complex(vectors[abs(vectors).round(DECIMALS).argmin()])


def subdivide_wide_rings(radii: list[float]) -> list[float]:
    """Add radii in geometric steps, until no ring between two radii is wider than allowed."""
    subdivided = radii[:1]
    for inner, outer in itertools.pairwise(radii):
        count = math.ceil(math.log(outer / inner, _WIDEST_RING))
        subdivided += np.geomspace(inner, outer, 1 + count)[1:].tolist()
    return subdivided


def polar_grid(
    centre: complex,
    arcs: Sequence[Arc],
    edges: Sequence[Edge],
    *,
    has_bore: bool,
    angle_step: float,
) -> PolarGrid | None:
    """Lay a polar grid over those circles of an insert that are clear of all other curves.

    If there is room, the grid gets a collar: one more ring, outside the last of those circles.

    Args:
        centre: The insert's axis.
        arcs: Those of the inserts and the borders, and the discs' rims. Far ones may be left out.
        edges: The outline's, and the straight pieces of the borders.
        has_bore: Whether the innermost circle is a hole.
        angle_step: The largest angle of a sector, in rad.

    Returns:
        The grid, or None if the insert has no such circle.
    """
    circles = [arc for arc in arcs if arc.centre == centre and arc.is_full_circle]
    obstacles = [arc for arc in arcs if arc not in circles]
    to_obstacle = _vector_to_nearest(centre, obstacles, edges)
    clear_radius = abs(to_obstacle)
    radii = sorted(circle.radius for circle in circles if circle.radius < clear_radius * (1 - 1e-6))
    if not radii:
        return None
    outermost = radii[-1]
    collar_width = min(
        (_WIDEST_RING - 1.01) * outermost, _COLLAR_SHARE * (clear_radius - outermost)
    )
    has_collar = collar_width > outermost / 8
    if has_collar:
        radii.append(outermost + collar_width)
    *inner_radii, rim_radius = subdivide_wide_rings(radii)
    return PolarGrid(
        centre=centre,
        radius=rim_radius,
        # A node faces the nearest obstacle, so that no piece bulges towards the obstacle.
        angles=cmath.phase(to_obstacle) + even_angles(0, FULL_TURN, angle_step),
        inner_radii=inner_radii,
        has_bore=has_bore,
        has_collar=has_collar,
    )
