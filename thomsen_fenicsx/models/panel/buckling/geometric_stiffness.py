"""How the stresses in a panel resist or drive small rotations, point by point."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import FloatArray

ROTATIONS = 3  # of a point: the slopes dw/dx and dw/dy, and the turn about z


@dataclass(frozen=True, eq=False)
class GeometricStiffness:
    """A stiffness in N mm against the rotations of each point, which compression makes negative.

    The energy at a point is (xx w_x^2 + yy w_y^2 + 2 xy w_x w_y + turning omega^2) / 2, where w_x
    and w_y are its slopes and omega is its turn about z. In the sandwich, xx, yy and xy are the
    membrane forces times the point's area.
    """

    terms: FloatArray  # [(xx, yy, xy, turning), point]

    def moments(self, rotations: FloatArray) -> FloatArray:
        """Multiply by `rotations` [vector, rotation of a point], to give moments of that shape."""
        xx, yy, xy, turning = self.terms
        w_x, w_y, omega = np.split(rotations, ROTATIONS, axis=1)
        return np.hstack([xx * w_x + xy * w_y, xy * w_x + yy * w_y, turning * omega])

    def compression(self) -> FloatArray:
        """Give the most that each rotation can be driven, as [rotation of a point], or else 0.

        Both slopes get the point's larger principal compression.
        """
        xx, yy, xy, turning = self.terms
        principal = np.hypot((xx - yy) / 2, xy) - (xx + yy) / 2
        return np.maximum(np.concatenate([principal, principal, -turning]), 0.0)

    @classmethod
    def from_compression(cls, compression: FloatArray) -> GeometricStiffness:
        """Compress each point equally in all directions. This undoes `compression`."""
        of_slopes, _, of_turn = np.split(compression, ROTATIONS)
        return cls(-np.array([of_slopes, of_slopes, np.zeros_like(of_slopes), of_turn]))


class StressState(NamedTuple):
    """The geometric stiffness of the loads that grow, and that of any that stay as they are."""

    growing: GeometricStiffness
    fixed: GeometricStiffness | None = None

    def at(self, load_factor: float) -> GeometricStiffness:
        """Give the geometric stiffness of all the loads, at this multiple of those that grow."""
        fixed_terms = 0.0 if self.fixed is None else self.fixed.terms
        return GeometricStiffness(fixed_terms + load_factor * self.growing.terms)
