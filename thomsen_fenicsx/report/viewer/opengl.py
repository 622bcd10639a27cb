"""Finding out whether VTK can draw. Without OpenGL it crashes, so a child process tries first."""

from __future__ import annotations

import functools
import importlib
import os
import subprocess
import sys

from thomsen_fenicsx.errors import InstallationError
from thomsen_fenicsx.runtime.parallel import for_a_child
from thomsen_fenicsx.runtime.stack import broken, needs

NO_DRIVER = "there is no working OpenGL driver"
_TRIAL_SCRIPT = f"from {__name__} import _try_drawing; print(_try_drawing())"
_TRIAL_SECONDS = 60
_WINDOWS_WITHOUT_DISPLAY = ("vtkEGLRenderWindow", "vtkOSOpenGLRenderWindow")
_window_class_here: str | None = None  # set once this process has drawn and survived


def _try_drawing() -> str:
    """Render an empty scene off the screen, and name the class of window that VTK chose."""
    importlib.import_module("vtkmodules.vtkRenderingOpenGL2")
    from vtkmodules.vtkRenderingCore import vtkRenderer, vtkRenderWindow

    window = vtkRenderWindow()
    window.SetOffScreenRendering(True)
    window.AddRenderer(vtkRenderer())
    window.Render()
    if not window.SupportsOpenGL():
        raise RuntimeError(NO_DRIVER)
    return str(window.GetClassName())


def try_drawing_in_this_process() -> None:
    """Try drawing here, which saves starting a child. Only a process that may crash should."""
    global _window_class_here
    with needs("opengl"):
        _window_class_here = _try_drawing()


@functools.cache
def _try_drawing_in_a_child() -> str | InstallationError:
    """Try drawing in a child process. Give its class of window, or the reason that it failed.

    The error is returned and not raised, so that it is cached too.
    """
    try:
        trial = subprocess.run(
            [sys.executable, "-P", "-c", _TRIAL_SCRIPT],
            env=for_a_child(),
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_TRIAL_SECONDS,
            check=False,
        )
    except subprocess.TimeoutExpired:
        return broken("opengl", "VTK did not answer")
    if trial.returncode < 0:  # it crashed
        return broken("opengl", NO_DRIVER)
    if trial.returncode > 0:
        return broken("opengl", trial.stderr)
    return trial.stdout.strip()


def require_opengl(needs_display: bool) -> None:
    """Raise an `InstallationError` if VTK cannot draw, or lacks a display that is needed.

    The class of window that VTK chose in a trial drawing tells whether there is a display.
    """
    window_class = _window_class_here or _try_drawing_in_a_child()
    if isinstance(window_class, InstallationError):
        raise window_class
    if window_class in _WINDOWS_WITHOUT_DISPLAY:
        if needs_display:
            raise InstallationError(
                "There is no display to open a window on",
                "Save a picture with --screenshot FILE.png.",
            )
        # Going straight to what works spares the user VTK's complaints about the rest.
        os.environ.setdefault("VTK_DEFAULT_OPENGL_WINDOW", window_class)
