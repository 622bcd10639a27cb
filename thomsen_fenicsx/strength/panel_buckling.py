"""An estimate of a whole panel's overall buckling load, by which it is screened.

It is Ritz's method for a plain sandwich plate, under the membrane forces of the solution. The
load factors in bending and in shear are combined by Dunkerley's rule. Inserts, doublers and
brackets are left out.
"""

from __future__ import annotations

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from thomsen_fenicsx.case.laminate import abd
from thomsen_fenicsx.case.parts import Face
from thomsen_fenicsx.case.placing import Outline
from thomsen_fenicsx.case.whole import PanelCase
from thomsen_fenicsx.results.panel import PanelSolution
from thomsen_fenicsx.results.solution import Array

_DEGREE = 8  # of the shapes, along a square panel; a long one gets more along its length
_MOST_DEGREE = 24
_FIXED_DERIVATIVES = {"free": 0, "simply-supported": 1, "clamped": 2}
_GAUSS = 0.5 + np.array([-1, 1]) / np.sqrt(12)
type Places = NDArray[np.complex128]  # x + iy, in mm


class _Shapes:
    """Products of Legendre polynomials, times a factor that meets the conditions at the edges."""

    def __init__(self, panel: Outline) -> None:
        self._panel = panel
        left, right, front, back = panel.bounds
        self._centre = complex(left + right, front + back) / 2
        self._half_length, self._half_width = (right - left) / 2, (back - front) / 2
        aspect = self._half_length / self._half_width
        self._degrees = [
            min(_MOST_DEGREE, round(_DEGREE * max(ratio, 0.5) ** 0.75))
            for ratio in (aspect, 1 / aspect)
        ]
        self._step = 1e-4 * min(self._half_length, self._half_width)

    def _values(self, places: Places) -> Array:
        panel, offsets = self._panel, places - self._centre
        along, across = offsets.real / self._half_length, offsets.imag / self._half_width
        depths = [1 - along**2 - across**2]
        if not panel.radius:
            depths = [1 + along, 1 - along, 1 + across, 1 - across]
        held = zip(depths, panel.edges.values(), strict=True)
        factor = np.prod([depth ** _FIXED_DERIVATIVES[edge] for depth, edge in held], axis=0)
        return factor[:, None] * legendre.legvander2d(along, across, self._degrees)

    def slopes(self, places: Places) -> Array:
        """[(x, y), point, shape], by central differences."""
        steps = (self._step, 1j * self._step)
        rises = [self._values(places + step) - self._values(places - step) for step in steps]
        return np.array(rises) / (2 * self._step)

    def curvatures(self, places: Places) -> Array:
        """[(xx, yy, twice xy), point, shape]."""
        along, across = (
            (self.slopes(places + step) - self.slopes(places - step)) / (2 * self._step)
            for step in (self._step, 1j * self._step)
        )
        return np.array([along[0], across[1], along[1] + across[0]])

    def quadrature(self) -> tuple[Places, Array]:
        """Points and areas that integrate the shapes' energy over the outline."""
        x, weights = legendre.leggauss(max(self._degrees) + 6)
        areas = np.outer(weights, weights) * self._half_length * self._half_width
        if not self._panel.radius:
            offsets = self._half_length * x[:, None] + 1j * self._half_width * x
            return (self._centre + offsets).ravel(), areas.ravel()
        count = 2 * len(x)
        r, turns = (x + 1) / 2, np.exp(2j * np.pi * np.arange(count) / count)
        areas = np.repeat(weights * r * np.pi * self._panel.radius**2 / count, count)
        return np.outer(self._panel.radius * r, turns).astype(complex).ravel(), areas


def _stretching(face: Face) -> Array:
    """The A matrix of a face, in N/mm."""
    if laminate := face.laminate:
        return np.array(abd(laminate.plies, laminate.angles)[0])
    direct, cross = face.law.plane_stress
    moduli = [[direct, cross, 0], [cross, direct, 0], [0, 0, (direct - cross) / 2]]
    return face.thickness * np.array(moduli)


def _stiffnesses(case: PanelCase, shapes: _Shapes) -> tuple[Array, Array]:
    """The shapes' stiffness matrices: if the core is rigid in shear, and if it alone deforms."""
    lever = (case.thickness + case.core.thickness) / 2
    compliance = sum(np.linalg.inv(_stretching(face)) for face in (case.top_face, case.bottom_face))
    bending = lever**2 * np.linalg.inv(compliance)
    core = case.core
    moduli = [modulus or core.law.G for modulus in (core.G_L, core.G_W)]
    shear = np.diag(moduli) * lever**2 / core.thickness
    places, areas = shapes.quadrature()

    def energy(stiffness: Array, strains: Array) -> Array:
        weighted = np.tensordot(stiffness, strains, 1) * areas[:, None]
        return np.tensordot(strains, weighted, ([0, 1], [0, 1]))

    return energy(bending, shapes.curvatures(places)), energy(shear, shapes.slopes(places))


def _membrane_forces(solution: PanelSolution) -> tuple[Places, Array]:
    """Gauss points, and at each [(xx, yy, xy), load]: the force per length, times its area."""
    mesh, thickness = solution.mesh, solution.thickness
    within = (_GAUSS[:, None] + 1j * _GAUSS).ravel()
    cells, at = np.arange(len(mesh.cells)).repeat(len(within)), np.tile(within, len(mesh.cells))
    forces = np.zeros((len(cells), 3, solution.values.shape[-1]))
    for kind in np.unique(mesh.kind):
        stack = mesh.kinds[kind]
        z, weights = thickness.quadrature(*map(float, mesh.stacks.surfaces(stack)))
        through = np.tensordot(weights, thickness.stresses(stack, z)[:, :3], 1)
        of_kind = np.flatnonzero(mesh.kind[cells] == kind)
        for some in np.array_split(of_kind, 1 + len(of_kind) * forces.shape[-1] // 20_000):
            forces[some] = through @ solution.gradients(mesh.reader(cells[some], at[some]))
    return mesh.place(cells, at), forces * mesh.jacobians(cells, at)[:, None, None] / len(within)


def _whitening(stiffness: Array) -> Array:
    """Columns that mix the shapes into ones of unit energy, less any that round-off has spoilt."""
    scale = np.sqrt(np.maximum(np.diag(stiffness), 1e-300))
    energies, mixes = np.linalg.eigh(stiffness / np.outer(scale, scale))
    is_sound = energies > 1e-10 * energies[-1]
    return mixes[:, is_sound] / scale[:, None] / np.sqrt(energies[is_sound])


def buckling_factors(solution: PanelSolution, weights: Array) -> Array:
    """The multiple of each load case at which the panel may buckle, or infinity.

    `weights` is [load case, load of the solution].
    """
    case = solution.mesh.stacks.case
    shapes = _Shapes(case.panel)
    places, forces = _membrane_forces(solution)
    along, across = shapes.slopes(places)
    geometric = []
    for xx, yy, xy in forces.T[..., None]:
        geometric.append(
            along.T @ (xx * along + xy * across) + across.T @ (xy * along + yy * across)
        )
    per_factor = np.zeros(len(weights))
    for mixes in map(_whitening, _stiffnesses(case, shapes)):
        softening = -mixes.T @ np.array(geometric) @ mixes
        per_factor += [
            max(np.linalg.eigvalsh(np.tensordot(x, softening, 1))[-1], 0) for x in weights
        ]
    with np.errstate(divide="ignore"):
        return 1 / per_factor
