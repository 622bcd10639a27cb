"""The modes of a whole panel's hard points and plates, and of the inserts that sit in them.

A part is known here by its key in the case, such as "plates.backing". Its modes have its name in
brackets, as in "plate_bond[backing]".
"""

from __future__ import annotations

import functools
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

import numpy as np

from thomsen_fenicsx.case.concerns import Concern
from thomsen_fenicsx.case.joint import SIDES, Joint
from thomsen_fenicsx.case.parts import HardPoint, Plate
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.model_kinds import PANEL
from thomsen_fenicsx.strength.joint_warnings import half_given_bond, unchecked_ply_heat
from thomsen_fenicsx.strength.mode import CORES, Mode, mode_name
from thomsen_fenicsx.strength.modes import cautious
from thomsen_fenicsx.strength.modes.bolt import bolt_modes
from thomsen_fenicsx.strength.modes.bonds import Bed, bond_mode, core_beds, fill_bed
from thomsen_fenicsx.strength.modes.catalogue import Modes, all_modes
from thomsen_fenicsx.strength.modes.face_buckling import buckling_modes_over
from thomsen_fenicsx.strength.modes.fills import block_modes
from thomsen_fenicsx.strength.modes.hole import hole_modes
from thomsen_fenicsx.strength.modes.insert import spin_out_mode
from thomsen_fenicsx.strength.modes.seat import Seat, fittings_of, key_of
from thomsen_fenicsx.strength.modes.sheets import modes_of_sheet
from thomsen_fenicsx.strength.probes import BondStrip, parts_needed

_OF_ANY_SANDWICH = ("core", "top_face", "bottom_face")


def _may_touch(first: HardPoint, second: HardPoint) -> bool:
    """Say whether the boxes round two hard points come within a millimetre of each other."""
    a, b = first.loop.bounds, second.loop.bounds
    return max(a.x_min - b.x_max, b.x_min - a.x_max, a.y_min - b.y_max, b.y_min - a.y_max) < 1


def _hard_point_modes(case: Case, joint: Joint, block: HardPoint) -> Iterator[Mode]:
    """Yield a hard point's own modes, and that of its bonds to all that it may touch.

    The faces may also buckle over it, unless it is a solid that has only a `strength`.
    """
    part = key_of(block)
    yield from block_modes(part, block, PANEL)
    beds = [fill_bed(part, block, bonded_to=f"{side}_face") for side in SIDES]
    beds += core_beds(joint, CORES, bonded_to=part)
    pottings = [each.potting for each in case.distinct_joints if each.potting is not None]
    if pottings:  # whose weakest sets the screen
        beds.append(fill_bed("potting", min(pottings, key=cautious.potting_strength), part))
    beds += [
        fill_bed(key_of(other), other, bonded_to=part)
        for other in case.hard_points
        if other is not block and _may_touch(block, other)
    ]
    yield bond_mode(mode_name(part, "_bond"), part, block, beds)
    is_solid = block.kind == "isotropic" and block.shear_strength is None
    if block.strength is None or not is_solid:
        for side in SIDES:
            yield from buckling_modes_over(joint, side, part, block, PANEL)


def _plate_modes(plate: Plate) -> Iterator[Mode]:
    """Yield a plate's modes as a sheet, and that of any bond, which is read on both its sides."""
    part = key_of(plate)
    yield from modes_of_sheet(part, plate, PANEL)
    if plate.bonded:
        face = f"{plate.face}_face"
        strips = (BondStrip(part, bonded_to=face), BondStrip(face, bonded_to=part))
        beds = [Bed(strips, cautious.BOND_BETWEEN_SHEETS)]
        yield bond_mode(mode_name(part, "_bond"), part, plate, beds)


def _seated_modes(joint: Joint, seat: Seat) -> Iterator[Mode]:
    """Yield the modes of an insert that its seat changes or adds."""
    yield from hole_modes(joint, PANEL, seat)
    if block := seat.hard_point:
        yield from spin_out_mode(joint, PANEL, block)
        if not joint.insert.is_hole and joint.potting is None:
            beds = [fill_bed(key_of(block), block, bonded_to="insert")]
            yield bond_mode(f"insert_bond[{block.name}]", "insert", joint.insert, beds)


def _is_of_plain_sandwich(mode: Mode) -> bool:
    """Say whether a mode is one that a panel with no insert has."""
    needed = {part for probe in mode.probes for part in parts_needed(probe)}
    return not mode.is_nominal and {mode.part, *needed} <= set(_OF_ANY_SANDWICH)


def seats_of_inserts(case: Case) -> list[Seat]:
    """Find the hard point and the plates that each insert passes through."""
    centres = np.array([complex(insert.x, insert.y) for insert in case.inserts], dtype=complex)
    seats = [Seat() for _ in centres]
    for part in fittings_of(case).values():
        depths = part.loop.depth(centres)
        for index in np.flatnonzero(depths > 0).tolist():
            parts, rooms = seats[index]
            seats[index] = Seat((*parts, part), (*rooms, float(depths[index])))
    return seats


def fitting_concerns(case: Case) -> Iterator[Concern]:
    """Yield the warnings about what the strengths of hard points and plates leave unchecked."""
    for key, part in fittings_of(case).items():
        yield half_given_bond(key, part)
        if isinstance(part, Plate):
            yield unchecked_ply_heat(key, part, case.load.temperature_change != 0)


class PanelModes:
    """Builds the modes of any piece of a whole panel, and keeps them for the pieces like it."""

    def __init__(self, case: Case) -> None:
        self._case = case
        self._fittings = fittings_of(case)
        self._seats = seats_of_inserts(case)
        self._of_joint = functools.cache(self._build_for_joint)
        self._of_fitting = functools.cache(self._build_for_fitting)
        self._sorted: dict[object, Modes] = {}

    def _build_for_joint(self, joint: Joint) -> list[Mode]:
        """Build a joint's modes, or with no insert those of the plain sandwich."""
        modes = all_modes(joint, PANEL)
        return list(modes if self._case.inserts else filter(_is_of_plain_sandwich, modes))

    def _build_for_fitting(self, key: str) -> list[Mode]:
        """Build the modes of one hard point or plate. They need only the sandwich of a joint."""
        part = self._fittings[key]
        if isinstance(part, Plate):
            return list(_plate_modes(part))
        return list(_hard_point_modes(self._case, self._joint(0), part))

    def _joint(self, share: int) -> Joint:
        """Give the joint of the insert of this index. With no insert, the case's stands in."""
        case = self._case
        return case.joints[case.inserts[share].name] if case.inserts else case.joint

    @functools.cached_property
    def _of_all_fittings(self) -> Modes:
        """The modes of every hard point and plate together."""
        modes = [mode for key in self._fittings for mode in self._of_fitting(key)]
        return Modes.sorted_from(modes, self._joint(0), PANEL)

    def of_share(
        self, share: int, parts: Collection[str] = (), preload: float | None = None
    ) -> Modes:
        """Give the modes of the insert of this index, and those of any fittings among `parts`.

        Whatever those are, the modes warn of every fitting's missing strengths alike. A `preload`
        in N replaces that which the case gives the insert's bolt, as in one load case of a table.
        """
        joint = self._joint(share)
        seat = self._seats[share] if self._seats else Seat()
        keys = tuple(key for key in self._fittings if key in parts)
        if not (self._case.inserts and joint.checked_bolt):
            preload = None
        elif preload is None:
            preload = self._case.preloads.get(self._case.inserts[share].name, 0.0)
        identity = joint, share if seat.parts else None, keys, preload
        if identity not in self._sorted:
            by_name = {mode.name: mode for mode in self._of_joint(joint)}
            if seat.parts:
                by_name |= {mode.name: mode for mode in _seated_modes(joint, seat)}
            if preload is not None:
                joint = replace(joint, preload=preload)
                by_name |= {mode.name: mode for mode in bolt_modes(joint, PANEL, seat)}
            of_fittings = [mode for key in keys for mode in self._of_fitting(key)]
            modes = Modes.sorted_from([*by_name.values(), *of_fittings], joint, PANEL)
            self._sorted[identity] = replace(
                modes,
                to_warn_of=modes.to_warn_of | self._of_all_fittings.to_warn_of,
                loose_plates=[key for key in keys if _is_loose(self._fittings[key])],
            )
        return self._sorted[identity]

    def not_checked(self) -> Mapping[str, str]:
        """Name each mode that cannot be checked somewhere in the panel, with the keys it lacks.

        Raises:
            InputError: If an insert, or the sandwich, has no strengths at all.
        """
        not_checked: dict[str, str] = {}
        for share in range(max(len(self._case.inserts), 1)):
            not_checked |= self.of_share(share).required().not_checked
        return not_checked | self._of_all_fittings.not_checked


def _is_loose(part: HardPoint | Plate) -> bool:
    """Say whether a fitting is a plate that is not bonded."""
    return isinstance(part, Plate) and not part.bonded
