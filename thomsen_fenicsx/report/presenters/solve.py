"""A round panel's solution, as JSON, as tables and as the main parts of a report."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.report.json_data import JsonObject
from thomsen_fenicsx.report.presenters.base import SolutionPresenter, balance_note
from thomsen_fenicsx.report.round_angles import (
    AXES_IN_WORDS,
    EVERY_DEGREE,
    at_every_degree,
    profile_range,
)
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
_NOISE = 1e-6  # a smaller share of the largest value is round-off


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


def _coupled_motions(result: Result) -> dict[str, Headline]:
    """Give those motions of the insert that only true directions cause, unless they are noise."""
    _, uy, _, rx, _, rz = result.motion.tolist()
    motions = {"sway along y": Headline(uy, "mm"), "tilt about x": Headline(rx, "rad")}
    motions["twist"] = Headline(rz, "rad")  # an unbalanced layup twists under a pull
    arms = {"mm": 1.0, "rad": result.case.insert.radius}  # to compare motions at the insert's rim
    largest = max(abs(result.motion * np.repeat(list(arms.values()), 3)))
    return {
        name: motion
        for name, motion in motions.items()
        if abs(motion.value) * arms[motion.unit] > _NOISE * largest
    }


class _Largest(NamedTuple):
    """The value of largest magnitude round the insert, with its sign, and its angle in rad."""

    value: float
    theta: float


def _largest_at(result: Result, radius: float) -> dict[str, _Largest]:
    """Find each listed profile's largest value at a radius, in a result with true directions."""

    def read(theta: float) -> FloatArray:
        return np.array(list(_values_at(result, radius, theta).values()))

    largest = {}
    for name, values in zip(_LISTED_AT_RADII, at_every_degree(result, read).T, strict=True):
        is_as_large = abs(values) >= (1 - _NOISE) * abs(values).max()
        degree = is_as_large.argmax()  # the first, so that round-off picks no mirror image
        largest[name] = _Largest(float(values[degree]), float(EVERY_DEGREE[degree]))
    return largest


def _radius_json(result: Result, radius: float) -> JsonObject:
    """Give the values at a radius and theta = 0, and with true directions the largest there."""
    content: JsonObject = {"r": radius, **_values_at(result, radius)}
    if result.solved_by.has_true_directions:
        largest = _largest_at(result, radius)
        content["largest"] = {name: peak._asdict() for name, peak in largest.items()}
    return content


def _values_at(result: Result, radius: float, theta: float = 0.0) -> dict[str, float]:
    """Read the faces' displacements and the core's stresses at a radius, and an angle in rad."""
    station = result.at(radius, theta)
    return {name: getattr(station, name) for name in _LISTED_AT_RADII}


def _headline_table(result: Result) -> ReportTable:
    """Tabulate the headline numbers, with the size of the mesh and the balance of forces."""
    rows = [
        (name.replace("_", " "), headline.value, headline.unit)
        for name, headline in (headlines(result) | _coupled_motions(result)).items()
    ]
    mesh_in_words = result.response.any_solution.size
    note = f"{mesh_in_words}; {balance_note(result.force_balance)}"
    return ReportTable(
        f"Results, {result.solved_by.title_for(result.case)}",
        ("quantity", "value", "unit"),
        rows,
        note,
    )


def _peak_table(result: Result) -> ReportTable:
    """Tabulate each main stress's peak and its radius, and its angle if the angles differ."""
    has_true_directions = result.solved_by.has_true_directions
    has_angles = result.case.load.has_side_loads or has_true_directions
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
    if has_true_directions:
        note += f" {AXES_IN_WORDS}"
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


def _largest_at_radii_table(result: Result, radii: Sequence[float]) -> ReportTable:
    """Tabulate the largest of the same values round the insert, each with its angle."""
    header = ["quantity"]
    rows: list[list[Cell]] = [[f"{name} [{PROFILES[name].unit}]"] for name in _LISTED_AT_RADII]
    for radius in radii:
        header += [f"r = {radius:g} mm", "theta [deg]"]
        for row, largest in zip(rows, _largest_at(result, radius).values(), strict=True):
            row += [largest.value, round(math.degrees(largest.theta))]
    note = "The table before this one is at theta = 0."
    return ReportTable("The largest round the insert", header, rows, note)


def _listed_angles(result: Result, is_hoop: bool) -> tuple[int, ...]:
    """Give the angles, in degrees, at which a profile is written to a file.

    With true directions they are along and across L. Otherwise they are those of its extremes.
    """
    has_side_loads = result.case.load.has_side_loads
    if result.solved_by.has_true_directions:
        return (0, 90, 180, 270) if has_side_loads else (0, 90)
    return _extreme_angles(is_hoop, has_side_loads)


def _extreme_angles(is_hoop: bool, has_side_loads: bool) -> tuple[int, ...]:
    """Give the angles, in degrees, at which a profile has its extremes round the insert.

    Without side loads all angles are alike, and the hoop components are zero, so they get none.

    A hoop component varies as sin(theta) under a side load, and the others as cos(theta).
    """
    if has_side_loads:
        return (90, 270) if is_hoop else (0, 180)
    return () if is_hoop else (0,)


def write_profiles(result: Result, path: Path) -> None:
    """Write all profiles along the radius to a CSV file, with their extremes round the insert."""
    radii, _ = result.profile("tau")  # all profiles have the same radii
    columns = {"r [mm]": radii}
    for name, profile in PROFILES.items():
        for degrees in _listed_angles(result, profile.is_hoop):
            where = f" at {degrees} deg" if degrees else ""
            _, values = result.profile(name, np.radians(degrees))
            columns[f"{name}{where} [{profile.unit}]"] = values
        if result.solved_by.has_true_directions:  # the extremes lie at no fixed angle
            extremes = profile_range(result, name)
            columns[f"{name} least [{profile.unit}]"] = extremes.least
            columns[f"{name} greatest [{profile.unit}]"] = extremes.greatest
    write_csv(path, list(columns), np.column_stack(list(columns.values())).tolist())


class SolvePresenter(SolutionPresenter[Result]):
    """Shows what `solve` found for a round panel."""

    untitled = "Sandwich panel with an insert"

    def as_json(self) -> JsonObject:
        """Give the headline numbers, the values at the chosen radii, and the peak stresses."""
        result = self.answer
        return {
            "model": result.model,
            "directions": result.directions,
            **{name: headline.value for name, headline in headlines(result).items()},
            "motion": result.motion.tolist(),
            "at": [_radius_json(result, radius) for radius in self.radii],
            "peaks": {name: asdict(result.peak(name)) for name in _PEAK_MEANINGS},
            "force_balance": result.force_balance,
            "averaging_length": result.averaging_length,
        }

    def tables(self) -> list[ReportTable]:
        """Tabulate the headline numbers, the peak stresses, and the values at any chosen radii."""
        tables = [_headline_table(self.answer), _peak_table(self.answer)]
        if self.radii:
            tables.append(_radii_table(self.answer, self.radii))
            if self.answer.solved_by.has_true_directions:
                tables.append(_largest_at_radii_table(self.answer, self.radii))
        return tables

    def geometry(self, folder: Path) -> list[Picture]:
        """Draw the section to scale."""
        if not self.draws_pictures:
            return []
        from thomsen_fenicsx.report.figures.sketch import section_figure

        caption = "The section, to scale."
        if users_mesh_file := self.answer.mesh:
            caption += f" The mesh in {Path(users_mesh_file).name} replaces it."
        return [Picture.of_figure(section_figure(self.case), caption)]

    def curves(self, folder: Path) -> list[Picture]:
        """Draw the profiles along the radius, and write their values to profiles.csv."""
        write_profiles(self.answer, folder / "profiles.csv")
        if not self.draws_pictures:
            return []
        from thomsen_fenicsx.report.figures.profiles import profiles_figure, usual_profiles

        figure = profiles_figure([self.answer], usual_profiles(self.answer))
        return [Picture.save_and_embed(figure, folder / "profiles", "Profiles along the radius.")]


PRESENTERS = {Result: SolvePresenter}
