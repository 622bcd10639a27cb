"""The factors behind a margin, in words, as JSON and as columns."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from thomsen_fenicsx.case.settings import SAFETY_FACTOR

if TYPE_CHECKING:
    from thomsen_fenicsx.arrays import FloatArray, IntArray
    from thomsen_fenicsx.jobs.check.outcome import Check
    from thomsen_fenicsx.report.json_data import JsonObject

TOTAL = "total_factor"
_BEFORE_A_NAME = "factor: "  # in a column's heading


def factors_in_words(factors: Mapping[str, float]) -> str:
    """Write some factors and their product, as in "safety_factor 1.5 x fitting 1.15 = 1.725"."""
    product = " x ".join(f"{name} {value:g}" for name, value in factors.items())
    return f"{product} = {math.prod(factors.values()):g}" if len(factors) > 1 else product


def factors_of_check_in_words(check: Check) -> str:
    """Write the factors of a check. One that differs among its load cases is given as a range."""
    ranges = {
        name: (values.min(), values.max()) for name, values in check.load_case_factors.items()
    }
    if all(low == high for low, high in ranges.values()):
        return factors_in_words(check.factors_of(0))
    words = {name: f"{value:g}" for name, value in check.case.design.applied_factors.items()}
    for name, (low, high) in ranges.items():
        words[name] = f"{low:g}" if low == high else f"{low:g} to {high:g}"
    return " x ".join(f"{name} {text}" for name, text in words.items()) + ", by the table of loads"


def has_named_factors(check: Check) -> bool:
    """Tell whether any factor besides the safety factor applies, from the case or from a table."""
    return len(check.factors_of(0)) > 1


def factors_sentence(check: Check) -> str:
    """Name a check's factors in a sentence that ends in a space. It is empty if none is named."""
    return f"Factors: {factors_of_check_in_words(check)}. " if has_named_factors(check) else ""


def factors_json(factors: Mapping[str, float]) -> JsonObject:
    """Give "safety_factor", the named "factors" and "total_factor", from all of them by name."""
    return {
        SAFETY_FACTOR: factors[SAFETY_FACTOR],
        "factors": {name: value for name, value in factors.items() if name != SAFETY_FACTOR},
        TOTAL: math.prod(factors.values()),
    }


def governing_factors_json(check: Check) -> JsonObject:
    """Give as JSON the factors of the load case that has a check's least margin."""
    return factors_json(check.factors_of(check.worst.load_case_index))


def factor_columns(
    check: Check, load_case_index: IntArray, total: FloatArray
) -> dict[str, NDArray[np.float64]]:
    """Give a column for each factor and for their product, by heading, if any factor is named.

    The arguments are columns of a table of margins: each line's load case, and its `factor`. Where
    only a preload or heat acts, no factor applies, and each is given as 1.
    """
    if not has_named_factors(check):
        return {}
    by_name = {
        name: check.load_case_factors[name][load_case_index]
        if name in check.load_case_factors
        else np.full(len(total), value)
        for name, value in check.factors_of(0).items()
    }
    applies = np.isclose(math.prod(by_name.values()), total)
    columns = {
        factor_heading(name): np.where(applies, values, 1.0) for name, values in by_name.items()
    }
    return columns | {TOTAL: np.asarray(total)}


def factor_heading(name: str) -> str:
    """Give the heading of a factor's column, such as "factor: fitting"."""
    return f"{_BEFORE_A_NAME}{name}"


def name_in_heading(heading: str) -> str | None:
    """Give the factor's name in a heading from `factor_columns`, or None for any other heading."""
    return heading.removeprefix(_BEFORE_A_NAME) if heading.startswith(_BEFORE_A_NAME) else None
