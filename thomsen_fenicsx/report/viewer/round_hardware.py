"""A round case's hardware in pyvista. It is not in the model, and is drawn where it has moved."""

from __future__ import annotations

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.report.hardware import Piece, Seat
from thomsen_fenicsx.report.viewer.round_grid import cartesian_motion
from thomsen_fenicsx.report.viewer.scene import rigid_motion
from thomsen_fenicsx.results.result import Result
from thomsen_fenicsx.results.solution import DISPLACEMENTS
from thomsen_fenicsx.runtime.stack import needs

with needs("opengl"):
    import pyvista as pv


def _motion_with_insert(result: Result, points: FloatArray) -> FloatArray:
    """Give the displacements of `points` [point, (x, y, z)] that are fixed to the insert, in mm."""
    top_surface = result.case.sandwich.top
    translation, rotation = result.motion.reshape(2, 3)
    return rigid_motion(points, np.array([0.0, 0.0, top_surface]), translation, rotation)


def _motion_with_panel(result: Result, points: FloatArray, seat: Seat) -> FloatArray:
    """Give the displacements in mm of a washer's or ring's `points` [point, (x, y, z)].

    Each moves as the panel does at `seat`, the (r, z) that it rests on, at that point's own angle.
    """
    x, y, _ = points.T
    theta = np.arctan2(y, x)
    u_r, u_theta, u_z = (
        np.asarray(result.field(name, seat.r, seat.z, theta)) for name in DISPLACEMENTS
    )
    return cartesian_motion(u_r, u_theta, u_z, theta)


def displaced_body(
    result: Result, piece: Piece, scale: float, sweep_degrees: float, theta: float = 0.0
) -> pv.PolyData:
    """Make the body of a washer, ring, bolt or insert, moved by `scale` times its displacement.

    Its r-z rectangle starts at the angle `theta` in rad, and is swept through `sweep_degrees`, or
    with 0 stays flat. A piece with a `seat` moves with that point of the panel. One with none fills
    the bore and moves with the insert. It is swept all the way round, so that it stands whole in a
    panel that is cut away.
    """
    body = pv.Rectangle(
        [(piece.inner, 0, piece.low), (piece.outer, 0, piece.low), (piece.outer, 0, piece.high)]
    )
    if sweep_degrees:
        angle = sweep_degrees if piece.seat else 360
        body = body.extrude_rotate(resolution=72, angle=angle, capping=True)
    body = body.rotate_z(np.degrees(theta))
    points = np.array(body.points, dtype=float)
    if piece.seat:
        motion = _motion_with_panel(result, points, piece.seat)
    else:
        motion = _motion_with_insert(result, points)
    body.points = points + scale * motion
    return body
