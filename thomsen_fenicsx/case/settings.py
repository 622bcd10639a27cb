"""The tables of a case that say how to solve it and how to judge it."""

from __future__ import annotations

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from thomsen_fenicsx import units
from thomsen_fenicsx.case.quantities import AnyCase, Coefficient, Length
from thomsen_fenicsx.case.table import CaseTable
from thomsen_fenicsx.units import Quantity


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


class Design(CaseTable):
    """What turns stresses into margins. docs/theory/modes.md has the formulas.

    Args:
        safety_factor: margin = load factor / safety_factor - 1.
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
