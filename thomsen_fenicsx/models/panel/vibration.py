"""The free vibration of a whole panel, from the factors of its statics."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.feet import rigid_link
from thomsen_fenicsx.case.loads import PointMass
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.fem.eigen import lowest_modes
from thomsen_fenicsx.models.panel.fields import Disc, PanelField
from thomsen_fenicsx.models.panel.mass import MassMatrix
from thomsen_fenicsx.models.panel.mode_shapes import on_surface
from thomsen_fenicsx.models.panel.space import PanelSpace
from thomsen_fenicsx.models.panel.statics import Statics
from thomsen_fenicsx.runtime import parallel

_KG_PER_TONNE = 1e3  # a stiffness in N/mm over a mass in t is in 1/s^2
_MASSLESS = 1e-14  # of the panel's mass times its size squared: a turn with less has no inertia
_CELL_PHASE = 1.2  # in rad: a cell that spans this much of a wave is good to about 0.3 %
_SHARE_DIGITS = 9  # of an effective mass's share of the total. The rest is round-off


def in_hertz(eigenvalues: FloatArray) -> FloatArray:
    """Turn ratios of a stiffness in N/mm to a mass in kg into frequencies."""
    return np.sqrt(_KG_PER_TONNE * eigenvalues) / (2 * math.pi)


def longest_patch(case: Case, count: int) -> float:
    """Give the length in mm of a patch, which is two cells, that resolves `count` modes.

    The highest one's wavenumber is estimated as on a supported plate of the panel's area and
    perimeter, by Weyl's law: count = (area k^2 - perimeter k) / (4 pi).
    """
    area = case.layout.boundary.area
    perimeter = case.layout.boundary.perimeter
    wavenumber = (perimeter + math.sqrt(perimeter**2 + 16 * math.pi * area * count)) / (2 * area)
    return 2 * _CELL_PHASE / wavenumber / case.model.refinement


def phases_across_cells(field: PanelField) -> FloatArray:
    """Estimate how much of a wave the cells span, in rad, for each of a field's modes.

    A wave has the second difference 2 (1 - cos(phase / 2)) times its value, over three nodes in a
    row. The top surface's are averaged over the area.
    """
    mesh = field.mesh
    top = on_surface(field.values, field.thickness, mesh.stacks.case.sandwich.top)
    rows_of_three = np.array([[3, 4, 5], [1, 4, 7]])  # through the middle of a quadratic cell
    before, middle, after = np.moveaxis(top[mesh.cells[:, rows_of_three]], 2, 0)
    areas = mesh.jacobians(np.arange(len(mesh.cells)), np.full(len(mesh.cells), 0.5 + 0.5j))
    differences = areas @ ((before - 2 * middle + after) ** 2).sum(axis=2).max(axis=1)
    values = areas @ (middle[:, 0] ** 2).sum(axis=1)
    ratios = np.sqrt(differences / np.where(values, values, 1.0))
    return 2 * np.arccos(1 - ratios.clip(max=4) / 2)


def _rigid_body_mass(body: PointMass | None) -> FloatArray:
    """Give the 6 by 6 mass matrix of an insert or a bracket about its point, in kg and mm."""
    if body is None:
        return np.zeros((6, 6))
    to_centre = rigid_link([0.0, 0.0, body.height])
    return to_centre.T @ np.diag([body.mass] * 3 + list(body.inertia)) @ to_centre


def _modal_mass(disc: Disc) -> FloatArray:
    """Project a disc's mass matrix on its modes, as [mode, mode] in kg."""
    active = disc.responses.any(axis=-1).reshape(len(disc.responses), -1, 3)
    matrix = MassMatrix(PanelSpace.on_mesh(disc.mesh, disc.thickness, active, parallel.alone()))
    return matrix.projected_on(disc.responses)


class Vibration(NamedTuple):
    """A panel's lowest modes.

    Attributes:
        frequencies: In Hz, rising. A motion that nothing holds has 0.
        vectors: [coordinate, mode], with a generalised mass of 1 kg.
        effective_shares: [mode, (x, y, z)]: the effective masses, as shares of the total mass.
    """

    frequencies: FloatArray
    vectors: FloatArray
    effective_shares: FloatArray


class Dynamics:
    """A factorised panel with its mass matrix. Every MPI rank must make each call."""

    def __init__(self, case: Case, statics: Statics, comm: parallel.Comm) -> None:
        """Integrate the mass of the far field and of each kind of disc, and add the rigid ones."""
        self._case = case
        self._statics = statics
        self._comm = comm
        self._far_mass = MassMatrix(statics.structure.space)
        rows = statics.far.numbering.equations
        self._far_shape = rows.shape  # [node, unknown]
        # Where each row lies among those, flattened. Unknowns that are dropped have the row -1.
        self._place_of_row = np.argsort(rows, axis=None)[np.count_nonzero(rows < 0) :]
        self._disc_masses = [_modal_mass(placed.condensed.disc) for placed in statics.discs]

        coordinates = statics.coordinates
        of_brackets = sparse.eye_array(coordinates.size, format="csr")[coordinates.brackets.ravel()]
        motions = sparse.vstack([statics.insert_motions, of_brackets], format="csr")
        bodies = [case.point_masses.get(part.name) for part in (*case.inserts, *case.brackets)]
        blocks = [sparse.coo_array(_rigid_body_mass(body)) for body in bodies]
        self._body_motions = motions
        masses = sparse.block_diag([sparse.coo_array((0, 0)), *blocks], format="csr")
        self._body_momenta = sparse.csc_array(motions.T @ masses)  # per unit of those motions

    def _momenta(self, velocities: FloatArray) -> FloatArray:
        """Multiply vectors [coordinate, vector] by the mass matrix, in kg. One rank may call it."""
        coordinates = self._statics.coordinates
        momenta = self._body_momenta @ (self._body_motions @ velocities)
        on_nodes = np.zeros((self._far_shape[0] * self._far_shape[1], velocities.shape[1]))
        on_nodes[self._place_of_row] = velocities[coordinates.far]
        product = self._far_mass.times(on_nodes.reshape(*self._far_shape, -1))
        momenta[coordinates.far] += product.reshape(on_nodes.shape)[self._place_of_row]
        for of_places, mass in zip(coordinates.discs, self._disc_masses, strict=True):
            momenta[of_places] += mass @ velocities[of_places]
        return momenta

    def _with_unit_mass(self, motions: FloatArray, total_mass: float) -> FloatArray:
        """Make free motions [coordinate, motion] orthonormal in the mass, one after another.

        One with no mass is left out, such as the turn of a weightless bracket about its pins.
        """
        negligible = _MASSLESS * total_mass * self._case.layout.outline.size**2
        basis = momenta = motions[:, :0]
        for motion in motions.T:
            remainder = motion[:, None] - basis @ (momenta.T @ motion[:, None])
            momentum = self._momenta(remainder)
            if (mass := np.vdot(remainder, momentum)) > negligible:
                basis = np.hstack([basis, remainder / math.sqrt(mass)])
                momenta = np.hstack([momenta, momentum / math.sqrt(mass)])
        return basis

    def modes(self, count: int, pin_by_default: bool = False) -> Vibration:
        """Find the lowest modes. `pin_by_default` is for brackets that do not name their feet."""
        inverse = self._statics.inverse(pin_by_default)
        translations = self._statics.rigid_motions[:, :3]
        momenta = self._momenta(translations)
        total_masses = (translations * momenta).sum(axis=0)
        vectors = self._with_unit_mass(inverse.free_motions, total_masses[0])
        eigenvalues = np.zeros(vectors.shape[1])
        if (elastic_count := count - len(eigenvalues)) > 0:
            elastic = lowest_modes(
                inverse.displacements, self._momenta, vectors, elastic_count, self._comm
            )
            eigenvalues = np.append(eigenvalues, elastic.values)
            vectors = np.hstack([vectors, elastic.vectors])
        vectors = vectors[:, :count]
        shares = (vectors.T @ momenta) ** 2 / total_masses
        shares = np.floor(shares * 10**_SHARE_DIGITS) / 10**_SHARE_DIGITS
        return Vibration(in_hertz(eigenvalues[:count]), vectors, shares)

    def disc_resonance(self) -> float:
        """Estimate the lowest frequency in Hz of any condensed disc with its rim held, or give inf.

        It is the least of Rayleigh's quotients, for the disc's responses to its own unit loads.
        """
        lowest = math.inf
        for placed, mass in zip(self._statics.discs, self._disc_masses, strict=True):
            held = slice(-len(placed.condensed.patterns), None)
            energies = np.diag(placed.condensed.works[:, held])
            masses = np.diag(mass[held, held])
            is_force = ~placed.condensed.patterns.displacements.sum(axis=0).astype(bool)
            usable = is_force & (energies > 0) & (masses > 0)
            lowest = min(lowest, in_hertz(energies[usable] / masses[usable]).min(initial=math.inf))
        return lowest
