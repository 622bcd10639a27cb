"""The spelling of dotted keys such as "core.G" and "inserts.A.potting.radius"."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import NamedTuple

from thomsen_fenicsx.errors import InputError, shown, suggestion
from thomsen_fenicsx.material.layup import PLY_NAME
from thomsen_fenicsx.units import NUMBER, Quantity

NAMED_PLIES = "plies"  # the key of a face under which tables have names of the user's own
SHAPED_LISTS = ("cutouts", "hard_points", "plates", "pressures")  # whose tables have a shape
LISTS = ("inserts", "brackets", *SHAPED_LISTS)  # the keys of a case that list named tables
NAMED_FACTORS = "design.factors"  # under which numbers have names of the user's own
FACTOR = Quantity(NUMBER, 1e-3, 1e3)  # the limits of each of those


class EntryKey(NamedTuple):
    """A key of one insert or bracket, such as "inserts.A.potting.radius", taken apart."""

    list_name: str  # one of `LISTS`
    name: str  # "A"
    inner_key: str  # "potting.radius", or "x"

    @property
    def is_of_joint(self) -> bool:
        """Whether it is a key of the insert's own [insert], [potting] or [bolt] table."""
        return self.inner_key.startswith(("insert.", "potting.", "bolt."))


def named_entry(key: str) -> EntryKey | None:
    """Split a key such as "inserts.A.potting.radius" into list, name and rest, or give None."""
    sub_tables = r"insert\.allowable|insert|potting|bolt|stiffness|foot_stiffness"
    pattern = rf"({'|'.join(LISTS)})\.(.+?)\.((?:(?:{sub_tables})\.)?\w+)"
    of_plate_ply = rf"(plates)\.(.+?)\.((?:ply|{NAMED_PLIES}\.{PLY_NAME})\.\w+)"
    match = re.fullmatch(of_plate_ply, str(key)) or re.fullmatch(pattern, str(key))
    if match is None:
        return None
    return EntryKey(list_name=match[1], name=match[2], inner_key=match[3])


def factor_name(key: str) -> str | None:
    """Give the name in a key such as "design.factors.fitting", or None for any other key.

    The name is all the rest of the key, so it may hold dots and spaces.
    """
    _, prefix, name = str(key).partition(f"{NAMED_FACTORS}.")
    return name.strip() if prefix and str(key).startswith(prefix) else None


def key_path(key: str) -> list[str]:
    """Split a dotted key into the names of its tables and its own. A factor's name stays whole."""
    name = factor_name(key)
    return key.split(".") if name is None else [*NAMED_FACTORS.split("."), name]


def without_user_names(key: str) -> str:
    """Take the user's own names out of a key, to give the listed key of the same kind.

    So "inserts.A.x" gives "inserts.x", "inserts.A.potting.radius" gives "potting.radius", and
    "top_face.plies.f.E1" gives "top_face.ply.E1". Any named factor gives "design.factors".
    """
    if factor_name(key) is not None:
        return NAMED_FACTORS
    parts = named_entry(key)
    if parts is not None and parts.list_name == "inserts" and parts.is_of_joint:
        return parts.inner_key
    unnamed = str(key) if parts is None else f"{parts.list_name}.{parts.inner_key}"
    return re.sub(rf"\.{NAMED_PLIES}\.{PLY_NAME}\.", ".ply.", unnamed)


def radius_key(key: str) -> str:
    """Give the key of the radius that a key of a diameter stands for, or else the key itself."""
    if factor_name(key) is not None:
        return key
    return re.sub(r"(?<![^._])diameter$", "radius", key)


def find_quantity(key: str, known_keys: Mapping[str, Quantity | None]) -> Quantity:
    """Give the dimension and the limits of a numeric key among `known_keys`, or refuse the key.

    `key` is dotted, such as "core.G". In `known_keys`, a key that holds no number has None.
    """
    if factor_name(key):
        return FACTOR
    quantity = known_keys.get(without_user_names(key))
    if quantity is not None:
        return quantity
    radius = radius_key(str(key))
    is_diameter = known_keys.get(radius) is not None
    if is_diameter:
        raise InputError(f"{shown(key)} is kept as a radius", f"Use '{radius}'.")
    numeric_keys = [name for name, quantity in known_keys.items() if quantity is not None]
    remedy = suggestion(str(key), numeric_keys)
    raise InputError(f"{shown(key)} is not a numeric key of a case", remedy)


def printable(name: object) -> str:
    """Make a user's key or name fit to be part of a dotted key in a message."""
    text = str(name)
    return text if text.isprintable() and 0 < len(text) < 70 else shown(name)
