"""The package's answers against the reference values."""

from __future__ import annotations

import functools
import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from thomsen_fenicsx.case.loading import load_case
from thomsen_fenicsx.case.schema import Case, Load
from thomsen_fenicsx.models.solving import solve, solve_each
from thomsen_fenicsx.results.result import Result

_HERE = Path(__file__).parent
# The one figure taken from Banerjee's stored 2D result (bbanerjee/SandwichSim, MIT licence).
_AUTHORS_NOMEX_DEFLECTION = 0.179344


@dataclass(frozen=True)
class Check:
    case: str
    model: str
    source: str
    quantity: str
    value: float
    expected: float
    tolerance: float
    scale: float = 0.0  # what the error is relative to, if not the expected value

    @property
    def error(self) -> float:
        return abs(self.value - self.expected) / abs(self.scale or self.expected)

    @property
    def passed(self) -> bool:
        return self.error <= self.tolerance


@functools.cache
def reference_values() -> dict[str, Any]:
    return json.loads((_HERE / "values.json").read_text(encoding="utf-8"))


def case_file(name: str) -> Path:
    return _HERE / "cases" / f"{name}.toml"


def reference_case(name: str, model: str = "thomsen") -> Case:
    return load_case(case_file(name)).with_values({"model.theory": model} if model != "2d" else {})


@functools.cache
def solved(name: str, model: str) -> Result:
    return solve(reference_case(name, model), "2d" if model == "2d" else "1d")


def _closed_form(name: str, known: dict[str, Any]) -> Iterator[Check]:
    result = solved(name, "thomsen")
    check = functools.partial(Check, name, "thomsen", "closed form")
    yield check("deflection", result.deflection, known["deflection"], 1e-5)
    yield check("core_shear_peak", result.core_shear_peak, known["core_shear_peak"], 1e-3)
    stations = known["at"]

    def largest(*keys: str) -> float:
        return float(max(abs(station[key]) for station in stations for key in keys))

    limits = {"tau": (1e-3, 0.0)}
    for prefix, tolerance in (("w", 1e-5), ("u", 1e-4), ("sigma_z", 1e-2)):
        pair = (f"{prefix}_top", f"{prefix}_bottom")
        limits |= dict.fromkeys(pair, (tolerance, largest(*pair)))
    for station in stations:
        found = result.at(station["r"])
        for key, limit in limits.items():
            yield check(f"{key} at r = {station['r']:g}", getattr(found, key), station[key], *limit)


def _calculix_2d(name: str, model: str, known: dict[str, Any]) -> Iterator[Check]:
    result = solved(name, model)
    check = functools.partial(Check, name, model, "CalculiX 2D")
    tolerance = 2e-3 if model == "2d" else 2e-2 if result.case.insert.kind == "potted" else 5e-3
    yield check("deflection", result.deflection, known["deflection"], tolerance)
    yield check("core_shear_peak", result.core_shear_peak, known["core_shear_peak"], 3e-2)


def _calculix_3d(name: str, model: str, known: dict[str, float]) -> Iterator[Check]:
    loads = [Load(shear=1.0), Load(moment=1.0), Load(torque=1.0), Load(axial=1.0)]
    results = solve_each(reference_case(name, model), loads, "2d" if model == "2d" else "1d")
    by_load = dict(zip(("shear", "moment", "torque", "axial"), results, strict=True))
    for key, expected in known.items():
        motion, load = key.split("_per_")
        tolerance = 5e-3 if model == "2d" else 2e-2
        yield Check(
            name, model, "CalculiX 3D", key, getattr(by_load[load], motion), expected, tolerance
        )


def checks(name: str) -> Iterator[Check]:
    """Collective."""
    known = reference_values()[name]
    yield from _closed_form(name, known["thomsen"])
    for model in ("2d", "extended"):
        if "solid_2d" in known:
            yield from _calculix_2d(name, model, known["solid_2d"])
        if "solid_3d" in known:
            yield from _calculix_3d(name, model, known["solid_3d"])
    if name == "nomex":
        value = solved(name, "2d").deflection
        yield Check(
            name, "2d", "the authors' 2D", "deflection", value, _AUTHORS_NOMEX_DEFLECTION, 2e-2
        )
    if name == "example2-antiplane":
        values = (solved(name, model).deflection for model in ("thomsen", "2d"))
        yield Check(name, "thomsen", "our 2D", "deflection", next(values), next(values), 1e-3)
