"""Whether a load table says how its shears and moments lie to the plies and the honeycomb."""

from __future__ import annotations

from collections.abc import Sequence

from thomsen_fenicsx.read.loads import bar_ends, connector_lists, requirements
from thomsen_fenicsx.read.loads.frames import ANY_ANGLE
from thomsen_fenicsx.read.loads.roles import AT_ENDS
from thomsen_fenicsx.read.table.sheet import DataSheet

# The roles of columns that give only a size. Ansys gives no more of the loads at a beam's ends.
_MAGNITUDES = {"shear", "moment", *AT_ENDS}
_ANGLE_UNUSED = (
    "--material-angle is not used, since the table gives a shear or a moment with no direction. "
    "Give the components Fx, Fy, Mx and My in its place."
)


def _has_a_solvers_axes(sheet: DataSheet) -> bool:
    """Tell whether a sheet lists the forces of elements or connectors, in a solver's own axes."""
    return (
        requirements.is_a_solvers_output(sheet)
        or requirements.lists_elements(sheet)
        or bar_ends.lists_bars(sheet)
        or connector_lists.is_merged(sheet)
    )


def material_angle(
    sheet: DataSheet, axes: Sequence[str], given: float | str | None
) -> float | None:
    """Return the angle in degrees from the insert's x to the material's L and 0°, if it is known.

    `axes` has each row's axis that points out through the top face, and `given` is the user's
    --material-angle. Without that, only plain components in a table whose x and y lie in the panel
    are taken to be in the material's axes.
    """
    if given == ANY_ANGLE:
        return None
    if _MAGNITUDES & {column.role for column in sheet.columns}:
        if given is not None:
            sheet.account.warn("material-angle-unused", _ANGLE_UNUSED)
        return None
    if given is not None:
        return float(given)
    has_other_axes = bool(set(axes) - {"z", "-z"})
    if has_other_axes or _has_a_solvers_axes(sheet):
        return None
    return 0.0
