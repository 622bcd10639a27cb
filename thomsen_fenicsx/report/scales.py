"""The colour range and the magnification that several results share in one picture."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from thomsen_fenicsx.report.grids import Section
from thomsen_fenicsx.results.result import Result
from thomsen_fenicsx.results.solution import PLASTIC_STRAIN
from thomsen_fenicsx.section.rings import PARTS

_TRANSVERSE = ("sigma_zz", "sigma_rz", "sigma_tz", "shear", PLASTIC_STRAIN)
_DECADES = 2.5  # of plastic strain that are coloured
MAGNITUDES = ("displacement", "shear", "von_mises", PLASTIC_STRAIN)
_FILL = [PARTS.index(part) for part in ("core", "core_patch", "potting")]


def colour_limits(field: str, sections: Sequence[Section]) -> tuple[tuple[float, float], str]:
    """One colour range for all, and a remark if it leaves out some values.

    Transverse stresses are scaled to the core, less its most stressed 0.2 % by area: a singular
    corner, or a thin face, would otherwise take the whole range.
    """
    angles = np.linspace(0, 2 * np.pi, 24, endpoint=False)[:, None]
    bulk, everything = [], []
    for section in sections:
        values = section.fields(angles)[field]
        ends = np.array([values.min(axis=0), values.max(axis=0)])
        everything += [ends.min(), ends.max()]
        if field in _TRANSVERSE:
            triangles = section.triangles[np.isin(section.parts, _FILL)]
            corners = section.points[triangles]
            areas = np.repeat(abs(np.linalg.det(corners[:, 1:] - corners[:, :1])), 3)
            for end, share in zip(ends, (0.002, 0.998), strict=True):
                bulk.append(
                    np.quantile(end[triangles.ravel()], share, weights=areas, method="inverted_cdf")
                )
    low, high = float(min(bulk or everything)), float(max(bulk or everything))
    if field == PLASTIC_STRAIN:
        high = high or float(max(everything))
        remark = "grey has not yielded, or hardly" if high else "nothing has yielded"
        return ((high or 0.1) / 10**_DECADES, high or 0.1), remark
    if field in MAGNITUDES:
        low = 0.0
    elif field.startswith("sigma"):
        low, high = -max(-low, high), max(-low, high)
    low, high = (
        x if abs(x) > 1e-5 * (high - low) else 0.0 for x in (low, high)
    )  # a support's zero
    if low == high:
        return (low - (field not in MAGNITUDES), low + 1.0), ""
    clipped = bool(max(low - min(everything), max(everything) - high) > 1e-4 * (high - low))
    remark = f"colours are clipped; the extreme is {max(everything, key=abs):.3g}"
    return (low, high), remark if clipped else ""


def deformation_scale(results: Sequence[Result], sections: Sequence[Section]) -> float:
    """A round number that makes the largest displacement visible, but not grotesque."""
    largest = max(float(abs(section.amplitudes[:, :3]).sum(axis=0).max()) for section in sections)
    case = results[0].case
    return round_scale(min(0.08 * case.panel.radius, case.thickness), largest)


def round_scale(visible: float, largest: float) -> float:
    wanted = visible / largest if largest else 1.0
    power = 10.0 ** math.floor(math.log10(wanted))
    return max(1.0, max(step for step in (1, 2, 5) if step * power <= wanted * (1 + 1e-9)) * power)
