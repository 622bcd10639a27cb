"""The margin on the first rupture, from the load-deflection curve."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from thomsen_fenicsx.case.concerns import Concern, raised
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import Caution, InputError
from thomsen_fenicsx.nonlinear.laws import is_cellular
from thomsen_fenicsx.solving import MeshFile
from thomsen_fenicsx.strength.assessing import NO_ULTIMATE
from thomsen_fenicsx.strength.mode import CORES
from thomsen_fenicsx.strength.verdict import Least

if TYPE_CHECKING:
    from thomsen_fenicsx.nonlinear.tracing import Traced

_HONEYCOMB_ERROR = (
    0.15  # the most that the extended theory overrates its rupture: validation.curves
)


@dataclass(frozen=True, eq=False)
class Ultimate:
    """What `check` adds under design.ultimate_factor.

    Attributes:
        required_load: That factor times the axial load, in N.
        load, governing, margin: Of the first rupture; margin = load / required_load - 1. All are
            None if nothing ruptures along the curve.
        margin_at_least: Then, the same from the highest load on the curve.
        curve: The load-deflection curve.
    """

    curve: Traced = field(repr=False)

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
        reached = float(self.curve.load.max()) if self.load is None else self.load
        return reached / self.required_load - 1

    @property
    def least(self) -> Least | None:
        return None if self.margin is None else Least(self.margin, str(self.governing))

    @property
    def lacking(self) -> dict[str, str]:
        """The ruptures that are not checked, in parts that yield."""
        return {x: self.curve.not_checked[x] for x in self.curve.unwatched(np.inf)}

    def _doubts(self) -> Iterator[Concern]:
        """Those that keep a positive margin from showing that the joint holds."""
        curve, required = self.curve, self.required_load
        text = "Nothing ruptures, but the curve ends at {:.4g} N, short of the {:.4g} N required."
        is_short = self.load is None and self.margin_at_least < 0
        yield Concern(is_short, NO_ULTIMATE, text, (curve.load.max(), required))
        listed = "; ".join(f"{x} (needs {curve.not_checked[x]})" for x in curve.unwatched(required))
        text = f"Parts yield below the required load, and their rupture is not checked: {listed}."
        yield Concern(bool(listed), NO_ULTIMATE, text)
        within = np.interp(
            curve.verified_up_to, curve.deflection, np.maximum.accumulate(curve.load)
        )
        text = "The required load is reached only past the range in which the curve is verified."
        yield Concern(within < required <= curve.load.max(), NO_ULTIMATE, text)
        part = (self.governing or "").removesuffix("_rupture").rpartition("_")[0]
        is_rough = curve.model != "2d" and part in CORES and is_cellular(getattr(curve.case, part))
        text = (
            f"The extended theory can put the rupture of such a core {_HONEYCOMB_ERROR:.0%} too "
            "high, which is more than the margin. Use the 2D model."
        )
        yield Concern(is_rough and 0 <= self.margin_at_least < _HONEYCOMB_ERROR, NO_ULTIMATE, text)

    @property
    def warnings(self) -> tuple[Caution, ...]:
        return (*self.curve.warnings, *raised(self._doubts()))


def ultimate_of(case: Case, model: str, mesh: MeshFile) -> Ultimate:
    from thomsen_fenicsx.nonlinear.tracing import trace

    if mesh or not (case.load.axial or case.load.has_side_loads):
        cause = "needs the model's own mesh" if mesh else "needs an axial load"
        raise InputError(
            cause, "Remove it, to check first failure alone.", "design.ultimate_factor"
        )
    return Ultimate(trace(case, model))
