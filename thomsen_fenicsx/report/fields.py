"""The report's grids and picture of the fields, made in a child process.

It works beside the drawing of the curves, and if VTK crashes the rest is still worth having.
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
from pathlib import Path
from typing import TYPE_CHECKING, Any

from thomsen_fenicsx.errors import InstallationError
from thomsen_fenicsx.report import opengl
from thomsen_fenicsx.report.page import Picture
from thomsen_fenicsx.runtime.parallel import for_a_child
from thomsen_fenicsx.runtime.stack import broken

if TYPE_CHECKING:
    from thomsen_fenicsx.results.panel import PanelResult
    from thomsen_fenicsx.results.result import Result

log = logging.getLogger("thomsen_fenicsx")
_MOST_SECONDS = 600
_CAPTION = (
    "The magnitude of the transverse shear stress on the deformed panel, with part of it cut away."
)


def _draw_whole(result: PanelResult, file: Path) -> None:
    from thomsen_fenicsx.report import grids, window
    from thomsen_fenicsx.report.panel import scene
    from thomsen_fenicsx.report.panel.grids import grid_of

    grids.write_grid(grid := grid_of(result), file.parent / "panel.vtu")
    opengl.probe_in_this_process()
    window.image_of(scene.build(result, "shear", "both", None, True, grid)).save(file)


def _draw(results: Sequence[Any], file: Path, with_grids: bool) -> None:
    from thomsen_fenicsx.report import grids, scene

    if results[0].model == "panel":
        _draw_whole(results[0], file)
        return
    if with_grids:
        grids.write_vtu(results[0], file.parent)
    opengl.probe_in_this_process()
    scene.pixels(results).save(file)


@contextlib.contextmanager
def drawing(
    results: Sequence[Result | PanelResult], file: Path, with_grids: bool = False
) -> Iterator[Callable[[], Picture | str]]:
    """Yields a function that waits for the picture, or for a sentence in its place."""

    def picture() -> Picture | str:
        with contextlib.suppress(subprocess.TimeoutExpired):
            child.wait(_MOST_SECONDS)
        crash = broken("opengl", "there is no working OpenGL driver")
        error = pickle.loads(answer.read_bytes()) if answer.exists() else crash
        if error is None:
            return Picture.of_png(file.read_bytes(), _CAPTION)
        if not isinstance(error, InstallationError):
            raise error
        file.unlink(missing_ok=True)
        log.warning("%s", error)
        if with_grids and not (file.parent / "panel.vtu").exists():
            log.warning("No .vtu files were written, since pyvista could not be loaded.")
        return f"This picture is missing. {error}"

    with tempfile.TemporaryDirectory() as folder:
        (job := Path(folder, "job")).write_bytes(pickle.dumps((results, file, with_grids)))
        answer, none = job.with_name("answer"), subprocess.DEVNULL
        command = [sys.executable, "-P", "-m", __name__, str(job), str(answer)]
        child = subprocess.Popen(command, env=for_a_child(), stdin=none, stdout=none, stderr=none)
        try:
            yield picture
        finally:
            child.kill()
            child.wait()


if __name__ == "__main__":
    gc.disable()
    outcome = None
    try:
        _draw(*pickle.loads(Path(sys.argv[1]).read_bytes()))
    except Exception as failure:
        outcome = failure
    Path(sys.argv[2]).write_bytes(pickle.dumps(outcome))
    os._exit(0)  # taking VTK down again is slow
