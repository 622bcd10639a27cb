"""How the kernel stores, assembles and eliminates the matrix of a cell: `Plan` in job.h."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from thomsen_fenicsx.batch.build import GENERAL_JOB
from thomsen_fenicsx.batch.general.ordering import Supernode, supernodes_of
from thomsen_fenicsx.batch.general.tables import SHAPES, Form
from thomsen_fenicsx.runtime.interface import Struct

struct = GENERAL_JOB.struct
INTERIOR, OUTER, INNER = range(3)  # where in a cell an unknown lies
_ABSENT = -1  # the last unknown, which stands for a shape function that a family lacks
_ZERO, _SPARE = 0, 1  # the entry that all absent ones share, and one where two loads meet
type Indices = NDArray[np.int32]


class Place(NamedTuple):
    """An unknown of a cell. At a node, `number` is its place among the node's unknowns."""

    where: int
    number: int


class Piece(NamedTuple):
    """A form, and the unknowns of its fields in the cell, as [field][shape function]."""

    form: Form
    places: Sequence[Sequence[Place]]


class Plan(NamedTuple):
    struct: Struct
    forms: Sequence[Form]  # of its pieces
    entries: int  # that a cell's matrix stores
    operations: int  # of floating-point arithmetic, to eliminate a cell


def _unknowns_of(piece: Piece, numbers: dict[Place, int]) -> Indices:
    unknowns = np.full((len(piece.places), SHAPES), _ABSENT, dtype=np.int32)
    for field, places in enumerate(piece.places):
        unknowns[field, : len(places)] = [numbers[place] for place in places]
    return unknowns


def _coupling(
    pieces: Sequence[Piece], unknowns: Sequence[Indices], outer: Indices, count: int, loads: int
) -> NDArray[np.bool_]:
    """Where the assembled matrix has entries. The loads follow its `count` columns."""
    coupled = np.zeros((count + loads + 1, count + loads + 1), dtype=bool)
    for piece, of_field in zip(pieces, unknowns, strict=True):
        rows, columns = of_field[np.array(piece.form.blocks).T]
        coupled[rows[:, :, None], columns[:, None, :]] = True
    coupled[np.ix_(outer, outer)] = True  # by the cells beyond, which are condensed onto it
    coupled[:, count:] = True
    return (coupled | coupled.T)[:_ABSENT, :_ABSENT]


def _stored(
    supernodes: Sequence[Supernode], renumbered: Indices, nodal: int, loads: int
) -> tuple[list[Struct], Indices]:
    """The supernodes for the kernel, and where each entry of the renumbered matrix is stored."""
    size = len(renumbered)
    entry = np.full((size, size), _ZERO, dtype=np.int32)
    structs, first, start = [], 0, _SPARE + 1
    for node in supernodes:
        pivots = np.arange(first, first + len(node.pivots))
        later = np.sort(renumbered[list(node.columns)])
        columns = np.concatenate([pivots, later])
        positions = np.arange(len(columns) * len(pivots)).reshape(len(columns), len(pivots))
        entry[np.ix_(pivots, columns)] = start + positions.T
        supernode = struct(
            "Supernode",
            first=first,
            pivots=len(pivots),
            start=start,
            columns=len(later),
            column=later,
        )
        structs.append(supernode)
        first += len(pivots)
        start += positions.size
    rows, columns = np.triu_indices(nodal, m=nodal + loads)
    entry[first + rows, first + columns] = start + np.arange(len(rows))
    entry[first + nodal : _ABSENT, first + nodal : _ABSENT] = _SPARE
    return structs, np.triu(entry) + np.triu(entry, 1).T


def plan_of(pieces: Sequence[Piece], nodal: int, loads: int, may_reorder: bool) -> Plan:
    """Plan the elimination of all but a cell's inner node.

    Args:
        pieces: The forms that add up to the cell's matrix.
        nodal: How many unknowns a node has.
        loads: How many loads are solved for at once.
        may_reorder: Whether any order is stable. If not, unknowns go in the order of their places.
    """
    at_nodes = {Place(where, i) for where in (OUTER, INNER) for i in range(nodal)}
    places = at_nodes.union(*(places for piece in pieces for places in piece.places))
    numbers = {place: i for i, place in enumerate(sorted(places))}
    unknowns = [_unknowns_of(piece, numbers) for piece in pieces]
    first_inner, first_load = len(places) - nodal, len(places)
    outer = np.arange(first_inner - nodal, first_inner, dtype=np.int32)

    coupled = _coupling(pieces, unknowns, outer, len(places), loads)
    most_pivots = GENERAL_JOB.constant("MOST_PIVOTS")
    supernodes = supernodes_of(coupled, first_inner, most_pivots, may_reorder)
    renumbered = np.arange(first_load + loads + 1, dtype=np.int32)
    renumbered[[pivot for node in supernodes for pivot in node.pivots]] = range(first_inner)
    supernode_structs, entry = _stored(supernodes, renumbered, nodal, loads)

    forms = [piece.form for piece in pieces]
    needed = (x for form in forms for x in (*form.term_integrals, *form.load_integrals))
    integrals = {integral: i for i, integral in enumerate(dict.fromkeys(needed))}
    entries = int(entry.max()) + 1
    plan = struct(
        "Plan",
        size=len(renumbered),
        first_inner=first_inner,
        first_load=first_load,
        outer=renumbered[outer],
        entries=entries,
        entry=entry,
        integrals=len(integrals),
        integral=[struct("Integral", **integral._asdict()) for integral in integrals],
        pieces=len(pieces),
        piece=[
            struct(
                "Piece",
                form=form.struct,
                unknown=renumbered[of_field],
                term_integral=[integrals[integral] for integral in form.term_integrals],
                load_integral=[integrals[integral] for integral in form.load_integrals],
            )
            for form, of_field in zip(forms, unknowns, strict=True)
        ],
        supernodes=len(supernodes),
        supernode=supernode_structs,
    )
    later = (len(node.columns) + i for node in supernodes for i in range(len(node.pivots)))
    return Plan(plan, forms, entries, operations=sum(n * (n + 1) for n in later))
