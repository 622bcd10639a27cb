"""The base of every table that can name a material."""

from __future__ import annotations

from typing import Annotated, Any, ClassVar, Literal

from thomsen_fenicsx.case.fields import AnyCase, Density, Expansion, Table
from thomsen_fenicsx.errors import InputError, suggestion
from thomsen_fenicsx.material import library

_NOT_MATERIAL = (
    "material",
    "basis",
    "radius",
    "width",
    "depth",
    "length",
    "joint",
    "layup",
    "ply",
    "plies",
    "bonded",
)


class Material(Table):
    """Any key that is given overrides the library's value."""

    uses: ClassVar[tuple[str, ...]]
    # Giving a key also drops the library's other ways of saying the same thing.
    displaces: ClassVar[dict[str, tuple[str, ...]]] = {}

    # The keys that a case cannot do without, and that a library entry may supply.
    supplied: ClassVar[tuple[str, ...]] = ("E", "G", "nu", "expansion")

    material: str | None = None
    basis: Annotated[Literal["typical", "minimum"], AnyCase] = "typical"
    density: Density | None = None
    expansion: Expansion | None = None

    @classmethod
    def material_value(cls, key: str, value: Any, system: str | None) -> Any:
        if key not in cls.model_fields or key in _NOT_MATERIAL:
            names = [name for name in cls.model_fields if name not in _NOT_MATERIAL]
            raise InputError("unknown key", suggestion(key, names))
        return cls.number(key, value, system) if cls.quantity(key) else value

    @classmethod
    def _from_library(cls, given: dict[str, Any]) -> dict[str, Any]:
        if "material" not in given:
            return {}
        entry = library.find(given["material"], cls.uses)
        values = entry.values(str(given.get("basis", "")).strip().lower(), cls._reader())
        dropped = {other for key in given for other in cls.displaces.get(key, ())}
        return {
            key: x for key, x in values.items() if key in cls.model_fields and key not in dropped
        }

    @classmethod
    def _reader(cls) -> type[Material]:
        """The table whose keys a library entry for this one may hold."""
        return cls

    @classmethod
    def _implied(cls, given: dict[str, Any]) -> dict[str, Any]:
        return cls._from_library(given)

    @classmethod
    def _left_in_doubt(cls, given: set[str], faulty: set[str], has_failed: bool) -> set[str]:
        return set(cls.supplied) if has_failed or "material" in faulty else set()
