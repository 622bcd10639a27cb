"""Load against deflection, with the events along the curve and the user's tests beside it."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from thomsen_fenicsx.report.colours import BLUE, ORANGE
from thomsen_fenicsx.report.figures.style import SERIES_COLOURS, page_wide_figure, styled

if TYPE_CHECKING:
    from thomsen_fenicsx.jobs.curve.overlay import Overlay
    from thomsen_fenicsx.nonlinear.curve import Traced
    from thomsen_fenicsx.nonlinear.events import Event

_TEST_COLOURS = [colour for colour in SERIES_COLOURS if colour not in (BLUE, ORANGE)]
_EVENT_MARKERS = "osD^v<>PXph"


def _draw_prediction(axes: Axes, curve: Traced) -> None:
    """Draw the computed curve: solid up to its first rupture, dotted past it, dashed to unload."""
    intact_up_to = curve.rupture.deflection if curve.rupture else curve.deflection[-1]
    # Clipping the deflections splits the curve into two stretches that meet at the rupture.
    intact = np.minimum(curve.deflection, intact_up_to)
    ruptured = np.maximum(curve.deflection, intact_up_to)
    for stretch, dashes in ((intact, "-"), (ruptured, ":")):
        axes.plot(stretch, np.interp(stretch, curve.deflection, curve.load), dashes, color=BLUE)
    label = curve.solved_by.title
    axes.plot(curve.deflection, curve.load, ".", color=BLUE, markersize=4, label=label)
    if curve.unloading:
        unloading = curve.unloading
        axes.plot(unloading.deflection, unloading.load, "--", color=BLUE, lw=1, label="unloading")


def _mark_events(axes: Axes, events: Sequence[Event]) -> None:
    """Mark each yield (hollow) and rupture (orange) on a load curve, with a shape of its own."""
    for event, marker in zip(events, itertools.cycle(_EVENT_MARKERS)):
        label = f"{event.name}, {event.load:,.0f} N"
        axes.plot(
            event.deflection,
            event.load,
            marker,
            clip_on=False,
            label=label,
            markerfacecolor=ORANGE if event.is_rupture else "white",
            markeredgecolor=ORANGE if event.is_rupture else "black",
        )


@styled
def curve_figure(
    curve: Traced, tests: Sequence[Overlay], marked_loads: Mapping[str, float]
) -> Figure:
    """Draw a load-deflection curve over the user's tests.

    Args:
        curve: The computed curve.
        tests: Measured curves.
        marked_loads: At most two loads to draw a level line at, in N, by their labels.
    """
    figure = page_wide_figure(height=4.0)
    axes = figure.subplots()
    for test, colour in zip(tests, itertools.cycle(_TEST_COLOURS)):
        label = f" {test.name}"  # a legend leaves out any label that starts with an underscore
        axes.plot(test.deflection, test.load, color=colour, lw=0.9, label=label)
    _draw_prediction(axes, curve)
    for (label, load), dashes in zip(marked_loads.items(), ("--", "-."), strict=False):
        axes.axhline(load, color="black", ls=dashes, lw=0.9, label=label)
    _mark_events(axes, curve.events)

    last_deflection = curve.deflection[-1]
    if last_deflection > curve.verified_up_to * (1 + 1e-6):
        axes.axvspan(
            curve.verified_up_to, last_deflection, color="0.92", zorder=0, label="not verified"
        )
    axes.set(xlabel="deflection [mm]", ylabel="load [N]", xlim=(0, None), ylim=(0, None))
    for text in figure.legend(loc="outside right upper").get_texts():
        text.set_parse_math(False)  # a dollar sign in a test's name is not TeX
    return figure
