"""One cell's matrix and loads, expanded from the very functional that UFL compiles.

The elements are those of the 1D model, in other unknowns. The gap w_t - w_b lives at the nodes, and
w_t enters only by its rise across each cell. No cell then feels the panel's translation, so
round-off grows as 1/h^2 and not as 1/h^4, and the solution needs no correction.
"""

from __future__ import annotations

import functools
from typing import Any

from numpy.polynomial import legendre

from thomsen_fenicsx.batch.polynomial import Polynomial
from thomsen_fenicsx.harmonics import AXIAL, Traction
from thomsen_fenicsx.plate import forms
from thomsen_fenicsx.plate.kinematics import Kinematics
from thomsen_fenicsx.plate.points import HERMITE, LAGRANGE
from thomsen_fenicsx.plate.variant import SIDES, variant_for

VARIANT = variant_for(AXIAL, 0, 0)
# In the order of elimination. tau goes first, since it lends the faces the core's shear stiffness.
NODAL = ("tau", "s_top", "s_bottom", "w_top'", "w_bottom'", "gap")
INTERIOR = ("tau mid", "s_top mid", "s_bottom mid", "rise")
UNKNOWNS = (*INTERIOR, *(f"{name} {end}" for end in ("inner", "outer") for name in NODAL))
LOADS = tuple(f"{name}_{side}" for side in SIDES for name in ("radial", "axial"))
RING_INPUTS = (*VARIANT.properties, *LOADS)
_X, _WEIGHTS = legendre.leggauss(forms.QUADRATURE_DEGREE // 2 + 1)
QUADRATURE = tuple(zip(((_X + 1) / 2).tolist(), (_WEIGHTS / 2).tolist(), strict=True))
symbol = Polynomial.symbol


def _interpolate(shapes: Any, dofs: list[Polynomial]) -> Any:
    return sum(
        weight * symbol("x") ** power * dof
        for power, row in enumerate(shapes.tolist())
        for weight, dof in zip(row, dofs, strict=True)
    )


@functools.cache
def kinematics() -> Kinematics:
    """`lift` is w_t at the cell's outer end."""
    fields = {
        name: _interpolate(LAGRANGE, [symbol(f"{name} {at}") for at in ("inner", "outer", "mid")])
        for name in NODAL[:3]
    }
    top = [symbol("lift") - symbol("rise"), symbol("lift")]
    bottom = [top[0] - symbol("gap inner"), top[1] - symbol("gap outer")]
    for side, values in zip(SIDES, (top, bottom), strict=True):
        slopes = [symbol("h") * symbol(f"w_{side}' {end}") for end in ("inner", "outer")]
        fields[f"w_{side}"] = _interpolate(HERMITE, values + slopes)
    return Kinematics(
        VARIANT, symbol("r"), fields, {name: symbol(name) for name in VARIANT.properties}
    )


def _integrated(density: Polynomial) -> Polynomial:
    """In the cell's start a, its length h, and 1/r at each quadrature point."""
    terms = []
    for index, (x, weight) in enumerate(QUADRATURE):
        at_point = density.substitute(
            {"x": x, "r": symbol("a") + x * symbol("h")}, {"r": symbol(f"1/r{index}")}
        )
        terms += list(at_point * (weight * symbol("h")))
    return Polynomial(terms)


@functools.cache
def system() -> tuple[dict[tuple[int, int], Polynomial], list[Polynomial], Polynomial]:
    """The upper triangle's entries that are not zero, the load vector, and the total load."""
    tractions = {
        side: Traction(radial=symbol(f"radial_{side}"), axial=symbol(f"axial_{side}"))
        for side in SIDES
    }
    matrix, loads = {}, dict.fromkeys((*UNKNOWNS, "lift"), Polynomial())
    for monomial, density in forms.integrand(kinematics(), tractions).split(loads).items():
        names = [name for name, power in monomial for _ in range(power)]
        if len(names) == 1:
            loads[names[0]] = -_integrated(density)
        else:
            i, j = sorted(map(UNKNOWNS.index, names))
            matrix[i, j] = _integrated(density) * (2 if i == j else 1)
    total = loads.pop("lift")
    return (
        {place: entry for place, entry in matrix.items() if entry.terms},
        list(loads.values()),
        total,
    )
