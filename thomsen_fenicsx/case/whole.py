"""The case of a whole panel, with any number of inserts."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from pydantic import PrivateAttr

from thomsen_fenicsx.case import keys, whole_rules
from thomsen_fenicsx.case.fields import Table
from thomsen_fenicsx.case.placing import Bracket, Outline, Placed
from thomsen_fenicsx.case.rules import Rule
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import InputError, shown

_LISTS: dict[str, type[Table]] = {"inserts": Placed, "brackets": Bracket}
_FAR = 2e4  # the radius of an insert's own round panel, which only its rings are read from


def _entry(kind: str, number: int, given: Any, system: str | None) -> Table:
    if isinstance(given, _LISTS[kind]):
        return given
    if not isinstance(given, dict):
        raise InputError("must be tables", f"Write [[{kind}]] over each.", kind)
    given = {"name": f"bracket {number}" if kind == "brackets" else number} | given
    try:
        return _LISTS[kind].read(given, system)
    except InputError as error:
        name = str(given["name"])
        key = f"{kind}.{name if name.isprintable() and len(name) < 70 else shown(name)}.{error.key}"
        raise InputError(error.cause, error.remedy, key) from None


class PanelCase(Case):
    """What `Case` gives for a panel with a length and a width, or with a list of `inserts`."""

    panel: Outline  # type: ignore[assignment]
    inserts: tuple[Placed, ...]
    brackets: tuple[Bracket, ...] = ()
    inserts_file: str | None = None  # the table that they were read from, which is never replaced
    _alone: dict[str, Case] = PrivateAttr(default_factory=dict)

    @classmethod
    def _kind(cls, given: Any) -> type[Table]:
        return cls

    @classmethod
    def _in_internal_units(cls, given: dict[str, Any], system: str | None) -> dict[str, Any]:
        converted = super()._in_internal_units(given, system)
        if not converted.get("inserts"):
            raise InputError("is missing", "Add [[inserts]], each with its x and y.", "inserts")
        for kind in _LISTS.keys() & converted.keys():
            if not isinstance(listed := converted[kind], list | tuple):
                raise InputError("must be a list of tables", f"Write [[{kind}]] over each.", kind)
            converted[kind] = [_entry(kind, i, x, system) for i, x in enumerate(listed, start=1)]
        if isinstance(converted.get("panel"), Table):
            converted["panel"] = converted["panel"].given()
        return converted

    def model_post_init(self, _: Any) -> None:
        self.__pydantic_private__ = {"_alone": {}}

    def _round(self, placed: Placed) -> Case:
        given = keys.changed(self, own := placed.overrides)
        for name in (*_LISTS, "inserts_file", *(("potting",) if placed.potting is False else ())):
            given.pop(name, None)
        if str(given["insert"].get("kind")).lower() != self.insert.kind:
            for key in {"length", "joint"} - (placed.insert or {}).keys():
                given["insert"].pop(key, None)
        given["model"] = given.get("model", {}) | {"theory": "extended"}
        try:
            whole_rules.require_bonded(given["insert"].get("joint", "rigid"))
            found = Case.read(given | {"panel": {"radius": _FAR}})
            whole_rules.require_supported(found)
        except InputError as error:
            is_own = own and not error.file and error.key.startswith(("insert.", "potting."))
            key = f"inserts.{placed.name}.{error.key}" if is_own else error.key
            raise InputError(error.cause, error.remedy, key, error.file) from None
        return found

    def _check_keys(self) -> None:
        whole_rules.require_supported(self)
        whole_rules.require_names(self)
        kinds: dict[str, Case] = {}
        for x in self.inserts:
            if (kind := repr((x.insert, x.potting))) not in kinds:
                kinds[kind] = self._round(x)
            self._alone[x.name] = kinds[kind]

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
