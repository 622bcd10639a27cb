"""One cell's matrix and loads, expanded from the very functional that UFL compiles.

The elements are those of the 1D model, in other unknowns. The gap w_t - w_b lives at the nodes, and
w_t enters only by its rise across each cell. No cell then feels the panel's translation, so
round-off grows as 1/h^2 and not as 1/h^4, and the solution needs no correction.

In the polynomials, the cell starts at the radius a and has the length h, and x runs from 0 to 1.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import NamedTuple

from numpy.polynomial import legendre

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.batch.polynomial import Monomial, Polynomial, Term
from thomsen_fenicsx.models.thomsen import forms
from thomsen_fenicsx.models.thomsen.interpolation import HERMITE, LAGRANGE
from thomsen_fenicsx.models.thomsen.kinematics import Kinematics
from thomsen_fenicsx.models.thomsen.variant import variant_for
from thomsen_fenicsx.section.harmonics import AXIAL, Traction
from thomsen_fenicsx.section.rings import SIDES

_symbol = Polynomial.symbol
_POINTS, _WEIGHTS = legendre.leggauss(forms.QUADRATURE_DEGREE // 2 + 1)
GAUSS_POINTS: list[float] = ((_POINTS + 1) / 2).tolist()  # as values of x
_GAUSS_WEIGHTS: list[float] = (_WEIGHTS / 2).tolist()


def _interpolate(shapes: FloatArray, dofs: Sequence[Polynomial]) -> Polynomial:
    """Give a field in a cell, from shape functions [power of x, dof] and its degrees of freedom."""
    field = Polynomial()
    for power, weights in enumerate(shapes.tolist()):
        for weight, dof in zip(weights, dofs, strict=True):
            field += weight * _symbol("x") ** power * dof
    return field


@functools.cache
def _integrate_monomial(monomial: Monomial) -> Polynomial:
    """Integrate a monomial in x and r over the cell, by Gauss's rule.

    The result is in a, h, and a symbol such as "1/r0" for the reciprocal radius at each point. The
    cell starts at the radius a and has the length h, and x runs from 0 to 1 along it.
    """
    total = Polynomial()
    for index, (x, weight) in enumerate(zip(GAUSS_POINTS, _GAUSS_WEIGHTS, strict=True)):
        at_point = Polynomial([(monomial, weight)]).substitute(
            values={"x": x, "r": _symbol("a") + x * _symbol("h")},
            reciprocals={"r": _symbol(f"1/r{index}")},
        )
        total += at_point * _symbol("h")
    return total


def _integrate(integrand: Polynomial) -> Polynomial:
    """Integrate a polynomial along the radius, over the cell."""
    terms: list[Term] = []
    for monomial, factor in integrand.collect(("x", "r")).items():
        terms.extend(_integrate_monomial(monomial) * factor)
    return Polynomial(terms)


class CellSystem(NamedTuple):
    """A cell's equations, as polynomials in its geometry and its ring's inputs.

    Attributes:
        entries: The matrix's upper triangle by row and column, with the load as a last column.
            Entries that are zero are left out.
        total_load: The whole axial load on the cell, in N.
    """

    entries: dict[tuple[int, int], Polynomial]
    total_load: Polynomial


class Cell:
    """The unknowns of a cell under axial loads, by name. A prime marks a slope.

    Attributes:
        variant: Thomsen's form for the axial harmonic.
        lagrange_fields: The fields that have quadratic elements.
        nodal: The unknowns of a node.
        interior: The unknowns that belong to the cell alone.
        unknowns: All of the cell's, in the order of elimination: interior, inner node, outer node.
        ring_inputs: The numbers that are constant on a ring: its properties, and its tractions.
    """

    def __init__(self) -> None:
        """Name the unknowns of a radial element of Thomsen's theory under axial loads.

        tau is the core's shear, s a face's radial displacement and w' its slope. "gap" is w_top -
        w_bottom, and "rise" the change of w_top across the element.
        """
        self.variant = variant_for(AXIAL)
        # tau goes first, since it lends the faces the core's shear stiffness.
        self.lagrange_fields = ("tau", "s_top", "s_bottom")
        self.nodal = (*self.lagrange_fields, "w_top'", "w_bottom'", "gap")
        self.interior = (*(f"{name} mid" for name in self.lagrange_fields), "rise")
        at_nodes = (f"{name} {end}" for end in ("inner", "outer") for name in self.nodal)
        self.unknowns = (*self.interior, *at_nodes)
        tractions = (f"{direction}_{side}" for side in SIDES for direction in ("radial", "axial"))
        self.ring_inputs = (*self.variant.properties, *tractions)

    @functools.cached_property
    def kinematics(self) -> Kinematics:
        """Thomsen's fields in the cell, in its unknowns and in `lift`: w_t at its outer end.

        "rise" is the change of w_t across the cell, and "gap" is w_t - w_b. A prime marks a slope.
        """
        fields = {}
        for name in self.lagrange_fields:
            dofs = [_symbol(f"{name} {node}") for node in ("inner", "outer", "mid")]
            fields[name] = _interpolate(LAGRANGE, dofs)
        top_outer = _symbol("lift")
        top_inner = top_outer - _symbol("rise")
        end_values = {
            "w_top": [top_inner, top_outer],
            "w_bottom": [top_inner - _symbol("gap inner"), top_outer - _symbol("gap outer")],
        }
        for name, values in end_values.items():
            slopes = [_symbol("h") * _symbol(f"{name}' {end}") for end in ("inner", "outer")]
            fields[name] = _interpolate(HERMITE, values + slopes)
        properties = {name: _symbol(name) for name in self.variant.properties}
        return Kinematics(self.variant, r=_symbol("r"), unknowns=fields, section=properties)

    def system(self) -> CellSystem:
        """Give an element's stiffness K and load f symbolically, from the terms of its functional.

        The functional is u K u / 2 - f u. So the factor of u_i^2 is K_ii / 2, that of u_i u_j is
        K_ij, and that of u_i alone is -f_i. `lift` is a rigid axial translation, so the load on it
        is the element's total load.
        """
        tractions = {
            side: Traction(radial=_symbol(f"radial_{side}"), axial=_symbol(f"axial_{side}"))
            for side in SIDES
        }
        integrand = Polynomial.of(forms.integrand(self.kinematics, tractions))
        equation_numbers = {name: number for number, name in enumerate((*self.unknowns, "lift"))}
        load_column = len(self.unknowns)
        entries = {}
        for monomial, factor in integrand.collect(equation_numbers).items():
            equations = sorted(
                equation_numbers[name] for name, power in monomial for _ in range(power)
            )
            row, column = equations[0], equations[-1]
            is_linear_term = len(equations) == 1
            if is_linear_term:
                entries[row, load_column] = -_integrate(factor)
            elif row == column:
                entries[row, column] = _integrate(factor) * 2
            else:
                entries[row, column] = _integrate(factor)
        total_load = entries.pop((equation_numbers["lift"], load_column))
        non_zero = {position: entry for position, entry in entries.items() if len(entry.terms) > 0}
        return CellSystem(non_zero, total_load)


@functools.cache
def axial_cell() -> Cell:
    """Give the one `Cell`."""
    return Cell()
