"""The [insert.allowable] table of a case: what an insert carried in tests."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Annotated, Any

from pydantic import Field

from thomsen_fenicsx import units
from thomsen_fenicsx.case import part_values
from thomsen_fenicsx.case.specimen import Specimen, read_specimen
from thomsen_fenicsx.case.table import CaseTable
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.material import insert_parts
from thomsen_fenicsx.units import Quantity

TESTED_LOADS = ("pull", "push", "shear", "moment", "torque")
_TestedForce = Annotated[float, Quantity(units.FORCE, 1e-3, 1e12)]
_TestedMoment = Annotated[float, Quantity(units.MOMENT, 1e-3, 1e15)]
_Text = Annotated[str, Field(max_length=500)]


class InsertAllowable(CaseTable):
    """The loads that an insert may carry, each alone, as tests found them.

    Args:
        pull, push, shear: In N, all positive. A pull is out through the top face.
        moment, torque: In N mm. All act where the insert's axis meets the top surface.
        source, basis: Where the values come from, and what they are, such as "B-basis".
        tested_in: The specimen's geometry and materials, by a case's keys such as core.thickness.
        applies: False leaves the values out of the check, as for a part in another panel.
    """

    pull: _TestedForce | None = None
    push: _TestedForce | None = None
    shear: _TestedForce | None = None
    moment: _TestedMoment | None = None
    torque: _TestedMoment | None = None
    source: _Text | None = None
    basis: _Text | None = None
    tested_in: dict[str, float | str | None] | None = None
    applies: bool = True
    part_tested_in: dict[str, float | str | None] | None = None  # implied by the part's values

    @property
    def specimen(self) -> Specimen:
        """All that is known of the joint and the panel in which the values were found."""
        return (self.part_tested_in or {}) | (self.tested_in or {})

    @property
    def values(self) -> dict[str, float]:
        """The tested values that it has, by key, in N and N mm."""
        return {key: value for key in TESTED_LOADS if (value := getattr(self, key)) is not None}

    @property
    def keys_from_part(self) -> list[str]:
        """The keys of the tested values that the insert's part gives, and not the case."""
        return [key for key in self.values if key not in self.model_fields_set]

    @classmethod
    def _accepted_keys(cls, written: Mapping[str, object]) -> Collection[str]:
        """Give every key but the one that only a part can fill."""
        return [key for key in cls.model_fields if key != "part_tested_in"]

    @classmethod
    def _in_internal_units(
        cls, written: dict[str, Any], system: str | None, accepted_keys: Collection[str]
    ) -> dict[str, Any]:
        """Convert the tested values, and the lengths of the specimen."""
        converted = super()._in_internal_units(written, system, accepted_keys)
        if "tested_in" in converted:
            try:
                converted["tested_in"] = read_specimen(converted["tested_in"], system)
            except InputError as error:
                raise error.under("tested_in") from None
        return converted

    @classmethod
    def _implied_values(cls, given: dict[str, Any]) -> dict[str, Any]:
        """Give the tested values of the insert's part. Its source speaks for none of the case's."""
        part = insert_parts.named_part()
        if part is None or not part.allowable:
            return {}
        of_part = part_values.converted(part, "allowable", cls)
        if all(key in given for key in of_part if key in TESTED_LOADS):
            return {}
        source = of_part.get("source") or part.source or f"{part.file.name}, which names no source"
        if own_keys := ", ".join(key for key in TESTED_LOADS if key in given):
            source = f"{source}; but from the case: {own_keys}"
            if "basis" in of_part:
                of_part["basis"] = f"{of_part['basis']}; but not stated for {own_keys}"
        return of_part | {"source": source, "part_tested_in": part_values.specimen_of(part)}

    @classmethod
    def _keys_in_doubt_after_fault(
        cls, given: set[str], faulty: set[str], has_failed: bool
    ) -> set[str]:
        """Leave the tested values in doubt, if those of the part could not be read."""
        return set(TESTED_LOADS) if has_failed else set()

    def _require_valid_keys(self) -> None:
        """Require a tested value."""
        if self.applies and not self.values:
            remedy = f"Give at least one of {', '.join(TESTED_LOADS)}, or remove the table."
            raise InputError("is missing", remedy, "pull")
