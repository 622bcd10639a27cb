"""A part of the r-z section, of any shape, known by its outline. Lengths are in mm."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from thomsen_fenicsx.arrays import BoolArray, FloatArray, IntArray, Number
from thomsen_fenicsx.section.rings import PARTS, Ring, levels

_STRAIGHT = 1e-7  # the sine of an angle that is only round-off
_SHARP = 0.17  # the sine of 10 degrees: a gentler bend is part of a curve
_ROWS_IN_CORE = 6  # of the triangles that are drawn


def distinct(values: ArrayLike, scale: float) -> FloatArray:
    """Sort values, and take as one those that differ by less than 1e-9 of the `scale`."""
    rising = np.sort(np.ravel(values))
    return rising[np.append(True, np.diff(rising) > 1e-9 * scale)]


@dataclass(frozen=True, eq=False)
class Region:
    """The area that one part fills in the r-z section.

    Attributes:
        sides: [side, end, (r, z)]: its outline. Sides that run along z may be left out.
        corners: [corner, (r, z)].
    """

    sides: FloatArray
    corners: FloatArray

    @classmethod
    def from_outline(cls, points: FloatArray, pairs: IntArray) -> Region:
        """Make a region from mesh points [point, (r, z)], and its outline's `pairs` [side, end].

        The corners are the points at which the outline turns sharply, or turns at all from a side
        along an axis; and its four outermost points.
        """
        # Each side is taken in both directions.
        starts, ends = np.concatenate([pairs, pairs[:, ::-1]]).T
        by_start = np.argsort(starts, kind="stable")
        side_starts = points[starts[by_start]]
        directions = points[ends[by_start]] - side_starts
        directions /= np.hypot(directions[:, 0], directions[:, 1])[:, None]
        # An even number of sides leave each point, so they now come in pairs.
        first, second = directions[::2], directions[1::2]
        sine = abs(first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0])
        is_along_axis = (abs(first).min(axis=1) < _STRAIGHT) | (abs(second).min(axis=1) < _STRAIGHT)
        is_acute = (first * second).sum(axis=1) > 0
        is_corner = (sine > np.where(is_along_axis, _STRAIGHT, _SHARP)) | is_acute
        outermost = side_starts[[*side_starts.argmin(axis=0), *side_starts.argmax(axis=0)]]
        corners = np.concatenate([side_starts[::2][is_corner], outermost])
        return cls(sides=points[pairs], corners=corners)

    @property
    def sloping(self) -> FloatArray:
        """The sides [side, end, (r, z)] that lie along neither axis."""
        extents = abs(self.sides[:, 1] - self.sides[:, 0])
        return self.sides[extents.min(axis=1) > _STRAIGHT * extents.max(axis=1)]

    def runs(self, r: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Give the heights at which a line up through each radius enters the region, and leaves it.

        Both are [..., run], with NaN where a line has fewer runs through the region than others.
        """
        (r0, z0), (r1, z1) = self.sides.transpose(1, 2, 0)
        radius = r[..., None]
        is_crossed = (r0 <= radius) != (r1 <= radius)
        with np.errstate(all="ignore"):
            heights = np.where(is_crossed, z0 + (radius - r0) * (z1 - z0) / (r1 - r0), np.nan)
        heights.sort(axis=-1)
        most_crossings = max(2, int(np.isfinite(heights).sum(axis=-1).max()))
        return heights[..., 0:most_crossings:2], heights[..., 1:most_crossings:2]

    def contains(self, r: FloatArray, z: Number) -> BoolArray:
        """Say whether each point (r, z) lies in the region, or on its top or its underside."""
        low, high = self.runs(r)
        height = np.asarray(z)[..., None]
        return np.asarray(((low <= height) & (height <= high)).any(axis=-1))


def section_regions(section: Sequence[Ring]) -> dict[str, Region]:
    """Give the outline of each part in the r-z section, by the part's name.

    It is made of the part's underside and top in every ring (an annulus with one stack of layers).
    """
    sides: dict[str, list[list[tuple[Number, Number]]]] = {}
    for ring in section:
        for part, group in itertools.groupby(ring.layers, lambda layer: layer.part):
            layers = list(group)
            for z in (layers[0].low, layers[-1].high):
                sides.setdefault(part, []).append([(ring.inner, z), (ring.outer, z)])
    side_arrays = {part: np.array(part_sides) for part, part_sides in sides.items()}
    return {
        part: Region(sides=part_array, corners=part_array.reshape(-1, 2))
        for part, part_array in side_arrays.items()
    }


def section_triangles(section: tuple[Ring, ...], radii: FloatArray) -> tuple[FloatArray, IntArray]:
    """Cut a section into triangles to draw on, with their corners at these radii.

    Returns:
        The corners [triangle, corner, (r, z)], and the index in `PARTS` of each triangle's part.
    """
    # In the outermost ring, the core fills all between the faces: from `floor` to `ceiling`.
    core_thickness = section[-1].ceiling - section[-1].floor
    interface_heights = levels(section)
    heights_by_layer = [
        np.linspace(low, high, 2 + int(_ROWS_IN_CORE * (high - low) / core_thickness))
        for low, high in itertools.pairwise(interface_heights)
    ]
    heights = np.unique(np.concatenate(heights_by_layer))
    corners, parts = [], []
    for ring in section:
        radial_spans = list(
            itertools.pairwise(radii[indices_between(radii, ring.inner, ring.outer)])
        )
        for layer in ring.layers:
            height_spans = itertools.pairwise(
                heights[indices_between(heights, layer.low, layer.high)]
            )
            for (inner, outer), (low, high) in itertools.product(radial_spans, height_spans):
                corners.append([(inner, low), (outer, low), (outer, high)])
                corners.append([(inner, low), (outer, high), (inner, high)])
                parts += [PARTS.index(layer.part)] * 2
    return np.array(corners), np.array(parts)


def indices_between(lines: FloatArray, low: Number, high: Number) -> IntArray:
    """Give the indices of sorted lines, from that nearest to `low` to that nearest to `high`."""
    return np.arange(abs(lines - low).argmin(), abs(lines - high).argmin() + 1)
