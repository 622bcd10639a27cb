"""How an axial load, a shear and a moment interact, beside the ellipse that is usually assumed.

The ellipse is (axial / pull)^2 + (shear / its allowable)^2 + (moment / its allowable)^2 = 1, with
the push in place of the pull under a negative load. A point's *share* is the multiple of its loads
at which the least margin is zero, with the shear and the moment each in its worst direction.

A *trial* is four angles in rad, along the last axis of an array. The first two place a point on the
ellipse: from a pure pull (0) to a pure push (pi), and from a pure shear (0) to a pure moment
(pi / 2). The last two turn the shear and the moment about z, from the directions of [load].
"""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import ComplexArray, FloatArray
from thomsen_fenicsx.jobs.allowables.pure_loads import (
    ANY_DIRECTION,
    IMPOSSIBLE,
    Allowable,
    ring_doubt,
    status_and_reason,
)
from thomsen_fenicsx.jobs.allowables.theories import JUST_BELOW, Theories
from thomsen_fenicsx.jobs.check.envelope import UnitSolutions

_CURVE_STEP = np.radians(15.0)  # between the points of a curve
_STEPS_IN_RIGHT_ANGLE = 3
_COARSE_STEP = np.pi / 2 / _STEPS_IN_RIGHT_ANGLE  # of the grid from which a search starts
_HALVINGS = 2  # of that step, round the worst trial so far
_WORSE = 1.001  # a trial counts as worse than the one so far only above this utilisation
_UNSAFE_BELOW = 0.99  # a share nearer to 1 is within the accuracy of the allowables


class InteractionPoint(NamedTuple):
    """One point of the ellipse, and what the joint really carries in that proportion.

    Attributes:
        axial, shear, moment: On the ellipse, in N and N mm. A negative axial load pushes.
        share: The multiple of those loads at which the least margin is zero.
        mode: The one that has that margin.
        shear_angle, moment_angle: The worst directions, in rad about z from those of [load]. So the
            shear acts along (cos, sin) of its angle, and the moment about (-sin, cos) of its own.
        status, reason: As for an allowable, under `share` times the loads.
    """

    axial: float
    shear: float
    moment: float
    share: float
    mode: str
    shear_angle: float
    moment_angle: float
    status: str
    reason: str | None


class Interaction(NamedTuple):
    """The true interaction, as shares of the points of the usual ellipse.

    Attributes:
        ellipse: Its half-axes "pull", "push", "shear" and "moment", in N and N mm. They are the
            allowables in any direction. An axial load that the support cannot hold has None.
        curves: The points of "axial-shear", "axial-moment" and "shear-moment", with no third load.
        worst: The point with the least share, under all three loads together.
    """

    ellipse: Mapping[str, float | None]
    curves: Mapping[str, Sequence[InteractionPoint]]
    worst: InteractionPoint

    @property
    def is_ellipse_unsafe(self) -> bool:
        """Whether some point of the ellipse has a negative margin."""
        return self.worst.share < _UNSAFE_BELOW


class _Ellipse(NamedTuple):
    """The half-axes in N and N mm. That of an axial load which cannot be held is None."""

    pull: float | None
    push: float | None
    shear: float
    moment: float

    @property
    def axial_range(self) -> tuple[float, float]:
        """The least and the largest first angle of a trial."""
        return (0.0 if self.pull else np.pi / 2), (np.pi if self.push else np.pi / 2)

    def clipped(self, trials: FloatArray) -> FloatArray:
        """Move any trials [..., 4] that lie off the ellipse back to its border."""
        first, last = self.axial_range
        return np.clip(trials, (first, 0, -np.inf, -np.inf), (last, np.pi / 2, np.inf, np.inf))

    def loads(self, trials: FloatArray) -> ComplexArray:
        """Give the axial load, the shear and the moment [..., 3] of trials [..., 4]."""
        from_pull, from_shear, shear_angle, moment_angle = np.moveaxis(trials, -1, 0)
        # Rounding leaves a pure load with none of the others.
        axial, side = np.round([np.cos(from_pull), np.sin(from_pull)], 12)
        shear, moment = side * np.round([np.cos(from_shear), np.sin(from_shear)], 12)
        by_load = (
            axial * np.where(axial > 0, self.pull or 0.0, self.push or 0.0),
            shear * self.shear * np.exp(1j * shear_angle),
            moment * self.moment * np.exp(1j * moment_angle),
        )
        return np.stack(by_load, axis=-1)


def _as_columns(loads: ComplexArray) -> dict[str, FloatArray | ComplexArray]:
    """Give loads [row, (axial, shear, moment)] by their keys of [load]."""
    return {"axial": loads[:, 0].real, "shear": loads[:, 1], "moment": loads[:, 2]}


def _grid(*angles: Sequence[float] | FloatArray) -> FloatArray:
    """Give every combination of these values of the four angles, as [trial, 4]."""
    return np.array(list(itertools.product(*angles)))


class _Search:
    """Lowers the shares of some trials by one theory, by moving each to worse ones nearby.

    Attributes:
        trials: [point, 4]: the worst so far for each point.
        shares: [point]: their shares.
    """

    def __init__(self, solution: UnitSolutions, ellipse: _Ellipse, trials: FloatArray) -> None:
        """Start from these trials [point, 4]."""
        self._solution = solution
        self._ellipse = ellipse
        self.trials = trials.copy()
        self.shares = self._shares_of(trials)

    def _shares_of(self, trials: FloatArray) -> FloatArray:
        """Give the share of each of these trials [trial, 4]."""
        return self._solution.assess(_as_columns(self._ellipse.loads(trials))).margin + 1

    def try_out(self, candidates: FloatArray) -> None:
        """Move each point to the worst of its candidates [point, candidate, 4], if that is worse.

        Candidates are loaded only to the share so far. Most then stay clear of failure, which the
        search for the worst stress soon sees.
        """
        case = self._solution.case
        points = np.arange(len(self.trials))
        while len(points):
            scales = self.shares[points] * case.design.total_factor
            loads = self._ellipse.loads(candidates[points]) * scales[:, None, None]
            # The direction of a load that does not act makes no new row.
            distinct, index = np.unique(loads.reshape(-1, 3) + 0.0, axis=0, return_inverse=True)
            of_distinct = self._solution.utilisation(_as_columns(distinct), floor=_WORSE)
            utilisations = of_distinct[index].reshape(len(points), -1)
            is_worse = utilisations.max(axis=1) > _WORSE
            points, worst = points[is_worse], utilisations.argmax(axis=1)[is_worse]
            if not len(points):
                return
            shares = self._shares_of(candidates[points, worst])
            is_lower = shares < self.shares[points]
            points = points[is_lower]
            self.trials[points] = candidates[points, worst[is_lower]]
            self.shares[points] = shares[is_lower]
            # On top of fixed loads, the largest utilisation need not be the first to fail.
            if not case.load.fixed:
                return

    def narrow_down(self, moves: FloatArray) -> None:
        """Try these moves [move, 4] round each point, as multiples of a step that is halved."""
        for halving in range(1, _HALVINGS + 1):
            step = _COARSE_STEP / 2**halving
            self.try_out(self._ellipse.clipped(self.trials[:, None] + step * moves))


class _Found(NamedTuple):
    """The worst trials [point, 4] by one theory, and their shares [point]."""

    trials: FloatArray
    shares: FloatArray


def _worst_trials(solution: UnitSolutions, ellipse: _Ellipse, on_curves: FloatArray) -> _Found:
    """Find by one theory the worst directions of points [point, 4], and last the worst of all."""
    # Half a turn of both loads changes nothing, and with averaged directions no turn does.
    is_directional = solution.model.has_true_directions
    shear_angles = np.arange(0, np.pi, _COARSE_STEP) if is_directional else np.zeros(1)
    moment_angles = np.arange(0, 2 * np.pi, _COARSE_STEP)
    both_ways = (-1.0, 0.0, 1.0)
    shear_moves = both_ways if is_directional else (0.0,)

    curves = _Search(solution, ellipse, on_curves)
    # Right angles go first. They are often the worst, and then rule out most of the others.
    for every in (_STEPS_IN_RIGHT_ANGLE, 1):
        turns = _grid([0], [0], shear_angles[::every], moment_angles[::every])
        curves.try_out(on_curves[:, None] + turns)
    curves.narrow_down(_grid([0], [0], shear_moves, both_ways))

    overall = _Search(solution, ellipse, curves.trials[[curves.shares.argmin()]])
    first, last = ellipse.axial_range
    from_pull = [angle for angle in np.radians([35, 60, 120, 145]) if first < angle < last]
    with_all_three = _grid(from_pull, np.radians([30, 60]), shear_angles, moment_angles)
    overall.try_out(with_all_three[None])
    overall.narrow_down(_grid(both_ways, both_ways, shear_moves, both_ways))
    return _Found(
        trials=np.vstack([curves.trials, overall.trials]),
        shares=np.hstack([curves.shares, overall.shares]),
    )


def _judged_points(theories: Theories, ellipse: _Ellipse, found: _Found) -> list[InteractionPoint]:
    """Give each trial that was found its loads, and its mode and status at its share of them."""
    loads = ellipse.loads(found.trials)
    verdicts = theories.verdicts(_as_columns(loads * found.shares[:, None] * JUST_BELOW))
    points = []
    for (axial, shear, moment), share, verdict in zip(loads, found.shares, verdicts, strict=True):
        further_doubt = ring_doubt(theories.case) if shear or moment else None
        status, reason = status_and_reason(verdict, further_doubt)
        points.append(
            InteractionPoint(
                axial=float(axial.real),
                shear=float(abs(shear)),
                moment=float(abs(moment)),
                share=float(share),
                mode=verdict.mode,
                shear_angle=float(np.angle(shear)) if shear else 0.0,
                moment_angle=float(np.angle(moment)) if moment else 0.0,
                status=status,
                reason=reason,
            )
        )
    return points


def _half_axes(allowables: Mapping[str, Allowable]) -> dict[str, Allowable]:
    """Give the allowables through which the ellipse passes: those that hold in any direction."""
    return {
        name: allowables.get(f"{name}{ANY_DIRECTION}", allowables[name])
        for name in _Ellipse._fields
    }


def why_no_interaction(allowables: Mapping[str, Allowable]) -> str | None:
    """Say why no ellipse passes through these allowables, or give None if one does."""
    for name, allowable in _half_axes(allowables).items():
        is_left_out = name in ("pull", "push") and allowable.status == IMPOSSIBLE
        if not (allowable.value or is_left_out):
            return f"It needs an allowable {name}. {allowable.reason}"
    return None


def find_interaction(theories: Theories, allowables: Mapping[str, Allowable]) -> Interaction:
    """Find the true interaction of a case, whose `allowables` must give an ellipse."""
    half_axes = {name: each.value for name, each in _half_axes(allowables).items()}
    ellipse = _Ellipse._make(half_axes.values())
    first, last = ellipse.axial_range
    from_pull = np.arange(first, last + _CURVE_STEP / 2, _CURVE_STEP)
    from_shear = np.arange(0, np.pi / 2 + _CURVE_STEP / 2, _CURVE_STEP)
    trials_by_curve = {
        "axial-shear": _grid(from_pull, [0], [0], [0]),
        "axial-moment": _grid(from_pull, [np.pi / 2], [0], [0]),
        "shear-moment": _grid([np.pi / 2], from_shear, [0], [0]),
    }
    on_curves = np.vstack(list(trials_by_curve.values()))
    by_theory = [_worst_trials(solution, ellipse, on_curves) for solution in theories.solutions]
    own, confirming = by_theory[0], by_theory[-1]
    is_own_lesser = own.shares <= confirming.shares
    lesser = _Found(
        trials=np.where(is_own_lesser[:, None], own.trials, confirming.trials),
        shares=np.minimum(own.shares, confirming.shares),
    )

    points = _judged_points(theories, ellipse, lesser)
    remaining = iter(points)
    curves = {
        name: list(itertools.islice(remaining, len(of_curve)))
        for name, of_curve in trials_by_curve.items()
    }
    return Interaction(half_axes, curves, worst=min(points, key=lambda point: point.share))
