"""Nastran's printed or punched output, as sheets of a bounded size."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.read.account import Account, first_few
from thomsen_fenicsx.read.loads.nastran import printed, punched, records
from thomsen_fenicsx.read.table.header import Vocabulary
from thomsen_fenicsx.read.table.sheet import Column, DataSheet
from thomsen_fenicsx.read.text import possible_encodings, read_bytes

ROWS_AT_ONCE = 100_000
_LONGEST_LINE = 4096
_BYTES_SEARCHED = 200_000
_SUFFIXES = (".f06", ".pch", ".force")
_PUNCH_FORMAT = "Nastran punch"
_PRINT_FORMAT = "Nastran printout"
_SIGN_OF_PUNCH = re.compile(r"(?m)^\$(TITLE +=|ELEMENT (FORCES|TYPE))")  # "$TITLE   ="
_SIGN_OF_PRINT = re.compile(
    r"F O R C E S|N A S T R A N|MYSTRAN Version"
    r"|NASTRAN.* PAGE +\d"  # the top of a page
    r"|BUSH *# +F-X"  # OptiStruct's header
)
_HEADERS = (
    "element",
    "subcase",
    "FORCE-X",
    "FORCE-Y",
    "FORCE-Z",
    "MOMENT-X",
    "MOMENT-Y",
    "MOMENT-Z",
)
# Skipped tables that may hold the very loads that matter
_NOT_STATIC = (records.COMPLEX, records.MODAL, records.RANDOM, records.NONLINEAR)
_ASK_FOR_FORCES = (
    "Ask for FORCE = ALL in a static subcase, with the inserts as CBUSH or CFAST elements."
)
_EXPORT_AS_STATIC = (
    "Export the loads that you design for, such as peak or 3-sigma values, as a table."
)


def _head_and_encoding(file: Path) -> tuple[str, str]:
    """Return the text at the start of a file, and its likeliest encoding."""
    data = read_bytes(file, limit=None, count=_BYTES_SEARCHED)
    encoding = possible_encodings(data)[0]
    return data.decode(encoding, "replace"), encoding


def is_nastran_output(file: Path) -> bool:
    """Tell from a file's suffix or its first lines whether Nastran or a relative wrote it."""
    head, _ = _head_and_encoding(file)
    if file.suffix.lower() in _SUFFIXES:
        return True
    return bool(_SIGN_OF_PUNCH.search(head) or _SIGN_OF_PRINT.search(head))


def is_from_nastran(sheet: DataSheet) -> bool:
    """Tell whether a sheet was read from Nastran's printed or punched output."""
    return sheet.account.format in (_PUNCH_FORMAT, _PRINT_FORMAT)


def _as_sheet(
    rows: Sequence[records.Forces], vocabulary: Vocabulary, account: Account
) -> DataSheet:
    """Return rows of forces as a sheet, with the columns of `_HEADERS` and no units.

    Each row has its line in Nastran's output, its element, its subcase, and six forces and moments.
    `vocabulary` gives each header its meaning, and `account` logs how the file was read.
    """
    line_numbers, elements, subcases, values = zip(*rows, strict=True)
    components = zip(*values, strict=True)
    columns = [
        Column(header=header, name=header, unit="", meaning=vocabulary(header), cells=cells)
        for header, cells in zip(_HEADERS, (elements, subcases, *components), strict=True)
    ]
    return DataSheet(row_numbers=line_numbers, columns=columns, account=account)


def _no_forces_error(skipped_reasons: Sequence[str], fatal_report: str) -> InputError:
    """Return the refusal of a file with no forces to read. It says what the file has instead.

    `skipped_reasons` name the kinds of table that were skipped, such as "complex output".
    `fatal_report` says where the solver reported a fatal error, or is empty.
    """
    cause = "holds no static or transient forces in CBUSH or CFAST elements"
    if skipped_reasons:
        cause += f", only {' and '.join(skipped_reasons)}"
    if fatal_report:
        return InputError(cause, f"{fatal_report}.")
    if any(reason in _NOT_STATIC for reason in skipped_reasons):
        return InputError(cause, _EXPORT_AS_STATIC)
    return InputError(cause, _ASK_FOR_FORCES)


def _record_skipped_tables(
    subcases_by_reason: Mapping[str, Mapping[str, None]], account: Account
) -> None:
    """List the skipped tables in the account, and warn of those that might hold loads.

    The tables are of Nastran's output. `subcases_by_reason` has, for each reason such as "complex
    output", the subcases as keys. The account is the user's log of how the file was read.
    """
    for reason, subcases in subcases_by_reason.items():
        place = f"tables of subcase {first_few(list(subcases))}"
        account.leave_out(place, reason)
        if reason in _NOT_STATIC:
            account.warn("rows-left-out", f"Left out as {reason}: {place}.")


def read_sheets(file: Path, vocabulary: Vocabulary) -> Iterator[DataSheet]:
    """Yield the CBUSH and CFAST forces in Nastran's output, in sheets of about `ROWS_AT_ONCE` rows.

    The file is printed (.f06) or punched (.pch). The sheets share one account, the log of what was
    skipped, which is complete when the last is yielded.
    """
    head, encoding = _head_and_encoding(file)
    is_punched = _SIGN_OF_PUNCH.search(head) and "F O R C E S" not in head
    read_records = punched.read_records if is_punched else printed.read_records
    account = Account(_PUNCH_FORMAT if is_punched else _PRINT_FORMAT)
    rows: list[records.Forces] = []
    skipped: dict[str, dict[str, None]] = {}  # for each reason, its subcases as an ordered set
    fatal_report = ""
    with file.open(encoding=encoding, errors="replace") as text:
        lines = iter(functools.partial(text.readline, _LONGEST_LINE), "")
        for record in read_records(enumerate(lines, start=1)):
            if isinstance(record, records.Forces):
                # The two ends of a bar come from one line, and stay in one sheet.
                if len(rows) >= ROWS_AT_ONCE and record.line_number != rows[-1].line_number:
                    sheet = _as_sheet(rows, vocabulary, account)
                    rows = []  # before the caller works on the sheet, to free their memory
                    yield sheet
                rows.append(record)
            elif isinstance(record, records.SkippedTable):
                skipped.setdefault(record.reason, {})[record.subcase] = None
            elif not fatal_report:  # the only other record is a fatal message; keep the first
                fatal_report = f"The solver reports a fatal error in line {record.line_number}"
    if not rows:
        raise _no_forces_error(list(skipped), fatal_report)
    if fatal_report:
        account.warn("solver-failed", f"{fatal_report}, so some subcases may be missing.")
    _record_skipped_tables(skipped, account)
    yield _as_sheet(rows, vocabulary, account)
