"""The unknowns of a 1D solution, evaluated at radii."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from thomsen_fenicsx.models.thomsen.jet import Jet
from thomsen_fenicsx.models.thomsen.variant import Variant

Array = NDArray[np.float64]

# Rows: the coefficients of 1, x, x^2, x^3 on the unit cell. Columns: as in `Unknown`.
LAGRANGE = np.array([[1.0, 0, 0], [-3, -1, 4], [2, 2, -4]])
HERMITE = np.array([[1.0, 0, 0, 0], [0, 0, 1, 0], [-3, 3, -2, -1], [2, -2, 1, 1]])


class Unknowns(Mapping[str, Jet]):
    """Each is worked out when first asked for."""

    def __init__(
        self, variant: Variant, dofs: Array, nodes: Array, cell: NDArray[Any], r: Array
    ) -> None:
        self._unknowns, self._dofs, self._cell = variant.unknowns, dofs, cell
        self._lengths = nodes[1:] - nodes[:-1]
        self._h = self._lengths[cell]
        self._x = (r - nodes[cell]) / self._h
        self._known: dict[str, Jet] = {}

    def _evaluate(self, name: str) -> Jet:
        unknown, x, h = self._unknowns[name], self._x, self._h
        dofs = self._dofs[:, unknown.dofs].T
        if unknown.family == "hermite":
            scaled = np.concatenate([dofs[:2], dofs[2:] * self._lengths])
            a, b, c, e = (HERMITE @ scaled)[:, self._cell]
            slope, curvature = (b + x * (2 * c + 3 * e * x)) / h, (2 * c + 6 * e * x) / (h * h)
            return Jet([a + x * (b + x * (c + x * e)), slope, curvature])
        a, b, c = (LAGRANGE @ dofs)[:, self._cell]
        return Jet([a + x * (b + x * c), (b + 2 * c * x) / h])

    def __getitem__(self, name: str) -> Jet:
        if name not in self._known:
            self._known[name] = self._evaluate(name)
        return self._known[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._unknowns)

    def __len__(self) -> int:
        return len(self._unknowns)


class Properties(Mapping[str, Array]):
    def __init__(self, variant: Variant, table: Array, ring: NDArray[Any]) -> None:
        self._names, self._table, self._ring = variant.properties, table, ring

    def __getitem__(self, name: str) -> Array:
        return self._table[:, self._names.index(name)][self._ring]

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)
