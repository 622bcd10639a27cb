"""The case of a whole panel, with any number of inserts."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from pydantic import PrivateAttr

from thomsen_fenicsx.case import keys, whole_rules
from thomsen_fenicsx.case.explaining import printable
from thomsen_fenicsx.case.fields import Table
from thomsen_fenicsx.case.placing import Bracket, Outline, Placed
from thomsen_fenicsx.case.rules import Rule, independently
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.case.unknown import ALREADY_REPORTED, are_known
from thomsen_fenicsx.errors import InputError

_LISTS: dict[str, type[Table]] = {"inserts": Placed, "brackets": Bracket}
_OF_THE_TABLE = ("inserts_file", "inserts_unused_columns")
_NEVER_WHOLE = ("bolt", "support_ring", "study")
_FAR = 2e4  # the radius of an insert's own round panel, which only its rings are read from


def _named(kind: str, number: int, entry: object) -> object:
    """An entry of [[inserts]] or [[brackets]], which is called by its number if it has no name."""
    if isinstance(entry, _LISTS[kind]):
        return entry
    if not isinstance(entry, dict):
        raise InputError("must be tables", f"Write [[{kind}]] over each.", kind)
    return {"name": f"bracket {number}" if kind == "brackets" else number} | entry


def _as_given(value: object) -> Any:
    """A copy of what the user set, as `Table.given` has it, but also of a partial table."""
    if isinstance(value, Table):
        given = ((key, inner) for key, inner in value if key in value.model_fields_set)
        return {key: _as_given(inner) for key, inner in given if inner is not None}
    if isinstance(value, dict):
        return {key: _as_given(inner) for key, inner in value.items()}
    return value


class PanelCase(Case):
    """What `Case` gives for a panel with a length and a width, or with a list of `inserts`."""

    panel: Outline  # type: ignore[assignment]
    inserts: tuple[Placed, ...]
    brackets: tuple[Bracket, ...] = ()
    inserts_file: str | None = None  # the table that they were read from, which is never replaced
    inserts_unused_columns: tuple[str, ...] = ()  # of that table, which a warning names
    _alone: dict[str, Case] = PrivateAttr(default_factory=dict)

    @classmethod
    def _kind(cls, given: Any) -> type[Table]:
        return cls

    @classmethod
    def _in_internal_units(cls, given: dict[str, Any], system: str | None) -> dict[str, Any]:
        converted = super()._in_internal_units(given, system)
        for kind in _LISTS.keys() & converted.keys():
            if not isinstance(listed := converted[kind], list | tuple):
                raise InputError("must be a list of tables", f"Write [[{kind}]] over each.", kind)
            converted[kind] = [
                _named(kind, number, entry) for number, entry in enumerate(listed, start=1)
            ]
        if isinstance(converted.get("panel"), Table):
            converted["panel"] = converted["panel"].given()
        return converted

    @classmethod
    def _implied(cls, given: dict[str, Any]) -> dict[str, Any]:
        return super()._implied(given) | {"inserts": ()}  # `_check_keys` says how to add them

    def model_post_init(self, _: Any) -> None:
        self.__pydantic_private__ = {"_alone": {}}

    def given(self) -> dict[str, Any]:
        """What the user set, in N, mm and MPa."""
        given: dict[str, Any] = _as_given(self)
        for kind in _LISTS.keys() & given.keys():
            if are_known(given[kind]):
                given[kind] = tuple(map(_as_given, given[kind]))
        return given

    def _round(self, placed: Placed | None) -> tuple[Case | None, list[InputError]]:
        """One insert in a vast round panel, and its faults. None stands for the case's own."""
        given = keys.changed(self, placed.overrides if placed else {})
        for name in (*_LISTS, *_OF_THE_TABLE, *_NEVER_WHOLE):
            given.pop(name, None)
        if placed and placed.potting is False:
            given.pop("potting", None)
        if isinstance(load := given.get("load"), dict):  # any other load has been refused
            given["load"] = {key: load[key] for key in load if key.startswith("pressure")}
        insert = given["insert"]
        own_keys = (placed.insert if placed else None) or {}
        if "kind" in own_keys and str(own_keys["kind"]).lower() != self.insert.kind:
            for key in {"length", "joint"} - own_keys.keys():
                insert.pop(key, None)
        model = given.get("model")
        given["model"] = (model if isinstance(model, dict) else {}) | {"theory": "extended"}
        try:
            whole_rules.require_bonded(insert.get("joint", "rigid"))
        except InputError as error:
            return None, [error]
        case, refusal = Case._read_as_far_as_possible(given | {"panel": {"radius": _FAR}})
        faults = refusal.faults if refusal else ()
        return case, [fault for fault in faults if fault.cause != ALREADY_REPORTED]

    def _insert_faults(self) -> Iterator[InputError]:
        """Build each insert's round case. A fault that its own keys bring is put under its name."""
        kinds: dict[str, tuple[Case | None, list[InputError]]] = {}
        for placed in self.inserts:
            if not are_known(placed.name, placed.insert, placed.potting):
                continue
            kind = repr((placed.insert, placed.potting))
            if kind not in kinds:
                kinds[kind] = self._round(placed)
            alone, faults = kinds[kind]
            if alone is not None:
                self._alone[placed.name] = alone
            if not (faults and placed.overrides):
                yield from faults
                continue
            shared = {fault.message for fault in self._round(None)[1]}
            for fault in faults:
                is_own = fault.key.startswith(("insert.", "potting."))
                is_own = is_own and fault.message not in shared
                yield fault.under(f"inserts.{printable(placed.name)}") if is_own else fault

    def _check_keys(self) -> None:
        if not self.inserts:
            raise InputError("is missing", "Add [[inserts]], each with its x and y.", "inserts")

    def _faults_between_tables(self) -> Iterator[InputError]:
        return independently(
            whole_rules.unsupported_keys(self),
            whole_rules.naming_faults(self),
            self._insert_faults(),
        )

    def conditions(self) -> Iterable[Rule]:
        return whole_rules.rules(self)

    @property
    def alone(self) -> Mapping[str, Case]:
        """Each insert in a vast round panel. Those that are alike share one case."""
        return self._alone

    @property
    def theory(self) -> str:
        return "extended"

    @property
    def span(self) -> float:
        left, right, front, back = self.panel.bounds
        return math.hypot(right - left, back - front) / 2

    @property
    def loads(self) -> Any:
        """Fx to Mz of each insert, the top and bottom pressures, and Fx to Mz of each bracket."""
        pressures = [self.load.pressure_top, self.load.pressure_bottom]
        return np.hstack(
            [*(x.load for x in self.inserts), pressures, *(x.load for x in self.brackets)]
        )

    @property
    def top(self) -> float:
        """The height of the top surface, where loads act and motions are given."""
        return self.core.thickness / 2 + self.top_face.thickness
