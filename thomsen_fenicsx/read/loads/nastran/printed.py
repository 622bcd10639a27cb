"""The .f06 files of MSC Nastran, Simcenter and MYSTRAN, and OptiStruct's .force."""

from __future__ import annotations

import re
from collections.abc import Iterator

from thomsen_fenicsx.errors import InputError, shown
from thomsen_fenicsx.read.loads.nastran import records
from thomsen_fenicsx.read.loads.nastran.records import (
    BAR_WIDTH,
    BUSH_WIDTH,
    FatalMessage,
    NumberedLines,
    Record,
    SkippedTable,
)

_NEW_PAGE_MARKS = "1\f"  # for the printer, in column 1
_SUBTITLE_LINES = 2  # at the top of a page: the subtitle and the label, which may hold any text
_REAL = r"[-+]?\d*\.\d+(?:E[-+]\d+)?"  # "-1.250000E+03"

_PAGE_NUMBER = re.compile(r"\bPAGE\s+\d")
_SPACED_TITLE = re.compile(r"(?:[A-Z] ){4}[A-Z]")  # "F O R C E S"
_START_OF_A_ROW = re.compile(
    r"(?:0\s|(?!0\s))\s*"  # column 1 holds the printer's 0, where there is one
    rf"(?P<first_word>\d+|{_REAL})\s+"  # an element, a subcase or a time
    r"(?=[-+]?(?:\d*\.\d|\*\*|NaN|Inf))",  # and then a value, even one that overflowed
    re.IGNORECASE,
)
_SUBCASE = re.compile(r".*\b(?:SUBCASE|SUBCOM|SYMCOM|REPCASE)\s*=?\s*(?P<number>\d+)")
_TIME = re.compile(rf"\b(?:TIME|LOAD STEP|LOAD FACTOR)\s*=\s*(?P<time>{_REAL})")
_ELEMENT = re.compile(r"\bELEMENT[- ]ID\s*=\s*(?P<number>\d+)")
# "EIGENVALUE =  1.2E+05", or MYSTRAN's "OUTPUT FOR EIGENVECTOR 1"
_MODE_SHAPE = re.compile(r"^.?\s*(?:EIGENVALUE|CYCLES)\s*=\s*\S+E|OUTPUT FOR (?:EIGENVECTOR|CRAIG)")
# The "T1  T2" of displacements, or OptiStruct's "ROD #"
_OTHER_HEADER = re.compile(r"\bT1\s+T2\b|^\s*[A-Z]+\d*\s*#\s")
_NUMBER_LIKE = re.compile(r"[-+.\dE]+")
_PART_OF_A_TITLE = re.compile(r"E L E M E N T|V E C T O R|ELEMENT-ID")
_TIME_ALONE = re.compile(r".?\s*TIME\s*=")
# A last line that stops within an element's number, or at the end of a table's title or header
_CUT_SHORT = re.compile(r"[\d\s]*\d\s*|.*(MOMENT-Z|B U S H \))\s*")

# OptiStruct heads each case of a .force file with a line like "2  40  1.0  LOAD:1(LOAD) Landing".
_OPTISTRUCT_CASE = re.compile(
    r"\s*(?P<output>\d+)\s"  # a count of its own, which is not the subcase's number
    r"[-+.\dE\s]*\b(?P<kind>LOAD|FREQ|BKLV|[A-Z]{4}):"
    r"\s*(?:\d*\s*\(\w+\))?(?P<label>.*)"
)
_OPTISTRUCT_ITERATION = re.compile(r"ITER\s+(?P<number>\d+)")
_OPTISTRUCT_HEADER = re.compile(r"\s*C?(?:BUSH|FAST)\s*#\s")  # "BUSH #  F-X  F-Y ..."

# These patterns are for a line's `_capital_letters`.
_TITLE_OF_BUSHES = re.compile(r"(?:BUSH|FASTENER|FAST)(?:ELEMENTS|$)")
_TITLE_OF_FORCES = re.compile("FORCESIN|.*FORCESFORELEMENT")
_RANDOM = re.compile(r"ROOTMEANSQUARE|SPECTRALDENSITY|AUTOCORRELATION|ZEROCROSSING")
_HEADERS = {
    BUSH_WIDTH: re.compile(
        r"FORCEXFORCEYFORCEZMOMENTXMOMENTYMOMENTZ$"  # Nastran
        r"|FXFYFZMXMYMZ$"  # OptiStruct
        r"|(?:XEYEZE){2}$"  # MYSTRAN
    ),
    BAR_WIDTH: re.compile(r"BENDMOMENTENDABENDMOMENTENDBSHEAR"),
}


def _capital_letters(line: str) -> str:
    """Return a line's letters alone, as capitals: "F O R C E S  in" is "FORCESIN"."""
    return re.sub(r"[^A-Z]", "", line.upper())


class _TableContext:
    """What the lines above a row have said of it."""

    def __init__(self) -> None:
        """Set the state at the top of Nastran's printout: subcase 1, and no table of forces."""
        self.subcase = "1"
        self.time = ""
        self.element = ""  # if the whole table is of one element, as in SORT2
        self.holds_bush_forces = False
        self.rows_start_with_subcase = False
        self.values_per_row = 0  # 0 until a known header is read
        self._is_modal = False
        self._title = ""
        self._iteration = ""  # to follow the subcase's name
        self._first_outputs: dict[str, str] = {}  # OptiStruct's first output with each label

    def start_page(self) -> None:
        """Forget what only holds for one page."""
        self._is_modal = False
        self._title = ""

    def read_subtitle_or_label(self, line: str) -> None:
        """Read a page's subtitle or label. Only the subcase's number there is the solver's text."""
        if subcase := _SUBCASE.match(line):
            self._start_subcase(subcase["number"], is_new_output=False)

    def read_line(self, line: str) -> SkippedTable | None:
        """Note what a title, header or subcase line of Nastran's printout says of the next rows.

        If it shows their table to be one that is skipped, such as of stresses, return that record.
        """
        self._read_load_case(line)
        if _OPTISTRUCT_HEADER.match(line):  # which is a title and a header in one
            return self._start_table("FORCESINBUSH") or self._read_header(line)
        if _SPACED_TITLE.search(line) and not _RANDOM.search(_capital_letters(line)):
            return self._start_table(_capital_letters(line))
        return self._read_header(line) if self.holds_bush_forces else None

    def _start_subcase(self, number: str, is_new_output: bool) -> None:
        """Note a subcase's number. A new subcase or output has no time yet, and is not modal.

        `is_new_output` means a line "OUTPUT FOR ...", which starts afresh even if the number
        repeats.
        """
        if number != self.subcase or is_new_output:
            self.time = ""
            self._is_modal = False
        self.subcase = number

    def _optistruct_case_name(self, output: str, label: str) -> str:
        """Return an OptiStruct subcase's label, told apart from any other that has the same.

        `output` is OptiStruct's running number of the block of results that has this label.
        """
        label = " ".join(label.split())
        if not label:
            return f"output {output}"
        is_first = self._first_outputs.setdefault(label, output) == output
        return label if is_first else f"{label} (output {output})"

    def _read_load_case(self, line: str) -> None:
        """Note any iteration, subcase, time, element or mode shape that a line announces.

        The line is from the printout of Nastran or OptiStruct. What is noted holds for the rows
        below.
        """
        if iteration := _OPTISTRUCT_ITERATION.match(line):
            number = iteration["number"]
            self._iteration = f", iteration {number}" if int(number) else ""
        elif case := _OPTISTRUCT_CASE.match(line):
            self.subcase = (
                self._optistruct_case_name(case["output"], case["label"]) + self._iteration
            )
            self._is_modal = case["kind"] != "LOAD"
            self.holds_bush_forces = False
        elif subcase := _SUBCASE.match(line):
            self._start_subcase(subcase["number"], is_new_output="OUTPUT FOR" in line)
        if time := _TIME.search(line):
            self.time = time["time"]
        if element := _ELEMENT.search(line):
            self.element = element["number"]
        if _MODE_SHAPE.search(line):
            self._is_modal = True

    def _reason_to_skip(self, title: str) -> str | None:
        """Return why a table of Nastran's printout is skipped, such as "complex output".

        `title` is in capitals, with no spaces. None means static bush forces, or a table that is so
        unlike them that it is not worth reporting.
        """
        if not _TITLE_OF_BUSHES.search(title):
            return records.OTHER_ELEMENTS if _TITLE_OF_FORCES.match(title) else None
        if "COMPLEX" in title:
            return records.COMPLEX
        if "NONLINEAR" in title:
            return records.NONLINEAR
        if "STRESS" in title or "STRAIN" in title:
            return records.STRESSES
        return records.MODAL if self._is_modal else None

    def _start_table(self, title: str) -> SkippedTable | None:
        """Note whether the table that starts in Nastran's printout holds bush or fastener forces.

        `title` is in capitals, with no spaces. If the user should hear that the table is skipped,
        return a record of that.
        """
        if title.startswith("FORELEMENTTYPE"):  # MYSTRAN names the element on a second line
            title = self._title + title
        self._title = title
        self.values_per_row = 0
        if reason := self._reason_to_skip(title):
            self.holds_bush_forces = False
            return SkippedTable(reason, self.subcase)
        self.holds_bush_forces = "FORCES" in title and bool(_TITLE_OF_BUSHES.search(title))
        return None

    def _read_header(self, line: str) -> SkippedTable | None:
        """If a line of Nastran's printout heads a table's columns, note what its rows will hold.

        A row has 6 values for a bush, and 8 for a bar. A table of random
        response is skipped, and a record of that is returned.
        """
        letters = _capital_letters(line)
        values_per_row = next(
            (
                values_per_row
                for values_per_row, header in _HEADERS.items()
                if header.search(letters)
            ),
            0,
        )
        if _RANDOM.search(letters) or (values_per_row and letters.startswith("FREQUENCY")):
            self.holds_bush_forces = False
            return SkippedTable(records.RANDOM, self.subcase)
        if values_per_row:
            self.values_per_row = values_per_row
            self.rows_start_with_subcase = letters.startswith("SUBCASE")
            if not letters.startswith(("SUBCASE", "TIME")):  # then each row starts with its element
                self.element = ""
        elif _OTHER_HEADER.search(line):
            self.holds_bush_forces = False
        return None


def _is_the_solvers_text(line: str) -> bool:
    """Tell whether a line at the top of a Nastran page is output, and not the user's subtitle.

    On a page with no subtitle, a table's title or rows start at once.
    """
    words = line.split()
    is_row = len(words) > BUSH_WIDTH and all(map(_NUMBER_LIKE.fullmatch, words))
    return bool(
        is_row
        or _PART_OF_A_TITLE.search(line)
        or _MODE_SHAPE.search(line)
        or _TIME_ALONE.match(line)
    )


def _read_row(
    context: _TableContext, row_start: re.Match[str], line_number: int, line: str
) -> Iterator[records.Forces]:
    """Return the element forces in one row of Nastran's printout. Refuse a row that is not whole.

    `row_start` has matched the row's first word: its element, subcase or time. `context` holds what
    the lines above said, including the number of values that a row must have.
    """
    if context.values_per_row == 0:
        cause = f"{shown(line.strip())} stands under a header that is not known"
        raise InputError(cause, "Export these forces as a table.", f"line {line_number}")
    values = records.parse_numbers(line[row_start.end() :].split(), line_number, line)
    if len(values) != context.values_per_row:
        raise records.damaged_row_error(line_number, line)
    element, load_case = records.element_and_subcase(
        row_start["first_word"],
        table_element=context.element,
        subcase=context.subcase,
        time=context.time,
        starts_with_subcase=context.rows_start_with_subcase,
    )
    return records.row_forces(line_number, element, load_case, values)


def read_records(lines: NumberedLines) -> Iterator[Record]:
    """Yield the bush and fastener forces in a printout, its skipped tables and its fatal errors.

    The printout is Nastran's or OptiStruct's, as numbered lines. The first lines of each page hold
    the user's own subtitle and label, which must not be taken for a table's title.
    """
    context = _TableContext()
    last_subtitle_line = 0
    line_number = 0
    line = ""
    for line_number, line in lines:
        if line[0] in _NEW_PAGE_MARKS and _PAGE_NUMBER.search(line):
            last_subtitle_line = line_number + _SUBTITLE_LINES
            context.start_page()
            continue
        if line_number <= last_subtitle_line and not _is_the_solvers_text(line):
            context.read_subtitle_or_label(line)
            continue
        row_start = _START_OF_A_ROW.match(line)
        # The line that starts a case in OptiStruct also starts as a row does.
        if row_start and not (":" in line and _OPTISTRUCT_CASE.match(line)):
            if context.holds_bush_forces:
                yield from _read_row(context, row_start, line_number, line)
        elif "*** " in line and "FATAL" in line:
            yield FatalMessage(line_number)
        elif not line.isspace() and (skipped := context.read_line(line)):  # a title or a header
            yield skipped
    if context.holds_bush_forces and _CUT_SHORT.fullmatch(line):  # the file breaks off in a table
        raise records.damaged_row_error(line_number, line)
