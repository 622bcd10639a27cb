"""Writing one self-contained HTML page, and reading it back. All that is put on it is escaped."""

from __future__ import annotations

import functools
import itertools
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from markupsafe import Markup

from thomsen_fenicsx.report.sections import Section, SectionItem
from thomsen_fenicsx.report.tables import ReportTable, display

if TYPE_CHECKING:
    import jinja2

# What page.html and section.html leave in a page, so that a later job can read it back.
_FINGERPRINT = re.compile(r'<meta name="subject" content="(\w+)">')
_JOB_SECTION = re.compile(r"<!--begin (?P<command>\w+)-->.*?<!--end (?P=command)-->", re.DOTALL)
_SECTION_NUMBER = re.compile(r"<h2><span>\d+\. </span>")
_SIGNED_MARGIN = re.compile(r"[+-]\d+\.\d{3}")  # which is text, to keep its sign and its zeros
_MOST_COLUMNS = 12  # that fit across an A4 page
_LONGEST_WORD = 24  # characters; a cell with a longer one may break anywhere
_LONGEST_UNBROKEN = 18  # characters; a cell with no more stays on one line
_LONGEST_RUNNING_TITLE = 110  # characters


class EarlierPage(NamedTuple):
    """What a page that is already in the folder holds.

    Attributes:
        fingerprint: The hash of its case and model. It is empty if there is no page of ours.
        job_sections: The HTML of the sections that jobs put on it, by their `command`.
    """

    fingerprint: str
    job_sections: dict[str, Markup]


@functools.cache
def _template(file_name: str) -> jinja2.Template:
    """Load one of the Jinja2 templates that lie beside this module."""
    import jinja2

    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True)
    return environment.get_template(file_name)


def read_page(file: Path) -> EarlierPage:
    """Read from an earlier report.html the hash of its case and model, and each job's section.

    One that is missing or unreadable counts as empty.
    """
    try:
        text = file.read_text(encoding="utf-8") if file.is_file() else ""
    except (OSError, UnicodeError):
        text = ""
    fingerprint = _FINGERPRINT.search(text)
    sections = {match["command"]: Markup(match.group()) for match in _JOB_SECTION.finditer(text)}
    return EarlierPage(fingerprint.group(1) if fingerprint else "", sections)


def _cell_class(text: str, is_numeric: bool, is_heading: bool) -> Markup:
    """Give the attribute that aligns a cell, and that lets a long word break to fit the page."""
    if max(map(len, text.split(" "))) > _LONGEST_WORD and "\u00a0" not in text:
        return Markup(" class=long")
    if is_numeric or text == "margin" or _SIGNED_MARGIN.fullmatch(text):
        return Markup(" class=number")
    is_brief = (" " in text or "-" in text) and len(text) <= _LONGEST_UNBROKEN and not is_heading
    return Markup(" class=brief" if is_brief else "")


def _fitted_to_page(items: Sequence[SectionItem]) -> Iterator[SectionItem]:
    """Yield a section's items, with each table that is too wide for a page split into several."""
    for item in items:
        if isinstance(item, ReportTable):
            yield from item.split(_MOST_COLUMNS)
        else:
            yield item


def render_sections(sections: Sequence[Section], command: str) -> Markup:
    """Turn sections into HTML. With the `command` of a job, `read_page` can find them again."""
    html = "\n".join(
        _template("section.html").render(
            section=section,
            items=_fitted_to_page(section.items),
            display=display,
            cell_class=_cell_class,
            kind_of=lambda item: type(item).__name__,
        )
        for section in sections
    )
    return Markup(f"<!--begin {command}-->{html}<!--end {command}-->" if command else html)


def render_section(section: Section) -> Markup:
    """Turn one section into HTML."""
    return render_sections([section], section.command)


def _as_css_text(text: str) -> Markup:
    """Escape text for a string in a style sheet, in which HTML's escapes mean nothing."""
    if len(text) > _LONGEST_RUNNING_TITLE:
        text = f"{text[:_LONGEST_RUNNING_TITLE]}..."
    return Markup(re.sub(r"[^A-Za-z0-9]", lambda match: f"\\{ord(match[0]):x} ", text))


def render_page(
    *,
    title: str,
    subtitle: str,
    warnings: Sequence[str],
    sections: Sequence[Markup],
    fingerprint: str,
    is_note: bool = False,
) -> str:
    """Put rendered sections together as a page. `fingerprint` identifies its case and model.

    A stress note has numbered sections, which hold its own subtitle and warnings.
    """
    body = _SECTION_NUMBER.sub("<h2>", "\n".join(sections))  # which kept sections have already
    if is_note:
        numbers = itertools.count(1)
        body = re.sub("<h2>", lambda _: f"<h2><span>{next(numbers)}. </span>", body)
    return _template("page.html").render(
        title=title,
        subtitle=subtitle,
        warnings=warnings,
        body=Markup(body),
        is_note=is_note,
        running_title=_as_css_text(title),
        fingerprint=fingerprint,
    )
