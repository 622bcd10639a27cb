"""The command for sweeps and statistics."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import thomsen_fenicsx as tf
from thomsen_fenicsx.cli.options import AsJson, CaseFile, Model, NoPictures, Out, Sheet, option
from thomsen_fenicsx.cli.steps import open_case, print_and_report
from thomsen_fenicsx.runtime.parallel import on_rank_zero

_FROM_HELP = "Take the samples from your own CSV or xlsx file."
_TABLE_HELP = "Write a row for each sample, to .csv or .parquet."
_DETAILS_HELP = "Add each sample's margin, governing mode and any reason it is impossible."
_SOBOL_HELP = "Work out Sobol indices. --out does so anyway."
_FORM_HELP = "Estimate each mode's failure probability by FORM."
_ULTIMATE_HELP = "Add each sample's ultimate load, from its own load-deflection curve."
_SUBSET_HELP = "Estimate the failure probability by subset simulation."


def study(
    case_file: CaseFile,
    samples: Annotated[int | None, option("--samples", "N", "In place of study.samples.")] = None,
    seed: Annotated[int | None, option("--seed", "N", "In place of study.seed.")] = None,
    source: Annotated[Path | None, option("--from", "TABLE", _FROM_HELP)] = None,
    sheet: Sheet = None,
    table: Annotated[Path | None, option("--table", "FILE", _TABLE_HELP)] = None,
    details: Annotated[bool, option("--details", None, _DETAILS_HELP)] = False,
    sensitivity: Annotated[bool, option("--sensitivity", None, _SOBOL_HELP)] = False,
    form: Annotated[bool, option("--form", None, _FORM_HELP)] = False,
    subset: Annotated[bool, option("--subset", None, _SUBSET_HELP)] = False,
    ultimate: Annotated[bool, option("--ultimate", None, _ULTIMATE_HELP)] = False,
    model: Model = "1d",
    as_json: AsJson = False,
    out: Out = None,
    no_pictures: NoPictures = False,
) -> None:
    """Sweeps and statistics. Run it again to resume after a kill."""
    # True demands Sobol indices. None, for a report, takes them only if the study allows them.
    wants_sensitivity = None if out and not sensitivity else sensitivity
    with open_case(case_file, out, other_files=(source, table)) as case:
        statistics = tf.run_study(
            case,
            model,
            samples=samples,
            seed=seed,
            source=source,
            sheet=sheet,
            table=table,
            details=details,
            sensitivity=wants_sensitivity,
            form=form,
            subset=subset,
            ultimate=ultimate,
            checkpoint_in=out,
            keep_checkpoint=True,  # until the report is safely written
        )
        print_and_report(statistics, case_file, as_json, out, pictures=not no_pictures)
    on_rank_zero(statistics.run.checkpoint.discard)
