"""The kinds of physical quantity, and their units in each system of units."""

from __future__ import annotations

from dataclasses import dataclass

SYSTEMS = ("mm-N-MPa", "m-N-Pa", "in-lbf-psi")
INTERNAL = SYSTEMS[0]
STANDARD_GRAVITY = 9.80665  # m/s^2, which is also the weight in N of 1 kg under 1 g


@dataclass(frozen=True)
class Dimension:
    """A kind of physical quantity, such as length."""

    name: str
    units: tuple[str, str, str]  # one for each of SYSTEMS

    @property
    def unit(self) -> str:
        """The unit in which the package computes, such as "mm"."""
        return self.unit_in(INTERNAL)

    def unit_in(self, system: str) -> str:
        """Return the unit that a bare number has in one of `SYSTEMS`."""
        return self.units[SYSTEMS.index(system)]

    @property
    def example(self) -> str:
        """A remedy that shows how to write a value of this dimension."""
        return f'Write it like "12.5 {self.unit}".' if self.unit else "Write it like 0.3."


LENGTH = Dimension("length", ("mm", "m", "in"))
FORCE = Dimension("force", ("N", "N", "lbf"))
STRESS = Dimension("stress", ("MPa", "Pa", "psi"))
MOMENT = Dimension("moment", ("N*mm", "N*m", "lbf*in"))
STIFFNESS = Dimension("stiffness", ("N/mm", "N/m", "lbf/in"))
ROTATIONAL_STIFFNESS = Dimension("rotational stiffness", ("N*mm/rad", "N*m/rad", "lbf*in/rad"))
DENSITY = Dimension("density", ("kg/m^3", "kg/m^3", "lb/in^3"))
MASS = Dimension("mass", ("kg", "kg", "lb"))
MASS_PER_AREA = Dimension("mass per area", ("kg/m^2", "kg/m^2", "lb/in^2"))
INERTIA = Dimension("moment of inertia", ("kg*mm^2", "kg*m^2", "lb*in^2"))
ACCELERATION = Dimension("acceleration", ("g", "g", "g"))  # so a bare number is never in doubt
TEMPERATURE = Dimension("temperature change", ("K", "K", "°F"))
EXPANSION = Dimension("thermal expansion", ("/K", "/K", "/°F"))
ANGLE = Dimension("angle", ("deg", "deg", "deg"))
NUMBER = Dimension("plain number", ("", "", ""))
