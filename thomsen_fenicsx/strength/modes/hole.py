"""The modes at the insert's hole, which follow from statics: punch-through and bearing."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import Number
from thomsen_fenicsx.case.bolt_clamp import greatest_preload
from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.case.loads import Load
from thomsen_fenicsx.case.parts import HardPoint
from thomsen_fenicsx.case.sheets import Face
from thomsen_fenicsx.model_kinds import ModelKind
from thomsen_fenicsx.section.bands import washer_forces
from thomsen_fenicsx.section.rings import SIDES
from thomsen_fenicsx.strength import criteria
from thomsen_fenicsx.strength.formula import Component, Derived, Formula, Given, Spot, from_table
from thomsen_fenicsx.strength.mode import (
    Allowable,
    Mode,
    OnCurve,
    Screen,
    in_words,
    mode_name,
)
from thomsen_fenicsx.strength.modes import cautious
from thomsen_fenicsx.strength.modes.seat import Seat, key_of
from thomsen_fenicsx.strength.probes import (
    Force,
    NominalForce,
)

_NO_SEAT = Seat()
# A pin that tilts on an elastic bed presses on its ends as if on this share of its depth, evenly.
_BEARING_DEPTH = 1 / 6


def hole_modes(joint: Joint, kind: ModelKind, seat: Seat = _NO_SEAT) -> Iterator[Mode]:
    """Yield punch-through and bearing, for each face that the insert passes through.

    In a whole panel, a `seat` of plates and a hard point may help the faces, and bear too.
    """
    for side in ("top",) if joint.insert.kind == "potted" else SIDES:
        yield _punch_through_mode(joint, side, seat)
        layers = _bearing_layers(joint, side, seat)
        for layer in layers:
            is_alone = len(layers) == 1
            share = 1.0 if is_alone else layer.stiffness / sum(each.stiffness for each in layers)
            yield _bearing_mode(joint, side, layer, share)


def _face(joint: Joint, side: str) -> Face:
    """Give the "top" or the "bottom" face."""
    return joint.top_face if side == "top" else joint.bottom_face


def _face_height(joint: Joint, side: str) -> Number:
    """Give the z in mm of a face's mid-plane."""
    distance = (joint.core.thickness + _face(joint, side).thickness) / 2
    return distance if side == "top" else -distance


def _punch_through_mode(joint: Joint, side: str, seat: Seat) -> Mode:
    """Build the mode in which a washer or the insert shears a disc out of one face.

    The force follows from statics, and `criteria.Shear` divides its magnitude by the capacity.
    Without a strength the mode is only screened: held against a cautious one.
    """
    strength = _face(joint, side).punch_strength
    capacity = None if strength is None else _punching_capacity(joint, side, seat, strength)
    probe = NominalForce(
        r=_punching_radius(joint, side),
        z=_face_height(joint, side),
        force=functools.partial(_punching_force, joint, side, seat),
    )
    return Mode(
        name=f"{side}_punch_through",
        description=f"The washer or the insert punches through the {side} face",
        part=f"{side}_face",
        probes=(probe,),
        criterion=None if capacity is None else criteria.Shear(1 / capacity),
        allowable=Allowable.if_known("punching force", capacity, "N"),
        formula=functools.partial(_punching_formula, joint, side, seat),
        lacks=f"{side}_face.punch_strength" if strength is None else "",
        screens=functools.partial(_punching_screens, joint, side, seat)
        if strength is None
        else None,
        warns_if_not_checked=False,
    )


def _punching_radius(joint: Joint, side: str) -> Number:
    """Give the radius in mm at which a washer or the insert would punch through the face."""
    washer_radius = joint.washers.get(side, joint.insert.radius)
    return np.maximum(joint.insert.radius, washer_radius)


def _punching_force(joint: Joint, side: str, seat: Seat, load: Load) -> Force:
    """Give the force in N that pushes a washer or the insert through one face.

    A potted insert's one face takes the whole axial load. Those of a bonded through insert share it
    by their thicknesses.
    """
    if joint.insert.is_bolted:
        # A sleeve carries the share of the preload that presses on it, by area.
        washer_radius = joint.washers[side]
        bore_squared = joint.inner_radius**2
        sleeve_share = (joint.insert.radius**2 - bore_squared) / (washer_radius**2 - bore_squared)
        preload = greatest_preload(joint, load.preload, load.temperature_change, seat.parts)
        on_sleeve = np.minimum(sleeve_share, 1) * preload
        return Force(uniform=washer_forces(load.axial, preload)[side] - on_sleeve)
    if joint.insert.kind == "potted":
        return Force(uniform=load.axial)
    total_thickness = joint.top_face.thickness + joint.bottom_face.thickness
    return Force(uniform=load.axial * _face(joint, side).thickness / total_thickness)


def _punching_capacity(joint: Joint, side: str, seat: Seat, strength: Number) -> Number:
    """Give the force in N that punches through a face of this shear strength in MPa.

    A doubler or a plate counts only if it has a `punch_strength`. The face may then still be
    punched through alone, at that sheet's rim. A hard point adds what it bears under a washer.
    """
    radius = _punching_radius(joint, side)
    per_radius = 2 * math.pi * _face(joint, side).thickness * strength
    capacity = radius * per_radius
    for _, sheet, rim_radius in _sheets_on_face(joint, side, seat):
        if sheet.punch_strength is not None:
            through_sheet = 2 * math.pi * radius * sheet.thickness * sheet.punch_strength
            capacity = np.minimum(capacity + through_sheet, rim_radius * per_radius)
    if block := seat.hard_point:
        area = _area_on_hard_point(joint, radius, seat.room_in(block))
        capacity = capacity + area * _crushing_strength(block)
    return capacity


def _sheets_on_face(joint: Joint, side: str, seat: Seat) -> Iterator[tuple[str, Face, Number]]:
    """Yield any doubler and any plate on one face: its key, its table, and its rim's radius."""
    if doubler := joint.doublers.get(side):
        yield f"{side}_doubler", doubler, doubler.radius
    if plate := seat.plate_on(side):
        yield key_of(plate), plate, max(seat.room_in(plate), _punching_radius(joint, side))


def _area_on_hard_point(joint: Joint, radius: Number, room: float) -> Number:
    """Give the area in mm^2 of a washer of this radius over a hard point with this much room."""
    return math.pi * np.maximum(np.minimum(radius, room) ** 2 - joint.potting_radius**2, 0.0)


def _crushing_strength(block: HardPoint) -> Number:
    """Give the stress in MPa that crushes a hard point under a washer."""
    if block.strength is None and block.shear_strength is not None:  # it is of core material
        return cautious.fill_strengths(block).compression
    return block.compressive_strength or cautious.potting_strength(block)


def _thickness(symbol: str, part: str, sheet: Face) -> Given:
    """Take a sheet's thickness, which a laminate has from its layup."""
    if sheet.layup:
        return Given(symbol, sheet.thickness, "mm", f"{part}.layup", "the laminate's thickness")
    return from_table(symbol, part, sheet, "thickness", "mm")


def _punching_formula(joint: Joint, side: str, seat: Seat, spot: Spot) -> Formula:
    """State the force on one face, and its capacity as `_punching_capacity` has it."""
    part, face = f"{side}_face", _face(joint, side)
    radius = _punching_radius(joint, side)
    is_of_washer = radius > joint.insert.radius
    strengths: list[Given | Derived] = [
        from_table("S", part, face, "punch_strength"),
        _thickness("t", part, face),
        Given("r", radius, "mm", what=f"the {side} washer's radius")
        if is_of_washer
        else Given("r", radius, "mm", "insert.radius"),
    ]
    capacity = "2 * pi * r * t * S"
    for number, (key, sheet, rim) in enumerate(_sheets_on_face(joint, side, seat), start=1):
        if sheet.punch_strength is not None:
            S, t, r = (f"{letter}_{number}" for letter in "Str")
            strengths += [
                from_table(S, key, sheet, "punch_strength"),
                _thickness(t, key, sheet),
                Given(r, rim, "mm", what=f"from the insert's axis to the rim of {key}"),
            ]
            capacity = f"min({capacity} + 2 * pi * r * {t} * {S}, 2 * pi * {r} * t * S)"
    if block := seat.hard_point:
        area = _area_on_hard_point(joint, radius, seat.room_in(block))
        what = f"the crushing strength of {key_of(block)}, a cautious one if it gives none"
        strengths += [
            Given("A_h", area, "mm^2", what="the washer's area over the hard point"),
            Given("F_h", _crushing_strength(block), "MPa", what=what),
        ]
        capacity += " + A_h * F_h"
    if joint.insert.is_bolted:
        load = "push" if side == "top" else "pull"
        what = f"the washer's force: any {load}, plus the preload less a sleeve's share by area"
    elif joint.insert.kind == "potted":
        what = "the axial load, Fz"
    else:
        share = face.thickness / (joint.top_face.thickness + joint.bottom_face.thickness)
        what = f"this face's share of the axial load, by thickness: {share:.4g} Fz"
    return Formula(
        terms=[Component("P", what, criteria.RZ, "N")],
        strengths=[*strengths, Derived("P_u", capacity, "N", "punching capacity")],
        acting="abs(P)",
        allowable="P_u",
    )


def _punching_screens(joint: Joint, side: str, seat: Seat, mode: Mode) -> Iterator[Screen]:
    """Yield the screen of punch-through, for a face with no `punch_strength`."""
    strength = cautious.punch_strength(_face(joint, side))
    yield mode.screened(
        criteria.Shear(1 / _punching_capacity(joint, side, seat, strength)), strength
    )


class _BearingLayer(NamedTuple):
    """One of the layers that the insert or the bolt bears on, at one side of the panel.

    Attributes:
        mode, part: The name of its mode of bearing, and its key in the case.
        material: Its table.
        thickness, z: The depth of it that bears, and where its failure is reported, in mm.
    """

    mode: str
    part: str
    material: Face | HardPoint
    thickness: Number
    z: Number

    @property
    def stiffness(self) -> Number:
        """Its modulus in the panel's plane times its thickness, in N/mm."""
        return self.material.law.E_plane * self.thickness

    @property
    def strength_key(self) -> str:
        """The key of the strength that it bears with. A hard point has only its `strength`."""
        return "strength" if isinstance(self.material, HardPoint) else "bearing_strength"


def _bearing_layers(joint: Joint, side: str, seat: Seat) -> list[_BearingLayer]:
    """List the layers that share one side's bearing force: the face, and what is bonded to it.

    A hard point bears only if it is solid, and touches the whole length of the insert.
    """
    face = _face(joint, side)
    z = _face_height(joint, side)
    layers = [_BearingLayer(f"{side}_bearing", f"{side}_face", face, face.thickness, z)]
    outwards = 1 if side == "top" else -1
    if (plate := seat.plate_on(side)) and plate.bonded:
        z_of_plate = z + outwards * (face.thickness + plate.thickness) / 2
        name = mode_name(key_of(plate), "_bearing")
        layers.append(_BearingLayer(name, key_of(plate), plate, plate.thickness, z_of_plate))
    block = seat.hard_point
    is_cylinder_through = joint.insert.kind == "through" and joint.insert.waist_radius is None
    if block and block.kind == "isotropic" and is_cylinder_through and joint.potting is None:
        depth = joint.core.thickness
        name = mode_name(key_of(block), f"_{side}_bearing")
        layers.append(
            _BearingLayer(name, key_of(block), block, _BEARING_DEPTH * depth, outwards * depth / 2)
        )
    return layers


def _bearing_mode(joint: Joint, side: str, layer: _BearingLayer, share: Number) -> Mode:
    """Build the mode in which the insert or the bolt crushes the edge of one layer's hole.

    The layer takes a `share` of that side's force, which follows from statics. `criteria.Shear`
    divides the force's magnitude by the capacity. Without a strength the mode is only screened:
    held against a cautious one.
    """
    strength = getattr(layer.material, layer.strength_key)
    area = 2 * joint.insert.radius * layer.thickness / share  # that side's force over the stress
    capacity = None if strength is None else area * strength
    probe = NominalForce(
        r=joint.insert.radius, z=layer.z, force=functools.partial(_bearing_force, joint, side)
    )
    return Mode(
        name=layer.mode,
        description=f"The hole in the {in_words(layer.part)} fails in bearing",
        part=layer.part,
        probes=(probe,),
        criterion=None if capacity is None else criteria.Shear(1 / capacity),
        allowable=Allowable.if_known("bearing force", capacity, "N"),
        formula=functools.partial(_bearing_formula, joint, side, layer, share),
        lacks=f"{layer.part}.{layer.strength_key}" if strength is None else "",
        screens=functools.partial(_bearing_screens, layer, area) if strength is None else None,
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


def _bearing_formula(
    joint: Joint, side: str, layer: _BearingLayer, share: Number, spot: Spot
) -> Formula:
    """State the force of `_bearing_force` on one side's hole, and what one layer bears of it."""
    lever = (joint.thickness + joint.core.thickness) / 2
    arm = joint.top_face.thickness / 2

    def statics(shear: str, moment: str) -> str:
        """Write the force along one direction, from the shear and the moment that act that way."""
        couple = f"({moment} + {arm:.4g} mm * {shear}) / {lever:.5g} mm"
        return f"{shear} + {couple}" if side == "top" else f"-{couple}"

    if spot.is_polar:
        what = "force on the hole's edge, from the shear V and the moment M that act towards theta"
        terms = [Component("P", f"{what}: {statics('V', 'M')}", criteria.RZ, "N")]
    else:
        what = "force on the hole's edge, along"
        terms = [
            Component("P_x", f"{what} x: {statics('Fx', 'My')}", criteria.RZ, "N"),
            Component("P_y", f"{what} y: {statics('Fy', '-Mx')}", criteria.TZ, "N"),
        ]
    material = layer.material
    strengths: list[Given | Derived] = [
        from_table("F_br", layer.part, material, layer.strength_key),
        from_table("r", "insert", joint.insert, "radius", "mm"),
        Given("t", layer.thickness, "mm", what="the depth that bears, a sixth of the core's")
        if isinstance(material, HardPoint)
        else _thickness("t", layer.part, material),
    ]
    capacity = "2 * r * t * F_br"
    if share != 1:
        what = "this layer's share of the force, by modulus times thickness"
        strengths.append(Given("share", share, "", what=what))
        capacity += " / share"
    return Formula(
        terms=terms,
        strengths=[*strengths, Derived("P_u", capacity, "N", "bearing capacity")],
        acting="abs(P)" if spot.is_polar else "sqrt(P_x^2 + P_y^2)",
        allowable="P_u",
    )


def _bearing_screens(layer: _BearingLayer, area: Number, mode: Mode) -> Iterator[Screen]:
    """Yield the screen of bearing for a layer with no strength, whose `area` is in mm^2."""
    material = layer.material
    if isinstance(material, HardPoint):
        strength = cautious.potting_strength(material)
    else:
        strength = cautious.bearing_strength(material)
    yield mode.screened(criteria.Shear(1 / (area * strength)), strength)
