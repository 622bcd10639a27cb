"""The steps of a curve in pyvista: one of them, or all as an animation."""

from __future__ import annotations

import contextlib
import operator
import os
from pathlib import Path
from typing import Any

from thomsen_fenicsx.errors import InputError, shown
from thomsen_fenicsx.nonlinear.tracing import Traced
from thomsen_fenicsx.report import scene
from thomsen_fenicsx.runtime.files import staged_file

File = str | os.PathLike[str] | None
_MOST_FRAMES, _FRAME, _LAST_FRAME = 40, 300, 1500  # the last two are milliseconds


def _index(curve: Traced, step: int) -> int:
    try:
        return range(len(curve.load))[operator.index(step)]
    except (IndexError, TypeError):
        remedy = f"Give one from 0 to {len(curve.load) - 1}."
        raise InputError(f"{shown(step)} is not a step of this curve", remedy, "step") from None


def _caption(curve: Traced, step: int) -> str:
    met = [x.name for x in curve.events if x.is_rupture and x.deflection <= curve.deflection[step]]
    text = f"step {step}: {curve.load[step]:,.0f} N at {curve.deflection[step]:.3g} mm"
    return f"{text}, at or past {met[0]}" if met else text


def plot(
    curve: Traced,
    field: str,
    step: int,
    view: str,
    scale: float | None,
    screenshot: File,
    animation: File,
) -> Any:
    last = _index(curve, step)
    if animation is not None and Path(animation).suffix.lower() != ".gif":
        raise InputError("is not an animation's name", "End it with .gif.", file=str(animation))
    final = [curve.frozen(last)]
    if animation is not None:
        like = scene.build(final, field, view, scale, off_screen=True)
        with contextlib.closing(like.plotter):
            frames = [
                scene.pixels(
                    [curve.frozen(x)], field, view, like.scale, note=_caption(curve, x), like=like
                )
                for x in range(last, -1, -1 - last // _MOST_FRAMES)[::-1]
            ]
        times = [_FRAME] * (len(frames) - 1) + [_LAST_FRAME]
        with staged_file(Path(animation)) as path:
            frames[0].save(path, save_all=True, append_images=frames[1:], duration=times, loop=0)
    if screenshot is None and animation is not None:
        return None
    return scene.plot(final, field, view, scale, screenshot, _caption(curve, last))
