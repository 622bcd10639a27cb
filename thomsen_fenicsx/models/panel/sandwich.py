"""The sandwich's stiffness and thermal forces: integrals in plan, times integrals along z."""

from __future__ import annotations

import numpy as np
from numpy.polynomial import legendre
from scipy import sparse

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.models.panel import forms
from thomsen_fenicsx.models.panel.layered_matrix import LayeredMatrix
from thomsen_fenicsx.models.panel.plan.mesh import PlanMesh
from thomsen_fenicsx.models.panel.plan_integrals import COUPLED_STATES
from thomsen_fenicsx.models.panel.space import PanelSpace
from thomsen_fenicsx.section.solids import XX, XY, YY, ZZ


def _integrals_along_z(space: PanelSpace, slices: IntArray) -> FloatArray:
    """Integrate products of the through-thickness shape functions over some slices of z.

    `slices` are indices of the intervals between the heights `cuts`. The state is the displacement
    and its derivative along z. The answer is [pair of the state's components in `COUPLED_STATES`,
    unknown of a node, unknown of a node].
    """
    cuts = space.mesh.stacks.cuts
    z, weights = np.hstack([space.thickness.quadrature(cuts[i], cuts[i + 1]) for i in slices])
    # What each unknown adds to each component of the state, at each height.
    # a: value or d/dz, p: height, f: function, c and d: component
    states = np.einsum("apf,cd->acpfd", space.thickness.shapes(z), np.eye(3))
    states = states.reshape(forms.STATE_SIZE, len(z), -1)
    row_states, column_states = COUPLED_STATES.T
    integrals = (states[row_states] * weights[:, None]).mT @ states[column_states]
    # Legendre's orthogonality makes most of them zero, but for round-off.
    integrals[abs(integrals) < 1e-12 * abs(integrals).max(axis=(1, 2), keepdims=True)] = 0.0
    return integrals


def sandwich_stiffness(space: PanelSpace) -> LayeredMatrix:
    """Assemble the stiffness of all the material in the mesh. Every MPI rank must call this.

    The thickness is cut into slices, and each adds its stiffness in plan times integrals along z.
    Slices that have the same moduli everywhere in plan, such as plies at one angle, are assembled
    only once.
    """
    mesh = space.mesh
    moduli_of_solids = np.array([forms.slice_moduli(solid) for solid in mesh.stacks.solids])
    moduli = moduli_of_solids[mesh.stack_table.T]  # [slice, stack tag, modulus]
    distinct_moduli, group_of_slice = np.unique(moduli, axis=0, return_inverse=True)
    in_plan = space.integrals.slice_stiffnesses(distinct_moduli)
    along_z = [
        _integrals_along_z(space, np.flatnonzero(group_of_slice.ravel() == group))
        for group in range(len(distinct_moduli))
    ]
    term_count = len(distinct_moduli) * len(COUPLED_STATES)
    return LayeredMatrix(
        row_nodes=in_plan.row_nodes,
        column_nodes=in_plan.column_nodes,
        in_plan=in_plan.values.reshape(len(in_plan.row_nodes), term_count),
        along_z=np.vstack(along_z),
    )


def _integrals_in_plan(mesh: PlanMesh) -> FloatArray:
    """Integrate each node's shape function and its gradient over the cells of each stack.

    The answer is [(value, d/dx, d/dy), node, stack tag]. The rule is that of the stiffness, so a
    free expansion comes out exactly.
    """
    points, weights = legendre.leggauss(mesh.order + 1)
    points = (points + 1) / 2
    cell_count = len(mesh.cells)
    cells = np.arange(cell_count).repeat(len(points) ** 2)
    local = np.tile((points + 1j * points[:, None]).ravel(), cell_count)
    areas = mesh.jacobians(cells, local) * np.tile(
        np.outer(weights, weights).ravel() / 4, cell_count
    )
    areas_by_tag = sparse.csr_array(
        (areas, (np.arange(len(cells)), mesh.stack_tags[cells])),
        shape=(len(cells), len(mesh.stack_table)),
    )
    interpolation = mesh.reader(cells, local).interpolation
    return np.array([(interpolation[row::3].T @ areas_by_tag).toarray() for row in range(3)])


def thermal_forces(space: PanelSpace) -> FloatArray:
    """Give the nodal forces [node, function, component] of a heating by 1 K, in N.

    Each is the work of the materials' thermal stresses on the strain of one unknown.
    """
    mesh = space.mesh
    stacks = mesh.stacks
    z, weights = space.thickness.quadrature(stacks.cuts[0], stacks.cuts[-1])
    values, slopes = space.thickness.shapes(z) * weights[:, None]  # [height, function]
    stresses_of_solids = np.array([solid.thermal_stress for solid in stacks.solids]).T
    stresses = stresses_of_solids[
        :, mesh.stack_table[:, stacks.slice_at(z)]
    ]  # [stress, tag, height]
    xx, yy, xy = stresses[[XX, YY, XY]] @ values  # each is [tag, function]
    zz = stresses[ZZ] @ slopes
    areas, d_dx, d_dy = _integrals_in_plan(mesh)
    forces = np.stack([d_dx @ xx + d_dy @ xy, d_dx @ xy + d_dy @ yy, areas @ zz], axis=-1)
    return forces * space.active
