"""The Fourier harmonics of the displacement round the bore of an insert."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre

from thomsen_fenicsx.arrays import ComplexArray, FloatArray, IntArray
from thomsen_fenicsx.models.panel.plan.mesh import PlanMesh


def _unit_mass_matrix(order: int) -> FloatArray:
    """Integrate the products of Lagrange polynomials with even nodes, over a unit length."""
    points, weights = legendre.leggauss(order + 1)
    at_nodes = legendre.legvander(np.linspace(-1, 1, order + 1), order)
    functions = legendre.legvander(points, order) @ np.linalg.inv(at_nodes)
    return functions.T @ (functions * weights[:, None] / 2)


@dataclass(frozen=True, eq=False)
class BoreHarmonics:
    """Splits a field on the nodes of a bore into the parts 1, cos(theta), sin(theta) and the rest.

    Attributes:
        nodes: Those on the bore, anticlockwise.
        outward: The unit vector x + iy from the axis to each node.
        coefficients: [(1, cos, sin), node]. Times a field's nodal values, it gives the amplitudes
            that fit the field best along the bore.
    """

    nodes: IntArray
    outward: ComplexArray
    coefficients: FloatArray

    @classmethod
    def of_insert(cls, mesh: PlanMesh, insert: int) -> BoreHarmonics:
        """Find the harmonics round the bore of the mesh's insert of this index."""
        order = mesh.order
        centre = mesh.stacks.centres[insert]
        nodes = mesh.bores[insert].nodes
        nodes = nodes[np.argsort(np.angle(mesh.nodes[nodes] - centre))]
        # Start at a corner of a cell. Then each side of a cell is a run of `order` + 1 nodes.
        cell_corners = mesh.cells[:, [0, order, -1 - order, -1]]
        nodes = np.roll(nodes, -np.isin(nodes, cell_corners).argmax())
        outward = (mesh.nodes[nodes] - centre) / abs(mesh.nodes[nodes] - centre)

        # With the consistent mass matrix, the pin's forces are those of a smooth traction.
        mass = np.zeros((len(nodes), len(nodes)))
        unit_mass = _unit_mass_matrix(order)
        for start in range(0, len(nodes), order):
            side = np.arange(start, start + order + 1) % len(nodes)
            angle = np.angle(outward[side[-1]] / outward[side[0]])
            mass[np.ix_(side, side)] += angle * unit_mass
        harmonics = np.array([np.ones(len(nodes)), outward.real, outward.imag])
        weighted = harmonics @ mass
        return cls(nodes, outward, coefficients=np.linalg.solve(weighted @ harmonics.T, weighted))

    def parts_that_follow_pin(self) -> FloatArray:
        """Give the parts of the displacement that a bolt ties, as weights [part, node, (x, y, z)].

        They are cos(theta) and sin(theta) of all three components, and the uniform hoop motion. So
        the bore stays free to widen, to go oval, and to shorten along the bolt.
        """
        cos, sin = self.outward.real, self.outward.imag
        zero = np.zeros_like(cos)
        radial = np.column_stack([cos, sin, zero])
        hoop = np.column_stack([-sin, cos, zero])
        axial = np.column_stack([zero, zero, 1 + zero])
        all_three = self.coefficients[..., None]
        first_harmonic = all_three[1:]
        return np.concatenate([first_harmonic * radial, all_three * hoop, first_harmonic * axial])
