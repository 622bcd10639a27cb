"""A user's mesh must be one sound body that matches its case, or results would be misread.

Every function here raises an InputError that says what is wrong, or else does nothing.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.sparse import coo_array, csgraph

from thomsen_fenicsx.case.loads import Load
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.models.axisymmetric.grid import Grid
from thomsen_fenicsx.models.axisymmetric.section_mesh import SIDE_CORNERS, SectionMesh
from thomsen_fenicsx.results.piecewise import gauss_points
from thomsen_fenicsx.section.rings import PARTS, SIDES, Ring

_FRAME = "Draw it in mm, with x the radius and y the height above the core's mid-plane."
_TOLERANCE = 1e-6  # relative, between a length in the mesh and in the case
_SHARES_OF_A_LAYER = (1e-7, 0.25, 0.5, 0.75, 1 - 1e-7)  # the heights at which it is looked for


def require_sound_and_matching(
    mesh: SectionMesh, case: Case, section: tuple[Ring, ...], grid: Grid
) -> None:
    """Refuse a mesh that is faulty in itself, or that does not match the case's section."""
    if mesh.points[:, 0].min() < 0:
        raise InputError("reaches a negative radius", _FRAME)
    _require_sound_triangles(mesh)
    _require_one_body(mesh)
    _require_materials(mesh, case)
    _require_named_curves(mesh, case)
    if case.insert.kind != "through":
        _require_load_on_insert_top(mesh, case)
    try:
        _require_section_covered(mesh, section, grid)
    except RuntimeError:  # from the point locator
        raise InputError(
            "has overlapping elements", "Cut overlapping surfaces with BooleanFragments."
        ) from None


def require_loaded_surfaces(mesh: SectionMesh, case: Case, load: Load) -> None:
    """Refuse a pressure or a traction on a face whose whole surface the mesh does not name."""
    face_area = math.pi * (case.panel.radius**2 - case.inner_radius**2)
    for side in SIDES:
        if not (getattr(load, f"pressure_{side}") or getattr(load, f"traction_{side}")):
            continue
        surface = f"{side}_surface"
        _require_curve(mesh, surface, needed_by="a pressure or traction")
        if not math.isclose(mesh.area(surface), face_area, rel_tol=10 * _TOLERANCE):
            raise InputError(
                f"the curve '{surface}' does not span the panel once",
                f"Name its level pieces from r = {case.inner_radius:g} mm to the support.",
            )


def refuse_washers_and_support_ring(case: Case) -> None:
    """Refuse washers and support rings, whose edges only the model's own mesh has nodes at."""
    if case.insert.is_bolted or case.support_ring:
        key = "support_ring" if case.support_ring else "insert.joint"
        raise InputError(
            "washers and support rings need the model's own mesh", "Leave out --mesh.", key
        )


def _require_sound_triangles(mesh: SectionMesh) -> None:
    """Refuse triangles that have no area, or that are listed twice."""
    (r0, z0), (r1, z1), (r2, z2) = mesh.points[mesh.triangles].transpose(1, 2, 0)
    twice_areas = (r1 - r0) * (z2 - z0) - (z1 - z0) * (r2 - r0)
    has_repeats = len(np.unique(np.sort(mesh.triangles), axis=0)) < len(mesh.triangles)
    if has_repeats or not twice_areas.all():
        raise InputError("has flat or repeated elements", "Put each surface in one physical group.")


def _require_one_body(mesh: SectionMesh) -> None:
    """Refuse a mesh that is in several pieces, has a hole, or has two nodes in one place."""
    point_count = len(mesh.points)
    starts, ends = mesh.triangles[:, SIDE_CORNERS].reshape(-1, 2).T
    adjacency = coo_array((np.ones(len(starts)), (starts, ends)), shape=(point_count, point_count))
    piece_count, _ = csgraph.connected_components(adjacency, directed=False)
    # By Euler's formula, points - sides + triangles = pieces - holes.
    hole_count = len(np.unique(mesh.side_keys)) - point_count - len(mesh.triangles) + piece_count
    distinct_point_count = len(np.unique(np.round(mesh.points, 8), axis=0))
    if piece_count > 1 or hole_count or distinct_point_count < point_count:
        raise InputError(
            "is not one bonded body: its parts do not share their nodes, or it has a hole",
            "Let neighbouring surfaces share their curves (Coherence), and name every surface.",
        )


def _require_materials(mesh: SectionMesh, case: Case) -> None:
    """Refuse a part of the mesh for which the case has no modulus."""
    for part in mesh.part_numbers:
        if getattr(getattr(case, part), "E", None) is None:
            raise InputError(
                f"has a surface '{part}', but the case gives no material for it",
                f"Give E and nu under [{part}].",
            )


def _require_curve(mesh: SectionMesh, name: str, needed_by: str) -> None:
    """Refuse a mesh that has no physical curve of this name, and say what needs it."""
    if name not in mesh.surfaces:
        raise InputError(
            f"has no physical curve '{name}', which {needed_by} needs",
            f'Add Physical Curve("{name}").',
        )


def _require_named_curves(mesh: SectionMesh, case: Case) -> None:
    """Refuse a mesh whose physical curves do not suit the case, or are off its outline.

    A through insert needs a "bore", and a potted one a "load" on its top. Both need a "support" at
    the panel's radius.
    """
    insert_phrase = f"a {case.insert.kind} insert"
    needed, forbidden = ("bore", "load") if case.insert.kind == "through" else ("load", "bore")
    _require_curve(mesh, "support", needed_by=insert_phrase)
    _require_curve(mesh, needed, needed_by=insert_phrase)
    if forbidden in mesh.surfaces:
        raise InputError(
            f"has a curve '{forbidden}', which {insert_phrase} does not", "Check insert.kind."
        )
    keys, counts = np.unique(mesh.side_keys, return_counts=True)
    outline_keys = keys[counts == 1]  # the sides that only one triangle has
    # The mesh's curves are the `surfaces` of the solid of revolution.
    for name, sides in mesh.surfaces.items():
        if not np.isin(mesh.keys_for_sides(sides), outline_keys).all():
            raise InputError(
                f"the curve '{name}' is not on the section's outline", "Name boundary curves only."
            )
    support_radii = mesh.points[mesh.surfaces["support"], 0]
    if not np.allclose(support_radii, case.panel.radius, rtol=_TOLERANCE):
        raise InputError(
            f"the curve 'support' is not at the case's panel radius, {case.panel.radius:g} mm",
            _FRAME,
        )


def _require_load_on_insert_top(mesh: SectionMesh, case: Case) -> None:
    """Refuse a mesh whose curve "load" does not cover the top of a potted insert exactly once.

    The curve must be level, and sweep the disc from the axis to the radius of the insert's stem.
    """
    r, z = mesh.points[mesh.surfaces["load"]].transpose(2, 0, 1)  # each is [side, end]
    top = case.core.thickness / 2 + case.top_face.thickness + case.insert_rise
    is_level = np.allclose(z, top, rtol=_TOLERANCE)
    area_over_pi = abs(np.diff(r**2)).sum()
    is_disc = np.allclose([area_over_pi, r.max() ** 2], case.insert.stem_radius**2, rtol=_TOLERANCE)
    if not (is_level and is_disc):
        raise InputError(
            "the curve 'load' is not the top surface from the axis to the insert's waist", _FRAME
        )


def _require_section_covered(mesh: SectionMesh, section: tuple[Ring, ...], grid: Grid) -> None:
    """Refuse a mesh that has no material somewhere that the case has a layer.

    Profiles are read at those heights. Each layer is searched at a few shares of its thickness, and
    at the Gauss points between the grid's radii. The parts may be shaped differently near the
    insert, but at the outermost point, mid-way through each layer, they must be the case's.
    """
    radii = gauss_points(grid.radii).ravel()
    for ring in section:
        r = radii[(radii > ring.inner) & (radii < ring.outer)]
        for layer in ring.layers:
            for share in _SHARES_OF_A_LAYER:
                z = layer.low + share * layer.thickness
                triangle = mesh.triangle_at(r, np.full_like(r, z))
                is_wrong = triangle < 0  # no triangle holds the point
                if ring is section[-1] and share == 0.5:
                    is_wrong[-1] |= mesh.parts[triangle[-1]] != PARTS.index(layer.part)
                if is_wrong.any():
                    place = f"r = {r[is_wrong][0]:.4g} mm, z = {z:.4g} mm"
                    raise InputError(
                        f"does not match the case, which has {layer.part} at {place}", _FRAME
                    )
