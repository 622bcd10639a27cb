"""The command that finds basis values from coupons."""

from __future__ import annotations

import contextlib
from pathlib import Path
from typing import Annotated

import typer

import thomsen_fenicsx as tf
from thomsen_fenicsx.cli.options import AsJson, Encoding, NoPictures, Out, Sheet, option
from thomsen_fenicsx.cli.steps import open_case, print_and_report

_FILE_HELP = "A table of peaks, a file of several specimens' curves, or a folder of test files."
_CASE_HELP = "A case of the test, for the ratio of test to prediction."
_ULTIMATE_HELP = "Also compare with the first rupture on that case's load-deflection curve."
_COLUMN_HELP = (
    'The column of peaks, by name or number; or what a column is, such as "Lot=batch" or '
    '"Ch 1=load". Repeats.'
)
_UNIT_HELP = "That of peaks which state none, such as kN."


def basis(
    file: Annotated[Path, typer.Argument(metavar="FILE", help=_FILE_HELP)],
    case_file: Annotated[Path | None, option("--case", "CASE", _CASE_HELP)] = None,
    ultimate: Annotated[bool, option("--ultimate", None, _ULTIMATE_HELP)] = False,
    columns: Annotated[list[str] | None, option("--column", "NAME", _COLUMN_HELP)] = None,
    unit: Annotated[str | None, option("--unit", "UNIT", _UNIT_HELP)] = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    as_json: AsJson = False,
    out: Out = None,
    no_pictures: NoPictures = False,
) -> None:
    """Find A- and B-basis values from tested coupons."""
    with open_case(case_file, out=None) if case_file else contextlib.nullcontext() as case:
        tested = tf.basis(
            file, case, ultimate=ultimate, column=columns, unit=unit, sheet=sheet, encoding=encoding
        )
        print_and_report(tested, file, as_json, out, pictures=not no_pictures)
