"""A study's histograms, probability curve, sensitivities and sweeps."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.batch.outputs import name_with_unit
from thomsen_fenicsx.jobs.study.entry import StudyResult
from thomsen_fenicsx.jobs.study.findings import Strength
from thomsen_fenicsx.jobs.study.sampling import Grid
from thomsen_fenicsx.jobs.study.statistics import Estimate
from thomsen_fenicsx.report.colours import BLUE, ORANGE
from thomsen_fenicsx.report.figures.style import page_wide_figure, styled

_MOST_SWEEP_LINES = 10  # a sweep with more is drawn as histograms
_MOST_MARKED_POINTS = 29  # along one line of a sweep
_BAR_HEIGHT = 0.4  # where the variables are 1 apart


class StudyFigure(NamedTuple):
    """A figure, with the stem of its files' names and its caption in the report."""

    stem: str
    figure: Figure
    caption: str


def _drawn_outputs(study: StudyResult) -> list[str]:
    """Name those of a study's outputs that its figures show."""
    names = ("deflection", "core_shear_peak", study.main_output, "ultimate_load")
    return [name for name in dict.fromkeys(names) if name in study.outputs]


def _add_legend_below(figure: Figure) -> None:
    """Put the first axes' legend under the figure, where it serves all the axes."""
    handles, labels = figure.axes[0].get_legend_handles_labels()
    legend = figure.legend(handles, labels, loc="outside lower center", ncols=2)
    for text in legend.get_texts():  # which may hold the user's name for a factor
        text.set_parse_math(False)


@styled
def _histograms(study: StudyResult) -> Figure:
    """Draw a histogram of each of the main outputs, side by side."""
    names = _drawn_outputs(study)
    figure = page_wide_figure(height=2.5)
    for axes, name in zip(figure.subplots(1, len(names)), names, strict=True):
        histogram = study.outputs[name].histogram
        axes.stairs(histogram.counts, histogram.edges, fill=True, color=BLUE)
        axes.set(xlabel=name_with_unit(name))
    figure.axes[0].set_ylabel("samples")
    return figure


@styled
def _probability_curve(strength: Strength, applied_load: float) -> Figure:
    """Draw the probability of failure against the load, with a line at `applied_load` unless 0.

    Markers show the lower confidence bounds on the low percentiles of the strength.
    """
    figure = page_wide_figure(height=3.4)
    axes = figure.subplots()
    loads, probability, low, high = strength.curve
    axes.fill_between(loads, low, high, color=BLUE, alpha=0.25, lw=0, label="95 % interval")
    axes.plot(loads, probability, color=BLUE, label="samples")
    if applied_load:
        axes.axvline(applied_load, color="black", ls="--", lw=1, label="applied")
    for (level, bound), marker in zip(strength.bounds.items(), ("o", "s"), strict=True):
        if bound is not None:
            label = f"{100 * level:g} % at 95 % confidence"
            axes.plot(bound, level, marker, color=ORANGE, label=label)
    axes.set(
        yscale="log",
        ylim=(probability[0] / 3, 1.5),
        xlabel="axial load [N]" if strength.measure == "failure_load" else "factor on the loads",
        ylabel="probability of failure",
    )
    axes.legend(loc="lower right")
    return figure


def _draw_bars(
    axes: Axes, positions: FloatArray, estimates: Sequence[Estimate], colour: str, label: str
) -> None:
    """Draw a horizontal bar for each estimate at the vertical `positions`, with its error bar."""
    values = np.array([estimate.value for estimate in estimates])
    upper_ends = np.array([estimate.high for estimate in estimates])
    axes.barh(
        positions,
        values,
        height=_BAR_HEIGHT,
        xerr=upper_ends - values,
        color=colour,
        label=label,
        error_kw={"lw": 0.8},
    )


@styled
def _sensitivities(study: StudyResult, output_names: Sequence[str]) -> Figure:
    """Draw every variable's first-order and total Sobol indices, for each of the named outputs."""
    positions = np.arange(len(study.varied), dtype=float)
    figure = page_wide_figure(height=1.3 + 0.3 * len(positions))
    all_axes = figure.subplots(1, len(output_names), sharey=True, squeeze=False)
    for axes, name in zip(all_axes.flat, output_names, strict=True):
        indices = study.sensitivity[name]
        _draw_bars(axes, positions - _BAR_HEIGHT / 2, indices.first, BLUE, "first order")
        _draw_bars(axes, positions + _BAR_HEIGHT / 2, indices.total, ORANGE, "total")
        axes.set(
            title=name,
            xlabel="share of the variance",
            xlim=(0, None),
            ylim=(len(positions) - 0.4, -0.6),
        )
        axes.set_yticks(positions, study.varied, parse_math=False)
    _add_legend_below(figure)
    return figure


@styled
def _sweep(study: StudyResult, grid: Grid) -> Figure:
    """Plot a sweep's outputs against its first key, a line for each combination of the others."""
    first_key, *other_keys = grid.keys
    first_key_values = grid.axes[0]
    ascending = first_key_values.argsort()
    marker = "." if len(first_key_values) <= _MOST_MARKED_POINTS else ""

    # The first key changes slowest, so the first samples hold every combination of the others.
    line_count = grid.count // len(first_key_values)
    combinations = grid.draw(start=0, stop=line_count)  # each key's values in those samples
    labels = [
        ", ".join(f"{name_with_unit(key)} = {combinations[key][line]:g}" for key in other_keys)
        for line in range(line_count)
    ]

    output_names = _drawn_outputs(study)
    figure = page_wide_figure(height=3.1)
    for axes, name in zip(figure.subplots(1, len(output_names)), output_names, strict=True):
        lines = study.arrays[name].reshape(len(first_key_values), line_count).T
        for values, label in zip(lines, labels, strict=True):
            axes.plot(first_key_values[ascending], values[ascending], marker=marker, label=label)
        axes.set_xlabel(name_with_unit(first_key), parse_math=False)
        axes.set_ylabel(name_with_unit(name))
    if other_keys:
        _add_legend_below(figure)
    return figure


def _applied_load(study: StudyResult, strength: Strength) -> float:
    """Give the applied load in the strength's own measure, or 0 if it varies among the samples."""
    if strength.measure != "failure_load":
        return 1.0  # as a factor on the loads
    return 0.0 if "load.axial" in study.varied else abs(study.case.load.axial)


def study_figures(study: StudyResult) -> Iterator[StudyFigure]:
    """Draw those figures that suit a study, one at a time."""
    samples = study.run.samples
    # A grid is a sweep. Each line runs along its first key, and few enough lines can be plotted.
    if isinstance(samples, Grid) and samples.count <= _MOST_SWEEP_LINES * len(samples.axes[0]):
        yield StudyFigure("sweep", _sweep(study, samples), "The sweep.")
    else:
        yield StudyFigure("histograms", _histograms(study), "How the outputs scatter.")

    failure_statistics = study.strength
    if failure_statistics is not None and study.is_random:
        figure = _probability_curve(failure_statistics, _applied_load(study, failure_statistics))
        yield StudyFigure("probability", figure, "The probability of failure against the load.")

    outputs_with_indices = [name for name in _drawn_outputs(study) if name in study.sensitivity]
    if outputs_with_indices:
        figure = _sensitivities(study, outputs_with_indices)
        yield StudyFigure("sensitivity", figure, "Sobol indices, with 95 % intervals.")
