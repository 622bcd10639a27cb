"""How large the patches should be, anywhere in a panel. Points are x + iy, and lengths in mm."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from thomsen_fenicsx.arrays import ComplexArray, FloatArray
from thomsen_fenicsx.models.panel.meshing.arcs import Arc
from thomsen_fenicsx.models.panel.plan.edges import Corner, Edge, StraightEdge, corners_of
from thomsen_fenicsx.models.panel.plan.geometry import as_xy, midpoints
from thomsen_fenicsx.models.panel.plan.outline import SIMPLY_SUPPORTED, Outline
from thomsen_fenicsx.models.panel.plan.regions import Region
from thomsen_fenicsx.models.panel.plan.resolution import Resolution

_NEAREST_PIECES = 32  # which set the size at a point, in a panel with very many
_MANY_PIECES = 2000
_LEAST_KINK = math.radians(20)  # of a corner that gathers stress
_NEARLY_SQUARE = math.radians(80)  # the kink below which a corner counts as obtuse
_ROUND_A_SHORT_EDGE = 1.5  # the patches' size, over its length
_PIECES_ROUND_LARGE_PART = 24
_PIECES_ROUND_NARROW_PATCH = 48


class Spot(NamedTuple):
    """A place at which the patches must be no larger than a given size."""

    point: complex
    size: float


def _is_singular(corner: Corner) -> bool:
    """Say whether a corner of the outline needs small cells.

    A re-entrant one does. So does an obtuse one at which the support changes, or which two simple
    supports hold: plate theory gives it infinite moments.
    """
    supports = {corner.before.support, corner.after.support}
    if corner.kink < -_LEAST_KINK:
        return True
    if corner.kink > _NEARLY_SQUARE:
        return False
    return len(supports) > 1 or (supports == {SIMPLY_SUPPORTED} and corner.kink > _LEAST_KINK)


def _at_short_edges(edges: Sequence[Edge], resolution: Resolution) -> Iterator[Spot]:
    """Yield the middle of each straight edge that is shorter than the largest patch."""
    for edge in edges:
        if isinstance(edge, StraightEdge):
            size = _ROUND_A_SHORT_EDGE * edge.length
            if size < resolution.largest_patch:
                yield Spot((edge.start + edge.end) / 2, size)


def spots_on_outline(outline: Outline, resolution: Resolution) -> list[Spot]:
    """List the singular corners of an outline and of its cut-outs, and their short edges."""
    corners = filter(_is_singular, outline.corners)
    return [
        *(Spot(corner.point, resolution.patch_at_corner) for corner in corners),
        *_at_short_edges(outline.edges, resolution),
    ]


def spots_on_border(region: Region, border: Sequence[Edge], resolution: Resolution) -> list[Spot]:
    """List places all along a region's `border`, with its sharp corners and its short edges."""
    perimeter = region.loop.perimeter
    size = max(resolution.patch_along_border, perimeter / _PIECES_ROUND_LARGE_PART)
    if region.kind == "pressure":
        # The face bends under a narrow patch over no more than that patch's width.
        width = 2 * region.loop.area / perimeter
        size = min(size, max(width, perimeter / _PIECES_ROUND_NARROW_PATCH))
    spots = list(_at_short_edges(border, resolution))
    for edge in border:
        count = math.ceil(edge.length / size - 1e-6)
        middles = edge.points_at((np.arange(count) + 0.5) / count)
        spots += [Spot(middle, size) for middle in middles.tolist()]
    corners = (corner for corner in corners_of(border) if abs(corner.kink) > _LEAST_KINK)
    return spots + [Spot(corner.point, resolution.patch_at_border_corner) for corner in corners]


class SizeField:
    """The size wanted of a patch: that of arcs' pieces and spots, growing away from them."""

    def __init__(self, arcs: Sequence[Arc], spots: Sequence[Spot], resolution: Resolution) -> None:
        """Keep the middle and the chord's length of each piece of the arcs, and then the spots."""
        of_spots = np.array([spot.point for spot in spots], dtype=complex)
        self._middles = np.concatenate([*(midpoints(arc.nodes) for arc in arcs), of_spots])
        self._lengths = np.concatenate(
            [*(abs(np.diff(arc.nodes)) for arc in arcs), [spot.size for spot in spots]]
        )
        self._tree = KDTree(as_xy(self._middles)) if len(self._middles) > _MANY_PIECES else None
        self._growth = resolution.patch_growth
        self.largest = resolution.largest_patch

    def at(self, points: ComplexArray | complex) -> FloatArray:
        """Give the wanted size of a coarse cell at some points.

        It is the least, over the pieces and the spots, of their length plus a growth with distance.
        """
        points = np.asarray(points)
        if self._tree is None:
            to_middles = abs(points[..., None] - self._middles)
            lengths = self._lengths
        else:
            places = np.stack([points.real, points.imag], axis=-1)
            to_middles, nearest = self._tree.query(places, _NEAREST_PIECES)
            lengths = self._lengths[nearest]
        to_pieces = np.maximum(to_middles - lengths / 2, 0)
        return (lengths + self._growth * to_pieces).min(axis=-1, initial=self.largest)
