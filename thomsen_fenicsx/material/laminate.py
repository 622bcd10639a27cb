"""Classical lamination theory, in N, mm and MPa.

In a study, any number of a ply may be an array of samples. Angles are in degrees, from x to y.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from thomsen_fenicsx.arrays import FloatArray, Number
from thomsen_fenicsx.material.elastic import PlateStiffness
from thomsen_fenicsx.material.layup import Lamina, read_layup, require_same_names

type Matrix = list[list[float]]  # 3 by 3, for x, y and engineering shear

SYMMETRIC = 0.02  # the most `coupling` of a laminate that counts as symmetric
_DIRECTIONS = np.arange(0, 180, 5)  # in which a laminate's anisotropy is sampled


class PlyStiffness(NamedTuple):
    """A ply's plane-stress stiffness in its own axes, in MPa: 1 is along the fibres."""

    Q11: float
    Q22: float
    Q12: float
    Q66: float

    @classmethod
    def from_moduli(cls, *, E1: float, E2: float, G12: float, nu12: float) -> PlyStiffness:
        """Work out the stiffness from a ply's engineering constants."""
        factor = 1 / (1 - nu12**2 * E2 / E1)
        return cls(Q11=E1 * factor, Q22=E2 * factor, Q12=nu12 * E2 * factor, Q66=G12)

    @property
    def averaged(self) -> PlateStiffness:
        """Q11 and Q12 averaged over all angles, which are the invariants U1 and U4."""
        Q11, Q22, Q12, Q66 = self
        return PlateStiffness(
            Q11=(3 * (Q11 + Q22) + 2 * Q12 + 4 * Q66) / 8,
            Q12=(Q11 + Q22 + 6 * Q12 - 4 * Q66) / 8,
        )

    @property
    def U2(self) -> float:
        """The amplitude with which Q11 varies as cos(2 angle) when the ply is turned."""
        return (self.Q11 - self.Q22) / 2

    @property
    def U3(self) -> float:
        """The amplitude with which Q11 varies as cos(4 angle) when the ply is turned."""
        return (self.Q11 + self.Q22 - 2 * self.Q12 - 4 * self.Q66) / 8


class PlyLike(Protocol):
    """What lamination theory needs to know of a ply. A case's `Ply` table has it."""

    @property
    def thickness(self) -> float: ...

    @property
    def density(self) -> float | None: ...

    @property
    def stiffness(self) -> PlyStiffness: ...


class ABD(NamedTuple):
    """A laminate's stiffness: in stretching (N/mm), coupling (N) and bending (N mm)."""

    A: Matrix
    B: Matrix
    D: Matrix


class Stratum[P: PlyLike](NamedTuple):
    """Neighbouring plies of one material, between two depths in mm below the outer surface."""

    name: str
    ply: P
    start: float
    end: float


class UniformSheet(NamedTuple):
    """The isotropic sheet that stretches and weighs as a laminate does, on average."""

    thickness: float
    E: float
    nu: float
    density: float | None


def rotated(ply: PlyLike, degrees: float) -> Matrix:
    """Give the plane-stress stiffness in x and y, in MPa, of a ply with its fibres at an angle.

    It is 3 by 3, for x, y and engineering shear, and is built from the Tsai-Pagano invariants U1 to
    U4.
    """
    stiffness = ply.stiffness
    U1, U4 = stiffness.averaged
    angle = math.radians(degrees)
    cos_2 = stiffness.U2 * math.cos(2 * angle)
    sin_2 = stiffness.U2 * math.sin(2 * angle) / 2
    cos_4 = stiffness.U3 * math.cos(4 * angle)
    sin_4 = stiffness.U3 * math.sin(4 * angle)
    return [
        [U1 + cos_2 + cos_4, U4 - cos_4, sin_2 + sin_4],
        [U4 - cos_4, U1 - cos_2 + cos_4, sin_2 - sin_4],
        [sin_2 + sin_4, sin_2 - sin_4, (U1 - U4) / 2 - cos_4],
    ]


def stress_rotation(degrees: Number) -> FloatArray:
    """Give [..., 3, 3]: from the stresses xx, yy and xy to those in axes that are turned so far."""
    c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    rows = [[c * c, s * s, 2 * s * c], [s * s, c * c, -2 * s * c], [-s * c, s * c, c * c - s * s]]
    return np.moveaxis(np.array(rows), (0, 1), (-2, -1))


def _interface_depths(plies: Sequence[PlyLike]) -> list[float]:
    """List the depths in mm of a stack's first surface, its plies' interfaces and its last one."""
    return [0.0, *itertools.accumulate(ply.thickness for ply in plies)]


def abd(plies: PlyLike | Sequence[PlyLike], angles: Sequence[float]) -> ABD:
    """Give a stack's A, B and D about its middle, with the first ply at the lowest z.

    `plies` has one ply for each angle, or is the single ply that all are made of.
    """
    stack = plies if isinstance(plies, Sequence) else [plies] * len(angles)
    depths = _interface_depths(stack)
    heights = [depth - depths[-1] / 2 for depth in depths]
    stiffnesses = list(map(rotated, stack, angles))

    def integral(power: int) -> Matrix:
        """Integrate the stiffness times z^(power - 1) through the stack.

        Powers 1, 2 and 3 give a laminate's 3 by 3 matrices A, B and D. `heights` are the z of the
        plies' surfaces, and `stiffnesses` are their matrices Q.
        """
        weights = [(high**power - low**power) / power for low, high in itertools.pairwise(heights)]
        weighted = list(zip(weights, stiffnesses, strict=True))
        return [
            [sum(weight * Q[row][column] for weight, Q in weighted) for column in range(3)]
            for row in range(3)
        ]

    return ABD(A=integral(1), B=integral(2), D=integral(3))


class Laminate[P: PlyLike]:
    """A layup with the materials of its plies. Averaged over directions, a stratum is isotropic.

    Args:
        layup: Such as "[0/45f]s".
        materials: By the name that follows an angle. The name of a bare angle is "".

    Attributes:
        plies, angles: The material and the angle of each ply, from the outer surface inwards.
        strata: The runs of plies of one material, in the same order.
        thickness: In mm.
    """

    def __init__(self, layup: str, materials: Mapping[str, P]) -> None:
        """Read a layup such as "[0/45f]s", and stack its plies from the outer surface inwards.

        `materials` are by the name that follows an angle, which is "" for a bare angle.
        Neighbouring plies of one material, at any angles, form one stratum.
        """
        self.layup = read_layup(layup, frozenset(materials))
        self.materials = materials
        material_names = [lamina.material for lamina in self.layup.plies]
        require_same_names(material_names, materials)
        self.plies = [materials[name] for name in material_names]
        self.angles = [lamina.angle for lamina in self.layup.plies]
        self.strata: list[Stratum[P]] = []
        depth = 0.0
        for name, neighbours in itertools.groupby(material_names):
            ply = materials[name]
            end = depth + len(list(neighbours)) * ply.thickness
            self.strata.append(Stratum(name=name, ply=ply, start=depth, end=end))
            depth = end
        self.thickness = depth

    def _integral(self, values: Sequence[float], power: int) -> float:
        """Integrate a value for each stratum times z^(power - 1), with z from -1/2 to 1/2.

        A stratum is a run of plies of one material, and z is in thicknesses of the laminate.
        """
        terms = []
        for stratum, value in zip(self.strata, values, strict=True):
            low = stratum.start / self.thickness - 0.5
            high = stratum.end / self.thickness - 0.5
            terms.append(value * (high**power - low**power) / power)
        return sum(terms)

    def _mean(self, values: Sequence[float]) -> float:
        """Average a value for each stratum through the thickness."""
        return values[0] if len(values) == 1 else self._integral(values, power=1)

    def _averaged_stiffnesses(self) -> list[PlateStiffness]:
        """List each stratum's stiffness, averaged over all directions."""
        return [stratum.ply.stiffness.averaged for stratum in self.strata]

    @property
    def as_sheet(self) -> UniformSheet:
        """The uniform sheet that stretches and weighs as the laminate does.

        It is isotropic: each run of plies of one material, a stratum, has its plane-stress
        stiffness averaged over all directions. The density is None unless every ply has one.
        """
        stiffnesses = self._averaged_stiffnesses()
        Q11 = self._mean([stiffness.Q11 for stiffness in stiffnesses])
        Q12 = self._mean([stiffness.Q12 for stiffness in stiffnesses])
        densities = [stratum.ply.density for stratum in self.strata]
        known_densities = [density for density in densities if density is not None]
        density = self._mean(known_densities) if len(known_densities) == len(densities) else None
        return UniformSheet(
            thickness=self.thickness, E=Q11 - Q12 * Q12 / Q11, nu=Q12 / Q11, density=density
        )

    @property
    def bending_ratio(self) -> float:
        """The laminate's averaged stiffness in bending, over that of the uniform sheet.

        The average is over all directions, and bending is about the neutral plane. The uniform
        sheet has the same thickness and stiffness in stretching.
        """
        Q11 = [stiffness.Q11 for stiffness in self._averaged_stiffnesses()]
        A, B, D = (self._integral(Q11, power) for power in (1, 2, 3))
        return 12 * (D - B * B / A) / A

    def _variation_with_direction(self, power: int) -> float:
        """Give the most that A11 (power 1) or D11 (power 3) departs from its mean, over that mean.

        Seen from a direction at an angle t to its fibres, a ply has Q11 = U1 + U2 cos 2t +
        U3 cos 4t. Each ply is weighted by its share of the integral of z^(power - 1).
        """
        z_powers = [
            (depth / self.thickness - 0.5) ** power for depth in _interface_depths(self.plies)
        ]
        weights: dict[Lamina, float] = {}
        spans = itertools.pairwise(z_powers)
        for lamina, (low, high) in zip(self.layup.plies, spans, strict=True):
            weights[lamina] = weights.get(lamina, 0.0) + high - low
        departures = np.zeros(len(_DIRECTIONS))  # [direction], or [sample, direction]
        mean_Q11 = 0.0
        for lamina, weight in weights.items():
            stiffness = self.materials[lamina.material].stiffness
            t = np.radians(_DIRECTIONS - lamina.angle)
            departures = departures + np.multiply.outer(stiffness.U2 * weight, np.cos(2 * t))
            departures = departures + np.multiply.outer(stiffness.U3 * weight, np.cos(4 * t))
            mean_Q11 = mean_Q11 + stiffness.averaged.Q11 * weight
        variation: float = np.abs(departures).max(axis=-1) / mean_Q11
        return variation

    @property
    def anisotropy(self) -> float:
        """The most that A11 departs from its mean as the direction turns, relative to that mean."""
        return self._variation_with_direction(power=1)

    @property
    def bending_anisotropy(self) -> float:
        """The most that D11 departs from its mean as the direction turns, relative to that mean."""
        return self._variation_with_direction(power=3)

    @property
    def coupling(self) -> float:
        """The largest entry of B that averaging over directions loses, over A11 times thickness.

        That is the shift of the neutral plane which it amounts to, in thicknesses of the laminate.
        B is the stretching-bending matrix of lamination theory. Averaging makes each ply isotropic,
        which keeps only the part of B that comes from differing materials.
        """
        is_symmetric = self.layup.plies == self.layup.plies[::-1]
        if is_symmetric:
            return 0.0
        B = np.array(abd(self.plies, self.angles).B) / self.thickness**2  # [3, 3] or [3, 3, sample]
        stiffnesses = self._averaged_stiffnesses()
        Q11 = [stiffness.Q11 for stiffness in stiffnesses]
        Q12 = [stiffness.Q12 for stiffness in stiffnesses]
        zero = 0 * B[0, 0]  # with the shape of the samples
        B11 = self._integral(Q11, power=2) + zero
        B12 = self._integral(Q12, power=2) + zero
        averaged_B = np.array([[B11, B12, zero], [B12, B11, zero], [zero, zero, (B11 - B12) / 2]])
        largest_loss: float = abs(B - averaged_B).max(axis=(0, 1))
        return largest_loss / self._integral(Q11, power=1)
