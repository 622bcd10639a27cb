"""How much too strong a round model may be, since it averages a layup over all directions."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.geometry.section import SHEETS

_OWN_ERROR = 0.05  # a smaller doubt is no more than the models' own


class LayupDoubt(NamedTuple):
    """Shares of a load factor, which cover what validation/panel_rules.py measures."""

    parts: tuple[str, ...]  # the laminates
    own: Any  # of their modes
    others: Any

    @classmethod
    def of(cls, case: Case) -> LayupDoubt:
        found = {x: y.laminate for x in SHEETS if (y := getattr(case, x)) and y.laminate}
        stretching = bending = 0.0
        for laminate in found.values():
            stretching = np.maximum(stretching, laminate.anisotropy)
            bending = np.maximum(bending, laminate.bending_anisotropy)
        doubts = 2 * stretching + bending, 0.3 * bending
        return cls(tuple(found), *(x * (x > _OWN_ERROR) for x in doubts))
