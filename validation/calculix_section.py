"""The r-z section for CalculiX, from the case's given numbers: its parts, and the mesh's lines.

Lengths are in mm, and z is measured from the core's mid-plane.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from thomsen_fenicsx import Case
from thomsen_fenicsx.arrays import FloatArray

EMPTY = ""  # the part where there is no material, beside a doubler


def _distinct(values: Iterable[float], span: float) -> list[float]:
    """Sort coordinates, and merge those that differ only by round-off beside `span`."""
    ordered = sorted(values)
    return ordered[:1] + [b for a, b in itertools.pairwise(ordered) if b - a > 1e-8 * span]


class Section:
    """Blocks of one material each, between `radii` and between `heights`.

    Attributes:
        c: Half the core's thickness.
        window: The side of the square over which stresses are averaged.
        top: The z of the top face's outer surface.
        bottom: The z of the bottom face's outer surface.
        foot: The z of a potted insert's lower end, or else of the core's bottom.
        potting_floor: The z of the potting's lower end.
        potting_radius: The potting's outer radius, or the insert's where there is no potting.
    """

    def __init__(self, case: Case) -> None:
        insert = case.insert
        potting = case.potting
        self.case = case
        self.c = case.core.thickness / 2
        self.window = case.model.averaging_length or case.core.thickness / 20
        self.top = self.c + case.top_face.thickness
        self.bottom = -self.c - case.bottom_face.thickness
        self.foot = self.top - insert.length if insert.length else -self.c
        self.potting_floor = self.top - potting.depth if potting and potting.depth else -self.c
        self.potting_radius = insert.radius
        if potting:
            self.potting_radius = potting.radius or insert.radius + (potting.width or 0.0)
        self.radii = self._interface_radii()
        self.heights = self._interface_heights()

    def _interface_radii(self) -> list[float]:
        """List the radii at which a part or a washer starts or ends, in rising order."""
        case = self.case
        reinforcements = (case.core_patch, case.top_doubler, case.bottom_doubler)
        radii = [case.insert.radius, self.potting_radius, case.panel.radius]
        radii += [part.radius for part in reinforcements if part]
        radii += case.washers.values()
        if case.insert.length:  # a potted insert is meshed, up to the axis
            radii.append(0.0)
        return _distinct(radii, case.panel.radius)

    def _interface_heights(self) -> list[float]:
        """List the heights at which a part starts or ends, in rising order."""
        case = self.case
        heights = [self.bottom, -self.c, self.potting_floor, self.foot, self.c, self.top]
        if case.top_doubler:
            heights.append(self.top + case.top_doubler.thickness)
        if case.bottom_doubler:
            heights.append(self.bottom - case.bottom_doubler.thickness)
        return _distinct(heights, case.core.thickness)

    def part(self, r: float, z: float) -> str:
        """Name the case's table for the material at a point that is on no interface."""
        case = self.case
        if r < case.insert.radius and z > self.foot:
            return "insert"
        if not self.bottom < z < self.top:
            doubler = "top_doubler" if z > 0 else "bottom_doubler"
            return doubler if r < getattr(case, doubler).radius else EMPTY
        if abs(z) > self.c:
            return "top_face" if z > 0 else "bottom_face"
        if case.potting and r < self.potting_radius and z > self.potting_floor:
            return "potting"
        return "core_patch" if case.core_patch and r < case.core_patch.radius else "core"

    def parts(self, radii: Iterable[float], heights: Iterable[float]) -> NDArray[np.str_]:
        """Name the part in each cell between the lines, as an array [column, row]."""
        centres_r = [(inner + outer) / 2 for inner, outer in itertools.pairwise(radii)]
        centres_z = [(low + high) / 2 for low, high in itertools.pairwise(heights)]
        return np.array([[self.part(r, z) for z in centres_z] for r in centres_r])

    def is_sheet(self, low: float, high: float) -> bool:
        """Say whether the layer between two heights is outside the core: a face or a doubler."""
        return abs(low + high) / 2 > self.c


class MeshLines(NamedTuple):
    """The coordinates of the lines between a mesh's cells, in rising order."""

    radii: FloatArray
    heights: FloatArray


def _join_lines(section: Section, rings: list[FloatArray], layers: list[FloatArray]) -> MeshLines:
    """Join the ends of the cells in each ring and each layer, after the section's first lines."""
    return MeshLines(
        radii=np.concatenate([section.radii[:1], *rings]),
        heights=np.concatenate([section.heights[:1], *layers]),
    )


def _divide_in_proportion(start: float, end: float, sizes: ArrayLike) -> FloatArray:
    """Give the far ends of cells that fill an interval, in proportion to `sizes`."""
    return start + (end - start) * np.cumsum(sizes) / np.sum(np.asarray(sizes))


def _divide_by_cosine(start: float, end: float, cells: int) -> FloatArray:
    """Give the far ends of cells that fill an interval, and are smallest at both of its ends."""
    return start + (end - start) * (1 - np.cos(np.pi * np.arange(1, cells + 1) / cells)) / 2


@dataclass(frozen=True)
class Density:
    """A mesh with fixed numbers of cells, which is enough for deflections."""

    potting: int  # cells across each ring but the outermost
    core: int  # cells across the outermost ring
    through: int  # cells through each layer between the faces
    spread: float  # the width of the outermost ring's last cell over that of its first

    def lines(self, section: Section) -> MeshLines:
        """Divide the section's blocks into cells. A face or a doubler is one cell thick."""
        *inner_rings, outermost_ring = itertools.pairwise(section.radii)
        rings = [_divide_by_cosine(inner, outer, self.potting) for inner, outer in inner_rings]
        widths = np.geomspace(1, self.spread, self.core)
        rings.append(_divide_in_proportion(*outermost_ring, widths))
        layers = [
            _divide_by_cosine(low, high, 1 if section.is_sheet(low, high) else self.through)
            for low, high in itertools.pairwise(section.heights)
        ]
        return _join_lines(section, rings, layers)


@dataclass(frozen=True)
class Grading:
    """A mesh whose cells grow away from every corner, for stresses."""

    first: float = 1 / 16  # of the averaging length
    growth: float = 1.5
    tallest: float = 1 / 8  # of the core's thickness
    widest: float = 1 / 8  # of the radius at the ring's outer edge

    def _growing_sizes(self, length: float, first: float, largest: float) -> list[float]:
        """List cell sizes that grow from `first` up to `largest`, until they cover `length`."""
        sizes = [min(first, largest)]
        while sum(sizes) < length:
            sizes.append(min(sizes[-1] * self.growth, largest))
        return sizes

    def _divide(self, start: float, end: float, first: float, largest: float) -> FloatArray:
        """Give the far ends of cells that grow from both ends of an interval to its middle."""
        sizes = self._growing_sizes((end - start) / 2, first, largest)
        return _divide_in_proportion(start, end, sizes + sizes[::-1])

    def _divide_ring(self, inner: float, outer: float, first: float) -> FloatArray:
        """Give the outer radii of a ring's cells. They are wide at the axis, which is no corner."""
        largest = self.widest * outer
        if inner:
            return self._divide(inner, outer, first, largest)
        from_axis = self._growing_sizes(outer / 2, math.inf, largest)
        from_edge = self._growing_sizes(outer / 2, first, largest)
        return _divide_in_proportion(inner, outer, from_axis + from_edge[::-1])

    def lines(self, section: Section) -> MeshLines:
        """Divide the section's blocks into cells that are smallest at the blocks' edges."""
        first = self.first * section.window
        rings = [
            self._divide_ring(inner, outer, first)
            for inner, outer in itertools.pairwise(section.radii)
        ]
        layers = [
            self._divide(low, high, first, largest=self.tallest * 2 * section.c)
            for low, high in itertools.pairwise(section.heights)
        ]
        return _join_lines(section, rings, layers)
