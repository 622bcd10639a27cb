"""What ends a note: the software, the command, the input files' checksums, and the signatures."""

from __future__ import annotations

import datetime
import json
import os
from collections.abc import Sequence
from pathlib import Path

from thomsen_fenicsx.case.origin import InputFile
from thomsen_fenicsx.case.schema import Case, origin_of
from thomsen_fenicsx.jobs.check.outcome import Check
from thomsen_fenicsx.read import checksums
from thomsen_fenicsx.report.page.method import software_versions
from thomsen_fenicsx.report.page.note.parts import listed
from thomsen_fenicsx.report.sections import Facts, Section, Signatures
from thomsen_fenicsx.report.tables import ReportTable, display

# Beside the page, this says where the note's inputs lie, which the page itself does not tell.
_WHEREABOUTS = ".note-inputs.json"
_FILE_KEYS = ("library", "inserts_file", "outline_file")


def input_files(check: Check) -> list[InputFile]:
    """List every file that a check's inputs were read from, with its checksum as it was read."""
    files = list(origin_of(check.case).files)
    if check.table is not None:
        files.append(InputFile("loads", str(check.table.file), check.table.sha256))
    if check.mesh:
        files.append(InputFile.as_last_read("mesh", str(check.mesh)))
    return files


def _change_in_words(key: str, value: object) -> str:
    """Write one changed value of a case. A file goes by its name, without its folder."""
    if value is None:
        return f"{key} removed"
    if key.endswith(_FILE_KEYS):
        value = Path(str(value)).name
    return f"{key} = {display(value)}" if isinstance(value, str | float | int) else key


def departure_from_file(case: Case) -> str:
    """Say how a case differs from its case file, or that it has none. Give "" if it is the same."""
    origin = origin_of(case)
    if origin.given is None:
        return "The case was made in Python, so no file holds it."
    changes = [_change_in_words(*change) for change in origin.changes(case.given()).items()]
    if not changes:
        return ""
    return f"After its file was read, a flag or Python changed the case: {listed(changes)}."


def checksums_table(check: Check) -> ReportTable:
    """Tabulate the input files by their names, with the SHA-256 of each."""
    rows = [(file.role, Path(file.path).name, file.sha256) for file in input_files(check)]
    note = f"Each is of the file as it was read. {departure_from_file(check.case)}"
    return ReportTable("Input files", ("holds", "file", "SHA-256"), rows, note.strip())


def record_facts(check: Check, command: str) -> Facts:
    """Give the date, the software, the `command` if there was one, and the verdict in full."""
    return Facts(
        {
            "Date": str(datetime.date.today()),
            "Software": f"{software_versions()}. That version fixes the built-in materials.",
            "Command": command or "None: the note was written from Python.",
            "Verdict as printed": check.verdict,
        }
    )


def record_section(check: Check, command: str) -> Section:
    """Give the note's last section, which ends in the lines to sign."""
    files = checksums_table(check)
    items = [
        record_facts(check, command),
        files if files.rows else departure_from_file(check.case),
        Signatures(("Prepared", "Checked", "Approved")),
    ]
    return Section("Version, inputs and signatures", items)


def write_whereabouts(files: Sequence[InputFile], folder: Path, staging_folder: Path) -> None:
    """Keep where a note's input files lie, relative to its `folder`, and their checksums."""
    by_path = {
        os.path.relpath(os.path.realpath(file.path), folder.resolve()): file.sha256
        for file in files
    }
    (staging_folder / _WHEREABOUTS).write_text(json.dumps(by_path), encoding="utf-8")


def changed_inputs(folder: Path) -> list[str]:
    """Name the input files of the note in `folder` that have changed since they were read.

    A file that is no longer there does not count, since the folder may have been moved.
    """
    try:
        by_path = dict(json.loads((folder / _WHEREABOUTS).read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        return []
    return [
        Path(path).name
        for path, as_read in by_path.items()
        if checksums.as_it_is_now(folder / path) not in ("", as_read)
    ]
