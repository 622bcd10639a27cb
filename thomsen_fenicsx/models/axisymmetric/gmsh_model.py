"""Reading gmsh's current model. Run as a program, it meshes a user's file."""

from __future__ import annotations

import json
import pickle
import sys
from pathlib import Path
from typing import Any

import numpy as np

from thomsen_fenicsx.errors import InputError, ThomsenError, shown, suggestion
from thomsen_fenicsx.models.axisymmetric.gmsh_session import session
from thomsen_fenicsx.models.axisymmetric.section_mesh import (
    MAX_TRIANGLES,
    SURFACES,
    Indices,
    SectionMesh,
)
from thomsen_fenicsx.section.rings import PARTS

_PIECES = {2: [[0, 1]], 3: [[0, 1, 2]], 4: [[0, 1, 2], [0, 2, 3]]}  # by number of corners


def _named_elements(gmsh: Any, dimension: int, known: tuple[str, ...]) -> dict[str, Indices]:
    """Corner nodes by physical name. Quadrangles are split, and mid-side nodes dropped."""
    found: dict[str, list[Indices]] = {}
    for _, group in gmsh.model.getPhysicalGroups(dimension):
        name = gmsh.model.getPhysicalName(dimension, group)
        if name not in known:
            kind = "surface" if dimension == 2 else "curve"
            raise InputError(
                f"the physical {kind} {shown(name or group)} has no meaning here",
                suggestion(name, known),
            )
        for entity in gmsh.model.getEntitiesForPhysicalGroup(dimension, group):
            types, _, nodes = gmsh.model.mesh.getElements(dimension, entity)
            for element, tags in zip(types, nodes, strict=True):
                *_, count, _, corners = gmsh.model.mesh.getElementProperties(element)
                pieces = tags.astype(np.int64).reshape(-1, count)[:, _PIECES[corners]]
                found.setdefault(name, []).append(pieces.reshape(-1, dimension + 1))
    return {name: _once_each(np.concatenate(pieces)) for name, pieces in found.items()}


def _once_each(elements: Indices) -> Indices:
    """Format 2.2 writes an element again for each group that it is in."""
    return elements[np.sort(np.unique(np.sort(elements), axis=0, return_index=True)[1])]


def extract(gmsh: Any) -> SectionMesh:
    regions = _named_elements(gmsh, 2, PARTS)
    if not regions:
        raise InputError(
            "has no meshed physical surface", f"Name each surface as one of: {', '.join(PARTS)}."
        )
    corners = np.concatenate(list(regions.values()))
    if len(corners) > MAX_TRIANGLES:
        cause = f"has {len(corners):,} triangles, past the limit of {MAX_TRIANGLES:,}"
        raise InputError(cause, "Coarsen it: the elements are cubic.")
    tags, coordinates, _ = gmsh.model.mesh.getNodes()
    used, order = np.unique(corners), np.argsort(tags)
    points = coordinates.reshape(-1, 3)[order[np.searchsorted(tags[order].astype(np.int64), used)]]
    size = np.ptp(points, axis=0).max()
    if np.ptp(points[:, 2]) > 1e-9 * size:
        raise InputError(
            "is not flat", "Draw the section in the x-y plane, with x the radius and y the height."
        )
    points[abs(points[:, 0]) < 1e-10 * size, 0] = 0.0
    curves = _named_elements(gmsh, 1, SURFACES)
    for name, pairs in curves.items():
        if not np.isin(pairs, used).all():
            raise InputError(
                f"the curve '{name}' is not on the meshed section",
                "Name the surfaces' own boundary curves.",
            )
    parts = np.concatenate(
        [np.full(len(cells), PARTS.index(name)) for name, cells in regions.items()]
    )
    surfaces = {name: np.searchsorted(used, pairs) for name, pairs in curves.items()}
    return SectionMesh(np.array(points[:, :2]), np.searchsorted(used, corners), parts, surfaces)


def _read(path: str, parameters: dict[str, float]) -> SectionMesh:
    with session() as gmsh:
        try:
            for name, value in parameters.items():
                gmsh.parser.setNumber(name, [value])
            gmsh.merge(path)
            if not len(gmsh.model.mesh.getElementTypes(2)):
                gmsh.model.mesh.generate(2)
        except Exception as error:  # gmsh raises nothing narrower
            raise InputError(
                f"gmsh could not mesh it: {error}", "Open it in gmsh to find the fault."
            ) from None
        return extract(gmsh)


if __name__ == "__main__":
    outcome: SectionMesh | ThomsenError
    try:
        outcome = _read(sys.argv[1], json.loads(sys.argv[2]))
    except ThomsenError as refusal:
        outcome = refusal
    Path(sys.argv[3]).write_bytes(pickle.dumps(outcome))
