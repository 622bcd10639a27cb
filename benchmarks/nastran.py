"""`thomsen check --loads` on a .f06 file of 1 GB, every page of which holds bush forces."""

from __future__ import annotations

import sys
from pathlib import Path

import numpy as np

from benchmarks.harness import Cost, command, scratch, verdict
from benchmarks.load_tables import SATELLITE, averaged_satellite

ELEMENTS = 2000
ROWS_ON_A_PAGE = 50
_ROW = "0{:27}    " + 6 * "{:14.6E}" + "\n"


def write(path: Path, size: float) -> int:
    """Write subcases of seeded bush forces until the file has `size` bytes, and count its rows."""
    head = SATELLITE.with_name("satellite-box.f06").read_text().splitlines(keepends=True)[:7]
    random = np.random.default_rng(1)
    subcase = 0
    with path.open("w") as file:
        while file.tell() < size:
            subcase += 1
            loads = random.normal(size=(ELEMENTS, 6)) * np.repeat([200, 1000], 3)
            for element, row in enumerate(loads.tolist()):
                if element % ROWS_ON_A_PAGE == 0:
                    file.write("".join(head).replace("SUBCASE 1", f"SUBCASE {subcase}"))
                file.write(_ROW.format(element + 1, *row))
    return subcase * ELEMENTS


def _check(case: Path, folder: Path, size: float) -> Cost:
    """Check a case under a new file of `size` bytes in the folder, and print what that took."""
    file = folder / "run.f06"
    rows = write(file, size)
    cost = command("check", case, "--loads", file, "--axis", "x", "--units", "mm-N-MPa")
    print(f"{size / 1e6:,.0f} MB, {rows:,} rows: {cost.seconds:.0f} s, {cost.megabytes:.0f} MB")
    return cost


if __name__ == "__main__":
    with scratch() as folder:
        averaged = averaged_satellite(Path(folder))
        short, long = (_check(averaged, Path(folder), size) for size in (1e8, 1e9))
        print("With true directions, each row in its worst direction")
        _check(SATELLITE, Path(folder), size=1e8)
    met = [
        verdict("time, 1 GB / 100 MB", long.seconds / short.seconds, most=12),
        verdict("MB of memory for 1 GB", long.megabytes, most=500),
    ]
    sys.exit(0 if all(met) else 1)
