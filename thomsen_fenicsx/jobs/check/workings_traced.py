"""A formula for a mode that states none, traced from the arithmetic of its criterion."""

from __future__ import annotations

import re
from typing import cast

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.batch.tracing import CFunction, Traced
from thomsen_fenicsx.strength import common_formulas
from thomsen_fenicsx.strength.formula import Component, Formula, Given, Spot
from thomsen_fenicsx.strength.mode import Mode

# The kernels' names of functions, and those of a formula.
_FUNCTIONS = {
    "square_root": "sqrt",
    "larger": "max",
    "smaller": "min",
    "magnitude": "abs",
    "broadcast": "",
}


class _OneExpression(CFunction):
    """Records arithmetic as one expression in brackets, in place of lines of C."""

    def compute(self, expression: str, operations: int = 1) -> Traced:
        """Give a value whose name is the expression itself."""
        is_call = expression.startswith(tuple(_FUNCTIONS)) and not re.search(
            r"\) [-+*/] ", expression
        )
        return Traced(self, expression if is_call else f"({expression})")


def _components(mode: Mode, spot: Spot) -> list[Component]:
    """Name every component that a mode's probes give."""
    count = len(spot.stresses)
    if mode.is_nominal or mode.is_of_plies:  # whose components only the mode knows by name
        unit = mode.allowable.unit
        what = "one of the values that the mode reads"
        return [Component(f"s_{index + 1}", what, index, unit) for index in range(count)]
    stresses = [
        *common_formulas.in_plane_terms(spot),
        common_formulas.FLATWISE_TERM,
        *common_formulas.transverse_shear_terms(spot),
    ]
    return stresses[:count]


def traced_formula(mode: Mode, spot: Spot) -> Formula:
    """Write a mode's criterion as text, with its constants as bare numbers.

    The text is held against the mode's `allowable` if it has one, and otherwise against 1.
    """
    components = _components(mode, spot)
    function = _OneExpression(mode.name)
    symbols = [function.read(component.symbol) for component in components]
    text = str(mode.at(cast(FloatArray, symbols)))
    text = re.sub("|".join(_FUNCTIONS), lambda name: _FUNCTIONS[name[0]], text)
    used = set(re.findall(r"\w+", text))
    terms = [component for component in components if component.symbol in used]
    quantity, value, unit = mode.allowable
    if not value > 0:  # it is NaN
        return Formula(terms=terms, strengths=[], acting=text)
    allowable = Given("F", value, unit, what=f"the allowable {quantity}")
    return Formula(terms=terms, strengths=[allowable], acting=f"F * {text}", allowable="F")
