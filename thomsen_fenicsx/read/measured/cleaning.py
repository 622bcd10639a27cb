"""From a specimen's raw readings to a curve that rises from zero, with its spikes marked."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from thomsen_fenicsx.arrays import BoolArray, FloatArray
from thomsen_fenicsx.errors import Caution, InputError, shown
from thomsen_fenicsx.read.account import first_few
from thomsen_fenicsx.read.measured.peaks import find_spikes, load_follows_travel, rough_peak_index
from thomsen_fenicsx.read.measured.readings import FEWEST_POINTS, Specimen
from thomsen_fenicsx.read.measured.vocabulary import NAME_THE_CHANNELS

_WINDOW = 0.02  # of the peak's travel: the width of each of two windows at the start of a test
_FEWEST_IN_A_WINDOW = 3  # readings
_NEGLIGIBLE = 0.01  # of the load's range


@dataclass(frozen=True, eq=False)
class Measured:
    """One test's curve in N and mm, turned so that both rise, with the travel starting at 0."""

    name: str
    file: Path
    columns: tuple[str, str]  # the headers of the travel and of the load
    travel: FloatArray
    load: FloatArray
    is_negative: bool  # whether the file's loads were
    has_load_unit: bool  # whether the file states one
    warnings: tuple[Caution, ...]

    @functools.cached_property
    def is_spike(self) -> BoolArray:
        """For each reading, whether it stands higher than a rising load can explain."""
        return find_spikes(self.travel, self.load)

    @functools.cached_property
    def peak(self) -> int:
        """The index of the highest load that is no spike."""
        return int(np.where(self.is_spike, -np.inf, self.load).argmax())


def _slack_load(relative_travel: FloatArray, load: FloatArray) -> float:
    """Return the load in N that is read while the rig is slack, or 0 if the start is not flat.

    `relative_travel` is 0 at the start of the test, and 1 at the peak. The start is flat if the
    median load is the same in the first two windows, which are stretches of `_WINDOW` of that
    travel. A level within the noise counts as 0.
    """
    before_peak = slice(rough_peak_index(load))
    first_window, second_window = (
        load[before_peak][abs(relative_travel[before_peak] - centre) < _WINDOW / 2]
        for centre in (0.5 * _WINDOW, 1.5 * _WINDOW)
    )
    if min(len(first_window), len(second_window)) < _FEWEST_IN_A_WINDOW:
        return 0.0
    level = float(np.median(first_window))
    noise = np.std(np.diff(first_window))
    negligible = _NEGLIGIBLE * np.ptp(load)
    is_flat = abs(np.median(second_window) - level) < negligible
    return level if is_flat and abs(level) > max(negligible, noise) else 0.0


def _require_a_curve(specimen: Specimen, place: str) -> None:
    """Refuse a specimen with too few readings, or whose load does not rise with its travel."""
    if len(specimen.load) < FEWEST_POINTS:
        raise InputError(f"has fewer than {FEWEST_POINTS} points", "Export the whole curve.", place)
    if not load_follows_travel(specimen.travel, specimen.load):
        travel_header, load_header = specimen.columns
        cause = f"has a {shown(load_header)} that does not rise with its {shown(travel_header)}"
        raise InputError(cause, NAME_THE_CHANNELS, place)


def clean_curve(
    specimen: Specimen, name: str, path: Path, file_warnings: Sequence[Caution]
) -> Measured:
    """Turn a specimen's travel and load so that both rise from zero, and warn of any spike.

    The signs are flipped as needed, and a load that is read while the rig is slack is taken off. A
    spike is one false high reading. `name` is the curve's, and starts with that of the file.
    `file_warnings` are passed on among the curve's own.
    """
    place_in_file = "" if name == path.name else name.removeprefix(f"{path.name}, ")
    _require_a_curve(specimen, place_in_file)
    peak_index = rough_peak_index(specimen.load)
    travel = specimen.travel - specimen.travel[0]
    travel = travel * np.copysign(1, travel[peak_index])
    sign = np.sign(specimen.load[peak_index])
    load = specimen.load * sign
    # Each warning is given once, with the file's name before it.
    warnings = [warning.within(path.name) for warning in dict.fromkeys(file_warnings)]

    if offset := _slack_load(travel / travel[peak_index], load):
        text = f"{name} reads {sign * offset:,.0f} N while the rig is slack, so that is taken off."
        warnings.append(Caution("test-tared", text))
    load = load - offset
    peak_load = load[~find_spikes(travel, load)].max()
    if load.max() > peak_load:
        rows = first_few(specimen.row_numbers[load > peak_load].tolist())
        text = (
            f"{name} jumps to {load.max():,.0f} N for a single reading, in row {rows}. That is "
            f"taken for a spike, so its peak is {peak_load:,.0f} N."
        )
        warnings.append(Caution("test-spike", text))
    return Measured(
        name=name,
        file=path,
        columns=specimen.columns,
        travel=travel,
        load=load,
        is_negative=bool(sign < 0),
        has_load_unit=specimen.has_load_unit,
        warnings=tuple(warnings),
    )
