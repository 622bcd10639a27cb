"""The public call `basis`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.jobs.basis.distributions import fit_lognormal, fit_normal, fit_weibull
from thomsen_fenicsx.jobs.basis.outcome import Basis
from thomsen_fenicsx.jobs.basis.prediction import predict
from thomsen_fenicsx.jobs.basis.screening import (
    FEWEST_COUPONS,
    compare_groups,
    find_outliers,
    has_scatter,
)
from thomsen_fenicsx.read.coupons.peaks import Coupons
from thomsen_fenicsx.read.coupons.sources import Columns, Values, read_coupons

if TYPE_CHECKING:
    from thomsen_fenicsx.case.schema import Case

_PEAK_LIMITS = (1e-30, 1e30)  # within which no square overflows or vanishes


def _require_usable(coupons: Coupons) -> None:
    """Refuse too few coupons, a peak of zero, peaks of both signs, and peaks with no scatter."""
    file = str(coupons.source or "")
    peaks = coupons.peaks
    if len(peaks) < FEWEST_COUPONS:
        cause = (
            f"too few coupons: {len(peaks)}, where a basis value needs at least {FEWEST_COUPONS}"
        )
        remedy = "Give more. Each row of a table is one coupon, and so is each whole curve."
        raise InputError(cause, remedy, file=file)
    least, largest = _PEAK_LIMITS
    for name, peak in zip(coupons.names, peaks, strict=True):
        if not least < abs(peak) < largest:
            remedy = "Correct it, or remove the coupon if it was not tested."
            raise InputError(f"the peak of {name} is {peak:g}", remedy, file=file)
    if peaks.min() < 0 < peaks.max():
        negative = coupons.names[int(peaks.argmin())]
        positive = coupons.names[int(peaks.argmax())]
        cause = f"the peaks have both signs: {negative} is negative, and {positive} is positive"
        remedy = "Give pulls and pushes apart, and the tests of one kind the same sign."
        raise InputError(cause, remedy, file=file)
    if not has_scatter(abs(peaks)):
        cause = f"the coupons have no scatter: every peak is {peaks[0]:g}"
        raise InputError(cause, "Give the measured peaks, with all their digits.", file=file)


def basis(
    values: Values,
    case: Case | None = None,
    *,
    ultimate: bool = False,
    column: Columns = None,
    unit: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Basis:
    """Find the A- and B-basis values of tested coupons, by three distributions.

    Args:
        values: The peak of each coupon, as numbers or as texts such as "1.4 kN". Or the path of a
            table of peaks, of a file of several specimens' curves, or of a folder of such files.
            See docs/reference/basis.md.
        case: A case of the test itself, whose predicted first failure the coupons are set against.
        ultimate: Also follow that case's load-deflection curve to its first rupture.
        column: The column of peaks, by its header or its number from 1; or what some columns are,
            such as {"Lot": "batch"} or {"Ch 1": "load", "Ch 2": "deflection"}.
        unit: That of peaks which state none, such as "kN". Without it they stay bare numbers,
            which cannot be compared with a case.
        sheet: The workbook's sheet, if several hold numbers.
        encoding: That of a text file that is not Unicode, such as "cp1251".

    Returns:
        A `Basis`, in N, N mm or MPa. Outliers are flagged, and never dropped.

    Raises:
        InputError: For fewer than three coupons, mixed units, peaks of both signs, no scatter, or
            a file that cannot be read beyond doubt.

    Under MPI, every rank must make this call if there is a case.

    Example:
        >>> tested = tf.basis(["1.41 kN", "1.38 kN", "1.47 kN", "1.35 kN", "1.44 kN"])
        >>> print(tested.recommended, tested.b_basis, tested.normal.a_basis, tested.outliers)
    """
    if case is not None:
        from thomsen_fenicsx.case.schema import require_case

        require_case(case)
    elif ultimate:
        raise InputError("needs a case", "Give one with --case.", "--ultimate")
    coupons = read_coupons(values, column, unit, sheet, encoding)
    _require_usable(coupons)
    peaks = abs(coupons.peaks)
    return Basis(
        coupons=coupons,
        outlier_indices=find_outliers(peaks),
        normal=fit_normal(peaks),
        lognormal=fit_lognormal(peaks),
        weibull=fit_weibull(peaks),
        groupings=[
            compare_groups(header, labels, peaks) for header, labels in coupons.groupings.items()
        ],
        prediction=None if case is None else predict(case, coupons, ultimate),
    )
