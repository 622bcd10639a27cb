"""The parts of a panel that have a shape of their own: hard points, plates and pressure patches."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import Literal

import numpy as np

from thomsen_fenicsx.arrays import BoolArray, ComplexArray
from thomsen_fenicsx.case.parts import HardPoint, Plate, PressurePatch
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.case.shapes import Loop
from thomsen_fenicsx.models.panel.plan.edges import Edge, edges_round

type RegionKind = Literal["hard_point", "top_plate", "bottom_plate", "pressure"]

_ON_THE_BORDER = 1e-7  # of a region's size


@dataclass(frozen=True, eq=False)
class Region:
    """One such part, with the edges that the mesh must follow round it."""

    kind: RegionKind
    index: int  # in the case's list of hard points, of plates or of pressures
    table: HardPoint | Plate | PressurePatch

    @property
    def name(self) -> str:
        return self.table.name

    @property
    def loop(self) -> Loop:
        return self.table.loop

    @property
    def label(self) -> str:
        """What tells the region from all others, in any case that shares a condensed disc."""
        face = self.table.face if isinstance(self.table, PressurePatch) else ""
        return f"{self.kind} {self.index} {face}"

    @functools.cached_property
    def edges(self) -> list[Edge]:
        """Its border, anticlockwise."""
        return edges_round(self.loop, self.name)

    def contains(self, points: ComplexArray) -> BoolArray:
        """Say which points x + iy lie in the region, or on its border."""
        box = self.loop.bounds
        margin = _ON_THE_BORDER * box.size
        is_inside = (box.x_min - margin < points.real) & (points.real < box.x_max + margin)
        is_inside &= (box.y_min - margin < points.imag) & (points.imag < box.y_max + margin)
        if is_inside.any():
            is_inside[is_inside] = self.loop.depth(points[is_inside]) > -margin
        return np.asarray(is_inside)


def list_regions(case: Case) -> list[Region]:
    """List a panel's hard points, then its plates, and then its patches of pressure."""
    return [
        *(Region("hard_point", index, block) for index, block in enumerate(case.hard_points)),
        *(
            Region("top_plate" if plate.face == "top" else "bottom_plate", index, plate)
            for index, plate in enumerate(case.plates)
        ),
        *(Region("pressure", index, patch) for index, patch in enumerate(case.pressures)),
    ]
