"""What a kernel, or the loop over samples, works out for each sample."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from thomsen_fenicsx.arrays import BoolArray, FloatArray, IntArray

type Selection = slice | BoolArray | IntArray  # of some samples among all

SIDE_MOTIONS = ("sway", "tilt", "twist")  # in mm, rad and rad


@dataclass(frozen=True, eq=False, kw_only=True)
class SolvedSamples:
    """Arrays whose last axis is the sample. Those that were not asked for may be None.

    Attributes:
        deflection: Of the insert along z, in mm.
        core_shear_peak: In MPa.
        largest_deflection: The largest magnitude of either face's, in mm.
        utilisation: [mode, sample]: 1 over the factor on the growing loads at which it fails.
        side_motions: [motion, sample], in the order of SIDE_MOTIONS.
        at_rest: [mode, sample]: the utilisation under the fixed loads alone.
        place: [mode, (r, z, theta), sample] of the worst point, in mm and rad.
        excess: [mode, sample]: about how far the factored loads take the criterion past 1.
        truncation: With true directions, the share by which too few harmonics may put the stresses
            too low. It is 0 if there were enough.
    """

    deflection: FloatArray
    core_shear_peak: FloatArray
    largest_deflection: FloatArray
    utilisation: FloatArray
    side_motions: FloatArray | None = None
    at_rest: FloatArray | None = None
    place: FloatArray | None = None
    excess: FloatArray | None = None
    truncation: FloatArray | None = None

    def _arrays(self) -> Iterator[tuple[str, FloatArray]]:
        """Yield the name and the array of each field that is not None."""
        return ((name, array) for name, array in vars(self).items() if array is not None)

    def overwrite(self, samples: Selection, source: SolvedSamples) -> None:
        """Overwrite some samples with those of `source`, which must have all these arrays."""
        for name, array in self._arrays():
            values = getattr(source, name)
            if values is None:
                raise ValueError(f"the solver has not given {name}")
            array[..., samples] = values

    def as_matrix(self) -> FloatArray:
        """Stack all the arrays into one, as [number, sample]."""
        count = len(self.deflection)
        return np.vstack([array.reshape(-1, count) for _, array in self._arrays()])

    def fill_from(self, matrix: FloatArray) -> None:
        """Overwrite all the arrays from one that is laid out as `as_matrix` gives it."""
        start = 0
        for _, array in self._arrays():
            stop = start + math.prod(array.shape[:-1])
            array[...] = matrix[start:stop].reshape(array.shape)
            start = stop

    def set_to_nan(self, samples: Selection) -> None:
        """Set every number of some samples to NaN."""
        for _, array in self._arrays():
            array[..., samples] = np.nan

    def is_finite(self) -> BoolArray:
        """Tell for each sample whether all its numbers are finite."""
        is_finite = np.ones(len(self.deflection), dtype=bool)
        for _, array in self._arrays():
            is_finite &= np.isfinite(array).all(axis=tuple(range(array.ndim - 1)))
        return is_finite
