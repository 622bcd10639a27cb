"""A solution of Thomsen's theory as DOLFINx Functions."""

from __future__ import annotations

import numpy as np
from dolfinx import fem

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.fem import meshes
from thomsen_fenicsx.models.thomsen.jet import value
from thomsen_fenicsx.models.thomsen.layout import Layout
from thomsen_fenicsx.models.thomsen.variant import PROPERTY_NAMES, Variant
from thomsen_fenicsx.results.dolfinx_fields import DolfinxFields
from thomsen_fenicsx.runtime.parallel import Comm

_SHEARS = ("tau", "tau_theta")


def _nodal_values(
    layout: Layout, variant: Variant, dofs: FloatArray, space: fem.FunctionSpace
) -> dict[str, FloatArray]:
    """Evaluate each of a solution's physical fields at the nodes of a space, as [cell, node].

    The solution is `dofs`, [cell, dof], on the radial mesh `layout`. The fields are the faces'
    displacements and the core's shear stresses.
    """
    along_cell = space.element.interpolation_points[:, 0]
    r = layout.nodes[:-1, None] + np.outer(np.diff(layout.nodes), along_cell)
    cell = np.repeat(np.arange(len(r)), len(along_cell))
    fields = layout.kinematics_at(variant, dofs, cell, r.ravel()).named_fields()
    return {name: value(field).reshape(r.shape) for name, field in fields.items()}


def dolfinx_fields(layout: Layout, variant: Variant, dofs: FloatArray, comm: Comm) -> DolfinxFields:
    """Put a solution, [cell, dof], on a new interval mesh. Every MPI rank must call this.

    The faces' displacements become cubic Lagrange Functions, which hold the Hermite w exactly and
    which DOLFINx can evaluate and write. The core's shear stresses may jump between rings, so
    they become discontinuous ones.
    """
    mesh = meshes.interval(comm, layout.nodes)
    continuous = meshes.scalar_space(mesh, "Lagrange", 3)
    discontinuous = meshes.scalar_space(mesh, "DG", 3)  # its nodes are the same
    values = _nodal_values(layout, variant, dofs, continuous)
    shears = {name: values.pop(name) for name in _SHEARS if name in values}
    functions = meshes.named_functions(continuous, values)
    functions |= meshes.named_functions(discontinuous, shears)
    properties = dict(zip(PROPERTY_NAMES, layout.properties[layout.ring_of_cell].T, strict=True))
    return DolfinxFields(
        mesh=mesh,
        functions=functions,
        properties=meshes.named_cell_constants(mesh, properties),
        cell_tags=meshes.cell_tags(mesh, layout.ring_of_cell),
        tags=meshes.ring_tags(layout.ring_of_cell),
    )
