"""Margins and warnings from stresses. Checks, load tables, sizing and studies all end here."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from thomsen_fenicsx.case.concerns import Concern
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.result.result import Result
from thomsen_fenicsx.result.solution import Array
from thomsen_fenicsx.result.validity import USE_EXTENDED
from thomsen_fenicsx.strength import joint_modes
from thomsen_fenicsx.strength.averaging import LayupDoubt
from thomsen_fenicsx.strength.fixed import BROKEN, OnTopOf
from thomsen_fenicsx.strength.joint_advice import joint_concerns
from thomsen_fenicsx.strength.loading import Loading
from thomsen_fenicsx.strength.mode import CORES, Mode
from thomsen_fenicsx.strength.modes import Modes
from thomsen_fenicsx.strength.search import Worst

TIE = 1e-9
UNCONFIRMED, BROKEN_AT_REST = "thomsen-unconfirmed", "fixed-loads-fail"
NO_ULTIMATE, FIRST_FAILURE_ONLY = "ultimate-not-shown", "ultimate-not-checked"
BROKEN_AT_REST_TEXT = "The preload and the change of temperature alone break the joint."
LAYUP_AVERAGED = "layup-averaged"
_UNLOADED = 1e-6  # of the worst utilisation; less than that is numerical noise


class Rows(Protocol):
    """Loads on one panel, or samples of a panel, whose stresses a model can be asked about."""

    case: Case
    model: str
    modes: Modes
    axial: Any

    @property
    def is_factored(self) -> Any:
        """False where only fixed loads act, to which no safety factor applies."""

    def concerns(self) -> Iterable[Concern]:
        """Those of the solution, whatever its strengths."""

    def worst(self, modes: Sequence[Mode], floor: Any = 0.0) -> Worst:
        """Of these modes, in each row. What is below the `floor` need not be found."""


@dataclass(eq=False)
class Tabulated:
    """Rows whose every mode has been searched already, in Python or by the batch kernel."""

    case: Case
    model: str
    modes: Modes
    axial: Any
    is_factored: Any
    known_concerns: Iterable[Concern]
    utilisation: Mapping[str, Array]  # by mode
    place: Mapping[str, Array] | None = None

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


class Margins:
    """An entry for each row. Where nothing is loaded they are infinite, and no mode governs."""

    def __init__(self, rows: Rows, modes: Sequence[Mode], noise: Any = 0.0) -> None:
        self._worst, self._names = rows.worst(modes), [mode.name for mode in modes]
        self.mode, (self.r, self.z, self.theta) = self._worst.mode, self._worst.place
        with np.errstate(all="ignore"):
            unloaded = self._worst.utilisation <= noise
            self.load_factor = np.where(unloaded, np.inf, 1 / self._worst.utilisation)
            self.load_factor[self._worst.utilisation >= BROKEN] = 0.0
            self.failure_load = np.where(unloaded, np.inf, self.load_factor * abs(rows.axial))
        self.safety_factor = np.where(rows.is_factored, rows.case.design.safety_factor, 1)
        self.margin = self.load_factor / self.safety_factor - 1

    @property
    def governing(self) -> Any:
        return np.array([*self._names, ""], dtype=object)[self.mode]


class Assessment(Margins):
    def __init__(self, rows: Rows) -> None:
        self.rows, (self.modes, self.not_checked, self._screens) = rows, rows.modes.required()
        super().__init__(rows, self.modes)

    def of(self, mode: Mode) -> Margins:
        noise = _UNLOADED * np.where(self.load_factor > 0, self._worst.utilisation, 0.0)
        return Margins(self.rows, [mode], noise)

    def _exceed(self, modes: Sequence[Mode], level: Array) -> Any:
        return self.rows.worst(modes, level).utilisation > level

    def _core_concerns(self, part: str) -> Iterator[Concern]:
        text = f"{part}_shear, which is usually the first to fail, is not checked."
        yield Concern(f"{part}_shear" in self.not_checked, "core-shear-not-checked", text)
        if screens := [mode for mode in self._screens if mode.part == part]:
            shear = self.rows.worst([x for x in self.modes if x.name == f"{part}_shear"])
            text = (
                f"In the {part.replace('_', ' ')}, a normal stress that is not checked is larger "
                f"than the peak shear, so it may fail first. Give {part}.compressive_strength, "
                "and tensile_strength if you have it."
            )
            yield Concern(
                self._exceed(screens, shear.utilisation), "normal-stress-not-checked", text
            )

    def _layup_concern(self) -> Concern:
        doubt, margin = LayupDoubt.of(self.rows.case), self.margin
        applies = (margin >= 0) & (margin < doubt.others)
        is_open = (margin >= doubt.others) & (margin < doubt.own)
        modes = [x for x in self.modes if x.part in doubt.parts and x.is_of_a_sheet]
        if modes and is_open.any():
            level = np.where(is_open, 1 / (self.safety_factor * (1 + doubt.own)), BROKEN)
            applies |= is_open & self._exceed(modes, level)
        text = (
            "A layup is averaged over all directions, which may put its own load factor too high "
            "by up to {:.0%}, and the others by {:.0%}. Keep margins above those. Or, for a bonded "
            "insert with no heat, confirm it as a whole panel, which keeps the directions: add "
            "[[inserts]] at x = y = 0, with the loads as Fx to Mz."
        )
        return Concern(applies, LAYUP_AVERAGED, text, (doubt.own, doubt.others))

    def concerns(self, is_round: bool = True) -> Iterator[Concern]:
        """Every warning about these margins, with the rows that it applies to."""
        rows = self.rows
        yield from rows.concerns()
        if is_round:
            yield self._layup_concern()
        is_broken = np.where(rows.is_factored, self.load_factor == 0, self.load_factor < 1)
        yield Concern(is_broken, BROKEN_AT_REST, BROKEN_AT_REST_TEXT)
        yield from joint_concerns(rows.case, rows.model, rows.axial, self.margin)
        for part in CORES:
            yield from self._core_concerns(part)
        # Few cases have the joint's own strengths. The verdict lists those, with no warning.
        lacking = ((x, keys) for x, keys in self.not_checked.items() if x not in joint_modes.NAMES)
        listed = "; ".join(f"{name} (needs {keys})" for name, keys in lacking)
        text = f"These modes are not checked, and may fail first: {listed}."
        yield Concern(bool(listed), "not-checked", text)
        text = (
            "These margins are by Thomsen's theory alone, whose core stresses can be 10 % too low "
            f"or more. {USE_EXTENDED}"
        )
        yield Concern(rows.model == "thomsen", UNCONFIRMED, text)
        text = (
            "These margins are on first failure. design.ultimate_factor counts only where `check` "
            "takes the case's own load."
        )
        yield Concern(rows.case.design.ultimate_factor is not None, FIRST_FAILURE_ONLY, text)


def assess(fixed: Result | None, growing: Rows, each_mode: bool = False) -> Assessment:
    """How far the `growing` loads can be scaled, with the `fixed` one acting as it is.

    With `each_mode` all are searched to the end; otherwise, only as far as they could govern.
    """
    if fixed is not None:
        assert isinstance(growing, Loading)
        growing = OnTopOf(fixed, growing)
    if each_mode:
        modes = growing.modes.required()
        found = {mode.name: growing.worst([mode]) for mode in modes.checked + modes.screens}
        used = {name: x.utilisation for name, x in found.items()}
        places = {name: x.place for name, x in found.items()}
        known = (growing.axial, growing.is_factored, list(growing.concerns()))
        growing = Tabulated(growing.case, growing.model, modes, *known, used, places)
    return Assessment(growing)
