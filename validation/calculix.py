"""The axisymmetric solid in CalculiX (Debian's calculix-ccx), with CAX8 elements.

The deck is written from the case's given numbers alone: through or potted inserts, isotropic or
honeycomb cores, an axial load and pressures.
"""

from __future__ import annotations

import itertools
import os
import shutil
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from thomsen_fenicsx import Case

_CORNERS_THEN_SIDES = ((0, 0), (2, 0), (2, 2), (0, 2), (1, 0), (2, 1), (1, 2), (0, 1))


def is_installed() -> bool:
    return shutil.which("ccx") is not None


@dataclass(frozen=True)
class Density:
    """Cells across the potting, across the core and through it; and the core's last over first."""

    potting: int
    core: int
    through: int
    spread: float


def _material(name: str, table: Any) -> str:
    head = f"*MATERIAL,NAME={name}\n*ELASTIC"
    if table.__dict__.get("kind") == "honeycomb":
        plane = table.E / 1000  # CalculiX's axes are radial, axial, hoop
        moduli = f"{plane:.8g},0,{table.E:.8g},0,0,{plane:.8g},{table.G:.8g},{plane / 2:.8g},"
        return f"{head},TYPE=ORTHO\n{moduli}\n{table.G:.8g},0"
    return (
        f"{head}\n{table.E:.8g},{table.E / (2 * table.G) - 1 if table.nu is None else table.nu:.8g}"
    )


def _with_midpoints(lines: Any) -> Any:
    return np.interp(np.arange(2 * len(lines) - 1) / 2, np.arange(len(lines)), lines)


def _graded(start: float, end: float, cells: int, spread: float) -> Any:
    sizes = np.geomspace(1, spread, cells)
    return start + (end - start) * np.cumsum(sizes) / sizes.sum()


def _both_ends(start: float, end: float, cells: int) -> Any:
    return start + (end - start) * (1 - np.cos(np.pi * np.arange(1, cells + 1) / cells)) / 2


class Deck:
    def __init__(self, case: Case, density: Density) -> None:
        self.case, self.c, inner = case, case.core.thickness / 2, case.insert.radius
        radii = [[0.0], _both_ends(0, inner, density.potting)] if case.insert.length else [[inner]]
        if case.potting:
            radii.append(_both_ends(inner, case.potting_radius, density.potting))
        radii.append(_graded(case.potting_radius, case.panel.radius, density.core, density.spread))
        top, bottom = self.c + case.top_face.thickness, -self.c - case.bottom_face.thickness
        self.foot = top - (case.insert.length or 0.0)
        cuts = [-self.c, self.foot, self.c] if case.insert.length else [-self.c, self.c]
        core = [_both_ends(a, b, density.through) for a, b in itertools.pairwise(cuts)]
        self.r = _with_midpoints(np.concatenate(radii))
        self.z = _with_midpoints(np.concatenate([[bottom, -self.c], *core, [top]]))

    def node(self, i: int, j: int) -> int:
        return 1 + i * len(self.z) + j

    def _part(self, r: float, z: float) -> str:
        if r < self.case.insert.radius and z > self.foot:
            return "insert"
        if abs(z) > self.c:
            return "top_face" if z > 0 else "bottom_face"
        return "potting" if self.case.potting and r < self.case.potting_radius else "core"

    def _cells(self) -> Iterator[tuple[int, int]]:
        return itertools.product(range(0, len(self.r) - 1, 2), range(0, len(self.z) - 1, 2))

    def _mesh(self) -> Iterator[str]:
        yield "*NODE"
        for (i, r), (j, z) in itertools.product(enumerate(self.r), enumerate(self.z)):
            if not (i % 2 and j % 2):
                yield f"{self.node(i, j)},{r:.10g},{z:.10g}"
        parts: dict[str, list[str]] = {}
        for i, j in self._cells():
            nodes = ",".join(str(self.node(i + a, j + b)) for a, b in _CORNERS_THEN_SIDES)
            parts.setdefault(self._part(self.r[i + 1], self.z[j + 1]), []).append(
                f"{self.node(i, j)},{nodes}"
            )
        for name, elements in parts.items():
            yield from (
                f"*ELEMENT,TYPE=CAX8,ELSET={name}",
                *elements,
                _material(name, getattr(self.case, name)),
            )
            yield f"*SOLID SECTION,ELSET={name},MATERIAL={name}"

    def _pressures(self) -> Iterator[str]:
        case = self.case
        for i in range(0, len(self.r) - 1, 2):
            on_insert = self.r[i + 1] < case.insert.radius
            top = case.load.pressure_top - on_insert * case.load.axial / (
                np.pi * case.insert.radius**2
            )
            if top:
                yield f"*DLOAD\n{self.node(i, len(self.z) - 3)},P3,{top:.10g}"
            if case.load.pressure_bottom:
                yield f"*DLOAD\n{self.node(i, 0)},P1,{case.load.pressure_bottom:.10g}"

    def text(self) -> str:
        case, rows = self.case, range(len(self.z))
        watched = self.node(0, len(self.z) - 2)
        lines, loads = [*self._mesh(), f"*NSET,NSET=watched\n{watched}"], list(self._pressures())
        if case.insert.kind == "through" and case.insert.joint == "rigid":
            others = (self.node(0, j) for j in rows if self.node(0, j) != watched)
            lines += [f"*EQUATION\n2\n{node},2,1.,{watched},2,-1." for node in others]
            loads.append(f"*CLOAD\n{watched},2,{case.load.axial:.10g}")
        elif case.insert.kind == "through":
            shares = np.zeros(len(self.z))
            for j in rows[:-1:2]:
                shares[j : j + 3] += (
                    (self.z[j + 2] - self.z[j]) / case.thickness * np.array([1, 4, 1]) / 6
                )
            loads += [
                "*CLOAD",
                *(f"{self.node(0, j)},2,{case.load.axial * shares[j]:.10g}" for j in rows),
            ]
        held = "1,2" if case.panel.edge == "clamped" else "2,2"
        lines += [
            "*BOUNDARY",
            *(f"{self.node(0, j)},1,1\n{self.node(len(self.r) - 1, j)},{held}" for j in rows),
        ]
        return "\n".join(
            [*lines, "*STEP\n*STATIC", *loads, "*NODE PRINT,NSET=watched\nU\n*END STEP\n"]
        )


def run(folder: Path) -> float:
    """The deflection from the deck `panel.inp` in the folder."""
    environment = os.environ | {"OMP_NUM_THREADS": "1"}
    subprocess.run(["ccx", "panel"], cwd=folder, env=environment, capture_output=True, check=True)
    return float((folder / "panel.dat").read_text().split()[-2])


def deflection(case: Case, density: Density, folder: Path) -> float:
    (folder / "panel.inp").write_text(Deck(case, density).text())
    return run(folder)
