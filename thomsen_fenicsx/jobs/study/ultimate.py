"""Each sample's ultimate load, from its own load-deflection curve."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from thomsen_fenicsx.case.concerns import Concern
from thomsen_fenicsx.case.keys import changed, value_of
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.nonlinear.limits import curve_limits, may_rupture
from thomsen_fenicsx.results.solution import Array

_LEFT_OUT = "and so there is no ultimate load. The statistics of that leave these samples out."
_TEXTS = {
    "no-rupture": f"Nothing ruptures along the curve, {_LEFT_OUT}",
    "curve-stopped": f"The curve stops before anything ruptures, {_LEFT_OUT}",
    "past-verified-range": "The curve goes past the range in which it is verified.",
    "rupture-overrated": "The 1D model can overrate the rupture of honeycomb or balsa.",
    "rupture-not-checked": "Past first yield a limit is not checked. `thomsen curve` names it.",
}


def require_ruptures(case: Case, varying: Sequence[str]) -> None:
    from thomsen_fenicsx.nonlinear.curve import require_axial

    sample = Case.unchecked(changed(case, {x: value_of(case, x) or 1.0 for x in varying}))
    require_axial(sample)
    if not may_rupture(curve_limits(sample)):
        cause = "is missing, as is every other limit of rupture, so there is no ultimate load"
        raise InputError(cause, "Give at least one.", "core.rupture_shear_strain")


def ultimate_loads(
    case: Case, model: str, values: Mapping[str, Array], is_possible: Any
) -> tuple[Array, list[Concern]]:
    """Infinite where nothing ruptures, and NaN where that is not known."""
    from thomsen_fenicsx.nonlinear.curve import trace

    loads = np.full(len(is_possible), np.nan)
    applies = {code: np.zeros(len(loads), dtype=bool) for code in _TEXTS}
    for index in np.flatnonzero(is_possible):
        sample = case.with_values({key: float(x[index]) for key, x in values.items()})
        curve = trace(sample, model)
        if not curve.stopped:
            loads[index] = np.inf if curve.ultimate_load is None else curve.ultimate_load
        for code in {x.code for x in curve.warnings} & applies.keys():
            applies[code][index] = True
    applies["no-rupture"] = np.isinf(loads)
    return loads, [Concern(applies[code], code, text) for code, text in _TEXTS.items()]
