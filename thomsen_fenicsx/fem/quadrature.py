"""A model at its quadrature points, for materials that have a history there.

Virtual work is linear in the stress, so a weak form's kinematics are tabulated once for a mesh.
"""

from __future__ import annotations

from typing import NamedTuple, Protocol

from thomsen_fenicsx.arrays import BoolArray, FloatArray, IntArray

ROWS = ("rr", "tt", "zz", "rz", "slope", "u_z")  # four strains, the slope of u_z along r, and u_z


class Elements(NamedTuple):
    """A group of elements, each of one material, with equal numbers of points and of unknowns."""

    operator: FloatArray  # [element, point, ROWS, unknown]: gives those rows from the unknowns
    unknowns: IntArray  # [element, unknown]: the index of each in the model's vector
    r: FloatArray  # [element, point], in mm
    z: FloatArray  # likewise
    volume: FloatArray  # [element, point]: the weight of each point, all round the axis, in mm^3


class QuadratureModel[SolutionType](Protocol):
    """An axial problem on one rank. Its points are numbered through `elements`, in their order.

    Attributes:
        elements: The groups of elements.
        width: The number of unknowns at a node.
        fixed: A mask of the unknowns that have a Dirichlet condition.
        tied: A mask of those fixed unknowns that move along the axis with a rigid insert.
        thermal_motion: The values of the fixed unknowns, in mm per kelvin.
        loads: For each load, the nodal forces from the model's own form, in N. They leave out the
            force on a rigid insert.
    """

    elements: list[Elements]
    width: int
    fixed: BoolArray
    tied: BoolArray
    thermal_motion: FloatArray
    loads: list[FloatArray]

    def solution(self, values: FloatArray) -> SolutionType:
        """Give the model's solution with these unknowns. Its stresses are the linear theory's."""

    def interpolation(
        self, r: FloatArray, z: FloatArray, shear: bool = False
    ) -> tuple[IntArray, FloatArray]:
        """Give quadrature points and weights, both [place, term], that read a field at (r, z).

        With `shear`, the weights are for the transverse shear stress, which a model may smooth.
        """
