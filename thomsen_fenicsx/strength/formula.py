"""How a failure mode states its criterion as text that a reviewer can type into a calculator.

Nothing here takes part in finding a margin. A mode's formula is built only for a stress note, from
plain numbers. Its text may use + - * / ^, sqrt, abs, max, min, pi, and the symbols before it.
"""

from __future__ import annotations

import ast
import math
import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from thomsen_fenicsx.arrays import FloatArray, Number

_OPERATORS: dict[type[ast.operator], Callable[[float, float], float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
}
_FUNCTIONS: dict[str, Callable[..., float]] = {
    "sqrt": lambda value: math.sqrt(max(value, 0.0)),  # rounding may take a sum of squares below 0
    "abs": abs,
    "max": max,
    "min": min,
}


class Spot(NamedTuple):
    """The point at which a mode fails, for a formula that depends on it.

    Attributes:
        stresses: [component]: what the mode's probe gives there at failure.
        is_polar: Whether those are in r and theta, as in a round case, and not in x and y.
        theta: The point's angle from +x about the insert's axis, in rad.
        angle: Of the ply's fibres or of the wrinkle, in degrees from +x, if the probe has one.
        relative_stiffness: The laminate's in bending along that wrinkle, over its average.
    """

    stresses: FloatArray
    is_polar: bool
    theta: float = 0.0
    angle: float | None = None
    relative_stiffness: float = 1.0


class Component(NamedTuple):
    """A stress or a force that a formula takes from the mode's probe.

    Attributes:
        symbol, what: Its name in the formula, and its meaning in a few words.
        read_as: Its index among the probe's components; or, if it is a weighted sum of several,
            the weight of each by its index.
    """

    symbol: str
    what: str
    read_as: int | Mapping[int, float]
    unit: str = "MPa"

    def value_in(self, stresses: FloatArray) -> float:
        """Take its value from the probe's stresses [component]."""
        weights = {self.read_as: 1.0} if isinstance(self.read_as, int) else self.read_as
        return float(sum(weight * stresses[index] for index, weight in weights.items()))


class Given(NamedTuple):
    """A strength, a modulus or a size, with its `key` in the case or else `what` it is."""

    symbol: str
    value: Number | None
    unit: str
    key: str = ""
    what: str = ""


def vector_terms(
    symbol: str, what: str, places: Sequence[int], unit: str, spot: Spot
) -> list[Component]:
    """Name the two components in the panel's plane of a shear in N, or of a moment in N mm.

    A moment's go by the way that they tilt the insert. In a round case, the axes may be turned.
    """
    axes = ("along x", "along y") if unit == "N" else ("about y, as My", "about -x, as -Mx")
    if spot.is_polar:
        axes = ("in one direction in the plane", "at right angles to that")
    return [
        Component(f"{symbol}_{number}", f"{what}, {axis}", place, unit)
        for number, (axis, place) in enumerate(zip(axes, places, strict=True), start=1)
    ]


class Derived(NamedTuple):
    """A value that follows from earlier symbols, by the text `formula`."""

    symbol: str
    formula: str
    unit: str = ""
    what: str = ""


@dataclass(frozen=True, kw_only=True)
class Formula:
    """A criterion in symbols. The mode fails where `acting` reaches `allowable`.

    Attributes:
        terms: The stresses or forces at the failing point.
        strengths: The numbers that do not depend on the loads.
        steps: Any intermediate values that do.
        acting: The text of what acts. It must be proportional to the terms.
        allowable: The text of what is allowed: a strength's symbol, or "1" for a failure index.
        where: What tells the point from others at the same place, such as the ply.
    """

    terms: Sequence[Component]
    strengths: Sequence[Given | Derived]
    acting: str
    allowable: str = "1"
    steps: Sequence[Derived] = ()
    where: str = ""


def from_table(symbol: str, path: str, table: object, key: str, unit: str = "MPa") -> Given:
    """Take a number from one of the case's tables, which is at the dotted `path`."""
    return Given(symbol, getattr(table, key), unit, f"{path}.{key}")


def evaluate(text: str, values: Mapping[str, float]) -> float:
    """Work out the text of a formula, with these values for its symbols."""

    def value_of(node: ast.expr) -> float:
        """Work out one part of the text."""
        match node:
            case ast.Constant(value=int() | float() as number):
                return float(number)
            case ast.Name(id=symbol):
                return math.pi if symbol == "pi" else values[symbol]
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return -value_of(operand)
            case ast.BinOp(left=left, op=operation, right=right):
                return _OPERATORS[type(operation)](value_of(left), value_of(right))
            case ast.Call(func=ast.Name(id=name), args=arguments):
                return _FUNCTIONS[name](*map(value_of, arguments))
        raise ValueError(f"A formula cannot hold {ast.unparse(node)}.")

    return value_of(ast.parse(text.replace("^", "**"), mode="eval").body)
