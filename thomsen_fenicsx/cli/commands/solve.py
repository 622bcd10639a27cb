"""The commands that solve a case, by one model or by all three."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import thomsen_fenicsx as tf
from thomsen_fenicsx.cli.options import AsJson, CaseFile, Mesh, ModelOrMesh, NoPictures, Out, option
from thomsen_fenicsx.cli.steps import open_case, print_and_report
from thomsen_fenicsx.errors import InputError

if TYPE_CHECKING:
    from thomsen_fenicsx.case.schema import Case

_AT_HELP = "Report values at this radius; a bare number is in mm. Repeats."


def _read_radii(case: Case, texts: list[str]) -> list[float]:
    """Turn the values of --at into radii in mm, and check that they lie within a round panel."""
    from thomsen_fenicsx.results.locations import radii_in_panel
    from thomsen_fenicsx.units import LENGTH, to_internal

    if not case.is_round:
        raise InputError("is for round panels only", "In Python, use stress(x, y, z).", "--at")
    try:
        radii_in_mm = [to_internal(text, LENGTH) for text in texts]
        return radii_in_panel(case, radii_in_mm).tolist()  # raises for one that is outside
    except InputError as error:
        raise error.located(key="--at") from None


def solve(
    case_file: CaseFile,
    model: ModelOrMesh = None,
    at: Annotated[list[str] | None, option("--at", "R", _AT_HELP)] = None,
    mesh: Mesh = None,
    as_json: AsJson = False,
    out: Out = None,
    no_pictures: NoPictures = False,
) -> None:
    """Solve a case: deflection, stiffness and stresses."""
    with open_case(case_file, out, other_files=(mesh,)) as case:
        radii = _read_radii(case, at) if at else []
        result = tf.solve(case, model, mesh=mesh)
        print_and_report(result, case_file, as_json, out, radii, pictures=not no_pictures)


def compare(
    case_file: CaseFile,
    mesh: Mesh = None,
    as_json: AsJson = False,
    out: Out = None,
    no_pictures: NoPictures = False,
) -> None:
    """Solve with both 1D theories and the 2D model, and show the differences."""
    with open_case(case_file, out, other_files=(mesh,)) as case:
        comparison = tf.compare(case, mesh=mesh)
        print_and_report(comparison, case_file, as_json, out, pictures=not no_pictures)
