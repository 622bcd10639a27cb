"""The lengths over which stresses are averaged, where a corner makes them singular.

Numbers may be arrays of samples.
"""

from __future__ import annotations

import numpy as np

from thomsen_fenicsx.arrays import Number, Truth
from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.model_kinds import ModelKind

AVERAGING_SHARE = 0.05  # of the core's thickness, unless the case sets a length


def averaging_length(joint: Joint | Case) -> float:
    """Give the side of the square windows that a solid's stresses are averaged over, in mm."""
    given = joint.model.averaging_length
    return AVERAGING_SHARE * joint.core.thickness if given is None else given


def mid_plane_length(joint: Joint | Case) -> float:
    """Give the length in mm over which the mid-plane's shear is averaged beside a corner.

    It is the case's averaging length, but never more than the default one. That shear follows from
    statics, and no size of honeycomb cell or foam pore blunts it.
    """
    return np.minimum(averaging_length(joint), AVERAGING_SHARE * joint.core.thickness)


def shortest_window(joint: Joint | Case, model: ModelKind) -> Number:
    """Give the side of the smallest window that the model resolves at a corner, in mm."""
    return model.shortest_window * joint.core.thickness


def has_short_windows(joint: Joint | Case, model: ModelKind) -> Truth:
    """Tell whether the case asks for smaller windows than the model resolves."""
    return averaging_length(joint) < (1 - 1e-9) * shortest_window(joint, model)
