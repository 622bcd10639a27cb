"""The search for the lowest buckling modes, which needs only solves with the elastic stiffness.

With K that stiffness, and G the geometric stiffness of the fixed or the growing loads, the problem
is -G_growing v = mu (K + G_fixed) v. A load factor is 1 / mu, so the largest mu are wanted.

The method is Davidson's, which with no fixed load is Lanczos's in blocks. A library's solver would
need K + G_fixed factorised for each preload and temperature, or products with K, which is not kept.
Here a shape is known by the rotations of the points, and by the moments on them that cause it. The
work of one shape's moments on another's rotations is their product with K.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from scipy import linalg

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.models.panel.buckling.geometric_stiffness import StressState

# From moments on the points to their rotations, both as [vector, rotation of a point].
type Flexibility = Callable[[FloatArray], FloatArray]

# A residual is a share of mu. The error in mu is less, and for a mode that stands apart far less.
_RESIDUAL = 0.01
_ROUGH_RESIDUAL = 0.05
_SHARE_OF_GAP = 0.1  # the most that a residual may be of the way from mu up to the floor
_FEWEST_ROUNDS = 4  # in which a mode that the random start hardly has can grow
_MOST_ROUNDS = 300
_FEWEST_SHAPES = 48  # that are kept before the subspace is cut back
_DEPENDENT = 1e-8  # of a new shape's energy


class ModeSearch:
    """A subspace of shapes that grows towards the lowest buckling modes of one state of loads.

    Attributes:
        is_done: Whether it needs no more solves.
        inverse_factors: The best values of mu so far, falling. There are `count` at most.
    """

    def __init__(
        self, state: StressState, floor: float, count: int = 1, rough_below: float = 0.0
    ) -> None:
        """Start from random moments on the points that the growing loads compress.

        Those are scaled so that every mode can expect a share of them that grows with its mu,
        however small a part of the panel it moves. The fixed loads alone must not buckle the panel.

        Args:
            state: The loads.
            floor: Of a mode whose mu is less than this, nothing more needs to be known.
            count: How many modes to find.
            rough_below: A mu that is less than this may be a few per cent too low.
        """
        self._state = state
        self._floor = floor
        self._count = count
        self._rough_below = rough_below
        # One more mode is followed than is wanted, in case the start has little of the lowest.
        self._block = count + 1
        compression = state.growing.compression()
        random = np.random.default_rng(0).standard_normal((self._block, len(compression)))
        self.trial_moments: FloatArray = random * np.sqrt(compression)
        # The shapes have unit energy, and K does not couple them.
        self._moments = np.zeros((0, len(compression)))
        self._rotations = np.zeros((0, len(compression)))
        self._softening = np.zeros((0, 0))  # -G_growing, among the shapes
        self._stiffness = np.zeros((0, 0))  # K + G_fixed
        self._values = np.zeros(0)  # every mu in the subspace, falling
        self._vectors = np.zeros((0, 0))  # [shape, mode]
        self._rounds = 0
        self.is_done = not compression.any()

    @property
    def inverse_factors(self) -> FloatArray:
        return self._values[: self._count]

    @property
    def largest(self) -> float:
        """The largest mu so far, or 0 if none is positive."""
        return float(self._values.max(initial=0.0))

    @property
    def mode_moments(self) -> FloatArray:
        """The moments that cause the modes of `inverse_factors`: [mode, rotation of a point]."""
        return self._vectors[:, : self._count].T @ self._moments

    def estimate(self, state: StressState) -> float:
        """Give the largest mu of other loads within this subspace, which is never too high."""
        shapes = self._rotations
        stiffness = np.eye(len(shapes))
        if state.fixed is not None:
            stiffness += state.fixed.moments(shapes) @ shapes.T
        values, _ = _falling_modes(-state.growing.moments(shapes) @ shapes.T, stiffness)
        return float(values.max(initial=0.0))

    def take(self, rotations: FloatArray) -> None:
        """Enlarge the subspace by the `rotations` under `trial_moments`, and choose the next."""
        moments = self.trial_moments
        sizes = np.sqrt(np.einsum("vr,vr->v", moments, rotations).clip(0.0))
        self._rounds += 1
        is_useful = sizes > 0
        if len(self._values):  # the moments are residuals, and no longer the random start
            errors = sizes / self._least_stiffness() ** 0.5
            allowed = self._allowed_errors()
            if self._rounds == _MOST_ROUNDS:
                # The search ends on the safe side, since a residual bounds its value's error.
                self._values = np.sort(self._values[: self._block] + errors)[::-1]
                self.is_done = True
                return
            has_converged = bool((errors <= allowed)[: self._count].all())
            # The spare mode must have settled too, unless it is clearly not among the lowest.
            last_wanted = max(self.inverse_factors[-1], self._floor)
            spare_is_clear = errors[-1] <= max(allowed[-1], last_wanted - self._wanted_values()[-1])
            self.is_done = has_converged and spare_is_clear and self._rounds >= _FEWEST_ROUNDS
            is_useful = errors > 1e-3 * allowed
        if not is_useful.any():
            self.is_done = True
            return
        self._cut_back()
        scales = 1 / sizes[is_useful, None]
        self._add_shapes(moments[is_useful] * scales, rotations[is_useful] * scales)
        before = self.inverse_factors
        self._values, self._vectors = _falling_modes(self._softening, self._stiffness)
        if self.is_done:  # unless these last shapes have brought in a lower mode
            rises = self._values[: len(before)] - before
            self.is_done = bool((rises <= self._allowed_errors()[: len(before)]).all())
        self.trial_moments = self._residuals()

    def _wanted_values(self) -> FloatArray:
        """Give mu of the modes that are followed."""
        return self._values[: self._block]

    def _least_stiffness(self) -> float:
        """Give the least share of its stiffness that the fixed loads leave to any shape."""
        return float(np.clip(linalg.eigvalsh(self._stiffness)[0], 1e-6, 1.0))

    def _allowed_errors(self) -> FloatArray:
        """Give the size of residual at which each followed mode is known well enough."""
        values = self._wanted_values()
        shares = np.where(values < self._rough_below, _ROUGH_RESIDUAL, _RESIDUAL)
        return np.maximum(shares * values, _SHARE_OF_GAP * (self._floor - values))

    def _residuals(self) -> FloatArray:
        """Give the moments that each followed mode leaves out of balance."""
        growing, fixed = self._state
        modes = self._vectors[:, : self._block].T
        rotations = modes @ self._rotations
        resisting = modes @ self._moments
        if fixed is not None:
            resisting += fixed.moments(rotations)
        return -growing.moments(rotations) - self._wanted_values()[:, None] * resisting

    def _add_shapes(self, moments: FloatArray, rotations: FloatArray) -> None:
        """Add what is new in some shapes of unit energy to the subspace, and to its matrices."""
        overlaps = moments @ self._rotations.T
        moments = moments - overlaps @ self._moments
        rotations = rotations - overlaps @ self._rotations
        energies, mixes = linalg.eigh(moments @ rotations.T)
        is_new = energies > _DEPENDENT
        to_unit_energy = (mixes[:, is_new] / np.sqrt(energies[is_new])).T
        rotations = to_unit_energy @ rotations
        self._moments = np.vstack([self._moments, to_unit_energy @ moments])
        self._rotations = np.vstack([self._rotations, rotations])

        growing, fixed = self._state
        resisting = self._moments[len(self._stiffness) :]
        if fixed is not None:
            resisting = resisting + fixed.moments(rotations)
        driving = -growing.moments(rotations)
        self._softening = _bordered(self._softening, driving @ self._rotations.T)
        self._stiffness = _bordered(self._stiffness, resisting @ self._rotations.T)

    def _cut_back(self) -> None:
        """Halve a subspace that has grown too large.

        The modes at both ends are kept. Those of tension would only have to be found again.
        """
        limit = max(_FEWEST_SHAPES, 8 * self._block)
        if len(self._values) < limit:
            return
        extremes = np.hstack([self._vectors[:, : 3 * limit // 8], self._vectors[:, -limit // 8 :]])
        kept, _ = linalg.qr(extremes, mode="economic")
        self._moments = kept.T @ self._moments
        self._rotations = kept.T @ self._rotations
        self._softening = kept.T @ self._softening @ kept
        self._stiffness = kept.T @ self._stiffness @ kept


def _bordered(matrix: FloatArray, new_rows: FloatArray) -> FloatArray:
    """Enlarge a symmetric matrix by some rows, which have the new columns too."""
    old_count = len(matrix)
    return np.vstack([np.hstack([matrix, new_rows[:, :old_count].T]), new_rows])


def _falling_modes(softening: FloatArray, stiffness: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Solve softening v = mu stiffness v, and give mu, falling, with the vectors as columns.

    A shape that the fixed loads leave next to no stiffness keeps a little, and so gets a huge mu.
    """
    stiffnesses, shapes = np.linalg.eigh(stiffness)
    to_unit_energy = shapes / np.sqrt(stiffnesses.clip(1e-9))
    values, vectors = np.linalg.eigh(to_unit_energy.T @ softening @ to_unit_energy)
    return values[::-1], to_unit_energy @ vectors[:, ::-1]


def finish(searches: Sequence[ModeSearch], flexibility: Flexibility) -> None:
    """Run some searches to their ends, with one solve a round. Every rank must call this."""
    while running := [search for search in searches if not search.is_done]:
        moments = [search.trial_moments for search in running]
        ends = np.cumsum([len(of_search) for of_search in moments])
        rotations = np.split(flexibility(np.vstack(moments)), ends[:-1])
        for search, of_search in zip(running, rotations, strict=True):
            search.take(of_search)
