"""A mesh of the r-z section, with its parts and named surfaces."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.results.solution import Array
from thomsen_fenicsx.section.region import Region
from thomsen_fenicsx.section.rings import PARTS

Indices = NDArray[np.int64]

SURFACES = ("support", "bore", "load", "top_surface", "bottom_surface")
MAX_TRIANGLES = 100_000
SIDE_CORNERS = np.array([[1, 2], [0, 2], [0, 1]])  # Basix numbers a side by the opposite corner


@dataclass(frozen=True, eq=False)
class SectionMesh:
    points: Array  # [point, (r, z)]
    triangles: Indices
    parts: Indices  # for each triangle, an index into PARTS
    surfaces: dict[str, Indices]  # [side, 2 points]

    @functools.cached_property
    def side_keys(self) -> Indices:
        """[triangle, side]: a number that is the same for both triangles on a side."""
        return self.keys_of(self.triangles[:, SIDE_CORNERS])

    @functools.cached_property
    def centres(self) -> Array:
        return self.points[self.triangles].mean(axis=1)

    def area(self, surface: str) -> float:
        ends = self.points[self.surfaces[surface]]
        lengths = np.hypot(*(ends[:, 1] - ends[:, 0]).T)
        return float(2 * np.pi * ends[..., 0].mean(axis=1) @ lengths)

    def keys_of(self, pairs: Indices) -> Indices:
        return pairs.min(axis=-1) * len(self.points) + pairs.max(axis=-1)

    def sides_on(self, surface: str) -> NDArray[np.bool_]:
        """[triangle, side]. The axis is found by position, so it needs no name in a mesh file."""
        if surface == "axis":
            return np.all(self.points[self.triangles[:, SIDE_CORNERS], 0] == 0, axis=-1)
        if surface not in self.surfaces:
            return np.zeros(self.triangles.shape, dtype=bool)
        return np.isin(self.side_keys, self.keys_of(self.surfaces[surface]))

    @functools.cached_property
    def regions(self) -> dict[str, Region]:
        found = {}
        for part in np.unique(self.parts):
            sides = self.triangles[self.parts == part][:, SIDE_CORNERS].reshape(-1, 2)
            _, first, counts = np.unique(self.keys_of(sides), return_index=True, return_counts=True)
            found[PARTS[part]] = Region.of_outline(self.points, sides[first[counts == 1]])
        return found

    def locate(self, r: Array, z: Array) -> Indices:
        """The triangle that holds each point, or -1."""
        return np.asarray(self._finder(r, z), dtype=np.int64)

    def placed(self, r: Array, z: Array) -> tuple[Indices, Array, Array]:
        """Each point's triangle, its reference coordinates there, and their gradients."""
        cell = self.locate(r, z)
        if (cell < 0).any():
            first = cell.argmin()
            raise InputError(
                f"the mesh has no material at r = {r[first]:g} mm, z = {z[first]:g} mm",
                "Make it match the case.",
            )
        corners = self.points[self.triangles[cell]]
        inverse = np.linalg.inv(corners[:, 1:] - corners[:, :1])  # [point, (r, z), reference]
        reference = np.einsum("px,pxa->pa", np.stack([r, z], axis=1) - corners[:, 0], inverse)
        return cell, reference, inverse

    @functools.cached_property
    def _finder(self) -> Any:
        from matplotlib.tri import Triangulation

        return Triangulation(self.points[:, 0], self.points[:, 1], self.triangles).get_trifinder()

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in self.__dict__.items() if name != "_finder"}
