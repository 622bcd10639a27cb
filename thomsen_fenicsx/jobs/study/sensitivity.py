"""Sobol indices, by Saltelli's design: his estimator for first order, and Jansen's for total."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from thomsen_fenicsx.jobs.study.sampling import open_unit
from thomsen_fenicsx.jobs.study.statistics import Estimate, Z
from thomsen_fenicsx.results.solution import Array


@dataclass(frozen=True)
class Indices:
    """Shares of the variance, for each variable: by itself, and with all its interactions."""

    first: list[Estimate]
    total: list[Estimate]
    rows: int  # of the design, less those that held an impossible sample


def _ratio(top: Array, bottom: Array) -> Estimate:
    """Of two means, with the delta method's interval."""
    value = float(top.mean() / bottom.mean())
    reach = Z * float((top - value * bottom).std(ddof=1) / bottom.mean()) / math.sqrt(len(top))
    return Estimate(value, value - reach, value + reach)


def _indices(values: Array) -> Indices | None:
    kept = values[:, np.isfinite(values).all(axis=0)]
    if kept.shape[1] < 8 or np.ptp(kept) <= 1e-12 * abs(kept).max():
        return None
    a, b, *mixed = kept - kept[:2].mean()
    variance = (a * a + b * b) / 2
    first = [_ratio(b * (each - a), variance) for each in mixed]
    return Indices(first, [_ratio((each - a) ** 2 / 2, variance) for each in mixed], len(a))


def sobol_indices(
    function: Callable[[Array], Mapping[str, Array]], variables: int, rows: int, seed: int
) -> dict[str, Indices]:
    """`function` takes standard normal values, [variable, sample], and is given rows times
    (variables + 2) samples. Outputs that do not vary are left out.
    """
    from scipy.stats import qmc

    sequence = qmc.Sobol(2 * variables, rng=np.random.default_rng([seed, 3]))
    a, b = open_unit(sequence.random_base2(math.ceil(math.log2(rows))).T + 2.0**-31).reshape(
        2, variables, -1
    )
    swapped = (np.where(np.arange(variables)[:, None] == i, b, a) for i in range(variables))
    outputs = function(np.hstack([a, b, *swapped]))
    found = {name: _indices(values.reshape(variables + 2, -1)) for name, values in outputs.items()}
    return {name: indices for name, indices in found.items() if indices}
