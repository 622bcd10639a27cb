"""The arcs along which the stack of materials changes, and which a mesh must therefore follow."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from thomsen_fenicsx.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from thomsen_fenicsx.models.panel.plan.edges import FULL_TURN as FULL_TURN, RoundEdge
from thomsen_fenicsx.models.panel.plan.geometry import on_circle
from thomsen_fenicsx.models.panel.plan.outline import Outline


@dataclass(eq=False)
class Arc:
    """An arc with nodes at rising `angles`, in rad. A full circle has its first node at both ends.

    The part of an arc between two neighbouring nodes is called a piece.
    """

    centre: complex
    radius: float
    angles: FloatArray

    @classmethod
    def along(cls, edge: RoundEdge) -> Arc:
        """Give the arc of an edge, with nodes at its ends. An arc always runs anticlockwise."""
        angles = edge.start_angle + np.array([0.0, abs(edge.turn)])
        is_backwards = edge.turn < 0 and not edge.is_full_circle
        return cls(edge.centre, edge.radius, angles + is_backwards * edge.turn)

    def as_edge(self) -> RoundEdge:
        """Give the same curve, without its nodes."""
        turn = FULL_TURN if self.is_full_circle else float(np.ptp(self.angles))
        return RoundEdge("", "", self.centre, self.radius, float(self.angles[0]), turn)

    def cut(self, junctions: ComplexArray, tolerance: float, angle_step: float) -> list[Arc]:
        """Cut the arc at those `junctions` that lie within `tolerance` mm of it.

        Each part gets evenly spaced nodes, which are at most `angle_step` rad apart.
        """
        start, end = self.angles[[0, -1]].tolist()
        offsets = junctions - self.centre
        angles = np.angle(offsets[abs(abs(offsets) - self.radius) < tolerance])
        least_angle = tolerance / self.radius
        if self.is_full_circle and len(angles):
            start, end = angles.min(), angles.min() + FULL_TURN
        else:
            angles = start + (angles - start) % FULL_TURN
        cuts = [start]
        for angle in np.sort(angles[angles < end - least_angle]):
            if angle > cuts[-1] + least_angle:
                cuts.append(angle)
        return [
            Arc(self.centre, self.radius, even_angles(low, high, angle_step))
            for low, high in itertools.pairwise([*cuts, end])
        ]

    def points_at(self, angles: FloatArray) -> ComplexArray:
        """Give the points of the arc's circle at these angles."""
        return on_circle(self.centre, self.radius, angles)

    @property
    def nodes(self) -> ComplexArray:
        return self.points_at(self.angles)

    @property
    def ends(self) -> ComplexArray:
        """The first node and the last node."""
        return self.points_at(self.angles[[0, -1]])

    @property
    def is_full_circle(self) -> bool:
        return bool(np.ptp(self.angles) > FULL_TURN - 1e-6)

    @property
    def turns(self) -> FloatArray:
        """The angle that each piece turns through, in rad."""
        return np.diff(self.angles)

    def halve(self, pieces: BoolArray | list[int]) -> None:
        """Add a node in the middle of each of the pieces that a mask or a list selects."""
        middles = (self.angles[:-1] + self.angles[1:]) / 2
        self.angles = np.sort(np.append(self.angles, middles[pieces]))


class Polygon(Arc):
    """The straight chords between a full circle's nodes, which are the rim of a disc."""

    @property
    def turns(self) -> FloatArray:
        """Zeros, since no piece is curved."""
        return np.zeros(len(self.angles) - 1)


def even_angles(start: float, end: float, largest_step: float) -> FloatArray:
    """Divide a range of angles into the fewest equal steps that are no larger than given."""
    return np.linspace(start, end, 1 + math.ceil((end - start) / largest_step - 1e-6))


def separating_stacks(
    arcs: Sequence[Arc], outline: Outline, stacks_at: Callable[[ComplexArray], IntArray]
) -> list[Arc]:
    """Keep the arcs that lie in the panel, and have different materials on their two sides.

    Nothing may cross an arc, since only its middle is tested. `stacks_at` gives the materials
    through the thickness at points x + iy.
    """
    centres = np.array([arc.centre for arc in arcs], dtype=complex)
    to_middles = np.array([arc.radius * np.exp(0.5j * arc.angles[[0, -1]].sum()) for arc in arcs])
    just_inside, just_outside = centres + np.outer([1 - 1e-7, 1 + 1e-7], to_middles)
    is_in_panel = outline.depth(just_inside) > 0
    separates = (stacks_at(just_inside) != stacks_at(just_outside)).any(axis=1)
    return list(itertools.compress(arcs, is_in_panel & separates))


def join_continuing_arcs(arcs: Sequence[Arc]) -> list[Arc]:
    """Join arcs of one circle that meet where no third arc ends.

    That happens at the angle 0, and where the circle that crossed them is hidden, as inside merged
    pottings. The arcs must come circle by circle, anticlockwise, with nodes at their two ends only.
    """
    all_ends = np.array([arc.ends for arc in arcs])

    def continues(first: Arc, second: Arc) -> bool:
        """Say whether `second` starts where `first` ends, and no third arc ends there."""
        meeting_point = first.ends[-1]
        tolerance = 1e-6 * first.radius
        is_next = abs(second.ends[0] - meeting_point) < tolerance
        return bool(is_next and (abs(all_ends - meeting_point) < tolerance).sum() == 2)

    def extended(first: Arc, second: Arc) -> Arc:
        angles = first.angles + np.array([0, np.ptp(second.angles)])
        return Arc(first.centre, first.radius, angles)

    joined: list[Arc] = []
    for _, arcs_of_circle in itertools.groupby(arcs, key=lambda arc: (arc.centre, arc.radius)):
        joined_on_circle: list[Arc] = []
        for arc in arcs_of_circle:
            if joined_on_circle and continues(joined_on_circle[-1], arc):
                joined_on_circle[-1] = extended(joined_on_circle[-1], arc)
            else:
                joined_on_circle.append(arc)
        # The circle's last arc may run on into its first, across the angle 0.
        if len(joined_on_circle) > 1 and continues(joined_on_circle[-1], joined_on_circle[0]):
            joined_on_circle = [
                *joined_on_circle[1:-1],
                extended(joined_on_circle[-1], joined_on_circle[0]),
            ]
        joined += joined_on_circle
    return joined
