"""One mode's worst row of loads, and the stresses at the point where it then fails.

A check needs only the worst mode of each row. A stress note needs the worst row of each mode.
"""

from __future__ import annotations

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
_LEAST_USAGE = 1e-9  # a load that would need a larger multiple than 1 over this is no load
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
    ends = _FIRST_CHUNK * _GROWTH ** np.arange(12)
    found = None
    for chunk in np.split(among, ends[ends < len(among)]):
        waiting = chunk
        # On top of fixed loads, each row's load factor takes many searches. So one search first
        # drops the rows that cannot win, and then only the likeliest of the others is tried.
        while isinstance(rows, FixedAndGrowingRows) and len(waiting) > 1:
            waiting = _likeliest_first(rows, mode, waiting, factors, to_beat)
            likeliest, waiting = waiting[:1], waiting[1:]
            worse = _worst_of(rows, mode, likeliest, factors, to_beat)
            if worse is None:
                break
            found, to_beat = worse, worse.usage * (1 + TIE)
        if worse := _worst_of(rows, mode, waiting, factors, to_beat):
            found, to_beat = worse, worse.usage * (1 + TIE)
    return found


def _worst_of[Weights: (FloatArray, ComplexArray)](
    rows: LoadedRows[Weights], mode: Mode, among: IntArray, factors: FloatArray, to_beat: float
) -> WorstRow | None:
    """Do what `worst_row` does, by finding the load factor of every row that is above `to_beat`."""
    if not len(among):
        return None
    worst = rows.worst([mode], to_beat / factors[among], rows.weights[among])
    usages = np.where(worst.mode == NO_MODE, 0.0, worst.utilisation * factors[among])
    index = int(usages.argmax())
    if not usages[index] > to_beat:
        return None
    utilisation = float(worst.utilisation[index])
    load_factor = 0.0 if utilisation >= BROKEN else 1 / utilisation
    place = worst.place[:, index].copy()
    return WorstRow(int(among[index]), float(usages[index]), load_factor, place)


def _likeliest_first[Weights: (FloatArray, ComplexArray)](
    rows: FixedAndGrowingRows[Weights],
    mode: Mode,
    among: IntArray,
    factors: FloatArray,
    to_beat: float,
) -> IntArray:
    """Keep the rows that have failed by the time that they reach the margin to beat, worst first.

    A row with no growing loads is kept too, since its margin is on the fixed ones.
    """
    multiples = factors[among] / max(to_beat, _LEAST_USAGE)
    weights = rows.weights[among] * multiples[:, None]
    worst = rows.all_loads.worst([mode], 1.0, with_fixed_weight(1.0, weights))
    kept = np.flatnonzero((worst.mode != NO_MODE) | ~weights.any(axis=1))
    return among[kept[np.argsort(-worst.utilisation[kept], kind="stable")]]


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
