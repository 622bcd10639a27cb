"""Where a fitting rests on its joint, and the forces that pass there. Numbers may be arrays."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from thomsen_fenicsx.arrays import Number
from thomsen_fenicsx.case.bolt import Bolt
from thomsen_fenicsx.case.bolt_clamp import Clamp, greatest_preload
from thomsen_fenicsx.case.loads import Load
from thomsen_fenicsx.case.parts import Plate
from thomsen_fenicsx.strength.probes import Forces


@dataclass(frozen=True, eq=False)
class BoltSeat:
    """The annulus round a bolt on which its fitting rests. Lengths are in mm."""

    clamp: Clamp

    @property
    def bolt(self) -> Bolt:
        """The joint's [bolt]."""
        return self.clamp.bolt

    @property
    def side(self) -> str:
        """Where the fitting is: "top", at which the case gives its loads, or "bottom"."""
        return self.bolt.fitting_side or "top"

    @property
    def is_pulled_either_way(self) -> bool:
        """Whether a push may stretch the bolt too, since the fitting's side is not known."""
        return self.bolt.fitting_side is None and self.clamp.joint.insert.kind == "through"

    @property
    def push_sign(self) -> float:
        """-1 if a push may stretch the bolt too, and otherwise +1."""
        return -1.0 if self.is_pulled_either_way else 1.0

    @property
    def z(self) -> Number:
        """The height of the seat, which lies on any doubler and plate of its side."""
        joint = self.clamp.joint
        sheets = [
            joint.doublers.get(self.side),
            *(p for p in self.clamp.seating if isinstance(p, Plate) and p.face == self.side),
        ]
        rise = sum(sheet.thickness for sheet in sheets if sheet is not None)
        return joint.sandwich.top + rise if self.side == "top" else joint.sandwich.underside - rise

    @property
    def inner_radius(self) -> float:
        """The bolt's own radius. A wider hole would only lengthen the levers."""
        return self.bolt.thread.diameter / 2

    @property
    def outer_radius(self) -> Number:
        """The footprint's radius, as far as the washer or the insert carries the fitting."""
        joint = self.clamp.joint
        carried_radius = joint.washers.get(self.side, joint.insert.radius)
        if joint.washers and self.is_pulled_either_way:
            carried_radius = np.minimum(joint.washers["top"], joint.washers["bottom"])
        assert self.bolt.footprint_radius is not None
        return np.minimum(self.bolt.footprint_radius, carried_radius)

    @property
    def prying_lever(self) -> Number:
        """The lever between the bolt and the pressure under a tilted fitting: half the radius."""
        return self.outer_radius / 2

    @property
    def kern_radius(self) -> Number:
        """The moment, per N of clamping, at which the pressure at the seat's edge falls to 0."""
        return (self.outer_radius**2 + self.inner_radius**2) / (4 * self.outer_radius)

    @property
    def friction_radius(self) -> Number:
        """The seat's mean radius, at which friction holds a torque."""
        return (self.outer_radius + self.inner_radius) / 2

    def _axial(self, load: Load) -> Number:
        """Give the axial force in N, which is positive if it lifts the fitting off the seat."""
        return load.axial if self.side == "top" else -load.axial

    def _moment(self, load: Load) -> Number:
        """Give the moment in N mm about the seat. The loads act at the top face's surface."""
        return load.moment + load.shear * (self.clamp.joint.sandwich.top - self.z)

    def forces_on_bolt(self, load: Load) -> Forces:
        """Give the greatest preload and the axial force; and the moment and the shear."""
        clamp = self.clamp
        preload = greatest_preload(
            clamp.joint, load.preload, load.temperature_change, clamp.seating
        )
        return Forces((preload, self._axial(load)), vectors=(self._moment(load), load.shear))

    def forces_that_lift(self, load: Load) -> Forces:
        """Give the preload that heat takes away and the axial force; and the moment."""
        loss = self.clamp.loss_by_heat(load.temperature_change)
        return Forces((loss, self._axial(load)), vectors=(self._moment(load),))

    def forces_that_slide(self, load: Load) -> Forces:
        """Give the preload that heat takes away, the axial force and the torque; and the shear."""
        loss = self.clamp.loss_by_heat(load.temperature_change)
        return Forces((loss, self._axial(load), load.torque), vectors=(load.shear,))
