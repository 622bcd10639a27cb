"""The record of the joint and the panel that an insert's allowables were tested in."""

from __future__ import annotations

from collections.abc import Mapping
from typing import cast

import numpy as np

from thomsen_fenicsx import units
from thomsen_fenicsx.arrays import Truth
from thomsen_fenicsx.case.key_names import printable, radius_key
from thomsen_fenicsx.case.quantities import spelt_as_choice
from thomsen_fenicsx.errors import InputError, shown, suggestion
from thomsen_fenicsx.material import library
from thomsen_fenicsx.material.insert_parts import flattened

# By dotted key, a length in mm or a word. None says that the specimen had no such feature.
type Specimen = dict[str, float | str | None]

INSERT_SHAPE = (
    *("kind", "joint", "radius", "length"),
    *("bore_radius", "waist_radius", "flange_thickness"),
)
POTTING_SHAPE = ("radius", "width", "depth")
_OF_A_SHEET = ("material", "thickness", "layup", "ply.material", "ply.thickness")
_OF_A_CORE = ("material", "cell_size")
_KEYS_BY_TABLE = {
    "top_face": _OF_A_SHEET,
    "bottom_face": _OF_A_SHEET,
    "core": (*_OF_A_CORE, "thickness"),
    "insert": (*INSERT_SHAPE, "material"),
    "potting": (*POTTING_SHAPE, "material"),
    "core_patch": (*_OF_A_CORE, "radius"),
    "top_doubler": (*_OF_A_SHEET, "radius"),
    "bottom_doubler": (*_OF_A_SHEET, "radius"),
    "bolt": ("top_washer_radius", "bottom_washer_radius"),
}
# The keys of a case that say what was tested: its geometry, and the names of its materials.
SPECIMEN_KEYS = tuple(f"{table}.{key}" for table, keys in _KEYS_BY_TABLE.items() for key in keys)
_WORDS = ("material", "layup", "kind", "joint")
_LENGTH = units.Quantity(units.LENGTH, 1e-4, 1e6)
_SAME_LENGTH = 1e-4  # the share by which two lengths may differ, as after a change of units


def read_specimen(written: object, system: str | None) -> Specimen:
    """Convert a table `tested_in` to mm, by dotted key. `system` gives bare numbers their unit."""
    if not isinstance(written, Mapping):
        raise InputError("must be a table", 'Write tested_in.core.thickness = "20 mm", say.')
    specimen: Specimen = {}
    for written_key, value in flattened(written).items():
        key = radius_key(written_key)
        if key not in SPECIMEN_KEYS:
            raise InputError("unknown key", suggestion(key, SPECIMEN_KEYS), printable(written_key))
        if value is None or key.endswith(_WORDS):
            specimen[key] = None if value is None else str(value)
            continue
        try:
            specimen[key] = _LENGTH.read(value, system) / (1 if key == written_key else 2)
        except InputError as error:
            raise error.located(key=written_key) from None
    return specimen


def value_in(joint: object, key: str) -> float | str | None:
    """Give the value of one of the `SPECIMEN_KEYS` in a joint, or in a case. It may be an array."""
    potting = getattr(joint, "potting", None)
    if potting is not None and key in ("potting.radius", "potting.width"):
        insert_radius = cast("float", value_in(joint, "insert.radius"))
        outer_radius: float = potting.outer_radius(insert_radius)
        return outer_radius if key == "potting.radius" else outer_radius - insert_radius
    value = joint
    for name in key.split("."):
        value = getattr(value, name, None)
    return cast("float | str | None", value)


def _as_compared(key: str, word: object) -> object:
    """Give a word in the form in which it is compared: a material by its library's name."""
    if key.endswith("material") and (entry := library.lookup(str(word))):
        return entry.name
    return spelt_as_choice(word) if key.endswith(("kind", "joint")) else library.spelling(str(word))


def differs(joint: object, key: str, tested: float | str | None) -> Truth:
    """Tell whether a joint's value of a key differs from the tested one, in each sample."""
    value = value_in(joint, key)
    if value is None or tested is None:
        return value is not tested
    if isinstance(value, str) or isinstance(tested, str):
        return _as_compared(key, value) != _as_compared(key, tested)
    return np.abs(value - tested) > _SAME_LENGTH * tested


def in_words(key: str, value: float | str | None) -> str:
    """Write one value of a specimen, as in "core.thickness = 20 mm"."""
    if value is None:
        return f"no {key}"
    return f"{key} = {shown(value)}" if isinstance(value, str) else f"{key} = {value:.5g} mm"
