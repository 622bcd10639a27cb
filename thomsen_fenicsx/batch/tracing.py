"""Plain arithmetic, recorded as straight-line C on vectors. Repeated work is written once.

Run any formula on `Traced` values in place of numbers, and each operation becomes a line of C.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np

from thomsen_fenicsx.batch.polynomial import Monomial, Polynomial

type Operand = Traced | float

# The NumPy functions that can be traced, and their names in vectors.h.
_C_FUNCTIONS = {
    "sqrt": "square_root",
    "maximum": "larger",
    "minimum": "smaller",
    "absolute": "magnitude",
}


class CFunction:
    """A C function that is being written. Its `str` is its definition.

    Attributes:
        operations: How many floating-point operations it has so far.
    """

    def __init__(self, name: str, *parameters: str) -> None:
        """Start an empty C function with this name and these parameter declarations."""
        self._signature = f"{name}({', '.join(parameters)})"
        self._lines: list[str] = []
        self._variables: dict[str, Traced] = {}  # by the expression that each holds
        self.operations = 0

    def read(self, name: str) -> Traced:
        """Give a vector that C already has under this name, such as a parameter."""
        return Traced(self, name)

    def read_array(self, array: str, count: int) -> list[Traced]:
        """Give the first `count` vectors of an array that is a parameter."""
        return [self.read(f"{array}[{index}]") for index in range(count)]

    def compute(self, expression: str, operations: int = 1) -> Traced:
        """Give a variable that holds a C expression, and declare it if it is new.

        A new one adds its `operations` to the count of floating-point operations.
        """
        if expression not in self._variables:
            variable = Traced(self, f"t{len(self._variables)}")
            self._variables[expression] = variable
            self._lines.append(f"const vec {variable} = {expression};")
            self.operations += operations
        return self._variables[expression]

    def write_array(self, array: str, values: Iterable[object], start: int = 0) -> None:
        """Assign traced values or numbers to an array's entries, from the index `start` on."""
        for index, value in enumerate(values, start):
            self._lines.append(f"{array}[{index}] = {_as_vector(value)};")

    def __str__(self) -> str:
        return "\n  ".join([f"static inline void {self._signature} {{", *self._lines]) + "\n}\n"


def _as_operand(value: object) -> str:
    """Write a traced value or a number in C, where it stands beside a vector."""
    if isinstance(value, Traced):
        return str(value)
    if isinstance(value, int | float):
        return repr(float(value))
    raise TypeError(f"{value!r} is neither a number nor a traced value")


def _as_vector(value: object) -> str:
    """Write a traced value or a number in C, where a vector is needed."""
    return str(value) if isinstance(value, Traced) else f"broadcast({_as_operand(value)})"


class Traced:
    """A vector in a `CFunction`. Arithmetic on it adds lines to that function.

    Adding 0, and multiplying by 0, 1 or -1, cost nothing.
    """

    def __init__(self, function: CFunction, name: str) -> None:
        self._function = function
        self._name = name

    def __str__(self) -> str:
        return self._name

    def __bool__(self) -> bool:
        raise TypeError("traced code cannot branch on a value: use np.maximum or np.minimum")

    def _binary(self, left: Operand, operator: str, right: Operand) -> Traced:
        """Record one operation. The operands of + and * are sorted, so that b + a reuses a + b."""
        operands = [_as_operand(left), _as_operand(right)]
        if operator in "+*":
            operands.sort()
        return self._function.compute(f" {operator} ".join(operands))

    def __add__(self, other: Operand) -> Traced:
        return self if other == 0 else self._binary(self, "+", other)

    def __sub__(self, other: Operand) -> Traced:
        return self if other == 0 else self._binary(self, "-", other)

    def __rsub__(self, other: Operand) -> Traced:
        return -self if other == 0 else self._binary(other, "-", self)

    def __mul__(self, other: Operand) -> Operand:
        """Record a product as a line of C, unless the factor is 0, 1 or -1."""
        if other == 0:
            return 0
        if other == 1:
            return self
        if other == -1:
            return -self
        return self._binary(self, "*", other)

    def __truediv__(self, other: Operand) -> Operand:
        return self * (1 / other)  # division is slow, and reciprocals are shared

    def __rtruediv__(self, other: Operand) -> Operand:
        return self._binary(1, "/", self) * other

    def __neg__(self) -> Traced:
        return self._function.compute(f"-{self}", operations=0)

    def __abs__(self) -> Traced:
        return self._function.compute(f"magnitude({self})")

    def __pow__(self, exponent: int) -> Operand:
        """Raise it to a whole power, by repeated multiplication."""
        if exponent != int(exponent):
            raise TypeError("traced code takes only whole powers, and np.sqrt")
        if exponent < 0:
            return (1 / self) ** -exponent
        if exponent == 0:
            return 1
        return self * self ** (exponent - 1)

    __radd__ = __add__
    __rmul__ = __mul__

    def __array_ufunc__(self, ufunc: np.ufunc, _method: str, *arguments: Operand) -> Traced:
        """Record a call of one of NumPy's functions, such as np.sqrt."""
        if ufunc.__name__ not in _C_FUNCTIONS:
            known = ", ".join(f"np.{name}" for name in _C_FUNCTIONS)
            raise TypeError(f"np.{ufunc.__name__} cannot be traced into C. These can: {known}")
        listed = ", ".join(map(_as_vector, arguments))
        return self._function.compute(f"{_C_FUNCTIONS[ufunc.__name__]}({listed})")


def trace_monomial(monomial: Monomial, values: Mapping[str, Operand]) -> Operand:
    """Multiply out a monomial, with `values` in the places of its symbols."""
    product: Operand = 1
    for name, power in monomial:
        product = product * values[name] ** power
    return product


def trace_polynomial(polynomial: Polynomial, values: Mapping[str, Operand]) -> Operand:
    """Add up a polynomial, with `values` in the places of its symbols.

    Polynomials that differ only in their sign or by round-off share one sum in C. For that, the
    terms are sorted, the first is made positive, and coefficients are rounded to 15 digits. The
    values are symbolic, so the arithmetic is recorded as lines of C.
    """
    terms = sorted(polynomial)
    if not terms:
        return 0
    _, first_coefficient = terms[0]
    sign = 1 if first_coefficient > 0 else -1
    total: Operand = 0
    for monomial, coefficient in terms:
        rounded = float(f"{sign * coefficient:.15g}")
        total = total + rounded * trace_monomial(monomial, values)
    return sign * total
