"""In which directions rays leave an insert, and how far each of them runs."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from thomsen_fenicsx.arrays import ComplexArray, FloatArray
from thomsen_fenicsx.models.panel.plan.geometry import on_circle
from thomsen_fenicsx.models.panel.plan.outline import DECIMALS, FREE, Outline, RoundEdge
from thomsen_fenicsx.models.panel.plan.stacks import Stacks

_EVEN_RAYS = 36
_NEIGHBOURS = 4  # the nearest inserts, at each of which a ray is aimed
_PIECES_OF_AN_EDGE = 12  # at the least
# Where a clamp ends, the corner itself is singular. So rays keep this far from a corner:
_CORNER_CLEARANCE = 1 / 4  # of the core's thickness


def ray_lengths(
    stacks: Stacks, insert: int, directions: ComplexArray, overlap: float
) -> FloatArray:
    """Give the lengths, in mm, of radial lines (rays) from an insert along unit `directions`.

    Directions and centres are complex numbers. A ray ends at the outline, or `overlap` past the
    point from which another insert's potting is nearer than this insert's potting.
    """
    centre = stacks.centres[insert]
    radius = stacks.potting_radii[insert]
    to_others = np.delete(stacks.centres - centre, insert)[:, None]
    radius_differences = np.delete(stacks.potting_radii - radius, insert)[:, None]
    # The points that are equally far from two pottings lie on a hyperbola.
    approach = (to_others * directions.conj()).real + radius_differences
    with np.errstate(divide="ignore", invalid="ignore"):
        to_hyperbolas = np.where(
            approach > 0, (abs(to_others) ** 2 - radius_differences**2) / (2 * approach), np.inf
        )
    to_neighbour = np.maximum(to_hyperbolas.min(axis=0, initial=np.inf), radius)
    return np.minimum(to_neighbour + overlap, stacks.outline.ray_lengths(centre, directions))


def _targets_on_edges(outline: Outline, core_thickness: float) -> Iterator[ComplexArray]:
    """Yield points along each edge of the panel, at which lines for sampling stress are aimed.

    They are evenly spaced, and keep clear of corners. Towards a corner at which either edge is
    free, they close up, halving their distance from it. Points are complex numbers.
    """
    edges = outline.edges
    for index, edge in enumerate(edges):
        if isinstance(edge, RoundEdge):
            yield on_circle(0j, edge.radius, np.linspace(0, 2 * np.pi, _EVEN_RAYS + 1))
            continue
        # Places along the edge are shares of its length.
        edge_vector = edge.end - edge.start
        even_share = 1 / _PIECES_OF_AN_EDGE
        corner_share = min(_CORNER_CLEARANCE * core_thickness / abs(edge_vector), even_share / 2)
        doubling_shares = corner_share * 2.0 ** np.arange(
            math.ceil(math.log2(even_share / corner_share) - 1e-6)
        )
        from_start, from_end = (
            doubling_shares if FREE in (edge.support, neighbour.support) else doubling_shares[:1]
            for neighbour in (edges[index - 1], edges[(index + 1) % len(edges)])
        )
        even_shares = even_share * np.arange(1, _PIECES_OF_AN_EDGE)
        yield edge.start + edge_vector * np.hstack([from_start, even_shares, 1 - from_end[::-1]])


def ray_angles(stacks: Stacks, insert: int) -> FloatArray:
    """Choose the angles, in rad from x, of the radial lines (rays) that sample round an insert.

    Rays go out in even steps, towards the nearest inserts, and towards those target points on the
    outline that lie closer together than the even steps and that this insert's rays reach. Points
    are complex numbers.
    """
    centre = stacks.centres[insert]
    even_step = 2 * np.pi / _EVEN_RAYS
    to_inserts = stacks.centres - centre
    by_distance = np.argsort(abs(to_inserts).round(DECIMALS), kind="stable")
    # The nearest insert is this one itself, so it is skipped.
    aim_vectors = [to_inserts[by_distance[1 : 1 + _NEIGHBOURS]]]
    for targets in _targets_on_edges(stacks.outline, stacks.case.core.thickness):
        to_targets = targets - centre
        is_narrow_gap = abs(np.angle(to_targets[1:] / to_targets[:-1])) < 0.9 * even_step
        # Keep the first and the last target, and each that has a narrow gap on either side.
        to_targets = to_targets[np.append(is_narrow_gap, True) | np.append(True, is_narrow_gap)]
        lengths = ray_lengths(stacks, insert, to_targets / abs(to_targets), overlap=0.0)
        aim_vectors.append(to_targets[lengths > abs(to_targets) * (1 - 1e-6)])
    return np.append(np.arange(_EVEN_RAYS) * even_step, np.angle(np.concatenate(aim_vectors)))
