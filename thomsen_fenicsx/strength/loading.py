"""Rows of loads on one panel. Each kind of load is solved once, and every row is a sum of those."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from thomsen_fenicsx.case.concerns import Concern
from thomsen_fenicsx.results import validity
from thomsen_fenicsx.results.result import Result
from thomsen_fenicsx.results.solution import Array
from thomsen_fenicsx.section.harmonics import LATERAL
from thomsen_fenicsx.strength.mode import Mode
from thomsen_fenicsx.strength.modes import Modes
from thomsen_fenicsx.strength.round_stresses import Parts
from thomsen_fenicsx.strength.search import Combinations, Search, Worst

_FIRST, _CHUNK = 16, 4096  # rows at a time, which keeps the search's memory flat
_SOLID_NOISE = 5e-4  # of a part's stresses: the mesh leaves that much where there should be none


class Loading:
    """`weights` is [row, result]. A complex weight's phase turns a shear or moment about z."""

    is_factored = True

    def __init__(self, results: Sequence[Result], weights: Any = ((1.0,),)) -> None:
        self.results, self.weights = results, np.asarray(weights, dtype=complex)
        self.case, self.model = results[0].case, results[0].model
        self.axial = self.weights.real @ [result.case.load.axial for result in results]
        acting = [{name for name, x in result.case.load if x} for result in results]
        self.is_only_axial = abs(self.weights) @ [bool(names - {"axial"}) for names in acting] == 0
        self._uniform = np.flatnonzero(
            [names - {*LATERAL.insert_loads} != set() for names in acting]
        )
        self._turning = np.flatnonzero([LATERAL in x.response.solutions for x in results])
        self.sideways = abs(self.weights) @ [x.case.load.has_side_loads for x in results] > 0
        self.modes = Modes.of(self.case, self.model, results[0].response.regions)
        self._parts = Parts([result.response for result in results])
        self._searches: dict[str, Search] = {}

    def _search(self, mode: Mode) -> Search:
        if mode.name not in self._searches:
            points = self._parts.points(mode)
            uniform, turning = points.stresses[self._uniform, 0], points.stresses[self._turning, 1]
            noise = _SOLID_NOISE if self.results[0].averaging_length and not mode.nominal else 0.0
            self._searches[mode.name] = Search(mode, uniform, turning, points.r, points.z, noise)
        return self._searches[mode.name]

    def _largest_deflection(self) -> Array:
        """Where it is well within linear theory, only a bound."""
        units = np.array([validity.face_deflections(x.response) for x in self.results])
        largest = abs(self.weights) @ abs(units).sum(axis=1).max(axis=1)
        past = np.flatnonzero(largest > validity.LINEAR_LIMIT * self.case.thickness)
        for rows in np.split(past, range(_CHUNK, len(past), _CHUNK)):
            uniform, turning = (self.weights[rows] @ units[:, part] for part in (0, 1))
            largest[rows] = (abs(uniform) + abs(turning)).max(axis=1)
        return largest

    def concerns(self) -> Iterator[Concern]:
        yield from validity.concerns(
            self.case, self.model, self.sideways, self._largest_deflection()
        )
        if self.results[0].mesh:
            yield from validity.mesh_concerns(self.results[0].response)

    def at_rest(self, modes: Sequence[Mode]) -> float:
        return 0.0

    def worst(self, modes: Sequence[Mode], floor: Any = 0.0, weights: Any = None) -> Worst:
        """With its own weights, unless others are given."""
        weights = self.weights if weights is None else weights
        # In a frame turned to each row's first side load, so its direction cannot move the margin.
        turning, phase = weights[:, self._turning], np.zeros(len(weights))
        for column in turning.T[::-1]:
            phase = np.where(column != 0, np.angle(column), phase)
        rows = Combinations(weights[:, self._uniform].real, turning * np.exp(-1j * phase)[:, None])
        found, order = Worst.nothing(len(rows)), np.arange(len(modes))
        found.utilisation[:], names = floor, {mode.name for mode in modes}
        starts = [0, *range(_FIRST, len(rows), _CHUNK)]
        for chunk in map(slice, starts, [*starts[1:], None]):
            for index in order.tolist():
                if (simpler := modes[index].implied_by) and simpler.name not in names:
                    self._search(simpler).run(rows[chunk], found[chunk], index)
                self._search(modes[index]).run(rows[chunk], found[chunk], index)
            # The modes that these rows find worst go first, and spare the search most of the rest.
            wins = np.bincount(found.mode[chunk] + 1, minlength=len(modes) + 1)[1:]
            order = np.argsort(-wins, kind="stable")
        found.place[2] = np.angle(np.exp(1j * (found.place[2] + phase)))
        return found
