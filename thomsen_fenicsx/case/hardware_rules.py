"""What hardware is possible. Each rule also works on arrays of samples."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from thomsen_fenicsx.case.parts import Face
from thomsen_fenicsx.case.rules import Rule, at_most, below, independently

if TYPE_CHECKING:
    from thomsen_fenicsx.case.schema import Case

_NEEDS_BOLT = 'Remove it, or set kind = "through" and joint = "bolted" under [insert].'


def _within(key: str, small: Any, other: str, large: Any, remedy: str) -> Rule:
    cause = f"{{:g}} mm is not smaller than {other}, {{:g}} mm"
    return Rule(below(small, large), key, cause, remedy, (small, large))


def _shape(case: Case) -> Iterator[Rule]:
    insert, remedy = case.insert, "Radii grow from the bore through the waist to the flanges."
    if insert.bore_radius is not None:
        other = "insert.radius" if insert.waist_radius is None else "insert.waist_radius"
        yield _within("insert.bore_radius", insert.bore_radius, other, insert.stem_radius, remedy)
    if insert.waist_radius is None or insert.flange_thickness is None:
        return
    yield _within(
        "insert.waist_radius", insert.waist_radius, "insert.radius", insert.radius, remedy
    )
    length = case.thickness if insert.length is None else insert.length
    yield Rule(
        below(2 * insert.flange_thickness, length),
        "insert.flange_thickness",
        "{:g} mm makes the two flanges meet, within the insert's length, {:g} mm",
        "Make them thinner, or remove the waist.",
        (insert.flange_thickness, length),
    )
    cause = "is missing, so nothing fills the insert's groove"
    yield Rule(case.potting is not None, "potting", cause, "Add [potting], or remove the waist.")


def _bolt(case: Case) -> Iterator[Rule]:
    if not case.insert.is_bolted:
        cause = "applies to bolted joints only"
        yield Rule(case.bolt is None, "bolt", cause, _NEEDS_BOLT)
        yield Rule(case.load.preload == 0, "load.preload", cause, _NEEDS_BOLT)
        for name in ("top_doubler", "bottom_doubler"):
            yield Rule(
                getattr(getattr(case, name), "bonded", True), f"{name}.bonded", cause, _NEEDS_BOLT
            )
        return
    bore, bolt = case.inner_radius, case.bolt
    for side, radius in case.washers.items():
        key = f"bolt.{side}_washer_radius"
        is_given = getattr(bolt, f"{side}_washer_radius", None) is not None
        yield Rule(is_given or not case.insert.is_hole, key, "is missing", "Add it under [bolt].")
        cause = "{:g} mm puts the washer inside the bore, {:g} mm"
        yield Rule(below(bore, radius), key, cause, "Make it larger.", (radius, bore))
        yield _within(key, radius, "panel.radius", case.panel.radius, "Make it smaller.")
        if plate := getattr(case, f"{side}_doubler"):
            cause = f"{{:g}} mm reaches past {side}_doubler.radius, {{:g}} mm"
            remedy = "The washer must lie on its plate."
            yield Rule(at_most(radius, plate.radius), key, cause, remedy, (radius, plate.radius))
    if bolt and bolt.radius is not None:
        cause = "{:g} mm does not fit in the bore, {:g} mm"
        remedy = 'For an M6 bolt, write diameter = "6 mm".'
        yield Rule(at_most(bolt.radius, bore), "bolt.radius", cause, remedy, (bolt.radius, bore))
    if bolt and bolt.tightening_torque is not None:
        cause, is_given = (
            "is given beside bolt.tightening_torque",
            "preload" in case.load.model_fields_set,
        )
        yield Rule(not is_given, "load.preload", cause, "Keep one of the two.")


def _support(case: Case) -> Iterator[Rule]:
    is_free = case.panel.edge == "free"
    if not (ring := case.support_ring):
        yield Rule(
            not is_free, "panel.edge", "is free, so nothing holds the panel", "Add [support_ring]."
        )
        return
    yield Rule(is_free, "panel.edge", "is held, and so is the support ring", 'Set it to "free".')
    outer, edge, key = ring.radius + ring.width, case.panel.radius, "support_ring.radius"
    cause = "{:g} mm with the width puts the ring off the panel, whose radius is {:g} mm"
    yield Rule(at_most(outer, edge), key, cause, "Make the panel larger.", (outer, edge))
    washer = {f"bolt.{x}_washer_radius": r for x, r in case.washers.items() if x == ring.face}
    for name, radius in {"insert.radius": case.insert.radius, **washer}.items():
        cause = f"{{:g}} mm puts the ring within {name}, {{:g}} mm"
        yield Rule(
            at_most(radius, ring.radius), key, cause, "Make it larger.", (ring.radius, radius)
        )
    if step := getattr(case, f"{ring.face}_doubler"):
        is_flat = at_most(step.radius, ring.radius) | at_most(outer, step.radius)
        cause = f"puts the ring across the edge of {ring.face}_doubler"
        yield Rule(is_flat, key, cause, "Move it on to the doubler, or clear of it.")


def _heat(case: Case) -> Iterator[Rule]:
    is_idle, cause = case.load.temperature_change == 0, "is missing, and the temperature changes"
    for part, table in case.__dict__.items():
        if getattr(table, "expansion", 0.0) is not None or (part == "insert" and table.is_hole):
            continue
        remedy = 'Add it, like "23e-6 /K".'
        if isinstance(table, Face) and (laminate := table.laminate):
            if all(x.mean_expansion is not None for x in laminate.materials.values()):
                continue
            remedy = f"{remedy} Or give each ply its expansion and expansion_across."
        yield Rule(is_idle, f"{part}.expansion", cause, remedy)


def rules(case: Case) -> Iterator[Rule]:
    return independently(_shape(case), _bolt(case), _support(case), _heat(case))
