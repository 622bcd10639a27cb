"""Allowables against separate checks, and the ellipse's worst point against random ones.

Run `python -m validation.allowables [CASE]...`. docs/theory/allowables.md has its results.
"""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path

import numpy as np

import thomsen_fenicsx as tf
from thomsen_fenicsx.jobs.allowables.interaction import Interaction
from thomsen_fenicsx.jobs.allowables.outcome import AllowablesRow

CASES = (
    "examples/satellite-panel.toml",
    "examples/boat-backing-plate.toml",
    "examples/race-car-tub.toml",
    "tests/data/joints/screw-by-hand.toml",
)
AS_LOADS = {
    "pull": ("axial", 1),
    "push": ("axial", -1),
    "shear": ("shear", 1),
    "moment": ("moment", 1),
    "torque": ("torque", 1),
}
_RANDOM_POINTS = 400


def at_rest(case: tf.Case) -> tf.Case:
    """Give the case with no load but its preload and its change of temperature."""
    return case.with_values({f"load.{key}": 0.0 for key in case.load.growing})


def margins_at_allowables(case: tf.Case, row: AllowablesRow) -> dict[str, float]:
    """Check the case under each allowable of a row, and give the least margin by any theory."""
    margins = {}
    for name, (key, sign) in AS_LOADS.items():
        if isinstance(value := row[name], float):
            check = tf.check(at_rest(case).with_values({f"load.{key}": sign * value}))
            margins[name] = min(each.margin for each in (check, check.cross_check) if each)
    return margins


def shares_by_load_table(case: tf.Case, loads: np.ndarray) -> np.ndarray:
    """Give 1 + the least margin of each row of axial load, complex shear and complex moment."""
    axial, shear, moment = np.transpose(loads)
    columns = np.transpose([axial.real, shear.real, shear.imag, -moment.imag, moment.real])
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder) / "loads.csv"
        header = "Fz [N],Fx [N],Fy [N],Mx [N*mm],My [N*mm]"
        np.savetxt(table, columns, fmt="%.6f", delimiter=",", header=header, comments="")
        check = tf.check_loads(at_rest(case), table)
    return 1 + np.min([each.margin for each in (check, check.cross_check) if each], axis=0)


def random_points(interaction: Interaction, count: int, seed: int = 0) -> np.ndarray:
    """Draw loads [point, (axial, shear, moment)] on the ellipse, in random directions."""
    random = np.random.default_rng(seed)
    on_sphere = random.normal(size=(count, 3))
    on_sphere /= np.linalg.norm(on_sphere, axis=1, keepdims=True)
    half_axes = {name: value or 0.0 for name, value in interaction.ellipse.items()}
    axial, shear, moment = on_sphere.T
    turns = np.exp(2j * np.pi * random.random((2, count)))
    return np.transpose(
        [
            axial * np.where(axial > 0, half_axes["pull"], half_axes["push"]),
            shear * half_axes["shear"] * turns[0],
            moment * half_axes["moment"] * turns[1],
        ]
    )


def main(files: list[str]) -> None:
    """Print each case's largest margin at an allowable, and its least shares."""
    for file in files:
        case = tf.load_case(file)
        found = tf.allowables(case)
        largest = max(map(abs, margins_at_allowables(case, found.rows[0]).values()))
        line = f"{Path(file).stem:22} largest |margin| {largest:.1e}"
        if found.interaction:
            shares = shares_by_load_table(case, random_points(found.interaction, _RANDOM_POINTS))
            line += f"  least share {found.interaction.worst.share:.3f}, random {shares.min():.3f}"
        print(line, flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or list(CASES))
