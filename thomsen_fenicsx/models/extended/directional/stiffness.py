"""The stiffness of all the harmonics together, as products of integrals along r, z and theta.

A displacement is an array [node, component, amplitude, term]. The components are r, theta and z.
The amplitudes are those through the thickness, as in `extended/forms.py`, and the terms are those
of a Fourier basis. Nodal forces have the same shape.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy import sparse

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.fem.workspace_cache import cached_workspace
from thomsen_fenicsx.models.extended.directional.forms import (
    D_DTHETA,
    D_DZ,
    STATE_SIZE,
    TEMPERATURE,
    VALUE,
    RadialIntegrals,
)
from thomsen_fenicsx.models.extended.directional.materials import (
    MATERIAL_TERMS,
    Filling,
    Slice,
    laws_by_ring,
)
from thomsen_fenicsx.models.extended.forms import RADIAL_DEGREE, Vector, legendre_terms
from thomsen_fenicsx.models.extended.layout import Layout
from thomsen_fenicsx.runtime.parallel import alone
from thomsen_fenicsx.section.fourier import FourierBasis


class ThroughLayer(NamedTuple):
    """The Legendre terms through one layer, from its amplitudes.

    Attributes:
        amplitudes: Which of a node's amplitudes are the layer's.
        values, slopes: [Legendre term, amplitude]: the terms of a displacement, and of its d/dz.
        weights: [Legendre term]: the integral of its square through the layer, in mm.
    """

    amplitudes: slice
    values: FloatArray
    slopes: FloatArray
    weights: FloatArray


def through_layers(layout: Layout) -> list[ThroughLayer]:
    """Give the Legendre terms through each layer of a section, upwards."""
    layers = layout.layers
    surfaces = itertools.pairwise(itertools.accumulate(layers.degrees, initial=0))
    expansions = []
    for (bottom, top), thickness in zip(surfaces, layers.thicknesses, strict=True):
        unit_amplitudes = np.eye(top - bottom + 1)
        values, slopes = legendre_terms([Vector(row, 0, 0) for row in unit_amplitudes], thickness)
        zeros = np.zeros(len(unit_amplitudes))  # the highest term of the slope is a plain 0
        expansions.append(
            ThroughLayer(
                amplitudes=slice(bottom, top + 1),
                values=np.array([term.r + zeros for term in values]),
                slopes=np.array([term.r + zeros for term in slopes]),
                weights=thickness / (2 * np.arange(len(zeros)) + 1),
            )
        )
    return expansions


class _RadialMatrix(NamedTuple):
    """A stiffness along the radius, among only those entries of [node, state] that it couples."""

    used: IntArray
    matrix: sparse.csr_array


class _DepartureTerm(NamedTuple):
    """The stiffness along the radius of one Fourier term of a material's departure."""

    filling: Filling
    term: int  # of MATERIAL_TERMS
    radial: _RadialMatrix


class RadialStiffness:
    """The matrices along the radius, which DOLFINx assembles. They serve any harmonics.

    Attributes:
        row_nodes, column_nodes: [pair]: the nodes that share a cell.
        node_count, amplitude_count: Along the radius, and through the thickness.
        averaged_blocks: For each layer, [pair, state, state] with its averaged materials.
        averaged: The same, as sparse matrices.
        departures: What the true directions add.
    """

    def __init__(self, layout: Layout, fillings: Sequence[Filling]) -> None:
        """Assemble the form for each layer's averaged laws, and for each term that varies."""
        layers = layout.layers
        integrals = cached_workspace(RadialIntegrals, alone(), layout.cell_count)
        self.through = through_layers(layout)
        self.node_count = RADIAL_DEGREE * layout.cell_count + 1
        self.amplitude_count = sum(layers.degrees) + 1
        self.row_nodes = integrals.row_nodes
        self.column_nodes = integrals.column_nodes

        self.averaged_blocks = []
        for _, of_layer in itertools.groupby(fillings, key=lambda filling: filling.layer):
            laws = [laws_by_ring(layers, filling.rings, filling.averaged) for filling in of_layer]
            self.averaged_blocks.append(integrals.assemble(layout, np.sum(laws, axis=0)))
        self.averaged = [self._sparse(blocks) for blocks in self.averaged_blocks]

        self.departures = []
        for filling in fillings:
            for term, law in enumerate(filling.departure):
                if law.any():
                    blocks = integrals.assemble(layout, laws_by_ring(layers, filling.rings, law))
                    self.departures.append(_DepartureTerm(filling, term, self._sparse(blocks)))

    def _sparse(self, blocks: FloatArray) -> _RadialMatrix:
        """Turn blocks [pair of nodes, state, state] into a matrix with no empty row or column."""
        pair, row_state, column_state = np.nonzero(blocks)
        rows = STATE_SIZE * self.row_nodes[pair] + row_state
        columns = STATE_SIZE * self.column_nodes[pair] + column_state
        is_used = np.zeros(STATE_SIZE * self.node_count, dtype=bool)
        is_used[rows] = is_used[columns] = True
        place = is_used.cumsum() - 1
        entries = (blocks[pair, row_state, column_state], (place[rows], place[columns]))
        size = int(is_used.sum())
        return _RadialMatrix(np.flatnonzero(is_used), sparse.csr_array(entries, shape=(size, size)))


@functools.lru_cache(maxsize=1024)
def _legendre_products(low: float, high: float, count: int) -> FloatArray:
    """Integrate the products of the first `count` Legendre polynomials from `low` to `high`."""
    points, weights = legendre.leggauss(count)
    half = (high - low) / 2
    values = legendre.legvander(low + half * (points + 1), count - 1)
    return (values.T * (half * weights)) @ values


class CoupledStiffness:
    """Gives the elastic forces of a displacement that has the terms of one Fourier basis."""

    def __init__(self, radial: RadialStiffness, basis: FourierBasis) -> None:
        """Integrate through each layer and round the insert, for each matrix along the radius."""
        self._radial = radial
        self._basis = basis
        # These angles integrate exactly the product of two displacements and a material.
        angle_count = 2 * basis.highest + MATERIAL_TERMS.highest + 1
        self._angles = np.linspace(0.0, 2 * np.pi, angle_count, endpoint=False)
        round_insert = np.where(basis.orders == 0, 2 * np.pi, np.pi)
        self._averaged_weights = [
            np.outer(through.weights, round_insert).ravel() for through in radial.through
        ]
        self._departure_weights = [
            sum(self._slice_weights(departure, piece) for piece in departure.filling.slices)
            for departure in radial.departures
        ]

    def _slice_weights(self, departure: _DepartureTerm, piece: Slice) -> FloatArray:
        """Integrate one term of a material through one slice, and round the insert.

        The rows and the columns are both [Legendre term, Fourier term], flattened.
        """
        through = self._radial.through[departure.filling.layer]
        half_thickness = through.weights[0] / 2
        along_z = half_thickness * _legendre_products(piece.low, piece.high, len(through.weights))
        variation = MATERIAL_TERMS.at(self._angles - piece.angle)[:, departure.term]
        terms = self._basis.at(self._angles)
        round_insert = (terms.T * variation) @ terms * (2 * np.pi / len(self._angles))
        return np.kron(along_z, round_insert)

    def _state(self, u: FloatArray, through: ThroughLayer, temperature_change: float) -> FloatArray:
        """Give one layer's state, as [(node, state), (Legendre term, Fourier term)]."""
        amplitudes = u[:, :, through.amplitudes]
        state = np.zeros((len(u), STATE_SIZE, len(through.weights), len(self._basis)))
        state[:, VALUE] = through.values @ amplitudes
        state[:, D_DTHETA] = state[:, VALUE] @ self._basis.derivative.T
        state[:, D_DZ] = through.slopes @ amplitudes
        state[:, TEMPERATURE, 0, self._basis.orders == 0] = temperature_change
        return state.reshape(len(u) * STATE_SIZE, -1)

    def _nodal_forces(self, on_state: FloatArray, through: ThroughLayer) -> FloatArray:
        """Turn the forces on one layer's state into those on its amplitudes, by their work."""
        on_state = on_state.reshape(-1, STATE_SIZE, len(through.weights), len(self._basis))
        on_values = on_state[:, VALUE] + on_state[:, D_DTHETA] @ self._basis.derivative
        return through.values.T @ on_values + through.slopes.T @ on_state[:, D_DZ]

    def _forces(self, u: FloatArray, temperature_change: float, with_averaged: bool) -> FloatArray:
        """Add up the elastic forces of the departures, and if asked of the averaged materials."""
        radial = self._radial
        forces = np.zeros_like(u)
        for layer, through in enumerate(radial.through):
            state = self._state(u, through, temperature_change)
            on_state = np.zeros_like(state)
            if with_averaged:
                used, matrix = radial.averaged[layer]
                on_state[used] = matrix @ state[used] * self._averaged_weights[layer]
            for departure, weights in zip(radial.departures, self._departure_weights, strict=True):
                if departure.filling.layer == layer:
                    used, matrix = departure.radial
                    on_state[used] += matrix @ state[used] @ weights
            forces[:, :, through.amplitudes] += self._nodal_forces(on_state, through)
        return forces

    def forces(self, u: FloatArray) -> FloatArray:
        """Give the nodal forces in N that hold the true materials in a displacement, in mm."""
        return self._forces(u, temperature_change=0.0, with_averaged=True)

    def forces_left_out(self, u: FloatArray, temperature_change: float) -> FloatArray:
        """Give the nodal forces that averaging leaves out, at a displacement and a heat in K."""
        return self._forces(u, temperature_change, with_averaged=False)
