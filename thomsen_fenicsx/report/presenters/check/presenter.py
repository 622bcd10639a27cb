"""The presenter of every check: round or a whole panel, under its own loads or a table of them."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.jobs.check.outcome import Check
from thomsen_fenicsx.read.loads.load_table import LoadTable
from thomsen_fenicsx.report.json_data import JsonObject
from thomsen_fenicsx.report.presenters.base import Presenter, solve_for_report
from thomsen_fenicsx.report.presenters.check import beside_margins, by_insert, by_load_case, by_mode
from thomsen_fenicsx.report.presenters.factors import governing_factors_json
from thomsen_fenicsx.report.presenters.load_file import load_file_json, load_file_tables
from thomsen_fenicsx.report.presenters.mass import mass_json, mass_lines
from thomsen_fenicsx.report.presenters.wording import (
    none_if_infinite,
    not_checked_tables,
    verdict_json,
)
from thomsen_fenicsx.report.sections import Section, SectionItem
from thomsen_fenicsx.report.tables import Block, ReportTable
from thomsen_fenicsx.results.result import Result

if TYPE_CHECKING:
    from thomsen_fenicsx.results.panel import PanelResult

_MOST_ROWS_IN_REPORT = 500


def _margins_json(check: Check) -> JsonObject:
    """Give one check's margins as JSON: the least, and those by place, mode or load case."""
    worst = check.worst
    load_table = check.table
    content: JsonObject = {"margin": none_if_infinite(worst.margin), "governing": worst.mode}
    content["directions"] = check.directions
    if check.solved_by.solves_whole_panels:
        content |= {"place": worst.place, "insert": worst.insert or None}
        content["places"] = by_insert.places_json(check)
        content["inserts"] = by_insert.inserts_json(check)
        if load_table is not None:
            content["rows"] = by_load_case.rows_json(check, load_table)
        return content
    content = {"failure_load": none_if_infinite(worst.failure_load), **content}
    if load_table is None:
        content = {
            "model": check.model,
            **content,
            "modes": by_mode.modes_json(check, check.margin_table),
        }
    if check.preload is not None:
        content["preload"] = beside_margins.preload_json(check.preload)
    return content


class CheckPresenter(Presenter[Check]):
    """Shows what `check` or `check_loads` found."""

    def __init__(self, answer: Check, radii: Sequence[float] = ()) -> None:
        """Name the JSON file margins.json under a table of loads, and otherwise check.json."""
        super().__init__(answer, radii)
        has_load_table = answer.table is not None
        self.name = "margins" if has_load_table else "check"
        self._is_whole_panel = answer.solved_by.solves_whole_panels

    @property
    def case(self) -> Case:
        """The case that was checked."""
        return self.answer.case

    def solution(self) -> Result | PanelResult:
        """Give the check's own solution. Under a table of loads it has none, so solve the case."""
        check = self.answer
        return check.result or solve_for_report(check.case, check.solved_by.option, check.mesh)

    def input_files(self) -> Sequence[str | os.PathLike[str] | None]:
        """List the file of the table of loads, if there is one."""
        load_table = self.answer.table
        return [] if load_table is None else [load_table.file]

    def as_json(self) -> JsonObject:
        """Give a check's margins and verdict as JSON, with how any table of loads was read.

        The margins of any second check go under "pinned" for a whole panel, whose brackets' feet
        are then pinned, or under "cross_check" for a round case, by the extended theory.
        """
        check = self.answer
        content = _margins_json(check) | verdict_json(check) | governing_factors_json(check)
        if self._is_whole_panel:
            content = {"model": check.model, **content}
            content["pinned"] = _margins_json(check.pinned) if check.pinned else None
            content |= mass_json(check.mass)
        else:
            content["cross_check"] = _margins_json(check.cross_check) if check.cross_check else None

        load_table = check.table
        if load_table is not None:
            content["table"] = load_file_json(load_table)
            if not self._is_whole_panel:  # its rows hold both theories, so they are listed once
                content["rows"] = by_load_case.rows_json(check, load_table)
        elif not self._is_whole_panel:
            ultimate = check.ultimate
            content["ultimate"] = beside_margins.ultimate_json(ultimate) if ultimate else None
            content["hand_estimates"] = beside_margins.estimates_json(check.case)
            content["handbook"] = beside_margins.handbook_json(check)
        return content

    def tables(self) -> list[Block]:
        """Give the margins and what was not checked, and last the verdict."""
        check = self.answer
        load_table = check.table
        if load_table is not None:
            return [*mass_lines(check.mass), *self._load_table_blocks(load_table), check.verdict]
        if isinstance(check.result, Result):  # a round case, not a whole panel
            return [*self._round_tables(check.result), check.verdict]
        # A terminal shows its last lines, so the places' margins come last.
        panel_tables = by_insert.tables_for_rigid_and_pinned(
            check, by_insert.loads_table, by_mode.modes_table, by_insert.places_table
        )
        return [
            *mass_lines(check.mass),
            *panel_tables,
            *not_checked_tables(check.not_checked),
            check.verdict,
        ]

    def section(self, folder: Path) -> Section:
        """Write the margins to a CSV file, and give the verdict with its tables and pictures."""
        check = self.answer
        load_table = check.table
        if load_table is not None:
            return self._load_table_section(load_table, folder)
        by_mode.write_modes_csv(check, folder / "modes.csv")
        items: list[SectionItem] = [check.verdict]
        if isinstance(check.result, Result):  # a round case, not a whole panel
            items += self._round_tables(check.result)
            if self.draws_pictures:
                items += beside_margins.round_pictures(check, folder)
        else:
            by_mode.write_places_csv(check, folder / "places.csv")
            if self.draws_pictures:
                items.append(by_insert.plan_picture(check, folder / "margins"))
            items += by_insert.tables_for_rigid_and_pinned(
                check, by_insert.places_table, by_insert.loads_table, by_mode.modes_table
            )
            items += not_checked_tables(check.not_checked)
        # The solution's own warnings are at the top of the page already.
        solution_warnings = check.result.warnings if check.result else ()
        warnings = [warning for warning in check.warnings if warning not in solution_warnings]
        return Section("Strength", items, command="check", warnings=warnings)

    def _round_tables(self, result: Result) -> list[ReportTable]:
        """Tabulate a round case's modes, and any preload, hand estimates and ultimate margin.

        The last table has the modes that were not checked. It includes the limits of rupture that
        lack data, but matter from a yield on the curve (`unwatched`).
        """
        check = self.answer
        missing_keys_by_mode = dict(check.not_checked)
        tables = [by_mode.modes_table(check)]
        if check.preload is not None:
            tables.append(beside_margins.preload_table(check.preload, bool(check.cross_check)))
        tables += beside_margins.estimates_tables(check, result)
        tables += beside_margins.handbook_tables(check)
        if check.ultimate is not None:
            tables += beside_margins.ultimate_tables(check, check.ultimate)
            curve = check.ultimate.curve
            missing_keys_by_mode |= {mode: curve.not_checked[mode] for mode in curve.unwatched}
        return [*tables, *not_checked_tables(missing_keys_by_mode)]

    def _load_table_blocks(
        self, load_table: LoadTable, most_rows: int | None = None
    ) -> list[Block]:
        """Show how a table of loads was read, its margins, and what was not checked.

        A round case lists its rows, at most `most_rows` of them. A whole panel lists its places.
        """
        check = self.answer
        if not self._is_whole_panel:
            margins_by_row = by_load_case.rows_table(check, load_table, most_rows)
            return [
                *load_file_tables(load_table, has_directions=by_load_case.has_directions(check)),
                margins_by_row,
                *not_checked_tables(check.not_checked),
            ]
        return [
            *load_file_tables(load_table, has_brackets=bool(check.case.brackets)),
            *by_insert.tables_for_rigid_and_pinned(
                check, by_insert.loads_table, by_insert.places_table
            ),
            *not_checked_tables(check.not_checked),
            by_load_case.failing_load_cases(check),
        ]

    def _load_table_section(self, load_table: LoadTable, folder: Path) -> Section:
        """Write margins.csv, and give the report's section on a table of loads."""
        check = self.answer
        by_load_case.write_margins_csv(check, load_table, folder / "margins.csv")
        items: list[SectionItem] = [
            check.verdict,
            "The rest of this report is for the case file's own load.",
        ]
        if self._is_whole_panel:
            by_mode.write_places_csv(check, folder / "table-places.csv")
            if self.draws_pictures:
                items.append(by_insert.plan_picture(check, folder / "table-margins"))
        items += self._load_table_blocks(load_table, _MOST_ROWS_IN_REPORT)
        title = "Strength under a table of loads"
        return Section(title, items, command="loads", warnings=check.warnings)


PRESENTERS = {Check: CheckPresenter}
