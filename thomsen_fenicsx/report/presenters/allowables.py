"""An insert's allowables, as JSON, as tables, as a workbook and as a report's section."""

from __future__ import annotations

import math
from pathlib import Path

from thomsen_fenicsx.case import keys
from thomsen_fenicsx.case.loads import FIXED
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import shown
from thomsen_fenicsx.jobs.allowables.grid import describe
from thomsen_fenicsx.jobs.allowables.interaction import Interaction, InteractionPoint
from thomsen_fenicsx.jobs.allowables.outcome import Allowables, without_numbers
from thomsen_fenicsx.jobs.allowables.pure_loads import PASSES, Allowable, unit_of
from thomsen_fenicsx.report.json_data import JsonObject
from thomsen_fenicsx.report.presenters.base import Presenter, solve_for_report
from thomsen_fenicsx.report.presenters.factors import factors_in_words, factors_json
from thomsen_fenicsx.report.presenters.handbook import capacities_json, capacities_table
from thomsen_fenicsx.report.presenters.wording import heading_with_unit, not_checked_tables
from thomsen_fenicsx.report.sections import Picture, Section, SectionItem
from thomsen_fenicsx.report.tables import Block, Cell, ReportTable, Row, display, write_csv
from thomsen_fenicsx.report.workbook import write_workbook
from thomsen_fenicsx.results.panel import PanelResult
from thomsen_fenicsx.results.result import Result

_CHART_STEMS = ("design-chart", "design-chart-2", "design-chart-3")  # one for each varied key
_KEYS_OF_FACTORS = ("design.safety_factor", "design.factors")
_IN_DOUBT = (
    "?"  # precedes an allowable that does not pass, where a table has no room for its status
)
_POINT_HEADER = (
    "loads",
    "axial [N]",
    "shear [N]",
    "moment [N mm]",
    "share",
    "mode",
    "shear at [deg]",
    "moment at [deg]",
    "status at that share",
)


def _marked(allowable: Allowable) -> Cell:
    """Give an allowable that passes as a number, and any other as text that shows its status."""
    if allowable.value is None:
        return allowable.status
    if allowable.status == PASSES:
        return allowable.value
    return f"{_IN_DOUBT} {display(allowable.value)}"


def _point_cells(title: str, point: InteractionPoint) -> list[Cell]:
    """Give a point of the ellipse as the cells under `_POINT_HEADER`."""
    angles = [round(math.degrees(angle), 2) for angle in (point.shear_angle, point.moment_angle)]
    loads = point.axial, point.shear, point.moment
    return [title, *loads, point.share, point.mode, *angles, point.status]


def _interaction_json(interaction: Interaction) -> JsonObject:
    """Give the ellipse, the curves and the worst point, in N, N mm and rad."""
    return {
        "ellipse": interaction.ellipse,
        "is_ellipse_unsafe": interaction.is_ellipse_unsafe,
        "worst": interaction.worst._asdict(),
        "curves": {
            name: [point._asdict() for point in points]
            for name, points in interaction.curves.items()
        },
    }


def _all_points_table(interaction: Interaction) -> ReportTable:
    """Tabulate the worst point and then every point of the curves, each with any doubt."""
    titled = [("worst of all", interaction.worst)]
    titled += [(name, point) for name, points in interaction.curves.items() for point in points]
    rows = [[*_point_cells(title, point), point.reason] for title, point in titled]
    note = "The loads lie on the ellipse. The least margin is zero at `share` times those loads."
    return ReportTable("Interaction", (*_POINT_HEADER, "reason"), rows, note)


class AllowablesPresenter(Presenter[Allowables]):
    """Shows what `allowables` found."""

    name = "allowables"

    @property
    def case(self) -> Case:
        """The case as it was given."""
        return self.answer.case

    def solution(self) -> Result | PanelResult:
        """Solve the case under its own loads."""
        return solve_for_report(self.case, self.answer.option if self.case.is_round else "1d")

    def as_json(self) -> JsonObject:
        """Give the rows, what they rest on, and the given case's interaction and comparison."""
        answer = self.answer
        interaction = answer.interaction
        return {
            "rows": answer.rows,
            "varied": answer.varied_keys,
            "insert": answer.insert,
            **factors_json(self.case.design.applied_factors),
            "kept_loads": answer.round_case.load.fixed,
            "dropped_loads": self.case.load.growing,
            "assumptions": self._assumptions(),
            "not_checked": answer.not_checked,
            "interaction": _interaction_json(interaction) if interaction else None,
            "no_interaction": answer.no_interaction,
            "handbook": capacities_json(answer.handbook) if answer.handbook else None,
        }

    def _assumptions(self) -> list[str]:
        """Say in sentences what an allowable means: its factors, its theory and its other loads."""
        answer, load = self.answer, self.answer.round_case.load
        factors = factors_in_words(self.case.design.applied_factors)
        if any(key.startswith(_KEYS_OF_FACTORS) for key in answer.varied_keys):
            factors += ", but for those that vary"
        sentences = [
            "An allowable is the size of one load at which the least margin is zero, by linear "
            "theory at first failure. It is not calibrated against tests.",
            f"It includes the factors: {factors}.",
        ]
        if answer.insert is not None:
            sentences.append(
                f"The insert {shown(answer.insert)} is alone, with no neighbour or edge near it, "
                "at the centre of a simply supported round panel with "
                f"{describe({'panel.radius': answer.round_case.panel.radius})}."
            )
        if self.case.design.ultimate_factor is not None:
            sentences.append("A pull and a push leave no negative margin on rupture either.")
        if any(len(variant.theories) > 1 for variant in answer.variants):
            sentences.append("Each is the lesser by Thomsen's theory and by the extended one.")
        kept = [
            f"load.{key} as varied"
            if f"load.{key}" in answer.varied_keys
            else describe({f"load.{key}": getattr(load, key)})
            for key in FIXED
            if getattr(load, key) or f"load.{key}" in answer.varied_keys
        ]
        if kept:
            sentences.append(f"These act too, with no factor: {', '.join(kept)}.")
        if self.case.load.growing:
            dropped = ", ".join(f"load.{key}" for key in self.case.load.growing)
            sentences.append(f"The case's other loads are dropped: {dropped}.")
        sentences.append("The shear acts along x at the top surface, and the moment about y.")
        bolt = "" if answer.round_case.joint.checked_bolt else ", a bolt that has no bolt.size"
        sentences.append(f"No mode covers threads{bolt} or a rigid insert.")
        return sentences

    @property
    def _key_headings(self) -> list[str]:
        """The varied keys, each with any unit."""
        return [heading_with_unit(key) for key in self.answer.varied_keys]

    def _one_case_table(self) -> ReportTable:
        """Tabulate a single case's allowables, with a row for each load."""
        (variant,) = self.answer.variants
        rows: list[Row] = []
        for name in self.answer.load_names:
            found = variant.allowable(name)
            rows.append((name, found.value, unit_of(name), found.mode, found.theory, found.status))
        header = ("load", "allowable", "unit", "mode", "theory", "status")
        return ReportTable("Allowables", header, rows, " ".join(self._assumptions()))

    def _grid_tables(self) -> list[ReportTable]:
        """Tabulate the allowables of every combination, and then their modes in the same places."""
        answer = self.answer
        names = answer.load_names
        values: list[Row] = []
        modes: list[Row] = []
        for variant in answer.variants:
            found = [variant.allowable(name) for name in names]
            values.append([*variant.changes.values(), *map(_marked, found)])
            names_theory = len(variant.theories) > 1
            modes.append(
                [
                    *variant.changes.values(),
                    *(
                        f"{each.mode} ({each.theory})" if each.mode and names_theory else each.mode
                        for each in found
                    ),
                ]
            )
        titles = [name.replace("_", " ") for name in names]  # so that a heading can wrap
        with_units = [
            f"{title} [{unit_of(name)}]" for title, name in zip(titles, names, strict=True)
        ]
        note = " ".join([*self._assumptions(), f"Do not rely on one marked {_IN_DOUBT}."])
        return [
            ReportTable("Allowables", [*self._key_headings, *with_units], values, note),
            ReportTable("Their modes", [*self._key_headings, *titles], modes),
        ]

    def _reasons_tables(self) -> list[ReportTable]:
        """Tabulate why each allowable does not pass, if any does not. Like reasons share a row."""
        rows: list[Row] = []
        for variant in self.answer.variants:
            names_by_reason: dict[str, list[str]] = {}
            for name in self.answer.load_names:
                found = variant.allowable(name)
                if found.status != PASSES:
                    names_by_reason.setdefault(without_numbers(found.reason or ""), []).append(name)
            for names in names_by_reason.values():
                first = variant.allowable(names[0])
                loads = "all" if names == self.answer.load_names else ", ".join(names)
                rows.append([*variant.changes.values(), loads, first.status, first.reason])
        header = [*self._key_headings, "load", "status", "reason"]
        note = "Where a row has several loads, any stress in its reason is that under the first."
        return [ReportTable("Allowables not to rely on", header, rows, note)] if rows else []

    def _as_given_in_words(self) -> str:
        """Say what values the varied keys have in the case as given, or "" if none varies."""
        if not self.answer.varied_keys:
            return ""
        values = {
            key: keys.value_of(self.answer.round_case, key) for key in self.answer.varied_keys
        }
        known = describe({key: value for key, value in values.items() if value is not None})
        return f"This is for the case as given{f', with {known}' if known else ''}."

    def _interaction_block(self) -> Block:
        """Tabulate the worst point of each curve and of all, or say why there is no interaction."""
        interaction = self.answer.interaction
        if interaction is None:
            return f"No interaction is given. {self.answer.no_interaction}"
        rows = [
            _point_cells(name, min(points, key=lambda point: point.share))
            for name, points in interaction.curves.items()
        ]
        rows.append(_point_cells("worst of all", interaction.worst))
        note = (
            "The ellipse is the sum of the squared ratios of the loads to their allowables in any "
            "direction. The least margin is zero at `share` times its loads, in their worst "
            f"directions, so a share below 1 is unsafe. {self._as_given_in_words()}"
        )
        return ReportTable(
            "The worst points of the usual ellipse", _POINT_HEADER, rows, note.strip()
        )

    def _handbook_tables(self) -> list[ReportTable]:
        """Put the handbook's capacities beside ours for the case as given, if it was solved."""
        answer = self.answer
        if not answer.handbook:
            return []
        remarks = [self._as_given_in_words()]
        for name, capacity in answer.handbook.items():
            if capacity.ours and answer.as_given.allowable(name).status != PASSES:
                remarks.append(f"Our allowable {name} is not to be relied on.")
        return [capacities_table(answer.handbook, " ".join(filter(None, remarks)))]

    def _allowables_tables(self) -> list[ReportTable]:
        """Tabulate the allowables with their modes, and the reasons for those that do not pass."""
        tables = self._grid_tables() if self.answer.varied_keys else [self._one_case_table()]
        return [*tables, *self._reasons_tables()]

    def tables(self) -> list[Block]:
        """Give the comparisons first and the allowables last, which a terminal keeps in sight."""
        return [
            *not_checked_tables(self.answer.not_checked),
            *self._handbook_tables(),
            self._interaction_block(),
            *self._allowables_tables(),
        ]

    def _rows_table(self) -> ReportTable:
        """Give the rows in full, with each number's unit in its heading."""
        answer = self.answer
        headings = dict(zip(answer.varied_keys, self._key_headings, strict=True))
        headings |= {name: f"{name} [{unit_of(name)}]" for name in answer.load_names}
        headings |= {name: f"{name} [N]" for name in ("handbook_pull", "handbook_shear")}
        header = [headings.get(key, key) for key in answer.rows[0]]
        return ReportTable("Allowables", header, [list(row.values()) for row in answer.rows])

    def _write_tables(self, folder: Path) -> None:
        """Write allowables.csv, any interaction.csv, and allowables.xlsx with all of the tables."""
        answer = self.answer
        in_full = self._rows_table()
        write_csv(folder / "allowables.csv", in_full.header, in_full.rows)
        notes: list[Row] = [("assumption", sentence) for sentence in self._assumptions()]
        notes += [("warning", str(warning)) for warning in answer.warnings]
        sheets = [in_full, ReportTable("Assumptions and warnings", ("kind", "text"), notes)]
        if answer.interaction:
            points = _all_points_table(answer.interaction)
            write_csv(folder / "interaction.csv", points.header, points.rows)
            note = f"{points.note} {self._as_given_in_words()}".strip()
            sheets.append(ReportTable(points.title, points.header, points.rows, note))
        sheets += [*self._handbook_tables(), *not_checked_tables(answer.not_checked)]
        write_workbook(folder / "allowables.xlsx", sheets)

    def _design_charts(self, folder: Path) -> list[Picture]:
        """Draw the allowables over each of the first few keys that take several values."""
        from thomsen_fenicsx.report.figures.allowables import MOST_LINES, design_chart

        answer = self.answer
        changing = [key for key in answer.varied_keys if len({row[key] for row in answer.rows}) > 1]
        pictures = []
        for key, stem in zip(changing or answer.varied_keys[:1], _CHART_STEMS, strict=False):
            caption = (
                f"The allowables over {key}, with all factors. A marker's shape is the mode, and a "
                "hollow marker is not to be relied on. Lines only join the points that were "
                "solved, and break where there is no allowable."
            )
            if len(answer.rows) > MOST_LINES * len({row[key] for row in answer.rows}):
                caption += f" At most {MOST_LINES} lines are drawn."
            pictures.append(
                Picture.save_and_embed(design_chart(answer, key), folder / stem, caption)
            )
        return pictures

    def _interaction_pictures(self, folder: Path) -> list[Picture]:
        """Draw the true interaction beside the ellipse, if there is one."""
        from thomsen_fenicsx.report.figures.allowables import interaction_figure

        if self.answer.interaction is None:
            return []
        caption = (
            "The pairs of loads that leave no margin, in their worst directions and with all "
            "factors. The ellipse is unsafe where it lies outside them. "
        )
        figure = interaction_figure(self.answer.interaction)
        caption += self._as_given_in_words()
        return [Picture.save_and_embed(figure, folder / "interaction", caption.strip())]

    def section(self, folder: Path) -> Section:
        """Write the CSV files and the workbook, and give the tables with their charts."""
        self._write_tables(folder)
        items: list[SectionItem] = [*self._allowables_tables()]
        if self.draws_pictures:
            items += self._design_charts(folder)
        items.append(self._interaction_block())
        if self.draws_pictures:
            items += self._interaction_pictures(folder)
        items += [*self._handbook_tables(), *not_checked_tables(self.answer.not_checked)]
        return Section("Allowables", items, command="allowables", warnings=self.answer.warnings)


PRESENTERS = {Allowables: AllowablesPresenter}
