"""Warnings about a valid case: values that are probably not what was meant."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.case.concerns import Concern
from thomsen_fenicsx.case.fills import Fill
from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.case.material import Material
from thomsen_fenicsx.case.outlined import Outlined
from thomsen_fenicsx.case.ply import Ply
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.case.sheets import Face
from thomsen_fenicsx.case.table import CaseTable
from thomsen_fenicsx.errors import shown
from thomsen_fenicsx.material import library
from thomsen_fenicsx.material.elastic import implied_poisson
from thomsen_fenicsx.material.laminate import SYMMETRIC, Laminate


class _Range(NamedTuple):
    low: float
    high: float
    unit: str


DIRECTIONS_AVERAGED = "directions-averaged"
TABLES_OF_AN_INSERT = ("insert", "potting", "core_patch", "top_doubler", "bottom_doubler")
_QUASI_ISOTROPIC = 0.1  # the most `anisotropy` of a laminate that counts as quasi-isotropic
_USUAL_FACE = {
    "thickness": _Range(0.02, 30.0, "mm"),
    "E": _Range(500.0, 1e6, "MPa"),
    "strength": _Range(5.0, 7e3, "MPa"),
    "tensile_strength": _Range(5.0, 7e3, "MPa"),
    "compressive_strength": _Range(5.0, 7e3, "MPa"),
}
_USUAL_CORE = {
    "E": _Range(2.5, 2e4, "MPa"),
    "G": _Range(0.9, 8e3, "MPa"),
    "shear_strength": _Range(0.03, 30.0, "MPa"),
    "compressive_strength": _Range(0.05, 60.0, "MPa"),
    "tensile_strength": _Range(0.05, 60.0, "MPa"),
    "cell_size": _Range(0.5, 50.0, "mm"),
}
# Wide enough for real parts, and narrow enough that a typical value times 1,000 falls outside.
_USUAL = {
    "panel": {"radius": _Range(5.0, 2e4, "mm")},
    "top_face": _USUAL_FACE,
    "bottom_face": _USUAL_FACE,
    "top_doubler": _USUAL_FACE,
    "bottom_doubler": _USUAL_FACE,
    "core": _USUAL_CORE | {"thickness": _Range(0.5, 500.0, "mm")},
    "core_patch": _USUAL_CORE,
    "potting": {
        "E": _Range(30.0, 1e5, "MPa"),
        "G": _Range(10.0, 4e4, "MPa"),
        "strength": _Range(0.5, 500.0, "MPa"),
    },
    "hard_points": {"E": _Range(2.5, 1e6, "MPa"), "strength": _Range(0.5, 7e3, "MPa")},
    "plates": _USUAL_FACE,
    "insert": {"radius": _Range(0.5, 300.0, "mm"), "E": _Range(500.0, 1e6, "MPa")},
}


def _escape_braces(text: str) -> str:
    """Keep a user's braces from being read as fields when a concern's text is formatted."""
    return text.replace("{", "{{").replace("}", "}}")


def _unusual_values(tables: Mapping[str, CaseTable]) -> Iterator[Concern]:
    """Warn of each value outside its usual range, which hints at a wrong unit.

    `tables` are those of a case file, by name, such as "core". Each concern yielded holds the
    condition under which it becomes a warning.
    """
    for kind, usual_ranges in _USUAL.items():
        for table_name in (name for name in tables if name.partition(".")[0] == kind):
            yield from _values_outside(usual_ranges, table_name, tables[table_name])


def _values_outside(
    usual_ranges: Mapping[str, _Range], table_name: str, table: CaseTable
) -> Iterator[Concern]:
    """Warn of each value of one table that is outside its usual range."""
    for key, (low, high, unit) in usual_ranges.items():
        value = getattr(table, key)
        if value is None:
            continue
        text = (
            f"{table_name}.{key} is {{:g}} {unit}, outside the usual {low:g} to {high:g} "
            f"{unit}. Check its unit: it may be off by a factor of 1,000."
        )
        yield Concern((value < low) | (value > high), "unusual-value", text, (value,))


def _poisson_concerns(part: str, material: Fill | Face) -> Iterator[Concern]:
    """Warn where the E and G of an isotropic material imply an unlikely Poisson's ratio.

    `material` is a face, a core or a potting, and `part` is its name in the case file.
    """
    if material.E is None or material.G is None:
        return
    if isinstance(material, Fill) and material.kind != "isotropic":
        return
    implied_nu = implied_poisson(material.E, material.G)
    is_isotropic = material.is_isotropic if isinstance(material, Fill) else True
    if not np.all(is_isotropic):
        text = (
            f"{part}: E and G imply a Poisson's ratio of {{:.2f}}, so it is taken as transversely "
            "isotropic: E through the thickness, G in transverse shear, an in-plane modulus of "
            "{:g} MPa and a Poisson's ratio of {:g}. "
            'Set kind = "transversely-isotropic" to confirm that, or to give other values.'
        )
        values = (implied_nu, material.law.E_plane, material.law.nu)
        yield Concern(np.logical_not(is_isotropic), "not-isotropic", text, values)
    if material.nu is None:
        text = (
            f"{part}: E and G imply a negative Poisson's ratio, {{:.2f}}, which is used as it is. "
            "Check both values and the kind of material."
        )
        yield Concern(is_isotropic & (implied_nu < -0.01), "negative-poisson", text, (implied_nu,))


def _woven_pair_concerns(part: str, laminate: Laminate[Ply]) -> Iterator[Concern]:
    """Warn where a layup has a pair such as ±45 of a fabric, which may be meant as one ply.

    `part` names the face or doubler. A concern becomes a warning only if its ply is woven.
    """
    for name, ply in laminate.materials.items():
        pair_texts = [pair.text for pair in laminate.layup.pairs if pair.material == name]
        if pair_texts:
            text = (
                f"{part}: the ply is woven, and {shown(max(pair_texts, key=len))} counts as two "
                f"plies of it, {len(laminate.plies)} in all. For one woven ply write its warp's "
                f"angle alone, such as 45{name}; for two, write 45{name}/-45{name} or "
                f"0{name}/90{name}."
            )
            yield Concern(ply.is_woven, "layup-woven-pairs", _escape_braces(text))


def _averaging_concerns(part: str, laminate: Laminate[Ply]) -> Iterator[Concern]:
    """Warn where averaging a laminate over directions loses much of its stiffness."""
    anisotropy = laminate.anisotropy
    text = (
        f"{part}: the layup is far from quasi-isotropic: its membrane stiffness varies by "
        "{:.0%} with direction. The model uses the mean, so the stresses along its "
        "stiffest direction, and the strains along its softest, are too small."
    )
    yield Concern(anisotropy > _QUASI_ISOTROPIC, "layup-not-quasi-isotropic", text, (anisotropy,))
    coupling = laminate.coupling
    text = (
        f"{part}: the layup is not symmetric: its B matrix amounts to {{:.0%}} of the "
        "face's thickness. The model leaves out that coupling of stretching and bending."
    )
    yield Concern(coupling > SYMMETRIC, "layup-not-symmetric", text, (coupling,))


def _library_concerns(part: str, table: Material, library_file: str | None) -> Iterator[Concern]:
    """Warn where a material was found under another name, or lacks the minimum values asked for.

    `table` is the case file's table called `part`, such as "core". `library_file` is the user's own
    file of materials, if there is one.
    """
    entry = None
    if table.material:
        with library.including(library_file):
            entry = library.find(table.material, table.uses)
        # `spelling` drops capitals and spaces, so a difference in those alone gives no warning.
        if library.spelling(table.material) != library.spelling(entry.name):
            text = f"{part}: the material {shown(table.material)} is taken as {shown(entry.name)}."
            yield Concern(True, "material-matched", _escape_braces(text))
    if str(table.basis).lower() == "minimum":
        has_minimum_values = entry is not None and (bool(entry.minimum) or entry.basis != "typical")
        text = (
            f'{part}: basis is "minimum", but there are no minimum values for it; typical ones '
            "are used."
        )
        yield Concern(not has_minimum_values, "no-minimum-values", text)


def _direction_concerns(part: str, fill: Fill) -> Iterator[Concern]:
    """Warn where a honeycomb's shear modulus or strength is known in only one direction.

    L is the ribbon direction, and W lies across it. `fill` is the core or potting called `part`.
    """
    for key in ("G", "shear_strength"):
        known_directions = [axis for axis in "LW" if getattr(fill, f"{key}_{axis}") is not None]
        if len(known_directions) == 1:
            direction = known_directions[0]
            text = f"{part}: {key} is known only in the {direction} direction, and is used in all."
            yield Concern(True, "one-direction-only", text)


def _laminate_concerns(part: str, face: Face, library_file: str | None) -> Iterator[Concern]:
    """Yield the concerns about a face's layup and its plies. An isotropic face has none."""
    laminate = face.laminate
    if laminate is None:
        return
    yield from _woven_pair_concerns(part, laminate)
    if face.ply:
        yield from _library_concerns(f"{part}.ply", face.ply, library_file)
    for name, ply in (face.plies or {}).items():
        yield from _library_concerns(f"{part}.plies.{name}", ply, library_file)


def averaging_advice(joint: Joint) -> Iterator[Concern]:
    """Yield the possible warnings for a model that averages a joint's directions."""
    text = (
        "The directions of plies and honeycomb are averaged here. The 1D model keeps them, except "
        'in `compare` and `curve`, with theory = "extended" and directions = "true" under [model].'
    )
    is_unasked = joint.has_directions and not joint.asks_for_averaging
    yield Concern(is_unasked, DIRECTIONS_AVERAGED, text)
    for part, laminate in joint.laminates.items():
        if part in joint.given_parts:
            yield from _averaging_concerns(part, laminate)


def advice(subject: Case | Joint) -> Iterator[Concern]:
    """Yield the possible warnings about the values of a joint, or of a case's joint and panel.

    A joint is an insert with its potting and the sandwich round it. Each `Concern` holds the
    condition under which its warning is given.
    """
    joint = subject.joint if isinstance(subject, Case) else subject
    if isinstance(subject, Case):
        yield from _unusual_values({"panel": subject.panel})
    yield from _material_advice(joint.given_parts, joint.library)


def layout_advice(case: Case) -> Iterator[Concern]:
    """Yield the possible warnings about a whole panel's drawings, hard points and plates."""
    parts = case.layout.shaped_parts
    for key, table in {"panel": case.panel, **parts}.items():
        if isinstance(table, Outlined) and table.outline_notes:
            text = f"In the drawing of {key}.outline, {', and '.join(table.outline_notes)}."
            yield Concern(True, "drawing-read-as", _escape_braces(text))
    unused = [f"[{name}]" for name in TABLES_OF_AN_INSERT if name in case.model_fields_set]
    text = f"The panel has no [[inserts]], so these tables are not used: {', '.join(unused)}."
    yield Concern(bool(unused) and not case.inserts, "no-inserts", text)
    # A concern's text is formatted, so the braces in a part's name must be doubled.
    by_plain_key = {_escape_braces(key): part for key, part in parts.items()}
    yield from _material_advice(by_plain_key, case.library)


def _material_advice(parts: Mapping[str, CaseTable], library_file: str | None) -> Iterator[Concern]:
    """Yield the possible warnings about the materials of some parts, given by their keys."""
    yield from _unusual_values(parts)
    for part, table in parts.items():
        if not isinstance(table, Fill | Face):
            continue
        yield from _poisson_concerns(part, table)
        yield from _library_concerns(part, table, library_file)
        if isinstance(table, Fill):
            yield from _direction_concerns(part, table)
        else:
            yield from _laminate_concerns(part, table, library_file)
