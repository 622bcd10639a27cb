"""One solved harmonic of the 1D model, as NumPy data that can be read at any (r, z)."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.models.thomsen.interpolation import Array, Properties, Unknowns
from thomsen_fenicsx.models.thomsen.jet import Radius, value
from thomsen_fenicsx.models.thomsen.kinematics import Kinematics
from thomsen_fenicsx.models.thomsen.variant import Variant
from thomsen_fenicsx.results.piecewise import gauss_points
from thomsen_fenicsx.section.region import Region, regions_of, triangles_of
from thomsen_fenicsx.section.rings import SIDES, Ring, levels

_OFF_AXIS = 1e-6  # of the first cell: terms in 1/r are taken this close to their limit


@dataclass(frozen=True, eq=False)
class Layout:
    case: Case
    section: tuple[Ring, ...]
    nodes: Array
    ring_of_cell: NDArray[Any]
    properties: Array  # a row for each ring

    @functools.cached_property
    def core_levels(self) -> Array:
        """[ring, (floor, ceiling)]."""
        return np.array([(ring.floor, ring.ceiling) for ring in self.section])

    @functools.cached_property
    def regions(self) -> dict[str, Region]:
        return regions_of(self.section)

    def cell_at(self, r: Array) -> NDArray[Any]:
        return np.searchsorted(self.nodes[1:-1], r, side="right")

    def ring_at(self, r: Array) -> NDArray[Any]:
        return self.ring_of_cell[self.cell_at(r)]

    def plate_stiffness(self, side: str, r: Array, z: Array) -> Array:
        """Q11 and Q12 at points within a face."""
        ring, found = self.ring_at(r), np.empty((2, len(r)))
        for index, each in enumerate(self.section):
            stack, here = getattr(each, side), ring == index
            layer = np.searchsorted([x.high for x in stack[:-1]], z[here])
            found[:, here] = np.array([x.law.plane_stress for x in stack])[layer].T
        return found


@dataclass(frozen=True, eq=False)
class ThomsenSolution:
    layout: Layout
    variant: Variant
    dofs: Array  # a row for each cell
    tractions: Array  # a row for each ring
    imbalance: float
    has_solid_sheets: bool = False
    has_singular_corners: bool = False
    terms_through: int = 2

    @property
    def edges(self) -> Array:
        return self.layout.nodes

    @property
    def levels(self) -> Array:
        return np.array(levels(self.layout.section))

    @property
    def regions(self) -> dict[str, Region]:
        return self.layout.regions

    @property
    def size(self) -> str:
        return f"{len(self.dofs)} cells"

    @property
    def deflection(self) -> float:
        return float(self.dofs[0, self.variant.unknowns["w_top"].offset])

    @property
    def shear_peak(self) -> float | None:
        """On each cell it is a parabola."""
        first = self.edges.searchsorted(self.layout.case.potting_radius * (1 - 1e-12))
        shear = self.dofs[first:, self.variant.unknowns["tau"].dofs]
        largest = 0.0
        for inner, outer, middle in shear.tolist():
            slope, bend = outer - inner, 4 * (inner + outer - 2 * middle)
            turning = middle - slope * slope / (2 * bend) if abs(slope) < abs(bend) / 2 else 0.0
            largest = max(largest, abs(inner), abs(outer), abs(turning))
        return largest

    def _kinematics(self, cell: NDArray[Any], r: Array) -> Kinematics:
        unknowns = Unknowns(self.variant, self.dofs, self.edges, cell, r)
        section = Properties(self.variant, self.layout.properties, self.layout.ring_of_cell[cell])
        return Kinematics(self.variant, Radius(r), unknowns, section)

    def sample(self, names: Sequence[str], r: Array, z: Array) -> Array:
        if self.edges[0] == 0:
            r = np.maximum(r, _OFF_AXIS * self.edges[1])
        cell = self.layout.cell_at(r)
        bounds = self.layout.core_levels[self.layout.ring_of_cell[cell]].T
        zone = (z > bounds).sum(axis=0)
        values = np.zeros((len(names), len(r)))
        zones = np.flatnonzero(np.bincount(zone)).tolist()
        for index in zones:
            here = zone == index if len(zones) > 1 else slice(None)
            k = self._kinematics(cell[here], r[here])
            if index in (0, len(bounds)):
                side = "top" if index else "bottom"
                found = self.variant.faces.components(self, k, side, z[here], names)
            else:
                low, high = bounds[index - 1 : index + 1, here]
                x = (2 * z[here] - low - high) / (high - low)
                found = self.variant.core.components(self, k, x, names)
            for row, name in zip(values, names, strict=True):
                row[here] = value(found.get(name, 0.0))
        return values

    @functools.cached_property
    def at_gauss_points(self) -> Kinematics:
        r = gauss_points(self.edges)
        return self._kinematics(np.repeat(np.arange(len(r)), r.shape[1]), r.ravel())

    @functools.cached_property
    def core(self) -> Any:
        """What the core's theory recovers from equilibrium."""
        return self.variant.core.corrections(self)

    @functools.cached_property
    def faces(self) -> dict[str, Any]:
        """What the faces' theory recovers from equilibrium."""
        return {side: self.variant.faces.corrections(self, side) for side in SIDES}

    def triangles(self) -> tuple[Array, NDArray[Any]]:
        return triangles_of(self.layout.section, self.edges)
