"""What the kernel needs to know of a theory. Numbers may be arrays of samples."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from thomsen_fenicsx.batch.general.plan import Plan
from thomsen_fenicsx.batch.general.tables import Table
from thomsen_fenicsx.case.schema import Case, Load
from thomsen_fenicsx.material.elastic import Number
from thomsen_fenicsx.results.solution import Array
from thomsen_fenicsx.section.branching import shared
from thomsen_fenicsx.section.grading import Span
from thomsen_fenicsx.section.harmonics import Harmonic

STRESS, MOTION = "stress", "motion"
FINE_STEPS = 32  # between the points of a cell at which stresses are read, as in a result
ALONG, ROUND, UP = 0, 2, 3  # the components for u_r, u_theta and u_z: only the second is a hoop one


def as_motion(u: Sequence[Any]) -> list[Any]:
    return [u[0], 0, u[1], u[2]]


class Slab(NamedTuple):
    """A layer of one ring, through which a field is a sum of Legendre polynomials."""

    key: Hashable  # the same in every ring that has it
    part: str
    low: Number
    high: Number
    degree: int


class RingCells(NamedTuple):
    """What all the cells of a ring have in common."""

    plan: Plan
    values: Sequence[Sequence[Mapping[str, Number]]]  # [piece][load]: the inputs of the form


class Reading(NamedTuple):
    table: Table
    piece: int
    values: Mapping[str, Number]  # beyond those of the piece


class EndLoad(NamedTuple):
    """What one load does at the ends of the radius, as vectors like those of `Ends`."""

    edge_values: Array
    bore_values: Array
    bore_forces: Array


class Ends(NamedTuple):
    """Each vector is [sample, unknown of a node], or one row for all samples."""

    held_at_bore: NDArray[np.bool_]
    held_at_edge: NDArray[np.bool_]
    bore_motions: Sequence[Array]  # the rigid motion that works with each of the insert's loads
    edge_motions: Sequence[Array]
    loads: Sequence[EndLoad]


class Theory(Protocol):
    spans: Sequence[Span]
    counts: Sequence[Number]
    steps: int  # between the stress points of a cell
    is_solid: bool

    def slabs(self, ring: int) -> list[Slab]: ...

    def cells(self, harmonic: Harmonic, loads: Sequence[Load]) -> list[RingCells]: ...

    def reading(self, harmonic: Harmonic, ring: int, slab: Slab, kind: str) -> Reading: ...

    def ends(self, harmonic: Harmonic, loads: Sequence[Load]) -> Ends: ...


def with_a_quiet_edge(case: Case, spans: Sequence[Span]) -> list[Span]:
    """Failure never starts at an edge that is only propped, unless the faces are loaded there."""
    *inner, outer = spans
    if case.panel.edge != "clamped" and shared(sum(abs(x) for x in case.load.spread) == 0):
        outer = replace(outer, last=20 * outer.last)
    return [*inner, outer]
