"""The unit loads of all a panel's items, as the columns of one matrix."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np
from scipy import sparse

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.models.panel.items import UnitLoads
from thomsen_fenicsx.models.panel.loads import PanelLoads
from thomsen_fenicsx.models.panel.numbering import Numbering


class LoadPatterns:
    """Any load on the mesh is a combination of these patterns of nodal forces.

    Attributes:
        forces: The sparse matrix [row, pattern] of the nodal forces.
        of_inserts: The index of the pattern of each insert's Fx to Mz, as [insert, 6].
    """

    def __init__(self, unit_loads: Iterable[UnitLoads], numbering: Numbering) -> None:
        """Put the nodal forces of all unit loads side by side, as columns of one matrix.

        A column is called a pattern. `of_inserts` notes which six are each insert's Fx to Mz.
        """
        self._amount_readers: list[Callable[[PanelLoads], FloatArray]] = []
        blocks = []
        patterns_by_insert = {}
        column_count = 0
        for group in unit_loads:
            blocks.append(numbering.to_columns(group.nodes, group.forces))
            # A function that reads the sizes of this group's unit loads from a set of loads.
            self._amount_readers.append(group.amounts)
            if group.insert is not None:  # the index of the insert whose Fx to Mz these are
                patterns_by_insert[group.insert] = column_count + np.arange(6)
            column_count += group.forces.shape[-1]
        self.forces = sparse.hstack(blocks, format="csr")
        in_order = [patterns_by_insert[insert] for insert in sorted(patterns_by_insert)]
        self.of_inserts: IntArray = np.array(in_order, dtype=int).reshape(-1, 6)

    def __len__(self) -> int:
        return self.forces.shape[1]

    def amounts(self, loads: PanelLoads) -> FloatArray:
        """Give how much of each pattern the loads apply directly, as [pattern, set]."""
        return np.vstack([read(loads) for read in self._amount_readers])
