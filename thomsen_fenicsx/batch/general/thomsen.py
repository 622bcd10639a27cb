"""Thomsen's theory, for the general kernel: a cell is one piece."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from thomsen_fenicsx.arrays import FloatArray, Number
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
from thomsen_fenicsx.models.thomsen import conditions, forms, mesh
from thomsen_fenicsx.models.thomsen.kinematics import Kinematics, combine, isotropic
from thomsen_fenicsx.models.thomsen.properties import mid_planes, ring_properties
from thomsen_fenicsx.models.thomsen.variant import Variant, variant_for
from thomsen_fenicsx.section.bands import surface_tractions
from thomsen_fenicsx.section.grading import Span
from thomsen_fenicsx.section.harmonics import AXIAL, Harmonic, Traction
from thomsen_fenicsx.section.rings import SIDES, Ring

# The coarse mesh. Peaks lie at the rings' edges, where its cells stay as small as `solve`'s.
_COARSE_GROWTH = 0.65
_LEAST_COARSE_CELLS = 12
_COARSE_STEPS = 2  # between the points of a cell at which stresses are read
_FINE_REFINEMENT = 1.5  # that of `check`

_symbol = Polynomial.symbol
_TRACTIONS = {side: [f"{name} {side}" for name in Traction._fields] for side in SIDES}
# A node's unknowns in their order of elimination. A prime marks a slope. The core's shear goes
# first, since it lends the faces its stiffness.
_NODE_ORDER = (
    *("tau", "s_tau"),
    *("s_top", "s_bottom", "v_top", "v_bottom"),
    *("w_top'", "w_bottom'", "w_top", "w_bottom"),
)


@functools.cache
def _node_unknowns(variant: Variant) -> list[str]:
    """Name the unknowns that a node has in this variant, in their order of elimination."""
    return [name for name in _NODE_ORDER if name.rstrip("'") in variant.unknowns]


def _symbolic_kinematics(variant: Variant) -> Kinematics:
    """Give Thomsen's kinematics with a symbol for the radius, each field and each property."""
    return Kinematics(
        variant,
        r=_symbol("r"),
        unknowns={name: field_symbol(name) for name in variant.unknowns},
        section={name: _symbol(name) for name in variant.properties},
    )


@functools.cache
def _cell_form(variant: Variant) -> Form:
    """Tabulate Thomsen's weak form. Its inputs are a ring's properties, and then its tractions."""
    tractions = {side: Traction._make(map(_symbol, names)) for side, names in _TRACTIONS.items()}
    integrand = forms.integrand(_symbolic_kinematics(variant), tractions)
    # Within one cell, a discontinuous field has the shape functions of a continuous one.
    families = {
        name: "hermite" if unknown.family == "hermite" else "lagrange"
        for name, unknown in variant.unknowns.items()
    }
    inputs = [*variant.properties, *_TRACTIONS["top"], *_TRACTIONS["bottom"]]
    return tabulate_form(Polynomial.of(integrand), families, inputs)


def _field_dofs(variant: Variant, name: str) -> list[Dof]:
    """Give the degree of freedom of each of a field's shape functions in a cell.

    A `Dof` is at the INNER node, at the OUTER one, or INTERIOR. Each field has two interior numbers
    to itself, from twice its place among a node's unknowns.
    """
    family = variant.unknowns[name].family
    value_index = _node_unknowns(variant).index(name)
    if family == "hermite":
        slope_index = _node_unknowns(variant).index(f"{name}'")
        return [
            Dof(INNER, value_index),
            Dof(OUTER, value_index),
            Dof(INNER, slope_index),
            Dof(OUTER, slope_index),
        ]
    if family == "discontinuous":  # its inner value stays at the node, where the axis may hold it
        return [
            Dof(INNER, value_index),
            Dof(INTERIOR, 2 * value_index),
            Dof(INTERIOR, 2 * value_index + 1),
        ]
    return [Dof(INNER, value_index), Dof(OUTER, value_index), Dof(INTERIOR, 2 * value_index)]


@functools.cache
def _cell_plan(variant: Variant, load_count: int) -> Plan:
    """Plan a cell. Its matrix is only quasi-definite, so the order of elimination is fixed."""
    piece = Piece(_cell_form(variant), [_field_dofs(variant, name) for name in variant.unknowns])
    return plan_elimination([piece], len(_node_unknowns(variant)), load_count, may_reorder=False)


@functools.cache
def _core_table(variant: Variant) -> TermTable:
    """Tabulate the core's stresses as two Legendre terms: their mean, and their linear part."""
    kinematics = _symbolic_kinematics(variant)
    stretch, divergence = kinematics.stretch(), kinematics.divergence()
    zz_at_middle = kinematics.normal_stress(stretch, divergence, 0)
    zz_at_top = kinematics.normal_stress(stretch, divergence, 1)
    rz, tz = kinematics.core_shear()
    mean = [0, 0, 0, zz_at_middle, rz, tz]  # the core has no in-plane stresses: rr, tt and rt
    linear = [0, 0, 0, zz_at_top - zz_at_middle, 0, 0]
    return tabulate_outputs([mean, linear], list(variant.unknowns))


@functools.cache
def _face_table(variant: Variant, side: str, field: Field) -> TermTable:
    """Tabulate the stress or the displacement in one layer of a face, as two Legendre terms.

    The table takes the layer's moduli Q11 and Q12, the `height` of its middle above the face's
    mid-plane, and `half` its thickness.
    """
    kinematics = _symbolic_kinematics(variant)
    mean = kinematics.face(side, _symbol("height"))
    linear = combine((_symbol("half"), kinematics.rotation(side)))  # `half` times the rotation
    if field is Field.DISPLACEMENT:
        displacements = [as_components(u.r, u.theta, u.z) for u in (mean, linear)]
        return tabulate_outputs(displacements, list(variant.unknowns))
    strains = [kinematics.in_plane_strain(u) for u in (mean, linear)]
    stresses = [isotropic(_symbol("Q11"), _symbol("Q12"), strain) for strain in strains]
    return tabulate_outputs(stresses, list(variant.unknowns))


def _node_vector(variant: Variant, end: int, values: conditions.EndValues) -> FloatArray:
    """Lay one end's values out as [sample, unknown of a node], with 0 for those not given."""
    dofs = conditions.end_dofs(variant, end, *_node_unknowns(variant))
    entries = [values.get(dof, 0.0) for dof in dofs]
    return np.stack(np.broadcast_arrays(*entries), axis=-1)


def _layer_keys(ring: Ring) -> list[tuple[str, int]]:
    """Give the stack ("bottom", "fill" or "top") of each of `ring.layers`, and its place in it."""
    stacks = {"bottom": ring.bottom, "fill": ring.fill, "top": ring.top}
    return [(name, place) for name, layers in stacks.items() for place in range(len(layers))]


class ThomsenTheory:
    """Thomsen's theory as a `Theory`. A layer's key is its stack, and its place in that stack."""

    def __init__(self, case: Case, section: tuple[Ring, ...], is_fine: bool) -> None:
        """Mesh the section along r: as `check` does if `is_fine`, or else coarsely.

        `steps` is the number of intervals in a cell between the points at which stresses are read.
        """
        self._case = case
        self._section = section
        self._properties = ring_properties(case, section)
        self.spans: Sequence[Span] = mesh.ring_spans(section, self._properties)
        self.cell_counts: Sequence[Number]
        refinement = case.model.refinement
        if is_fine:
            self.steps = FINE_STEPS
            self.cell_counts = mesh.cell_counts(self.spans, _FINE_REFINEMENT * refinement)
        else:
            self.steps = _COARSE_STEPS
            faster_growing = [replace(span, growth=_COARSE_GROWTH) for span in self.spans]
            self.spans = coarsen_at_edge(case, faster_growing)
            self.cell_counts = mesh.cell_counts(self.spans, refinement, _LEAST_COARSE_CELLS)

    def layers_in(self, ring: int) -> list[KernelLayer]:
        """Describe the layers of one ring (annulus) to the C kernel, upwards.

        In Thomsen's theory every field is linear in z through a layer, so the degree is 1.
        """
        # A key, such as ("top", 0), identifies the same layer in different rings.
        layer_keys = _layer_keys(self._section[ring])
        return [
            KernelLayer(
                key=layer_keys[number],
                number=number,
                part=layer.part,
                low=layer.low,
                high=layer.high,
                degree=1,
            )
            for number, layer in enumerate(self._section[ring].layers)
        ]

    def cells(self, harmonic: Harmonic, loads: Sequence[Load]) -> list[RingCells]:
        """Give each ring's plan of elimination, and its properties and tractions under each load.

        A ring is an annulus with one stack of layers. This is for one circumferential harmonic.
        """
        variant = variant_for(harmonic)
        plan = _cell_plan(variant, len(loads))
        names = _cell_form(variant).inputs
        tractions_by_load = [
            surface_tractions(self._case, self._section, load, harmonic) for load in loads
        ]
        by_ring = []
        for ring, properties in enumerate(self._properties):
            rows = ([*properties, *tractions[ring]] for tractions in tractions_by_load)
            inputs_by_load = [dict(zip(names, row, strict=True)) for row in rows]
            by_ring.append(RingCells(plan, inputs=[inputs_by_load]))
        return by_ring

    def recovery(self, harmonic: Harmonic, ring: int, layer: KernelLayer, field: Field) -> Recovery:
        """Say how to get the Legendre terms in z of a stress or a displacement, in one layer.

        The layer lies in the "bottom" plate, the "top" one, or the "fill" between them. A
        cell has only one weak form, so `piece` is 0.
        """
        variant = variant_for(harmonic)
        stack, _ = _layer_keys(self._section[ring])[layer.number]
        if stack == "fill":
            if field is not Field.STRESS:
                raise NotImplementedError("The kernel has no displacements in Thomsen's core.")
            return Recovery(_core_table(variant), piece=0, more_inputs={})
        section_layer = self._section[ring].layers[layer.number]
        moduli = section_layer.law.plane_stress
        more_inputs = {
            "Q11": moduli.Q11,
            "Q12": moduli.Q12,
            "height": section_layer.middle - mid_planes(self._case)[stack],
            "half": section_layer.thickness / 2,
        }
        return Recovery(_face_table(variant, stack, field), piece=0, more_inputs=more_inputs)

    def _end_load(self, variant: Variant, load: Load) -> EndLoad:
        """Give a load's prescribed displacements and forces, at the bore and at the panel's edge.

        They are all 0, but at the bore of a "uniform-shear" joint under an axial load.
        """
        bore_loading = conditions.BoreLoading(prescribed={}, forces={})
        if self._case.insert.joint == "uniform-shear" and variant.harmonic is AXIAL:
            bore_loading = conditions.uniform_shear_joint(
                self._case, variant, self._section[0], load
            )
        return EndLoad(
            edge_values=_node_vector(variant, conditions.OUTER, {}),
            bore_values=_node_vector(variant, conditions.INNER, bore_loading.prescribed),
            bore_forces=_node_vector(variant, conditions.INNER, bore_loading.forces),
        )

    def _rigid_motions(self, variant: Variant, end: int) -> list[FloatArray]:
        """Give the unknowns of the bore's or the edge's node, in each unit rigid motion.

        There is one motion for each load on the insert, which does work with that load.
        """
        return [
            _node_vector(variant, end, conditions.rigid_motion_at(self._case, variant, end, name))
            for name in variant.harmonic.insert_loads
        ]

    def ends(self, harmonic: Harmonic, loads: Sequence[Load]) -> Ends:
        """Give the boundary conditions at the bore and the panel's edge, for one harmonic."""
        variant = variant_for(harmonic)
        # 1 marks each unknown that has a Dirichlet condition. A node's vector has 0 for the others.
        held: conditions.EndValues = dict.fromkeys(
            conditions.dirichlet_dofs(self._case, variant), 1.0
        )
        return Ends(
            held_at_bore=_node_vector(variant, conditions.INNER, held) > 0,
            held_at_edge=_node_vector(variant, conditions.OUTER, held) > 0,
            bore_motions=self._rigid_motions(variant, conditions.INNER),
            edge_motions=self._rigid_motions(variant, conditions.OUTER),
            loads=[self._end_load(variant, load) for load in loads],
        )
