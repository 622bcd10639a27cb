"""The specimens in a text file, or in those sheets of a workbook that hold curves."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from thomsen_fenicsx.errors import Caution, InputError, shown
from thomsen_fenicsx.read.account import Account, first_few
from thomsen_fenicsx.read.measured.blocks import text_blocks, worksheet_blocks
from thomsen_fenicsx.read.measured.readings import FEWEST_POINTS, Specimen
from thomsen_fenicsx.read.measured.specimens import read_specimens
from thomsen_fenicsx.read.measured.vocabulary import ChannelVocabulary, UnknownColumnsError
from thomsen_fenicsx.read.table.layout import find_layout
from thomsen_fenicsx.read.table.table_file import decode_table, require_sheet
from thomsen_fenicsx.read.table.workbook import Workbook


class Source(NamedTuple):
    """A text file, or one sheet of a workbook."""

    name: str
    specimens: list[Specimen]
    warnings: list[Caution]

    def specimen_names(self) -> list[str]:
        """Name each specimen as its file does, adding its number where that is not enough."""
        if len(self.specimens) == 1:
            return [self.name]
        labels = [specimen.label for specimen in self.specimens]
        names = []
        for number, label in enumerate(labels, start=1):
            is_unique = label and labels.count(label) == 1
            name_parts = [self.name, label, "" if is_unique else str(number)]
            names.append(", ".join(filter(None, name_parts)))
        return names


def text_source(
    data: bytes,
    file_name: str,
    encoding: str | None,
    vocabulary: ChannelVocabulary,
    system: str | None,
) -> Source:
    """Read the load-travel readings of each specimen in a test machine's text export.

    `vocabulary` recognises the columns' names, and `system` gives bare numbers their units.
    """
    text, account = decode_table(data, encoding)
    specimens = read_specimens(text_blocks(text, vocabulary, account), vocabulary, system)
    return Source(file_name, specimens, account.warnings)


def _is_a_curve(specimen: Specimen) -> bool:
    """Tell a curve from a table of results, which has loads too, but none that start near zero."""
    load_magnitude = abs(specimen.load)
    return len(load_magnitude) >= FEWEST_POINTS and bool(
        load_magnitude.min() < load_magnitude.max() / 2
    )


def _sheet_error(error: InputError, title: str, further_remedy: str = "") -> InputError:
    """Return a refusal with the title of its sheet before its place."""
    place = ", ".join(filter(None, [f"sheet {shown(title)}", error.key]))
    return InputError(error.cause, error.remedy + further_remedy, place)


class WorkbookSources:
    """Reads the sheets of one workbook as sources of specimens."""

    def __init__(
        self, book: Workbook, file_name: str, vocabulary: ChannelVocabulary, system: str | None
    ) -> None:
        """Keep a workbook of test readings, and list those of its sheets that are not empty.

        `vocabulary` recognises the columns' names, and `system` gives bare numbers their units.
        """
        self._book = book
        self._file_name = file_name
        self._vocabulary = vocabulary
        self._system = system
        self._filled_titles = [title for title, grid in book.sheets.items() if grid.rows]

    def read_chosen(self, titles: Sequence[str]) -> list[Source]:
        """Read the sheets that the user named, and refuse any of them that has a fault.

        Each gives its specimens, named after the file and the sheet; or the file alone, if no other
        is filled.
        """
        for title in titles:
            require_sheet(self._book, title)
        sources = []
        for title in dict.fromkeys(titles):
            try:
                sources.append(self._read_sheet(title))
            except InputError as error:
                raise _sheet_error(error, title) from None
        if len(sources) == 1 and len(self._filled_titles) <= 1:
            return [sources[0]._replace(name=self._file_name)]
        return sources

    def read_all_curves(self) -> list[Source]:
        """Read every visible sheet that holds a curve, and warn of other sheets with numbers.

        A curve is a test's load against travel. If no sheet has one, and that with the most rows of
        numbers was refused, its refusal is raised. A lone sheet is named after the file alone.
        """
        sources, refusals = self._try_visible_sheets()
        curves = {
            title: source
            for title, source in sources.items()
            if any(map(_is_a_curve, source.specimens))
        }
        if refusals and not curves:
            longest_title = max([*refusals, *sources], key=self._count_rows_of_numbers)
            if longest_title in refusals:
                raise refusals[longest_title]
        sources = curves or sources
        if not sources:
            raise InputError("is empty", "Export the whole curve.")
        first, *others = sources.values()
        first.warnings.extend(self._warnings_of_unread_sheets(sources))
        return [first, *others] if others else [first._replace(name=self._file_name)]

    def _read_sheet(self, title: str) -> Source:
        """Read the load-travel readings of each specimen on one worksheet, with any warnings."""
        account = Account(self._book.format, sheet=title)
        blocks = worksheet_blocks(self._book.sheets[title], self._vocabulary, account)
        specimens = read_specimens(blocks, self._vocabulary, self._system)
        return Source(f"{self._file_name}, {title}", specimens, account.warnings)

    def _try_visible_sheets(self) -> tuple[dict[str, Source], dict[str, InputError]]:
        """Return the visible sheets that were read, and the refusals of those with unknown names.

        A sheet of notes has unknown names. Any other fault is raised. If no filled sheet is
        visible, the hidden ones are tried.
        """
        visible = [title for title in self._filled_titles if title not in self._book.hidden]
        sources = {}
        refusals = {}
        for title in visible or self._filled_titles:
            try:
                sources[title] = self._read_sheet(title)
            except UnknownColumnsError as error:
                refusals[title] = _sheet_error(error, title)
            except InputError as error:
                way_out = " To leave this sheet out, choose others with --sheet."
                raise _sheet_error(error, title, way_out if len(visible) > 1 else "") from None
        return sources, refusals

    def _count_rows_of_numbers(self, title: str) -> int:
        """Count the rows in a sheet's longest run of numbers."""
        return find_layout(self._book.sheets[title].rows).row_count

    def _warnings_of_unread_sheets(self, sources: Mapping[str, Source]) -> list[Caution]:
        """Return a warning if any sheet that is not among `sources` has enough rows for a curve."""
        left_out = [
            shown(title)
            for title in self._filled_titles
            if title not in sources and self._count_rows_of_numbers(title) >= FEWEST_POINTS
        ]
        if not left_out:
            return []
        text = (
            f"Sheet {first_few(left_out)} holds numbers, but is hidden or has no curve under known "
            "names, so it is left out. To read a sheet, name it with --sheet."
        )
        return [Caution("test-left-out", text)]
