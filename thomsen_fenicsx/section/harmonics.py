"""The ways in which a round panel responds, and the loads that drive each.

A harmonic n has u_r, u_z ~ cos(n theta) and u_theta ~ sin(n theta), except that torsion is the
part of n = 0 with a uniform u_theta. Models solve for the amplitudes. Loads drive three
harmonics, and only true directions add the others.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import FloatArray, Number
from thomsen_fenicsx.case.loads import Load
from thomsen_fenicsx.case.schema import Case


@dataclass(frozen=True)
class Harmonic:
    """One way for displacements to vary round the insert.

    Attributes:
        name: "axial", "lateral" or "torsion"; or, with true directions, such as "cos2" or "sin1".
        n: The number of waves round the insert.
        meridional: Whether it has u_r and u_z.
        hoop: Whether it has u_theta.
        insert_loads: The keys of [load] for the forces and moments on the insert that drive it.
        is_turned: Whether it is turned about z by a quarter of a wave, so that u_r and u_z go as
            sin(n theta), and u_theta as -cos(n theta). Its side loads are then turned from x to y.
    """

    name: str
    n: int
    meridional: bool
    hoop: bool
    insert_loads: tuple[str, ...]
    is_turned: bool = False

    @property
    def unturned(self) -> Harmonic:
        """The harmonic of the same order that is not turned. Both have the same averaged matrix."""
        return harmonics_of_order(self.n)[0] if self.is_turned else self

    def variation(self, theta: FloatArray, is_hoop: bool) -> FloatArray:
        """Give the factor on an amplitude at angles in rad, for a hoop component or any other."""
        if self.n == 0:
            return np.ones_like(theta)
        phase = self.n * theta - self.is_turned * np.pi / 2
        return np.sin(phase) if is_hoop else np.cos(phase)

    @property
    def circle(self) -> float:
        """The integral round the insert of its angular factor squared: 2 pi, or pi for n > 0."""
        return math.pi if self.n else 2 * math.pi


AXIAL = Harmonic("axial", n=0, meridional=True, hoop=False, insert_loads=("axial",))
LATERAL = Harmonic("lateral", n=1, meridional=True, hoop=True, insert_loads=("shear", "moment"))
TORSION = Harmonic("torsion", n=0, meridional=False, hoop=True, insert_loads=("torque",))
HARMONICS = (AXIAL, LATERAL, TORSION)
TURNED_LATERAL = replace(LATERAL, name="sin1", is_turned=True)


def harmonics_of_order(n: int) -> tuple[Harmonic, Harmonic]:
    """Give the two harmonics that have n waves round the insert."""
    if n == 0:
        return AXIAL, TORSION
    if n == 1:
        return LATERAL, TURNED_LATERAL
    cosine = Harmonic(f"cos{n}", n=n, meridional=True, hoop=True, insert_loads=())
    return cosine, replace(cosine, name=f"sin{n}", is_turned=True)


class RigidMotion(NamedTuple):
    """The amplitudes of a rigid motion. Its u_r is always -n u_theta.

    Attributes:
        hoop, axial: u_theta and u_z.
        slope: That of u_z along r.
    """

    hoop: Number = 0.0
    axial: Number = 0.0
    slope: float = 0.0


def rigid_motion(case: Case, load: str, r: Number, z: Number) -> RigidMotion:
    """Give at (r, z) the unit motion that does work with "axial", "shear", "moment" or "torque".

    Rotations are about the point where loads act: on the axis, at the top surface. The motion is
    given as amplitudes: u_theta (`hoop`), u_z (`axial`), and du_z/dr (`slope`).
    """
    height = z - case.core.thickness / 2 - case.top_face.thickness
    match load:
        case "axial":
            return RigidMotion(axial=1.0)
        case "shear":
            return RigidMotion(hoop=-1.0)
        case "moment":
            return RigidMotion(hoop=-height, axial=-r, slope=-1.0)
        case _:  # "torque"
            return RigidMotion(hoop=r)


class Traction(NamedTuple):
    """The amplitudes of a traction on a surface, in MPa, which may grow linearly with r.

    The forms also fill it with UFL expressions, and the batch kernels with symbols. UFL has no
    types, so the fields have none.
    """

    radial: Any = 0.0
    hoop: Any = 0.0
    hoop_rate: Any = 0.0
    axial: Any = 0.0
    axial_rate: Any = 0.0

    def at(self, r: Any) -> tuple[Any, Any, Any]:  # noqa: ANN401 (r may be of UFL)
        """Give the radial, hoop and axial tractions at the radius r in mm."""
        return self.radial, self.hoop + r * self.hoop_rate, self.axial + r * self.axial_rate


def bore_shear(case: Case, load: Load) -> float:
    """Give the axial traction in MPa on the bore of a "uniform-shear" joint."""
    doublers_thickness = sum(
        doubler.thickness for doubler in (case.top_doubler, case.bottom_doubler) if doubler
    )
    return load.axial / (2 * math.pi * case.insert.radius * (case.thickness + doublers_thickness))
