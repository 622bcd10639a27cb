"""The command that finds a whole panel's natural frequencies."""

from __future__ import annotations

from typing import Annotated

import thomsen_fenicsx as tf
from thomsen_fenicsx.cli.options import AsJson, CaseFile, NoPictures, Out, option
from thomsen_fenicsx.cli.steps import open_case, print_and_report


def frequencies(
    case_file: CaseFile,
    count: Annotated[int, option("--count", "N", "How many modes to find.")] = 6,
    as_json: AsJson = False,
    out: Out = None,
    no_pictures: NoPictures = False,
) -> None:
    """Find a whole panel's natural frequencies, with their effective masses."""
    with open_case(case_file, out) as case:
        print_and_report(
            tf.frequencies(case, count), case_file, as_json, out, pictures=not no_pictures
        )
