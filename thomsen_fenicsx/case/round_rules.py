"""What must hold in a round case: the joint's own rules, and that the joint fits the panel.

Each rule also works on arrays of samples. A study's checkpoint knows a rule by its place among all
the rules of its case, so their order must stay.
"""

from __future__ import annotations

from collections.abc import Iterator

from thomsen_fenicsx.case import joint_rules
from thomsen_fenicsx.case.bolt_rules import checked_bolt_rules
from thomsen_fenicsx.case.hardware import SupportRing
from thomsen_fenicsx.case.joint import SIDES, Joint
from thomsen_fenicsx.case.joint_rules import Radius, must_be_larger, must_be_smaller
from thomsen_fenicsx.case.loads import Load
from thomsen_fenicsx.case.outline import Panel
from thomsen_fenicsx.case.rules import Rule, at_most, chain_skipping_unreadable


def _radii_grow(joint: Joint, panel: Panel) -> Iterator[Rule]:
    """Require each ring of the joint to reach beyond the one within it, and end before the edge.

    The rings are the insert, the potting and the core patch. A doubler need only reach beyond the
    insert, and end before the edge.
    """
    panel_radius = Radius("panel.radius", panel.radius)
    yield from joint_rules.radii_increase_outwards(joint)
    outermost_ring = joint_rules.radii_between_faces(joint)[-1]
    yield must_be_larger(panel_radius, outermost_ring)
    for doubler_radius in joint_rules.doubler_radii(joint):
        yield joint_rules.doubler_covers_insert(joint, doubler_radius)
        yield must_be_larger(panel_radius, doubler_radius)


def _bolt_and_washers_fit(joint: Joint, panel: Panel, load: Load) -> Iterator[Rule]:
    """Require a bolt and its washers to fit the joint and the panel, or else to be absent."""
    if not joint.insert.is_bolted:
        if joint.has_bolt:
            yield from joint_rules.preload_is_given_once(joint.bolt, load)
        else:
            yield from joint_rules.has_no_bolt_features(joint, load.preload)
        yield from joint_rules.doublers_are_bonded(joint)
        return
    for side in SIDES:
        yield from joint_rules.washer_covers_bore(joint, side)
        washer = joint_rules.washer_radius(joint, side)
        yield must_be_smaller(washer, Radius("panel.radius", panel.radius), "Make it smaller.")
        yield from joint_rules.washer_lies_on_doubler(joint, side)
    yield from joint_rules.bolt_fits_bore(joint)
    yield from joint_rules.preload_is_given_once(joint.bolt, load)


def _support_ring_fits(joint: Joint, panel: Panel, ring: SupportRing) -> Iterator[Rule]:
    """Require a support ring to lie flat on the panel, clear of the insert and of a washer.

    The ring is a test fixture: a band on one face, from `ring.radius` outwards by `ring.width`.
    """
    ring_outer = ring.radius + ring.width
    yield Rule(
        holds=at_most(ring_outer, panel.radius),
        key="support_ring.radius",
        cause="{:g} mm with the width puts the ring off the panel, whose radius is {:g} mm",
        remedy="Make the panel larger.",
        values=(ring_outer, panel.radius),
    )
    obstacles = [Radius("insert.radius", joint.insert.radius)]
    if ring.face in joint.washers:
        obstacles.append(joint_rules.washer_radius(joint, ring.face))
    for obstacle in obstacles:
        yield Rule(
            holds=at_most(obstacle.value, ring.radius),
            key="support_ring.radius",
            cause=f"{{:g}} mm puts the ring within {obstacle.key}, {{:g}} mm",
            remedy="Make it larger.",
            values=(ring.radius, obstacle.value),
        )
    if doubler := joint.doublers.get(ring.face):
        yield Rule(
            holds=at_most(doubler.radius, ring.radius) | at_most(ring_outer, doubler.radius),
            key="support_ring.radius",
            cause=f"puts the ring across the edge of {ring.face}_doubler",
            remedy="Move it on to the doubler, or clear of it.",
        )


def _is_held_once(joint: Joint, panel: Panel, ring: SupportRing | None) -> Iterator[Rule]:
    """Require the panel to be held by its edge or by a support ring that fits, and not by both."""
    is_edge_free = panel.edge == "free"
    if not ring:
        yield Rule(
            holds=not is_edge_free,
            key="panel.edge",
            cause="is free, so nothing holds the panel",
            remedy="Add [support_ring].",
        )
        return
    yield Rule(
        holds=is_edge_free,
        key="panel.edge",
        cause="is held, and so is the support ring",
        remedy='Set it to "free".',
    )
    yield from _support_ring_fits(joint, panel, ring)


def round_rules(joint: Joint, panel: Panel, ring: SupportRing | None, load: Load) -> Iterator[Rule]:
    """Yield all the geometry and load rules of one insert at the centre of a circular panel.

    `ring` is a test's support ring. A group of rules that needs a faulty value stops alone.
    """
    return chain_skipping_unreadable(
        _radii_grow(joint, panel),
        joint_rules.depths_fit(joint),
        joint_rules.uniform_shear_has_no_side_loads(joint, load),
        joint_rules.bore_and_spool_fit(joint),
        _bolt_and_washers_fit(joint, panel, load),
        _is_held_once(joint, panel, ring),
        joint_rules.expansions_are_known(joint, load),
        checked_bolt_rules(joint, load),
    )
