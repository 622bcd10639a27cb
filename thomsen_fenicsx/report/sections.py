"""What the HTML report is made of: sections of text, tables and pictures."""

from __future__ import annotations

import base64
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from thomsen_fenicsx.report.tables import Block

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Picture:
    """A captioned picture. `source` is a data URL, so that the page needs no other file."""

    source: str
    caption: str

    @classmethod
    def of_png(cls, png: bytes, caption: str) -> Picture:
        """Embed the contents of a PNG file."""
        return cls(_data_url("image/png", png), caption)

    @classmethod
    def of_figure(cls, figure: Figure, caption: str) -> Picture:
        """Embed a matplotlib figure as SVG."""
        from thomsen_fenicsx.report.figures.style import as_svg  # loads matplotlib

        return cls(_data_url("image/svg+xml", as_svg(figure)), caption)

    @classmethod
    def save_and_embed(cls, figure: Figure, stem: Path, caption: str) -> Picture:
        """Embed a matplotlib figure, and also save it for print as `stem`.png and `stem`.pdf."""
        from thomsen_fenicsx.report.figures.style import save_for_print  # loads matplotlib

        save_for_print(figure, stem)
        return cls.of_figure(figure, caption)


def _data_url(media_type: str, content: bytes) -> str:
    """Give the URL that holds a file's content in itself."""
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"


@dataclass(frozen=True)
class Status:
    """The banner that opens a stress note, coloured by a check's `status`, under its `byline`."""

    status: str
    headline: str
    byline: str
    qualification: str = ""  # a sentence within the banner, under its headline


@dataclass(frozen=True)
class Facts:
    """Short paragraphs, each beside its label."""

    by_label: Mapping[str, str]


@dataclass(frozen=True)
class Calculation:
    """The lines of a hand calculation."""

    title: str
    lines: Sequence[str]


@dataclass(frozen=True)
class Criterion:
    """The `formulas` of some modes, and for one `example` each symbol's equation and meaning."""

    modes: str
    example: str
    formulas: Sequence[str]
    symbols: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Subheading:
    """A heading within a section."""

    text: str


@dataclass(frozen=True)
class Signatures:
    """Empty lines for a name, a signature and a date, one for each of the `roles`."""

    roles: Sequence[str]


type SectionItem = (
    Block | Picture | Status | Facts | Calculation | Criterion | Subheading | Signatures
)


class ShownSolution(NamedTuple):
    """What a page shows of a solution: the case's geometry, the results, and their pictures."""

    geometry: Sequence[SectionItem]
    tables: Sequence[SectionItem]
    pictures: Sequence[SectionItem]


@dataclass(frozen=True)
class Section:
    """A part of the report, under one heading.

    Attributes:
        title: The heading. The section that opens a stress note has none.
        items: Paragraphs, tables and pictures, in order.
        command: The job that made the section, as `page.file_names` lists it. Such a section stays
            on the page until that job runs again, or the case changes.
        warnings: Sentences to show at its start.
    """

    title: str
    items: Sequence[SectionItem]
    command: str = ""
    warnings: Sequence[str] = ()
