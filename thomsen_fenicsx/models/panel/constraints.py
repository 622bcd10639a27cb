"""The constraints that items put on a panel, and how those on nodes become a matrix of ties."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from thomsen_fenicsx.arrays import ComplexArray, FloatArray, IntArray
from thomsen_fenicsx.case.feet import FootJoint
from thomsen_fenicsx.models.panel.plan.thickness import X, Y, Z
from thomsen_fenicsx.models.panel.space import PanelSpace

_SAME_DIRECTION = 0.01  # rad: edges that meet at less of an angle continue each other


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
class Pin:
    """A bore, some parts of whose displacement follow a rigid pin at every height.

    The pin sways, tilts and twists. It slides freely along its own axis, and leaves the other
    parts of the displacement free.
    """

    nodes: IntArray
    centre: complex  # the point of the top surface that the pin's rotations are about
    tied_parts: FloatArray  # [part, node, (x, y, z)]: the weights that give each such part


@dataclass(frozen=True, eq=False)
class HeldParts:
    """Nodes whose displacement is free, but for a few weighted sums of it that stay at zero."""

    nodes: IntArray
    weights: FloatArray  # [part, node, function, (x, y, z)]


@dataclass(frozen=True, eq=False)
class RigidLink:
    """A rigid body outside the mesh, which some inserts must follow. Those are its feet."""

    bracket: int  # its index among the case's brackets, whose load it carries
    feet: list[int]  # indices of inserts
    foot_motions: FloatArray  # [foot, its ux to rz, the body's ux to rz]
    foot_growth: FloatArray  # [foot, (x, y)]: how the body's expansion moves it, in mm per K
    rigid_by_default: (
        FootJoint  # how it is joined to its feet, if feet that are left open are rigid
    )
    pinned_by_default: FootJoint  # and if they are pinned

    def joint(self, pin_by_default: bool) -> FootJoint:
        """Give the joint to the feet, for one choice of the feet that are left open."""
        return self.pinned_by_default if pin_by_default else self.rigid_by_default


@dataclass(frozen=True, eq=False)
class GroundLink:
    """A support that ties some of an insert's motions to the ground, rigidly or by springs."""

    insert: int  # its index in the case
    stiffness: FloatArray  # of ux to rz, in N/mm and N mm/rad: infinite if held, and 0 if free


@dataclass(frozen=True, eq=False)
class FreeMotions:
    """Rigid motions that the edges do not stop. A temporary support has to, for the factors."""

    motions: FloatArray  # [ux to rz, motion], about the origin


type Constraint = HeldNodes | RigidBody | Pin | HeldParts | RigidLink | GroundLink | FreeMotions


def _merge_supports(supports: Sequence[HeldNodes]) -> HeldNodes:
    """Combine supports into one, with sorted nodes.

    A node's free direction in plan is a complex unit vector, or 0 if it has none. A node that two
    supports hold is fixed, unless they leave it the same direction, as along a smooth edge.
    """
    all_nodes = np.concatenate([np.zeros(0, int), *(support.nodes for support in supports)])
    directions = np.concatenate(
        [np.zeros(0, complex), *(support.free_directions for support in supports)]
    )
    nodes, first_use, node_of_use = np.unique(all_nodes, return_index=True, return_inverse=True)
    free_directions = directions[first_use]
    sines = (directions * free_directions[node_of_use].conj()).imag
    free_directions[node_of_use[(directions == 0) | (abs(sines) > _SAME_DIRECTION)]] = 0j
    return HeldNodes(nodes, free_directions)


def _support_ties(space: PanelSpace, support: HeldNodes) -> sparse.csc_array:
    """Give the sparse matrix [unknown, free amplitude] that lets supported nodes only slide.

    A node's unknowns are [through-thickness function, (x, y, z)]. Each function keeps one free
    amplitude, along the node's free direction in plan, or none if it has no such direction.
    """
    has_unknown = space.active[support.nodes]
    directions = np.zeros(has_unknown.shape)  # [node, function, component]
    directions[..., X] = support.free_directions.real[:, None]
    directions[..., Y] = support.free_directions.imag[:, None]
    directions *= has_unknown
    unknowns = np.flatnonzero(has_unknown)
    # The three components of one function at one node share a column, which is its amplitude.
    ties = sparse.csc_array(
        (directions.ravel()[unknowns], (np.arange(len(unknowns)), unknowns // 3)),
        shape=(len(unknowns), len(support.nodes) * space.thickness.count),
    )
    return ties[:, np.flatnonzero(directions.any(axis=-1))]


def _sparse_null_space(conditions: FloatArray) -> FloatArray:
    """Give a basis [unknown, vector] of all that satisfies `conditions` [condition, unknown] = 0.

    Each vector moves one unknown, and those few that the conditions are solved for.
    """
    condition_count, unknown_count = conditions.shape
    *_, pivots = linalg.qr(conditions, mode="r", pivoting=True)
    dependent, independent = np.split(pivots, [condition_count])
    basis = np.eye(unknown_count)[:, np.sort(independent)]
    basis[dependent] = -np.linalg.solve(conditions[:, dependent], conditions @ basis)
    return basis


def _pin_ties(space: PanelSpace, pin: Pin) -> sparse.csc_array:
    """Give the sparse matrix [active unknown, free amplitude] of a bore that follows a pin.

    The first five amplitudes are the pin's motions. The others leave all the tied parts at zero.
    """
    has_unknown = space.active[pin.nodes]  # [node, function, component]
    rows = has_unknown.cumsum().reshape(has_unknown.shape) - 1
    row_count = int(has_unknown.sum())
    motions = np.delete(space.rigid_motions(pin.nodes, pin.centre), Z, axis=-1)
    blocks = [sparse.csc_array(motions[has_unknown])]
    # A sheet that is a plate has unknowns in its plane only, so those are taken by themselves.
    for components in ([X, Y], [Z]):
        conditions = pin.tied_parts[..., components].reshape(len(pin.tied_parts), -1)
        basis = sparse.coo_array(_sparse_null_space(conditions[conditions.any(axis=1)]))
        # Each part of a joint goes all round its bore, so those nodes have the same unknowns.
        for function in np.flatnonzero(has_unknown[0, :, components[0]]):
            own_rows = rows[:, function, components].ravel()
            entries = (basis.data, (own_rows[basis.row], basis.col))
            blocks.append(sparse.csc_array(entries, shape=(row_count, basis.shape[1])))
    return sparse.hstack(blocks, format="csc")


def _body_ties(space: PanelSpace, body: RigidBody | Pin | HeldParts) -> sparse.csc_array:
    """Give the sparse matrix [active unknown, free amplitude] of the nodes of one insert."""
    if isinstance(body, HeldParts):
        return sparse.csc_array(_sparse_null_space(body.weights[:, space.active[body.nodes]]))
    if isinstance(body, Pin):
        return _pin_ties(space, body)
    # A rigid body's amplitudes are its six motions.
    return sparse.csc_array(space.rigid_motions(body.nodes, body.centre)[space.active[body.nodes]])


def _three_far_nodes(space: PanelSpace, excluded: IntArray) -> IntArray:
    """Pick three nodes that span a large triangle, and are not among the `excluded` ones."""
    nodes = np.setdiff1d(np.arange(len(space.mesh.nodes)), excluded)
    points = space.mesh.nodes[nodes]
    first = abs(points - points.mean()).argmax()
    offsets = points - points[first]
    second = abs(offsets).argmax()
    third = abs((offsets / offsets[second]).imag).argmax()
    return nodes[[first, second, third]]


def _temporary_ties(space: PanelSpace, nodes: IntArray, motions: FloatArray) -> sparse.csc_array:
    """Give the matrix [active unknown, free amplitude] of a statically determinate support.

    It fixes one unknown of these nodes for each of the rigid `motions` [ux to rz, motion]: those
    that the motions move most, and most independently.
    """
    moved = space.rigid_motions(nodes, centre=0j)[space.active[nodes]] @ motions
    *_, order = linalg.qr(np.linalg.qr(moved).Q.T, mode="r", pivoting=True)
    return sparse.csc_array(np.delete(np.eye(len(moved)), order[: motions.shape[1]], axis=1))


@dataclass(frozen=True, eq=False)
class Ties:
    """The unknowns of all constrained nodes, as combinations of fewer free amplitudes."""

    nodes: IntArray  # the held nodes, those of each rigid body or pin, and any temporary support's
    held_nodes: IntArray
    matrix: sparse.csc_array  # [active unknown of `nodes`, free amplitude]

    @classmethod
    def from_constraints(cls, space: PanelSpace, constraints: Sequence[Constraint]) -> Ties:
        """Give the unknowns of supported nodes and rigid bodies in terms of free amplitudes.

        Brackets and supports at inserts are not on nodes, and are left to the analysis.
        """
        support = _merge_supports(
            [constraint for constraint in constraints if isinstance(constraint, HeldNodes)]
        )
        bodies = [body for body in constraints if isinstance(body, RigidBody | Pin | HeldParts)]
        nodes = np.concatenate([support.nodes, *(body.nodes for body in bodies)])
        blocks = [_support_ties(space, support), *(_body_ties(space, body) for body in bodies)]
        for free in constraints:
            if isinstance(free, FreeMotions):
                anchors = _three_far_nodes(space, excluded=nodes)
                nodes = np.append(nodes, anchors)
                blocks.append(_temporary_ties(space, anchors, free.motions))
        return cls(nodes, support.nodes, matrix=sparse.block_diag(blocks, format="csc"))
