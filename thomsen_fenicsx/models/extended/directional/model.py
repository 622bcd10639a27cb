"""Solving a round case with true directions, in as many harmonics as its accuracy needs."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from typing import NamedTuple, Self

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.loads import Load
from thomsen_fenicsx.fem.solver import require_balance
from thomsen_fenicsx.models.extended.conditions import OUTER, Ends
from thomsen_fenicsx.models.extended.directional.coupled import CoupledHarmonics, Unknowns
from thomsen_fenicsx.models.extended.directional.field import DirectionalField, strain_terms
from thomsen_fenicsx.models.extended.directional.materials import (
    MATERIAL_TERMS,
    fillings,
    ply_levels,
)
from thomsen_fenicsx.models.extended.directional.preconditioner import AveragedHarmonic
from thomsen_fenicsx.models.extended.directional.stiffness import RadialStiffness
from thomsen_fenicsx.models.extended.model import ExtendedModel
from thomsen_fenicsx.models.extended.solution import ExtendedSolution
from thomsen_fenicsx.section.bands import applied_resultants
from thomsen_fenicsx.section.fourier import FourierBasis
from thomsen_fenicsx.section.harmonics import Harmonic, harmonics_of_order

EVEN, ODD = 0, 1
TRUNCATION_TOLERANCE = 0.04  # validation/directions.py measures the error that this leaves
HIGHEST_ORDER = 41
# Of a correction, in the energy norm: while the harmonics are chosen, and at last.
_ROUGH_TOLERANCE, _FINAL_TOLERANCE = 1e-2, 1e-6


class AveragedLoad(NamedTuple):
    """A load, and its solutions with averaged directions in the harmonics that it drives."""

    load: Load
    solutions: Mapping[Harmonic, ExtendedSolution]

    def unknowns(self, parity: int) -> Unknowns:
        """Give the unknowns of the EVEN or of the ODD harmonics that the load drives."""
        is_heated = bool(self.load.temperature_change)  # which stresses plies even with no motion
        return {
            harmonic: solution.values
            for harmonic, solution in self.solutions.items()
            if harmonic.n % 2 == parity
            and (solution.values.any() or (is_heated and harmonic.n == 0))
        }


class DirectionalSolution(NamedTuple):
    """One load's solution with true directions.

    Attributes:
        harmonics: Each harmonic's displacements. Its own stresses would be the averaged ones.
        fields: The even and the odd harmonics together, with their true stresses.
        truncation: The estimate of the error from leaving out the higher harmonics, as a share.
    """

    harmonics: dict[Harmonic, ExtendedSolution]
    fields: list[DirectionalField]
    truncation: float


class DirectionalModel:
    """Corrects the solutions of an `ExtendedModel` for the true directions, on this rank alone.

    Use it in a `with` statement, whose end frees the factors.

    Attributes:
        levels: The heights of the surfaces of all layers and plies, in mm.
        tolerance: Harmonics are added until the estimate of their error is below this share.
    """

    def __init__(self, averaged: ExtendedModel) -> None:
        """Assemble the matrices along the radius, on the averaged model's own layers and mesh."""
        self._model = averaged
        self._layout = averaged.layout
        self._fillings = list(fillings(averaged.layers))
        self.levels = ply_levels(averaged.layers, self._fillings)
        self.tolerance = TRUNCATION_TOLERANCE / averaged.case.model.refinement**2
        self._radial = RadialStiffness(averaged.layout, self._fillings)
        self._factorised: dict[Harmonic, AveragedHarmonic] = {}
        # The highest order by which a material couples the harmonics: 4 for plies, 2 for honeycomb.
        coupling_orders = [MATERIAL_TERMS.orders[part.term] for part in self._radial.departures]
        self._reach = int(max(coupling_orders, default=0))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for averaged in self._factorised.values():
            averaged.factors.close()

    def _coupled(self, basis: FourierBasis) -> CoupledHarmonics:
        """Set up all the harmonics of a basis, and factorise those that are new."""
        averaged = {}
        for n in np.unique(basis.orders).tolist():
            for harmonic in harmonics_of_order(n):
                if harmonic.unturned not in self._factorised:
                    factorised = AveragedHarmonic.factorise(self._model, self._radial, harmonic)
                    self._factorised[harmonic.unturned] = factorised
                averaged[harmonic] = self._factorised[harmonic.unturned]
        return CoupledHarmonics(self._radial, basis, averaged)

    def _truncation(self, basis: FourierBasis, u: FloatArray) -> float:
        """Estimate the error in the stresses from the harmonics that a basis leaves out.

        The estimate is the size of the strain in the highest harmonics that it has, as a share of
        that of all its harmonics. Size is the root of the strain's energy through a layer, at the
        radius where that is largest. Each directional material is judged by itself.
        """
        edges = self._layout.edges
        middles = (edges[:-1] + edges[1:]) / 2
        is_highest = basis.orders > basis.highest - self._reach
        mean_squares = np.where(basis.orders == 0, 1.0, 0.5)  # of each term, round the insert
        shares = [0.0]
        for filling in self._fillings:
            if not filling.departure[1:].any():  # nothing varies with theta
                continue
            through = self._radial.through[filling.layer]
            radii = middles[np.isin(self._layout.ring_of_cell, filling.rings)]
            strains = strain_terms(self._layout, through, basis, u, radii)
            stresses = np.tensordot(filling.averaged[:, :-1], strains, 1)
            energies = through.weights @ (strains * stresses).sum(axis=0) * mean_squares
            peak = energies.sum(axis=1).max()
            if peak > 0:
                shares.append(energies[:, is_highest].sum(axis=1).max() / peak)
        return float(np.sqrt(max(shares)))

    def _imbalance(self, load: Load, added_forces: Unknowns) -> float:
        """Give the share of a load by which the correction moves the resultant reactions."""
        mismatches = [0.0]
        for harmonic, forces in added_forces.items():
            if not harmonic.insert_loads:  # a higher harmonic has no resultant
                continue
            motions = Ends(self._model.layers, harmonic).rigid_motions(OUTER)
            mismatches += [
                abs(motion.ravel() @ forces[OUTER]) / _load_size(self._model, load, name)
                for motion, name in zip(motions, harmonic.insert_loads, strict=True)
            ]
        return float(max(mismatches))

    def _enough_harmonics(
        self, parity: int, unknowns: Sequence[Unknowns], heats: Sequence[float]
    ) -> CoupledHarmonics:
        """Add EVEN or ODD harmonics, until rough solutions show that every load has enough.

        Each load has its averaged `unknowns`, and its change of temperature in `heats`.
        """
        corrections: list[FloatArray] = []
        highest = parity + 2 * self._reach
        while True:
            coupled = self._coupled(FourierBasis(highest, lowest=parity, step=2))
            for correction in corrections:
                coupled.start_from(correction)
            corrections = [
                coupled.correct(averaged, heat, _ROUGH_TOLERANCE)
                for averaged, heat in zip(unknowns, heats, strict=True)
            ]
            displacements = map(coupled.displacement, map(coupled.corrected, unknowns, corrections))
            truncation = max(self._truncation(coupled.basis, u) for u in displacements)
            highest += self._reach
            if truncation <= self.tolerance or highest > HIGHEST_ORDER:
                return coupled

    def _solve_parity(
        self, parity: int, loads: Sequence[AveragedLoad]
    ) -> list[DirectionalSolution]:
        """Solve the EVEN or the ODD harmonics under each load."""
        unknowns = [load.unknowns(parity) for load in loads]
        heats = [load.load.temperature_change * (parity == EVEN) for load in loads]
        coupled = self._enough_harmonics(parity, unknowns, heats)

        solutions = []
        for (load, averaged), values, heat in zip(loads, unknowns, heats, strict=True):
            correction = coupled.correct(values, heat, _FINAL_TOLERANCE)
            corrected = coupled.corrected(values, correction)
            u = coupled.displacement(corrected)
            added_forces = coupled.added_forces(values, heat, correction)
            imbalance = max(solution.imbalance for solution in averaged.values())
            imbalance = require_balance(imbalance + self._imbalance(load, added_forces))
            like = next(iter(averaged.values()))
            harmonics = {
                harmonic: dataclasses.replace(
                    like, harmonic=harmonic, values=part, imbalance=imbalance
                )
                for harmonic, part in corrected.items()
            }
            field = DirectionalField(
                layout=self._layout,
                through=self._radial.through,
                fillings=self._fillings,
                basis=coupled.basis,
                u=u,
                temperature_change=heat,
            )
            solutions.append(
                DirectionalSolution(harmonics, [field], self._truncation(coupled.basis, u))
            )
        return solutions

    def solve(self, loads: Sequence[AveragedLoad]) -> list[DirectionalSolution]:
        """Give the solution with true directions under each load.

        Even and odd harmonics never meet, so each kind is solved by itself. A harmonic that nothing
        drives stays as it is in the averaged solution.
        """
        solutions = [DirectionalSolution(dict(load.solutions), [], 0.0) for load in loads]
        for parity in (EVEN, ODD):
            driven = [index for index, load in enumerate(loads) if load.unknowns(parity)]
            if not driven:
                continue
            parts = self._solve_parity(parity, [loads[index] for index in driven])
            for index, part in zip(driven, parts, strict=True):
                earlier = solutions[index]
                solutions[index] = DirectionalSolution(
                    harmonics=earlier.harmonics | part.harmonics,
                    fields=earlier.fields + part.fields,
                    truncation=max(earlier.truncation, part.truncation),
                )
        return solutions


def _load_size(model: ExtendedModel, load: Load, name: str) -> float:
    """Give the size of all a load's parts, as a force in N or a moment in N mm as `name` is."""
    radius = model.case.panel.radius
    force = 0.0
    for harmonic in (*harmonics_of_order(0), harmonics_of_order(1)[0]):
        size, *_ = applied_resultants(model.case, load, harmonic).sizes
        force += float(size) / (radius if harmonic.insert_loads == ("torque",) else 1.0)
    return force * radius if name in ("moment", "torque") else force
