"""The Legendre terms that the general kernel keeps in each cell, and weighted sums of them."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

import numpy as np
from numpy.polynomial import legendre

from thomsen_fenicsx.arrays import Number
from thomsen_fenicsx.batch.general.theory import Field, KernelLayer
from thomsen_fenicsx.batch.headers import GENERAL_JOB
from thomsen_fenicsx.batch.inputs import Inputs
from thomsen_fenicsx.runtime.interface import Struct

type Weights = dict[int, Number]  # by the number of a Legendre term in a cell


class StoredFields:
    """Numbers the Legendre terms of a cell. Only those that a probe or a gauge reads are kept.

    Attributes:
        layers_by_ring: The layers that have material in each ring, upwards.
        term_count: How many terms are kept so far.
    """

    def __init__(self, layers_by_ring: Sequence[Sequence[KernelLayer]], inputs: Inputs) -> None:
        """Take the layers [ring][layer] of the section. None of their fields is stored as yet."""
        self.layers_by_ring = layers_by_ring
        self.term_count = 0
        self._inputs = inputs
        # Where the Legendre terms of each layer's stress or displacement start in a cell's storage.
        self._first_terms: dict[tuple[Hashable, Field], int] = {}

    def is_stored(self, layer: KernelLayer, field: Field) -> bool:
        """Tell whether anything reads this field of a layer."""
        return (layer.key, field) in self._first_terms

    def first_term(self, layer: KernelLayer, field: Field) -> int:
        """Give the index in a cell's storage of the first Legendre term of a layer's field.

        The first call for a layer and a field makes room for them.
        """
        if not self.is_stored(layer, field):
            self._first_terms[layer.key, field] = self.term_count
            self.term_count += layer.degree + 1
        return self._first_terms[layer.key, field]

    def weights_at_height(self, ring: int, z: Number, field: Field) -> Weights:
        """Give the weights, by stored Legendre term, that sum to a field's value at the height z.

        The layer that holds z may differ among samples. Its weights are 0 in the others.
        """
        weights: Weights = {}
        for layer in self.layers_by_ring[ring]:
            is_inside = (layer.low < z) & (z <= layer.high)
            if np.any(is_inside):
                x = (2 * z - layer.low - layer.high) / (layer.high - layer.low)
                polynomials = legendre.legvander(x, layer.degree).T * is_inside  # [degree, sample]
                weights.update(enumerate(polynomials, start=self.first_term(layer, field)))
        return weights

    def linearised_weights(self, layers: Sequence[KernelLayer], level: float) -> Weights:
        """Give the weights, by stored Legendre term, of a sheet's membrane plus bending stress.

        `layers` are the sheet's layers, upwards. That stress is N / t + 12 M (level - 1/2) / t^2,
        for a sheet of the thickness t. `level` is a share of t, from the sheet's underside.
        """
        low, high = layers[0].low, layers[-1].high
        per_moment = 12 * (level - 0.5) / (high - low) ** 2
        weights: Weights = {}
        for layer in layers:
            thickness = layer.high - layer.low
            arm = (layer.low + layer.high - low - high) / 2
            mean_term = self.first_term(layer, Field.STRESS)
            weights[mean_term] = thickness / (high - low) + per_moment * thickness * arm
            weights[mean_term + 1] = per_moment * thickness * thickness / 6
        return weights

    def trace(self, weights: Weights, first_ring: int, ring_count: int = 1) -> Struct:
        """Make the C struct for a weighted sum of Legendre terms, along some neighbouring rings.

        Such a `Trace` is a field on a radial line. `weights` are keyed by the terms' indices.
        """
        return GENERAL_JOB.struct(
            "Trace",
            first_ring=first_ring,
            ring_count=ring_count,
            term_count=len(weights),
            terms=list(weights),
            weights=self._inputs.add(weights.values()),  # their index among the kernel's inputs
        )
