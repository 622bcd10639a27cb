"""Filling the folder of --out: the page, with its tables, figures and VTK grids beside it.

Several jobs may share a folder. While the case and the model stay the same, the page keeps each
job's section. A check turns the page into a stress note, which takes those sections in. Files that
no longer belong to the page move to a subfolder.
"""

from __future__ import annotations

import contextlib
import datetime
import hashlib
import json
import logging
import os
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from markupsafe import Markup

from thomsen_fenicsx import __version__
from thomsen_fenicsx.case.schema import Case, origin_of
from thomsen_fenicsx.jobs.check.outcome import Check
from thomsen_fenicsx.model_kinds import PANEL, MeshFile, ModelKind
from thomsen_fenicsx.read import checksums
from thomsen_fenicsx.report.page.file_names import (
    CHECKS,
    NOTE,
    PAGE,
    SOLUTION,
    protect_inputs,
    result_names,
)
from thomsen_fenicsx.report.page.html import read_page, render_page, render_section, render_sections
from thomsen_fenicsx.report.page.inputs import inputs_table, source_tables
from thomsen_fenicsx.report.page.method import method_section
from thomsen_fenicsx.report.page.note.record import changed_inputs
from thomsen_fenicsx.report.page.parts import part_tables
from thomsen_fenicsx.report.page.shapes import shape_tables
from thomsen_fenicsx.report.presenters.base import Answer, Presenter, SolutionPresenter
from thomsen_fenicsx.report.presenters.laminates import ply_tables
from thomsen_fenicsx.report.presenters.solve import SolvePresenter
from thomsen_fenicsx.report.sections import Picture, Section, SectionItem, ShownSolution
from thomsen_fenicsx.report.viewer.report_picture import draw_in_background
from thomsen_fenicsx.results.result import Result
from thomsen_fenicsx.runtime.files import SUPERSEDED, locked, staged

if TYPE_CHECKING:
    from thomsen_fenicsx.results.panel import PanelResult

log = logging.getLogger("thomsen_fenicsx")
_NO_PICTURES = "Pictures were left out."

type JobSections = dict[str, Markup]  # rendered, by the `command` of the job that made each


def _fingerprint(case: Case, model: ModelKind, mesh: MeshFile) -> str:
    """Hash what a solution depends on: the package's version, the model, the case and any mesh."""
    mesh_checksum = checksums.as_last_read(mesh) if mesh else ""
    dump = case.model_dump_json()
    for file in origin_of(case).files:  # a file is the same through whichever link it is reached
        paths = (file.path, os.path.realpath(file.path))
        as_named, real = (json.dumps(path, ensure_ascii=False) for path in paths)
        dump = dump.replace(as_named, real)
    identity = (__version__, model.title, dump, mesh_checksum)
    return hashlib.sha256(repr(identity).encode()).hexdigest()


def _solution_presenter(
    solution: Result | PanelResult, job: Presenter[Answer]
) -> SolutionPresenter[Result] | SolutionPresenter[PanelResult]:
    """Give the presenter of a round panel's solution or a whole panel's, with a job's options."""
    presenter: SolutionPresenter[Result] | SolutionPresenter[PanelResult]
    if isinstance(solution, Result):
        presenter = SolvePresenter(solution, job.radii)
    else:
        from thomsen_fenicsx.report.presenters.solve_panel import PanelSolvePresenter

        presenter = PanelSolvePresenter(solution, job.radii)
    presenter.draws_pictures = job.draws_pictures
    return presenter


@contextlib.contextmanager
def _showing(
    job: Presenter[Answer], solution: Result | PanelResult | None, folder: Path
) -> Iterator[Callable[[], ShownSolution]]:
    """Start to draw a solution's fields into `folder`, while the block does other work.

    The context gives a function that makes the solution's tables and other pictures, and then
    waits for that one. With no solution, it gives only a whole panel's geometry.
    """
    drawing: contextlib.AbstractContextManager[Callable[[], Picture | str] | None]
    drawing = contextlib.nullcontext()
    if solution is not None and job.draws_pictures:
        to_draw = [solution] if isinstance(solution, Result) else solution
        drawing = draw_in_background(to_draw, folder / "fields.png", writes_vtu_files=True)

    def show() -> ShownSolution:
        """Make the tables and the pictures, and write their files."""
        if solution is None:
            from thomsen_fenicsx.report.presenters.solve_panel import panel_geometry

            return ShownSolution(panel_geometry(job.case, folder, job.draws_pictures), [], [])
        presenter = _solution_presenter(solution, job)
        geometry = presenter.geometry(folder)
        pictures: list[SectionItem] = [*presenter.curves(folder)]
        if wait_for_fields:
            pictures.append(wait_for_fields())
        return ShownSolution(geometry, presenter.tables(), pictures)

    with drawing as wait_for_fields:
        yield show


def _plain_sections(
    case: Case, model: ModelKind, shown: ShownSolution, job_sections: JobSections
) -> list[Markup]:
    """Give the sections of a page with no check, from the case to the method."""
    input_tables = [inputs_table(case, model), *shape_tables(case)]
    input_tables += [*ply_tables(case), *source_tables(case), *part_tables(case)]
    opening = [Section("Case", [*input_tables, *shown.geometry]), Section("Results", shown.tables)]
    heading = "Curves and fields" if len(shown.pictures) > 1 else "Fields"
    closing = [Section(heading, shown.pictures), method_section(model)]
    return [
        *(render_section(section) for section in opening if section.items),
        *job_sections.values(),
        *(render_section(section) for section in closing if section.items),
    ]


def _in_order_of_note(job_sections: JobSections) -> list[Markup]:
    """Put the check's sections first, then the other jobs', and last those that close the note."""
    commands = sorted(job_sections, key=lambda command: (command not in CHECKS, command == NOTE))
    return [job_sections[command] for command in commands]


def _sections_to_keep(folder: Path, earlier: Mapping[str, Markup], is_check: bool) -> JobSections:
    """Choose from the sections of an earlier page on the same case those that still hold.

    A page has one verdict, so a new check replaces the note. So does a change to any of the note's
    input files, such as its table of loads.
    """
    changed = changed_inputs(folder) if NOTE in earlier and not is_check else []
    if changed:
        log.warning("The stress note was taken out, since %s changed.", " and ".join(changed))
    if NOTE in earlier and not is_check and not changed:
        return dict(earlier)
    of_note = (*CHECKS, NOTE) if is_check else (*CHECKS, NOTE, "solve")
    kept = {command: html for command, html in earlier.items() if command not in of_note}
    if is_check:
        # Scripts may read the files of both kinds of check. An empty section keeps them in place.
        kept |= {command: render_sections([], command) for command in CHECKS if command in earlier}
    return kept


def _stale_files(folder: Path, staging_folder: Path, current_jobs: Collection[str]) -> set[str]:
    """Name the earlier result files in `folder` that no longer belong to the report.

    They are of none of the `current_jobs`, and have no new version in `staging_folder`.
    """
    rewritten = {file.name for file in staging_folder.iterdir()}
    names = result_names(except_jobs=current_jobs) - rewritten
    return {name for name in names if (folder / name).is_file()}


def _section_beside_note(
    job: Presenter[Answer], solution: Result | PanelResult | None, folder: Path
) -> Section | None:
    """Write the files of a job that is no check, and give its section for an earlier note.

    The note has shown a solution already, so only `solve` shows its own.
    """
    section = job.section(folder)
    if section is None and solution is not None:
        with _showing(job, solution, folder) as show:
            shown = show()
        title = "Solution under the case's own loads"
        section = Section(title, [*shown.tables, *shown.pictures], "solve", solution.warnings)
    if section and not job.draws_pictures:
        return replace(section, items=[*section.items, _NO_PICTURES])
    return section


def _untitled(case: Case) -> str:
    """Give the page's title for a case that has none."""
    if case.is_round:
        return "Sandwich panel with an insert"
    return "Sandwich panel with inserts" if case.inserts else "Sandwich panel"


def _subtitle(case_name: str, has_pictures: bool) -> str:
    """Say when and by what a case was solved, for a page with no check."""
    when = f"on {datetime.date.today()} by thomsen-fenicsx {__version__}"
    subtitle = f"{case_name}, solved {when}" if case_name else f"Solved {when}"
    return subtitle if has_pictures else f"{subtitle}. {_NO_PICTURES}"


def write_folder(
    folder: Path, job: Presenter[Answer], json_text: str, case_name: str, command: str = ""
) -> Path:
    """Write a job's report and its files, all at once or not at all, and give the page's path.

    If the page in the folder has the same fingerprint, a hash of the case and the model, it keeps
    the other jobs' sections. Result files that no longer belong are moved to a subfolder.

    Args:
        folder: Where to write.
        job: The presenter of the job's answer.
        json_text: What the job's command prints with --json.
        case_name: What to call the case under the page's title. It may be empty.
        command: The command line that a check's note records. It is empty from Python.
    """
    with origin_of(job.case).library_as_read():
        return _write_folder(folder, job, json_text, case_name, command)


def _write_folder(
    folder: Path, job: Presenter[Answer], json_text: str, case_name: str, command: str
) -> Path:
    """Do the work of `write_folder`, which describes the arguments."""
    solution = job.solution()
    check = job.answer if isinstance(job.answer, Check) else None
    # Under a table of loads, a check's solution is that of one load case, and not of the case.
    solved = check or solution
    case = solved.case if solved else job.case
    model, mesh = (solved.solved_by, solved.mesh) if solved else (PANEL, None)
    case_files = (file.path for file in origin_of(case).files)
    protect_inputs(folder, (*job.input_files(), *case_files, mesh))
    fingerprint = _fingerprint(case, model, mesh)

    stale: set[str] = set()  # `staged` moves aside whatever this holds when its block ends
    with (
        locked(folder),  # from reading the page to replacing it, so that no section is lost
        staged(folder, stale) as staging_folder,
    ):
        (staging_folder / f"{job.name}.json").write_text(json_text + "\n", encoding="utf-8")
        earlier_page = read_page(folder / PAGE)
        is_same_case_and_model = earlier_page.fingerprint == fingerprint
        earlier_sections = earlier_page.job_sections if is_same_case_and_model else {}
        job_sections = _sections_to_keep(folder, earlier_sections, is_check=check is not None)
        current_jobs = {"solve", *job_sections} if is_same_case_and_model else set()

        if NOTE in job_sections:
            current_jobs.add(SOLUTION)
            section = _section_beside_note(job, solution, staging_folder)
        else:
            with _showing(job, solution, staging_folder) as show:
                section = job.section(staging_folder)
                if check is not None:
                    from thomsen_fenicsx.report.page.note.compose import Request, write_note

                    request = Request(folder, case_name, command, job.draws_pictures)
                    assert solution is not None
                    note = write_note(check, solution, show, request, staging_folder)
                    for owner, sections in note.items():
                        job_sections[owner] = render_sections(sections, owner)
                else:
                    shown = show()
        if section:
            job_sections[section.command] = render_section(section)
            current_jobs.discard(section.command)  # its earlier files are replaced, or stale

        is_note = NOTE in job_sections
        page = render_page(
            title=case.title or _untitled(case),
            subtitle=_subtitle(case_name, job.draws_pictures),
            warnings=solution.warnings if solution else (),
            sections=_in_order_of_note(job_sections)
            if is_note
            else _plain_sections(case, model, shown, job_sections),
            fingerprint=fingerprint,
            is_note=is_note,
        )
        (staging_folder / PAGE).write_text(page, encoding="utf-8", errors="replace")
        is_our_folder = bool(earlier_page.fingerprint)  # if not, none of its files is moved
        if is_our_folder:
            stale.update(_stale_files(folder, staging_folder, current_jobs))
    if stale:
        log.info("Moved earlier results to %s/: %s.", SUPERSEDED, ", ".join(sorted(stale)))
    return folder / PAGE
