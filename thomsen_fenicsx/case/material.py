"""The base of every table that can name a material."""

from __future__ import annotations

from typing import Annotated, Any, ClassVar, Literal

from pydantic import BeforeValidator, Field

from thomsen_fenicsx.case.quantities import Density, Expansion, spelt_as_choice
from thomsen_fenicsx.case.table import CaseTable
from thomsen_fenicsx.errors import InputError, suggestion
from thomsen_fenicsx.material import library

POISSON_AGREEMENT = 0.02  # how far nu may be from what E and G imply, since datasheets round them
# What a table may say of the values that it gives itself. "typical" and "minimum" choose among a
# library's values instead.
OWN_BASES = ("A", "B", "tested")
# The keys that have a quantity, but describe a part's shape or place and not its material.
GEOMETRY_KEYS = (
    *("thickness", "radius", "width", "depth", "length", "mass"),
    *("bore_radius", "waist_radius", "flange_thickness", "x", "y", "corner_radius", "angle"),
)
# The keys of a table that a library entry cannot hold.
_NOT_MATERIAL = (
    "material",
    "basis",
    "source",
    "radius",
    "width",
    "depth",
    "length",
    "joint",
    "layup",
    "ply",
    "plies",
    "bonded",
    "mass",
)


def is_own_basis(basis: object) -> bool:
    """Say whether a basis, in any letter case, describes the values that a table gives itself."""
    return str(basis).strip().lower() in map(str.lower, OWN_BASES)


def _spelt_as_basis(written: object) -> object:
    """Put a basis that is written in any letter case into its own: only A and B are capitals."""
    choice = spelt_as_choice(written)
    return str(choice).upper() if choice in ("a", "b") else choice


_ANY_CASE = BeforeValidator(_spelt_as_basis)


class Material(CaseTable):
    """A piece of material. Any key that is given overrides the library's value.

    Args:
        basis: "typical" or "minimum" chooses among the library's values. "A", "B" or "tested" says
            what the table's own values are, and takes any others as for "minimum".
        source: Where the table's own values come from, for the stress note.
    """

    # The uses of the library entries that it may name, with the usual one first.
    uses: ClassVar[tuple[str, ...]]
    # Giving a key also drops the library's other ways of saying the same thing.
    displaces: ClassVar[dict[str, tuple[str, ...]]] = {}
    # The keys that a case cannot do without, and that a library entry may supply.
    supplied: ClassVar[tuple[str, ...]] = ("E", "G", "nu", "expansion")

    material: str | None = None
    basis: Annotated[Literal["typical", "minimum", "A", "B", "tested"], _ANY_CASE] = "typical"
    # It changes no number, so it stays out of the dump by which stored files know their case.
    source: Annotated[str | None, Field(exclude=True, strict=True, max_length=500)] = None
    density: Density | None = None
    expansion: Expansion | None = None

    @classmethod
    def material_value(cls, key: str, value: object, system: str | None) -> object:
        """Convert one value of a library entry to N, mm and MPa, or refuse its key.

        `system` is the library file's system of units, for bare numbers. Text stays as it is.
        """
        if key not in cls.model_fields or key in _NOT_MATERIAL:
            material_keys = [name for name in cls.model_fields if name not in _NOT_MATERIAL]
            raise InputError("unknown key", suggestion(key, material_keys))
        quantity = cls.quantity(key)  # the dimension and limits, if the key holds a number
        return value if quantity is None else quantity.read(value, system)

    @classmethod
    def _class_of_library_entries(cls) -> type[Material]:
        """Give the table whose keys a library entry for this one may hold."""
        return cls

    @classmethod
    def _library_values(cls, given: dict[str, Any]) -> dict[str, Any]:
        """Give the library's values for the material that a table of a case file names, if any.

        `given` holds the table's own keys. A library value that one of them says in another way is
        left out, as G is when nu is given. The basis is "typical" or "minimum" values.
        """
        if "material" not in given:
            return {}
        material = library.find(given["material"], cls.uses)  # raises if there is no such material
        basis = str(given.get("basis", "")).strip().lower()
        if is_own_basis(basis):
            if basis != material.basis.lower():
                cls._require_own_values(given)
            basis = "minimum"
        superseded_keys = {other for key in given for other in cls.displaces.get(key, ())}
        return {
            key: value
            for key, value in material.values(basis, cls._class_of_library_entries()).items()
            if key in cls.model_fields and key not in superseded_keys
        }

    @classmethod
    def _require_own_values(cls, given: dict[str, Any]) -> None:
        """Refuse a basis such as "B" where all the material's values are the library's.

        The user would take those for statistical allowables, which they are not.
        """
        own_keys = given.keys() & cls.model_fields.keys() - set(GEOMETRY_KEYS)
        if not any(cls.quantity(key) for key in own_keys):
            cause = "describes the table's own values, but all of them are the library's"
            remedy = 'Give the strengths that have this basis, or write "typical" or "minimum".'
            raise InputError(cause, remedy, "basis")

    @classmethod
    def _implied_values(cls, given: dict[str, Any]) -> dict[str, Any]:
        """Give the library's values for the material that the table names."""
        return cls._library_values(given)

    @classmethod
    def _keys_in_doubt_after_fault(
        cls, given: set[str], faulty: set[str], has_failed: bool
    ) -> set[str]:
        """Give the keys that the library might have supplied, if the material was not found."""
        return set(cls.supplied) if has_failed or "material" in faulty else set()
