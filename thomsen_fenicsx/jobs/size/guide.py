"""Estimates of a sizing's margins with true directions, from the averaged kernel.

Each value that is solved with true directions gives, for each mode, the ratio of the true usage to
the averaged one. Other values take their ratios from those, with bounds that widen with distance.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.errors import InputError, SolverError
from thomsen_fenicsx.jobs.check.table_rows import Overrides, Variant
from thomsen_fenicsx.jobs.size.choices import Choices, NumberRange, Value
from thomsen_fenicsx.jobs.size.requirement import Refusal, Requirement, stand_in_margin
from thomsen_fenicsx.jobs.size.usage import (
    Usage,
    UsageFinder,
    keeps_directions,
    least_margins,
    loaded_variants,
)
from thomsen_fenicsx.model_kinds import ONE_D

_OFFSET = 0.02  # added to both usages, so that a mode which only true directions load has a ratio
_DRIFT = 0.2  # by how much ln(ratio) may stray from its trend, for each unit of ln(size)
_BETWEEN_CORES = math.log(1.4)  # how far a core's ln(ratio) may lie outside those of other cores

type UsageOrMargin = Usage | float  # a variant that was refused has only a stand-in margin


class Bounds(NamedTuple):
    """The estimate of each row's least margin, and its bounds. A solved row's are all the same."""

    low: FloatArray
    estimate: FloatArray
    high: FloatArray

    @classmethod
    def exactly(cls, margins: FloatArray) -> Bounds:
        """Give the bounds of margins that are known."""
        return cls(margins, margins, margins)


class _Anchor(NamedTuple):
    """The usage at a value that was solved both with true and with averaged directions."""

    true: Usage
    averaged: Usage

    def log_ratio(self, modes: tuple[str, ...]) -> FloatArray:
        """Give ln(true / averaged) as [(at rest, growth), mode, row], with NaN where unknown."""
        true, averaged = self.true.parts_of(modes), self.averaged.parts_of(modes)
        return np.log((true + _OFFSET) / (averaged + _OFFSET))


def _along_a_range(
    anchors: Mapping[float, _Anchor], modes: tuple[str, ...]
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Give the least, the likeliest and the largest ln(ratio) at a number.

    `anchors` are by their distance from it, in ln(size). The likeliest lies on the line through the
    nearest anchor and the next that is far enough from that one to give a slope.
    """
    nearest, *others = sorted(anchors, key=abs)
    log_ratio = np.nan_to_num(anchors[nearest].log_ratio(modes))
    partner = next((x for x in others if abs(x - nearest) >= abs(nearest) / 2), None)
    slope = np.zeros_like(log_ratio)
    if partner is not None:
        rise = anchors[partner].log_ratio(modes) - anchors[nearest].log_ratio(modes)
        slope = np.nan_to_num(rise / (partner - nearest))
    likeliest = log_ratio - slope * nearest
    doubt = (_DRIFT + abs(slope)) * abs(nearest)
    return likeliest - doubt, likeliest, likeliest + doubt


def _among_cores(
    anchors: Mapping[Value, _Anchor], modes: tuple[str, ...]
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Give the least, the likeliest and the largest ln(ratio) of a core, from those of others."""
    log_ratios = np.nan_to_num([anchor.log_ratio(modes) for anchor in anchors.values()])
    least = log_ratios.min(axis=0, initial=0.0) - _BETWEEN_CORES
    largest = log_ratios.max(axis=0, initial=0.0) + _BETWEEN_CORES
    return least, np.median(log_ratios, axis=0), largest


class Guide:
    """Estimates margins with true directions, and solves for them on demand, by one theory.

    Each variant of the case in a table of loads has ratios of its own. Every MPI rank must use a
    guide alike.
    """

    def __init__(
        self,
        choices: Choices,
        requirement: Requirement,
        settings: Overrides,
        refusals: list[Refusal],
    ) -> None:
        """Prepare to estimate, under `settings` that choose the theory. Errors go to `refusals`."""
        self._choices = choices
        self._table = requirement.table
        self._refusals = refusals
        is_round_1d = choices.case.is_round and requirement.option == ONE_D
        self._variants = loaded_variants(self._table, settings) if is_round_1d else []
        self._variant_of_row = np.empty(sum(len(rows) for _, rows in self._variants), dtype=int)
        for index, variant in enumerate(self._variants):
            self._variant_of_row[variant.rows] = index
        self._averaged: dict[Value, list[UsageOrMargin]] = {}  # by value, then by variant
        self._true: list[dict[Value, UsageOrMargin]] = [{} for _ in self._variants]
        self._bounds: dict[Value, FloatArray] = {}  # [(low, estimate, high), row]
        self._outdated: dict[Value, set[int]] = {}  # the variants whose bounds must be redone

    def __contains__(self, value: Value) -> bool:
        """Tell whether this guide has taken a value on."""
        return value in self._averaged

    def take_on(self, value: Value) -> bool:
        """Solve a value with averaged directions, if it has true ones. Tell whether it has."""
        if not self._variants:
            return False
        try:
            case = self._choices.case_at(value)
        except InputError:
            return False
        if not any(keeps_directions(case, variant) for variant in self._variants):
            return False
        finder = UsageFinder(case, self._table)
        averaged = [finder.averaged(variant) for variant in self._variants]
        by_first_row = finder.by_kernel(averaged)
        self._averaged[value] = [
            by_first_row.get(int(variant.rows[0])) or self._by_finite_elements(finder, variant)
            for variant in averaged
        ]
        self._bounds[value] = np.empty((len(Bounds._fields), len(self._variant_of_row)))
        self._outdated[value] = set(range(len(self._variants)))
        return True

    def _by_finite_elements(self, finder: UsageFinder, variant: Variant) -> UsageOrMargin:
        """Solve one variant. If it is refused, note why, and give the margin that stands in."""
        try:
            return finder.by_finite_elements(variant)
        except (InputError, SolverError) as refusal:
            self._refusals.append(refusal)
            return stand_in_margin(refusal)

    def solve(self, value: Value, row: int) -> None:
        """Solve, with true directions, the variant of the case that has this row at a value."""
        index = int(self._variant_of_row[row])
        finder = UsageFinder(self._choices.case_at(value), self._table)
        self._true[index][value] = self._by_finite_elements(finder, self._variants[index])
        for outdated in self._outdated.values():
            outdated.add(index)

    def bounds(self, value: Value) -> Bounds:
        """Give each row's margin and its bounds, at a value that this guide has taken on."""
        for index in self._outdated[value]:
            self._bounds[value][:, self._variants[index].rows] = self._estimate(value, index)
        self._outdated[value].clear()
        return Bounds(*self._bounds[value])

    def _anchors(self, index: int) -> dict[Value, _Anchor]:
        """Give the values at which one variant was solved both ways."""
        pairs = {
            value: (true, self._averaged[value][index]) for value, true in self._true[index].items()
        }
        return {
            value: _Anchor(true, averaged)
            for value, (true, averaged) in pairs.items()
            if isinstance(true, Usage) and isinstance(averaged, Usage)
        }

    def _lies_beside_a_refusal(self, value: Value, index: int) -> bool:
        """Tell whether one variant could not be solved at the nearest number that was tried."""
        choices, solved = self._choices, self._true[index]
        if not isinstance(choices, NumberRange):
            return False
        nearest = min(solved, key=lambda other: abs(choices.distance(value, other)))
        return not isinstance(solved[nearest], Usage)

    def _estimate(self, value: Value, index: int) -> Bounds:
        """Give the margins of one variant's rows at a value, with their bounds."""
        row_count = len(self._variants[index].rows)
        usage = self._true[index].get(value, self._averaged[value][index])
        if not isinstance(usage, Usage):
            return Bounds.exactly(np.full(row_count, usage))
        if value in self._true[index]:
            return Bounds.exactly(usage.margin)
        anchors = self._anchors(index)
        if not anchors or self._lies_beside_a_refusal(value, index):
            return Bounds(np.full(row_count, -1.0), usage.margin, np.full(row_count, np.inf))

        choices = self._choices
        if isinstance(choices, NumberRange):
            by_distance = {choices.distance(value, at): anchor for at, anchor in anchors.items()}
            log_ratios = _along_a_range(by_distance, usage.modes)
            like = by_distance[min(by_distance, key=abs)]
        else:
            log_ratios = _among_cores(anchors, usage.modes)
            like = next(iter(anchors.values()))
        # A mode that fails at rest when averaged has no growth. An anchor's true one stands in.
        stand_in = np.nan_to_num(like.true.parts_of(usage.modes))
        parts = np.where(np.isnan(usage.parts), stand_in, usage.parts)
        high, estimate, low = (
            least_margins(np.maximum((parts + _OFFSET) * np.exp(log_ratio) - _OFFSET, 0.0))
            for log_ratio in log_ratios
        )
        return Bounds(low, estimate, high)
