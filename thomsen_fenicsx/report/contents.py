"""Which files in an output folder are ours, and which job each belongs to."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path

from thomsen_fenicsx.errors import InputError


def _figures(*stems: str) -> tuple[str, ...]:
    return tuple(f"{stem}.{kind}" for stem in stems for kind in ("png", "pdf"))


_PROFILES = tuple(f"profiles-{model}.csv" for model in ("thomsen", "extended", "2d"))
# By the name of the job's section in the report. Every job writes the first.
_FILES = {
    "": (
        "report.html",
        "profiles.csv",
        "section.vtu",
        "panel.vtu",
        "fields.png",
        *_figures("profiles", "plan"),
    ),
    "solve": ("solve.json",),
    "compare": (
        "compare.json",
        "differences.csv",
        "comparison-fields.png",
        *_figures("comparison"),
        *_PROFILES,
    ),
    "check": (
        "check.json",
        "modes.csv",
        "envelope.csv",
        *_figures("envelope", "ultimate", "margins"),
    ),
    "curve": ("curve.json", "curve.csv", *_figures("curve")),
    "loads": ("margins.json", "margins.csv", *_figures("table-margins")),
    "size": ("size.json", "sizes.csv"),
    "stiffness": ("stiffness.json", "pbush.bdf"),
    "study": ("study.json", *_figures("sweep", "histograms", "probability", "sensitivity")),
}


def files_of_all_but(jobs: Iterable[str] = ()) -> set[str]:
    return {name for job in _FILES.keys() - set(jobs) for name in _FILES[job]}


def protect(folder: Path, files: Iterable[str | os.PathLike[str] | None]) -> None:
    """Refuse a folder in which one of the user's own files has the name of a result."""
    ours = [folder / name for name in files_of_all_but()]
    for file in map(Path, filter(None, files)):
        same = (file.exists() and x.exists() and x.samefile(file) for x in ours)
        if file.resolve() in map(Path.resolve, ours) or any(same):
            cause = f"would be replaced by the results in {folder}"
            raise InputError(cause, "Rename it, or choose another folder for them.", file=str(file))
