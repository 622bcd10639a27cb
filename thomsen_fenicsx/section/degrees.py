"""The extended theory's degree through one layer. Numbers may be arrays of samples."""

from __future__ import annotations

import numpy as np

from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.material.elastic import Number
from thomsen_fenicsx.section.branching import shared

_THIN, _STUBBY = 0.05, 0.25  # a sheet's thickness, over the insert's radius
BARE = 1.25  # with less potting than this, the core feels the corner at an insert's foot
_BLOCK = 1.25  # times the degree, for a core that is thicker than the span
_COARSE, _COARSE_HONEYCOMB = 1 / 2, 5 / 8  # of the degree


def degree_of(case: Case, low: Number, high: Number, is_coarse: bool = False) -> int:
    """Polynomials resolve a length that goes as the thickness over the degree squared."""
    thickness = high - low
    if shared(abs(low + high) > case.core.thickness):
        has_step = case.top_doubler if shared(low > 0) else case.bottom_doubler
        share = thickness / case.insert.radius
        if is_coarse:
            return 3 if share > _STUBBY else 2
        return 4 if shared(share > _STUBBY) else 3 if has_step or shared(share > _THIN) else 2
    is_bare = case.insert.kind == "potted" and case.potting_radius < BARE * case.insert.radius
    wanted = case.model.degree * (thickness / case.core.thickness) ** np.where(is_bare, 0.25, 0.5)
    wanted = wanted * np.where(case.core.thickness > case.span, _BLOCK, 1.0)
    if is_coarse:
        wanted = wanted * (_COARSE_HONEYCOMB if case.core.kind == "honeycomb" else _COARSE)
    return int(shared(np.maximum(np.ceil(wanted - 0.25), 2)))
