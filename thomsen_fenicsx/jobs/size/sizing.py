"""The least value of one key that leaves no negative margin."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from thomsen_fenicsx.case.schema import Case, is_whole, require_case
from thomsen_fenicsx.errors import Caution, InputError, SolverError
from thomsen_fenicsx.jobs.check.load_file import File, require_no_table, whole_table
from thomsen_fenicsx.jobs.check.load_table import TableCheck
from thomsen_fenicsx.jobs.check.round import EXTENDED, Check
from thomsen_fenicsx.jobs.size.choices import Choices, Value, choices_of
from thomsen_fenicsx.jobs.size.insert_list import InsertList, size_each, total_mass
from thomsen_fenicsx.jobs.size.mass import added_mass
from thomsen_fenicsx.jobs.size.requirements import (
    OwnLoads,
    PanelLoads,
    Refusals,
    TableLoads,
    in_place_of_margin,
)
from thomsen_fenicsx.models.solving import model_name, require_no_round_options
from thomsen_fenicsx.read.loads.load_table import LoadTable, Reading
from thomsen_fenicsx.results.solution import Array
from thomsen_fenicsx.runtime.progress import progress

if TYPE_CHECKING:
    from thomsen_fenicsx.jobs.check.panel import PanelCheck

_DIGITS, _DIGITS_IN_PLAN, _MOST_STEPS = 5, 3, 60
_MOST_CORRECTIONS, _RESERVE = 3, 1e-5
Demand = OwnLoads | TableLoads | PanelLoads


@dataclass(frozen=True, eq=False)
class Sizing:
    """What `size` found. Values are in N, mm and MPa, or name a material.

    Attributes:
        recommended: The least value that passes by every theory that was solved, or None.
        safe_from: The value from which all larger ones in the range pass too. It is None if the
            largest fails, and for materials.
        value: The least that passes by the case's own theory, or None.
        check, margin, governing: The check at `value`; with none, at the best that was tried.
        added_mass: In kg, of `value` over the case as given. None without the densities.
        total_added_mass: With a table, that of `recommended` for all its inserts together.
        each: If asked for, the `inserts` by name with their own `value`, `margin` and
            `added_mass`; their `total_added_mass`; and the `check` of them all.
        cross_check: Under Thomsen's theory, the same sizing by the extended one; otherwise None.
        verdict: The outcome in words, with all that was not checked.
        status: Of the check at `recommended`: "passes" or "inconclusive". With none, "fails".
        tried: Pairs of a value and its margin.
        warnings: Sentences, each with a `code`. `notes` are those about the search itself.
    """

    case: Case = field(repr=False)
    key: str
    value: Value | None
    check: Check | TableCheck | PanelCheck = field(repr=False)
    added_mass: float | None
    notes: tuple[Caution, ...]
    tried: tuple[tuple[Value, float], ...] = field(repr=False)
    recommended: Value | None
    safe_from: float | None
    verdict: str
    status: str = field(default="fails", kw_only=True)
    cross_check: Sizing | None = field(default=None, repr=False)
    total_added_mass: float | None = None
    each: InsertList | None = field(default=None, repr=False)

    @property
    def _worse(self) -> Check | TableCheck | PanelCheck:
        """A whole panel is sized for the worse of rigid and pinned feet."""
        return self.check if isinstance(self.check, Check | TableCheck) else self.check.worse

    @property
    def margin(self) -> float:
        return self._worse.least.margin

    @property
    def governing(self) -> str:
        found = self._worse
        return (
            found.governing[found.margin.argmin()]
            if isinstance(found, TableCheck)
            else found.governing
        )

    @property
    def model(self) -> str:
        if isinstance(self.check, TableCheck):
            return self.check.theory
        return self.check.result.model if isinstance(self.check, Check) else self.check.model

    @property
    def table(self) -> LoadTable | None:
        return None if isinstance(self.check, Check) else self.check.table

    @property
    def warnings(self) -> tuple[Caution, ...]:
        if self.each:
            return (*self.each.warnings, *(x for x in self.notes if x.code == "column-is-sized"))
        return (*self.check.warnings, *self.notes)


class _Search:
    """The margins of the choices, by one theory."""

    def __init__(self, choices: Choices, demand: Demand, forced: Mapping[str, str]) -> None:
        self.choices, self._demand, self._forced = choices, demand, forced
        self._refusals: Refusals = []
        self.margins, self._on_solve = functools.cache(self._margins), lambda: None
        with progress(len(choices.values), "values") as advance:
            for done, value in enumerate(choices.values, start=1):
                self.margins(value)
                advance(done)

    def _case(self, value: Any) -> Case:
        return self.choices.case_at(value).with_values(self._forced)

    def _margins(self, value: Any) -> Array:
        """Of every row."""
        self._on_solve()
        try:
            return self._demand.margins(self.choices.case_at(value), self._forced, self._refusals)
        except (InputError, SolverError) as refusal:
            return np.full(self._demand.rows, in_place_of_margin(refusal, self._refusals))

    def _chosen(
        self, margin: Callable[[Any], float], least: float = 0.0
    ) -> tuple[Any, float | None]:
        """The least value with that margin, and the one from which all larger ones have it."""
        digits = _DIGITS_IN_PLAN if is_whole(self.choices.case) else _DIGITS
        with progress(_MOST_STEPS, "steps at most, to narrow it down") as advance:
            steps = itertools.count()
            self._on_solve = lambda: advance(min(next(steps), _MOST_STEPS - 1))
            chosen = self.choices.choose(lambda value: margin(value) - least, digits)
            self._on_solve = lambda: None
        return chosen

    def sizing(
        self, margins: Callable[[Any], Array], cross_check: bool, by_both: bool = False
    ) -> Sizing:
        """With `by_both`, the `margins` are the lower of the two theories'."""

        def margin(value: Any) -> float:
            return float(margins(value).min())

        choices = self.choices
        if not (tried := [x for x in np.array(choices.values).tolist() if margin(x) > -math.inf]):
            self._demand.check(choices.case, False)  # which names the row, if one is at fault
            raise self._refusals[len(self._refusals) // 2]
        value, safe = self._chosen(margin)
        best = max(tried, key=margin) if value is None else value
        found, mass = self._demand.check(self._case(best), cross_check), None
        # The search solves on a coarser mesh than the check, whose word is the last.
        for _ in range(_MOST_CORRECTIONS):
            checks = [found, found.cross_check] if by_both else [found]
            checked = min(x.least.margin for x in checks if x)
            if value is None or checked >= 0:
                break
            shortfall = margin(value) - checked + _RESERVE
            value, safe = self._chosen(margin, shortfall)
            best = max(tried, key=margin) if value is None else value
            found = self._demand.check(self._case(best), cross_check)
        notes = [*self._demand.notes, *choices.notes(margin, value, safe)]
        if failure := next((x for x in self._refusals if isinstance(x, SolverError)), None):
            text = f"Some values could not be solved, and count as failing: {failure}"
            notes.append(Caution("size-not-solved", text))
        if value is None:
            verdict = f"{choices.none_of(tried)} The best is {choices.named(best)}, with a margin"
            verdict += f" of {margin(best):.3f}."
            if margin(best) == -1:
                verdict = f"{choices.none_of(tried)} The fixed loads alone break every one."
            notes.append(Caution("nothing-passes", verdict))
        else:
            verdict = f"Take {choices.key} = {choices.named(value)}. {found.verdict}"
            mass, lacking = added_mass(choices.case, self._case(value))
            if lacking:
                text = f"The added mass is not known without {' and '.join(lacking)}."
                notes.append(Caution("mass-not-known", text))
        pairs = tuple((x, margin(x)) for x in tried)
        return Sizing(
            case=choices.case,
            key=choices.key,
            value=value,
            check=found,
            added_mass=mass,
            notes=tuple(notes),
            tried=pairs,
            recommended=value,
            safe_from=safe,
            verdict=verdict,
            status="fails" if value is None else found.status,
        )


def _sized(
    choices: Choices, demand: Demand, cross_check: bool
) -> tuple[Sizing, Callable[[Any], Array]]:
    """Also the rows' margins at any value, by the less favourable theory."""
    own = _Search(choices, demand, {})
    found = own.sizing(own.margins, cross_check)
    if not found.check.cross_check and not any(
        x.code == "cross-check-failed" for x in found.warnings
    ):
        return found, own.margins
    other = _Search(choices, demand, EXTENDED)

    def lower(value: Any) -> Array:
        return np.minimum(own.margins(value), other.margins(value))

    extended, both = other.sizing(other.margins, False), own.sizing(lower, True, by_both=True)
    more = [x.within("By both theories") for x in both.notes if x not in found.notes]
    of_both = ("recommended", "safe_from", "verdict", "status")
    safer: dict[str, Any] = {name: getattr(both, name) for name in of_both}
    return replace(found, **safer, notes=(*found.notes, *more), cross_check=extended), lower


def size(
    case: Case,
    key: str,
    low: Value | None = None,
    high: Value | None = None,
    model: str = "1d",
    *,
    cross_check: bool = True,
    sizes: str | Sequence[Value] | None = None,
    loads: File | None = None,
    each: bool = False,
    **reading: Unpack[Reading],
) -> Sizing:
    """Find the least value of one key that leaves no negative margin.

    Args:
        case: A case with strengths, and with loads unless `loads` is given.
        key: A numeric key such as "potting.radius"; or "core.material" or "core_patch.material",
            for the lightest core in the library that passes. In a whole panel, one insert's is
            such as "inserts.A.potting.radius".
        low, high: The range to search, in N, mm and MPa or with a unit. By default a ring's radius
            takes all the room that it has, and other keys a twentieth to twenty times their value.
            In a whole panel, a value or a ring's width goes from a sixth to six times its own.
        model: "1d" for the case's own theory, or "2d".
        cross_check: Under Thomsen's theory, also size by the extended one.
        sizes: Standard values to choose from, in place of a range: [10, 12.5], or "3/8, 1/2 in".
        loads: A table of loads, every row of which must pass.
        each: Also size each insert of that table by itself.
        reading: How to read that table: `axis`, `units` and the others that `check_loads` takes.

    Returns:
        A `Sizing`. Take its `recommended`: `value` is one theory's alone.

    Under MPI, every rank must make this call.

    Example:
        >>> found = tf.size(tf.load_case("panel.toml"), "potting.radius", high="30 mm")
        >>> print(found.recommended, found.verdict)
    """
    require_case(case)
    choices, model = choices_of(case, str(key), low, high, sizes), model_name(model)
    if loads is None:
        require_no_table({**reading, "each": each})
    if is_whole(case):
        require_no_round_options(model, None)
        if each:
            remedy = (
                "Neighbours affect each other. Size one, as in --vary inserts.A.potting.radius."
            )
            raise InputError("is for round panels only", remedy, "--each")
        table = None if loads is None else whole_table(case, loads, reading)
        return _sized(choices, PanelLoads(case, choices.key, table), False)[0]
    if loads is None:
        return _sized(choices, OwnLoads(model), cross_check)[0]
    demand = TableLoads(whole_table(case, loads, reading), choices.key, model)
    inserts, (found, margins) = demand.inserts(), _sized(choices, demand, cross_check)
    total = total_mass(choices, inserts, [found.recommended] * len(inserts))
    listed = size_each(choices, demand, margins, cross_check) if each else None
    return replace(found, total_added_mass=total, each=listed)
