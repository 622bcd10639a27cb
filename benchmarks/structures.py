"""A panel as it is built, against CalculiX's C3D20R: statics, six frequencies, and buckling.

The panel is the reference case box-on-cleats, or for buckling the strut. The race is like for like.
Each side gets its cheapest settings that reach the same accuracy, and CalculiX also gets our graded
mesh. Only its own process is timed; our time has the meshing and the condensing of discs too.
The times are processor times, since a busy machine would interrupt the longer runs more often.

Name some of the races to run only those, as in `python -m benchmarks.structures statics`.
"""

from __future__ import annotations

import dataclasses
import functools
import itertools
import json
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

import thomsen_fenicsx as tf
from benchmarks.harness import error, processor_time, race, scratch, verdict
from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.models.panel import condensation
from thomsen_fenicsx.models.panel.plan.resolution import Resolution
from thomsen_fenicsx.results.panel import PanelResult
from validation.calculix import run_ccx
from validation.calculix_buckling import BucklingDeck
from validation.calculix_panel import Deck, motion_error
from validation.calculix_structure import StructureDeck

REFERENCES = Path(__file__).parents[1] / "tests/data/structures"
MODE_COUNT = 6

# The settings that are tried for CalculiX:
_DECK_REFINEMENTS = (0.1, 0.25, 0.5, 1)
_UNGRADED = 100  # mm: so thick a first cell that none is split
_FIRST_CELLS = (1, 2, 4, _UNGRADED)
_CORE_LEVELS = ((-1, 1), (-1, 0, 1), (-1, -0.6, 0.6, 1))
# And for this package:
_REFINEMENTS = (0.1, 0.25, 0.4, 0.7, 1)
_DEGREES = (2, 4, 8)


class Race[DeckType: Deck](NamedTuple):
    """One analysis of one case, by both sides.

    Attributes:
        case: The panel.
        deck_type: Builds CalculiX's model from the case, a resolution and the core's levels.
        ours: Gives this package's answer for a case.
        theirs: Writes a deck into a folder, runs it, and gives the same answer.
        error: Gives the relative error of such an answer.
        accuracy: The largest error that either side may have.
    """

    case: tf.Case
    deck_type: type[DeckType]
    ours: Callable[[tf.Case], FloatArray]
    theirs: Callable[[DeckType, Path], FloatArray]
    error: Callable[[FloatArray], float]
    accuracy: float


def _motions(case: tf.Case) -> FloatArray:
    """Solve a whole panel, and give [insert, ux to rz]."""
    result = tf.solve(case)
    assert isinstance(result, PanelResult)
    return np.array([insert.motion for insert in result.inserts.values()])


def _frequencies(case: tf.Case) -> FloatArray:
    """Give a panel's lowest frequencies, in Hz."""
    return tf.frequencies(case, MODE_COUNT).frequencies


def statics() -> Race[StructureDeck]:
    """Race for the inserts' motions under accelerations."""
    known = json.loads((REFERENCES / "values.json").read_text())["box-on-cleats"]["inserts"]
    exact = np.array([insert["motion"] for insert in known.values()])
    return Race(
        case=tf.load_case(REFERENCES / "box-on-cleats.toml"),
        deck_type=StructureDeck,
        ours=_motions,
        theirs=StructureDeck.motions,
        error=functools.partial(motion_error, exact=exact),
        accuracy=0.02,
    )


def frequencies() -> Race[StructureDeck]:
    """Race for six frequencies. The reference has four, and our default mesh gives the others."""
    case = tf.load_case(REFERENCES / "box-on-cleats.toml")
    known = json.loads((REFERENCES / "values.json").read_text())["box-on-cleats"]["frequencies"]
    exact = np.append(known, _frequencies(case)[len(known) :])
    return Race(
        case=case,
        deck_type=StructureDeck,
        ours=_frequencies,
        theirs=functools.partial(StructureDeck.frequencies, count=MODE_COUNT),
        error=functools.partial(error, exact=exact),
        accuracy=0.02,
    )


def buckling() -> Race[BucklingDeck]:
    """Race for the lowest buckling load of a cantilever that is pushed at an insert."""
    known = json.loads((REFERENCES / "values.json").read_text())["strut"]["buckling"]
    return Race(
        case=tf.load_case(REFERENCES / "strut.toml"),
        deck_type=BucklingDeck,
        ours=lambda case: tf.buckling(case, count=1).load_factors,
        theirs=BucklingDeck.load_factors,
        error=functools.partial(error, exact=np.array([known])),
        accuracy=0.03,
    )


def _decks[DeckType: Deck](contest: Race[DeckType]) -> Iterator[DeckType]:
    """Yield CalculiX's model with each of the settings that are tried."""
    settings = itertools.product(_DECK_REFINEMENTS, _FIRST_CELLS, _CORE_LEVELS)
    for refinement, first_cell, core_levels in settings:
        refined = contest.case.with_values({"model.refinement": refinement})
        resolution = dataclasses.replace(
            Resolution.for_case(refined, for_margins=False),
            first_cell=first_cell,
            cell_at_edge={} if first_cell == _UNGRADED else {"clamped": 3.0 * first_cell},
        )
        yield contest.deck_type(contest.case, resolution, core_levels)


def _cheapest_deck[DeckType: Deck](contest: Race[DeckType], folder: Path) -> DeckType:
    """Find the accurate deck with the fewest bricks, and leave it in the folder."""
    for deck in sorted(_decks(contest), key=lambda deck: len(deck.bricks)):
        if contest.error(contest.theirs(deck, folder)) <= contest.accuracy:
            return deck
    raise RuntimeError("no mesh is accurate enough for CalculiX")


def _afresh(solve: Callable[[tf.Case], FloatArray], case: tf.Case) -> FloatArray:
    """Solve a case with no condensed disc left over from an earlier round."""
    condensation._cache.clear()
    return solve(case)


def _cheapest_case[DeckType: Deck](contest: Race[DeckType]) -> tf.Case:
    """Race the first few accurate settings, from the coarsest, and give the quickest."""
    variants = (
        contest.case.with_values({"model.refinement": refinement, "model.degree": degree})
        for refinement, degree in itertools.product(_REFINEMENTS, _DEGREES)
    )
    accurate = (case for case in variants if contest.error(contest.ours(case)) <= contest.accuracy)
    cases = list(itertools.islice(accurate, 3))
    runs = {str(i): functools.partial(_afresh, contest.ours, case) for i, case in enumerate(cases)}
    times = race(runs, rounds=2, clock=processor_time)
    return cases[int(min(times, key=times.__getitem__))]


def against_calculix[DeckType: Deck](name: str, contest: Race[DeckType], folder: Path) -> bool:
    """Time an analysis here and in CalculiX, and say whether we are five times as quick."""
    deck = _cheapest_deck(contest, folder)
    quick_case = _cheapest_case(contest)
    contenders: dict[str, Callable[[], object]] = {
        "CalculiX": functools.partial(run_ccx, folder),
        "like for like": functools.partial(_afresh, contest.ours, quick_case),
        "by default": functools.partial(_afresh, contest.ours, contest.case),
    }
    times = race(contenders, rounds=5, clock=processor_time)
    calculix_time = times.pop("CalculiX")
    print(f"{name}: CalculiX takes {calculix_time:.2f} s, with {len(deck.bricks):,} bricks")
    for label, seconds in times.items():
        print(f"  {label}: {seconds:.2f} s, {calculix_time / seconds:.1f} times as quick")
    return verdict(f"CalculiX / ours, {name}", calculix_time / times["like for like"], least=5)


# Another analysis is one more function here.
RACES: dict[str, Callable[[str, Path], bool]] = {
    "statics": lambda name, folder: against_calculix(name, statics(), folder),
    "frequencies": lambda name, folder: against_calculix(name, frequencies(), folder),
    "buckling": lambda name, folder: against_calculix(name, buckling(), folder),
}

if __name__ == "__main__":
    with scratch() as temporary:
        targets_met = [RACES[name](name, Path(temporary)) for name in sys.argv[1:] or RACES]
    sys.exit(0 if all(targets_met) else 1)
