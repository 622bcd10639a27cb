"""A sizing, as JSON, as tables and as a section of the report."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.jobs.size.insert_list import InsertList
from thomsen_fenicsx.jobs.size.outcome import Sizing
from thomsen_fenicsx.report.json_data import JsonObject
from thomsen_fenicsx.report.presenters.base import Presenter, solve_for_report
from thomsen_fenicsx.report.presenters.check import by_insert, by_load_case
from thomsen_fenicsx.report.presenters.factors import (
    factor_columns,
    factors_sentence,
    governing_factors_json,
)
from thomsen_fenicsx.report.presenters.load_file import load_file_json, load_file_tables
from thomsen_fenicsx.report.presenters.wording import (
    heading_with_unit,
    none_if_infinite,
    not_checked_tables,
    verdict_json,
)
from thomsen_fenicsx.report.sections import Picture, Section
from thomsen_fenicsx.report.tables import Block, ReportTable, display, write_csv
from thomsen_fenicsx.strength.verdict import rounded_down

if TYPE_CHECKING:
    from thomsen_fenicsx.results.panel import PanelResult
    from thomsen_fenicsx.results.result import Result

_GRAMS_PER_KG = 1000


def _one_theory_json(sizing: Sizing) -> JsonObject:
    """Give the value that one theory finds, with its margin and the mass that it adds."""
    return {
        "model": sizing.model,
        "directions": sizing.directions,
        "value": sizing.value,
        "margin": none_if_infinite(sizing.margin),
        "governing": sizing.governing,
        "added_mass_kg": sizing.added_mass,
    }


def _insert_list_json(insert_list: InsertList) -> JsonObject:
    """Give each insert's own size, and the verdict on the table of loads with those sizes."""
    sizes: JsonObject = {
        name: {
            "count": size.count,
            "value": size.value,
            "safe_from": size.safe_from,
            "margin": none_if_infinite(size.margin),
            "governing": size.governing,
            "row": size.row,
            "added_mass_kg": size.added_mass,
        }
        for name, size in insert_list.inserts.items()
    }
    return {
        **verdict_json(insert_list.check),
        "verdict": insert_list.verdict,
        "total_added_mass_kg": insert_list.total_added_mass,
        "inserts": sizes,
    }


def _in_grams(mass: float | None) -> float | None:
    """Convert a mass from kg to g, to four significant digits."""
    return None if mass is None else float(f"{_GRAMS_PER_KG * mass:.4g}")


def _insert_list_table(insert_list: InsertList, key: str) -> ReportTable:
    """Tabulate each insert's own value of `key`, with its margin and the mass that it adds."""
    header = (
        "insert",
        "count",
        heading_with_unit(key),
        "margin",
        "governing",
        "in row",
        "added mass [g]",
    )
    rows = [
        (
            name,
            size.count,
            "nothing passes" if size.value is None else size.value,
            rounded_down(size.margin),
            size.governing,
            size.row,
            _in_grams(size.added_mass),
        )
        for name, size in insert_list.inserts.items()
    ]
    total = _in_grams(insert_list.total_added_mass)
    note = "" if total is None else f"Together they add {total:+g} g."

    check = insert_list.check
    index_of_row = {row: index for index, row in enumerate(check.margin_table.load_case_names)}
    indices = np.array([index_of_row[size.row] for size in insert_list.inserts.values()])
    factors = factor_columns(check, indices, check.margin_table.factor[indices])
    rows_with_factors = [
        (*row, *map(float, of_row)) for row, *of_row in zip(rows, *factors.values(), strict=True)
    ]
    return ReportTable("A size for each insert", (*header, *factors), rows_with_factors, note)


def _least_value_tables(sizing: Sizing) -> list[ReportTable]:
    """Tabulate the least size that passes, with a column for each theory that found one.

    The list has that one table, or none if nothing passes.
    """
    # A cross-check is the same sizing again, by the extended theory.
    searches = [sizing, sizing.cross_check] if sizing.cross_check else [sizing]
    successful = [search for search in searches if search.value is not None]
    if not successful:
        return []
    rows = [
        (heading_with_unit(sizing.key), *(display(search.value) for search in successful)),
        ("margin", *(f"{search.margin:+.4f}" for search in successful)),
        ("governing", *(search.governing for search in successful)),
    ]
    notes = [factors_sentence(sizing.check).strip()]
    fails_again_above = sizing.safe_from not in (None, sizing.recommended)
    if fails_again_above:
        notes.append(f"Larger values fail again, until from {sizing.safe_from:.5g} all pass.")
    masses = [search.added_mass for search in successful if search.added_mass is not None]
    if len(masses) == len(successful):
        rows.append(("added mass [g]", *(f"{_GRAMS_PER_KG * mass:+.4g}" for mass in masses)))
        notes.append("The added mass is over the case as given, within the panel's edge.")
    total = _in_grams(sizing.total_added_mass)
    if total is not None:
        notes.append(f"At the recommended value, all the inserts together add {total:+g} g.")

    has_load_table = sizing.table is not None
    title = "The least that passes every row" if has_load_table else "The least that passes"
    if sizing.status == "inconclusive":
        title = "The least with no negative margin"
    header = ("quantity", *(search.check.solved_by.title for search in successful))
    return [ReportTable(title, header, rows, " ".join(notes).strip())]


class SizePresenter(Presenter[Sizing]):
    """Shows what `size` found."""

    name = "size"

    @property
    def case(self) -> Case:
        """The case as it was given, before any sizing."""
        return self.answer.case

    @property
    def _is_whole_panel(self) -> bool:
        """Whether a whole panel was sized, so that its inserts' margins are shown too."""
        return self.answer.check.solved_by.solves_whole_panels

    @property
    def _verdict(self) -> str:
        """The verdict on each insert's own size if that was asked for, or else on the one size."""
        return (self.answer.each or self.answer).verdict

    def solution(self) -> Result | PanelResult:
        """Solve the case as it was given, by the model that it was sized with."""
        return solve_for_report(self.case, self.answer.check.solved_by.option)

    def input_files(self) -> Sequence[str | os.PathLike[str] | None]:
        """List the file of the table of loads, if there is one."""
        load_table = self.answer.table
        return [] if load_table is None else [load_table.file]

    def as_json(self) -> JsonObject:
        """Give the recommended value, each theory's, any load table and any inserts' margins."""
        sizing = self.answer
        content: JsonObject = {
            "key": sizing.key,
            **_one_theory_json(sizing),
            **governing_factors_json(sizing.check),
            "recommended": sizing.recommended,
            "safe_from": sizing.safe_from,
            "status": sizing.status,
            "verdict": sizing.verdict,
            "not_checked": dict(sizing.check.not_checked),
            "cross_check": _one_theory_json(sizing.cross_check) if sizing.cross_check else None,
        }
        load_table = sizing.table
        if load_table is not None:
            content["total_added_mass_kg"] = sizing.total_added_mass
            content["table"] = load_file_json(load_table)
        sizes_by_insert = sizing.each
        if sizes_by_insert is not None:
            content["each"] = _insert_list_json(sizes_by_insert)
        if self._is_whole_panel:
            content["inserts"] = by_insert.inserts_json(sizing.check)
        return content

    def _finding_tables(self) -> list[ReportTable]:
        """Tabulate how any table of loads was read, the sizes, and what was not checked."""
        sizing = self.answer
        tables = []
        load_table = sizing.table
        if load_table is not None:
            has_brackets = self._is_whole_panel and bool(sizing.case.brackets)
            has_directions = not self._is_whole_panel and by_load_case.has_directions(sizing.check)
            tables += load_file_tables(load_table, has_brackets, has_directions)
        if self._is_whole_panel:
            tables += by_insert.tables_for_rigid_and_pinned(sizing.check, by_insert.places_table)
        tables += _least_value_tables(sizing)
        sizes_by_insert = sizing.each
        if sizes_by_insert is not None:
            tables.append(_insert_list_table(sizes_by_insert, sizing.key))
        return [*tables, *not_checked_tables(sizing.check.not_checked)]

    def tables(self) -> list[Block]:
        """Give the sizes, and last the verdict."""
        return [*self._finding_tables(), self._verdict]

    def section(self, folder: Path) -> Section:
        """Write any list of sizes to sizes.csv, and give the tables with a plot of the search."""
        sizing = self.answer
        sizes_by_insert = sizing.each
        if sizes_by_insert is not None:
            sizes_table = _insert_list_table(sizes_by_insert, sizing.key)
            write_csv(folder / "sizes.csv", sizes_table.header, sizes_table.rows)
        caption = f"The margins that the search met. {factors_sentence(sizing.check)}".strip()
        if (sizing.cross_check or sizing).estimated:
            caption += " Hollow marks are estimates, from the averaged model and a correction."
        pictures = []
        if self.draws_pictures:
            from thomsen_fenicsx.report.figures.factors import with_factors
            from thomsen_fenicsx.report.figures.sizing import sizing_figure

            figure = with_factors(sizing_figure(sizing), factors_sentence(sizing.check))
            pictures.append(Picture.of_figure(figure, caption))
        return Section(
            title=f"Sizing of {sizing.key}",
            items=[self._verdict, *self._finding_tables(), *pictures],
            command="size",
            warnings=sizing.warnings,
        )


PRESENTERS = {Sizing: SizePresenter}
