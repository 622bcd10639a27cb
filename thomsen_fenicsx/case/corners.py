"""The key `outline`: a list of corners as the user wrote it, and the sides between them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from thomsen_fenicsx import units
from thomsen_fenicsx.case.shapes import Side
from thomsen_fenicsx.errors import InputError, shown
from thomsen_fenicsx.units import Quantity

MOST_CORNERS = 2000  # of one outline
_COORDINATE = Quantity(units.LENGTH, -1e6, 1e6)
_ARC = Quantity(units.ANGLE, -359, 359)
_LEAST_ARC = 1e-3  # degrees; a flatter arc leaves its chord by 2e-6 of its length, and is straight
_SAME_POINT = 1e-6  # mm
_EXAMPLE = "Write outline = [[0, 0], [300, 0], [0, 200]], or name a DXF file."

type Corners = tuple[tuple[float, float, float], ...]  # each has the fields of a `Corner`


class Corner(NamedTuple):
    """A corner of an outline in mm, and the arc in degrees of the side that starts there."""

    x: float
    y: float
    arc: float = 0.0


def _read_corner(written: object, system: str | None) -> Corner:
    """Convert [x, y] or [x, y, arc] to mm and degrees. A `Corner` is in those already."""
    if not isinstance(written, list | tuple) or len(written) not in (2, 3):
        raise InputError(f"{shown(written)} is not a pair of x and y", _EXAMPLE)
    if isinstance(written, Corner):
        system = units.INTERNAL
    x, y = (_COORDINATE.read(value, system) for value in written[:2])
    arc = _ARC.read(written[2], system) if len(written) == 3 else 0.0
    return Corner(x, y, arc if abs(arc) >= _LEAST_ARC else 0.0)


def read_corners(written: object, system: str | None) -> tuple[Corner, ...]:
    """Convert the corners of an outline to mm, or refuse them.

    `system` gives bare numbers their unit. The first corner may be repeated at the end.
    """
    if isinstance(written, np.ndarray):
        written = written.tolist()
    if not isinstance(written, list | tuple):
        raise InputError("must be a list of corners", _EXAMPLE)
    if len(written) > MOST_CORNERS + 1:
        cause = f"has {len(written):,} corners, past the limit of {MOST_CORNERS:,}"
        raise InputError(cause, "Draw its curves as arcs, and leave out small details.")
    corners = []
    for number, corner in enumerate(written, start=1):
        try:
            corners.append(_read_corner(corner, system))
        except InputError as error:
            raise InputError(f"corner {number}: {error.cause}", error.remedy) from None
    if len(corners) > 1 and math.dist(corners[0][:2], corners[-1][:2]) < _SAME_POINT:
        corners.pop()
    if len(corners) < (2 if any(corner.arc for corner in corners) else 3):
        raise InputError("is open: it needs at least three corners", _EXAMPLE)
    for number, side in enumerate(sides_between(corners), start=1):
        if abs(side.end - side.start) < _SAME_POINT:
            cause = f"corners {number} and {number % len(corners) + 1} are the same point"
            raise InputError(cause, "Remove one.")
    return tuple(corners)


def with_corners_read(table: dict[str, Any], system: str | None) -> dict[str, Any]:
    """Give the keys of a table, with its `outline`, if it has one, as corners in mm."""
    if "outline" not in table:
        return table
    try:
        return table | {"outline": read_corners(table["outline"], system)}
    except InputError as error:
        raise InputError(error.cause, error.remedy, "outline") from None


def sides_between(corners: Sequence[tuple[float, float, float]]) -> list[Side]:
    """Give the sides of an outline, in the order and the direction in which it was written."""
    points = [complex(x, y) for x, y, _ in corners]
    turns = [math.radians(arc) for _, _, arc in corners]
    return list(map(Side, points, [*points[1:], points[0]], turns))
