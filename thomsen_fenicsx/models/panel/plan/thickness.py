"""The displacement through the thickness: in each layer, its two surfaces and some bubbles.

A node's unknowns are [function, (x, y, z)]. The bubbles are P_m - P_(m-2), as in the round model,
so leaving out the higher ones far from an insert keeps the displacement continuous.
"""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np
from numpy.polynomial import legendre

from thomsen_fenicsx.models.panel.plan.mesh import PlanMesh
from thomsen_fenicsx.models.panel.plan.resolution import Resolution
from thomsen_fenicsx.models.panel.plan.stacks import Stacks
from thomsen_fenicsx.section.region import Array
from thomsen_fenicsx.section.rings import SHEETS
from thomsen_fenicsx.section.shear_filter import damping

# [strain, (value, d/dx, d/dy), component]. The value is that of the derivative along z.
_STRAINS = np.zeros((6, 3, 3))
for _row, (_i, _j) in enumerate(((0, 0), (1, 1), (0, 1), (2, 2), (0, 2), (1, 2))):
    _STRAINS[_row, (_i + 1) % 3, _j] = _STRAINS[_row, (_j + 1) % 3, _i] = 1


class Thickness:
    def __init__(self, stacks: Stacks, resolution: Resolution) -> None:
        self._stacks, self._resolution, self.levels = stacks, resolution, stacks.levels
        self.degrees = [resolution.degree(*x) for x in itertools.pairwise(self.levels)]
        self.surfaces = np.cumsum([0, *self.degrees])  # which functions those are
        self.count, half = int(self.surfaces[-1]) + 1, stacks.case.core.thickness / 2
        self._inside = [self.surfaces[abs(self.levels - z).argmin()] for z in (-half, half)]

    def layer_at(self, z: Any) -> Any:
        return np.searchsorted(self.levels[1:-1], z)

    def shapes(self, z: Array, of_shear: bool = False) -> Array:
        """[(value, d/dz), point, function]."""
        found, layers = np.zeros((2, len(z), self.count)), self.layer_at(z)
        for layer in np.unique(layers):
            (low, high), degree = self.levels[layer : layer + 2], self.degrees[layer]
            terms = (np.eye(degree + 1, k=-1) - np.eye(degree + 1, k=1)).round()
            terms[:, [0, -1]] = 0.0
            terms[:2, [0, -1]] = [[0.5, 0.5], [-0.5, 0.5]]
            own, start = layers == layer, self.surfaces[layer]
            x = (2 * z[own] - low - high) / (high - low)
            for row, series in zip(
                found, (terms, legendre.legder(terms, scl=2 / (high - low))), strict=True
            ):
                series = series * damping(degree)[: len(series), None] if of_shear else series
                row[own, start : start + degree + 1] = legendre.legval(x, series).T
        # Outside the core, a surface carries all that lies beyond it along.
        floor, ceiling = self._inside
        for outwards in (
            self.surfaces[self.surfaces <= floor][::-1],
            self.surfaces[self.surfaces >= ceiling],
        ):
            found[..., outwards] = found[..., outwards[::-1]].cumsum(axis=-1)[..., ::-1]
        return found

    def quadrature(self, low: float, high: float) -> tuple[Array, Array]:
        """Heights and weights, exact for the product of two displacements."""
        cuts = self._stacks.cuts
        tiny = 1e-7 * (high - low)
        ends = np.array([low, *cuts[(cuts > low + tiny) & (cuts < high - tiny)], high])
        count = 1 + max(self.degrees[x] for x in self.layer_at((ends[:-1] + ends[1:]) / 2))
        x, weights = legendre.leggauss(count)
        half = np.diff(ends)[:, None] / 2
        return (ends[:-1, None] + half * (x + 1)).ravel(), (half * weights).ravel()

    def _of_strains(self, z: Array) -> Array:
        """[strain, (d/dz, value, value), point, function]."""
        return np.array([self.shapes(z, x)[[1, 0, 0]] for x in (False, True)])[[0, 0, 0, 0, 1, 1]]

    def stresses(self, stack: Any, z: Array) -> Array:
        """[point, stress, (value, d/dx, d/dy) of a node's unknowns], in one stack."""
        solids = stack[np.searchsorted(self._stacks.cuts[1:-1], z)]
        moduli = np.array([self._stacks.solids[x].stiffness for x in solids])
        found = np.einsum(
            "psdc,sdpf->psdfc", np.tensordot(moduli, _STRAINS, 1), self._of_strains(z)
        )
        return found.reshape(len(z), 6, -1)

    def read(self, gradients: Array, stacks: Any, z: Array) -> Array:
        """[stress, point], where each has its own stack."""
        own = gradients.reshape(len(z), 3, self.count, 3)
        terms = self._of_strains(z).transpose(2, 1, 0, 3) @ own
        strains = np.einsum("sdc,pdsc->ps", _STRAINS, terms)
        solids = stacks[np.arange(len(z)), np.searchsorted(self._stacks.cuts[1:-1], z)]
        moduli = np.array([x.stiffness for x in self._stacks.solids])[solids]
        return np.einsum("pst,pt->sp", moduli, strains)

    def used(self, mesh: PlanMesh) -> Any:
        """[node, function, component]."""
        found, cuts = np.zeros((len(mesh.nodes), self.count, 3), dtype=bool), self._stacks.cuts
        layers = self.layer_at((cuts[:-1] + cuts[1:]) / 2)
        for layer, (start, end) in enumerate(itertools.pairwise(self.surfaces)):
            stacks, (low, high) = mesh.kinds[:, layers == layer], self.levels[layer : layer + 2]
            has_it = stacks.any(axis=1)[mesh.kind]
            if self._inside[0] <= start < self._inside[1]:
                reaches = [self._resolution.reach(low, high, m) for m in range(2, end - start + 1)]
                found[:, start] = found[:, end] = True
                found[:, start + 1 : end] = (
                    mesh.from_graded[:, None, None] < np.array(reaches)[:, [0, 0, 1]]
                )
                continue
            is_sheet = np.isin(self._stacks.parts[stacks], SHEETS).all(axis=1)[mesh.kind]
            is_solid, outer = has_it & (mesh.is_near | ~is_sheet), end if low > 0 else start
            found[mesh.cells[has_it], outer, :2] = found[mesh.cells[is_solid], outer, 2] = True
            found[mesh.cells[is_solid], start + 1 : end] = True
        return found

    def at_height(self, z: float) -> Array:
        """The functions' values."""
        return self.shapes(np.array([z]))[0, 0].round(9)

    def rigid_motions(self, offsets: Any) -> Array:
        """[point, function, component, motion], about a point of the top surface."""
        values = self.shapes(self.levels)[0][:, self.surfaces]
        one, z = np.zeros((2, self.count))
        heights = np.transpose([self.levels**0, self.levels - self._stacks.case.top])
        one[self.surfaces], z[self.surfaces] = np.linalg.solve(values, heights).T
        one, x, y = one.round(), offsets.real[:, None], offsets.imag[:, None]
        found = np.zeros((len(offsets), self.count, 3, 6))
        found[..., :3] = one[:, None, None] * np.eye(3)
        found[..., 0, 4], found[..., 0, 5] = z, -y * one
        found[..., 1, 3], found[..., 1, 5] = -z, x * one
        found[..., 2, 3], found[..., 2, 4] = y * one, -x * one
        return found
