"""The command for sweeps and statistics."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import thomsen_fenicsx as tf
from thomsen_fenicsx.cli.options import AsJson, CaseFile, Model, Out, Sheet, option
from thomsen_fenicsx.cli.steps import deliver, open_case
from thomsen_fenicsx.runtime.parallel import on_rank_zero

_FROM = "Take the samples from your own CSV or xlsx file."
_TABLE = "Write a row for each sample, to .csv or .parquet."
_DETAILS = "Add each sample's margin, governing mode and any reason it is impossible."
_SOBOL = "Work out Sobol indices. --out does so anyway."
_FORM = "Estimate each mode's failure probability by FORM."
_ULTIMATE = "Add each sample's ultimate load, from its own load-deflection curve."
_SUBSET = "Estimate the failure probability by subset simulation."


def study(
    case_file: CaseFile,
    samples: Annotated[int | None, option("--samples", "N", "In place of study.samples.")] = None,
    seed: Annotated[int | None, option("--seed", "N", "In place of study.seed.")] = None,
    source: Annotated[Path | None, option("--from", "TABLE", _FROM)] = None,
    sheet: Sheet = None,
    table: Annotated[Path | None, option("--table", "FILE", _TABLE)] = None,
    details: Annotated[bool, option("--details", None, _DETAILS)] = False,
    sensitivity: Annotated[bool, option("--sensitivity", None, _SOBOL)] = False,
    form: Annotated[bool, option("--form", None, _FORM)] = False,
    subset: Annotated[bool, option("--subset", None, _SUBSET)] = False,
    ultimate: Annotated[bool, option("--ultimate", None, _ULTIMATE)] = False,
    model: Model = "1d",
    as_json: AsJson = False,
    out: Out = None,
) -> None:
    """Sweeps and statistics. Run it again to resume after a kill."""
    # None asks for Sobol indices only where the study allows them, which a report does unasked.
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
        deliver(statistics, case_file, as_json, out)
    on_rank_zero(statistics.run.checkpoint.discard)
