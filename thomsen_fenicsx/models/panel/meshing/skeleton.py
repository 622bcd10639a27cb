"""A drawing as straight segments between numbered points, which a triangulation must contain."""

from __future__ import annotations

import itertools
import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from thomsen_fenicsx.arrays import BoolArray, ComplexArray
from thomsen_fenicsx.models.panel.meshing.arcs import Arc, Polygon
from thomsen_fenicsx.models.panel.meshing.drawing import Drawing, OutlineArc
from thomsen_fenicsx.models.panel.meshing.sizes import SizeField
from thomsen_fenicsx.models.panel.plan.edges import StraightEdge
from thomsen_fenicsx.models.panel.plan.geometry import as_xy, cross, midpoints, pairs_within
from thomsen_fenicsx.models.panel.plan.patches import Side
from thomsen_fenicsx.models.panel.plan.resolution import Resolution

_SAME_POINT = 2e-4  # of the least radius: points that are closer are merged
_LONGEST_PIECE = 1.4  # of an arc of the outline or of a border, over the size that is wanted there
_ON_A_CHORD = 1e-6  # of its length
_NARROW_GAP = 0.2  # of the length of a segment beside it
_SAMPLES_ON_LONG_LINE, _SAMPLES_ON_SHORT_LINE = 400, 50  # at which the wanted size is read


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


def _nodes_on_line(
    edge: StraightEdge, junctions: ComplexArray, tolerance: float, sizes: SizeField
) -> ComplexArray:
    """Space nodes along a straight edge at the wanted `sizes`, and wherever a curve ends on it.

    Those are the `junctions` within `tolerance` mm of it. Points are complex numbers.
    """
    # Places along the edge are shares of its length.
    edge_vector = edge.end - edge.start
    landings = junctions[edge.distance(junctions) < tolerance]
    fixed_shares = np.sort([0.0, 1.0, *edge.shares_nearest(landings)])
    is_long = edge.length > sizes.largest / 2
    node_shares = [0.0]
    for start, end in itertools.pairwise(fixed_shares):
        if (end - start) * edge.length < tolerance:
            continue
        shares = np.linspace(
            start, end, _SAMPLES_ON_LONG_LINE if is_long else _SAMPLES_ON_SHORT_LINE
        )
        # Integrate 1 / size along the stretch, and put nodes at equal steps of that integral.
        segments_per_step = (
            abs(edge_vector) * np.diff(shares) / sizes.at(edge.start + edge_vector * shares[1:])
        )
        segments_so_far = np.append(0.0, segments_per_step.cumsum())
        segment_count = segments_so_far[-1]
        equal_steps = np.linspace(0, segment_count, 1 + math.ceil(segment_count - 1e-6))
        node_shares += np.interp(equal_steps, segments_so_far, shares)[1:].tolist()
    return edge.start + edge_vector * np.array(node_shares)


def _with_facing_nodes(
    edge: StraightEdge, nodes: ComplexArray, others: ComplexArray
) -> ComplexArray:
    """Add to a line's `nodes` one that faces each of the `others` across a narrow gap.

    The triangles in that gap then have right angles. Otherwise they would be nearly flat, and would
    lock the two lines together.
    """
    shares = edge.shares_nearest(nodes)
    gaps = edge.distance(others) / edge.length
    is_near = (gaps > 1e-6) & (gaps < _NARROW_GAP * np.diff(shares).max())
    for share, gap in zip(edge.shares_nearest(others[is_near]), gaps[is_near], strict=True):
        after = np.searchsorted(shares, share).clip(1, len(shares) - 1)
        low, high = shares[after - 1], shares[after]
        if low + gap < share < high - gap and gap < _NARROW_GAP * (high - low):
            shares = np.insert(shares, after, share)
            nodes = np.insert(nodes, after, edge.points_at(share))
    return nodes


def _nodes_on_lines(drawing: Drawing, sizes: SizeField) -> dict[StraightEdge, ComplexArray]:
    """Give the nodes of each straight border, and of each straight edge of the outline."""
    edges = [part for loop in drawing.loops for part in loop if isinstance(part, StraightEdge)]
    junctions = np.array(drawing.junctions, dtype=complex)
    nodes = {
        line: _nodes_on_line(line, junctions, drawing.outline.tolerance, sizes)
        for line in (*drawing.border_lines, *edges)
    }
    all_nodes = np.concatenate([np.zeros(0, complex), *nodes.values()])
    return {line: _with_facing_nodes(line, own, all_nodes) for line, own in nodes.items()}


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


def _either_way(chains: list[list[int]]) -> set[Side]:
    """Give the segments of chains of points, both forwards and backwards."""
    return {*_segments(chains), *_segments([chain[::-1] for chain in chains])}


class Skeleton:
    """The chords of a drawing's curves. Building it adds nodes to arcs with long pieces.

    Attributes:
        sizes: The size wanted of the patches.
        points: The distinct nodes of all the curves, in the drawing's frame.
        grid_rims: For each polar grid, the numbers of the points on its rim.
        inner_segments: Those inside the panel.
        loops: The segments round the panel in order, and then those round each cut-out.
        straight_sides: The segments of the straight borders and edges, taken either way.
        on_border_arcs: The same of the borders' arcs.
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
        self.sizes = SizeField(drawing.sizing_arcs, drawing.spots, resolution)
        for arc in (*drawing.border_arcs, *drawing.outline_arcs):
            _halve_long_pieces(arc, self.sizes)
        on_lines = _nodes_on_lines(drawing, self.sizes)
        # The outline comes last, so that its points win a merge.
        curves: list[Arc | StraightEdge] = [*inner_arcs, *drawing.border_lines]
        inner_count = len(curves)
        parts = [part for loop in drawing.loops for part in loop]
        curves += [part.arc if isinstance(part, OutlineArc) else part for part in parts]
        nodes = [curve.nodes if isinstance(curve, Arc) else on_lines[curve] for curve in curves]
        radii = [arc.radius for arc in (*drawing.grids, *drawing.loose_arcs, *drawing.disc_rims)]
        tolerance = _SAME_POINT * min([*radii, resolution.core_thickness])
        self.points, chains = _merge_points(nodes, tolerance)
        chain_of = dict(zip(curves, chains, strict=True))

        def along_outline(part: StraightEdge | OutlineArc) -> list[int]:
            if isinstance(part, StraightEdge):
                return chain_of[part]
            return chain_of[part.arc][:: -1 if part.is_backwards else 1]

        self.grid_rims = chains[: len(drawing.grids)]
        self.inner_segments = _segments(chains[:inner_count])
        self.loops = [_segments([*map(along_outline, loop)]) for loop in drawing.loops]
        self.straight_sides = _either_way([chain_of[line] for line in on_lines])
        self.on_border_arcs = _either_way([chain_of[arc] for arc in drawing.border_arcs])

        self.turns: dict[Side, float] = {}
        self.arc_pieces: dict[Side, ArcPiece] = {}
        for arc in (*inner_arcs, *drawing.outline_arcs):
            chain = chain_of[arc]
            if isinstance(arc, Polygon):
                continue  # its sides are straight, and must stay whole to fit the disc
            for piece, arc_angle in enumerate(arc.turns.tolist()):
                start, end = chain[piece : piece + 2]
                if start != end:
                    self.turns[start, end] = arc_angle
                    self.turns[end, start] = -arc_angle
                self.arc_pieces[start, end] = self.arc_pieces[end, start] = ArcPiece(arc, piece)

    def tangled_segments(self) -> list[Side]:
        """List the segments that cross, touch or repeat another one, though their arcs do not."""
        segments = np.array([*self.inner_segments, *itertools.chain(*self.loops)])
        starts, ends = self.points[segments].T
        vectors = ends - starts
        # Two segments can cross only if their middles are closer than the longest one's length.
        pairs = pairs_within((starts + ends) / 2, abs(vectors).max())
        line, other = pairs, pairs[::-1]  # each pair, taken both ways
        # How far the other segment's ends lie to the left of each segment's line.
        start_offsets = cross(vectors[line], starts[other] - starts[line]) / abs(vectors[line])
        end_offsets = cross(vectors[line], ends[other] - starts[line]) / abs(vectors[line])
        do_cross = (start_offsets * end_offsets < -1e-16).all(axis=0)
        # An arc that a line cuts off has its chord on that line, where the line may have a node.
        places = (np.array([starts[other], ends[other]]) - starts[line]) / vectors[line]
        is_within = (abs(places.imag) < _ON_A_CHORD) & (abs(places.real - 0.5) < 0.5 - _ON_A_CHORD)
        do_cross |= is_within.any(axis=(0, 1))
        is_crossed = np.isin(np.arange(len(segments)), pairs[:, do_cross])
        _, distinct_index, counts = np.unique(
            np.sort(segments), axis=0, return_inverse=True, return_counts=True
        )
        is_repeated = counts[distinct_index.ravel()] > 1
        return [(start, end) for start, end in segments[is_crossed | is_repeated].tolist()]
