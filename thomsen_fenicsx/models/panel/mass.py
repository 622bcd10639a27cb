"""The mass of the material in a mesh: its matrix and its weight."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from thomsen_fenicsx import units
from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.models.panel.mass_properties import densities
from thomsen_fenicsx.models.panel.space import PanelSpace

_ENTRIES_AT_ONCE = 8_000_000  # which bounds the memory of the arrays in between


def _slices_by_density(space: PanelSpace) -> tuple[FloatArray, list[tuple[FloatArray, FloatArray]]]:
    """Group the slices that have the same density everywhere in plan, such as a face's plies.

    Returns:
        Each group's densities as [group, stack tag] in kg/mm^3. Then, for each group, the functions
        of z at its points of integration as [height, function], with those points' weights in mm.
    """
    mesh = space.mesh
    by_slice = densities(mesh.stacks)[mesh.stack_table.T]
    by_group, group_of_slice = np.unique(by_slice, axis=0, return_inverse=True)
    z, weights = space.thickness.quadrature(mesh.stacks.cuts[0], mesh.stacks.cuts[-1])
    functions, _ = space.thickness.shapes(z)
    group_at_z = group_of_slice.ravel()[mesh.stacks.slice_at(z)]
    masks = [group_at_z == group for group in range(len(by_group))]
    return by_group, [(functions[mask], weights[mask]) for mask in masks]


def weight_forces(space: PanelSpace) -> FloatArray:
    """Give the nodal forces [node, function, component, axis] of 1 g along each axis, in N.

    Every MPI rank must call this.
    """
    by_group, rules = _slices_by_density(space)
    masses = np.zeros(space.active.shape[:2])
    for by_tag, (functions, weights) in zip(by_group, rules, strict=True):
        per_height, _, _ = space.integrals.traction_forces(by_tag[space.mesh.stack_tags]).T
        masses += np.outer(per_height, weights @ functions)
    return units.STANDARD_GRAVITY * masses[..., None, None] * np.eye(3)


class _Term(NamedTuple):
    """The mass of one group of slices, as a matrix in plan times a matrix along z."""

    in_plan: sparse.csr_array  # [node, node]
    along_z: FloatArray  # [unknown of a node, unknown that the group uses]
    to_all_unknowns: FloatArray  # [unknown that the group uses, unknown], of ones and zeros


class MassMatrix:
    """The mass matrix of the material in a mesh, in kg. Every MPI rank holds all of it.

    It is a sum of products, each of a matrix in plan and one along z. Those factors are far smaller
    than their product, and quicker to apply.
    """

    def __init__(self, space: PanelSpace) -> None:
        """Integrate the kinetic energy in plan and along z. Every MPI rank must call this."""
        by_group, rules = _slices_by_density(space)
        of_ranks = space.comm.allgather(space.integrals.slice_masses(by_group))
        rows, columns, values = map(np.concatenate, zip(*of_ranks, strict=True))
        shape = (len(space.mesh.nodes),) * 2
        exists = space.active.any(axis=0).ravel()
        self._terms: list[_Term] = []
        for in_plan, (functions, weights) in zip(values[..., 0].T, rules, strict=True):
            among_functions = functions.T @ (functions * weights[:, None])
            along_z = np.kron(among_functions, np.eye(3)).astype(float)
            used = np.flatnonzero(exists & along_z.any(axis=0))  # most are zero in any one group
            self._terms.append(
                _Term(
                    in_plan=sparse.csr_array((in_plan, (rows, columns)), shape),
                    along_z=along_z[:, used],
                    to_all_unknowns=np.eye(len(along_z))[used],
                )
            )

    def times(self, values: FloatArray) -> FloatArray:
        """Multiply displacements [node, unknown, vector] by the matrix, and keep their shape.

        The answer is zero at an unknown that no node has.
        """
        node_count, unknown_count, _ = values.shape
        # With the unknowns last, each product below is a single one of two matrices.
        by_unknown = values.mT.reshape(-1, unknown_count)
        product = np.zeros(by_unknown.shape)
        for in_plan, along_z, to_all_unknowns in self._terms:
            used = in_plan @ (by_unknown @ along_z).reshape(node_count, -1)
            product += used.reshape(len(product), -1) @ to_all_unknowns
        return product.reshape(node_count, -1, unknown_count).mT

    def projected_on(self, shapes: FloatArray) -> FloatArray:
        """Give the matrix [shape, shape] among some displacements [node, unknown, shape]."""
        count = shapes.shape[-1]
        batches = np.array_split(np.arange(count), 1 + shapes.size // _ENTRIES_AT_ONCE)
        flat = shapes.reshape(-1, count).T
        matrix = np.hstack(
            [flat @ self.times(shapes[..., batch]).reshape(-1, len(batch)) for batch in batches]
        )
        return (matrix + matrix.T) / 2
