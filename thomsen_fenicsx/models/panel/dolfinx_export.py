"""A whole panel's mesh, tags and displacements as DOLFINx objects."""

from __future__ import annotations

import itertools

import dolfinx
import numpy as np
from dolfinx import fem

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.fem.meshes import cell_tags
from thomsen_fenicsx.models.panel import forms
from thomsen_fenicsx.models.panel.plan.mesh import PlanMesh
from thomsen_fenicsx.models.panel.plan.thickness import Thickness
from thomsen_fenicsx.models.panel.plan_integrals import distribute_mesh, plan_nodes
from thomsen_fenicsx.results.dolfinx_fields import DolfinxFields
from thomsen_fenicsx.runtime.parallel import Comm


def _named_amplitudes(
    plan: PlanMesh, thickness: Thickness, values: FloatArray
) -> dict[str, FloatArray]:
    """Turn the unknowns [node, unknown] into displacement vectors [node, (x, y, z)], by name.

    They are those of the panel's top and bottom, of each level between layers ("u_0", ...), and the
    amplitudes of each layer's higher polynomials in z ("bubble_0_2", ...).
    """
    amplitudes = values.reshape(len(values), thickness.count, 3)

    def displacement_at(z: float) -> FloatArray:
        return thickness.values_at(z) @ amplitudes

    case = plan.stacks.case
    named = {
        "u_top": displacement_at(case.sandwich.top),
        "u_bottom": displacement_at(case.sandwich.underside),
    }
    for level, z in enumerate(thickness.levels):
        named[f"u_{level}"] = displacement_at(z)
    for layer, layer_degree in enumerate(thickness.degrees):
        for degree in range(2, layer_degree + 1):
            # A layer's bubbles are numbered straight after its lower surface.
            bubble_index = thickness.surfaces[layer] + degree - 1
            named[f"bubble_{layer}_{degree}"] = amplitudes[:, bubble_index]
    return named


def _tag_names(plan: PlanMesh) -> dict[str, int]:
    """Give the mesh's tag numbers by name, for its cells, its edges and the inserts' holes.

    A cell's tag is named after its stack, which is the parts that lie in it from the bottom up.
    """
    names = {}
    for tag in np.unique(plan.stack_tags).tolist():
        # The name of the part in each slice of the thickness, or "" if the slice is empty.
        parts = plan.stacks.parts[plan.stack_table[tag]]
        parts_upwards = [part for part, _ in itertools.groupby(parts) if part]
        names[f"stack {tag}: {', '.join(parts_upwards)}"] = tag
    names |= {edge.name: edge.tag for edge in plan.edges}
    names |= {f"bore {bore.name}": bore.tag for bore in plan.bores if len(bore.nodes)}
    return names


def _facet_tags(plan: PlanMesh, mesh: dolfinx.mesh.Mesh) -> dolfinx.mesh.MeshTags:
    """Tag each boundary facet of the DOLFINx mesh with its panel edge, or its insert's hole."""
    mesh.topology.create_connectivity(1, 2)
    facets = dolfinx.mesh.exterior_facet_indices(mesh.topology)
    points = dolfinx.mesh.entities_to_geometry(mesh, 1, facets)
    facet_nodes = np.asarray(mesh.geometry.input_global_indices)[points]
    tags = np.zeros(len(facets), dtype=np.int32)
    for boundary in (*plan.edges, *plan.bores):
        tags[np.isin(facet_nodes, boundary.nodes).all(axis=1)] = boundary.tag
    return dolfinx.mesh.meshtags(mesh, 1, facets, tags)


def export_fields(
    plan: PlanMesh, thickness: Thickness, values: FloatArray, comm: Comm
) -> DolfinxFields:
    """Build a DOLFINx mesh, tags and displacement Functions from one load's [node, unknown].

    The heights at which layers meet come as constant Functions. Every MPI rank of `comm` must call
    this. `PanelResult.to_dolfinx` explains the names.
    """
    mesh = distribute_mesh(plan, comm)
    vector_space = fem.functionspace(mesh, forms.element(plan.order, 3))
    nodes = plan_nodes(plan, vector_space)
    functions = {}
    for name, amplitudes in _named_amplitudes(plan, thickness, values).items():
        functions[name] = fem.Function(vector_space, name=name)
        functions[name].x.array[:] = amplitudes[nodes].ravel()

    constant_space = fem.functionspace(mesh, ("DG", 0))
    level_functions = {}
    for level, z in enumerate(thickness.levels):
        name = f"z_{level}"
        level_functions[name] = fem.Function(constant_space, name=name)
        level_functions[name].x.array[:] = z
    return DolfinxFields(
        mesh=mesh,
        functions=functions,
        properties=level_functions,
        cell_tags=cell_tags(mesh, plan.stack_tags),
        facet_tags=_facet_tags(plan, mesh),
        tags=_tag_names(plan),
    )
