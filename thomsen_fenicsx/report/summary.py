"""A result's numbers, as JSON and as tables."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from thomsen_fenicsx.report.tables import Cell, Table, write_csv
from thomsen_fenicsx.results.profiles import PROFILES
from thomsen_fenicsx.results.result import Result

MODEL_NAMES = {
    "thomsen": "1D Thomsen",
    "extended": "1D extended",
    "2d": "2D solid",
    "panel": "whole panel",
}
NAME = "solve"
STATION = ("w_top", "w_bottom", "u_top", "u_bottom", "tau", "sigma_z_top", "sigma_z_bottom")
_PEAKS = (
    "sigma_z_top",
    "sigma_z_bottom",
    *(f"sigma_rr_{s}_{x}" for s in ("top", "bottom") for x in ("outer", "inner")),
)
_MOTIONS = {"sway": "mm", "tilt": "rad", "twist": "rad"}


def headline(result: Result) -> dict[str, tuple[float, str]]:
    found = {
        "deflection": (result.deflection, "mm"),
        "stiffness": (result.stiffness, "N/mm"),
        "core_shear_peak": (result.core_shear_peak, "MPa"),
    }
    if result.case.load.has_side_loads:
        found |= {name: (getattr(result, name), unit) for name, unit in _MOTIONS.items()}
    return found


def as_json(result: Result, radii: Sequence[float] = ()) -> dict[str, Any]:
    peaks = {name: vars(result.peak(name)) for name in ("core_shear", *_PEAKS)}
    return {
        "model": result.model,
        **{name: value for name, (value, _) in headline(result).items()},
        "at": [{"r": r} | {name: getattr(result.at(r), name) for name in STATION} for r in radii],
        "peaks": peaks,
        "force_balance": result.force_balance,
        "averaging_length": result.averaging_length,
    }


def tables(result: Result, radii: Sequence[float] = ()) -> list[Table]:
    rows = [
        (name.replace("_", " "), value, unit) for name, (value, unit) in headline(result).items()
    ]
    mesh = result.response.any_solution.size
    note = f"{mesh}; reactions balance the loads to {max(result.force_balance, 1e-16):.0e}."
    found = [
        Table(f"Results, {MODEL_NAMES[result.model]}", ("quantity", "value", "unit"), rows, note)
    ]

    meanings = {"core_shear": "core shear, outside the potting"} | {
        x: PROFILES[x].meaning for x in _PEAKS
    }
    columns = 4 if result.case.load.has_side_loads else 3
    peaks: list[Sequence[Cell]] = []
    for name, meaning in meanings.items():
        peak = result.peak(name)
        peaks.append((meaning, peak.value, peak.r, float(np.degrees(peak.theta)))[:columns])
    length = result.averaging_length
    note = (
        f"Core stresses within {length:.3g} mm of a corner are means over that length."
        if length
        else ""
    )
    found.append(
        Table(
            "Peak stresses",
            ("stress", "value [MPa]", "r [mm]", "theta [deg]")[:columns],
            peaks,
            note,
        )
    )

    if radii:
        stations = [result.at(r) for r in radii]
        values = [
            (f"{x} [{PROFILES[x].unit}]", *(getattr(s, x) for s in stations)) for x in STATION
        ]
        found.append(Table("At the chosen radii", ("r [mm]", *(f"{r:g}" for r in radii)), values))
    return found


def write_profiles(result: Result, path: Path) -> None:
    """Under side loads: at the two opposite angles where each profile has its extremes."""
    header, columns = ["r [mm]"], [result.profile("tau")[0]]
    for name, profile in PROFILES.items():
        angles: tuple[int, ...] = () if profile.is_hoop else (0,)
        if result.case.load.has_side_loads:
            angles = (90, 270) if profile.is_hoop else (0, 180)
        for degrees in angles:
            header.append(f"{name}{f' at {degrees} deg' if degrees else ''} [{profile.unit}]")
            columns.append(result.profile(name, np.radians(degrees))[1])
    write_csv(path, header, np.array(columns).T.tolist())
