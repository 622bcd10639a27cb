"""One self-contained HTML page. Everything put on it is escaped."""

from __future__ import annotations

import functools
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from markupsafe import Markup

from thomsen_fenicsx.report.sections import Picture as Picture, Section as Section  # SHIM
from thomsen_fenicsx.report.tables import display

NAME = "report.html"


@functools.cache
def _template(name: str) -> Any:
    import jinja2

    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    templates = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True)
    templates.tests["warns"] = lambda section: '<ul class="warnings">' in section
    return templates.get_template(name)


def read(page: Path) -> tuple[str, dict[str, Markup]]:
    """The fingerprint of an earlier page's case and model, and the sections that jobs put on it."""
    try:
        text = page.read_text(encoding="utf-8") if page.is_file() else ""
    except (OSError, UnicodeError):
        text = ""
    subject = re.search(r'<meta name="subject" content="(\w+)">', text)
    sections = re.finditer(r"(?s)<!--begin (\w+)-->.*?<!--end \1-->", text)
    return subject[1] if subject else "", {found[1]: Markup(found[0]) for found in sections}


def render_section(section: Section) -> Markup:
    return Markup(_template("section.html").render(section=section, display=display))


def render(
    title: str, subtitle: str, warnings: Sequence[str], sections: Sequence[Markup], fingerprint: str
) -> str:
    texts = {"title": title, "subtitle": subtitle, "fingerprint": fingerprint}
    return _template("page.html").render(warnings=warnings, sections=sections, **texts)
