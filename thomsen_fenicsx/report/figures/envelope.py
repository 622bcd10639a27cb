"""The failure envelope of an insert under axial load and shear."""

from __future__ import annotations

import itertools

import numpy as np
from matplotlib.figure import Figure

from thomsen_fenicsx.arrays import FloatArray, NameArray
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.jobs.check.envelope import Envelope
from thomsen_fenicsx.report.figures.style import SERIES_COLOURS, page_wide_figure, styled


@styled
def envelope_figure(
    case: Case,
    axial: FloatArray,
    shear: FloatArray,
    governing: NameArray,
    along_x: Envelope | None = None,
) -> Figure:
    """Draw the loads at first failure, with a colour for each mode that governs somewhere.

    Args:
        case: Gives the safety factor, and the applied load to mark.
        axial, shear: The loads at each point along the envelope, in N.
        governing: The mode that fails first at each point, or an empty name if none does.
        along_x: With true directions, the envelope for a shear along x, as the case's own is.
    """
    figure = page_wide_figure(height=3.8)
    axes = figure.subplots()
    modes = [mode for mode in dict.fromkeys(governing) if mode]
    for mode, colour in zip(modes, itertools.cycle(SERIES_COLOURS)):
        governs = governing == mode
        governed_before = np.append(False, governs[:-1])  # so that the stretches join up
        shear_where_governing = np.where(governs | governed_before, shear, np.nan)
        axes.plot(axial, shear_where_governing, color=colour, lw=2.2, label=mode)

    if along_x is not None:
        axes.plot(along_x.axial, along_x.shear, "k:", lw=1.2, label="first failure, shear along x")
    safety_factor = case.design.total_factor
    if safety_factor != 1:
        label = f"zero margin, factor {safety_factor:g}"
        if along_x is not None:  # the applied load is judged against this line
            axial, shear, _ = along_x
            label += ", along x"
        axes.plot(axial / safety_factor, shear / safety_factor, "k--", lw=1, label=label)
    load = case.load
    has_other_loads = load.moment or load.torque or load.on_faces  # the plot cannot show these
    if (load.axial or load.shear) and not has_other_loads:
        axes.plot(load.axial, abs(load.shear), "ko", clip_on=False, label="applied")
    axes.set(xlabel="axial load [N], positive pulling", ylabel="shear [N]", ylim=(0, None))
    figure.legend(loc="outside right upper")
    return figure
