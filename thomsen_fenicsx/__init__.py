"""Inserts in sandwich panels, by Thomsen's high-order theory on FEniCSx.

Plain floats are N, mm and MPa. Names are imported on first use, so importing this is instant.
"""

from __future__ import annotations

import importlib
from typing import Any

__version__ = "1.1.0"

_HOMES = {
    "errors": ("InputError", "InstallationError", "OutputError", "SolverError", "ThomsenError"),
    "case.schema": ("Case", "Design", "Load", "Model", "Panel"),
    "case.parts": ("Core", "CorePatch", "Doubler", "Face", "Potting"),
    "case.hardware": ("Bolt", "Insert", "SupportRing"),
    "case.laminate": ("Ply",),
    "case.loading": ("load_case", "write_template"),
    "results.result": ("Result",),
    "models.solving": ("solve",),
    "jobs.check.round": ("check",),
    "jobs.compare": ("compare",),
    "jobs.curve.load_curve": ("curve",),
    "jobs.check.load_file": ("check_loads",),
    "jobs.materials": ("materials",),
    "jobs.size.sizing": ("size",),
    "jobs.stiffness": ("stiffness",),
    "batch.evaluating": ("evaluate",),
    "jobs.study.studying": ("run_study",),
    "report.presenting": ("as_json", "write_report"),
    "verification.doctor": ("doctor",),
    "verification.paper": ("validate",),
}
_MODULE_OF = {name: module for module, names in _HOMES.items() for name in names}
__all__ = sorted(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    found = getattr(importlib.import_module(f"{__name__}.{_MODULE_OF[name]}"), name)
    globals()[name] = found
    return found


def __dir__() -> list[str]:
    return sorted(_MODULE_OF)
