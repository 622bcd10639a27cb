"""The key `outline`: a list of corners as the user wrote it, and the sides between them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx import units
from thomsen_fenicsx.case.shapes import Loop, Side
from thomsen_fenicsx.errors import InputError, shown
from thomsen_fenicsx.units import Quantity

MOST_CORNERS = 2000  # of one outline
_COORDINATE = Quantity(units.LENGTH, -1e6, 1e6)
_ARC = Quantity(units.ANGLE, -359, 359)
_LEAST_ARC = 1e-3  # degrees; a flatter arc leaves its chord by 2e-6 of its length, and is straight
FINEST_DETAIL = 0.01  # mm: the shortest side, and the nearest that a loop may come to itself
SHARPEST_CORNER = 2.0  # degrees
_EXAMPLE = "Write outline = [[0, 0], [300, 0], [0, 200]], or name a DXF file."

type Corners = tuple[tuple[float, float, float], ...]  # each has the fields of a `Corner`


class Corner(NamedTuple):
    """A corner of an outline in mm, and the arc in degrees of the side that starts there."""

    x: float
    y: float
    arc: float = 0.0


def place_text(point: complex) -> str:
    """Write a point x + iy in mm for a message."""
    return f"({round(point.real, 3) + 0:g}, {round(point.imag, 3) + 0:g}) mm"


def _require_simple_loop(sides: Sequence[Side]) -> None:
    """Refuse sides that cross or touch each other, or that make a sliver which no mesh can fill."""
    from thomsen_fenicsx.case.polygons import meetings  # only now: it loads shapely

    for number, side in enumerate(sides, start=1):
        if abs(side.end - side.start) < FINEST_DETAIL:
            cause = (
                f"corners {number} and {number % len(sides) + 1} are under {FINEST_DETAIL:g} mm "
                f"apart, at {place_text(side.start)}"
            )
            raise InputError(cause, "Remove one.")
    for first, second, point in meetings(sides, 0.99 * FINEST_DETAIL):
        cause = (
            f"crosses or touches itself: sides {first + 1} and {second + 1} meet at "
            f"{place_text(point)}"
        )
        raise InputError(cause, "List the corners in their order round the shape.")
    loop = Loop.of_sides(sides)
    for corner, angle in zip(loop.corners, np.degrees(loop.corner_angles), strict=True):
        if min(angle, 360 - angle) < SHARPEST_CORNER:
            cause = f"has a sliver: its corner at {place_text(corner)} is sharper than "
            raise InputError(f"{cause}{SHARPEST_CORNER:g} degrees", "Cut the tip off.")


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
    corners = []
    for number, corner in enumerate(written, start=1):
        try:
            corners.append(_read_corner(corner, system))
        except InputError as error:
            raise InputError(f"corner {number}: {error.cause}", error.remedy) from None
    if len(corners) > 1 and math.dist(corners[0][:2], corners[-1][:2]) < FINEST_DETAIL:
        corners.pop()
    if len(corners) > MOST_CORNERS:
        cause = f"has {len(corners):,} corners, past the limit of {MOST_CORNERS:,}"
        raise InputError(cause, "Draw its curves as arcs, and leave out small details.")
    if len(corners) < (2 if any(corner.arc for corner in corners) else 3):
        raise InputError("is open: it needs at least three corners", _EXAMPLE)
    _require_simple_loop(sides_between(corners))
    return tuple(corners)


def sides_between(corners: Sequence[tuple[float, float, float]]) -> list[Side]:
    """Give the sides of an outline, in the order and the direction in which it was written."""
    points = [complex(x, y) for x, y, _ in corners]
    turns = [math.radians(arc) for _, _, arc in corners]
    return list(map(Side, points, [*points[1:], points[0]], turns))
