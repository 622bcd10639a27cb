"""The numbers of a sample that are corrected, in a form whose ratios between models are smooth."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import BoolArray, FloatArray, IntArray, Number
from thomsen_fenicsx.batch.solved import SolvedSamples
from thomsen_fenicsx.case.loads import Load
from thomsen_fenicsx.strength.rows.fixed_loads import BROKEN


def any_acts(loads: Mapping[str, Number], count: int) -> BoolArray:
    """Tell for each of `count` samples whether any of these loads is not zero."""
    return np.broadcast_to(sum(map(np.abs, loads.values())) > 0, count)


class Amounts(NamedTuple):
    """What one model gives for some samples. Each array is [quantity, sample].

    A utilisation is growth / (1 - at_rest). It soars as a preload or heat comes near failure, which
    the two models put at different loads. So its two parts are corrected each by itself.

    Attributes:
        peaks: The core's peak shear in MPa, and the largest deflection in mm.
        motions: The insert's deflection in mm, and under side loads its sway, tilt and twist.
        at_rest: Each mode's utilisation under the preload and the heat alone.
        growth: What the growing loads add to that, at the mean rate from rest to failure. It is NaN
            where a mode fails at rest.
    """

    peaks: FloatArray
    motions: FloatArray
    at_rest: FloatArray
    growth: FloatArray

    @classmethod
    def of(cls, solved: SolvedSamples, load: Load) -> Amounts:
        """Take the amounts from solved samples, whose `load` may hold arrays."""
        at_rest = np.zeros_like(solved.utilisation) if solved.at_rest is None else solved.at_rest
        growth = np.where(at_rest < 1, solved.utilisation * (1 - at_rest), np.nan)
        side_motions = () if solved.side_motions is None else tuple(solved.side_motions)
        return cls(
            peaks=np.array([solved.core_shear_peak, solved.largest_deflection]),
            motions=np.array([solved.deflection, *side_motions]),
            at_rest=at_rest,
            growth=np.where(any_acts(load.growing, len(solved.deflection)), growth, 0.0),
        )

    @property
    def sample_count(self) -> int:
        """The number of samples."""
        return self.peaks.shape[1]

    @property
    def largest_deflection(self) -> FloatArray:
        """That of either face in each sample, in mm."""
        return self.peaks[1]

    @property
    def usage(self) -> FloatArray:
        """The share of each mode's strength that all the loads use, as [mode, sample]."""
        return self.at_rest + np.nan_to_num(self.growth)

    def select(self, samples: IntArray) -> Amounts:
        """Keep the samples at these indices."""
        return Amounts(*(array[:, samples] for array in self))

    def as_solved(self, load: Load) -> SolvedSamples:
        """Put the amounts together again, for samples whose `load` may hold arrays."""
        with np.errstate(all="ignore"):
            when_growing = np.where(
                self.at_rest < 1, self.growth / (1 - self.at_rest), BROKEN * self.at_rest
            )
        return SolvedSamples(
            deflection=self.motions[0],
            core_shear_peak=self.peaks[0],
            largest_deflection=self.largest_deflection,
            utilisation=np.where(
                any_acts(load.growing, self.sample_count), when_growing, self.at_rest
            ),
            side_motions=self.motions[1:] if len(self.motions) > 1 else None,
            at_rest=self.at_rest,
        )
