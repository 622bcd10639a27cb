"""Each sample's ultimate load, from its own load-deflection curve."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from thomsen_fenicsx.arrays import BoolArray, FloatArray
from thomsen_fenicsx.case.concerns import Concern
from thomsen_fenicsx.case.keys import changed, value_of
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.nonlinear.limits import curve_limits, may_rupture

_LEFT_OUT = "and so there is no ultimate load. The statistics of that leave these samples out."
_WARNING_TEXTS = {
    "no-rupture": f"Nothing ruptures along the curve, {_LEFT_OUT}",
    "curve-stopped": f"The curve stops before anything ruptures, {_LEFT_OUT}",
    "past-verified-range": "The curve goes past the range in which it is verified.",
    "rupture-overrated": "The 1D model can overrate the rupture of honeycomb or balsa.",
    "rupture-not-checked": "Past first yield a limit is not checked. `thomsen curve` names it.",
}


def require_ruptures(case: Case, varied_keys: Sequence[str]) -> None:
    """Refuse a study of ultimate loads if its samples have no curve, or no limit of rupture."""
    from thomsen_fenicsx.nonlinear.curve import require_axial

    # A varied key counts as given even if the case leaves it out, so it gets a stand-in value.
    nonzero_values = {key: value_of(case, key) or 1.0 for key in varied_keys}
    stand_in_case = Case.unchecked(changed(case, nonzero_values))
    require_axial(stand_in_case)
    if not may_rupture(curve_limits(stand_in_case)):
        cause = "is missing, as is every other limit of rupture, so there is no ultimate load"
        raise InputError(cause, "Give at least one.", "core.rupture_shear_strain")


def ultimate_loads(
    case: Case, model: str, values: Mapping[str, FloatArray], is_possible: BoolArray
) -> tuple[FloatArray, list[Concern]]:
    """Follow each possible sample's curve, and give the loads in N at rupture, with warnings.

    A load is infinite where nothing ruptures, and NaN where that is not known.
    """
    from thomsen_fenicsx.nonlinear.curve import trace

    loads = np.full(len(is_possible), np.nan)
    mask_by_warning = {code: np.zeros(len(loads), dtype=bool) for code in _WARNING_TEXTS}
    for index in np.flatnonzero(is_possible):
        sample_case = case.with_values(
            {key: float(column[index]) for key, column in values.items()}
        )
        curve = trace(sample_case, model)
        if not curve.stopped:
            loads[index] = np.inf if curve.ultimate_load is None else curve.ultimate_load
        for warning in curve.warnings:
            if warning.code in mask_by_warning:
                mask_by_warning[warning.code][index] = True
    mask_by_warning["no-rupture"] = np.isinf(loads)
    return loads, [
        Concern(mask_by_warning[code], code, text) for code, text in _WARNING_TEXTS.items()
    ]
