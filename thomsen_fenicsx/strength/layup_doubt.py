"""How much too strong a round model may be, since it averages a layup over all directions."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import Number
from thomsen_fenicsx.case.joint import Joint

ULTIMATE_AVERAGED = "ultimate-averaged"  # the code of a warning
_MODEL_ERROR = 0.05  # a smaller doubt is no more than the models' own error


class LayupDoubt(NamedTuple):
    """Shares by which load factors may be too high. They cover validation/panel_rules.py's errors.

    Attributes:
        parts: The faces and doublers that are laminates.
        own: The share for the modes of those laminates.
        others: The share for all other modes.
    """

    parts: tuple[str, ...]
    own: Number
    others: Number

    @classmethod
    def for_joint(cls, joint: Joint) -> LayupDoubt:
        """Estimate by what share load factors may be too high, since layups are averaged.

        `own` is for the laminates' modes and `others` for the rest, each by the joint's worst
        laminate. Let a and d be the shares by which A11 and D11 vary with direction, and b the
        coupling that averaging loses. Then, empirically, own = 2 a + (d + 5 b), and others = a + (d
        + 5 b) / 3. So a = 0.1, d = 0.3 and b = 0 give 0.5 and 0.2. A share within the models' own
        error becomes 0.
        """
        own: Number = 0.0
        others: Number = 0.0
        laminates = joint.laminates
        for laminate in laminates.values():
            stretching = laminate.anisotropy  # a
            bending = laminate.bending_anisotropy + 5 * laminate.coupling  # d + 5 b
            own = np.maximum(own, 2 * stretching + bending)
            others = np.maximum(others, stretching + bending / 3)
        return cls(
            parts=tuple(laminates),
            own=np.multiply(own, own > _MODEL_ERROR),
            others=np.multiply(others, others > _MODEL_ERROR),
        )
