"""Where each 1D theory can be trusted: its error against the 2D model, over seeded typical panels.

Run `python -m validation.trust_map [FIGURE]`. The limits of Thomsen's warning are read from it.
"""

from __future__ import annotations

import sys

import numpy as np
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure

from thomsen_fenicsx.case.concerns import as_warnings
from thomsen_fenicsx.report.figures import style
from thomsen_fenicsx.results import thomsen_limits
from validation.extended_theory import errors
from validation.panels import TYPICAL

PANELS = 800
_BANDS = (-50, -10, -5, -2, 2, 5, 10, 50)
_COLOURS = ("#8c2d04", "#e6550d", "#fdbe85", "#d9d9d9", "#9ecae1", "#3182bd", "#08306b")


@style.styled
def draw(groups: np.ndarray, found: dict[str, np.ndarray]) -> Figure:
    figure = Figure(figsize=(7.2, 5.8), layout="constrained")
    grid = figure.subplots(2, 2, sharex=True, sharey=True)
    limits = (thomsen_limits.STIFFENING_LIMIT, thomsen_limits.POTTING_MOMENT_LIMIT)
    x, y = np.maximum(groups, (1e-4, 1e-3)).T
    for row, (theory, values) in zip(grid, found.items(), strict=True):
        for axes, name, error in zip(
            row, ("deflection", "peak core shear"), 100 * values.T, strict=True
        ):
            order = np.argsort(abs(error))
            dots = axes.scatter(
                x[order],
                y[order],
                13,
                error[order],
                cmap=ListedColormap(_COLOURS),
                norm=BoundaryNorm(_BANDS, len(_COLOURS)),
                linewidths=0,
            )
            axes.set(xscale="log", yscale="log", title=f"{theory}: {name}")
            if theory == "Thomsen":
                axes.plot([7e-5, limits[0], limits[0]], [limits[1], limits[1], 7e-4], "k--", lw=1)
    figure.supxlabel("stiffening group (dashed: where the warning starts)", fontsize=9)
    figure.supylabel("potting moment group", fontsize=9)
    figure.colorbar(
        dots, ax=grid, label="error against the 2D model [%]", ticks=_BANDS[1:-1], shrink=0.7
    )
    return figure


def _row(label: str, found: np.ndarray) -> str:
    low, median, high = 100 * np.percentile(found, [5, 50, 95], axis=0)
    spans = (f"{median[i]:+.1f} ({low[i]:+.1f} to {high[i]:+.1f})" for i in (0, 1))
    return f"| {label} | {len(found)} | {' | '.join(spans)} | {100 * found[:, 1].min():+.0f} |"


if __name__ == "__main__":
    cases = [
        TYPICAL.draw(seed).with_values({"model.potted_step": "shear-stress"})
        for seed in range(PANELS)
    ]
    measured = {
        name: np.array([errors(case, name.lower()) for case in cases])
        for name in ("Thomsen", "Extended")
    }
    in_plane = np.array([thomsen_limits.in_plane_groups(case) for case in cases])
    style.save(draw(in_plane, measured), sys.argv[1] if len(sys.argv) > 1 else "trust-map.png")
    warned = np.array([bool(as_warnings(thomsen_limits.in_plane_concerns(case))) for case in cases])
    rigid = np.array([case.insert.joint == "rigid" for case in cases])
    print("| Panels | Count | Deflection, % | Peak shear, % | Lowest shear, % |")
    print(_row("Thomsen, no warning, rigid or potted", measured["Thomsen"][~warned & rigid]))
    print(_row("Thomsen, no warning, uniform-shear", measured["Thomsen"][~warned & ~rigid]))
    print(_row("Thomsen, with the warning", measured["Thomsen"][warned]))
    print(_row("Extended, all", measured["Extended"]))
