"""The commands that need no case."""

from __future__ import annotations

import shlex
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

import thomsen_fenicsx as tf
from thomsen_fenicsx.cli import screen
from thomsen_fenicsx.cli.options import AsJson, option
from thomsen_fenicsx.errors import InstallationError
from thomsen_fenicsx.runtime.parallel import on_rank_zero

_WORDS = typer.Argument(metavar="[WORD]...", help="Show only materials that match every word.")
_FILE = typer.Argument(metavar="[FILE]", help="Where to write it.")
_CASE_HELP = "Only this reference case, such as example1. Repeats."
_JOB_HELP = "through (a rigid insert), potted, spool, bolt or pull-out."
_RESULTS = Path("validation-results")


def init(
    file: Annotated[Path, _FILE] = Path("panel.toml"),
    job: Annotated[str, option("--job", "JOB", _JOB_HELP)] = "through",
    force: Annotated[bool, option("--force", None, "Replace the file if it exists.")] = False,
) -> None:
    """Write a commented case to start from."""
    on_rank_zero(lambda: tf.write_template(file, job=job, force=force))
    screen.show(f"Wrote {file}. Solve it with: thomsen solve {shlex.quote(str(file))}")


def materials(
    words: Annotated[list[str] | None, _WORDS] = None,
    library: Annotated[Path | None, option("--library", "FILE", "Include your own file.")] = None,
    as_json: AsJson = False,
) -> None:
    """List or search the material library."""
    from thomsen_fenicsx.report.presenters.materials import material_tables
    from thomsen_fenicsx.report.presenting import document, json_text

    matches = tf.materials(*(words or ()), library=library)
    if as_json:
        print(json_text(document({"materials": matches})))
    else:
        screen.show(*material_tables(matches))


def validate(
    out: Annotated[Path, option("--out", "DIR", "Where the figures and tables go.")] = _RESULTS,
    case: Annotated[list[str] | None, option("--case", "NAME", _CASE_HELP)] = None,
) -> int:
    """Draw the paper's figures, and verify the models against independent answers."""
    validation = tf.validate(case or (), out)
    screen.show(*validation.tables())
    screen.log.info("Wrote the figures and tables to %s.", screen.printable(str(out)))
    return 0 if validation.passed else 1


def doctor(as_json: AsJson = False) -> int:
    """Report the software stack, and try a compile, two ranks, gmsh and a picture."""
    from thomsen_fenicsx.report.presenting import document, json_text
    from thomsen_fenicsx.verification.doctor import finding_tables

    findings = on_rank_zero(tf.doctor)
    if as_json:
        print(json_text(document({"checks": [asdict(finding) for finding in findings]})))
    else:
        screen.show(*finding_tables(findings))
    return 0 if all(finding.ok for finding in findings) else InstallationError.exit_status
