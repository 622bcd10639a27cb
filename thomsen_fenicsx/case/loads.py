"""Loads: the [load] table of a case file, and a load case with a named field for each load."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np

from thomsen_fenicsx import units
from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.quantities import Force, Moment, Preload, Traction
from thomsen_fenicsx.case.table import CaseTable
from thomsen_fenicsx.units import Quantity

FIXED = ("preload", "temperature_change")  # the loads that stay as they are while the others grow


class Acceleration(NamedTuple):
    """The force on every mass along x, y and z, as a multiple of that mass's weight."""

    g_x: float = 0.0
    g_y: float = 0.0
    g_z: float = 0.0


class PointLoad(NamedTuple):
    """Forces in N and moments in N mm at one point, along and about x, y and z."""

    Fx: float = 0.0
    Fy: float = 0.0
    Fz: float = 0.0
    Mx: float = 0.0
    My: float = 0.0
    Mz: float = 0.0


LOADS: tuple[str, ...] = PointLoad._fields
ACCELERATIONS: tuple[str, ...] = Acceleration._fields
ON_PANEL = "load"  # owns the loads that act all over a panel, since its table holds them
InG = Annotated[float, units.IN_G]


class PointMass(NamedTuple):
    """The mass of an insert or a bracket.

    Attributes:
        mass: In kg.
        height: Of its centre above the point at which its loads act, in mm.
        inertia: About x, y and z through that centre, in kg mm^2.
    """

    mass: float
    height: float = 0.0
    inertia: tuple[float, float, float] = (0.0, 0.0, 0.0)

    def weight(self, acceleration: Acceleration) -> FloatArray:
        """Give Fx to Mz in N and N mm, at the point of the loads, under an acceleration."""
        Fx, Fy, Fz = self.mass * units.STANDARD_GRAVITY * np.array(acceleration)
        return np.array([Fx, Fy, Fz, -self.height * Fy, self.height * Fx, 0.0])


class Slot(NamedTuple):
    """One of a panel's growing loads: a component, such as "Fz", and the name of its owner."""

    owner: str
    component: str


class Load(CaseTable):
    """Loads on the insert, where its axis meets the top surface, and on the faces.

    Args:
        axial: In N. Positive pulls the insert out through the top face.
        shear: In N, along +x.
        moment, torque: In N mm, about +y and +z.
        pressure_top, pressure_bottom: In MPa. Positive pushes on the panel.
        traction_top, traction_bottom: In MPa. Positive is radially outwards.
        preload: In N, on both washers of a bolted joint.
        temperature_change: In K, from the state with no stress. It and the preload stay fixed
            while the other loads grow.
        g_x, g_y, g_z: In a whole panel, every mass takes so many times its weight along each axis.
    """

    axial: Force = 0.0
    shear: Force = 0.0
    moment: Moment = 0.0
    torque: Moment = 0.0
    pressure_top: Traction = 0.0
    pressure_bottom: Traction = 0.0
    traction_top: Traction = 0.0
    traction_bottom: Traction = 0.0
    preload: Preload = 0.0
    temperature_change: Annotated[float, Quantity(units.TEMPERATURE, -2e3, 2e3)] = 0.0
    g_x: InG = 0.0
    g_y: InG = 0.0
    g_z: InG = 0.0

    @property
    def acceleration(self) -> Acceleration:
        """The three accelerations, in g."""
        return Acceleration(self.g_x, self.g_y, self.g_z)

    @property
    def fixed(self) -> dict[str, float]:
        """The loads that act and do not grow with the load factor, by key."""
        return {key: getattr(self, key) for key in FIXED if np.any(getattr(self, key))}

    @property
    def growing(self) -> dict[str, float]:
        """The loads that act and grow with the load factor, by key."""
        return {key: value for key, value in self if key not in FIXED and np.any(value)}

    @property
    def on_insert(self) -> PointLoad:
        """The forces and moments on the insert, by axis."""
        return PointLoad(Fx=self.shear, Fz=self.axial, My=self.moment, Mz=self.torque)

    @property
    def _face_loads(self) -> tuple[float, ...]:
        return self.pressure_top, self.pressure_bottom, self.traction_top, self.traction_bottom

    @property
    def on_faces(self) -> bool:
        """Whether a pressure or a traction acts on either face."""
        return any(self._face_loads)

    @property
    def spread(self) -> tuple[float, ...]:
        """The loads that act all over the panel: pressures, tractions and the temperature."""
        return *self._face_loads, self.temperature_change

    @property
    def is_only_axial(self) -> bool:
        """Whether nothing but the axial force deflects the insert along its axis."""
        return not (any(self.spread) or self.preload)

    @property
    def has_side_loads(self) -> bool:
        """Whether a shear force, a moment or a torque acts on the insert."""
        return any((self.shear, self.moment, self.torque))


@dataclass(frozen=True, kw_only=True)
class LoadCase:
    """All the loads that act on a panel at one time.

    Attributes:
        inserts: By name, the load on every insert, where its axis meets the top surface.
        brackets: By name, the load on every bracket, at its own point.
        pressure_top, pressure_bottom, traction_top, traction_bottom: In MPa, as in `Load`.
        preloads: By the insert's name, the preload of each bolted joint that has one, in N.
        temperature_change: In K, as in `Load`.
        acceleration: In g. It acts on all the panel's material, and on the `point_masses`.
        point_masses: By name, those of the inserts and brackets that have a mass.
        patch_pressures: By name, the pressure on each patch, in MPa.
    """

    inserts: Mapping[str, PointLoad]
    brackets: Mapping[str, PointLoad]
    pressure_top: float = 0.0
    pressure_bottom: float = 0.0
    traction_top: float = 0.0
    traction_bottom: float = 0.0
    preloads: Mapping[str, float] = dataclasses.field(default_factory=dict)
    temperature_change: float = 0.0
    acceleration: Acceleration = dataclasses.field(default_factory=Acceleration)
    point_masses: Mapping[str, PointMass] = dataclasses.field(default_factory=dict)
    patch_pressures: Mapping[str, float] = dataclasses.field(default_factory=dict)

    @property
    def has_fixed_loads(self) -> bool:
        """Whether a preload or a change of temperature acts. Those do not grow with the rest."""
        return bool(self.preloads or self.temperature_change)

    def with_weights(self, loads: Mapping[str, PointLoad]) -> Mapping[str, PointLoad]:
        """Add to the loads on `inserts` or on `brackets` the weights of their own masses."""
        if not any(self.acceleration):
            return loads
        return {
            name: PointLoad._make(self.point_masses[name].weight(self.acceleration) + load)
            if name in self.point_masses
            else load
            for name, load in loads.items()
        }

    @property
    def slots(self) -> list[Slot]:
        """Name those loads of a whole panel that grow with the load factor, in a fixed order."""
        return [
            *(Slot(name, component) for name in self.inserts for component in LOADS),
            Slot(ON_PANEL, "pressure_top"),
            Slot(ON_PANEL, "pressure_bottom"),
            *(Slot(name, component) for name in self.brackets for component in LOADS),
            *(Slot(ON_PANEL, component) for component in ACCELERATIONS),
            *(Slot(name, "pressure") for name in self.patch_pressures),
        ]

    def as_vector(self) -> FloatArray:
        """List the loads that grow, in the order of `slots`. `with_vector` is the reverse."""
        return np.hstack(
            [
                *self.inserts.values(),
                (self.pressure_top, self.pressure_bottom),
                *self.brackets.values(),
                self.acceleration,
                *self.patch_pressures.values(),
            ]
        )

    def with_vector(self, vector: FloatArray) -> LoadCase:
        """Give a load case on the same parts, with the loads that grow in the order of `slots`.

        The preloads and the change of temperature stay.
        """
        counts = [len(LOADS) * len(self.inserts), 2, len(LOADS) * len(self.brackets), 3]
        on_inserts, on_faces, on_brackets, in_g, on_patches = np.split(vector, np.cumsum(counts))
        pressure_top, pressure_bottom = on_faces.tolist()
        return dataclasses.replace(
            self,
            inserts=_name_point_loads(list(self.inserts), on_inserts),
            brackets=_name_point_loads(list(self.brackets), on_brackets),
            pressure_top=pressure_top,
            pressure_bottom=pressure_bottom,
            acceleration=Acceleration(*in_g.tolist()),
            patch_pressures=dict(zip(self.patch_pressures, on_patches.tolist(), strict=True)),
        )


def _name_point_loads(names: list[str], components: FloatArray) -> dict[str, PointLoad]:
    """Split a flat list, which holds Fx to Mz for each of the names in turn, into named loads."""
    rows = components.reshape(-1, len(LOADS)).tolist()
    return {name: PointLoad._make(row) for name, row in zip(names, rows, strict=True)}
