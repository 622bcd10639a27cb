"""What must hold for a bolt that gives its size. Each rule also works on arrays of samples."""

from __future__ import annotations

from collections.abc import Iterator

from thomsen_fenicsx.case.bolt import WASHER_KEYS, Bolt
from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.case.loads import Load
from thomsen_fenicsx.case.rules import Rule, below


def screw_has_no_washers(bolt: Bolt) -> Iterator[Rule]:
    """Require a [bolt] that serves only screws to have no washer on the panel."""
    for key in WASHER_KEYS:
        yield Rule(
            holds=getattr(bolt, key) is None,
            key=f"bolt.{key}",
            cause="applies to bolted joints only",
            remedy="Remove it, since a screw clamps its fitting to the insert alone.",
        )


def _screw_fits_insert(joint: Joint, bolt: Bolt) -> Iterator[Rule]:
    """Require a screw to be thinner than its insert, with no washer on the panel."""
    insert = joint.insert
    assert bolt.radius is not None
    yield Rule(
        holds=below(bolt.radius, insert.stem_radius),
        key="bolt.size",
        cause="is {:g} mm across, and does not fit in an insert that is {:g} mm across",
        remedy="Take a thinner screw, or a wider insert.",
        values=(2 * bolt.radius, 2 * insert.stem_radius),
        rests_on=("insert.radius", "insert.waist_radius"),
    )
    yield from screw_has_no_washers(bolt)
    yield Rule(
        holds=insert.kind == "through" or bolt.fitting_side != "bottom",
        key="bolt.fitting_side",
        cause='is "bottom", but a potted insert opens through the top face',
        remedy="Remove it.",
    )


def _heat_has_its_keys(bolt: Bolt, load: Load) -> Iterator[Rule]:
    """Require all that the change of preload needs, if the temperature changes."""
    is_unheated = load.temperature_change == 0
    remedies = {
        "E": "Add it, or name a property_class.",
        "expansion": "Add it, or name a property_class.",
        "fitting_thickness": "Add the thickness that the bolt clamps besides the panel, or 0 mm.",
    }
    for key, remedy in remedies.items():
        if getattr(bolt, key) is None:
            cause = "is missing, and the temperature changes"
            yield Rule(holds=is_unheated, key=f"bolt.{key}", cause=cause, remedy=remedy)
    if bolt.fitting_thickness is not None and bolt.fitting_expansion is None:
        yield Rule(
            holds=is_unheated | (bolt.fitting_thickness == 0),
            key="bolt.fitting_expansion",
            cause="is missing, and the temperature changes",
            remedy='Add it, like "23e-6 /K".',
        )


def checked_bolt_rules(joint: Joint, load: Load) -> Iterator[Rule]:
    """Yield the rules of a bolt that has margins of its own. Any other joint has none."""
    bolt = joint.checked_bolt
    if bolt is None:
        return
    if not joint.insert.is_bolted:
        yield from _screw_fits_insert(joint, bolt)
    yield from _heat_has_its_keys(bolt, load)
