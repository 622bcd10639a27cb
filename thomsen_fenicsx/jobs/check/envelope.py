"""First failure under axial load and shear together."""

from __future__ import annotations

from typing import Any

import numpy as np

from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.models.solving import MeshFile
from thomsen_fenicsx.results.solution import Array
from thomsen_fenicsx.runtime import parallel
from thomsen_fenicsx.strength.assessing import assess
from thomsen_fenicsx.strength.loading import Loading
from thomsen_fenicsx.strength.splitting import solve_rows, weighted


def envelope(
    case: Case, model: str = "1d", mesh: MeshFile = None, points: int = 181
) -> tuple[Array, Array, Any]:
    """Axial loads and shears, beside the fixed loads, and the governing modes. Not collective."""
    loads = dict(zip(("axial", "shear"), np.eye(2), strict=True))
    fixed, units = solve_rows(case, loads, model, mesh, parallel.alone())
    ends = assess(None, units).load_factor
    ends = np.where(np.isfinite(ends), ends, ends.min())
    angles = np.linspace(0, np.pi, points)
    axial, shear = ends[0] * np.cos(angles), ends[1] * np.round(np.sin(angles), 12)
    weights = [x for _, x in weighted(case, {"axial": axial, "shear": shear})]
    found = assess(fixed, Loading(units.results, np.transpose(weights)))
    factor = np.where(np.isfinite(found.load_factor), found.load_factor, np.nan)
    return axial * factor, shear * factor, found.governing
