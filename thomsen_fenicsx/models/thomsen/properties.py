"""The heights that the unknowns belong to. They may be arrays of samples."""

from __future__ import annotations

from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.material.elastic import Number


def mid_planes(case: Case) -> dict[str, Number]:
    """The faces' unknowns belong to these heights, also under a doubler or inside an insert."""
    h = case.core.thickness
    return {
        "top": (h + case.top_face.thickness) / 2,
        "bottom": -(h + case.bottom_face.thickness) / 2,
    }
