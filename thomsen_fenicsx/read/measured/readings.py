"""One specimen's readings, as its file has them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from thomsen_fenicsx.arrays import BoolArray, FloatArray, IntArray

FEWEST_POINTS = 5  # of a curve


@dataclass(frozen=True, eq=False)
class Specimen:
    """One specimen's readings, in N and mm, with the signs and origins that the file has."""

    label: str  # empty if the file gives none
    columns: tuple[str, str]  # the headers of the travel and of the load
    row_numbers: IntArray
    travel: FloatArray
    load: FloatArray
    time: FloatArray  # NaN where the file gives none
    has_load_unit: bool  # whether the file states one, so that no option was needed

    def select(self, readings: slice | BoolArray) -> Specimen:
        """Return the specimen with only some of its readings."""
        return replace(
            self,
            row_numbers=self.row_numbers[readings],
            travel=self.travel[readings],
            load=self.load[readings],
            time=self.time[readings],
        )

    def with_label(self, label: str) -> Specimen:
        """Return the same readings under another label."""
        return replace(self, label=label)

    def followed_by(self, later: Specimen) -> Specimen:
        """Return the specimen with the readings of a later part of its test added."""
        return replace(
            self,
            row_numbers=np.append(self.row_numbers, later.row_numbers),
            travel=np.append(self.travel, later.travel),
            load=np.append(self.load, later.load),
            time=np.append(self.time, later.time),
        )
