"""Arguments and steps that several commands share."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import thomsen_fenicsx as tf
from thomsen_fenicsx.cli import screen
from thomsen_fenicsx.errors import ThomsenError
from thomsen_fenicsx.report.contents import protect
from thomsen_fenicsx.report.presenting import case_of, json_text, presenter
from thomsen_fenicsx.runtime import parallel
from thomsen_fenicsx.runtime.files import prepare_folder

if TYPE_CHECKING:
    from thomsen_fenicsx.case.schema import Case


def option(flag: str, metavar: str | None, text: str, **limits: Any) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, **limits)


CaseFile = Annotated[Path, typer.Argument(metavar="CASE", help="A TOML case file.")]
Model = Annotated[str, option("--model", "1d|2d", "The 1D model, or the 2D reference.")]
ModelOrMesh = Annotated[str | None, option("--model", "1d|2d", "1d, or 2d, which --mesh implies.")]
Mesh = Annotated[
    Path | None, option("--mesh", "FILE", "Your own .geo or .msh file, for the 2D model.")
]
Sheet = Annotated[str | None, option("--sheet", "NAME", "The workbook's sheet, if several fit.")]
Json = Annotated[bool, option("--json", None, "Print one JSON object, in N, mm, MPa and rad.")]
Out = Annotated[Path | None, option("--out", "DIR", "Write tables, figures and a report here.")]


@contextlib.contextmanager
def opened(
    file: Path, out: Path | None, *others: Path | None, **design: str | None
) -> Iterator[Case]:
    """The case, read once for all ranks. Errors that name a key of it get the file's name.

    `others` are the user's other files, which the results must not replace. `design` are
    values in place of those in its table of that name.
    """
    from thomsen_fenicsx.runtime.watchdog import ending_promptly  # only now: it loads NumPy

    case = parallel.on_root(lambda: tf.load_case(file))
    if out:
        parallel.on_root(
            lambda: protect(out, (file, case.library, getattr(case, "inserts_file", None), *others))
        )
        parallel.on_root(lambda: prepare_folder(out))
    try:
        given = {f"design.{key}": x for key, x in design.items() if x is not None}
        with ending_promptly():
            yield case.with_values(given) if given else case
    except ThomsenError as error:
        raise error.located(file=file) from None


def _write(answer: Any, file: Path, out: Path | None, at: Sequence[float]) -> None:
    if out:
        page = tf.write_report(answer, out, name=file.name, at=at)
        screen.log.info("Wrote %s and the files beside it.", screen.plain(str(page)))


def _print(answer: Any, json: bool, at: Sequence[float]) -> None:
    if json:
        print(json_text(tf.as_json(answer, at)))
    else:
        from thomsen_fenicsx.report.reading import laminate_tables

        tables = presenter(answer).tables(answer, at) if at else presenter(answer).tables(answer)
        screen.show(*laminate_tables(case_of(answer)), *tables)
    sys.stdout.flush()


def record(answer: Any, file: Path, out: Path | None, at: Sequence[float] = ()) -> None:
    """Show a job's warnings, and write its report if there is a folder. Every rank must call it."""
    screen.warn(answer.warnings)
    _write(answer, file, out, at)


def finish(answer: Any, file: Path, json: bool, out: Path | None, at: Sequence[float] = ()) -> None:
    """Show a job's warnings and its answer, and then write its report. Every rank must call it.

    Drawing takes long and may be stopped, so the answer is printed first.
    """
    screen.warn(answer.warnings)
    try:
        _print(answer, json, at)
    except (OSError, SystemExit):  # rich exits when its reader has gone, as `head` does
        _write(answer, file, out, at)
        raise
    _write(answer, file, out, at)
