"""The order in which a sparse symmetric matrix is eliminated, and which rows go together.

Eliminating an unknown couples all its neighbours to each other. A good order keeps that fill small,
and rows with nearly the same neighbours are eliminated together, as one supernode.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from thomsen_fenicsx.arrays import BoolArray


@dataclass
class Supernode:
    """Unknowns that are eliminated together.

    Attributes:
        pivots: Those unknowns, in their order.
        columns: The later unknowns that their rows reach.
        children: The supernodes that must be eliminated before this one.
    """

    pivots: list[int]
    columns: frozenset[int]
    children: list[Supernode] = field(default_factory=list)


def _eliminate_pattern(coupled: BoolArray, count: int, may_reorder: bool) -> list[Supernode]:
    """Follow the fill as the first `count` unknowns are eliminated, and list a step for each.

    If `may_reorder`, each step takes the unknown with the fewest neighbours (minimum degree).
    `coupled` is the sparsity pattern of a symmetric matrix.
    """
    coupled = coupled | np.eye(len(coupled), dtype=bool)
    neighbour_counts = coupled.sum(axis=1).astype(float)
    steps = []
    for step in range(count):
        pivot = int(neighbour_counts[:count].argmin()) if may_reorder else step
        coupled[:, pivot] = False
        columns = np.flatnonzero(coupled[pivot])
        coupled[columns] |= coupled[pivot]
        neighbour_counts[columns] = coupled[columns].sum(axis=1)
        neighbour_counts[pivot] = np.inf
        steps.append(Supernode(pivots=[pivot], columns=frozenset(columns.tolist())))
    return steps


def _split_evenly(count: int, most: int) -> list[int]:
    """Split a count as evenly as possible into the fewest shares of at most `most`."""
    shares = math.ceil(count / most)
    return [(count + i) // shares for i in range(shares)]


def _estimate_cycles(pivot_count: int, column_count: int, most_pivots: int) -> float:
    """Estimate the processor cycles that the kernel spends on a supernode of this size.

    It assumes two multiply-adds to a cycle, and that more than `most_pivots` pivots are split. A
    supernode is `pivot_count` unknowns that are eliminated together, and reach `column_count` more.
    """
    total = 0.0
    pivots_left = pivot_count
    for group_size in _split_evenly(pivot_count, most_pivots):
        pivots_left -= group_size
        later_columns = pivots_left + column_count
        updating = later_columns * (later_columns + 1) / 2 * (group_size / 2 + 1.5)
        reducing_and_storing = (later_columns + group_size) * (
            group_size * group_size / 4 + 5 * group_size + 5
        )
        total += updating + reducing_and_storing + 60  # with a fixed overhead
    return total


def _merge_into_tree(steps: Sequence[Supernode], most_pivots: int) -> list[Supernode]:
    """Link single steps into the elimination tree, and give its roots.

    A step's parent is the first later step that its row reaches. A child is merged into its parent
    wherever the two cost fewer cycles as one supernode.
    """
    step_of_pivot = {step.pivots[0]: index for index, step in enumerate(steps)}

    def cycles(node: Supernode, more_pivots: int = 0) -> float:
        return _estimate_cycles(len(node.pivots) + more_pivots, len(node.columns), most_pivots)

    roots: list[Supernode] = []
    for node in steps:
        widest_first = sorted(node.children, key=lambda child: -len(child.columns))
        node.children = []
        for child in widest_first:
            if cycles(node, len(child.pivots)) < cycles(node) + cycles(child):
                node.pivots = sorted(
                    child.pivots + node.pivots, key=lambda pivot: step_of_pivot[pivot]
                )
                node.children += child.children
            else:
                node.children.append(child)
        later_steps = [step_of_pivot[column] for column in node.columns if column in step_of_pivot]
        if later_steps:
            steps[min(later_steps)].children.append(node)
        else:
            roots.append(node)
    return roots


def _flatten_tree(nodes: Sequence[Supernode], most_pivots: int) -> Iterator[Supernode]:
    """Yield children before their parent, each split into supernodes of at most `most_pivots`."""
    for node in nodes:
        yield from _flatten_tree(node.children, most_pivots)
        bounds = itertools.accumulate(_split_evenly(len(node.pivots), most_pivots), initial=0)
        for start, stop in itertools.pairwise(bounds):
            later_pivots = set(node.pivots[stop:])
            yield Supernode(pivots=node.pivots[start:stop], columns=node.columns | later_pivots)


def find_supernodes(
    coupled: BoolArray, count: int, most_pivots: int, may_reorder: bool
) -> list[Supernode]:
    """Give the supernodes that eliminate some of a matrix's unknowns, in their order.

    Args:
        coupled: Where the matrix has entries. It is square and symmetric.
        count: The unknowns from 0 up to this are eliminated.
        most_pivots: The largest supernode.
        may_reorder: Whether any order is stable, as it is for a positive definite matrix.
    """
    steps = _eliminate_pattern(coupled, count, may_reorder)
    roots = _merge_into_tree(steps, most_pivots)
    return list(_flatten_tree(roots, most_pivots))
