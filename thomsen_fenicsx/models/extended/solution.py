"""One solved harmonic of the extended theory, as NumPy data that can be read at any (r, z)."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre, polynomial

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.models.extended import forms
from thomsen_fenicsx.models.extended.forms import Properties, Vector
from thomsen_fenicsx.models.extended.layers import layer_slots
from thomsen_fenicsx.models.extended.layout import NODES, TO_POWERS, Layout
from thomsen_fenicsx.results.dolfinx_fields import DolfinxFields
from thomsen_fenicsx.results.solution import DISPLACEMENTS, SHEARS, STRESSES
from thomsen_fenicsx.runtime.parallel import Comm
from thomsen_fenicsx.section.harmonics import Harmonic
from thomsen_fenicsx.section.region import Region, section_regions, section_triangles
from thomsen_fenicsx.section.shear_filter import damping


@dataclass(frozen=True, eq=False)
class ExtendedSolution:
    """The `results.solution.Solution` of the extended theory, in N, mm and MPa."""

    layout: Layout
    harmonic: Harmonic
    values: FloatArray  # [node along the radius, unknown]
    free_strain: FloatArray  # [ring, layer], of thermal expansion
    imbalance: float
    has_singular_corners: bool = True
    has_solid_sheets: bool = True
    shear_peak: None = None

    @property
    def edges(self) -> FloatArray:
        """The radii of the cells' ends."""
        return self.layout.edges

    @functools.cached_property
    def levels(self) -> FloatArray:
        """The heights of the layers' surfaces."""
        return np.array(self.layout.layers.levels)

    @property
    def terms_through(self) -> int:
        """The most Legendre terms that any layer has."""
        return max(self.layout.layers.degrees) + 1

    @functools.cached_property
    def regions(self) -> dict[str, Region]:
        """Where each part lies in the section."""
        return section_regions(self.layout.layers.section)

    @property
    def size(self) -> str:
        """The mesh, in words."""
        return f"{self.layout.cell_count} cells, {len(self.layout.layers.degrees)} layers"

    @property
    def deflection(self) -> float:
        """u_z at the height of the top face's mid-plane, at the inner end of the radius."""
        case = self.layout.layers.case
        z = (case.core.thickness + case.top_face.thickness) / 2
        return self.sample(("u_z",), self.edges[:1], np.array([z])).item()

    @functools.cached_property
    def _polynomials(self) -> list[FloatArray]:
        """For each layer, the displacement as polynomials along each cell and through the layer.

        The coefficients are [cell, power along it, Legendre term, (u, du/dz), component].
        """
        layers = self.layout.layers
        first_nodes = forms.RADIAL_DEGREE * np.arange(self.layout.cell_count)
        # Turn each cell's four nodal values into the coefficients of a cubic: [cell, power,
        # unknown].
        by_power = TO_POWERS @ self.values[first_nodes[:, None] + np.arange(len(NODES))]
        zero = np.zeros(by_power.shape[:2])  # gives the components that a harmonic lacks a shape
        polynomials = []
        for layer_slice, thickness in zip(
            layer_slots(layers.degrees, self.harmonic), layers.thicknesses, strict=True
        ):
            unknowns = list(by_power[..., layer_slice].transpose(2, 0, 1))
            u_and_slope = forms.legendre_terms(forms.amplitudes(unknowns, self.harmonic), thickness)
            # [(u, du/dz), Legendre term, component, cell, power]
            coefficients = np.array(
                [
                    [[component + zero for component in term] for term in terms]
                    for terms in u_and_slope
                ]
            )
            polynomials.append(np.ascontiguousarray(coefficients.transpose(3, 4, 1, 0, 2)))
        return polynomials

    @functools.cached_property
    def _properties(self) -> FloatArray:
        """The layers' thicknesses and moduli, as [ring, layer, `Properties`]."""
        return np.array(self.layout.layers.properties)

    def _legendre_terms(self, layer: int, radii: FloatArray) -> dict[str, FloatArray]:
        """Give each displacement and stress through one layer, by name, as [radius, Legendre term].

        The higher terms of the transverse shears oscillate beside a change of section, and are
        damped.
        """
        cell = self.layout.cell_at(radii)
        lengths = np.diff(self.edges)[cell]
        coefficients = self._polynomials[layer][cell]
        powers = polynomial.polyvander((radii - self.edges[cell]) / lengths, forms.RADIAL_DEGREE)
        power_slopes = powers[:, :-1] * np.arange(1, len(NODES)) / lengths[:, None]
        # c is the radius, p the power along its cell, m the Legendre term, d picks u or du/dz, and
        # k is the component.
        u, d_dz = np.einsum("cp,cpmdk->dkcm", powers, coefficients)
        d_dr = np.einsum("cp,cpmk->kcm", power_slopes, coefficients[:, 1:, :, 0])

        ring = self.layout.ring_of_cell[cell]
        degree = self.layout.layers.degrees[layer]
        is_uniform_term = np.arange(degree + 1) == 0
        strain = forms.strain(
            u=Vector._make(u),
            d_dr=Vector._make(d_dr),
            d_dz=Vector._make(d_dz),
            r=radii[:, None],
            n=self.harmonic.n,
            free=np.outer(self.free_strain[ring, layer], is_uniform_term),
        )
        stress = forms.stress(strain, Properties._make(self._properties[ring, layer].T[..., None]))
        terms = dict(zip((*DISPLACEMENTS, *STRESSES), map(np.asarray, (*u, *stress)), strict=True))
        for name in SHEARS:
            terms[name] = terms[name] * damping(degree)
        return terms

    def sample(self, names: Sequence[str], r: FloatArray, z: FloatArray) -> FloatArray:
        """Give the amplitudes of the named displacements and stresses, as [name, point]."""
        r = self.layout.off_axis(r)
        layer_of_point = self.layout.layer_at(r, z)
        values = np.empty((len(names), len(r)))
        layers_with_points = np.flatnonzero(np.bincount(layer_of_point)).tolist()
        for layer in layers_with_points:
            in_layer = np.flatnonzero(layer_of_point == layer)
            # Points come in columns, so the terms are worked out once for each distinct radius.
            radii, radius_of_point = np.unique(r[in_layer], return_inverse=True)
            terms = self._legendre_terms(layer, radii)
            y = self.layout.height_in_layer(layer, z[in_layer])
            legendre_values = legendre.legvander(y, self.layout.layers.degrees[layer])
            for row, name in zip(values, names, strict=True):
                row[in_layer] = np.einsum("pm,pm->p", terms[name][radius_of_point], legendre_values)
        return values

    def triangles(self) -> tuple[FloatArray, IntArray]:
        """Give the section as triangles, [triangle, corner, (r, z)], and the part of each.

        The cells are cubic and long, so each is drawn as two halves.
        """
        middles = (self.edges[:-1] + self.edges[1:]) / 2
        radii = np.sort(np.append(self.edges, middles))
        return section_triangles(self.layout.layers.section, radii)

    def to_dolfinx(self, harmonic: Harmonic, comm: Comm) -> DolfinxFields:
        """Rebuild this solution of `harmonic` in DOLFINx. Every rank of `comm` must call this."""
        from thomsen_fenicsx.models.extended.export import dolfinx_fields

        assert harmonic == self.harmonic
        return dolfinx_fields(self.layout, harmonic, self.values, self.free_strain, comm)
