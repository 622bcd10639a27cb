"""Evaluating the unknowns of a solution, and its section's properties, at points on the radius."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.models.thomsen.jet import Jet
from thomsen_fenicsx.models.thomsen.variant import PROPERTY_NAMES, Variant

# The shape functions on the unit cell. The rows are the coefficients of 1, x, x^2 and x^3, and the
# columns are the degrees of freedom, in the order that `Unknown` gives.
LAGRANGE = np.array([[1.0, 0, 0], [-3, -1, 4], [2, 2, -4]])
HERMITE = np.array([[1.0, 0, 0, 0], [0, 0, 1, 0], [-3, 3, -2, -1], [2, -2, 1, 1]])


class UnknownsAtPoints(Mapping[str, Jet]):
    """The unknowns and their derivatives, by name. Each is worked out when it is first asked for.

    Args:
        variant: Says which degrees of freedom belong to which unknown.
        dofs: The solution, as [cell, degree of freedom].
        nodes: The radii of the cells' ends, in mm.
        cell: The cell of each point.
        r: The radius of each point, in mm.
    """

    def __init__(
        self, variant: Variant, dofs: FloatArray, nodes: FloatArray, cell: IntArray, r: FloatArray
    ) -> None:
        """Prepare to evaluate a solution `dofs`, [cell, dof], at the radii `r`, in mm.

        `cell` has the cell of each radius, and `nodes` the radii of the cells' ends.
        """
        self._unknowns = variant.unknowns
        self._dofs = dofs
        self._cell = cell
        self._cell_lengths = nodes[1:] - nodes[:-1]
        self._h = self._cell_lengths[cell]  # the length of each point's cell
        self._x = (r - nodes[cell]) / self._h  # each point's place along its cell, from 0 to 1
        self._cache: dict[str, Jet] = {}

    def _hermite(self, dofs: FloatArray) -> Jet:
        """Evaluate a cubic Hermite field and its first two radial derivatives at the points.

        `dofs` is [dof, cell]: the values at both ends of each cell, and then the slopes there. x is
        a point's place along its cell, from 0 to 1, and h is that cell's length.
        """
        x, h = self._x, self._h
        end_values, end_slopes = dofs[:2], dofs[2:]
        on_unit_cell = np.concatenate([end_values, end_slopes * self._cell_lengths])
        a0, a1, a2, a3 = (HERMITE @ on_unit_cell)[:, self._cell]
        values = a0 + x * (a1 + x * (a2 + x * a3))
        slopes = (a1 + x * (2 * a2 + 3 * a3 * x)) / h
        curvatures = (2 * a2 + 6 * a3 * x) / (h * h)
        return Jet([values, slopes, curvatures])

    def _lagrange(self, dofs: FloatArray) -> Jet:
        """Evaluate a quadratic Lagrange field and its radial slope at the points.

        `dofs` is [dof, cell]. x is a point's place along its cell, from 0 to 1, and h is that
        cell's length.
        """
        x, h = self._x, self._h
        a0, a1, a2 = (LAGRANGE @ dofs)[:, self._cell]
        return Jet([a0 + x * (a1 + x * a2), (a1 + 2 * a2 * x) / h])

    def __getitem__(self, name: str) -> Jet:
        """Evaluate the named unknown and its radial derivatives at the points, and cache them."""
        if name not in self._cache:
            unknown = self._unknowns[name]
            evaluate = self._hermite if unknown.family == "hermite" else self._lagrange
            self._cache[name] = evaluate(self._dofs[:, unknown.dofs].T)
        return self._cache[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._unknowns)

    def __len__(self) -> int:
        return len(self._unknowns)


class PropertiesAtPoints(Mapping[str, FloatArray]):
    """The section's properties by name, from a table [ring, property] and each point's ring."""

    def __init__(self, table: FloatArray, ring: IntArray) -> None:
        self._table = table
        self._ring = ring

    def __getitem__(self, name: str) -> FloatArray:
        return self._table[:, PROPERTY_NAMES.index(name)][self._ring]

    def __iter__(self) -> Iterator[str]:
        return iter(PROPERTY_NAMES)

    def __len__(self) -> int:
        return len(PROPERTY_NAMES)
