"""One cell's matrix and loads, expanded from the very functional that UFL compiles.

The elements are those of the 1D model, in other unknowns. The gap w_t - w_b lives at the nodes, and
w_t enters only by its rise across each cell. No cell then feels the panel's translation, so
round-off grows as 1/h^2 and not as 1/h^4, and the solution needs no correction.
"""

from __future__ import annotations

import functools
from typing import Any

from numpy.polynomial import legendre

from thomsen_fenicsx.batch.polynomial import Monomial, Polynomial
from thomsen_fenicsx.models.thomsen import forms
from thomsen_fenicsx.models.thomsen.interpolation import HERMITE, LAGRANGE
from thomsen_fenicsx.models.thomsen.kinematics import Kinematics
from thomsen_fenicsx.models.thomsen.variant import Variant
from thomsen_fenicsx.section.harmonics import Traction
from thomsen_fenicsx.section.rings import SIDES

LOADS = tuple(f"{name}_{side}" for side in SIDES for name in ("radial", "axial"))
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
def _integral(monomial: Monomial) -> Polynomial:
    """Of a monomial in x and r, in the cell's start a, its length h, and 1/r at each point."""
    total = Polynomial()
    for index, (x, weight) in enumerate(QUADRATURE):
        values, reciprocals = (
            {"x": x, "r": symbol("a") + x * symbol("h")},
            {"r": symbol(f"1/r{index}")},
        )
        total += Polynomial([(monomial, weight)]).substitute(values, reciprocals) * symbol("h")
    return total


def _integrated(density: Polynomial) -> Polynomial:
    return Polynomial(
        term
        for monomial, rest in density.split("xr").items()
        for term in _integral(monomial) * rest
    )


class Cell:
    """For one variant of the axial harmonic. Unknowns are listed in the order of elimination."""

    def __init__(self, variant: Variant) -> None:
        self.variant = variant
        # tau goes first, since it lends the faces the core's shear stiffness.
        self.fields = (*(name for name, _ in variant.core.fields()[0]), "s_top", "s_bottom")
        self.nodal = (*self.fields, "w_top'", "w_bottom'", "gap")
        self.interior = (*(f"{name} mid" for name in self.fields), "rise")
        self.unknowns = (
            *self.interior,
            *(f"{name} {end}" for end in ("inner", "outer") for name in self.nodal),
        )
        self.ring_inputs = (*variant.properties, *LOADS)

    @functools.cached_property
    def kinematics(self) -> Kinematics:
        """`lift` is w_t at the cell's outer end."""
        fields = {
            name: _interpolate(
                LAGRANGE, [symbol(f"{name} {at}") for at in ("inner", "outer", "mid")]
            )
            for name in self.fields
        }
        top = [symbol("lift") - symbol("rise"), symbol("lift")]
        bottom = [top[0] - symbol("gap inner"), top[1] - symbol("gap outer")]
        for side, values in zip(SIDES, (top, bottom), strict=True):
            slopes = [symbol("h") * symbol(f"w_{side}' {end}") for end in ("inner", "outer")]
            fields[f"w_{side}"] = _interpolate(HERMITE, values + slopes)
        return Kinematics(
            self.variant,
            symbol("r"),
            fields,
            {name: symbol(name) for name in self.variant.properties},
        )

    def system(self) -> tuple[dict[tuple[int, int], Polynomial], Polynomial]:
        """The upper triangle's entries that are not zero, with the load as a last column; and the
        cell's total load.
        """
        tractions = {
            side: Traction(radial=symbol(f"radial_{side}"), axial=symbol(f"axial_{side}"))
            for side in SIDES
        }
        place = {name: index for index, name in enumerate((*self.unknowns, "lift"))}
        entries, load = {}, len(self.unknowns)
        for monomial, density in forms.integrand(self.kinematics, tractions).split(place).items():
            i, *others = sorted(place[name] for name, power in monomial for _ in range(power))
            entries[i, others[0] if others else load] = _integrated(density) * (
                2 if others == [i] else 1 if others else -1
            )
        total = entries.pop((load, load))
        return {place: entry for place, entry in entries.items() if entry.terms}, total


cell_of = functools.cache(Cell)
