"""The command that finds the loads which an insert carries."""

from __future__ import annotations

from typing import Annotated

import thomsen_fenicsx as tf
from thomsen_fenicsx.cli.commands.design import NoCrossCheck
from thomsen_fenicsx.cli.options import AsJson, CaseFile, Model, NoPictures, Out, option
from thomsen_fenicsx.cli.steps import open_case, print_and_report

_VARY_HELP = 'Such as "potting.radius=10,12,14 mm". Repeats, and gives every combination.'
_INSERT_HELP = "Of a whole panel, the insert to take alone in the same sandwich."


def allowables(
    case_file: CaseFile,
    vary: Annotated[list[str] | None, option("--vary", "KEY=V1,V2", _VARY_HELP)] = None,
    insert: Annotated[str | None, option("--insert", "NAME", _INSERT_HELP)] = None,
    model: Model = "1d",
    no_cross_check: NoCrossCheck = False,
    as_json: AsJson = False,
    out: Out = None,
    no_pictures: NoPictures = False,
) -> None:
    """The pull, push, shear, moment and torque that an insert carries, and their interaction."""
    from thomsen_fenicsx.jobs.allowables.grid import read_flags

    values_by_key = read_flags(vary or ())
    with open_case(case_file, out) as case:
        found = tf.allowables(
            case, values_by_key, model, cross_check=not no_cross_check, insert=insert
        )
        print_and_report(found, case_file, as_json, out, pictures=not no_pictures)
