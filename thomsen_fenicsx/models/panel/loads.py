"""Several sets of loads on a whole panel, which are solved together."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from thomsen_fenicsx.arrays import BoolArray, FloatArray
from thomsen_fenicsx.case.loads import LoadCase
from thomsen_fenicsx.case.schema import Case


@dataclass(frozen=True, eq=False)
class PanelLoads:
    """Loads in N, N mm and MPa. The last axis of each array runs over the sets of loads."""

    on_inserts: FloatArray  # [insert, Fx to Mz, set]
    on_brackets: FloatArray  # [bracket, Fx to Mz, set]
    pressure_top: FloatArray
    pressure_bottom: FloatArray
    has_pinned_feet: BoolArray  # for the brackets that do not name their feet; if not, rigid

    @classmethod
    def from_load_cases(
        cls, load_cases: Sequence[LoadCase], has_pinned_feet: BoolArray | bool = False
    ) -> PanelLoads:
        """Make a set of loads of each load case, with one choice of feet or a choice for each."""
        count = len(load_cases)
        on_inserts = [list(load_case.inserts.values()) for load_case in load_cases]
        on_brackets = [list(load_case.brackets.values()) for load_case in load_cases]
        return cls(
            on_inserts=np.moveaxis(np.reshape(on_inserts, (count, -1, 6)), 0, -1),
            on_brackets=np.moveaxis(np.reshape(on_brackets, (count, -1, 6)), 0, -1),
            pressure_top=np.array([load_case.pressure_top for load_case in load_cases]),
            pressure_bottom=np.array([load_case.pressure_bottom for load_case in load_cases]),
            has_pinned_feet=np.broadcast_to(has_pinned_feet, count),
        )

    @classmethod
    def from_vectors(cls, case: Case, vectors: FloatArray) -> PanelLoads:
        """Make a set of loads of each column, which is laid out as `LoadCase.as_vector` is.

        A column may be twice as long. Its loads are then in its first half for rigid feet, or in
        its second half for pinned feet.
        """
        template = case.load_case
        halves = vectors.reshape(-1, len(template.as_vector()), vectors.shape[1])
        acts_in_half = halves.any(axis=1)  # [half, column]
        if (acts_in_half.sum(axis=0) > 1).any():
            raise ValueError("One set of loads cannot act with both rigid and pinned feet.")
        load_cases = [template.with_vector(vector) for vector in halves.sum(axis=0).T]
        return cls.from_load_cases(load_cases, has_pinned_feet=acts_in_half[1:].any(axis=0))
