"""What the HTML report is made of: sections of text, tables and pictures."""

from __future__ import annotations

import base64
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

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


type SectionItem = Block | Picture


@dataclass(frozen=True)
class Section:
    """A part of the report, under one heading.

    Attributes:
        title: The heading.
        items: Paragraphs, tables and pictures, in order.
        command: The job that made the section, as `page.file_names` lists it. Such a section stays
            on the page until that job runs again, or the case changes.
        warnings: Sentences to show at its start.
    """

    title: str
    items: Sequence[SectionItem]
    command: str = ""
    warnings: Sequence[str] = ()
