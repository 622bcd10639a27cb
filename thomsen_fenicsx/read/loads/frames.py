"""From the loads as a table has them, to those on the insert at the top surface."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import FloatArray, IntArray, Number
from thomsen_fenicsx.errors import InputError, shown
from thomsen_fenicsx.read.loads.roles import (
    ACCELERATIONS,
    AT_ENDS,
    FORCES,
    FORCES_AND_MOMENTS,
    INSERT_LOADS,
    LINK_DIRECTION,
    LINK_FORCE,
    ON_FACES,
)

# For the table's axis that points out through the top face: the table's axes that become the
# insert's x, y and z. Each is a rotation, never a mirror image.
ROTATIONS = {
    "x": ("y", "z", "x"),
    "y": ("z", "x", "y"),
    "z": ("x", "y", "z"),
    "-x": ("y", "-z", "-x"),
    "-y": ("z", "-x", "-y"),
    "-z": ("x", "-y", "-z"),
}
# All but the z of "global fz"
_WORDS_AROUND_AN_AXIS = re.compile(r"global|local|basic|axis|\bf|\s")
_DEGREES = re.compile(r"\s*(deg(rees?)?|°)$")
_SPREAD = (*ON_FACES, *ACCELERATIONS)
ANY_ANGLE = "any"  # what --material-angle takes for the worst direction


class SignedComponent(NamedTuple):
    """A component in the insert's axes, and the sign with which a column gives it."""

    name: str
    sign: int


class InsertLoads(NamedTuple):
    """The loads on the insert, in its own axes, at the top surface."""

    loads: dict[str, FloatArray]  # [row] in N, N mm or MPa, by component
    stated: set[str]  # the components that the table gives outright, and not only by a lever arm


def normalise_axis(text: object) -> str:
    """Spell an axis as `ROTATIONS` does, from "+Z", "Z-", "Global Z", "Fz" and the like."""
    axis = _WORDS_AROUND_AN_AXIS.sub("", str(text).lower()).replace("\u2212", "-")
    return "-" * axis.count("-") + axis.strip("+-")


def parse_axis_option(text: object) -> str:
    """Return the axis that --axis names, as a key of `ROTATIONS`, or refuse it."""
    axis = normalise_axis(text)
    if axis not in ROTATIONS:
        remedy = f"Give the one that points out through the top face: {', '.join(ROTATIONS)}."
        raise InputError(f"{shown(text)} is not an axis", remedy, "--axis")
    return axis


def parse_end_option(text: object) -> str:
    """Return the end of a two-node element at which --end puts the insert: "a" or "b".

    Nastran calls those grid points GA and GB, so a leading G is dropped.
    """
    end = str(text).strip().lower().removeprefix("g")
    if end not in ("a", "b"):
        raise InputError(f"{shown(text)} is not an end", "Give a or b.", "--end")
    return end


def parse_angle_option(given: object) -> float | str | None:
    """Return what --material-angle says: an angle in degrees, "any", or None if it is left out."""
    if given is None:
        return None
    text = str(given).strip().lower()
    if text == ANY_ANGLE:
        return ANY_ANGLE
    try:
        degrees = float(_DEGREES.sub("", text))
    except ValueError:
        degrees = math.nan
    if not abs(degrees) <= 360:
        remedy = f'Give it in degrees, from -360 to 360, or give "{ANY_ANGLE}".'
        raise InputError(f"{shown(given)} is not an angle", remedy, "--material-angle")
    return degrees


def outward_axis(axis: str, end: str | None) -> str:
    """Return the axis that points out through the top face, for an insert at an element's `end`.

    An element's own x runs from end A to end B. So at B it points into the panel.
    """
    return "-x" if axis == "x" and end == "b" else axis


def insert_component(role: str, axis: str) -> SignedComponent:
    """Return the name and sign, in the insert's axes, of a load table's component such as "Fx".

    `axis` is the table's axis that points out through the top face, and becomes the insert's z.
    With "-x", the table's Fx is the insert's -Fz. A load in the insert's own terms needs no
    turning: "axial" is Fz. Any other `role` keeps its name.
    """
    if role not in (*FORCES_AND_MOMENTS, *LINK_DIRECTION, *ACCELERATIONS):
        return SignedComponent(INSERT_LOADS.get(role, role), 1)
    vector, table_axis = role[:-1], role[-1]  # "F" and "x", say
    insert_axes = dict(zip(ROTATIONS[axis], "xyz", strict=True))  # by the table's signed axis
    if table_axis in insert_axes:
        return SignedComponent(vector + insert_axes[table_axis], 1)
    return SignedComponent(vector + insert_axes[f"-{table_axis}"], -1)


def _beam_magnitudes(columns: Mapping[str, FloatArray]) -> dict[str, FloatArray]:
    """Return the shear and the moment of an Ansys beam probe as Fx and My, by row.

    Ansys gives only their sizes, at the beam's ends I and J, and the larger is taken. `columns` has
    each column's values by what it gives, such as "shear force at I".
    """
    magnitudes: dict[str, FloatArray] = {}
    for role, name in AT_ENDS.items():  # such as "shear force at I" and "Fx"
        if role not in columns:
            continue
        if name in columns:
            raise InputError(f"sets {name}, as another column does", "Keep one.", shown(role))
        magnitudes[name] = np.maximum(magnitudes.get(name, 0.0), abs(columns[role]))
    return magnitudes


def _link_forces(columns: Mapping[str, FloatArray], row_numbers: IntArray) -> dict[str, FloatArray]:
    """Return Fx, Fy and Fz from a link's force and its direction, which may have any length.

    A link is a rod or a strut that loads the insert. `columns` has each column's values [row] by
    name, and `row_numbers` are the rows' numbers in the file.
    """
    for name in (LINK_FORCE, *LINK_DIRECTION):
        if name not in columns:
            remedy = "A link needs its force, and the three components of its direction."
            raise InputError(f"has no column {shown(name)}", remedy)
    direction = np.array([columns[name] for name in LINK_DIRECTION])
    length = np.linalg.norm(direction, axis=0)
    has_no_direction = length == 0
    if has_no_direction.any():
        place = f"row {row_numbers[has_no_direction.argmax()]}"
        raise InputError("gives the link no direction", "Point it away from the insert.", place)
    return dict(zip(FORCES, columns[LINK_FORCE] * direction / length, strict=True))


def _loads_for_one_axis(
    numbers: Mapping[str, FloatArray],
    axis: str,
    heights: FloatArray,
    reverse: bool,
    row_numbers: IntArray,
) -> InsertLoads:
    """Turn rows that share an outward axis into the insert's axes, at the top surface.

    `numbers` has each column's values [row], by the load that it gives. `axis` is the table's axis
    that points out through the top face. Forces act `heights` mm above the top surface, and a shear
    at a height h adds My = h Fx and Mx = -h Fy. `reverse` says that the table lists reactions. The
    result's `stated` names the components that the table gives, other than through that lever arm.
    """
    in_insert_axes = {}
    for role, values in numbers.items():
        name, sign = insert_component(role, axis)
        in_insert_axes[name] = sign * values + 0.0  # adding zero turns -0.0 into 0.0
    loads = {name: in_insert_axes[name] for name in FORCES_AND_MOMENTS if name in in_insert_axes}
    loads |= _beam_magnitudes(in_insert_axes)
    stated = set(loads)
    if in_insert_axes.keys() & {LINK_FORCE, *LINK_DIRECTION}:
        for name, force in _link_forces(in_insert_axes, row_numbers).items():
            loads[name] = force + loads.get(name, 0.0)
        stated = set(FORCES_AND_MOMENTS)  # with a link, all six replace the case's own loads
    if "Fx" in loads and heights.any():
        loads["My"] = loads.get("My", 0.0) + heights * loads["Fx"]
    if "Fy" in loads and heights.any():
        loads["Mx"] = loads.get("Mx", 0.0) - heights * loads["Fy"]
    if reverse:
        loads = {name: 0.0 - values for name, values in loads.items()}  # which keeps 0.0 positive
    # Loads that act all over the panel are no reactions, so they are never reversed.
    spread = {name: in_insert_axes[name] for name in _SPREAD if name in in_insert_axes}
    return InsertLoads(loads | spread, stated | spread.keys())


def loads_on_insert(
    numbers: Mapping[str, FloatArray],
    axes: Sequence[str],
    row_numbers: Sequence[int],
    *,
    height: Number = 0.0,
    reverse: bool = False,
) -> InsertLoads:
    """Return a table's loads in the insert's axes, at the top surface.

    `numbers` has each column's values [row], by the load that it gives. `axes` has, for each row,
    the table's axis that points out through the top face. The forces act `height` mm above the top
    surface. `reverse` says that the table lists reactions. The result's `stated` names the
    components that the table gives, other than through that lever arm.
    """
    row_count = len(axes)
    heights = np.broadcast_to(height, row_count)
    loads: dict[str, FloatArray] = {}
    stated: set[str] = set()
    for axis in dict.fromkeys(axes):
        rows = np.flatnonzero(np.array(axes) == axis)
        same_axis = _loads_for_one_axis(
            numbers={role: values[rows] for role, values in numbers.items()},
            axis=axis,
            heights=heights[rows],
            reverse=reverse,
            row_numbers=np.array(row_numbers)[rows],
        )
        for name, values in same_axis.loads.items():
            loads.setdefault(name, np.zeros(row_count))[rows] = values
        stated |= same_axis.stated
    in_order = {name: loads[name] for name in (*FORCES_AND_MOMENTS, *_SPREAD) if name in loads}
    return InsertLoads(in_order, stated)
