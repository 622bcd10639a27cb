"""How a result's `plot` reaches pyvista, although results do not import what draws them.

Results call a `Viewer`. The package's `__init__` says which one, and it is loaded, with pyvista,
only when the first picture is asked for.
"""

from __future__ import annotations

import importlib
import os
from collections.abc import Sequence
from typing import Protocol

type PictureFile = str | os.PathLike[str] | None


class Viewer(Protocol):
    """Draws results in a window, a notebook or a file. The `plot` methods explain the arguments.

    Each method returns what a notebook should display, or None.
    """

    def plot_results(
        self,
        results: Sequence[object],
        field: str,
        view: str,
        scale: float | None,
        screenshot: PictureFile,
    ) -> object:
        """Draw the results of round panels side by side."""

    def plot_panel(
        self, result: object, field: str, view: str, scale: float | None, screenshot: PictureFile
    ) -> object:
        """Draw the result of a whole panel."""

    def plot_curve(
        self,
        curve: object,
        field: str,
        step: int,
        view: str,
        scale: float | None,
        screenshot: PictureFile,
        animation: PictureFile,
    ) -> object:
        """Draw one step of a load-deflection curve, or animate the steps up to it."""


_viewer_module = ""


def use_viewer(module_name: str) -> None:
    """Name the module that is the `Viewer`, without importing it yet."""
    global _viewer_module
    _viewer_module = module_name


def viewer() -> Viewer:
    """Import the module that `use_viewer` has named."""
    return importlib.import_module(_viewer_module)
