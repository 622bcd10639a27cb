"""The commands that answer a designer's questions: does it hold, how big, and how stiff."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Unpack, cast

import typer

import thomsen_fenicsx as tf
from thomsen_fenicsx.cli.options import (
    AsJson,
    Axis,
    CaseFile,
    Columns,
    Encoding,
    End,
    Height,
    MaterialAngle,
    Mesh,
    Model,
    ModelOrMesh,
    NoPictures,
    Out,
    Reverse,
    Sheet,
    Units,
    option,
)
from thomsen_fenicsx.cli.steps import command_line, open_case, print_and_report

if TYPE_CHECKING:
    from thomsen_fenicsx.jobs.check.outcome import Check
    from thomsen_fenicsx.jobs.size.outcome import Sizing
    from thomsen_fenicsx.read.loads.load_table import Reading

_LOADS_HELP = "A table with a row for each insert and load case, or a solver's output."
_SAFETY_HELP = "In place of design.safety_factor."
_ULTIMATE_HELP = "Also give a margin on the first rupture, with this factor. For axial loads."
_NO_CROSS_CHECK_HELP = "Do not confirm Thomsen's theory by the extended one."
_NO_EVIDENCE_HELP = "With --out, do not confirm the least margin on a finer mesh or a second model."
_SIZES_HELP = 'Standard values to choose from, such as "10, 12.5, 16 mm".'
_EACH_HELP = "Also size each insert of the table by itself."
_LEAST_HELP = "The least value to try. A bare number is in N, mm or MPa."
Loads = Annotated[Path | None, option("--loads", "TABLE", _LOADS_HELP)]
SafetyFactor = Annotated[str | None, option("--safety-factor", "F", _SAFETY_HELP)]
NoCrossCheck = Annotated[bool, option("--no-cross-check", None, _NO_CROSS_CHECK_HELP)]
Strict = Annotated[bool, option("--strict", None, "Also exit 1 if the verdict is inconclusive.")]
PropertyId = Annotated[
    int,
    typer.Option(
        "--pid", metavar="N", help="The PBUSH card's property number.", min=1, max=99_999_999
    ),
]


def _given_reading_flags(**flags: Unpack[Reading]) -> Reading:
    """Keep those of the flags on how to read a table of loads that the user gave."""
    given = {name: value for name, value in flags.items() if value not in (None, False)}
    return cast("Reading", given)


def _verdict_exit_status(verdict: str, strict: bool) -> int:
    """Give the exit status for a verdict: 1 if it fails, or with `strict` if it does not pass."""
    is_rejected = verdict != "passes" if strict else verdict == "fails"
    return 1 if is_rejected else 0


def _sizing_exit_status(sizing: Sizing, strict: bool) -> int:
    """Give the exit status for a sizing: 1 if some insert has no size, or else its verdict's."""
    sizes_by_insert = sizing.each
    if sizes_by_insert is not None:
        if sizes_by_insert.unsized:
            return 1
        return _verdict_exit_status(sizes_by_insert.check.status, strict)
    return 1 if sizing.recommended is None else _verdict_exit_status(sizing.status, strict)


def check(
    case_file: CaseFile,
    loads: Loads = None,
    sheet: Sheet = None,
    axis: Axis = None,
    units: Units = None,
    columns: Columns = None,
    height: Height = None,
    reverse: Reverse = False,
    end: End = None,
    material_angle: MaterialAngle = None,
    encoding: Encoding = None,
    safety_factor: SafetyFactor = None,
    ultimate_factor: Annotated[str | None, option("--ultimate-factor", "F", _ULTIMATE_HELP)] = None,
    model: ModelOrMesh = None,
    mesh: Mesh = None,
    no_cross_check: NoCrossCheck = False,
    strict: Strict = False,
    as_json: AsJson = False,
    out: Out = None,
    no_pictures: NoPictures = False,
    no_evidence: Annotated[bool, option("--no-evidence", None, _NO_EVIDENCE_HELP)] = False,
) -> int:
    """Failure loads and margins; --out writes a stress note. Exits 1 if a margin is negative."""
    load_table_flags = _given_reading_flags(
        sheet=sheet,
        axis=axis,
        units=units,
        columns=columns,
        height=height,
        reverse=reverse,
        end=end,
        material_angle=material_angle,
        encoding=encoding,
    )
    if load_table_flags and not loads:
        from thomsen_fenicsx.jobs.check.load_file import require_no_table

        require_no_table(load_table_flags)  # raises for a flag that needs --loads
    factor_overrides = {
        "design.safety_factor": safety_factor,
        "design.ultimate_factor": ultimate_factor,
    }
    cross_check = not no_cross_check
    with open_case(case_file, out, other_files=(loads, mesh), overrides=factor_overrides) as case:
        outcome: Check = (
            tf.check_loads(
                case, loads, model, mesh=mesh, cross_check=cross_check, **load_table_flags
            )
            if loads
            else tf.check(case, model, mesh=mesh, cross_check=cross_check)
        )
        if out and not no_evidence:  # before anything is printed, since it may change the verdict
            from thomsen_fenicsx.jobs.check.evidence import with_evidence

            outcome = with_evidence(outcome)
        command = command_line((case_file, loads, mesh, out))
        print_and_report(
            outcome, case_file, as_json, out, pictures=not no_pictures, command=command
        )
    return _verdict_exit_status(outcome.status, strict)


def size(
    case_file: CaseFile,
    vary: Annotated[str, option("--vary", "KEY", "Such as potting.radius or insert.part.")],
    low: Annotated[str | None, option("--min", "VALUE", _LEAST_HELP)] = None,
    high: Annotated[str | None, option("--max", "VALUE", "The largest value to try.")] = None,
    sizes: Annotated[str | None, option("--sizes", "LIST", _SIZES_HELP)] = None,
    loads: Loads = None,
    each: Annotated[bool, option("--each", None, _EACH_HELP)] = False,
    sheet: Sheet = None,
    axis: Axis = None,
    units: Units = None,
    columns: Columns = None,
    height: Height = None,
    reverse: Reverse = False,
    end: End = None,
    material_angle: MaterialAngle = None,
    encoding: Encoding = None,
    safety_factor: SafetyFactor = None,
    model: Model = "1d",
    no_cross_check: NoCrossCheck = False,
    strict: Strict = False,
    as_json: AsJson = False,
    out: Out = None,
    no_pictures: NoPictures = False,
) -> int:
    """The least value of KEY with no negative margin. Exits 1 if nothing passes."""
    load_table_flags = _given_reading_flags(
        sheet=sheet,
        axis=axis,
        units=units,
        columns=columns,
        height=height,
        reverse=reverse,
        end=end,
        material_angle=material_angle,
        encoding=encoding,
    )
    factor_overrides = {"design.safety_factor": safety_factor}
    with open_case(case_file, out, other_files=(loads,), overrides=factor_overrides) as case:
        sizing = tf.size(
            case,
            vary,
            low,
            high,
            model,
            cross_check=not no_cross_check,
            sizes=sizes,
            loads=loads,
            each=each,
            **load_table_flags,
        )
        print_and_report(sizing, case_file, as_json, out, pictures=not no_pictures)
    return _sizing_exit_status(sizing, strict)


def stiffness(
    case_file: CaseFile,
    property_id: PropertyId = 1,
    model: Model = "1d",
    as_json: AsJson = False,
    out: Out = None,
    no_pictures: NoPictures = False,
) -> None:
    """The insert's 6x6 stiffness, and a Nastran PBUSH card."""
    with open_case(case_file, out) as case:
        spring = tf.stiffness(case, model, property_id=property_id)
        print_and_report(spring, case_file, as_json, out, pictures=not no_pictures)
