"""A function of the radius that is a polynomial on each cell, and may jump between cells."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import legendre

from thomsen_fenicsx.results.solution import Array

_TERMS = 6
GAUSS_X, GAUSS_WEIGHTS = legendre.leggauss(_TERMS)
_AT_GAUSS = legendre.legvander(GAUSS_X, _TERMS - 1).T
_FIT = np.linalg.inv(_AT_GAUSS)
_FINE_X = np.linspace(-1, 1, 33)
_AT_FINE = legendre.legvander(_FINE_X, _TERMS - 1).T


def _points(edges: Array, x: Array) -> Array:
    return edges[:-1, None] + (edges[1:] - edges[:-1])[:, None] * ((x + 1) / 2)


def gauss_points(edges: Array) -> Array:
    """[cell, point]: all strictly inside a cell, so none is on an interface."""
    return _points(edges, GAUSS_X)


def fine_points(edges: Array, step: int = 1) -> Array:
    """[cell, point], both ends included. They miss a smooth peak by about 1e-5 at most."""
    points = _points(edges, _FINE_X[::step])
    points[:, -1] = edges[1:]
    return points


@dataclass(frozen=True, eq=False)
class Curve:
    edges: Array
    coefficients: Array  # [..., cell, Legendre term]

    @classmethod
    def through(cls, edges: Array, values: Array) -> Curve:
        """From values at `gauss_points`."""
        return cls(edges, values @ _FIT)

    def pick(self, *index: int) -> Curve:
        """One of the curves that share the leading axis."""
        where: Any = (slice(None), *index)
        return Curve(self.edges, self.coefficients[where])

    def at_gauss_points(self) -> Array:
        return self.coefficients @ _AT_GAUSS

    def at_fine_points(self, step: int = 1) -> Array:
        return self.coefficients @ _AT_FINE[:, ::step]

    def __call__(self, r: Any, inner_side: bool = False) -> Array:
        """Where two cells meet, the outer one's value, unless `inner_side`."""
        cell = np.searchsorted(self.edges[1:-1], r, side="left" if inner_side else "right")
        x = 2 * (r - self.edges[cell]) / (self.edges[cell + 1] - self.edges[cell]) - 1
        terms = legendre.legvander(x, _TERMS - 1).reshape(*np.shape(r), _TERMS)
        return np.sum(self.coefficients[..., cell, :] * terms, axis=-1)

    def jump(self, edge: float) -> Array:
        return self(edge) - self(edge, inner_side=True)

    def derivative(self) -> Curve:
        terms = np.zeros_like(self.coefficients)
        terms[..., :-1] = legendre.legder(self.coefficients, axis=-1)
        return Curve(self.edges, terms * 2 / np.diff(self.edges)[:, None])

    def integral_within_cells(self) -> Curve:
        terms = legendre.legint(self.coefficients, axis=-1)[..., :-1]
        return Curve(self.edges, terms * np.diff(self.edges)[:, None] / 2)

    def fitted(self, spans: Sequence[tuple[float, float]], sloping: bool = False) -> Curve:
        """With the mean, or else the best line, on each span, whose ends must be cell edges."""
        terms, lengths = self.coefficients.copy(), np.diff(self.edges)
        middles = self.edges[:-1] + lengths / 2
        for start, end in spans:
            if not (cells := (middles > start) & (middles < end)).any():
                continue
            own, h = self.coefficients[..., cells, :], lengths[cells]
            arms = middles[cells] - middles[cells] @ h / h.sum()
            moment = own[..., 0] @ (h * arms) + own[..., 1] @ (h * h / 6)
            slope = (12 * moment / h.sum() ** 3 if sloping else 0 * moment)[..., None]
            terms[..., cells, :] = 0.0
            terms[..., cells, 0] = (own[..., 0] @ h / h.sum())[..., None] + slope * arms
            terms[..., cells, 1] = slope * h / 2
        return Curve(self.edges, terms)
