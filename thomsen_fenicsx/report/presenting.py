"""Any job's answer as JSON or as a report, through the presenter of the answer's type."""

from __future__ import annotations

import importlib
import json
import logging
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from thomsen_fenicsx.errors import Caution, InputError
from thomsen_fenicsx.read.header import FORMAT
from thomsen_fenicsx.report.presenters.base import Answer, OwnPagePresenter, Presenter
from thomsen_fenicsx.runtime.parallel import on_rank_zero

# Parsed JSON, as `json.loads` types it, so that users can index into it without narrowing.
type JsonDocument = dict[str, Any]

log = logging.getLogger("thomsen_fenicsx")
_UNITS = {"force": "N", "length": "mm", "stress": "MPa", "angle": "rad"}
# For each part of the package that defines types of answer, the module in presenters/ whose
# `PRESENTERS` maps those types to their presenters.
# A command imports only the presenter that it needs, which keeps its start quick.
_PRESENTER_MODULES = {
    "results.result": "solve",
    "results.panel": "solve_panel",
    "jobs.basis": "basis",
    "jobs.check": "check.presenter",
    "jobs.allowables": "allowables",
    "jobs.compare": "compare",
    "jobs.buckling": "buckling",
    "jobs.curve": "curve",
    "jobs.frequencies": "frequencies",
    "jobs.size": "size",
    "jobs.stiffness": "stiffness",
    "jobs.study": "study",
}


def presenter(
    answer: Answer, at: Sequence[float] = ()
) -> Presenter[Answer] | OwnPagePresenter[Answer]:
    """Give the object that turns this job's answer into JSON, tables and a report's section.

    Only the module of presenters for the part of the package that defines the answer's class is
    imported. `at` are radii in mm at which to list values. Anything that is not a job's answer
    raises an InputError.
    """
    defining_modules = [f"{ancestor.__module__}." for ancestor in type(answer).__mro__]
    for package_part, presenter_module_name in _PRESENTER_MODULES.items():
        if any(
            defining_module.startswith(f"thomsen_fenicsx.{package_part}.")
            for defining_module in defining_modules
        ):
            module = importlib.import_module(f"{__package__}.presenters.{presenter_module_name}")
            for answer_type, presenter_class in module.PRESENTERS.items():
                if isinstance(answer, answer_type):
                    return presenter_class(answer, at)
    cause = f"expected what a job returns, not {type(answer).__name__}"
    raise InputError(cause, "Pass that of tf.check, say.")


def document(content: Mapping[str, object], warnings: Iterable[Caution] = ()) -> JsonDocument:
    """Put the keys that every command's JSON has before `content`, with each warning once."""
    distinct = list(dict.fromkeys(warnings))
    return {
        "format": FORMAT,
        "units": _UNITS,
        "warnings": [str(warning) for warning in distinct],
        "warning_codes": [warning.code for warning in distinct],
        **content,
    }


def json_text(content: Mapping[str, object]) -> str:
    """Write a document as JSON. One with `rows` may be very long, so it is not indented."""
    return json.dumps(content, allow_nan=False, indent=None if "rows" in content else 2)


def as_json(found: Answer, at: Sequence[float] = ()) -> JsonDocument:
    """Give a job's answer as the `dict` that its command prints with --json.

    Args:
        found: What `solve`, `compare`, `check`, `check_loads`, `size`, `stiffness`, `curve`,
            `basis`, `frequencies`, `buckling` or `run_study` returned.
        at: For a result of `solve`, radii in mm at which to list values.

    Returns:
        Plain data in N, mm, MPa and rad. docs/reference/commands.md lists the keys.

    Example:
        >>> json.dumps(tf.as_json(tf.check(case)))
    """
    from thomsen_fenicsx.report.presenters.laminates import laminates_json

    job_presenter = presenter(found, at)
    laminates = laminates_json(job_presenter.case) if isinstance(job_presenter, Presenter) else {}
    return document({**job_presenter.as_json(), **laminates}, found.warnings)


def _with_any_evidence(found: Answer) -> Answer:
    """Give a check with its evidence, and any other answer as it is. Every rank must call this."""
    from thomsen_fenicsx.jobs.check.outcome import Check

    if not isinstance(found, Check):
        return found
    from thomsen_fenicsx.jobs.check.evidence import with_evidence

    confirmed = with_evidence(found)
    if confirmed.status != found.status:
        log.warning("The evidence changes the verdict. The note reads: %s", confirmed.verdict)
    return confirmed


def write_report(
    found: Answer,
    folder: str | os.PathLike[str],
    *,
    name: str = "",
    at: Sequence[float] = (),
    pictures: bool = True,
    evidence: bool = True,
    command: str = "",
) -> Path:
    """Write report.html, with the tables and figures beside it, as --out does.

    A check's page is its stress note, with margins.xlsx beside it.
    The page keeps the sections of earlier jobs on the same case and model. Files of jobs on
    another move to the subfolder "superseded". Basis values get the page basis.html instead, and
    leave every other job's files alone.

    Args:
        found: What `solve`, `compare`, `check`, `check_loads`, `size`, `stiffness`, `curve`,
            `basis`, `frequencies`, `buckling` or `run_study` returned.
        folder: Where to write. It is made if need be.
        name: What to call the case under the title, such as its file's name.
        at: Radii in mm at which to list values.
        pictures: False leaves out every picture and its files, which is much quicker.
        evidence: For a check, confirm the least margin on a finer mesh and by a second model. If
            that withholds a pass, the note and its JSON say so, and a warning is logged.
        command: For a check, what its note records as the command, such as a script's name.

    Returns:
        The path of the page.

    Raises:
        InputError: If that would replace a file that the job read.
        OutputError: If the disk is full. Earlier results are then untouched.

    Under MPI, every rank must make this call, and rank 0 writes.

    Example:
        >>> tf.write_report(tf.check(case), "results")
    """

    if evidence:
        found = _with_any_evidence(found)

    def write() -> Path:
        """Fill the folder, and give the path of its page."""
        job = presenter(found, at)
        job.draws_pictures = pictures
        json_of_job = json_text(as_json(found, at))
        if isinstance(job, OwnPagePresenter):
            from thomsen_fenicsx.report.page.own_page import write_own_page

            return write_own_page(Path(folder), job, json_of_job, name)
        from thomsen_fenicsx.report.page.folder import write_folder

        return write_folder(Path(folder), job, json_of_job, name, command)

    return on_rank_zero(write)
