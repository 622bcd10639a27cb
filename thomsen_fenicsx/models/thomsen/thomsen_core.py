"""Thomsen's core, which carries no in-plane stress."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.material.elastic import Number
from thomsen_fenicsx.models.thomsen import forms
from thomsen_fenicsx.models.thomsen.jet import value
from thomsen_fenicsx.models.thomsen.kinematics import Kinematics, combine, d
from thomsen_fenicsx.models.thomsen.recovery import with_level_of
from thomsen_fenicsx.models.thomsen.solution import ThomsenSolution
from thomsen_fenicsx.models.thomsen.variant import Components, Field
from thomsen_fenicsx.results.piecewise import GAUSS_WEIGHTS, Curve, gauss_points
from thomsen_fenicsx.results.solution import DISPLACEMENTS, SHEARS
from thomsen_fenicsx.section.rings import Ring


@dataclass(frozen=True)
class ThomsenCore:
    name: ClassVar[str] = "Thomsen"
    properties = ("c", "G", "C33", "wall", "tau_scale")

    def fields(self) -> tuple[list[Field], list[Field]]:
        return [("tau", "lagrange")], [("s_tau", "discontinuous")]

    def energy(self, k: Kinematics) -> Any:
        return forms.thomsen_core(k) + forms.insert_wall(k)

    def row(self, case: Case, ring: Ring) -> list[Number]:
        law, c, full = ring.fill[-1].law, (ring.ceiling - ring.floor) / 2, case.core.thickness / 2
        wall, scale = (0.0, full / c) if case.model.potted_step == "shear-flow" else (full - c, 1.0)
        return [c, law.G, law.thomsen_C33, wall, scale]

    def corrections(self, solution: ThomsenSolution) -> Curve:
        """div tau, whose slope follows from the slip across the core."""
        k, edges = solution.at_gauss_points, solution.edges
        r = gauss_points(edges)
        c, G, C33 = (k.section[name] for name in ("c", "G", "C33"))
        slope = 3 * C33 / (2 * c**3) * (2 * c / G * value(k.core_shear()[0]) - value(k.slip()[0]))
        shape = (
            Curve.through(edges, slope.reshape(r.shape)).integral_within_cells().at_gauss_points()
        )
        rough = np.broadcast_to(value(k.divergence()), r.size).reshape(r.shape)
        return Curve.through(edges, with_level_of(rough, shape, GAUSS_WEIGHTS * r))

    def components(
        self, solution: ThomsenSolution, k: Kinematics, x: Any, names: Sequence[str]
    ) -> Components:
        found = dict(zip(SHEARS, k.core_shear(), strict=True))
        if all(name in found for name in names):
            return found
        c, G, C33 = (k.section[name] for name in ("c", "G", "C33"))
        divergence = solution.core(k.r.r)
        found["sigma_zz"] = k.normal_stress(value(k.stretch()), divergence, x)
        if any(name in DISPLACEMENTS for name in names):
            linear = combine(((1 + x) / 2, k.bond("top")), ((1 - x) / 2, k.bond("bottom")))
            bubble = 1 - x * x
            found["u_z"] = value(linear.z) + c * c / (2 * C33) * bubble * divergence
            # The cubic term holds grad(div tau), which the core's own equation gives from slip.
            turns = (d(k.stretch()), -k.n * k.stretch() / k.r)
            parts = zip(DISPLACEMENTS, linear, turns, k.slip(), k.core_shear(), strict=False)
            for name, mean, turn, slip, tau in parts:
                cubic = value(slip) - 2 * c / G * value(tau)
                found[name] = value(mean) + bubble * (c * value(turn) + x * cubic) / 4
        return found
