"""The command for the load-deflection curve."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import thomsen_fenicsx as tf
from thomsen_fenicsx.cli.options import (
    AsJson,
    CaseFile,
    Encoding,
    Model,
    NoPictures,
    Out,
    Units,
    option,
)
from thomsen_fenicsx.cli.steps import open_case, print_and_report

_TESTS_GROUP = "Your own tests"
_TO_HELP = "The last deflection; a bare number is in mm. By default, that of the first rupture."
_UNLOAD_HELP = "Then go back to no load, for the permanent set."
_TEST_HELP = "A test machine's export, to lay over the curve. Repeats."
_FIT_HELP = "Find the value of this key that matches the tests best. Repeats."
_RIG_HELP = (
    'That of the rig, such as "0.05 mm/kN"; a bare number is in mm/N. By default, estimated.'
)
_COLUMN_HELP = 'What a column is, such as "Ch 1=load" or "Ch 2=deflection". Repeats.'
_SHEET_HELP = "A sheet of a workbook to read; by default, all that hold a curve. Repeats."


def curve(
    case_file: CaseFile,
    to: Annotated[str | None, option("--to", "DEFLECTION", _TO_HELP)] = None,
    model: Model = "1d",
    unload: Annotated[bool, option("--unload", None, _UNLOAD_HELP)] = False,
    tests: Annotated[list[Path] | None, option("--test", "FILE", _TEST_HELP, _TESTS_GROUP)] = None,
    fit: Annotated[list[str] | None, option("--fit", "KEY", _FIT_HELP, _TESTS_GROUP)] = None,
    compliance: Annotated[
        str | None, option("--compliance", "VALUE", _RIG_HELP, _TESTS_GROUP)
    ] = None,
    columns: Annotated[
        list[str] | None, option("--column", "NAME=MEANING", _COLUMN_HELP, _TESTS_GROUP)
    ] = None,
    units: Units = None,
    sheets: Annotated[
        list[str] | None, option("--sheet", "NAME", _SHEET_HELP, _TESTS_GROUP)
    ] = None,
    encoding: Encoding = None,
    as_json: AsJson = False,
    out: Out = None,
    no_pictures: NoPictures = False,
) -> None:
    """Load against deflection, past first failure, with your own tests beside it."""
    with open_case(case_file, out, other_files=tests or ()) as case:
        load_curve = tf.curve(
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
        print_and_report(load_curve, case_file, as_json, out, pictures=not no_pictures)
