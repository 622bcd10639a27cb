"""The numbers that make up one state of a whole panel, and the place of each in a vector."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from thomsen_fenicsx.arrays import IntArray
from thomsen_fenicsx.models.panel.placed_discs import PlacedDiscs


@dataclass(frozen=True, eq=False)
class Coordinates:
    """Where a vector of displacements, or of the forces that work on them, keeps each part.

    The coordinates are not independent: a disc's first modes follow its rim, and tied rows follow
    their supports and rigid bodies.

    Attributes:
        size: The length of the vector.
        far: The rows of the far field, as its `Numbering` orders them.
        discs: For each kind of disc, the amplitudes of its modes, as [place, mode].
        brackets: [bracket, ux to rz]: the motion of each bracket's own point.
    """

    size: int
    far: slice
    discs: list[IntArray]
    brackets: IntArray

    @classmethod
    def of(cls, far_rows: int, discs: Sequence[PlacedDiscs], bracket_count: int) -> Coordinates:
        """Number the far field's rows, then the modes of the placed discs, then the brackets."""
        start = far_rows
        of_discs = []
        for placed in discs:
            mode_count = placed.condensed.disc.responses.shape[-1]
            indices = start + np.arange(len(placed.inserts) * mode_count)
            of_discs.append(indices.reshape(-1, mode_count))
            start += len(indices)
        brackets = start + np.arange(6 * bracket_count).reshape(-1, 6)
        return cls(start + brackets.size, slice(0, far_rows), of_discs, brackets)
