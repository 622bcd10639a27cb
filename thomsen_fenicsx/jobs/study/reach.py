"""Whether a limit state can be reached at all, in few evaluations.

The limit state is positive at the median, and NaN where a sample is impossible.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from thomsen_fenicsx.jobs.study.rare_events import FARTHEST, LEAST_PROBABILITY, LimitState
from thomsen_fenicsx.results.solution import Array

_STEP = 0.25  # in standard deviations: wide, so that a slight slope shows above the mesh's steps
_STRIDES = np.array([8, 1, 1 / 3, 1 / 10, 1 / 30])  # of the radius
_STARTS = 3  # besides the median
_MOST_STRIDES = 30
_SETTLED = 0.002  # a stride that gains less than this share of what is left ends a descent


@dataclass(frozen=True, eq=False)
class Reach:
    """A point across the limit state, or else the one that came closest."""

    point: Array
    margin: float
    impossible: Array | None  # the first impossible sample that was met

    @property
    def is_reached(self) -> bool:
        return self.margin < 0


def radius(variables: int) -> float:
    """Of the ball that leaves out only the least probability."""
    return math.sqrt(special.chdtri(variables, LEAST_PROBABILITY))


def probes(variables: int) -> Array:
    """Along each axis and in scattered directions, nearest first. Every mode shares them."""
    random, count = np.random.default_rng(0), 8 * (variables + 1)
    axes = np.hstack([share * np.eye(variables) for share in (-1, -0.6, -0.3, 0.3, 0.6, 1)])
    scattered = random.standard_normal((variables, count))
    scattered *= np.linspace(0.15, 1, count) / np.linalg.norm(scattered, axis=0)
    points = radius(variables) * np.hstack([axes, scattered])
    return points[:, np.argsort(np.linalg.norm(points, axis=0), kind="stable")]


def search(limit_state: LimitState, variables: int) -> Reach:
    """Probes the ball, then descends from the median and from the lowest probes.

    It stops at the first failure. Finding none is evidence, not proof.
    """
    edge, impossible = radius(variables), list[Array]()

    def inside(points: Array) -> Array:
        return points * (edge / np.maximum(np.linalg.norm(points, axis=0), edge))

    def margins(points: Array) -> Array:
        values = limit_state(points)
        impossible.extend(points.T[np.isnan(values)])
        return np.where(np.isnan(values), np.inf, values)

    def descend(point: Array, margin: float) -> tuple[Array, float]:
        for _ in range(_MOST_STRIDES):
            steps = np.where(point > 0, -_STEP, _STEP)  # inwards, to stay in the ball
            slope = (margins(point[:, None] + np.diag(steps)) - margin) / steps
            slope[~np.isfinite(slope)] = 0
            if not slope.any():
                break
            # Bounded variables flatten out far from the median, and are worst in a corner.
            corner = -np.sign(slope) * edge
            strides = np.outer(slope / np.linalg.norm(slope), edge * _STRIDES)
            trials = inside(np.column_stack([point[:, None] - strides, corner]))
            values = margins(trials)
            best = int(values.argmin())
            gain = margin - values[best]
            if gain > 0:
                point, margin = trials[:, best], float(values[best])
            if margin < 0 or gain < _SETTLED * margin:
                break
        return point, margin

    points = np.column_stack([np.zeros(variables), probes(variables)])
    values = margins(points)
    best = int(np.argmax(values < 0) if (values < 0).any() else values.argmin())
    closest = points[:, best], float(values[best])
    for start in dict.fromkeys([0, *np.argsort(values)[:_STARTS].tolist()]):
        if closest[1] >= 0 and np.isfinite(values[start]):
            end = descend(points[:, start], float(values[start]))
            closest = min(closest, end, key=lambda pair: pair[1])
    return Reach(*closest, impossible[0] if impossible else None)


def further(limit_state: LimitState, closest: Array) -> Array | None:
    """A failure outside the ball, straight on through the point that came closest."""
    if not closest.any():
        return None
    direction = closest / np.linalg.norm(closest)
    low, wall = radius(len(closest)), math.inf
    for _ in range(8):
        # Utilisation often soars just short of the impossible, as where a modulus nears zero.
        distance = min(1.5 * low, (low + wall) / 2, FARTHEST - 1)
        margin = limit_state(distance * direction[:, None])[0]
        if margin < 0:
            return distance * direction
        low, wall = (low, distance) if np.isnan(margin) else (distance, wall)
    return None
