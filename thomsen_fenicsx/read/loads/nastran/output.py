"""A file of any of those layouts, as sheets of a bounded size."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.read.loads.nastran import printed, punched, records
from thomsen_fenicsx.read.table.grid import Account, some
from thomsen_fenicsx.read.table.header import Vocabulary
from thomsen_fenicsx.read.table.sheet import Column, Sheet
from thomsen_fenicsx.read.text import encodings_of, read_bytes

ROWS_AT_ONCE = 100_000
_LONGEST_LINE = 4096
_SUFFIXES = (".f06", ".pch", ".force")
_PUNCHED = re.compile(r"(?m)^\$(TITLE +=|ELEMENT (FORCES|TYPE))")
_PRINTED = re.compile(r"F O R C E S|N A S T R A N|MYSTRAN Version|NASTRAN.* PAGE +\d|BUSH *# +F-X")
_HEADERS = [f"{kind}-{axis}" for kind in ("FORCE", "MOMENT") for axis in "XYZ"]
_ASK = "Ask for FORCE = ALL in a static subcase, with the inserts as CBUSH or CFAST elements."
_AS_STATIC = "Export the loads that you design for, such as peak or 3-sigma values, as a table."
_REMEDIES = dict.fromkeys(
    (records.COMPLEX, records.MODAL, records.RANDOM, records.NONLINEAR), _AS_STATIC
)


def head_of(file: Path) -> tuple[str, str]:
    """The start of a file, and its encoding."""
    data = read_bytes(file, None, 200_000)
    encoding = encodings_of(data)[0]
    return data.decode(encoding, "replace"), encoding


def is_output(file: Path) -> bool:
    head, _ = head_of(file)
    return file.suffix.lower() in _SUFFIXES or bool(_PUNCHED.search(head) or _PRINTED.search(head))


def _sheet(rows: Sequence[records.Forces], known: Vocabulary, account: Account) -> Sheet:
    lines, elements, subcases, values = zip(*rows, strict=True)
    cells = (elements, subcases, *zip(*values, strict=True))
    named = zip(["element", "subcase", *_HEADERS], cells, strict=True)
    return Sheet(lines, [Column(x, x, "", known(x), below) for x, below in named], account)


def _account_for(passed: dict[str, dict[str, None]], account: Account) -> None:
    for reason, subcases in passed.items():
        account.leave_out(place := f"tables of subcase {some(list(subcases))}", reason)
        if reason in _REMEDIES:
            account.warn("rows-left-out", f"Left out as {reason}: {place}.")


def sheets(file: Path, known: Vocabulary) -> Iterator[Sheet]:
    head, encoding = head_of(file)
    layout = punched if _PUNCHED.search(head) and "F O R C E S" not in head else printed
    account = Account("Nastran punch" if layout is punched else "Nastran printout")
    rows, passed, fatal = list[records.Forces](), dict[str, dict[str, None]](), 0
    with file.open(encoding=encoding, errors="replace") as text:
        lines = iter(functools.partial(text.readline, _LONGEST_LINE), "")
        for record in layout.read(enumerate(lines, start=1)):
            if isinstance(record, records.Forces):
                if len(rows) >= ROWS_AT_ONCE and record.line != rows[-1].line:
                    sheet, rows = _sheet(rows, known, account), []
                    yield sheet
                rows.append(record)
            elif isinstance(record, records.Passed):
                passed.setdefault(record.reason, {})[record.subcase] = None
            else:
                fatal = fatal or record.line
    failed = f"The solver reports a fatal error in line {fatal}"
    if not rows:
        found = f", only {' and '.join(passed)}" if passed else ""
        remedy = next((_REMEDIES[x] for x in passed if x in _REMEDIES), _ASK)
        cause = f"holds no static or transient forces in CBUSH or CFAST elements{found}"
        raise InputError(cause, f"{failed}." if fatal else remedy)
    if fatal:
        account.warn("solver-failed", f"{failed}, so some subcases may be missing.")
    _account_for(passed, account)
    yield _sheet(rows, known, account)
