"""The shapes of a whole panel's modes, of vibration or of buckling, as they are drawn."""

from __future__ import annotations

from typing import NamedTuple

from thomsen_fenicsx.arrays import ComplexArray, FloatArray, IntArray


class ModeShapes(NamedTuple):
    """The top surface of a panel in some modes, each to a scale of its own.

    Attributes:
        points: x + iy, in mm.
        triangles: [triangle, corner], as indices of the points.
        displacements: [point, (x, y, z), mode].
        bracket_motions: [bracket, ux to rz, mode], at each bracket's own point.
        insert_motions: [insert, ux to rz, mode], where each axis meets the top surface.
    """

    points: ComplexArray
    triangles: IntArray
    displacements: FloatArray
    bracket_motions: FloatArray
    insert_motions: FloatArray
