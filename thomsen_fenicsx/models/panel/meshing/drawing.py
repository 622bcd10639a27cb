"""The curves that a mesh must follow: the outline, the inserts' arcs, and the regions' borders."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import ComplexArray, IntArray
from thomsen_fenicsx.models.panel.meshing.arcs import (
    FULL_TURN,
    Arc,
    Polygon,
    join_continuing_arcs,
    separating_stacks,
)
from thomsen_fenicsx.models.panel.meshing.borders import Overlay
from thomsen_fenicsx.models.panel.meshing.crossings import Circle, split_at_crossings
from thomsen_fenicsx.models.panel.meshing.polar_grids import PolarGrid, polar_grid
from thomsen_fenicsx.models.panel.meshing.sizes import Spot, spots_on_border, spots_on_outline
from thomsen_fenicsx.models.panel.plan.edges import (
    DECIMALS,
    Edge,
    RoundEdge,
    StraightEdge,
    moved_loop,
)
from thomsen_fenicsx.models.panel.plan.outline import CLAMPED, SIMPLY_SUPPORTED, Outline
from thomsen_fenicsx.models.panel.plan.resolution import Resolution
from thomsen_fenicsx.models.panel.plan.rims import Rims
from thomsen_fenicsx.models.panel.plan.stacks import Stacks


def _landmarks(stacks: Stacks, rims: Rims) -> list[ComplexArray]:
    """List groups of points that tell which way a panel is turned, the weightiest first."""

    def middles(edges: Sequence[Edge]) -> ComplexArray:
        """Give the mean of two points on each edge. That of a full circle is its centre."""
        return np.array([edge.points_at([0.25, 0.75]).mean() for edge in edges], dtype=complex)

    axes = np.append(stacks.centres, rims.centres)
    shapes = [*stacks.outline.loops, *(region.edges for region in stacks.regions)]
    # With no insert, nothing else may tell a rectangle from its half turn.
    supports = () if len(axes) else (CLAMPED, SIMPLY_SUPPORTED)
    held = ([edge for edge in stacks.outline.edges if edge.support == each] for each in supports)
    return [axes, *map(middles, shapes), *map(middles, held)]


@dataclass(frozen=True)
class Frame:
    """A drawing's coordinates: from the panel's middle, and turned by some right angles."""

    origin: complex
    rotation: complex  # 1, i, -1 or -i

    @classmethod
    def standard(cls, outline: Outline, landmarks: Sequence[ComplexArray]) -> Frame:
        """Choose the frame in which a panel is drawn alike, by whatever right angle it is turned.

        The longer side comes to lie along x, and the groups of `landmarks` settle the rest. The
        first group is the inserts' axes. So turning a case turns its mesh, and changes no result.
        """

        def sort_key(frame: Frame) -> list[float]:
            """Rank a frame: the longest extent along x first, and then by the landmarks."""
            length_along_x = round(abs((outline.extent * frame.rotation).real), DECIMALS)
            axes, *others = map(frame.from_panel, landmarks)
            # x and y of each axis: in sorted order, and then in the case's order to break ties.
            points = np.concatenate([np.sort(axes), axes, *map(np.sort, others)])
            return [-length_along_x, *points.view(float)]

        return min((cls(outline.middle, rotation) for rotation in (1, 1j, -1, -1j)), key=sort_key)

    def from_panel(self, points: ComplexArray) -> ComplexArray:
        """Convert points of the panel to this frame, rounded so that turning leaves no trace."""
        return np.round((points - self.origin) * self.rotation, DECIMALS)

    def to_panel(self, points: ComplexArray) -> ComplexArray:
        """Convert points of this frame to the panel's coordinates."""
        return points / self.rotation + self.origin


class OutlineArc(NamedTuple):
    """A part of a round edge."""

    arc: Arc
    is_backwards: bool  # whether the outline runs against the arc, as it does round a hole


@dataclass(frozen=True)
class Drawing:
    """All the curves of a panel, in the coordinates of `frame`.

    A mesher may add nodes to the arcs, and `junctions` to the lines.
    """

    frame: Frame
    outline: Outline
    grids: list[PolarGrid]
    loose_arcs: list[Arc]  # of inserts, at which the stack changes, outside every grid
    disc_rims: list[Polygon]  # inside which the mesh has holes
    border_arcs: list[Arc]  # of the regions, outside every grid
    border_lines: list[StraightEdge]  # of the regions
    loops: list[list[StraightEdge | OutlineArc]]  # the outline's loops, each in its own order
    junctions: list[complex]  # where curves end on others, so that those need a node there
    spots: list[Spot]

    @property
    def inner_arcs(self) -> list[Arc]:
        """The rims of the grids, the loose arcs, the rims of the discs, and the borders' arcs."""
        return [*self.grids, *self.loose_arcs, *self.disc_rims, *self.border_arcs]

    @property
    def outline_arcs(self) -> list[Arc]:
        """The arcs into which the round edges are cut."""
        return [part.arc for loop in self.loops for part in loop if isinstance(part, OutlineArc)]

    @property
    def sizing_arcs(self) -> list[Arc]:
        """The arcs whose pieces set the size of the patches. A round panel's edge only follows."""
        is_round = len(self.outline.loops[0]) == 1
        return [*self.inner_arcs, *self.outline_arcs[len(self.loops[0]) * is_round :]]


def _stack_boundaries(stacks: Stacks, frame: Frame, outline: Outline) -> list[Arc]:
    """Find the arcs of the inserts' circles across which the materials change.

    They are in the coordinates of `frame`, as `outline` is, with nodes at their ends only.
    """

    def stacks_at(points: ComplexArray) -> IntArray:
        return stacks.of_inserts_at(frame.to_panel(points))

    centres = frame.from_panel(stacks.centres).tolist()
    circles = [
        Circle(centre, radius)
        for centre, radii in zip(centres, stacks.radii, strict=True)
        for radius in radii.tolist()
        if radius  # 0 stands for the hole that a potted insert lacks
    ]
    cut_arcs = split_at_crossings(circles, outline)
    return join_continuing_arcs(separating_stacks(cut_arcs, outline, stacks_at))


def _border_pieces(
    stacks: Stacks,
    frame: Frame,
    outline: Outline,
    borders: Sequence[Sequence[Edge]],
    arcs: list[Arc],
    gap: float,
) -> list[Edge]:
    """Lay the `borders` over the outline and the inserts' arcs, and keep what lies in material."""
    if not borders:
        return []
    curves = [*outline.edges, *(arc.as_edge() for arc in arcs)]
    overlay = Overlay(curves, gap)
    pieces = [piece for border in borders for piece in overlay.lay(border)]
    middles = np.array([piece.points_at(0.5) for piece in pieces], dtype=complex)
    is_in_bore = ~stacks.of_inserts_at(frame.to_panel(middles)).any(axis=1)
    return list(itertools.compress(pieces, (outline.depth(middles) > 0) & ~is_in_bore))


def _ends(curves: Sequence[Edge]) -> ComplexArray:
    """Give the ends of some curves. A full circle has none."""
    open_curves = (c for c in curves if not (isinstance(c, RoundEdge) and c.is_full_circle))
    return np.array([end for curve in open_curves for end in (curve.start, curve.end)], complex)


def _cut_loops(
    outline: Outline, junctions: ComplexArray, resolution: Resolution
) -> list[list[StraightEdge | OutlineArc]]:
    """Give the outline's loops, with each round edge cut into arcs at the `junctions`."""
    loops: list[list[StraightEdge | OutlineArc]] = []
    for edges in outline.loops:
        is_round_panel = not loops and len(edges) == 1
        pieces = (
            resolution.pieces_per_circle if is_round_panel else resolution.pieces_per_edge_circle
        )
        loops.append([])
        for edge in edges:
            if isinstance(edge, StraightEdge):
                loops[-1].append(edge)
                continue
            arcs = Arc.along(edge).cut(junctions, outline.tolerance, FULL_TURN / pieces)
            is_backwards = edge.turn < 0
            loops[-1] += [
                OutlineArc(arc, is_backwards) for arc in arcs[:: -1 if is_backwards else 1]
            ]
    return loops


def _lay_grids(
    stacks: Stacks, centres: ComplexArray, arcs: list[Arc], edges: list[Edge], angle_step: float
) -> list[PolarGrid]:
    """Lay a polar grid round each insert that has room for one, between `arcs` and `edges`.

    `centres` are the inserts' axes, in the same coordinates as those curves.
    """
    arc_centres = np.array([arc.centre for arc in arcs])
    arc_radii = np.array([arc.radius for arc in arcs])
    is_full_circle = np.array([arc.is_full_circle for arc in arcs], dtype=bool)
    grids = []
    for centre, radii in zip(centres.tolist(), stacks.radii, strict=True):
        # No arc is nearer than its circle, so those beyond another full circle do not matter.
        distances = abs(abs(arc_centres - centre) - arc_radii)
        is_own = arc_centres == centre
        horizon = 1.1 * distances[is_full_circle & ~is_own].min(initial=np.inf)
        near_arcs = [arcs[index] for index in np.flatnonzero(is_own | (distances < horizon))]
        has_bore = bool(radii[0])
        if grid := polar_grid(centre, near_arcs, edges, has_bore=has_bore, angle_step=angle_step):
            grids.append(grid)
    return grids


def draw_panel(stacks: Stacks, resolution: Resolution, rims: Rims, border_gap: float) -> Drawing:
    """Collect the curves that a panel's mesh must follow, in a standard frame of coordinates.

    They are the outline, the discs' `rims`, the regions' borders, and the inserts' arcs across
    which the materials change. Circles round an insert that are clear of all other curves become a
    polar grid. A border that is within `border_gap` mm of an earlier curve runs along that curve.
    """
    frame = Frame.standard(stacks.outline, _landmarks(stacks, rims))
    outline = stacks.outline.centred(frame.rotation)
    borders = [moved_loop(region.edges, frame.origin, frame.rotation) for region in stacks.regions]
    whole_arcs = _stack_boundaries(stacks, frame, outline)
    pieces = _border_pieces(stacks, frame, outline, borders, whole_arcs, border_gap)
    border_ends = _ends(pieces)

    def cut(arcs: Sequence[Arc], pieces_per_circle: int) -> list[Arc]:
        step = FULL_TURN / pieces_per_circle
        return [part for arc in arcs for part in arc.cut(border_ends, outline.tolerance, step)]

    insert_arcs = cut(whole_arcs, resolution.pieces_per_circle)
    round_pieces = [Arc.along(piece) for piece in pieces if isinstance(piece, RoundEdge)]
    border_arcs = cut(round_pieces, resolution.pieces_per_border_circle)
    border_lines = [piece for piece in pieces if isinstance(piece, StraightEdge)]
    rim_centres = frame.from_panel(rims.centres).tolist()
    disc_rims = [
        Polygon(centre, rim.radius, rim.angles)
        for centre, rim in zip(rim_centres, rims.by_insert.values(), strict=True)
    ]
    grids = _lay_grids(
        stacks,
        centres=frame.from_panel(stacks.centres),
        arcs=[*insert_arcs, *disc_rims, *border_arcs],
        edges=[*outline.edges, *border_lines],
        angle_step=FULL_TURN / resolution.pieces_per_circle,
    )
    covered_radius = {grid.centre: grid.radius * (1 + 1e-9) for grid in grids}

    def outside_grids(arcs: list[Arc]) -> list[Arc]:
        return [arc for arc in arcs if arc.radius > covered_radius.get(arc.centre, 0.0)]

    loose_arcs = outside_grids(insert_arcs)
    arc_ends = [end for arc in loose_arcs if not arc.is_full_circle for end in arc.ends]
    junctions = np.append(np.array(arc_ends, complex), border_ends)
    spots = spots_on_outline(outline, resolution)
    for region, border in zip(stacks.regions, borders, strict=True):
        spots += spots_on_border(region, border, resolution)
    return Drawing(
        frame=frame,
        outline=outline,
        grids=grids,
        loose_arcs=loose_arcs,
        disc_rims=disc_rims,
        border_arcs=outside_grids(border_arcs),
        border_lines=border_lines,
        loops=_cut_loops(outline, junctions, resolution),
        junctions=junctions.tolist(),
        spots=spots,
    )
