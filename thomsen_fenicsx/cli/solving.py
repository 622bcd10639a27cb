"""The commands that solve a case and show it."""

from __future__ import annotations

import functools
from pathlib import Path
from typing import Annotated, Any

import thomsen_fenicsx as tf
from thomsen_fenicsx.cli import screen
from thomsen_fenicsx.cli.options import (
    CaseFile,
    Json,
    Mesh,
    ModelOrMesh,
    Out,
    finish,
    opened,
    option,
    record,
)
from thomsen_fenicsx.runtime.parallel import on_root

_AT = "Report values at this radius; a bare number is in mm. Repeats."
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
_curve_option = functools.partial(option, rich_help_panel="Beyond first failure")


def solve(
    case_file: CaseFile,
    model: ModelOrMesh = None,
    at: Annotated[list[str] | None, option("--at", "R", _AT)] = None,
    mesh: Mesh = None,
    json: Json = False,
    out: Out = None,
) -> None:
    """Solve a case: deflection, stiffness and stresses."""
    from thomsen_fenicsx.case.schema import is_whole
    from thomsen_fenicsx.results.locations import radii_in_panel
    from thomsen_fenicsx.units import LENGTH, to_internal

    with opened(case_file, out, mesh) as case:
        try:
            if at and is_whole(case):
                raise tf.InputError("is for round panels only", "In Python, use stress(x, y, z).")
            given = [to_internal(text, LENGTH) for text in at or ()]
            radii = radii_in_panel(case, given).tolist() if given else []
        except tf.InputError as error:
            raise error.located(key="--at") from None
        result = tf.solve(case, model, mesh=mesh)
        finish(result, case_file, json, out, radii)


def compare(case_file: CaseFile, mesh: Mesh = None, json: Json = False, out: Out = None) -> None:
    """Solve with both 1D theories and the 2D model, and show the differences."""
    with opened(case_file, out, mesh) as case:
        finish(tf.compare(case, mesh=mesh), case_file, json, out)


def view(
    case_file: CaseFile,
    field: Annotated[str | None, option("--field", "NAME", _FIELDS)] = None,
    model: Annotated[str | None, option("--model", "1d|2d|both", _BOTH)] = None,
    show: Annotated[str, option("--show", "both|3d|section", _SHOW)] = "both",
    scale: Annotated[float | None, option("--scale", "FACTOR", _SCALE)] = None,
    mesh: Mesh = None,
    screenshot: Annotated[Path | None, option("--screenshot", "FILE", _SCREENSHOT)] = None,
    to: Annotated[str | None, _curve_option("--to", "DEFLECTION", _TO)] = None,
    step: Annotated[int | None, _curve_option("--step", "N", _STEP)] = None,
    animation: Annotated[Path | None, _curve_option("--animation", "FILE", _ANIMATION)] = None,
    out: Out = None,
) -> None:
    """Look at the fields in pyvista."""
    look: Any = {"view": show, "scale": scale, "screenshot": screenshot}
    if to or step is not None or animation or (field or "").lower().startswith("plastic"):
        if mesh:
            raise tf.InputError("cannot be used along a curve", "Leave it out.", "--mesh")
        with opened(case_file, out, screenshot, animation) as case:
            found = tf.curve(case, to, model or "1d")
        record(found, case_file, out)
        look |= {"step": -1 if step is None else step, "animation": animation}
        draw = functools.partial(found.plot, field or "plastic_strain", **look)
    else:
        with opened(case_file, out, mesh, screenshot) as case:
            chosen = (model or ("2d" if mesh else "1d")).lower()
            models = {"1d": None, "2d": mesh} if chosen == "both" else {chosen: mesh}
            first, *others = (tf.solve(case, name, mesh=file) for name, file in models.items())
        record(first, case_file, out)
        look |= {"beside": others} if others else {}
        draw = functools.partial(first.plot, field or "shear", **look)
    if screenshot or animation or not out:
        on_root(draw)
    for file in filter(None, (screenshot, animation)):
        screen.log.info("Wrote %s.", screen.plain(str(file)))
