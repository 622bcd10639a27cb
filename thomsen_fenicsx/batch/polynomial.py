"""Polynomials, negative powers allowed, that can stand in for UFL expressions on one cell."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

# A product of powers of symbols, sorted by name: h^2 / r is (("h", 2), ("r", -1)), and 1 is ().
type Monomial = tuple[tuple[str, int], ...]
type Term = tuple[Monomial, float]  # a monomial, and its coefficient

_CANCELLED = 1e-13  # a sum below this share of its terms' sizes is only their round-off


def field_symbol(field: str, order: int = 0) -> Polynomial:
    """Make the symbol for a derivative of a field along the radius, such as "w@1" for dw/dr."""
    return Polynomial.symbol(f"{field}@{order}")


def split_field_symbol(name: str) -> tuple[str, int]:
    """Give the field and the order of the derivative that a name such as "w@1" stands for."""
    field, order = name.split("@")
    return field, int(order)


def _multiply(*monomials: Monomial) -> Monomial:
    """Multiply monomials, and drop each symbol whose power comes to zero."""
    powers: dict[str, int] = defaultdict(int)
    for monomial in monomials:
        for name, power in monomial:
            powers[name] += power
    return tuple(sorted((name, power) for name, power in powers.items() if power))


class Polynomial:
    """A sum of terms in named symbols, with the arithmetic of numbers.

    Three symbols are special to `dx`: x runs from 0 to 1 along a cell, h is the cell's length, and
    r is the radius.

    Attributes:
        terms: The coefficient of each monomial. None of them is zero.
    """

    def __init__(self, terms: Iterable[Term] = ()) -> None:
        """Add up (monomial, coefficient) pairs, and drop the sums that cancel to round-off."""
        sums: dict[Monomial, float] = defaultdict(float)
        sizes: dict[Monomial, float] = defaultdict(float)
        for monomial, coefficient in terms:
            sums[monomial] += coefficient
            sizes[monomial] += abs(coefficient)
        # What cancels must vanish outright, or the matrices would lose their zeros.
        self.terms = {
            monomial: total
            for monomial, total in sums.items()
            if abs(total) > _CANCELLED * sizes[monomial]
        }

    @classmethod
    def symbol(cls, name: str) -> Polynomial:
        """Make the polynomial that is just one symbol."""
        monomial = ((name, 1),)
        return cls([(monomial, 1.0)])

    @classmethod
    def of(cls, value: object) -> Polynomial:
        """Give a polynomial as it is, and a number as a constant polynomial."""
        if isinstance(value, Polynomial):
            return value
        if isinstance(value, int | float):
            return cls([((), float(value))])
        raise TypeError(f"{value!r} is neither a number nor a polynomial")

    def __iter__(self) -> Iterator[Term]:
        return iter(self.terms.items())

    def __add__(self, other: object) -> Polynomial:
        return Polynomial([*self, *Polynomial.of(other)])

    def __mul__(self, other: object) -> Polynomial:
        factor = Polynomial.of(other)
        return Polynomial(
            (_multiply(monomial, other_monomial), coefficient * other_coefficient)
            for monomial, coefficient in self
            for other_monomial, other_coefficient in factor
        )

    def __pow__(self, exponent: int) -> Polynomial:
        """Raise it to a whole power, which may be negative only if it is a single term."""
        if len(self.terms) == 1:
            ((monomial, coefficient),) = self
            raised = _multiply(tuple((name, power * exponent) for name, power in monomial))
            return Polynomial([(raised, coefficient**exponent)])
        if exponent < 0:
            raise ValueError("only a single term can divide")
        if exponent == 0:
            return Polynomial.of(1)
        return self * self ** (exponent - 1)

    def __truediv__(self, other: object) -> Polynomial:
        return self * Polynomial.of(other) ** -1

    def __rtruediv__(self, other: object) -> Polynomial:
        return self**-1 * other

    def __neg__(self) -> Polynomial:
        return self * -1

    def __sub__(self, other: object) -> Polynomial:
        return self + -Polynomial.of(other)

    def __rsub__(self, other: object) -> Polynomial:
        return -self + other

    __radd__ = __add__
    __rmul__ = __mul__

    def field_symbols(self) -> set[str]:
        """Give the names of its symbols that stand for fields or their derivatives."""
        return {name for monomial in self.terms for name, _ in monomial if "@" in name}

    def derivative(self, name: str) -> Polynomial:
        """Differentiate by one symbol, with all others held constant."""
        terms = []
        for monomial, coefficient in self:
            power = dict(monomial).get(name, 0)
            if power != 0:
                terms.append((_multiply(monomial, ((name, -1),)), coefficient * power))
        return Polynomial(terms)

    def dx(self, _direction: int) -> Polynomial:
        """Differentiate along the radius, as UFL's `dx` does: through x, r and the fields.

        x runs from 0 to 1 along a cell of the length h.
        """
        total = self.derivative("x") / self.symbol("h") + self.derivative("r")
        for name in sorted(self.field_symbols()):
            field, order = split_field_symbol(name)
            total += self.derivative(name) * field_symbol(field, order + 1)
        return total

    def substitute(
        self,
        values: Mapping[str, Polynomial | float],
        reciprocals: Mapping[str, Polynomial] | None = None,
    ) -> Polynomial:
        """Put values in the places of some symbols.

        Args:
            values: What each of those symbols is replaced by.
            reciprocals: What stands for 1 over such a symbol, if its value is a sum, and so cannot
                divide.
        """
        terms: list[Term] = []
        for monomial, coefficient in self:
            untouched = tuple((name, power) for name, power in monomial if name not in values)
            product = Polynomial([(untouched, coefficient)])
            for name, power in monomial:
                if power < 0 and reciprocals and name in reciprocals:
                    product *= reciprocals[name] ** -power
                elif name in values:
                    product *= values[name] ** power
            terms.extend(product)
        return Polynomial(terms)

    def collect(self, names: Iterable[str]) -> dict[Monomial, Polynomial]:
        """Group the terms by their monomial in the symbols `names`, and give each one's factor.

        For example, a x + b x + c collected in x is {x: a + b, 1: c}.
        """
        chosen = set(names)
        groups: dict[Monomial, list[Term]] = defaultdict(list)
        for monomial, coefficient in self:
            in_chosen = tuple((name, power) for name, power in monomial if name in chosen)
            in_others = tuple((name, power) for name, power in monomial if name not in chosen)
            groups[in_chosen].append((in_others, coefficient))
        return {monomial: Polynomial(terms) for monomial, terms in groups.items()}
