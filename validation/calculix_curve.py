"""A load-deflection curve from CalculiX: CAX8R, with finite strains unless the case turns them off.

The core and any face with a strength yield by von Mises. An insert's top moves as one.
"""

from __future__ import annotations

import os
import subprocess
from pathlib import Path
from typing import Any

import numpy as np

from validation.calculix import Deck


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
    words = [x.split() for x in (folder / "panel.dat").read_text().splitlines() if x.strip()]
    shares, forces = [float(x[-1]) for x in words[::2]], [abs(float(x[1])) for x in words[1::2]]
    return to * np.array([0, *shares]), 180 * np.array([0, *forces])  # of a wedge of 2 degrees


def curve(deck: CurveDeck, to: float, steps: int, folder: Path) -> tuple[Any, Any]:
    (folder / "panel.inp").write_text(deck.stepped(to, steps))
    return run(folder, to)
