"""Thomsen's theory, for the kernel: a cell is one piece."""

from __future__ import annotations

import functools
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
from thomsen_fenicsx.models.thomsen import conditions, forms, mesh
from thomsen_fenicsx.models.thomsen.kinematics import Kinematics, combine, isotropic
from thomsen_fenicsx.models.thomsen.properties import mid_planes
from thomsen_fenicsx.models.thomsen.theories import KIRCHHOFF, THOMSEN, idealise
from thomsen_fenicsx.models.thomsen.variant import Variant, variant_for
from thomsen_fenicsx.section.bands import surface_tractions
from thomsen_fenicsx.section.harmonics import AXIAL, Harmonic, Traction
from thomsen_fenicsx.section.rings import SIDES, Ring

_GROWTH, _LEAST_CELLS = 0.65, 12  # peaks lie at the rings' edges, where cells stay as small
symbol = Polynomial.symbol
_LOADS = [f"{name} {side}" for side in SIDES for name in Traction._fields]
# The core's shear goes first, since it lends the faces its stiffness.
_ORDER = (
    "tau",
    "s_tau",
    *(f"{x}_{side}{prime}" for x, prime in ("s ", "v ", "w'", "w ") for side in SIDES),
)


def _variant(harmonic: Harmonic) -> Variant:
    return variant_for(harmonic, KIRCHHOFF, THOMSEN)


@functools.cache
def _nodal(variant: Variant) -> list[str]:
    return [x.strip() for x in _ORDER if x.strip(" '") in variant.unknowns]


def _kinematics(variant: Variant) -> Kinematics:
    fields = {name: symbol(f"{name}@0") for name in variant.unknowns}
    return Kinematics(variant, symbol("r"), fields, {x: symbol(x) for x in variant.properties})


@functools.cache
def _form(variant: Variant) -> Form:
    tractions = {side: Traction(*(symbol(x) for x in _LOADS if x.endswith(side))) for side in SIDES}
    families = {
        name: x.family.replace("discontinuous", "lagrange") for name, x in variant.unknowns.items()
    }
    density = forms.integrand(_kinematics(variant), tractions)
    return tables.form_of(density, families, [*variant.properties, *_LOADS])


def _places(variant: Variant, name: str) -> list[Place]:
    """Where the unknown of each of a field's shape functions lies."""
    family, value = variant.unknowns[name].family, _nodal(variant).index(name)
    if family == "hermite":
        slope = _nodal(variant).index(f"{name}'")
        return [Place(INNER, value), Place(OUTER, value), Place(INNER, slope), Place(OUTER, slope)]
    if family == "discontinuous":  # its inner value stays at the node, where the axis may hold it
        return [Place(INNER, value), Place(INTERIOR, 2 * value), Place(INTERIOR, 2 * value + 1)]
    return [Place(INNER, value), Place(OUTER, value), Place(INTERIOR, 2 * value)]


@functools.cache
def _plan(variant: Variant, loads: int) -> Plan:
    piece = Piece(_form(variant), [_places(variant, name) for name in variant.unknowns])
    return plan_of([piece], nodal=len(_nodal(variant)), loads=loads, may_reorder=False)


@functools.cache
def _table(variant: Variant, side: str, kind: str) -> Table:
    k, terms = _kinematics(variant), list[Any]()
    if side not in SIDES:
        middle, top = (k.normal_stress(k.stretch(), k.divergence(), x) for x in (0, 1))
        terms = [[0, 0, 0, middle, *k.core_shear()], [0, 0, 0, top - middle]]
    else:
        for u in (k.face(side, symbol("height")), combine((symbol("half"), k.rotation(side)))):
            stress = isotropic(symbol("Q11"), symbol("Q12"), k.in_plane_strain(u))
            terms.append(as_motion(u) if kind == MOTION else stress)
    return tables.table_of(terms, list(variant.unknowns))


class Thomsen:
    is_solid = False

    def __init__(self, case: Case, section: tuple[Ring, ...], fine: bool) -> None:
        self._case, self._section, self.steps = case, section, FINE_STEPS if fine else 2
        *_, self._rows, spans = idealise(case, section)
        coarse = with_a_quiet_edge(case, [replace(x, growth=_GROWTH) for x in spans])
        self.spans: Sequence[Any] = spans if fine else coarse
        refinement = case.model.refinement
        self.counts: Sequence[Any] = (
            mesh.cell_counts(spans, 1.5 * refinement)
            if fine
            else mesh.cell_counts(self.spans, refinement, _LEAST_CELLS)
        )

    def slabs(self, ring: int) -> list[Slab]:
        own = self._section[ring]
        return [
            Slab((group, i), x.part, x.low, x.high, 1)
            for group in ("bottom", "fill", "top")
            for i, x in enumerate(getattr(own, group))
        ]

    def cells(self, harmonic: Harmonic, loads: Sequence[Load]) -> list[RingCells]:
        variant = _variant(harmonic)
        plan, names = _plan(variant, len(loads)), _form(variant).inputs
        acting = [surface_tractions(self._case, self._section, load, harmonic) for load in loads]
        return [
            RingCells(plan, [[dict(zip(names, [*row, *x[ring]], strict=True)) for x in acting]])
            for ring, row in enumerate(self._rows)
        ]

    def reading(self, harmonic: Harmonic, ring: int, slab: Slab, kind: str) -> Reading:
        key: Any = slab.key
        layer = getattr(self._section[ring], side := key[0])[key[1]]
        values = dict(zip(("Q11", "Q12"), layer.law.plane_stress, strict=True))
        values |= {
            "height": layer.middle - mid_planes(self._case).get(side, 0.0),
            "half": layer.thickness / 2,
        }
        return Reading(_table(_variant(harmonic), side, kind), 0, values)

    def ends(self, harmonic: Harmonic, loads: Sequence[Load]) -> Ends:
        case, variant, both = self._case, _variant(harmonic), (conditions.INNER, conditions.OUTER)

        def vector(values: conditions.Values, end: int) -> Any:
            own = (values.get(x, 0.0) for x in conditions.places(variant, end, *_nodal(variant)))
            return np.stack(np.broadcast_arrays(*own), axis=-1)

        def of_load(load: Load) -> EndLoad:
            is_spread = case.insert.joint == "uniform-shear" and harmonic is AXIAL
            own = (
                conditions.uniform_shear(case, variant, self._section[0], load)
                if is_spread
                else ({}, {})
            )
            return EndLoad(*(vector(x, conditions.INNER) for x in ({}, *own)))

        held = [vector(dict.fromkeys(conditions.held(case, variant), 1.0), end) > 0 for end in both]
        rigid = [
            [vector(conditions.rigid(case, variant, end, x), end) for x in harmonic.insert_loads]
            for end in both
        ]
        return Ends(held[0], held[1], rigid[0], rigid[1], [of_load(x) for x in loads])
