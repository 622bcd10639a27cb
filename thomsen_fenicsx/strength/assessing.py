"""Margins and warnings from stresses. Checks, load tables, sizing and studies all end here."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from thomsen_fenicsx.case.concerns import Concern
from thomsen_fenicsx.results.result import Result
from thomsen_fenicsx.results.solution import Array
from thomsen_fenicsx.results.validity import USE_EXTENDED
from thomsen_fenicsx.strength.doubts import Doubts
from thomsen_fenicsx.strength.fixed import BROKEN, OnTopOf
from thomsen_fenicsx.strength.joint_advice import joint_concerns
from thomsen_fenicsx.strength.loading import Loading
from thomsen_fenicsx.strength.mode import CORES, Mode
from thomsen_fenicsx.strength.rows import Rows, Tabulated
from thomsen_fenicsx.strength.screening import Screen

UNCONFIRMED, BROKEN_AT_REST = "thomsen-unconfirmed", "fixed-loads-fail"
NO_ULTIMATE, FIRST_FAILURE_ONLY = "ultimate-not-shown", "ultimate-not-checked"
BROKEN_AT_REST_TEXT = "The preload and the change of temperature alone break the joint."
_UNLOADED = 1e-6  # of the worst utilisation; less than that is numerical noise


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

        values = [np.broadcast_to(x.allowable.value, self.mode.shape) for x in modes]
        values.append(np.full(self.mode.shape, np.nan))
        self.allowable = np.array(values)[self.mode, np.arange(len(self.mode))]
        with np.errstate(all="ignore"):
            on_fixed = bool(rows.case.load.fixed) & rows.is_factored
            self.acting = np.where(on_fixed, np.nan, self.allowable / self.load_factor)

    @property
    def governing(self) -> Any:
        return np.array([*self._names, ""], dtype=object)[self.mode]


class Assessment(Margins):
    """The margins of some rows, and every warning about them."""

    def __init__(self, rows: Rows, screens: Sequence[Screen], each_mode: bool = False) -> None:
        """With `each_mode`, the checked modes are searched to the end, each by itself."""
        self._screens, self._untabulated = screens, rows
        self.rows = rows = _tabulated(rows) if each_mode else rows
        self.modes, self.not_checked = rows.modes.required().checked, rows.modes.not_checked
        super().__init__(rows, self.modes)

    def of(self, mode: Mode) -> Margins:
        noise = _UNLOADED * np.where(self.load_factor > 0, self._worst.utilisation, 0.0)
        return Margins(self.rows, [mode], noise)

    def _exceed(self, modes: Sequence[Mode], level: Array) -> Any:
        return self.rows.worst(modes, level).utilisation > level

    def _core_concerns(self, part: str) -> Iterator[Concern]:
        text = f"{part}_shear, which is usually the first to fail, is not checked."
        yield Concern(f"{part}_shear" in self.not_checked, "core-shear-not-checked", text)
        if normal := [mode for mode in self.rows.modes.normal_stresses if mode.part == part]:
            shear = self.rows.worst([x for x in self.modes if x.name == f"{part}_shear"])
            text = (
                f"In the {part.replace('_', ' ')}, a normal stress that is not checked is larger "
                f"than the peak shear, so it may fail first. Give {part}.compressive_strength, "
                "and tensile_strength if you have it."
            )
            yield Concern(
                self._exceed(normal, shear.utilisation), "normal-stress-not-checked", text
            )

    def concerns(self, is_round: bool = True) -> Iterator[Concern]:
        """Every warning about these margins, with the rows that it applies to."""
        rows = self.rows
        yield from rows.concerns()
        doubts = Doubts(rows, self.margin)
        if is_round:
            yield doubts.of_layups()
        is_broken = np.where(rows.is_factored, self.load_factor == 0, self.load_factor < 1)
        yield Concern(is_broken, BROKEN_AT_REST, BROKEN_AT_REST_TEXT)
        yield from doubts.of_plates()
        yield doubts.of_the_mesh()
        yield doubts.of_long_windows()
        factor = rows.case.design.safety_factor
        text = "The safety factor is {:g}, so a joint can pass that fails under the loads as given."
        yield Concern(factor < 1, "factor-below-one", text, (factor,))
        yield from joint_concerns(rows.case, rows.model, rows.axial)
        for screen in self._screens:
            yield Doubts(self._untabulated, self.margin).of_screen(screen, is_averaged=is_round)
        for part in CORES:
            yield from self._core_concerns(part)
        # Few cases have the joint's own strengths. Those warn only if their screen is reached.
        lacking = rows.modes.to_warn_of.items()
        listed = "; ".join(f"{name} (needs {keys})" for name, keys in lacking)
        text = f"These modes are not checked, and have no margin: {listed}."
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
    return Assessment(growing, growing.modes.screens, each_mode)


def _tabulated(rows: Rows) -> Tabulated:
    searched = rows.modes.required().searched(screens=())
    worst = {mode.name: rows.worst([mode]) for mode in searched}
    return Tabulated(
        case=rows.case,
        model=rows.model,
        modes=rows.modes,
        axial=rows.axial,
        is_only_axial=rows.is_only_axial,
        is_factored=rows.is_factored,
        known_concerns=list(rows.concerns()),
        utilisation={name: each.utilisation for name, each in worst.items()},
        place={name: each.place for name, each in worst.items()},
        resting={mode.name: rows.at_rest([mode]) for mode in searched},
    )
