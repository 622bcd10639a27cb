"""Coupons from whatever the user has: values, a table of peaks, curves, or a folder of curves."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from thomsen_fenicsx import units
from thomsen_fenicsx.errors import Caution, InputError, shown
from thomsen_fenicsx.read.account import first_few
from thomsen_fenicsx.read.coupons.columns import CURVE_ROLES, parse_roles
from thomsen_fenicsx.read.coupons.curve_shape import IF_THEY_ARE_PEAKS, CurveError, is_a_curve
from thomsen_fenicsx.read.coupons.peak_table import read_peak_list, read_peak_table
from thomsen_fenicsx.read.coupons.peaks import (
    Coupons,
    PeakUnit,
    refuse_mixed_prefixes,
    require_peak_unit,
)
from thomsen_fenicsx.read.measured.curves import Measured, read_tests
from thomsen_fenicsx.read.measured.peaks import running_median
from thomsen_fenicsx.read.measured.vocabulary import UnknownColumnsError
from thomsen_fenicsx.read.table.table_file import MAX_BYTES
from thomsen_fenicsx.read.text import read_bytes

type Values = str | os.PathLike[str] | Iterable[object]
type Columns = str | int | Sequence[str] | Mapping[str, str] | None

_LARGE_DROP = 0.1  # of a curve's peak
# Files that lie beside tests, but cannot hold readings
_NOT_A_TEST = re.compile(
    r"(?i)(\.|~\$).*|thumbs\.db|desktop\.ini|readme(\.txt)?"
    r"|.*\.(png|jpe?g|gif|bmp|tiff?|svg|mp4|avi|mov|pdf|docx?|pptx?|html?|md|toml|json|py)"
)


@dataclass(frozen=True)
class _Options:
    """How the user says to read a file. `roles` are those of --column, by header."""

    roles: Mapping[str, str]
    unit: PeakUnit | None
    sheet: str | None
    encoding: str | None


def _read_curves(file: Path, options: _Options) -> list[Measured]:
    """Read the curves in a test machine's file. A load with no unit stays as it is written."""
    for header, role in options.roles.items():
        if role in ("peak", "batch"):
            cause = f"names {shown(header)} as the {role}, but curves have no such column"
            raise InputError(cause, f'If it is their load, write "{header}=load".', "--column")
    curves = read_tests(file, units.INTERNAL, options.roles, options.sheet, options.encoding)
    if not any(is_a_curve(curve.load, [curve.travel]) for curve in curves):
        cause = "has no load that rises with its travel, as that of a test does"
        raise UnknownColumnsError(cause, "Give a table of peaks by itself.", file=str(file))
    return curves


def _warnings_of_twins(curves: Sequence[Measured]) -> list[Caution]:
    """Warn of each curve that has the same readings as an earlier one."""
    first_with: dict[bytes, Measured] = {}
    warnings = []
    for curve in curves:
        first = first_with.setdefault(curve.load.round(3).tobytes(), curve)
        if first is not curve:
            text = (
                f"{curve.name} has the same readings as {first.name}, and both count. If they are "
                "one test, remove one."
            )
            warnings.append(Caution("coupons-repeated", text))
    return warnings


def _warnings_of_earlier_drops(curves: Sequence[Measured]) -> list[Caution]:
    """Warn of the curves whose load fell before its peak, which may then be that of a wreck."""
    listed = []
    for curve in curves:
        load = running_median(curve.load)[: curve.peak + 1]
        reached = np.maximum.accumulate(load)
        peak = curve.load[curve.peak]
        has_dropped = reached - load > _LARGE_DROP * peak
        if has_dropped.any():
            listed.append(f"{curve.name} ({reached[has_dropped.argmax()] / peak:.2f})")
    if not listed:
        return []
    text = (
        f"The load of these curves drops well before its peak, at this share of the peak: "
        f"{first_few(listed)}. The peaks are used. If the coupons broke at those drops, the basis "
        "values are too high: give those loads as a table."
    )
    return [Caution("coupons-earlier-drop", text)]


def _peaks_of_curves(curves: Sequence[Measured], unit: PeakUnit | None) -> Coupons:
    """Take the highest load of each curve that is no spike. `unit` is for loads that state none."""
    bare = [curve for curve in curves if not curve.has_load_unit]
    if bare and len(bare) < len(curves) and not unit:
        cause = f"has mixed units: the load of {bare[0].name} has none, but others have one"
        raise InputError(cause, "Give the missing one with --unit.")
    if unit and unit.dimension is not units.FORCE:
        raise InputError("is not a unit of force, as a curve's load is", "Give one.", "--unit")
    peaks = np.array([curve.load[curve.peak] for curve in curves])
    peaks[[curve.is_negative for curve in curves]] *= -1
    if unit:
        peaks[[not curve.has_load_unit for curve in curves]] *= unit.factor
    names = [curve.name for curve in curves]
    refuse_mixed_prefixes(peaks, names)
    warnings = [warning for curve in curves for warning in curve.warnings]
    return Coupons(
        names=names,
        peaks=peaks,
        dimension=units.FORCE if unit or not bare else None,
        files=list(dict.fromkeys(curve.file for curve in curves)),
        warnings=[*warnings, *_warnings_of_twins(curves), *_warnings_of_earlier_drops(curves)],
    )


def _in_natural_order(file: Path) -> str:
    """Give a key by which "test 2" comes before "test 10"."""
    return re.sub(r"\d+", lambda number: number.group().zfill(12), file.name.lower())


def _read_folder(folder: Path, options: _Options) -> Coupons:
    """Read the curves in every file of a folder. A file that might be a test must be readable."""
    try:
        entries = sorted(folder.iterdir(), key=_in_natural_order)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", "Check its permissions.") from None
    others = [entry for entry in entries if entry.is_dir() or _NOT_A_TEST.fullmatch(entry.name)]
    curves = []
    for file in entries:
        if file in others:
            continue
        try:
            curves += _read_curves(file, options)
        except InputError as error:
            remedy = f"{error.remedy} If the file is no test, move it out of the folder."
            raise InputError(error.cause, remedy, error.key, str(file)) from None
    listed = ", ".join(entry.name for entry in others)
    if not curves:
        cause = f"holds no test machine's file{f', only {listed}' if listed else ''}"
        raise InputError(cause, "Give the folder that holds the files themselves.")
    coupons = _peaks_of_curves(curves, options.unit)
    if not others:
        return coupons
    text = f"Not read, as subfolders or as kinds of file that hold no test: {listed}."
    return replace(coupons, warnings=[*coupons.warnings, Caution("test-left-out", text)])


def _read_file(file: Path, options: _Options) -> Coupons:
    """Read a file as several specimens' curves if it holds those, and else as a table of peaks."""
    data = read_bytes(file, MAX_BYTES)
    fault_as_curves = None
    if "peak" not in options.roles.values():
        try:
            curves = _read_curves(file, options)
        except InputError as error:
            if any(role in CURVE_ROLES for role in options.roles.values()):
                raise
            fault_as_curves = error
        else:
            return _peaks_of_curves(curves, options.unit)
    try:
        coupons = read_peak_table(
            data, options.roles, options.unit, options.sheet, options.encoding
        )
    except CurveError as error:
        if fault_as_curves is None:
            raise
        remedy = f"Read as curves, the file has this fault: {fault_as_curves.cause}. "
        place = f" See {fault_as_curves.key}." if fault_as_curves.key else ""
        remedy += f"{fault_as_curves.remedy}{place} {IF_THEY_ARE_PEAKS}"
        raise InputError(error.cause, remedy) from None
    return replace(coupons, files=[file])


def read_coupons(
    values: Values,
    column: Columns = None,
    unit: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Coupons:
    """Return the peak of each coupon.

    Args:
        values: The peaks themselves, or the path of a file or of a folder.
        column: The column of peaks, or the user's roles for some columns, such as "Lot=batch".
        unit: That of peaks which state none.
        sheet: The sheet of a workbook to read.
        encoding: That of a text file. By default it is detected.
    """
    given_unit = None if unit is None else require_peak_unit(str(unit), "--unit")
    if not isinstance(values, str | os.PathLike):
        for name, option in {"column": column, "sheet": sheet, "encoding": encoding}.items():
            if option:
                raise InputError("is for a file, and not for values", "Leave it out.", name)
        # Iterating over a data frame would give its columns' labels, which may be numbers.
        if len(shape := getattr(values, "shape", (0,))) != 1:
            cause = f"expected one column of peaks, not an array or a table of shape {shape}"
            raise InputError(cause, 'Pass one like table["Peak"] or array[:, 0].')
        if not isinstance(values, Iterable) or isinstance(values, Mapping | bytes):
            cause = f"expected a list of peaks or a path, not {type(values).__name__}"
            raise InputError(cause, 'Pass one like ["1.41 kN", "1.38 kN", "1.45 kN"].')
        return read_peak_list(list(values), given_unit)
    path = Path(values)
    options = _Options(parse_roles(column), given_unit, sheet, encoding)
    try:
        coupons = _read_folder(path, options) if os.path.isdir(path) else _read_file(path, options)
    except InputError as error:
        raise error.located(file=path) from None
    return replace(coupons, source=path)
