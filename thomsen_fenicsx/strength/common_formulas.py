"""The formulas that several failure modes share: von Mises, Tsai-Wu, and a sheet's stresses."""

from __future__ import annotations

from collections.abc import Sequence

from thomsen_fenicsx.case.fills import Fill
from thomsen_fenicsx.strength.criteria import RR, RT, RZ, TT, TZ, ZZ
from thomsen_fenicsx.strength.formula import Component, Derived, Formula, Given, Spot, from_table

# A honeycomb's one shear strength from those along L and W, by its `direction_rule`.
_WEAKER_DIRECTION = "min(S_L, S_W)"
_BOTH_DIRECTIONS = {"mean": "(S_L + S_W) / 2", "geometric-mean": "sqrt(S_L * S_W)"}
FLATWISE_TERM = Component("sigma_z", "flatwise stress, tension positive", ZZ)


def _plane_axes(spot: Spot) -> tuple[str, str]:
    """Give the letters of the two axes in the panel's plane. "t" stands for theta."""
    return ("r", "t") if spot.is_polar else ("x", "y")


def in_plane_terms(spot: Spot, kind: str = "stress") -> list[Component]:
    """Name the two normal stresses and the shear in the panel's plane. `kind` is their noun."""
    first, second = _plane_axes(spot)
    meanings = (
        (f"radial {kind}", f"hoop {kind}")
        if spot.is_polar
        else (f"{kind} along x", f"{kind} along y")
    )
    return [
        Component(f"sigma_{first}", meanings[0], RR),
        Component(f"sigma_{second}", meanings[1], TT),
        Component(f"tau_{first}{second}", "in-plane shear stress", RT),
    ]


def transverse_shear_terms(spot: Spot) -> list[Component]:
    """Name a solid's two transverse shear stresses."""
    first, second = _plane_axes(spot)
    directions = ("radial", "round the insert") if spot.is_polar else ("along x", "along y")
    return [
        Component(f"tau_{first}z", f"transverse shear stress, {directions[0]}", RZ),
        Component(f"tau_{second}z", f"transverse shear stress, {directions[1]}", TZ),
    ]


def shear_strengths(part: str, fill: Fill) -> list[Given | Derived]:
    """Give the shear strength S of a core or a potting, after any along L and W that it is from."""
    keys = [key for key in ("shear_strength_L", "shear_strength_W") if getattr(fill, key)]
    if len(keys) < 2:  # a lone direction serves for both
        return [from_table("S", part, fill, keys[0] if keys else "shear_strength")]
    rule = _BOTH_DIRECTIONS.get(fill.direction_rule, _WEAKER_DIRECTION)
    return [
        from_table("S_L", part, fill, "shear_strength_L"),
        from_table("S_W", part, fill, "shear_strength_W"),
        Derived("S", rule, "MPa", "the one shear strength that stands for both"),
    ]


def solid_von_mises(part: str, table: object, spot: Spot) -> Formula:
    """State von Mises' criterion in all six stresses of a solid, whose table has a `strength`."""
    terms = [*in_plane_terms(spot), FLATWISE_TERM, *transverse_shear_terms(spot)]
    xx, yy, xy, zz, xz, yz = (term.symbol for term in terms)
    differences = f"({xx} - {yy})^2 + ({yy} - {zz})^2 + ({zz} - {xx})^2"
    return Formula(
        terms=terms,
        strengths=[from_table("F", part, table, "strength")],
        acting=f"sqrt(({differences}) / 2 + 3 * ({xy}^2 + {xz}^2 + {yz}^2))",
        allowable="F",
    )


def sheet_von_mises(part: str, table: object, spot: Spot) -> Formula:
    """State von Mises' criterion in the three stresses of a sheet, whose table has a `strength`."""
    terms = in_plane_terms(spot)
    xx, yy, xy = (term.symbol for term in terms)
    return Formula(
        terms=terms,
        strengths=[from_table("F", part, table, "strength")],
        acting=f"sqrt({xx}^2 - {xx} * {yy} + {yy}^2 + 3 * {xy}^2)",
        allowable="F",
    )


def tsai_wu(
    terms: Sequence[Component],
    strengths: Sequence[Given | Derived],
    linear: str,
    quadratic: str,
    where: str = "",
) -> Formula:
    """State Tsai-Wu's criterion, `quadratic` + `linear` = 1, as an index proportional to the load.

    That index is 1 over the strength ratio R, which solves a R^2 + b R = 1.
    """
    return Formula(
        terms=terms,
        strengths=strengths,
        steps=[
            Derived("a", quadratic, what="Tsai-Wu's quadratic terms"),
            Derived("b", linear, what="Tsai-Wu's linear terms"),
        ],
        acting="(b + sqrt(b^2 + 4 * a)) / 2",
        where=where,
    )
