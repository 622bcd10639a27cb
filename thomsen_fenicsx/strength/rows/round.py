"""Rows of loads on a round panel. Each kind of load is solved once, and a row is a sum of those."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from thomsen_fenicsx.arrays import ComplexArray, FloatArray, Number
from thomsen_fenicsx.case.concerns import Concern
from thomsen_fenicsx.results import validity
from thomsen_fenicsx.results.result import Result
from thomsen_fenicsx.section.harmonics import LATERAL
from thomsen_fenicsx.strength.mode import Mode
from thomsen_fenicsx.strength.modes.catalogue import Modes
from thomsen_fenicsx.strength.readers.round import RoundReader
from thomsen_fenicsx.strength.rows.search import (
    NO_MODE,
    SOLID_NOISE,
    Combinations,
    Search,
    Worst,
    with_implying_modes,
)

# Rows are searched a chunk at a time, which keeps the memory flat. A short first chunk finds out
# which modes are likely to govern.
_FIRST_CHUNK, _CHUNK = 16, 4096
_UNIFORM, _FIRST_HARMONIC = 0, 1  # the parts of a response: constant in theta, and with n = 1


class RoundRows:
    """`Rows` that are weighted sums of a few results for one round panel. All their loads grow."""

    is_factored = True
    has_fixed_loads = False

    def __init__(self, results: Sequence[Result], weights: ArrayLike = ((1.0,),)) -> None:
        """Make load cases (rows) as sums of solved results, by `weights` [row, result].

        The phase of a complex weight turns a shear or a moment about z.
        """
        self.results = results
        self.weights = np.asarray(weights, dtype=complex)
        self.case = results[0].case
        self.kind = results[0].solved_by
        mesh_parts = results[0].response.regions
        self.modes = Modes.for_round_case(self.case, self.kind, mesh_parts)
        loads = [result.case.load for result in results]
        acting_keys = [{key for key, value in load if value} for load in loads]
        self.axial = self.weights.real @ [load.axial for load in loads]
        has_other_loads = [bool(keys - {"axial"}) for keys in acting_keys]
        self.is_only_axial = abs(self.weights) @ has_other_loads == 0
        self._has_side_loads = abs(self.weights) @ [load.has_side_loads for load in loads] > 0
        # The indices of the results that have a uniform part, and of those that vary with theta.
        self._uniform_results = np.flatnonzero(
            [bool(keys - {*LATERAL.insert_loads}) for keys in acting_keys]
        )
        self._lateral_results = np.flatnonzero(
            [LATERAL in result.response.solutions for result in results]
        )
        self._reader = RoundReader([result.response for result in results])
        self._searches: dict[str, Search] = {}

    def concerns(self) -> Iterator[Concern]:
        """Yield the warnings about the model's validity under each row, and about a user's mesh."""
        deflection = self._largest_deflection()
        yield from validity.concerns(self.case, self.kind, self._has_side_loads, deflection)
        has_user_mesh = bool(self.results[0].mesh)
        if has_user_mesh:
            yield from validity.mesh_concerns(self.results[0].response)

    def _largest_deflection(self) -> FloatArray:
        """Give the largest deflection in mm in each row (load case), over all radii and angles.

        A cheap upper bound is given instead where even that is within the limit of linear theory.
        """
        # [result, harmonic, point]
        per_result = np.array(
            [validity.face_deflections(result.response) for result in self.results]
        )
        largest = abs(self.weights) @ abs(per_result).sum(axis=1).max(axis=1)
        past_limit = np.flatnonzero(largest > validity.LINEAR_LIMIT * self.case.thickness)
        for rows in np.split(past_limit, range(_CHUNK, len(past_limit), _CHUNK)):
            uniform = self.weights[rows] @ per_result[:, _UNIFORM]
            amplitude = self.weights[rows] @ per_result[:, _FIRST_HARMONIC]
            largest[rows] = (abs(uniform) + abs(amplitude)).max(axis=1)
        return largest

    def at_rest(self, modes: Sequence[Mode]) -> float:
        """Give 0, since no load is fixed."""
        return 0.0

    def worst(
        self, modes: Sequence[Mode], floor: Number = 0.0, weights: ComplexArray | None = None
    ) -> Worst:
        """Find the largest utilisation of these modes in each row (load case), if above `floor`.

        `weights` [row, result] replace the rows' own multiples of the solved loads. Each row is
        searched in axes along its side load, and the worst angle is then turned back.
        """
        combinations, directions = self._rotate_side_loads_to_x(
            self.weights if weights is None else weights
        )
        row_count = len(combinations)
        worst = Worst.initial(row_count, floor)
        to_search = with_implying_modes(modes)
        order = list(range(len(modes)))
        for start, stop in itertools.pairwise([0, *range(_FIRST_CHUNK, row_count, _CHUNK), None]):
            chunk = slice(start, stop)
            for index in order:
                for mode in to_search[index]:
                    self._search_for(mode).run(combinations[chunk], worst[chunk], index)
            # The modes that these rows find worst go first, and spare the search most of the rest.
            governing = worst.mode[chunk]
            governing_counts = np.bincount(governing[governing != NO_MODE], minlength=len(modes))
            order = np.argsort(-governing_counts, kind="stable").tolist()
        _, _, theta = worst.place
        theta[:] = np.angle(np.exp(1j * (theta + directions)))  # wrapped to within pi of 0
        return worst

    def _rotate_side_loads_to_x(self, weights: ComplexArray) -> tuple[Combinations, FloatArray]:
        """Rotate each row of `weights` [row, result] about z, so its first side load is along x.

        A weight's phase is the direction of its shear or moment. Also give each row's original
        direction, in rad. That direction then cannot move a margin, even by the search's tolerance.
        """
        lateral = weights[:, self._lateral_results]
        directions = np.zeros(len(weights))
        for column in lateral.T[::-1]:  # backwards, so that the first one that acts decides
            directions = np.where(column != 0, np.angle(column), directions)
        rotated = lateral * np.exp(-1j * directions)[:, None]
        uniform = weights[:, self._uniform_results].real
        return Combinations(uniform=uniform, harmonic=rotated), directions

    def _search_for(self, mode: Mode) -> Search:
        """Give the cached search for a mode's worst point. The first call reads the stresses."""
        if mode.name not in self._searches:
            points = self._reader.points(mode)  # stresses: [result, harmonic, component, point]
            is_noisy = self.kind.has_solid_layers and not mode.is_nominal
            self._searches[mode.name] = Search(
                mode,
                uniform=points.stresses[self._uniform_results, _UNIFORM],
                harmonic=points.stresses[self._lateral_results, _FIRST_HARMONIC],
                r=points.r,
                z=points.z,
                noise=SOLID_NOISE if is_noisy else 0.0,
            )
        return self._searches[mode.name]
