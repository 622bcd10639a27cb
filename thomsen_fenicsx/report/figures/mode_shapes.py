"""A whole panel's modes, of vibration or of buckling, seen from above at a slant."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.report.figures.style import page_wide_figure, styled
from thomsen_fenicsx.results.mode_shapes import ModeShapes

MOST_DRAWN = 12  # modes, which fill a page
_COLUMNS = 3
_LARGEST_MOTION = 0.1  # as drawn, of the panel's size
_TURN, _TILT = math.radians(25), math.radians(35)
# From x, y and z to the picture's right, its top, and the viewer.
_VIEW = np.array(
    [
        [math.cos(_TURN), math.sin(_TURN), 0.0],
        [-math.sin(_TURN) * math.sin(_TILT), math.cos(_TURN) * math.sin(_TILT), math.cos(_TILT)],
        [math.sin(_TURN) * math.cos(_TILT), -math.cos(_TURN) * math.cos(_TILT), math.sin(_TILT)],
    ]
)


def _draw_brackets(axes: Axes, case: Case, shapes: ModeShapes, mode: int, scale: float) -> None:
    """Draw each bracket as a square with a line to each foot, moved by `scale` times the mode."""
    for bracket, motions in zip(case.brackets, shapes.bracket_motions, strict=True):
        point = np.array([bracket.x, bracket.y, bracket.height]) + scale * motions[:3, mode]
        for foot in case.layout.feet_of(bracket):
            at_rest = np.array([case.inserts[foot].x, case.inserts[foot].y, 0.0])
            ends = np.column_stack([point, at_rest + scale * shapes.insert_motions[foot, :3, mode]])
            axes.plot(*(_VIEW @ ends)[:2], color="0.25", lw=0.8)
        axes.plot(*(_VIEW @ point)[:2], "s", color="0.25", markersize=4)


def _draw_mode(axes: Axes, case: Case, shapes: ModeShapes, mode: int) -> ScalarMappable:
    """Draw the top surface in one mode, coloured by its motion, over the outline at rest."""
    displacements: FloatArray = shapes.displacements[..., mode]
    motions = np.linalg.norm(displacements, axis=1)
    of_brackets = np.linalg.norm(shapes.bracket_motions[:, :3, mode], axis=1)
    largest = max(motions.max(), of_brackets.max(initial=0.0)) or 1.0
    scale = _LARGEST_MOTION * case.layout.outline.size / largest

    at_rest = np.array([shapes.points.real, shapes.points.imag, np.zeros(len(shapes.points))])
    right, up, nearness = _VIEW @ (at_rest + scale * displacements.T)
    far_to_near = shapes.triangles[np.argsort(nearness[shapes.triangles].sum(axis=1))]
    surface = axes.tripcolor(
        right, up, motions / largest, triangles=far_to_near, shading="gouraud", vmin=0, vmax=1
    )
    surface.set_rasterized(True)
    outline = case.layout.boundary.polyline()
    outline = np.append(outline, outline[0])
    axes.plot(*_VIEW[:2, :2] @ [outline.real, outline.imag], color="0.5", lw=0.6, ls="--")
    _draw_brackets(axes, case, shapes, mode, scale)
    axes.set_aspect("equal", adjustable="datalim")
    return surface


@styled
def mode_shapes_figure(case: Case, shapes: ModeShapes, captions: Sequence[str]) -> Figure:
    """Draw the first modes, as many as there are `captions`, but no more than `MOST_DRAWN`."""
    captions = captions[:MOST_DRAWN]
    columns = min(_COLUMNS, len(captions))
    rows = math.ceil(len(captions) / columns)
    figure = page_wide_figure(height=0.7 + rows * min(3.2, 5.4 / columns))
    all_axes = figure.subplots(rows, columns, squeeze=False).ravel()
    for axes in all_axes:
        axes.set_axis_off()
    for mode, caption in enumerate(captions):
        surface = _draw_mode(all_axes[mode], case, shapes, mode)
        all_axes[mode].set_title(caption)
    label = "motion, as a share of the mode's largest"
    figure.colorbar(surface, ax=all_axes, location="bottom", shrink=0.5, aspect=35, label=label)
    return figure
