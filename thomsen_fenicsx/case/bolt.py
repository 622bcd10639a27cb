"""The [bolt] table of a case."""

from __future__ import annotations

from typing import Annotated

from thomsen_fenicsx import units
from thomsen_fenicsx.case.quantities import Length
from thomsen_fenicsx.case.table import CaseTable
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.units import Quantity


class Bolt(CaseTable):
    """The washers of a bolted joint, each a uniform pressure from the bore to its radius.

    Args:
        top_washer_radius, bottom_washer_radius: In mm. On a sleeve, by default its own radius.
        tightening_torque: In N mm. It gives a preload of torque / (nut_factor x diameter).
        nut_factor: 0.2 by default, as for dry steel. A lubricant lowers it, and raises the preload.
        radius: The bolt's nominal radius, in mm; or give `diameter`.
    """

    top_washer_radius: Length | None = None
    bottom_washer_radius: Length | None = None
    tightening_torque: Annotated[float, Quantity(units.MOMENT, 0, 1e12)] | None = None
    nut_factor: Annotated[float, Quantity(units.NUMBER, 0.01, 1)] = 0.2
    radius: Length | None = None

    @property
    def preload(self) -> float | None:
        """The preload in N that the tightening torque gives, or None if there is no torque."""
        if self.tightening_torque is None or self.radius is None:
            return None
        return self.tightening_torque / (self.nut_factor * 2 * self.radius)

    def _require_valid_keys(self) -> None:
        """Require a size beside a tightening torque, and a torque beside a nut factor."""
        if self.tightening_torque is not None and self.radius is None:
            raise InputError("is missing", "A torque needs the bolt's nominal size.", "diameter")
        if self.tightening_torque is None and "nut_factor" in self.model_fields_set:
            raise InputError("is missing", "Add it, or remove nut_factor.", "tightening_torque")
