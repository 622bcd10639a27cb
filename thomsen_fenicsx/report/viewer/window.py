"""Showing a finished plotter: on the screen, in a notebook or in a picture file."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from pathlib import Path

from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.runtime.files import staged_file
from thomsen_fenicsx.runtime.stack import needs

with needs("opengl"):
    import pyvista as pv
    from PIL import Image

_PICTURE_SUFFIXES = (".png", ".jpg", ".jpeg")
_INTERACTIVE_BACKENDS = ("trame", "server", "client", "html")


def _is_in_notebook() -> bool:
    """Say whether this process is the kernel of a Jupyter notebook."""
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


def render_image(plotter: pv.Plotter) -> Image.Image:
    """Render a plotter to an image in memory, and close the plotter."""
    try:
        return Image.fromarray(plotter.screenshot(return_img=True))
    finally:
        plotter.close()


def show(
    make_plotter: Callable[[bool], pv.Plotter], screenshot: str | os.PathLike[str] | None
) -> object:
    """Save a picture to the file `screenshot`, or with None show it in a window or a notebook.

    `make_plotter` draws the picture. Its argument says whether to do so off the screen.

    Returns:
        What pyvista gives a notebook to display, or else None.
    """
    if screenshot is not None:
        if Path(screenshot).suffix.lower() not in _PICTURE_SUFFIXES:
            remedy = "End it with .png or .jpg."
            raise InputError("is not a picture's name", remedy, file=str(screenshot))
        image = render_image(make_plotter(True))
        with staged_file(Path(screenshot)) as path:
            image.save(path)
        return None
    if not _is_in_notebook():
        return make_plotter(pv.OFF_SCREEN).show()
    # A notebook's interactive view needs trame. Without that, it gets a still image.
    if pv.global_theme.jupyter_backend in _INTERACTIVE_BACKENDS and "trame" in sys.modules:
        return make_plotter(True).show()
    return sys.modules["IPython"].display.display(render_image(make_plotter(True)))
