"""The arguments and flags that several commands share, as annotations for their parameters."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer


def option(flag: str, metavar: str | None, text: str, group: str | None = None) -> object:
    """Declare a flag, with the name of its value and its text in --help.

    `metavar` is None for a switch, which takes no value. `group` is a heading to list it under.
    """
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel=group)


CaseFile = Annotated[Path, typer.Argument(metavar="CASE", help="A TOML case file.")]
Model = Annotated[str, option("--model", "1d|2d", "The 1D model, or the 2D reference.")]
ModelOrMesh = Annotated[str | None, option("--model", "1d|2d", "1d, or 2d, which --mesh implies.")]
Mesh = Annotated[
    Path | None, option("--mesh", "FILE", "Your own .geo or .msh file, for the 2D model.")
]
Sheet = Annotated[str | None, option("--sheet", "NAME", "The workbook's sheet, if several fit.")]
AsJson = Annotated[bool, option("--json", None, "Print one JSON object, in N, mm, MPa and rad.")]
Out = Annotated[Path | None, option("--out", "DIR", "Write tables, figures and a report here.")]
NoPictures = Annotated[
    bool, option("--no-pictures", None, "Leave the pictures out of the report, for speed.")
]

_READING_GROUP = "Reading the table"
_AXIS_HELP = (
    "The table's axis that points out through the top face: x, y, z, -x, -y or -z. Default z."
)
_UNITS_HELP = "For columns with no unit: mm-N-MPa, m-N-Pa or in-lbf-psi."
_COLUMN_HELP = 'What a column is, such as "Shear-Y=Fy" or "Note=label". Repeats.'
_HEIGHT_HELP = "How far above the top surface the forces were reported. A bare number is in mm."
_REVERSE_HELP = "The table holds reactions: the opposite of the loads on the insert."
_END_HELP = "The end of each bush or connector at which the insert lies. Default a."
_ENCODING_HELP = "Of a text file that is not Unicode, such as cp1251."
_ANGLE_HELP = (
    "Degrees from the insert's x to the core's L and the layup's 0; or any, for each row's worst "
    "direction, which is the default for a solver's output."
)
Axis = Annotated[str | None, option("--axis", "AXIS", _AXIS_HELP, _READING_GROUP)]
Units = Annotated[str | None, option("--units", "SYSTEM", _UNITS_HELP, _READING_GROUP)]
Columns = Annotated[
    list[str] | None, option("--column", "NAME=MEANING", _COLUMN_HELP, _READING_GROUP)
]
Height = Annotated[str | None, option("--height", "LENGTH", _HEIGHT_HELP, _READING_GROUP)]
Reverse = Annotated[bool, option("--reverse", None, _REVERSE_HELP, _READING_GROUP)]
End = Annotated[str | None, option("--end", "a|b", _END_HELP, _READING_GROUP)]
MaterialAngle = Annotated[
    str | None, option("--material-angle", "DEG|any", _ANGLE_HELP, _READING_GROUP)
]
Encoding = Annotated[str | None, option("--encoding", "NAME", _ENCODING_HELP, _READING_GROUP)]
