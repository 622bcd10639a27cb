"""What the general kernel needs to know of a theory. Numbers may be arrays of samples."""

from __future__ import annotations

import enum
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, Protocol

from thomsen_fenicsx.arrays import BoolArray, FloatArray, Number
from thomsen_fenicsx.batch.general.plan import Plan
from thomsen_fenicsx.batch.general.tables import TermTable
from thomsen_fenicsx.case.loads import Load
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.models.expression import Expr
from thomsen_fenicsx.section.grading import Span
from thomsen_fenicsx.section.harmonics import Harmonic
from thomsen_fenicsx.section.sample_choices import same_in_all_samples
from thomsen_fenicsx.strength.criteria import RR, RT, SOLID_COMPONENTS, ZZ

FINE_STEPS = 32  # between the points of a cell at which stresses are read, as in a result
_COARSE_EDGE = 20  # how many times longer the last cell is, where nothing fails at the edge

# The kernel keeps a displacement in the places of three stresses that vary alike round the axis.
U_R, U_THETA, U_Z = RR, RT, ZZ


class Field(enum.Enum):
    """What the kernel keeps of a solution in a layer, for the probes and gauges to read."""

    STRESS = enum.auto()
    DISPLACEMENT = enum.auto()


def as_components(r: Expr, theta: Expr, z: Expr) -> list[Expr]:
    """Put a displacement in the six places of a stress, at U_R, U_THETA and U_Z."""
    components: list[Expr] = [0] * SOLID_COMPONENTS
    components[U_R] = r
    components[U_THETA] = theta
    components[U_Z] = z
    return components


class KernelLayer(NamedTuple):
    """A layer of one ring, through which a field is a sum of Legendre polynomials.

    Attributes:
        key: Tells the layer from the others, and is the same in every ring that has it.
        number: Its place among the layers that the theory has in this ring, upwards.
        part: The case's table that its material comes from.
        low, high: The heights of its surfaces, in mm.
        degree: That of its highest Legendre polynomial.
    """

    key: Hashable
    number: int
    part: str
    low: Number
    high: Number
    degree: int


class RingCells(NamedTuple):
    """What all the cells of a ring have in common: their plan, and the inputs of their forms."""

    plan: Plan
    inputs: Sequence[Sequence[Mapping[str, Number]]]  # [piece][load], by name


class Recovery(NamedTuple):
    """How a layer's field follows from a cell's solution: by a table, applied to one piece."""

    table: TermTable
    piece: int
    more_inputs: Mapping[str, Number]  # what the table takes beyond the inputs of that piece


class EndLoad(NamedTuple):
    """What one load prescribes at both ends and applies at the bore, as vectors like `Ends`'."""

    edge_values: FloatArray
    bore_values: FloatArray
    bore_forces: FloatArray


class Ends(NamedTuple):
    """The conditions at both ends of the radius. A vector is [sample, unknown of a node], or just
    [unknown of a node] if all samples agree.

    Attributes:
        held_at_bore, held_at_edge: Which unknowns have a Dirichlet condition, in all samples.
        bore_motions, edge_motions: The rigid motion that works with each of the insert's loads.
        loads: One for each load that is solved for.
    """

    held_at_bore: BoolArray
    held_at_edge: BoolArray
    bore_motions: Sequence[FloatArray]
    edge_motions: Sequence[FloatArray]
    loads: Sequence[EndLoad]


class Theory(Protocol):
    """A theory on the section of some samples, meshed along the radius.

    Attributes:
        spans: How each ring's cells are graded.
        cell_counts: How many cells each ring has.
        steps: Between the points of a cell at which stresses are read.
    """

    spans: Sequence[Span]
    cell_counts: Sequence[Number]
    steps: int

    def layers_in(self, ring: int) -> list[KernelLayer]:
        """Give the layers that have material in a ring, upwards."""

    def cells(self, harmonic: Harmonic, loads: Sequence[Load]) -> list[RingCells]:
        """Give the plan and the inputs of each ring's cells, for one harmonic under these loads."""

    def recovery(self, harmonic: Harmonic, ring: int, layer: KernelLayer, field: Field) -> Recovery:
        """Say how the Legendre terms of a field in one layer follow from a cell's solution."""

    def ends(self, harmonic: Harmonic, loads: Sequence[Load]) -> Ends:
        """Give the conditions at the bore and at the edge, for one harmonic under these loads."""


def coarsen_at_edge(case: Case, spans: Sequence[Span]) -> list[Span]:
    """Lengthen the mesh's cells at the panel's outer edge, if no failure can start there.

    None does at an edge that is not clamped, unless pressure, traction or heat acts all over.
    """
    *inner_spans, outer_span = spans
    has_no_spread_load = sum(abs(load) for load in case.load.spread) == 0
    # `same_in_all_samples` gives the samples' common answer, and raises if they differ.
    if case.panel.edge != "clamped" and same_in_all_samples(has_no_spread_load):
        last_cell_length = _COARSE_EDGE * outer_span.last
        outer_span = replace(outer_span, last=last_cell_length)
    return [*inner_spans, outer_span]
