"""What must hold in a whole panel: between its tables, and in its supports and layout."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Protocol

from thomsen_fenicsx.case import joint_rules, layout_rules, masses, part_rules, support_rules
from thomsen_fenicsx.case.bolt_rules import screw_has_no_washers
from thomsen_fenicsx.case.hardware import SupportRing
from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.case.joint_variants import Variant, read_variants
from thomsen_fenicsx.case.key_names import LISTS
from thomsen_fenicsx.case.layout import Bracket, Layout, Placed
from thomsen_fenicsx.case.loads import Load
from thomsen_fenicsx.case.own_loads import growing_loads
from thomsen_fenicsx.case.round_only import round_only_faults
from thomsen_fenicsx.case.rules import Rule, chain_skipping_unreadable
from thomsen_fenicsx.case.settings import Design, Model
from thomsen_fenicsx.case.study import Study
from thomsen_fenicsx.case.unknown import stop_at_unreadable_value
from thomsen_fenicsx.errors import InputError

_SANDWICH = {"top_face", "core", "bottom_face"}


class WholePanel(Protocol):
    """What these rules read of a `Case`.

    They take the case, and not its parts, since composing a part may meet a value that could not
    be read. That must stop only the rules which need the part.
    """

    load: Load
    model: Model
    design: Design
    study: Study | None
    support_ring: SupportRing | None
    inserts: tuple[Placed, ...]
    brackets: tuple[Bracket, ...]

    @property
    def joint(self) -> Joint:
        """The default joint."""

    @property
    def joints(self) -> Mapping[str, Joint]:
        """Each insert's joint by its name."""

    @property
    def layout(self) -> Layout:
        """The outline, and all that lies in it."""

    @property
    def missing_densities(self) -> list[str]:
        """The keys of the densities that the panel lacks for its mass."""


def panel_faults(case: WholePanel, variants: dict[str, Variant]) -> Iterator[InputError]:
    """Give the faults between a whole panel's tables.

    They are keys that only a round case takes, names that repeat or are unknown, and the faults of
    each insert's own tables. Reading those tables also fills `variants`.
    """
    round_only = {"support_ring": case.support_ring, "study": case.study}
    return chain_skipping_unreadable(
        round_only_faults(load=case.load, tables=round_only, design=case.design, model=case.model),
        layout_rules.naming_faults(case.inserts, case.brackets),
        layout_rules.repeated_part_names({name: getattr(case, name) for name in LISTS}),
        read_variants(case.joint, case.inserts, case.load, variants),
        _faults_under_acceleration(case),
    )


def _faults_under_acceleration(case: WholePanel) -> Iterator[InputError]:
    """Yield a fault for each density that the case's own accelerations need and lack."""
    if any(case.load.acceleration):
        yield from masses.density_faults(case.missing_densities, "An acceleration")


def panel_rules(case: WholePanel) -> Iterator[Rule]:
    """Yield the broken rules of a whole panel's supports and layout.

    A check that needs a value which could not be read is skipped, and the others still run.
    """
    with stop_at_unreadable_value():
        yield from support_rules.held_feet_are_determinate(case.layout)
    with stop_at_unreadable_value():
        loads = growing_loads(case.layout, case.load)
        yield from support_rules.pinned_brackets_hold(case.layout, loads)
    with stop_at_unreadable_value():
        yield from layout_rules.inserts_clear_edges(case.layout, case.joints)
    with stop_at_unreadable_value():
        yield from layout_rules.inserts_clear_each_other(case.inserts, case.joints)
    with stop_at_unreadable_value():
        yield from part_rules.part_rules(case.layout, case.joints)
    with stop_at_unreadable_value():
        if case.load.temperature_change:
            yield from part_rules.parts_have_expansions(case.layout)
    with stop_at_unreadable_value():
        if not case.inserts:  # or else each insert's joint has asked for these
            yield from _sandwich_has_expansions(case.joint, case.load)
    with stop_at_unreadable_value():
        yield from _bolt_rules(case)


def _sandwich_has_expansions(joint: Joint, load: Load) -> Iterator[Rule]:
    """Require the faces and the core to have the coefficients of expansion that heat needs."""
    for rule in joint_rules.expansions_are_known(joint, load):
        if rule.key.partition(".")[0] in joint.given_parts.keys() & _SANDWICH:
            yield rule


def _bolt_rules(case: WholePanel) -> Iterator[Rule]:
    """Yield the rules of a whole panel's [bolt], preload and loose plates.

    Those serve every bolt or screw, and so need at least one. Only a bolted joint holds a plate.
    """
    joints = case.joints.values()
    are_all_read = len(joints) == len(case.inserts)
    if any(joint.has_bolt for joint in joints):
        yield from joint_rules.preload_is_given_once(case.joint.bolt, case.load)
    elif are_all_read:
        yield from joint_rules.has_no_bolt_features(case.joint, case.load.preload)
    if are_all_read and not any(joint.insert.is_bolted for joint in joints):
        yield from joint_rules.doublers_are_bonded(case.joint)
        if screw := case.joint.checked_bolt:
            yield from screw_has_no_washers(screw)
