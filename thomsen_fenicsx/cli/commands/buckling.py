"""The command that finds the loads at which a whole panel buckles."""

from __future__ import annotations

from typing import Annotated

import thomsen_fenicsx as tf
from thomsen_fenicsx.cli.options import AsJson, CaseFile, NoPictures, Out, option
from thomsen_fenicsx.cli.steps import open_case, print_and_report


def buckling(
    case_file: CaseFile,
    count: Annotated[int, option("--count", "N", "How many modes to find.")] = 3,
    as_json: AsJson = False,
    out: Out = None,
    no_pictures: NoPictures = False,
) -> None:
    """Find the multiples of its loads at which a whole panel buckles."""
    with open_case(case_file, out) as case:
        print_and_report(
            tf.buckling(case, count), case_file, as_json, out, pictures=not no_pictures
        )
