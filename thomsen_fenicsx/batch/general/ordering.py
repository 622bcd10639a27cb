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
from numpy.typing import NDArray


@dataclass
class Supernode:
    """Unknowns that are eliminated together, and the later ones that their rows reach."""

    pivots: list[int]
    columns: frozenset[int]
    children: list[Supernode] = field(default_factory=list)  # these must be eliminated first


def _eliminated(coupled: NDArray[np.bool_], count: int, may_reorder: bool) -> list[Supernode]:
    """Eliminate the first `count` unknowns one by one: in turn, or that with fewest neighbours."""
    coupled = coupled | np.eye(len(coupled), dtype=bool)
    neighbours = coupled.sum(axis=1).astype(float)
    steps = []
    for step in range(count):
        pivot = int(neighbours[:count].argmin()) if may_reorder else step
        coupled[:, pivot] = False
        columns = np.flatnonzero(coupled[pivot])
        coupled[columns] |= coupled[pivot]
        neighbours[columns] = coupled[columns].sum(axis=1)
        neighbours[pivot] = np.inf
        steps.append(Supernode([pivot], frozenset(columns.tolist())))
    return steps


def _shares(count: int, most: int) -> list[int]:
    """Split a count as evenly as possible into the fewest shares of at most `most`."""
    shares = math.ceil(count / most)
    return [(count + i) // shares for i in range(shares)]


def _cycles(pivots: int, columns: int, most_pivots: int) -> float:
    """Roughly what the kernel spends on a supernode, at two multiply-adds to a cycle."""
    total = 0.0
    for share in _shares(pivots, most_pivots):
        pivots -= share
        later = pivots + columns
        updating = later * (later + 1) / 2 * (share / 2 + 1.5)
        reducing_and_storing = (later + share) * (share * share / 4 + 5 * share + 5)
        total += updating + reducing_and_storing + 60
    return total


def _merged(steps: Sequence[Supernode], most_pivots: int) -> list[Supernode]:
    """The roots of the elimination tree, with each child merged into its parent where that pays."""
    turn = {step.pivots[0]: i for i, step in enumerate(steps)}

    def cycles(node: Supernode, more_pivots: int = 0) -> float:
        return _cycles(len(node.pivots) + more_pivots, len(node.columns), most_pivots)

    roots: list[Supernode] = []
    for node in steps:
        children, node.children = node.children, []
        for child in sorted(children, key=lambda child: -len(child.columns)):
            if cycles(node, len(child.pivots)) < cycles(node) + cycles(child):
                node.pivots = sorted(child.pivots + node.pivots, key=turn.__getitem__)
                node.children += child.children
            else:
                node.children.append(child)
        later = [turn[column] for column in node.columns if column in turn]
        (steps[min(later)].children if later else roots).append(node)
    return roots


def _in_order(nodes: Sequence[Supernode], most_pivots: int) -> Iterator[Supernode]:
    """Children before their parent, and each split into supernodes that the kernel can take."""
    for node in nodes:
        yield from _in_order(node.children, most_pivots)
        bounds = itertools.accumulate(_shares(len(node.pivots), most_pivots), initial=0)
        for start, stop in itertools.pairwise(bounds):
            yield Supernode(node.pivots[start:stop], node.columns | set(node.pivots[stop:]))


def supernodes_of(
    coupled: NDArray[np.bool_], count: int, most_pivots: int, may_reorder: bool
) -> list[Supernode]:
    """The supernodes that eliminate some of a matrix's unknowns, in their order.

    Args:
        coupled: Where the matrix has entries. It is square and symmetric.
        count: The unknowns from 0 up to this are eliminated.
        most_pivots: The largest supernode.
        may_reorder: Whether any order is stable, as it is for a positive definite matrix.
    """
    roots = _merged(_eliminated(coupled, count, may_reorder), most_pivots)
    return list(_in_order(roots, most_pivots))
