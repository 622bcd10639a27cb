"""All the points of a panel that have a geometric stiffness, and their flexibility."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from thomsen_fenicsx.arrays import BoolArray, FloatArray, IntArray
from thomsen_fenicsx.case.feet import foot_joint
from thomsen_fenicsx.models.panel.buckling.geometric_stiffness import ROTATIONS
from thomsen_fenicsx.models.panel.buckling.mesh_points import MeshPoints
from thomsen_fenicsx.models.panel.fields import PanelField
from thomsen_fenicsx.models.panel.placed_discs import PlacedDiscs
from thomsen_fenicsx.models.panel.solution import PanelSolution
from thomsen_fenicsx.models.panel.statics import Statics

_FZ = 2  # among Fx to Mz
_TURNS = slice(3, 6)  # among ux to rz
# From a body's turns rx, ry and rz to its rotations: dw/dx, dw/dy and the turn about z.
_ROTATIONS_FROM_TURNS = np.array([[0.0, -1.0, 0.0], [1.0, 0.0, 0.0], [0.0, 0.0, 1.0]])


class _DiscPoints(NamedTuple):
    """The points of one kind of disc, in each of its modes."""

    inserts: list[int]
    coordinates: IntArray  # [place, mode]
    rotations: FloatArray  # [rotation, mode, point]
    terms: FloatArray  # [term, point, mode]: those of the geometric stiffness
    terms_per_kelvin: FloatArray  # [term, point, 1]: heat causes stresses with no displacement too

    @classmethod
    def of(cls, placed: PlacedDiscs, coordinates: IntArray) -> _DiscPoints:
        """Read a disc's modes once, for all its places. `coordinates` is [place, mode]."""
        disc = placed.condensed.disc
        points = MeshPoints(disc.mesh, disc.thickness, by_patch=True)
        node_count, unknown_count, mode_count = disc.responses.shape
        rows = np.arange(node_count * unknown_count).reshape(node_count, unknown_count)
        rotations = points.rotations(rows, rows.size) @ disc.responses.reshape(rows.size, -1)
        modes = PanelField(disc.mesh, disc.thickness, disc.responses, np.zeros(mode_count))
        heated = PanelField(disc.mesh, disc.thickness, np.zeros((*rows.shape, 1)), np.ones(1))
        return cls(
            inserts=list(placed.inserts),
            coordinates=coordinates,
            rotations=rotations.reshape(ROTATIONS, points.count, mode_count).mT.copy(),
            terms=points.stiffness_terms(modes),
            terms_per_kelvin=points.stiffness_terms(heated),
        )

    @property
    def point_count(self) -> int:
        """The number of points, at all the places."""
        return len(self.inserts) * self.rotations.shape[-1]

    def stiffness_terms(self, solution: PanelSolution) -> FloatArray:
        """Give the terms [term, point, load] of a solution, for one place after another."""
        of_heat = self.terms_per_kelvin * solution.temperature_changes
        at_places = [self.terms @ solution.amplitudes[insert] + of_heat for insert in self.inserts]
        return np.concatenate(at_places, axis=1)


def _lever_terms(solution: PanelSolution) -> FloatArray:
    """Give the terms [term, insert, load] of the axial loads, which act at the top surface.

    A push there rides on a lever as the insert tilts, and a pull rights it.
    """
    levers = solution.case.sandwich.top * solution.loads[:, _FZ]
    return np.array([levers, levers, 0 * levers, 0 * levers])


def _bracket_terms(solution: PanelSolution) -> FloatArray:
    """Give the terms [term, bracket, load] of the brackets, which are rigid bodies.

    A body's stresses, summed over its volume, are the forces on it times their places. Those are
    measured from the bracket's own point, so its load and its weight count through its feet.
    """
    case = solution.case
    terms = np.zeros((4, len(case.brackets), solution.loads.shape[-1]))
    for index, bracket in enumerate(case.brackets):
        feet = case.layout.feet_of(bracket)
        offsets = solution.stacks.centres[feet] - complex(bracket.x, bracket.y)
        Fx, Fy, Fz = -solution.from_brackets[feet, :3].swapaxes(0, 1)  # on the bracket
        xx, yy = offsets.real @ Fx, offsets.imag @ Fy
        xy = (offsets.real @ Fy + offsets.imag @ Fx) / 2
        zz = -bracket.height * Fz.sum(axis=0)
        terms[:, index] = [xx + zz, yy + zz, xy, xx + yy]
    return terms


def toppling_brackets(solution: PanelSolution, weights: FloatArray) -> BoolArray:
    """Say, as [row, bracket], whether `weights` [row, load] of the loads upset a hinged bracket.

    Such a bracket says that its feet pass no moment about some line, so nothing resists the turn.
    """
    case = solution.case
    terms = _bracket_terms(solution) @ weights.T
    forces = abs(solution.from_brackets[:, :3] @ weights.T).max(axis=(0, 1), initial=0.0)
    round_off = 1e-6 * forces * case.layout.outline.size
    topples = np.zeros((len(weights), len(case.brackets)), dtype=bool)
    for index, bracket in enumerate(case.brackets):
        xx, yy, xy, turning = terms[:, index]
        for axis in foot_joint(case.layout, bracket, pin_by_default=False).hinge_axes:
            w_x, w_y, omega = _ROTATIONS_FROM_TURNS @ axis
            stiffness = xx * w_x**2 + yy * w_y**2 + 2 * xy * w_x * w_y + turning * omega**2
            topples[:, index] |= stiffness < -round_off
    return topples


class PanelPoints:
    """The points of the far field, then of each disc, then one for each insert and each bracket.

    A vector of rotations has dw/dx of all the points, then dw/dy, and then the turn about z.
    """

    def __init__(self, statics: Statics) -> None:
        """Lay out the points of a factorised panel."""
        self.statics = statics
        space = statics.structure.space
        self._far = MeshPoints(space.mesh, space.thickness, by_patch=False)
        coordinates = statics.coordinates
        self._far_rotations = self._far.rotations(statics.far.numbering.equations, coordinates.size)
        self._discs = [
            _DiscPoints.of(placed, of_places)
            for placed, of_places in zip(statics.discs, coordinates.discs, strict=True)
        ]
        self._flexibilities: dict[bool, PointFlexibility] = {}

    def stiffness_terms(self, solution: PanelSolution) -> FloatArray:
        """Give the terms of each load's `GeometricStiffness`, as [term, point, load] in N mm."""
        parts = [
            self._far.stiffness_terms(solution.far),
            *(disc.stiffness_terms(solution) for disc in self._discs),
            _lever_terms(solution),
            _bracket_terms(solution),
        ]
        return np.concatenate(parts, axis=1)

    def surface_strains(self, solution: PanelSolution) -> FloatArray:
        """Give the faces' strains all over the far field, as [strain, load]."""
        return self._far.surface_strains(solution.far)

    def flexibility(self, pin_by_default: bool) -> PointFlexibility:
        """Give the points' flexibility. Brackets that do not name their feet may be pinned."""
        if pin_by_default not in self._flexibilities:
            self._flexibilities[pin_by_default] = PointFlexibility(
                self.statics, pin_by_default, self._far_rotations, self._discs
            )
        return self._flexibilities[pin_by_default]


def _body_rotations(statics: Statics, hinges: FloatArray) -> sparse.csr_array:
    """Give the matrix from the coordinates to the rotations of the inserts and the brackets.

    `hinges` [coordinate, motion] are the free turns of brackets about pinned feet in a line. A
    bracket that leaves its feet open turns with them, since in statics they share its moment. One
    that says they are pinned swings freely, and that turn is left to `toppling_brackets`.
    """
    case = statics.structure.panel_stacks.case
    size = statics.coordinates.size
    insert_turns = np.arange(6 * len(case.inserts)).reshape(-1, 6)[:, _TURNS]
    turns = [statics.insert_motions[insert_turns.ravel()]]
    for bracket, rows in zip(case.brackets, statics.coordinates.brackets[:, _TURNS], strict=True):
        own = sparse.csr_array((np.ones(3), (np.arange(3), rows)), shape=(3, size))
        feet = case.layout.feet_of(bracket)
        mean = sparse.csr_array(np.tile(np.eye(3), len(feet)) / len(feet))
        of_feet = mean @ statics.insert_motions[insert_turns[feet].ravel()]
        about_hinges = hinges[rows] @ np.linalg.pinv(hinges[rows], rtol=1e-9)
        stated = foot_joint(case.layout, bracket, pin_by_default=False).hinge_axes
        kept = sparse.csr_array(np.eye(3) - about_hinges)
        with_feet = sparse.csr_array(about_hinges - stated.T @ stated)
        turns.append(kept @ own + with_feet @ of_feet)
    bodies = sparse.eye_array(len(case.inserts) + len(case.brackets))
    by_rotation = [sparse.kron(bodies, row[None], format="csr") for row in _ROTATIONS_FROM_TURNS]
    return sparse.csr_array(sparse.vstack(by_rotation) @ sparse.vstack(turns))


class PointFlexibility:
    """Solves a panel under moments on its points. Every MPI rank must make each call."""

    def __init__(
        self,
        statics: Statics,
        pin_by_default: bool,
        far_rotations: sparse.csr_array,
        discs: list[_DiscPoints],
    ) -> None:
        """Join the points to the inverse of the stiffness, for one choice of the brackets' feet."""
        self._inverse = inverse = statics.inverse(pin_by_default)
        slides, hinges = np.split(inverse.free_motions, [inverse.free_panel_count], axis=1)
        self._far = far_rotations
        self._discs = discs
        self._bodies = _body_rotations(statics, hinges)
        # Two simply supported edges leave a turn in the plane free, which is no buckling mode.
        self._free_turns = np.zeros((len(self._rotations(np.ones((len(slides), 1))).T), 0))
        if slides.size:
            extent = statics.structure.panel_stacks.outline.size
            turns = self._rotations(slides / abs(slides).max(axis=0) * extent)
            is_turn = abs(turns).max(axis=1) > 1e-6
            self._free_turns = linalg.orth(turns[is_turn].T, rcond=1e-6)

    def _rotations(self, displacements: FloatArray) -> FloatArray:
        """Turn displacements [coordinate, vector] into [vector, rotation of a point]."""
        shape = (displacements.shape[1], ROTATIONS, -1)
        parts = [(self._far @ displacements).T.reshape(shape)]
        for disc in self._discs:
            amplitudes = displacements.T[:, None, disc.coordinates]  # [vector, 1, place, mode]
            parts.append((amplitudes @ disc.rotations).reshape(shape))
        body_count = self._bodies.shape[0] // ROTATIONS
        parts.append((self._bodies @ displacements).T.reshape(*shape[:2], body_count))
        return np.concatenate(parts, axis=2).reshape(shape[0], -1)

    def _forces(self, moments: FloatArray) -> FloatArray:
        """Give the forces [coordinate, vector] that do the same work as moments on the points."""
        count = len(moments)
        sizes = [self._far.shape[0] // ROTATIONS, *(disc.point_count for disc in self._discs)]
        by_point = moments.reshape(count, ROTATIONS, -1)
        on_far, *on_discs, on_bodies = np.split(by_point, np.cumsum(sizes), axis=2)
        forces = self._far.T @ on_far.reshape(count, -1).T
        forces += self._bodies.T @ on_bodies.reshape(count, self._bodies.shape[0]).T
        for disc, on_disc in zip(self._discs, on_discs, strict=True):
            by_place = on_disc.reshape(count, ROTATIONS, len(disc.inserts), -1)
            on_modes = (by_place @ disc.rotations.mT).sum(axis=1)  # [vector, place, mode]
            forces[disc.coordinates] += np.moveaxis(on_modes, 0, -1)
        return forces

    def _without_free_turns(self, vectors: FloatArray) -> FloatArray:
        """Take any turn that nothing holds out of vectors [vector, rotation of a point]."""
        return vectors - vectors @ self._free_turns @ self._free_turns.T

    def displacements(self, moments: FloatArray) -> FloatArray:
        """Solve under `moments` [vector, rotation of a point], to give [coordinate, vector]."""
        return self._inverse.displacements(self._forces(self._without_free_turns(moments)))

    def __call__(self, moments: FloatArray) -> FloatArray:
        """Give the rotations under `moments`. Both are [vector, rotation of a point]."""
        return self._without_free_turns(self._rotations(self.displacements(moments)))
