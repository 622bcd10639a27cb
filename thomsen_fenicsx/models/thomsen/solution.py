"""One solved harmonic of Thomsen's theory, as NumPy data that can be read at any (r, z)."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.models.thomsen import recovery, through_thickness
from thomsen_fenicsx.models.thomsen.jet import value
from thomsen_fenicsx.models.thomsen.kinematics import Kinematics
from thomsen_fenicsx.models.thomsen.layout import Layout
from thomsen_fenicsx.models.thomsen.properties import mid_planes
from thomsen_fenicsx.models.thomsen.through_thickness import Components
from thomsen_fenicsx.models.thomsen.variant import Variant
from thomsen_fenicsx.results.dolfinx_fields import DolfinxFields
from thomsen_fenicsx.results.piecewise import PiecewisePolynomial, gauss_points
from thomsen_fenicsx.results.solution import DISPLACEMENTS
from thomsen_fenicsx.runtime.parallel import Comm
from thomsen_fenicsx.section.harmonics import Harmonic, Traction
from thomsen_fenicsx.section.region import Region, section_triangles
from thomsen_fenicsx.section.rings import SIDES, levels

_OFF_AXIS = 1e-6  # of the first cell: terms in 1/r are taken this close to their limit
_IN_BOTTOM_FACE, _IN_CORE, _IN_TOP_FACE = range(3)  # how many of the core's surfaces lie below


@dataclass(frozen=True, eq=False)
class ThomsenSolution:
    """The `results.solution.Solution` of Thomsen's theory, in N, mm and MPa."""

    layout: Layout
    variant: Variant
    dofs: FloatArray  # [cell, degree of freedom]
    tractions: FloatArray  # for each ring, the `Traction` on its top and then on its bottom
    imbalance: float
    has_solid_sheets: bool = False
    has_singular_corners: bool = False
    terms_through: int = 2

    @property
    def edges(self) -> FloatArray:
        """The radii of the cells' ends."""
        return self.layout.nodes

    @property
    def levels(self) -> FloatArray:
        """The heights at which some layer ends."""
        return np.array(levels(self.layout.section))

    @property
    def regions(self) -> dict[str, Region]:
        """Where each part lies in the section."""
        return self.layout.regions

    @property
    def size(self) -> str:
        """The mesh, in words."""
        return f"{len(self.dofs)} cells"

    @property
    def deflection(self) -> float:
        """The top face's w at the inner end of the radius."""
        return float(self.dofs[0, self.variant.unknowns["w_top"].offset])

    @property
    def shear_peak(self) -> float | None:
        """The largest magnitude of the core's shear stress tau outside the potting, in MPa.

        On each cell, tau is the parabola through its inner, outer and middle values.
        """
        first_cell = self.edges.searchsorted(self.layout.case.potting_radius * (1 - 1e-12))
        tau = self.dofs[first_cell:, self.variant.unknowns["tau"].dofs]
        largest = 0.0
        for inner, outer, middle in tau.tolist():
            largest = max(largest, abs(inner), abs(outer))
            # These are the two derivatives at the middle of a cell of unit length.
            slope = outer - inner
            curvature = 4 * (inner + outer - 2 * middle)
            if abs(slope) < abs(curvature) / 2:  # the vertex lies within the cell
                largest = max(largest, abs(middle - slope * slope / (2 * curvature)))
        return largest

    def sample(self, names: Sequence[str], r: FloatArray, z: FloatArray) -> FloatArray:
        """Give the amplitudes of the named displacements and stresses, as [name, point].

        Each point (r, z) is evaluated in the zone that holds it: a face, or the core.
        """
        # Points on the axis are moved just off it, since some terms divide by r.
        if self.edges[0] == 0:
            r = np.maximum(r, _OFF_AXIS * self.edges[1])
        cell = self.layout.cell_at(r)
        core_surfaces = self.layout.core_levels[self.layout.ring_of_cell[cell]].T
        # Count the core's surfaces below each point: 0 in the bottom face, 1 in the core, else 2.
        zone_of_point = (z > core_surfaces).sum(axis=0)
        zones = np.flatnonzero(np.bincount(zone_of_point)).tolist()  # those that have points
        values = np.zeros((len(names), len(r)))
        for zone in zones:
            in_zone = zone_of_point == zone if len(zones) > 1 else slice(None)
            radii, heights = r[in_zone], z[in_zone]
            kinematics = self.layout.kinematics_at(self.variant, self.dofs, cell[in_zone], radii)
            if zone == _IN_CORE:
                core_bottom, core_top = core_surfaces[:, in_zone]
                scaled_height = (2 * heights - core_bottom - core_top) / (core_top - core_bottom)
                components = self._sample_core(names, kinematics, radii, scaled_height)
            else:
                side = "top" if zone == _IN_TOP_FACE else "bottom"
                components = self._sample_face(names, kinematics, side, radii, heights)
            for row, name in zip(values, names, strict=True):
                row[in_zone] = components.get(name, 0.0)
        return values

    def _sample_core(
        self, names: Sequence[str], kinematics: Kinematics, r: FloatArray, level: FloatArray
    ) -> Components:
        """Give at least the named displacements and stresses in the core, at the radii `r`.

        `level` is each point's height, from -1 at the core's bottom to 1 at its top. The costlier
        components are worked out only if needed. The core has no in-plane stress.
        """
        components = through_thickness.core_shears(kinematics)
        if all(name in components for name in names):
            return components
        divergence = self._core_divergence(r)
        components |= through_thickness.core_normal_stress(kinematics, level, divergence)
        if any(name in DISPLACEMENTS for name in names):
            components |= through_thickness.core_displacements(kinematics, level, divergence)
        return components

    def _sample_face(
        self, names: Sequence[str], kinematics: Kinematics, side: str, r: FloatArray, z: FloatArray
    ) -> Components:
        """Give at least the named displacements and stresses at points (r, z) in one face.

        `side` is "top" or "bottom". Stresses are worked out only if one is named.
        """
        if tuple(names) == ("u_z",):
            return {"u_z": value(kinematics.unknowns.get(f"w_{side}", 0))}
        height = z - mid_planes(self.layout.case)[side]
        components: Components = {}
        if any(name in DISPLACEMENTS for name in names):
            components = through_thickness.face_displacements(kinematics, side, height)
        if all(name in components for name in names):
            return components
        moduli = self.layout.plane_stress_moduli(side, r, z)
        corrections = self._face_corrections[side]
        components |= through_thickness.face_in_plane_stresses(
            kinematics, side, r, height, moduli, corrections
        )
        components |= through_thickness.face_transverse_stresses(
            kinematics, side, r, height, corrections
        )
        return components

    @functools.cached_property
    def _kinematics_at_gauss_points(self) -> Kinematics:
        """The solution's displacements and strains at all cells' Gauss points, in one row."""
        r = gauss_points(self.edges)
        cell_count, points_per_cell = r.shape
        cell = np.repeat(np.arange(cell_count), points_per_cell)
        return self.layout.kinematics_at(self.variant, self.dofs, cell, r.ravel())

    @functools.cached_property
    def _core_divergence(self) -> PiecewisePolynomial:
        """The core's div tau along the radius, recovered from equilibrium."""
        return recovery.core_divergence(self._kinematics_at_gauss_points, self.edges)

    @functools.cached_property
    def _face_corrections(self) -> dict[str, recovery.FaceCorrections]:
        """For the "top" and "bottom" face, shear forces and better strains, from equilibrium."""
        return {
            side: recovery.face_corrections(
                self._kinematics_at_gauss_points, side, self.edges, self._surroundings(side)
            )
            for side in SIDES
        }

    def _surroundings(self, side: str) -> recovery.FaceSurroundings:
        """Give the tractions on a face and the core's stiffness under it, at the Gauss points."""
        layout = self.layout
        r = gauss_points(self.edges).ravel()
        ring_of_point = layout.ring_at(r)
        core_bottom, core_top = layout.core_levels[ring_of_point].T
        sign_towards_core = -1 if side == "top" else 1
        bond_height = core_top if side == "top" else core_bottom
        just_in_core = bond_height + sign_towards_core * 1e-9 * layout.case.core.thickness
        core_stresses = self.sample(("sigma_rz", "sigma_tz", "sigma_zz"), r, just_in_core)
        # [side, coefficient of the traction, point]
        by_side = self.tractions[ring_of_point].T.reshape(len(SIDES), -1, len(r))
        applied_traction = Traction._make(by_side[SIDES.index(side)])
        # Young's modulus of the core or the potting, whichever fills each ring.
        core_moduli = np.array([ring.fill[-1].law.E for ring in layout.section])
        return recovery.FaceSurroundings(
            core_traction=sign_towards_core * core_stresses,
            applied_traction=np.array(applied_traction.at(r)),
            # An elastic foundation a quarter as deep as the core, in MPa/mm.
            bedding=4 * core_moduli[ring_of_point] / (core_top - core_bottom),
            in_insert=self.edges[:-1] < layout.case.insert.radius,
        )

    def triangles(self) -> tuple[FloatArray, IntArray]:
        """Give the section as triangles, [triangle, corner, (r, z)], and the part of each."""
        return section_triangles(self.layout.section, self.edges)

    def to_dolfinx(self, harmonic: Harmonic, comm: Comm) -> DolfinxFields:
        """Rebuild this solution of `harmonic` in DOLFINx. Every rank of `comm` must call this."""
        from thomsen_fenicsx.models.thomsen.export import dolfinx_fields

        assert harmonic == self.variant.harmonic
        return dolfinx_fields(self.layout, self.variant, self.dofs, comm)
