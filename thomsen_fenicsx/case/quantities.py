"""The kinds of value that the keys of a case hold, each with its dimension and its limits."""

from __future__ import annotations

from typing import Annotated

from pydantic import BeforeValidator, Field

from thomsen_fenicsx import units
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.units import Quantity

Length = Annotated[float, Quantity(units.LENGTH, 1e-4, 1e6)]
Position = Annotated[float, Quantity(units.LENGTH, -1e6, 1e6)]
Stress = Annotated[float, Quantity(units.STRESS, 1e-9, 1e9)]
Density = Annotated[float, Quantity(units.DENSITY, 1e-2, 1e5)]
Mass = Annotated[float, Quantity(units.MASS, 0, 1e6)]
MassPerArea = Annotated[float, Quantity(units.MASS_PER_AREA, 0, 1e5)]
Poisson = Annotated[float, Quantity(units.NUMBER, -0.99, 0.499)]
Coefficient = Annotated[float, Quantity(units.NUMBER, 1e-3, 1e3)]
Strain = Annotated[float, Quantity(units.NUMBER, 1e-4, 2)]
Ductility = Annotated[float, Quantity(units.NUMBER, 0, 2)]
Force = Annotated[float, Quantity(units.FORCE, -1e12, 1e12)]
Preload = Annotated[float, Quantity(units.FORCE, 0, 1e12)]
Moment = Annotated[float, Quantity(units.MOMENT, -1e15, 1e15)]
Expansion = Annotated[float, Quantity(units.EXPANSION, -1e-3, 1e-3)]
Traction = Annotated[float, Quantity(units.STRESS, -1e9, 1e9)]
_INERTIA = Quantity(units.INERTIA, 0, 1e15)


def read_inertia(written: object, system: str | None) -> tuple[float, ...]:
    """Convert a bracket's moments of inertia about x, y and z to kg mm^2, or refuse them."""
    try:
        if not isinstance(written, list | tuple) or len(written) != 3:
            remedy = 'Write it like ["5000 kg*mm^2", "6500 kg*mm^2", "8000 kg*mm^2"].'
            raise InputError("must be three values, about x, y and z", remedy)
        return tuple(_INERTIA.read(value, system) for value in written)
    except InputError as error:
        raise error.located(key="inertia") from None


def spelt_as_choice(value: object) -> object:
    """Respell text as the choices of a key are spelt: "Simply Supported" as "simply-supported"."""
    if not isinstance(value, str):
        return value
    return "-".join(value.lower().replace("_", " ").split())


AnyCase = BeforeValidator(spelt_as_choice)  # marks a choice that may be written in any letter case


def _name_as_text(name: object) -> object:
    """Spell a whole number as text, and strip the spaces from round a name."""
    if type(name) is int:
        return str(name)
    return name.strip() if isinstance(name, str) else name


Name = Annotated[str, BeforeValidator(_name_as_text), Field(min_length=1, max_length=100)]
