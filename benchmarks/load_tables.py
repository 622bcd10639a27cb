"""`thomsen check --loads` as a whole command, on one geometry, as the table grows."""

from __future__ import annotations

import functools
import sys
from pathlib import Path

import numpy as np

import thomsen_fenicsx as tf
from benchmarks.harness import best_of, command, race, scratch, verdict

SATELLITE = Path(__file__).parents[1] / "examples" / "satellite-panel.toml"
AXIAL: dict[str, float] = {"Fz [N]": 500}
SIX = {
    "Fx [N]": 500,
    "Fy [N]": 500,
    "Fz [N]": 500,
    "Mx [N*mm]": 3e3,
    "My [N*mm]": 3e3,
    "Mz [N*mm]": 3e3,
}


def table_lines(spreads: dict[str, float], rows: int) -> list[str]:
    """Make the lines of a CSV table of seeded normal loads, with these standard deviations."""
    loads = np.random.default_rng(1).normal(size=(rows, len(spreads))) * list(spreads.values())
    lines = [",".join(["insert", "case", *spreads])]
    for index, row in enumerate(loads):
        insert, load_case = divmod(index, 50)
        lines.append(",".join([f"I{insert}", f"LC{load_case}", *(f"{load:.2f}" for load in row)]))
    return lines


def averaged_satellite(folder: Path, theory: str = "extended") -> Path:
    """Write the satellite example into a folder, with averaged directions and this theory."""
    case = folder / "case.toml"
    settings = f'theory = "{theory}"\ndirections = "averaged"'
    case.write_text(SATELLITE.read_text().replace('theory = "extended"', settings))
    return case


def measure(folder: Path, spreads: dict[str, float], most: float, theory: str) -> bool:
    """Time the command on tables of three lengths. 25,000 rows may take `most` times one row.

    The directions are averaged. benchmarks/directions.py times tables with the true ones.
    """
    case = averaged_satellite(folder, theory)
    commands = {}
    for rows in (1, 25_000, 250_000):
        file = folder / f"{rows}.csv"
        file.write_text("\n".join(table_lines(spreads, rows)))
        arguments = ("check", case, "--loads", file, "--no-cross-check")
        commands[f"{rows:,} rows"] = functools.partial(command, *arguments)
    costs = best_of(commands)
    print(f"{theory}: {', '.join(spreads)}")
    for name, cost in costs.items():
        print(f"  {name}: {cost.seconds:.2f} s, {cost.megabytes:.0f} MB")
    one, many, more = costs.values()
    met = [
        verdict("time, 25,000 rows / 1", many.seconds / one.seconds, most=most),
        verdict("time, 250,000 / 25,000", more.seconds / many.seconds, most=10),
        verdict("memory, 250,000 / 25,000", more.megabytes / many.megabytes, most=10),
    ]
    return all(met)


def own_geometry(folder: Path, spreads: dict[str, float], rows: int = 2000) -> bool:
    """Time a table whose every row has a panel of its own, against solving such rows one by one."""
    # Only averaged directions let the kernel solve the rows together.
    case = tf.load_case(SATELLITE).with_values({"model.directions": "averaged"})
    radii = ["potting.radius [mm]", *np.linspace(10, 20, rows).tolist()]
    plain_lines = table_lines(spreads, rows)
    lines = [f"{line},{radius}" for line, radius in zip(plain_lines, radii, strict=True)]
    few_rows = 8  # so few are solved one by one
    checks = {}
    for name, count in (("together", rows), ("one by one", few_rows)):
        file = folder / f"{name}.csv"
        file.write_text("\n".join(lines[: 1 + count]))
        checks[name] = functools.partial(tf.check_loads, case, file)
    times = race(checks, rounds=3)
    together = times["together"] / rows
    alone = times["one by one"] / few_rows
    print(f"own geometry, {', '.join(spreads)}")
    print(f"  {1e3 * together:.1f} ms a row, against {1e3 * alone:.0f} one by one")
    return verdict("one by one / together", alone / together, least=10)


if __name__ == "__main__":
    with scratch() as temporary:
        results = [
            measure(Path(temporary), spreads, most, theory)
            for theory in ("thomsen", "extended")
            for spreads, most in ((AXIAL, 3), (SIX, 10))
        ]
        results += [own_geometry(Path(temporary), spreads) for spreads in (AXIAL, SIX)]
    sys.exit(0 if all(results) else 1)
