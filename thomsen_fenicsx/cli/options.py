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

_READING = "Reading the table"
_AXIS = "The table's axis that points out through the top face: x, y, z, -x, -y or -z. Default z."
_UNITS = "For columns with no unit: mm-N-MPa, m-N-Pa or in-lbf-psi."
_COLUMN = 'What a column is, such as "Shear-Y=Fy" or "Note=label". Repeats.'
_HEIGHT = "How far above the top surface the forces were reported. A bare number is in mm."
_REVERSE = "The table holds reactions: the opposite of the loads on the insert."
_END = "The end of each bush or connector at which the insert lies. Default a."
_ENCODING = "Of a text file that is not Unicode, such as cp1251."
Axis = Annotated[str | None, option("--axis", "AXIS", _AXIS, _READING)]
Units = Annotated[str | None, option("--units", "SYSTEM", _UNITS, _READING)]
Columns = Annotated[list[str] | None, option("--column", "NAME=MEANING", _COLUMN, _READING)]
Height = Annotated[str | None, option("--height", "LENGTH", _HEIGHT, _READING)]
Reverse = Annotated[bool, option("--reverse", None, _REVERSE, _READING)]
End = Annotated[str | None, option("--end", "a|b", _END, _READING)]
Encoding = Annotated[str | None, option("--encoding", "NAME", _ENCODING, _READING)]
