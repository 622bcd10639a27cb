"""A part of the r-z section, of any shape, known by its outline."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from thomsen_fenicsx.section.rings import PARTS, Ring, levels

Array = NDArray[np.float64]
_STRAIGHT = 1e-7  # the sine of an angle that is only round-off
_SHARP = 0.17  # the sine of 10 degrees: a gentler bend is part of a curve


def distinct(values: Any, scale: float) -> Array:
    """Sorted, with those that only round-off tells apart taken as one."""
    ordered = np.sort(np.ravel(values))
    return ordered[np.append(True, np.diff(ordered) > 1e-9 * scale)]


@dataclass(frozen=True, eq=False)
class Region:
    sides: Array  # [side, end, (r, z)]; those along z may be left out
    corners: Array  # [corner, (r, z)]

    @classmethod
    def of_outline(cls, points: Array, pairs: NDArray[Any]) -> Region:
        """From a mesh's points, and the pairs of them that bound the part."""
        ends, others = np.concatenate([pairs, pairs[:, ::-1]]).T
        order = np.argsort(ends, kind="stable")
        ends, away = ends[order], (points[others] - points[ends])[order]
        away /= np.hypot(*away.T)[:, None]
        a, b = away[::2], away[1::2]  # an outline passes through each point an even number of times
        bend = abs(a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0])
        square = (abs(a).min(axis=1) < _STRAIGHT) | (abs(b).min(axis=1) < _STRAIGHT)
        turns = (bend > np.where(square, _STRAIGHT, _SHARP)) | ((a * b).sum(axis=1) > 0)
        outline = points[ends]
        extremes = outline[[*outline.argmin(axis=0), *outline.argmax(axis=0)]]
        return cls(points[pairs], np.concatenate([outline[::2][turns], extremes]))

    @property
    def sloping(self) -> Array:
        """The sides that lie along neither axis."""
        steps = abs(self.sides[:, 1] - self.sides[:, 0])
        return self.sides[steps.min(axis=1) > _STRAIGHT * steps.max(axis=1)]

    def runs(self, r: Array) -> tuple[Array, Array]:
        """[..., run]: where the line up through each radius enters and leaves. The rest is NaN."""
        (r0, z0), (r1, z1) = self.sides.transpose(1, 2, 0)
        at = r[..., None]
        with np.errstate(all="ignore"):
            heights = np.where(
                (r0 <= at) != (r1 <= at), z0 + (at - r0) * (z1 - z0) / (r1 - r0), np.nan
            )
        heights.sort(axis=-1)
        most = max(2, int(np.isfinite(heights).sum(axis=-1).max()))
        return heights[..., 0:most:2], heights[..., 1:most:2]

    def contains(self, r: Array, z: Any) -> NDArray[np.bool_]:
        (low, high), height = self.runs(r), np.asarray(z)[..., None]
        return ((low <= height) & (height <= high)).any(axis=-1)


def regions_of(section: Sequence[Ring]) -> dict[str, Region]:
    sides: dict[str, list[Any]] = {}
    for ring in section:
        for part, run in itertools.groupby(ring.layers, lambda x: x.part):
            layers = list(run)
            sides.setdefault(part, []).extend(
                [(ring.inner, z), (ring.outer, z)] for z in (layers[0].low, layers[-1].high)
            )
    return {part: Region(np.array(x), np.reshape(x, (-1, 2))) for part, x in sides.items()}


def triangles_of(section: tuple[Ring, ...], radii: Array) -> tuple[Array, NDArray[Any]]:
    """To draw on: [triangle, corner, (r, z)], and each one's index in PARTS."""
    core, spans = section[-1].ceiling - section[-1].floor, itertools.pairwise(levels(section))
    heights = np.unique(
        np.concatenate([np.linspace(a, b, 2 + int(6 * (b - a) / core)) for a, b in spans])
    )
    corners, parts = [], []
    for ring in section:
        own = between(radii, ring.inner, ring.outer)
        for layer in ring.layers:
            lines = radii[own], heights[between(heights, layer.low, layer.high)]
            for (a, b), (low, high) in itertools.product(*map(itertools.pairwise, lines)):
                corners += [[(a, low), (b, low), (b, high)], [(a, low), (b, high), (a, high)]]
                parts += [PARTS.index(layer.part)] * 2
    return np.array(corners), np.array(parts)


def between(lines: Array, low: float, high: float) -> Any:
    """The indices of the lines, from that nearest to one end to that nearest to the other."""
    return np.arange(abs(lines - low).argmin(), abs(lines - high).argmin() + 1)
