"""Filling the folder of --out: the page, with its tables, figures and VTK grids beside it.

Several jobs may share a folder. While the case and the model stay the same, the page keeps each
job's section. Files that no longer belong to the page move to a subfolder.
"""

from __future__ import annotations

import contextlib
import datetime
import hashlib
import logging
from collections.abc import Callable, Collection, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from markupsafe import Markup

from thomsen_fenicsx import __version__
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.material import library_files
from thomsen_fenicsx.model_kinds import PANEL
from thomsen_fenicsx.report.page.file_names import PAGE, protect_inputs, result_names
from thomsen_fenicsx.report.page.html import read_page, render_page, render_section
from thomsen_fenicsx.report.page.inputs import inputs_table, source_tables
from thomsen_fenicsx.report.page.method import method_section
from thomsen_fenicsx.report.page.parts import part_tables
from thomsen_fenicsx.report.page.shapes import shape_tables
from thomsen_fenicsx.report.presenters.base import Answer, Presenter, SolutionPresenter
from thomsen_fenicsx.report.presenters.laminates import ply_tables
from thomsen_fenicsx.report.presenters.solve import SolvePresenter
from thomsen_fenicsx.report.sections import Picture, Section
from thomsen_fenicsx.report.viewer.report_picture import draw_in_background
from thomsen_fenicsx.results.result import Result
from thomsen_fenicsx.runtime.files import SUPERSEDED, locked, staged
from thomsen_fenicsx.runtime.progress import progress

if TYPE_CHECKING:
    from thomsen_fenicsx.results.panel import PanelResult

log = logging.getLogger("thomsen_fenicsx")


def _fingerprint(case: Case, solution: Result | PanelResult | None) -> str:
    """Hash what a solution depends on: the package's version, the model, the case and any mesh."""
    model = solution.solved_by if solution else PANEL
    mesh = Path(solution.mesh).read_bytes() if solution and solution.mesh else b""
    identity = (__version__, model.title, case.model_dump_json(), mesh)
    return hashlib.sha256(repr(identity).encode()).hexdigest()


def _solution_presenter(
    solution: Result | PanelResult, radii: Sequence[float]
) -> SolutionPresenter[Result] | SolutionPresenter[PanelResult]:
    """Give the presenter of a round panel's solution, or of a whole panel's."""
    if isinstance(solution, Result):
        return SolvePresenter(solution, radii)
    from thomsen_fenicsx.report.presenters.solve_panel import PanelSolvePresenter

    return PanelSolvePresenter(solution, radii)


def _page_html(
    job: Presenter[Answer],
    solution: Result | PanelResult | None,
    job_sections: Iterable[Markup],
    wait_for_fields: Callable[[], Picture | str],
    case_name: str,
    folder: Path,
) -> str:
    """Make the report's HTML: the case, any solution, the jobs' sections, pictures and method.

    `job_sections` are rendered already. `wait_for_fields` waits for the picture of the stresses,
    which another process draws. The figures and the profiles are written to `folder` on the way.
    """
    case = solution.case if solution else job.case
    model = solution.solved_by if solution else PANEL
    input_tables = [inputs_table(case, model), *shape_tables(case)]
    input_tables += [*ply_tables(case), *source_tables(case), *part_tables(case)]
    if solution:
        presenter = _solution_presenter(solution, job.radii)
        presenter.draws_pictures = job.draws_pictures
        untitled = presenter.untitled
        opening_sections = [
            Section("Case", [*input_tables, *presenter.geometry(folder)]),
            Section("Results", presenter.tables()),
        ]
        curves = presenter.curves(folder)
        heading = "Curves and fields" if curves else "Fields"
        closing_sections = [Section(heading, [*curves, wait_for_fields()])]
    else:
        from thomsen_fenicsx.report.presenters.solve_panel import panel_geometry

        untitled = "Sandwich panel"
        opening_sections = [
            Section("Case", [*input_tables, *panel_geometry(case, folder, job.draws_pictures)])
        ]
        closing_sections = []
    when = f"on {datetime.date.today()} by thomsen-fenicsx {__version__}"
    return render_page(
        title=case.title or untitled,
        subtitle=f"{case_name}, solved {when}" if case_name else f"Solved {when}",
        warnings=solution.warnings if solution else (),
        sections=[
            *map(render_section, opening_sections),
            *job_sections,
            *map(render_section, [*closing_sections, method_section(model)]),
        ],
        fingerprint=_fingerprint(case, solution),
    )


def _fields_in_background(
    solution: Result | PanelResult | None, folder: Path
) -> contextlib.AbstractContextManager[Callable[[], Picture | str]]:
    """Start to draw a solution's fields into a folder, while the caller does other work.

    The context gives a function that waits for the picture. With no solution, that gives "".
    """
    if solution is None:
        return contextlib.nullcontext(lambda: "")
    to_draw = [solution] if isinstance(solution, Result) else solution
    return draw_in_background(to_draw, folder / "fields.png", writes_vtu_files=True)


def _stale_files(folder: Path, staging_folder: Path, current_jobs: Collection[str]) -> set[str]:
    """Name the earlier result files in `folder` that no longer belong to the report.

    They are of none of the `current_jobs`, and have no new version in `staging_folder`.
    """
    rewritten = {file.name for file in staging_folder.iterdir()}
    names = result_names(except_jobs=current_jobs) - rewritten
    return {name for name in names if (folder / name).is_file()}


def write_folder(
    folder: Path, presenter: Presenter[Answer], json_text: str, case_name: str
) -> Path:
    """Write a job's report and its files, all at once or not at all, and give the page's path.

    If the page in the folder has the same fingerprint, a hash of the case and the model, it keeps
    the other jobs' sections. Result files that no longer belong are moved to a subfolder.

    Args:
        folder: Where to write.
        presenter: The presenter of the job's answer.
        json_text: What the job's command prints with --json.
        case_name: What to call the case under the page's title. It may be empty.
    """
    solution = presenter.solution()
    case = solution.case if solution else presenter.case
    mesh_file = solution.mesh if solution else None
    case_files = (*library_files.files_of(case.library), case.inserts_file, mesh_file)
    protect_inputs(folder, (*presenter.input_files(), *case_files))

    stale: set[str] = set()  # `staged` moves aside whatever this holds when its block ends
    with (
        locked(folder),  # from reading the page to replacing it, so that no section is lost
        staged(folder, stale) as staging_folder,
        _fields_in_background(
            solution if presenter.draws_pictures else None, staging_folder
        ) as wait_for_fields,
        progress(2, "parts of the report") as advance,
    ):
        (staging_folder / f"{presenter.name}.json").write_text(json_text + "\n", encoding="utf-8")
        earlier_page = read_page(folder / PAGE)
        is_same_case_and_model = earlier_page.fingerprint == _fingerprint(case, solution)
        job_sections = dict(earlier_page.job_sections) if is_same_case_and_model else {}
        current_jobs = {"solve", *job_sections} if is_same_case_and_model else set()
        if section := presenter.section(staging_folder):
            job_sections[section.command] = render_section(section)
            current_jobs.discard(section.command)  # its earlier files are replaced, or stale
        advance(1)

        page = _page_html(
            presenter, solution, job_sections.values(), wait_for_fields, case_name, staging_folder
        )
        (staging_folder / PAGE).write_text(page, encoding="utf-8", errors="replace")
        is_our_folder = bool(earlier_page.fingerprint)  # if not, none of its files is moved
        if is_our_folder:
            stale.update(_stale_files(folder, staging_folder, current_jobs))
    if stale:
        log.info("Moved earlier results to %s/: %s.", SUPERSEDED, ", ".join(sorted(stale)))
    return folder / PAGE
