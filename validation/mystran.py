"""One CBUSH in MYSTRAN, an open Nastran: an independent reader of our card, and writer of forces.

The bush joins a grid on the panel, which is held, to a grid on the insert's top, which is loaded.
"""

from __future__ import annotations

import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from thomsen_fenicsx.arrays import FloatArray

_PANEL, _TOP, _SYSTEM = 1, 2, 5  # the two grids, and the insert's coordinate system
# A line of the printout with the six motions of the insert's top, in the basic system.
_TOP_MOTION = re.compile(rf"(?m)^ +{_TOP} +0((?: +[-+.\dE]+){{6}}) *$")


def _card(name: str, *fields: float | str) -> str:
    """Write a bulk data card in the large-field format, which keeps ten digits."""
    texts = [f"{field:16.9E}" if isinstance(field, float) else f"{field:>16}" for field in fields]
    texts += [" " * 16] * (-len(texts) % 8)  # lines of four fields come in pairs
    lines = ["".join(texts[i : i + 4]) for i in range(0, len(texts), 4)]
    return f"{name + '*':8}" + "\n*       ".join(lines) + "\n"


@dataclass(frozen=True)
class Joint:
    """How an insert's spring is modelled.

    Attributes:
        pbush: The card, with the property number 1.
        depth: Of the spring point below the top surface, in mm.
        axes: The insert's x, y and z as columns, in the model's basic system.
        end: The end of the bush that is on the panel, "a" or "b".
        has_cid: Whether the bush takes the insert's axes. If not, its x runs from GA to GB and its
            y is the insert's x.
    """

    pbush: str
    depth: float
    axes: FloatArray
    end: str
    has_cid: bool

    def _model_cards(self) -> str:
        """Write the cards for the insert's axes, the two grids, the bush and the support."""
        top = np.array([30.0, -20.0, 10.0])
        x, _, z = self.axes.T
        on_panel = top - 2 * self.depth * z  # the spring point is midway between the grids
        ends = (_PANEL, _TOP) if self.end == "a" else (_TOP, _PANEL)
        orientation = ("", "", "", _SYSTEM) if self.has_cid else x.tolist()
        origin_and_axis_points = np.concatenate([top, top + z, top + x])
        cards = [
            self.pbush,
            _card("CORD2R", _SYSTEM, 0, *origin_and_axis_points.tolist()),
            _card("GRID", _PANEL, "", *on_panel.tolist()),
            _card("GRID", _TOP, "", *top.tolist()),
            _card("CBUSH", 7, 1, *ends, *orientation),
            _card("SPC1", 1, 123456, _PANEL),
        ]
        return "".join(cards)

    def _deck(self, loads: FloatArray) -> str:
        """Write the whole input file, with a subcase for each row of Fx to Mz."""
        control = "SOL 101\nCEND\nECHO = NONE\nSPC = 1\nDISP = ALL\nELFORCE = ALL\n"
        bulk = self._model_cards()
        for subcase, load in enumerate(loads, start=1):
            control += f"SUBCASE {subcase}\n  LOAD = {subcase}\n"
            for name, vector in (("FORCE", load[:3]), ("MOMENT", load[3:])):
                bulk += _card(name, subcase, _TOP, 0, 1.0, *(self.axes @ vector).tolist())
        return f"{control}BEGIN BULK\n{bulk}ENDDATA\n"

    def run(self, loads: FloatArray, folder: Path) -> tuple[Path, FloatArray]:
        """Solve a subcase for each row of Fx to Mz, in the insert's axes at its top.

        Returns:
            The printout, and the top's motions in those same axes, a row for each subcase.
        """
        (folder / "joint.bdf").write_text(self._deck(loads))
        command = ["mystran", "joint.bdf"]
        subprocess.run(
            command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, check=True
        )
        printout = folder / "joint.F06"
        rows = _TOP_MOTION.findall(printout.read_text())
        # [subcase, translation or rotation, axis of the basic system]
        motions = np.array([row.split() for row in rows], dtype=float).reshape(-1, 2, 3)
        return printout, (motions @ self.axes).reshape(-1, 6)
