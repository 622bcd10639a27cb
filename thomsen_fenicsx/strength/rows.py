"""Rows of loads on one panel, or samples of a panel, as an assessment sees them."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from thomsen_fenicsx.case.concerns import Concern
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.material.elastic import Number
from thomsen_fenicsx.results.solution import Array
from thomsen_fenicsx.strength.mode import Mode
from thomsen_fenicsx.strength.modes import Modes
from thomsen_fenicsx.strength.search import Worst

TIE = 1e-9


class Rows(Protocol):
    """Loads on one panel, or samples of a panel, whose stresses a model can be asked about."""

    case: Case
    model: str
    modes: Modes
    axial: Any
    is_only_axial: Any  # whether no other load grows

    @property
    def is_factored(self) -> Any:
        """False where only fixed loads act, to which no safety factor applies."""

    def concerns(self) -> Iterable[Concern]:
        """Those of the solution, whatever its strengths."""

    def worst(self, modes: Sequence[Mode], floor: Any = 0.0) -> Worst:
        """Of these modes, in each row. What is below the `floor` need not be found."""

    def at_rest(self, modes: Sequence[Mode]) -> Number:
        """The worst utilisation of these modes under the fixed loads alone."""


@dataclass(eq=False)
class Tabulated:
    """Rows whose every mode has been searched already, in Python or by the batch kernel."""

    case: Case
    model: str
    modes: Modes
    axial: Any
    is_only_axial: Any
    is_factored: Any
    known_concerns: Iterable[Concern]
    utilisation: Mapping[str, Array]  # by mode
    place: Mapping[str, Array] | None = None
    resting: Mapping[str, Number] = field(default_factory=dict)  # under any fixed loads alone

    def concerns(self) -> Iterable[Concern]:
        return self.known_concerns

    def worst(self, modes: Sequence[Mode], floor: Any = 0.0) -> Worst:
        table = np.array([self.utilisation[mode.name] for mode in modes])
        found = Worst.nothing(table.shape[1])
        table.max(axis=0, out=found.utilisation)
        # Where two modes tie, as the interaction does with pure shear, the simpler is listed first.
        for index in reversed(range(len(modes))):
            found.mode[table[index] * (1 + TIE) > found.utilisation] = index
        if self.place:
            places = np.array([self.place[mode.name] for mode in modes])
            found.place[:] = places[found.mode, :, np.arange(table.shape[1])].T
        return found

    def at_rest(self, modes: Sequence[Mode]) -> Number:
        return functools.reduce(np.maximum, (self.resting.get(x.name, 0.0) for x in modes), 0.0)
