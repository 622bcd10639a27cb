"""The constraints that items put on a panel, and how those on nodes become a matrix of ties."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from thomsen_fenicsx.arrays import ComplexArray, FloatArray, IntArray
from thomsen_fenicsx.models.panel.plan.thickness import X, Y
from thomsen_fenicsx.models.panel.space import PanelSpace


@dataclass(frozen=True, eq=False)
class HeldNodes:
    """A Dirichlet condition: at every height, each node may move along one direction at most."""

    nodes: IntArray
    free_directions: ComplexArray  # a unit vector in plan for each node, or 0 if it is fixed


@dataclass(frozen=True, eq=False)
class RigidBody:
    """Nodes that move as one rigid body, at every height."""

    nodes: IntArray
    centre: complex  # the point of the top surface that the body's rotations are about


@dataclass(frozen=True, eq=False)
class RigidLink:
    """A rigid body outside the mesh, which some inserts must follow. Those are its feet."""

    bracket: int  # its index among the case's brackets, whose load it carries
    feet: list[int]  # indices of inserts
    foot_motions: list[FloatArray]  # for each foot, its motion per motion of the body, 6 by 6
    is_pinned: bool | None  # whether feet pass forces only. None leaves that to each load case
    # Pinned feet in one line, or a single foot, let the body turn:
    hinge_axes: FloatArray  # [hinge, (x, y, z)]
    hinge_moments: FloatArray  # [hinge, Fx to Mz]: the moment about each axis, per load on the body


type Constraint = HeldNodes | RigidBody | RigidLink


def _merge_supports(supports: Sequence[HeldNodes]) -> HeldNodes:
    """Combine supports into one, with sorted nodes. A node that two supports hold is fixed.

    A node's free direction in plan is a complex unit vector, or 0 if it has none.
    """
    all_nodes = np.concatenate([np.zeros(0, int), *(support.nodes for support in supports)])
    directions = np.concatenate(
        [np.zeros(0, complex), *(support.free_directions for support in supports)]
    )
    nodes, first_use, support_counts = np.unique(all_nodes, return_index=True, return_counts=True)
    return HeldNodes(nodes, np.where(support_counts > 1, 0j, directions[first_use]))


def _support_ties(
    space: PanelSpace, support: HeldNodes, free_motion: FloatArray | None
) -> sparse.csc_array:
    """Give the sparse matrix [unknown, free amplitude] that lets supported nodes only slide.

    A node's unknowns are [through-thickness function, (x, y, z)]. Each function keeps one free
    amplitude, along the node's free direction in plan, or none if it has no such direction. If the
    supports leave a rigid `free_motion` (ux to rz), the amplitude that it moves most is fixed too.
    That amplitude carries no load.
    """
    has_unknown = space.active[support.nodes]
    directions = np.zeros(has_unknown.shape)  # [node, function, component]
    directions[..., X] = support.free_directions.real[:, None]
    directions[..., Y] = support.free_directions.imag[:, None]
    directions *= has_unknown
    if free_motion is not None:
        displacements = space.rigid_motions(support.nodes, centre=0j) @ free_motion
        amplitudes = (displacements * directions).sum(axis=-1)
        directions.reshape(-1, 3)[abs(amplitudes).argmax()] = 0.0
    unknowns = np.flatnonzero(has_unknown)
    # The three components of one function at one node share a column, which is its amplitude.
    ties = sparse.csc_array(
        (directions.ravel()[unknowns], (np.arange(len(unknowns)), unknowns // 3)),
        shape=(len(unknowns), len(support.nodes) * space.thickness.count),
    )
    return ties[:, np.flatnonzero(directions.any(axis=-1))]


@dataclass(frozen=True, eq=False)
class Ties:
    """The unknowns of all constrained nodes, as combinations of fewer free amplitudes."""

    nodes: IntArray  # the held nodes, and then those of each rigid body
    held_nodes: IntArray
    matrix: sparse.csc_array  # [active unknown of `nodes`, free amplitude]

    @classmethod
    def from_constraints(
        cls, space: PanelSpace, constraints: Sequence[Constraint], free_motion: FloatArray | None
    ) -> Ties:
        """Give the unknowns of supported nodes and rigid bodies in terms of free amplitudes.

        Brackets (`RigidLink`) are not on nodes, and are left to the analysis.

        Args:
            space: The panel's displacements.
            constraints: Those of all the items.
            free_motion: A rigid motion about the origin that the supports leave free, as ux to rz.
        """
        support = _merge_supports(
            [constraint for constraint in constraints if isinstance(constraint, HeldNodes)]
        )
        bodies = [constraint for constraint in constraints if isinstance(constraint, RigidBody)]
        blocks = [_support_ties(space, support, free_motion)]
        for body in bodies:
            motions = space.rigid_motions(body.nodes, body.centre)
            # A body's amplitudes are its six motions. `active` masks the unknowns that exist.
            blocks.append(sparse.csc_array(motions[space.active[body.nodes]]))
        return cls(
            nodes=np.concatenate([support.nodes, *(body.nodes for body in bodies)]),
            held_nodes=support.nodes,
            matrix=sparse.block_diag(blocks, format="csc"),
        )
