"""Reading gmsh's current model as a `SectionMesh`.

Run as a program, this meshes a user's file. Its arguments are the file, the parameters as JSON, and
the file into which it pickles the mesh, or else the error.
"""

from __future__ import annotations

import json
import pickle
import sys
from pathlib import Path
from types import ModuleType

import numpy as np

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.errors import InputError, ThomsenError, shown, suggestion
from thomsen_fenicsx.models.axisymmetric.section_mesh import MAX_TRIANGLES, SURFACES, SectionMesh
from thomsen_fenicsx.runtime.stack import needs
from thomsen_fenicsx.section.rings import PARTS

_CURVES, _SURFACES = 1, 2  # the dimensions of gmsh's entities
# The lines or triangles that an element becomes, by its number of corners.
_SIMPLICES = {2: [[0, 1]], 3: [[0, 1, 2]], 4: [[0, 1, 2], [0, 2, 3]]}


def _simplices(gmsh: ModuleType, dimension: int, entity: int) -> list[IntArray]:
    """Give an entity's elements as lines or triangles: node tags, with an array for each type.

    Quadrangles are split, and mid-side nodes are dropped.
    """
    element_types, _, node_tags = gmsh.model.mesh.getElements(dimension, entity)
    arrays = []
    for element_type, tags in zip(element_types, node_tags, strict=True):
        *_, node_count, _, corner_count = gmsh.model.mesh.getElementProperties(element_type)
        by_element = tags.astype(np.int64).reshape(-1, node_count)
        # `_SIMPLICES` lists the corners of each line or triangle that an element becomes.
        arrays.append(by_element[:, _SIMPLICES[corner_count]].reshape(-1, dimension + 1))
    return arrays


def _without_repeats(elements: IntArray) -> IntArray:
    """Drop repeated elements from [element, node tag]: keep the first with each set of nodes.

    gmsh's file format 2.2 writes an element again for each physical group that it is in.
    """
    _, first_rows = np.unique(np.sort(elements), axis=0, return_index=True)
    return elements[np.sort(first_rows)]


def _named_elements(
    gmsh: ModuleType, dimension: int, known_names: tuple[str, ...]
) -> dict[str, IntArray]:
    """Give the lines or triangles of each physical group, by its name, as [element, node tag].

    Raises:
        InputError: If a group has none of the `known_names`.
    """
    by_name: dict[str, list[IntArray]] = {}
    for _, group in gmsh.model.getPhysicalGroups(dimension):
        name = gmsh.model.getPhysicalName(dimension, group)
        if name not in known_names:
            kind = "surface" if dimension == _SURFACES else "curve"
            raise InputError(
                f"the physical {kind} {shown(name or group)} has no meaning here",
                suggestion(name, known_names),
            )
        for entity in gmsh.model.getEntitiesForPhysicalGroup(dimension, group):
            for elements in _simplices(gmsh, dimension, entity):
                by_name.setdefault(name, []).append(elements)
    return {name: _without_repeats(np.concatenate(arrays)) for name, arrays in by_name.items()}


def _points(gmsh: ModuleType, wanted_tags: IntArray) -> FloatArray:
    """Give [node, (r, z)] of the nodes with these tags. Those nearly on the axis are put on it.

    Raises:
        InputError: If they do not lie in gmsh's x-y plane.
    """
    tags, coordinates, _ = gmsh.model.mesh.getNodes()
    order = np.argsort(tags)
    rows = order[np.searchsorted(tags[order].astype(np.int64), wanted_tags)]
    points = coordinates.reshape(-1, 3)[rows]
    extent = np.ptp(points, axis=0).max()
    if np.ptp(points[:, 2]) > 1e-9 * extent:
        raise InputError(
            "is not flat", "Draw the section in the x-y plane, with x the radius and y the height."
        )
    points[abs(points[:, 0]) < 1e-10 * extent, 0] = 0.0
    return np.array(points[:, :2])


def extract_mesh(gmsh: ModuleType) -> SectionMesh:
    """Read gmsh's current mesh of the r-z section into arrays.

    Its physical surfaces name the parts, such as "core". Its physical curves name the surfaces of
    the solid of revolution, such as "support".

    Raises:
        InputError: If it is empty or too large, or its names are not those of a section.
    """
    triangles_by_part = _named_elements(gmsh, _SURFACES, PARTS)
    if not triangles_by_part:
        raise InputError(
            "has no meshed physical surface", f"Name each surface as one of: {', '.join(PARTS)}."
        )
    triangles = np.concatenate(list(triangles_by_part.values()))
    if len(triangles) > MAX_TRIANGLES:
        cause = f"has {len(triangles):,} triangles, past the limit of {MAX_TRIANGLES:,}"
        raise InputError(cause, "Coarsen it: the elements are cubic.")
    used_tags = np.unique(triangles)  # a point's index is its place among these
    points = _points(gmsh, used_tags)
    curves = _named_elements(gmsh, _CURVES, SURFACES)
    for name, lines in curves.items():
        if not np.isin(lines, used_tags).all():
            raise InputError(
                f"the curve '{name}' is not on the meshed section",
                "Name the surfaces' own boundary curves.",
            )
    parts = [np.full(len(rows), PARTS.index(name)) for name, rows in triangles_by_part.items()]
    return SectionMesh(
        points=points,
        triangles=np.searchsorted(used_tags, triangles),
        parts=np.concatenate(parts),
        surfaces={name: np.searchsorted(used_tags, lines) for name, lines in curves.items()},
    )


def _mesh_from_file(path: str, parameters: dict[str, float]) -> SectionMesh:
    """Open a .geo or .msh file with these parameters, and mesh it if it has no mesh yet.

    This is for a process of its own. It does not use `fem.gmsh_session`, since importing that
    package would start MPI and DOLFINx here.
    """
    with needs("gmsh"):
        import gmsh

    gmsh.initialize(readConfigFiles=False, interruptible=False)
    gmsh.option.setNumber("General.Terminal", 0)
    gmsh.model.add("thomsen-section")
    try:
        for name, value in parameters.items():
            gmsh.parser.setNumber(name, [value])
        gmsh.merge(path)
        has_mesh = len(gmsh.model.mesh.getElementTypes(_SURFACES)) > 0
        if not has_mesh:
            gmsh.model.mesh.generate(_SURFACES)
    except Exception as error:  # gmsh raises nothing narrower
        raise InputError(
            f"gmsh could not mesh it: {error}", "Open it in gmsh to find the fault."
        ) from None
    return extract_mesh(gmsh)


if __name__ == "__main__":
    _, mesh_path, parameters_json, answer_path = sys.argv
    outcome: SectionMesh | ThomsenError
    try:
        outcome = _mesh_from_file(mesh_path, json.loads(parameters_json))
    except ThomsenError as refusal:
        outcome = refusal
    Path(answer_path).write_bytes(pickle.dumps(outcome))
