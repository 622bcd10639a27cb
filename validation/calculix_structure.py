"""A panel that stands on its inserts and carries boxes on pinned feet, in CalculiX.

Its edges are free, its inserts are rigid, and its loads are accelerations. A box is one rigid brick
with the bracket's mass and inertia.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.layout import Bracket
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.models.panel.plan.resolution import Resolution
from validation.calculix import run_ccx
from validation.calculix_panel import Deck

_MOTIONS = ("ux", "uy", "uz", "rx", "ry", "rz")
_GRAVITY = 9806.65  # mm/s^2
_TONNES_PER_KG = 1e-3
# The corners of a brick about its centre, in CalculiX's order and in units of its sides.
_CORNERS = np.array(
    [
        (x, y, z)
        for z in (-0.5, 0.5)
        for x, y in ((-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5))
    ]
)


class StructureDeck(Deck):
    """The input for CalculiX of such a panel, in N, mm and t. The arguments are `Deck`'s."""

    def __init__(self, case: Case, resolution: Resolution, core_levels: Iterable[float]) -> None:
        # With pinned feet, each insert is a body of its own.
        super().__init__(Case.read(case.given() | {"brackets": []}), resolution, core_levels)
        self._brackets = case.brackets
        self._pivot_of = dict(zip(case.layout.insert_indices, self._pivots.tolist(), strict=True))

    def _box_cards(self, index: int, bracket: Bracket) -> Iterator[str]:
        """Yield a bracket's brick, and the equations that pin it to its inserts."""
        assert bracket.feet == "pinned"
        assert bracket.mass
        assert bracket.inertia
        sides = np.sqrt(6 * (sum(bracket.inertia) - 2 * np.array(bracket.inertia)) / bracket.mass)
        centre = np.array([bracket.x, bracket.y, self.case.sandwich.top + bracket.height])
        *corners, pivot, turn = self._pivots[-1] + 2 + 10 * index + np.arange(10)
        yield f"*NODE,NSET=BOX{index}"
        for node, place in zip(corners, centre + _CORNERS * sides, strict=True):
            yield f"{node},{','.join(f'{value:.9g}' for value in place)}"
        yield f"*NODE\n{pivot},{','.join(map(str, centre))}\n{turn},0,0,0"
        yield f"*ELEMENT,TYPE=C3D8,ELSET=BOX{index}"
        yield f"{len(self.bricks) + 1 + index},{','.join(map(str, corners))}"
        yield f"*MATERIAL,NAME=BOX{index}\n*ELASTIC\n1,0"
        yield f"*DENSITY\n{bracket.mass * _TONNES_PER_KG / sides.prod():.9g}"
        yield f"*SOLID SECTION,ELSET=BOX{index},MATERIAL=BOX{index}"
        yield f"*RIGID BODY,NSET=BOX{index},REF NODE={pivot},ROT NODE={turn}"
        feet = [insert for insert in self.case.inserts if insert.name in bracket.inserts]
        for foot, axis in itertools.product(feet, range(3)):
            arm = (foot.x - bracket.x, foot.y - bracket.y, -bracket.height)
            second, third = (axis + 1) % 3, (axis + 2) % 3
            yield f"*EQUATION\n4\n{self._pivot_of[foot.name]},{axis + 1},1,{pivot},{axis + 1},-1,"
            yield f"{turn},{second + 1},{-arm[third]},{turn},{third + 1},{arm[second]}"

    def _held_insert_cards(self) -> Iterator[str]:
        """Yield the motions that are held at inserts."""
        for insert in self.case.inserts:
            for motion in insert.held or ():
                is_rotation, axis = divmod(_MOTIONS.index(motion), 3)
                node = self._pivot_of[insert.name] + is_rotation
                yield f"*BOUNDARY\n{node},{axis + 1},{axis + 1}"

    def _write_with_step(self, folder: Path, step: str) -> None:
        """Write panel.inp with one step, from the cards inside that step."""
        boxes = itertools.starmap(self._box_cards, enumerate(self._brackets))
        cards = [
            *self._mesh_cards(),
            *self._section_cards(),
            *self._rigid_body_cards(),
            *itertools.chain.from_iterable(boxes),
            *self._held_insert_cards(),
            f"*ELSET,ELSET=ALL,GENERATE\n1,{len(self.bricks) + len(self._brackets)}",
            f"*STEP\n{step}\n*END STEP\n",
        ]
        (folder / "panel.inp").write_text("\n".join(cards))

    def motions(self, folder: Path) -> FloatArray:
        """Solve under the case's accelerations, and give [insert, ux to rz]."""
        in_g = np.array(self.case.load.acceleration)
        size = np.linalg.norm(in_g)
        direction = ",".join(f"{cosine:.9g}" for cosine in in_g / size)
        weight = f"*DLOAD\nALL,GRAV,{_GRAVITY * size:.9g},{direction}"
        self._write_with_step(folder, f"*STATIC\n{weight}\n*NODE PRINT,NSET=PIVOTS\nU")
        displacements = {int(node): np.array(row, float) for node, *row in _printed_rows(folder)}
        return np.array(list(self._insert_motions(displacements).values()))

    def frequencies(self, folder: Path, count: int) -> FloatArray:
        """Find the lowest natural frequencies, in Hz."""
        self._write_with_step(folder, f"*FREQUENCY\n{count}")
        # A row of the first table is a mode's number, omega squared, omega, and then the frequency.
        return np.array([row[3] for row in _printed_rows(folder)[:count]], float)


def _printed_rows(folder: Path) -> list[list[str]]:
    """Run the deck in a folder, and give the words of each printed line that has a number first."""
    run_ccx(folder)
    lines = [line.split() for line in (folder / "panel.dat").read_text().splitlines()]
    return [words for words in lines if words and words[0].isdigit()]
