"""SolidWorks's list of connector forces, which has up to four rows for each connector.

Each row is one vector: the shear force, the axial force, the bending moment or the torque.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from thomsen_fenicsx import units
from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.errors import InputError, shown
from thomsen_fenicsx.read.loads.resultants import RESULTANT
from thomsen_fenicsx.read.loads.roles import FORCES, MOMENTS
from thomsen_fenicsx.read.table.header import (
    Meaning,
    Vocabulary,
    normalise_name,
    pounds_as_force,
    split_heading,
)
from thomsen_fenicsx.read.table.numbers import read_numbers_without_totals
from thomsen_fenicsx.read.table.sheet import Column, DataSheet

type _Connector = dict[str, int]  # the index of the row that holds each kind of force

NAME_THE_COLUMNS = (
    "Name the columns like Fz [kN] or Mx [N*m], or say what they are with --column. From a solver, "
    "export the components of connector forces, not stresses or resultants."
)
_COMPONENTS = {f"{axis}component": Meaning(axis, units.NUMBER, is_essential=True) for axis in "xyz"}
_AXIAL_FORCE = "axialforce"
_DIMENSIONS = {  # of each kind of force, by its spelling
    "shearforce": units.FORCE,
    _AXIAL_FORCE: units.FORCE,
    "bendingmoment": units.MOMENT,
    "torque": units.MOMENT,
}
_MOST_OFF_AXIS = 0.02  # of an axial force's size
_MERGED_FORMAT = ", a row for each force of a connector"
_AS_LISTED_WARNING = (
    "Connector forces are taken as they are listed, with any preload. They may act on the other "
    "part: if a pull shows as a push, give --reverse."
)


def component_meaning(name: str) -> Meaning | None:
    """Return the meaning of a column such as "X-Component", whose unit differs from row to row."""
    return _COMPONENTS.get(normalise_name(name))


def lists_connectors(sheet: DataSheet) -> bool:
    """Tell whether a sheet has a column such as "X-Component"."""
    return any(column.meaning in _COMPONENTS.values() for column in sheet.columns)


def is_merged(sheet: DataSheet) -> bool:
    """Tell whether `merge_connector_rows` made a sheet."""
    return sheet.account.format.endswith(_MERGED_FORMAT)


def _kind_and_unit(text: str) -> tuple[str, str]:
    """Turn a cell of the column "Type", such as "Shear Force (N)", into ("shearforce", "N")."""
    name, unit = split_heading(text, vocabulary=lambda _: None)  # no name is known here
    return normalise_name(name), unit


def _require_along_axis(axial_force: FloatArray, axis: str) -> None:
    """Refuse an axial force [x, y, z] that does not lie along the outward axis, in either sense."""
    letter = axis.removeprefix("-")
    across = np.delete(axial_force, "xyz".index(letter))
    if np.linalg.norm(across) > _MOST_OFF_AXIS * np.linalg.norm(axial_force):
        remedy = "Give --axis, or list the forces in a coordinate system that follows the bolt."
        raise InputError(f"has an axial force that is not along {letter}", remedy)


def _convert_row(type_text: str, vector: FloatArray, system: str | None, axis: str) -> FloatArray:
    """Return one row's [x, y, z] in N or N mm. Its cell in the column "Type" gives its unit.

    The row is from SolidWorks's list of connector forces, and `type_text` is like "Shear Force
    (N)". Without a unit there, `system` gives it. An axial force must lie along `axis`, such as
    "z".
    """
    kind, unit = _kind_and_unit(type_text)
    if kind not in _DIMENSIONS:
        remedy = "Keep the rows of shear force, axial force, bending moment and torque."
        raise InputError(f"{shown(type_text)} is not a connector's force", remedy)
    dimension = _DIMENSIONS[kind]
    if unit:
        unit = pounds_as_force(unit)
    elif system:
        unit = dimension.unit_in(system)
    else:
        raise InputError(f"{shown(type_text)} has no unit", "Give --units.")
    converted = vector * units.header_factor(unit, dimension)
    if kind == _AXIAL_FORCE:
        _require_along_axis(converted, axis)
    return converted


def _group_by_connector(
    sheet: DataSheet, type_column: Column, label_columns: Sequence[Column]
) -> list[_Connector]:
    """Group the rows into connectors. One starts where a label changes, or a kind comes again.

    A label that is left empty is that of the row above. SolidWorks lists a connector's shear, axial
    force, moment and torque in a row each, and `type_column` names that kind. `label_columns` name
    the connector. Each connector comes back as the index of its row of each kind.
    """
    connectors: list[_Connector] = []
    names_above = [""] * len(label_columns)
    rows = zip(type_column.texts, *(column.texts for column in label_columns), strict=True)
    for index, (type_text, *label_texts) in enumerate(rows):
        kind, _ = _kind_and_unit(type_text)
        names = [text or above for text, above in zip(label_texts, names_above, strict=True)]
        if not connectors or kind in connectors[-1] or names != names_above:
            connectors.append({})
        connectors[-1][kind] = index
        names_above = names
    for connector in connectors:
        if connector.keys() != connectors[0].keys() or _AXIAL_FORCE not in connector:
            cause = "starts a connector that lacks its axial force, or a row that the first one has"
            place = f"row {sheet.row_numbers[min(connector.values())]}"
            raise InputError(cause, "List all the forces of one connector together.", place)
    return connectors


def _load_columns(
    connectors: Sequence[_Connector], vectors: FloatArray, vocabulary: Vocabulary
) -> list[Column]:
    """Return the columns Fx to Mz, in which each connector has the sum of its forces or moments.

    `vectors` is [row, xyz] in N or N mm. Each connector gives the row of each of its kinds of load,
    such as its shear force or torque. `vocabulary` gives a column's name its meaning.
    """
    columns = []
    for dimension, names in ((units.FORCE, FORCES), (units.MOMENT, MOMENTS)):
        sums = []
        for connector in connectors:
            rows = [index for kind, index in connector.items() if _DIMENSIONS[kind] is dimension]
            sums.append(vectors[rows].sum(axis=0))
        for name, cells in zip(names, np.transpose(sums).tolist(), strict=True):
            columns.append(
                Column(
                    header=name,
                    name=name,
                    unit=dimension.unit,
                    meaning=vocabulary(name),
                    cells=cells,
                )
            )
    return columns


def merge_connector_rows(
    sheet: DataSheet, vocabulary: Vocabulary, system: str | None, axis: str
) -> DataSheet:
    """Return a list of connector forces as a table with one row for each connector.

    SolidWorks gives each connector a row for each of its shear force, axial force, moment and
    torque, as x, y and z components. They are summed into Fx to Mz. `axis` points out through the
    top face, and each axial force must lie along it. `system` is for rows that state no unit.
    """
    sheet, numbers = read_numbers_without_totals(sheet, system=None)
    other_columns = [column for column in sheet.columns if not component_meaning(column.name)]
    type_column = next(
        (column for column in other_columns if normalise_name(column.name) == "type"), None
    )
    has_all_components = numbers.keys() >= set("xyz")
    has_other_known_columns = any(column.meaning for column in other_columns)
    if not type_column or not has_all_components or has_other_known_columns:
        cause = "has components, but is not a list of connector forces"
        raise InputError(cause, "It needs Type and all three components. " + NAME_THE_COLUMNS)
    for column in other_columns:
        if normalise_name(column.name) == "resultant":
            sheet.account.leave_out(column.place, RESULTANT)
    label_columns = [
        column
        for column in other_columns
        if normalise_name(column.name) not in ("type", "resultant")
    ]

    vectors = np.transpose([numbers["x"], numbers["y"], numbers["z"]])
    for index, type_text in enumerate(type_column.texts):
        try:
            vectors[index] = _convert_row(type_text, vectors[index], system, axis)
        except InputError as error:
            raise error.located(key=f"row {sheet.row_numbers[index]}") from None
    connectors = _group_by_connector(sheet, type_column, label_columns)
    first_rows = [min(connector.values()) for connector in connectors]
    merged = replace(sheet, columns=label_columns).select_rows(first_rows)
    sheet.account.format += _MERGED_FORMAT
    sheet.account.warn("export-assumed", _AS_LISTED_WARNING)
    return replace(
        merged, columns=[*merged.columns, *_load_columns(connectors, vectors, vocabulary)]
    )
