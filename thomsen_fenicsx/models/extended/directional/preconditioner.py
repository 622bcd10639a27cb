"""The averaged problem, which has a matrix for each harmonic, as a preconditioner.

A harmonic's own unknowns are [node, amplitude, component], with the components s, z and t of
`extended/forms.py`. Those that its boundary conditions leave free are the ones solved for.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.fem.iterative import Cholesky
from thomsen_fenicsx.models.extended.conditions import INNER, Ends
from thomsen_fenicsx.models.extended.directional.forms import D_DTHETA, D_DZ, STATE_SIZE, VALUE
from thomsen_fenicsx.models.extended.directional.stiffness import RadialStiffness
from thomsen_fenicsx.models.extended.forms import RADIAL_DEGREE, amplitudes
from thomsen_fenicsx.models.extended.model import ExtendedModel
from thomsen_fenicsx.section.fourier import FourierBasis
from thomsen_fenicsx.section.harmonics import Harmonic
from thomsen_fenicsx.section.supports import components, has_rigid_bore


def harmonic_shapes(harmonic: Harmonic, basis: FourierBasis) -> FloatArray:
    """Give the displacement round the insert of a unit of each of a harmonic's components.

    The answer is [component of the harmonic, (r, theta, z), term of the `basis`].
    """
    unit_components = np.eye(len(components(harmonic)))
    (u,) = amplitudes(list(unit_components), harmonic)
    sizes = np.column_stack(np.broadcast_arrays(*map(np.asarray, u)))
    variations = [harmonic.variation(basis.angles, is_hoop) for is_hoop in (False, True, False)]
    terms = (np.array(variations) @ basis.from_values.T).round()  # each is 0, 1 or -1
    return sizes[:, :, None] * terms


def _averaged_matrix(radial: RadialStiffness, harmonic: Harmonic) -> sparse.coo_array:
    """Give the averaged stiffness among all the unknowns of one harmonic."""
    basis = FourierBasis(harmonic.n, lowest=harmonic.n, step=max(2 * harmonic.n, 1))
    shapes = harmonic_shapes(harmonic, basis)
    component_count = len(shapes)
    # [(of the value, of the slope along z), component, state, Fourier term]
    states = np.zeros((2, component_count, STATE_SIZE, len(basis)))
    states[0, :, VALUE] = shapes
    states[0, :, D_DTHETA] = shapes @ basis.derivative.T
    states[1, :, D_DZ] = shapes
    # k and l: value or slope, c and d: component, a and b: state, t: Fourier term
    round_insert = harmonic.circle * np.einsum("kcat,ldbt->abcdkl", states, states)
    round_insert = round_insert.reshape(STATE_SIZE**2, component_count**2, 4)

    width = component_count * radial.amplitude_count
    rows, columns, values = [], [], []
    for blocks, through in zip(radial.averaged_blocks, radial.through, strict=True):
        terms = np.array([through.values, through.slopes])
        along_z = np.einsum("kmf,m,lmg->klfg", terms, through.weights, terms).reshape(4, -1)
        # [pair of states, pair of components, pair of amplitudes]
        products = round_insert @ along_z
        blocks = blocks.reshape(len(blocks), -1)
        is_coupled = products[blocks.any(axis=0)].any(axis=0)
        component_pair, amplitude_pair = np.nonzero(is_coupled)
        c, d = np.divmod(component_pair, component_count)
        f, g = np.add(np.divmod(amplitude_pair, len(through.weights)), through.amplitudes.start)
        rows.append(width * radial.row_nodes[:, None] + component_count * f + c)
        columns.append(width * radial.column_nodes[:, None] + component_count * g + d)
        values.append(blocks @ products[:, is_coupled])
    size = width * radial.node_count
    places = (np.concatenate(rows, axis=None), np.concatenate(columns, axis=None))
    return sparse.coo_array((np.concatenate(values, axis=None), places), shape=(size, size))


def _elimination_order(radial: RadialStiffness, component_count: int) -> IntArray:
    """Order a harmonic's unknowns so that a factorisation fills in few entries.

    A bubble couples only with its own layer, and a node inside a cell only with its own cell. So
    those go first. The nodes between cells follow along the radius.
    """
    node, amplitude, _ = np.indices((radial.node_count, radial.amplitude_count, component_count))
    surfaces = [0, *(through.amplitudes.stop - 1 for through in radial.through)]
    is_surface = np.isin(amplitude, surfaces)
    cell, node_in_cell = np.divmod(node, RADIAL_DEGREE)
    is_between_cells = node_in_cell == 0
    return np.lexsort([key.ravel() for key in (-amplitude, is_surface, cell, is_between_cells)])


def _free_motions(
    model: ExtendedModel, radial: RadialStiffness, harmonic: Harmonic
) -> sparse.csc_array:
    """Give the matrix [unknown, free amplitude] of the motions that a harmonic's conditions allow.

    Each unknown that is not fixed has a column. The motions of a rigid insert come last.
    """
    ends = Ends(model.layers, harmonic)
    component_count = len(components(harmonic))
    width = component_count * radial.amplitude_count
    is_fixed = model.fixed_mask(ends, (radial.node_count, width)).ravel()
    order = _elimination_order(radial, component_count)
    free = order[~is_fixed[order]]
    places = (free, np.arange(len(free)))
    columns = [sparse.coo_array((np.ones(len(free)), places), shape=(len(is_fixed), len(free)))]
    if has_rigid_bore(model.case, harmonic):
        for motion in ends.rigid_motions(INNER):
            at_all_nodes = np.pad(motion.ravel(), (0, len(is_fixed) - width))
            columns.append(sparse.coo_array(at_all_nodes[:, None]))
    return sparse.hstack(columns, format="csc")


class AveragedHarmonic(NamedTuple):
    """One harmonic of the averaged problem, factorised. Its turned twin shares it.

    Attributes:
        motions: [unknown, free amplitude]: what the boundary conditions allow.
        factors: Those of the stiffness among the free amplitudes.
    """

    motions: sparse.csc_array
    factors: Cholesky

    @classmethod
    def factorise(
        cls, model: ExtendedModel, radial: RadialStiffness, harmonic: Harmonic
    ) -> AveragedHarmonic:
        """Assemble a harmonic's averaged stiffness, apply its conditions, and factorise it."""
        motions = _free_motions(model, radial, harmonic)
        stiffness = motions.T @ _averaged_matrix(radial, harmonic).tocsr() @ motions.tocsr()
        return cls(motions, Cholesky(stiffness))
