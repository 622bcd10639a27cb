"""Whole panels: against CalculiX's C3D20R, and under a hundred load cases.

The race is like for like. Each side gets its quickest settings that put the reference cases'
motions within 2 % and their shear within 4 %, and CalculiX also gets our graded mesh. Only its own
process is timed; our time has the meshing too. The default `tf.solve` is timed beside them.
"""

from __future__ import annotations

import dataclasses
import functools
import itertools
import json
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np

import thomsen_fenicsx as tf
from benchmarks.harness import best_of, command, race, scratch, verdict
from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.models.panel.plan.resolution import Resolution
from thomsen_fenicsx.results.panel import PanelResult
from validation.calculix import printed
from validation.calculix_panel import Deck, motion_error, shear_circles

ROOT = Path(__file__).parents[1]
REFERENCES = ROOT / "tests/data/panels"
EXAMPLE = ROOT / "examples/equipment-box.toml"

# The settings that are tried for CalculiX:
_DECK_REFINEMENTS = (0.25, 1, 1.3, 1.5, 1.75, 2)
_UNGRADED = 100  # mm: so thick a first cell that none is split
_FIRST_CELLS = (1, 2, 4, _UNGRADED)
_CORE_LEVELS = ((-1, 1), (-1, 0, 1), (-1, -0.6, 0.6, 1))
# And for this package:
_REFINEMENTS = (0.1, 0.25, 0.4, 0.5, 0.6, 0.7, 1)
_DEGREES = (2, 4, 6, 8)


class Reference(NamedTuple):
    """The converged answers of a reference panel."""

    motions: FloatArray  # [insert, ux to rz]
    shears: FloatArray  # the largest on each insert's shear circle, in MPa

    def is_met(self, motions: FloatArray, stresses: FloatArray) -> bool:
        """Say whether motions are within 2 %, and the shear within 4 %.

        `stresses` is [component, point], at the points of `shear_circles`.
        """
        *_, yz, zx = stresses
        shears = np.hypot(yz, zx).reshape(len(self.shears), -1).max(axis=1)
        are_shears_near = (abs(shears / self.shears - 1) <= 0.04).all()
        return bool(motion_error(motions, self.motions) <= 0.02 and are_shears_near)


def read_references() -> dict[str, Reference]:
    """Read the answers of the reference panels, by the name of each case file."""
    values = json.loads((REFERENCES / "values.json").read_text())
    return {
        name: Reference(
            motions=np.array([insert["motion"] for insert in inserts.values()]),
            shears=np.array([insert["shear_near"] for insert in inserts.values()]),
        )
        for name, inserts in values.items()
    }


def _solve(case: tf.Case) -> PanelResult:
    """Solve a case that is a whole panel."""
    result = tf.solve(case)
    assert isinstance(result, PanelResult)
    return result


def _motions_and_stresses(case: tf.Case) -> tuple[FloatArray, FloatArray]:
    """Solve a panel, and read what `Reference.is_met` takes."""
    result = _solve(case)
    points = shear_circles(case)
    motions = np.array([insert.motion for insert in result.inserts.values()])
    return motions, result.stress(points.real, points.imag, 0)


def _cheapest_deck(case: tf.Case, reference: Reference, folder: Path) -> Deck:
    """Find the deck with the fewest bricks that meets the reference, and leave it in the folder."""
    decks = []
    settings = itertools.product(_DECK_REFINEMENTS, _FIRST_CELLS, _CORE_LEVELS)
    for refinement, first_cell, core_levels in settings:
        refined = case.with_values({"model.refinement": refinement})
        resolution = dataclasses.replace(
            Resolution.for_case(refined, for_margins=False),
            first_cell=first_cell,
            cell_at_edge={} if first_cell == _UNGRADED else {"clamped": 3.0 * first_cell},
        )
        decks.append(Deck(case, resolution, core_levels))
    points = shear_circles(case).ravel()
    for deck in sorted(decks, key=lambda deck: len(deck.bricks)):
        deck.write(folder, points, np.zeros(len(points)))
        answers = deck.run(folder)
        motions = np.array(list(answers.motions.values()))
        for stresses in (answers.brick_stresses, answers.averaged_stresses):
            if reference.is_met(motions, stresses):
                return deck
    raise RuntimeError("no mesh is accurate enough for CalculiX")


def _cheapest_case(case: tf.Case, reference: Reference) -> tf.Case:
    """Give the case with the settings that meet the reference with the fewest unknowns."""
    variants = (
        case.with_values({"model.refinement": refinement, "model.degree": degree})
        for refinement, degree in itertools.product(_REFINEMENTS, _DEGREES)
    )
    accurate = [
        variant for variant in variants if reference.is_met(*_motions_and_stresses(variant))
    ]
    return min(accurate, key=lambda variant: _solve(variant).solution.size)


def against_calculix(name: str, reference: Reference, folder: Path) -> bool:
    """Time a reference panel here and in CalculiX, and say whether we are five times as quick."""
    case = tf.load_case(REFERENCES / f"{name}.toml")
    deck = _cheapest_deck(case, reference, folder)
    quick_case = _cheapest_case(case, reference)
    contenders = {
        "CalculiX": lambda: printed(folder),
        "like for like": lambda: _motions_and_stresses(quick_case),
        "by default": lambda: _motions_and_stresses(case),
    }
    times = race(contenders, rounds=5)
    calculix_time = times.pop("CalculiX")
    print(f"{name}: CalculiX takes {calculix_time:.2f} s, with {len(deck.bricks):,} bricks")
    for label, seconds in times.items():
        print(f"  {label}: {seconds:.2f} s, {calculix_time / seconds:.1f} times as quick")
    return verdict("CalculiX / tf.solve", calculix_time / times["like for like"], least=5)


def many_load_cases(folder: Path) -> bool:
    """Time one load case and a hundred, and say whether the hundred take at most thrice as long.

    All six loads act on each of the example's inserts, so that no two load cases are alike.
    """
    random = np.random.default_rng(1)
    commands = {}
    for count in (1, 100):
        rows = ["case,insert,Fx [N],Fy [N],Fz [N],Mx [N*m],My [N*m],Mz [N*m]"]
        for load_case, insert in itertools.product(range(count), "ABCD"):
            loads = random.normal(size=6) * np.repeat([200, 2], 3)
            rows.append(",".join([f"LC{load_case}", insert, *(f"{load:.4f}" for load in loads)]))
        table = folder / f"{count}.csv"
        table.write_text("\n".join(rows))
        commands[str(count)] = functools.partial(command, "check", EXAMPLE, "--loads", table)
    (one, _), (hundred, _) = best_of(commands, rounds=2).values()
    print(f"thomsen check --loads: {one:.1f} s for one load case, and {hundred:.1f} s for 100")
    return verdict("100 load cases / one", hundred / one, most=3)


if __name__ == "__main__":
    with scratch() as temporary:
        folder = Path(temporary)
        targets_met = [
            against_calculix(name, reference, folder)
            for name, reference in read_references().items()
        ]
        targets_met.append(many_load_cases(folder))
    sys.exit(0 if all(targets_met) else 1)
