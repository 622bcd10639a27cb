"""Which inserts are condensed, and where the disc round each of those ends.

A disc is the part of the panel that is condensed with an insert. Its rim is a regular polygon,
since straight sides leave sound cells in the narrowest gap between two discs.
"""

from __future__ import annotations

import collections
import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from thomsen_fenicsx.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.case.parts import Plate
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.models.panel.plan.geometry import as_xy, on_circle, pairs_within
from thomsen_fenicsx.models.panel.plan.outline import DECIMALS, Outline, StraightEdge
from thomsen_fenicsx.models.panel.plan.resolution import Resolution
from thomsen_fenicsx.models.panel.plan.stacks import Stacks

# A rim's corners may take these shares of the gap that starts at the insert's last circle.
SHARE_TOWARDS_INSERT = 0.42
SHARE_TOWARDS_EDGE = 0.7
_CLEARANCE_IN_A_PLATE = 3  # of its thickness, beyond which it bends as a plate does


@dataclass(frozen=True)
class Rim:
    """A regular polygon about an insert's axis, with flats that face along x and y. It is in mm."""

    last_radius: float  # of the outermost circle at which the insert's materials change
    clearance: float  # from that circle to the flats
    side_count: int  # a multiple of four, so that a turn by a right angle changes nothing
    within: tuple[str, ...] = ()  # the label of each region that the disc lies in

    @property
    def apothem(self) -> float:
        """The distance from the axis to each flat."""
        return self.last_radius + self.clearance

    @property
    def radius(self) -> float:
        """The distance from the axis to each corner."""
        return self.apothem / math.cos(math.pi / self.side_count)

    @property
    def angles(self) -> FloatArray:
        """The corners' angles from x in rad, rising, with the first corner again at the end."""
        return (np.arange(self.side_count + 1) + 0.5) * (2 * math.pi / self.side_count)

    @property
    def area(self) -> float:
        """The area inside the rim, in mm²."""
        return self.side_count * self.apothem**2 * math.tan(math.pi / self.side_count)

    @property
    def outline(self) -> Outline:
        """The rim as the outline of a disc about the origin."""
        corners = on_circle(0j, self.radius, self.angles).tolist()
        edges = tuple(
            StraightEdge(f"rim {side}", "rim", corners[side], corners[side + 1])
            for side in range(self.side_count)
        )
        return Outline(loops=(edges,), middle=0j, extent=2 * self.apothem * (1 + 1j))

    def contains(self, offsets: ComplexArray) -> BoolArray:
        """Say which points, given as x + iy from the axis, lie inside the rim."""
        step = 2 * math.pi / self.side_count
        nearest_flat = step * np.rint(np.angle(offsets) / step)
        return (offsets * np.exp(-1j * nearest_flat)).real < self.apothem


@dataclass(frozen=True, eq=False)
class Rims:
    """The rims of all of a panel's discs. None touches another, an edge or a region's border."""

    by_insert: Mapping[int, Rim]  # by the insert's index in the case
    centres: ComplexArray  # in the same order
    potting_radii: FloatArray

    @classmethod
    def none(cls) -> Rims:
        """Give the rims of a panel in which nothing is condensed."""
        return cls({}, np.zeros(0, complex), np.zeros(0))

    @property
    def last_radii(self) -> FloatArray:
        """The radius of each condensed insert's last circle, in mm."""
        return np.array([rim.last_radius for rim in self.by_insert.values()])

    @functools.cached_property
    def _members(self) -> dict[Rim, tuple[IntArray, KDTree]]:
        """For each distinct rim, the inserts that have it and a tree of their axes."""
        places = collections.defaultdict(list)
        for place, rim in enumerate(self.by_insert.values()):
            places[rim].append(place)
        inserts = np.array(list(self.by_insert))
        return {
            rim: (inserts[chosen], KDTree(as_xy(self.centres[chosen])))
            for rim, chosen in places.items()
        }

    def insert_holding(self, points: ComplexArray) -> IntArray:
        """Give the index of the insert whose disc holds each point x + iy, or -1 if none does."""
        holders = np.full(len(points), -1)
        for rim, (inserts, tree) in self._members.items():
            # Among rims of one size, only the nearest can hold a point.
            _, nearest = tree.query(as_xy(points))
            is_inside = rim.contains(points - tree.data[nearest] @ [1, 1j])
            holders[is_inside] = inserts[nearest[is_inside]]
        return holders


def _room_for_corners(stacks: Stacks, last_radii: FloatArray, widest: float) -> FloatArray:
    """Give how far from its axis each insert's rim may reach, in mm.

    No rim will reach farther than `widest`, so more distant neighbours are not looked at.
    """
    centres = stacks.centres
    room = SHARE_TOWARDS_EDGE * (stacks.outline.depth(centres) - last_radii)
    to_borders = stacks.distance_to_borders(centres)
    room = np.minimum(room, SHARE_TOWARDS_INSERT * (to_borders - last_radii))
    first, second = pairs_within(centres, 2 * last_radii.max() + widest / SHARE_TOWARDS_INSERT)
    gaps = abs(centres[first] - centres[second]) - last_radii[first] - last_radii[second]
    for insert in (first, second):
        np.minimum.at(room, insert, SHARE_TOWARDS_INSERT * gaps)
    # Rounded, so that inserts which lie alike get the same rim.
    return (last_radii + room).round(DECIMALS)


def choose_rims(stacks: Stacks, resolution: Resolution, most_clearance: float = math.inf) -> Rims:
    """Give each insert of a whole panel the widest rim that fits, from a short list.

    The list is short so that many inserts share one disc. An insert gets no rim if the narrowest
    does not fit, or if too few inserts would share its disc to pay for condensing it. No rim
    is more than `most_clearance` mm clear of its insert.
    """
    if not stacks.inserts:
        return Rims.none()
    side_count = 4 * math.ceil(max(resolution.pieces_per_circle, 8) / 4)
    choices = {}  # by joint, from the widest rim to the narrowest
    for joint in dict.fromkeys(stacks.joints):
        last_radius = stacks.last_radius(joint)
        clearances = resolution.rim_clearances(last_radius)
        choices[joint] = [Rim(last_radius, clearance, side_count) for clearance in clearances]
    last_radii = np.array([choices[joint][0].last_radius for joint in stacks.joints])
    widest = max(rims[0].radius for rims in choices.values())
    room = _room_for_corners(stacks, last_radii, widest)

    fitting = {}
    for insert, regions in enumerate(stacks.regions_at(stacks.centres)):
        plates = [region.table for region in regions if isinstance(region.table, Plate)]
        least_clearance = _CLEARANCE_IN_A_PLATE * max([0, *(plate.thickness for plate in plates)])
        of_joint = choices[stacks.joints[insert]]
        allowed = (rim for rim in of_joint if least_clearance <= rim.clearance <= most_clearance)
        if rims := [rim for rim in allowed if rim.radius <= room[insert]]:
            fitting[insert] = replace(rims[0], within=tuple(region.label for region in regions))
    uses = collections.Counter((stacks.joints[insert], rim) for insert, rim in fitting.items())
    chosen = {
        insert: rim
        for insert, rim in fitting.items()
        if uses[stacks.joints[insert], rim] >= resolution.least_uses_of_disc
    }
    return Rims(chosen, stacks.centres[list(chosen)], stacks.potting_radii[list(chosen)])


def widest_clearance(case: Case, joint: Joint) -> float:
    """Give the clearance in mm of the widest rim that a joint has in a check, or 0 if it has none.

    Another panel that keeps within it can use the same disc, and need not condense a second one.
    """
    stacks = Stacks(case)
    rims = choose_rims(stacks, Resolution.for_case(case, for_margins=True)).by_insert
    own = [rim.clearance for insert, rim in rims.items() if stacks.joints[insert] is joint]
    return max(own, default=0.0)
