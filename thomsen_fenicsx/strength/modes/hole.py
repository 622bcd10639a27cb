"""The modes of a face at the insert's hole, which follow from statics: punch-through, bearing."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator

import numpy as np

from thomsen_fenicsx.arrays import Number
from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.case.loads import Load
from thomsen_fenicsx.case.sheets import Face
from thomsen_fenicsx.model_kinds import ModelKind
from thomsen_fenicsx.section.bands import washer_forces
from thomsen_fenicsx.section.rings import SIDES
from thomsen_fenicsx.strength import criteria
from thomsen_fenicsx.strength.mode import (
    Allowable,
    Mode,
    OnCurve,
    Screen,
)
from thomsen_fenicsx.strength.modes import cautious
from thomsen_fenicsx.strength.probes import (
    Force,
    NominalForce,
)


def hole_modes(joint: Joint, kind: ModelKind) -> Iterator[Mode]:
    """Yield punch-through and bearing, for each face that the insert passes through."""
    for side in ("top",) if joint.insert.kind == "potted" else SIDES:
        yield _punch_through_mode(joint, side)
        yield _bearing_mode(joint, side)


def _face(joint: Joint, side: str) -> Face:
    """Give the "top" or the "bottom" face."""
    return joint.top_face if side == "top" else joint.bottom_face


def _face_height(joint: Joint, side: str) -> Number:
    """Give the z in mm of a face's mid-plane."""
    distance = (joint.core.thickness + _face(joint, side).thickness) / 2
    return distance if side == "top" else -distance


def _punch_through_mode(joint: Joint, side: str) -> Mode:
    """Build the mode in which a washer or the insert shears a disc out of one face.

    The force follows from statics, and `criteria.Shear` divides its magnitude by the capacity.
    Without a strength the mode is only screened: held against a cautious one.
    """
    strength = _face(joint, side).punch_strength
    capacity = None if strength is None else _punching_capacity(joint, side, strength)
    probe = NominalForce(
        r=_punching_radius(joint, side),
        z=_face_height(joint, side),
        force=functools.partial(_punching_force, joint, side),
    )
    return Mode(
        name=f"{side}_punch_through",
        description=f"The washer or the insert punches through the {side} face",
        part=f"{side}_face",
        probes=(probe,),
        criterion=None if capacity is None else criteria.Shear(1 / capacity),
        allowable=Allowable.if_known("punching force", capacity, "N"),
        lacks=f"{side}_face.punch_strength" if strength is None else "",
        screens=functools.partial(_punching_screens, joint, side) if strength is None else None,
        warns_if_not_checked=False,
    )


def _punching_radius(joint: Joint, side: str) -> Number:
    """Give the radius in mm at which a washer or the insert would punch through the face."""
    washer_radius = joint.washers.get(side, joint.insert.radius)
    return np.maximum(joint.insert.radius, washer_radius)


def _punching_force(joint: Joint, side: str, load: Load) -> Force:
    """Give the force in N that pushes a washer or the insert through one face.

    A potted insert's one face takes the whole axial load. Those of a bonded through insert share it
    by their thicknesses.
    """
    if joint.insert.is_bolted:
        # A sleeve carries the share of the preload that presses on it, by area.
        washer_radius = joint.washers[side]
        bore_squared = joint.inner_radius**2
        sleeve_share = (joint.insert.radius**2 - bore_squared) / (washer_radius**2 - bore_squared)
        on_sleeve = np.minimum(sleeve_share, 1) * load.preload
        return Force(uniform=washer_forces(load)[side] - on_sleeve)
    if joint.insert.kind == "potted":
        return Force(uniform=load.axial)
    total_thickness = joint.top_face.thickness + joint.bottom_face.thickness
    return Force(uniform=load.axial * _face(joint, side).thickness / total_thickness)


def _punching_capacity(joint: Joint, side: str, strength: Number) -> Number:
    """Give the force in N that punches through a face of this shear strength in MPa.

    A doubler counts only if it has a `punch_strength`. The face may then still be punched through
    alone, at the doubler's rim.
    """
    radius = _punching_radius(joint, side)
    per_radius = 2 * math.pi * _face(joint, side).thickness * strength
    through_face = radius * per_radius
    doubler = joint.top_doubler if side == "top" else joint.bottom_doubler
    if doubler is None or doubler.punch_strength is None:
        return through_face
    through_doubler = 2 * math.pi * radius * doubler.thickness * doubler.punch_strength
    return np.minimum(through_face + through_doubler, doubler.radius * per_radius)


def _punching_screens(joint: Joint, side: str, mode: Mode) -> Iterator[Screen]:
    """Yield the screen of punch-through, for a face with no `punch_strength`."""
    strength = cautious.punch_strength(_face(joint, side))
    yield mode.screened(criteria.Shear(1 / _punching_capacity(joint, side, strength)), strength)


def _bearing_mode(joint: Joint, side: str) -> Mode:
    """Build the mode in which the insert or the bolt crushes the edge of one face's hole.

    The force follows from statics, and `criteria.Shear` divides its magnitude by the capacity.
    Without a strength the mode is only screened: held against a cautious one.
    """
    strength = _face(joint, side).bearing_strength
    capacity = None if strength is None else _bearing_capacity(joint, side, strength)
    probe = NominalForce(
        r=joint.insert.radius,
        z=_face_height(joint, side),
        force=functools.partial(_bearing_force, joint, side),
    )
    return Mode(
        name=f"{side}_bearing",
        description=f"The hole in the {side} face fails in bearing",
        part=f"{side}_face",
        probes=(probe,),
        criterion=None if capacity is None else criteria.Shear(1 / capacity),
        allowable=Allowable.if_known("bearing force", capacity, "N"),
        lacks=f"{side}_face.bearing_strength" if strength is None else "",
        screens=functools.partial(_bearing_screens, joint, side) if strength is None else None,
        warns_if_not_checked=False,
        on_curve=OnCurve.NOT_WATCHED,  # a curve has no side load
    )


def _bearing_force(joint: Joint, side: str, load: Load) -> Force:
    """Give the force in N on the edge of one face's hole, as the amplitude of cos(theta).

    The top face takes the shear, which acts on its outer surface. Both faces take the moment about
    the top one's mid-plane, as a couple.
    """
    lever = (joint.thickness + joint.core.thickness) / 2  # between the faces' mid-planes
    couple = (load.moment + load.shear * joint.top_face.thickness / 2) / lever
    return Force(cos_amplitude=couple + load.shear if side == "top" else -couple)


def _bearing_capacity(joint: Joint, side: str, strength: Number) -> Number:
    """Give the force in N that a face's hole bears, for a bearing strength in MPa."""
    projected_area = 2 * joint.insert.radius * _face(joint, side).thickness
    return projected_area * strength


def _bearing_screens(joint: Joint, side: str, mode: Mode) -> Iterator[Screen]:
    """Yield the screen of bearing, for a face with no `bearing_strength`."""
    strength = cautious.bearing_strength(_face(joint, side))
    yield mode.screened(criteria.Shear(1 / _bearing_capacity(joint, side, strength)), strength)
