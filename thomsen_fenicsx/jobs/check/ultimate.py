"""The margin on the first rupture, from the load-deflection curve."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.case.settings import Model
from thomsen_fenicsx.errors import Caution, InputError
from thomsen_fenicsx.model_kinds import MeshFile
from thomsen_fenicsx.strength.assessment import NO_ULTIMATE
from thomsen_fenicsx.strength.layup_doubt import ULTIMATE_AVERAGED, LayupDoubt
from thomsen_fenicsx.strength.verdict import Least

if TYPE_CHECKING:
    from thomsen_fenicsx.nonlinear.curve import Traced


class _TrustLimit(NamedTuple):
    """A load in N past which the joint is not shown to hold, the reason, and its warning."""

    load: float
    reason: str
    code: str = NO_ULTIMATE


@dataclass(frozen=True, eq=False)
class Ultimate:
    """What `check` adds under design.ultimate_factor.

    Attributes:
        required_load: That factor times any named factors and the axial load, in N.
        load, governing, margin: Of the first rupture; margin = load / required_load - 1. All are
            None if nothing ruptures along the curve.
        margin_at_least: From the load that the curve shows the joint to carry: within its verified
            range, short of any yield past which a limit is lacking, and less what averaging a
            layup may add.
        curve: The load-deflection curve.
        first_failure: The axial load at first failure by linear theory, in N.
        has_true_first_failure: Whether that load is with true directions, which no curve has.
    """

    curve: Traced = field(repr=False)
    first_failure: float = field(repr=False)
    has_true_first_failure: bool = field(default=False, repr=False)

    @property
    def required_load(self) -> float:
        """The ultimate factor and any named factors, times the size of the axial load, in N."""
        case = self.curve.case
        return abs(case.load.axial) * (case.design.total_ultimate_factor or 1.0)

    @property
    def load(self) -> float | None:
        """The load at the first rupture in N, or None if nothing ruptures."""
        return self.curve.ultimate_load

    @property
    def governing(self) -> str | None:
        """The name of the first rupture, or None if nothing ruptures."""
        return self.curve.rupture.name if self.curve.rupture else None

    @property
    def margin(self) -> float | None:
        """The margin of the first rupture over the required load, or None if there is none."""
        return None if self.load is None else self.load / self.required_load - 1

    @property
    def margin_at_least(self) -> float:
        """The margin of the largest load that the curve shows the joint to carry."""
        return min(self._trust_limits()).load / self.required_load - 1

    @property
    def least(self) -> Least | None:
        """The ultimate margin and its mode, for the verdict. None if nothing ruptures."""
        return None if self.margin is None else Least(self.margin, str(self.governing))

    @property
    def warnings(self) -> tuple[Caution, ...]:
        """The curve's warnings, and one more if it leaves the ultimate margin undecided.

        That is if nothing ruptures below the required load, but the curve is not trusted that far.
        """
        trusted = min(self._trust_limits())  # the lowest load, with its reason
        fails = self.margin is not None and self.margin < 0
        if fails or trusted.load >= self.required_load:
            return tuple(self.curve.warnings)
        text = (
            f"It shows only that the joint carries {trusted.load:.4g} N, of the "
            f"{self.required_load:.4g} N required, since {trusted.reason}."
        )
        return (*self.curve.warnings, Caution(trusted.code, text))

    def _trust_limits(self) -> Iterator[_TrustLimit]:
        """Yield each load in N past which the load-deflection curve is not trusted, and why.

        The least of them is what the joint is shown to carry. `self.load` is the rupture load, if
        any. `curve.unwatched` has the unchecked limits, each with the load from which it matters.
        """
        curve = self.curve
        highest_so_far = np.maximum.accumulate(curve.load)
        end_load = float(highest_so_far[-1] if self.load is None else self.load)
        yield _TrustLimit(end_load, "it ends there")
        carried_load = end_load
        if curve.deflection[-1] > curve.verified_up_to:
            verified_load = np.interp(curve.verified_up_to, curve.deflection, highest_so_far)
            yield _TrustLimit(float(verified_load), "it leaves its verified range there")
            carried_load = min(end_load, float(verified_load))
        for mode, yield_load in curve.unwatched.items():
            reason = f"a part yields there, and {mode} needs {curve.not_checked[mode]}"
            yield _TrustLimit(min(yield_load, self.first_failure), reason)
        if self._has_coarse_mesh():
            reason = "a mesh coarser than the default can miss a rupture past that"
            yield _TrustLimit(self.first_failure, reason)
        if rupture_load := self.load:
            reason = f"this model can put that rupture {curve.rupture_error:.0%} too high"
            yield _TrustLimit(rupture_load / (1 + curve.rupture_error), reason)
        yield from self._limits_from_averaging(carried_load)

    def _has_coarse_mesh(self) -> bool:
        """Say whether the case lowers the mesh's refinement or degree below the default."""
        settings = self.curve.case.model
        default = Model()
        has_low_degree = self.curve.solved_by.has_degree and settings.degree < default.degree
        return settings.refinement < default.refinement or has_low_degree

    def _limits_from_averaging(self, carried_load: float) -> Iterator[_TrustLimit]:
        """Reduce the load in N that the curve carries, since it treats a laminate as isotropic.

        The laminate's own doubt applies whichever part ruptures on the curve, since the laminate
        may really break before that part. Nothing breaks below a true first-failure load.
        """
        doubt = float(LayupDoubt.for_joint(self.curve.case.joint).own)
        if not doubt:
            return
        reduced_load = carried_load / (1 + doubt)
        reason = f"it averages a layup, which can make a face {doubt:.0%} too strong"
        if self.has_true_first_failure:
            reason += (
                f", and with true directions the first failure is at {self.first_failure:.4g} N"
            )
            yield _TrustLimit(max(reduced_load, self.first_failure), reason, ULTIMATE_AVERAGED)
        else:
            yield _TrustLimit(reduced_load, reason)


def trace_ultimate(
    case: Case, option: str, mesh: MeshFile, first_failure: float, has_true_directions: bool
) -> Ultimate:
    """Follow a case's load-deflection curve to its first rupture, by the "1d" or "2d" model.

    `first_failure` is the axial load at first failure by linear theory, in N, and
    `has_true_directions` says whether the model that found it has them.
    """
    from thomsen_fenicsx.nonlinear.curve import trace

    if mesh or not (case.load.axial or case.load.has_side_loads):
        cause = "needs the model's own mesh" if mesh else "needs an axial load"
        remedy = "Remove it, to check first failure alone."
        raise InputError(cause, remedy, "design.ultimate_factor")
    return Ultimate(trace(case, option), first_failure, has_true_first_failure=has_true_directions)
