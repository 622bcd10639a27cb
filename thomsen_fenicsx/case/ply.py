"""The table of one ply of a laminate. `material.laminate` has the lamination theory."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Annotated, ClassVar, NamedTuple

from thomsen_fenicsx import units
from thomsen_fenicsx.case.material import Material
from thomsen_fenicsx.case.quantities import Expansion, Length, Stress
from thomsen_fenicsx.case.rules import Rule
from thomsen_fenicsx.material.elastic import Elastic, PlateStiffness
from thomsen_fenicsx.material.laminate import PlyStiffness
from thomsen_fenicsx.units import Quantity

PLY_STRENGTHS = ("Xt", "Xc", "Yt", "Yc", "S")
_WOVEN = 0.5  # a ply whose E2 is above this share of E1 is taken to be a fabric


class FibreStresses(NamedTuple):
    """Normal stresses along and across a ply's fibres."""

    along: float
    across: float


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

    def conditions(self) -> Iterator[Rule]:
        """Require a stiffness that is positive definite: nu12 nu21 must stay below 1."""
        yield Rule(
            holds=self.nu12**2 * self.E2 < 0.99 * self.E1,
            key="nu12",
            cause="is too large for these moduli",
            remedy="E1 is the modulus along the fibres.",
        )

    @property
    def is_woven(self) -> bool:
        """Whether the ply is so stiff across its fibres that it must be a fabric."""
        return self.E2 > _WOVEN * self.E1

    @property
    def stiffness(self) -> PlyStiffness:
        """The plane-stress stiffness in the ply's own axes, in MPa."""
        return PlyStiffness.from_moduli(E1=self.E1, E2=self.E2, G12=self.G12, nu12=self.nu12)

    @property
    def averaged(self) -> PlateStiffness:
        """The stiffness averaged over all directions, which does not depend on the ply's angle."""
        return self.stiffness.averaged

    @property
    def law(self) -> Elastic:
        """The law of the isotropic sheet that has the ply's `averaged` stiffness."""
        Q11, Q12 = self.averaged
        return Elastic.isotropic(E=Q11 - Q12 * Q12 / Q11, nu=Q12 / Q11)

    @property
    def mean_expansion(self) -> float | None:
        """The expansion per K of a quasi-isotropic laminate of this ply, if both are given."""
        if self.expansion is None or self.expansion_across is None:
            return None
        Q = self.stiffness
        weight_along = Q.Q11 + Q.Q12
        weight_across = Q.Q22 + Q.Q12
        return (weight_along * self.expansion + weight_across * self.expansion_across) / (
            weight_along + weight_across
        )

    @property
    def locked_in(self) -> FibreStresses:
        """The ply's stresses in a free quasi-isotropic laminate of it, in MPa per K of heating.

        They are zero if its expansions are not given.
        """
        laminate_expansion = self.mean_expansion
        if laminate_expansion is None or self.expansion is None or self.expansion_across is None:
            return FibreStresses(along=0.0, across=0.0)
        Q = self.stiffness
        strain_along = laminate_expansion - self.expansion
        strain_across = laminate_expansion - self.expansion_across
        return FibreStresses(
            along=Q.Q11 * strain_along + Q.Q12 * strain_across,
            across=Q.Q12 * strain_along + Q.Q22 * strain_across,
        )
