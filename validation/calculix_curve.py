"""A load-deflection curve from CalculiX: CAX8R, with finite strains unless the case turns them off.

The core and any face with a strength yield by von Mises. An insert's top moves as one.

Run `python -m validation.calculix_curve` to compare both models with it on seeded foam panels,
up to 0.3 core thicknesses. It exits 1 if either is 5 % off within the verified range.
"""

from __future__ import annotations

import itertools
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import thomsen_fenicsx as tf
from thomsen_fenicsx.nonlinear.curve import VERIFIED
from validation.calculix import Deck, Density
from validation.margin_panels import described
from validation.panels import TYPICAL

PANELS = 24
# A step's share of the deflection, and its axial force. Newer versions print headings between them.
_TOTAL_FORCE = re.compile(r"total force .* time\s+(\S+)\s+\S+\s+(\S+)")


class CurveDeck(Deck):
    element_type = "CAX8R"

    def _inelastic(self, part: str) -> list[str]:
        table = getattr(self.case, part)
        is_core = part.startswith("core")
        strength = (
            3**0.5 * table.shear_strength if is_core else part != "potting" and table.strength
        )
        return [f"*PLASTIC\n{strength:.8g},0\n{strength:.8g},10"] if strength else []

    def stepped(self, to: float, steps: int) -> str:
        case = self.case
        inner = [self.node(0, j) for j in self._edge(0)]
        outer = [self.node(len(self.r) - 1, j) for j in self._edge(-1)]
        driven = inner
        if case.insert.kind == "potted":
            across = np.flatnonzero(self.r < case.insert.radius * (1 + 1e-9))
            driven = [self.node(i, self._edge(0)[-1]) for i in across.tolist()]
        held = "1,2" if case.panel.edge == "clamped" else "2,2"
        lines = [*self._mesh(), "*NSET,NSET=driven", *map(str, driven), "*BOUNDARY"]
        lines += [*(f"{n},1,1" for n in inner), *(f"{n},{held}" for n in outer)]
        lines.append(f"*STEP,INC=1000{',NLGEOM' if case.model.large_deflection else ''}")
        lines.append(f"*STATIC\n{1 / steps:.8g},1,1e-4,{1 / steps:.8g}")
        lines.append(f"*BOUNDARY\ndriven,2,2,{np.copysign(to, case.load.axial):.8g}")
        return "\n".join([*lines, "*NODE PRINT,NSET=driven,TOTALS=ONLY\nRF\n*END STEP\n"])


def run(folder: Path, to: float) -> tuple[Any, Any]:
    """Deflections and loads from the deck `panel.inp`, as far as CalculiX gets."""
    environment = os.environ | {"OMP_NUM_THREADS": "1"}
    subprocess.run(["ccx", "panel"], cwd=folder, env=environment, capture_output=True, check=False)
    steps = _TOTAL_FORCE.findall((folder / "panel.dat").read_text())
    shares = [float(share) for share, _ in steps]
    forces = [abs(float(force)) for _, force in steps]
    return to * np.array([0, *shares]), 180 * np.array([0, *forces])  # of a wedge of 2 degrees


def curve(deck: CurveDeck, to: float, steps: int, folder: Path) -> tuple[Any, Any]:
    (folder / "panel.inp").write_text(deck.stepped(to, steps))
    return run(folder, to)


def _foam_panels() -> Iterator[tf.Case]:
    """Every other one has metal faces, and every third is pushed."""
    for seed in itertools.count():
        case = TYPICAL.draw(seed)
        if case.core.kind == "isotropic" and case.insert.joint == "rigid" and case.potting:
            values = {"core.shear_strength": 0.03 * case.core.law.G}
            values["load.axial"] = 1.0 if seed % 3 else -1.0
            for face in ("top_face", "bottom_face") if seed % 2 else ():
                values[f"{face}.strength"] = 0.005 * getattr(case, face).E
            yield case.with_values(values)


def _errors(case: tf.Case, folder: Path) -> list[float]:
    """The largest by each model: within the verified range, and beyond it as far as both get."""
    end = VERIFIED * case.core.thickness
    deflection, load = (
        x[1:] for x in curve(CurveDeck(case, Density(4, 28, 5, 30)), 2 * end, 24, folder)
    )
    found = []
    for model in ("1d", "2d"):
        ours = tf.curve(
            case.with_values({"model.refinement": 1 if model == "1d" else 0.6}), 2 * end, model
        )
        errors = np.interp(deflection, ours.deflection, ours.load, right=np.nan) / load - 1
        is_verified = deflection <= ours.verified_up_to * 1.001
        for within in (is_verified, ~is_verified):
            found.append(max(errors[within], key=abs, default=np.nan))
    print(
        *(f"{x:+.1%}" for x in found),
        f"to {deflection[-1] / end:.1f};",
        described(case),
        flush=True,
    )
    return found


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        cases = itertools.islice(_foam_panels(), PANELS)
        table = np.array([_errors(x, Path(scratch)) for x in cases])
    for name, column in zip(("1D", "1D beyond", "2D", "2D beyond"), table.T, strict=True):
        low, middle, high = np.nanquantile(column, [0, 0.5, 1])
        print(f"{name}: median {middle:+.1%}, from {low:+.1%} to {high:+.1%}")
    sys.exit(int(not abs(table[:, ::2]).max() <= 0.05))
