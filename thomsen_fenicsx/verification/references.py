"""The reference cases that ship with the package, and the answers that others computed for them."""

from __future__ import annotations

import functools
import json
from pathlib import Path
from typing import NotRequired, TypedDict

from thomsen_fenicsx.case.case_file import load_case
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.model_kinds import model_named
from thomsen_fenicsx.models.solving import solve_round
from thomsen_fenicsx.results.result import Result

_FOLDER = Path(__file__).parent


class AxialAnswer(TypedDict):
    """A case's answer under its own axial load, in mm and MPa.

    Each entry of `at` has a radius "r", and the values there of some profiles, by their names.
    """

    deflection: float
    core_shear_peak: float
    at: list[dict[str, float]]


class KnownAnswers(TypedDict):
    """One case's answers, by their source. The package's docstring describes the sources.

    `solid_3d` has the insert's motions under unit loads, by names such as "tilt_per_moment".
    """

    thomsen: AxialAnswer
    solid_2d: NotRequired[AxialAnswer]
    solid_3d: NotRequired[dict[str, float]]


@functools.cache
def reference_values() -> dict[str, KnownAnswers]:
    """Read the known answers of every reference case, by the case's name."""
    return json.loads((_FOLDER / "values.json").read_text(encoding="utf-8"))


def case_file(name: str) -> Path:
    """Give the path of a reference case's file."""
    return _FOLDER / "cases" / f"{name}.toml"


def reference_case(name: str, model: str = "thomsen") -> Case:
    """Read a reference case, set up for the model "thomsen", "extended" or "2d"."""
    return load_case(case_file(name)).with_values(model_named(model).settings)


@functools.cache
def solved(name: str, model: str) -> Result:
    """Solve a reference case by the named model, only once. Every MPI rank must call this."""
    return solve_round(reference_case(name, model), model_named(model))
