"""Writing one self-contained HTML page, and reading it back. All that is put on it is escaped."""

from __future__ import annotations

import functools
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from markupsafe import Markup

from thomsen_fenicsx.report.sections import Section
from thomsen_fenicsx.report.tables import display

if TYPE_CHECKING:
    import jinja2

# What page.html and section.html leave in a page, so that a later job can read it back.
_FINGERPRINT = re.compile(r'<meta name="subject" content="(\w+)">')
_JOB_SECTION = re.compile(r"<!--begin (?P<command>\w+)-->.*?<!--end (?P=command)-->", re.DOTALL)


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
    # This Jinja2 test lets a template find the rendered sections that list warnings.
    environment.tests["warns"] = lambda section: '<ul class="warnings">' in section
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


def render_section(section: Section) -> Markup:
    """Turn a section into HTML."""
    return Markup(_template("section.html").render(section=section, display=display))


def render_page(
    *,
    title: str,
    subtitle: str,
    warnings: Sequence[str],
    sections: Sequence[Markup],
    fingerprint: str,
) -> str:
    """Put rendered sections together as a page. `fingerprint` identifies its case and model."""
    return _template("page.html").render(
        title=title,
        subtitle=subtitle,
        warnings=warnings,
        sections=sections,
        fingerprint=fingerprint,
    )
