"""Several sets of loads on a whole panel, which are solved together."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from thomsen_fenicsx.arrays import BoolArray, FloatArray
from thomsen_fenicsx.case.whole import PanelCase


@dataclass(frozen=True, eq=False)
class PanelLoads:
    """Loads in N, N mm and MPa. The last axis of each array runs over the sets of loads."""

    on_inserts: FloatArray  # [insert, Fx to Mz, set]
    on_brackets: FloatArray  # [bracket, Fx to Mz, set]
    pressure_top: FloatArray
    pressure_bottom: FloatArray
    has_pinned_feet: BoolArray  # for the brackets that do not name their feet; if not, rigid

    @classmethod
    def from_vectors(cls, case: PanelCase, vectors: FloatArray) -> PanelLoads:
        """Name the loads in columns that are laid out as `PanelCase.loads` is.

        A column may be twice as long. Its loads are then in its first half for rigid feet, or in
        its second half for pinned feet.
        """
        halves = vectors.reshape(-1, len(case.loads), vectors.shape[1])
        loads = halves.sum(axis=0)
        on_inserts, pressures, on_brackets = np.split(loads, np.cumsum([6 * len(case.inserts), 2]))
        pressure_top, pressure_bottom = pressures
        return cls(
            on_inserts=on_inserts.reshape(len(case.inserts), 6, vectors.shape[1]),
            on_brackets=on_brackets.reshape(len(case.brackets), 6, vectors.shape[1]),
            pressure_top=pressure_top,
            pressure_bottom=pressure_bottom,
            has_pinned_feet=halves[1:].any(axis=(0, 1)),
        )
