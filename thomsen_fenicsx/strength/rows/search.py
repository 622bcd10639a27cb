"""The worst point and angle of a mode, for many combinations of a few solved loads.

A criterion is convex, so over a run of points and an arc it exceeds its largest corner value by no
more than the stresses' departure from a straight chord allows. Boxes that cannot beat the best so
far are dropped, and the rest are halved. Nothing is missed by more than `TOLERANCE`.

Whatever the stresses, halving ends at one gap and `_LEAST_ARC`, which bounds the time; and boxes go
depth first, `_MOST_BOXES` at a time, which bounds the memory.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import BoolArray, ComplexArray, FloatArray, IntArray, Number
from thomsen_fenicsx.results.solution import HOOP_COMPONENTS, STRESSES
from thomsen_fenicsx.strength.mode import Mode
from thomsen_fenicsx.strength.probes import NominalForce

TOLERANCE = 2e-5
SOLID_NOISE = 5e-4  # of a part's stresses: a solid's mesh leaves that much where there is none
NO_MODE = -1  # the index of the worst mode, in a row where nothing is loaded
IS_HOOP = np.array([name in HOOP_COMPONENTS for name in STRESSES])
_FIRST_ARCS = 4
_LEAST_ARC = 2 * np.pi / 1000  # whose chord misses it by 5e-6
_MOST_BOXES = 16384
NEGLIGIBLE = 1e-7  # of the most that a row's stresses could add up to


@dataclass(frozen=True, eq=False)
class Combinations:
    """The weights [row, load] that combine solved loads into rows.

    Attributes:
        uniform: Of the loads whose stresses are the same all round the insert.
        harmonic: Of those whose stresses vary with theta. A weight's phase turns its load about z.
    """

    uniform: FloatArray
    harmonic: ComplexArray

    def __getitem__(self, rows: slice) -> Combinations:
        return Combinations(self.uniform[rows], self.harmonic[rows])

    def __len__(self) -> int:
        return len(self.uniform)


@dataclass(eq=False)
class Worst:
    """The largest utilisation that has been found in each row, in which mode, and where.

    Attributes:
        utilisation: [row].
        mode: [row]: an index into the modes that were searched, or `NO_MODE`.
        place: [(r, z, theta), row], in mm and rad.
    """

    utilisation: FloatArray
    mode: IntArray
    place: FloatArray

    @classmethod
    def initial(cls, row_count: int, floor: Number = 0.0) -> Worst:
        """Start a search, in which only a utilisation above the `floor` counts."""
        utilisation = np.full(row_count, floor, dtype=float)
        return cls(utilisation, np.full(row_count, NO_MODE), np.zeros((3, row_count)))

    def __getitem__(self, rows: slice) -> Worst:
        """Give a view, through which these rows can be changed."""
        return Worst(self.utilisation[rows], self.mode[rows], self.place[:, rows])

    def keep_if_worst(self, mode_index: int, rows: IntArray, utilisations: FloatArray) -> IntArray:
        """Keep each utilisation that is the worst so far in its row (load case). Rows may repeat.

        `utilisations[k]` belongs to `rows[k]`. A row that takes one is marked with `mode_index`.

        Returns:
            The indices of those that were kept. The caller must set their places.
        """
        larger = np.flatnonzero(utilisations > self.utilisation[rows])
        np.maximum.at(self.utilisation, rows[larger], utilisations[larger])
        kept = larger[utilisations[larger] == self.utilisation[rows[larger]]]
        self.mode[rows[kept]] = mode_index
        return kept


class StressesAtPlace(NamedTuple):
    """What one of a mode's probes reads at one place, under some sums of the solved loads.

    A place may hold several points, such as the two plies that meet there.

    Attributes:
        probe_index: Among the mode's probes.
        stresses: [sum, component, point], in MPa.
        angle: [point]: of the ply or the wrinkle, in degrees from +x, if there is one.
        side_factor: A complex factor on the side loads, which has turned them about z.
    """

    probe_index: int
    stresses: FloatArray
    angle: FloatArray | None
    side_factor: complex = 1.0


def with_implying_modes(modes: Sequence[Mode]) -> list[list[Mode]]:
    """Give what must be searched for each mode: any simpler mode that implies it, and then itself.

    A simpler mode that is among the `modes` is searched under its own name instead.
    """
    names = {mode.name for mode in modes}
    groups = []
    for mode in modes:
        simpler = mode.implied_by
        if simpler is not None and simpler.name not in names:
            groups.append([simpler, mode])
        else:
            groups.append([mode])
    return groups


def stress_gains(mode: Mode, components: int) -> FloatArray:
    """Give [component]: the most utilisation that a unit stress of either sign can add."""
    unit_stresses = np.eye(components)
    return np.maximum(mode.at(unit_stresses), mode.at(-unit_stresses))


class _Boxes(NamedTuple):
    """Pieces of the search that are still open. Each is one row, a run of points and an arc.

    Attributes:
        row: [box].
        node: [box]: the run, as a node of a binary tree whose root is 1.
        first, gaps: [box]: the run, as its first point and the number of gaps that it spans.
        start, arc: [box]: the first angle and the arc, in rad.
        corners: [end of the run, end of the arc, box]: the utilisation.
    """

    row: IntArray
    node: IntArray
    first: IntArray
    gaps: IntArray
    start: FloatArray
    arc: FloatArray
    corners: FloatArray

    def selected(self, which: slice | BoolArray) -> _Boxes:
        """Give some of the boxes."""
        return _Boxes._make(column[..., which] for column in self)

    def followed_by(self, others: _Boxes) -> _Boxes:
        """Give these boxes and then the others."""
        return _Boxes._make(
            np.concatenate(pair, axis=-1) for pair in zip(self, others, strict=True)
        )


class Search:
    """One mode's stresses under a few solved loads, ready to be searched under any weights.

    Attributes:
        unit_bounds: [load, point]: the most utilisation that a unit weight can give, at any angle.
    """

    def __init__(
        self,
        mode: Mode,
        *,
        uniform: FloatArray,
        harmonic: FloatArray,
        r: FloatArray,
        z: FloatArray,
        noise: float,
    ) -> None:
        """Take the stresses at a mode's points.

        Args:
            mode: Whose criterion is evaluated.
            uniform: [load, component, point] in MPa, of the loads that are axisymmetric.
            harmonic: The same for the side loads, as amplitudes of cos(theta) or sin(theta).
            r, z: [point], in mm.
            noise: A utilisation counts as none below this share of the most that it could be.
        """
        self.mode = mode
        self.r, self.z = r, z
        self.noise = noise
        # Halving the arcs of a utilisation that is flat round the insert would rule none out.
        self.is_same_all_round = all(
            isinstance(probe, NominalForce) and probe.is_same_all_round for probe in mode.probes
        )
        self.uniform_count = len(uniform)
        self._stresses = np.concatenate([uniform, harmonic])
        # [component]: the most utilisation that a unit stress can add.
        self._gains = stress_gains(mode, self._stresses.shape[1])
        # [load, point]: an upper bound on the utilisation per unit of each load.
        self.unit_bounds = self._gains @ abs(self._stresses)

    def run(self, weights: Combinations, worst: Worst, mode_index: int) -> None:
        """Raise `worst` in every row where this mode beats it, and mark it with `mode_index`."""
        _BranchAndBound(self, weights, worst, mode_index).run()

    def utilisation(
        self, weights: Combinations, rows: IntArray, points: IntArray, angles: FloatArray
    ) -> FloatArray:
        """Evaluate the failure criterion for each triple of a row, a point and an angle in rad.

        A row is a load case, whose stresses are the sum of the solved loads' by its `weights`. A
        side load's stresses vary as the cosine of the angle from its direction, which is its
        weight's phase; its rt and tz shears vary as the sine.
        """
        stresses = np.zeros((self._stresses.shape[1], len(points)))
        for load, weight in enumerate(weights.uniform.T):
            stresses += weight[rows] * self._stresses[load][:, points]
        has_side_loads = weights.harmonic.size > 0
        if has_side_loads:
            phase = np.exp(1j * angles)
            is_hoop = IS_HOOP[: len(stresses), None]
            for load, weight in enumerate(weights.harmonic.T, start=self.uniform_count):
                relative_phase = weight[rows].conj() * phase
                sine_or_cosine = np.where(is_hoop, relative_phase.imag, relative_phase.real)
                stresses += sine_or_cosine * self._stresses[load][:, points]
        return self.mode.at(stresses)

    def tree_bounds(self, points: IntArray) -> tuple[FloatArray, FloatArray]:
        """Bound the utilisation per unit load, over each run (range) of a bisection of `points`.

        The runs are the nodes of a binary tree: node 1 is all the points, and 2k and 2k + 1 are the
        halves of node k. The number of gaps between the `points` must be a power of two.

        Give two arrays [load, node]. The first is the most that the stresses' departure from the
        straight line between the run's ends can add. The second is the most that the stresses can
        give.
        """
        gap_count = len(points) - 1
        stresses, unit_bounds = self._stresses[..., points], self.unit_bounds[:, points]
        departures, largest_bounds = np.zeros((2, len(stresses), 2 * gap_count))
        for depth in range(gap_count.bit_length()):
            nodes = slice(2**depth, 2 ** (depth + 1))
            gaps = gap_count >> depth
            runs = np.arange(0, gap_count, gaps)[:, None] + np.arange(gaps + 1)
            in_runs = stresses[..., runs]  # [load, component, node, point]
            share = np.linspace(0, 1, gaps + 1)
            chords = in_runs[..., :1] * (1 - share) + in_runs[..., -1:] * share
            off_chord = np.einsum("c,lcnp->lnp", self._gains, abs(in_runs - chords))
            departures[:, nodes] = off_chord.max(axis=-1)
            largest_bounds[:, nodes] = unit_bounds[:, runs].max(axis=-1)
        return departures, largest_bounds


class _BranchAndBound:
    """One search of one mode under some rows of weights, which writes into a `Worst`."""

    def __init__(
        self, search: Search, weights: Combinations, worst: Worst, mode_index: int
    ) -> None:
        """Prepare to search one mode under the load cases (rows) of `weights`, updating `worst`."""
        self._search = search
        self._weights = weights
        self._worst = worst
        self._mode_index = mode_index
        self._weight_magnitudes = abs(np.hstack([weights.uniform, weights.harmonic]))  # [row, load]
        # [row]: the utilisation if every load's worst stresses met at one point.
        self._upper_bound = self._weight_magnitudes @ search.unit_bounds.max(axis=1, initial=0.0)

    def run(self) -> None:
        """Find each load case's worst point and angle, where those beat its worst so far.

        The likeliest points are tried first. Those others whose upper bound could still be worse
        are all tried if they are few and nothing varies with the angle, and otherwise searched by
        bisection.
        """
        search, worst = self._search, self._worst
        rows = np.flatnonzero(self._upper_bound > worst.utilisation)
        if not len(rows):
            return
        varies_with_angle = self._weights.harmonic.size > 0 and not search.is_same_all_round
        arc_count = _FIRST_ARCS if varies_with_angle else 1
        angles = np.arange(arc_count, dtype=float) * (2 * np.pi / arc_count)
        # The likeliest points set a level that most of the others cannot reach in any row.
        self._evaluate_grid(rows, np.unique(search.unit_bounds.argmax(axis=1)), angles)
        noise_level = max(search.noise, NEGLIGIBLE) * self._upper_bound
        level = np.maximum(worst.utilisation, noise_level)[rows, None]
        weights_per_level = (self._weight_magnitudes[rows] / level).max(axis=0)  # [load]
        may_reach_level = weights_per_level @ search.unit_bounds > 1
        points = np.flatnonzero(may_reach_level)
        if not len(points):
            return
        if arc_count == 1 and len(rows) * len(points) <= 4 * _MOST_BOXES:
            self._evaluate_grid(rows, points, angles)
            return
        # Repeat the last point until the number of gaps is a power of two.
        gap_count = 2 ** max(1, (len(points) - 2).bit_length())
        points = points[np.minimum(np.arange(gap_count + 1), len(points) - 1)]
        self._prune_and_bisect(self._first_boxes(rows, points, angles), points)

    def _evaluate_and_record(
        self, rows: IntArray, points: IntArray, angles: FloatArray
    ) -> FloatArray:
        """Give the utilisation at each triple of row (load case), point and angle in rad.

        One that is above the numerical noise and is its row's worst so far is recorded, with its
        place.
        """
        search = self._search
        utilisations = search.utilisation(self._weights, rows, points, angles)
        is_above_noise = utilisations > search.noise * self._upper_bound[rows]
        recorded = self._worst.keep_if_worst(self._mode_index, rows, utilisations * is_above_noise)
        recorded_points = points[recorded]
        self._worst.place[:, rows[recorded]] = (
            search.r[recorded_points],
            search.z[recorded_points],
            angles[recorded],
        )
        return utilisations

    def _evaluate_grid(self, rows: IntArray, points: IntArray, angles: FloatArray) -> None:
        """Evaluate and record every combination of these rows (load cases), points and angles."""
        row_grid, point_grid, angle_grid = np.meshgrid(rows, points, angles, indexing="ij")
        self._evaluate_and_record(row_grid.ravel(), point_grid.ravel(), angle_grid.ravel())

    def _first_boxes(self, rows: IntArray, points: IntArray, angles: FloatArray) -> _Boxes:
        """Make the starting boxes of the branch and bound, and evaluate their four corners.

        A box is one row (load case), a range of points, and an arc. Each of these spans all the
        `points`, and one arc between the evenly spaced `angles`.
        """
        row = np.repeat(rows, len(angles))
        first = np.zeros_like(row)
        gaps = first + len(points) - 1
        start = np.tile(angles, len(rows))
        arc = np.full_like(start, 2 * np.pi / len(angles))
        corners = [
            [
                self._evaluate_and_record(row, points[run_end], angle)
                for angle in (start, start + arc)
            ]
            for run_end in (first, gaps)
        ]
        root = np.ones_like(row)
        return _Boxes(
            row=row,
            node=root,
            first=first,
            gaps=gaps,
            start=start,
            arc=arc,
            corners=np.array(corners),
        )

    def _prune_and_bisect(self, first_boxes: _Boxes, points: IntArray) -> None:
        """Drop the boxes that cannot beat the worst so far, and halve the rest, until none is left.

        A box is one row (load case), a run of consecutive `points`, and an arc of the angle.
        """
        search = self._search
        departures, largest_bounds = search.tree_bounds(points)  # [load, node], per unit weight
        waiting = [first_boxes]
        while waiting:
            boxes = waiting.pop()
            if len(boxes.row) > _MOST_BOXES:
                waiting.append(boxes.selected(slice(_MOST_BOXES, None)))
                boxes = boxes.selected(slice(_MOST_BOXES))
            # How far the utilisation may rise above the corners: along the run, and round the arc.
            magnitudes = self._weight_magnitudes[boxes.row].T
            rise_along_run = (magnitudes * departures[:, boxes.node]).sum(axis=0)
            sag = np.where(boxes.arc > _LEAST_ARC, 1 - np.cos(boxes.arc / 2), 0.0)
            of_side_loads = (magnitudes * largest_bounds[:, boxes.node])[search.uniform_count :]
            rise_round_arc = of_side_loads.sum(axis=0) * sag
            upper_bound = self._upper_bound[boxes.row]
            to_beat = np.maximum(self._worst.utilisation[boxes.row], search.noise * upper_bound)
            worst_corner = boxes.corners.max(axis=(0, 1))
            may_beat = worst_corner + rise_along_run + rise_round_arc > to_beat * (1 + TOLERANCE)
            is_open = may_beat & (rise_along_run + rise_round_arc > NEGLIGIBLE * upper_bound)
            if is_open.any():
                splits_run = (rise_along_run > rise_round_arc)[is_open]
                waiting.append(self._halve(boxes.selected(is_open), splits_run, points))

    def _halve(self, boxes: _Boxes, splits_run: BoolArray, points: IntArray) -> _Boxes:
        """Cut each box of the search in two, and evaluate the utilisation at the new corners.

        A box is a run of consecutive `points` times an arc of the angle. Its run is halved where
        `splits_run`, and else its arc. Its `node` numbers the run in a binary tree.
        """
        gaps = np.where(splits_run, boxes.gaps // 2, boxes.gaps)
        arc = np.where(splits_run, boxes.arc, boxes.arc / 2)
        upper_first = boxes.first + np.where(splits_run, gaps, 0)
        upper_start = boxes.start + np.where(splits_run, 0.0, arc)
        # The cut has two ends: the upper half's first corner, and the lower half's last.
        near = self._evaluate_and_record(boxes.row, points[upper_first], upper_start)
        far = self._evaluate_and_record(boxes.row, points[boxes.first + gaps], boxes.start + arc)
        (a, b), (c, d) = boxes.corners  # [end of the run, end of the arc]
        lower = boxes._replace(
            node=np.where(splits_run, 2 * boxes.node, boxes.node),
            gaps=gaps,
            arc=arc,
            corners=np.where(splits_run, [[a, b], [near, far]], [[a, near], [c, far]]),
        )
        upper = lower._replace(
            node=lower.node + splits_run,
            first=upper_first,
            start=upper_start,
            corners=np.where(splits_run, [[near, far], [c, d]], [[near, b], [far, d]]),
        )
        return lower.followed_by(upper)
