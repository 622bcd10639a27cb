"""The masses that a whole panel's case states, and the densities that it must give."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping

from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.case.layout import Bracket, Placed
from thomsen_fenicsx.case.loads import PointMass
from thomsen_fenicsx.case.material import Material
from thomsen_fenicsx.case.sheets import Face
from thomsen_fenicsx.errors import InputError

M3_PER_MM3 = 1e-9


def insert_volume(joint: Joint, inner_radius: float) -> float:
    """Give the volume in mm^3 of an insert outside a radius in mm, with any flanges of a spool."""
    insert = joint.insert
    stem = (insert.stem_radius**2 - inner_radius**2) * (insert.length or joint.thickness)
    flanges = (insert.radius**2 - insert.stem_radius**2) * 2 * (insert.flange_thickness or 0.0)
    return math.pi * (stem + flanges)


def _unmodelled_mass(joint: Joint) -> float | None:
    """Give the mass in kg that an insert has beside the material which the model meshes.

    That is what a case states. A library states the whole part's, which must not count twice.
    """
    insert = joint.insert
    if insert.mass is None or "mass" in insert.model_fields_set or not insert.is_elastic:
        return insert.mass
    meshed = (insert.density or 0.0) * insert_volume(joint, joint.inner_radius) * M3_PER_MM3
    return max(insert.mass - meshed, 0.0)


def of_inserts(inserts: Iterable[Placed], joints: Mapping[str, Joint]) -> dict[str, PointMass]:
    """Give the mass of each insert that has one, by name. It lies halfway down the insert."""
    point_masses = {}
    for placed in inserts:
        joint = joints[placed.name]
        if mass := _unmodelled_mass(joint) if placed.mass is None else placed.mass:
            length = joint.insert.length or joint.thickness
            point_masses[placed.name] = PointMass(mass, height=-length / 2)
    return point_masses


def of_brackets(brackets: Iterable[Bracket]) -> dict[str, PointMass]:
    """Give the mass of each bracket that has one, by name. It lies at the bracket's own point."""
    return {
        bracket.name: PointMass(bracket.mass or 0.0, inertia=bracket.inertia or (0.0, 0.0, 0.0))
        for bracket in brackets
        if bracket.mass or bracket.inertia
    }


def _density_keys(key: str, part: Material) -> Iterator[str]:
    """Yield the keys that a part lacks for its mass. A laminate takes its plies' densities."""
    if part.density is not None:
        return
    if not (isinstance(part, Face) and part.layup):
        yield f"{key}.density"
        return
    plies = {f"plies.{name}": ply for name, ply in (part.plies or {}).items()} | {"ply": part.ply}
    for name, ply in plies.items():
        if ply is not None and ply.density is None:
            yield f"{key}.{name}.density"


def missing_densities(parts: Iterable[tuple[str, Material]]) -> list[str]:
    """List the keys of the densities that are lacking, among parts that come with their keys."""
    return list(dict.fromkeys(key for part in parts for key in _density_keys(*part)))


def parts_of_joints(
    inserts: Iterable[Placed], joints: Mapping[str, Joint]
) -> Iterator[tuple[str, Material]]:
    """Yield each part of the inserts' joints that needs a density, with the key of its table.

    An insert that does not deform needs none. `joints` are by the insert's name.
    """
    for placed in inserts:
        if (joint := joints.get(placed.name)) is None:  # it could not be read, and that is reported
            continue
        for table, part in joint.given_parts.items():
            if table != "insert" or joint.insert.is_elastic:
                has_own_material = f"{table}.material" in placed.overrides
                yield (f"inserts.{placed.name}.{table}" if has_own_material else table), part


def density_faults(missing_keys: Iterable[str], purpose: str) -> Iterator[InputError]:
    """Yield a fault for each missing density. `purpose` needs it, such as "An acceleration"."""
    remedy = f'{purpose} needs the mass of every part. Add it, as in "80 kg/m^3".'
    for key in missing_keys:
        yield InputError("is missing", remedy, key)
