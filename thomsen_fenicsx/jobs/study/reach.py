"""Whether a limit state can be reached at all, in few evaluations.

The limit state is positive at the median, and NaN where a sample is impossible. Points are standard
normal values, and distances are in standard deviations.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.jobs.study.limit_state import FARTHEST, LEAST_PROBABILITY, LimitState

_GRADIENT_STEP = 0.25  # wide, so that a slight slope shows above the mesh's steps
_STRIDES = np.array([8, 1, 1 / 3, 1 / 10, 1 / 30])  # of the radius
_STARTS = 3  # besides the median
_MOST_STRIDES = 30
_SETTLED = 0.002  # a stride that gains less than this share of what is left ends a descent
_TRIES_OUTSIDE = 8


@dataclass(frozen=True, eq=False)
class Reach:
    """A point across the limit state, or else the one that came closest, and its margin."""

    point: FloatArray
    margin: float
    impossible: FloatArray | None  # the first impossible sample that was met

    @property
    def is_reached(self) -> bool:
        """Whether the point fails."""
        return self.margin < 0


class _Tried(NamedTuple):
    """A point, and the limit state there."""

    point: FloatArray
    margin: float


def radius(variables: int) -> float:
    """Give the radius of the ball that leaves out only `LEAST_PROBABILITY`."""
    return math.sqrt(special.chdtri(variables, LEAST_PROBABILITY))


def probes(variables: int) -> FloatArray:
    """Give trial points [variable, point] at which to look for a failure, the nearest first.

    They are in standard normal variables, on each axis and scattered, within the ball that holds
    nearly all the probability. They are always the same, so every mode shares their solves.
    """
    on_axes = np.hstack([share * np.eye(variables) for share in (-1, -0.6, -0.3, 0.3, 0.6, 1)])
    count = 8 * (variables + 1)
    scattered = np.random.default_rng(0).standard_normal((variables, count))
    scattered *= np.linspace(0.15, 1, count) / np.linalg.norm(scattered, axis=0)
    points = radius(variables) * np.hstack([on_axes, scattered])
    return points[:, np.argsort(np.linalg.norm(points, axis=0), kind="stable")]


def _descend(margins_at: LimitState, start: _Tried) -> _Tried:
    """Lower the margin by steepest descent from `start`, until it is negative or hardly falls.

    Points are in standard normal variables, and stay within the ball that holds
    nearly all the probability. `margins_at` takes points [variable, point]. Each step tries several
    lengths, and takes the best.
    """
    point, margin = start
    ball_radius = radius(len(point))
    for _ in range(_MOST_STRIDES):
        # Finite differences go inwards, to stay in the ball.
        offsets = np.where(point > 0, -_GRADIENT_STEP, _GRADIENT_STEP)
        gradient = (margins_at(point[:, None] + np.diag(offsets)) - margin) / offsets
        gradient[~np.isfinite(gradient)] = 0
        if not gradient.any():
            break
        # Bounded variables flatten out far from the median, and are worst in a corner.
        corner = -np.sign(gradient) * ball_radius
        strides = np.outer(gradient / np.linalg.norm(gradient), ball_radius * _STRIDES)
        trials = np.column_stack([point[:, None] - strides, corner])
        # Pull any trial point that has left the ball back to its surface.
        trials *= ball_radius / np.maximum(np.linalg.norm(trials, axis=0), ball_radius)
        trial_margins = margins_at(trials)
        best = int(trial_margins.argmin())
        gain = margin - trial_margins[best]
        if gain > 0:
            point, margin = trials[:, best], float(trial_margins[best])
        if margin < 0 or gain < _SETTLED * margin:
            break
    return _Tried(point, margin)


def search(limit_state: LimitState, variables: int) -> Reach:
    """Look for a point at which `limit_state` is negative, in the space of standard normals.

    It tries the median and a fixed set of points, and then descends from the median and from the
    lowest few. It stops at the first failure, or else gives the point that came closest. Finding
    none is evidence, not proof.
    """
    impossible_points: list[FloatArray] = []

    def margins_at(points: FloatArray) -> FloatArray:
        """Evaluate the limit state. An impossible point is noted, and counts as infinitely safe."""
        margins = limit_state(points)
        impossible_points.extend(points.T[np.isnan(margins)])
        return np.where(np.isnan(margins), np.inf, margins)

    points = np.column_stack([np.zeros(variables), probes(variables)])
    margins = margins_at(points)
    fails = margins < 0
    best = int(fails.argmax() if fails.any() else margins.argmin())
    closest = _Tried(points[:, best], float(margins[best]))
    start_indices = dict.fromkeys([0, *np.argsort(margins)[:_STARTS].tolist()])  # 0 is the median
    for start in start_indices:
        if closest.margin >= 0 and np.isfinite(margins[start]):
            end = _descend(margins_at, _Tried(points[:, start], float(margins[start])))
            if end.margin < closest.margin:
                closest = end
    return Reach(closest.point, closest.margin, impossible_points[0] if impossible_points else None)


def failure_further_out(limit_state: LimitState, closest: FloatArray) -> FloatArray | None:
    """Look for a failure beyond the ball that was searched, on the ray through `closest`.

    That is the point, in standard normal variables, that came closest to failing. The distance
    grows by half each time, but is bisected once it meets an impossible sample (NaN).
    """
    if not closest.any():
        return None
    direction = closest / np.linalg.norm(closest)
    safe_distance = radius(len(closest))
    impossible_distance = math.inf
    for _ in range(_TRIES_OUTSIDE):
        # Utilisation often soars just short of the impossible, as where a modulus nears zero.
        distance = min(1.5 * safe_distance, (safe_distance + impossible_distance) / 2, FARTHEST - 1)
        (margin,) = limit_state(distance * direction[:, None])
        if margin < 0:
            return distance * direction
        if np.isnan(margin):
            impossible_distance = distance
        else:
            safe_distance = distance
    return None
