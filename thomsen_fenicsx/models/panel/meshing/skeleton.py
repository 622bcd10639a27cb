"""A drawing as straight segments between numbered points, which a triangulation must contain."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from thomsen_fenicsx.arrays import BoolArray, ComplexArray, FloatArray
from thomsen_fenicsx.models.panel.meshing.arcs import Arc, Polygon
from thomsen_fenicsx.models.panel.meshing.drawing import Drawing
from thomsen_fenicsx.models.panel.plan.geometry import as_xy, cross, midpoints, pairs_within
from thomsen_fenicsx.models.panel.plan.outline import StraightEdge
from thomsen_fenicsx.models.panel.plan.patches import Side
from thomsen_fenicsx.models.panel.plan.resolution import Resolution

_SAME_POINT = 2e-4  # of the least radius: points that are closer are merged
_NEAREST_PIECES = 32  # which set the size at a point, in a panel with very many
_MANY_PIECES = 2000
_LONGEST_PIECE = 1.4  # of a round outline, over the size that is wanted there


class SizeField:
    """The size wanted of a patch: that of the arcs' pieces, growing with the distance from them."""

    def __init__(self, arcs: Sequence[Arc], resolution: Resolution) -> None:
        """Keep the middle and the chord's length of each piece of the arcs, which set the sizes."""
        self._middles = np.concatenate([midpoints(arc.nodes) for arc in arcs])
        self._lengths = np.concatenate([abs(np.diff(arc.nodes)) for arc in arcs])
        self._tree = KDTree(as_xy(self._middles)) if len(self._middles) > _MANY_PIECES else None
        self._growth = resolution.patch_growth
        self.largest = resolution.largest_patch

    def at(self, points: ComplexArray | complex) -> FloatArray:
        """Give the wanted size of a coarse cell at points x + iy, in mm.

        It is the least, over the arcs' pieces, of a piece's length plus a growth with distance from
        it.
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
        return np.minimum((lengths + self._growth * to_pieces).min(axis=-1), self.largest)


class ArcPiece(NamedTuple):
    """The part of an arc between two neighbouring nodes."""

    arc: Arc
    index_in_arc: int


def _halve_long_pieces(arc: Arc, sizes: SizeField) -> None:
    """Add nodes to an arc until none of its pieces is much longer than the size wanted there."""

    def too_long() -> BoolArray:
        return abs(np.diff(arc.nodes)) > _LONGEST_PIECE * sizes.at(midpoints(arc.nodes))

    while too_long().any():
        arc.halve(too_long())


def _nodes_on_edge(edge: StraightEdge, landings: ComplexArray, sizes: SizeField) -> ComplexArray:
    """Space nodes along a straight edge at the wanted `sizes`, and wherever an arc meets it.

    `landings` are the points at which arcs meet the outline. Points are complex numbers.
    """
    # Places along the edge are shares of its length.
    edge_vector = edge.end - edge.start
    landing_shares = (landings - edge.start) / edge_vector
    is_on_this_edge = abs(landing_shares.imag) < 1e-8
    fixed_shares = np.sort([0.0, 1.0, *landing_shares.real[is_on_this_edge]])
    node_shares = [0.0]
    for start, end in itertools.pairwise(fixed_shares):
        shares = np.linspace(start, end, 400)
        # Integrate 1 / size along the stretch, and put nodes at equal steps of that integral.
        segments_per_step = (
            abs(edge_vector) * np.diff(shares) / sizes.at(edge.start + edge_vector * shares[1:])
        )
        segments_so_far = np.append(0.0, segments_per_step.cumsum())
        segment_count = segments_so_far[-1]
        equal_steps = np.linspace(0, segment_count, 1 + math.ceil(segment_count - 1e-6))
        node_shares += np.interp(equal_steps, segments_so_far, shares)[1:].tolist()
    return edge.start + edge_vector * np.array(node_shares)


def _merge_points(
    chains: list[ComplexArray], tolerance: float
) -> tuple[ComplexArray, list[list[int]]]:
    """Merge the points of chains that lie within `tolerance` mm of each other.

    The last of several points wins, so that a point on the outline stays on the outline.

    Returns:
        The distinct points, and each chain as the numbers of its points.
    """
    points = np.concatenate(chains)
    neighbours = KDTree(as_xy(points)).query_ball_point(as_xy(points), tolerance)
    survivors, new_indices = np.unique([max(group) for group in neighbours], return_inverse=True)
    chain_starts = np.cumsum([len(chain) for chain in chains])[:-1]
    return points[survivors], [chain.tolist() for chain in np.split(new_indices, chain_starts)]


def _segments(chains: list[list[int]]) -> list[Side]:
    """List the segments of chains of points, but for those that merging has shrunk to a point."""
    pairs = (pair for chain in chains for pair in itertools.pairwise(chain))
    return [(start, end) for start, end in pairs if start != end]


class Skeleton:
    """The chords of a drawing's curves. Building it adds nodes to a round outline's arcs.

    Attributes:
        sizes: The size wanted of the patches.
        points: The distinct nodes of all the curves, in the drawing's frame.
        grid_rims: For each polar grid, the numbers of the points on its rim.
        inner_segments, outline_segments: Those inside the panel, and those round it in order.
        turns: For a segment of an arc, taken either way, the angle that the arc turns through.
        arc_pieces: For the same segments, the piece of the arc that each stands for.
    """

    def __init__(self, drawing: Drawing, resolution: Resolution) -> None:
        """Turn a drawing's arcs and edges into straight segments between shared, indexed points.

        A chain is the indices of one curve's points. For each chord of an arc, taken either way,
        `turns` gets the arc's signed angle and `arc_pieces` gets the piece that the chord stands
        for.
        """
        inner_arcs = drawing.inner_arcs
        self.sizes = SizeField(inner_arcs, resolution)
        for arc in drawing.outline_arcs:
            _halve_long_pieces(arc, self.sizes)
        curves = [arc.nodes for arc in drawing.arcs]
        for edge in drawing.outline.straight_edges:
            curves.append(_nodes_on_edge(edge, drawing.landings, self.sizes))
        tolerance = _SAME_POINT * min(arc.radius for arc in inner_arcs)
        self.points, chains = _merge_points(curves, tolerance)
        # The chains are in the order of the curves: the grids' rims, other inner arcs, the outline.
        self.grid_rims = chains[: len(drawing.grids)]
        self.inner_segments = _segments(chains[: len(inner_arcs)])
        self.outline_segments = _segments(chains[len(inner_arcs) :])

        self.turns: dict[Side, float] = {}
        self.arc_pieces: dict[Side, ArcPiece] = {}
        for arc, chain in zip(drawing.arcs, chains, strict=False):
            if isinstance(arc, Polygon):
                continue  # its sides are straight, and must stay whole to fit the disc
            for piece, arc_angle in enumerate(arc.turns.tolist()):
                start, end = chain[piece : piece + 2]
                if start != end:
                    self.turns[start, end] = arc_angle
                    self.turns[end, start] = -arc_angle
                self.arc_pieces[start, end] = self.arc_pieces[end, start] = ArcPiece(arc, piece)

    def tangled_segments(self) -> list[Side]:
        """List the segments that cross another segment or repeat one, though their arcs do not."""
        segments = np.array([*self.inner_segments, *self.outline_segments])
        starts, ends = self.points[segments].T
        vectors = ends - starts
        # Two segments can cross only if their middles are closer than the longest one's length.
        pairs = pairs_within((starts + ends) / 2, abs(vectors).max())
        line, other = pairs, pairs[::-1]  # each pair, taken both ways
        # How far the other segment's ends lie to the left of each segment's line.
        start_offsets = cross(vectors[line], starts[other] - starts[line]) / abs(vectors[line])
        end_offsets = cross(vectors[line], ends[other] - starts[line]) / abs(vectors[line])
        do_cross = (start_offsets * end_offsets < -1e-16).all(axis=0)
        is_crossed = np.isin(np.arange(len(segments)), pairs[:, do_cross])
        _, distinct_index, counts = np.unique(
            np.sort(segments), axis=0, return_inverse=True, return_counts=True
        )
        is_repeated = counts[distinct_index.ravel()] > 1
        return [(start, end) for start, end in segments[is_crossed | is_repeated].tolist()]
