"""The stress points of one insert in a whole panel: windows and sheets, along its rays.

Stresses are in the panel's axes, so x and y stand where a round model has r and theta.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from thomsen_fenicsx.models.panel.plan.rays import GAUSS, Ray, Rays
from thomsen_fenicsx.results.panel import PanelSolution
from thomsen_fenicsx.results.response import averaging_length, mid_plane_length
from thomsen_fenicsx.results.solution import Array
from thomsen_fenicsx.section.grading import Span, join
from thomsen_fenicsx.section.region import distinct
from thomsen_fenicsx.strength.windows import mean_weights

_STEP, _GROWTH = 1 / 4, 0.3  # windows are this share of a side apart at a corner, and spread out
Run = tuple[float, float]


class Points(NamedTuple):
    stresses: Array  # [load, component, point]
    place: Array  # [(r, z, theta), point]
    size: Array  # [(along r, along z), point]

    @classmethod
    def joined(cls, pieces: Sequence[Points], like: Array) -> Points:
        """`like` has the shape of the stresses, with no points."""
        nothing = cls(like, np.zeros((3, 0)), np.zeros((2, 0)))
        return cls(*(np.concatenate(x, axis=-1) for x in zip(nothing, *pieces, strict=True)))

    def taken(self, which: Any) -> Points:
        return Points(*(x[..., which] for x in self))


def _runs(ends: Array, is_in: Any) -> list[Run]:
    changes = np.flatnonzero(np.diff(is_in, prepend=False, append=False))
    return [(a, b) for a, b in ends[changes].reshape(-1, 2).tolist()]


@functools.lru_cache(maxsize=256)
def _starts(marks: tuple[float, ...], size: float) -> Array:
    """Of windows between the first mark and the last: flush with each mark, and in between."""
    spans = [Span(a, b, _STEP * size, _STEP * size, _GROWTH) for a, b in itertools.pairwise(marks)]
    found = [*marks, *np.subtract(marks, size), *join(spans, [x.cells() for x in spans]) - size / 2]
    return distinct(np.clip(found, marks[0], marks[-1] - size), 1e3 * size)


def _marks(run: Run, lines: Array) -> tuple[float, ...]:
    tiny = 1e-7 * (run[1] - run[0])
    return run[0], *lines[(lines > run[0] + tiny) & (lines < run[1] - tiny)].tolist(), run[1]


class AlongRays:
    def __init__(self, solution: PanelSolution, index: int) -> None:
        self._solution, self._stacks = solution, solution.mesh.stacks
        whole = self._stacks.case
        self.case = whole.alone[whole.inserts[index].name]
        self._side, self.loads = averaging_length(whole), solution.loads[index]
        self._rays = Rays(solution.mesh, index, mid_plane_length(whole))
        self._gradients, self.centre = solution.gradients(self._rays.reader), self._rays.centre
        self.windows = functools.cache(self._windows)
        self._fitted = functools.cache(self._rays.fitted)

    def nothing(self, components: int) -> Array:
        return np.zeros((self.loads.shape[-1], components, 0))

    def _limit(self, part: str) -> float:
        """Beyond this radius, the part is a neighbour's."""
        own = {"insert": self.case.insert.radius}
        own |= {"potting": self.case.potting_radius} if self.case.potting else {}
        return own.get(part, np.inf)

    def heights(self, stack: Any, part: str) -> list[Run]:
        return _runs(self._stacks.cuts, self._stacks.parts[stack] == part)

    def part_at(self, r: Array, z: Array, angle: Array) -> Any:
        """Its name; "insert" also in a rigid one."""
        stacks, cuts = self._stacks.at(self.centre + r * np.exp(1j * angle)), self._stacks.cuts
        own = self._stacks.parts[stacks[np.arange(len(z)), np.searchsorted(cuts[1:-1], z)]]
        return np.where(stacks.any(axis=1), own, "insert")

    def _sampled(
        self, operator: Callable[[Any], Array | None], shape: tuple[int, ...]
    ) -> tuple[Array, Any]:
        """[sample, *shape, load], and where it applies. `operator` takes a stack."""
        rays, kinds = self._rays, self._solution.mesh.kinds
        found = np.zeros((len(rays.r), *shape, self.loads.shape[-1]))
        applies = np.zeros(len(rays.r), dtype=bool)
        for kind in np.unique(rays.kind[rays.kind >= 0]):
            if (matrix := operator(kinds[kind])) is not None:
                own, rows = rays.kind == kind, matrix.reshape(-1, matrix.shape[-1])
                found[own] = (rows @ self._gradients[own]).reshape(-1, *found.shape[1:])
                applies |= own
        return found, applies

    def pointwise(
        self, operator: Callable[[Any], Array | None], z: Array, components: int, rim: float = 0.0
    ) -> Points:
        """`operator` gives [height, component, gradient], or None where a stack has no such part.

        A corner upsets a sheet's resultants within the `rim`, so there they are fitted.
        """
        values, own = self._sampled(operator, (len(z), components))
        if rim:
            values = (self._fitted(rim) @ values.reshape(len(values), -1)).reshape(values.shape)
        return self._points(values[own], self._rays.r[own], self._rays.angle[own], z, 0.0, 0.0)

    @staticmethod
    def _points(values: Array, r: Array, angle: Array, z: Array, along: Any, up: Any) -> Points:
        """From [place along the rays, height, component, load]."""
        grids = np.broadcast_arrays(r[:, None], z, angle[:, None], np.reshape(along, (-1, 1)), up)
        flat = np.reshape(grids, (5, len(r) * len(z)))
        return Points(values.reshape(len(r) * len(z), *values.shape[2:]).T, flat[:3], flat[3:])

    def _along(self, ray: Ray, is_in: Any, limit: float, side: float) -> Iterator[tuple[Any, ...]]:
        for start, end in _runs(ray.ends, is_in[ray.kinds]):
            if (end := min(end, limit)) > start + 1e-4 * side:
                size = min(side, end - start)
                starts = _starts(_marks((start, end), ray.ends), size)
                weights = mean_weights(ray.lines, len(GAUSS), starts, size)
                rows, columns = np.nonzero(abs(weights) > 1e-9)
                yield (
                    rows,
                    ray.first + columns,
                    weights[rows, columns],
                    starts + size / 2,
                    ray.angle,
                    size,
                )

    def means(
        self,
        operator: Callable[[Any], Array | None],
        z: Array,
        components: int,
        part: str,
        side: float,
        height: Any = 0.0,
    ) -> Points:
        """As `pointwise`, but averaged over `side` along the rays."""
        is_in = np.array([operator(x) is not None for x in self._rays.stacks])
        runs = [
            x for ray in self._rays.rays for x in self._along(ray, is_in, self._limit(part), side)
        ]
        if not runs:
            return Points.joined([], self.nothing(components))
        rows, columns, weights, r, angles, sizes = zip(*runs, strict=True)
        counts, values = [len(x) for x in r], self._sampled(operator, (len(z), components))[0]
        rows_ = np.hstack(
            [x + start for x, start in zip(rows, np.cumsum([0, *counts]), strict=False)]
        )
        mean = sparse.csr_array(
            (np.hstack(weights), (rows_, np.hstack(columns))), (sum(counts), len(values))
        )
        found = (mean @ values.reshape(len(values), -1)).reshape(-1, *values.shape[1:])
        return self._points(
            found, np.hstack(r), np.repeat(angles, counts), z, np.repeat(sizes, counts), height
        )

    def _fits(self, stack: Any, part: str, window: Run) -> bool:
        """A window shrinks only where the part is thinner than it."""
        tiny, (low, high) = 1e-7 * self._side, window
        return any(
            a < low + tiny and high < b + tiny and high - low > min(self._side, b - a) - tiny
            for a, b in self.heights(stack, part)
        )

    def _in_family(self, part: str, own: list[Run]) -> Points:
        thickness = self._solution.thickness
        rules = [thickness.quadrature(*x) for x in own]
        z, starts = np.hstack([x for x, _ in rules]), np.cumsum([0, *(len(x) for x, _ in rules)])
        weights = np.hstack([x / x.sum() for _, x in rules])[:, None, None]

        def operator(stack: Any) -> Array | None:
            if not self._fits(stack, part, own[0]):
                return None
            return np.add.reduceat(weights * thickness.stresses(stack, z), starts[:-1])

        return self.means(operator, np.mean(own, axis=1), 6, part, self._side, np.ptp(own, axis=1))

    def _windows(self, part: str) -> Points:
        stacks, families = self._rays.stacks, dict[tuple[bool, ...], list[Run]]()
        found = set[Run]()
        for run in {x for stack in stacks for x in self.heights(stack, part)}:
            size = min(self._side, run[1] - run[0])
            starts = _starts(_marks(run, self._stacks.levels), size).round(10)
            found |= {(x, round(x + size, 10)) for x in starts.tolist()}
        for window in sorted(found):
            families.setdefault(tuple(self._fits(x, part, window) for x in stacks), []).append(
                window
            )
        return Points.joined([self._in_family(part, x) for x in families.values()], self.nothing(6))

    def on_mid_plane(self, part: str) -> Points:
        """The pointwise shear of `core_shear_peak`, with no other stress."""
        z, shears = np.zeros(1), np.arange(6)[:, None] >= 4

        def operator(stack: Any) -> Array | None:
            is_own = self._stacks.is_plain_core(stack) and self.heights(stack, part)
            return self._solution.thickness.stresses(stack, z) * shears if is_own else None

        return self.pointwise(operator, z, 6)

    def resultants(self, stack: Any, run: Run) -> Array:
        """[(N, M) of xx, yy and xy, gradient], about the middle of a run of heights."""
        z, weights = self._solution.thickness.quadrature(*run)
        stresses = self._solution.thickness.stresses(stack, z)[:, :3]
        return np.vstack(
            [np.tensordot(x, stresses, 1) for x in (weights, weights * (z - np.mean(run)))]
        )

    def runs_of(self, part: str) -> list[Run]:
        return sorted({x for stack in self._rays.stacks for x in self.heights(stack, part)})
