"""A pyvista window with a key under its views, shown on the screen, in a notebook or in a file."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from thomsen_fenicsx.errors import InputError, pick
from thomsen_fenicsx.report.curves import PART_COLOURS
from thomsen_fenicsx.report.scales import MAGNITUDES
from thomsen_fenicsx.runtime.files import staged_file
from thomsen_fenicsx.runtime.stack import needs
from thomsen_fenicsx.section.rings import PARTS

with needs("opengl"):
    import pyvista as pv

VIEWS = ("both", "3d", "section")
_PICTURES = (".png", ".jpg", ".jpeg")
_KEY_HEIGHT = 90


def choose(value: str, choices: Sequence[str], key: str) -> str:
    by_spelling = {choice.replace("_", "-"): choice for choice in choices}
    try:
        return by_spelling[pick(value, tuple(by_spelling))]
    except InputError as error:
        raise InputError(error.cause, f"Choose from: {', '.join(choices)}.", key) from None


def require_scale(scale: float | None) -> None:
    if scale is not None and not 0 <= scale < 1e12:
        remedy = "Give 0 for no deformation, or more."
        raise InputError(f"{scale} is not a deformation scale", remedy, "scale")


def colours(field: str) -> str:
    signed = "coolwarm" if field.startswith("sigma") else "viridis"
    return "YlOrRd" if field in MAGNITUDES else signed


def opened(heights: Sequence[int], columns: int, off_screen: bool) -> Any:
    """A plotter with rows of these heights, and one more for the key."""
    plotter = pv.Plotter(
        shape=(len(heights) + 1, columns),
        row_weights=[*heights, _KEY_HEIGHT],
        groups=[(len(heights), np.s_[:])],
        window_size=[(1000 if columns == 1 else 720) * columns, sum(heights) + _KEY_HEIGHT],
        off_screen=off_screen,
        border=False,
        title="thomsen view",
    )
    plotter.set_background("white")
    plotter.enable_anti_aliasing("msaa")
    return plotter


def add_key(plotter: Any, label: Any, mapper: Any) -> None:
    """`label` is a field's name and unit, or the indices of the parts that are shown."""
    if not isinstance(label, str):
        names = [PARTS[i] for i in label]
        for place, name in enumerate(names):
            at = ((place + 0.3) / len(names), 0.4)
            text = plotter.add_text(
                name.replace("_", " "),
                position=at,
                font_size=10,
                viewport=True,
                color="white" if "face" in name else "black",
            )
            text.prop.background_color, text.prop.background_opacity = PART_COLOURS[name], 1.0
        return
    plotter.add_text(label, position="upper_edge", font_size=10, color="black", name="caption")
    plotter.add_scalar_bar(
        "",
        mapper=mapper,
        vertical=False,
        position_x=0.15,
        position_y=0.1,
        width=0.7,
        height=0.55,
        label_font_size=15,
        fmt="%.3g",
        color="black",
        unconstrained_font_size=True,
    )


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


def image_of(plotter: Any) -> Any:
    from PIL import Image

    try:
        return Image.fromarray(plotter.screenshot(return_img=True))
    finally:
        plotter.close()


def present(build: Callable[[bool], Any], screenshot: str | os.PathLike[str] | None) -> Any:
    """`build` gives a plotter, off the screen or not."""
    if screenshot is not None:
        if Path(screenshot).suffix.lower() not in _PICTURES:
            remedy = "End it with .png or .jpg."
            raise InputError("is not a picture's name", remedy, file=str(screenshot))
        image = image_of(build(True))
        with staged_file(Path(screenshot)) as path:
            image.save(path)
        return None
    if not _in_notebook():
        return build(pv.OFF_SCREEN).show()
    is_live = pv.global_theme.jupyter_backend in ("trame", "server", "client", "html")
    if is_live and "trame" in sys.modules:
        return build(True).show()
    return sys.modules["IPython"].display.display(image_of(build(True)))
