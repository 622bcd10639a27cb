"""From the loads as a table has them, to those on the insert at the top surface."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from thomsen_fenicsx.errors import InputError, shown
from thomsen_fenicsx.read.loads.roles import (
    AT_ENDS,
    DIRECTION,
    FORCES,
    LINK,
    MOMENTS,
    NAMED,
    ON_FACES,
)

# The table's axes that become the insert's x, y and z. Each is a rotation, never a mirror image.
TURNS = {
    "x": ("y", "z", "x"),
    "y": ("z", "x", "y"),
    "z": ("x", "y", "z"),
    "-x": ("y", "-z", "-x"),
    "-y": ("z", "-x", "-y"),
    "-z": ("x", "-y", "-z"),
}


def spelt_axis(text: object) -> str:
    """As `TURNS` would have it, from "+Z", "Z-", "Global Z", "Fz" and the like."""
    axis = re.sub(r"global|local|basic|axis|\bf|\s", "", str(text).lower()).replace("\u2212", "-")
    return "-" * axis.count("-") + axis.strip("+-")


def axis_named(text: object) -> str:
    if (axis := spelt_axis(text)) not in TURNS:
        remedy = f"Give the one that points out through the top face: {', '.join(TURNS)}."
        raise InputError(f"{shown(text)} is not an axis", remedy, "--axis")
    return axis


def end_named(text: object) -> str:
    """The end of a bush or connector, "a" or "b". Nastran calls their grids GA and GB."""
    if (end := str(text).strip().lower().removeprefix("g")) not in ("a", "b"):
        raise InputError(f"{shown(text)} is not an end", "Give a or b.", "--end")
    return end


def outward_axis(axis: str, end: str | None) -> str:
    """An element's own x runs from end A to end B. So at B it points into the panel."""
    return "-x" if (axis, end) == ("x", "b") else axis


def turned(role: str, axis: str) -> tuple[str, int]:
    """The insert's component that a column is, and its sign there."""
    if role not in (*FORCES, *MOMENTS, *DIRECTION):
        return NAMED.get(role, role), 1
    own, source = next(x for x in zip("xyz", TURNS[axis], strict=True) if x[1][-1] == role[-1])
    return role[:-1] + own, -1 if source[0] == "-" else 1


def _of_link(values: Mapping[str, Any], rows: Any) -> dict[str, Any]:
    if missing := [name for name in (LINK, *DIRECTION) if name not in values]:
        remedy = "A link needs its force, and the three components of its direction."
        raise InputError(f"has no column {shown(missing[0])}", remedy)
    direction = np.array([values[name] for name in DIRECTION])
    if (nowhere := (length := np.linalg.norm(direction, axis=0)) == 0).any():
        place = f"row {rows[nowhere.argmax()]}"
        raise InputError("gives the link no direction", "Point it away from the insert.", place)
    return dict(zip(FORCES, values[LINK] * direction / length, strict=True))


def on_insert(
    values: Mapping[str, Any], axis: str, height: Any, reverse: bool, rows: Any
) -> tuple[dict[str, Any], set[str]]:
    """The components that act, and those of them that the table states outright."""
    own: dict[str, Any] = {}
    for role, column in values.items():
        name, sign = turned(role, axis)
        own[name] = sign * column + 0.0
    loads = {name: x for name, x in own.items() if name in (*FORCES, *MOMENTS)}
    for role in own.keys() & AT_ENDS:
        if (name := AT_ENDS[role]) in own:
            raise InputError(f"sets {name}, as another column does", "Keep one.", shown(role))
        loads[name] = np.maximum(loads.get(name, 0.0), abs(own[role]))
    stated = set(loads)
    if own.keys() & {LINK, *DIRECTION}:
        loads |= {name: x + loads.get(name, 0.0) for name, x in _of_link(own, rows).items()}
        stated = {*FORCES, *MOMENTS}
    for force, moment, sign in (("Fx", "My", 1), ("Fy", "Mx", -1)):
        if force in loads and np.any(height):
            loads[moment] = loads.get(moment, 0.0) + sign * height * loads[force]
    ordered = {
        x: 0.0 - loads[x] if reverse else loads[x] for x in (*FORCES, *MOMENTS) if x in loads
    }
    on_faces = {name: x for name, x in own.items() if name in ON_FACES}
    return ordered | on_faces, stated | on_faces.keys()


def on_inserts(
    values: Mapping[str, Any], axes: Sequence[str], height: Any, reverse: bool, rows: Sequence[int]
) -> tuple[dict[str, Any], set[str]]:
    """As `on_insert`, for rows that each have their own axis."""
    loads: dict[str, Any] = {}
    stated: set[str] = set()
    for axis in dict.fromkeys(axes):
        chosen = np.flatnonzero(np.array(axes) == axis)
        along_axis = {role: column[chosen] for role, column in values.items()}
        heights = np.broadcast_to(height, len(axes))[chosen]
        turned_loads, also_stated = on_insert(
            along_axis, axis, heights, reverse, np.array(rows)[chosen]
        )
        for name, column in turned_loads.items():
            loads.setdefault(name, np.zeros(len(axes)))[chosen] = column
        stated |= also_stated
    order = (*FORCES, *MOMENTS, *ON_FACES)
    return {name: loads[name] for name in order if name in loads}, stated
