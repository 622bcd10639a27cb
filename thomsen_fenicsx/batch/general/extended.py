"""The extended theory, for the kernel: each layer of a cell is a piece."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from thomsen_fenicsx.batch.general import tables
from thomsen_fenicsx.batch.general.plan import INNER, INTERIOR, OUTER, Piece, Place, Plan, plan_of
from thomsen_fenicsx.batch.general.tables import Form, Table
from thomsen_fenicsx.batch.general.theory import (
    FINE_STEPS,
    MOTION,
    EndLoad,
    Ends,
    Reading,
    RingCells,
    Slab,
    as_motion,
    with_a_quiet_edge,
)
from thomsen_fenicsx.batch.polynomial import Polynomial
from thomsen_fenicsx.case.schema import Case, Load
from thomsen_fenicsx.material.elastic import Number
from thomsen_fenicsx.models.extended import conditions, forms
from thomsen_fenicsx.models.extended.layers import Layers, slots_of
from thomsen_fenicsx.results.response import has_short_windows
from thomsen_fenicsx.section.branching import shared
from thomsen_fenicsx.section.grading import Span
from thomsen_fenicsx.section.harmonics import Harmonic
from thomsen_fenicsx.section.rings import Ring
from thomsen_fenicsx.section.shear_filter import damping
from thomsen_fenicsx.section.supports import components

# The coarse mesh, as tuned on validation/mixes.py: its first cells, in those of `solve`; the most
# of the insert's radius that they span; and how fast they grow.
_FIRST, _OF_THE_INSERT, _GROWTH = 1.8, 0.12, 1.0
_NEAR, _GROWTH_NEAR = 0.25, 0.7  # of the core's thickness; and beyond a corner that is so near
_LOADS = [f"load {i}" for i in range(forms.LOAD_COUNT)]
_INPUTS = [*forms.Properties._fields, *_LOADS]
_PROPERTIES = forms.Properties(*map(Polynomial.symbol, forms.Properties._fields))
_R, _SYMBOLS = Polynomial.symbol("r"), forms.Loads.of([Polynomial.symbol(x) for x in _LOADS])


def _fields(harmonic: Harmonic, degree: int) -> tuple[list[str], Any, Any]:
    """Their names, values and slopes."""
    names = [str(i) for i in range(len(components(harmonic)) * (degree + 1))]
    values, slopes = ([Polynomial.symbol(f"{x}@{d}") for x in names] for d in (0, 1))
    return names, values, slopes


@functools.cache
def _form(harmonic: Harmonic, degree: int) -> Form:
    names, values, slopes = _fields(harmonic, degree)
    density = forms.integrand(values, slopes, _R, harmonic, _PROPERTIES, _SYMBOLS)
    return tables.form_of(density, dict.fromkeys(names, "cubic"), _INPUTS)


@functools.lru_cache(maxsize=256)
def _plan(harmonic: Harmonic, degrees: tuple[int, ...], solid: tuple[int, ...], loads: int) -> Plan:
    """For a cell with material in the layers `solid`. Neighbours share the fields of a surface."""
    slots, pieces = slots_of(degrees, harmonic), []
    for layer in solid:
        places = [
            [Place(INNER, i), Place(OUTER, i), Place(INTERIOR, 2 * i), Place(INTERIOR, 2 * i + 1)]
            for i in range(slots[layer].start, slots[layer].stop)
        ]
        pieces.append(Piece(_form(harmonic, degrees[layer]), places))
    return plan_of(pieces, nodal=slots[-1].stop, loads=loads, may_reorder=True)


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

    def cells(self, harmonic: Harmonic, loads: Sequence[Load]) -> list[RingCells]:
        layers = self._layers
        acting = [layers.loads(load, harmonic) for load in loads]

        def inputs(ring: int, layer: int) -> list[dict[str, Number]]:
            rows = ([*layers.properties[ring][layer], *load[ring][layer]] for load in acting)
            return [dict(zip(_INPUTS, row, strict=True)) for row in rows]

        return [
            RingCells(
                _plan(harmonic, layers.degrees, tuple(solid), len(loads)),
                [inputs(ring, layer) for layer in solid],
            )
            for ring, solid in enumerate(self._solid)
        ]

    def reading(self, harmonic: Harmonic, ring: int, slab: Slab, kind: str) -> Reading:
        return Reading(_table(harmonic, slab.degree, kind), self._solid[ring].index(slab.key), {})  # type: ignore[arg-type]

    def ends(self, harmonic: Harmonic, loads: Sequence[Load]) -> Ends:
        ends = conditions.Ends(self._layers, harmonic, samples=True)
        bore, edge = conditions.INNER, conditions.OUTER

        def flat(vector: Any) -> Any:
            return vector.reshape(*vector.shape[:-2], -1)

        return Ends(
            held_at_bore=flat(ends.held(bore)),
            held_at_edge=flat(ends.held(edge)),
            bore_motions=[flat(motion) for motion in ends.rigid(bore)],
            edge_motions=[flat(motion) for motion in ends.rigid(edge)],
            loads=[
                EndLoad(
                    edge_values=flat(ends.start(edge, load)),
                    bore_values=flat(ends.start(bore, load)),
                    bore_forces=flat(ends.on_bore(load)),
                )
                for load in loads
            ],
        )
