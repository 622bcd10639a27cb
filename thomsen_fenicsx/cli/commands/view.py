"""The command that shows a case's fields in pyvista."""

from __future__ import annotations

import functools
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import thomsen_fenicsx as tf
from thomsen_fenicsx.cli import screen
from thomsen_fenicsx.cli.options import CaseFile, Mesh, Out, option
from thomsen_fenicsx.cli.steps import open_case, write_report
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.runtime.parallel import on_rank_zero

if TYPE_CHECKING:
    from thomsen_fenicsx.case.schema import Case
    from thomsen_fenicsx.report.presenters.base import Answer

_CURVE = "Beyond first failure"
_FIELDS = (
    "u_r, u_theta, u_z, displacement, sigma_rr, sigma_tt, sigma_zz, sigma_rz, sigma_rt, sigma_tz, "
    "shear, von_mises or part; along a curve, also plastic_strain. By default that, or shear. "
    "A whole panel has x and y in place of r and theta, as in u_x and sigma_xx."
)
_BOTH = "With both, they stand side by side on one colour scale."
_SHOW = "The panel, the flat section, or both. A whole panel's section is seen from above."
_SCALE = "Magnify the deformation by this, not by an automatic factor."
_SCREENSHOT = "Save a picture and open no window. Needs no display."
_TO = "Follow the load-deflection curve to here; by default, to its first rupture."
_STEP = "Show this step of it, as `thomsen curve` numbers them; by default the last."
_ANIMATION = "Write all the steps up to that one to a .gif file. Needs no display."

# A `plot` method with its field chosen, which still takes the view, the scale and the screenshot.
type _Plot = Callable[..., object]


def _solve_to_plot(
    case: Case, field: str, model: str | None, mesh: Path | None
) -> tuple[Answer, _Plot]:
    """Solve a case, and give the solution with a function that plots a field of it.

    For the model "both" that is the 1D solution, and the plot has the 2D one beside it.
    """
    if model and model.lower() == "both":
        result = tf.solve(case, "1d")
        beside = tf.solve(case, "2d", mesh=mesh)
        # The 2D model has refused a whole panel by now.
        assert isinstance(result, tf.Result)
        assert isinstance(beside, tf.Result)
        return result, functools.partial(result.plot, field, beside=beside)
    result = tf.solve(case, model.lower() if model else None, mesh=mesh)
    return result, functools.partial(result.plot, field)


def view(
    case_file: CaseFile,
    field: Annotated[str | None, option("--field", "NAME", _FIELDS)] = None,
    model: Annotated[str | None, option("--model", "1d|2d|both", _BOTH)] = None,
    show: Annotated[str, option("--show", "both|3d|section", _SHOW)] = "both",
    scale: Annotated[float | None, option("--scale", "FACTOR", _SCALE)] = None,
    mesh: Mesh = None,
    screenshot: Annotated[Path | None, option("--screenshot", "FILE", _SCREENSHOT)] = None,
    to: Annotated[str | None, option("--to", "DEFLECTION", _TO, _CURVE)] = None,
    step: Annotated[int | None, option("--step", "N", _STEP, _CURVE)] = None,
    animation: Annotated[Path | None, option("--animation", "FILE", _ANIMATION, _CURVE)] = None,
    out: Out = None,
) -> None:
    """Look at the fields in pyvista."""
    wants_plastic_strain = (field or "").lower().startswith("plastic")
    is_along_curve = to or step is not None or animation or wants_plastic_strain
    if is_along_curve and mesh:
        raise InputError("cannot be used along a curve", "Leave it out.", "--mesh")

    answer: Answer
    plot: _Plot
    with open_case(case_file, out, other_files=(mesh, screenshot, animation)) as case:
        if is_along_curve:
            answer = tf.curve(case, to, model or "1d")
            plot = functools.partial(
                answer.plot,
                field or "plastic_strain",
                step=-1 if step is None else step,
                animation=animation,
            )
        else:
            answer, plot = _solve_to_plot(case, field or "shear", model, mesh)
    screen.warn(answer.warnings)
    write_report(answer, case_file, out)

    pictures = [file for file in (screenshot, animation) if file]
    if pictures or not out:  # --out alone opens no window
        on_rank_zero(lambda: plot(view=show, scale=scale, screenshot=screenshot))
    for file in pictures:
        screen.log.info("Wrote %s.", screen.printable(str(file)))
