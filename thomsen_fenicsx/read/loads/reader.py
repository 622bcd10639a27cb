"""From a file of loads to its table: what each column means, and which rows count."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from thomsen_fenicsx.arrays import Number
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.read.account import Account
from thomsen_fenicsx.read.loads import (
    acting_labels,
    bar_ends,
    connector_lists,
    frames,
    material_axes,
    requirements,
)
from thomsen_fenicsx.read.loads.labels import Labels, may_sum_several_inserts
from thomsen_fenicsx.read.loads.load_table import LoadTable, Reading, Understood
from thomsen_fenicsx.read.loads.nastran import output as nastran
from thomsen_fenicsx.read.loads.other_files import refuse_unreadable_solver_files
from thomsen_fenicsx.read.loads.overrides import read_overrides, warn_of_unrepeated_overrides
from thomsen_fenicsx.read.loads.resultants import without_resultants
from thomsen_fenicsx.read.loads.roles import (
    ACCELERATIONS,
    AT_ENDS,
    AXIS,
    FORCES_AND_MOMENTS,
    STAND_OFF,
    is_case_key,
)
from thomsen_fenicsx.read.loads.screening import refuse_unknown_accelerations, screen_columns
from thomsen_fenicsx.read.loads.settings import Settings, parse_settings
from thomsen_fenicsx.read.loads.stated_units import refuse_contradicted_units
from thomsen_fenicsx.read.table.header import CaseKeys, Meaning
from thomsen_fenicsx.read.table.numbers import NumbersByRole, numbers_and_totals, without_rows
from thomsen_fenicsx.read.table.sheet import Column, DataSheet, columns_by_role
from thomsen_fenicsx.read.table.table_file import NoKnownColumnError, read_sheet

_FIXED_LOADS = ("load.temperature_change", "load.preload")
_BEAM_MAGNITUDES_WARNING = (
    "A beam's shear and moment have no direction here. Each is taken from the end where it is "
    "larger, and the moment as that of a shear above the top surface."
)


def load_tables(
    file: Path,
    keys: CaseKeys,
    options: Reading,
    part_names: Collection[str] = (),
    *,
    is_material: Callable[[str], bool],
    is_for_whole_panel: bool = False,
) -> Iterator[LoadTable]:
    """Yield a file's whole table; or, of a solver's file with very many rows, piece after piece.

    Args:
        file: Text, a workbook, or Nastran's printed or punched output.
        keys: The dotted keys of a case, which columns may set row by row.
        options: The user's options, such as the worksheet, the axis and the units.
        part_names: The names of a whole panel's inserts and brackets.
        is_material: Says whether a text names a material of the library.
        is_for_whole_panel: Whether accelerations can act, so that none may pass as a label.
    """
    settings = parse_settings(options, keys, is_for_whole_panel)
    builder = _TableBuilder(file, keys, settings, part_names, is_material, is_for_whole_panel)
    try:
        yield from map(builder.build, _read_sheets(file, settings, is_for_whole_panel))
    except InputError as error:
        raise error.located(file=file) from None


def _read_sheets(file: Path, settings: Settings, is_for_whole_panel: bool) -> Iterator[DataSheet]:
    """Yield a file's loads, a row for each, as one sheet; or as several, from Nastran.

    A sheet is a table of cells by column. SolidWorks's list of connector forces has several rows
    for each connector, which are merged.
    """
    refuse_unreadable_solver_files(file)
    vocabulary = settings.vocabulary
    if nastran.is_nastran_output(file):
        yield from nastran.read_sheets(file, vocabulary)
        return

    def read_with(essential: Collection[str]) -> DataSheet:
        """Read the file's table, in which every row must also fill the columns of these roles."""

        def meaning_of(name: str) -> Meaning | None:
            meaning = vocabulary(name) or connector_lists.component_meaning(name)
            is_needed = meaning is not None and meaning.role in essential
            return meaning._replace(is_essential=True) if meaning and is_needed else meaning

        remedy = connector_lists.NAME_THE_COLUMNS
        return read_sheet(
            file, meaning_of, remedy, sheet_name=settings.sheet_name, encoding=settings.encoding
        )

    try:
        sheet = read_with(essential=())
    except NoKnownColumnError:
        if not is_for_whole_panel:
            raise
        sheet = read_with(essential=_FIXED_LOADS)  # which are then the table's only loads
    if connector_lists.lists_connectors(sheet):
        sheet = connector_lists.merge_connector_rows(
            sheet, vocabulary, settings.system, settings.axis
        )
    yield sheet


@dataclass
class _TableBuilder:
    """Turns the sheets of one file into load tables. `load_tables` describes the fields."""

    file: Path
    keys: CaseKeys
    settings: Settings
    parts: Collection[str]
    is_material: Callable[[str], bool]
    is_for_whole_panel: bool

    def build(self, sheet: DataSheet) -> LoadTable:
        """Turn a sheet of cells into a table of loads on the insert, in N, mm and MPa.

        Totals and commented-out rows are kept apart, as its `left_out`, since they might be loads
        after all.
        """
        sheet = self._resolve_and_check_columns(sheet)
        numbers, total_rows = numbers_and_totals(
            sheet,
            self.settings.system,
            may_be_total=lambda index: may_sum_several_inserts(sheet, index, self.parts),
        )
        left_out = [self._table_of_totals(sheet, numbers, total_rows)] if total_rows else []
        if sheet.commented:  # the rows that are commented out, but hold numbers
            left_out += self._tables_of_comments(sheet.commented)
        data_sheet, data_numbers = without_rows(sheet, numbers, total_rows)
        table = self._to_load_table(data_sheet, data_numbers, is_left_out=False)
        if table.material_angle is None:  # which the rows that were left out may not show alone
            left_out = [replace(rows, material_angle=None) for rows in left_out]
        return replace(table, left_out=left_out)

    def _table_of_totals(
        self, sheet: DataSheet, numbers: NumbersByRole, totals: list[int]
    ) -> LoadTable:
        """Return the rows at the indices `totals` as a table. An empty load counts as 0.

        `numbers` has each numeric column [row] by what it gives, with NaN for an empty cell. The
        table gets a blank account, so that what is noted of these rows does not reach the user.
        """
        total_numbers = {}
        for role, values in numbers.items():
            keeps_its_gaps = is_case_key(role) or role == STAND_OFF  # a gap means the usual value
            total_numbers[role] = (
                values[totals] if keeps_its_gaps else np.nan_to_num(values[totals])
            )
        total_sheet = replace(sheet.select_rows(totals), account=Account(format=""))
        return self._to_load_table(total_sheet, total_numbers, is_left_out=True)

    def _tables_of_comments(self, commented: DataSheet) -> list[LoadTable]:
        """Return a table for each row that is commented out, but would be valid as a load.

        `commented` holds those rows of the file, under the same headers as its data.
        """
        tables = []
        for index in range(len(commented.row_numbers)):
            with contextlib.suppress(InputError):  # then the row is only prose
                one_row_sheet = self._resolve_and_check_columns(commented.select_rows([index]))
                numbers, _ = numbers_and_totals(
                    one_row_sheet, self.settings.system, may_be_total=lambda _: False
                )
                tables.append(self._to_load_table(one_row_sheet, numbers, is_left_out=True))
        return tables

    def _set_axis_along_bars(self) -> None:
        """Take a bar's own x as the outward axis from now on, and refuse any other --axis.

        The file lists fasteners as bar elements. The outward axis points out through the top face,
        so it is -x for an insert at a bar's end B.
        """
        axis = self.settings.given_axis or frames.outward_axis("x", self.settings.end)
        if not axis.endswith("x"):
            raise InputError("lists bars, whose axis is their x", "Leave it out.", "--axis")
        self.settings = replace(self.settings, given_axis=axis)

    def _resolve_and_check_columns(self, sheet: DataSheet) -> DataSheet:
        """Decide which load or value of the case each column gives, and check axes and units.

        Refuse a load table with an unknown column that looks like a load, with a load given twice,
        or whose axis or units are unsaid or contradicted.
        """
        vocabulary = self.settings.vocabulary
        if bar_ends.lists_bars(sheet):
            self._set_axis_along_bars()
            sheet = bar_ends.in_bar_axes(sheet)
        elif not nastran.is_from_nastran(sheet):
            # A column "End" may speak of an element's end B, while all rows are read at one end.
            not_named_by_user = [
                column for column in sheet.columns if not vocabulary.given_role(column)
            ]
            acting_labels.warn_of_ends(sheet, not_named_by_user, self.settings.end or "a")
        if self.is_for_whole_panel:
            refuse_unknown_accelerations(sheet, vocabulary)
        sheet = screen_columns(sheet, vocabulary, self.is_material)
        columns = columns_by_role(sheet)
        requirements.require_axis_and_units(sheet, self.settings)
        refuse_contradicted_units(sheet, self.settings.system)
        requirements.require_each_load_once(columns, self.settings.axis)
        return sheet

    def _axis_column(self, sheet: DataSheet) -> Column | None:
        """Return the column that gives each row its own axis, if there is one. Refuse a second.

        That is the table's axis which points out through the top face, such as "-x".
        """
        columns = self.settings.vocabulary.factor_or_axis_columns(sheet, AXIS)
        if len(columns) > 1:
            first, second, *_ = columns
            raise InputError(f"gives axes, as {first.place} does", "Keep one.", second.place)
        return columns[0] if columns else None

    def _row_axes(
        self, sheet: DataSheet, axis_column: Column | None, is_left_out: bool
    ) -> list[str]:
        """Return for each row the table's axis that points out of the top face, such as "-x".

        An empty cell of `axis_column` takes --axis. Without that option it is refused, unless the
        rows are totals or comments, which `is_left_out` says.
        """
        if not axis_column:
            return [self.settings.axis] * len(sheet.row_numbers)
        default = self.settings.axis if is_left_out else self.settings.given_axis
        axes = acting_labels.read_axes(sheet, axis_column, default)
        return [frames.outward_axis(axis, self.settings.end) for axis in axes]

    def _heights(self, numbers: NumbersByRole) -> Number:
        """Return how many mm above the top surface the forces act: by row, or by --height."""
        if STAND_OFF in numbers:  # a column of heights, whose empty cells take --height
            return np.nan_to_num(numbers[STAND_OFF], nan=self.settings.height)
        return self.settings.height

    def _describe_column(self, column: Column, has_row_axes: bool) -> Understood:
        """Say, for the user, which load on the insert a column gives, such as "-Fz", and its unit.

        `has_row_axes` says that the table's axes differ from row to row, so that no one name holds.
        """
        assert column.role
        is_numeric = column.dimension is not None
        unit = column.unit_in(self.settings.system) if is_numeric else ""
        if column.role in ACCELERATIONS:
            unit = unit or "g"
        if has_row_axes and column.role in (*FORCES_AND_MOMENTS, *ACCELERATIONS):
            return Understood(column.header, "by the row's axis", unit)
        name, sign = frames.insert_component(column.role, self.settings.axis)
        if self.settings.reverse and name in FORCES_AND_MOMENTS:
            sign = -sign
        return Understood(column.header, name if sign > 0 else f"-{name}", unit)

    def _describe_columns(self, sheet: DataSheet, labels: Labels) -> list[Understood]:
        """Say how each column of a sheet was understood.

        A column that gives a load or a key of the case has a `meaning`. `labels` describes the
        others.
        """
        return [
            self._describe_column(column, has_row_axes=labels.axis_header is not None)
            if column.meaning
            else Understood(column.header, labels.describe(column), unit="")
            for column in sheet.columns
        ]

    def _to_load_table(
        self, sheet: DataSheet, numbers: NumbersByRole, *, is_left_out: bool
    ) -> LoadTable:
        """Build the table of loads on the insert, in its own axes, from a sheet's parsed columns.

        `numbers` has each numeric column [row] in N, mm and MPa, by the load or key that it gives.
        `is_left_out` marks totals and comments, which may have gaps, and resultants that do not
        match their components. Overrides are values of the case that a row sets, and labels are the
        other columns.
        """
        settings = self.settings
        requirements.require_within_limits(sheet, numbers, settings.axis, self.keys)
        if bar_ends.lists_bars(sheet):
            sheet, numbers = bar_ends.split_into_ends(sheet, numbers)
        axis_column = self._axis_column(sheet)
        axes = self._row_axes(sheet, axis_column, is_left_out)
        sheet, numbers = without_resultants(sheet, numbers, axes, must_agree=not is_left_out)
        has_beam_magnitudes = any(column.role in AT_ENDS for column in sheet.columns)  # from Ansys
        if has_beam_magnitudes:
            sheet.account.warn("export-assumed", _BEAM_MAGNITUDES_WARNING)

        labels = Labels(sheet, settings.vocabulary, axis_column)
        label_texts = {header: column.texts for header, column in labels.columns.items()}
        overrides = read_overrides(sheet, numbers)
        if labels.insert_header:
            warn_of_unrepeated_overrides(sheet, overrides, label_texts[labels.insert_header])
        on_insert = frames.loads_on_insert(
            numbers,
            axes,
            sheet.row_numbers,
            height=self._heights(numbers),
            reverse=settings.reverse,
        )
        return LoadTable(
            file=self.file,
            row_numbers=sheet.row_numbers,
            labels=label_texts,
            loads=on_insert.loads,
            overrides=overrides,
            stated=on_insert.stated,
            columns=self._describe_columns(sheet, labels),
            axis=settings.axis,
            axis_is_given=bool(settings.given_axis or axis_column),
            height=settings.height,
            reverse=settings.reverse,
            end=settings.end,
            account=sheet.account,
            insert_label=labels.insert_header,
            count_label=labels.count_header,
            given_roles=labels.given_roles,
            factor_columns=acting_labels.read_factors(sheet, settings.vocabulary, is_left_out),
            positions=acting_labels.read_positions(sheet, settings.system),
            axis_label=labels.axis_header,
            material_angle=material_axes.material_angle(sheet, axes, settings.material_angle),
        )
