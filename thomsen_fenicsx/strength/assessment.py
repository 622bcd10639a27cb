"""Margins and warnings from stresses. Checks, load tables, sizing and studies all end here."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence

import numpy as np

from thomsen_fenicsx.arrays import FloatArray, NameArray, Number
from thomsen_fenicsx.case.concerns import Concern
from thomsen_fenicsx.errors import shown
from thomsen_fenicsx.results.result import Result
from thomsen_fenicsx.results.thomsen_limits import USE_EXTENDED
from thomsen_fenicsx.strength.doubts import Doubts
from thomsen_fenicsx.strength.joint_warnings import joint_concerns
from thomsen_fenicsx.strength.mode import CORES, Mode, Screen, as_literal
from thomsen_fenicsx.strength.modes.catalogue import is_prediction
from thomsen_fenicsx.strength.modes.tested import INSERT_ALLOWABLE
from thomsen_fenicsx.strength.rows.fixed_loads import BROKEN, RowsOnFixedLoads
from thomsen_fenicsx.strength.rows.interface import Rows, TabulatedRows
from thomsen_fenicsx.strength.rows.round import RoundRows
from thomsen_fenicsx.strength.tested_warnings import tested_concerns

# Codes of warnings.
UNCONFIRMED = "thomsen-unconfirmed"
BROKEN_AT_REST = "fixed-loads-fail"
NO_ULTIMATE = "ultimate-not-shown"
FIRST_FAILURE_ONLY = "ultimate-not-checked"

BROKEN_AT_REST_TEXT = "The preload and the change of temperature alone break the joint."
UNLOADED = 1e-6  # of the worst utilisation; less than that is numerical noise


class Margins:
    """The least margin among some modes, with an entry for each row.

    Where nothing is loaded, the load factor and the margin are infinite, and no mode governs.

    Attributes:
        mode: The index of the governing mode, or -1.
        r, z, theta: Where it fails, in mm and rad.
        load_factor: The multiple of the growing loads at which it fails.
        failure_load: The size of the axial load then, in N.
        safety_factor: The case's total factor, or 1 in a row where only fixed loads act.
        margin: load_factor / safety_factor - 1.
    """

    def __init__(self, rows: Rows, modes: Sequence[Mode], noise: Number = 0.0) -> None:
        """Find the least margin among these failure modes, in each row (load case) of `rows`.

        A utilisation up to `noise` counts as none.
        """
        self._rows = rows
        self._modes = modes
        worst = rows.worst(modes)
        self._utilisation = worst.utilisation
        self.mode = worst.mode
        self.r, self.z, self.theta = worst.place
        with np.errstate(all="ignore"):
            is_unloaded = worst.utilisation <= noise
            self.load_factor = np.where(is_unloaded, np.inf, 1 / worst.utilisation)
            # BROKEN marks a row in which the preload and the heat alone already cause failure.
            self.load_factor[worst.utilisation >= BROKEN] = 0.0
            self.failure_load = np.where(is_unloaded, np.inf, self.load_factor * abs(rows.axial))
        self.safety_factor = np.where(rows.is_factored, rows.total_factor, 1)
        self.margin = self.load_factor / self.safety_factor - 1

    @property
    def governing(self) -> NameArray:
        """The name of each row's governing mode, or "" where nothing is loaded."""
        return np.array([*(mode.name for mode in self._modes), ""], dtype=object)[self.mode]

    @functools.cached_property
    def allowable(self) -> FloatArray:
        """The value of the governing mode's `Allowable` in each row, in that allowable's unit.

        It is NaN if that mode has no single allowable, or if none of several modes is loaded.
        """
        allowables = np.full(len(self.mode), np.nan)
        for index, mode in enumerate(self._modes):
            is_only_mode = len(self._modes) == 1
            governs = (self.mode == index) | is_only_mode
            allowables = np.where(governs, mode.allowable.value, allowables)
        return allowables

    @functools.cached_property
    def acting(self) -> FloatArray:
        """The governing mode's stress, force or torque at the failing place, in each row.

        It is under the loads as given, with no safety factor, so allowable / acting is the load
        factor. It is NaN where `allowable` is. It is NaN too where loads grow on top of a preload
        or heat: only part of the stress grows there, so no such ratio gives the load factor.
        """
        is_partly_fixed = self._rows.has_fixed_loads & np.asarray(self._rows.is_factored)
        with np.errstate(all="ignore"):
            return np.where(is_partly_fixed, np.nan, self.allowable / self.load_factor)


class Assessment(Margins):
    """The least margin of all checked modes in some rows, and every warning about those margins.

    Attributes:
        rows: What was assessed.
        modes: The checked modes, which `mode` indexes.
        not_checked: What each of the other modes lacks, by its name.
    """

    def __init__(self, rows: Rows, screens: Sequence[Screen], each_mode: bool = False) -> None:
        """Find the least margin of all checked failure modes, in each row (load case) of `rows`.

        `screens` try the unchecked modes against cautious strengths, and give only warnings. With
        `each_mode`, every checked mode's worst point is found, even if that mode cannot govern.
        """
        self._screens = screens
        self._rows_with_screens = rows  # since TabulatedRows, below, leaves the screens out
        self.rows = TabulatedRows.from_rows(rows) if each_mode else rows
        self.modes = rows.modes.required().checked  # raises if the case has no strengths
        self.not_checked = rows.modes.not_checked
        super().__init__(self.rows, self.modes)  # which searches for the least margin

    def margins_of(self, mode: Mode) -> Margins:
        """Give the margins of one checked mode. They are infinite where it feels only noise."""
        noise = UNLOADED * np.where(self.load_factor > 0, self._utilisation, 0.0)
        return Margins(self.rows, [mode], noise)

    def predicted(self) -> Margins:
        """Give the least margins with no regard to tested values, or to the bolt."""
        modes = [mode for mode in self.modes if is_prediction(mode.name)]
        if not any(mode.shows_strength for mode in modes):
            return Margins(self.rows, [])
        if len(modes) == len(self.modes) or all(map(is_prediction, set(self.governing))):
            return self
        return Margins(self.rows, modes)

    def least_tested_margin(self) -> float:
        """Give any row's least margin on the insert's tested values, or infinity with none."""
        modes = [mode for mode in self.modes if mode.name == INSERT_ALLOWABLE]
        return float(Margins(self.rows, modes).margin.min()) if modes else np.inf

    def concerns(self, of_joint: bool = True) -> Iterator[Concern]:
        """Yield every warning about these margins, with the rows that it applies to.

        Without `of_joint`, those are left out that do not depend on the stresses which were read.
        """
        rows = self.rows
        if of_joint:
            yield from rows.concerns()
        doubts = Doubts(rows, self.margin)
        if not rows.kind.has_true_directions:
            yield doubts.averaged_layups()
        # Do preload and heat alone break the joint? In a row with no other loads, which is not
        # factored, the load factor is on them.
        is_broken = np.where(rows.is_factored, self.load_factor == 0, self.load_factor < 1)
        yield Concern(applies=is_broken, code=BROKEN_AT_REST, text=BROKEN_AT_REST_TEXT)
        yield from doubts.sliding_plates()
        yield doubts.coarse_mesh()
        yield doubts.long_windows()
        if of_joint:
            yield from self._input_concerns()
        screen_doubts = Doubts(self._rows_with_screens, self.margin)
        yield from map(screen_doubts.screen_reached, self._screens)
        for part in CORES:
            if of_joint:
                shear_name = f"{part}_shear"
                text = f"{shear_name}, which is usually the first to fail, is not checked."
                yield Concern(shear_name in self.not_checked, "core-shear-not-checked", text)
            yield from self._core_concerns(part)
        if of_joint:
            yield from self._scope_concerns()

    def _input_concerns(self) -> Iterator[Concern]:
        """Warn of any factor below 1, and of what the model of the joint leaves out."""
        rows = self.rows
        safety_factor = rows.case.design.safety_factor
        text = "The safety factor is {:g}, so a joint can pass that fails under the loads as given."
        yield Concern(
            applies=safety_factor < 1, code="factor-below-one", text=text, values=(safety_factor,)
        )
        for name, factor in rows.case.design.factors.items():
            text = f"The factor {as_literal(shown(name))} is {{:g}}, which raises every margin."
            yield Concern(applies=factor < 1, code="factor-below-one", text=text, values=(factor,))
        yield from joint_concerns(rows.case, rows.modes.joint, rows.kind, rows.axial)
        yield from tested_concerns(rows)

    def _core_concerns(self, part: str) -> Iterator[Concern]:
        """Warn if a core's unchecked normal stress exceeds its shear."""
        shear_name = f"{part}_shear"
        unchecked_normal_modes = [
            mode for mode in self.rows.modes.normal_stresses if mode.part == part
        ]
        if not unchecked_normal_modes:
            return
        # Those modes are held against the shear strength too, so utilisations compare as stresses.
        shear_modes = [mode for mode in self.modes if mode.name == shear_name]
        shear_utilisation = self.rows.worst(shear_modes).utilisation
        is_larger = (
            self.rows.worst(unchecked_normal_modes, floor=shear_utilisation).utilisation
            > shear_utilisation
        )
        text = (
            f"In the {part.replace('_', ' ')}, a normal stress that is not checked is larger "
            f"than the peak shear, so it may fail first. Give {part}.compressive_strength, "
            "and tensile_strength if you have it."
        )
        yield Concern(applies=is_larger, code="normal-stress-not-checked", text=text)

    def _scope_concerns(self) -> Iterator[Concern]:
        """Warn of what the margins leave out.

        That is any mode that lacks its strength, a confirmation of Thomsen's theory by the extended
        one, and the ultimate load.
        """
        rows = self.rows
        missing_keys_by_mode = rows.modes.to_warn_of
        listed = "; ".join(f"{name} (needs {keys})" for name, keys in missing_keys_by_mode.items())
        text = f"These modes are not checked, and have no margin: {as_literal(listed)}."
        yield Concern(applies=bool(missing_keys_by_mode), code="not-checked", text=text)
        text = (
            "These margins are by Thomsen's theory alone, whose core stresses can be 10 % too low "
            f"or more. {USE_EXTENDED}"
        )
        needs_confirmation = rows.kind.confirmed_by is not None  # only Thomsen's theory does
        yield Concern(applies=needs_confirmation, code=UNCONFIRMED, text=text)
        text = (
            "These margins are on first failure. design.ultimate_factor counts only where `check` "
            "takes the case's own load."
        )
        has_ultimate_factor = rows.case.design.ultimate_factor is not None
        yield Concern(applies=has_ultimate_factor, code=FIRST_FAILURE_ONLY, text=text)


def assess(fixed: Result | None, growing: Rows, each_mode: bool = False) -> Assessment:
    """Find how far each row (load case) can be scaled before the joint fails.

    Args:
        fixed: A round panel's result under the loads that stay as they are, if there are any.
        growing: The rows that are scaled.
        each_mode: Search every mode to the end, and not only as far as it could govern.
    """
    rows = growing
    if fixed is not None:
        assert isinstance(growing, RoundRows)
        rows = RowsOnFixedLoads(fixed, growing)
    cautious_checks = rows.modes.screens  # of the modes that lack a strength; they only warn
    return Assessment(rows, cautious_checks, each_mode)
