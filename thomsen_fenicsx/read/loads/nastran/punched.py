"""Punch files: headings of $ lines, each over rows that run on over -CONT- lines."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from thomsen_fenicsx.read.loads.nastran import records
from thomsen_fenicsx.read.loads.nastran.records import BAR_WIDTH, BUSH_WIDTH, NumberedLines, Record

_CARD_WIDTH = 72  # characters; the line's own number follows
_MOST_INHERITED = 2000  # characters of the heading before
_CBUSH_TYPE = "102"
_CFAST_TYPES = ("119", "126")  # of Simcenter, and of MSC
_USERS_TEXT = ("$TITLE", "$SUBTITLE", "$LABEL")
_BUSH_OR_FASTENER = re.compile(r"\bC?(BUSH|FASTP?)\b")
_STRESSES = re.compile(r"\$ELEMENT STR(ESSES|AINS)")
_COMPLEX = re.compile("IMAGINARY|PHASE")
_RANDOM = re.compile(r"RANDOM|FREQUENCY|PSDF|RMS|AUTO|NO0?\b")  # NO counts the zero crossings
_ELEMENT_NUMBER = re.compile(r"\d+")
_TIME_OR_SUBCASE = re.compile(r"[-+\d.E]+")  # "1.000000E-02" or "3"


class _Row(NamedTuple):
    """One row of a table, with the values of its -CONT- lines."""

    line_number: int
    first_word: str
    values: list[float]


def _heading_value(name_pattern: str, heading: str) -> str:
    """Return the value in a heading's line such as "$SUBCASE ID = 3", or no text if it has none."""
    setting = re.search(rf"\b{name_pattern}\s*=\s*(?P<value>\S+)", heading)
    return setting["value"] if setting else ""


def _is_of_bushes(heading: str) -> bool:
    """Tell whether a heading is that of CBUSH or CFAST elements, by their type's number or name."""
    if _heading_value("ELEMENT TYPE", heading) in (_CBUSH_TYPE, *_CFAST_TYPES):
        return True
    return bool(_BUSH_OR_FASTENER.search(heading))


def _reason_to_skip(heading: str) -> str | None:
    """Return why a table that might be taken for static bush forces is not.

    Return None if it is, and also if nobody would take it for them. `heading` is the run of $ lines
    over a table in Nastran's punch file.
    """
    is_forces = "$ELEMENT FORCES" in heading
    if not _is_of_bushes(heading):
        return records.OTHER_ELEMENTS if is_forces else None
    if not is_forces:
        return records.STRESSES if _STRESSES.search(heading) else None
    if _COMPLEX.search(heading):
        return records.COMPLEX
    if "$EIGENVALUE" in heading:
        return records.MODAL
    return records.RANDOM if _RANDOM.search(heading) else None


def _join_continuations(lines: NumberedLines) -> Iterator[_Row]:
    """Yield each row of a table in Nastran's punch file, joined with its -CONT- lines."""
    row = None
    for line_number, line in lines:
        words = line[:_CARD_WIDTH].split()
        if not words:
            continue
        values = records.parse_numbers(words[1:], line_number, line)  # or refuses the line
        if words[0] != "-CONT-":
            if row:
                yield row
            row = _Row(line_number, words[0], values)
        elif row:
            row.values.extend(values)
        else:  # a -CONT- line with no row to continue
            raise records.damaged_row_error(line_number, line)
    if row:
        yield row


def _read_table(heading: str, lines: NumberedLines) -> Iterator[Record]:
    """Yield the bush or fastener forces in the lines under one heading, or why they are skipped.

    `heading` is the run of $ lines over a table in Nastran's punch file. A row has 6 values, or 8
    for a fastener listed as a bar. If the heading names one element, each row starts with its time
    or subcase; otherwise it starts with its element.
    """
    subcase = _heading_value("(?:SUBCASE|SUBCOM|SYMCOM) ID", heading) or "1"
    if reason := _reason_to_skip(heading):
        yield records.SkippedTable(reason, subcase)
        return
    if "$ELEMENT FORCES" not in heading:
        return
    table_element = _heading_value("ELEMENT ID", heading)
    time = _heading_value("(?:TIME|LOAD FACTOR)", heading)
    is_cbush = _heading_value("ELEMENT TYPE", heading) == _CBUSH_TYPE
    value_counts = (BUSH_WIDTH,) if is_cbush else (BUSH_WIDTH, BAR_WIDTH)
    start_of_a_row = _TIME_OR_SUBCASE if table_element else _ELEMENT_NUMBER
    for line_number, first_word, values in _join_continuations(lines):
        if len(values) not in value_counts or not start_of_a_row.fullmatch(first_word):
            raise records.damaged_row_error(line_number, " ".join([first_word, *map(str, values)]))
        element, load_case = records.element_and_subcase(
            first_word,
            table_element=table_element,
            subcase=subcase,
            time=time,
            starts_with_subcase=first_word.isdecimal(),
        )
        yield from records.row_forces(line_number, element, load_case, values)


def _next_heading(lines: Sequence[str], previous_heading: str) -> str:
    """Return the heading that a run of $ lines gives, less the user's own titles.

    A run that only changes some settings, such as the time, inherits the rest. The lines are from
    Nastran's punch file. The new ones come first, so a search finds them first.
    """
    # A table may be empty, so that its heading runs into the next.
    start = max((index for index, line in enumerate(lines) if line.startswith("$TITLE")), default=0)
    heading = "\n".join(line for line in lines[start:] if not line.startswith(_USERS_TEXT))
    is_whole = lines[start].startswith("$TITLE") or "OUTPUT" in heading
    return heading if is_whole else f"{heading}\n{previous_heading[:_MOST_INHERITED]}"


def _is_heading_line(numbered_line: tuple[int, str]) -> bool:
    """Tell whether a line belongs to a heading, and not to a table's rows."""
    _, line = numbered_line
    return line.startswith("$")


def read_records(lines: NumberedLines) -> Iterator[Record]:
    """Yield the bush and fastener forces in a punch file, and the tables that are skipped."""
    heading = ""
    for is_heading, run in itertools.groupby(lines, _is_heading_line):
        if is_heading:
            heading = _next_heading([line[:_CARD_WIDTH] for _, line in run], heading)
        else:
            yield from _read_table(heading, run)
