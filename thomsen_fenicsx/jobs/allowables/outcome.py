"""What `allowables` returns: a row for each combination, and the warnings about them."""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import Caution, shown
from thomsen_fenicsx.jobs.allowables.grid import Changes, describe
from thomsen_fenicsx.jobs.allowables.interaction import Interaction
from thomsen_fenicsx.jobs.allowables.pure_loads import (
    ANY_DIRECTION,
    INCONCLUSIVE,
    LOADS,
    SIDE_LOADS,
    UNBOUNDED,
    Allowable,
    unit_of,
)
from thomsen_fenicsx.jobs.check.handbook import HandbookCapacity

type AllowablesRow = dict[str, float | int | bool | str | None]

# The search over directions alone lowers an allowable by up to 0.9 %.
_LOWER_IN_ANY_DIRECTION = 0.99


def without_numbers(text: str) -> str:
    """Take the numbers out of a message, so that messages of one kind become equal."""
    return re.sub(r"\d[\d.]*(e[+-]\d+)?", "", text)


class Variant(NamedTuple):
    """The allowables of the case with one combination of the varied values.

    Attributes:
        changes: Those values, by dotted key.
        allowables: By the load's name, such as "pull".
        theories: The names of the models that were solved: the case's own, and any cross-check.
        total_factor: By which the failure loads were divided.
        handbook: The handbook's "pull" and "shear" capacity beside ours.
        not_checked: What each mode that has no margin lacks, by its name.
        error: Why the combination is impossible or could not be solved, or None.
    """

    changes: Changes
    allowables: Mapping[str, Allowable]
    theories: tuple[str, ...]
    total_factor: float | None
    handbook: Mapping[str, HandbookCapacity]
    not_checked: Mapping[str, str]
    error: str | None = None

    def allowable(self, name: str) -> Allowable:
        """Give one allowable. Where directions do not matter, that along x holds in any."""
        return self.allowables.get(name) or self.allowables[name.removesuffix(ANY_DIRECTION)]


@dataclass(frozen=True, eq=False, kw_only=True)
class Allowables:
    """The loads that an insert carries, each by itself and together.

    Attributes:
        rows: A `dict` for each combination of the varied values. It has those by their dotted keys,
            and `pull`, `push`, `shear`, `moment` and `torque` in N and N mm, with all factors. Each
            has its `_mode`, `_theory`, `_status` and `_reason`, as in `pull_mode`. Rely only on one
            whose status is "passes". docs/reference/allowables.md lists the other keys.
        interaction: Of the case as given: its `curves`, and the `worst` point of the usual
            `ellipse` with its `share`. It is None if `no_interaction` gives a reason.
        handbook: Of the case as given: the handbook's "pull" and "shear" capacity beside ours.
        not_checked: For each mode that some row does not check, the keys that it lacks.
        warnings: Sentences, each with a `code`.
        case: What was given, with all its loads.
        insert, round_case: The name of a whole panel's insert, or None; and the round case that was
            solved, in which that insert is alone.
    """

    case: Case = field(repr=False)
    insert: str | None
    round_case: Case = field(repr=False)
    option: str = field(repr=False)  # the model: "1d" or "2d"
    variants: Sequence[Variant] = field(repr=False)
    as_given: Variant = field(repr=False)
    interaction: Interaction | None = field(repr=False)
    no_interaction: str | None = field(repr=False)

    @property
    def varied_keys(self) -> list[str]:
        """The dotted keys that vary."""
        return list(self.variants[0].changes)

    @functools.cached_property
    def load_names(self) -> list[str]:
        """The loads that the rows have. One in any direction follows the same load along x."""
        found = {name for variant in self.variants for name in variant.allowables}
        names = (name + ending for name in LOADS for ending in ("", ANY_DIRECTION))
        return [name for name in names if name in found]

    @functools.cached_property
    def rows(self) -> list[AllowablesRow]:
        """A plain mapping for each combination of the varied values."""
        return [self._row(variant) for variant in self.variants]

    def _row(self, variant: Variant) -> AllowablesRow:
        """Make the entry of `rows` for one combination of the varied values.

        It has those values, each allowable with its details under keys such as "pull_mode", and
        the handbook's capacities under keys such as "handbook_pull".
        """
        row: AllowablesRow = {**variant.changes}
        for name in self.load_names:
            allowable = variant.allowable(name)
            row[name] = allowable.value
            for detail in ("status", "mode", "theory", "reason"):
                row[f"{name}_{detail}"] = getattr(allowable, detail)
        row["total_factor"] = variant.total_factor
        for name in ("pull", "shear"):
            capacity = variant.handbook.get(name)
            row[f"handbook_{name}"] = capacity.capacity if capacity else None
            row[f"handbook_{name}_ratio"] = capacity.ratio if capacity else None
            row[f"handbook_{name}_reason"] = capacity.out_of_range if capacity else None
        row["error"] = variant.error
        return row

    @property
    def handbook(self) -> Mapping[str, HandbookCapacity]:
        """The handbook's capacities for the case as given."""
        return self.as_given.handbook

    @property
    def not_checked(self) -> dict[str, str]:
        """What each mode lacks that some row does not check."""
        return {mode: keys for each in self.variants for mode, keys in each.not_checked.items()}

    @functools.cached_property
    def warnings(self) -> tuple[Caution, ...]:
        """Those of the checks at the allowables, each once, and then those about the table."""
        return (
            *self._warnings_of_lone_insert(),
            *self._warnings_of_checks(),
            *self._warnings_of_statuses(),
            *self._warnings_of_directions(),
            *self._warnings_of_ellipse(),
        )

    def _warnings_of_lone_insert(self) -> Iterator[Caution]:
        """Warn that an insert of a whole panel was taken out of its place."""
        if self.insert is not None:
            text = (
                f"These are the allowables of {shown(self.insert)} alone, and not at its place. "
                "Its neighbours, the edges and the panel's other loads can leave it much weaker, "
                "so only `thomsen check` on the whole panel gives its margin."
            )
            yield Caution("allowables-of-lone-insert", text)

    def _warnings_of_checks(self) -> Iterator[Caution]:
        """Yield each kind of warning that a check gives at an allowable, and its first place."""
        places_by_kind: dict[str, list[tuple[str, Caution]]] = {}
        checked_count = 0
        for variant in self.variants:
            for name, allowable in variant.allowables.items():
                checked_count += allowable.value is not None
                place = f"the allowable {name}{_with(variant)}"
                by_kind = {without_numbers(each): each for each in allowable.warnings}
                for kind, warning in by_kind.items():
                    places_by_kind.setdefault(kind, []).append((place, warning))
        for places in places_by_kind.values():
            (place, warning), *others = places
            is_everywhere = len(places) == checked_count and len({text for _, text in places}) == 1
            more = f", and at {len(others)} more" if others else ""
            yield warning if is_everywhere else warning.within(f"At {place}{more}")

    def _warnings_of_statuses(self) -> Iterator[Caution]:
        """Warn of combinations that have no answer, and of allowables in doubt or with no bound."""
        if failed := [variant for variant in self.variants if variant.error]:
            text = (
                f"There are no allowables for {len(failed)} of the {len(self.variants)} "
                f"combinations. The first has {describe(failed[0].changes)}. {failed[0].error}"
            )
            yield Caution("combination-impossible", text)
        for status, code, advice in (
            (INCONCLUSIVE, "allowable-inconclusive", "The joint may fail sooner: see the reasons."),
            (UNBOUNDED, "allowable-unbounded", "No checked mode limits them, but others will."),
        ):
            names = [
                name
                for name in self.load_names
                if any(variant.allowable(name).status == status for variant in self.variants)
            ]
            if names:
                rows = " in some rows" if len(self.variants) > 1 else ""
                text = f"These allowables are {status}{rows}: {', '.join(names)}. {advice}"
                yield Caution(code, text)

    def _warnings_of_directions(self) -> Iterator[Caution]:
        """Warn of each side load whose allowable is lower in some other direction, at its worst."""
        for name in SIDE_LOADS:
            shares = []
            for variant in self.variants:
                as_in_load = variant.allowable(name).value
                in_any = variant.allowable(name + ANY_DIRECTION).value
                if as_in_load and in_any and in_any < _LOWER_IN_ANY_DIRECTION * as_in_load:
                    shares.append((in_any / as_in_load, in_any, _with(variant)))
            if shares:
                share, value, where = min(shares)
                text = (
                    f"In its worst direction the allowable {name} is only {value:.0f} "
                    f"{unit_of(name)}{where}, which is {share:.2f} of that in the direction of "
                    f"load.{name}. Use {name}{ANY_DIRECTION}, unless the direction is known."
                )
                yield Caution("lower-in-another-direction", text)

    def _warnings_of_ellipse(self) -> Iterator[Caution]:
        """Warn if the usual ellipse allows a load that has a negative margin."""
        if self.interaction and self.interaction.is_ellipse_unsafe:
            worst = self.interaction.worst
            share = math.floor(100 * worst.share) / 100
            subject = " for the case as given" if self.varied_keys else ""
            text = (
                f"The usual ellipse is unsafe{subject}. It allows a "
                f"{'push' if worst.axial < 0 else 'pull'} of {abs(worst.axial):.0f} N with a shear "
                f"of {worst.shear:.0f} N and a moment of {worst.moment:.0f} N mm, but {worst.mode} "
                f"has no margin left at {share:.2f} of that. Check combined loads with "
                "`thomsen check`, or keep the plain sum of the ratios below 1."
            )
            yield Caution("ellipse-unsafe", text)


def _with(variant: Variant) -> str:
    """Give the words that name a combination after a noun, or "" if nothing varies."""
    return f" with {describe(variant.changes)}" if variant.changes else ""
