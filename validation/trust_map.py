"""Where each 1D theory can be trusted: its error against the 2D model, over seeded typical panels.

Run `python -m validation.trust_map [FIGURE]`. The limits of Thomsen's warning are read from it.
"""

from __future__ import annotations

import sys

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.concerns import as_warnings
from thomsen_fenicsx.report.figures import style
from thomsen_fenicsx.results import thomsen_limits
from validation.extended_theory import errors
from validation.panels import TYPICAL

PANELS = 800
_BANDS = (-50, -10, -5, -2, 2, 5, 10, 50)
_COLOURS = ("#8c2d04", "#e6550d", "#fdbe85", "#d9d9d9", "#9ecae1", "#3182bd", "#08306b")


def _scatter_errors(axes: Axes, groups: FloatArray, percentages: FloatArray) -> PathCollection:
    """Draw a dot for each panel at its two groups, coloured by its error. The worst are on top."""
    stiffening, potting_moment = np.maximum(groups, (1e-4, 1e-3)).T  # to fit logarithmic axes
    order = np.argsort(abs(percentages))
    return axes.scatter(
        stiffening[order],
        potting_moment[order],
        s=13,
        c=percentages[order],
        cmap=ListedColormap(_COLOURS),
        norm=BoundaryNorm(_BANDS, len(_COLOURS)),
        linewidths=0,
    )


def _outline_warning(axes: Axes) -> None:
    """Draw a dashed line round the corner of the map in which Thomsen's theory gives no warning."""
    stiffening = thomsen_limits.STIFFENING_LIMIT
    potting_moment = thomsen_limits.POTTING_MOMENT_LIMIT
    axes.plot([7e-5, stiffening, stiffening], [potting_moment, potting_moment, 7e-4], "k--", lw=1)


@style.styled
def draw(groups: FloatArray, errors_by_theory: dict[str, FloatArray]) -> Figure:
    """Draw the map, with a row for each theory and a column each for deflection and shear.

    Args:
        groups: Each panel's stiffening group and potting moment group, [panel, 2].
        errors_by_theory: The relative errors in deflection and in peak shear, [panel, 2].
    """
    figure = Figure(figsize=(7.2, 5.8), layout="constrained")
    grid = figure.subplots(2, 2, sharex=True, sharey=True)
    for row, (theory, theory_errors) in zip(grid, errors_by_theory.items(), strict=True):
        for column, quantity in enumerate(("deflection", "peak core shear")):
            axes = row[column]
            dots = _scatter_errors(axes, groups, 100 * theory_errors[:, column])
            axes.set(xscale="log", yscale="log", title=f"{theory}: {quantity}")
            if theory == "Thomsen":
                _outline_warning(axes)
    figure.supxlabel("stiffening group (dashed: where the warning starts)", fontsize=9)
    figure.supylabel("potting moment group", fontsize=9)
    figure.colorbar(
        dots, ax=grid, label="error against the 2D model [%]", ticks=_BANDS[1:-1], shrink=0.7
    )
    return figure


def _spread_in_words(relative_errors: FloatArray) -> str:
    """Write the median of some errors in per cent, and then their 5th and 95th percentiles."""
    low, median, high = 100 * np.percentile(relative_errors, [5, 50, 95])
    return f"{median:+.1f} ({low:+.1f} to {high:+.1f})"


def _table_row(label: str, relative_errors: FloatArray) -> str:
    """Write a Markdown row for some panels' errors in deflection and peak shear, [panel, 2]."""
    deflection, shear = relative_errors.T
    spreads = f"{_spread_in_words(deflection)} | {_spread_in_words(shear)}"
    return f"| {label} | {len(relative_errors)} | {spreads} | {100 * shear.min():+.0f} |"


def main(figure_file: str = "trust-map.png") -> None:
    """Save the map, and print a table of the errors with and without Thomsen's warning."""
    cases = [
        TYPICAL.draw(seed).with_values({"model.potted_step": "shear-stress"})
        for seed in range(PANELS)
    ]
    thomsen = np.array([errors(case, "thomsen") for case in cases])
    extended = np.array([errors(case, "extended") for case in cases])
    groups = np.array([thomsen_limits.in_plane_groups(case) for case in cases])
    style.save(draw(groups, {"Thomsen": thomsen, "Extended": extended}), figure_file)
    warns = np.array([bool(as_warnings(thomsen_limits.in_plane_concerns(case))) for case in cases])
    is_rigid = np.array([case.insert.joint == "rigid" for case in cases])
    print("| Panels | Count | Deflection, % | Peak shear, % | Lowest shear, % |")
    print(_table_row("Thomsen, no warning, rigid or potted", thomsen[~warns & is_rigid]))
    print(_table_row("Thomsen, no warning, uniform-shear", thomsen[~warns & ~is_rigid]))
    print(_table_row("Thomsen, with the warning", thomsen[warns]))
    print(_table_row("Extended, all", extended))


if __name__ == "__main__":
    main(*sys.argv[1:2])
