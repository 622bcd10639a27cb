"""The hardware in pyvista. It is not in the model, and is drawn where the motion puts it."""

from __future__ import annotations

from typing import Any

import numpy as np

from thomsen_fenicsx.report.hardware import Piece
from thomsen_fenicsx.results.result import Result
from thomsen_fenicsx.results.solution import DISPLACEMENTS, Array
from thomsen_fenicsx.runtime.stack import needs
from thomsen_fenicsx.section.harmonics import HARMONICS, rigid_motion

with needs("opengl"):
    import pyvista as pv


def _with_insert(result: Result, points: Array) -> Array:
    (x, y, z), total = points.T, np.zeros_like(points)
    motions = (result.deflection, result.sway, result.tilt, result.twist)
    loads = [(harmonic, load) for harmonic in HARMONICS for load in harmonic.insert_loads]
    for (harmonic, load), amount in zip(loads, motions, strict=True):
        unit = rigid_motion(result.case, load, x, z)
        moved = (-unit.hoop, 0.0, unit.axial) if harmonic.meridional else (-y, x, 0.0)
        total += amount * np.stack(np.broadcast_arrays(*moved, x)[:3], axis=1)
    return total


def _with_panel(result: Result, points: Array, bed: tuple[float, float]) -> Array:
    theta = np.arctan2(points[:, 1], points[:, 0])
    u_r, u_t, u_z = (result.field(name, *bed, theta) for name in DISPLACEMENTS)
    cos, sin = np.cos(theta), np.sin(theta)
    return np.stack([u_r * cos - u_t * sin, u_r * sin + u_t * cos, u_z], axis=1)


def body(result: Result, piece: Piece, scale: float, degrees: float) -> Any:
    """Its section, swept through an angle if that is not 0. What fills the bore is left whole."""
    _, inner, outer, low, high, bed = piece
    shape = pv.Rectangle([(inner, 0, low), (outer, 0, low), (outer, 0, high)])
    if degrees:
        shape = shape.extrude_rotate(resolution=72, angle=degrees if bed else 360, capping=True)
    points = np.array(shape.points, dtype=float)
    moved = _with_panel(result, points, bed) if bed else _with_insert(result, points)
    shape.points = points + scale * moved
    return shape
