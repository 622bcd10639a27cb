"""The rigid motions of a panel that its supports leave free, and how to say them in words.

A rigid motion is ux, uy and uz in mm and rx, ry and rz in rad, about the origin of the top surface.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.feet import rigid_link

# Supports that resist a motion by less than this share of the most that they resist any leave it
# free. So sides count as parallel, and points as in line, in spite of a drawing's round-off.
_FREE = 2e-4
_ROUND_OFF = 1e-3  # of a motion's largest part
_AXES = "xyz"
_OUT_OF_PLANE = [2, 3, 4]  # uz, rx and ry


class Restraint(NamedTuple):
    """A point x + iy of the top surface that is held along one direction, or about one axis."""

    point: complex
    direction: FloatArray  # a unit vector among the point's ux to rz


class PanelMotions(NamedTuple):
    """The rigid motions that the edges leave free, in two kinds. Each is [ux to rz, motion]."""

    held_by_inserts: FloatArray  # which the supports at inserts stop
    free: FloatArray  # which nothing stops

    @property
    def left_by_edges(self) -> FloatArray:
        """Both kinds together."""
        return np.hstack([self.held_by_inserts, self.free])


def _split(motions: FloatArray, restraints: Sequence[Restraint]) -> tuple[FloatArray, FloatArray]:
    """Split all sums of `motions` [ux to rz, motion] into those that are restrained and the rest.

    Rotations are weighed by the spread of the restraints, so that the rank has no unit.
    """
    if not restraints or not motions.size:
        return motions[:, :0], motions
    points = np.array([restraint.point for restraint in restraints], dtype=complex)
    centre = points.mean()
    spread = max(abs(points - centre).max(), 1.0)
    weights = np.repeat([1.0, spread], 3)
    rows = np.array(
        [
            restraint.direction * weights @ rigid_link([offset.real, offset.imag, 0.0])
            for restraint, offset in zip(restraints, points - centre, strict=True)
        ]
    )
    to_centre = weights[:, None] * rigid_link([centre.real, centre.imag, 0.0])
    basis, _ = np.linalg.qr(to_centre @ motions)
    # Rows of zeros make sure that every motion has a singular value.
    resistance = np.vstack([rows / weights, np.zeros((6, 6))])
    _, sizes, mixes = np.linalg.svd(resistance @ basis, full_matrices=False)
    split_motions = np.linalg.solve(to_centre, basis @ mixes.T)
    is_free = sizes < _FREE * np.linalg.norm(resistance, ord=2)
    return split_motions[:, ~is_free], split_motions[:, is_free]


def find_motions(of_edges: Sequence[Restraint], of_inserts: Sequence[Restraint]) -> PanelMotions:
    """Find the rigid motions that the edges leave free, and which of those the inserts stop."""
    _, left_by_edges = _split(np.eye(6), of_edges)
    if not of_inserts:
        return PanelMotions(left_by_edges[:, :0], left_by_edges)
    return PanelMotions(*_split(left_by_edges, [*of_edges, *of_inserts]))


def simplest_motions(motions: FloatArray, centre: complex, size: float) -> list[FloatArray]:
    """Recombine `motions` [ux to rz, motion] into as plain slides and turns as they allow.

    This is elimination, with the rotations first. It is done about the panel's `centre` and at its
    `size`, in mm, so that a far origin does not decide what is round-off. Slides come first.
    """
    to_centre = np.repeat([1.0, size], 3)[:, None] * rigid_link([centre.real, centre.imag, 0.0])
    from_centre = rigid_link([-centre.real, -centre.imag, 0.0]) / np.repeat([1.0, size], 3)
    remaining = list(np.linalg.qr(to_centre @ motions).Q.T)
    simplest: list[FloatArray] = []
    for component in (3, 4, 5, 0, 1, 2):
        shares = [abs(motion[component]) / abs(motion).max() for motion in remaining]
        if max(shares, default=0.0) < _ROUND_OFF:
            continue
        pivot = remaining.pop(int(np.argmax(shares)))
        pivot = pivot / pivot[component]
        remaining = [motion - motion[component] * pivot for motion in remaining]
        simplest = [*(motion - motion[component] * pivot for motion in simplest), pivot]
    cleaned = [
        from_centre @ np.where(abs(motion) < _ROUND_OFF * abs(motion).max(), 0.0, motion)
        for motion in simplest
    ]
    return sorted(cleaned, key=lambda motion: bool(motion[3:].any()))


def is_in_plane(motion: FloatArray) -> bool:
    """Say whether one of the `simplest_motions` leaves the panel in its own plane."""
    return not motion[_OUT_OF_PLANE].any()


def _direction(vector: FloatArray) -> str:
    """Name the direction of a vector (x, y, z) that lies along z or in plan: "x", for example."""
    axes = np.flatnonzero(vector)
    if len(axes) == 1:
        return _AXES[axes[0]]
    return f"the direction at {np.degrees(np.arctan2(vector[1], vector[0])) % 180:.3g}° to x"


def _point(point: complex) -> str:
    """Write a point in plan, to a tenth of a mm."""
    return f"({round(point.real, 1) + 0.0:g}, {round(point.imag, 1) + 0.0:g}) mm"


def describe(motion: FloatArray, landmarks: Sequence[complex]) -> str:
    """Say one of the `simplest_motions` in words, such as "slide along x".

    The axis of a turn in plan is named by its point nearest to one of the `landmarks`, x + iy,
    which are the supports.
    """
    translation, rotation = motion[:3], motion[3:]
    if not rotation.any():
        return f"slide along {_direction(translation)}"
    x, y, _ = np.cross(rotation, translation) / (rotation @ rotation)  # a point of the axis
    point = complex(x, y)
    if is_in_plane(motion):
        return f"turn in its plane about {_point(point)}"
    along = complex(*rotation[:2]) / np.hypot(*rotation[:2])
    offsets = (np.array(landmarks) - point) / along
    point += along * offsets[abs(offsets.imag).round(1).argmin()].real
    return f"turn about the line along {_direction(rotation)} through {_point(point)}"
