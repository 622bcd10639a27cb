"""A case's layers on their radial mesh: all that the harmonics of one solve have in common."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.models.extended.forms import RADIAL_DEGREE, Properties
from thomsen_fenicsx.models.extended.layers import Layers
from thomsen_fenicsx.section.grading import graded_nodes

# Basix lists a cell's two ends first. These are the places of its nodes in order along the cell.
BASIX_NODE_ORDER = [0, 3, 1, 2]
NODES = np.array([0, 1 - 5**-0.5, 1 + 5**-0.5, 2]) / 2  # on the unit cell, in order along it
TO_POWERS = np.linalg.inv(polynomial.polyvander(NODES, RADIAL_DEGREE))  # from nodal values
_OFF_AXIS = 1e-6  # of the first cell: terms in 1/r are taken this close to their limit


class ShapeFunctions(NamedTuple):
    """The nodes of the cell that holds each radius, and their weights. All are [radius, node]."""

    nodes: IntArray
    values: FloatArray
    slopes: FloatArray  # d/dr, per mm


@dataclass(frozen=True, eq=False)
class Layout:
    """The layers, and the cubic cells that their rings are cut into.

    Nodes are numbered along the radius, and neighbouring cells share the one between them.
    """

    layers: Layers
    edges: FloatArray  # the radii of the cells' ends, in mm
    ring_of_cell: IntArray

    @classmethod
    def for_layers(cls, layers: Layers) -> Layout:
        """Mesh the radius: grade each ring's cells as the layers ask, at the case's refinement."""
        ring_gradings = layers.spans()
        cell_counts = [
            int(grading.cells(layers.case.model.refinement)) for grading in ring_gradings
        ]
        return cls(
            layers,
            graded_nodes(ring_gradings, cell_counts),
            np.repeat(np.arange(len(ring_gradings)), cell_counts),
        )

    @property
    def cell_count(self) -> int:
        """The number of cells along the radius."""
        return len(self.ring_of_cell)

    def cell_at(self, r: FloatArray) -> IntArray:
        """Give the cell that holds each radius. An edge belongs to the cell outside it."""
        return np.searchsorted(self.edges[1:-1], r, side="right")

    def off_axis(self, r: FloatArray) -> FloatArray:
        """Move any radius that is on the axis just off it, since some strains divide by r."""
        return np.maximum(r, _OFF_AXIS * self.edges[1])

    def shape_functions(self, r: FloatArray) -> ShapeFunctions:
        """Give what interpolates nodal values, and their slope, at these radii."""
        cell = self.cell_at(r)
        lengths = np.diff(self.edges)[cell]
        powers = polynomial.polyvander((r - self.edges[cell]) / lengths, RADIAL_DEGREE)
        power_slopes = powers[:, :-1] * np.arange(1, len(NODES)) / lengths[:, None]
        return ShapeFunctions(
            nodes=RADIAL_DEGREE * cell[:, None] + np.arange(len(NODES)),
            values=powers @ TO_POWERS,
            slopes=power_slopes @ TO_POWERS[1:],
        )

    def height_in_layer(self, layer: int, z: FloatArray) -> FloatArray:
        """Scale heights in mm to run from -1 at a layer's bottom to 1 at its top."""
        low, high = self.layers.levels[layer : layer + 2]
        return (2 * z - low - high) / (high - low)

    def layer_at(self, r: FloatArray, z: FloatArray) -> IntArray:
        """Give the layer that holds each point, or else the nearest that has material there."""
        is_solid = self.layers.is_solid
        # The lowest and the highest layer of each ring that have material. The mask is [ring,
        # layer].
        lowest = is_solid.argmax(axis=1)
        highest = is_solid.shape[1] - 1 - is_solid[:, ::-1].argmax(axis=1)
        ring = self.ring_of_cell[self.cell_at(r)]
        layer = np.searchsorted(np.array(self.layers.levels), z) - 1
        return np.clip(layer, lowest[ring], highest[ring])

    def named_properties(self, free_strain: FloatArray) -> dict[str, FloatArray]:
        """Give each cell's numbers by name, as in "C11_layer0" and, for a height, "z_surface0".

        `free_strain` is the thermal strain, as [ring, layer].
        """
        by_cell = np.array(self.layers.properties)[self.ring_of_cell]  # [cell, layer, property]
        named = {}
        for layer in range(len(self.layers.degrees)):
            for column, name in enumerate(Properties._fields):
                named[f"{name}_layer{layer}"] = by_cell[:, layer, column]
            named[f"free_strain_layer{layer}"] = free_strain[self.ring_of_cell, layer]
        for surface, z in enumerate(self.layers.levels):
            named[f"z_surface{surface}"] = np.full(self.cell_count, z)
        return named


def cell_nodes(cells: IntArray) -> IntArray:
    """Give [cell, node]: the numbers along the radius of these cells' nodes, in Basix's order."""
    return RADIAL_DEGREE * cells[:, None] + BASIX_NODE_ORDER
