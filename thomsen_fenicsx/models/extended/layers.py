"""A section as layers that run through all its rings. Numbers may be arrays of samples."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Sequence

import numpy as np

from thomsen_fenicsx.case.schema import Case, Load
from thomsen_fenicsx.material.elastic import Number
from thomsen_fenicsx.models.extended.forms import Properties
from thomsen_fenicsx.section.bands import surface_tractions
from thomsen_fenicsx.section.branching import shared
from thomsen_fenicsx.section.degrees import degree_of
from thomsen_fenicsx.section.grading import Span
from thomsen_fenicsx.section.harmonics import AXIAL, Harmonic, Traction
from thomsen_fenicsx.section.rings import Layer, Ring, levels
from thomsen_fenicsx.section.supports import components

_GROWTH, _COARSE_GROWTH = 0.5, 0.8
_VOID = (0.0,) * 5


def slots_of(degrees: Sequence[int], harmonic: Harmonic) -> list[slice]:
    """Each layer's unknowns among those of a node. Neighbours share a surface."""
    width, starts = len(components(harmonic)), itertools.accumulate(degrees, initial=0)
    return [slice(width * a, width * (b + 1)) for a, b in itertools.pairwise(starts)]


def _at(ring: Ring, height: Number) -> Layer | None:
    return next((x for x in ring.layers if shared((x.low < height) & (height < x.high))), None)


class Layers:
    """A layer ends wherever any ring changes its material. Beside a doubler it is empty."""

    def __init__(self, case: Case, section: tuple[Ring, ...], is_coarse: bool = False) -> None:
        """Coarse layers are good for deflections, but not for the stresses at corners."""
        self._is_coarse = is_coarse
        self.case, self.section, self.levels = case, section, levels(section)
        pairs = list(itertools.pairwise(self.levels))
        self.thicknesses = [high - low for low, high in pairs]
        self.materials = [[_at(x, (a + b) / 2) for a, b in pairs] for x in section]
        self.degrees = tuple(degree_of(case, *pair, is_coarse) for pair in pairs)

    @property
    def _thinner_face(self) -> Number:
        return np.minimum(self.case.top_face.thickness, self.case.bottom_face.thickness)

    @functools.cached_property
    def properties(self) -> list[list[Properties]]:
        """[ring][layer]."""
        return [
            [
                Properties(h, *(x.law.stiffness if x else _VOID))
                for h, x in zip(self.thicknesses, row, strict=True)
            ]
            for row in self.materials
        ]

    def loads(self, load: Load, harmonic: Harmonic) -> list[list[list[Number]]]:
        """[ring][layer]: the numbers of `forms.Loads`."""
        heat, count = load.temperature_change if harmonic is AXIAL else 0.0, len(Traction._fields)
        found, rows = [], surface_tractions(self.case, self.section, load, harmonic)
        for materials, tractions in zip(self.materials, rows, strict=True):
            growth = (
                0.0 if not x or x.expansion is None else x.expansion * heat for x in materials
            )
            own = [[x, *[0.0] * len(tractions)] for x in growth]
            solid = [i for i, x in enumerate(materials) if x]
            own[solid[-1]][1 : 1 + count] = tractions[:count]
            own[solid[0]][1 + count :] = tractions[count:]
            found.append(own)
        return found

    def spans(self, first_share: Number = 1.0, growth: float = _GROWTH) -> list[Span]:
        """Cells start at the size of what a ring's edge disturbs: a face, or a window's corner."""
        if self._is_coarse:
            return list(map(self._coarse_span, self.section))
        core = self.case.core.thickness
        size = np.clip(self._thinner_face / 2, core / 500, core / 50) * first_share
        found = []
        for ring in self.section:
            first = (
                np.minimum(size, _GROWTH * ring.inner) if shared(ring.inner > 0) else ring.outer / 2
            )
            found.append(Span(ring.inner, ring.outer, first, size, growth))
        return found

    def _coarse_span(self, ring: Ring) -> Span:
        """Finest where the core meets something stiffer, since it yields there."""
        core = self.case.core.thickness
        size = np.clip(2 * self._thinner_face, core / 80, core / 20)
        size = min(size, self.case.potting_radius / 10)
        size *= 1 if all(x.part.startswith("core") for x in ring.fill) else 4
        first = min(size, ring.inner) if ring.inner > 0 else ring.outer
        last = ring.outer / 3 if ring is self.section[-1] else size
        return Span(ring.inner, ring.outer, first, last, _COARSE_GROWTH)
