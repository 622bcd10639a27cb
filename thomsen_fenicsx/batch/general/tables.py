"""A functional, or a stress, expanded into the tables of numbers that job.h describes."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence, Sized
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre, polynomial

from thomsen_fenicsx.batch.headers import GENERAL_JOB
from thomsen_fenicsx.batch.polynomial import Polynomial, Term, split_field_symbol
from thomsen_fenicsx.models.extended.layout import NODES
from thomsen_fenicsx.models.thomsen.interpolation import HERMITE, LAGRANGE
from thomsen_fenicsx.runtime.interface import Struct

SHAPES = GENERAL_JOB.constant("SHAPES")
_POINTS = GENERAL_JOB.constant("POINTS")
_DERIVATIVES = GENERAL_JOB.constant("DERIVATIVES")
_COMPONENTS = GENERAL_JOB.constant("COMPONENTS")
_ZEROTH_POWER = GENERAL_JOB.constant("POWERS") // 2  # the index of r^0 among a cell's powers

# The families of shape functions on a cell of unit length, each as [power of x, shape function].
# The shape function of the inner end's value comes first, and then that of the outer end's.
_FAMILIES = {
    "one": np.ones((1, 1)),
    "cubic": np.linalg.inv(polynomial.polyvander(NODES[[0, 3, 1, 2]], 3)),
    "lagrange": LAGRANGE,
    "hermite": HERMITE,
}
_FAMILY_NUMBERS = {name: number for number, name in enumerate(_FAMILIES)}
_HERMITE_SLOPES = (2, 3)  # the shape functions of that family whose unknowns are slopes

type Coefficient = list[Term]  # a polynomial in a sample's inputs, term by term


@functools.cache
def unit_cell() -> Struct:
    """Tabulate Gauss's rule on a cell of unit length, and every shape function at its points."""
    points, weights = legendre.leggauss(_POINTS)
    points = (points + 1) / 2
    shapes = np.zeros((len(_FAMILIES), _DERIVATIVES, SHAPES, _POINTS))
    for family, coefficients in enumerate(_FAMILIES.values()):
        for order in range(_DERIVATIVES):
            derivative = polynomial.polyder(coefficients, order)
            shapes[family, order, : len(coefficients)] = polynomial.polyval(points, derivative)
    is_slope = np.zeros((len(_FAMILIES), SHAPES), dtype=int)
    is_slope[_FAMILY_NUMBERS["hermite"], _HERMITE_SLOPES] = 1
    return GENERAL_JOB.struct(
        "UnitCell",
        point=points,
        weight=weights / 2,
        interpolation=np.linalg.inv(polynomial.polyvander(points, _POINTS - 1)),
        shape=shapes,
        is_slope=is_slope,
    )


class _Derivative(NamedTuple):
    """A derivative along the radius of the field with this number. Order 0 is the field itself."""

    field: int
    order: int


class _FieldTerm(NamedTuple):
    """A coefficient, times a power of the radius, times derivatives of the fields."""

    derivatives: tuple[_Derivative, ...]
    power: int  # its index among a cell's powers of the radius
    coefficient: Coefficient


def _field_terms(expression: Polynomial, fields: Sequence[str]) -> Iterator[_FieldTerm]:
    """Split an expression into a term for each product of r^n and derivatives of fields.

    A term's `power` is n plus _ZEROTH_POWER: its index in the C kernel's table of powers of r.
    """
    for monomial, coefficient in expression.collect({"r", *expression.field_symbols()}).items():
        powers = dict(monomial)
        power_of_r = powers.pop("r", 0)
        if abs(power_of_r) > _ZEROTH_POWER:  # C would read past the end of its table
            raise ValueError(f"The general kernel has no r^{power_of_r}. Raise POWERS in job.h.")
        derivatives = []
        for name, power in powers.items():
            field, order = split_field_symbol(name)
            derivatives += [_Derivative(fields.index(field), order)] * power
        yield _FieldTerm(
            derivatives=tuple(sorted(derivatives)),
            power=_ZEROTH_POWER + power_of_r,
            coefficient=list(coefficient),
        )


def _group_starts(groups: Iterable[Sized]) -> list[int]:
    """Give where each group starts when they are joined, and then where the last one ends."""
    return list(itertools.accumulate(map(len, groups), initial=0))


def _tabulate_coefficients(coefficients: Sequence[Coefficient], inputs: Sequence[str]) -> Struct:
    """Lay polynomials out as flat arrays for C, with each distinct product listed once.

    `inputs` names their symbols, in the order in which the kernel is given the values.
    """
    terms = [term for coefficient in coefficients for term in coefficient]
    products = dict.fromkeys(product for product, _ in terms)
    product_numbers = {product: number for number, product in enumerate(products)}
    # A power is listed as that many equal factors.
    factors_by_product = [
        [(name, power < 0) for name, power in product for _ in range(abs(power))]
        for product in products
    ]
    factors = list(itertools.chain.from_iterable(factors_by_product))
    return GENERAL_JOB.struct(
        "Coefficients",
        product_count=len(products),
        first_factor=_group_starts(factors_by_product),
        factor_input=[inputs.index(name) for name, _ in factors],
        is_divisor=[is_divisor for _, is_divisor in factors],
        count=len(coefficients),
        first_term=_group_starts(coefficients),
        term_product=[product_numbers[product] for product, _ in terms],
        term_weight=[weight for _, weight in terms],
    )


class Integral(NamedTuple):
    """An integral over a cell: of derivatives of two shape functions, times a power of r."""

    row_family: int
    row_derivative: int
    column_family: int
    column_derivative: int
    power: int  # its index among a cell's powers of the radius


class Form(NamedTuple):
    """A weak form as the kernel takes it, with what Python needs to know of it.

    Attributes:
        struct: The `Form` of job.h.
        inputs: The names of the numbers that its coefficients take, in their order.
        blocks: The pairs of fields that meet in its matrix.
        term_integrals: The integral in each term of those blocks.
        load_integrals: The integral in each term of its load.
    """

    struct: Struct
    inputs: Sequence[str]
    blocks: Sequence[tuple[int, int]]
    term_integrals: Sequence[Integral]
    load_integrals: Sequence[Integral]


def _stiffness_blocks(
    quadratic_terms: Iterable[_FieldTerm], family_of_field: Sequence[int]
) -> dict[tuple[int, int], dict[Integral, Coefficient]]:
    """Take the second variation of a functional's quadratic terms.

    Returns:
        For each pair of fields in the matrix's upper triangle, the coefficient of each integral.
    """
    blocks: dict[tuple[int, int], dict[Integral, Coefficient]] = {}
    for term in quadratic_terms:
        first, second = term.derivatives
        block = blocks.setdefault((first.field, second.field), {})
        pairs = [(first, second)]
        if first.field == second.field:  # then either factor may be the one that is varied first
            pairs.append((second, first))
        for row, column in pairs:
            integral = Integral(
                row_family=family_of_field[row.field],
                row_derivative=row.order,
                column_family=family_of_field[column.field],
                column_derivative=column.order,
                power=term.power,
            )
            block.setdefault(integral, []).extend(term.coefficient)
    return blocks


def tabulate_form(
    integrand: Polynomial, families: Mapping[str, str], inputs: Sequence[str]
) -> Form:
    """Tabulate the matrix and the load that make a quadratic functional stationary.

    Args:
        integrand: The functional's integrand along the radius.
        families: For each field, the name of its shape functions.
        inputs: The other symbols of the integrand, in the order of their values.
    """
    family_of_field = [_FAMILY_NUMBERS[name] for name in families.values()]
    terms = list(_field_terms(integrand, list(families)))
    quadratic_terms = (term for term in terms if len(term.derivatives) > 1)
    blocks = _stiffness_blocks(quadratic_terms, family_of_field)
    stiffnesses = [coefficient for block in blocks.values() for coefficient in block.values()]

    loaded_fields, load_integrals, loads = [], [], []
    for term in terms:
        is_linear = len(term.derivatives) == 1
        if not is_linear:
            continue
        (derivative,) = term.derivatives
        loaded_fields.append(derivative.field)
        integral = Integral(
            row_family=family_of_field[derivative.field],
            row_derivative=derivative.order,
            column_family=_FAMILY_NUMBERS["one"],
            column_derivative=0,
            power=term.power,
        )
        load_integrals.append(integral)
        # A linear term goes to the right-hand side.
        loads.append([(product, -weight) for product, weight in term.coefficient])

    has_curvatures = "hermite" in families.values()
    struct = GENERAL_JOB.struct(
        "Form",
        field_count=len(families),
        derivative_count=_DERIVATIVES if has_curvatures else _DERIVATIVES - 1,
        family=family_of_field,
        block_count=len(blocks),
        row_field=[row for row, _ in blocks],
        column_field=[column for _, column in blocks],
        first_term=_group_starts(blocks.values()),
        stiffness=_tabulate_coefficients(stiffnesses, inputs),
        loaded_field=loaded_fields,
        load=_tabulate_coefficients(loads, inputs),
    )
    return Form(
        struct=struct,
        inputs=inputs,
        blocks=list(blocks),
        term_integrals=[integral for block in blocks.values() for integral in block],
        load_integrals=load_integrals,
    )


class TermTable(NamedTuple):
    """The `TermTable` of job.h, and the names of the numbers that it takes, in their order."""

    struct: Struct
    inputs: Sequence[str]


def tabulate_outputs(expressions: Iterable[Iterable[object]], fields: Sequence[str]) -> TermTable:
    """Tabulate stresses or displacements that are linear in the fields.

    Args:
        expressions: Polynomials or numbers, as [Legendre term through the layer][component].
        fields: The names of the fields, in the order of the form's.
    """
    terms_by_slot: dict[int, list[_FieldTerm]] = {}
    for degree, components in enumerate(expressions):
        for component, expression in enumerate(components):
            component_terms = list(_field_terms(Polynomial.of(expression), fields))
            if len(component_terms) > 0:
                terms_by_slot[_COMPONENTS * degree + component] = component_terms

    terms = list(itertools.chain.from_iterable(terms_by_slot.values()))
    unity = _Derivative(field=len(fields), order=0)  # stands in a term that has no field
    derivatives = [term.derivatives[0] if term.derivatives else unity for term in terms]
    products = (product for term in terms for product, _ in term.coefficient)
    inputs = sorted({name for product in products for name, _ in product})
    struct = GENERAL_JOB.struct(
        "Table",
        output_count=len(terms_by_slot),
        slot=list(terms_by_slot),
        first_term=_group_starts(terms_by_slot.values()),
        power=[term.power for term in terms],
        derivative=[_DERIVATIVES * field + order for field, order in derivatives],
        coefficients=_tabulate_coefficients([term.coefficient for term in terms], inputs),
    )
    return TermTable(struct, inputs)
