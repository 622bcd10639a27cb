"""Coarse triangles and quadrangles whose sides are true arcs, and finding points among them."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

SQUARE, TRIANGLE = np.array([0, 1, 1 + 1j, 1j]), np.array([0, 1, 1j, 0])
_STEP, _INSIDE = 1e-7, 1e-7


def bilinear(corners: Any, at: Any) -> Any:
    """`corners` is [..., 4], anticlockwise, and `at` is in the unit square."""
    a, b, c, d = np.moveaxis(corners, -1, 0)
    return a + (b - a) * at.real + (d - a) * at.imag + (a - b + c - d) * at.real * at.imag


def cross(a: Any, b: Any) -> Any:
    return a.real * b.imag - a.imag * b.real


def inverse(mapping: Any, targets: Any, start: Any, steps: int) -> Any:
    """By Newton's method, kept near the unit square."""
    at = start
    with np.errstate(all="ignore"):
        for _ in range(steps):
            here = mapping(at)
            along, up = ((mapping(at + _STEP * x) - here) / _STEP for x in (1, 1j))
            miss = targets - here
            step = np.nan_to_num((cross(miss, up) + 1j * cross(along, miss)) / cross(along, up))
            before, at = at, (at + step).view(float).clip(-0.25, 1.25).view(complex)
            if not (abs(at - before) > 1e-6).any():
                break
    return at


@dataclass(frozen=True, eq=False)
class Patches:
    """Each is the image of `SQUARE` or `TRIANGLE`. A ring's sector has polar coordinates."""

    points: Any
    corners: Any  # [patch, 4], anticlockwise. A triangle ends with its first corner again
    turns: Any  # [patch, side]: the angle that the side from each corner turns through

    def __len__(self) -> int:
        return len(self.corners)

    def taken(self, which: Any) -> Patches:
        return Patches(self.points, self.corners[which], self.turns[which])

    @functools.cached_property
    def is_triangle(self) -> Any:
        return self.corners[:, 0] == self.corners[:, 3]

    @property
    def shapes(self) -> Any:
        return np.where(self.is_triangle[:, None], TRIANGLE, SQUARE)

    @property
    def middles(self) -> Any:
        return np.where(self.is_triangle, (1 + 1j) / 3, (1 + 1j) / 2)

    def place(self, patch: Any, at: Any) -> Any:
        shape = np.broadcast_shapes(np.shape(patch), np.shape(at))
        patch, at = (np.broadcast_to(x, shape).ravel() for x in (patch, at))
        corners, is_triangle = self.points[self.corners[patch]], self.is_triangle[patch]
        x, y = at.real, at.imag
        shares = np.where(
            is_triangle,
            [1 - x - y, x, y, 0 * x],
            [(1 - x) * (1 - y), x * (1 - y), x * y, y - x * y],
        )
        found, (own, side) = (shares * corners.T).sum(axis=0), np.nonzero(self.turns[patch])
        after, turn = (side + 1) % 4, self.turns[patch[own], side]
        a, b = shares[side, own], shares[np.where(is_triangle[own], after % 3, after), own]
        along = np.array([x, y, 1 - x, 1 - y])[side, own]
        t = np.where(is_triangle[own], (1 + b - a) / 2, along)
        weight = np.where(is_triangle[own], a * b / np.where(t * t == t, 1, t - t * t), a + b)
        off_chord = np.expm1(1j * turn * t) / np.expm1(1j * turn) - t
        np.add.at(found, own, weight * off_chord * (corners[own, after] - corners[own, side]))
        return found.reshape(shape)

    @functools.cached_property
    def rims(self) -> Any:
        """[patch, point] in the reference shape: just inside each corner and each side's middle."""
        shapes, middles = self.shapes, self.middles[:, None]
        rims = np.hstack([shapes, (shapes + np.roll(shapes, -1, axis=1)) / 2])
        return rims + 1e-3 * (middles - rims)

    @property
    def areas(self) -> Any:
        a, turns = self.points[self.corners], self.turns
        b, sines = np.roll(a, -1, axis=1), np.where(turns, np.sin(turns / 2), 1.0)
        segments = abs(b - a) ** 2 * (turns - np.sin(turns)) / (8 * sines**2)
        return (cross(a - a[:, :1], b - a[:, :1]) / 2 + segments).sum(axis=1)

    @property
    def evenness(self) -> Any:
        """The least Jacobian over the mean. It is negative if a patch folds over."""
        own = np.arange(len(self))[:, None]
        here, along, up = (self.place(own, self.rims + _STEP * x) for x in (0, 1, 1j))
        areas = cross(along - here, up - here)
        return areas.min(axis=1) / abs(areas).mean(axis=1)

    @functools.cached_property
    def _finder(self) -> tuple[Any, Any]:
        from scipy.spatial import KDTree

        own, middles = np.arange(len(self))[:, None], self.middles[:, None]
        seeds = np.hstack([middles, middles + 0.7 * (self.rims - middles)])
        return seeds, KDTree(self.place(own, seeds).reshape(-1, 1).view(float))

    def locate(self, points: Any) -> tuple[Any, Any]:
        """The patch of each point, or -1 if there is none, and where in it."""
        (seeds, tree), left = self._finder, np.arange(len(points))
        patch, where = np.full(len(points), -1), np.zeros(len(points), complex)
        for first, last in ((0, 1), (1, 6), (6, 40), (40, 600)):
            if not len(left) or first >= tree.n:
                break
            ranks = np.arange(first, min(last, tree.n)) + 1
            nearest = tree.query(points[left, None].view(float), ranks)[1].ravel()
            point, own = left.repeat(len(ranks)), nearest // seeds.shape[1]
            once = np.unique(point * len(self) + own, return_index=True)[1]
            point, own, start = point[once], own[once], seeds.flat[nearest[once]]
            at = inverse(functools.partial(self.place, own), points[point], start, 10)
            far = np.where(self.is_triangle[own], at.real + at.imag, np.maximum(at.real, at.imag))
            is_in = (np.minimum(at.real, at.imag) > -_INSIDE) & (far < 1 + _INSIDE)
            is_in[is_in] = abs(self.place(own[is_in], at[is_in]) - points[point[is_in]]) < 1e-6
            patch[point[is_in]], where[point[is_in]] = own[is_in], at[is_in]
            left = left[patch[left] < 0]
        return patch, where
