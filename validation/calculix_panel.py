"""A whole panel in CalculiX, with C3D20R bricks.

Only the mesh in plan is the solver's. What lies in each brick, the materials, the supports and the
loads are worked out here. Each ply is a layer of bricks, and potted inserts take Fz only.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from thomsen_fenicsx.case.whole import PanelCase
from thomsen_fenicsx.models.panel.model import mesh_of
from thomsen_fenicsx.models.panel.plan.resolution import Resolution
from thomsen_fenicsx.models.panel.plan.stacks import Stacks
from validation.calculix import printed

_CORNERS, _SIDES = [0, 2, 8, 6], [1, 5, 7, 3]  # of a cell's nine nodes


def _lines(numbers: Iterable[int]) -> str:
    return "\n".join(",".join(map(str, x)) + "," for x in itertools.batched(numbers, 12))


def _constants(table: Any) -> list[float]:
    """E1, E2, E3, nu12, nu13, nu23, G12, G13 and G23."""
    if hasattr(table, "E1"):
        E1, E2, nu, G = table.E1, table.E2, table.nu12, table.G12
        return [E1, E2, E2, nu, nu, 0.3, G, G, E2 / 2.6]
    if getattr(table, "kind", "") == "honeycomb":
        E = table.E
        return [E / 1e3, E / 1e3, E, 0, 0, 0, E / 2e3, table.G_L or table.G, table.G_W or table.G]
    return [*[table.E] * 3, *[table.nu] * 3, *[table.E / (2 + 2 * table.nu)] * 3]


class Deck:
    """`core` has the heights that part its bricks, in half thicknesses."""

    def __init__(self, case: PanelCase, resolution: Resolution, core: Iterable[float]) -> None:
        self.case, self.mesh = case, mesh_of(Stacks(case), resolution)
        c, self._plies = case.core.thickness / 2, list[tuple[float, float, Any, float]]()
        for face, up in ((case.top_face, 1), (case.bottom_face, -1)):
            laminate, z = face.laminate, c + face.thickness
            plies: Any = (
                zip(laminate.plies, laminate.angles, strict=True) if laminate else [(face, 0)]
            )
            for ply, angle in plies:
                self._plies.append((up * z, up * (z := z - ply.thickness), ply, angle))
        depths = {
            x
            for own in case.alone.values()
            for x in (own.insert.length, own.potting and own.potting.depth)
            if x
        }
        heights = [
            *(c * x for x in core),
            *(z for x in self._plies for z in x[:2]),
            *(case.top - x for x in depths),
        ]
        self.z = np.unique(np.round(heights, 9))
        self._middles = self.mesh.place(np.arange(len(self.mesh.cells)), 0.5 + 0.5j)
        cells, count = self.mesh.cells, len(self.mesh.nodes)
        rows = [
            cells[:, x] + k * count
            for x, k in zip(
                [_CORNERS] * 2 + [_SIDES] * 2 + [_CORNERS], (0, 2, 0, 2, 1), strict=True
            )
        ]
        self.bricks = 1 + np.vstack(
            [np.hstack(rows) + 2 * k * count for k in range(len(self.z) - 1)]
        )
        self._numbers = np.unique(self.bricks)
        level, node = np.divmod(self._numbers - 1, count)
        self._places = self.mesh.nodes[node]
        self._heights = np.interp(level / 2, range(len(self.z)), self.z)
        self._tied = {name: x for x in case.brackets for name in x.inserts}
        bodies = dict.fromkeys(self._tied.get(x.name, x) for x in map(self._plain, case.inserts))
        self._pivots = {x: self._numbers[-1] + 1 + 2 * i for i, x in enumerate(bodies)}

    @staticmethod
    def _plain(insert: Any) -> Any:
        return insert.model_copy(update={"insert": None, "potting": None})

    def _filling(self, place: complex, z: float) -> tuple[Any, float]:
        found: tuple[Any, float] = self.case.core, 0.0
        for x, own in zip(self.case.inserts, self.case.alone.values(), strict=True):
            away, down = abs(place - complex(x.x, x.y)), self.case.top - z
            if away < own.insert.radius and down < (own.insert.length or 0):
                return own.insert, 0.0
            if own.potting and away < own.potting_radius and down < (own.potting.depth or math.inf):
                found = own.potting, 0.0
        return next(
            ((ply, angle) for a, b, ply, angle in self._plies if (z - a) * (z - b) < 0), found
        )

    def _sections(self) -> Iterator[str]:
        sets: dict[tuple[tuple[float, ...], float], list[int]] = {}
        each = itertools.product((self.z[:-1] + self.z[1:]) / 2, self._middles.tolist())
        for number, (z, place) in enumerate(each, start=1):
            table, angle = self._filling(place, z)
            sets.setdefault((tuple(_constants(table)), angle), []).append(number)
        for i, ((constants, angle), numbers) in enumerate(sets.items()):
            c, s = math.cos(math.radians(angle)), math.sin(math.radians(angle))
            yield f"*ELSET,ELSET=S{i}\n{_lines(numbers)}\n*MATERIAL,NAME=M{i}"
            yield "*ELASTIC,TYPE=ENGINEERING CONSTANTS\n" + ",".join(
                f"{x:.9g}" for x in constants[:8]
            )
            yield f"{constants[8]:.9g}"
            yield f"*ORIENTATION,NAME=O{i}\n{c:.9f},{s:.9f},0,{-s:.9f},{c:.9f},0"
            yield f"*SOLID SECTION,ELSET=S{i},MATERIAL=M{i},ORIENTATION=O{i}"

    def _within(self, insert: Any) -> Any:
        reach = self.case.alone[insert.name].insert.radius * (1 + 1e-6)
        return abs(self._places - complex(insert.x, insert.y)) < reach

    def _bodies(self) -> Iterator[str]:
        for i, (body, pivot) in enumerate(self._pivots.items()):
            own = [x for x in self.case.inserts if x.name in getattr(body, "inserts", [body.name])]
            if self.case.alone[own[0].name].insert.kind == "through":
                place = f"{body.x},{body.y},{self.case.top + getattr(body, 'height', 0)}"
                nodes = self._numbers[np.any([*map(self._within, own)], axis=0)]
                yield f"*NODE,NSET=PIVOTS\n{pivot},{place}\n{pivot + 1},{place}"
                yield f"*NSET,NSET=B{i}\n{_lines(nodes)}"
                yield f"*RIGID BODY,NSET=B{i},REF NODE={pivot},ROT NODE={pivot + 1}"

    def _supports(self) -> Iterator[str]:
        panel = self.case.panel
        depths = panel.depths(self._places.real, self._places.imag)
        for i, (edge, depth) in enumerate(zip(panel.edges.values(), depths, strict=True)):
            held = {"clamped": (1, 2, 3), "simply-supported": (2 if i < 2 else 1, 3), "free": ()}[
                edge
            ]
            yield from (
                f"*BOUNDARY\n{x},{k},{k}" for x in self._numbers[abs(depth) < 1e-6] for k in held
            )

    def _loads(self) -> Iterator[str]:
        count, pressures = (
            len(self._middles),
            np.full(len(self._middles), self.case.load.pressure_top),
        )
        for body, pivot in self._pivots.items():
            if (own := self.case.alone.get(body.name)) and own.insert.kind == "potted":
                is_on = abs(self._middles - complex(body.x, body.y)) < own.insert.radius
                pressures -= is_on * body.Fz / (math.pi * own.insert.radius**2)
            else:
                yield from (
                    f"*CLOAD\n{pivot + k // 3},{k % 3 + 1},{x}" for k, x in enumerate(body.load)
                )
        first = len(self.bricks) - count + 1
        yield from (f"*DLOAD\n{first + i},P2,{x:.9g}" for i, x in enumerate(pressures) if x)

    def write(self, folder: Path, points: Any, z: Any) -> None:
        """It is to print the stresses round these points, and the rigid inserts' motions."""
        cell, at = self.mesh.locate(points)
        layer = np.searchsorted(self.z[1:-1], z)
        self._wanted = 1 + cell + len(self._middles) * layer
        self._at = np.array([at.real, at.imag, (z - self.z[layer]) / np.diff(self.z)[layer]])
        nodes = zip(self._numbers, self._places, self._heights, strict=True)
        text = ["*NODE", *(f"{i},{x.real:.9g},{x.imag:.9g},{z:.9g}" for i, x, z in nodes)]
        text += [
            "*ELEMENT,TYPE=C3D20R",
            *(_lines([i, *x])[:-1] for i, x in enumerate(self.bricks.tolist(), 1)),
        ]
        text += [*self._sections(), *self._bodies(), *self._supports()]
        text += [
            "*ELSET,ELSET=READ",
            _lines(np.unique(self._wanted)),
            "*STEP",
            "*STATIC",
            *self._loads(),
        ]
        text += ["*NODE PRINT,NSET=PIVOTS\nU\n*EL PRINT,ELSET=READ,GLOBAL=YES\nS\n*END STEP\n"]
        (folder / "panel.inp").write_text("\n".join(text))

    def run(self, folder: Path) -> tuple[dict[str, Any], Any, Any]:
        """Motions by name, and [(xx, yy, zz, xy, yz, zx), point] from the Gauss points: of each
        brick alone, and averaged where the bricks that are read meet.
        """
        rows = [x.split() for x in printed(folder) if x.split() and x.split()[0].isdigit()]
        moved = {int(x[0]): np.array(x[1:4], float) for x in rows if len(x) < 8}
        table = np.array([x[:8] for x in rows if len(x) >= 8], float).reshape(-1, 8, 8)
        table = table[np.argsort(table[:, 0, 0])]
        outwards = 0.5 + np.array([[1, -1], [-1, 1]]) * math.sqrt(3) / 2
        at_corners = np.kron(outwards, np.kron(outwards, outwards)) @ table[..., [2, 3, 4, 5, 7, 6]]
        corners = self.bricks[table[:, 0, 0].astype(int) - 1][:, [0, 1, 3, 2, 4, 5, 7, 6]]
        sums = np.zeros((corners.max() + 1, 6))
        np.add.at(sums, corners, at_corners)
        averaged = sums[corners] / np.bincount(corners.ravel())[corners, None]
        shares = np.stack([1 - self._at, self._at], axis=-1)
        own = np.searchsorted(table[:, 0, 0], self._wanted)
        alone, smooth = (
            np.einsum("pi,pj,pk,pkjic->cp", *shares, x[own].reshape(-1, 2, 2, 2, 6))
            for x in (at_corners, averaged)
        )
        motions = {}
        for x in self.case.inserts:
            body: Any = self._tied.get(x.name, self._plain(x))
            if (pivot := self._pivots[body]) in moved:
                arm, turn = (
                    [x.x - body.x, x.y - body.y, -getattr(body, "height", 0)],
                    moved[pivot + 1],
                )
                motions[x.name] = np.append(moved[pivot] + np.cross(turn, arm), turn)
        return motions, alone, smooth


def rings(case: PanelCase, count: int = 120) -> Any:
    """[insert, point]: the circles of `shear_near`, a tenth of the core's thickness out."""
    turn = np.exp(2j * np.pi * np.arange(count) / count)
    own = zip(case.inserts, case.alone.values(), strict=True)
    return np.array(
        [complex(x.x, x.y) + (y.potting_radius + case.core.thickness / 10) * turn for x, y in own]
    )
