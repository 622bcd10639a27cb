"""A function of the radius that is a polynomial on each cell, and may jump between cells.

`edges` are always the radii of the cells' ends, in mm and in rising order. Within a cell, x runs
from -1 to 1, and the polynomial is a sum of Legendre terms in x.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre

from thomsen_fenicsx.arrays import FloatArray, Number

_TERMS = 6
GAUSS_X, GAUSS_WEIGHTS = legendre.leggauss(_TERMS)
_FINE_X = np.linspace(-1, 1, 33)
_TERMS_AT_GAUSS_POINTS = legendre.legvander(GAUSS_X, _TERMS - 1).T
_TERMS_AT_FINE_POINTS = legendre.legvander(_FINE_X, _TERMS - 1).T
_GAUSS_VALUES_TO_TERMS = np.linalg.inv(_TERMS_AT_GAUSS_POINTS)


def _radii_at(edges: FloatArray, x: FloatArray) -> FloatArray:
    """Give the radii [cell, point] of the same local coordinates x in every cell."""
    lengths = edges[1:] - edges[:-1]
    return edges[:-1, None] + lengths[:, None] * ((x + 1) / 2)


def gauss_points(edges: FloatArray) -> FloatArray:
    """Give the radii [cell, point] of each cell's Gauss points. None lies on an interface."""
    return _radii_at(edges, GAUSS_X)


def fine_points(edges: FloatArray, step: int = 1) -> FloatArray:
    """Give the radii [cell, point] of every `step`th of 33 even points, a cell's ends included.

    All 33 together miss a smooth peak by about 1e-5 of its value at most.
    """
    radii = _radii_at(edges, _FINE_X[::step])
    radii[:, -1] = edges[1:]
    return radii


@dataclass(frozen=True, eq=False)
class PiecewisePolynomial:
    """Several such functions on the same cells. Any leading axes tell them apart."""

    edges: FloatArray
    coefficients: FloatArray  # [..., cell, Legendre term]

    @classmethod
    def through(cls, edges: FloatArray, values: FloatArray) -> PiecewisePolynomial:
        """Interpolate values [..., cell, point] that are given at `gauss_points`."""
        return cls(edges, values @ _GAUSS_VALUES_TO_TERMS)

    def pick(self, *index: int) -> PiecewisePolynomial:
        """Select by `index` along the axes that follow the first, and keep the first whole."""
        selection: tuple[slice | int, ...] = (slice(None), *index)
        return PiecewisePolynomial(self.edges, self.coefficients[selection])

    def at_gauss_points(self) -> FloatArray:
        """Give the values [..., cell, point] at `gauss_points`."""
        return self.coefficients @ _TERMS_AT_GAUSS_POINTS

    def at_fine_points(self, step: int = 1) -> FloatArray:
        """Give the values [..., cell, point] at `fine_points` with the same step."""
        return self.coefficients @ _TERMS_AT_FINE_POINTS[:, ::step]

    def __call__(self, r: Number, inner_side: bool = False) -> FloatArray:
        """Evaluate the Legendre series of the cell that holds each radius `r`, in mm.

        Where two cells meet, the outer one is taken, or the inner one with `inner_side`.
        """
        cell = np.searchsorted(self.edges[1:-1], r, side="left" if inner_side else "right")
        start, end = self.edges[cell], self.edges[cell + 1]
        x = 2 * (r - start) / (end - start) - 1
        legendre_values = legendre.legvander(x, _TERMS - 1).reshape(*np.shape(r), _TERMS)
        return np.sum(self.coefficients[..., cell, :] * legendre_values, axis=-1)

    def jump(self, edge: float) -> FloatArray:
        """Give the value just outside a cell's edge, less the value just inside it."""
        return self(edge) - self(edge, inner_side=True)

    def derivative(self) -> PiecewisePolynomial:
        """Differentiate along the radius within each cell. Jumps between cells add nothing."""
        along_x = np.zeros_like(self.coefficients)
        along_x[..., :-1] = legendre.legder(self.coefficients, axis=-1)
        return PiecewisePolynomial(self.edges, along_x * 2 / np.diff(self.edges)[:, None])

    def integral_within_cells(self) -> PiecewisePolynomial:
        """Integrate along the radius from each cell's middle, and drop the highest term."""
        along_x = legendre.legint(self.coefficients, axis=-1)[..., :-1]
        return PiecewisePolynomial(self.edges, along_x * np.diff(self.edges)[:, None] / 2)

    def fitted(
        self, spans: Sequence[tuple[float, float]], sloping: bool = False
    ) -> PiecewisePolynomial:
        """Replace the function on each span by its mean, or by its least-squares line.

        Args:
            spans: Pairs of radii in mm, which must be edges of cells.
            sloping: Fit a line, not a constant.
        """
        coefficients = self.coefficients.copy()
        all_lengths = np.diff(self.edges)
        middles = self.edges[:-1] + all_lengths / 2
        for start, end in spans:
            in_span = (middles > start) & (middles < end)
            if not in_span.any():
                continue
            lengths = all_lengths[in_span]
            span_length = lengths.sum()
            cell_means = self.coefficients[..., in_span, 0]
            cell_tilts = self.coefficients[..., in_span, 1]
            cell_offsets = middles[in_span] - middles[in_span] @ lengths / span_length
            mean = cell_means @ lengths / span_length
            # The first moment about the span's middle. A cell's Legendre terms 0 and 1 are its mean
            # and its tilt, and the tilt's moment about the cell's own middle is length^2 / 6 times
            # it.
            first_moment = cell_means @ (lengths * cell_offsets) + cell_tilts @ (
                lengths * lengths / 6
            )
            slope = 12 * first_moment / span_length**3 if sloping else 0 * first_moment
            coefficients[..., in_span, :] = 0.0
            coefficients[..., in_span, 0] = mean[..., None] + slope[..., None] * cell_offsets
            coefficients[..., in_span, 1] = slope[..., None] * lengths / 2
        return PiecewisePolynomial(self.edges, coefficients)
