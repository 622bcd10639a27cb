"""The loads at which a solved panel buckles, for one load case or for many."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from thomsen_fenicsx.models.panel.buckling.geometric_stiffness import (
    ROTATIONS,
    GeometricStiffness,
    StressState,
)
from thomsen_fenicsx.models.panel.buckling.panel_points import PanelPoints
from thomsen_fenicsx.models.panel.buckling.search import ModeSearch, finish
from thomsen_fenicsx.models.panel.solution import PanelSolution

# No face survives this strain, and a theory of small strains says nothing beyond it. The limit
# keeps round-off, and the faint membrane forces of a bent panel, from counting as compression.
LARGEST_STRAIN = 0.1
SLIGHT_SHARE = 0.1  # of the buckling load: less magnifies the bending too little to count
_FEW_ROWS = 3  # that cost no more to search than to bound
_MOST_SEARCHES = 16  # that share their solves
_MOST_ROTATIONS = 600_000  # of those searches together, which bounds their memory


class LoadWeights(NamedTuple):
    """Rows of loads, as multiples [row, load] of a solution's: those that grow, and the rest."""

    growing: FloatArray
    fixed: FloatArray

    @classmethod
    def of(cls, growing: FloatArray, fixed: FloatArray) -> LoadWeights:
        """Let the fixed loads grow in each row where nothing else acts."""
        has_growing = growing.any(axis=1, keepdims=True)
        return cls(np.where(has_growing, growing, fixed), fixed * has_growing)

    def of_rows(self, rows: IntArray | BoolArray) -> LoadWeights:
        """Keep the rows that some indices or a mask pick."""
        return LoadWeights(self.growing[rows], self.fixed[rows])


class BucklingModes(NamedTuple):
    """The lowest modes under one row of loads."""

    load_factors: FloatArray  # rising. It is one 0 if the fixed loads alone buckle the panel
    displacements: FloatArray  # [coordinate, mode]


class LowestModes(NamedTuple):
    """The lowest mode under each of some rows of loads."""

    load_factors: FloatArray  # infinite if there is none
    crests: ComplexArray  # x + iy of the largest deflection, in mm


def _worst_row(inverse_factors: FloatArray, floors: FloatArray) -> int:
    """Find the row with the least load factor that counts, or else the nearest to having one."""
    counts = inverse_factors > floors
    if counts.any():
        return int(np.where(counts, inverse_factors, 0.0).argmax())
    return int((inverse_factors / floors.clip(1e-300)).argmax())


class StressedPanel:
    """A panel under the stresses of a solution's loads. Every MPI rank must make each call."""

    def __init__(self, points: PanelPoints, solution: PanelSolution) -> None:
        """Integrate the geometric stiffness of each of the solution's loads."""
        self._points = points
        self._terms = points.stiffness_terms(solution)
        self._strains = points.surface_strains(solution)
        rotation_count = ROTATIONS * self._terms.shape[1]
        self._searches_at_once = int(np.clip(_MOST_ROTATIONS // rotation_count, 1, _MOST_SEARCHES))

    def _state(self, weights: LoadWeights, row: int) -> StressState:
        """Sum the geometric stiffness of one row of loads."""
        growing, fixed = (of_kind[row] for of_kind in weights)
        return StressState(
            growing=GeometricStiffness(self._terms @ growing),
            fixed=GeometricStiffness(self._terms @ fixed) if fixed.any() else None,
        )

    def _floors(self, weights: LoadWeights) -> FloatArray:
        """Give, for each row, 1 over the load factor that strains a face by `LARGEST_STRAIN`."""
        strains = [abs(self._strains @ row).max() for row in weights.growing]
        return np.array(strains) / LARGEST_STRAIN

    def modes(self, weights: LoadWeights, count: int, pin_by_default: bool) -> BucklingModes:
        """Find up to `count` modes under the only row of `weights`."""
        flexibility = self._points.flexibility(pin_by_default)
        state = self._state(weights, row=0)
        if state.fixed is not None:
            at_rest = ModeSearch(StressState(state.fixed), floor=1.0)
            finish([at_rest], flexibility)
            if at_rest.largest >= 1:
                return BucklingModes(np.zeros(1), flexibility.displacements(at_rest.mode_moments))
        (floor,) = self._floors(weights)
        search = ModeSearch(state, floor, count)
        finish([search], flexibility)
        is_mode = search.inverse_factors > floor
        if not is_mode.any():
            return BucklingModes(np.zeros(0), np.zeros((self._points.statics.coordinates.size, 0)))
        displacements = flexibility.displacements(search.mode_moments[is_mode])
        return BucklingModes(1 / search.inverse_factors[is_mode], displacements)

    def at_rest(self, fixed: FloatArray, has_pinned_feet: BoolArray) -> LowestModes:
        """Find the lowest mode under each row's `fixed` loads [row, load], if those were to grow.

        The load factor is infinite if they are less than `SLIGHT_SHARE` of their buckling load.
        """
        states, state_of_row = np.unique(
            np.column_stack([fixed, has_pinned_feet]), axis=0, return_inverse=True
        )
        weights = LoadWeights(states[:, :-1], 0 * states[:, :-1])
        slight = np.full(len(states), SLIGHT_SHARE)
        load_factors, crests = self._lowest(weights, slight, slight, states[:, -1] > 0)
        return LowestModes(load_factors[state_of_row.ravel()], crests[state_of_row.ravel()])

    def lowest(
        self, weights: LoadWeights, exact_below: FloatArray, has_pinned_feet: BoolArray
    ) -> LowestModes:
        """Find the lowest mode under rows of loads whose fixed ones do not buckle the panel.

        A load factor is converged unless it is shown to be more than the row's `exact_below`. Such
        a one is an estimate from above. The row with the least estimate is always searched.
        """
        floors = self._floors(weights)
        return self._lowest(weights, floors, np.maximum(1 / exact_below, floors), has_pinned_feet)

    def _lowest(
        self,
        weights: LoadWeights,
        floors: FloatArray,
        rough_below: FloatArray,
        has_pinned_feet: BoolArray,
    ) -> LowestModes:
        """Find each row's lowest mode. `floors` and `rough_below` are those of a `ModeSearch`."""
        inverse_factors = np.zeros(len(floors))
        crests = np.zeros(len(floors), dtype=complex)
        is_loaded = weights.growing.any(axis=1)
        for is_pinned in np.unique(has_pinned_feet[is_loaded]).tolist():
            rows = np.flatnonzero(is_loaded & (has_pinned_feet == is_pinned))
            if len(rows) > 1:
                inverse_factors[rows], crests[rows] = self._survey(
                    weights.of_rows(rows), rough_below[rows], is_pinned
                )
            # The worst row is the one that a check shows, however far it is from buckling.
            worst = rows[_worst_row(inverse_factors[rows], floors[rows])]
            if len(rows) == 1 or rough_below[worst] > max(floors[worst], inverse_factors[worst]):
                state = self._state(weights, worst)
                search = ModeSearch(state, floors[worst], rough_below=rough_below[worst])
                finish([search], self._points.flexibility(is_pinned))
                inverse_factors[worst] = max(search.largest, inverse_factors[worst])
                (crests[worst],) = self._crests([search], is_pinned)
        load_factors = np.full(len(floors), np.inf)
        np.divide(1.0, inverse_factors, out=load_factors, where=inverse_factors > floors)
        return LowestModes(load_factors, crests)

    def _survey(
        self, weights: LoadWeights, floors: FloatArray, is_pinned: bool
    ) -> tuple[FloatArray, ComplexArray]:
        """Give each row's 1 / load factor and its crest, converged only if above the row's floor.

        One search may show that all the rows are under their floors. If it does not, the worst rows
        are searched by themselves, and it is tried again on the rest.
        """
        flexibility = self._points.flexibility(is_pinned)
        inverse_factors = np.zeros(len(floors))
        crests = np.zeros(len(floors), dtype=complex)
        pending = np.arange(len(floors))
        while len(pending):
            worst_count = len(pending)
            if len(pending) > _FEW_ROWS:
                bound = ModeSearch(self._envelope(weights, pending, floors), floor=1.0)
                finish([bound], flexibility)
                estimates = [bound.estimate(self._state(weights, row)) for row in pending.tolist()]
                inverse_factors[pending] = estimates
                crests[pending] = self._crests([bound], is_pinned)
                if bound.largest < 0.95:  # which leaves room for its own error
                    break
                nearness = inverse_factors[pending] / floors[pending]
                pending = pending[np.argsort(-nearness)]
                # A row that is estimated to be near its floor is not worth bounding again.
                worst_count = max(int(np.count_nonzero(nearness > 0.5)), len(pending) // 3)
            worst, pending = np.split(pending, [worst_count])
            for start in range(0, len(worst), self._searches_at_once):
                rows = worst[start : start + self._searches_at_once]
                # Each starts afresh, since another row's mode could pass for its lowest.
                searches = [ModeSearch(self._state(weights, row), floors[row]) for row in rows]
                finish(searches, flexibility)
                inverse_factors[rows] = [search.largest for search in searches]
                crests[rows] = self._crests(searches, is_pinned)
        return inverse_factors, crests

    def _envelope(
        self, weights: LoadWeights, rows: IntArray, inverse_factors: FloatArray
    ) -> StressState:
        """Compress each point, in all directions, as much as any of some rows does in any.

        Each row is taken at 1 over its `inverse_factors`. No shape is softened less by the envelope
        than by a row, so if the panel stands the envelope, it stands every row up to that factor.
        """
        compression = np.zeros(ROTATIONS * self._terms.shape[1])
        for row in rows:
            of_row = self._state(weights, row).at(1 / inverse_factors[row])
            compression = np.maximum(compression, of_row.compression())
        return StressState(GeometricStiffness.from_compression(compression))

    def _crests(self, searches: Sequence[ModeSearch], is_pinned: bool) -> ComplexArray:
        """Give the place x + iy where the far field deflects most, in each search's lowest mode."""
        statics = self._points.statics
        nodes = statics.structure.space.mesh.nodes
        crests = np.full(len(searches), nodes[0])
        if found := [index for index, search in enumerate(searches) if search.largest > 0]:
            moments = np.vstack([searches[index].mode_moments for index in found])
            displacements = self._points.flexibility(is_pinned).displacements(moments)
            deflections = statics.shapes(displacements).far.deflections  # of both surfaces
            crests[found] = nodes[abs(deflections).argmax(axis=0) % len(nodes)]
        return crests
