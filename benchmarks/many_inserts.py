"""Checks of panels with many inserts: against release 1.1 and CalculiX, and 400 against 40.

Run `python -m benchmarks.many_inserts [FOLDER]`. Each check has a new process, so it condenses its
inserts itself, and the times are processor times. Release 1.1 needs 8 GB and some minutes, so its
answers are kept in FOLDER if one is given.
"""

from __future__ import annotations

import dataclasses
import itertools
import resource
import sys
import time
from pathlib import Path

import numpy as np

import thomsen_fenicsx as tf
from benchmarks.harness import scratch, verdict
from thomsen_fenicsx.models.panel.plan.resolution import Resolution
from thomsen_fenicsx.results.panel import PanelResult
from validation.calculix_panel import Deck, motion_error, shear_circles
from validation.panel_answers import Answers, check_apart
from validation.panel_mixes import Tables
from validation.panels_against_release import differences, released_answers

_SPACING = 80  # between the inserts, and from the edges, in mm
_THROUGH: Tables = {
    # The library's strength has changed, so this is the one that release 1.1 had.
    "top_face": {"material": "Aluminium 2024-T3", "thickness": 0.4, "strength": 289.58},
    "core": {"material": "5056 3/16-2.0", "thickness": 20},
    "potting": {"material": "Loctite EA 9394", "radius": 11},
    "insert": {"kind": "through", "radius": 7},
}
_POTTED = _THROUGH | {
    "insert": {"kind": "potted", "radius": 7, "length": 9.5, "material": "Aluminium 7075-T6"}
}
_LAMINATED = _POTTED | {"top_face": {"layup": "[0/45/-45/90]s", "ply": {"material": "IM7/8552"}}}
# CalculiX's mesh: its first cells beside a change of material, in mm, and its levels in the core.
_DECK_FIRST_CELL, _DECK_CORE_LEVELS = 2, (-1, 0, 1)


def grid(joint: Tables, columns: int, rows: int) -> Tables:
    """Give the tables of a simply supported panel with a grid of inserts, and a pull on each."""
    places = itertools.product(range(1, columns + 1), range(1, rows + 1))
    return joint | {
        "panel": {"length": _SPACING * (columns + 1), "width": _SPACING * (rows + 1)},
        "inserts": [{"x": _SPACING * i, "y": _SPACING * j, "Fz": 50} for i, j in places],
    }


def _cost(answers: Answers) -> str:
    """Say what a check took, as in "5.2 s and 0.6 GB"."""
    return f"{answers.seconds:.1f} s and {answers.megabytes / 1024:.2f} GB"


def _beside_release(name: str, tables: Tables, folder: Path) -> tuple[Answers, float]:
    """Check a panel now and in release 1.1. Give today's answers, and how many times as fast."""
    theirs = released_answers(tables, folder)
    ours = check_apart(tables)
    largest = max(abs(difference.share) for difference in differences(ours, theirs))
    print(f"{name}: {_cost(ours)} now, and {_cost(theirs)} in release 1.1")
    print(f"  the load factors are within {largest:.1%} of each other", flush=True)
    return ours, theirs.seconds / ours.seconds


def against_release(folder: Path) -> bool:
    """Check 40 through inserts, and 4 potted ones in a laminate, and say if the targets are met."""
    _, gain = _beside_release("4 potted inserts in a laminate", grid(_LAMINATED, 2, 2), folder)
    print(f"  release 1.1 / now: {gain:.1f}")
    ours, gain = _beside_release("40 through inserts", grid(_THROUGH, 8, 5), folder)
    is_fast = verdict("release 1.1 / now", gain, least=10)
    return verdict("memory, in GB", ours.megabytes / 1024, most=2) and is_fast


def ten_times_as_many() -> bool:
    """Check 40 potted inserts and 400, and say if the time and the memory meet their targets."""
    few = check_apart(grid(_POTTED, 8, 5))
    many = check_apart(grid(_POTTED, 25, 16))
    print(f"Potted inserts: {_cost(few)} for 40, and {_cost(many)} for 400")
    is_fast = verdict("400 / 40", many.seconds / few.seconds, most=15)
    return verdict("memory for 400, in GB", many.megabytes / 1024, most=6) and is_fast


def _seconds_of_children() -> float:
    """Give the processor time of all the child processes that have ended."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def against_calculix(folder: Path) -> bool:
    """Solve 40 through inserts here and in CalculiX, and say if we are five times as fast.

    CalculiX's mesh is fine enough for motions and the core's shear, but not for margins. So the
    race is with `tf.solve`.
    """
    case = tf.Case.read(grid(_THROUGH, 8, 5))
    points = shear_circles(case)
    resolution = Resolution.for_case(case, for_margins=False)
    resolution = dataclasses.replace(resolution, first_cell=_DECK_FIRST_CELL)
    deck = Deck(case, resolution, _DECK_CORE_LEVELS)
    deck.write(folder, points.ravel(), np.zeros(points.size))
    start = _seconds_of_children()
    theirs = deck.run(folder)
    their_seconds = _seconds_of_children() - start

    start = time.process_time()
    ours = tf.solve(case)
    assert isinstance(ours, PanelResult)
    *_, yz, zx = ours.stress(points.real, points.imag, 0)
    our_seconds = time.process_time() - start

    our_motions = np.array([ours.inserts[name].motion for name in theirs.motions])
    motions = motion_error(our_motions, np.array(list(theirs.motions.values())))
    shear = np.hypot(yz, zx).max() / np.hypot(*theirs.averaged_stresses[-2:]).max() - 1
    print(
        f"40 through inserts: CalculiX takes {their_seconds:.0f} s with {len(deck.bricks):,} "
        f"bricks, and tf.solve {our_seconds:.1f} s"
    )
    print(f"  the motions differ by {motions:.1%}, and the core's shear by {shear:+.1%}")
    return verdict("CalculiX / tf.solve", their_seconds / our_seconds, least=5)


if __name__ == "__main__":
    with scratch() as temporary:
        kept_in = Path(sys.argv[1] if sys.argv[1:] else temporary)
        kept_in.mkdir(parents=True, exist_ok=True)
        # A child's peak memory starts from its parent's, so what solves in this process goes last.
        met = [against_release(kept_in), ten_times_as_many(), against_calculix(Path(temporary))]
    sys.exit(0 if all(met) else 1)
