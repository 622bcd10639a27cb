"""Writing the page of a job that needs no case. It leaves any report.html and its files alone."""

from __future__ import annotations

import datetime
from pathlib import Path

from thomsen_fenicsx import __version__
from thomsen_fenicsx.report.page.file_names import protect_inputs
from thomsen_fenicsx.report.page.html import render_page, render_section
from thomsen_fenicsx.report.presenters.base import Answer, OwnPagePresenter
from thomsen_fenicsx.runtime.files import locked, staged


def write_own_page(
    folder: Path, presenter: OwnPagePresenter[Answer], json_text: str, subject: str
) -> Path:
    """Write a job's page and its files, all at once or not at all, and give the page's path.

    Every file's name starts with the job's. Its earlier figures move aside if none is drawn now.

    Args:
        folder: Where to write.
        presenter: The presenter of the job's answer.
        json_text: What the job's command prints with --json.
        subject: What to call the job's input under the page's title. It may be empty.
    """
    page_name = f"{presenter.name}.html"
    when = f"on {datetime.date.today()} by thomsen-fenicsx {__version__}"
    stale: set[str] = set()  # `staged` moves aside whatever this holds when its block ends
    with locked(folder), staged(folder, stale) as staging_folder:
        (staging_folder / f"{presenter.name}.json").write_text(json_text + "\n", encoding="utf-8")
        page = render_page(
            title=presenter.title,
            subtitle=f"{subject}, worked out {when}" if subject else f"Worked out {when}",
            warnings=list(dict.fromkeys(presenter.answer.warnings)),
            sections=list(map(render_section, presenter.sections(staging_folder))),
            fingerprint="",
        )
        (staging_folder / page_name).write_text(page, encoding="utf-8", errors="replace")
        written = {file.name for file in staging_folder.iterdir()}
        protect_inputs(folder, presenter.input_files(), written)
        if (folder / page_name).is_file():
            figures = {f"{presenter.name}.{suffix}" for suffix in ("png", "pdf")} - written
            stale.update(name for name in figures if (folder / name).is_file())
    return folder / page_name
