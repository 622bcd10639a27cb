"""Which files in a report's folder are ours, and which job each belongs to."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterable
from pathlib import Path

from thomsen_fenicsx.errors import InputError

PAGE = "report.html"
WORKBOOK = "margins.xlsx"
CHECKS = ("check", "loads")  # the jobs that write a stress note: under a case's loads, or a table
NOTE = "note"  # owns what both of those write
SOLUTION = "solution"  # owns the files of the solution that a page shows


def _figure_files(*stems: str) -> tuple[str, ...]:
    """Name the two files that each of these figures is saved as."""
    return tuple(f"{stem}.{suffix}" for stem in stems for suffix in ("png", "pdf"))


# By the `command` of the job's section in the report.
_FILES_BY_JOB = {
    SOLUTION: (
        "profiles.csv",
        "section.vtu",
        "panel.vtu",
        "fields.png",
        *_figure_files("profiles", "plan"),
    ),
    NOTE: (WORKBOOK,),
    "solve": ("solve.json",),
    "compare": (
        "compare.json",
        "differences.csv",
        "comparison-fields.png",
        *_figure_files("comparison"),
        "profiles-thomsen.csv",
        "profiles-extended.csv",
        "profiles-2d.csv",
    ),
    "check": (
        "check.json",
        "modes.csv",
        "places.csv",
        "envelope.csv",
        *_figure_files("envelope", "ultimate", "margins"),
    ),
    "allowables": (
        "allowables.json",
        "allowables.csv",
        "allowables.xlsx",
        "interaction.csv",
        *_figure_files("interaction", "design-chart", "design-chart-2", "design-chart-3"),
    ),
    "curve": ("curve.json", "curve.csv", *_figure_files("curve")),
    "buckling": ("buckling.json", "buckling.csv", *_figure_files("buckling-modes")),
    "frequencies": ("frequencies.json", "frequencies.csv", *_figure_files("mode-shapes")),
    "loads": ("margins.json", "margins.csv", "table-places.csv", *_figure_files("table-margins")),
    "size": ("size.json", "sizes.csv"),
    "stiffness": ("stiffness.json", "pbush.bdf"),
    "study": ("study.json", *_figure_files("sweep", "histograms", "probability", "sensitivity")),
}


def result_names(except_jobs: Collection[str] = ()) -> set[str]:
    """Name every file that a report's folder may hold, but for those of some jobs."""
    names = {PAGE}
    for job, files in _FILES_BY_JOB.items():
        if job not in except_jobs:
            names.update(files)
    return names


def _is_same_file(first: Path, second: Path) -> bool:
    """Say whether two paths lead to one file, also through links, or would once it exists."""
    if first.resolve() == second.resolve():
        return True
    return first.exists() and second.exists() and first.samefile(second)


def protect_inputs(
    folder: Path, inputs: Iterable[str | os.PathLike[str] | None], names: Collection[str] = ()
) -> None:
    """Raise an `InputError` if a result in `folder` could replace one of the user's own files.

    `names` are those of the results. By default they are all that a case's report may have.
    """
    results = [folder / name for name in names or result_names()]
    for file in map(Path, filter(None, inputs)):
        if any(_is_same_file(file, result) for result in results):
            cause = f"would be replaced by the results in {folder}"
            raise InputError(cause, "Rename it, or choose another folder for them.", file=str(file))
