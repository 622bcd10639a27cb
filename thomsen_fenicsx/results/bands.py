"""How a band of the surface moves, and a solution that is measured from one."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.results.piecewise import GAUSS_WEIGHTS, gauss_points
from thomsen_fenicsx.results.solution import DISPLACEMENTS, Array, Solution
from thomsen_fenicsx.section.bands import Band
from thomsen_fenicsx.section.harmonics import Harmonic, rigid_motion
from thomsen_fenicsx.section.region import between


def band_points(case: Case, edges: Array, band: Band) -> tuple[Array, Array, Array]:
    """r, z and r dr, of Gauss points on the cells between `edges`."""
    edges, inset = edges[between(edges, band.inner, band.outer)], 1e-9 * case.thickness
    r, z = gauss_points(edges).ravel(), case.core.thickness / 2 + case.top_face.thickness
    heights = np.full_like(r, z + band.rise + (-inset if band.side == "top" else inset))
    return r, heights, r * np.outer(np.diff(edges) / 2, GAUSS_WEIGHTS).ravel()


def mean_motions(
    case: Case, solution: Solution, harmonic: Harmonic, band: Band
) -> dict[str, float]:
    """By load: the work of a unit one that is spread over the band."""
    r, z, weights = band_points(case, solution.edges, band)
    u, areas = solution.sample(DISPLACEMENTS, r, z), harmonic.circle * weights
    units = (band.carrying(harmonic, x).at(r) for x in np.eye(len(harmonic.insert_loads)).tolist())
    works = (sum(t * x for t, x in zip(traction, u, strict=True)) @ areas for traction in units)
    return dict(zip(harmonic.insert_loads, map(float, works), strict=True))


class Relative:
    """A solution less the rigid motion of a support ring. All else is the solution's own."""

    def __init__(self, case: Case, solution: Solution, harmonic: Harmonic, ring: Band) -> None:
        self._case, self._solution, self._n = case, solution, harmonic.n
        self._motions = mean_motions(case, solution, harmonic, ring)

    @property
    def deflection(self) -> float:
        return self._solution.deflection - self._motions["axial"]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):  # as while it is being unpickled
            raise AttributeError(name)
        return getattr(self._solution, name)

    def sample(self, names: Sequence[str], r: Array, z: Array) -> Array:
        values = self._solution.sample(names, r, z)
        for load, amount in self._motions.items():
            unit = rigid_motion(self._case, load, r, z)
            moved = {"u_r": -self._n * unit.hoop, "u_theta": unit.hoop, "u_z": unit.axial}
            for row, name in zip(values, names, strict=True):
                row -= amount * moved.get(name, 0.0)
        return values
