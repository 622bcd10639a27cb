"""A solution with true directions, as plain NumPy data that can be read at any point."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre
from scipy import sparse

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.models.extended.directional.forms import strain
from thomsen_fenicsx.models.extended.directional.materials import Filling
from thomsen_fenicsx.models.extended.directional.stiffness import ThroughLayer
from thomsen_fenicsx.models.extended.forms import Vector
from thomsen_fenicsx.models.extended.layout import Layout
from thomsen_fenicsx.results.solution import DISPLACEMENTS, STRESSES
from thomsen_fenicsx.section.fourier import FourierBasis
from thomsen_fenicsx.section.shear_filter import damping
from thomsen_fenicsx.section.solids import TRANSVERSE_SHEARS


def strain_terms(
    layout: Layout, through: ThroughLayer, basis: FourierBasis, u: FloatArray, radii: FloatArray
) -> FloatArray:
    """Give the strain in one layer, as [strain, radius, Legendre term, Fourier term].

    `u` is the displacement [node, (r, theta, z), amplitude, term of the `basis`].
    """
    nodes, shapes, shape_slopes = layout.shape_functions(radii)
    at_nodes = u[:, :, through.amplitudes][nodes]
    flat = at_nodes.reshape(*nodes.shape, -1)
    by_component = (len(radii), *at_nodes.shape[2:])
    amplitudes = (shapes[:, None] @ flat).reshape(by_component).swapaxes(0, 1)
    slopes = (shape_slopes[:, None] @ flat).reshape(by_component).swapaxes(0, 1)
    values = through.values @ amplitudes
    return np.array(
        strain(
            u=Vector._make(values),
            d_dr=Vector._make(through.values @ slopes),
            d_dtheta=Vector._make(values @ basis.derivative.T),
            d_dz=Vector._make(through.slopes @ amplitudes),
            r=radii[:, None, None],
        )
    )


@dataclass(frozen=True, eq=False)
class DirectionalField:
    """The `results.directional.Field` of one load, with true directions.

    Attributes:
        basis: The Fourier terms of the displacement.
        u: The displacement [node, (r, theta, z), amplitude, term], in mm.
        temperature_change: In K.
    """

    layout: Layout
    through: Sequence[ThroughLayer]
    fillings: Sequence[Filling]
    basis: FourierBasis
    u: FloatArray
    temperature_change: float

    def _causes(self, layer: int, radii: FloatArray, angles: FloatArray) -> FloatArray:
        """Give a layer's strains and change of temperature, as [radius, Legendre term, angle, 7].

        The higher terms of the transverse shears oscillate beside a change of section, and are
        damped.
        """
        strains = strain_terms(self.layout, self.through[layer], self.basis, self.u, radii)
        strains[TRANSVERSE_SHEARS] *= damping(self.layout.layers.degrees[layer])[:, None]
        causes = np.zeros((*strains.shape[1:3], len(angles), len(strains) + 1))
        at_angles = strains.reshape(-1, len(self.basis)) @ self.basis.at(angles).T
        causes[..., :-1] = np.moveaxis(at_angles.reshape(*strains.shape[:3], -1), 0, -1)
        causes[:, 0, :, -1] = self.temperature_change
        return causes

    def _in_filling(
        self, filling: Filling, rows: list[int], r: FloatArray, z: FloatArray, angles: FloatArray
    ) -> FloatArray:
        """Give some rows of the stress at points in one material, as [angle, row, point]."""
        y = self.layout.height_in_layer(filling.layer, z)
        # Points come in columns, so the terms are worked out once for each distinct radius.
        radii, radius_of_point = np.unique(r, return_inverse=True)
        terms = self._causes(filling.layer, radii, angles)
        at_points = _legendre_sums(y, radius_of_point, terms.shape[:2]) @ terms.reshape(
            -1, terms[0, 0].size
        )
        causes = at_points.reshape(len(r), len(angles), -1).transpose(1, 2, 0)

        if len(filling.slices) == 1:
            return filling.law(filling.slices[0], angles)[:, rows] @ causes
        slice_of_point = np.searchsorted([piece.low for piece in filling.slices[1:]], y)
        stresses = np.empty((len(angles), len(rows), len(r)))
        for index in np.unique(slice_of_point).tolist():
            in_slice = slice_of_point == index
            law = filling.law(filling.slices[index], angles)
            stresses[..., in_slice] = law[:, rows] @ causes[..., in_slice]
        return stresses

    def higher_displacements(
        self, names: Sequence[str], r: FloatArray, z: FloatArray, angles: FloatArray
    ) -> FloatArray:
        """Give what the harmonics above the first add to displacements: [angle, name, point]."""
        u = self.u[:, [DISPLACEMENTS.index(name) for name in names]] * (self.basis.orders > 1)
        layer_of_point = self.layout.layer_at(r, z)
        terms = np.zeros((len(r), len(names), len(self.basis)))
        for layer in np.unique(layer_of_point).tolist():
            points = np.flatnonzero(layer_of_point == layer)
            through = self.through[layer]
            nodes, along, _ = self.layout.shape_functions(r[points])
            y = self.layout.height_in_layer(layer, z[points])
            across = legendre.legvander(y, len(through.values) - 1) @ through.values
            # p: point, n: node of its cell, c: component, f: amplitude, t: Fourier term
            at_nodes = u[:, :, through.amplitudes][nodes]
            terms[points] = np.einsum("pn,pf,pncft->pct", along, across, at_nodes)
        return np.transpose(terms @ self.basis.at(angles).T)

    def stresses(
        self, names: Sequence[str], r: FloatArray, z: FloatArray, angles: FloatArray
    ) -> FloatArray:
        """Give the named stresses in MPa at points (r, z) and angles, as [angle, name, point]."""
        layout = self.layout
        r = layout.off_axis(r)
        rows = [STRESSES.index(name) for name in names]
        layer_of_point = layout.layer_at(r, z)
        ring_of_point = layout.ring_of_cell[layout.cell_at(r)]
        stresses = np.zeros((len(angles), len(names), len(r)))
        for filling in self.fillings:
            is_in_layer = layer_of_point == filling.layer
            if not is_in_layer.any():
                continue
            points = np.flatnonzero(is_in_layer & np.isin(ring_of_point, filling.rings))
            if len(points):
                stresses[..., points] = self._in_filling(
                    filling, rows, r[points], z[points], angles
                )
        return stresses


def _legendre_sums(
    y: FloatArray, radius_of_point: IntArray, shape: tuple[int, ...]
) -> sparse.csr_array:
    """Give the matrix [point, (radius, Legendre term)] that sums the terms at each point's height.

    `y` runs from -1 to 1 through the layer, and `shape` has the counts of radii and of terms.
    """
    radius_count, term_count = shape
    values = legendre.legvander(y, term_count - 1)
    columns = term_count * radius_of_point[:, None] + np.arange(term_count)
    row_starts = term_count * np.arange(len(y) + 1)
    return sparse.csr_array(
        (values.ravel(), columns.ravel(), row_starts), shape=(len(y), radius_count * term_count)
    )
