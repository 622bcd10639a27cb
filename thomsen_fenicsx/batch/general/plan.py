"""How the kernel stores, assembles and eliminates the matrix of a cell: `Plan` in job.h."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import BoolArray, IntArray
from thomsen_fenicsx.batch.general.ordering import Supernode, find_supernodes
from thomsen_fenicsx.batch.general.tables import SHAPES, Form, Integral
from thomsen_fenicsx.batch.headers import GENERAL_JOB
from thomsen_fenicsx.runtime.interface import Struct

INTERIOR, OUTER, INNER = range(3)  # where in a cell an unknown lies, in the order of elimination
_ABSENT = -1  # the last unknown, which stands for a shape function that a family lacks
_ZERO_ENTRY = 0  # the stored entry that all absent ones share
_SPARE_ENTRY = 1  # the stored entry in which two loads meet, which nothing reads


class Dof(NamedTuple):
    """A degree of freedom of a cell.

    Attributes:
        where: INTERIOR, OUTER or INNER.
        number: At a node, its place among the node's unknowns. Inside, any number of its own.
    """

    where: int
    number: int


class Piece(NamedTuple):
    """A form, and the degrees of freedom of its fields in the cell, as [field][shape function]."""

    form: Form
    dofs: Sequence[Sequence[Dof]]


class Plan(NamedTuple):
    """A plan as the kernel takes it, with what Python needs to know of it.

    Attributes:
        struct: The `Plan` of job.h.
        forms: The form of each piece.
        entry_count: How many entries a cell's matrix stores.
        operations: How many floating-point operations eliminate a cell.
    """

    struct: Struct
    forms: Sequence[Form]
    entry_count: int
    operations: int


def _equation_numbers_of(piece: Piece, equation_numbers: Mapping[Dof, int]) -> IntArray:
    """Give the equation numbers [field, shape function] of one weak form's (`piece`) unknowns.

    A field with fewer shape functions is padded with _ABSENT.
    """
    unknowns = np.full((len(piece.dofs), SHAPES), _ABSENT, dtype=np.int32)
    for field, dofs in enumerate(piece.dofs):
        unknowns[field, : len(dofs)] = [equation_numbers[dof] for dof in dofs]
    return unknowns


def _sparsity_pattern(
    forms: Sequence[Form],
    unknowns_by_form: Sequence[IntArray],
    outer_unknowns: IntArray,
    unknown_count: int,
    load_count: int,
) -> BoolArray:
    """Mark where a cell's assembled matrix has entries. The loads' columns follow the unknowns'.

    `unknowns_by_form` has each weak form's equation numbers [field, shape function], where _ABSENT
    (-1) pads. A form's `blocks` are the pairs of fields that it couples.
    """
    size = unknown_count + load_count + 1  # with _ABSENT
    coupled = np.zeros((size, size), dtype=bool)
    for form, unknowns in zip(forms, unknowns_by_form, strict=True):
        rows, columns = unknowns[np.array(form.blocks).T]  # each is [block, shape function]
        coupled[rows[:, :, None], columns[:, None, :]] = True
    # The cells beyond are condensed onto the outer node, which couples all its unknowns.
    coupled[np.ix_(outer_unknowns, outer_unknowns)] = True
    coupled[:, unknown_count:] = True
    return (coupled | coupled.T)[:_ABSENT, :_ABSENT]


def _lay_out_storage(
    supernodes: Sequence[Supernode], renumbered: IntArray, node_size: int, load_count: int
) -> tuple[list[Struct], IntArray]:
    """Choose where each entry of a cell's matrix is stored: by supernode, then the inner node.

    Args:
        supernodes: The groups of unknowns that are eliminated together, in their order.
        renumbered: For each unknown's original number, its place in the order of elimination.
        node_size: How many unknowns a node has.
        load_count: How many loads are solved for at once.

    Returns:
        The supernodes for the kernel, and the index of each entry [row, column] in the storage.
    """
    size = len(renumbered)
    storage_index = np.full((size, size), _ZERO_ENTRY, dtype=np.int32)
    structs = []
    first_pivot = 0
    first_entry = _SPARE_ENTRY + 1
    for supernode in supernodes:
        pivots = first_pivot + np.arange(len(supernode.pivots))
        later_columns = np.sort(renumbered[list(supernode.columns)])
        columns = np.concatenate([pivots, later_columns])
        offsets = np.arange(len(columns) * len(pivots)).reshape(len(columns), len(pivots))
        storage_index[np.ix_(pivots, columns)] = first_entry + offsets.T
        struct = GENERAL_JOB.struct(
            "Supernode",
            first_pivot=first_pivot,
            pivot_count=len(pivots),
            first_entry=first_entry,
            column_count=len(later_columns),
            columns=later_columns,
        )
        structs.append(struct)
        first_pivot += len(pivots)
        first_entry += offsets.size

    first_inner = first_pivot
    first_load = first_inner + node_size
    rows, columns = np.triu_indices(node_size, m=node_size + load_count)
    storage_index[first_inner + rows, first_inner + columns] = first_entry + np.arange(len(rows))
    # Nothing reads where two loads meet. The last row and column (_ABSENT) are padding.
    storage_index[first_load:_ABSENT, first_load:_ABSENT] = _SPARE_ENTRY
    # Mirror the upper triangle, since the matrix is symmetric.
    return structs, np.triu(storage_index) + np.triu(storage_index, 1).T


def _index_integrals(forms: Sequence[Form]) -> dict[Integral, int]:
    """Number the distinct integrals that the forms need, so that each is worked out once."""
    indices: dict[Integral, int] = {}
    for form in forms:
        for integral in (*form.term_integrals, *form.load_integrals):
            indices.setdefault(integral, len(indices))
    return indices


def _count_operations(supernodes: Sequence[Supernode]) -> int:
    """Count the floating-point operations of an elimination: n (n + 1) for a row of n entries."""
    row_lengths = (
        len(supernode.columns) + later_pivots
        for supernode in supernodes
        for later_pivots in range(len(supernode.pivots))
    )
    return sum(n * (n + 1) for n in row_lengths)


def plan_elimination(
    pieces: Sequence[Piece], node_size: int, load_count: int, may_reorder: bool
) -> Plan:
    """Plan the static condensation of a radial element (cell) onto its inner node, for C.

    Args:
        pieces: The forms that add up to the cell's matrix.
        node_size: How many unknowns a node has.
        load_count: How many loads are solved for at once.
        may_reorder: Whether any order is stable. If not, unknowns go in the order of their `Dof`.
    """
    dofs = {Dof(where, number) for where in (OUTER, INNER) for number in range(node_size)}
    dofs |= {dof for piece in pieces for field_dofs in piece.dofs for dof in field_dofs}
    equation_numbers = {dof: number for number, dof in enumerate(sorted(dofs))}
    # The matrix's columns are those of the interior, the outer node, the inner node and the loads.
    first_load = len(dofs)
    first_inner = first_load - node_size
    outer_unknowns = np.arange(first_inner - node_size, first_inner)
    forms = [piece.form for piece in pieces]
    unknowns_by_form = [_equation_numbers_of(piece, equation_numbers) for piece in pieces]

    pattern = _sparsity_pattern(forms, unknowns_by_form, outer_unknowns, len(dofs), load_count)
    most_pivots = GENERAL_JOB.constant("MOST_PIVOTS")
    supernodes = find_supernodes(pattern, first_inner, most_pivots, may_reorder)
    order = [pivot for supernode in supernodes for pivot in supernode.pivots]
    # Each column's place in the order of elimination. The extra one is for padding.
    renumbered = np.arange(first_load + load_count + 1, dtype=np.int32)
    renumbered[order] = range(first_inner)
    supernode_structs, storage_index = _lay_out_storage(
        supernodes, renumbered, node_size, load_count
    )
    entry_count = int(storage_index.max()) + 1

    integral_indices = _index_integrals(forms)
    piece_structs = [
        GENERAL_JOB.struct(
            "Piece",
            form=form.struct,
            unknowns=renumbered[unknowns],
            term_integrals=[integral_indices[integral] for integral in form.term_integrals],
            load_integrals=[integral_indices[integral] for integral in form.load_integrals],
        )
        for form, unknowns in zip(forms, unknowns_by_form, strict=True)
    ]
    struct = GENERAL_JOB.struct(
        "Plan",
        size=len(renumbered),
        first_inner=first_inner,
        first_load=first_load,
        outer_unknowns=renumbered[outer_unknowns],
        entry_count=entry_count,
        entries=storage_index,
        integral_count=len(integral_indices),
        integrals=[
            GENERAL_JOB.struct("Integral", **integral._asdict()) for integral in integral_indices
        ],
        piece_count=len(pieces),
        pieces=piece_structs,
        supernode_count=len(supernodes),
        supernodes=supernode_structs,
    )
    return Plan(struct, forms, entry_count, operations=_count_operations(supernodes))
