"""The lines and arcs of a drawing, and the loops that they form. A point is x + iy, in mm."""

from __future__ import annotations

import cmath
import collections
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from thomsen_fenicsx.arrays import ComplexArray, IntArray
from thomsen_fenicsx.errors import InputError

LARGEST_GAP = 0.01  # mm; ends that are nearer than this are joined
FIT_TOLERANCE = 0.02  # mm; how far the arcs that stand for a spline or an ellipse may leave it
_LONGEST_ARC = math.radians(300)  # the chord of a longer one would fix its circle badly


class Stroke(NamedTuple):
    """A line or an arc on a layer. `turn` is the arc's angle in rad, positive if anticlockwise."""

    start: complex
    end: complex
    turn: float
    layer: str

    @property
    def middle(self) -> complex:
        """The point half way along it."""
        half_chord = (self.end - self.start) / 2
        return self.start + half_chord * (1 - 1j * math.tan(self.turn / 4))

    def reversed(self) -> Stroke:
        """Give the same stroke, drawn from its end to its start."""
        return Stroke(self.end, self.start, -self.turn, self.layer)


def arc_strokes(centre: complex, start: complex, turn: float, layer: str) -> Iterator[Stroke]:
    """Yield an arc that turns so many rad from `start`. A circle, or nearly one, is two halves."""
    count = 2 if abs(turn) > _LONGEST_ARC else 1
    step = turn / count
    for _ in range(count):
        end = centre + (start - centre) * cmath.exp(1j * step)
        yield Stroke(start, end, step, layer)
        start = end


def _turn_that_fits(points: ComplexArray, tolerance: float) -> float | None:
    """Give the turn in rad of one line or arc that stays near to all the points, or else None."""
    first, middle, last = points[0], points[len(points) // 2], points[-1]
    half_chord = abs(last - first) / 2
    if half_chord == 0:
        return None
    local = (points - (first + last) / 2) / (last - first) * 2 * half_chord  # the chord is along x
    through_middle = 2 * float(np.angle((last - middle) * np.conj(middle - first)))
    if abs(through_middle) > math.pi / 2:
        return None
    for turn, limit in ((0.0, tolerance / 10), (through_middle, tolerance)):
        # This is the distance from the arc's circle, in a form that also holds for a line.
        curvature = math.sin(turn / 2) / half_chord
        misses = curvature * (abs(local) ** 2 - half_chord**2) / 2 - local.imag * math.cos(turn / 2)
        if abs(misses).max() <= limit:
            return turn
    return None


def fitted_strokes(polyline: ComplexArray, layer: str) -> Iterator[Stroke]:
    """Yield a few lines and arcs that follow a fine polyline, each as long as it can be."""
    # With the middle of each chord, an arc cannot pass for two lines that meet at a corner.
    points = np.interp(np.arange(2 * len(polyline) - 1) / 2, np.arange(len(polyline)), polyline)
    size = float(abs(points - points[0]).max())
    tolerance = min(0.9 * FIT_TOLERANCE, 1e-3 * size)  # the rest is for the polyline's own error
    start, last = 0, len(polyline) - 1
    while start < last:
        fits, turn = start + 1, 0.0
        fails = last + 1
        while fails - fits > 1:  # doubling first, so that a closed curve is never tried whole
            trial = min(start + 2 * (fits - start), (fits + fails) // 2)
            trial_turn = _turn_that_fits(points[2 * start : 2 * trial + 1], tolerance)
            if trial_turn is None:
                fails = trial
            else:
                fits, turn = trial, trial_turn
        yield Stroke(complex(polyline[start]), complex(polyline[fits]), turn, layer)
        start = fits


def _junctions(strokes: Sequence[Stroke]) -> IntArray:
    """Number the places where strokes end, as [stroke, start or end]. Near ends share a number."""
    ends = np.array([(stroke.start, stroke.end) for stroke in strokes]).ravel()
    # Repeats are merged first, since a heap of them would make a great many pairs.
    places, place_of_end = np.unique(np.round(ends, 3), return_inverse=True)
    tree = KDTree(np.transpose([places.real, places.imag]))
    pairs = tree.query_pairs(LARGEST_GAP, output_type="ndarray")
    links = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(places), len(places)))
    return connected_components(links, directed=False)[1][place_of_end].reshape(-1, 2)


def _distinct(strokes: Sequence[Stroke], junctions: IntArray) -> Iterator[int]:
    """Yield the index of each stroke that has a length, and does not repeat an earlier one."""
    middles_by_ends: dict[frozenset[int], list[complex]] = collections.defaultdict(list)
    for index, stroke in enumerate(strokes):
        ends = frozenset(junctions[index].tolist())
        earlier = middles_by_ends[ends]
        if len(ends) == 2 and all(abs(stroke.middle - middle) > LARGEST_GAP for middle in earlier):
            earlier.append(stroke.middle)
            yield index


def _bad_junction(stroke: Stroke, point: complex, count: int) -> InputError:
    """Word the fault of a point of a stroke at which `count` strokes end, and not two."""
    place = f"({point.real:.6g}, {point.imag:.6g}) mm, on the layer {stroke.layer[:60]!r}"
    others = "or name the layers to read in outline_layers."
    if count == 1:
        return InputError(
            f"is open: a line ends at {place}", f"Close the gap or erase the line, {others}"
        )
    return InputError(f"branches: {count} lines meet at {place}", f"Erase the extra ones, {others}")


def closed_loops(strokes: Sequence[Stroke]) -> list[list[Stroke]]:
    """Join strokes end to end into loops, or refuse a loose end or a branch.

    Each loop starts with its earliest stroke, and runs the way that this one was drawn.
    """
    junctions = _junctions(strokes)
    unused = dict.fromkeys(_distinct(strokes, junctions))  # a set that keeps its order
    strokes_at: dict[int, list[int]] = collections.defaultdict(list)
    for index in unused:
        for junction in junctions[index]:
            strokes_at[junction].append(index)
    for index in unused:
        stroke = strokes[index]
        for junction, point in zip(junctions[index], (stroke.start, stroke.end), strict=True):
            if len(strokes_at[junction]) != 2:
                raise _bad_junction(stroke, point, len(strokes_at[junction]))
    loops = []
    while unused:
        index = next(iter(unused))
        junction = junctions[index, 0]
        loop = []
        while index in unused:
            del unused[index]
            is_forwards = junctions[index, 0] == junction
            loop.append(strokes[index] if is_forwards else strokes[index].reversed())
            junction = junctions[index, 1 if is_forwards else 0]
            (index,) = (other for other in strokes_at[junction] if other != index)
        loops.append(loop)
    return loops
