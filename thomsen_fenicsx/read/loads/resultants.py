"""Columns that follow from a table's components: the insert's shear, pull, moment or torque."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.read.loads import frames
from thomsen_fenicsx.read.loads.roles import FORCES, FORCES_AND_MOMENTS, MOMENTS
from thomsen_fenicsx.read.table.numbers import NumbersByRole
from thomsen_fenicsx.read.table.sheet import DataSheet, columns_by_role

RESULTANT = "the resultant of other columns"  # the reason for leaving a column out
_VECTORS = {"shear": FORCES, "axial": FORCES, "moment": MOMENTS, "torque": MOMENTS}
_ALONG_THE_AXIS = ("axial", "torque")
_TOLERANCE = 0.01  # of the largest component in its row, for rounding


def resultant_roles(roles: Collection[str]) -> list[str]:
    """Return those of the insert's own loads among `roles` whose three components are there too."""
    return [role for role, vector in _VECTORS.items() if {role, *vector} <= set(roles)]


def _require_agreement(
    sheet: DataSheet,
    role: str,
    stated: FloatArray,
    loads: Mapping[str, FloatArray],
    axes: Sequence[str],
) -> None:
    """Refuse a resultant whose size differs from what `loads`, in the insert's axes, give.

    `role` is "shear", "axial", "moment" or "torque", and `stated` is that column [row]. `loads` has
    Fx to Mz [row], with z along the insert. `axes` names each row's table axis, for the message.
    """
    x, y, z = (loads[name] for name in _VECTORS[role])
    expected = abs(z) if role in _ALONG_THE_AXIS else np.hypot(x, y)
    differs = abs(abs(stated) - expected) > _TOLERANCE * np.abs([x, y, z]).max(axis=0)
    if differs.any():
        index = int(differs.argmax())
        cause = (
            f"sets the same as the components, which give {expected[index]:.5g} "
            f"about the axis {axes[index]}"
        )
        place = sheet.cell_place(index, columns_by_role(sheet)[role])
        raise InputError(cause, "Check --axis, or keep one form.", place)


def without_resultants(
    sheet: DataSheet, numbers: NumbersByRole, axes: Sequence[str], *, must_agree: bool
) -> tuple[DataSheet, NumbersByRole]:
    """Return a sheet and its numbers, less the columns that follow from the components.

    Those are "shear" or "axial" beside Fx, Fy and Fz, and likewise "moment" or "torque". `numbers`
    has each column's values [row] by such a name. `axes` has each row's axis that points out
    through the top face. If `must_agree`, a column that differs from its components is refused.
    """
    roles = resultant_roles(numbers)
    if not roles:
        return sheet, numbers
    components = {role: values for role, values in numbers.items() if role in FORCES_AND_MOMENTS}
    loads = frames.loads_on_insert(components, axes, sheet.row_numbers).loads
    columns = columns_by_role(sheet)
    for role in roles:
        if must_agree:
            _require_agreement(sheet, role, numbers[role], loads, axes)
        sheet.account.leave_out(columns[role].place, RESULTANT)
    other_columns = [column for column in sheet.columns if column.role not in roles]
    other_numbers = {role: values for role, values in numbers.items() if role not in roles}
    return replace(sheet, columns=other_columns), other_numbers
