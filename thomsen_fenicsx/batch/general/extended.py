"""The extended theory, for the general kernel: each layer of a cell is a piece."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from thomsen_fenicsx.arrays import Number
from thomsen_fenicsx.batch.general.plan import (
    INNER,
    INTERIOR,
    OUTER,
    Dof,
    Piece,
    Plan,
    plan_elimination,
)
from thomsen_fenicsx.batch.general.tables import Form, TermTable, tabulate_form, tabulate_outputs
from thomsen_fenicsx.batch.general.theory import (
    FINE_STEPS,
    EndLoad,
    Ends,
    Field,
    KernelLayer,
    Recovery,
    RingCells,
    as_components,
    coarsen_at_edge,
)
from thomsen_fenicsx.batch.polynomial import Polynomial, field_symbol
from thomsen_fenicsx.case.loads import Load
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.model_kinds import EXTENDED
from thomsen_fenicsx.models.extended import conditions, forms
from thomsen_fenicsx.models.extended.layers import Layers, layer_slots
from thomsen_fenicsx.results.averaging import has_short_windows
from thomsen_fenicsx.section.grading import Span
from thomsen_fenicsx.section.harmonics import Harmonic
from thomsen_fenicsx.section.rings import Ring
from thomsen_fenicsx.section.sample_choices import same_in_all_samples
from thomsen_fenicsx.section.shear_filter import damping
from thomsen_fenicsx.section.supports import components

# The coarse mesh, as tuned on validation/mixes.py.
_FIRST_CELL = 1.8  # the longest that a ring's first cells get, in those of `solve`
_SHARE_OF_INSERT = 0.12  # the most of the insert's radius that those cells span
_GROWTH = 1.0
_NEAR_CORNER = 0.25  # of the core's thickness: a corner is near the mid-plane within this distance
_GROWTH_PAST_CORNER = 0.7  # beyond such a corner
_COARSE_STEPS = 3  # between the points of a cell at which stresses are read

_LOAD_NAMES = [f"load {index}" for index in range(forms.LOAD_COUNT)]
_INPUT_NAMES = [*forms.Properties._fields, *_LOAD_NAMES]
_PROPERTIES = forms.Properties._make(map(Polynomial.symbol, forms.Properties._fields))
_LOADS = forms.Loads.from_row([Polynomial.symbol(name) for name in _LOAD_NAMES])
_RADIUS = Polynomial.symbol("r")


class _LayerFields(NamedTuple):
    """The unknown fields of one layer: their names, and symbols for their values and slopes."""

    names: list[str]
    values: list[Polynomial]
    slopes: list[Polynomial]


def _layer_fields(harmonic: Harmonic, degree: int) -> _LayerFields:
    """Make a field for each component of each of a layer's functions through the thickness."""
    names = [str(index) for index in range(len(components(harmonic)) * (degree + 1))]
    return _LayerFields(
        names,
        values=[field_symbol(name) for name in names],
        slopes=[field_symbol(name, order=1) for name in names],
    )


@functools.cache
def _layer_form(harmonic: Harmonic, degree: int) -> Form:
    """Tabulate the weak form of one layer of this degree, with cubic elements along the radius."""
    fields = _layer_fields(harmonic, degree)
    integrand = forms.integrand(
        fields.values, fields.slopes, _RADIUS, harmonic, _PROPERTIES, _LOADS
    )
    families = dict.fromkeys(fields.names, "cubic")
    return tabulate_form(Polynomial.of(integrand), families, _INPUT_NAMES)


@functools.lru_cache(maxsize=256)
def _cell_plan(
    harmonic: Harmonic, degrees: tuple[int, ...], filled_layers: tuple[int, ...], load_count: int
) -> Plan:
    """Plan how the C kernel assembles and condenses one radial element of the extended theory.

    `degrees` are those of the polynomials through each layer, and only the `filled_layers` have
    material. Each field is cubic along r, with two interior unknowns. Neighbouring layers share the
    fields of the surface between them.
    """
    slots = layer_slots(degrees, harmonic)  # each layer's slice of a node's unknowns
    pieces = []
    for layer in filled_layers:
        dofs = [
            [Dof(INNER, i), Dof(OUTER, i), Dof(INTERIOR, 2 * i), Dof(INTERIOR, 2 * i + 1)]
            for i in range(slots[layer].start, slots[layer].stop)
        ]
        pieces.append(Piece(_layer_form(harmonic, degrees[layer]), dofs))
    node_size = slots[-1].stop
    return plan_elimination(pieces, node_size, load_count, may_reorder=True)


@functools.cache
def _layer_table(harmonic: Harmonic, degree: int, field: Field) -> TermTable:
    """Tabulate for C how a layer's unknowns give the Legendre terms in z of a `field`.

    That is the displacement or the stress. The transverse shears' higher terms are damped, as in
    a single solve's result.
    """
    fields = _layer_fields(harmonic, degree)
    thickness = _PROPERTIES.thickness
    if field is Field.DISPLACEMENT:
        terms, _ = forms.legendre_terms(forms.amplitudes(fields.values, harmonic), thickness)
        return tabulate_outputs([as_components(u.r, u.theta, u.z) for u in terms], fields.names)
    strains = forms.strain_terms(
        fields.values, fields.slopes, _RADIUS, harmonic, thickness, _LOADS.free_strain
    )
    stresses = []
    for strain, damping_factor in zip(strains, damping(degree).tolist(), strict=True):
        stress = forms.stress(strain, _PROPERTIES)
        stresses.append(
            stress._replace(rz=damping_factor * stress.rz, tz=damping_factor * stress.tz)
        )
    return tabulate_outputs(stresses, fields.names)


def _has_corner_near_mid_plane(case: Case, inner: Ring, outer: Ring) -> bool:
    """Tell whether a corner between two rings upsets the mid-plane's shear outside the potting.

    The corners are the tops of both rings' layers, at the radius where they meet. Their distance is
    taken to the nearest point of z = 0 that lies outside the potting.
    """
    inside_potting_by = np.maximum(case.potting_radius - inner.outer, 0)
    nearest: Number = np.inf
    for layer in (*inner.layers, *outer.layers):
        nearest = np.minimum(nearest, np.hypot(inside_potting_by, layer.high))
    is_near = nearest < _NEAR_CORNER * case.core.thickness
    return bool(same_in_all_samples(is_near))  # their common answer; raises if they differ


def _coarse_spans(layers: Layers) -> list[Span]:
    """Grade the radial cells of each ring (annulus) more coarsely than a single solve does.

    The cells stay fine beside a corner that lies near the core's mid-plane.
    """
    case = layers.case
    fine_spans = layers.spans()
    # The factor on the lengths of each ring's end cells.
    coarsening = np.clip(
        _SHARE_OF_INSERT * case.insert.stem_radius / fine_spans[0].last, 1, _FIRST_CELL
    )
    spans = layers.spans(coarsening, _GROWTH)  # `first` and `last` are those cells' lengths
    for i, (inner_ring, outer_ring) in enumerate(itertools.pairwise(layers.section)):
        if _has_corner_near_mid_plane(case, inner_ring, outer_ring):
            spans[i] = replace(spans[i], last=fine_spans[i].last)
            spans[i + 1] = replace(
                spans[i + 1], first=fine_spans[i + 1].first, growth=_GROWTH_PAST_CORNER
            )
    return coarsen_at_edge(case, spans)


def _as_node_vector[T: np.generic](array: NDArray[T]) -> NDArray[T]:
    """Flatten [..., amplitude, component] to [..., unknown of a node]."""
    return array.reshape(*array.shape[:-2], -1)


class ExtendedTheory:
    """The extended theory as a `Theory`. A layer's key is its number in the section."""

    def __init__(self, case: Case, section: tuple[Ring, ...], is_fine: bool) -> None:
        """Mesh the section along r: as a single solve does if `is_fine`, or else coarsely.

        A short averaging length for the stresses needs the fine mesh too. `steps` is the number of
        intervals in a cell between the points at which stresses are read.
        """
        self._layers = Layers(case, section)
        # `same_in_all_samples` gives the samples' common answer, and raises if they differ.
        is_fine = is_fine or bool(same_in_all_samples(has_short_windows(case, EXTENDED)))
        self.steps = FINE_STEPS if is_fine else _COARSE_STEPS
        self.spans: Sequence[Span] = (
            self._layers.spans() if is_fine else _coarse_spans(self._layers)
        )
        self.cell_counts: Sequence[Number] = [
            span.cells(case.model.refinement) for span in self.spans
        ]
        self._filled_layers = [
            tuple(number for number, material in enumerate(materials) if material is not None)
            for materials in self._layers.materials
        ]

    def layers_in(self, ring: int) -> list[KernelLayer]:
        """Give the layers that have material in a ring, upwards."""
        section_layers = self._layers
        return [
            KernelLayer(
                key=number,
                number=number,
                part=material.part,
                low=section_layers.levels[number],
                high=section_layers.levels[number + 1],
                degree=section_layers.degrees[number],
            )
            for number, material in enumerate(section_layers.materials[ring])
            if material is not None
        ]

    def cells(self, harmonic: Harmonic, loads: Sequence[Load]) -> list[RingCells]:
        """Give each ring's plan of elimination, and its layers' properties and loads by name.

        A ring is an annulus with one stack of layers. This is for one circumferential harmonic.
        """
        layers = self._layers
        load_tables = [layers.loads(load, harmonic) for load in loads]  # each is [ring][layer]

        def inputs_by_load(ring: int, layer: int) -> list[dict[str, Number]]:
            """Give one layer's properties and load terms by name, under each load."""
            # The record's fields may be any expression, but a section's are numbers.
            properties = cast("Sequence[Number]", layers.properties[ring][layer])
            rows = ([*properties, *table[ring][layer]] for table in load_tables)
            return [dict(zip(_INPUT_NAMES, row, strict=True)) for row in rows]

        return [
            RingCells(
                plan=_cell_plan(harmonic, layers.degrees, filled_layers, len(loads)),
                inputs=[inputs_by_load(ring, layer) for layer in filled_layers],
            )
            for ring, filled_layers in enumerate(self._filled_layers)
        ]

    def recovery(self, harmonic: Harmonic, ring: int, layer: KernelLayer, field: Field) -> Recovery:
        """Say how to get the Legendre terms in z of a stress or a displacement, in one layer.

        `piece` is the index of that layer among those that have material in the ring.
        """
        return Recovery(
            table=_layer_table(harmonic, layer.degree, field),
            piece=self._filled_layers[ring].index(layer.number),
            more_inputs={},
        )

    def ends(self, harmonic: Harmonic, loads: Sequence[Load]) -> Ends:
        """Give the boundary conditions at the bore and the panel's edge, for one harmonic."""
        end_conditions = conditions.Ends(self._layers, harmonic, samples=True)
        bore, edge = conditions.INNER, conditions.OUTER
        return Ends(
            held_at_bore=_as_node_vector(end_conditions.fixed(bore)),
            held_at_edge=_as_node_vector(end_conditions.fixed(edge)),
            bore_motions=[_as_node_vector(motion) for motion in end_conditions.rigid_motions(bore)],
            edge_motions=[_as_node_vector(motion) for motion in end_conditions.rigid_motions(edge)],
            loads=[
                EndLoad(
                    edge_values=_as_node_vector(end_conditions.prescribed(edge, load)),
                    bore_values=_as_node_vector(end_conditions.prescribed(bore, load)),
                    bore_forces=_as_node_vector(end_conditions.bore_forces(load)),
                )
                for load in loads
            ],
        )
