"""In which directions rays leave an insert, and how far each of them runs."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from thomsen_fenicsx.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from thomsen_fenicsx.models.panel.plan.geometry import as_xy, on_circle
from thomsen_fenicsx.models.panel.plan.outline import DECIMALS, FREE, Outline, RoundEdge
from thomsen_fenicsx.models.panel.plan.rims import Rim
from thomsen_fenicsx.models.panel.plan.stacks import Stacks

_EVEN_RAYS = 36
_EVEN_STEP = 2 * np.pi / _EVEN_RAYS
_EVEN_ANGLES: FloatArray = np.arange(_EVEN_RAYS, dtype=float) * _EVEN_STEP
_FIRST_NEIGHBOURS = 24  # that are tried as the bounds of an insert's share of the panel
_NEIGHBOURS = 4  # the nearest inserts, at each of which a ray is aimed
_PIECES_OF_AN_EDGE = 12  # at the least
# Where a clamp ends, the corner itself is singular. So rays keep this far from a corner:
_CORNER_CLEARANCE = 1 / 4  # of the core's thickness


class Fan(NamedTuple):
    """The lines (rays) out from one insert's axis, in one mesh. Radii are in mm from that axis.

    Attributes:
        centre: The axis, as x + iy in the mesh.
        angles: [ray], in rad from x.
        lengths: [ray]: the radius at which each ends.
        reaches_edge: [ray]: whether it ends at the panel's edge, and not where the panel goes on.
        in_discs: [(entry, exit), ray, disc]: the radii between which it lies in a condensed disc,
            which has a mesh and rays of its own. The two are equal if it misses that disc.
    """

    centre: complex
    angles: FloatArray
    lengths: FloatArray
    reaches_edge: BoolArray
    in_discs: FloatArray


def _radii_within(rim: Rim, offset: complex, directions: ComplexArray) -> FloatArray:
    """Give [(entry, exit), ray]: where rays along unit `directions` lie inside a disc's rim.

    `offset` runs from the rays' origin to the disc's axis. A ray that misses it gets two zeros.
    """
    normals = np.exp(2j * np.pi * np.arange(rim.side_count) / rim.side_count)
    rates = (directions[:, None] * normals.conj()).real  # of approach to each side's line
    distances = rim.apothem + (offset * normals.conj()).real
    # A ray along a side meets its line far away: never if it is inside, and too late if outside.
    rates = np.where(abs(rates) < 1e-12, -1e-12, rates)
    to_sides = distances / rates
    entries = np.where(rates < 0, to_sides, 0.0).max(axis=1).clip(min=0.0)
    exits = np.where(rates > 0, to_sides, np.inf).min(axis=1)
    return np.where(entries < exits, [entries, exits], 0.0)


def fan_in_disc(rim: Rim) -> Fan:
    """Give the rays of a condensed disc about the origin: in even steps, and out to its rim."""
    _, lengths = _radii_within(rim, 0j, np.exp(1j * _EVEN_ANGLES))
    return Fan(
        centre=0j,
        angles=_EVEN_ANGLES,
        lengths=lengths,
        reaches_edge=np.zeros(_EVEN_RAYS, dtype=bool),
        in_discs=np.zeros((2, _EVEN_RAYS, 0)),
    )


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


class FarFans:
    """The rays of each insert through the far field, which is all but the condensed discs.

    Points and directions are complex numbers. Only an insert's near neighbours are ever looked at.
    """

    def __init__(self, stacks: Stacks, rims: Mapping[int, Rim], overlap: float) -> None:
        """Prepare for a whole panel, whose condensed inserts have these `rims`, by their index.

        A ray runs `overlap` mm past the point from which another insert's potting is the nearer.
        """
        self._stacks = stacks
        self._rims = rims
        self._overlap = overlap
        self._tree = KDTree(as_xy(stacks.centres))
        self._edge_targets = list(_targets_on_edges(stacks.outline, stacks.case.core.thickness))
        self._widest_potting = float(stacks.potting_radii.max())
        self._widest_rim = max((rim.radius for rim in rims.values()), default=0.0)

    def of_insert(self, insert: int) -> Fan:
        """Give the rays of the insert of this index, over all that is nearest to its potting."""
        centre = complex(self._stacks.centres[insert])
        angles = self._angles(insert)
        directions = np.exp(1j * angles)
        to_edges = self._stacks.outline.ray_lengths(centre, directions)
        lengths = self._reach(insert, directions, to_edges) + self._overlap
        reaches_edge = lengths >= to_edges
        lengths = np.minimum(lengths, to_edges)

        radius = lengths.max() + self._widest_rim
        nearby = self._tree.query_ball_point([centre.real, centre.imag], radius)
        in_discs = [
            _radii_within(self._rims[other], self._stacks.centres[other] - centre, directions)
            for other in nearby
            if other in self._rims
        ]
        stacked = np.stack(in_discs, axis=-1) if in_discs else np.zeros((2, len(angles), 0))
        return Fan(centre, angles, lengths, reaches_edge, in_discs=stacked)

    def _nearest_others(self, insert: int, count: int) -> IntArray:
        """Give up to `count` other inserts, nearest first. Ties keep the case's order."""
        centres = self._stacks.centres
        # The nearest of all is this insert itself.
        _, nearest = self._tree.query(self._tree.data[insert], min(count + 1, len(centres)))
        others = np.setdiff1d(nearest, [insert])
        distances = abs(centres[others] - centres[insert]).round(DECIMALS)
        return others[np.argsort(distances, kind="stable")]

    def _reach(self, insert: int, directions: ComplexArray, limits: FloatArray) -> FloatArray:
        """Give how far an insert's potting is the nearest, along each unit direction, in mm.

        No answer is above its `limits`. Ever more neighbours are taken, until those that are left
        out are too far away to shorten any ray.
        """
        centres, radii = self._stacks.centres, self._stacks.potting_radii
        count = _FIRST_NEIGHBOURS
        while True:
            others = self._nearest_others(insert, count)
            to_others = (centres[others] - centres[insert])[:, None]
            radius_differences = (radii[others] - radii[insert])[:, None]
            # The points that are equally far from two pottings lie on a hyperbola.
            approach = (to_others * directions.conj()).real + radius_differences
            with np.errstate(divide="ignore", invalid="ignore"):
                to_hyperbolas = (abs(to_others) ** 2 - radius_differences**2) / (2 * approach)
            to_nearest = to_hyperbolas.min(axis=0, initial=np.inf, where=approach > 0)
            reach = np.minimum(np.maximum(to_nearest, radii[insert]), limits)
            has_all_inserts = len(others) < count
            if has_all_inserts or abs(to_others[-1]) > 2 * reach.max() + self._widest_potting:
                return reach
            count *= 4

    def _angles(self, insert: int) -> FloatArray:
        """Choose the angles of an insert's rays, in rad from x.

        Rays go out in even steps, towards the nearest inserts, and towards those target points on
        the outline that lie closer together than the even steps and that this insert's rays reach.
        """
        centres = self._stacks.centres
        nearest = self._nearest_others(insert, _FIRST_NEIGHBOURS)[:_NEIGHBOURS]
        wanted = []
        for targets in self._edge_targets:
            to_targets = targets - centres[insert]
            is_narrow_gap = abs(np.angle(to_targets[1:] / to_targets[:-1])) < 0.9 * _EVEN_STEP
            # Keep the first and the last target, and each that has a narrow gap on either side.
            is_wanted = np.append(is_narrow_gap, True) | np.append(True, is_narrow_gap)
            wanted.append(to_targets[is_wanted])
        to_targets = np.concatenate(wanted)
        distances: FloatArray = np.abs(to_targets).astype(float)
        is_reached = self._reach(insert, to_targets / distances, distances) > distances * (1 - 1e-6)
        aims = np.append(centres[nearest] - centres[insert], to_targets[is_reached])
        return np.append(_EVEN_ANGLES, np.angle(aims))
