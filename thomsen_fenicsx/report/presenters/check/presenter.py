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
from thomsen_fenicsx.report.tables import Block, ReportTable
from thomsen_fenicsx.results.result import Result

if TYPE_CHECKING:
    from thomsen_fenicsx.results.panel import PanelResult


def all_not_checked(check: Check) -> dict[str, str]:
    """Give the keys that each unchecked mode lacks, by the mode's name.

    They include the limits of rupture that lack data, but matter from a yield on the curve.
    """
    if check.ultimate is None:
        return dict(check.not_checked)
    curve = check.ultimate.curve
    return {**check.not_checked, **{mode: curve.not_checked[mode] for mode in curve.unwatched}}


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
        """Give the check's own solution, or else solve the load case that governs.

        A check has none under a table of loads, and none with its brackets' feet pinned.
        """
        from thomsen_fenicsx.jobs.check.evidence import governing_case

        check = self.answer
        if check.result and check.worse is check:
            return check.result
        case = governing_case(check)
        if check.worse is not check:
            open_brackets = (bracket for bracket in case.brackets if bracket.leaves_feet_open)
            case = case.with_values(
                {f"brackets.{each.name}.feet": "pinned" for each in open_brackets}
            )
        return solve_for_report(case, check.solved_by.option, check.mesh)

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
        if check.evidence is not None:
            from thomsen_fenicsx.report.presenters.evidence import evidence_json

            content["evidence"] = evidence_json(check)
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

    def section(self, folder: Path) -> None:
        """Write the margins to CSV files. A check has no one section: its page is a stress note."""
        check = self.answer
        if check.table is None:
            by_mode.write_modes_csv(check, folder / "modes.csv")
        else:
            by_load_case.write_margins_csv(check, check.table, folder / "margins.csv")
        if self._is_whole_panel:
            name = "places.csv" if check.table is None else "table-places.csv"
            by_mode.write_places_csv(check, folder / name)

    def _round_tables(self, result: Result) -> list[ReportTable]:
        """Tabulate a round case's modes, and any preload, hand estimates and ultimate margin.

        The last table has the modes that were not checked.
        """
        check = self.answer
        tables = [by_mode.modes_table(check)]
        if check.preload is not None:
            tables.append(beside_margins.preload_table(check.preload, bool(check.cross_check)))
        tables += beside_margins.estimates_tables(check, result)
        tables += beside_margins.handbook_tables(check)
        if check.ultimate is not None:
            tables += beside_margins.ultimate_tables(check, check.ultimate)
        return [*tables, *not_checked_tables(all_not_checked(check))]

    def _load_table_blocks(self, load_table: LoadTable) -> list[Block]:
        """Show how a table of loads was read, its margins, and what was not checked.

        A round case lists its rows. A whole panel lists its places.
        """
        check = self.answer
        if not self._is_whole_panel:
            margins_by_row = by_load_case.rows_table(check, load_table)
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


PRESENTERS = {Check: CheckPresenter}
