"""Numbers with units, read into N, mm and MPa. Unit strings are parsed, never evaluated."""

from thomsen_fenicsx.units.dimensions import (
    ACCELERATION,
    ANGLE,
    DENSITY,
    EXPANSION,
    FORCE,
    INERTIA,
    INTERNAL,
    LENGTH,
    MASS,
    MASS_PER_AREA,
    MOMENT,
    NUMBER,
    STANDARD_GRAVITY,
    STRESS,
    SYSTEMS,
    TEMPERATURE,
    Dimension,
)
from thomsen_fenicsx.units.factors import USUAL_FACTORS, dimension_of, header_factor, unit_factor
from thomsen_fenicsx.units.number_text import parse_number, split_quantity
from thomsen_fenicsx.units.quantities import IN_G, Quantity, to_internal

__all__ = [
    "ACCELERATION",
    "ANGLE",
    "DENSITY",
    "EXPANSION",
    "FORCE",
    "INERTIA",
    "INTERNAL",
    "IN_G",
    "LENGTH",
    "MASS",
    "MASS_PER_AREA",
    "MOMENT",
    "NUMBER",
    "STANDARD_GRAVITY",
    "STRESS",
    "SYSTEMS",
    "TEMPERATURE",
    "USUAL_FACTORS",
    "Dimension",
    "Quantity",
    "dimension_of",
    "header_factor",
    "parse_number",
    "split_quantity",
    "to_internal",
    "unit_factor",
]
