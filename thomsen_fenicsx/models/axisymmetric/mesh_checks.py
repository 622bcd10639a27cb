"""A user's mesh must be one sound body that matches its case, or results would be misread."""

from __future__ import annotations

import math

import numpy as np
from scipy.sparse import coo_array, csgraph

from thomsen_fenicsx.case.schema import Case, Load
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.models.axisymmetric.grid import Grid
from thomsen_fenicsx.models.axisymmetric.section_mesh import SIDE_CORNERS, SectionMesh
from thomsen_fenicsx.results.piecewise import gauss_points
from thomsen_fenicsx.section.rings import PARTS, Ring

_FRAME = "Draw it in mm, with x the radius and y the height above the core's mid-plane."
_CLOSE = 1e-6


def _is_one_body(mesh: SectionMesh) -> None:
    a, b, c = mesh.points[mesh.triangles].transpose(1, 2, 0)
    areas = (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
    sides = mesh.triangles[:, SIDE_CORNERS].reshape(-1, 2)
    repeated = len(np.unique(np.sort(mesh.triangles), axis=0)) < len(mesh.triangles)
    if repeated or not areas.all():
        raise InputError("has flat or repeated elements", "Put each surface in one physical group.")
    links = coo_array((np.ones(len(sides)), tuple(sides.T)), shape=(len(mesh.points),) * 2)
    pieces = csgraph.connected_components(links, directed=False)[0]
    holes = len(np.unique(mesh.side_keys)) - len(mesh.points) - len(mesh.triangles) + pieces
    distinct = len(np.unique(np.round(mesh.points, 8), axis=0))
    if pieces > 1 or holes or distinct < len(mesh.points):
        raise InputError(
            "is not one bonded body: its parts do not share their nodes, or it has a hole",
            "Let neighbouring surfaces share their curves (Coherence), and name every surface.",
        )


def _has_materials(mesh: SectionMesh, case: Case) -> None:
    for part in (PARTS[index] for index in np.unique(mesh.parts)):
        if getattr(getattr(case, part), "E", None) is None:
            raise InputError(
                f"has a surface '{part}', but the case gives no material for it",
                f"Give E and nu under [{part}].",
            )


def _has_surfaces(mesh: SectionMesh, case: Case) -> None:
    through = case.insert.kind == "through"
    for name in ("support", "bore" if through else "load"):
        require_surface(mesh, name, f"a {case.insert.kind} insert")
    if (other := "load" if through else "bore") in mesh.surfaces:
        raise InputError(
            f"has a curve '{other}', which a {case.insert.kind} insert does not",
            "Check insert.kind.",
        )
    keys, counts = np.unique(mesh.side_keys, return_counts=True)
    for name, pairs in mesh.surfaces.items():
        if not np.isin(mesh.keys_of(pairs), keys[counts == 1]).all():
            raise InputError(
                f"the curve '{name}' is not on the section's outline", "Name boundary curves only."
            )
    if not np.allclose(mesh.points[mesh.surfaces["support"], 0], case.panel.radius, rtol=_CLOSE):
        raise InputError(
            f"the curve 'support' is not at the case's panel radius, {case.panel.radius:g} mm",
            _FRAME,
        )
    if not through:
        r, z = mesh.points[mesh.surfaces["load"]].transpose(2, 0, 1)
        surface = case.core.thickness / 2 + case.top_face.thickness + case.insert_rise
        covered = abs(np.diff(r**2)).sum()
        if not (
            np.allclose(z, surface, rtol=_CLOSE)
            and np.allclose([covered, r.max() ** 2], case.insert.stem_radius**2, rtol=_CLOSE)
        ):
            raise InputError(
                "the curve 'load' is not the top surface from the axis to the insert's waist",
                _FRAME,
            )


def require_surface(mesh: SectionMesh, name: str, user: str) -> None:
    if name not in mesh.surfaces:
        raise InputError(
            f"has no physical curve '{name}', which {user} needs", f'Add Physical Curve("{name}").'
        )


def _covers_section(mesh: SectionMesh, section: tuple[Ring, ...], lines: Grid) -> None:
    """Profiles are read at the case's heights; at the support they must find its parts."""
    radii = gauss_points(lines.radii).ravel()
    for ring in section:
        r = radii[(radii > ring.inner) & (radii < ring.outer)]
        for layer in ring.layers:
            for share in (1e-7, 0.25, 0.5, 0.75, 1 - 1e-7):
                z = layer.low + share * layer.thickness
                found = mesh.locate(r, np.full_like(r, z))
                wrong = found < 0
                if ring is section[-1] and share == 0.5:
                    wrong[-1] |= mesh.parts[found[-1]] != PARTS.index(layer.part)
                if wrong.any():
                    place = f"r = {r[wrong][0]:.4g} mm, z = {z:.4g} mm"
                    raise InputError(
                        f"does not match the case, which has {layer.part} at {place}", _FRAME
                    )


def require_plain_surfaces(case: Case) -> None:
    """A band's edges must be nodes, which only the model's own mesh makes sure of."""
    if case.insert.is_bolted or case.support_ring:
        key = "support_ring" if case.support_ring else "insert.joint"
        raise InputError(
            "washers and support rings need the model's own mesh", "Leave out --mesh.", key
        )


def check(mesh: SectionMesh, case: Case, section: tuple[Ring, ...], lines: Grid) -> None:
    if mesh.points[:, 0].min() < 0:
        raise InputError("reaches a negative radius", _FRAME)
    _is_one_body(mesh)
    _has_materials(mesh, case)
    _has_surfaces(mesh, case)
    try:
        _covers_section(mesh, section, lines)
    except RuntimeError:  # from the point locator
        raise InputError(
            "has overlapping elements", "Cut overlapping surfaces with BooleanFragments."
        ) from None


def check_load(mesh: SectionMesh, case: Case, load: Load) -> None:
    whole = math.pi * (case.panel.radius**2 - case.inner_radius**2)
    for side in ("top", "bottom"):
        if getattr(load, f"pressure_{side}") or getattr(load, f"traction_{side}"):
            require_surface(mesh, f"{side}_surface", "a pressure or traction")
            if not math.isclose(mesh.area(f"{side}_surface"), whole, rel_tol=10 * _CLOSE):
                cause = f"the curve '{side}_surface' does not span the panel once"
                raise InputError(
                    cause,
                    f"Name its level pieces from r = {case.inner_radius:g} mm to the support.",
                )
