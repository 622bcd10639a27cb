"""Sobol indices, by Saltelli's design: his estimator for first order, and Jansen's for total.

The design has two independent matrices of samples, A and B. For each variable it also has AB, which
is A with that variable's values taken from B.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.jobs.study.sampling import SOBOL_OFFSET, uniform_to_normal
from thomsen_fenicsx.jobs.study.statistics import Estimate, Z

_FEWEST_ROWS = 8


@dataclass(frozen=True)
class Indices:
    """Shares of the variance, for each variable: by itself, and with all its interactions."""

    first: list[Estimate]
    total: list[Estimate]
    rows: int  # of the design, less those that held an impossible sample


def _ratio_of_means(numerator: FloatArray, denominator: FloatArray) -> Estimate:
    """Estimate mean(numerator) / mean(denominator), with the delta method's interval."""
    ratio = float(numerator.mean() / denominator.mean())
    scatter = float((numerator - ratio * denominator).std(ddof=1) / denominator.mean())
    half_width = Z * scatter / math.sqrt(len(numerator))
    return Estimate(ratio, ratio - half_width, ratio + half_width)


def _indices_of_output(values: FloatArray) -> Indices | None:
    """Estimate one output's Sobol indices: first order by Saltelli, and total by Jansen.

    `values` is [matrix, row]. The matrices of samples are A, B, and for each variable AB, which is
    A with that variable taken from B. None if the output does not vary, or if too few rows have all
    their samples possible.
    """
    finite = values[:, np.isfinite(values).all(axis=0)]
    if finite.shape[1] < _FEWEST_ROWS or np.ptp(finite) <= 1e-12 * abs(finite).max():
        return None
    # The output on each matrix, less its mean over A and B.
    on_a, on_b, *on_each_ab = finite - finite[:2].mean()
    variance = (on_a * on_a + on_b * on_b) / 2
    return Indices(
        first=[_ratio_of_means(on_b * (on_ab - on_a), variance) for on_ab in on_each_ab],
        total=[_ratio_of_means((on_ab - on_a) ** 2 / 2, variance) for on_ab in on_each_ab],
        rows=len(on_a),
    )


def sobol_indices(
    function: Callable[[FloatArray], Mapping[str, FloatArray]], variables: int, rows: int, seed: int
) -> dict[str, Indices]:
    """Estimate the Sobol indices of each output that varies, by name.

    Args:
        function: Gives the outputs for standard normal values [variable, sample].
        variables: How many there are.
        rows: Of the design, rounded up to a power of two. Each costs `variables` + 2 samples.
        seed: Scrambles the Sobol sequence.
    """
    from scipy.stats import qmc

    sequence = qmc.Sobol(2 * variables, rng=np.random.default_rng([seed, 3]))
    uniform = sequence.random_base2(math.ceil(math.log2(rows))).T + SOBOL_OFFSET
    a, b = uniform_to_normal(uniform).reshape(2, variables, -1)
    each_ab = [np.where(is_swapped[:, None], b, a) for is_swapped in np.eye(variables, dtype=bool)]
    by_output = {}
    for name, values in function(np.hstack([a, b, *each_ab])).items():
        if indices := _indices_of_output(values.reshape(variables + 2, -1)):
            by_output[name] = indices
    return by_output
