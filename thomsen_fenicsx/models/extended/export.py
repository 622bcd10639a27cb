"""A solution of the extended theory as DOLFINx Functions."""

from __future__ import annotations

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.fem import meshes
from thomsen_fenicsx.models.extended.forms import RADIAL_DEGREE
from thomsen_fenicsx.models.extended.layers import named_displacements
from thomsen_fenicsx.models.extended.layout import Layout, cell_nodes
from thomsen_fenicsx.results.dolfinx_fields import DolfinxFields
from thomsen_fenicsx.runtime.parallel import Comm
from thomsen_fenicsx.section.harmonics import Harmonic


def dolfinx_fields(
    layout: Layout, harmonic: Harmonic, values: FloatArray, free_strain: FloatArray, comm: Comm
) -> DolfinxFields:
    """Put a solution of the extended theory on a new interval mesh, as DOLFINx Functions.

    There is one for each displacement component of each layer's surfaces and higher polynomials.
    `values` are [node along the radius, unknown], and `free_strain` is the thermal strain, [ring,
    layer]. Every MPI rank must call this.
    """
    mesh = meshes.interval(comm, layout.edges)
    space = meshes.scalar_space(mesh, "Lagrange", RADIAL_DEGREE)
    unknowns = values.T[:, cell_nodes(np.arange(layout.cell_count))]  # [unknown, cell, node]
    displacements = named_displacements(list(unknowns), layout.layers.degrees, harmonic)
    nodal_values = {name: np.asarray(field) for name, field in displacements.items()}
    return DolfinxFields(
        mesh=mesh,
        functions=meshes.named_functions(space, nodal_values),
        properties=meshes.named_cell_constants(mesh, layout.named_properties(free_strain)),
        cell_tags=meshes.cell_tags(mesh, layout.ring_of_cell),
        tags=meshes.ring_tags(layout.ring_of_cell),
    )
