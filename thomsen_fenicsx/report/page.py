"""One self-contained HTML page. Everything put on it is escaped."""

from __future__ import annotations

import base64
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from thomsen_fenicsx.report.tables import Table, display

NAME = "report.html"
_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True, trim_blocks=True
)
_TEMPLATES.tests["warns"] = lambda section: '<ul class="warnings">' in section


@dataclass(frozen=True)
class Picture:
    source: str
    caption: str

    @classmethod
    def _embedded(cls, kind: str, data: io.BytesIO, caption: str) -> Picture:
        return cls(
            f"data:image/{kind};base64,{base64.b64encode(data.getvalue()).decode()}", caption
        )

    @classmethod
    def of_figure(cls, figure: Any, caption: str) -> Picture:
        from thomsen_fenicsx.report.curves import save

        save(
            figure,
            data := io.BytesIO(),
            format="svg",
            metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")),
        )
        return cls._embedded("svg+xml", data, caption)

    @classmethod
    def of_image(cls, image: Any, caption: str) -> Picture:
        image.save(data := io.BytesIO(), format="png")
        return cls._embedded("png", data, caption)


@dataclass(frozen=True)
class Section:
    """One that names its `command` stays on the page until that command, or the case, changes."""

    title: str
    items: Sequence[str | Table | Picture]
    command: str = ""
    warnings: Sequence[str] = ()


def earlier_sections(page: Path, fingerprint: str) -> dict[str, Markup]:
    """What other commands put on this page, if it is about the same case and model."""
    try:
        text = page.read_text(encoding="utf-8") if page.is_file() else ""
    except (OSError, UnicodeError):
        return {}
    if f'<meta name="subject" content="{fingerprint}">' not in text:
        return {}
    return {
        found[1]: Markup(found[0])
        for found in re.finditer(r"(?s)<!--begin (\w+)-->.*?<!--end \1-->", text)
    }


def render_section(section: Section) -> Markup:
    return Markup(_TEMPLATES.get_template("section.html").render(section=section, display=display))


def render(
    title: str, subtitle: str, warnings: Sequence[str], sections: Sequence[Markup], fingerprint: str
) -> str:
    page = _TEMPLATES.get_template("page.html")
    return page.render(
        title=title,
        subtitle=subtitle,
        warnings=warnings,
        sections=sections,
        fingerprint=fingerprint,
    )
