"""Warm commands, against the bare import of DOLFINx."""

from __future__ import annotations

import compileall
import functools
import subprocess
import sys
from pathlib import Path

from benchmarks.harness import THOMSEN, race, scratch, verdict

ROOT = Path(__file__).parents[1]
CHECK = [*THOMSEN, "check", str(ROOT / "examples/satellite-panel.toml")]
QUICK = ["--no-pictures", "--no-evidence"]

if __name__ == "__main__":
    compileall.compile_dir(ROOT / "thomsen_fenicsx", quiet=1)  # as any installation is
    with scratch() as folder:
        lines = {
            "import dolfinx": [sys.executable, "-c", "from mpi4py import MPI; import dolfinx"],
            "thomsen check": CHECK,
            "thomsen check --out": [*CHECK, "--out", folder],
            "with no pictures or evidence": [*CHECK, "--out", folder, *QUICK],
        }
        run = functools.partial(subprocess.run, capture_output=True, check=True)
        times = race({name: functools.partial(run, line) for name, line in lines.items()}, 7)
    for name, seconds in times.items():
        print(f"{name}: {seconds:.2f} s")
    bare, check, written, quickly_written = times.values()
    met = [
        verdict("check / import", check / bare, most=2),
        verdict("--out / check", written / check, most=3),
        verdict("--out with no pictures or evidence / check", quickly_written / check, most=3),
    ]
    sys.exit(0 if all(met) else 1)
