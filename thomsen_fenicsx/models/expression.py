"""The type of the quantities that the forms are written in."""

from __future__ import annotations

from typing import Any, Protocol


class Expr(Protocol):
    """A scalar that takes part in arithmetic.

    One integrand serves several purposes, so this may be a UFL expression, a polynomial of the
    batch kernels, a NumPy array of values at points, or a plain number. Each of those libraries
    has its own rules for what the other operand may be, which is why that is left open.
    """

    def __add__(self, other: Any, /) -> Expr: ...  # noqa: ANN401
    def __radd__(self, other: Any, /) -> Expr: ...  # noqa: ANN401
    def __sub__(self, other: Any, /) -> Expr: ...  # noqa: ANN401
    def __rsub__(self, other: Any, /) -> Expr: ...  # noqa: ANN401
    def __mul__(self, other: Any, /) -> Expr: ...  # noqa: ANN401
    def __rmul__(self, other: Any, /) -> Expr: ...  # noqa: ANN401
    def __truediv__(self, other: Any, /) -> Expr: ...  # noqa: ANN401
    def __pow__(self, power: int, /) -> Expr: ...
    def __neg__(self) -> Expr: ...
