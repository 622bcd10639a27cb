"""A case on its radial mesh: all that the harmonics of one solve have in common."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.models.thomsen import mesh
from thomsen_fenicsx.models.thomsen.interpolation import PropertiesAtPoints, UnknownsAtPoints
from thomsen_fenicsx.models.thomsen.jet import Radius
from thomsen_fenicsx.models.thomsen.kinematics import Kinematics
from thomsen_fenicsx.models.thomsen.properties import ring_properties
from thomsen_fenicsx.models.thomsen.variant import Variant
from thomsen_fenicsx.section.grading import graded_nodes
from thomsen_fenicsx.section.region import Region, section_regions
from thomsen_fenicsx.section.rings import Ring


@dataclass(frozen=True, eq=False)
class Layout:
    """The rings of a case, the cells that they are cut into, and the numbers of each ring."""

    case: Case
    section: tuple[Ring, ...]
    nodes: FloatArray  # the radii of the cells' ends, in mm
    ring_of_cell: IntArray
    properties: FloatArray  # [ring, PROPERTY_NAMES]

    @classmethod
    def for_case(cls, case: Case, section: tuple[Ring, ...]) -> Layout:
        """Mesh the radius of a circular panel, whose `section` is rings of uniform layers.

        Cells grow away from each ring's edges, from a size that follows from the ring's
        stiffnesses.
        """
        properties_by_ring = ring_properties(case, section)
        gradings = mesh.ring_spans(section, properties_by_ring)
        cell_counts = mesh.default_counts(gradings, case.model.refinement)
        return cls(
            case=case,
            section=section,
            nodes=graded_nodes(gradings, cell_counts),
            ring_of_cell=np.repeat(np.arange(len(section)), cell_counts),
            properties=np.array(properties_by_ring),
        )

    @functools.cached_property
    def core_levels(self) -> FloatArray:
        """The heights between which the core or the potting lies, as [ring, (floor, ceiling)]."""
        return np.array([(ring.floor, ring.ceiling) for ring in self.section])

    @functools.cached_property
    def regions(self) -> dict[str, Region]:
        """Where each part lies in the section."""
        return section_regions(self.section)

    def cell_at(self, r: FloatArray) -> IntArray:
        """Give the cell that holds each radius. A node belongs to the cell outside it."""
        return np.searchsorted(self.nodes[1:-1], r, side="right")

    def ring_at(self, r: FloatArray) -> IntArray:
        """Give the ring that holds each radius."""
        return self.ring_of_cell[self.cell_at(r)]

    def plane_stress_moduli(self, side: str, r: FloatArray, z: FloatArray) -> FloatArray:
        """Give the plane-stress moduli Q11 and Q12, in MPa, within the "top" or "bottom" face.

        The answer is [(Q11, Q12), point]. Each point (r, z) takes those of the layer that holds it.
        """
        ring_of_point = self.ring_at(r)
        moduli = np.empty((2, len(r)))
        for index, ring in enumerate(self.section):
            layers = ring.top if side == "top" else ring.bottom
            in_ring = ring_of_point == index
            interfaces = np.array([layer.high for layer in layers[:-1]])
            layer_of_point = np.searchsorted(interfaces, z[in_ring])
            moduli_by_layer = np.array([layer.law.plane_stress for layer in layers])
            moduli[:, in_ring] = moduli_by_layer[layer_of_point].T
        return moduli

    def kinematics_at(
        self, variant: Variant, dofs: FloatArray, cell: IntArray, r: FloatArray
    ) -> Kinematics:
        """Give the object that works out displacements and strains of a solution at the radii `r`.

        `dofs` is the solution, [cell, dof], and `cell` has the cell of each radius. What it works
        out carries radial derivatives (a `Jet`), from which `jet.value` takes the plain array.
        """
        unknowns = UnknownsAtPoints(variant, dofs, self.nodes, cell, r)
        section = PropertiesAtPoints(self.properties, self.ring_of_cell[cell])
        # Jets have only the linear operations of an `Expr`, which are all that strains need.
        return Kinematics(variant, Radius(r), unknowns, section)  # type: ignore[arg-type]
