"""What an assessment asks of rows of loads on one panel, or of samples of a panel."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from thomsen_fenicsx.arrays import FloatArray, Number, Truth
from thomsen_fenicsx.case.concerns import Concern
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.model_kinds import ModelKind
from thomsen_fenicsx.strength.mode import Mode
from thomsen_fenicsx.strength.modes.catalogue import Modes
from thomsen_fenicsx.strength.rows.search import Worst

_TIE = 1e-9  # utilisations that differ by less than this share count as equal


class Rows(Protocol):
    """Loads on one joint, or samples of a joint, whose stresses a model can be asked about."""

    @property
    def case(self) -> Case:
        """The round or whole panel that the joint is in, with any loads that stay fixed."""

    @property
    def kind(self) -> ModelKind:
        """The model that gives the stresses."""

    @property
    def modes(self) -> Modes:
        """The joint, and its failure modes as that model can check them."""

    @property
    def axial(self) -> Number:
        """The axial load of each row, in N."""

    @property
    def is_only_axial(self) -> Truth:
        """Whether no load but the axial one grows, in each row."""

    @property
    def is_factored(self) -> Truth:
        """False in a row where only fixed loads act, to which no safety factor applies."""

    @property
    def total_factor(self) -> Number:
        """The safety factor times all named factors, for all rows or for each."""

    @property
    def has_fixed_loads(self) -> bool:
        """Whether some loads stay as they are while those of the rows grow."""

    def concerns(self) -> Iterable[Concern]:
        """Give the warnings about the solution that do not depend on its strengths."""

    def worst(self, modes: Sequence[Mode], floor: Number = 0.0) -> Worst:
        """Find the worst of these modes in each row. What is below `floor` need not be found."""

    def at_rest(self, modes: Sequence[Mode]) -> Number:
        """Give the worst utilisation of these modes under the fixed loads alone."""


@dataclass(eq=False, kw_only=True)
class TabulatedRows:
    """`Rows` whose every mode has been searched already, in Python or by a batch kernel.

    Attributes:
        utilisation: [row], by the mode's name.
        place: [(r, z, theta), row] in mm and rad, by the mode's name, if the places are known.
        resting: The utilisation under the fixed loads alone, by the mode's name.
    """

    case: Case
    kind: ModelKind
    modes: Modes
    axial: Number
    is_only_axial: Truth
    is_factored: Truth
    known_concerns: Iterable[Concern]
    utilisation: Mapping[str, FloatArray]
    place: Mapping[str, FloatArray] | None = None
    resting: Mapping[str, Number] = field(default_factory=dict)

    @classmethod
    def from_rows(cls, rows: Rows) -> TabulatedRows:
        """Tabulate each mode's worst utilisation, and its place, in every row (load case).

        Screens, the checks against cautious strengths, are left out.
        """
        modes = rows.modes.required()  # raises if the case has no strengths
        modes_to_search = modes.searched(screens=())
        worst_by_name = {mode.name: rows.worst([mode]) for mode in modes_to_search}
        return cls(
            case=rows.case,
            kind=rows.kind,
            modes=rows.modes,
            axial=rows.axial,
            is_only_axial=rows.is_only_axial,
            is_factored=rows.is_factored,
            known_concerns=list(rows.concerns()),
            utilisation={name: worst.utilisation for name, worst in worst_by_name.items()},
            place={name: worst.place for name, worst in worst_by_name.items()},
            resting={mode.name: rows.at_rest([mode]) for mode in modes_to_search},
        )

    @property
    def total_factor(self) -> Number:
        """The case's safety factor times all its named factors."""
        return self.case.design.total_factor

    @property
    def has_fixed_loads(self) -> bool:
        """Whether the case has a preload or a change of temperature, in any sample."""
        return bool(self.case.load.fixed)

    def concerns(self) -> Iterable[Concern]:
        """Give the warnings that came with the table."""
        return self.known_concerns

    def worst(self, modes: Sequence[Mode], floor: Number = 0.0) -> Worst:
        """Look up the largest utilisation of these modes in each row, with its mode and place.

        A row is a load case or a sample. `floor`, below which a search may stop, is not needed
        here.
        """
        if not modes:
            return Worst.initial(len(next(iter(self.utilisation.values()))))
        by_mode = np.array([self.utilisation[mode.name] for mode in modes])  # [mode, row]
        row_count = by_mode.shape[1]
        worst = Worst.initial(row_count)
        by_mode.max(axis=0, out=worst.utilisation)
        # Where two modes tie, as the interaction does with pure shear, the simpler is listed first.
        for index in reversed(range(len(modes))):
            is_worst = by_mode[index] * (1 + _TIE) > worst.utilisation
            worst.mode[is_worst] = index
        if self.place:  # None or empty if the places are not known
            # [mode, (r, z, theta), row]
            places = np.array([self.place[mode.name] for mode in modes])
            of_worst_mode = places[worst.mode, :, np.arange(row_count)]  # [row, (r, z, theta)]
            worst.place[:] = of_worst_mode.T
        return worst

    def at_rest(self, modes: Sequence[Mode]) -> Number:
        """Look up the worst utilisation of these modes under the fixed loads alone."""
        worst: Number = 0.0
        for mode in modes:
            worst = np.maximum(worst, self.resting.get(mode.name, 0.0))
        return worst
