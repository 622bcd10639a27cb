"""The range of colours that several round results share in one picture."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.report.viewer.fields import MAGNITUDES, PART, POLAR
from thomsen_fenicsx.report.viewer.round_grid import SectionGrid
from thomsen_fenicsx.report.viewer.scene import BY_PART, Colouring
from thomsen_fenicsx.results.solution import PLASTIC_STRAIN
from thomsen_fenicsx.section.rings import PARTS

# A singular corner, or a thin face, would take the whole range of these fields. So their colours
# are scaled to the core and the potting, less the most stressed share of that area.
_SCALED_TO_CORE = ("sigma_zz", "sigma_rz", "sigma_tz", "shear", PLASTIC_STRAIN)
_CORE_PARTS = [PARTS.index(part) for part in ("core", "core_patch", "potting")]
_IGNORED_SHARE = 0.002
_ANGLES = np.linspace(0, 2 * np.pi, 72, endpoint=False)[:, None]
_DECADES_OF_PLASTIC_STRAIN = 2.5  # that are coloured


class _Range(NamedTuple):
    """The least and the greatest of some values."""

    low: float
    high: float


def _enclosing_range(ranges: Iterable[_Range]) -> _Range:
    """Give the least range that holds all the others."""
    ends = [end for one_range in ranges for end in one_range]
    return _Range(min(ends), max(ends))


def _doubled_areas(section: SectionGrid, triangles: IntArray) -> FloatArray:
    """Give twice the area in mm^2 of some of a section's triangles [triangle, corner]."""
    corners = section.points[triangles]  # [triangle, corner, (r, z)]
    return abs(np.linalg.det(corners[:, 1:] - corners[:, :1]))


def _range_in_core(section: SectionGrid, values: FloatArray) -> _Range:
    """Give the range of a field over the core and the potting, less its extremes.

    `values` is [angle, point of the section]. At each end, the share `_IGNORED_SHARE` of the area
    is left out, so that a singular corner does not set the range.
    """
    triangles = section.triangles[np.isin(section.parts, _CORE_PARTS)]
    areas = _doubled_areas(section, triangles)  # only their ratios count
    at_corners = values[:, triangles.ravel()]

    def quantile_by_area(at_each_corner: FloatArray, share: float) -> float:
        weights = np.repeat(areas, 3)
        return float(np.quantile(at_each_corner, share, weights=weights, method="inverted_cdf"))

    return _Range(
        low=quantile_by_area(at_corners.min(axis=0), _IGNORED_SHARE),
        high=quantile_by_area(at_corners.max(axis=0), 1 - _IGNORED_SHARE),
    )


def _plastic_strain_limits(trimmed: _Range, full: _Range) -> tuple[_Range, str]:
    """Give the ends of a logarithmic colour scale for plastic strain, and a remark on it.

    `full` is the range of all values, and `trimmed` that without the extremes.
    """
    high = trimmed.high or full.high
    remark = "grey has not yielded, or hardly" if high else "nothing has yielded"
    high = high or 0.1  # any scale will do if all is zero
    return _Range(high / 10**_DECADES_OF_PLASTIC_STRAIN, high), remark


def _linear_limits(field: str, trimmed: _Range, full: _Range) -> tuple[_Range, str]:
    """Give the ends of a field's linear colour scale, and a remark if it clips any values.

    `full` is the range of all values, and the scale spans `trimmed`, which lacks the extremes.
    A magnitude's scale starts at zero, and a stress's is centred on zero.
    """
    low, high = trimmed
    if field in MAGNITUDES:
        low = 0.0
    elif field.startswith("sigma"):
        high = max(-low, high)
        low = -high
    round_off = 1e-5 * (high - low)  # such as a support's displacement, which should read 0
    low = low if abs(low) > round_off else 0.0
    high = high if abs(high) > round_off else 0.0
    if low == high:
        return _Range(low if field in MAGNITUDES else low - 1.0, low + 1.0), ""

    overshoot = max(low - full.low, full.high - high)
    if overshoot > 1e-4 * (high - low):
        return _Range(low, high), f"colours are clipped; the extreme is {max(full, key=abs):.3g}"
    return _Range(low, high), ""


def worst_angle(field: str, section: SectionGrid) -> float:
    """Give the angle in rad at which a field is largest: in the core, if it is a core's stress.

    There a high power is integrated over the section, so that a singular corner does not decide.
    """
    if field == PART:
        return 0.0
    magnitudes = abs(section.fields(_ANGLES)[field])  # [angle, point]
    largest = magnitudes.max(axis=1)
    if field in _SCALED_TO_CORE:
        triangles = section.triangles[section.parts == PARTS.index("core")]
        largest = magnitudes[:, triangles].mean(axis=2) ** 4 @ _doubled_areas(section, triangles)
    is_as_large = largest >= (1 - 1e-4) * largest.max()  # so that round-off picks no mirror image
    return float(_ANGLES[is_as_large.argmax(), 0])


def shared_colouring(field: str, sections: Sequence[SectionGrid]) -> Colouring:
    """Choose one colour scale for a field, which serves all these sections at every angle."""
    if field == PART:
        return BY_PART
    all_values = [section.fields(_ANGLES)[field] for section in sections]
    full = _enclosing_range(
        _Range(float(values.min()), float(values.max())) for values in all_values
    )
    trimmed = full
    if field in _SCALED_TO_CORE:  # a singular corner or a thin face would take the whole scale
        trimmed = _enclosing_range(map(_range_in_core, sections, all_values))
    if field == PLASTIC_STRAIN:
        limits, remark = _plastic_strain_limits(trimmed, full)
    else:
        limits, remark = _linear_limits(field, trimmed, full)
    return Colouring(field=field, label=POLAR.label(field), limits=limits, remark=remark)
