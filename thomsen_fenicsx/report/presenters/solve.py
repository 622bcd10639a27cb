"""A round panel's solution, as JSON, as tables and as the main parts of a report."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.report.json_data import JsonObject
from thomsen_fenicsx.report.presenters.base import SolutionPresenter, balance_note
from thomsen_fenicsx.report.sections import Picture
from thomsen_fenicsx.report.tables import Cell, ReportTable, Row, write_csv
from thomsen_fenicsx.results.profiles import PROFILES
from thomsen_fenicsx.results.result import Result

_LISTED_AT_RADII = (
    "w_top",
    "w_bottom",
    "u_top",
    "u_bottom",
    "tau",
    "sigma_z_top",
    "sigma_z_bottom",
)
_PEAKED_PROFILES = (
    "sigma_z_top",
    "sigma_z_bottom",
    "sigma_rr_top_outer",
    "sigma_rr_top_inner",
    "sigma_rr_bottom_outer",
    "sigma_rr_bottom_inner",
)
_PEAK_MEANINGS = {
    "core_shear": "core shear, outside the potting",
    **{name: PROFILES[name].meaning for name in _PEAKED_PROFILES},
}


class Headline(NamedTuple):
    """One of the few numbers that sum a solution up."""

    value: float
    unit: str


def headlines(result: Result) -> dict[str, Headline]:
    """Give the deflection, stiffness and peak shear, and under side loads the insert's motions."""
    by_name = {
        "deflection": Headline(result.deflection, "mm"),
        "stiffness": Headline(result.stiffness, "N/mm"),
        "core_shear_peak": Headline(result.core_shear_peak, "MPa"),
    }
    if result.case.load.has_side_loads:
        by_name["sway"] = Headline(result.sway, "mm")
        by_name["tilt"] = Headline(result.tilt, "rad")
        by_name["twist"] = Headline(result.twist, "rad")
    return by_name


def _values_at(result: Result, radius: float) -> dict[str, float]:
    """Read the faces' displacements and the core's stresses at a radius, at theta = 0."""
    station = result.at(radius)
    return {name: getattr(station, name) for name in _LISTED_AT_RADII}


def _headline_table(result: Result) -> ReportTable:
    """Tabulate the headline numbers, with the size of the mesh and the balance of forces."""
    rows = [
        (name.replace("_", " "), headline.value, headline.unit)
        for name, headline in headlines(result).items()
    ]
    mesh_in_words = result.response.any_solution.size
    note = f"{mesh_in_words}; {balance_note(result.force_balance)}"
    return ReportTable(
        f"Results, {result.solved_by.title}", ("quantity", "value", "unit"), rows, note
    )


def _peak_table(result: Result) -> ReportTable:
    """Tabulate each main stress's peak and its radius, and under side loads its angle too."""
    has_angles = result.case.load.has_side_loads
    header = ["stress", "value [MPa]", "r [mm]"]
    if has_angles:
        header.append("theta [deg]")
    rows: list[Row] = []
    for name, meaning in _PEAK_MEANINGS.items():
        peak = result.peak(name)
        row: list[Cell] = [meaning, peak.value, peak.r]
        if has_angles:
            row.append(math.degrees(peak.theta))
        rows.append(row)
    note = ""
    if length := result.averaging_length:
        note = f"Core stresses within {length:.3g} mm of a corner are means over that length."
    return ReportTable("Peak stresses", header, rows, note)


def _radii_table(result: Result, radii: Sequence[float]) -> ReportTable:
    """Tabulate the displacements and the core's stresses, with a column for each radius."""
    columns = [_values_at(result, radius) for radius in radii]
    rows: list[Row] = [
        (f"{name} [{PROFILES[name].unit}]", *(column[name] for column in columns))
        for name in _LISTED_AT_RADII
    ]
    return ReportTable(
        "At the chosen radii", ("r [mm]", *(f"{radius:g}" for radius in radii)), rows
    )


def _extreme_angles(is_hoop: bool, has_side_loads: bool) -> tuple[int, ...]:
    """Give the angles, in degrees, at which a profile has its extremes round the insert.

    Without side loads all angles are alike, and the hoop components are zero, so they get none.

    A hoop component varies as sin(theta) under a side load, and the others as cos(theta).
    """
    if has_side_loads:
        return (90, 270) if is_hoop else (0, 180)
    return () if is_hoop else (0,)


def write_profiles(result: Result, path: Path) -> None:
    """Write all profiles along the radius to a CSV file, at the angles of their extremes."""
    radii, _ = result.profile("tau")  # all profiles have the same radii
    columns = {"r [mm]": radii}
    for name, profile in PROFILES.items():
        for degrees in _extreme_angles(profile.is_hoop, result.case.load.has_side_loads):
            where = f" at {degrees} deg" if degrees else ""
            _, values = result.profile(name, np.radians(degrees))
            columns[f"{name}{where} [{profile.unit}]"] = values
    write_csv(path, list(columns), np.column_stack(list(columns.values())).tolist())


class SolvePresenter(SolutionPresenter[Result]):
    """Shows what `solve` found for a round panel."""

    untitled = "Sandwich panel with an insert"

    def as_json(self) -> JsonObject:
        """Give the headline numbers, the values at the chosen radii, and the peak stresses."""
        result = self.answer
        return {
            "model": result.model,
            **{name: headline.value for name, headline in headlines(result).items()},
            "at": [{"r": radius, **_values_at(result, radius)} for radius in self.radii],
            "peaks": {name: asdict(result.peak(name)) for name in _PEAK_MEANINGS},
            "force_balance": result.force_balance,
            "averaging_length": result.averaging_length,
        }

    def tables(self) -> list[ReportTable]:
        """Tabulate the headline numbers, the peak stresses, and the values at any chosen radii."""
        tables = [_headline_table(self.answer), _peak_table(self.answer)]
        if self.radii:
            tables.append(_radii_table(self.answer, self.radii))
        return tables

    def geometry(self, folder: Path) -> list[Picture]:
        """Draw the section to scale."""
        from thomsen_fenicsx.report.figures.sketch import section_figure

        caption = "The section, to scale."
        if users_mesh_file := self.answer.mesh:
            caption += f" The mesh in {Path(users_mesh_file).name} replaces it."
        return [Picture.of_figure(section_figure(self.case), caption)]

    def curves(self, folder: Path) -> list[Picture]:
        """Draw the profiles along the radius, and write their values to profiles.csv."""
        from thomsen_fenicsx.report.figures.profiles import profiles_figure, usual_profiles

        write_profiles(self.answer, folder / "profiles.csv")
        figure = profiles_figure([self.answer], usual_profiles(self.answer))
        return [Picture.save_and_embed(figure, folder / "profiles", "Profiles along the radius.")]


PRESENTERS = {Result: SolvePresenter}
