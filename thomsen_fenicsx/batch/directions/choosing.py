"""Which samples are worth a solve with true directions. Every choice is the same on every run."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from thomsen_fenicsx.arrays import FloatArray, IntArray

FEW_SAMPLES = 64  # so few are solved one by one, since a correction takes about as many solves
ORDINARY_CANDIDATES = 384
_DECISIVE_CANDIDATES = 96  # more than a fit takes, so that some are left to measure it
_SAMPLES_AT_A_TIME = 65536

type Columns = Mapping[str, FloatArray]  # an array [sample] for each key, or for each output
type Draw = Callable[[int, int], Columns]  # gives the samples from a start up to a stop


def joined(parts: Sequence[Columns]) -> dict[str, FloatArray]:
    """Put some sets of samples end to end."""
    return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}


def reader_of(columns: Columns) -> Draw:
    """Give a function that reads runs of samples from arrays that are all in memory."""
    return lambda start, stop: {name: column[start:stop] for name, column in columns.items()}


def _blocks(count: int) -> Iterator[tuple[int, int]]:
    """Yield the start and the stop of runs of samples that are short enough to hold in memory."""
    for start in range(0, count, _SAMPLES_AT_A_TIME):
        yield start, min(start + _SAMPLES_AT_A_TIME, count)


def samples_at(draw: Draw, count: int, indices: IntArray) -> dict[str, FloatArray]:
    """Give the values at these indices among `count` samples, in the order of the indices."""
    picked = {key: np.empty(len(indices)) for key in draw(0, 1)}
    for start, stop in _blocks(count):
        is_inside = (indices >= start) & (indices < stop)
        if is_inside.any():
            for key, column in draw(start, stop).items():
                picked[key][is_inside] = column[indices[is_inside] - start]
    return picked


def ordinary_samples(draw: Draw, count: int) -> dict[str, FloatArray]:
    """Give a few hundred of `count` samples, picked at random and in a random order."""
    size = min(count, ORDINARY_CANDIDATES)
    return samples_at(draw, count, np.random.default_rng(0).choice(count, size, replace=False))


def _best_of_all(
    read: Draw, count: int, choose: Callable[[Columns], IntArray]
) -> tuple[IntArray, Columns]:
    """Apply `choose` to each block of `count` samples, and then to all that it chose.

    Give the indices of the samples that remain, and what `read` gives for them.
    """
    indices, parts = [], []
    for start, stop in _blocks(count):
        columns = read(start, stop)
        chosen = choose(columns)
        indices.append(start + chosen)
        parts.append({name: column[chosen] for name, column in columns.items()})
    finalists = joined(parts)
    chosen = choose(finalists)
    return np.concatenate(indices)[chosen], {name: x[chosen] for name, x in finalists.items()}


def extreme_samples(draw: Draw, count: int) -> Columns:
    """Give those of `count` samples in which some key has its least or its largest value."""

    def extremes(samples: Columns) -> IntArray:
        """Give the indices of the least and the largest value of each key."""
        values = np.nan_to_num(list(samples.values()))
        return np.unique([values.argmin(axis=1), values.argmax(axis=1)])

    return _best_of_all(draw, count, extremes)[1]


def most_decisive(outputs: Columns) -> IntArray:
    """Give the indices of the samples that most decide a probability of failure, best first.

    They are in turn the nearest to failure, the weakest, the nearest to a margin of 0, and that
    with the least failure load. With no strengths, they have the largest shear and deflection.
    """
    if "load_factor" in outputs:
        factor = outputs["load_factor"]
        rankings = [abs(factor - 1), factor, abs(outputs["margin"])]
        rankings.append(np.where(outputs["failure_load"] > 0, outputs["failure_load"], np.inf))
        if np.isinf(rankings[-1]).all():  # there is no axial load
            rankings.pop()
    else:
        rankings = [-outputs["core_shear_peak"], -abs(outputs["deflection"])]
    in_turn = np.argsort(rankings, axis=1, kind="stable")[:, :_DECISIVE_CANDIDATES].T.ravel()
    is_solved = ~np.isnan(outputs["deflection"][in_turn])
    return np.array(list(dict.fromkeys(in_turn[is_solved]))[:_DECISIVE_CANDIDATES], dtype=int)


def decisive_samples(draw: Draw, read_outputs: Draw, count: int) -> Columns:
    """Give the most decisive of `count` solved samples, best first."""
    indices, _ = _best_of_all(read_outputs, count, most_decisive)
    return samples_at(draw, count, indices)


def farthest(points: FloatArray, among: IntArray, taken: Sequence[int], size: int) -> list[int]:
    """Choose up to `size` indices from `among`, each as far as can be from all before it.

    `points` is [sample, coordinate], and `taken` has at least one index that is chosen already.
    """
    gaps = np.linalg.norm(points[among, None] - points[list(taken)], axis=2).min(axis=1)
    chosen: list[int] = []
    while len(chosen) < size and gaps.any():
        chosen.append(int(among[gaps.argmax()]))
        gaps = np.minimum(gaps, np.linalg.norm(points[among] - points[chosen[-1]], axis=1))
    return chosen
