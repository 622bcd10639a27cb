"""One mode's worst row of loads, and the stresses at the point where it then fails.

A check needs only the worst mode of each row. A stress note needs the worst row of each mode.
"""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import ComplexArray, FloatArray, IntArray
from thomsen_fenicsx.strength.mode import Mode
from thomsen_fenicsx.strength.probes import Probe
from thomsen_fenicsx.strength.rows.fixed_loads import (
    BROKEN,
    FixedAndGrowingRows,
    SummedRows,
    with_fixed_weight,
)
from thomsen_fenicsx.strength.rows.search import NO_MODE, with_implying_modes

type LoadedRows[Weights: (FloatArray, ComplexArray)] = (
    SummedRows[Weights] | FixedAndGrowingRows[Weights]
)

TIE = 1e-4  # a row must be worse than another by this share to replace it
_FIRST_CHUNK, _GROWTH = 64, 8  # each chunk of rows sets a level that few of the next can reach
_SAME_VALUE = 1e-9  # utilisations that differ by less than this share count as equal


class WorstRow(NamedTuple):
    """Where one mode has its least margin among some rows of loads.

    Attributes:
        row: Its index among those rows.
        usage: The row's factor over its load factor, which is 1 / (1 + margin).
        load_factor: The multiple of the row's growing loads at which the mode fails.
        place: (r, z, theta), in mm and rad.
    """

    row: int
    usage: float
    load_factor: float
    place: FloatArray


class Reading(NamedTuple):
    """What a probe reads at the point where a mode fails.

    Attributes:
        mode: The mode itself, or the simpler one that implies it, if that is what fails.
        probe: The one of its probes that reads the point.
        growing, fixed: [component]: under the loads that grow, as given, and under the others.
        angle: Of the ply or the wrinkle, in degrees from +x, if there is one.
        side_factor: A complex factor on the side loads, if they were turned to their worst.
    """

    mode: Mode
    probe: Probe
    growing: FloatArray
    fixed: FloatArray
    angle: float | None
    side_factor: complex


def worst_row[Weights: (FloatArray, ComplexArray)](
    rows: LoadedRows[Weights], mode: Mode, among: IntArray, factors: FloatArray, to_beat: float
) -> WorstRow | None:
    """Find the row in which a mode has its least margin, if its usage there is above `to_beat`.

    `among` are the indices of the rows to try, and `factors` [row] the factors on all the rows.
    """
    is_loaded = rows.weights[among].any(axis=1)
    among = np.append(among[is_loaded], among[~is_loaded][:1])  # the rows at rest are all alike
    if len(among) > _FIRST_CHUNK:
        # Shuffled, since in a table of rising loads every row would beat those before it.
        among = np.random.default_rng(0).permutation(among)
    found = None
    ends = (_FIRST_CHUNK * _GROWTH**power for power in itertools.count())
    for chunk in np.split(among, list(itertools.takewhile(lambda end: end < len(among), ends))):
        if isinstance(rows, FixedAndGrowingRows) and to_beat > 0 and len(chunk) > 1:
            chunk = chunk[_may_fail(rows, mode, chunk, factors[chunk] / to_beat)]
        if not len(chunk):
            continue
        worst = rows.worst([mode], to_beat / factors[chunk], rows.weights[chunk])
        usages = np.where(worst.mode == NO_MODE, 0.0, worst.utilisation * factors[chunk])
        index = int(usages.argmax())
        if usages[index] > to_beat:
            utilisation = float(worst.utilisation[index])
            load_factor = 0.0 if utilisation >= BROKEN else 1 / utilisation
            place = worst.place[:, index].copy()
            found = WorstRow(int(chunk[index]), float(usages[index]), load_factor, place)
            to_beat = found.usage * (1 + TIE)
    return found


def _may_fail[Weights: (FloatArray, ComplexArray)](
    rows: FixedAndGrowingRows[Weights], mode: Mode, chunk: IntArray, multiples: FloatArray
) -> IntArray:
    """Give the places in `chunk` of the rows that fail at these multiples of their growing loads.

    One search shows that, where finding each row's load factor takes many. A row with no growing
    loads is kept too, since its margin is on the fixed ones.
    """
    weights = rows.weights[chunk] * multiples[:, None]
    worst = rows.all_loads.worst([mode], 1.0, with_fixed_weight(1.0, weights))
    return np.flatnonzero((worst.mode != NO_MODE) | ~weights.any(axis=1))


def read_failure[Weights: (FloatArray, ComplexArray)](
    rows: LoadedRows[Weights], mode: Mode, found: WorstRow
) -> Reading:
    """Read the stresses at the place where a mode fails, under the growing and the fixed loads.

    If only a preload or heat acts in the row, those are the loads that grow.
    """
    growing = rows.weights[[found.row]]
    fixed = 0 * growing
    if isinstance(rows, FixedAndGrowingRows):
        growing, fixed = with_fixed_weight(0.0, growing), with_fixed_weight(1.0, fixed)
        if not growing.any():
            growing, fixed = fixed, growing
        summed = rows.all_loads
    else:
        summed = rows
    weights = np.vstack([growing, fixed])

    reading, largest = None, -np.inf
    (to_search,) = with_implying_modes([mode])
    for source in reversed(to_search):  # the mode itself goes first, and wins a tie
        for at_place in summed.stresses_at(source, weights, found.place):
            of_growing, of_fixed = at_place.stresses
            utilisations = source.at(found.load_factor * of_growing + of_fixed)
            point = utilisations.argmax()
            if utilisations[point] > largest + _SAME_VALUE:
                largest = utilisations[point]
                reading = Reading(
                    mode=source,
                    probe=source.probes[at_place.probe_index],
                    growing=of_growing[:, point],
                    fixed=of_fixed[:, point],
                    angle=None if at_place.angle is None else float(at_place.angle[point]),
                    side_factor=at_place.side_factor,
                )
    assert reading is not None, "The search reports the place of a point that it has read."
    return reading
