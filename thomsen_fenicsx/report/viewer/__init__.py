"""Fields on the deformed panel, drawn with pyvista: in a window, in a notebook or in a file.

This module is what the `plot` methods of results call. It loads pyvista only when one of them does.

- `scene`, `fields`, `window`: what every picture shares.
- `round_*`: a round panel. `panel_*`: a whole panel. `curve_steps`: the steps of a load curve.
- `report_picture`: the picture and the VTK files in a report's folder.
- `opengl`: finding out whether this machine can draw at all.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from thomsen_fenicsx.nonlinear.curve import Traced
    from thomsen_fenicsx.results.panel import PanelResult
    from thomsen_fenicsx.results.result import Result
    from thomsen_fenicsx.results.viewer import PictureFile


def plot_results(
    results: Sequence[Result], field: str, view: str, scale: float | None, screenshot: PictureFile
) -> object:
    """Show a field of round results, side by side. `Result.plot` describes the arguments."""
    from thomsen_fenicsx.report.viewer.round_scene import round_scene
    from thomsen_fenicsx.report.viewer.window import show

    return show(
        lambda off_screen: round_scene(results, field, view, scale, off_screen).plotter, screenshot
    )


def plot_panel(
    result: PanelResult, field: str, view: str, scale: float | None, screenshot: PictureFile
) -> object:
    """Show a field of a whole panel. `PanelResult.plot` describes the arguments."""
    from thomsen_fenicsx.report.viewer.panel_scene import panel_scene
    from thomsen_fenicsx.report.viewer.window import show

    return show(
        lambda off_screen: panel_scene(result, field, view, scale, off_screen).plotter, screenshot
    )


def plot_curve(
    curve: Traced,
    field: str,
    step: int,
    view: str,
    scale: float | None,
    screenshot: PictureFile,
    animation: PictureFile,
) -> object:
    """Show or animate a field along a load curve. `LoadCurve.plot` describes the arguments.

    With `animation`, the steps up to `step` go to that file, and no window is opened.
    """
    from thomsen_fenicsx.report.viewer import curve_steps

    last_step = curve_steps.step_index(curve, step)
    if animation is not None:
        curve_steps.write_animation(curve, last_step, field, view, scale, animation)
        if screenshot is None:
            return None
    return curve_steps.show_step(curve, last_step, field, view, scale, screenshot)
