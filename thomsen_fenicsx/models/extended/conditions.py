"""What holds and loads the ends of the radius, as [sample, amplitude, component].

For one case there is no axis of samples, and masks never have one.
"""

from __future__ import annotations

import itertools
import math
from typing import Any

import numpy as np

from thomsen_fenicsx.case.schema import Load
from thomsen_fenicsx.models.extended.layers import Layers
from thomsen_fenicsx.section import supports as holding
from thomsen_fenicsx.section.harmonics import AXIAL, Harmonic, bore_shear

INNER, OUTER = 0, -1


class Ends:
    def __init__(self, layers: Layers, harmonic: Harmonic, samples: bool = False) -> None:
        self._layers, self._case, self._harmonic = layers, layers.case, harmonic
        self._names, self._z = (
            holding.components(harmonic),
            np.array(np.broadcast_arrays(*layers.levels)),
        )
        self._surfaces = list(itertools.accumulate(layers.degrees, initial=0))
        self._shape = (self._surfaces[-1] + 1, len(self._names))

        self._z = self._z.reshape(-1, 1) if samples and self._z.ndim == 1 else self._z

    def _linear(self, at_surfaces: Any) -> Any:
        """With no bubbles, from [surface, sample, component]."""
        found = np.zeros((*at_surfaces.shape[1:-1], *self._shape))
        found[..., self._surfaces, :] = np.moveaxis(at_surfaces, 0, -2)
        return found

    def solid(self, ring: int) -> Any:
        """The unknowns that have material in a ring."""
        found = np.zeros(self._shape, dtype=bool)
        spans = itertools.pairwise(self._surfaces)
        for low, high in itertools.compress(spans, self._layers.materials[ring]):
            found[low : high + 1] = True
        return found

    def held(self, end: int) -> Any:
        named, found = holding.held(self._case, self._harmonic), self.solid(end)
        if end == OUTER and "corner" in named:
            found[found[:, 0].argmax() + 1 :] = False
        inner = "axis" if self._case.insert.kind == "potted" else "bore"
        which = named[inner] if end == INNER else named.get("support") or named["corner"]
        return found & [x in which for x in self._names]

    def rigid(self, end: int) -> list[Any]:
        """The motion that does work with each of the harmonic's loads."""
        r = self._case.inner_radius if end == INNER else self._case.panel.radius
        motions = holding.rigid_motions(self._case, self._harmonic, r, self._z)
        return [self._linear(x) * self.held(end) for x in motions]

    def start(self, end: int, load: Load) -> Any:
        """The values at which unknowns are held."""
        if self._harmonic is not AXIAL:
            return np.zeros(self._shape)
        growth = (
            holding.insert_growth(self._case, self._z)
            if end == INNER
            else holding.edge_growth(self._layers.section[end], self._z)
        )
        return self._linear(np.asarray(load.temperature_change)[..., None] * growth) * self.held(
            end
        )

    def on_bore(self, load: Load) -> Any:
        """The forces of the "uniform-shear" joint."""
        found, case = np.zeros(self._shape), self._case
        if case.insert.joint == "uniform-shear" and self._harmonic is AXIAL:
            per_height = 2 * math.pi * case.inner_radius * bore_shear(case, load)
            spans = zip(itertools.pairwise(self._surfaces), self._layers.thicknesses, strict=True)
            for (low, high), thickness in itertools.compress(spans, self._layers.materials[INNER]):
                # Of the bubbles only the first, P2 - P0, has a mean, which is -1.
                shares = np.zeros(self._shape)
                shares[[low, low + 1, high], 1] = 0.5, -1, 0.5
                found = found + np.multiply.outer(per_height * thickness, shares)
        return found
