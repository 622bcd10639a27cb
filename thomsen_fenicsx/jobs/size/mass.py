"""The mass that one design adds over another."""

from __future__ import annotations

import collections
import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.case.masses import M3_PER_MM3, insert_volume
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.case.specimen import INSERT_SHAPE
from thomsen_fenicsx.section.rings import rings

_M2_PER_MM2 = 1e-6


class AddedMass(NamedTuple):
    """A `mass` in kg; or None, with the keys of the densities that are missing."""

    mass: float | None
    missing_keys: list[str]


class _Substance(NamedTuple):
    """A part of the case, such as "core", in one material. `density` is in kg/m^3."""

    part: str
    material: str | None
    density: float | None


type _Volumes = Iterator[tuple[_Substance, float]]  # in mm^3; a substance may come several times


class Weighed(NamedTuple):
    """What a design weighs, as far as that is known.

    Attributes:
        mass: In kg, of its catalogued parts and of all that has a density.
        unweighed: The volume in mm^3 of each substance that has none.
    """

    mass: float
    unweighed: Mapping[_Substance, float]

    def missing_keys(self, other: Weighed) -> list[str]:
        """Name the densities that are lacking to compare two designs: of volumes that differ."""
        own, others = self.unweighed, other.unweighed
        keys = {
            f"{substance.part}.density"
            for substance in own.keys() | others.keys()
            if not math.isclose(own.get(substance, 0.0), others.get(substance, 0.0))
        }
        return sorted(keys)


def catalogued_mass(joint: Joint) -> float | None:
    """Give the mass in kg of an insert's part, or None if it has none or the case changes it."""
    insert = joint.insert
    is_as_listed = insert.model_fields_set.isdisjoint((*INSERT_SHAPE, "material", "density"))
    return insert.mass if insert.part and is_as_listed else None


def weigh(case: Case, by_parts: bool) -> Weighed:
    """Give a case's mass in kg, with the volume in mm^3 of each substance that has no density.

    An insert is weighed by its volume. With `by_parts`, one that names a part number takes the mass
    that the user's library lists for it instead, if there is one.
    """
    volumes = _total_volumes(case)
    mass = _spread_mass(case)
    if by_parts:
        for substance in [each for each in volumes if each.part == "insert"]:
            del volumes[substance]
        for joint in case.joints.values():
            if (of_part := catalogued_mass(joint)) is not None:
                mass += of_part
            elif not joint.insert.is_hole:
                bore_radius = joint.insert.bore_radius or 0.0
                volumes[_substance(joint, "insert")] += insert_volume(joint, bore_radius)
    unweighed = {}
    for substance in sorted(volumes, key=str):
        if substance.density is None:
            unweighed[substance] = volumes[substance]
        else:
            mass += substance.density * volumes[substance] * M3_PER_MM3
    return Weighed(mass, unweighed)


def added_mass(before: Case, after: Case) -> AddedMass:
    """Find how much heavier `after` is than `before`, within the panel's edge.

    A part needs a density only if its volume or its material changes.
    """
    old_parts, new_parts = (
        [joint.insert.part for joint in case.joints.values()] for case in (before, after)
    )
    by_parts = old_parts != new_parts
    old, new = weigh(before, by_parts), weigh(after, by_parts)
    missing_keys = new.missing_keys(old)
    return AddedMass(None if missing_keys else new.mass - old.mass, missing_keys)


def _spread_mass(case: Case) -> float:
    """Give the mass in kg that a whole panel's `added_mass` spreads over its area."""
    per_area = getattr(case.panel, "added_mass", None)
    if not per_area:
        return 0.0
    area = case.layout.boundary.area - sum(cutout.loop.area for cutout in case.cutouts)
    return per_area * area * _M2_PER_MM2


def _total_volumes(case: Case) -> collections.defaultdict[_Substance, float]:
    """Sum the volume of each substance in a case, in mm^3."""
    totals = collections.defaultdict[_Substance, float](float)
    volumes = _volumes_in_round_panel(case) if case.is_round else _volumes_in_whole_panel(case)
    for substance, volume in volumes:
        totals[substance] += volume
    return totals


def _substance(joint: Joint, part_name: str) -> _Substance:
    """Look up the material and the density of one of a joint's parts."""
    part = getattr(joint, part_name)
    return _Substance(part_name, part.material, part.density)


def _volume_of_rigid_bore(joint: Joint) -> _Volumes:
    """Give the volume of a through insert inside the bore, which no model meshes."""
    if joint.insert.kind == "through" and not joint.insert.is_bolted:
        yield _substance(joint, "insert"), math.pi * joint.inner_radius**2 * joint.thickness


def _volumes_in_round_panel(case: Case) -> _Volumes:
    """Give the volume of the insert, and of each layer of each ring."""
    yield from _volume_of_rigid_bore(case.joint)
    for ring in rings(case):
        area = math.pi * (ring.outer**2 - ring.inner**2)
        for layer in ring.layers:
            yield _substance(case.joint, layer.part), float(area * layer.thickness)


def _volumes_in_whole_panel(case: Case) -> _Volumes:
    """Yield the volumes in mm^3 of a whole panel's rigid inserts and of its other materials.

    The panel is divided into patches in plan, and into slices through its thickness. Each slice of
    each patch is of one solid.
    """
    from thomsen_fenicsx.models.panel.meshing import mesh_patches
    from thomsen_fenicsx.models.panel.plan.resolution import Resolution
    from thomsen_fenicsx.models.panel.plan.stacks import Stacks

    for joint in case.joints.values():
        yield from _volume_of_rigid_bore(joint)
    stacks = Stacks(case)
    patches = mesh_patches(stacks, Resolution.for_case(case, for_margins=False))
    solid_indices = stacks.at(patches.centres)  # [patch, slice through the thickness]
    slice_volumes = np.outer(patches.areas, np.diff(stacks.cuts))  # cuts: the slices' bounds in z
    volumes = np.bincount(solid_indices.ravel(), weights=slice_volumes.ravel())
    # The first solid stands for empty space.
    for solid, volume in zip(stacks.solids[1:], volumes[1:].tolist(), strict=False):
        list_name = "hard_points" if solid.part == "hard_point" else "plates"
        key = f"{list_name}.{solid.name}" if solid.name else solid.part
        yield _Substance(key, solid.material, solid.density), volume
