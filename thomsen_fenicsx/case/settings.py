"""The tables of a case that say how to solve it and how to judge it."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from thomsen_fenicsx import units
from thomsen_fenicsx.case.key_names import FACTOR, printable
from thomsen_fenicsx.case.quantities import AnyCase, Coefficient, Length
from thomsen_fenicsx.case.table import CaseTable, TableWithLaterKeys
from thomsen_fenicsx.errors import InputError, shown
from thomsen_fenicsx.units import Quantity

SAFETY_FACTOR = "safety_factor"  # its name among the factors that apply
_LONGEST_NAME = 100  # characters


def _true_as_text(value: object) -> object:
    """Let TOML's bare `true` stand for the choice "true"."""
    return "true" if value is True else value


Directions = Annotated[Literal["true", "averaged"], AnyCase, BeforeValidator(_true_as_text)]


class Model(CaseTable):
    """The 1D theory and the numerical settings.

    Args:
        theory: "extended", which margins should come from; or "thomsen", whose core has no
            in-plane stiffness.
        directions: "true" keeps each ply's angle and a honeycomb's L and W; "averaged" does not.
            By default the extended theory keeps them, unless the case gives a direction_rule.
        potted_step: What Thomsen's theory keeps continuous at a potted insert's rim.
        refinement: Multiplies every model's cell counts.
        degree: Of the extended theory's polynomials through the core; thin layers get less.
        averaging_length: The side of the windows that stresses are averaged over, in mm.
            By default, a twentieth of the core's thickness.
        large_deflection: In a load-deflection curve, False leaves only the yielding.
        step_refinement: Multiplies the number of a curve's steps.
    """

    theory: Annotated[Literal["thomsen", "extended"], AnyCase] = "thomsen"
    directions: Directions | None = None
    potted_step: Annotated[Literal["shear-stress", "shear-flow"], AnyCase] = "shear-stress"
    refinement: Annotated[float, Quantity(units.NUMBER, 0.1, 16)] = 1.0
    degree: Annotated[int, Field(ge=2, le=12, strict=True)] = 8
    averaging_length: Length | None = None
    large_deflection: Annotated[bool, Field(strict=True)] = True
    step_refinement: Annotated[float, Quantity(units.NUMBER, 0.25, 16)] = 1.0


def require_factor_name(name: object) -> str:
    """Give a factor's name without the spaces round it, or refuse a name that cannot be shown."""
    stripped = name.strip() if isinstance(name, str) else ""
    has_control_character = any(ord(letter) < 32 or 127 <= ord(letter) < 160 for letter in stripped)
    if not 0 < len(stripped) <= _LONGEST_NAME or has_control_character:
        remedy = f"Give it a name of 1 to {_LONGEST_NAME} characters, on one line."
        raise InputError(f"{shown(name)} cannot be a factor's name", remedy)
    if stripped in (SAFETY_FACTOR, "ultimate_factor"):
        remedy = f"Give it as design.{stripped}, or choose another name."
        raise InputError("is the name of another key", remedy)
    return stripped


def _read_factors(written: object) -> dict[str, float]:
    """Read the table of named factors, or raise its first fault."""
    if not isinstance(written, Mapping):
        remedy = "Write it like factors = { fitting = 1.15, local = 1.2 }."
        raise InputError("must give each factor a name", remedy, "factors")
    factors: dict[str, float] = {}
    for written_name, value in written.items():
        try:
            name = require_factor_name(written_name)
            if name in factors:
                raise InputError("is given twice", "Keep one.")
            if isinstance(value, Mapping):  # which is how TOML reads a bare name with a dot
                raise InputError("must be a number", "Put a name that has a dot in quotes.")
            if value is not None:  # with None, `with_values` takes a factor away
                factors[name] = FACTOR.read(value)
        except InputError as error:
            raise error.located(key=f"factors.{printable(written_name)}") from None
    return factors


class Design(TableWithLaterKeys):
    """What turns stresses into margins. docs/theory/modes.md has the formulas.

    Args:
        safety_factor: margin = load factor / safety_factor - 1, if there are no `factors`.
        factors: Further factors by any names, such as {"fitting": 1.15}. They multiply
            safety_factor, and ultimate_factor too.
        ultimate_factor: With one, `check` also gives a margin on the first rupture.
        wrinkling_coefficient: k in k (E_f E_c G_c)^(1/3).
        honeycomb_wrinkling_coefficient: k in k (E_f E_c t/h)^(1/2), which honeycomb must also meet.
        dimpling_coefficient: k in k E_f/(1 - nu^2) (t/cell size)^2.
    """

    safety_factor: Coefficient = 1.0
    ultimate_factor: Coefficient | None = None
    wrinkling_coefficient: Coefficient = 0.5
    honeycomb_wrinkling_coefficient: Coefficient = 0.33
    dimpling_coefficient: Coefficient = 2.0
    factors: dict[str, float] = Field(default_factory=dict)

    @property
    def applied_factors(self) -> dict[str, float]:
        """Every factor on the loads at first failure by its name, with "safety_factor" first."""
        return {SAFETY_FACTOR: self.safety_factor, **self.factors}

    @property
    def total_factor(self) -> float:
        """The safety factor times all named factors: margin = load factor / total_factor - 1."""
        return math.prod(self.factors.values(), start=self.safety_factor)

    @property
    def total_ultimate_factor(self) -> float | None:
        """The ultimate factor times all named factors, or None if the case has no such factor."""
        if self.ultimate_factor is None:
            return None
        return math.prod(self.factors.values(), start=self.ultimate_factor)

    def __hash__(self) -> int:
        """Hash the table by its values, although one of them is a dictionary."""
        numbers = (value for key, value in self if key != "factors")
        return hash((*numbers, frozenset(self.factors.items())))

    def _unused_later_keys(self) -> list[str]:
        """Name `factors`, if there are none."""
        return [] if self.factors else ["factors"]

    @classmethod
    def _in_internal_units(
        cls, written: dict[str, Any], system: str | None, accepted_keys: Collection[str]
    ) -> dict[str, Any]:
        """Read the table's numbers, and those of its named factors."""
        converted = super()._in_internal_units(written, system, accepted_keys)
        if "factors" in converted:
            converted["factors"] = _read_factors(converted["factors"])
        return converted
