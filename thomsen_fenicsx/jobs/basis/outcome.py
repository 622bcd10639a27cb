"""What `basis` returns, and its warnings."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.errors import Caution, shown
from thomsen_fenicsx.jobs.basis.distributions import (
    B_SHARE,
    FEWEST_FOR_A_FIT,
    Distribution,
    recommend,
    tolerance_factor,
)
from thomsen_fenicsx.jobs.basis.prediction import LOADS_BY_DIMENSION, Prediction, named_load
from thomsen_fenicsx.jobs.basis.screening import Grouping
from thomsen_fenicsx.read.account import first_few
from thomsen_fenicsx.read.coupons.peaks import Coupons

_FEW_COUPONS = 18  # below this count, the normal k for a B-basis is 2 or more
_EARLY_BREAK = 0.9  # of the predicted rupture
_TITLES = {"normal": "normal", "lognormal": "lognormal", "weibull": "Weibull"}


def title_of(distribution: str) -> str:
    """Spell a distribution's name as a sentence has it."""
    return _TITLES[distribution]


@dataclass(frozen=True, eq=False, kw_only=True)
class Basis:
    """What `basis` found. Values are magnitudes, in `unit`.

    Attributes:
        unit: "N", "N*mm" or "MPa"; or None if the peaks were bare numbers.
        count, mean, std: Of all the coupons. The standard deviation divides by count - 1.
        names, peaks: Each coupon's name and its peak, in the order in which they were read.
        outliers: The peaks that the maximum normed residual flags. They stay in every statistic.
        normal, lognormal, weibull: Each a `Distribution`, with `a_basis`, `b_basis` and
            `goodness_of_fit`.
        recommended: Of the distributions that are not rejected, the name of that with the lowest
            B-basis. It is None if all are rejected, or if batches or conditions differ.
        a_basis, b_basis: Those of the recommended distribution, or None.
        groupings: For each column of batches or conditions, its `groups` and whether they `differ`.
        prediction: With a case, its `first_failure`, `governing` mode and `ultimate` load.
        mean_ratio, b_basis_ratio: `mean` and `b_basis` over that first failure, or None.
        warnings: Sentences, each with a `code`.
    """

    coupons: Coupons = field(repr=False)
    outlier_indices: Sequence[int] = field(repr=False)
    normal: Distribution
    lognormal: Distribution
    weibull: Distribution
    groupings: Sequence[Grouping] = ()
    prediction: Prediction | None = None

    @property
    def unit(self) -> str | None:
        """The unit of all the values, or None for bare numbers."""
        return self.coupons.dimension.unit if self.coupons.dimension else None

    @property
    def names(self) -> Sequence[str]:
        """Each coupon's name, or its row or its file."""
        return self.coupons.names

    @functools.cached_property
    def peaks(self) -> FloatArray:
        """The magnitude of each coupon's peak."""
        return abs(self.coupons.peaks)

    @property
    def count(self) -> int:
        """The number of coupons."""
        return len(self.peaks)

    @property
    def mean(self) -> float:
        """The mean of the peaks."""
        return self.normal.parameters["mean"]

    @property
    def std(self) -> float:
        """The standard deviation of the peaks, as that of a sample."""
        return self.normal.parameters["std"]

    @property
    def outliers(self) -> list[float]:
        """The peaks that are flagged as outliers, the worst first."""
        return [float(self.peaks[index]) for index in self.outlier_indices]

    @property
    def distributions(self) -> tuple[Distribution, ...]:
        """The three fitted distributions."""
        return self.normal, self.lognormal, self.weibull

    @property
    def do_groups_differ(self) -> bool:
        """Whether any column's batches or conditions differ, so that pooled values do not hold."""
        return any(grouping.differ for grouping in self.groupings)

    @property
    def _chosen(self) -> Distribution | None:
        """The recommended distribution, if there is one."""
        return None if self.do_groups_differ else recommend(self.distributions)

    @property
    def recommended(self) -> str | None:
        """The name of the recommended distribution, if there is one."""
        return self._chosen.name if self._chosen else None

    @property
    def a_basis(self) -> float | None:
        """The A-basis value by the recommended distribution."""
        return self._chosen.a_basis if self._chosen else None

    @property
    def b_basis(self) -> float | None:
        """The B-basis value by the recommended distribution."""
        return self._chosen.b_basis if self._chosen else None

    @property
    def mean_ratio(self) -> float | None:
        """The mean over the predicted first failure, if a case was given."""
        return self.mean / self.prediction.first_failure if self.prediction else None

    @property
    def b_basis_ratio(self) -> float | None:
        """The recommended B-basis over the predicted first failure, if there are both."""
        if self.prediction is None or self.b_basis is None:
            return None
        return self.b_basis / self.prediction.first_failure

    @property
    def stated_load(self) -> str | None:
        """The key of [insert.allowable] that the case or the peaks' header names, if any."""
        return self.prediction.load if self.prediction else named_load(self.coupons)

    @property
    def load(self) -> str | None:
        """The key of [insert.allowable] that the peaks are taken for. None if they are no loads."""
        if self.coupons.dimension not in LOADS_BY_DIMENSION:
            return None
        possible = LOADS_BY_DIMENSION[self.coupons.dimension]
        is_push = "push" in possible and self.coupons.peaks[0] < 0
        return self.stated_load or ("push" if is_push else possible[0])

    @property
    def warnings(self) -> tuple[Caution, ...]:
        """Those about the reading, then about the statistics, and then about any case."""
        return (
            *self.coupons.warnings,
            *self._warnings_of_coupons(),
            *self._warnings_of_groups(),
            *self._warnings_of_fits(),
            *self._warnings_of_case(),
        )

    def _warnings_of_coupons(self) -> Iterator[Caution]:
        """Warn of negative peaks, of a small count and of outliers."""
        if self.coupons.peaks[0] < 0:
            text = "All the peaks are negative, as in a push test, so their magnitudes are used."
            yield Caution("coupons-negative", text)
        if self.count < _FEW_COUPONS:
            tested = "cannot be tested" if self.count < FEWEST_FOR_A_FIT else "is hardly tested"
            text = (
                f"{self.count} coupons are few: the normal B-basis lies "
                f"{tolerance_factor(self.count, B_SHARE):.2f} standard deviations below the mean, "
                f"and the fit of a distribution {tested}. Test more for a value to design with."
            )
            yield Caution("coupons-few", text)
        if self.outlier_indices:
            listed = [f"{self.names[at]} ({self.peaks[at]:.5g})" for at in self.outlier_indices]
            text = (
                f"Flagged as outliers, and kept: {first_few(listed)}. Remove a coupon only if you "
                "find a fault in it or in its test."
            )
            yield Caution("coupons-outlier", text)

    def _warnings_of_groups(self) -> Iterator[Caution]:
        """Warn of each column whose groups were pooled, with what the tests say of that."""
        for grouping in self.groupings:
            subject = f"The {len(grouping.groups)} groups in {shown(grouping.column)}"
            if grouping.differ:
                text = (
                    f"{subject} differ, so the pooled basis values do not hold, and none is "
                    "recommended. Give each condition a file of its own. For batches, find the "
                    "cause of the difference."
                )
                yield Caution("groups-differ", text)
            elif grouping.differ is None:
                text = f"{subject} are pooled, but are too small to test whether they differ."
                yield Caution("groups-pooled", text)
            else:
                text = f"{subject} are pooled, since the tests find no difference between them."
                yield Caution("groups-pooled", text)

    def _warnings_of_fits(self) -> Iterator[Caution]:
        """Warn if no distribution fits, of a lower A-basis, or if a basis value is not positive."""
        plausible = [fitted for fitted in self.distributions if not fitted.is_rejected]
        lowest = min(plausible, key=lambda fitted: fitted.a_basis, default=None)
        if lowest and self.a_basis is not None and 0 < lowest.a_basis < self.a_basis:
            text = (
                f"The {title_of(lowest.name)} distribution fits too, and its A-basis is only "
                f"{lowest.a_basis:.5g}, below the recommended {self.a_basis:.5g}. If you design "
                "with an A-basis, take the lower."
            )
            yield Caution("a-basis-lower", text)
        if not plausible:
            text = (
                "None of the three distributions fits the coupons, so no basis value is "
                "recommended. Look for outliers, and for several modes of failure."
            )
            yield Caution("basis-no-fit", text)
        if self.normal.a_basis <= 0:
            which = "A- and B-basis are" if self.normal.b_basis <= 0 else "A-basis is"
            text = (
                f"The normal {which} not positive, and so of no use: the scatter is too large for "
                f"{self.count} coupons."
            )
            yield Caution("basis-not-positive", text)

    def _warnings_of_case(self) -> Iterator[Caution]:
        """Pass on the case's warnings, and warn if the coupons are weaker than it predicts."""
        if not self.prediction:
            return
        yield from (warning.within("The case") for warning in self.prediction.warnings)
        if self.mean < self.prediction.first_failure:
            text = (
                f"The coupons' mean is only {self.mean_ratio:.3g} times the predicted first "
                "failure, so the case overrates this joint. Check its strengths, and its fixture."
            )
            yield Caution("coupons-weaker", text)
        elif self.mean < _EARLY_BREAK * (self.prediction.ultimate or 0):
            text = (
                "The coupons' mean is more than 10 % below the predicted first rupture, so do not "
                "rely on the case's ultimate load."
            )
            yield Caution("test-breaks-earlier", text)
