"""The command for the load-deflection curve."""

from __future__ import annotations

import functools
from pathlib import Path
from typing import Annotated

import thomsen_fenicsx as tf
from thomsen_fenicsx.cli.design import Encoding, Units
from thomsen_fenicsx.cli.options import CaseFile, Json, Model, Out, finish, opened, option

_TO = "The last deflection; a bare number is in mm. By default, that of the first rupture."
_UNLOAD = "Then go back to no load, for the permanent set."
_TEST = "A test machine's export, to lay over the curve. Repeats."
_FIT = "Find the value of this key that matches the tests best. Repeats."
_RIG = 'That of the rig, such as "0.05 mm/kN"; a bare number is in mm/N. By default, estimated.'
_COLUMN = 'What a column is, such as "Ch 1=load" or "Ch 2=deflection". Repeats.'
_SHEET = "A sheet of a workbook to read; by default, all that hold a curve. Repeats."
_of_tests = functools.partial(option, rich_help_panel="Your own tests")


def curve(
    case_file: CaseFile,
    to: Annotated[str | None, option("--to", "DEFLECTION", _TO)] = None,
    model: Model = "1d",
    unload: Annotated[bool, option("--unload", None, _UNLOAD)] = False,
    tests: Annotated[list[Path] | None, _of_tests("--test", "FILE", _TEST)] = None,
    fit: Annotated[list[str] | None, _of_tests("--fit", "KEY", _FIT)] = None,
    compliance: Annotated[str | None, _of_tests("--compliance", "VALUE", _RIG)] = None,
    columns: Annotated[list[str] | None, _of_tests("--column", "NAME=MEANING", _COLUMN)] = None,
    units: Units = None,
    sheets: Annotated[list[str] | None, _of_tests("--sheet", "NAME", _SHEET)] = None,
    encoding: Encoding = None,
    json: Json = False,
    out: Out = None,
) -> None:
    """Load against deflection, past first failure, with your own tests beside it."""
    with opened(case_file, out, *tests or ()) as case:
        found = tf.curve(
            case,
            to,
            model,
            unload=unload,
            tests=tests or (),
            fit=fit or (),
            compliance=compliance,
            units=units,
            columns=columns or (),
            sheet=sheets,
            encoding=encoding,
        )
        finish(found, case_file, json, out)
