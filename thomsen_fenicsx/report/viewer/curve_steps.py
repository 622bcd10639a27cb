"""The steps of a load-deflection curve in pyvista: one of them, or all as an animation."""

from __future__ import annotations

import contextlib
import operator
import os
from pathlib import Path

from thomsen_fenicsx.errors import InputError, shown
from thomsen_fenicsx.nonlinear.curve import Traced
from thomsen_fenicsx.report.viewer import window
from thomsen_fenicsx.report.viewer.round_scene import round_scene
from thomsen_fenicsx.runtime.files import staged_file

_MOST_FRAMES = 40
_FRAME_MILLISECONDS = 300
_LAST_FRAME_MILLISECONDS = 1500


def step_index(curve: Traced, step: int) -> int:
    """Check a user's step, which counts from the curve's end if negative, and give its index."""
    steps = range(len(curve.load))
    try:
        return steps[operator.index(step)]
    except (IndexError, TypeError):
        remedy = f"Give one from 0 to {steps[-1]}."
        raise InputError(f"{shown(step)} is not a step of this curve", remedy, "step") from None


def _caption(curve: Traced, step: int) -> str:
    """State a step's load and deflection, and name the first rupture if it has been reached."""
    deflection = curve.deflection[step]
    caption = f"step {step}: {curve.load[step]:,.0f} N at {deflection:.3g} mm"
    if curve.rupture and curve.rupture.deflection <= deflection:
        caption += f", at or past {curve.rupture.name}"
    return caption


def show_step(
    curve: Traced,
    step: int,
    field: str,
    view: str,
    scale: float | None,
    screenshot: str | os.PathLike[str] | None,
) -> object:
    """Show a field at one step of a load curve, or save that picture to the file `screenshot`.

    `view` is "3d", "section" or "both", and `scale` magnifies the deformation.
    """
    results = [curve.frozen(step)]  # the state at that step, as an ordinary result
    note = _caption(curve, step)
    return window.show(
        lambda off_screen: round_scene(results, field, view, scale, off_screen, note=note).plotter,
        screenshot,
    )


def write_animation(
    curve: Traced,
    last_step: int,
    field: str,
    view: str,
    scale: float | None,
    file: str | os.PathLike[str],
) -> None:
    """Write the steps up to `last_step` to a .gif file, all in that step's colours and scale.

    Of a long curve, only evenly spaced steps are taken.

    `view` is "3d", "section" or "both", and `scale` magnifies the deformation. `curve.frozen` gives
    the state at one step as an ordinary result.
    """
    if Path(file).suffix.lower() != ".gif":
        raise InputError("is not an animation's name", "End it with .gif.", file=str(file))
    stride = 1 + last_step // _MOST_FRAMES
    steps = range(last_step % stride, last_step + 1, stride)  # so that they end on the last step

    last_scene = round_scene([curve.frozen(last_step)], field, view, scale)
    frames = []
    with contextlib.closing(last_scene.plotter):
        for step in steps:
            note = _caption(curve, step)
            step_scene = round_scene(
                [curve.frozen(step)], field, view, last_scene.scale, note=note, like=last_scene
            )
            frames.append(window.render_image(step_scene.plotter))

    durations = [_FRAME_MILLISECONDS] * (len(frames) - 1) + [_LAST_FRAME_MILLISECONDS]
    with staged_file(Path(file)) as path:
        frames[0].save(path, save_all=True, append_images=frames[1:], duration=durations, loop=0)
