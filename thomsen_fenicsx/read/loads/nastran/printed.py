"""The .f06 files of MSC Nastran, Simcenter and MYSTRAN, and OptiStruct's .force."""

from __future__ import annotations

import re
from collections.abc import Iterator

from thomsen_fenicsx.errors import InputError, shown
from thomsen_fenicsx.read.loads.nastran import records
from thomsen_fenicsx.read.loads.nastran.records import BAR, BUSH, Fatal, Lines, Passed, Record

_PAGE = re.compile(r"\bPAGE\s+\d")
_SPACED = re.compile(r"(?:[A-Z] ){4}[A-Z]")
_REAL = r"[-+]?\d*\.\d+(?:E[-+]\d+)?"
# Column 1 holds the printer's 0, where there is one.
_ROW = re.compile(
    rf"(?:0\s|(?!0\s))\s*(\d+|{_REAL})\s+(?=[-+]?(?:\d*\.\d|\*\*|NaN|Inf))", re.IGNORECASE
)
_SUBCASE = re.compile(r".*\b(?:SUBCASE|SUBCOM|SYMCOM|REPCASE)\s*=?\s*(\d+)")
# OptiStruct heads each case of a .force file with a count of its own, which is not the subcase's
# number; then with its kind, and its label.
_CASE = re.compile(r"\s*(\d+)\s[-+.\dE\s]*\b(LOAD|FREQ|BKLV|[A-Z]{4}):\s*(?:\d*\s*\(\w+\))?(.*)")
_ITERATION = re.compile(r"ITER\s+(\d+)")
_HEADING_LINES = 2  # the subtitle and the label, which are the user's own text
_TIME = re.compile(rf"\b(?:TIME|LOAD STEP|LOAD FACTOR)\s*=\s*({_REAL})")
_ELEMENT = re.compile(r"\bELEMENT[- ]ID\s*=\s*(\d+)")
_MODAL = re.compile(r"^.?\s*(?:EIGENVALUE|CYCLES)\s*=\s*\S+E|OUTPUT FOR (?:EIGENVECTOR|CRAIG)")
_RANDOM = re.compile(r"ROOTMEANSQUARE|SPECTRALDENSITY|AUTOCORRELATION|ZEROCROSSING")
_OTHER_HEADER = re.compile(r"\bT1\s+T2\b|^\s*[A-Z]+\d*\s*#\s")
_OPTISTRUCT = re.compile(r"\s*C?(?:BUSH|FAST)\s*#\s")
_OURS = re.compile(r"(?:BUSH|FASTENER|FAST)(?:ELEMENTS|$)")
_HEADERS = {
    BUSH: re.compile(r"FORCEXFORCEYFORCEZMOMENTXMOMENTYMOMENTZ$|FXFYFZMXMYMZ$|(?:XEYEZE){2}$"),
    BAR: re.compile(r"BENDMOMENTENDABENDMOMENTENDBSHEAR"),
}


def _letters(line: str) -> str:
    return re.sub(r"[^A-Z]", "", line.upper())


class _Page:
    """What the lines above a row have said of it."""

    def __init__(self) -> None:
        self.subcase, self.time, self.element = "1", "", ""
        self.is_ours = self.by_subcase = self._is_modal = False
        self.width, self._title, self._iteration = 0, "", ""
        self._outputs: dict[str, str] = {}  # the first that has each label

    def _start(self, title: str) -> Passed | None:
        # MYSTRAN names the element on a second line.
        title = self._title + title if title.startswith("FORELEMENTTYPE") else title
        self._title, self.is_ours, self.width = title, False, 0
        if not _OURS.search(title):
            is_other = re.match("FORCESIN|.*FORCESFORELEMENT", title)
            return Passed(records.OTHERS, self.subcase) if is_other else None
        if "COMPLEX" in title:
            return Passed(records.COMPLEX, self.subcase)
        if "NONLINEAR" in title:
            return Passed(records.NONLINEAR, self.subcase)
        if re.search("STRESS|STRAIN", title):
            return Passed(records.STRESSES, self.subcase)
        if self._is_modal:
            return Passed(records.MODAL, self.subcase)
        self.is_ours = "FORCES" in title
        return None

    def _labelled(self, output: str, label: str) -> str:
        """An OptiStruct subcase's label, told apart from any other subcase that has the same."""
        if not (label := " ".join(label.split())):
            return f"output {output}"
        is_first = self._outputs.setdefault(label, output) == output
        return label if is_first else f"{label} (output {output})"

    def _note_labels(self, line: str) -> None:
        if found := _ITERATION.match(line):
            self._iteration = f", iteration {found[1]}" if int(found[1]) else ""
        elif found := _CASE.match(line):
            self.subcase = self._labelled(found[1], found[3]) + self._iteration
            self._is_modal = found[2] != "LOAD"
            self.is_ours = False
        elif found := _SUBCASE.match(line):
            if found[1] != self.subcase or "OUTPUT FOR" in line:
                self.time, self._is_modal = "", False
            self.subcase = found[1]
        if found := _TIME.search(line):
            self.time = found[1]
        if found := _ELEMENT.search(line):
            self.element = found[1]
        self._is_modal |= bool(_MODAL.search(line))

    def _note_header(self, line: str) -> Passed | None:
        letters = _letters(line)
        width = next((x for x, header in _HEADERS.items() if header.search(letters)), 0)
        if _RANDOM.search(letters) or (width and letters.startswith("FREQUENCY")):
            self.is_ours = False
            return Passed(records.RANDOM, self.subcase)
        if width:
            self.width, self.by_subcase = width, letters.startswith("SUBCASE")
            self.element = self.element if self.by_subcase or letters.startswith("TIME") else ""
        elif _OTHER_HEADER.search(line):
            self.is_ours = False
        return None

    def turn(self) -> None:
        self._is_modal, self._title = False, ""

    def read_heading(self, line: str) -> None:
        if found := _SUBCASE.match(line):
            self._note_labels(f"SUBCASE {found[1]}")

    def read(self, line: str) -> Passed | None:
        self._note_labels(line)
        if _OPTISTRUCT.match(line):
            return self._start("FORCESINBUSH") or self._note_header(line)
        if _SPACED.search(line) and not _RANDOM.search(_letters(line)):
            return self._start(_letters(line))
        return self._note_header(line) if self.is_ours else None


def _is_content(line: str) -> bool:
    """Where a page has no subtitle or label, its table may start at once."""
    words = line.split()
    is_row = len(words) > BUSH and all(re.fullmatch(r"[-+.\dE]+", x) for x in words)
    is_title = re.search(r"E L E M E N T|V E C T O R|ELEMENT-ID", line)
    return bool(is_row or is_title or _MODAL.search(line) or re.match(r".?\s*TIME\s*=", line))


def read(lines: Lines) -> Iterator[Record]:
    page, heading_ends, number, line = _Page(), 0, 0, ""
    for number, line in lines:
        if line[0] in "1\f" and _PAGE.search(line):
            heading_ends = number + _HEADING_LINES
            page.turn()
        elif number <= heading_ends and not _is_content(line):
            page.read_heading(line)
        elif (row := _ROW.match(line)) and not (":" in line and _CASE.match(line)):
            if not page.is_ours:
                continue
            if not page.width:
                cause = f"{shown(line.strip())} stands under a header that is not known"
                raise InputError(cause, "Export these forces as a table.", f"line {number}")
            values = records.numbers(line[row.end() :].split(), number, line)
            if len(values) != page.width:
                raise records.damaged(number, line)
            named = records.labels(row[1], page.element, page.subcase, page.time, page.by_subcase)
            yield from records.forces(number, *named, values)
        elif "*** " in line and "FATAL" in line:
            yield Fatal(number)
        elif not line.isspace() and (passed := page.read(line)):
            yield passed
    if page.is_ours and re.fullmatch(r"[\d\s]*\d\s*|.*(MOMENT-Z|B U S H \))\s*", line):
        raise records.damaged(number, line)
