"""The largest preload that a bolted joint stands."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from thomsen_fenicsx.case.loads import Load
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.results.result import Result
from thomsen_fenicsx.strength.assessment import Margins
from thomsen_fenicsx.strength.mode import FILLS, Mode
from thomsen_fenicsx.strength.modes.bolt import HELD_BY_PRELOAD
from thomsen_fenicsx.strength.rows.fixed_loads import RowsOnFixedLoads
from thomsen_fenicsx.strength.rows.round import RoundRows


@dataclass(frozen=True)
class Preload:
    """The limits on a bolt's preload, in N, at the case's temperature.

    No safety factor applies to the preload itself. For a bolt with a size they are nominal values,
    which leave room for its scatter and its gain by heat.

    Attributes:
        applied: The case's own.
        largest, governing: What the core and the potting stand, with no other load. None if
            they have no strengths.
        largest_under_load, governing_under_load: What leaves no margin of any checked mode
            negative. It is 0 if one is negative with no preload at all.
    """

    applied: float
    largest: float | None
    governing: str | None
    largest_under_load: float
    governing_under_load: str


class _Limit(NamedTuple):
    """A preload in N, and the mode that fails at it."""

    preload: float
    mode: str


def preload_loads(case: Case) -> list[Load]:
    """List the loads whose solutions `largest_preload` needs. A joint with no bolt needs none.

    They are a preload of 1 N; the change of temperature alone; and that with the factored loads.
    """
    if not case.insert.is_bolted:
        return []
    heat = {"temperature_change": case.load.temperature_change}
    factor = case.design.total_factor
    factored = {name: factor * value for name, value in case.load.growing.items()}
    return [Load(preload=1.0), Load(**heat), Load(**heat, **factored)]


def largest_preload(case: Case, results: Sequence[Result]) -> Preload:
    """Find the largest bolt preload that the core and potting stand, and that all modes stand.

    `results` are the solutions under a preload of 1 N, under the change of temperature alone, and
    under that with the factored loads.
    """
    unit_result, under_heat, under_load = results
    unit_preload = RoundRows([unit_result])

    def limiting_preload(state: Result, modes: Sequence[Mode]) -> _Limit:
        """Raise the preload on top of a state of stress, until one of these modes fails."""
        margins = Margins(RowsOnFixedLoads(state, unit_preload), modes)
        # The load that grows is a preload of 1 N, so its factor at failure is the preload in N.
        return _Limit(preload=float(margins.load_factor[0]), mode=margins.governing[0])

    # Gapping and slip ask for a least preload, and set no largest one.
    all_modes = [mode for mode in unit_preload.modes.checked if mode.name not in HELD_BY_PRELOAD]
    core_and_potting_modes = [mode for mode in all_modes if mode.part in FILLS]
    core_and_potting_limit = (
        limiting_preload(under_heat, core_and_potting_modes) if core_and_potting_modes else None
    )
    overall_limit = min(
        limiting_preload(under_heat, all_modes), limiting_preload(under_load, all_modes)
    )
    return Preload(
        applied=case.load.preload,
        largest=core_and_potting_limit.preload if core_and_potting_limit else None,
        governing=core_and_potting_limit.mode if core_and_potting_limit else None,
        largest_under_load=overall_limit.preload,
        governing_under_load=overall_limit.mode,
    )
