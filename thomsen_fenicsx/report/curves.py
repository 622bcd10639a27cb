"""Profiles along the radius, drawn with matplotlib and no display."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from thomsen_fenicsx.report.figures.fonts import add_fallback_fonts, no_glyph_warnings
from thomsen_fenicsx.report.summary import MODEL_NAMES
from thomsen_fenicsx.results.profiles import PROFILES
from thomsen_fenicsx.results.result import Result

PART_COLOURS = {
    "top_face": "#37474f",
    "bottom_face": "#37474f",
    "top_doubler": "#7e57c2",
    "bottom_doubler": "#7e57c2",
    "core": "#f3e3b3",
    "core_patch": "#d9b65d",
    "potting": "#a8d5ba",
    "insert": "#aab4be",
    "bolt": "#dde2e6",
    "washer": "#0072b2",
    "support ring": "#8d6e63",
}
BLUE, ORANGE, GREEN = "#0072b2", "#d55e00", "#009e73"  # told apart with any colour vision
_LINES: dict[str, dict[str, Any]] = {
    "thomsen": {"color": BLUE},
    "extended": {"color": GREEN},
    "2d": {"color": ORANGE, "linestyle": (0, (4, 2)), "zorder": 3},
}
_LABELS = {
    "w_top": ("$w_t$", "Top face, out of plane"),
    "w_bottom": ("$w_b$", "Bottom face, out of plane"),
    "u_top": ("$u_t$", "Top face, in plane"),
    "u_bottom": ("$u_b$", "Bottom face, in plane"),
    "tau": (r"$\sigma_{rz}$", "Core shear, mid-plane"),
    "sigma_z_top": (r"$\sigma_{zz}$", "Normal stress, core top"),
    "sigma_z_bottom": (r"$\sigma_{zz}$", "Normal stress, core bottom"),
    "sigma_rr_top_outer": (r"$\sigma_{rr}$", "Top face, outer surface"),
    "sigma_rr_bottom_outer": (r"$\sigma_{rr}$", "Bottom face, outer surface"),
    "v_top": ("$v_t$", "Top face, hoop"),
    "tau_theta": (r"$\sigma_{\theta z}$", "Core hoop shear, mid-plane"),
}
COMPARED = ("w_top", "u_top", "tau", "sigma_z_top", "sigma_z_bottom", "w_bottom")
_STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.alpha": 0.25,
    "lines.linewidth": 1.5,
    "legend.frameon": False,
    "axes.formatter.limits": (-4, 5),
    "axes.formatter.useoffset": False,
    "pdf.fonttype": 42,
    "axes.titley": 1.0,  # left free, a title is placed by measuring all else
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
}


def styled[**P](draw: Callable[P, Figure]) -> Callable[P, Figure]:
    """Draw in the house style, and leave a caller's own matplotlib settings alone."""

    @functools.wraps(draw)
    def wrapper(*args: P.args, **keys: P.kwargs) -> Figure:
        with matplotlib.rc_context(_STYLE), no_glyph_warnings():
            figure = draw(*args, **keys)
            add_fallback_fonts(figure)
            return figure

    return wrapper


def save(figure: Figure, path: Any, **keys: Any) -> None:
    with matplotlib.rc_context(_STYLE), no_glyph_warnings():
        if engine := figure.get_layout_engine():  # once, and not again for each format
            engine.execute(figure)
            figure.set_layout_engine(None)
        figure.savefig(path, dpi=170, **keys)


def draw_profile(axes: Axes, name: str, results: Sequence[Result]) -> None:
    case, (symbol, title) = results[0].case, _LABELS[name]
    theta = np.pi / 2 * PROFILES[name].is_hoop
    lines = [result.profile(name, theta) for result in results]
    for result, line in zip(results, lines, strict=True):
        axes.plot(*line, label=MODEL_NAMES[result.model], **_LINES[result.model])
    lopsided = bool(case.load.shear or case.load.moment)
    if lopsided:
        lines += [result.profile(name, theta + np.pi) for result in results]
        for result, line in zip(results, lines[len(results) :], strict=True):
            label = f"{MODEL_NAMES[result.model]}, opposite side" if result is results[0] else None
            axes.plot(*line, label=label, alpha=0.4, **_LINES[result.model])
    reach = 1.2 * case.potting_radius + 0.6 * case.thickness
    quiet_beyond = all(abs(y[r > reach]).max(initial=0) < 0.1 * abs(y).max() for r, y in lines)
    if name.startswith("sigma_z") and quiet_beyond and reach < 0.7 * case.panel.radius:
        title += " (detail)"
    else:
        reach = case.panel.radius
    spans = {
        "insert": (case.inner_radius, case.insert.radius),
        "potting": (case.insert.radius, case.potting_radius),
    }
    if case.core_patch:
        spans["core_patch"] = (case.potting_radius, case.core_patch.radius)
    for part, (start, end) in spans.items():
        if end > start:
            axes.axvspan(
                start, end, color=PART_COLOURS[part], alpha=0.45, lw=0, label=part.replace("_", " ")
            )
    if lopsided:
        title += rf", $\theta$ = {np.degrees(theta):.0f}°"
    if reach > 30 * case.potting_radius:
        axes.set_xscale("symlog", linthresh=case.insert.radius)  # or all detail is in one pixel
    axes.set(xlabel="$r$ [mm]", ylabel=f"{symbol} [{PROFILES[name].unit}]", title=title)
    axes.set_xlim(case.inner_radius, reach)


@styled
def profiles_figure(
    results: Sequence[Result], names: Sequence[str] = COMPARED, title: str = ""
) -> Figure:
    """A lettered panel for each profile, two to a row, with every result on each."""
    rows = (len(names) + 1) // 2
    figure = Figure(figsize=(7.2, height := 2.35 * rows + 0.75))
    margins = {"bottom": 0.95 / height, "top": 1 - (0.6 if title else 0.3) / height}
    figure.subplots_adjust(left=0.12, right=0.98, wspace=0.33, hspace=0.45, **margins)
    for index, name in enumerate(names):
        axes = figure.add_subplot(rows, 2, index + 1)
        draw_profile(axes, name, results)
        axes.set_title(f"({'abcdefghij'[index]}) {axes.get_title()}")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="lower center", ncols=4)
    if title:
        figure.suptitle(title, parse_math=False)
    return figure


def usual_profiles(result: Result) -> tuple[str, ...]:
    hoop = ("v_top", "tau_theta") if result.case.load.has_side_loads else ()
    return (*COMPARED, "sigma_rr_top_outer", "sigma_rr_bottom_outer", *hoop)


def save_for_print(figure: Figure, stem: Path) -> None:
    for suffix in (".png", ".pdf"):
        save(figure, stem.with_name(stem.name + suffix))
