"""Warnings about a valid case: values that are probably not what was meant."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from thomsen_fenicsx.case.concerns import Concern
from thomsen_fenicsx.case.material import Material
from thomsen_fenicsx.case.parts import Face, Fill
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import shown
from thomsen_fenicsx.material import library
from thomsen_fenicsx.material.elastic import implied_poisson

_QUASI_ISOTROPIC = 0.1
_SYMMETRIC = 0.02
_FACE = {
    "thickness": (0.02, 30.0),
    "E": (500.0, 1e6),
} | dict.fromkeys(("strength", "tensile_strength", "compressive_strength"), (5.0, 7e3))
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


def _unformatted(text: str) -> str:
    return text.replace("{", "{{").replace("}", "}}")


def _unusual_values(case: Case) -> Iterator[Concern]:
    for part in (part for part in _USUAL if part in case.model_fields_set):
        for name, (low, high) in _USUAL[part].items():
            if (value := getattr(getattr(case, part), name)) is not None:
                unit = "mm" if name in ("thickness", "radius", "cell_size") else "MPa"
                text = (
                    f"{part}.{name} is {{:g}} {unit}, outside the usual {low:g} to {high:g} "
                    f"{unit}. Check its unit: it may be off by a factor of 1,000."
                )
                yield Concern((value < low) | (value > high), "unusual-value", text, (value,))


def _material_notes(part: str, table: Fill | Face) -> Iterator[Concern]:
    if table.G is None or getattr(table, "kind", "isotropic") != "isotropic":
        return
    implied, isotropic = implied_poisson(table.E, table.G), getattr(table, "is_isotropic", True)
    if not np.all(isotropic):
        text = (
            f"{part}: E and G imply a Poisson's ratio of {{:.2f}}, so it is taken as transversely "
            "isotropic: E through the thickness, G in transverse shear, an in-plane modulus of "
            "{:g} MPa and a Poisson's ratio of {:g}. "
            'Set kind = "transversely-isotropic" to confirm that, or to give other values.'
        )
        values = (implied, table.law.E_plane, table.law.nu)
        yield Concern(np.logical_not(isotropic), "not-isotropic", text, values)
    if table.nu is None:
        text = (
            f"{part}: E and G imply a negative Poisson's ratio, {{:.2f}}, which is used as it is. "
            "Check both values and the kind of material."
        )
        yield Concern(isotropic & (implied < -0.01), "negative-poisson", text, (implied,))


def _laminate_notes(part: str, face: Face) -> Iterator[Concern]:
    if not (laminate := face.laminate):
        return
    swing, shift = laminate.anisotropy, laminate.coupling
    for name, ply in laminate.materials.items():
        if pairs := [text for text, material in laminate.layup.pairs if material == name]:
            text = (
                f"{part}: the ply is woven, and {shown(max(pairs, key=len))} counts as two "
                f"plies of it, {len(laminate.plies)} in all. For one woven ply write its warp's "
                f"angle alone, such as 45{name}; for two, write 45{name}/-45{name} or "
                f"0{name}/90{name}."
            )
            yield Concern(ply.is_woven, "layup-woven-pairs", _unformatted(text))
    text = (
        f"{part}: the layup is far from quasi-isotropic: its membrane stiffness varies by "
        "{:.0%} with direction. The model uses the mean, so the stresses along its "
        "stiffest direction, and the strains along its softest, are too small."
    )
    yield Concern(swing > _QUASI_ISOTROPIC, "layup-not-quasi-isotropic", text, (swing,))
    text = (
        f"{part}: the layup is not symmetric: its B matrix amounts to {{:.0%}} of the "
        "face's thickness. The model leaves out that coupling of stretching and bending."
    )
    yield Concern(shift > _SYMMETRIC, "layup-not-symmetric", text, (shift,))


def _library_notes(part: str, table: Material | None, own_file: str | None) -> Iterator[Concern]:
    with library.including(own_file):
        entry = library.find(table.material, table.uses) if table and table.material else None
    if table and entry and library.spelling(str(table.material)) != library.spelling(entry.name):
        text = f"{part}: the material {shown(table.material)} is taken as {shown(entry.name)}."
        yield Concern(True, "material-matched", _unformatted(text))
    if table and str(table.basis).lower() == "minimum":
        known = entry and entry.minimum
        text = f'{part}: basis is "minimum", but there are no minimum values for it; typical ones'
        yield Concern(not known, "no-minimum-values", f"{text} are used.")
    for key in ("G", "shear_strength") if isinstance(table, Fill) else ():
        given = [side for side in "LW" if getattr(table, f"{key}_{side}") is not None]
        if len(given) == 1:
            text = f"{part}: {key} is known only in the {given[0]} direction, and is used in all."
            yield Concern(True, "one-direction-only", text)


def advice(case: Case) -> Iterator[Concern]:
    yield from _unusual_values(case)
    for part, table in case.__dict__.items():
        if isinstance(table, Fill | Face) and part in case.model_fields_set:
            yield from _material_notes(part, table)
            yield from _library_notes(part, table, case.library)
            if isinstance(table, Face):
                yield from _laminate_notes(part, table)
                named = {f"plies.{name}": x for name, x in (table.plies or {}).items()}
                for key, ply in {"ply": table.ply, **named}.items():
                    yield from _library_notes(f"{part}.{key}", ply, case.library)
