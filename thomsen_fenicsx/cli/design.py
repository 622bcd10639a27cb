"""The commands that answer a designer's questions."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import thomsen_fenicsx as tf
from thomsen_fenicsx.cli.options import (
    CaseFile,
    Json,
    Mesh,
    Model,
    ModelOrMesh,
    Out,
    Sheet,
    finish,
    opened,
    option,
)

SafetyFactor = Annotated[
    str | None, option("--safety-factor", "F", "In place of design.safety_factor.")
]
_ULTIMATE = "Also give a margin on the first rupture, with this factor. For axial loads."
_ALONE = "Do not confirm Thomsen's theory by the extended one."
Alone = Annotated[bool, option("--no-cross-check", None, _ALONE)]
Strict = Annotated[bool, option("--strict", None, "Also exit 1 if the verdict is inconclusive.")]
_LOADS = "A table with a row for each insert and load case, or a solver's output."
Loads = Annotated[Path | None, option("--loads", "TABLE", _LOADS)]


def _table_option(flag: str, metavar: str | None, text: str) -> Any:
    return option(flag, metavar, text, rich_help_panel="Reading the table")


_AXIS = "The table's axis that points out through the top face: x, y, z, -x, -y or -z. Default z."
_UNITS = "For columns with no unit: mm-N-MPa, m-N-Pa or in-lbf-psi."
_COLUMN = 'What a column is, such as "Shear-Y=Fy" or "Note=label". Repeats.'
_HEIGHT = "How far above the top surface the forces were reported. A bare number is in mm."
_REVERSE = "The table holds reactions: the opposite of the loads on the insert."
_END = "The end of each bush or connector at which the insert lies. Default a."
_ENCODING = "Of a text file that is not Unicode, such as cp1251."
Axis = Annotated[str | None, _table_option("--axis", "AXIS", _AXIS)]
Units = Annotated[str | None, _table_option("--units", "SYSTEM", _UNITS)]
Columns = Annotated[list[str] | None, _table_option("--column", "NAME=MEANING", _COLUMN)]
Height = Annotated[str | None, _table_option("--height", "LENGTH", _HEIGHT)]
Reverse = Annotated[bool, _table_option("--reverse", None, _REVERSE)]
End = Annotated[str | None, _table_option("--end", "a|b", _END)]
Encoding = Annotated[str | None, _table_option("--encoding", "NAME", _ENCODING)]
_SIZES = 'Standard values to choose from, such as "10, 12.5, 16 mm".'
_EACH = "Also size each insert of the table by itself."
_LEAST = "The least value to try. A bare number is in N, mm or MPa."
_PID = "The PBUSH card's property number."


def _reading(arguments: dict[str, Any]) -> Any:
    names = ("sheet", "axis", "units", "columns", "height", "reverse", "end", "encoding")
    return {name: arguments[name] for name in names if arguments[name] not in (None, False)}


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
    encoding: Encoding = None,
    safety_factor: SafetyFactor = None,
    ultimate_factor: Annotated[str | None, option("--ultimate-factor", "F", _ULTIMATE)] = None,
    model: ModelOrMesh = None,
    mesh: Mesh = None,
    alone: Alone = False,
    strict: Strict = False,
    json: Json = False,
    out: Out = None,
) -> int:
    """Failure loads and margins. Exits 1 if a margin is negative, by either theory."""
    reading = _reading(locals())
    if reading and not loads:
        from thomsen_fenicsx.jobs.check.load_file import require_no_table

        require_no_table(reading)
    factors = {"safety_factor": safety_factor, "ultimate_factor": ultimate_factor}
    with opened(case_file, out, loads, mesh, **factors) as case:
        found = (
            tf.check_loads(case, loads, model, mesh=mesh, cross_check=not alone, **reading)
            if loads
            else tf.check(case, model, mesh=mesh, cross_check=not alone)
        )
        finish(found, case_file, json, out)
    return int(found.status == "fails" or (strict and not found.passes))


def size(
    case_file: CaseFile,
    vary: Annotated[str, option("--vary", "KEY", "Such as potting.radius, or core.material.")],
    low: Annotated[str | None, option("--min", "VALUE", _LEAST)] = None,
    high: Annotated[str | None, option("--max", "VALUE", "The largest value to try.")] = None,
    sizes: Annotated[str | None, option("--sizes", "LIST", _SIZES)] = None,
    loads: Loads = None,
    each: Annotated[bool, option("--each", None, _EACH)] = False,
    sheet: Sheet = None,
    axis: Axis = None,
    units: Units = None,
    columns: Columns = None,
    height: Height = None,
    reverse: Reverse = False,
    end: End = None,
    encoding: Encoding = None,
    safety_factor: SafetyFactor = None,
    model: Model = "1d",
    alone: Alone = False,
    strict: Strict = False,
    json: Json = False,
    out: Out = None,
) -> int:
    """The least value of KEY with no negative margin. Exits 1 if nothing passes."""
    reading = _reading(locals())
    with opened(case_file, out, loads, safety_factor=safety_factor) as case:
        found = tf.size(
            case,
            vary,
            low,
            high,
            model,
            cross_check=not alone,
            sizes=sizes,
            loads=loads,
            each=each,
            **reading,
        )
        finish(found, case_file, json, out)
    is_unsized = bool(found.each.unsized) if found.each else found.recommended is None
    status = found.each.check.status if found.each else found.status
    return int(is_unsized or status == "fails" or (strict and status != "passes"))


def stiffness(
    case_file: CaseFile,
    property_id: Annotated[int, option("--pid", "N", _PID, min=1, max=99_999_999)] = 1,
    model: Model = "1d",
    json: Json = False,
    out: Out = None,
) -> None:
    """The insert's 6x6 stiffness, and a Nastran PBUSH card."""
    with opened(case_file, out) as case:
        finish(tf.stiffness(case, model, property_id=property_id), case_file, json, out)
