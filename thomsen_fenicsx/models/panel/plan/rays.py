"""The reading lines of one insert's share of a panel in one mesh, and the samples along them.

Each line (ray) crosses a section, in which stresses are read as they are in a round panel's. It is
cut into stretches that each have one stack (column of materials), and those into intervals. All the
rays are held in flat arrays, ray after ray and from each one's origin on. Lengths are in mm.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from thomsen_fenicsx.errors import SolverError
from thomsen_fenicsx.models.panel.plan.cross_lines import CrossLines, counted_off, halved
from thomsen_fenicsx.models.panel.plan.landmarks import OWN_PLACE, Landmarks, circle_crossings
from thomsen_fenicsx.models.panel.plan.mesh import PlanMesh
from thomsen_fenicsx.models.panel.plan.ray_directions import Fan, FarFans, fan_in_disc
from thomsen_fenicsx.models.panel.plan.rims import Rim, Rims
from thomsen_fenicsx.models.panel.plan.stacks import Stacks
from thomsen_fenicsx.results.averaging import averaging_length, mid_plane_length
from thomsen_fenicsx.section.grading import Span

# In sides of a window:
_FIRST_INTERVAL = 1 / 8  # beside a corner
_OPEN_INTERVAL = 2.0  # at an end of a stretch that is no corner
_INSET = 1e-3  # how far inside a stretch its ends are sampled: enough where a ray grazes a circle
_SLIVER = 1e-4  # a shorter stretch is left out
_INTERVAL_GROWTH = 0.3  # per unit distance from the end of a stretch, or from an insert's axis
_GROWTH_FROM_RAISERS = 0.5  # the same from a corner or an arc that a ray passes by
GAUSS = np.array([0.5 - 12**-0.5, 0.5 + 12**-0.5])  # the two Gauss points between 0 and 1
_IN_A_GAP = -1  # in the place of a stack's index
_LINES_AT_ONCE = 250  # beside an insert's own rays. This bounds the memory

type Stack = tuple[int, ...]  # the index of the material in each slice of the thickness


class Bundle(NamedTuple):
    """Lines that are read together: some of those in the share of the insert of one index.

    The bundle with the `number` 0 has that insert's own rays, and its disc.
    """

    share: int
    number: int = 0


class Stretches(NamedTuple):
    """The pieces of some rays that each have one stack of materials.

    Attributes:
        ray: The index of each one's ray.
        bounds: [(start, end), stretch]: its distances along that ray.
        at_corner: [(start, end), stretch]: whether the materials or the pressure change there, or
            the panel ends. If not, the panel goes on: in a gap of the ray, or beyond its end.
        stack: The index of its stack in `Rays.stacks`.
        continues: Whether it starts where the stretch before it ends.
        is_outermost: Whether it starts or ends with its ray.
    """

    ray: IntArray
    bounds: FloatArray
    at_corner: BoolArray
    stack: IntArray
    continues: BoolArray
    is_outermost: BoolArray


class Intervals(NamedTuple):
    """The short pieces of the stretches, over each of which a stress is taken to be linear.

    Attributes:
        stretch: The index of each one's stretch.
        low, high: Its distances along its ray.
    """

    stretch: IntArray
    low: FloatArray
    high: FloatArray


def graded_radii(
    bounds: FloatArray, end_steps: FloatArray, growth: float
) -> tuple[IntArray, FloatArray]:
    """Divide many spans into steps that grow from both ends, as `Span` does for one.

    `bounds` and the lengths of the `end_steps` are [(start, end), span]. Give the span and the
    radius of every division, with both ends of each span among them, in no order.
    """
    (starts, ends), (first, last) = bounds, end_steps
    spans = Span(starts, ends, first, last, growth)
    counts = np.asarray(spans.cells(), dtype=int)
    from_start, from_end = map(np.asarray, spans.halves)  # counts of steps, as real numbers
    span, number = counted_off(counts)
    total = (from_start + from_end)[span]
    before = total * number / counts[span]
    radii = np.where(
        before <= from_start[span],
        starts[span] + first[span] / growth * np.expm1(growth * before),
        ends[span] - last[span] / growth * np.expm1(growth * (total - before)),
    )
    return np.append(span, np.arange(len(ends))), np.append(radii, ends)


def distinct_in_groups(
    group: IntArray, radii: FloatArray, tolerance: float
) -> tuple[IntArray, FloatArray]:
    """Sort radii by their group and then outwards, and merge those that are within `tolerance`."""
    order = np.lexsort((radii, group))
    group, radii = group[order], radii[order]
    is_new = np.ones(len(radii), dtype=bool)
    is_new[1:] = (group[1:] != group[:-1]) | (np.diff(radii) > tolerance)
    return group[is_new], radii[is_new]


def _circles_near(
    stacks: Stacks, centre: complex, points: ComplexArray
) -> tuple[ComplexArray, FloatArray]:
    """Give the centres and the radii of the inserts' circles that reach as near as some points."""
    radii = np.concatenate([np.zeros(0), *stacks.radii])
    centres = stacks.centres.repeat([len(of_insert) for of_insert in stacks.radii])
    is_near = abs(centres - centre) - radii < abs(points - centre).max(initial=0.0)
    return centres[is_near], radii[is_near]


def _cuts(stacks: Stacks, fan: Fan, landmarks: Landmarks | None) -> FloatArray:
    """Give [ray, cut]: each ray's ends, and where it meets a circle, a border or a gap, rising."""
    origins, directions = fan.origins, np.exp(1j * fan.angles)
    ends = np.append(origins, origins + fan.lengths * directions)
    crossings = [*circle_crossings(*_circles_near(stacks, fan.centre, ends), origins, directions)]
    if landmarks is not None:
        crossings.append(landmarks.crossings(origins, directions, fan.lengths))
    lengths = fan.lengths[:, None]
    return np.sort(
        np.hstack([0 * lengths, *crossings, *fan.gaps, lengths]).clip(0, lengths), axis=1
    )


def _trace(
    stacks: Stacks, fan: Fan, landmarks: Landmarks | None, sliver: float
) -> tuple[Stretches, list[Stack]]:
    """Cut rays into stretches that each have one stack, and give the distinct stacks too.

    What has no material or lies in a gap is left out, as is any piece shorter than `sliver`. A
    condensed disc has no `landmarks`.
    """
    cuts = _cuts(stacks, fan, landmarks)
    ray, piece = np.nonzero(np.diff(cuts, axis=1) > sliver)
    starts, ends = cuts[ray, piece], cuts[ray, piece + 1]
    middles = (starts + ends) / 2
    entries, exits = fan.gaps[:, ray]
    is_read = ~((entries < middles[:, None]) & (middles[:, None] < exits)).any(axis=1)

    points = fan.points(ray, middles)[is_read]
    at_middles = stacks.at(points)
    patches = np.zeros(len(ray), dtype=int)
    if landmarks is not None:
        at_middles[~landmarks.has_material(points)] = 0
        patches[is_read] = landmarks.patches_over(points)
    stack_of_piece = [tuple(stack) for stack in at_middles.tolist()]
    distinct_stacks = sorted(set(stack_of_piece))
    index_of_stack = {stack: index for index, stack in enumerate(distinct_stacks)}
    stack = np.full(len(ray), _IN_A_GAP)
    stack[is_read] = [index_of_stack[each] for each in stack_of_piece]

    # Neighbouring pieces with the same stack and the same pressure make one stretch.
    is_first = np.append(True, np.diff([ray, stack, patches]).any(axis=0))
    bounds = np.array([starts[is_first], ends[np.roll(is_first, -1)]])
    ray, stack = ray[is_first], stack[is_first]
    begins_ray = np.append(True, np.diff(ray) != 0)
    ends_ray = np.roll(begins_ray, -1)
    is_in_gap = stack == _IN_A_GAP
    at_corner = ~np.array([begins_ray | np.roll(is_in_gap, 1), ends_ray | np.roll(is_in_gap, -1)])
    # The last entry is for `_IN_A_GAP`.
    is_kept = np.array([*map(any, distinct_stacks), False])[stack]
    stretches = Stretches(
        ray=ray[is_kept],
        bounds=bounds[:, is_kept],
        at_corner=at_corner[:, is_kept],
        stack=stack[is_kept],
        continues=(~begins_ray & np.roll(is_kept, 1))[is_kept],
        is_outermost=(begins_ray | ends_ray)[is_kept],
    )
    return stretches, distinct_stacks


def _intervals_between(stretch: IntArray, divisions: FloatArray, tolerance: float) -> Intervals:
    """Make intervals between the divisions of stretches, which may come in any order."""
    stretch, divisions = distinct_in_groups(stretch, divisions, tolerance)
    is_interval = stretch[1:] == stretch[:-1]
    low, high = divisions[:-1][is_interval], divisions[1:][is_interval]
    return Intervals(stretch[1:][is_interval], low, high)


def _divide(
    stretches: Stretches,
    window_side: float,
    face_thicknesses: set[float],
    longest: Callable[[IntArray, FloatArray], FloatArray] | None,
) -> Intervals:
    """Divide stretches into intervals, which are shortest at corners.

    `window_side` is the length over which stresses are averaged. There is also a division at each
    of the `face_thicknesses` from a corner, since stresses that near to it are fitted with a line.
    `longest` limits an interval's length, from the index of its ray and its distance along it.
    """
    end_steps = window_side * np.where(stretches.at_corner, _FIRST_INTERVAL, _OPEN_INTERVAL)
    divisions = [graded_radii(stretches.bounds, end_steps, _INTERVAL_GROWTH)]
    starts, ends = stretches.bounds
    side, cornered = np.nonzero(stretches.at_corner)
    inwards = 1 - 2 * side
    for thickness in face_thicknesses:
        fit_lengths = np.minimum(thickness, (ends - starts)[cornered] / 2)
        divisions.append((cornered, stretches.bounds[side, cornered] + inwards * fit_lengths))
    stretch, along = map(np.concatenate, zip(*divisions, strict=True))
    intervals = _intervals_between(stretch, along, 1e-6 * window_side)
    if longest is None:
        return intervals
    rays = stretches.ray[intervals.stretch]
    interval, more = halved(
        intervals.low, intervals.high, lambda interval, middles: longest(rays[interval], middles)
    )
    stretch, along = np.append(stretch, intervals.stretch[interval]), np.append(along, more)
    return _intervals_between(stretch, along, 1e-6 * window_side)


class Rays:
    """The rays of one bundle in one mesh, and their samples.

    There are two samples at the Gauss points of each interval, and one just inside each end of each
    stretch. They are sorted by the mesh's tag, so that those with the same materials adjoin.

    Attributes:
        mesh, fan: Where the rays lie.
        open_step: How far apart, in mm, readings may lie at an end that is no corner.
        stacks: The distinct stacks that the rays cross.
        stretches, intervals: The pieces of the rays.
        stretch, ray: The indices of those that each sample lies on.
        along, points: Each sample's distance along its ray, and its x + iy.
        is_sound: Whether a sample may be used. One that grazes a border may not.
        place: The index of each sample's place, or `OWN_PLACE`.
        gauss_samples: The indices of each interval's samples, as [interval, 2].
        end_samples: The indices of each stretch's samples, as [(start, end), stretch].
        stack_tags: The mesh's tag at each sample.
        samples_by_stack: For each stack of the mesh's cells, the samples that lie in it.
        cell, local: The cell that holds each sample, and its place in that cell.
        reader: What reads a field and its gradient at the samples.
    """

    def __init__(
        self,
        mesh: PlanMesh,
        fan: Fan,
        window_side: float,
        landmarks: Landmarks | None = None,
        longest: Callable[[IntArray, FloatArray], FloatArray] | None = None,
    ) -> None:
        """Lay out samples along a fan of rays, and find them in the mesh.

        `window_side` is the side in mm of the smallest window that stresses will be averaged over.
        The far field also has `landmarks`, and a limit to its intervals as `_divide` takes it.
        """
        self.mesh = mesh
        self.fan = fan
        self.open_step = _OPEN_INTERVAL * window_side
        case = mesh.stacks.case
        face_thicknesses = {case.top_face.thickness, case.bottom_face.thickness}
        self.stretches, self.stacks = _trace(mesh.stacks, fan, landmarks, _SLIVER * window_side)
        self.intervals = _divide(self.stretches, window_side, face_thicknesses, longest)

        stretch, low, high = self.intervals
        at_gauss_points = low[:, None] + (high - low)[:, None] * GAUSS
        starts, ends = self.stretches.bounds
        insets = np.minimum(_INSET * window_side, (ends - starts) / 4)
        at_ends = np.array([starts + insets, ends - insets])
        along = np.append(at_gauss_points, at_ends)
        stretch = np.append(stretch.repeat(len(GAUSS)), np.tile(np.arange(len(starts)), 2))
        points = fan.points(self.stretches.ray[stretch], along)
        cell, local = mesh.locate(points)
        if (cell < 0).any():
            raise SolverError("A point of the panel lies in no cell", "Change model.refinement.")

        order = np.argsort(mesh.stack_tags[cell], kind="stable")
        self.stretch, self.along, self.points = stretch[order], along[order], points[order]
        self.ray = self.stretches.ray[self.stretch]
        self.is_sound = np.ones(len(order), dtype=bool)
        self.place = np.full(len(order), OWN_PLACE)
        self.cell, self.local = cell[order], local[order]
        self.stack_tags = mesh.stack_tags[self.cell]
        self.reader = mesh.reader(self.cell, self.local)
        sample_indices = np.argsort(order)
        self.gauss_samples = sample_indices[: at_gauss_points.size].reshape(at_gauss_points.shape)
        self.end_samples = sample_indices[at_gauss_points.size :].reshape(at_ends.shape)
        tags, first_samples = np.unique(self.stack_tags, return_index=True)
        limits = itertools.pairwise([*first_samples.tolist(), len(order)])
        self.samples_by_stack: list[tuple[Stack, slice]] = [
            (tuple(mesh.stack_table[tag].tolist()), slice(*limit))
            for tag, limit in zip(tags, limits, strict=True)
        ]


class PanelRays:
    """Lays out all the reading lines of a whole panel: in the far field, and in each disc.

    Attributes:
        landmarks: The panel's borders and corners, with the names of its places.
    """

    def __init__(self, stacks: Stacks, rims: Rims, far_mesh: PlanMesh) -> None:
        """Prepare for a panel whose `stacks` hold all its inserts, whether condensed or not."""
        case = stacks.case
        self._stacks = stacks
        self._far_mesh = far_mesh
        self._window_side = float(mid_plane_length(case))
        thicker_face = max(case.top_face.thickness, case.bottom_face.thickness)
        # Within this distance of a border, only a window or a fit across it tames a stress.
        self._singular_width = max(averaging_length(case), thicker_face)
        # A fit covers at most half of a stretch.
        self._shortest_stretch = max(averaging_length(case), 2 * thicker_face)
        self.landmarks = Landmarks(case)
        self._cross_lines = CrossLines(case, self.landmarks, 1.01 * self._shortest_stretch)
        self._far_fans = FarFans(stacks, self.landmarks, rims.by_insert, self._window_side)
        self._in_discs: dict[PlanMesh, Rays] = {}

    def bundles(self, share: int | None = None) -> list[Bundle]:
        """List the bundles that cover one insert's share, or by default all of the panel."""
        shares = range(max(len(self._stacks.centres), 1)) if share is None else [share]
        counts = {each: len(self._cross_lines.of_share(each).lengths) for each in shares}
        return [
            Bundle(each, number)
            for each, line_count in counts.items()
            for number in range(max(math.ceil(line_count / _LINES_AT_ONCE), 1))
        ]

    def in_far_field(self, share: int, number: int = 0) -> Rays:
        """Lay out one bundle of the lines over all the far field that is nearest to one potting."""
        first = number * _LINES_AT_ONCE
        lines = self._cross_lines.of_share(share).selected(slice(first, first + _LINES_AT_ONCE))
        fan = self._far_fans.of_share(share, lines, with_rays=number == 0)

        def longest(ray: IntArray, along: FloatArray) -> FloatArray:
            """Give the longest interval over which stresses stay about linear, at these places."""
            points = fan.points(ray, along)
            to_raisers = self._cross_lines.distance_to_stress_raiser(points)
            to_axes = np.where(
                fan.is_radial[ray], np.inf, self.landmarks.shares.distance_to_axis(points)
            )
            lengths = np.minimum(_GROWTH_FROM_RAISERS * to_raisers, _INTERVAL_GROWTH * to_axes)
            return np.maximum(lengths, _OPEN_INTERVAL * self._window_side)

        rays = Rays(self._far_mesh, fan, self._window_side, self.landmarks, longest)
        rays.is_sound = self._is_sound(rays)
        rays.place = self.landmarks.places(rays.points, self._distances_to_insert(share, rays))
        return rays

    def in_disc(self, mesh: PlanMesh, rim: Rim) -> Rays:
        """Give the rays in a condensed disc, which all the inserts with that disc share."""
        if mesh not in self._in_discs:
            self._in_discs[mesh] = Rays(mesh, fan_in_disc(rim), self._window_side)
        return self._in_discs[mesh]

    def _distances_to_insert(self, insert: int, rays: Rays) -> FloatArray:
        """Give how far samples lie outside an insert's potting, or from another of its circles."""
        if not len(self._stacks.centres):
            return np.full(len(rays.points), np.inf)
        r = abs(rays.points - rays.fan.centre)
        to_circles = abs(r[:, None] - self._stacks.radii[insert]).min(axis=1)
        joint = self._stacks.joints[insert]
        radius = max(joint.potting_radius, joint.reach("top"), joint.reach("bottom"))
        return np.where(r < radius, 0.0, to_circles)

    def _is_sound(self, rays: Rays) -> BoolArray:
        """Say which samples may be used.

        Stresses are singular along a border, and only a line that crosses it squarely averages
        them as the modes require. So each border is left to such lines. An insert's rays also read
        the outline, and they alone read the inserts' circles.
        """
        points, fan, stretches = rays.points, rays.fan, rays.stretches
        width = self._singular_width
        to_outline, to_parts = self.landmarks.approaches(
            points, np.exp(1j * fan.angles)[rays.ray], width
        )
        centres, radii = _circles_near(self._far_mesh.stacks, fan.centre, points)
        is_at_circle = (abs(abs(points[:, None] - centres) - radii) < width).any(axis=1)
        # The end of a line may leave too little beyond a border for a whole window.
        is_short = np.diff(stretches.bounds, axis=0)[0] < self._shortest_stretch
        is_stub = (is_short & stretches.is_outermost)[rays.stretch]
        faces_part = to_parts.is_facing & ~is_stub
        is_sound_on_ray = is_at_circle | faces_part | ~to_parts.is_near
        is_in_the_open = ~(to_parts.is_near | to_outline.is_near)
        is_left_to_others = is_at_circle | is_stub | ~(to_outline.is_facing | is_in_the_open)
        return np.where(fan.is_radial[rays.ray], is_sound_on_ray, faces_part | ~is_left_to_others)
