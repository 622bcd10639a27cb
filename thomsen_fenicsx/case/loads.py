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


class PointLoad(NamedTuple):
    """Forces in N and moments in N mm at one point, along and about x, y and z."""

    Fx: float = 0.0
    Fy: float = 0.0
    Fz: float = 0.0
    Mx: float = 0.0
    My: float = 0.0
    Mz: float = 0.0


LOADS: tuple[str, ...] = PointLoad._fields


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
    """

    inserts: Mapping[str, PointLoad]
    brackets: Mapping[str, PointLoad]
    pressure_top: float = 0.0
    pressure_bottom: float = 0.0
    traction_top: float = 0.0
    traction_bottom: float = 0.0
    preloads: Mapping[str, float] = dataclasses.field(default_factory=dict)
    temperature_change: float = 0.0

    @property
    def has_fixed_loads(self) -> bool:
        """Whether a preload or a change of temperature acts. Those do not grow with the rest."""
        return bool(self.preloads or self.temperature_change)

    def as_vector(self) -> FloatArray:
        """List those loads of a whole panel that grow with the load factor.

        The order is Fx to Mz of each insert, the top and the bottom pressure, and Fx to Mz of each
        bracket. `with_vector` gives such a list its names back.
        """
        pressures = (self.pressure_top, self.pressure_bottom)
        return np.hstack([*self.inserts.values(), pressures, *self.brackets.values()])

    def with_vector(self, vector: FloatArray) -> LoadCase:
        """Give a load case on the same inserts and brackets, with its loads from a flat vector.

        The order is Fx to Mz of each insert, the top and the bottom pressure, and Fx to Mz of each
        bracket. The preloads and the change of temperature stay.
        """
        pressures_start = len(LOADS) * len(self.inserts)
        on_inserts, pressures, on_brackets = np.split(
            vector, [pressures_start, pressures_start + 2]
        )
        pressure_top, pressure_bottom = pressures.tolist()
        return dataclasses.replace(
            self,
            inserts=_name_point_loads(list(self.inserts), on_inserts),
            brackets=_name_point_loads(list(self.brackets), on_brackets),
            pressure_top=pressure_top,
            pressure_bottom=pressure_bottom,
        )


def _name_point_loads(names: list[str], components: FloatArray) -> dict[str, PointLoad]:
    """Split a flat list, which holds Fx to Mz for each of the names in turn, into named loads."""
    rows = components.reshape(-1, len(LOADS)).tolist()
    return {name: PointLoad._make(row) for name, row in zip(names, rows, strict=True)}
