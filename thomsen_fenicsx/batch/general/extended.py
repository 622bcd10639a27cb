"""The extended theory, for the kernel: each layer of a cell is a piece."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from thomsen_fenicsx.batch.general import tables
from thomsen_fenicsx.batch.general.tables import INNER, INSIDE, OUTER, OWN, Form, Table
from thomsen_fenicsx.batch.general.theory import (
    FINE_STEPS,
    MOTION,
    Ends,
    Piece,
    Reading,
    Slab,
    as_motion,
    with_a_quiet_edge,
)
from thomsen_fenicsx.batch.polynomial import Polynomial
from thomsen_fenicsx.case.schema import Case, Load
from thomsen_fenicsx.geometry.damping import damping
from thomsen_fenicsx.geometry.deciding import shared
from thomsen_fenicsx.geometry.grading import Span
from thomsen_fenicsx.geometry.harmonics import Harmonic
from thomsen_fenicsx.geometry.holding import components
from thomsen_fenicsx.geometry.section import Ring
from thomsen_fenicsx.layered import conditions, forms
from thomsen_fenicsx.layered.layers import Layers, slots_of
from thomsen_fenicsx.result.response import has_short_windows

# The coarse mesh, as tuned on validation/mixes.py: its first cells, in those of `solve`; the most
# of the insert's radius that they span; and how fast they grow.
_FIRST, _OF_THE_INSERT, _GROWTH = 1.8, 0.12, 1.0
_NEAR, _GROWTH_NEAR = 0.25, 0.7  # of the core's thickness; and beyond a corner that is so near
_LOADS = [f"load {i}" for i in range(forms.LOAD_COUNT)]
_INPUTS = [*forms.Properties._fields, *_LOADS]
_PROPERTIES = forms.Properties(*map(Polynomial.symbol, forms.Properties._fields))
_R, _SYMBOLS = Polynomial.symbol("r"), forms.Loads.of([Polynomial.symbol(x) for x in _LOADS])
_INTERIOR = forms.RADIAL_DEGREE - 1


def _fields(harmonic: Harmonic, degree: int) -> tuple[list[str], Any, Any]:
    """Their names, values and slopes."""
    names = [str(i) for i in range(len(components(harmonic)) * (degree + 1))]
    values, slopes = ([Polynomial.symbol(f"{x}@{d}") for x in names] for d in (0, 1))
    return names, values, slopes


@functools.cache
def _form(harmonic: Harmonic, degree: int, outermost: tuple[bool, bool]) -> Form:
    """`outermost` says whether its bottom and its top are the panel's, and so its own."""
    (names, values, slopes), width = _fields(harmonic, degree), len(components(harmonic))

    def place_of(name: str, shape: int) -> tuple[int, int]:
        mode, component = divmod(int(name), width)
        if shape < 2:
            return (INNER, OUTER)[shape], int(name)
        if 0 < mode < degree or outermost[mode // degree]:
            return OWN, -int(name)
        return INSIDE, (mode // degree * width + component) * _INTERIOR + shape - 2

    density = forms.integrand(values, slopes, _R, harmonic, _PROPERTIES, _SYMBOLS)
    return tables.form_of(density, dict.fromkeys(names, "cubic"), place_of, _INPUTS)


@functools.cache
def _table(harmonic: Harmonic, degree: int, kind: str) -> Table:
    (names, values, slopes), thickness = _fields(harmonic, degree), _PROPERTIES.thickness
    if kind == MOTION:
        u, _ = forms.legendre_terms(forms.amplitudes(values, harmonic), thickness)
        return tables.table_of([as_motion(x) for x in u], names)
    strains = forms.strain_terms(values, slopes, _R, harmonic, thickness, _SYMBOLS.free_strain)
    stresses = zip(
        (forms.stress(x, _PROPERTIES) for x in strains), damping(degree).tolist(), strict=True
    )
    return tables.table_of(
        [s._replace(rz=share * s.rz, tz=share * s.tz) for s, share in stresses], names
    )


def _is_near_the_mid_plane(case: Case, ring: Ring, beyond: Ring) -> bool:
    """Whether a corner between them upsets the pointwise shear outside the potting."""
    inwards, nearest = np.maximum(case.potting_radius - ring.outer, 0), np.inf
    for layer in (*ring.layers, *beyond.layers):
        nearest = np.minimum(nearest, np.hypot(inwards, layer.high))
    return bool(shared(nearest < _NEAR * case.core.thickness))


def _coarse(layers: Layers) -> list[Span]:
    case, fine = layers.case, layers.spans()
    share = np.clip(_OF_THE_INSERT * case.insert.stem_radius / fine[0].last, 1, _FIRST)
    spans = layers.spans(share, _GROWTH)
    for i, pair in enumerate(itertools.pairwise(layers.section)):
        if _is_near_the_mid_plane(case, *pair):
            spans[i] = replace(spans[i], last=fine[i].last)
            spans[i + 1] = replace(spans[i + 1], first=fine[i + 1].first, growth=_GROWTH_NEAR)
    return with_a_quiet_edge(case, spans)


class Extended:
    is_solid = True

    def __init__(self, case: Case, section: tuple[Ring, ...], fine: bool) -> None:
        self._layers = layers = Layers(case, section)
        fine = fine or bool(shared(has_short_windows(case, "extended")))
        self.steps = FINE_STEPS if fine else 3
        self.spans: Sequence[Any] = layers.spans() if fine else _coarse(layers)
        self.counts: Sequence[Any] = [x.cells(case.model.refinement) for x in self.spans]
        self._solid = [[i for i, x in enumerate(row) if x] for row in layers.materials]

    def slabs(self, ring: int) -> list[Slab]:
        layers = self._layers
        own = zip(
            layers.materials[ring], itertools.pairwise(layers.levels), layers.degrees, strict=True
        )
        return [
            Slab(i, x.part, *heights, degree) for i, (x, heights, degree) in enumerate(own) if x
        ]

    def _inside(self, harmonic: Harmonic, surfaces: int) -> int:
        return surfaces * len(components(harmonic)) * _INTERIOR

    def pieces(self, harmonic: Harmonic, loads: Sequence[Load]) -> list[list[Piece]]:
        layers, slots = self._layers, slots_of(self._layers.degrees, harmonic)
        inside, acting, places = (
            self._inside(harmonic, len(layers.levels) - 2),
            [layers.loads(x, harmonic) for x in loads],
            [],
        )
        for index, (degree, own) in enumerate(zip(layers.degrees, slots, strict=True)):
            starts = {INSIDE: self._inside(harmonic, index - 1), OUTER: inside + own.start}
            starts[INNER] = starts[OUTER] + slots[-1].stop
            form = _form(harmonic, degree, (index == 0, index == len(slots) - 1))
            places.append((form, [starts[where] + rank for where, rank in form.shared]))

        def piece(ring: int, layer: int) -> Piece:
            values = ([*layers.properties[ring][layer], *x[ring][layer]] for x in acting)
            return Piece(
                places[layer][0],
                [dict(zip(_INPUTS, x, strict=True)) for x in values],
                places[layer][1],
            )

        return [[piece(ring, layer) for layer in own] for ring, own in enumerate(self._solid)]

    def reading(self, harmonic: Harmonic, ring: int, slab: Slab, kind: str) -> Reading:
        return Reading(_table(harmonic, slab.degree, kind), self._solid[ring].index(slab.key), {})  # type: ignore[arg-type]

    def ends(self, harmonic: Harmonic, loads: Sequence[Load]) -> Ends:
        own, both = (
            conditions.Ends(self._layers, harmonic, samples=True),
            (conditions.INNER, conditions.OUTER),
        )

        def flat(vectors: Sequence[Any]) -> list[Any]:
            return [x.reshape(*x.shape[:-2], -1) for x in vectors]

        held, rigid = flat([own.held(x) for x in both]), [flat(own.rigid(x)) for x in both]
        of_loads = [
            flat([*(own.start(end, x) for end in both[::-1]), own.on_bore(x)]) for x in loads
        ]
        inside = self._inside(harmonic, len(self._layers.levels) - 2)
        return Ends(inside, (held[0], held[1]), (rigid[0], rigid[1]), of_loads)
