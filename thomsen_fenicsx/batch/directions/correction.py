"""The ratio of each amount with true directions to the kernel's, as a function of a sample."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.batch.directions.amounts import Amounts, any_acts
from thomsen_fenicsx.batch.directions.regression import Regression
from thomsen_fenicsx.batch.sample_solver import Samples
from thomsen_fenicsx.case import keys
from thomsen_fenicsx.case.loads import FIXED, Load

_OFFSET_SHARE = 0.02  # of the worst mode's amount
_LEAST_AT_REST = 0.1  # stands in for the worst utilisation at rest, where that is smaller
_LEAST_RESERVE = 0.005  # of a mode's strength, beside a preload and heat
_STEADY_RATIO = 2.0  # a motion whose ratio stays within this factor of 1 needs no offset
_MOTION_OFFSET = 3.0  # otherwise it gets this multiple of its largest size
_CONSTANT = 1e-9  # a coordinate that spreads by less than this share of its size does not vary


class Coordinates:
    """Places samples in the space over which the ratios are fitted.

    A key that must be positive enters by its logarithm. Loads enter by their mix, as a unit vector:
    the models are linear, so a ratio does not change if all loads double, but it jumps where a pull
    turns into a push. Only beside a preload or heat does a load's own size count too.
    """

    def __init__(self, samples: Samples, load: Load, count: int) -> None:
        """Scale the coordinates so that these `count` samples spread by 1 along each.

        `load` holds their loads, as arrays where they vary.
        """
        self._keys = [
            key
            for key in samples
            if not key.startswith(("design.safety_factor", "design.factors."))
            and (load.fixed or not key.startswith("load."))
        ]
        sizes = {name: float(np.sqrt(np.mean(np.square(value)))) for name, value in load}
        self._load_sizes = [
            {name: size for name, size in sizes.items() if size and (name in FIXED) == is_fixed}
            for is_fixed in (False, True)
        ]
        unscaled = self._unscaled(samples, load, count)
        spreads = unscaled.std(axis=0)
        self._varies = spreads > _CONSTANT * abs(unscaled).max(axis=0)
        self._means = unscaled.mean(axis=0)[self._varies]
        self._spreads = spreads[self._varies]

    def _unscaled(self, samples: Samples, load: Load, count: int) -> FloatArray:
        """Give every coordinate of some samples, as [sample, coordinate], before it is scaled."""
        columns = [
            np.log(samples[key].real) if keys.quantity(key).low > 0 else samples[key].real
            for key in self._keys
        ]
        for sizes in self._load_sizes:
            columns += _load_direction(load, sizes, count)
        return np.reshape(columns, (len(columns), count)).T

    def __call__(self, samples: Samples, load: Load, count: int) -> FloatArray:
        """Give the points [sample, coordinate] of `count` samples, whose loads `load` holds."""
        return (self._unscaled(samples, load, count)[:, self._varies] - self._means) / self._spreads


def _load_direction(load: Load, sizes: Mapping[str, float], count: int) -> list[FloatArray]:
    """Give how each sample's loads are mixed, whatever their level, as a unit vector.

    The vector has a component [sample] for each load that `sizes` names: that load over its usual
    size. `count` is the number of samples. Where none of the loads acts, the vector is 0.
    """
    shares = [np.broadcast_to(getattr(load, name) / size, count) for name, size in sizes.items()]
    length = np.sqrt(sum(share**2 for share in shares))
    return [share / np.where(length > 0, length, 1.0) for share in shares]


def _motion_offsets(true: Amounts, kernel: Amounts) -> FloatArray:
    """Give each motion's offset, as a multiple of a sample's largest deflection.

    A motion that passes through zero as the mix of loads changes has no steady ratio. Its offset is
    so large that its difference is fitted, in effect. Any other motion gets none.
    """
    with np.errstate(all="ignore"):
        is_zero = (true.motions == 0) & (kernel.motions == 0)
        is_steady = abs(np.log(true.motions / kernel.motions)) < np.log(_STEADY_RATIO)
        sizes = np.maximum(abs(true.motions), abs(kernel.motions)) / kernel.largest_deflection
    largest = np.nan_to_num(sizes, posinf=0.0).max(axis=1)
    return np.where((is_steady | is_zero).all(axis=1), 0.0, _MOTION_OFFSET * largest)


def _offsets(kernel: Amounts, load: Load, motion_offsets: FloatArray) -> FloatArray:
    """Give what is added to both models' amounts before their ratio is taken: [amount, sample].

    It lets the correction load a mode that the averaged model finds unloaded, and keeps a mode that
    is hardly loaded from having a wild ratio. Each offset vanishes with its loads.
    """
    worst_at_rest = kernel.at_rest.max(axis=0, initial=_LEAST_AT_REST)
    at_rest = _OFFSET_SHARE * worst_at_rest * any_acts(load.fixed, kernel.sample_count)
    growth = _OFFSET_SHARE * kernel.growth.max(axis=0, initial=0.0)
    offsets = Amounts(
        peaks=np.zeros_like(kernel.peaks),
        motions=np.outer(motion_offsets, kernel.largest_deflection),
        at_rest=np.broadcast_to(at_rest, kernel.at_rest.shape),
        growth=np.broadcast_to(growth, kernel.growth.shape),
    )
    return np.vstack(offsets)


def _with_reserve(points: FloatArray, at_rest: FloatArray) -> FloatArray:
    """Add a coordinate for one mode's growth to points [sample, coordinate]: -ln(1 - at_rest).

    As a preload or heat uses up the reserve, failure moves to where they are worst. The growth
    then changes quickly, and along this coordinate alone.
    """
    return np.column_stack([points, -np.log(np.clip(1 - at_rest, _LEAST_RESERVE, 1.0))])


@dataclass(frozen=True, eq=False)
class Correction:
    """Turns the kernel's amounts into those with true directions.

    Attributes:
        log_ratios: For each amount, ln((true + offset) / (kernel + offset)) over the coordinates.
        motion_offsets: Each motion's offset, as a multiple of a sample's largest deflection.
    """

    log_ratios: Sequence[Regression]
    motion_offsets: FloatArray

    @classmethod
    def fit(cls, points: FloatArray, load: Load, kernel: Amounts, true: Amounts) -> Correction:
        """Fit the ratios to samples that both models solved, at points [sample, coordinate]."""
        motion_offsets = _motion_offsets(true, kernel)
        offsets = _offsets(kernel, load, motion_offsets)
        with np.errstate(all="ignore"):  # an amount that is 0 or NaN says nothing, and is left out
            log_ratios = np.log((np.vstack(true) + offsets) / (np.vstack(kernel) + offsets))
        points_by_amount = [points] * (len(log_ratios) - len(true.growth))
        points_by_amount += [_with_reserve(points, at_rest) for at_rest in true.at_rest]
        return cls(list(map(Regression.through, points_by_amount, log_ratios)), motion_offsets)

    def apply(self, points: FloatArray, load: Load, kernel: Amounts) -> Amounts:
        """Correct the kernel's amounts for samples at points [sample, coordinate]."""
        offsets = _offsets(kernel, load, self.motion_offsets)
        averaged = np.vstack(kernel)

        def corrected(index: int, where: FloatArray) -> FloatArray:
            """Give one amount of each sample, times its fitted ratio at these points."""
            ratio = np.exp(self.log_ratios[index](where))
            return (averaged[index] + offsets[index]) * ratio - offsets[index]

        amounts = np.empty_like(averaged)
        first_growth = len(amounts) - len(kernel.growth)
        for index in range(first_growth):
            amounts[index] = corrected(index, points)
        # A mode's growth is fitted along its corrected reserve at rest too.
        first_at_rest = first_growth - len(kernel.at_rest)
        for mode in range(len(kernel.growth)):
            where = _with_reserve(points, amounts[first_at_rest + mode])
            amounts[first_growth + mode] = corrected(first_growth + mode, where)
        peaks, motions, at_rest, growth = np.split(amounts, np.cumsum(list(map(len, kernel[:-1]))))
        return Amounts(peaks, motions, np.maximum(at_rest, 0.0), np.maximum(growth, 0.0))
