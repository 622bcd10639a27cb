"""A mesh of the r-z section as arrays, with its parts and its named surfaces. Lengths are in mm."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from thomsen_fenicsx.arrays import BoolArray, FloatArray, IntArray
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.section.region import Region
from thomsen_fenicsx.section.rings import PARTS

SURFACES = ("support", "bore", "load", "top_surface", "bottom_surface")
MAX_TRIANGLES = 100_000
SIDE_CORNERS = np.array([[1, 2], [0, 2], [0, 1]])  # Basix numbers a side by the opposite corner


class Location(NamedTuple):
    """Where some points lie in a mesh."""

    triangle: IntArray  # the one that holds each point
    reference: FloatArray  # [point, 2]: its coordinates in the reference triangle
    gradients: FloatArray  # [point, (d/dr, d/dz), 2]: the derivatives of those coordinates


@dataclass(frozen=True, eq=False)
class SectionMesh:
    """Straight-sided triangles that cover the section."""

    points: FloatArray  # [point, (r, z)]
    triangles: IntArray  # [triangle, corner]: indices of points
    parts: IntArray  # for each triangle, an index into PARTS
    surfaces: dict[str, IntArray]  # by a name from SURFACES: [side, its two points]

    @property
    def part_numbers(self) -> dict[str, int]:
        """The index into PARTS of each part that the mesh has, by name."""
        return {PARTS[index]: index for index in np.unique(self.parts).tolist()}

    @functools.cached_property
    def side_keys(self) -> IntArray:
        """[triangle, side]: a number that is the same for both triangles on a side."""
        return self.keys_for_sides(self.triangles[:, SIDE_CORNERS])

    @functools.cached_property
    def centres(self) -> FloatArray:
        """The centroid of each triangle, as [triangle, (r, z)]."""
        return self.points[self.triangles].mean(axis=1)

    def area(self, surface: str) -> float:
        """Give the area of a named surface, all round the axis, in mm^2."""
        ends = self.points[self.surfaces[surface]]  # [side, end, (r, z)]
        lengths = np.hypot(*(ends[:, 1] - ends[:, 0]).T)
        mean_radii = ends[..., 0].mean(axis=1)
        return float(2 * np.pi * mean_radii @ lengths)

    def keys_for_sides(self, pairs: IntArray) -> IntArray:
        """Give one number for each pair of points, [..., 2], that does not depend on its order."""
        return pairs.min(axis=-1) * len(self.points) + pairs.max(axis=-1)

    def sides_on(self, surface: str) -> BoolArray:
        """Give a mask, [triangle, side], of the sides that lie on a named surface, or the "axis".

        The axis is found by position, so it needs no name in a mesh file.
        """
        if surface == "axis":
            return np.all(self.points[self.triangles[:, SIDE_CORNERS], 0] == 0, axis=-1)
        if surface not in self.surfaces:
            return np.zeros(self.triangles.shape, dtype=bool)
        return np.isin(self.side_keys, self.keys_for_sides(self.surfaces[surface]))

    @functools.cached_property
    def regions(self) -> dict[str, Region]:
        """Where each part lies. Its outline is the sides that only one of its triangles has."""
        regions = {}
        for name, index in self.part_numbers.items():
            sides = self.triangles[self.parts == index][:, SIDE_CORNERS].reshape(-1, 2)
            keys = self.keys_for_sides(sides)
            _, first_with_key, counts = np.unique(keys, return_index=True, return_counts=True)
            regions[name] = Region.from_outline(self.points, sides[first_with_key[counts == 1]])
        return regions

    def triangle_at(self, r: FloatArray, z: FloatArray) -> IntArray:
        """Give the triangle that holds each point, or -1 for a point outside the mesh."""
        return np.asarray(self._triangle_finder(r, z), dtype=np.int64)

    def locate_in_triangles(self, r: FloatArray, z: FloatArray) -> Location:
        """Give each point's triangle, and its reference coordinates there.

        Raises:
            InputError: If a point is outside the mesh.
        """
        triangle = self.triangle_at(r, z)
        if (triangle < 0).any():  # -1 marks a point that no triangle holds
            first = triangle.argmin()
            raise InputError(
                f"the mesh has no material at r = {r[first]:g} mm, z = {z[first]:g} mm",
                "Make it match the case.",
            )
        corners = self.points[self.triangles[triangle]]
        gradients = np.linalg.inv(corners[:, 1:] - corners[:, :1])
        from_first_corner = np.stack([r, z], axis=1) - corners[:, 0]
        # p is the point, x is r or z, and a is the reference coordinate.
        reference = np.einsum("px,pxa->pa", from_first_corner, gradients)
        return Location(triangle=triangle, reference=reference, gradients=gradients)

    @functools.cached_property
    def _triangle_finder(self) -> Callable[[FloatArray, FloatArray], ArrayLike]:
        """Matplotlib's search tree, which finds the triangles that hold points (r, z)."""
        from matplotlib.tri import Triangulation

        r, z = self.points.T
        return Triangulation(r, z, self.triangles).get_trifinder()

    def __getstate__(self) -> dict[str, object]:
        """Leave the search tree out of a pickle, since it cannot be pickled."""
        return {name: value for name, value in self.__dict__.items() if name != "_triangle_finder"}
