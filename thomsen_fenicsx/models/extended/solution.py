"""One solved harmonic of the extended theory, as NumPy data that can be read at any (r, z)."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import legendre, polynomial
from numpy.typing import NDArray

from thomsen_fenicsx.models.extended import forms
from thomsen_fenicsx.models.extended.forms import Properties, Vector
from thomsen_fenicsx.models.extended.layers import Layers, slots_of
from thomsen_fenicsx.results.solution import DISPLACEMENTS, SHEARS, STRESSES, Array
from thomsen_fenicsx.section.harmonics import Harmonic
from thomsen_fenicsx.section.region import Region, regions_of, triangles_of
from thomsen_fenicsx.section.shear_filter import damping

NODES = np.array([0, 1 - 5**-0.5, 1 + 5**-0.5, 2]) / 2  # on a cell, in order along it
_TO_POWERS = np.linalg.inv(polynomial.polyvander(NODES, forms.RADIAL_DEGREE))
_OFF_AXIS = 1e-6  # of the first cell: terms in 1/r are taken this close to their limit


def layer_at(solid: Any, ring: Any, levels: Array, z: Array) -> Any:
    """The nearest that has material. `solid` is [ring, layer]."""
    lowest, highest = solid.argmax(axis=1), solid.shape[1] - 1 - solid[:, ::-1].argmax(axis=1)
    return np.clip(np.searchsorted(levels, z) - 1, lowest[ring], highest[ring])


@dataclass(frozen=True, eq=False)
class ExtendedSolution:
    layers: Layers
    edges: Array
    ring_of_cell: NDArray[Any]
    harmonic: Harmonic
    values: Array  # [node along the radius, unknown]
    free_strain: Array  # [ring, layer]
    imbalance: float
    has_singular_corners: bool = True
    has_solid_sheets: bool = True
    shear_peak: None = None

    @functools.cached_property
    def levels(self) -> Array:
        return np.array(self.layers.levels)

    @property
    def terms_through(self) -> int:
        return max(self.layers.degrees) + 1

    @functools.cached_property
    def regions(self) -> dict[str, Region]:
        return regions_of(self.layers.section)

    @property
    def size(self) -> str:
        return f"{len(self.ring_of_cell)} cells, {len(self.layers.degrees)} layers"

    @property
    def deflection(self) -> float:
        case = self.layers.case
        z = (case.core.thickness + case.top_face.thickness) / 2
        return float(self.sample(("u_z",), self.edges[:1], np.array([z]))[0, 0])

    @functools.cached_property
    def _terms(self) -> list[Array]:
        """For each layer, [cell, power along it, Legendre term, (u, du/dz), component]."""
        starts = forms.RADIAL_DEGREE * np.arange(len(self.ring_of_cell))
        powers = _TO_POWERS @ self.values[starts[:, None] + np.arange(len(NODES))]
        found, slots = [], slots_of(self.layers.degrees, self.harmonic)
        for own, thickness in zip(slots, self.layers.thicknesses, strict=True):
            vectors = forms.amplitudes(list(powers[..., own].transpose(2, 0, 1)), self.harmonic)
            zero = np.zeros(powers.shape[:2])
            terms = [
                [[zero + x for x in term] for term in each]
                for each in forms.legendre_terms(vectors, thickness)
            ]
            found.append(np.ascontiguousarray(np.transpose(terms, (3, 4, 1, 0, 2))))
        return found

    @functools.cached_property
    def _properties(self) -> Array:
        return np.array(self.layers.properties)

    def _in_layer(self, layer: int, r: Array, z: Array) -> tuple[dict[str, Array], Any, Array]:
        """Legendre terms by name, a row for each radius; each point's row; and its weights."""
        # Points come in columns, so the polynomials along the radius are worked out once for each.
        radii, column = np.unique(r, return_inverse=True)
        cell = np.searchsorted(self.edges[1:-1], radii, side="right")
        length, terms = np.diff(self.edges)[cell, None], self._terms[layer][cell]
        powers = polynomial.polyvander((radii - self.edges[cell]) / length[:, 0], len(NODES) - 1)
        u, d_dz = np.einsum("cp,cpmdk->dkcm", powers, terms)
        rates = powers[:, :-1] * np.arange(1, len(NODES)) / length
        d_dr = np.einsum("cp,cpmk->kcm", rates, terms[:, 1:, :, 0])
        ring, degree = self.ring_of_cell[cell], self.layers.degrees[layer]
        free = np.outer(self.free_strain[ring, layer], np.arange(degree + 1) == 0)
        strain = forms.strain(
            Vector(*u), Vector(*d_dr), Vector(*d_dz), radii[:, None], self.harmonic.n, free
        )
        stress = forms.stress(strain, Properties(*self._properties[ring, layer].T[..., None]))
        low, high = self.levels[layer : layer + 2]
        found = dict(zip((*DISPLACEMENTS, *STRESSES), (*u, *stress), strict=True))
        found |= {name: found[name] * damping(degree) for name in SHEARS}
        return found, column, legendre.legvander((2 * z - low - high) / (high - low), degree)

    def sample(self, names: Sequence[str], r: Array, z: Array) -> Array:
        r = np.maximum(r, _OFF_AXIS * self.edges[1])
        ring = self.ring_of_cell[np.searchsorted(self.edges[1:-1], r, side="right")]
        layer = layer_at(self._properties[..., -1] > 0, ring, self.levels, z)
        values = np.empty((len(names), len(r)))
        for index in np.flatnonzero(np.bincount(layer)).tolist():
            here = np.flatnonzero(layer == index)
            terms, column, weights = self._in_layer(index, r[here], z[here])
            for row, name in zip(values, names, strict=True):
                row[here] = np.einsum("pm,pm->p", terms[name][column], weights)
        return values

    def triangles(self) -> tuple[Array, NDArray[Any]]:
        halves = np.sort(np.append(self.edges, (self.edges[:-1] + self.edges[1:]) / 2))
        return triangles_of(self.layers.section, halves)
