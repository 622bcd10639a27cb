"""How much too strong a round model may be, since it averages a layup over all directions."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from thomsen_fenicsx.case.schema import Case

_OWN_ERROR = 0.05  # a smaller doubt is no more than the models' own


class LayupDoubt(NamedTuple):
    """Shares of a load factor, which cover what validation/panel_rules.py measures."""

    parts: tuple[str, ...]  # the laminates
    own: Any  # of their modes
    others: Any

    @classmethod
    def of(cls, case: Case) -> LayupDoubt:
        own = others = 0.0
        for x in case.laminates.values():
            stretching, bending = x.anisotropy, x.bending_anisotropy + 5 * x.coupling
            own = np.maximum(own, 2 * stretching + bending)
            others = np.maximum(others, stretching + bending / 3)
        return cls(tuple(case.laminates), *(x * (x > _OWN_ERROR) for x in (own, others)))
