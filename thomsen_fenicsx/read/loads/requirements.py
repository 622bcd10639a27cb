"""What the loads in a table must satisfy: known axes and units, one column each, and limits."""

from __future__ import annotations

from collections.abc import Mapping

from thomsen_fenicsx import units
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.read.loads import frames
from thomsen_fenicsx.read.loads.load_table import COMPONENTS
from thomsen_fenicsx.read.loads.nastran.output import is_from_nastran
from thomsen_fenicsx.read.loads.resultants import resultant_roles
from thomsen_fenicsx.read.loads.roles import ACCELERATIONS, AXIS, FORCES_AND_MOMENTS
from thomsen_fenicsx.read.loads.settings import Settings
from thomsen_fenicsx.read.loads.vocabulary import is_a_solvers_name
from thomsen_fenicsx.read.table.header import CaseKeys
from thomsen_fenicsx.read.table.numbers import NumbersByRole
from thomsen_fenicsx.read.table.sheet import Column, DataSheet, columns_by_role


def _components(sheet: DataSheet) -> list[Column]:
    """Return the columns that give a force or a moment along one of the table's axes."""
    return [column for column in sheet.columns if column.role in FORCES_AND_MOMENTS]


def is_a_solvers_output(sheet: DataSheet) -> bool:
    """Tell whether a sheet comes from Nastran, or names a component as only a solver does."""
    names = [column.name for column in _components(sheet)]
    return is_from_nastran(sheet) or any(map(is_a_solvers_name, names))


def lists_elements(sheet: DataSheet) -> bool:
    """Tell whether a sheet has a column of elements' numbers."""
    return any(column.name.lower().startswith(("elem", "eid")) for column in sheet.columns)


def require_axis_and_units(sheet: DataSheet, settings: Settings) -> None:
    """Refuse a solver's output whose axis or units are unsaid, and warn of an assumed axis.

    The axis is the one of the load table that points out through the panel's top face.
    """
    components = _components(sheet)
    has_axis = settings.given_axis or settings.vocabulary.factor_or_axis_columns(sheet, AXIS)
    has_units = settings.system or all(column.unit for column in components)
    if is_a_solvers_output(sheet):
        missing = []
        if not has_axis:
            missing.append("--axis, the one that points out through the top face (often x)")
        if not has_units:
            missing.append(f"--units, which is one of {', '.join(units.SYSTEMS)}")
        if missing:
            cause = "is a solver's output, which leaves something unsaid"
            raise InputError(cause, f"Give {'; and '.join(missing)}.")
    if components and lists_elements(sheet) and not has_axis:
        text = (
            "The table's z is taken as the insert's axis. These look like element forces, "
            "whose axial one is often x. Give --axis to confirm or change it."
        )
        sheet.account.warn("axis-assumed", text)


def require_each_load_once(columns: Mapping[str, Column], axis: str) -> None:
    """Refuse two columns that are one component on the insert, as "axial" and "Fz" may be.

    `columns` are by the load that each gives, and `axis` is the table's axis that points out
    through the top face. A resultant beside all three of its components is checked later instead.
    """
    resultants = resultant_roles(columns)
    by_component: dict[str, Column] = {}
    for role, column in columns.items():
        if role in resultants:
            continue
        first = by_component.setdefault(frames.insert_component(role, axis).name, column)
        if first is not column:
            raise InputError(f"sets the same as {first.place}", "Keep one.", column.place)


def require_within_limits(
    sheet: DataSheet, numbers: NumbersByRole, axis: str, keys: CaseKeys
) -> None:
    """Refuse a load that is larger than a case file could give.

    `numbers` has each column's values [row], by the load that it gives. `axis` is the table's axis
    that points out through the top face, and `keys` holds the limits of each key of a case.
    """
    for role, column in columns_by_role(sheet).items():
        name_on_insert = frames.insert_component(role, axis).name
        component = COMPONENTS.get(name_on_insert)  # "Fz", say, has the key "axial"
        limits = keys[f"load.{component.key}"] if component else None
        if role in ACCELERATIONS:
            limits = units.IN_G
        if not limits:  # the column is no load
            continue
        is_too_large = abs(numbers[role]) > limits.high
        if is_too_large.any():
            place = sheet.cell_place(int(is_too_large.argmax()), column)
            raise InputError(f"is past the limit of {limits.high:g}", "Check its unit.", place)
