"""The margin on the first rupture, from the load-deflection curve."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from thomsen_fenicsx.case.schema import Case, Model
from thomsen_fenicsx.errors import Caution, InputError
from thomsen_fenicsx.models.solving import MeshFile
from thomsen_fenicsx.strength.assessing import NO_ULTIMATE
from thomsen_fenicsx.strength.averaging import LayupDoubt
from thomsen_fenicsx.strength.verdict import Least

if TYPE_CHECKING:
    from thomsen_fenicsx.nonlinear.tracing import Traced


@dataclass(frozen=True, eq=False)
class Ultimate:
    """What `check` adds under design.ultimate_factor.

    Attributes:
        required_load: That factor times the axial load, in N.
        load, governing, margin: Of the first rupture; margin = load / required_load - 1. All are
            None if nothing ruptures along the curve.
        margin_at_least: From the load that the curve shows the joint to carry: within its verified
            range, and short of any yield past which a limit is lacking.
        curve: The load-deflection curve.
    """

    curve: Traced = field(repr=False)
    first_failure: float = field(repr=False)  # by linear theory

    @property
    def required_load(self) -> float:
        return abs(self.curve.case.load.axial) * (self.curve.case.design.ultimate_factor or 1.0)

    @property
    def load(self) -> float | None:
        return self.curve.ultimate_load

    @property
    def governing(self) -> str | None:
        return self.curve.rupture.name if self.curve.rupture else None

    @property
    def margin(self) -> float | None:
        return None if self.load is None else self.load / self.required_load - 1

    @property
    def margin_at_least(self) -> float:
        return min(load for load, _ in self._bounds()) / self.required_load - 1

    @property
    def least(self) -> Least | None:
        return None if self.margin is None else Least(self.margin, str(self.governing))

    def _bounds(self) -> Iterator[tuple[float, str]]:
        """Loads past which the curve does not show that the joint holds, and why."""
        curve, highest = self.curve, np.maximum.accumulate(self.curve.load)
        yield float(highest[-1] if self.load is None else self.load), "it ends there"
        if curve.deflection[-1] > curve.verified_up_to:
            within = float(np.interp(curve.verified_up_to, curve.deflection, highest))
            yield within, "it leaves its verified range there"
        for name, load in curve.unwatched.items():
            why = f"a part yields there, and {name} needs {curve.not_checked[name]}"
            yield min(load, self.first_failure), why
        own, usual = curve.case.model, Model()
        if own.refinement < usual.refinement or (own.degree < usual.degree and curve.model != "2d"):
            yield self.first_failure, "a mesh coarser than the default can miss a rupture past that"
        if self.load:
            why = f"this model can put that rupture {curve.rupture_error:.0%} too high"
            yield self.load / (1 + curve.rupture_error), why
            layup = LayupDoubt.of(curve.case)
            doubt = layup.own if str(self.governing).startswith(layup.parts) else layup.others
            why = f"averaging a layup can put that rupture {doubt:.0%} too high"
            yield self.load / (1 + float(doubt)), why

    @property
    def warnings(self) -> tuple[Caution, ...]:
        load, why = min(self._bounds())
        text = (
            f"It shows only that the joint carries {load:.4g} N, of the {self.required_load:.4g} N "
        )
        is_in_doubt = load < self.required_load and (self.margin is None or self.margin >= 0)
        doubts = [Caution(NO_ULTIMATE, f"{text}required, since {why}.")] if is_in_doubt else []
        return (*self.curve.warnings, *doubts)


def ultimate_of(case: Case, model: str, mesh: MeshFile, first_failure: float) -> Ultimate:
    from thomsen_fenicsx.nonlinear.tracing import trace

    if mesh or not (case.load.axial or case.load.has_side_loads):
        cause = "needs the model's own mesh" if mesh else "needs an axial load"
        raise InputError(
            cause, "Remove it, to check first failure alone.", "design.ultimate_factor"
        )
    return Ultimate(trace(case, model), first_failure)
