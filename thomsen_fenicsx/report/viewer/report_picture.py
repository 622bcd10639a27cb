"""The report's picture of the fields, and its .vtu files, made in a child process.

The child works while the parent draws the curves. If VTK crashes, only the picture is lost.
"""

from __future__ import annotations

import contextlib
import gc
import logging
import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

from thomsen_fenicsx.errors import InstallationError
from thomsen_fenicsx.report.sections import Picture
from thomsen_fenicsx.report.viewer import opengl
from thomsen_fenicsx.runtime.parallel import for_a_child
from thomsen_fenicsx.runtime.stack import broken

if TYPE_CHECKING:
    from thomsen_fenicsx.results.panel import PanelResult
    from thomsen_fenicsx.results.result import Result

log = logging.getLogger("thomsen_fenicsx")
_CHILD_SCRIPT = f"from {__name__} import _work_as_child; _work_as_child()"
_MOST_SECONDS = 600
_CAPTION = (
    "The magnitude of the transverse shear stress on the deformed panel, with part of it cut away."
)


@dataclass(frozen=True)
class _Task:
    """What the child is to draw. `draw_in_background` describes the fields."""

    subject: Sequence[Result] | PanelResult
    file: Path
    writes_vtu_files: bool


def _draw(task: _Task) -> None:
    """Draw the stresses of a list of round results, or of one whole panel, to `task.file`.

    Any .vtu files are written first, so that a crash in OpenGL spares them.
    """
    from thomsen_fenicsx.report.viewer import fields, window

    if isinstance(task.subject, Sequence):  # round results
        from thomsen_fenicsx.report.viewer.round_grid import write_vtu
        from thomsen_fenicsx.report.viewer.round_scene import round_scene

        if task.writes_vtu_files:
            write_vtu(task.subject[0], task.file.parent)
        opengl.try_drawing_in_this_process()
        scene = round_scene(task.subject)
    else:
        from thomsen_fenicsx.report.viewer.panel_grid import panel_grid
        from thomsen_fenicsx.report.viewer.panel_scene import panel_scene

        grid = panel_grid(task.subject)
        if task.writes_vtu_files:
            fields.write_grid(grid, task.file.parent / "panel.vtu")
        opengl.try_drawing_in_this_process()
        scene = panel_scene(task.subject, grid=grid)
    window.render_image(scene.plotter).save(task.file)


def _work_as_child() -> NoReturn:
    """Draw a picture as a child process, and exit.

    The command line names two files. The first holds the pickled task. The second gets the outcome,
    pickled: None, or the error.
    """
    gc.disable()  # this process is short-lived, and its imports make many objects
    task_file, outcome_file = map(Path, sys.argv[1:])
    error = None
    try:
        _draw(pickle.loads(task_file.read_bytes()))
    except Exception as failure:
        error = failure
    outcome_file.write_bytes(pickle.dumps(error))
    os._exit(0)  # taking VTK down again is slow


def _wait_for_picture(
    child: subprocess.Popen[bytes], task: _Task, outcome_file: Path
) -> Picture | str:
    """Wait for a child process's picture. If this machine cannot draw, warn and give a sentence.

    Any other error in the child is raised here.
    """
    with contextlib.suppress(subprocess.TimeoutExpired):
        child.wait(_MOST_SECONDS)
    if outcome_file.exists():
        error = pickle.loads(outcome_file.read_bytes())
    else:  # it crashed or hung
        error = broken("opengl", opengl.NO_DRIVER)  # an InstallationError
    if error is None:
        return Picture.of_png(task.file.read_bytes(), _CAPTION)
    if not isinstance(error, InstallationError):
        raise error

    task.file.unlink(missing_ok=True)
    log.warning("%s", error)
    if task.writes_vtu_files and not (task.file.parent / "panel.vtu").exists():
        log.warning("No .vtu files were written, since pyvista could not be loaded.")
    return f"This picture is missing. {error}"


@contextlib.contextmanager
def draw_in_background(
    subject: Sequence[Result] | PanelResult, file: Path, writes_vtu_files: bool = False
) -> Iterator[Callable[[], Picture | str]]:
    """Draw the transverse shear stress in a child process, which is stopped when the block ends.

    Args:
        subject: Round results, to stand side by side, or one whole panel.
        file: The .png file to write.
        writes_vtu_files: Also write the fields of the first result to .vtu files beside it.

    Yields:
        A function that waits for the picture, or for a sentence to show in its place.
    """
    task = _Task(subject, file, writes_vtu_files)
    with tempfile.TemporaryDirectory() as folder:
        task_file = Path(folder, "task")
        outcome_file = Path(folder, "outcome")
        task_file.write_bytes(pickle.dumps(task))
        child = subprocess.Popen(
            [sys.executable, "-P", "-c", _CHILD_SCRIPT, str(task_file), str(outcome_file)],
            env=for_a_child(),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        try:
            yield lambda: _wait_for_picture(child, task, outcome_file)
        finally:
            child.kill()
            child.wait()
