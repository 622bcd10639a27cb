"""The error of a correction, as measured on samples that its fit did not see."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from thomsen_fenicsx.arrays import BoolArray, FloatArray
from thomsen_fenicsx.batch.directions.amounts import Amounts
from thomsen_fenicsx.batch.solved import SIDE_MOTIONS
from thomsen_fenicsx.case.loads import Load
from thomsen_fenicsx.errors import Caution

POOR = 0.03  # a larger error gets a warning
LARGEST_ERROR = 9.99  # stands for any larger one, such as that of an infinite load factor
_SMALL_MOTION = 0.1  # of the root mean square: a smaller motion's error is measured against this
_NOISE = 1e-6  # of the largest deflection in mm: a motion in mm or rad below this is round-off
_NEARLY_BROKEN = 0.5  # beside a preload or heat, a smaller load factor's error is against this


@dataclass(frozen=True)
class OutputError:
    """By what share of its true value a corrected output is off, in either direction.

    Attributes:
        typical: The root mean square over ordinary samples.
        in_tail: The largest among the weakest samples and those nearest to failure.
        largest: The largest of all.
    """

    typical: float
    in_tail: float
    largest: float


@dataclass(frozen=True)
class ModeCorrection:
    """What the true directions do to one failure mode.

    Attributes:
        ratio: The median of its true utilisation over the averaged one, or None if that is 0.
        error: The largest error of its corrected utilisation, as a share of the governing mode's.
    """

    ratio: float | None
    error: float


@dataclass(frozen=True, kw_only=True)
class Accuracy:
    """How well the corrected kernel stands in for solves with true directions.

    Attributes:
        fitted, checked: How many true solves it was fitted to, and how many more measured it.
        outputs: The errors by output. That of `load_factor` holds for the failure load too.
        modes: The correction of each checked mode.
    """

    fitted: int
    checked: int
    outputs: Mapping[str, OutputError]
    modes: Mapping[str, ModeCorrection]

    def error_of(self, output: str) -> float:
        """Give an output's largest error as a share. A margin's is a share of 1 + margin."""
        name = "load_factor" if output in ("failure_load", "margin") else output
        return self.outputs[name].largest if name in self.outputs else 0.0

    def warnings(self) -> Iterator[Caution]:
        """Warn if the correction is poor for any output."""
        poor = [
            f"{error.largest:.1%} in {name}"
            for name, error in self.outputs.items()
            if error.largest > POOR
        ]
        if poor:
            text = (
                f"The correction for true directions is off by up to {', and '.join(poor)}, on "
                f"{self.checked} samples that it was not fitted to. Other samples may be off by "
                "more. Narrow the ranges, keep each load to one sign, or confirm the samples that "
                "matter with `check`."
            )
            yield Caution("correction-poor", text)


def _shares(corrected: FloatArray, true: FloatArray, least_size: FloatArray | float) -> FloatArray:
    """Give each sample's error as a share of its true value, or of `least_size` if that is more."""
    with np.errstate(all="ignore"):
        shares = abs(corrected - true) / np.maximum(abs(true), least_size)
    return np.where(corrected == true, 0.0, np.fmin(shares, LARGEST_ERROR))


def output_errors(
    corrected: Amounts, true: Amounts, load: Load, mode_count: int
) -> dict[str, FloatArray]:
    """Give each output's errors [sample] as shares. The first `mode_count` modes are checked."""
    errors = {"core_shear_peak": _shares(corrected.peaks[0], true.peaks[0], 0.0)}
    names = ("deflection", *SIDE_MOTIONS)
    for name, ours, theirs in zip(names, corrected.motions, true.motions, strict=False):
        small = _SMALL_MOTION * np.sqrt(np.mean(theirs**2))
        errors[name] = _shares(ours, theirs, np.maximum(small, _NOISE * true.largest_deflection))
    if mode_count:
        with np.errstate(divide="ignore"):
            ours, theirs = (
                1 / amounts.as_solved(load).utilisation[:mode_count].max(axis=0)
                for amounts in (corrected, true)
            )
        errors["load_factor"] = _shares(ours, theirs, _NEARLY_BROKEN if load.fixed else 0.0)
    return errors


def summarise_errors(errors: FloatArray, is_in_tail: BoolArray) -> OutputError:
    """Sum up one output's errors [sample]."""
    ordinary = errors if is_in_tail.all() else errors[~is_in_tail]
    return OutputError(
        typical=float(np.sqrt(np.mean(ordinary**2))),
        in_tail=float(errors[is_in_tail].max(initial=0.0)),
        largest=float(errors.max()),
    )


def mode_corrections(
    kernel: Amounts, corrected: Amounts, true: Amounts, mode_count: int
) -> Iterator[ModeCorrection]:
    """Yield the correction of each of the first `mode_count` modes, over some samples."""
    governing = true.usage[:mode_count].max(axis=0, initial=0.0)
    # Where a mode truly fails at rest, it has no growth to compare.
    corrected_usage = np.where(np.isnan(true.growth), corrected.at_rest, corrected.usage)
    for mode in range(mode_count):
        is_loaded = kernel.usage[mode] > _NOISE * governing
        ratios = true.usage[mode, is_loaded] / kernel.usage[mode, is_loaded]
        yield ModeCorrection(
            ratio=float(np.median(ratios)) if len(ratios) else None,
            error=float(_shares(corrected_usage[mode], true.usage[mode], governing).max()),
        )
