"""The unit loads of a panel's items, which are called patterns, and how they are numbered."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.models.panel.items import UnitLoads
from thomsen_fenicsx.models.panel.loads import PanelLoads
from thomsen_fenicsx.models.panel.numbering import Numbering


class StructureLoads:
    """The patterns of one structure, as the columns of matrices. Its inserts are counted from 0.

    Attributes:
        forces: The sparse matrix [row, pattern] of the nodal forces.
        displacements: The same of the displacements that are prescribed on tied nodes.
        resultants: Fx to Mz of each pattern about the structure's origin, as [6, pattern].
        gross_resultants: The same, but adding up the magnitudes of the nodal forces' shares.
        of_inserts: By insert, the indices of the patterns of its Fx to Mz.
        of_washers: By bolted insert, those of its top and its bottom washer.
    """

    def __init__(
        self, unit_loads: Iterable[UnitLoads], numbering: Numbering, rigid_motions: sparse.csr_array
    ) -> None:
        """Put all the unit loads side by side. `rigid_motions` is [row, ux to rz]."""
        self._amount_readers: list[Callable[[PanelLoads], FloatArray]] = []
        self.of_inserts: dict[int, IntArray] = {}
        self.of_washers: dict[int, IntArray] = {}
        forces, displacements = [], []
        column_count = 0
        for group in unit_loads:
            forces.append(numbering.to_columns(group.nodes, group.forces))
            if group.displacements is None:
                displacements.append(sparse.coo_array(forces[-1].shape))
            else:
                displacements.append(numbering.to_columns(group.nodes, group.displacements))
            # A function that reads the sizes of this group's unit loads from a set of loads.
            self._amount_readers.append(group.amounts)
            columns = column_count + np.arange(group.forces.shape[-1])
            if group.insert is not None:
                self.of_inserts[group.insert] = columns
            if group.washers_of is not None:
                self.of_washers[group.washers_of] = columns
            column_count += len(columns)
        self.forces = sparse.hstack(forces, format="csr")
        self.displacements = sparse.hstack(displacements, format="csr")
        self.resultants: FloatArray = (rigid_motions.T @ self.forces).toarray()
        self.gross_resultants: FloatArray = (abs(rigid_motions).T @ abs(self.forces)).toarray()

    def __len__(self) -> int:
        return self.forces.shape[1]

    def amounts(self, loads: PanelLoads) -> FloatArray:
        """Give how much of each pattern acts, as [pattern, set], under this structure's loads."""
        return np.vstack([read(loads) for read in self._amount_readers])


class PlacedLoads(NamedTuple):
    """A structure's patterns, at one place in the panel."""

    patterns: StructureLoads
    inserts: list[int]  # the index in the case of each of the structure's inserts
    origin: complex  # where the structure's origin lies in the panel

    @property
    def resultants(self) -> FloatArray:
        """Fx to Mz of each pattern about the panel's origin, as [6, pattern]."""
        forces, moments = np.split(self.patterns.resultants, 2)
        lever = np.array([[self.origin.real], [self.origin.imag], [0.0]])
        return np.vstack([forces, moments + np.cross(lever, forces, axis=0)])


class LoadPatterns:
    """Any load on a whole panel is a combination of these patterns: those of all its structures.

    Attributes:
        of_inserts: The index of the pattern of each insert's Fx to Mz, as [insert, 6].
        of_washers: That of each insert's top and bottom washer as [insert, 2], or -1 with no bolt.
        resultants, gross_resultants: As those of `StructureLoads`.
    """

    def __init__(self, parts: Sequence[PlacedLoads]) -> None:
        """Number the patterns of the far field and of each disc, one part after another."""
        self._parts = parts
        ends = itertools.accumulate((len(part.patterns) for part in parts), initial=0)
        self._spans = [slice(start, end) for start, end in itertools.pairwise(ends)]
        insert_count = sum(len(part.inserts) for part in parts)
        self.of_inserts = np.full((insert_count, 6), -1)
        self.of_washers = np.full((insert_count, 2), -1)
        for part, span in zip(parts, self._spans, strict=True):
            for insert, columns in part.patterns.of_inserts.items():
                self.of_inserts[part.inserts[insert]] = span.start + columns
            for insert, columns in part.patterns.of_washers.items():
                self.of_washers[part.inserts[insert]] = span.start + columns
        self.resultants = np.hstack([part.resultants for part in parts])
        self.gross_resultants = np.hstack([part.patterns.gross_resultants for part in parts])

    def __len__(self) -> int:
        return self._spans[-1].stop

    def amounts(self, loads: PanelLoads) -> FloatArray:
        """Give how much of each pattern the loads apply directly, as [pattern, set]."""
        return np.vstack(
            [part.patterns.amounts(loads.of_inserts(part.inserts)) for part in self._parts]
        )
