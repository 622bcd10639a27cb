"""A functional, or a stress, expanded into the tables of numbers that job.h describes."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence, Sized
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre, polynomial

from thomsen_fenicsx.batch.build import GENERAL_JOB
from thomsen_fenicsx.batch.polynomial import Monomial, Polynomial
from thomsen_fenicsx.models.extended.solution import NODES
from thomsen_fenicsx.models.thomsen.interpolation import HERMITE, LAGRANGE
from thomsen_fenicsx.runtime.interface import Struct

struct = GENERAL_JOB.struct
SHAPES, POINTS, DERIVATIVES, COMPONENTS, POWERS = map(
    GENERAL_JOB.constant, ("SHAPES", "POINTS", "DERIVATIVES", "COMPONENTS", "POWERS")
)
# [power of x, shape function]: the inner end's value comes first, and then the outer's.
_FAMILIES = {
    "one": np.ones((1, 1)),
    "cubic": np.linalg.inv(polynomial.polyvander(NODES[[0, 3, 1, 2]], 3)),
    "lagrange": LAGRANGE,
    "hermite": HERMITE,
}
_ONE = list(_FAMILIES).index("one")
type Coefficient = list[tuple[Monomial, float]]  # products of inputs, each with its weight


@functools.cache
def unit_cell() -> Struct:
    """Gauss's rule on a cell of unit length, and every shape function at its points."""
    points, weights = legendre.leggauss(POINTS)
    points = (points + 1) / 2
    shapes = np.zeros((len(_FAMILIES), DERIVATIVES, SHAPES, POINTS))
    for family, powers in enumerate(_FAMILIES.values()):
        for order in range(DERIVATIVES):
            derivative = polynomial.polyder(powers, order)
            shapes[family, order, : len(powers)] = polynomial.polyval(points, derivative)
    return struct(
        "UnitCell",
        point=points,
        weight=weights / 2,
        interpolation=np.linalg.inv(polynomial.polyvander(points, POINTS - 1)),
        shape=shapes,
        is_slope=[[name == "hermite" and i >= 2 for i in range(SHAPES)] for name in _FAMILIES],
    )


class _Derivative(NamedTuple):
    field: int
    order: int


class _Term(NamedTuple):
    """A coefficient times a power of the radius times derivatives of the fields."""

    derivatives: tuple[_Derivative, ...]
    power: int  # its index among those of a cell
    coefficient: Coefficient


def _terms(expression: Polynomial | float, fields: Sequence[str]) -> Iterator[_Term]:
    """A symbol such as "w@1" is the first derivative of the field w."""
    expanded = Polynomial.of(expression)
    varying = {name for monomial, _ in expanded for name, _ in monomial if "@" in name}
    for monomial, coefficient in expanded.split({"r", *varying}).items():
        powers = dict(monomial)
        power_of_r = powers.pop("r", 0)
        derivatives = []
        for symbol, power in powers.items():
            name, order = symbol.split("@")
            derivatives += [_Derivative(fields.index(name), int(order))] * power
        yield _Term(tuple(sorted(derivatives)), power_of_r + POWERS // 2, list(coefficient))


def _firsts(groups: Iterable[Sized]) -> list[int]:
    """Where each group starts when they are joined, and where the last one ends."""
    return list(itertools.accumulate(map(len, groups), initial=0))


def _coefficients(coefficients: Sequence[Coefficient], inputs: Sequence[str]) -> Struct:
    terms = [term for coefficient in coefficients for term in coefficient]
    products = {product: i for i, product in enumerate(dict.fromkeys(x for x, _ in terms))}
    factors = [[(name, n) for name, n in product for _ in range(abs(n))] for product in products]
    return struct(
        "Coefficients",
        products=len(products),
        first_factor=_firsts(factors),
        input=[inputs.index(name) for product in factors for name, _ in product],
        is_divisor=[power < 0 for product in factors for _, power in product],
        count=len(coefficients),
        first_term=_firsts(coefficients),
        product=[products[product] for product, _ in terms],
        weight=[weight for _, weight in terms],
    )


class Integral(NamedTuple):
    """Over a cell: the derivatives of two families' shape functions, times a power of r."""

    family: tuple[int, int]
    derivative: tuple[int, int]
    power: int


class Form(NamedTuple):
    struct: Struct
    inputs: Sequence[str]
    blocks: Sequence[tuple[int, int]]  # the pairs of fields that meet in its matrix
    term_integrals: Sequence[Integral]
    load_integrals: Sequence[Integral]


def form_of(density: Polynomial, families: Mapping[str, str], inputs: Sequence[str]) -> Form:
    """The matrix and the load that make a quadratic functional stationary.

    Args:
        density: The functional's integrand along the radius.
        families: For each field, the name of its shape functions.
        inputs: The other symbols of the integrand, in the order of their values.
    """
    family = [list(_FAMILIES).index(name) for name in families.values()]
    blocks: dict[tuple[int, int], dict[Integral, Coefficient]] = {}
    loaded_fields, load_integrals, loads = [], [], []
    for term in _terms(density, list(families)):
        if len(term.derivatives) == 1:
            ((field, order),) = term.derivatives
            loaded_fields.append(field)
            load_integrals.append(Integral((family[field], _ONE), (order, 0), term.power))
            loads.append([(product, -weight) for product, weight in term.coefficient])
        elif term.derivatives:
            first, second = term.derivatives
            block = blocks.setdefault((first.field, second.field), {})
            # Within one field, either factor may be the one that is varied first.
            mirrored = [(second, first)] if first.field == second.field else []
            for row, column in [(first, second), *mirrored]:
                families_met = family[row.field], family[column.field]
                integral = Integral(families_met, (row.order, column.order), term.power)
                block.setdefault(integral, []).extend(term.coefficient)
    term_integrals = [integral for block in blocks.values() for integral in block]
    form = struct(
        "Form",
        fields=len(family),
        derivatives=DERIVATIVES if "hermite" in families.values() else 2,
        family=family,
        blocks=len(blocks),
        row_field=[row for row, _ in blocks],
        column_field=[column for _, column in blocks],
        first_term=_firsts(blocks.values()),
        stiffness=_coefficients([x for block in blocks.values() for x in block.values()], inputs),
        loaded_field=loaded_fields,
        load=_coefficients(loads, inputs),
    )
    return Form(form, inputs, list(blocks), term_integrals, load_integrals)


class Table(NamedTuple):
    struct: Struct
    inputs: Sequence[str]


def table_of(expressions: Sequence[Sequence[Polynomial | float]], fields: Sequence[str]) -> Table:
    """For stresses or displacements, given as [Legendre term through the layer][component]."""
    outputs = {
        COMPONENTS * m + component: output
        for m, components in enumerate(expressions)
        for component, expression in enumerate(components)
        if (output := list(_terms(expression, fields)))
    }
    terms = [term for output in outputs.values() for term in output]
    unity = _Derivative(len(fields), 0)
    derivatives = [term.derivatives[0] if term.derivatives else unity for term in terms]
    coefficients = [term.coefficient for term in terms]
    inputs = sorted({name for each in coefficients for product, _ in each for name, _ in product})
    table = struct(
        "Table",
        outputs=len(outputs),
        slot=list(outputs),
        first_term=_firsts(outputs.values()),
        power=[term.power for term in terms],
        derivative=[DERIVATIVES * field + order for field, order in derivatives],
        coefficients=_coefficients(coefficients, inputs),
    )
    return Table(table, inputs)
