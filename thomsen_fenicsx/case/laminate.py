"""Classical lamination theory."""

from __future__ import annotations

import itertools
import math
from collections.abc import Collection, Mapping, Sequence
from typing import Annotated, Any, ClassVar, NamedTuple

import numpy as np

from thomsen_fenicsx import units
from thomsen_fenicsx.case.fields import Expansion, Length, Stress
from thomsen_fenicsx.case.material import Material
from thomsen_fenicsx.case.rules import Rule
from thomsen_fenicsx.errors import InputError, shown
from thomsen_fenicsx.material.elastic import Elastic
from thomsen_fenicsx.material.layup import read_layup
from thomsen_fenicsx.units import Quantity

Matrix = list[list[float]]
_WOVEN = 0.5
_DIRECTIONS = np.arange(0, 180, 5)
PLY_STRENGTHS = ("Xt", "Xc", "Yt", "Yc", "S")


class Ply(Material):
    """One ply, in mm and MPa.

    Args:
        material: A name from the library, which gives whatever is left out.
        thickness, E1, E2, G12, nu12: 1 is along the fibres, and 2 across them.
        Xt, Xc, Yt, Yc, S: Strengths along and across the fibres, and in shear; all positive.
        expansion, expansion_across: Per K, along and across the fibres.
    """

    uses: ClassVar = ("ply",)
    supplied: ClassVar = ("thickness", "E1", "E2", "G12", "nu12", "expansion")

    thickness: Length
    E1: Stress
    E2: Stress
    G12: Stress
    nu12: Annotated[float, Quantity(units.NUMBER, 0, 1)]
    Xt: Stress | None = None
    Xc: Stress | None = None
    Yt: Stress | None = None
    Yc: Stress | None = None
    S: Stress | None = None
    expansion_across: Expansion | None = None

    def conditions(self) -> list[Rule]:
        stable = self.nu12**2 * self.E2 < 0.99 * self.E1
        return [
            Rule(
                stable,
                "nu12",
                "is too large for these moduli",
                "E1 is the modulus along the fibres.",
            )
        ]

    @property
    def is_woven(self) -> Any:
        return self.E2 > _WOVEN * self.E1

    @property
    def mean_expansion(self) -> Any:
        """That of a quasi-isotropic laminate of it."""
        if self.expansion is None or self.expansion_across is None:
            return None
        q11, q22, q12, _ = self.stiffness
        along, across = q11 + q12, q22 + q12
        return (along * self.expansion + across * self.expansion_across) / (along + across)

    @property
    def locked_in(self) -> tuple[Any, Any]:
        """Its stresses along and across the fibres, per K, in a free laminate of it."""
        if (mean := self.mean_expansion) is None:
            return 0.0, 0.0
        q11, q22, q12, _ = self.stiffness
        along, across = mean - self.expansion, mean - self.expansion_across
        return q11 * along + q12 * across, q12 * along + q22 * across

    @property
    def law(self) -> Elastic:
        """That of the isotropic sheet that it is, averaged over all directions."""
        q11, q12 = self.averaged
        return Elastic.isotropic(q11 - q12 * q12 / q11, q12 / q11)

    @property
    def stiffness(self) -> tuple[Any, Any, Any, Any]:
        """Q11, Q22, Q12 and Q66."""
        factor = 1 / (1 - self.nu12**2 * self.E2 / self.E1)
        return self.E1 * factor, self.E2 * factor, self.nu12 * self.E2 * factor, self.G12

    @property
    def averaged(self) -> tuple[Any, Any]:
        """Q11 and Q12 averaged over all angles, which is the same for every ply of any layup."""
        q11, q22, q12, q66 = self.stiffness
        return (3 * (q11 + q22) + 2 * q12 + 4 * q66) / 8, (q11 + q22 + 6 * q12 - 4 * q66) / 8


def rotated(ply: Ply, degrees: float) -> Matrix:
    q11, q22, q12, q66 = ply.stiffness
    u1, u4 = ply.averaged
    u2, u3, angle = (q11 - q22) / 2, (q11 + q22 - 2 * q12 - 4 * q66) / 8, math.radians(degrees)
    c2, s2 = u2 * math.cos(2 * angle), u2 * math.sin(2 * angle) / 2
    c4, s4 = u3 * math.cos(4 * angle), u3 * math.sin(4 * angle)
    return [
        [u1 + c2 + c4, u4 - c4, s2 + s4],
        [u4 - c4, u1 - c2 + c4, s2 - s4],
        [s2 + s4, s2 - s4, (u1 - u4) / 2 - c4],
    ]


def abd(plies: Ply | Sequence[Ply], angles: Sequence[float]) -> tuple[Matrix, Matrix, Matrix]:
    """In x, y and shear, about the middle, with the first ply at the lowest z."""
    plies = [plies] * len(angles) if isinstance(plies, Ply) else plies
    depths = [0.0, *itertools.accumulate(ply.thickness for ply in plies)]
    z, turned = [x - depths[-1] / 2 for x in depths], list(map(rotated, plies, angles))

    def moment(n: int) -> Matrix:
        weights = [(high**n - low**n) / n for low, high in itertools.pairwise(z)]
        return [
            [sum(w * q[i][j] for w, q in zip(weights, turned, strict=True)) for j in range(3)]
            for i in range(3)
        ]

    return moment(1), moment(2), moment(3)


def require_same_names(used: Sequence[str], defined: Collection[str]) -> None:
    """Refuse a layup that uses a ply which the face does not define, or leaves one unused."""
    faults = []
    for name in dict.fromkeys(name for name in used if name not in defined):
        cause = f"has plies of {shown(name)}" if name else "has plies with no letter"
        remedy = f"Add plies.{name} = {{ material = ... }}." if name else "Add a ply for them."
        if name == "s":
            remedy = 'For symmetry, use brackets: "[0/90]s".'
        faults.append(InputError(f"{cause}, and no material for them", remedy, "layup"))
    if not faults:  # or else an unused ply is most likely the one whose name was misspelt
        remedy = 'Use it there, as in "45f", or remove it.'
        faults = [
            InputError("is not in the layup", remedy, f"plies.{name}" if name else "ply")
            for name in defined
            if name not in used
        ]
    if faults:
        raise InputError.of_all(faults)


class Stratum(NamedTuple):
    """Neighbouring plies of one material, between two depths below the outer surface."""

    name: str
    ply: Ply
    start: Any
    end: Any


class Laminate:
    """Averaged over all directions, each stratum is an isotropic layer."""

    def __init__(self, layup: str, materials: Mapping[str, Ply]) -> None:
        """`materials` are by the name that follows an angle, and "" is that of a bare one."""
        self.layup = read_layup(layup, frozenset(materials))
        self.materials = materials
        names = [x.material for x in self.layup.plies]
        require_same_names(names, materials)
        self.plies, self.angles = [materials[x] for x in names], [x.angle for x in self.layup.plies]
        self.strata, self.thickness = list[Stratum](), 0.0
        for name, run in itertools.groupby(names):
            start, ply = self.thickness, materials[name]
            self.thickness = start + len(list(run)) * ply.thickness
            self.strata.append(Stratum(name, ply, start, self.thickness))

    def _moment(self, values: Sequence[Any], power: int) -> Any:
        """The integral of a value for each stratum times z^(power - 1), with z in thicknesses."""
        ends = (((x.start, x.end), value) for x, value in zip(self.strata, values, strict=True))
        z = (([depth / self.thickness - 0.5 for depth in pair], value) for pair, value in ends)
        return sum(value * (high**power - low**power) / power for (low, high), value in z)

    @property
    def as_sheet(self) -> dict[str, Any]:
        """The uniform sheet that stretches and weighs as it does."""
        columns = list(zip(*(x.ply.averaged for x in self.strata), strict=True))
        q11, q12 = (
            self.plies[0].averaged
            if len(self.strata) == 1
            else (self._moment(x, 1) for x in columns)
        )
        densities = [x.ply.density for x in self.strata]
        density = None if any(x is None for x in densities) else densities[0]
        if density is not None and len(densities) > 1:
            density = self._moment(densities, 1)
        return {
            "thickness": self.thickness,
            "E": q11 - q12 * q12 / q11,
            "nu": q12 / q11,
            "density": density,
        }

    @property
    def bending_ratio(self) -> Any:
        """Its stiffness in bending, over that of the uniform sheet."""
        A, B, D = (self._moment([x.ply.averaged[0] for x in self.strata], n) for n in (1, 2, 3))
        return 12 * (D - B * B / A) / A

    def _swing(self, power: int) -> Any:
        depths = [0.0, *itertools.accumulate(x.thickness for x in self.plies)]
        ends = itertools.pairwise((x / self.thickness - 0.5) ** power for x in depths)
        shares: dict[Any, Any] = {}
        for kind, (low, high) in zip(self.layup.plies, ends, strict=True):
            shares[kind] = shares.get(kind, 0.0) + high - low
        swings, total = 0.0, 0.0
        for kind, share in shares.items():
            ply, turned = self.materials[kind.material], np.radians(_DIRECTIONS - kind.angle)
            q11, q22, q12, q66 = ply.stiffness
            for n, size in ((2, (q11 - q22) / 2), (4, (q11 + q22 - 2 * q12 - 4 * q66) / 8)):
                swings = swings + np.multiply.outer(size * share, np.cos(n * turned))
            total = total + ply.averaged[0] * share
        return np.abs(swings).max(axis=-1) / total

    @property
    def anisotropy(self) -> Any:
        """The most that A11 departs from its mean as the direction turns, relative to that mean."""
        return self._swing(1)

    @property
    def bending_anisotropy(self) -> Any:
        """The same of D11."""
        return self._swing(3)

    @property
    def coupling(self) -> Any:
        """The largest entry of B that averaging loses, as a shift in face thicknesses."""
        if self.layup.plies == self.layup.plies[::-1]:
            return 0.0
        B = np.array(abd(self.plies, self.angles)[1]) / self.thickness**2
        columns = list(zip(*(x.ply.averaged for x in self.strata), strict=True))
        b11, b12 = (self._moment(x, 2) + 0 * B[0, 0] for x in columns)
        kept = np.array(
            [[b11, b12, 0 * b11], [b12, b11, 0 * b11], [0 * b11, 0 * b11, (b11 - b12) / 2]]
        )
        return abs(B - kept).max(axis=(0, 1)) / self._moment(columns[0], 1)
