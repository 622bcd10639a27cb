"""Putting a check's stress note together, and writing its workbook."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from thomsen_fenicsx.jobs.check.outcome import Check
from thomsen_fenicsx.jobs.check.workings import Working, workings
from thomsen_fenicsx.report.page.file_names import NOTE, WORKBOOK
from thomsen_fenicsx.report.page.note import geometry, loads, margins, materials, record, verdict
from thomsen_fenicsx.report.page.note.assumptions import assumptions
from thomsen_fenicsx.report.page.note.cross_checks import axial_load_beside_handbook
from thomsen_fenicsx.report.presenters.check import beside_margins, by_insert
from thomsen_fenicsx.report.presenters.evidence import evidence_blocks
from thomsen_fenicsx.report.sections import Picture, Section, SectionItem, ShownSolution
from thomsen_fenicsx.report.tables import ReportTable, display
from thomsen_fenicsx.report.workbook import write_workbook
from thomsen_fenicsx.results.result import Result

if TYPE_CHECKING:
    from thomsen_fenicsx.results.panel import PanelResult

_MOST_INSERTS = 40  # that the page lists


class Request(NamedTuple):
    """How a note was asked for.

    Attributes:
        folder: Where it will lie.
        case_name: What to call the case. It may be empty.
        command: The command line, or "" from Python.
        has_pictures: Whether to draw them.
    """

    folder: Path
    case_name: str
    command: str
    has_pictures: bool


def _margin_pictures(check: Check, folder: Path) -> list[Picture]:
    """Draw a whole panel's margins in plan, or a round case's curve and failure envelope."""
    if not check.case.is_round:
        stem = "margins" if check.table is None else "table-margins"
        return [by_insert.plan_picture(check, folder / stem)]
    return beside_margins.round_pictures(check, folder) if check.table is None else []


def _comparisons_section(check: Check) -> Section:
    """Give the handbook's capacities and the hand estimates, where they apply."""
    tables = [table.without_empty_columns() for table in beside_margins.handbook_tables(check)]
    title = "Beside the handbook's formulas" if tables else "Beside hand estimates"
    if isinstance(check.result, Result):
        tables += beside_margins.estimates_tables(check, check.result)
    return Section(title, [*tables, *axial_load_beside_handbook(check)])


def _results_section(
    check: Check, least: Working, solution: Result | PanelResult, shown: ShownSolution
) -> Section:
    """Give the deflection, the stresses and the pictures of the governing load case."""
    load_case = margins.load_case_in_words(check, least.entry)
    opening = "These are under the case's own loads"
    if check.table is not None:
        opening = f"These are under the governing load case, {load_case}"
    opening += (
        ", with pinned feet and no factor." if least.feet == "pinned" else ", with no factor."
    )
    if check.table is not None and check.case.is_round and solution.case.load.has_side_loads:
        opening += " Here the shear is turned to act along x, and the moment about y."
    items: list[SectionItem] = [opening]
    if isinstance(solution, Result):
        items += shown.tables
    else:
        items += _panel_results(solution)
    core = check.case.core
    along_L, along_W = core.shear_strength_L, core.shear_strength_W
    if shown.pictures and check.directions == "true" and along_L and along_W and along_L != along_W:
        items.append(
            "A picture of the shear shows its magnitude, whatever its direction. The core carries "
            f"{along_L:.4g} MPa along L and {along_W:.4g} MPa along W, so the picture's peak may "
            "be above the stress in the table of margins, and lie elsewhere."
        )
    return Section("Results in the governing load case", [*items, *shown.pictures])


def _panel_results(solution: PanelResult) -> list[SectionItem]:
    """Give a whole panel's largest deflection, and the sum of its reactions."""
    from thomsen_fenicsx.models.panel.solution import PanelSolution
    from thomsen_fenicsx.report.presenters.solve_panel import LOAD_HEADER, without_round_off

    assert isinstance(solution.solution, PanelSolution)
    place = solution.solution.place_of_largest_deflection()
    size = solution.case.layout.outline.size
    rows = without_round_off([solution.reactions], lever=1 / size)
    note = "Of all held edges and inserts, about the point x = y = 0 of the top surface."
    return [
        f"The largest deflection is {display(solution.deflection)} mm, near "
        f"x = {place.real:z.0f} mm, y = {place.imag:z.0f} mm.",
        ReportTable("Sum of the reactions", LOAD_HEADER, rows, note),
    ]


def _evidence_section(check: Check) -> Section:
    """Give the evidence for this very case, or say that it was left out."""
    left_out = "It was left out: no finer mesh and no second model was solved for this note."
    items = [left_out] if check.evidence is None else evidence_blocks(check)
    return Section("Evidence for this case", items)


def _sheets(
    check: Check,
    all_margins: Sequence[Working],
    facts: dict[str, str],
    values: list[materials.MaterialValue],
    command: str,
) -> list[ReportTable]:
    """Give the workbook's sheets, which have in full what the page may cut short."""
    of_record = record.record_facts(check, command).by_label
    rows = [("Title", check.case.title), *facts.items(), *of_record.items()]
    rows += [("Warning", str(warning)) for warning in dict.fromkeys(check.warnings)]
    sheets = [
        ReportTable("Verdict", ("status", check.status), rows),
        *margins.margin_sheets(check, all_margins),
        *loads.load_tables(check, all_margins, loads.IN_WORKBOOK),
        materials.materials_sheet(values),
        geometry.dimensions_table(check.case, check.solved_by),
        geometry.inserts_table(check.case),
    ]
    return [*(sheet for sheet in sheets if sheet.rows), record.checksums_table(check)]


def write_note(
    check: Check,
    solution: Result | PanelResult,
    show: Callable[[], ShownSolution],
    request: Request,
    staging_folder: Path,
) -> dict[str, list[Section]]:
    """Write a check's workbook and figures to `staging_folder`, and give its note's sections.

    `solution` is that of the governing load case, and `show` makes its tables and pictures. The
    sections that open the note are under the name of the check's job, and those that close it under
    `NOTE`. Other jobs' sections go between the two.
    """
    all_margins = margins.without_repeats(workings(check))
    least = all_margins[0]
    on_page = margins.for_the_page(check, all_margins)
    values = materials.material_values(check)
    facts = verdict.verdict_facts(check, all_margins, values, request.has_pictures)
    sheets = _sheets(check, all_margins, facts, values, request.command)
    write_workbook(staging_folder / WORKBOOK, sheets)
    record.write_whereabouts(record.input_files(check), request.folder, staging_folder)

    pictures = _margin_pictures(check, staging_folder) if request.has_pictures else []
    shown = show()
    drawings = [item for item in shown.geometry if isinstance(item, Picture)]
    if request.has_pictures and least.entry.insert:
        drawings += geometry.joint_drawings(check.case, least.entry.insert)
    dimensions = geometry.geometry_tables(check.case, check.solved_by, _MOST_INSERTS)
    sections = [
        verdict.verdict_section(check, facts, request.case_name),
        Section("Warnings", [], warnings=list(dict.fromkeys(check.warnings))),
        Section("Assumptions and geometry", [assumptions(check), *drawings, *dimensions]),
        materials.materials_section(check, values),
        loads.loads_section(check, list(on_page.values())),
        margins.margins_section(check, on_page, all_margins, pictures),
        _comparisons_section(check),
        _results_section(check, least, solution, shown),
    ]
    opening = [section for section in sections if section.items or section.warnings]
    closing = [_evidence_section(check), record.record_section(check, request.command)]
    return {"check" if check.table is None else "loads": opening, NOTE: closing}
