"""The extended theory's degree through one layer. Numbers may be arrays of samples."""

from __future__ import annotations

import numpy as np

from thomsen_fenicsx.arrays import Number
from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.section.sample_choices import same_in_all_samples

_THIN_RATIO, _THICK_RATIO = 0.05, 0.25  # a sheet's thickness, over the insert's radius
# The potting's radius over the insert's, below which the core feels the corner at its foot.
BARE_POTTING = 1.25
# These multiply the degree.
_THICK_CORE_FACTOR = 1.25
_COARSE_FACTOR, _COARSE_HONEYCOMB_FACTOR = 1 / 2, 5 / 8


def layer_degree(
    joint: Joint, low: Number, high: Number, *, span: Number, is_coarse: bool = False
) -> int:
    """Give the degree of the polynomials through one layer of a joint's section.

    Args:
        joint: The joint, with its model.degree.
        low, high: The z of the layer's surfaces, in mm.
        span: The radius in mm at which the panel is held, or infinity if that is far away.
        is_coarse: True for a rougher solution with fewer unknowns.
    """
    is_outside_core = same_in_all_samples(np.abs(low + high) > joint.core.thickness)
    if is_outside_core:
        return _sheet_degree(joint, low, high, is_coarse)
    # Polynomials resolve a length that goes as the thickness over the degree squared.
    insert = joint.insert
    # With so little potting round a potted insert, the core feels the corner at its foot.
    is_bare = insert.kind == "potted" and joint.potting_radius < BARE_POTTING * insert.radius
    share_of_core = (high - low) / joint.core.thickness
    real_degree = joint.model.degree * share_of_core ** np.where(is_bare, 0.25, 0.5)
    real_degree = real_degree * np.where(joint.core.thickness > span, _THICK_CORE_FACTOR, 1.0)
    if is_coarse:
        real_degree = real_degree * (
            _COARSE_HONEYCOMB_FACTOR if joint.core.kind == "honeycomb" else _COARSE_FACTOR
        )
    # Round up, unless it is within a quarter above a whole number.
    return int(same_in_all_samples(np.maximum(np.ceil(real_degree - 0.25), 2)))


def _sheet_degree(joint: Joint, low: Number, high: Number, is_coarse: bool) -> int:
    """Give the polynomial degree, 2 to 4, through a face or a doubler between two heights.

    It is higher if the layer is thick beside the insert's radius, or on a side that has a doubler.
    """
    doubler = joint.top_doubler if same_in_all_samples(low > 0) else joint.bottom_doubler
    thickness_ratio = (high - low) / joint.insert.radius
    if same_in_all_samples(thickness_ratio > _THICK_RATIO):
        return 3 if is_coarse else 4
    if is_coarse:
        return 2
    has_doubler = doubler is not None
    return 3 if has_doubler or same_in_all_samples(thickness_ratio > _THIN_RATIO) else 2
