"""Rows of loads on a whole panel, as one of its inserts feels them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from thomsen_fenicsx.arrays import FloatArray, Number
from thomsen_fenicsx.case.concerns import Concern
from thomsen_fenicsx.model_kinds import PANEL
from thomsen_fenicsx.models.panel.solution import PanelSolution
from thomsen_fenicsx.results.panel import insert_concerns
from thomsen_fenicsx.strength.mode import Mode
from thomsen_fenicsx.strength.modes.catalogue import Modes
from thomsen_fenicsx.strength.readers.panel import PanelReader
from thomsen_fenicsx.strength.readers.rays import RayPoints
from thomsen_fenicsx.strength.rows.search import (
    SOLID_NOISE,
    Worst,
    stress_gains,
    with_implying_modes,
)

# These bound the memory.
_UTILISATIONS_AT_ONCE = 200_000  # points times rows
_DEFLECTED_ROWS_AT_ONCE = 256


class PanelRows:
    """`Rows` for one insert of a whole panel, which are weighted sums of a solution's loads."""

    kind = PANEL
    is_factored = True
    is_only_axial = False
    has_fixed_loads = False

    def __init__(self, solution: PanelSolution, insert_index: int, weights: FloatArray) -> None:
        """Make load cases for one insert: sums of the solved loads by `weights` [row, load]."""
        self._solution = solution
        self._insert_index = insert_index
        self._weights = weights
        self._reader = PanelReader(solution, insert_index)
        self.case = solution.mesh.stacks.case
        self.modes = Modes.for_joint(self._reader.joint, self.kind)
        _, _, Fz, *_ = solution.loads[insert_index]
        self.axial = weights @ Fz

    def concerns(self) -> Iterator[Concern]:
        """Yield the warnings about this insert, and about the panel's deflection in each row."""
        per_load = self._solution.deflections.T  # [load, point]
        chunks = np.array_split(self._weights, 1 + len(self._weights) // _DEFLECTED_ROWS_AT_ONCE)
        largest_deflections = np.hstack([abs(weights @ per_load).max(axis=1) for weights in chunks])
        return insert_concerns(
            self.case, self.case.inserts[self._insert_index].name, largest_deflections
        )

    def at_rest(self, modes: Sequence[Mode]) -> float:
        """Give 0, since no load is fixed."""
        return 0.0

    def worst(self, modes: Sequence[Mode], floor: Number = 0.0) -> Worst:
        """Find the largest utilisation of these modes in each row (load case), if above `floor`.

        Each mode is searched together with any simpler one whose failure implies its own.
        """
        worst = Worst.initial(len(self._weights), floor)
        for index, to_search in enumerate(with_implying_modes(modes)):
            for mode in to_search:
                self._search_mode(mode, index, worst)
        return worst

    def _search_mode(self, mode: Mode, mode_index: int, worst: Worst) -> None:
        """Update `worst` in each row (load case) where this mode's peak utilisation is larger.

        Those rows are marked with `mode_index`. Points whose upper bound cannot beat it are
        skipped.
        """
        points = self._reader.points(mode)
        if not points.stresses.size:
            return
        # [load, point]: the most utilisation that a unit weight can give.
        bounds = stress_gains(mode, points.stresses.shape[1]) @ abs(points.stresses)
        weight_magnitudes = abs(self._weights)
        # [row]: a utilisation below this is discretisation error. Statics alone has none.
        noise = (0.0 if mode.is_nominal else SOLID_NOISE) * (weight_magnitudes @ bounds.max(axis=1))
        # Criteria are convex, so the likeliest points set a level that few others can reach.
        likeliest = np.unique(bounds.argmax(axis=1))
        self._evaluate_points(mode, mode_index, points.selected(likeliest), noise, worst)
        to_beat = np.maximum(np.maximum(worst.utilisation, noise), 1e-300)[:, None]
        candidates = np.flatnonzero((weight_magnitudes / to_beat).max(axis=0) @ bounds > 1)
        if len(candidates):
            self._evaluate_points(mode, mode_index, points.selected(candidates), noise, worst)

    def _evaluate_points(
        self, mode: Mode, mode_index: int, points: RayPoints, noise: FloatArray, worst: Worst
    ) -> None:
        """Evaluate a mode at these points in every row (load case), and update `worst`.

        A row takes the utilisation, its place and `mode_index` if that utilisation is above both
        its worst so far and its `noise` [row].
        """
        load_count, components, point_count = points.stresses.shape
        per_load = points.stresses.reshape(load_count, -1)
        places = np.array([points.r, points.z, points.theta])
        row_count = len(self._weights)
        chunk_count = 1 + row_count * point_count // _UTILISATIONS_AT_ONCE
        for rows in np.array_split(np.arange(row_count), chunk_count):
            stresses = (self._weights[rows] @ per_load).reshape(len(rows), components, point_count)
            utilisations = mode.at(stresses.swapaxes(0, 1))  # [row, point]
            largest = utilisations.max(axis=1)
            above_noise = largest * (largest > noise[rows])
            updated = worst.keep_if_worst(mode_index, rows, above_noise)  # indices into `rows`
            worst.place[:, rows[updated]] = places[:, utilisations[updated].argmax(axis=1)]
