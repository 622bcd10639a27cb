"""Inserts in sandwich panels, by Thomsen's high-order theory on FEniCSx.

Plain floats are N, mm and MPa. Names are imported on first use, so importing this is instant.
"""

from __future__ import annotations

import importlib

from thomsen_fenicsx.results.viewer import use_viewer as _use_viewer

__version__ = "1.1.0"

# What draws a result when its `plot` is called. results/viewer.py says what it must offer.
_use_viewer(f"{__name__}.report.viewer")

_PUBLIC_NAMES_BY_MODULE = {
    "errors": ("InputError", "InstallationError", "OutputError", "SolverError", "ThomsenError"),
    "case.schema": ("Case",),
    "case.settings": ("Design", "Model"),
    "case.loads": ("Load",),
    "case.outline": ("Panel",),
    "case.fills": ("Core", "CorePatch", "Potting"),
    "case.sheets": ("Doubler", "Face"),
    "case.bolt": ("Bolt",),
    "case.hardware": ("Insert", "SupportRing"),
    "case.ply": ("Ply",),
    "case.case_file": ("load_case", "write_template"),
    "results.result": ("Result",),
    "jobs.solve": ("solve",),
    "models.weak_form": ("weak_form",),
    "jobs.check.entry": ("check", "check_loads"),
    "jobs.allowables.entry": ("allowables",),
    "jobs.compare": ("compare",),
    "jobs.basis.entry": ("basis",),
    "jobs.buckling": ("buckling",),
    "jobs.curve.load_curve": ("curve",),
    "jobs.frequencies": ("frequencies",),
    "jobs.materials": ("materials",),
    "jobs.size.sizing": ("size",),
    "jobs.stiffness": ("stiffness",),
    "batch.entry": ("evaluate",),
    "jobs.study.entry": ("run_study",),
    "report.presenting": ("as_json", "write_report"),
    "verification.doctor": ("doctor",),
    "verification.paper": ("validate",),
}
_MODULE_OF_NAME = {
    name: module for module, names in _PUBLIC_NAMES_BY_MODULE.items() for name in names
}
__all__ = sorted(_MODULE_OF_NAME)


def __getattr__(name: str) -> object:
    """Import a public name at its first use, and keep it."""
    if name not in _MODULE_OF_NAME:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = importlib.import_module(f"{__name__}.{_MODULE_OF_NAME[name]}")
    globals()[name] = getattr(module, name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted(_MODULE_OF_NAME)
