"""The failure envelope, the margin along a sizing search, and load against deflection."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure

from thomsen_fenicsx.case import keys
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.report.curves import BLUE, GREEN, ORANGE, styled
from thomsen_fenicsx.report.summary import MODEL_NAMES
from thomsen_fenicsx.results.solution import Array

if TYPE_CHECKING:
    from thomsen_fenicsx.jobs.curve.overlay import Overlay
    from thomsen_fenicsx.jobs.size.sizing import Sizing
    from thomsen_fenicsx.nonlinear.tracing import Traced

_COLOURS = (BLUE, ORANGE, GREEN, "#cc79a7", "#e69f00", "#56b4e9", "#555555")


@styled
def envelope_figure(case: Case, axial: Array, shear: Array, governing: Any) -> Figure:
    figure = Figure(figsize=(7.2, 3.8), layout="constrained")
    axes, factor = figure.subplots(), case.design.safety_factor
    for index, name in enumerate(x for x in dict.fromkeys(governing) if x):
        here = governing == name
        joined = np.where(here | np.append(False, here[:-1]), shear, np.nan)
        axes.plot(axial, joined, color=_COLOURS[index % len(_COLOURS)], lw=2.2, label=name)
    if factor != 1:
        axes.plot(
            axial / factor, shear / factor, "k--", lw=1, label=f"zero margin, factor {factor:g}"
        )
    load = case.load
    if (load.axial or load.shear) and not (load.moment or load.torque or load.on_faces):
        axes.plot(case.load.axial, abs(case.load.shear), "ko", clip_on=False, label="applied")
    axes.set(xlabel="axial load [N], positive pulling", ylabel="shear [N]", ylim=(0, None))
    figure.legend(loc="outside right upper")
    return figure


@styled
def sizing_figure(found: Sizing) -> Figure:
    values = [value for value, _ in found.tried]
    theories = [(x, colour) for x, colour in ((found, BLUE), (found.cross_check, GREEN)) if x]
    if isinstance(values[0], str):
        figure = Figure(figsize=(7.2, 1 + 0.2 * len(values)), layout="constrained")
        axes = figure.subplots()
        margins = np.min([[dict(x.tried).get(name, -1) for name in values] for x, _ in theories], 0)
        axes.barh(range(len(values)), margins, color=[BLUE if x >= 0 else ORANGE for x in margins])
        axes.set_yticks(range(len(values)), list(map(str, values)), parse_math=False)
        label = "the lower margin of both theories" if found.cross_check else "margin"
        axes.set(xlabel=label, title="Cores, lightest first", ylim=(len(values), -1))
        return figure
    figure = Figure(figsize=(7.2, 3.2), layout="constrained")
    axes, unit = figure.subplots(), keys.unit_of(found.key)
    for each, colour in theories:
        axes.plot(
            *zip(*each.tried, strict=True), color=colour, marker=".", label=MODEL_NAMES[each.model]
        )
    axes.axhline(0, color="black", lw=0.8)
    if isinstance(found.recommended, float):
        axes.axvline(found.recommended, color=ORANGE, lw=1, label="recommended")
    if found.safe_from not in (None, found.recommended):
        axes.axvline(found.safe_from or 0, color=ORANGE, lw=1, ls="--", label="all larger pass")
    axes.legend()
    axes.set_xlabel(f"{found.key} [{unit or '-'}]", parse_math=False)
    axes.set(
        ylabel="margin",
        xscale="log" if float(values[0]) > 0 else "linear",
    )
    return figure


@styled
def curve_figure(curve: Traced, tests: Sequence[Overlay], marks: Mapping[str, float]) -> Figure:
    """`marks` are loads to draw a line at."""
    figure = Figure(figsize=(7.2, 4.0), layout="constrained")
    axes, (x, y) = figure.subplots(), (curve.deflection, curve.load)
    for test, colour in zip(tests, itertools.cycle(_COLOURS[2:])):
        axes.plot(test.deflection, test.load, color=colour, lw=0.9, label=f" {test.name}")
    intact = curve.rupture.deflection if curve.rupture else x[-1]
    for part, style in ((np.minimum(x, intact), "-"), (np.maximum(x, intact), ":")):
        axes.plot(part, np.interp(part, x, y), style, color=BLUE)
    axes.plot(x, y, ".", color=BLUE, markersize=4, label=MODEL_NAMES[curve.model])
    if curve.unloading:
        axes.plot(*curve.unloading, "--", color=BLUE, lw=1, label="unloading")
    for (name, load), style in zip(marks.items(), ("--", "-."), strict=False):
        axes.axhline(load, color="black", ls=style, lw=0.9, label=name)
    for event, marker in zip(curve.events, itertools.cycle("osD^v<>PXph")):
        look: Any = {"color": ORANGE} if event.is_rupture else {"mfc": "white", "mec": "black"}
        label = f"{event.name}, {event.load:,.0f} N"
        axes.plot(event.deflection, event.load, marker, clip_on=False, label=label, **look)
    if x[-1] > curve.verified_up_to * (1 + 1e-6):
        axes.axvspan(curve.verified_up_to, x[-1], color="0.92", zorder=0, label="not verified")
    axes.set(xlabel="deflection [mm]", ylabel="load [N]", xlim=(0, None), ylim=(0, None))
    for text in figure.legend(loc="outside right upper").get_texts():
        text.set_parse_math(False)
    return figure
