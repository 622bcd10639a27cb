"""The worst point and angle of a mode, for many combinations of a few solved loads.

A criterion is convex, so over a run of points and an arc it exceeds its largest corner value by no
more than the stresses' departure from a straight chord allows. Boxes that cannot beat the best so
far are dropped, and the rest are halved. Nothing is missed by more than `TOLERANCE`.

Whatever the stresses, halving ends at one gap and `_LEAST_ARC`, which bounds the time; and boxes go
depth first, `_MOST_BOXES` at a time, which bounds the memory.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from thomsen_fenicsx.results.solution import HOOP_COMPONENTS, STRESSES, Array
from thomsen_fenicsx.strength.mode import Mode

TOLERANCE = 2e-5
_HOOP = np.array([name in HOOP_COMPONENTS for name in STRESSES])
_FIRST_ARCS = 4
_LEAST_ARC = 2 * np.pi / 1000  # whose chord misses it by 5e-6
_MOST_BOXES = 16384
_NEGLIGIBLE = 1e-7  # of the most that a row's stresses could add up to


@dataclass(frozen=True, eq=False)
class Combinations:
    """Weights, a row for each combination. A complex weight's phase turns its load about z."""

    uniform: Array
    harmonic: Any

    def __getitem__(self, rows: slice) -> Combinations:
        return Combinations(self.uniform[rows], self.harmonic[rows])

    def __len__(self) -> int:
        return len(self.uniform)


@dataclass(eq=False)
class Worst:
    """For each combination, the largest utilisation so far, and where."""

    utilisation: Array
    mode: Any  # an index, or -1 where nothing is loaded
    place: Array  # [(r, z, theta), combination]

    @classmethod
    def nothing(cls, rows: int) -> Worst:
        return cls(np.zeros(rows), np.full(rows, -1), np.zeros((3, rows)))

    def __getitem__(self, rows: slice) -> Worst:
        """A view, through which these rows can be changed."""
        return Worst(self.utilisation[rows], self.mode[rows], self.place[:, rows])

    def offer(self, mode: int, rows: Any, values: Array) -> Any:
        """Returns the indices of the values that are now the worst, whose places are still due."""
        better = np.flatnonzero(values > self.utilisation[rows])
        np.maximum.at(self.utilisation, rows[better], values[better])
        best = better[values[better] == self.utilisation[rows[better]]]
        self.mode[rows[best]] = mode
        return best


class _Boxes(NamedTuple):
    """Each is one combination, a run of points and an arc."""

    row: Any
    node: Any  # of a binary tree over the points
    first: Any
    width: Any
    start: Array
    arc: Array
    corners: Array  # [end of the run, end of the arc, box]

    def taken(self, which: Any) -> _Boxes:
        return _Boxes(*(x[..., which] for x in self))


class Search:
    def __init__(
        self, mode: Mode, uniform: Array, harmonic: Array, r: Array, z: Array, noise: float
    ) -> None:
        """Stresses are [load, component, point]. A utilisation counts as none if it is below the
        share `noise` of the most that they could add up to.
        """
        self.mode, self.loads, self.r, self.z, self.noise = mode, len(uniform), r, z, noise
        self.stresses = np.concatenate([uniform, harmonic])
        unit = np.eye(self.stresses.shape[1])
        self.gains = np.maximum(mode.at(unit), mode.at(-unit))  # the most that a unit stress adds
        self.sizes = self.gains @ abs(self.stresses)

    def _bounds(self, points: Any) -> tuple[Array, Array]:
        """[load, node of a binary tree over the points]: departure from the chord, and size."""
        count, stresses, size = len(points) - 1, self.stresses[..., points], self.sizes[:, points]
        departures, sizes = np.zeros((2, len(stresses), 2 * count))
        for level in range(count.bit_length()):
            nodes, width = slice(2**level, 2 ** (level + 1)), count >> level
            runs = np.arange(0, count, width)[:, None] + np.arange(width + 1)
            values, share = stresses[..., runs], np.linspace(0, 1, width + 1)
            chords = values[..., :1] * (1 - share) + values[..., -1:] * share
            gaps = np.einsum("c,lcnp->lnp", self.gains, abs(values - chords))
            departures[:, nodes], sizes[:, nodes] = gaps.max(axis=-1), size[:, runs].max(axis=-1)
        return departures, sizes

    def _evaluate(self, weights: Combinations, rows: Any, points: Any, angles: Array) -> Array:
        total: Any = 0.0
        for load, weight in enumerate(weights.uniform.T):
            total = total + weight[rows] * self.stresses[load][:, points]
        if weights.harmonic.size:
            turn, hoop = np.exp(1j * angles), _HOOP[: self.stresses.shape[1], None]
            for load, weight in enumerate(weights.harmonic.T, start=self.loads):
                turned = weight[rows].conj() * turn
                total = (
                    total
                    + np.where(hoop, turned.imag, turned.real) * self.stresses[load][:, points]
                )
        return self.mode.at(total)

    def run(self, weights: Combinations, worst: Worst, label: int) -> None:
        """Raise `worst` wherever this mode beats it."""

        def visit(rows: Any, points: Any, angles: Array) -> Array:
            values = self._evaluate(weights, rows, points, angles)
            best = worst.offer(label, rows, values * (values > self.noise * gross[rows]))
            worst.place[:, rows[best]] = self.r[points[best]], self.z[points[best]], angles[best]
            return values

        def visit_all(*axes: Any) -> None:
            visit(*(x.ravel() for x in np.meshgrid(*axes, indexing="ij")))

        magnitudes: Any = abs(np.hstack([weights.uniform, weights.harmonic]))
        gross = magnitudes @ self.sizes.max(axis=1, initial=0.0)
        if not len(rows := np.flatnonzero(gross > worst.utilisation)):
            return
        arcs = _FIRST_ARCS if weights.harmonic.size else 1
        angles: Any = np.arange(arcs) * (2 * np.pi / arcs)
        # The likeliest points set a level that most of the others cannot reach in any row.
        visit_all(rows, np.unique(self.sizes.argmax(axis=1)), angles)
        level = np.maximum(worst.utilisation, max(self.noise, _NEGLIGIBLE) * gross)[rows, None]
        points = np.flatnonzero((magnitudes[rows] / level).max(axis=0) @ self.sizes > 1)
        if len(points) and arcs == 1 and len(rows) * len(points) <= 4 * _MOST_BOXES:
            visit_all(rows, points, angles)
        elif len(points):
            count = 2 ** max(1, (len(points) - 2).bit_length())  # of gaps between points
            points = points[np.minimum(np.arange(count + 1), len(points) - 1)]
            row, start = np.repeat(rows, arcs), np.tile(angles, len(rows))
            first, arc = np.zeros_like(row), np.full_like(start, 2 * np.pi / arcs)
            corners = [
                [visit(row, points[first + i], start + j * arc) for j in (0, 1)] for i in (0, count)
            ]
            whole = _Boxes(row, first + 1, first, first + count, start, arc, np.array(corners))
            self._narrow(whole, points, magnitudes, gross, worst, visit)

    def _narrow(
        self,
        whole: _Boxes,
        points: Any,
        magnitudes: Array,
        gross: Array,
        worst: Worst,
        visit: Callable[[Any, Any, Array], Array],
    ) -> None:
        (departures, sizes), waiting = self._bounds(points), [whole]
        while waiting:
            if len((boxes := waiting.pop()).row) > _MOST_BOXES:
                waiting.append(boxes.taken(slice(_MOST_BOXES, None)))
                boxes = boxes.taken(slice(_MOST_BOXES))
            reach = magnitudes[boxes.row].T
            along = (reach * departures[:, boxes.node]).sum(axis=0)
            sag = np.where(boxes.arc > _LEAST_ARC, 1 - np.cos(boxes.arc / 2), 0.0)
            around = (reach * sizes[:, boxes.node])[self.loads :].sum(axis=0) * sag
            beaten = np.maximum(worst.utilisation[boxes.row], self.noise * gross[boxes.row])
            beaten *= 1 + TOLERANCE
            alive = boxes.corners.max(axis=(0, 1)) + along + around > beaten
            if not (alive := alive & (along + around > _NEGLIGIBLE * gross[boxes.row])).any():
                continue
            row, node, first, width, start, arc, ((a, b), (c, d)) = boxes.taken(alive)
            by_radius = (along > around)[alive]
            width, arc = np.where(by_radius, width // 2, width), np.where(by_radius, arc, arc / 2)
            shift, swing = np.where(by_radius, width, 0), np.where(by_radius, 0.0, arc)
            near = visit(row, points[first + shift], start + swing)
            far = visit(row, points[first + width], start + arc)
            lower = np.where(by_radius, [[a, b], [near, far]], [[a, near], [c, far]])
            upper = np.where(by_radius, [[near, far], [c, d]], [[near, b], [far, d]])
            node = np.where(by_radius, 2 * node, node)
            halves = zip(
                (row, node, first, width, start, arc, lower),
                (row, node + by_radius, first + shift, width, start + swing, arc, upper),
                strict=True,
            )
            waiting.append(_Boxes(*(np.concatenate(pair, axis=-1) for pair in halves)))
