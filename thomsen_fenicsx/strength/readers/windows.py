"""The windows over which a solid's stresses are averaged. docs/theory/modes.md defines them.

Where they lie follows from the part's outline and the window's side alone, never from a mesh.
Lengths are in mm.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre

from thomsen_fenicsx.arrays import BoolArray, FloatArray, IntArray
from thomsen_fenicsx.section.grading import Span, graded_nodes
from thomsen_fenicsx.section.region import Region, distinct

# Windows are this share of a side apart at a corner, and spread out with the distance from it.
_FIRST_STEP, _GROWTH = 1 / 12, 0.1
_STAIR = 1 / 16  # a sloping outline is followed in steps of this share of a side
_MOST_STAIRS = 200
_MOST_SHRUNKEN_SIZES = 8
_TOUCH = 1e-7  # of a side: lines that are nearer than this count as one
_R, _Z = 0, 1


def _with_more_lines(lines: FloatArray, more: FloatArray | Sequence[float]) -> FloatArray:
    """Merge further coordinates into sorted ones, leaving out those that lie beyond their ends."""
    return distinct(np.append(lines, np.clip(more, lines[0], lines[-1])), abs(lines).max())


class _Axis:
    """One direction of a part, r or z, cut into strips that no corner lies within.

    Attributes:
        lines: The coordinates between the strips, and at both ends.
        centres: Where windows are centred, besides those that are flush with a line.
        test_points: Coordinates so close that they show which material a set of windows leaves out.
        sizes: The lengths that a window may have: the full side, and less for thin pieces.
    """

    def __init__(self, region: Region, axis: int, side: float, marks: Sequence[float]) -> None:
        """Lay out where averaging windows of length `side` may lie in a region, along r or z.

        `axis` is 0 for r and 1 for z. The windows' centres lie closer together at the region's
        corners, and at the coordinates `marks`.
        """
        self._side = side
        self.tolerance = _TOUCH * side  # coordinates nearer than this count as one
        corners = distinct(region.corners[:, axis], scale=abs(region.corners).max())
        slope_extents = np.sort(region.sloping[..., axis])  # [sloping side, (low, high)]
        self.lines = self._strip_lines(corners, slope_extents)
        step = _FIRST_STEP * side
        graded_from = _with_more_lines(corners, marks)
        spans = [Span(a, b, step, step, _GROWTH) for a, b in itertools.pairwise(graded_from)]
        self.centres = graded_nodes(spans, [span.cells() for span in spans])
        cuts = _with_more_lines(self.lines, self.centres)
        # These show what material a set of windows leaves out.
        self.test_points = (cuts[:-1] + cuts[1:]) / 2
        self.sizes = [side, *self._shrunken_sizes(corners, is_sloping=slope_extents.size > 0)]

    def _strip_lines(self, corners: FloatArray, slopes: FloatArray) -> FloatArray:
        """Give the coordinates that cut this axis into strips: the corners, and more on slopes.

        `slopes` [side, (low, high)] are the extents of the outline's sloping sides. Narrow strips
        approximate those as a staircase.
        """
        step_length = max(
            _STAIR * self._side, np.ptp(slopes) / _MOST_STAIRS if slopes.size else 0.0
        )
        lines = [corners[:1]]
        for start, end in itertools.pairwise(corners):
            is_on_slope = (slopes[:, 0] < end - self.tolerance) & (
                slopes[:, 1] > start + self.tolerance
            )
            strip_count = math.ceil((end - start) / step_length) if is_on_slope.any() else 1
            lines.append(np.linspace(start, end, 1 + strip_count)[1:])
        return np.concatenate(lines)

    def _shrunken_sizes(self, corners: FloatArray, is_sloping: bool) -> list[float]:
        """Give the shorter lengths that an averaging window may take, to fit a thin piece.

        They are the distances between `corners` that are less than the window's full side. A
        sloping or intricate outline gets only some of those, and halvings of the side.
        """
        gaps = distinct(abs(corners - corners[:, None]), scale=self._side)[1:]  # all but the 0
        gaps = gaps[gaps < self._side - self.tolerance]
        if is_sloping or len(gaps) > _MOST_SHRUNKEN_SIZES:
            count = min(len(gaps), _MOST_SHRUNKEN_SIZES)
            evenly_picked = gaps[np.linspace(0, len(gaps) - 1, count).astype(int)]
            gaps = np.append(evenly_picked, self._side / 2.0 ** np.arange(1, 5))
        return gaps.tolist()

    def strip_indices(self, coordinates: FloatArray) -> IntArray:
        """Give the index of the strip that each coordinate lies in."""
        return np.searchsorted(self.lines[1:-1], coordinates)

    def window_starts(self, size: float) -> FloatArray:
        """Give the starts of all averaging windows of one size that fit along this axis.

        They lie flush with either side of each strip's boundary, and round each graded centre.
        """
        starts = np.concatenate([self.lines, self.lines - size, self.centres - size / 2])
        fits = (starts > self.lines[0] - self.tolerance) & (
            starts + size < self.lines[-1] + self.tolerance
        )
        return np.unique(starts[fits])

    def overlaps(self, starts: FloatArray, size: float) -> FloatArray:
        """Give [window, strip]: 1 where the two overlap, and otherwise 0."""
        low = starts[:, None] + self.tolerance
        high = starts[:, None] + size - self.tolerance
        return ((low < self.lines[1:]) & (high > self.lines[:-1])).astype(float)

    def covers(self, starts: FloatArray, size: float, extra: float = 0.0) -> FloatArray:
        """Give [window, test point]: 1 where an averaging window covers a test point.

        The windows run from `starts`, and are `size` long plus `extra` each way. Where they are far
        apart, each also stands for those that could lie between.
        """
        spacing = np.diff(self.centres)[np.searchsorted(self.centres[1:-1], self.test_points)]
        distance = abs(self.test_points - starts[:, None] - size / 2)
        is_near = distance <= np.maximum(size, spacing) / 2 + extra
        overlaps = self.overlaps(starts - extra, size + 2 * extra)
        return is_near * overlaps[:, self.strip_indices(self.test_points)]


@dataclass(frozen=True, eq=False)
class _Family:
    """Windows of one size, on a grid of starts. `is_used` [r start, z start] marks them."""

    r_starts: FloatArray
    z_starts: FloatArray
    width: float
    height: float
    is_used: BoolArray

    @property
    def centres(self) -> FloatArray:
        """[(r, z), window]: the middle of each window that is used."""
        i, j = np.nonzero(self.is_used)
        return np.array([self.r_starts[i] + self.width / 2, self.z_starts[j] + self.height / 2])

    @property
    def sizes(self) -> FloatArray:
        """[(width, height), window]: the size of each window that is used."""
        return np.outer((self.width, self.height), np.ones(self.is_used.sum()))


def mean_weights(lines: FloatArray, terms: int, starts: FloatArray, size: float) -> FloatArray:
    """Give the weights [window, Gauss point] that turn samples of a field into window means.

    Between each two `lines`, the field is the polynomial through its `terms` Gauss points. The
    windows run from `starts`, and are `size` long.
    """
    gauss_points, _ = legendre.leggauss(terms)
    samples_to_terms = np.linalg.inv(legendre.legvander(gauss_points, terms - 1))
    widths = np.diff(lines)
    ends = np.array([starts, starts + size])[..., None]
    local_ends = np.clip(2 * (ends - lines[:-1]) / widths - 1, -1, 1)  # [end, window, strip]
    to_start, to_end = legendre.legvander(local_ends, terms) @ legendre.legint(samples_to_terms)
    return ((to_end - to_start) * widths[:, None] / (2 * size)).reshape(len(starts), -1)


def _gauss_points(lines: FloatArray, count: int) -> FloatArray:
    """Give `count` Gauss points between each two lines, in rising order."""
    points, _ = legendre.leggauss(count)
    return (lines[:-1, None] + np.diff(lines)[:, None] * (points + 1) / 2).ravel()


class Windows:
    """The rectangles in one part of the r-z section over which its stresses are averaged.

    Attributes:
        r, z: [window]: their centres.
    """

    def __init__(
        self, region: Region, side: float, radii: Sequence[float] = (), levels: Sequence[float] = ()
    ) -> None:
        """Place averaging windows all over a region: squares of this `side`, or less where thin.

        They lie closer together at its corners, and at the `radii` and `levels` (heights) where
        other parts have theirs. A film that is too thin for any window gets single points.
        """
        self._region = region
        self._side = side
        self._is_sloping = len(region.sloping) > 0
        self._along_r = _Axis(region, _R, side, radii)
        self._along_z = _Axis(region, _Z, side, levels)
        self._is_block_inside = self._blocks_inside()
        self._families, is_covered = self._largest_families_first()
        self._film_points = self._points_in_films(is_covered)
        self.r, self.z = np.hstack(
            [*(family.centres for family in self._families), self._film_points]
        )
        # [(width, height), window]. A family is the windows of one size; a film's points have 0.
        self._sizes = np.hstack(
            [*(family.sizes for family in self._families), 0 * self._film_points]
        )

    def _blocks_inside(self) -> BoolArray:
        """Give [r strip, z strip]: whether each rectangle of the grid lies wholly in the part."""
        r_lines, z_lines = self._along_r.lines, self._along_z.lines
        tolerance = self._along_z.tolerance
        # The outline is straight within a strip, so its ends and its middle tell.
        radii = np.diff(r_lines)[:, None] * np.array([1e-6, 0.5, 1 - 1e-6]) + r_lines[:-1, None]
        # Where the part starts and ends above those radii: [r strip, radius, 1, layer of the part].
        low, high = (heights[:, :, None] for heights in self._region.runs(radii))
        is_spanned = (low < z_lines[:-1, None] + tolerance) & (high > z_lines[1:, None] - tolerance)
        return is_spanned.any(axis=-1).all(axis=1)

    def _is_material(self, r: FloatArray, z: FloatArray) -> BoolArray:
        """Give [r, z]: whether each point of a grid lies in a block that is inside the part."""
        strips = np.ix_(self._along_r.strip_indices(r), self._along_z.strip_indices(z))
        return self._is_block_inside[strips]

    def _largest_families_first(self) -> tuple[list[_Family], BoolArray]:
        """Place averaging windows by falling size, each size only where larger ones left material.

        A family is all the windows of one size. Also give [r, z]: whether any
        window covers each point of a grid of test points.
        """
        r_axis, z_axis = self._along_r, self._along_z
        is_material = self._is_material(r_axis.test_points, z_axis.test_points)
        is_covered = np.zeros_like(is_material)
        # A wedge has no thickness to shrink to, so a window within a side of its tip serves for it.
        extra = self._side if self._is_sloping else 0.0
        families = []
        sizes = sorted(itertools.product(r_axis.sizes, z_axis.sizes), key=math.prod, reverse=True)
        for width, height in sizes:
            is_left_out = is_material & ~is_covered
            if not is_left_out.any():
                break
            r_starts, z_starts = r_axis.window_starts(width), z_axis.window_starts(height)
            # [r start, z start]: how many blocks outside the part each window would overlap.
            blocks_outside = (
                r_axis.overlaps(r_starts, width)
                @ ~self._is_block_inside
                @ z_axis.overlaps(z_starts, height).T
            )
            is_used = blocks_outside == 0
            if is_covered.any():
                newly_covered = (
                    r_axis.covers(r_starts, width) @ is_left_out @ z_axis.covers(z_starts, height).T
                )
                is_used &= newly_covered > 0
            if is_used.any():
                families.append(_Family(r_starts, z_starts, width, height, is_used))
                r_cover = r_axis.covers(r_starts, width, extra)
                z_cover = z_axis.covers(z_starts, height, extra)
                is_covered |= r_cover.T @ is_used @ z_cover > 0
        return families, is_covered

    def _points_in_films(self, is_covered: BoolArray) -> FloatArray:
        """Give [(r, z), point] in the middle of a sloping layer too thin for any averaging window.

        `is_covered` [r, z] marks the points of a test grid that some window covers.
        """
        r_tests, z_tests = self._along_r.test_points, self._along_z.test_points
        middles = np.mean(self._region.runs(r_tests), axis=0)  # [r, run through part]
        r_index, run = np.nonzero(np.isfinite(middles))
        heights = middles[r_index, run]
        z_index = abs(heights[:, None] - z_tests).argmin(axis=1)
        return np.array([r_tests[r_index], heights])[:, ~is_covered[r_index, z_index]]

    def touching(self, contains: Callable[[FloatArray, FloatArray], BoolArray]) -> BoolArray:
        """Say which averaging windows, small rectangles of the section, touch another part.

        The result is [(across r, across z), window]. `contains` says whether points (r, z) lie in
        that part, and is asked just outside each side of a window. It is asked at the side's
        middle, and at either end if that lies on the outline of the window's own part.
        """
        touches = np.zeros((2, len(self.r)), dtype=bool)
        centres = np.array([self.r, self.z])
        nudge = 10 * _TOUCH * self._side
        # Windows follow a sloping outline in steps, so there a wider gap is tried too.
        gaps = (nudge, 2 * _STAIR * self._side) if self._is_sloping else (nudge,)
        # `normal_axis` is the axis across the side, and `end` is 0 for the side's middle.
        for normal_axis, end in itertools.product((_R, _Z), (0, -1, 1)):
            towards_end = np.eye(2)[1 - normal_axis, :, None] * end
            is_tested = np.ones(len(self.r), dtype=bool)
            if end != 0:
                past_end = centres + towards_end * (self._sizes / 2 + nudge)
                is_tested = ~self._region.contains(past_end[_R], past_end[_Z])
            for gap, sign in itertools.product(gaps, (-1, 1)):
                outside = centres + towards_end * (self._sizes / 2 - nudge)
                outside[normal_axis] += sign * (self._sizes[normal_axis] / 2 + gap)
                touches[normal_axis] |= is_tested & contains(outside[_R], outside[_Z])
        return touches

    def means(
        self,
        sample: Callable[[FloatArray, FloatArray], FloatArray],
        cuts: tuple[FloatArray, FloatArray],
        terms: tuple[int, int],
    ) -> FloatArray:
        """Give the mean [..., window] of a field over each averaging window, a small rectangle.

        Args:
            sample: Gives the field [..., point] at points (r, z).
            cuts: The radii and the heights at which the field may have a kink or a jump.
            terms: How many terms, in r and in z, the polynomial has that stands for it in between.
        """
        (r_cuts, z_cuts), (r_terms, z_terms) = cuts, terms
        r_lines = _with_more_lines(self._along_r.lines, r_cuts)
        z_lines = _with_more_lines(self._along_z.lines, z_cuts)
        r, z = _gauss_points(r_lines, r_terms), _gauss_points(z_lines, z_terms)
        i, j = np.nonzero(self._is_material(r, z))
        # Layers too thin for a window have single points, whose values go last, unaveraged.
        film_r, film_z = self._film_points
        values = sample(np.append(r[i], film_r), np.append(z[j], film_z))
        on_grid = np.zeros((*values.shape[:-1], len(r), len(z)))
        on_grid[..., i, j] = values[..., : len(i)]
        means_by_size = []
        for family in self._families:  # the windows of one size, on a grid of starts
            r_weights = mean_weights(r_lines, r_terms, family.r_starts, family.width)
            z_weights = mean_weights(z_lines, z_terms, family.z_starts, family.height)
            means = (r_weights @ (on_grid @ z_weights.T)).reshape(*values.shape[:-1], -1)
            if not family.is_used.all():
                means = means.compress(family.is_used.ravel(), axis=-1)
            means_by_size.append(means)
        return np.concatenate([*means_by_size, values[..., len(i) :]], axis=-1)
