"""Faces as thin plates, whose normals stay normal."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.material.elastic import Number
from thomsen_fenicsx.models.thomsen import forms, recovery
from thomsen_fenicsx.models.thomsen.jet import value
from thomsen_fenicsx.models.thomsen.kinematics import (
    Displacement,
    InPlane,
    Kinematics,
    d,
    isotropic,
)
from thomsen_fenicsx.models.thomsen.properties import mid_planes
from thomsen_fenicsx.models.thomsen.solution import ThomsenSolution
from thomsen_fenicsx.models.thomsen.variant import Components, Field
from thomsen_fenicsx.results.solution import DISPLACEMENTS, IN_PLANE_STRESSES
from thomsen_fenicsx.section.harmonics import Traction
from thomsen_fenicsx.section.rings import SIDES, Layer

_PER_SIDE = ("A11", "A12", "B11", "B12", "D11", "D12", "inner", "outer")


def _plate(layers: Sequence[Layer], reference: Number) -> list[Number]:
    """A11, A12, B11, B12, D11 and D12 about the height `reference`."""
    totals: list[Number] = [0.0] * 6
    for layer in layers:
        t, arm = layer.thickness, layer.middle - reference
        q11, q12 = layer.law.plane_stress
        first, second = t * arm, t * (arm * arm + t * t / 12)
        terms = (q11 * t, q12 * t, q11 * first, q12 * first, q11 * second, q12 * second)
        totals = [total + term for total, term in zip(totals, terms, strict=True)]
    return totals


@dataclass(frozen=True)
class KirchhoffFaces:
    properties = tuple(f"{name}_{side}" for side in SIDES for name in _PER_SIDE)

    def fields(self) -> tuple[list[Field], list[Field]]:
        radial: list[Field] = [(f"s_{side}", "lagrange") for side in SIDES]
        axial: list[Field] = [(f"w_{side}", "hermite") for side in SIDES]
        return radial + axial, [(f"v_{side}", "lagrange") for side in SIDES]

    def energy(self, k: Kinematics) -> Any:
        return sum(forms.face_energy(k, side) for side in SIDES)

    def row(self, case: Case, top: Sequence[Layer], bottom: Sequence[Layer]) -> list[Number]:
        upper, lower = mid_planes(case).values()
        above = [*_plate(top, upper), top[0].low - upper, top[-1].high - upper]
        return [*above, *_plate(bottom, lower), bottom[-1].high - lower, bottom[0].low - lower]

    def rotation(self, k: Kinematics, side: str) -> Displacement:
        w = k.unknowns.get(f"w_{side}", 0)
        return Displacement(-d(w), k.n * w / k.r, 0)

    def corrections(self, solution: ThomsenSolution, side: str) -> recovery.FaceCorrections:
        layout, k, edges = solution.layout, solution.at_gauss_points, solution.edges
        r, inset = k.r.r, 1e-9 * layout.case.core.thickness
        ring = layout.ring_at(r)
        floor, *_, ceiling = layout.core_levels[ring].T
        sign, bond = (-1, ceiling) if side == "top" else (1, floor)
        transverse = ("sigma_rz", "sigma_tz", "sigma_zz")
        from_core = sign * solution.sample(transverse, r, bond + sign * inset)
        moduli = np.array([each.fill[-1].law.E for each in layout.section])
        bedding = 4 * moduli[ring] / (ceiling - floor)
        in_insert = edges[:-1] < layout.case.insert.radius
        load = solution.tractions[ring].T.reshape(len(SIDES), -1, len(r))[SIDES.index(side)]
        applied = np.array(Traction(*load).at(r))
        return recovery.face(k, side, edges, in_insert, bedding, from_core, applied)

    def components(
        self, solution: ThomsenSolution, k: Kinematics, side: str, z: Any, names: Sequence[str]
    ) -> Components:
        """Transverse stresses run between the tractions on the two surfaces, and the shears have a
        parabola added that makes up the shear force.
        """
        if tuple(names) == ("u_z",):
            return {"u_z": k.unknowns.get(f"w_{side}", 0)}
        r, height = k.r.r, z - mid_planes(solution.layout.case)[side]
        u = k.face(side, height)
        found = dict(zip(DISPLACEMENTS, u, strict=True))
        if all(name in found for name in names):
            return found
        (q11, q12), better = solution.layout.plate_stiffness(side, r, z), solution.faces[side]
        rr, tt, rt = map(value, k.in_plane_strain(u))
        rr = rr + better.radial_strain(r) + height * better.radial_curvature(r)
        found |= zip(IN_PLANE_STRESSES, isotropic(q11, q12, InPlane(rr, tt, rt)), strict=True)
        inner, outer = k.section[f"inner_{side}"], k.section[f"outer_{side}"]
        share, (on_inner, on_outer) = (height - inner) / (outer - inner), better.tractions(r)
        at_inner, at_outer = np.sign(inner - outer) * on_inner, np.sign(outer - inner) * on_outer
        rz, tz, zz = at_inner + share * (at_outer - at_inner)
        means = np.array([better.Q_r(r), better.Q_theta(r)]) / abs(outer - inner)
        bulge = 6 * share * (1 - share) * (means - (at_inner + at_outer)[:2] / 2)
        return found | {"sigma_rz": rz + bulge[0], "sigma_tz": tz + bulge[1], "sigma_zz": zz}
