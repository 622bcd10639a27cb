"""The probability plots of a set of coupons."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy import special

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.jobs.basis.outcome import title_of
from thomsen_fenicsx.report.colours import BLUE, GREEN, ORANGE
from thomsen_fenicsx.report.figures.style import page_wide_figure, styled

if TYPE_CHECKING:
    from thomsen_fenicsx.jobs.basis.distributions import Distribution
    from thomsen_fenicsx.jobs.basis.outcome import Basis

_MARKED_SHARES = np.array([0.01, 0.1, 0.5, 0.9, 0.99])


def _height(distribution: Distribution, share_below: FloatArray) -> FloatArray:
    """Place shares of all parts on the probability scale that suits a distribution."""
    if distribution.name == "weibull":
        return np.log(-np.log1p(-share_below))
    return special.ndtri(share_below)


def _draw_fit(axes: Axes, tested: Basis, fitted: Distribution) -> None:
    """Draw the coupons by their ranks, one fitted distribution, and its two basis values."""
    order = np.argsort(tested.peaks)
    shares = (np.arange(tested.count) + 0.5) / tested.count
    peaks, heights = tested.peaks[order], _height(fitted, shares)
    is_outlier = np.isin(order, tested.outlier_indices)
    tail = min(0.005, shares[0])
    line = special.ndtr(np.linspace(-1, 1, 60) * special.ndtri(tail))
    axes.plot(fitted.quantile(line), _height(fitted, line), color="#555555", lw=1, label="fit")
    axes.plot(peaks[~is_outlier], heights[~is_outlier], "o", ms=3.5, color=BLUE, label="coupon")
    if is_outlier.any():
        axes.plot(peaks[is_outlier], heights[is_outlier], "X", color=ORANGE, label="outlier, kept")
    at_a, at_b = _height(fitted, _MARKED_SHARES[:2])
    axes.plot(fitted.b_basis, at_b, "s", color=GREEN, label="B-basis")
    axes.plot(fitted.a_basis, at_a, "^", color=GREEN, label="A-basis")
    labels = [f"{100 * share:g}" for share in _MARKED_SHARES]
    axes.set_yticks(_height(fitted, _MARKED_SHARES), labels)
    axes.xaxis.set_major_locator(MaxNLocator(4))
    axes.set_xlabel(f"peak [{tested.unit}]" if tested.unit else "peak")
    verdict = ", recommended" if fitted.name == tested.recommended else ""
    verdict += ", rejected" if fitted.is_rejected else ""
    axes.set_title(title_of(fitted.name).capitalize() + verdict)


@styled
def probability_figure(tested: Basis) -> Figure:
    """Draw the coupons against each of the three distributions, side by side."""
    figure = page_wide_figure(3.2)
    panels = figure.subplots(1, 3, sharex=True)
    for axes, fitted in zip(panels, tested.distributions, strict=True):
        _draw_fit(axes, tested, fitted)
    panels[0].set_ylabel("share of parts that are weaker [%]")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    return figure
