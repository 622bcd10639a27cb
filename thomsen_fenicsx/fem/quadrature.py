"""A model at its quadrature points, for materials that have a history there.

Virtual work is linear in the stress, so a weak form's kinematics are tabulated once for a mesh.
"""

from __future__ import annotations

from typing import Any, NamedTuple, Protocol

from thomsen_fenicsx.fem.solver import Array, Indices

ROWS = ("rr", "tt", "zz", "rz", "slope", "u_z")  # strains, the slope of u_z along r, and u_z


class Elements(NamedTuple):
    """Pieces of one material each, with the same numbers of points and of unknowns."""

    operator: Array  # [element, point, ROWS, unknown]
    unknowns: Indices
    r: Array  # [element, point]
    z: Array
    volume: Array


class Discretised(Protocol):
    """An axial problem on one rank. Its points are numbered through `elements`, in their order."""

    elements: list[Elements]
    width: int  # unknowns at a node
    held: Any  # a mask of the unknowns,
    tied: Any  # and of those held ones that move along the axis together, with a rigid insert
    growth: Array  # of the held unknowns, per kelvin
    loads: list[Array]  # nodal, from the model's own form, without that on a rigid insert

    def solution(self, values: Array) -> Any:
        """For the displacements and the mesh. Its stresses are those of linear theory."""

    def reading(self, r: Array, z: Array, shear: bool = False) -> tuple[Indices, Array]:
        """[place, k]: the points and weights that give a field, or the transverse shear, there."""
