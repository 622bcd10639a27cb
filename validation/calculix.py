"""The axisymmetric solid in CalculiX (Debian's calculix-ccx), with CAX8 elements.

The deck is written from the case's given numbers alone: through or potted inserts; full, partial or
no potting; patches and doublers; isotropic or honeycomb cores; an axial load and pressures.
Units are N, mm and MPa. CalculiX's degree of freedom 1 is radial, and 2 is axial.
"""

from __future__ import annotations

import os
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from thomsen_fenicsx import Case
from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.fills import Fill
from thomsen_fenicsx.case.sheets import Isotropic
from validation.calculix_section import EMPTY, Density, Grading, Section

__all__ = ["Deck", "Density", "Grading", "deflection", "is_installed", "run", "stresses"]

# An element's nodes in CalculiX's order, as steps along r and z from its lower inner corner.
_CORNERS_THEN_SIDES = ((0, 0), (2, 0), (2, 2), (0, 2), (1, 0), (2, 1), (1, 2), (0, 1))
LOWER_SIDE, UPPER_SIDE = 1, 3  # CalculiX's numbers for an element's sides
INNERMOST, OUTERMOST = 0, -1  # columns of cells


def is_installed() -> bool:
    """Say whether CalculiX's solver, ccx, is on the path."""
    return shutil.which("ccx") is not None


def _material_card(name: str, material: Fill | Isotropic) -> str:
    """Write the elastic constants of a part, which must be isotropic or a honeycomb."""
    head = f"*MATERIAL,NAME={name}\n*ELASTIC"
    E, G, nu = material.E, material.G, material.nu
    assert E is not None
    if isinstance(material, Fill) and material.kind == "transversely-isotropic":
        raise ValueError(f"the deck has no law for a transversely isotropic {name}")
    if isinstance(material, Fill) and material.kind == "honeycomb":
        in_plane = material.in_plane_E or E / 1000  # CalculiX's axes are radial, axial, hoop
        moduli = f"{in_plane:.8g},0,{E:.8g},0,0,{in_plane:.8g},{G:.8g},{in_plane / 2:.8g},"
        return f"{head},TYPE=ORTHO\n{moduli}\n{G:.8g},0"
    if nu is None:
        assert G is not None
        nu = E / (2 * G) - 1
    return f"{head}\n{E:.8g},{nu:.8g}"


def _with_midpoints(lines: FloatArray) -> FloatArray:
    """Put a coordinate halfway between each pair of lines, for the elements' mid-side nodes."""
    return np.interp(np.arange(2 * len(lines) - 1) / 2, np.arange(len(lines)), lines)


class Deck:
    """The input of CalculiX for a round case, on a grid of rectangular cells.

    Cells lie between `radii` and between `heights`, and `parts[column, row]` names their materials.
    Node (i, j) lies at `r[i]` and `z[j]`.
    """

    element_type = "CAX8"

    def __init__(self, case: Case, spacing: Density | Grading) -> None:
        self.case = case
        self.section = Section(case)
        self.radii, self.heights = spacing.lines(self.section)
        self.parts = self.section.parts(self.radii, self.heights)
        self.r = _with_midpoints(self.radii)
        self.z = _with_midpoints(self.heights)

    def node(self, i: int, j: int) -> int:
        """Give CalculiX's number for the node at `r[i]` and `z[j]`."""
        return 1 + i * len(self.z) + j

    def _node_in_part(self, part: str, i: int, j: int) -> int:
        """Give the number of a part's node (i, j). Parts are bonded, so they share their nodes."""
        return self.node(i, j)

    def element(self, column: int, row: int) -> int:
        """Give CalculiX's number for the element in a cell."""
        return 1 + column * self.parts.shape[1] + row

    def _filled_rows(self, column: int) -> range:
        """Give the rows of a column's cells that hold material."""
        rows = np.flatnonzero(self.parts[column] != EMPTY)
        return range(rows[0], rows[-1] + 1)

    def _node_rows(self, column: int) -> range:
        """Give the index j of each node up the side of a column's material."""
        rows = self._filled_rows(column)
        return range(2 * rows.start, 2 * rows.stop + 1)

    def _inner_nodes(self) -> list[int]:
        """List the nodes up the bore, or up the axis under a potted insert."""
        return [self.node(0, j) for j in self._node_rows(INNERMOST)]

    def _outer_nodes(self) -> list[int]:
        """List the nodes up the panel's supported edge."""
        return [self.node(len(self.r) - 1, j) for j in self._node_rows(OUTERMOST)]

    def _watched_node(self) -> int:
        """Give the node whose deflection is printed: innermost, and mid-way up the top face."""
        top_face_middle = (self.section.c + self.section.top) / 2
        return self.node(0, int(abs(self.z - top_face_middle).argmin()))

    def _plasticity_cards(self, part: str) -> list[str]:
        """Write what follows a part's elastic constants. A linear deck has nothing there."""
        return []

    def _mesh_cards(self) -> Iterator[str]:
        """Write the nodes, and then each part's elements and material."""
        grid_points: dict[int, tuple[int, int]] = {}  # (i, j), by node number
        element_lines: dict[str, list[str]] = {}  # by part
        for column, row in np.argwhere(self.parts != EMPTY).tolist():
            part = self.parts[column, row]
            points = [(2 * column + out, 2 * row + up) for out, up in _CORNERS_THEN_SIDES]
            nodes = [self._node_in_part(part, i, j) for i, j in points]
            grid_points.update(zip(nodes, points, strict=True))
            numbers = [self.element(column, row), *nodes]
            element_lines.setdefault(part, []).append(",".join(map(str, numbers)))
        yield "*NODE"
        for node, (i, j) in sorted(grid_points.items()):
            yield f"{node},{self.r[i]:.10g},{self.z[j]:.10g}"
        for part, lines in element_lines.items():
            yield f"*ELEMENT,TYPE={self.element_type},ELSET={part}"
            yield from lines
            yield _material_card(part, getattr(self.case, part))
            yield from self._plasticity_cards(part)
            yield f"*SOLID SECTION,ELSET={part},MATERIAL={part}"

    def _support_cards(self) -> Iterator[str]:
        """Fix the inner nodes radially, and the outer ones axially or, if clamped, both ways."""
        outer_dofs = "1,2" if self.case.panel.edge == "clamped" else "2,2"
        yield "*BOUNDARY"
        yield from (f"{node},1,1" for node in self._inner_nodes())
        yield from (f"{node},{outer_dofs}" for node in self._outer_nodes())

    def _pressure_card(self, column: int, side: int, pressure: float) -> str:
        """Write a pressure on the `UPPER_SIDE` or the `LOWER_SIDE` of a column's material."""
        rows = self._filled_rows(column)
        row = rows[-1] if side == UPPER_SIDE else rows[0]
        return f"*DLOAD\n{self.element(column, row)},P{side},{pressure:.10g}"

    def _pressure_cards(self) -> Iterator[str]:
        """Write the pressures on both surfaces. A potted insert's load is spread over its top."""
        load = self.case.load
        for column in range(len(self.parts)):
            pressure_top = load.pressure_top
            top_row = self._filled_rows(column)[-1]
            if self.parts[column, top_row] == "insert":
                pressure_top -= load.axial / (np.pi * self.case.insert.radius**2)
            if pressure_top:
                yield self._pressure_card(column, UPPER_SIDE, pressure_top)
            if load.pressure_bottom:
                yield self._pressure_card(column, LOWER_SIDE, load.pressure_bottom)

    def _bore_traction_cards(self) -> Iterator[str]:
        """Write the axial load as a uniform shear up the bore, shared out by Simpson's rule."""
        shares = np.zeros(len(self.z))
        for row, height in enumerate(np.diff(self.heights)):
            shares[2 * row : 2 * row + 3] += height * np.array([1, 4, 1])
        yield "*CLOAD"
        for j, force in enumerate(self.case.load.axial * shares / shares.sum()):
            yield f"{self.node(0, j)},2,{force:.10g}"

    def text(self, stressed: tuple[str, ...] = ()) -> str:
        """Write the deck, which prints the deflection and then the stresses in the parts named."""
        insert = self.case.insert
        watched = self._watched_node()
        model = [*self._mesh_cards(), f"*NSET,NSET=watched\n{watched}"]
        loads = list(self._pressure_cards())
        if insert.kind == "through" and insert.joint == "rigid":
            followers = [node for node in self._inner_nodes() if node != watched]
            model += [f"*EQUATION\n2\n{node},2,1.,{watched},2,-1." for node in followers]
            loads.append(f"*CLOAD\n{watched},2,{self.case.load.axial:.10g}")
        elif insert.kind == "through":
            loads += self._bore_traction_cards()
        model += self._support_cards()
        prints = ["*NODE PRINT,NSET=watched\nU"]
        prints += [f"*EL PRINT,ELSET={part}\nS" for part in stressed]
        return "\n".join([*model, "*STEP\n*STATIC", *loads, *prints, "*END STEP\n"])


def run_ccx(folder: Path, must_finish: bool = True) -> None:
    """Solve the deck `panel.inp` in the folder on one thread. CalculiX prints to `panel.dat`."""
    environment = os.environ | {"OMP_NUM_THREADS": "1"}
    subprocess.run(
        ["ccx", "panel"], cwd=folder, env=environment, capture_output=True, check=must_finish
    )


def _lines_of_numbers(folder: Path) -> list[str]:
    """Read what CalculiX has printed in the folder, without its headings."""
    lines = (folder / "panel.dat").read_text().splitlines()
    return [line for line in lines if line.lstrip()[:1].isdigit()]


def printed(folder: Path) -> list[str]:
    """Solve the deck `panel.inp` in the folder, and give the lines of numbers that it prints."""
    run_ccx(folder)
    return _lines_of_numbers(folder)


def printed_deflection(folder: Path) -> float:
    """Read the watched node's deflection, in mm, from a solve that has run in the folder."""
    _node, _radial, axial, *_ = _lines_of_numbers(folder)[0].split()
    return float(axial)


def run(folder: Path) -> float:
    """Solve the deck `panel.inp` in the folder, and give its deflection in mm."""
    run_ccx(folder)
    return printed_deflection(folder)


def deflection(case: Case, spacing: Density | Grading, folder: Path) -> float:
    """Write a case's deck in the folder, solve it, and give the insert's deflection in mm."""
    (folder / "panel.inp").write_text(Deck(case, spacing).text())
    return run(folder)


def stresses(deck: Deck, parts: tuple[str, ...], folder: Path) -> FloatArray:
    """Solve a deck for the radial, axial, hoop and shear stress in the parts named, in MPa.

    The array is [component, point along r, point along z], at the 3 by 3 integration points of
    every cell. Other parts hold zeros.
    """
    (folder / "panel.inp").write_text(deck.text(parts))
    _deflection_line, *stress_lines = printed(folder)
    elements, points, *components = np.loadtxt(stress_lines, usecols=range(6), unpack=True)
    # CalculiX solves a wedge with 27 points a cell; the middle nine are in the r-z plane.
    is_in_plane = (points >= 10) & (points <= 18)
    columns, rows = deck.parts.shape
    column, row = np.divmod(elements[is_in_plane].astype(int) - 1, rows)
    up, out = np.divmod(points[is_in_plane].astype(int) - 10, 3)
    values = np.zeros((4, 3 * columns, 3 * rows))
    values[:, 3 * column + out, 3 * row + up] = np.array(components)[:, is_in_plane]
    return values
