"""The stiffness of the sandwich: each slice integrated in plan, and summed along z."""

from __future__ import annotations

import numpy as np

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.models.panel import forms
from thomsen_fenicsx.models.panel.layered_matrix import LayeredMatrix
from thomsen_fenicsx.models.panel.plan_integrals import COUPLED_STATES
from thomsen_fenicsx.models.panel.space import PanelSpace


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
