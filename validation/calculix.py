"""The axisymmetric solid in CalculiX (Debian's calculix-ccx), with CAX8 elements.

The deck is written from the case's given numbers alone: through or potted inserts; full, partial or
no potting; patches and doublers; isotropic or honeycomb cores; an axial load and pressures.
"""

from __future__ import annotations

import os
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from thomsen_fenicsx import Case
from validation.calculix_section import EMPTY, Density, Grading, Section

__all__ = ["Deck", "Density", "Grading", "deflection", "is_installed", "run", "stresses"]

_CORNERS_THEN_SIDES = ((0, 0), (2, 0), (2, 2), (0, 2), (1, 0), (2, 1), (1, 2), (0, 1))


def is_installed() -> bool:
    return shutil.which("ccx") is not None


def _material(name: str, table: Any) -> str:
    head, kind = f"*MATERIAL,NAME={name}\n*ELASTIC", table.__dict__.get("kind")
    if kind == "transversely-isotropic":
        raise ValueError(f"the deck has no law for a transversely isotropic {name}")
    if kind == "honeycomb":
        plane = table.in_plane_E or table.E / 1000  # CalculiX's axes are radial, axial, hoop
        moduli = f"{plane:.8g},0,{table.E:.8g},0,0,{plane:.8g},{table.G:.8g},{plane / 2:.8g},"
        return f"{head},TYPE=ORTHO\n{moduli}\n{table.G:.8g},0"
    return (
        f"{head}\n{table.E:.8g},{table.E / (2 * table.G) - 1 if table.nu is None else table.nu:.8g}"
    )


def _with_midpoints(lines: Any) -> Any:
    return np.interp(np.arange(2 * len(lines) - 1) / 2, np.arange(len(lines)), lines)


class Deck:
    """Cells lie between `radii` and between `heights`; nodes lie at `r` and `z`."""

    element_type = "CAX8"

    def __init__(self, case: Case, spacing: Density | Grading) -> None:
        self.case, self.section = case, Section(case)
        self.radii, self.heights = spacing.lines(self.section)
        self.parts = self.section.parts(self.radii, self.heights)
        self.r, self.z = _with_midpoints(self.radii), _with_midpoints(self.heights)

    def node(self, i: int, j: int) -> int:
        return 1 + i * len(self.z) + j

    def _node_of(self, part: str, i: int, j: int) -> int:
        """Parts are bonded, so they share their nodes."""
        return self.node(i, j)

    def element(self, column: int, row: int) -> int:
        return 1 + column * self.parts.shape[1] + row

    def _filled(self, column: int) -> range:
        """The rows of a column's cells that hold material."""
        rows = np.flatnonzero(self.parts[column] != EMPTY)
        return range(rows[0], rows[-1] + 1)

    def _edge(self, column: int) -> range:
        """The rows of the nodes up a column's side."""
        cells = self._filled(column)
        return range(2 * cells.start, 2 * cells.stop + 1)

    def _inelastic(self, part: str) -> list[str]:
        return []

    def _mesh(self) -> Iterator[str]:
        nodes: dict[int, tuple[int, int]] = {}
        elements: dict[str, list[str]] = {}
        for column, row in np.argwhere(self.parts != EMPTY).tolist():
            own = [(2 * column + a, 2 * row + b) for a, b in _CORNERS_THEN_SIDES]
            named = {self._node_of(self.parts[column, row], *x): x for x in own}
            nodes |= named
            numbers = [self.element(column, row), *named]
            elements.setdefault(self.parts[column, row], []).append(",".join(map(str, numbers)))
        yield "*NODE"
        yield from (f"{x},{self.r[i]:.10g},{self.z[j]:.10g}" for x, (i, j) in sorted(nodes.items()))
        for name, lines in elements.items():
            yield f"*ELEMENT,TYPE={self.element_type},ELSET={name}"
            yield from lines
            yield _material(name, getattr(self.case, name))
            yield from self._inelastic(name)
            yield f"*SOLID SECTION,ELSET={name},MATERIAL={name}"

    def _pressures(self) -> Iterator[str]:
        load, radius = self.case.load, self.case.insert.radius
        for column in range(len(self.parts)):
            rows, top = self._filled(column), load.pressure_top
            if self.parts[column, rows[-1]] == "insert":
                top -= load.axial / (np.pi * radius**2)
            if top:
                yield f"*DLOAD\n{self.element(column, rows[-1])},P3,{top:.10g}"
            if load.pressure_bottom:
                yield f"*DLOAD\n{self.element(column, rows[0])},P1,{load.pressure_bottom:.10g}"

    def _bore_traction(self) -> Iterator[str]:
        shares = np.zeros(len(self.z))
        for row, height in enumerate(np.diff(self.heights)):
            shares[2 * row : 2 * row + 3] += height * np.array([1, 4, 1])
        yield "*CLOAD"
        for j, force in enumerate(self.case.load.axial * shares / shares.sum()):
            yield f"{self.node(0, j)},2,{force:.10g}"

    def text(self, stressed: tuple[str, ...] = ()) -> str:
        """The deck, which prints the deflection and then the stresses in the parts named."""
        case, section = self.case, self.section
        watched = self.node(0, int(abs(self.z - (section.c + section.top) / 2).argmin()))
        inner = [self.node(0, j) for j in self._edge(0)]
        outer = [self.node(len(self.r) - 1, j) for j in self._edge(-1)]
        lines, loads = [*self._mesh(), f"*NSET,NSET=watched\n{watched}"], list(self._pressures())
        if case.insert.kind == "through" and case.insert.joint == "rigid":
            lines += [f"*EQUATION\n2\n{n},2,1.,{watched},2,-1." for n in inner if n != watched]
            loads.append(f"*CLOAD\n{watched},2,{case.load.axial:.10g}")
        elif case.insert.kind == "through":
            loads += self._bore_traction()
        held = "1,2" if case.panel.edge == "clamped" else "2,2"
        lines += ["*BOUNDARY", *(f"{n},1,1" for n in inner), *(f"{n},{held}" for n in outer)]
        prints = ["*NODE PRINT,NSET=watched\nU", *(f"*EL PRINT,ELSET={x}\nS" for x in stressed)]
        return "\n".join([*lines, "*STEP\n*STATIC", *loads, *prints, "*END STEP\n"])


def printed(folder: Path) -> list[str]:
    """The lines of numbers from solving the deck `panel.inp` in the folder."""
    environment = os.environ | {"OMP_NUM_THREADS": "1"}
    subprocess.run(["ccx", "panel"], cwd=folder, env=environment, capture_output=True, check=True)
    return _numbers(folder)


def _numbers(folder: Path) -> list[str]:
    lines = (folder / "panel.dat").read_text().splitlines()
    return [line for line in lines if line.lstrip()[:1].isdigit()]


def run(folder: Path) -> float:
    """The deflection from the deck `panel.inp` in the folder."""
    printed(folder)
    return printed_deflection(folder)


def printed_deflection(folder: Path) -> float:
    return float(_numbers(folder)[0].split()[2])


def deflection(case: Case, spacing: Density | Grading, folder: Path) -> float:
    (folder / "panel.inp").write_text(Deck(case, spacing).text())
    return run(folder)


def stresses(deck: Deck, parts: tuple[str, ...], folder: Path) -> Any:
    """Radial, axial, hoop and shear stress at the 3 by 3 integration points of every cell.

    The axes are the component, the points along r and the points along z. Other parts hold zeros.
    """
    (folder / "panel.inp").write_text(deck.text(parts))
    table = np.loadtxt(printed(folder)[1:], usecols=range(6))
    # CalculiX solves a wedge with 27 points a cell; the middle nine are in the r-z plane.
    table = table[(table[:, 1] >= 10) & (table[:, 1] <= 18)]
    column, row = np.divmod(table[:, 0].astype(int) - 1, deck.parts.shape[1])
    up, out = np.divmod(table[:, 1].astype(int) - 10, 3)
    values = np.zeros((4, 3 * deck.parts.shape[0], 3 * deck.parts.shape[1]))
    values[:, 3 * column + out, 3 * row + up] = table[:, 2:].T
    return values
