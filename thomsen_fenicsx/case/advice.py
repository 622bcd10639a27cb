"""Warnings about a valid case: values that are probably not what was meant."""

from __future__ import annotations

from collections.abc import Iterator

from thomsen_fenicsx.case.parts import Face, Fill
from thomsen_fenicsx.case.schema import Case

_FACE = {"thickness": (0.02, 30.0), "E": (500.0, 1e6), "strength": (5.0, 7e3)}
_CORE = {
    "E": (2.5, 2e4),
    "G": (0.9, 8e3),
    "shear_strength": (0.03, 30.0),
    "compressive_strength": (0.05, 60.0),
    "tensile_strength": (0.05, 60.0),
    "cell_size": (0.5, 50.0),
}
# Wide enough for real parts, and narrow enough that a typical value times 1,000 falls outside.
_USUAL = {
    "panel": {"radius": (5.0, 2e4)},
    "top_face": _FACE,
    "bottom_face": _FACE,
    "top_doubler": _FACE,
    "bottom_doubler": _FACE,
    "core": _CORE | {"thickness": (0.5, 500.0)},
    "core_patch": _CORE,
    "potting": {"E": (30.0, 1e5), "G": (10.0, 4e4), "strength": (0.5, 500.0)},
    "insert": {"radius": (0.5, 300.0), "E": (500.0, 1e6)},
}


def _unusual_values(case: Case) -> Iterator[str]:
    for part, ranges in _USUAL.items():
        if part not in case.model_fields_set:
            continue
        table = getattr(case, part)
        for name, (low, high) in ranges.items():
            value = getattr(table, name)
            if value is not None and not low <= value <= high:
                unit = "mm" if name in ("thickness", "radius", "cell_size") else "MPa"
                yield (
                    f"{part}.{name} is {value:g} {unit}, outside the usual {low:g} to {high:g} "
                    f"{unit}. Check its unit: it may be off by a factor of 1,000."
                )


def _material_notes(part: str, table: Fill | Face) -> Iterator[str]:
    if isinstance(table, Fill) and table.kind == "isotropic" and not table.is_isotropic:
        law = table.law
        yield (
            f"{part}: E and G imply a Poisson's ratio of {law.E / (2 * law.G) - 1:.2f}, so it is "
            "taken as transversely isotropic: E through the thickness, G in transverse shear, "
            f"an in-plane modulus of {law.E_plane:g} MPa and a Poisson's ratio of {law.nu:g}. "
            'Set kind = "transversely-isotropic" to confirm that, or to give other values.'
        )
    elif table.nu is None and table.law.nu < -0.01:
        yield (
            f"{part}: E and G imply a negative Poisson's ratio, {table.law.nu:.2f}, which is used "
            "as it is. Check both values and the kind of material."
        )


def advice(case: Case) -> list[str]:
    notes = list(_unusual_values(case))
    for part, table in case.__dict__.items():
        if isinstance(table, Fill | Face) and part in case.model_fields_set:
            notes += _material_notes(part, table)
    return notes
