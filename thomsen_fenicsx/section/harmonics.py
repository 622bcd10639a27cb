"""The three ways a round panel responds, and the loads that drive each.

A harmonic n has u_r, u_z ~ cos(n theta) and u_theta ~ sin(n theta), except that torsion is the
part of n = 0 with a uniform u_theta. Models solve for the amplitudes.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from thomsen_fenicsx.case.schema import Case, Load


@dataclass(frozen=True)
class Harmonic:
    name: str
    n: int
    meridional: bool  # has u_r and u_z
    hoop: bool  # has u_theta
    insert_loads: tuple[str, ...]

    @property
    def circle(self) -> float:
        """The integral of the angular factor squared."""
        return math.pi if self.n else 2 * math.pi


AXIAL = Harmonic("axial", 0, meridional=True, hoop=False, insert_loads=("axial",))
LATERAL = Harmonic("lateral", 1, meridional=True, hoop=True, insert_loads=("shear", "moment"))
TORSION = Harmonic("torsion", 0, meridional=False, hoop=True, insert_loads=("torque",))
HARMONICS = (AXIAL, LATERAL, TORSION)


class RigidMotion(NamedTuple):
    """Amplitudes of a rigid motion. Its u_r is always -n u_theta."""

    hoop: Any
    axial: Any
    slope: float  # of u_z along r


def rigid_motion(case: Case, load: str, r: Any, z: Any) -> RigidMotion:
    """The unit motion that does work with an insert load, about the load's point."""
    height = z - case.core.thickness / 2 - case.top_face.thickness
    match load:
        case "axial":
            return RigidMotion(0.0, 1.0, 0.0)
        case "shear":
            return RigidMotion(-1.0, 0.0, 0.0)
        case "moment":
            return RigidMotion(-height, -r, -1.0)
        case _:
            return RigidMotion(r, 0.0, 0.0)


class Traction(NamedTuple):
    """Amplitudes of a surface traction: (radial, hoop + r hoop_rate, axial + r axial_rate)."""

    radial: Any = 0.0
    hoop: Any = 0.0
    hoop_rate: Any = 0.0
    axial: Any = 0.0
    axial_rate: Any = 0.0

    def at(self, r: Any) -> tuple[Any, Any, Any]:
        return self.radial, self.hoop + r * self.hoop_rate, self.axial + r * self.axial_rate


def bore_shear(case: Case, load: Load) -> float:
    """The axial traction on the bore of a "uniform-shear" joint."""
    doublers = sum(d.thickness for d in (case.top_doubler, case.bottom_doubler) if d)
    return load.axial / (2 * math.pi * case.insert.radius * (case.thickness + doublers))
