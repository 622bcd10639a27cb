"""The command that shows a case's fields in pyvista."""

from __future__ import annotations

import functools
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import thomsen_fenicsx as tf
from thomsen_fenicsx.cli import screen
from thomsen_fenicsx.cli.options import CaseFile, Mesh, NoPictures, Out, option
from thomsen_fenicsx.cli.steps import open_case, write_report_if_asked
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.runtime.parallel import on_rank_zero

if TYPE_CHECKING:
    from thomsen_fenicsx.case.schema import Case
    from thomsen_fenicsx.report.presenters.base import Answer

_CURVE_GROUP = "Beyond first failure"
_FIELDS_HELP = (
    "u_r, u_theta, u_z, displacement, sigma_rr, sigma_tt, sigma_zz, sigma_rz, sigma_rt, sigma_tz, "
    "shear, von_mises or part; along a curve, also plastic_strain. By default that, or shear. "
    "A whole panel has x and y in place of r and theta, as in u_x and sigma_xx."
)
_BOTH_HELP = "With both, they stand side by side on one colour scale."
_SHOW_HELP = "The panel, the flat section, or both. A whole panel's section is seen from above."
_SCALE_HELP = "Magnify the deformation by this, not by an automatic factor."
_SCREENSHOT_HELP = "Save a picture and open no window. Needs no display."
_TO_HELP = "Follow the load-deflection curve to here; by default, to its first rupture."
_STEP_HELP = "Show this step of it, as `thomsen curve` numbers them; by default the last."
_ANIMATION_HELP = "Write all the steps up to that one to a .gif file. Needs no display."

# A `plot` method with its field chosen, which still takes the view, the scale and the screenshot.
type _PlotFunction = Callable[..., object]


def _solve_and_bind_plot(
    case: Case, field: str, model: str | None, mesh: Path | None
) -> tuple[Answer, _PlotFunction]:
    """Solve a case, and give the solution with a function that plots a field of it.

    For the model "both" that is the 1D solution, and the plot has the 2D one beside it.
    """
    if model and model.lower() == "both":
        result = tf.solve(case, "1d")
        result_2d = tf.solve(case, "2d", mesh=mesh)
        # The 2D model has refused a whole panel by now.
        assert isinstance(result, tf.Result)
        assert isinstance(result_2d, tf.Result)
        return result, functools.partial(result.plot, field, beside=result_2d)
    result = tf.solve(case, model.lower() if model else None, mesh=mesh)
    return result, functools.partial(result.plot, field)


def view(
    case_file: CaseFile,
    field: Annotated[str | None, option("--field", "NAME", _FIELDS_HELP)] = None,
    model: Annotated[str | None, option("--model", "1d|2d|both", _BOTH_HELP)] = None,
    show: Annotated[str, option("--show", "both|3d|section", _SHOW_HELP)] = "both",
    scale: Annotated[float | None, option("--scale", "FACTOR", _SCALE_HELP)] = None,
    mesh: Mesh = None,
    screenshot: Annotated[Path | None, option("--screenshot", "FILE", _SCREENSHOT_HELP)] = None,
    to: Annotated[str | None, option("--to", "DEFLECTION", _TO_HELP, _CURVE_GROUP)] = None,
    step: Annotated[int | None, option("--step", "N", _STEP_HELP, _CURVE_GROUP)] = None,
    animation: Annotated[
        Path | None, option("--animation", "FILE", _ANIMATION_HELP, _CURVE_GROUP)
    ] = None,
    out: Out = None,
    no_pictures: NoPictures = False,
) -> None:
    """Look at the fields in pyvista."""
    wants_plastic_strain = (field or "").lower().startswith("plastic")
    # Any of these asks for a state on the nonlinear load-deflection curve, which ends at the
    # deflection `to`. Otherwise the linear solution is shown.
    is_along_curve = bool(to or step is not None or animation or wants_plastic_strain)
    if is_along_curve and mesh:
        raise InputError("cannot be used along a curve", "Leave it out.", "--mesh")

    answer: Answer  # the curve, or the linear solution
    plot_field: _PlotFunction  # its `plot_field` method, with the field already chosen
    with open_case(case_file, out, other_files=(mesh, screenshot, animation)) as case:
        if is_along_curve:
            answer = tf.curve(case, to, model or "1d")
            plot_field = functools.partial(
                answer.plot,
                field or "plastic_strain",
                step=-1 if step is None else step,  # by default the last
                animation=animation,
            )
        else:
            answer, plot_field = _solve_and_bind_plot(case, field or "shear", model, mesh)
    screen.warn(answer.warnings)
    write_report_if_asked(answer, case_file, out, pictures=not no_pictures)

    picture_files = [file for file in (screenshot, animation) if file]
    wants_only_report = bool(out) and not picture_files
    if not wants_only_report:  # save those files, or with none open a window
        on_rank_zero(lambda: plot_field(view=show, scale=scale, screenshot=screenshot))
    for file in picture_files:
        screen.log.info("Wrote %s.", screen.printable(str(file)))
