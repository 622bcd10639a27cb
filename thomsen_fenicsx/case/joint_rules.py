"""What must hold within one joint. Each rule also works on arrays of samples."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from thomsen_fenicsx.case.bolt import Bolt
from thomsen_fenicsx.case.bolt_rules import checked_bolt_rules
from thomsen_fenicsx.case.joint import SIDES, Joint
from thomsen_fenicsx.case.loads import Load
from thomsen_fenicsx.case.rules import Rule, at_most, below, chain_skipping_unreadable
from thomsen_fenicsx.case.sheets import Face
from thomsen_fenicsx.errors import InputError

_BOLTED_ONLY = "applies to bolted joints only"
_NEEDS_BOLT = 'Remove it, or set kind = "through" and joint = "bolted" under [insert].'
_OR_A_SCREW = "For a screw into the insert, give bolt.size."


class Radius(NamedTuple):
    """A radius in mm, with the dotted key that a message calls it by."""

    key: str
    value: float


def must_be_larger(outer: Radius, inner: Radius) -> Rule:
    """Give the rule that one radius exceeds another. If broken, it blames the outer one's key."""
    remedy = (
        "Radii grow from the insert through the potting to the panel's edge. For a diameter, "
        "use the key diameter."
    )
    if outer.key == "potting.radius":
        remedy = "Make it larger, or leave out [potting] to let the core reach the insert."
    return Rule(
        holds=below(inner.value, outer.value),
        key=outer.key,
        cause=f"{{:g}} mm is not larger than {inner.key}, {{:g}} mm",
        remedy=remedy,
        values=(outer.value, inner.value),
    )


def must_be_smaller(inner: Radius, outer: Radius, remedy: str) -> Rule:
    """Require one radius to lie within another, and blame the inner one if it does not."""
    return Rule(
        holds=below(inner.value, outer.value),
        key=inner.key,
        cause=f"{{:g}} mm is not smaller than {outer.key}, {{:g}} mm",
        remedy=remedy,
        values=(inner.value, outer.value),
    )


def radii_between_faces(joint: Joint) -> list[Radius]:
    """List the radii of the insert, the potting and the core patch, as far as there are any."""
    radii = [Radius("insert.radius", joint.insert.radius)]
    if joint.potting:
        radii.append(Radius("potting.radius", joint.potting_radius))
    if joint.core_patch:
        radii.append(Radius("core_patch.radius", joint.core_patch.radius))
    return radii


def doubler_radii(joint: Joint) -> list[Radius]:
    """List the radii of the joint's doublers, the top one first."""
    doublers = joint.doublers.items()
    return [Radius(f"{side}_doubler.radius", doubler.radius) for side, doubler in doublers]


def radii_increase_outwards(joint: Joint) -> Iterator[Rule]:
    """Require the potting to reach beyond the insert, and the core patch beyond both."""
    for inner, outer in itertools.pairwise(radii_between_faces(joint)):
        yield must_be_larger(outer, inner)


def doubler_covers_insert(joint: Joint, doubler: Radius) -> Rule:
    """Require a doubler to reach beyond the insert."""
    return must_be_larger(doubler, Radius("insert.radius", joint.insert.radius))


def depths_fit(joint: Joint) -> Iterator[Rule]:
    """Require a potted insert, and any partial potting, to end within the core."""
    face_thickness = joint.top_face.thickness
    core_bottom_depth = face_thickness + joint.core.thickness  # from the top surface
    insert_length = joint.insert.length
    if insert_length is not None:  # only a potted insert has a length
        yield Rule(
            holds=below(insert_length, core_bottom_depth),
            key="insert.length",
            cause="{:g} mm reaches the bottom face, which starts {:g} mm down in a panel {:g} mm "
            "thick",
            remedy='Shorten the insert, or set kind = "through".',
            values=(insert_length, core_bottom_depth, joint.thickness),
        )
        yield Rule(
            holds=at_most(face_thickness, insert_length),
            key="insert.length",
            cause="{:g} mm is less than the top face's thickness, {:g} mm",
            remedy="Measure it from the top surface.",
            values=(insert_length, face_thickness),
        )
    if joint.potting is None or joint.potting.depth is None:
        return
    potting_depth = joint.potting.depth
    if insert_length is None:
        cause = "applies to potted inserts only"
        yield Rule(holds=False, key="potting.depth", cause=cause, remedy="Remove it.")
        return
    yield Rule(
        holds=at_most(insert_length, potting_depth) & below(face_thickness, potting_depth),
        key="potting.depth",
        cause="{:g} mm does not reach the insert's foot, {:g} mm down",
        remedy="Measure it from the top surface.",
        values=(potting_depth, insert_length),
        rests_on=("insert.length",),
    )
    yield Rule(
        holds=at_most(potting_depth, core_bottom_depth),
        key="potting.depth",
        cause="{:g} mm is deeper than the bottom face, {:g} mm down",
        remedy="Leave it out for full potting.",
        values=(potting_depth, core_bottom_depth),
    )


def bore_and_spool_fit(joint: Joint) -> Iterator[Rule]:
    """Require a bore to lie within the waist, and a spool to have a groove with potting in it.

    A spool is an insert with a narrow waist between two flanges, which must not meet.
    """
    insert = joint.insert
    remedy = "Radii grow from the bore through the waist to the flanges."
    stem_key = "insert.radius" if insert.waist_radius is None else "insert.waist_radius"
    stem = Radius(stem_key, insert.stem_radius)
    if insert.bore_radius is not None:
        yield must_be_smaller(Radius("insert.bore_radius", insert.bore_radius), stem, remedy)
    if insert.waist_radius is None or insert.flange_thickness is None:  # it is no spool
        return
    yield must_be_smaller(stem, Radius("insert.radius", insert.radius), remedy)
    length = joint.thickness if insert.length is None else insert.length
    yield Rule(
        holds=below(2 * insert.flange_thickness, length),
        key="insert.flange_thickness",
        cause="{:g} mm makes the two flanges meet, within the insert's length, {:g} mm",
        remedy="Make them thinner, or remove the waist.",
        values=(insert.flange_thickness, length),
    )
    yield Rule(
        holds=joint.potting is not None,
        key="potting",
        cause="is missing, so nothing fills the insert's groove",
        remedy="Add [potting], or remove the waist.",
    )


def has_no_bolt_features(joint: Joint, preload: float) -> Iterator[Rule]:
    """Require a joint with no bolt or screw to have no [bolt], and no `preload` in N."""
    remedy = f"{_NEEDS_BOLT} {_OR_A_SCREW}"
    yield Rule(holds=joint.bolt is None, key="bolt", cause=_BOLTED_ONLY, remedy=remedy)
    yield Rule(holds=preload == 0, key="load.preload", cause=_BOLTED_ONLY, remedy=remedy)


def doublers_are_bonded(joint: Joint) -> Iterator[Rule]:
    """Require a joint that is not bolted to have no loose doubler, since nothing would hold it."""
    for side in SIDES:
        is_bonded = getattr(joint.doublers.get(side), "bonded", True)
        key = f"{side}_doubler.bonded"
        yield Rule(holds=is_bonded, key=key, cause=_BOLTED_ONLY, remedy=_NEEDS_BOLT)


def unbolted_insert_faults(own_keys: Iterable[str]) -> Iterator[InputError]:
    """Yield a fault for each key of a bolt that an insert with no bolt sets for itself."""
    remedy = 'Remove it, or set insert.kind = "through" and insert.joint = "bolted".'
    for key in own_keys:
        yield InputError(_BOLTED_ONLY, f"{remedy} {_OR_A_SCREW}", key)


def washer_radius(joint: Joint, side: str) -> Radius:
    """Give the radius of a bolted joint's "top" or "bottom" washer, with its key."""
    return Radius(f"bolt.{side}_washer_radius", joint.washers[side])


def washer_covers_bore(joint: Joint, side: str) -> Iterator[Rule]:
    """Require the "top" or "bottom" washer to be wider than the bore.

    On a sleeve, its radius defaults to the sleeve's. Over a bare hole, the user must give it.
    """
    washer = washer_radius(joint, side)
    is_given = joint.given_washer_radius(side) is not None
    yield Rule(
        holds=is_given or not joint.insert.is_hole,
        key=washer.key,
        cause="is missing",
        remedy="Add it under [bolt].",
    )
    yield Rule(
        holds=below(joint.inner_radius, washer.value),
        key=washer.key,
        cause="{:g} mm puts the washer inside the bore, {:g} mm",
        remedy="Make it larger.",
        values=(washer.value, joint.inner_radius),
    )


def washer_lies_on_doubler(joint: Joint, side: str) -> Iterator[Rule]:
    """Require a washer to reach no further than the doubler under it, if there is one."""
    washer = washer_radius(joint, side)
    if doubler := joint.doublers.get(side):
        yield Rule(
            holds=at_most(washer.value, doubler.radius),
            key=washer.key,
            cause=f"{{:g}} mm reaches past {side}_doubler.radius, {{:g}} mm",
            remedy="The washer must lie on its plate.",
            values=(washer.value, doubler.radius),
        )


def bolt_fits_bore(joint: Joint) -> Iterator[Rule]:
    """Require the bolt to pass through the bore, if its size is given."""
    bolt = joint.bolt
    if not (bolt and joint.insert.is_bolted) or bolt.radius is None:
        return
    if bolt.size is not None:
        yield Rule(
            holds=at_most(bolt.radius, joint.inner_radius),
            key="bolt.size",
            cause="is {:g} mm across, and does not fit in a bore that is {:g} mm across",
            remedy="Take a thinner bolt, or a wider bore.",
            values=(2 * bolt.radius, 2 * joint.inner_radius),
            rests_on=("insert.radius", "insert.bore_radius"),
        )
    else:
        yield Rule(
            holds=at_most(bolt.radius, joint.inner_radius),
            key="bolt.radius",
            cause="{:g} mm does not fit in the bore, {:g} mm",
            remedy='For an M6 bolt, write diameter = "6 mm".',
            values=(bolt.radius, joint.inner_radius),
        )


def preload_is_given_once(bolt: Bolt | None, load: Load) -> Iterator[Rule]:
    """Require a preload to be given as a force or as a tightening torque, and not as both."""
    if bolt and bolt.tightening_torque is not None:
        yield Rule(
            holds="preload" not in load.model_fields_set,
            key="load.preload",
            cause="is given beside bolt.tightening_torque",
            remedy="Keep one of the two.",
        )


def uniform_shear_has_no_side_loads(joint: Joint, load: Load) -> Iterator[Rule]:
    """Require no shear, moment or torque on a "uniform-shear" joint.

    That joint, from Thomsen's paper, is defined for an axial load only.
    """
    if joint.insert.joint == "uniform-shear":
        for name in ("shear", "moment", "torque"):
            yield Rule(
                holds=getattr(load, name) == 0,
                key=f"load.{name}",
                cause='the "uniform-shear" joint carries an axial load only',
                remedy='Set insert.joint = "rigid".',
            )


def expansions_are_known(joint: Joint, load: Load) -> Iterator[Rule]:
    """Require a coefficient of expansion for every part, if the temperature changes.

    A part that lacks one yields a rule which holds only at no change. A bare hole needs none, and a
    laminate may take its plies'.
    """
    for name, part in joint.parts.items():
        if getattr(part, "expansion", 0.0) is not None:  # given, or the part is unreadable
            continue
        if name == "insert" and joint.insert.is_hole:
            continue
        remedy = 'Add it, like "23e-6 /K".'
        if isinstance(part, Face) and (laminate := part.laminate):
            if all(ply.mean_expansion is not None for ply in laminate.materials.values()):
                continue
            remedy = f"{remedy} Or give each ply its expansion and expansion_across."
        yield Rule(
            holds=load.temperature_change == 0,
            key=f"{name}.expansion",
            cause="is missing, and the temperature changes",
            remedy=remedy,
        )


def placed_joint_rules(joint: Joint, load: Load) -> Iterator[Rule]:
    """Yield the rules of one joint of a whole panel, other than those of its position."""

    def bolt_and_washers_fit() -> Iterator[Rule]:
        for side in joint.washers:
            yield from washer_covers_bore(joint, side)
            yield from washer_lies_on_doubler(joint, side)
        yield from bolt_fits_bore(joint)

    def expansions_of_given_parts() -> Iterator[Rule]:
        for rule in expansions_are_known(joint, load):
            if rule.key.partition(".")[0] in joint.given_parts:
                yield rule

    def radii_grow() -> Iterator[Rule]:
        yield from radii_increase_outwards(joint)
        for doubler_radius in doubler_radii(joint):
            yield doubler_covers_insert(joint, doubler_radius)

    return chain_skipping_unreadable(
        radii_grow(),
        depths_fit(joint),
        bore_and_spool_fit(joint),
        bolt_and_washers_fit(),
        expansions_of_given_parts(),
        checked_bolt_rules(joint, load),
    )
