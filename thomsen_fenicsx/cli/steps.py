"""What commands do around their job: open the case, and then print and record the answer."""

from __future__ import annotations

import contextlib
import shlex
import sys
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import thomsen_fenicsx as tf
from thomsen_fenicsx.cli import screen
from thomsen_fenicsx.errors import ThomsenError
from thomsen_fenicsx.report.page.file_names import protect_inputs
from thomsen_fenicsx.runtime import parallel
from thomsen_fenicsx.runtime.files import prepare_folder

if TYPE_CHECKING:
    from thomsen_fenicsx.case.schema import Case
    from thomsen_fenicsx.report.presenters.base import Answer


@contextlib.contextmanager
def open_case(
    case_file: Path,
    out: Path | None,
    other_files: Sequence[Path | None] = (),
    overrides: Mapping[str, str | None] | None = None,
) -> Iterator[Case]:
    """Read a case for the job in the block, and make sure first that `out` can take the results.

    Within the block, Ctrl-C ends the process promptly, and errors get the case file's name. Every
    MPI rank must call this.

    Args:
        case_file: The TOML file to read.
        out: The folder of --out, if it was given.
        other_files: The user's other files, which the results must not replace.
        overrides: Values from flags, by dotted key, in place of the case's. None keeps the case's.
    """
    from thomsen_fenicsx.material.library_files import files_of
    from thomsen_fenicsx.runtime.watchdog import ending_promptly  # only now: it loads NumPy

    case = parallel.on_rank_zero(lambda: tf.load_case(case_file))
    if out:
        inputs = (case_file, *files_of(case.library), case.inserts_file, *other_files)
        parallel.on_rank_zero(lambda: protect_inputs(out, inputs))
        parallel.on_rank_zero(lambda: prepare_folder(out))
    changes = {key: value for key, value in (overrides or {}).items() if value is not None}
    try:
        with ending_promptly():
            yield case.with_values(changes) if changes else case
    except ThomsenError as error:
        raise error.located(file=case_file) from None


def command_line(paths: Collection[Path | None]) -> str:
    """Write the command that is running, with each of its `paths` by its name alone."""
    words = ["thomsen"]
    for word in sys.argv[1:]:
        flag, equals, value = word.partition("=") if word.startswith("--") else ("", "", word)
        if value and Path(value) in paths:
            value = Path(value).name or "."
        words.append(flag + equals + value)
    return shlex.join(words)


def write_report_if_asked(
    answer: Answer,
    case_file: Path,
    out: Path | None,
    radii: Sequence[float] = (),
    *,
    pictures: bool = True,
    command: str = "",
) -> None:
    """Write a job's report to `out`, if that was given. Every MPI rank must call this.

    A check's note records the `command`, and has whatever evidence the check holds already.
    """
    if out:
        page = tf.write_report(
            answer,
            out,
            name=case_file.name,
            at=radii,
            pictures=pictures,
            evidence=False,
            command=command,
        )
        screen.log.info("Wrote %s and the files beside it.", screen.printable(str(page)))


def _print_answer(answer: Answer, as_json: bool, radii: Sequence[float]) -> None:
    """Print a job's answer as one JSON object, or as tables, with any laminates' table first."""
    from thomsen_fenicsx.report import presenting

    if as_json:
        print(presenting.json_text(presenting.as_json(answer, radii)))
    else:
        from thomsen_fenicsx.report.presenters.base import Presenter
        from thomsen_fenicsx.report.presenters.laminates import laminate_tables

        presenter = presenting.presenter(answer, radii)
        laminates = laminate_tables(presenter.case) if isinstance(presenter, Presenter) else ()
        screen.show(*laminates, *presenter.tables())
    sys.stdout.flush()


def print_and_report(
    answer: Answer,
    case_file: Path,
    as_json: bool,
    out: Path | None,
    radii: Sequence[float] = (),
    *,
    pictures: bool = True,
    command: str = "",
) -> None:
    """Show a job's warnings and its answer, and then write its report if `out` was given.

    Drawing takes long and may be stopped, so the answer is printed first. The report is written
    even if the answer could not be printed. Every MPI rank must call this.
    """
    screen.warn(answer.warnings)
    try:
        _print_answer(answer, as_json, radii)
    except (OSError, SystemExit):  # rich exits when its reader has gone, as `head` does
        write_report_if_asked(answer, case_file, out, radii, pictures=pictures, command=command)
        raise
    write_report_if_asked(answer, case_file, out, radii, pictures=pictures, command=command)
