"""The far field and its discs, factorised once, without the brackets and the supports at inserts.

The edges hold it. Whatever rigid motion they leave free is stopped by a temporary support that is
statically determinate, and so takes no force from loads that balance each other.
"""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np
from scipy import sparse

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.feet import rigid_link
from thomsen_fenicsx.models.panel.condensation import condense_inserts
from thomsen_fenicsx.models.panel.coordinates import Coordinates
from thomsen_fenicsx.models.panel.equations import Equations
from thomsen_fenicsx.models.panel.load_patterns import LoadPatterns, PlacedLoads
from thomsen_fenicsx.models.panel.placed_discs import PlacedDiscs
from thomsen_fenicsx.models.panel.structure import FarField
from thomsen_fenicsx.runtime.progress import log

SETS_AT_ONCE = 32  # of loads, which bounds the memory of their displacements
_MANY_UNKNOWNS = 150_000  # which take several seconds, and so are announced


class Response(NamedTuple):
    """What the panel does under some sets of loads, which are the last axis."""

    displacements: FloatArray  # [coordinate, set], with the brackets at rest
    tie_forces: FloatArray  # [tied row of the far field, set]: what holds those rows


class FactorisedPanel:
    """The stiffness of a panel's own material, factorised. Every MPI rank must make each call.

    Attributes:
        far: The far field's equations.
        discs: Each kind of condensed disc, with its places.
        patterns: The unit loads of the far field and of all the discs.
        coordinates: The layout of a vector of displacements.
    """

    def __init__(self, structure: FarField) -> None:
        """Condense each kind of disc, set the discs into the far field, and factorise the whole."""
        stacks = structure.panel_stacks
        self._brackets = stacks.case.brackets
        discs = condense_inserts(stacks, structure.rims, structure.resolution)
        self.far = far = Equations(structure)
        self.discs = [
            PlacedDiscs(disc, inserts, stacks.centres[inserts], structure.space, far.numbering)
            for disc, inserts in discs.items()
        ]
        far_loads = PlacedLoads(far.patterns, structure.space.mesh.stacks.inserts, origin=0j)
        disc_loads = [loads for placed in self.discs for loads in placed.loads()]
        self.patterns = LoadPatterns([far_loads, *disc_loads])
        self.coordinates = Coordinates.of(far.numbering.size, self.discs, len(self._brackets))
        if far.numbering.size > _MANY_UNKNOWNS:
            log.info(f"Factorising the {far.numbering.size:,} unknowns between the inserts")
        self._system = far.factorise(
            entries for placed in self.discs for entries in placed.stiffness(far.split)
        )

    def close(self) -> None:
        """Free the factors."""
        self._system.close()

    @functools.cached_property
    def works(self) -> sparse.csr_array:
        """[pattern, coordinate]: the work of each unit load on a unit of each coordinate."""
        blocks = [self.far.patterns.forces.T]
        for placed in self.discs:
            blocks += [sparse.coo_array(placed.condensed.works)] * len(placed.inserts)
        blocks.append(sparse.coo_array((0, self.coordinates.brackets.size)))
        return sparse.csr_array(sparse.block_diag(blocks, format="csr"))

    @functools.cached_property
    def rigid_motions(self) -> FloatArray:
        """[coordinate, ux to rz]: the rigid motions about the origin, with the brackets carried."""
        no_loads = [np.zeros((len(of.inserts), len(of.condensed.patterns), 6)) for of in self.discs]
        motions = self._with_discs(self.far.rigid_motions.toarray(), no_loads)
        for rows, bracket in zip(self.coordinates.brackets, self._brackets, strict=True):
            motions[rows] = rigid_link([bracket.x, bracket.y, bracket.height])
        return motions

    def _with_discs(self, of_far_field: FloatArray, load_modes: list[FloatArray]) -> FloatArray:
        """Extend the far field's displacements [row, set] to all the coordinates.

        `load_modes` has, for each kind of disc, the amplitudes [place, pattern, set] of the modes
        that leave its rim at rest.
        """
        coordinates = self.coordinates
        displacements = np.zeros((coordinates.size, of_far_field.shape[1]))
        displacements[coordinates.far] = of_far_field
        for placed, rows, of_places in zip(self.discs, coordinates.discs, load_modes, strict=True):
            displacements[rows] = placed.amplitudes(of_far_field, of_places)
        return displacements

    def under_patterns(self, amounts: FloatArray) -> Response:
        """Solve under `amounts` [pattern, set] of the unit loads."""
        far = self.far
        # The far field's patterns come first, and then those of each kind of disc, place by place.
        counts = [len(placed.inserts) * len(placed.condensed.patterns) for placed in self.discs]
        far_amounts, *of_kinds, _ = np.split(amounts, np.cumsum([len(far.patterns), *counts]))
        disc_amounts = [
            of_kind.reshape(len(placed.inserts), -1, amounts.shape[1])
            for placed, of_kind in zip(self.discs, of_kinds, strict=True)
        ]
        forces = far.patterns.forces @ far_amounts
        for placed, of_places in zip(self.discs, disc_amounts, strict=True):
            placed.add_to_far_field(forces, placed.condensed.rim_loads @ of_places)
        prescribed = far.patterns.displacements[far.numbering.tied_rows] @ far_amounts
        of_far_field, tie_forces = self._system.solve(forces, prescribed)
        return Response(self._with_discs(of_far_field, disc_amounts), tie_forces)

    def under_forces(self, forces: FloatArray) -> FloatArray:
        """Give the displacements under generalised forces. Both are [coordinate, set].

        The forces on the brackets are left out.
        """
        on_far_field = forces[self.coordinates.far].copy()
        load_modes = []
        for placed, rows in zip(self.discs, self.coordinates.discs, strict=True):
            from_rim = placed.condensed.modes_from_rim
            on_rim_modes, on_load_modes = np.split(forces[rows], [len(from_rim)], axis=1)
            placed.add_to_far_field(on_far_field, from_rim.T @ on_rim_modes)
            load_modes.append(placed.load_mode_flexibility @ on_load_modes)
        at_rest = np.zeros_like(on_far_field[self.far.numbering.tied_rows])
        of_far_field, _ = self._system.solve(on_far_field, at_rest)
        return self._with_discs(of_far_field, load_modes)
