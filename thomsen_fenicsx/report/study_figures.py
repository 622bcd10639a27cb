"""A study's histograms, probability curve, sensitivities and sweeps."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np
from matplotlib.figure import Figure

from thomsen_fenicsx.batch.evaluator import labelled
from thomsen_fenicsx.jobs.study.findings import Strength
from thomsen_fenicsx.jobs.study.sampling import Grid
from thomsen_fenicsx.jobs.study.studying import StudyResult
from thomsen_fenicsx.report.curves import BLUE, ORANGE, styled
from thomsen_fenicsx.results.solution import Array

_MOST_LINES = 10


def _drawn_outputs(answers: StudyResult) -> list[str]:
    names = ("deflection", "core_shear_peak", answers.main_output, "ultimate_load")
    return [x for x in dict.fromkeys(names) if x in answers.outputs]


@styled
def histograms(answers: StudyResult) -> Figure:
    names, figure = _drawn_outputs(answers), Figure(figsize=(7.2, 2.5), layout="constrained")
    for axes, name in zip(figure.subplots(1, len(names)), names, strict=True):
        axes.stairs(*answers.outputs[name].histogram, fill=True, color=BLUE)
        axes.set(xlabel=labelled(name))
    figure.axes[0].set_ylabel("samples")
    return figure


@styled
def probability_curve(strength: Strength, applied: float) -> Figure:
    figure = Figure(figsize=(7.2, 3.4), layout="constrained")
    axes, (loads, chance, low, high) = figure.subplots(), strength.curve
    axes.fill_between(loads, low, high, color=BLUE, alpha=0.25, lw=0, label="95 % interval")
    axes.plot(loads, chance, color=BLUE, label="samples")
    if applied:
        axes.axvline(applied, color="black", ls="--", lw=1, label="applied")
    for (level, bound), marker in zip(strength.bounds.items(), "os", strict=True):
        if bound is not None:
            axes.plot(
                bound, level, marker, color=ORANGE, label=f"{100 * level:g} % at 95 % confidence"
            )
    label = "axial load [N]" if strength.measure == "failure_load" else "factor on the loads"
    axes.set(yscale="log", ylim=(chance[0] / 3, 1.5), xlabel=label, ylabel="probability of failure")
    axes.legend(loc="lower right")
    return figure


@styled
def sensitivities(answers: StudyResult) -> Figure:
    names, places = (
        [x for x in _drawn_outputs(answers) if x in answers.sensitivity],
        np.arange(len(answers.varied)),
    )
    figure = Figure(figsize=(7.2, 1.3 + 0.3 * len(places)), layout="constrained")
    for axes, name in zip(
        figure.subplots(1, len(names), sharey=True, squeeze=False).flat, names, strict=True
    ):
        indices = answers.sensitivity[name]
        for shift, label, colour, estimates in (
            (-0.2, "first order", BLUE, indices.first),
            (0.2, "total", ORANGE, indices.total),
        ):
            values, _, high = np.array(estimates).T
            axes.barh(
                places + shift,
                values,
                0.4,
                xerr=high - values,
                color=colour,
                label=label,
                error_kw={"lw": 0.8},
            )
        axes.set(
            title=name,
            xlabel="share of the variance",
            xlim=(0, None),
            ylim=(len(places) - 0.4, -0.6),
        )
        axes.set_yticks(places, answers.varied)
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


@styled
def sweep(answers: StudyResult, grid: Grid, outputs: Mapping[str, Array]) -> Figure:
    """Against the first key, with a line for each combination of the others."""
    names, first = _drawn_outputs(answers), grid.axes[0]
    figure, lines = Figure(figsize=(7.2, 3.1), layout="constrained"), grid.count // len(first)
    others, order = grid.draw(0, lines), first.argsort()
    for axes, name in zip(figure.subplots(1, len(names)), names, strict=True):
        for line, values in enumerate(outputs[name].reshape(len(first), lines).T):
            label = ", ".join(f"{labelled(key)} = {others[key][line]:g}" for key in grid.keys[1:])
            axes.plot(
                first[order], values[order], marker="." if len(first) < 30 else "", label=label
            )
        axes.set(xlabel=labelled(grid.keys[0]), ylabel=labelled(name))
    if len(grid.keys) > 1:
        figure.legend(
            *figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=2
        )
    return figure


def figures(answers: StudyResult) -> Iterator[tuple[str, Figure, str]]:
    """Each with its file's name and its caption."""
    strength, samples = answers.strength, answers.run.samples
    axial = 0.0 if "load.axial" in samples.keys else abs(answers.case.load.axial)
    if isinstance(samples, Grid) and samples.count <= _MOST_LINES * len(samples.axes[0]):
        yield "sweep", sweep(answers, samples, answers.arrays), "The sweep."
    else:
        yield "histograms", histograms(answers), "How the outputs scatter."
    if strength and answers.is_random:
        applied = axial if strength.measure == "failure_load" else 1.0
        yield (
            "probability",
            probability_curve(strength, applied),
            "The probability of failure against the load.",
        )
    if answers.sensitivity.keys() & set(_drawn_outputs(answers)):
        yield "sensitivity", sensitivities(answers), "Sobol indices, with 95 % intervals."
