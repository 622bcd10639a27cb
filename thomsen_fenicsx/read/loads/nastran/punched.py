"""Punch files: blocks of $ lines, then records that run on over -CONT- lines."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator

from thomsen_fenicsx.read.loads.nastran import records
from thomsen_fenicsx.read.loads.nastran.records import BAR, BUSH, Lines, Passed, Record

_WIDTH = 72  # the line's own number follows
_TYPES = ("102", "119", "126")  # CBUSH, and the CFAST of Simcenter and of MSC
_FREE_TEXT = ("$TITLE", "$SUBTITLE", "$LABEL")


def _value(name: str, head: str) -> str:
    found = re.search(rf"\b{name}\s*=\s*(\S+)", head)
    return found[1] if found else ""


def _why_not(head: str) -> str | None:
    """Empty for bush forces, and None for what nobody would take for them."""
    is_forces = "$ELEMENT FORCES" in head
    if _value("ELEMENT TYPE", head) not in _TYPES and not re.search(r"\bC?(BUSH|FASTP?)\b", head):
        return records.OTHERS if is_forces else None
    if not is_forces:
        return records.STRESSES if re.search(r"\$ELEMENT STR(ESSES|AINS)", head) else None
    if re.search("IMAGINARY|PHASE", head):
        return records.COMPLEX
    if "$EIGENVALUE" in head:
        return records.MODAL
    return records.RANDOM if re.search(r"RANDOM|FREQUENCY|PSDF|RMS|AUTO|NO0?\b", head) else ""


def _joined(lines: Lines) -> Iterator[tuple[int, str, list[float]]]:
    """Each record's line, its first word, and its values."""
    record: tuple[int, str, list[float]] | None = None
    for number, line in lines:
        if not (words := line[:_WIDTH].split()):
            continue
        values = records.numbers(words[1:], number, line)
        if words[0] != "-CONT-":
            if record:
                yield record
            record = number, words[0], values
        elif record:
            record[2].extend(values)
        else:
            raise records.damaged(number, line)
    if record:
        yield record


def _block(head: str, lines: Lines) -> Iterator[Record]:
    subcase = _value("(?:SUBCASE|SUBCOM|SYMCOM) ID", head) or "1"
    if (reason := _why_not(head)) != "":
        yield from [Passed(reason, subcase)] if reason else []
        return
    element, time = _value("ELEMENT ID", head), _value("(?:TIME|LOAD FACTOR)", head)
    widths = (BUSH,) if _value("ELEMENT TYPE", head) == _TYPES[0] else (BUSH, BAR)
    for number, first, values in _joined(lines):
        if len(values) not in widths or not re.fullmatch(
            r"[-+\d.E]+" if element else r"\d+", first
        ):
            raise records.damaged(number, " ".join([first, *map(str, values)]))
        named = records.labels(first, element, subcase, time, first.isdecimal())
        yield from records.forces(number, *named, values)


def read(lines: Lines) -> Iterator[Record]:
    head = ""
    for is_head, group in itertools.groupby(lines, lambda x: x[1].startswith("$")):
        if not is_head:
            yield from _block(head, group)
            continue
        own = [line[:_WIDTH] for _, line in group]
        # A block may be empty, so that its head runs into the next.
        start = max((i for i, x in enumerate(own) if x.startswith("$TITLE")), default=0)
        text = "\n".join(x for x in own[start:] if not x.startswith(_FREE_TEXT))
        is_whole = own[start].startswith("$TITLE") or "OUTPUT" in text
        head = text if is_whole else f"{text}\n{head[:2000]}"
