"""Lines out from an insert through one mesh, and the samples that are taken along them.

Each ray crosses an r-z section, in which stresses are read as they are in a round panel. A ray is
cut into stretches that each have one stack (column of materials), and those into intervals. All the
rays of an insert are held in flat arrays, ray after ray and outwards. Lengths are in mm.
"""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import BoolArray, FloatArray, IntArray
from thomsen_fenicsx.errors import SolverError
from thomsen_fenicsx.models.panel.plan.mesh import PlanMesh
from thomsen_fenicsx.models.panel.plan.ray_directions import Fan, FarFans, fan_in_disc
from thomsen_fenicsx.models.panel.plan.rims import Rim, Rims
from thomsen_fenicsx.models.panel.plan.stacks import Stacks
from thomsen_fenicsx.results.averaging import mid_plane_length
from thomsen_fenicsx.section.grading import Span

# In sides of a window:
_FIRST_INTERVAL = 1 / 8  # beside a corner
_OPEN_INTERVAL = 2.0  # at an end of a stretch that is no corner
_INSET = 1e-3  # how far inside a stretch its ends are sampled: enough where a ray grazes a circle
_SLIVER = 1e-4  # a shorter stretch is left out
_INTERVAL_GROWTH = 0.3  # per unit distance from the end of a stretch
GAUSS = np.array([0.5 - 12**-0.5, 0.5 + 12**-0.5])  # the two Gauss points between 0 and 1
_IN_A_DISC = -1  # in the place of a stack's index

type Stack = tuple[int, ...]  # the index of the material in each slice of the thickness


class Stretches(NamedTuple):
    """The pieces of some rays that each have one stack of materials.

    Attributes:
        ray: The index of each one's ray.
        bounds: [(start, end), stretch]: its radii.
        at_corner: [(start, end), stretch]: whether the materials change there, or the panel ends.
            If not, the panel goes on unchanged: in another mesh, or as another insert's share.
        stack: The index of its stack in `Rays.stacks`.
        continues: Whether it starts where the stretch before it ends.
    """

    ray: IntArray
    bounds: FloatArray
    at_corner: BoolArray
    stack: IntArray
    continues: BoolArray


class Intervals(NamedTuple):
    """The short pieces of the stretches, over each of which a stress is taken to be linear.

    Attributes:
        stretch: The index of each one's stretch.
        low, high: Its radii.
    """

    stretch: IntArray
    low: FloatArray
    high: FloatArray


def counted_off(counts: IntArray) -> tuple[IntArray, IntArray]:
    """Number the members of groups of these sizes: give each one's group, and its place in it."""
    group = np.repeat(np.arange(len(counts)), counts)
    return group, np.arange(len(group)) - (np.cumsum(counts) - counts)[group]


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


def _circle_crossings(stacks: Stacks, fan: Fan) -> FloatArray:
    """Give [ray, crossing]: the radii at which each ray's line meets the inserts' circles, or 0."""
    radii = np.concatenate([np.zeros(0), *stacks.radii])
    offsets = stacks.centres.repeat([len(of_insert) for of_insert in stacks.radii]) - fan.centre
    is_near = abs(offsets) - radii < fan.lengths.max()
    # Each circle's centre: along the ray, and across it.
    turned = offsets[is_near] * np.exp(-1j * fan.angles)[:, None]
    half_chords_squared = radii[is_near] ** 2 - turned.imag**2
    half_chords = np.sqrt(half_chords_squared.clip(min=0))
    crossings = [turned.real - half_chords, turned.real + half_chords]
    return np.hstack(list(np.where(half_chords_squared > 0, crossings, 0.0)))


def _trace(stacks: Stacks, fan: Fan, sliver: float) -> tuple[Stretches, list[Stack]]:
    """Cut rays into stretches that each have one stack, and give the distinct stacks too.

    What lies in a bore or in a condensed disc is left out, as is any piece shorter than `sliver`.
    """
    lengths = fan.lengths[:, None]
    cuts = np.hstack([0 * lengths, _circle_crossings(stacks, fan), *fan.in_discs, lengths])
    cuts = np.sort(cuts.clip(0, lengths), axis=1)
    ray, piece = np.nonzero(np.diff(cuts, axis=1) > sliver)
    starts, ends = cuts[ray, piece], cuts[ray, piece + 1]
    middles = (starts + ends) / 2
    entries, exits = fan.in_discs[:, ray]
    is_meshed = ~((entries < middles[:, None]) & (middles[:, None] < exits)).any(axis=1)

    points = fan.centre + middles * np.exp(1j * fan.angles[ray])
    at_middles = [tuple(stack) for stack in stacks.at(points[is_meshed]).tolist()]
    distinct_stacks = sorted(set(at_middles))
    index_of_stack = {stack: index for index, stack in enumerate(distinct_stacks)}
    stack = np.full(len(ray), _IN_A_DISC)
    stack[is_meshed] = [index_of_stack[each] for each in at_middles]

    # Neighbouring pieces with the same stack make one stretch.
    is_first = np.append(True, (np.diff(ray) != 0) | (np.diff(stack) != 0))
    bounds = np.array([starts[is_first], ends[np.roll(is_first, -1)]])
    ray, stack = ray[is_first], stack[is_first]
    begins_ray = np.append(True, np.diff(ray) != 0)
    ends_ray = np.roll(begins_ray, -1)
    is_in_disc = stack == _IN_A_DISC
    starts_at_corner = ~begins_ray & ~np.roll(is_in_disc, 1)
    ends_at_corner = np.where(ends_ray, fan.reaches_edge[ray], ~np.roll(is_in_disc, -1))
    # The last entry is for `_IN_A_DISC`.
    is_kept = np.array([*map(any, distinct_stacks), False])[stack]
    stretches = Stretches(
        ray=ray[is_kept],
        bounds=bounds[:, is_kept],
        at_corner=np.array([starts_at_corner, ends_at_corner])[:, is_kept],
        stack=stack[is_kept],
        continues=(~begins_ray & np.roll(is_kept, 1))[is_kept],
    )
    return stretches, distinct_stacks


def _divide(stretches: Stretches, window_side: float, face_thicknesses: set[float]) -> Intervals:
    """Divide stretches into intervals, which are shortest at corners.

    `window_side` is the length over which stresses are averaged. There is also a division at each
    of the `face_thicknesses` from a corner, since stresses that near to it are fitted with a line.
    """
    end_steps = window_side * np.where(stretches.at_corner, _FIRST_INTERVAL, _OPEN_INTERVAL)
    divisions = [graded_radii(stretches.bounds, end_steps, _INTERVAL_GROWTH)]
    starts, ends = stretches.bounds
    side, cornered = np.nonzero(stretches.at_corner)
    inwards = 1 - 2 * side
    for thickness in face_thicknesses:
        fit_lengths = np.minimum(thickness, (ends - starts)[cornered] / 2)
        divisions.append((cornered, stretches.bounds[side, cornered] + inwards * fit_lengths))
    stretch, radii = map(np.concatenate, zip(*divisions, strict=True))
    stretch, radii = distinct_in_groups(stretch, radii, 1e-6 * window_side)
    is_interval = stretch[1:] == stretch[:-1]
    return Intervals(stretch[1:][is_interval], radii[:-1][is_interval], radii[1:][is_interval])


class Rays:
    """The rays of one insert in one mesh, and their samples.

    There are two samples at the Gauss points of each interval, and one just inside each end of each
    stretch. They are sorted by the mesh's tag, so that those with the same materials adjoin.

    Attributes:
        mesh, fan: Where the rays lie.
        open_step: How far apart, in mm, readings may lie at an end that is no corner.
        stacks: The distinct stacks that the rays cross.
        stretches, intervals: The pieces of the rays.
        r, angle: The polar coordinates of each sample, in mm and rad.
        gauss_samples: The indices of each interval's samples, as [interval, 2].
        end_samples: The indices of each stretch's samples, as [(start, end), stretch].
        stack_tags: The mesh's tag at each sample.
        samples_by_stack: For each stack of the mesh's cells, the samples that lie in it.
        reader: What reads a field and its gradient at the samples.
    """

    def __init__(self, mesh: PlanMesh, fan: Fan, window_side: float) -> None:
        """Lay out samples along a fan of rays, and find them in the mesh.

        `window_side` is the side in mm of the smallest window that stresses will be averaged over.
        """
        self.mesh = mesh
        self.fan = fan
        self.open_step = _OPEN_INTERVAL * window_side
        case = mesh.stacks.case
        face_thicknesses = {case.top_face.thickness, case.bottom_face.thickness}
        self.stretches, self.stacks = _trace(mesh.stacks, fan, _SLIVER * window_side)
        self.intervals = _divide(self.stretches, window_side, face_thicknesses)

        stretch, low, high = self.intervals
        gauss_radii = low[:, None] + (high - low)[:, None] * GAUSS
        starts, ends = self.stretches.bounds
        insets = np.minimum(_INSET * window_side, (ends - starts) / 4)
        end_radii = np.array([starts + insets, ends - insets])
        r = np.append(gauss_radii, end_radii)
        ray = self.stretches.ray
        angle = fan.angles[np.append(ray[stretch].repeat(len(GAUSS)), [ray, ray])]
        cell, local = mesh.locate(fan.centre + r * np.exp(1j * angle))
        if (cell < 0).any():
            raise SolverError("A point of the panel lies in no cell", "Change model.refinement.")

        order = np.argsort(mesh.stack_tags[cell], kind="stable")
        self.r, self.angle = r[order], angle[order]
        self.stack_tags = mesh.stack_tags[cell[order]]
        self.reader = mesh.reader(cell[order], local[order])
        sample_indices = np.argsort(order)
        self.gauss_samples = sample_indices[: gauss_radii.size].reshape(gauss_radii.shape)
        self.end_samples = sample_indices[gauss_radii.size :].reshape(end_radii.shape)
        tags, first_samples = np.unique(self.stack_tags, return_index=True)
        limits = itertools.pairwise([*first_samples.tolist(), len(r)])
        self.samples_by_stack: list[tuple[Stack, slice]] = [
            (tuple(mesh.stack_table[tag].tolist()), slice(*limit))
            for tag, limit in zip(tags, limits, strict=True)
        ]


class PanelRays:
    """Lays out the rays of any insert of a whole panel: in the far field, and in its disc."""

    def __init__(self, stacks: Stacks, rims: Rims, far_mesh: PlanMesh) -> None:
        """Prepare for a panel whose `stacks` hold all its inserts, whether condensed or not."""
        self._far_mesh = far_mesh
        self._window_side = float(mid_plane_length(stacks.case))
        self._far_fans = FarFans(stacks, rims.by_insert, overlap=self._window_side)
        self._in_discs: dict[PlanMesh, Rays] = {}

    def in_far_field(self, insert: int) -> Rays:
        """Lay rays over all the far field that is nearest to the potting of one insert."""
        return Rays(self._far_mesh, self._far_fans.of_insert(insert), self._window_side)

    def in_disc(self, mesh: PlanMesh, rim: Rim) -> Rays:
        """Give the rays in a condensed disc, which all the inserts with that disc share."""
        if mesh not in self._in_discs:
            self._in_discs[mesh] = Rays(mesh, fan_in_disc(rim), self._window_side)
        return self._in_discs[mesh]
