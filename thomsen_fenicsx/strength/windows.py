"""The windows over which a solid's stresses are averaged. docs/failure.md defines them.

Where they lie follows from the part's outline and the window's side alone, never from a mesh.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import legendre

from thomsen_fenicsx.results.solution import Array
from thomsen_fenicsx.section.grading import Span, join
from thomsen_fenicsx.section.region import Region, distinct

# Windows are this share of a side apart at a corner, and spread out with the distance from it.
_FIRST_STEP, _GROWTH = 1 / 12, 0.1
_STAIR, _MOST_STAIRS = 1 / 16, 200  # a sloping outline is followed in steps of this share
_MOST_GAPS = 8
_TOUCH = 1e-7  # of a side


class _Axis:
    """One direction of a part, cut by `lines` into strips that no corner lies within."""

    def __init__(self, region: Region, axis: int, side: float, marks: Sequence[float]) -> None:
        self.side, self.touch = side, _TOUCH * side
        corners = distinct(region.corners[:, axis], abs(region.corners).max())
        slopes, lines = np.sort(region.sloping[..., axis]), [corners[:1]]
        stair = max(_STAIR * side, np.ptp(slopes) / _MOST_STAIRS if slopes.size else 0.0)
        for a, b in itertools.pairwise(corners):
            crossed = ((slopes[:, 0] < b - self.touch) & (slopes[:, 1] > a + self.touch)).any()
            lines.append(np.linspace(a, b, 1 + (math.ceil((b - a) / stair) if crossed else 1))[1:])
        self.lines = np.concatenate(lines)
        self.middles = (self.lines[:-1] + self.lines[1:]) / 2
        pairs = itertools.pairwise(self.within(corners, marks))
        spans = [Span(a, b, _FIRST_STEP * side, _FIRST_STEP * side, _GROWTH) for a, b in pairs]
        self.centres = join(spans, [span.cells() for span in spans])
        # Fine enough to tell which material a set of windows leaves out.
        cuts = self.within(self.lines, self.centres)
        self.probes = (cuts[:-1] + cuts[1:]) / 2
        gaps = distinct(abs(corners - corners[:, None]), side)[1:]
        gaps = gaps[gaps < side - self.touch]
        if slopes.size or len(gaps) > _MOST_GAPS:
            picked = gaps[np.linspace(0, len(gaps) - 1, min(len(gaps), _MOST_GAPS)).astype(int)]
            gaps = np.append(picked, side / 2.0 ** np.arange(1, 5))
        self.sizes = [side, *gaps.tolist()]

    @staticmethod
    def within(lines: Array, more: Any) -> Array:
        return distinct(np.append(lines, np.clip(more, lines[0], lines[-1])), abs(lines).max())

    def strip_of(self, x: Array) -> Any:
        return np.searchsorted(self.lines[1:-1], x)

    def starts(self, size: float) -> Array:
        """Flush with every line, on both of its sides, and in between."""
        found = np.concatenate([self.lines, self.lines - size, self.centres - size / 2])
        inside = (found > self.lines[0] - self.touch) & (found + size < self.lines[-1] + self.touch)
        return np.unique(found[inside])

    def overlaps(self, starts: Array, size: float) -> Array:
        """[window, strip]."""
        low, high = starts[:, None] + self.touch, starts[:, None] + size - self.touch
        return ((low < self.lines[1:]) & (high > self.lines[:-1])).astype(float)

    def reaches(self, starts: Array, size: float, extra: float) -> Array:
        """[window, probe]. Where windows are far apart, each also stands for those between."""
        steps = np.diff(self.centres)[np.searchsorted(self.centres[1:-1], self.probes)]
        near = abs(self.probes - starts[:, None] - size / 2) <= np.maximum(size, steps) / 2 + extra
        strips = self.overlaps(starts - extra, size + 2 * extra)[:, self.strip_of(self.probes)]
        return near * strips


@dataclass(frozen=True, eq=False)
class _Family:
    """Windows of one size. `kept` marks the pairs of starts, along r and z, that count."""

    starts: tuple[Array, Array]
    size: tuple[float, float]
    kept: Any


def mean_weights(lines: Array, terms: int, starts: Array, size: float) -> Array:
    """[window, Gauss point]: the mean of the polynomials through each strip's points."""
    fit = np.linalg.inv(legendre.legvander(legendre.leggauss(terms)[0], terms - 1))
    widths, ends = np.diff(lines), np.array([starts, starts + size])[..., None]
    x = np.clip(2 * (ends - lines[:-1]) / widths - 1, -1, 1)
    running = legendre.legvander(x, terms) @ legendre.legint(fit)
    return ((running[1] - running[0]) * widths[:, None] / (2 * size)).reshape(len(starts), -1)


class Windows:
    """Stresses also change quickly at these `radii` and `levels`: other parts have corners."""

    def __init__(
        self, region: Region, side: float, radii: Sequence[float] = (), levels: Sequence[float] = ()
    ) -> None:
        r, z = self._axes = _Axis(region, 0, side, radii), _Axis(region, 1, side, levels)
        across = np.diff(r.lines)[:, None] * np.array([1e-6, 0.5, 1 - 1e-6]) + r.lines[:-1, None]
        low, high = (x[:, :, None] for x in region.runs(across))
        spanned = (low < z.lines[:-1, None] + z.touch) & (high > z.lines[1:, None] - z.touch)
        self._inside = spanned.any(axis=-1).all(axis=1)  # [r strip, z strip]
        self._is_sloping = len(region.sloping) > 0
        # A wedge has no thickness to shrink to, so a window within a side of its tip serves for it.
        self._extra = side if self._is_sloping else 0.0
        self._reached = np.zeros((len(r.probes), len(z.probes)), dtype=bool)
        self._contains = region.contains
        self._families = list(self._largest_first())
        self._points = self._in_films(region)
        middles = [
            [
                start[i] + size / 2
                for start, size, i in zip(x.starts, x.size, np.nonzero(x.kept), strict=True)
            ]
            for x in self._families
        ]
        self.r, self.z = np.hstack([*middles, self._points])
        sizes = [np.outer(x.size, np.ones(x.kept.sum())) for x in self._families]
        self._sizes, self._side = np.hstack([*sizes, 0 * self._points]), side

    def touching(self, contains: Callable[[Array, Array], Any]) -> Any:
        """[(beside it, above or below it), window]: whether it touches another part.

        It does at the middle of a side, or at an end of one that lies on its own part's outline.
        """
        found, centres = np.zeros((2, len(self.r)), dtype=bool), np.array([self.r, self.z])
        hair = 10 * _TOUCH * self._side
        gaps = (hair, 2 * _STAIR * self._side) if self._is_sloping else (hair,)  # over the stairs
        for axis, end in itertools.product((0, 1), (0, -1, 1)):
            along = np.eye(2)[1 - axis, :, None] * end
            counts = ~self._contains(*centres + along * (self._sizes / 2 + hair)) if end else True
            for gap, sign in itertools.product(gaps, (-1, 1)):
                probe = centres + along * (self._sizes / 2 - hair)
                probe[axis] += sign * (self._sizes[axis] / 2 + gap)
                found[axis] |= counts & contains(*probe)
        return found

    def _largest_first(self) -> Iterator[_Family]:
        r, z = self._axes
        material = self._inside[np.ix_(r.strip_of(r.probes), z.strip_of(z.probes))]
        for width, height in sorted(
            itertools.product(r.sizes, z.sizes), key=math.prod, reverse=True
        ):
            if not (left := material & ~self._reached).any():
                return
            a, b = r.starts(width), z.starts(height)
            kept = r.overlaps(a, width) @ ~self._inside @ z.overlaps(b, height).T == 0
            if self._reached.any():
                kept &= r.reaches(a, width, 0.0) @ left @ z.reaches(b, height, 0.0).T > 0
            if kept.any():
                yield _Family((a, b), (width, height), kept)
                along, up = r.reaches(a, width, self._extra), z.reaches(b, height, self._extra)
                self._reached |= along.T @ kept @ up > 0

    def _in_films(self, region: Region) -> Array:
        """Where a sloping layer is thinner than a step, the window has shrunk to a point."""
        r, z = self._axes
        middle = np.mean(region.runs(r.probes), axis=0)
        probe, run = np.nonzero(np.isfinite(middle))
        nearest = abs(middle[probe, run, None] - z.probes).argmin(axis=1)
        return np.array([r.probes[probe], middle[probe, run]])[:, ~self._reached[probe, nearest]]

    def means(
        self,
        sample: Callable[[Array, Array], Array],
        cuts: tuple[Array, Array],
        terms: tuple[int, int],
    ) -> Array:
        """[..., window] of a field that `sample` gives as [..., point].

        Between the `cuts` along r and z, it is taken as a polynomial with this many `terms`.
        """
        lines = [x.within(x.lines, more) for x, more in zip(self._axes, cuts, strict=True)]
        r, z = (
            (x[:-1, None] + np.diff(x)[:, None] * (legendre.leggauss(n)[0] + 1) / 2).ravel()
            for x, n in zip(lines, terms, strict=True)
        )
        i, j = np.nonzero(
            self._inside[np.ix_(self._axes[0].strip_of(r), self._axes[1].strip_of(z))]
        )
        values = sample(np.append(r[i], self._points[0]), np.append(z[j], self._points[1]))
        grid, found = np.zeros((*values.shape[:-1], len(r), len(z))), []
        grid[..., i, j] = values[..., : len(i)]
        for family in self._families:
            along, up = map(mean_weights, lines, terms, family.starts, family.size)
            means = (along @ (grid @ up.T)).reshape(*grid.shape[:-2], -1)
            found.append(means if family.kept.all() else means.compress(family.kept.ravel(), -1))
        return np.concatenate([*found, values[..., len(i) :]], axis=-1)
