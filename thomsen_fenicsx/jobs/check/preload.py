"""The largest preload that a bolted joint stands."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from thomsen_fenicsx.case.schema import Case, Load
from thomsen_fenicsx.results.result import Result
from thomsen_fenicsx.strength.assessing import Margins
from thomsen_fenicsx.strength.fixed import OnTopOf
from thomsen_fenicsx.strength.loading import Loading
from thomsen_fenicsx.strength.mode import FILLS, Mode


@dataclass(frozen=True)
class Preload:
    """In N, at the case's temperature, with no safety factor on the preload itself.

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


def loads_for(case: Case) -> list[Load]:
    """A unit preload, and the two states that it is added to."""
    if not case.insert.is_bolted:
        return []
    heat = {"temperature_change": case.load.temperature_change}
    factored = {name: case.design.safety_factor * x for name, x in case.load.growing.items()}
    return [Load(preload=1.0), Load(**heat), Load(**heat, **factored)]


def preload_of(case: Case, results: Sequence[Result]) -> Preload:
    """From the results of `loads_for`."""
    unit, at_rest, loaded = Loading(results[:1]), *results[1:]
    modes = unit.modes.checked
    fills = [x for x in modes if x.part in FILLS]

    def most(state: Result, own: Sequence[Mode]) -> tuple[float, str]:
        found = Margins(OnTopOf(state, unit), own)
        return float(found.load_factor[0]), found.governing[0]

    largest, governing = most(at_rest, fills) if fills else (None, None)
    return Preload(
        case.load.preload, largest, governing, *min(most(x, modes) for x in (at_rest, loaded))
    )
