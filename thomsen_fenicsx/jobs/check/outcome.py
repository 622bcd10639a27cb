"""What any check returns: its table of margins, and the verdict on them."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.jobs.check.evidence_data import Evidence, SolveRecord
from thomsen_fenicsx.jobs.check.margin_table import Entry, MarginTable
from thomsen_fenicsx.model_kinds import MeshFile, ModelKind
from thomsen_fenicsx.results.mass import MassProperties
from thomsen_fenicsx.strength.bolt_warnings import unchecked_of_bolts
from thomsen_fenicsx.strength.verdict import Judged, Least

if TYPE_CHECKING:
    from thomsen_fenicsx.jobs.check.load_cases import LoadCases
    from thomsen_fenicsx.jobs.check.preload import Preload
    from thomsen_fenicsx.jobs.check.ultimate import Ultimate
    from thomsen_fenicsx.read.loads.load_table import LoadTable
    from thomsen_fenicsx.results.panel import PanelResult
    from thomsen_fenicsx.results.result import Result


@dataclass(frozen=True, eq=False, kw_only=True)
class Check(Judged):
    """A check of a round case or a whole panel, under its own loads or a table of them.

    This class holds all the data. Its subclasses in `views.py` only add the short attributes, such
    as `margin` and `modes`, whose shapes suit one kind of check.

    Attributes:
        status: "passes", "fails" or "inconclusive". `passes` and `verdict` say it in other ways.
        margin_table: The margins by load case, insert, place and mode, by the case's own model.
        not_checked: For each mode that was not checked, the keys that it lacks.
        warnings: Sentences, each with a `code`.
        case, solved_by, mesh: What was checked, by which model, and on which mesh file if any.
        table: The table of loads as it was read, or None under the case's own loads.
        result: The solution under the case's own loads, or None under a table.
        cross_check: Under Thomsen's theory, the same check by the extended one; otherwise None.
        pinned: If a bracket does not name its `feet`, the same check with those feet pinned, where
            this one takes them as rigid. The verdict takes the worse. Otherwise None.
        preload: Of a bolted joint, the `largest` that it stands, from any `cross_check`.
        ultimate: Under design.ultimate_factor, the `margin` on the first rupture, and its `curve`.
        loads: For a whole panel, Fx to Mz in N and N mm, as [load case, insert, component].
        solved_loads: For a whole panel, its load cases as they were solved.
        knock_downs: By the name of an insert, its least load factor over that of the same insert
            alone under the same load. An insert that carries next to nothing has none.
        mass: That of a whole panel, with its centre, if every part has a density.
        safety_factor, factors, total_factor: The case's own, its named ones, and their product.
        evidence: The balance, a finer mesh and a second model, once a report has worked them out.
        load_case_factors: By name, each factor that a table gives, as [load case]. `factors_of`
            gives all the factors of one load case.
        directions: "true" or "averaged", by the case's own model.
    """

    case: Case = field(repr=False)
    solved_by: ModelKind
    margin_table: MarginTable = field(repr=False)
    mesh: MeshFile = None
    table: LoadTable | None = field(default=None, repr=False)
    result: Result | PanelResult | None = field(default=None, repr=False)
    pinned: Check | None = field(default=None, repr=False)
    preload: Preload | None = None
    ultimate: Ultimate | None = None
    loads: FloatArray | None = field(default=None, repr=False)
    knock_downs: Mapping[str, float] = field(default_factory=dict, repr=False)
    mass: MassProperties = field(default_factory=MassProperties, repr=False)
    evidence: Evidence | None = field(default=None, repr=False)
    solves: SolveRecord | None = field(default=None, repr=False)  # of a whole panel, for that
    load_case_factors: Mapping[str, FloatArray] = field(default_factory=dict, repr=False)
    solved_loads: LoadCases | None = field(default=None, repr=False)
    directions_of_rows: str | None = field(default=None, repr=False)

    @property
    def model(self) -> str:
        """The model's name: "thomsen", "extended", "2d" or "panel"."""
        return self.solved_by.name

    @property
    def directions(self) -> str:
        """How the directions of plies and honeycomb were taken: "true" or "averaged".

        Rows of a table may choose for themselves. If any is averaged, so is the check.
        """
        return self.directions_of_rows or self.solved_by.directions_of(self.case)

    @property
    def safety_factor(self) -> float:
        """The case's safety factor. A table's rows may have their own: see `margin_table`."""
        return self.case.design.safety_factor

    @property
    def factors(self) -> Mapping[str, float]:
        """The case's named factors. A table's rows may have their own: see `factors_of`."""
        return dict(self.case.design.factors)

    @property
    def total_factor(self) -> float:
        """The case's safety factor times all its named factors."""
        return self.case.design.total_factor

    @property
    def _unchecked_of_bolts(self) -> str:
        """What no mode covers of the case's bolts and screws."""
        return unchecked_of_bolts(self.case.distinct_joints)

    def factors_of(self, load_case_index: int = 0) -> dict[str, float]:
        """Give the factors on one load case by name, "safety_factor" first, with a table's own.

        Their product is the `factor` in `margin_table`. That is 1 instead where only a preload or
        heat acts, since no factor applies to those.
        """
        of_table = {
            name: float(values[load_case_index]) for name, values in self.load_case_factors.items()
        }
        return self.case.design.applied_factors | of_table

    @functools.cached_property
    def worst(self) -> Entry:
        """The entry of `margin_table` that has the least margin."""
        return self.margin_table.worst()

    @property
    def worse(self) -> Check:
        """This check, or `pinned` if that has the lower margin."""
        if self.pinned and self.pinned.least.margin < self.least.margin:
            return self.pinned
        return self

    @property
    def _at_rupture(self) -> Least | None:
        """The ultimate margin, which the verdict counts too."""
        return self.ultimate.least if self.ultimate else None

    @property
    def _with_pinned_feet(self) -> Least | None:
        """The least margin with pinned feet, which the verdict counts too."""
        return self.pinned.least if self.pinned else None


def as_least(worst: Entry, load_case_noun: str | None = None) -> Least:
    """Give an entry's margin with its place in words, as in "core_shear at A, in load case 3".

    `load_case_noun` is what a table of loads calls its load cases. It is None for a case's own.
    """
    where = worst.mode
    if worst.place:
        where += f" at {worst.place}"
    if load_case_noun:
        where += f", in {load_case_noun} {worst.load_case}"
    return Least(worst.margin, where)
