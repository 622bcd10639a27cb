"""How a band of the surface moves, and a solution that is measured from a support ring."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.results.piecewise import GAUSS_WEIGHTS, gauss_points
from thomsen_fenicsx.results.solution import DISPLACEMENTS, DerivedSolution, Solution
from thomsen_fenicsx.section.bands import Band, support_ring_band
from thomsen_fenicsx.section.harmonics import Harmonic, rigid_motion
from thomsen_fenicsx.section.region import indices_between


class BandPoints(NamedTuple):
    """Gauss points on a band, just inside the panel's surface."""

    r: FloatArray  # mm
    z: FloatArray  # mm
    weights: FloatArray  # r dr, in mm^2


def band_points(case: Case, edges: FloatArray, band: Band) -> BandPoints:
    """Give Gauss points and weights on a band, which is an annulus of the panel's surface.

    They lie just inside the material, on those cells between the radii `edges` that the band
    covers.
    """
    band_edges = edges[indices_between(edges, band.inner, band.outer)]
    r = gauss_points(band_edges).ravel()
    dr = np.outer(np.diff(band_edges) / 2, GAUSS_WEIGHTS).ravel()
    # A band's rise is its height above the top face's outer surface, so a bottom one's is negative.
    surface = case.core.thickness / 2 + case.top_face.thickness + band.rise
    inset = 1e-9 * case.thickness
    z = surface - inset if band.side == "top" else surface + inset
    return BandPoints(r=r, z=np.full_like(r, z), weights=r * dr)


def mean_motions(
    case: Case, solution: Solution, harmonic: Harmonic, band: Band
) -> dict[str, float]:
    """Give a band's mean rigid motion along each of a harmonic's loads, in mm or rad.

    A band is an annulus of the panel's surface. Its motion along a load is the work that a unit of
    that load does on the solution's displacements, when spread over the band.
    """
    points = band_points(case, solution.edges, band)
    displacement = solution.sample(DISPLACEMENTS, points.r, points.z)
    areas = harmonic.circle * points.weights  # r dr, times 2 pi or pi from the integral round it
    motions = {}
    for name in harmonic.insert_loads:
        unit_load = [float(other == name) for other in harmonic.insert_loads]
        traction = band.carrying(harmonic, unit_load).at(points.r)  # radial, hoop and axial
        work_per_area = sum(t * u for t, u in zip(traction, displacement, strict=True))
        motions[name] = float(np.dot(work_per_area, areas))
    return motions


class RelativeToRing(DerivedSolution):
    """A `Solution` less the rigid motion of a support ring, as a test rig would measure it."""

    def __init__(self, case: Case, solution: Solution, harmonic: Harmonic, ring: Band) -> None:
        """Wrap one harmonic's solution, and find the mean rigid motion of the support `ring`."""
        super().__init__(solution)
        self._case = case
        self._harmonic = harmonic
        self._ring_motions = mean_motions(case, solution, harmonic, ring)

    @property
    def deflection(self) -> float:
        """The insert's axial travel from the ring, in mm."""
        return self.source.deflection - self._ring_motions["axial"]

    def sample(self, names: Sequence[str], r: FloatArray, z: FloatArray) -> FloatArray:
        """Give displacements and stresses, [name, point], less the support ring's rigid motion."""
        values = self.source.sample(names, r, z)
        for load_name, ring_motion in self._ring_motions.items():
            unit_motion = rigid_motion(self._case, load_name, r, z)
            # In a sideways motion (n = 1), u_r and u_theta have opposite amplitudes.
            unit_displacements = {
                "u_r": -self._harmonic.n * unit_motion.hoop,
                "u_theta": unit_motion.hoop,
                "u_z": unit_motion.axial,
            }
            for row, name in zip(values, names, strict=True):
                row -= ring_motion * unit_displacements.get(name, 0.0)
        return values


def measured_from_support(case: Case, solution: Solution, harmonic: Harmonic) -> Solution:
    """Give one harmonic's solution, measured from the case's support ring if it rests on one."""
    support_ring = support_ring_band(case)
    if support_ring is None or not harmonic.insert_loads:  # a higher harmonic has no rigid motion
        return solution
    return RelativeToRing(case, solution, harmonic, support_ring)
