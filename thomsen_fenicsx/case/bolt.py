"""The [bolt] table of a case."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Annotated, Any, Literal

import pydantic

from thomsen_fenicsx import units
from thomsen_fenicsx.case import bolt_data
from thomsen_fenicsx.case.bolt_data import PropertyClass, Thread
from thomsen_fenicsx.case.quantities import AnyCase, Expansion, Length, Stress
from thomsen_fenicsx.case.rules import Rule, at_most, below
from thomsen_fenicsx.case.table import TableWithLaterKeys
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.units import Quantity

WASHER_KEYS = ("top_washer_radius", "bottom_washer_radius")
# A table with no `size` may have only these.
_KEYS_OF_ANY_BOLT = (*WASHER_KEYS, "tightening_torque", "nut_factor", "radius")


def _as_text(name: object) -> object:
    """Spell a number as text, since a class such as 8.8 may be written with no quotes."""
    return str(name) if isinstance(name, float) else name


class Bolt(TableWithLaterKeys):
    """A through bolt with its washers, or a screw into an insert, in mm and MPa.

    With a `size`, the bolt has margins of its own. docs/reference/bolts.md gives the defaults.

    Args:
        top_washer_radius, bottom_washer_radius: Of a bolted joint. Each washer is a uniform
            pressure from the bore to its radius. On a sleeve, by default the sleeve's own.
        tightening_torque: In N mm. It gives a preload of torque / (nut_factor x diameter).
        nut_factor: 0.2 by default, as for dry steel. A lubricant lowers it, and raises the preload.
        radius: The nominal radius of a bolt that has no `size`; or give `diameter`.
        size: Such as "M5", "M8x1", "#10-32" or "1/4-28 UNF".
        property_class: Such as "8.8" or "A2-70". It gives those of the next five that are left out.
        tensile_strength, yield_strength, shear_strength, E, expansion: Of the bolt's material.
        preload_scatter: The share by which the preload may lie above or below its nominal value.
        relaxation: The share of the greatest preload that is lost after tightening.
        stiffness_ratio: The share of a pull that adds to the bolt's tension before the joint gaps.
        friction: The least coefficient under the fitting. With it, slip is checked.
        footprint_radius: How far from the bolt's axis the fitting rests on the joint, all round.
        fitting_side: "top" or "bottom". Left out, a push may stretch a through bolt as a pull does.
        fitting_thickness, fitting_expansion: Of all that the bolt clamps besides the panel.
    """

    top_washer_radius: Length | None = None
    bottom_washer_radius: Length | None = None
    tightening_torque: Annotated[float, Quantity(units.MOMENT, 0, 1e12)] | None = None
    nut_factor: Annotated[float, Quantity(units.NUMBER, 0.01, 1)] = 0.2
    radius: Length | None = None
    size: str | None = None
    property_class: Annotated[str, pydantic.BeforeValidator(_as_text)] | None = None
    tensile_strength: Stress | None = None
    yield_strength: Stress | None = None
    shear_strength: Stress | None = None
    E: Stress | None = None
    expansion: Expansion | None = None
    preload_scatter: Annotated[float, Quantity(units.NUMBER, 0, 0.9)] | None = None
    relaxation: Annotated[float, Quantity(units.NUMBER, 0, 0.99)] | None = None
    stiffness_ratio: Annotated[float, Quantity(units.NUMBER, 0.001, 1)] | None = None
    friction: Annotated[float, Quantity(units.NUMBER, 0.001, 1)] | None = None
    footprint_radius: Length | None = None
    fitting_side: Annotated[Literal["top", "bottom"], AnyCase] | None = None
    fitting_thickness: Annotated[float, Quantity(units.LENGTH, 0, 1e6)] | None = None
    fitting_expansion: Expansion | None = None

    @property
    def preload(self) -> float | None:
        """The preload in N that the tightening torque gives, or None if there is no torque."""
        if self.tightening_torque is None or self.radius is None:
            return None
        return self.tightening_torque / (self.nut_factor * 2 * self.radius)

    @property
    def thread(self) -> Thread:
        """The thread that `size` names, which must be given."""
        return bolt_data.find_thread(self.size)

    @property
    def greatest_share(self) -> float:
        """The greatest preload at the temperature of assembly, over the nominal one."""
        assert self.preload_scatter is not None
        return 1 + self.preload_scatter

    @property
    def least_share(self) -> float:
        """The least preload at the temperature of assembly, over the nominal one."""
        assert self.preload_scatter is not None
        assert self.relaxation is not None
        return 1 - self.preload_scatter - self.relaxation * self.greatest_share

    @classmethod
    def _implied_values(cls, given: dict[str, Any]) -> dict[str, Any]:
        """Give what follows from a size and a property class, with the defaults of a check."""
        if "size" not in given:
            return {}
        radius = bolt_data.find_thread(given["size"]).diameter / 2
        implied = {
            "radius": radius,
            "footprint_radius": bolt_data.HEAD_OVER_DIAMETER * radius,
            "preload_scatter": bolt_data.DEFAULT_SCATTER,
            "relaxation": bolt_data.DEFAULT_RELAXATION,
        }
        if "property_class" in given:
            implied |= bolt_data.find_property_class(given["property_class"])._asdict()
        tensile_strength = (implied | given).get("tensile_strength")
        if tensile_strength is not None:
            implied["shear_strength"] = bolt_data.SHEAR_OVER_TENSILE * tensile_strength
        return implied

    @classmethod
    def _keys_in_doubt_after_fault(
        cls, given: set[str], faulty: set[str], has_failed: bool
    ) -> set[str]:
        """Give the keys that a faulty size or property class might have filled in."""
        if not (has_failed or faulty & {"size", "property_class"}):
            return set()
        defaults = {"footprint_radius", "preload_scatter", "relaxation", "shear_strength"}
        return {"radius", *defaults, *PropertyClass._fields}

    def _require_valid_keys(self) -> None:
        """Require a size beside the keys that need one, and a torque beside a nut factor."""
        given_keys = self.model_fields_set
        if self.size is None and (needing := sorted(given_keys.difference(_KEYS_OF_ANY_BOLT))):
            remedy = f'{needing[0]} is for the bolt\'s own margins. Add a size, like "M5".'
            raise InputError("is missing", remedy, "size")
        if self.size is not None and "radius" in given_keys:
            raise InputError("is given beside the bolt's diameter", "Keep only the size.", "size")
        if self.tightening_torque is not None and self.radius is None:
            raise InputError("is missing", "A torque needs the bolt's nominal size.", "diameter")
        if self.tightening_torque is None and "nut_factor" in given_keys:
            raise InputError("is missing", "Add it, or remove nut_factor.", "tightening_torque")

    def conditions(self) -> Iterator[Rule]:
        """Require some preload to be left, a footprint wider than the bolt, and sound strengths."""
        if self.size is None:
            return
        yield Rule(
            holds=self.least_share > 0,
            key="relaxation",
            cause="{:g} leaves no preload, beside a preload_scatter of {:g}",
            remedy="Make one of the two smaller.",
            values=(self.relaxation, self.preload_scatter),
        )
        assert self.radius is not None
        assert self.footprint_radius is not None
        yield Rule(
            holds=below(self.radius, self.footprint_radius),
            key="footprint_radius",
            cause="{:g} mm is not larger than the bolt's radius, {:g} mm",
            remedy="Measure it from the bolt's axis to the fitting's nearest edge.",
            values=(self.footprint_radius, self.radius),
        )
        for key in ("yield_strength", "shear_strength"):
            strength = getattr(self, key)
            if strength is not None and self.tensile_strength is not None:
                yield Rule(
                    holds=at_most(strength, self.tensile_strength),
                    key=key,
                    cause="{:g} MPa is above the tensile strength, {:g} MPa",
                    remedy="Check the units of both.",
                    values=(strength, self.tensile_strength),
                )

    def _unused_later_keys(self) -> list[str]:
        """Name the keys of the bolt's own margins, if it has no size."""
        if self.size is not None:
            return []
        return [key for key in Bolt.model_fields if key not in _KEYS_OF_ANY_BOLT]
