"""The peaks of a set of coupons, and the one unit that they share."""

from __future__ import annotations

import contextlib
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx import units
from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.errors import Caution, InputError, shown
from thomsen_fenicsx.read.table.header import pounds_as_force

# Peaks that fall into two tight clusters this far apart were written partly in N and partly in kN.
_PREFIX_GAP = 300
_TIGHT_CLUSTER = 2  # the largest over the least


@dataclass(frozen=True, eq=False, kw_only=True)
class Coupons:
    """What each of several coupons carried.

    Attributes:
        names: That of each coupon, or its row or its file.
        peaks: In N, N mm or MPa, with the signs that they were given with, as [coupon].
        dimension: Force, moment or stress. It is None for bare numbers, which are as written.
        heading: The header of the column that was read, if there is one.
        groupings: By the header of a column of batches or conditions, each coupon's label there.
        source: The file or the folder that the user named.
        files: All the files that were read.
        warnings: Sentences about the reading, each with a `code`.
    """

    names: Sequence[str]
    peaks: FloatArray
    dimension: units.Dimension | None
    heading: str = ""
    groupings: Mapping[str, Sequence[str]] = field(default_factory=dict)
    source: Path | None = None
    files: Sequence[Path] = ()
    warnings: Sequence[Caution] = ()


class PeakUnit(NamedTuple):
    """A unit of force, moment or stress. `factor` converts it to N, N mm or MPa."""

    text: str
    dimension: units.Dimension
    factor: float

    def equals(self, other: PeakUnit) -> bool:
        """Tell whether another unit is the same, however it is spelt."""
        return self.dimension is other.dimension and math.isclose(self.factor, other.factor)


def peak_unit(text: str) -> PeakUnit | None:
    """Read a unit that a peak can have, or return None for any other text."""
    spelling = re.sub(r"^[kK] N", "kN", pounds_as_force(text))
    dimension = units.dimension_of(spelling)
    if dimension and dimension in (units.FORCE, units.MOMENT, units.STRESS):
        with contextlib.suppress(InputError):  # a near miss, such as "mPa"
            return PeakUnit(spelling, dimension, units.header_factor(spelling, dimension))
    return None


def require_peak_unit(text: str, place: str) -> PeakUnit:
    """Read a unit that a peak can have, and refuse any other text, naming its `place`."""
    if unit := peak_unit(text):
        return unit
    cause = f"{shown(text)} is not a unit of force, moment or stress"
    raise InputError(cause, "Use one such as N, kN, lbf, kgf, N*m or MPa.", place)


def shared_unit(places_by_unit: Mapping[str, str], given: PeakUnit | None) -> PeakUnit | None:
    """Return the one unit of a column of peaks, or None if all are bare numbers. Refuse a mixture.

    `places_by_unit` has the first place at which each unit is stated, with "" for a bare number.
    `given` is the user's unit for bare numbers.
    """
    stated = [
        (require_peak_unit(text, place), place) for text, place in places_by_unit.items() if text
    ]
    if not stated:
        return given
    first, first_place = stated[0]
    if given and not given.equals(first):
        cause = f"has mixed units: {shown(first.text)} in {first_place}, but --unit {given.text}"
        raise InputError(cause, "Leave out --unit, which is for numbers that state none.")
    for other, place in stated:
        if not other.equals(first):
            cause = (
                f"has mixed units: {shown(first.text)} in {first_place}, and {shown(other.text)} "
                f"in {place}"
            )
            raise InputError(cause, "Write all the peaks in one unit.")
    if "" in places_by_unit and not given:
        cause = (
            f"has mixed units: {shown(first.text)} in {first_place}, and none in "
            f"{places_by_unit['']}"
        )
        raise InputError(cause, f"If all are in {first.text}, give --unit {shown(first.text)}.")
    return first


def refuse_mixed_prefixes(peaks: FloatArray, names: Sequence[str]) -> None:
    """Refuse peaks such as 1.41, 1.38 and 1402, of which some are in N and others in kN."""
    order = np.argsort(abs(peaks))
    sizes = abs(peaks)[order]
    if len(sizes) < 2 or sizes[0] == 0:
        return
    gap = int((sizes[1:] / sizes[:-1]).argmax())
    are_tight = max(sizes[gap] / sizes[0], sizes[-1] / sizes[gap + 1]) < _TIGHT_CLUSTER
    if are_tight and sizes[gap + 1] > _PREFIX_GAP * sizes[gap]:
        cause = (
            f"seems to have mixed units: the peak of {names[order[gap + 1]]} is "
            f"{sizes[gap + 1] / sizes[gap]:,.0f} times that of {names[order[gap]]}"
        )
        raise InputError(cause, "Write all the peaks in one unit, and with one decimal mark.")
