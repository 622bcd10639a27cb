"""The unknowns of Thomsen's theory for each harmonic, and the numbers that its form takes."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import ClassVar, Literal

from thomsen_fenicsx.section.harmonics import Harmonic, Traction
from thomsen_fenicsx.section.rings import SIDES

# Quadratic Lagrange, the same with jumps between cells, and cubic Hermite.
type Family = Literal["lagrange", "discontinuous", "hermite"]
_DOFS_PER_CELL = {"lagrange": 3, "discontinuous": 3, "hermite": 4}

# A name that starts with "s" stands for radial plus hoop when n = 1, since that sum must vanish on
# the axis. When n = 0 it is simply the one component that the harmonic has.
_MERIDIONAL_UNKNOWNS: dict[str, Family] = {
    "s_top": "lagrange",
    "s_bottom": "lagrange",
    "w_top": "hermite",
    "w_bottom": "hermite",
    "tau": "lagrange",
}
_HOOP_UNKNOWNS: dict[str, Family] = {
    "v_top": "lagrange",
    "v_bottom": "lagrange",
    "s_tau": "discontinuous",
}

# The numbers that are constant on a ring. properties.py says what each is, and works it out.
_FACE_PROPERTIES = ("A11", "A12", "B11", "B12", "D11", "D12", "inner", "outer")
_CORE_PROPERTIES = ("c", "G", "C33", "wall", "tau_scale")
PROPERTY_NAMES = (
    *(f"{name}_{side}" for side in SIDES for name in _FACE_PROPERTIES),
    *_CORE_PROPERTIES,
)
LOAD_COUNT = len(SIDES) * len(Traction._fields)  # the top surface's traction, then the bottom's


@dataclass(frozen=True)
class Unknown:
    """A field on the radius. Within a cell, its degrees of freedom start at `offset` and are:

    - Lagrange and discontinuous: the values at the inner end, the outer end and the middle;
    - Hermite: the values at both ends, and then the slopes at both ends.
    """

    name: str
    family: Family
    offset: int

    @property
    def dofs(self) -> slice:
        """The places of this field's degrees of freedom among those of a cell."""
        return slice(self.offset, self.offset + _DOFS_PER_CELL[self.family])


@dataclass(frozen=True, eq=False)
class Variant:
    """Thomsen's form for one harmonic, which is compiled once.

    Get one from `variant_for`, which makes each only once, so that caches can go by identity.
    """

    harmonic: Harmonic
    properties: ClassVar[tuple[str, ...]] = PROPERTY_NAMES

    @property
    def name(self) -> str:
        """What the user is told is being compiled."""
        return f"the Thomsen forms for {self.harmonic.name} loads"

    @functools.cached_property
    def unknowns(self) -> dict[str, Unknown]:
        """The fields that this harmonic has, by name, in the order of a cell's dofs.

        A `meridional` harmonic moves in the r-z plane, and a `hoop` one round the axis.
        """
        families: dict[str, Family] = {}
        if self.harmonic.meridional:
            families |= _MERIDIONAL_UNKNOWNS
        if self.harmonic.hoop:
            families |= _HOOP_UNKNOWNS
        unknowns = {}
        offset = 0
        for name, family in families.items():
            unknowns[name] = Unknown(name, family, offset)
            offset += _DOFS_PER_CELL[family]
        return unknowns


@functools.cache
def variant_for(harmonic: Harmonic) -> Variant:
    """Give the one `Variant` of a harmonic."""
    return Variant(harmonic)
