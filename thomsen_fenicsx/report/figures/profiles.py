"""Displacements and stresses along the radius of a round panel."""

from __future__ import annotations

import string
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.model_kinds import AXISYMMETRIC, EXTENDED, THOMSEN
from thomsen_fenicsx.report.colours import BLUE, GREEN, ORANGE, PART_COLOURS
from thomsen_fenicsx.report.figures.style import PAGE_WIDTH, styled
from thomsen_fenicsx.report.round_angles import profile_range
from thomsen_fenicsx.results.profiles import PROFILES
from thomsen_fenicsx.results.result import Result


class _LineStyle(NamedTuple):
    """How one model's lines are drawn. A line with a higher `zorder` lies on top."""

    colour: str
    dashes: str | tuple[int, tuple[int, int]] = "-"
    zorder: int = 2


class _Label(NamedTuple):
    """A profile's symbol, in TeX, and the title over its axes."""

    symbol: str
    title: str


_LINE_STYLES = {
    THOMSEN: _LineStyle(BLUE),
    EXTENDED: _LineStyle(GREEN),
    AXISYMMETRIC: _LineStyle(ORANGE, dashes=(0, (4, 2)), zorder=3),
}
_LABELS = {
    "w_top": _Label("$w_t$", "Top face, out of plane"),
    "w_bottom": _Label("$w_b$", "Bottom face, out of plane"),
    "u_top": _Label("$u_t$", "Top face, in plane"),
    "u_bottom": _Label("$u_b$", "Bottom face, in plane"),
    "tau": _Label(r"$\sigma_{rz}$", "Core shear, mid-plane"),
    "sigma_z_top": _Label(r"$\sigma_{zz}$", "Normal stress, core top"),
    "sigma_z_bottom": _Label(r"$\sigma_{zz}$", "Normal stress, core bottom"),
    "sigma_rr_top_outer": _Label(r"$\sigma_{rr}$", "Top face, outer surface"),
    "sigma_rr_bottom_outer": _Label(r"$\sigma_{rr}$", "Bottom face, outer surface"),
    "v_top": _Label("$v_t$", "Top face, hoop"),
    "tau_theta": _Label(r"$\sigma_{\theta z}$", "Core hoop shear, mid-plane"),
}
_MAIN_PROFILES = ("w_top", "u_top", "tau", "sigma_z_top", "sigma_z_bottom", "w_bottom")
_FACE_STRESSES = ("sigma_rr_top_outer", "sigma_rr_bottom_outer")
_HOOP_PROFILES = ("v_top", "tau_theta")

type _Line = tuple[FloatArray, FloatArray]  # radii in mm, and the values there


def usual_profiles(result: Result) -> tuple[str, ...]:
    """Name the profiles that a report draws. Those round the hoop matter under side loads."""
    hoop = _HOOP_PROFILES if result.case.load.has_side_loads else ()
    return (*_MAIN_PROFILES, *_FACE_STRESSES, *hoop)


def _plot_line(
    axes: Axes,
    result: Result,
    name: str,
    theta: float,
    label: str | None,
    alpha: float | None = None,
) -> _Line:
    """Plot a result's profile at the angle `theta`, in its model's colour, and give its points.

    `name` is that of a quantity along the radius, such as "w_top". `alpha` is the line's opacity.
    """
    radii, values = result.profile(name, theta)
    style = _LINE_STYLES[result.solved_by]
    axes.plot(
        radii,
        values,
        label=label,
        alpha=alpha,
        color=style.colour,
        linestyle=style.dashes,
        zorder=style.zorder,
    )
    return radii, values


def _detail_radius(case: Case, lines: Sequence[_Line]) -> float | None:
    """Give the radius in mm to zoom a plot in to, if its curves matter only near the potting.

    `lines` are (radii, values). It is None unless they all stay under 10 % of their peaks beyond
    that radius, and the panel is well larger than it.
    """
    radius = 1.2 * case.potting_radius + 0.6 * case.thickness
    dies_away = all(
        abs(values[radii > radius]).max(initial=0) < 0.1 * abs(values).max()
        for radii, values in lines
    )
    return radius if dies_away and radius < 0.7 * case.panel.radius else None


def _shade_parts(axes: Axes, case: Case) -> None:
    """Shade the ranges of radius that the insert, the potting and a core patch take up."""
    spans = {
        "insert": (case.inner_radius, case.insert.radius),
        "potting": (case.insert.radius, case.potting_radius),
    }
    if case.core_patch:
        spans["core_patch"] = (case.potting_radius, case.core_patch.radius)
    for part, (inner, outer) in spans.items():
        if outer > inner:
            label = part.replace("_", " ")
            axes.axvspan(inner, outer, color=PART_COLOURS[part], alpha=0.45, lw=0, label=label)


def _plot_all_round(axes: Axes, result: Result, name: str) -> list[_Line]:
    """Plot a profile with true directions: along x, along y, and its range over all angles."""
    colour = BLUE  # the potting's shade is green
    for degrees, dashes, label in ((0, "-", "along x (L, 0°)"), (90, "--", "along y (W, 90°)")):
        radii, values = result.profile(name, np.radians(degrees))
        axes.plot(radii, values, color=colour, linestyle=dashes, label=label)
    radii, least, greatest = profile_range(result, name)
    axes.fill_between(
        radii, least, greatest, color=colour, alpha=0.3, lw=0, zorder=1.5, label="at all angles"
    )
    return [(radii, least), (radii, greatest)]


def _draw_profile(axes: Axes, name: str, results: Sequence[Result]) -> None:
    """Draw one profile of every result against the radius, at the angle where it is largest.

    Under a shear or a moment the two sides of the insert differ, so the far side is drawn faintly.
    With true directions all angles differ, and their range is shaded.
    """
    case = results[0].case
    symbol, title = _LABELS[name]
    theta = np.pi / 2 if PROFILES[name].is_hoop else 0.0
    averaged = [result for result in results if not result.solved_by.has_true_directions]
    lines = [_plot_line(axes, result, name, theta, result.solved_by.title) for result in averaged]

    sides_differ = bool(averaged and (case.load.shear or case.load.moment))
    if sides_differ:
        for result in averaged:
            label = f"{result.solved_by.title}, opposite side" if result is averaged[0] else None
            lines.append(_plot_line(axes, result, name, theta + np.pi, label, alpha=0.4))
    for result in results:
        if result.solved_by.has_true_directions:
            lines += _plot_all_round(axes, result, name)
    _shade_parts(axes, case)

    is_core_normal_stress = name.startswith("sigma_z")  # it often dies away near the potting
    detail_radius = _detail_radius(case, lines) if is_core_normal_stress else None
    if detail_radius:
        title += " (detail)"
    if sides_differ:
        title += rf", $\theta$ = {np.degrees(theta):.0f}°"
    last_radius = detail_radius or case.panel.radius
    if last_radius > 30 * case.potting_radius:
        axes.set_xscale("symlog", linthresh=case.insert.radius)  # or all detail is in one pixel
    axes.set(xlabel="$r$ [mm]", ylabel=f"{symbol} [{PROFILES[name].unit}]", title=title)
    axes.set_xlim(case.inner_radius, last_radius)


@styled
def profiles_figure(
    results: Sequence[Result], names: Sequence[str] = _MAIN_PROFILES, title: str = ""
) -> Figure:
    """Plot named quantities against the radius, two plots to a row, all results on each."""
    rows = (len(names) + 1) // 2
    height = 2.35 * rows + 0.75  # inches, as are the margins
    top_margin = 0.6 if title else 0.3
    figure = Figure(figsize=(PAGE_WIDTH, height))
    figure.subplots_adjust(
        left=0.12,
        right=0.98,
        bottom=0.95 / height,
        top=1 - top_margin / height,
        wspace=0.33,
        hspace=0.45,
    )
    for index, name in enumerate(names):
        axes = figure.add_subplot(rows, 2, index + 1)
        _draw_profile(axes, name, results)
        axes.set_title(f"({string.ascii_lowercase[index]}) {axes.get_title()}")
    handles, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="lower center", ncols=4)
    if title:
        figure.suptitle(title, parse_math=False)
    return figure
