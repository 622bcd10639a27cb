"""The curves that a mesh must follow: the outline, and the arcs at which the stack changes."""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np

from thomsen_fenicsx.arrays import ComplexArray, IntArray
from thomsen_fenicsx.models.panel.meshing.arcs import (
    FULL_TURN,
    Arc,
    Polygon,
    even_angles,
    join_continuing_arcs,
    separates_stacks,
)
from thomsen_fenicsx.models.panel.meshing.crossings import Circle, split_at_crossings
from thomsen_fenicsx.models.panel.meshing.polar_grids import PolarGrid, polar_grid
from thomsen_fenicsx.models.panel.plan.outline import DECIMALS, Outline, RoundEdge
from thomsen_fenicsx.models.panel.plan.rims import Rims
from thomsen_fenicsx.models.panel.plan.stacks import Stacks


@dataclass(frozen=True)
class Frame:
    """A drawing's coordinates: from the panel's middle, and turned by some right angles."""

    origin: complex
    rotation: complex  # 1, i, -1 or -i

    @classmethod
    def standard(cls, outline: Outline, centres: ComplexArray) -> Frame:
        """Choose the frame in which a panel is drawn alike, by whatever right angle it is turned.

        The longer side comes to lie along x, and the inserts' `centres`, x + iy, settle the rest.
        So turning a case turns its mesh, and changes no result.
        """

        def sort_key(frame: Frame) -> list[float]:
            """Rank a frame: the longest extent along x first, and then by the inserts' places."""
            length_along_x = abs((outline.extent * frame.rotation).real)
            centres_in_frame = frame.from_panel(centres)
            # x and y of each centre: in sorted order, and then in the case's order to break ties.
            coordinates = np.append(np.sort(centres_in_frame), centres_in_frame).view(float)
            return [-length_along_x, *coordinates]

        return min((cls(outline.middle, rotation) for rotation in (1, 1j, -1, -1j)), key=sort_key)

    def from_panel(self, points: ComplexArray) -> ComplexArray:
        """Convert points of the panel to this frame, rounded so that turning leaves no trace."""
        return np.round((points - self.origin) * self.rotation, DECIMALS)

    def to_panel(self, points: ComplexArray) -> ComplexArray:
        """Convert points of this frame to the panel's coordinates."""
        return points / self.rotation + self.origin


@dataclass(frozen=True)
class Drawing:
    """All the curves of a panel, in the coordinates of `frame`. A mesher may add nodes to arcs."""

    frame: Frame
    outline: Outline
    grids: list[PolarGrid]
    loose_arcs: list[Arc]  # at which the stack changes, outside every grid
    disc_rims: list[Polygon]  # inside which the mesh has holes
    outline_arcs: list[Arc]  # into which a round edge is cut
    landings: ComplexArray  # the points at which loose arcs end on the outline

    @property
    def inner_arcs(self) -> list[Arc]:
        """The rims of the grids, and then the loose arcs and the rims of the discs."""
        return [*self.grids, *self.loose_arcs, *self.disc_rims]

    @property
    def arcs(self) -> list[Arc]:
        """The inner arcs, and then those of the outline."""
        return [*self.inner_arcs, *self.outline_arcs]


def _stack_boundaries(
    stacks: Stacks, frame: Frame, outline: Outline, angle_step: float
) -> list[Arc]:
    """Find the arcs of the inserts' circles across which the materials change.

    They are in the coordinates of `frame`, as `outline` is, with nodes at most `angle_step` rad
    apart. A stack is the column of materials at a point.
    """

    def stacks_at(points: ComplexArray) -> IntArray:
        return stacks.at(frame.to_panel(points))

    centres = frame.from_panel(stacks.centres).tolist()
    circles = [
        Circle(centre, radius)
        for centre, radii in zip(centres, stacks.radii, strict=True)
        for radius in radii.tolist()
        if radius  # 0 stands for the hole that a potted insert lacks
    ]
    cut_arcs = split_at_crossings(circles, outline)
    boundary_arcs = [arc for arc in cut_arcs if separates_stacks(arc, outline, stacks_at)]
    return [
        Arc(arc.centre, arc.radius, even_angles(arc.angles[0], arc.angles[-1], angle_step))
        for arc in join_continuing_arcs(boundary_arcs)
    ]


def _landings(arcs: list[Arc], outline: Outline) -> ComplexArray:
    """Give those ends of arcs that lie on the outline."""
    ends = np.array([end for arc in arcs if not arc.is_full_circle for end in arc.ends], complex)
    return ends[outline.depth(ends) < outline.tolerance]


def _arcs_of_edge(edge: RoundEdge, landings: ComplexArray, angle_step: float) -> list[Arc]:
    """Cut a circular panel's edge into arcs at `landings`, the points where other arcs meet it.

    Each arc gets nodes at most `angle_step` rad apart. Points are complex numbers.
    """
    cut_angles = np.sort(np.angle(landings)) if len(landings) else np.zeros(1)
    return [
        Arc(0j, edge.radius, even_angles(start, end, angle_step))
        for start, end in itertools.pairwise([*cut_angles, cut_angles[0] + FULL_TURN])
    ]


def _lay_grids(
    stacks: Stacks, centres: ComplexArray, arcs: list[Arc], outline: Outline, angle_step: float
) -> list[PolarGrid]:
    """Lay a polar grid round each insert that has room for one, between the `arcs`.

    `centres` are the inserts' axes, in the same coordinates as the arcs and the `outline`.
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
        if grid := polar_grid(centre, near_arcs, outline, has_bore=has_bore, angle_step=angle_step):
            grids.append(grid)
    return grids


def draw_panel(stacks: Stacks, pieces_per_circle: int, rims: Rims) -> Drawing:
    """Collect the curves that a panel's mesh must follow, in a standard frame of coordinates.

    They are the outline, the discs' `rims`, and the arcs across which the materials change. Those
    round an insert that are clear of all others become a polar grid, and the rest are loose.
    Landings are the points where loose arcs meet the outline.
    """
    frame = Frame.standard(stacks.outline, np.append(stacks.centres, rims.centres))
    outline = stacks.outline.centred(frame.rotation)
    angle_step = FULL_TURN / pieces_per_circle
    arcs = _stack_boundaries(stacks, frame, outline, angle_step)

    rim_centres = frame.from_panel(rims.centres).tolist()
    disc_rims = [
        Polygon(centre, rim.radius, rim.angles)
        for centre, rim in zip(rim_centres, rims.by_insert.values(), strict=True)
    ]
    centres = frame.from_panel(stacks.centres)
    grids = _lay_grids(stacks, centres, [*arcs, *disc_rims], outline, angle_step)
    covered_radius = {grid.centre: grid.radius * (1 + 1e-9) for grid in grids}
    loose_arcs = [arc for arc in arcs if arc.radius > covered_radius.get(arc.centre, 0.0)]

    landings = _landings(loose_arcs, outline)
    outline_arcs = [
        arc for edge in outline.round_edges for arc in _arcs_of_edge(edge, landings, angle_step)
    ]
    return Drawing(
        frame=frame,
        outline=outline,
        grids=grids,
        loose_arcs=loose_arcs,
        disc_rims=disc_rims,
        outline_arcs=outline_arcs,
        landings=landings,
    )
