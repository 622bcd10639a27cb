"""Fourier series in the angle theta round the insert, and their values at evenly spaced angles."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np

from thomsen_fenicsx.arrays import FloatArray, IntArray, Number


@dataclass(frozen=True)
class FourierBasis:
    """The terms cos(n theta) and sin(n theta), for n from `lowest` to `highest` in equal steps.

    n = 0 has only its cosine, which is 1. A series of these terms is also known by its values at
    `angles`, from which `interpolation` gives it exactly at any other angle.

    Attributes:
        step: 1 for all orders. 2 for only the even or only the odd ones, as `lowest` is 0 or 1.
    """

    highest: int
    lowest: int = 0
    step: int = 1

    @functools.cached_property
    def orders(self) -> IntArray:
        """The order n of each term. A cosine comes before its sine."""
        twice_each = np.arange(self.lowest, self.highest + 1, self.step).repeat(2)
        return twice_each[1:] if self.lowest == 0 else twice_each

    @functools.cached_property
    def _phases(self) -> FloatArray:
        """For each term, the angle p that makes it cos(n theta - p)."""
        is_sine = np.append(False, np.diff(self.orders) == 0)
        return is_sine * (np.pi / 2)

    def __len__(self) -> int:
        return len(self.orders)

    @property
    def period(self) -> float:
        """The angle in rad after which a series repeats itself, or changes its sign if odd."""
        return 2 * np.pi / self.step

    @functools.cached_property
    def angles(self) -> FloatArray:
        """Evenly spaced angles in rad over one `period`, at least one for each term."""
        count = len(self) + (self.step == 1 and len(self) % 2)
        return np.linspace(0.0, self.period, count, endpoint=False)

    def at(self, theta: Number) -> FloatArray:
        """Give the value of each term at any angles in rad, as [..., term]."""
        return np.cos(np.multiply.outer(theta, self.orders) - self._phases)

    @functools.cached_property
    def from_values(self) -> FloatArray:
        """The matrix [term, angle] that turns values at `angles` into a series' coefficients."""
        at_angles = self.at(self.angles)
        return (at_angles / (at_angles**2).sum(axis=0)).T

    @functools.cached_property
    def derivative(self) -> FloatArray:
        """The matrix [term, term] that turns coefficients into those of d/dtheta."""
        slopes = -self.orders * np.sin(np.outer(self.angles, self.orders) - self._phases)
        return (self.from_values @ slopes).round() + 0.0  # its entries are whole numbers

    def interpolation(self, theta: Number) -> FloatArray:
        """Give the weights [..., angle] that turn values at `angles` into those at any `theta`."""
        return self.at(theta) @ self.from_values
