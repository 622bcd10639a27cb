"""An estimate of a whole panel's overall buckling load, by which it is screened.

It is Ritz's method for a plain sandwich plate, under the membrane forces of the solution. The
load factors in bending and in shear are combined by Dunkerley's rule. Inserts, doublers and
brackets are left out. A place in the plan is the complex number x + iy, in mm.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from thomsen_fenicsx.arrays import ComplexArray, FloatArray, IntArray
from thomsen_fenicsx.case.outline import EDGES
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.case.sheets import Face
from thomsen_fenicsx.material.laminate import abd
from thomsen_fenicsx.models.panel.fields import Disc, PanelField
from thomsen_fenicsx.models.panel.plan.rays import GAUSS
from thomsen_fenicsx.models.panel.solution import PanelSolution
from thomsen_fenicsx.strength.criteria import SHEET_COMPONENTS

_DEGREE = 8  # of the shapes, along a square panel; a long one gets more along its length
_MOST_DEGREE = 24
_FIXED_DERIVATIVES = {"free": 0, "simply-supported": 1, "clamped": 2}
_FORCES_AT_ONCE = 20_000  # points times loads, which bounds the memory
_PLACES_AT_ONCE = 1000


def _degree_along(aspect: float) -> int:
    """Give the shapes' degree along a side that is `aspect` times as long as the other."""
    return min(_MOST_DEGREE, round(_DEGREE * max(aspect, 0.5) ** 0.75))


class _RitzShapes:
    """Trial deflections: products of Legendre polynomials, times a factor that suits the edges."""

    def __init__(self, case: Case) -> None:
        """Fit the trial deflections to the panel's outline, its aspect ratio and its supports."""
        outline = case.layout.outline
        box = outline.bounds
        self._disc_radius = outline.radius or 0.0  # a rectangle has none
        # For each edge, the power of the distance from it that multiplies every shape.
        conditions = {edge.name: edge.condition for edge in case.supports.edges}
        self._edge_powers = [
            _FIXED_DERIVATIVES[conditions[name]]
            for name in sorted(conditions, key=(*EDGES, "edge").index)
        ]
        self._centre = complex(box.x_min + box.x_max, box.y_min + box.y_max) / 2
        self._half_length = (box.x_max - box.x_min) / 2
        self._half_width = (box.y_max - box.y_min) / 2
        aspect = self._half_length / self._half_width
        self._degrees = [_degree_along(aspect), _degree_along(1 / aspect)]
        self._difference_step = 1e-4 * min(self._half_length, self._half_width)

    def _deflections(self, places: ComplexArray) -> FloatArray:
        """Give the value [point, shape] of each trial deflection, at places x + iy in mm.

        Each is a product of Legendre polynomials, times a factor that meets the edge conditions.
        """
        offsets = places - self._centre
        x = offsets.real / self._half_length
        y = offsets.imag / self._half_width
        is_disc = bool(self._disc_radius)
        # Each of these is 0 along one edge.
        edge_functions = [1 - x**2 - y**2] if is_disc else [1 + x, 1 - x, 1 + y, 1 - y]
        factors = [
            function**power
            for function, power in zip(edge_functions, self._edge_powers, strict=True)
        ]
        return np.prod(factors, axis=0)[:, None] * legendre.legvander2d(x, y, self._degrees)

    def slopes(self, places: ComplexArray) -> FloatArray:
        """Give the slopes [(x, y), point, shape] at places x + iy, by central differences."""
        rises = [
            self._deflections(places + step) - self._deflections(places - step)
            for step in (self._difference_step, 1j * self._difference_step)
        ]
        return np.array(rises) / (2 * self._difference_step)

    def curvatures(self, places: ComplexArray) -> FloatArray:
        """Give the curvatures [(xx, yy, twice xy), point, shape] at places x + iy.

        They are central differences of the slopes.
        """
        (xx, yx), (xy, yy) = (
            (self.slopes(places + step) - self.slopes(places - step)) / (2 * self._difference_step)
            for step in (self._difference_step, 1j * self._difference_step)
        )
        return np.array([xx, yy, yx + xy])

    def quadrature(self) -> tuple[ComplexArray, FloatArray]:
        """Give quadrature points x + iy over the rectangle or the disc, and their areas in mm^2."""
        points, weights = legendre.leggauss(max(self._degrees) + 6)
        is_rectangle = not self._disc_radius
        if is_rectangle:
            offsets = self._half_length * points[:, None] + 1j * self._half_width * points
            areas = np.outer(weights, weights) * self._half_length * self._half_width
            return (self._centre + offsets).ravel(), areas.ravel()
        angle_count = 2 * len(points)
        shares = (points + 1) / 2  # of the radius
        directions = np.exp(2j * np.pi * np.arange(angle_count) / angle_count)
        places = np.outer(self._disc_radius * shares, directions).astype(complex).ravel()
        by_circle = weights * shares * np.pi * self._disc_radius**2 / angle_count
        return places, np.repeat(by_circle, angle_count)


def _membrane_stiffness(face: Face) -> FloatArray:
    """Give the A matrix of a face, in N/mm."""
    if laminate := face.laminate:
        return np.array(abd(laminate.plies, laminate.angles).A)
    Q11, Q12 = face.law.plane_stress
    return face.thickness * np.array([[Q11, Q12, 0], [Q12, Q11, 0], [0, 0, (Q11 - Q12) / 2]])


def _stiffness_matrices(case: Case, shapes: _RitzShapes) -> tuple[FloatArray, FloatArray]:
    """Give a sandwich plate's Ritz stiffness [shape, shape] in bending, and in core shear alone."""
    core = case.core
    lever = (case.thickness + core.thickness) / 2  # between the faces' mid-planes
    top_A, bottom_A = _membrane_stiffness(case.top_face), _membrane_stiffness(case.bottom_face)
    in_bending = lever**2 * np.linalg.inv(np.linalg.inv(top_A) + np.linalg.inv(bottom_A))
    shear_moduli = [core.G_L or core.law.G, core.G_W or core.law.G]
    in_shear = np.diag(shear_moduli) * lever**2 / core.thickness
    points, areas = shapes.quadrature()

    def energy(stiffness: FloatArray, strains: FloatArray) -> FloatArray:
        """Integrate strains^T stiffness strains, for strains [component, point, shape]."""
        weighted_stresses = np.tensordot(stiffness, strains, 1) * areas[:, None]
        return np.tensordot(strains, weighted_stresses, ([0, 1], [0, 1]))

    return energy(in_bending, shapes.curvatures(points)), energy(in_shear, shapes.slopes(points))


class _MembraneForces(NamedTuple):
    """The forces per length in the whole sandwich at quadrature points, times the points' areas.

    Attributes:
        places: The points, as x + iy in mm.
        forces: [point, (xx, yy, xy), load], in N mm.
    """

    places: ComplexArray
    forces: FloatArray


def _forces_at(field: PanelField, cell: IntArray, local: ComplexArray) -> FloatArray:
    """Give the membrane forces [point, (xx, yy, xy), load] in N/mm, at local points of cells."""
    mesh, through_thickness = field.mesh, field.thickness
    load_count = field.values.shape[-1]
    forces = np.zeros((len(cell), SHEET_COMPONENTS, load_count))
    tags = mesh.stack_tags[cell]
    for tag in np.unique(tags):
        stack = mesh.stack_table[tag]  # the materials through the thickness
        underside, top = mesh.stacks.surfaces(stack)
        z, weights = through_thickness.quadrature(float(underside), float(top))
        in_plane = through_thickness.stress_operator(stack, z)[:, :SHEET_COMPONENTS]
        # From the unknowns and their in-plane gradients, to stresses integrated over z.
        gradients_to_forces = np.tensordot(weights, in_plane, 1)
        points = np.flatnonzero(tags == tag)
        for chunk in np.array_split(points, 1 + len(points) * load_count // _FORCES_AT_ONCE):
            gradients = field.gradients(mesh.reader(cell[chunk], local[chunk]))
            forces[chunk] = gradients_to_forces @ gradients
    return forces


def _forces_in_far_field(field: PanelField) -> _MembraneForces:
    """Give the membrane forces at the four Gauss points of each cell of the far field."""
    mesh = field.mesh
    gauss_points = (GAUSS[:, None] + 1j * GAUSS).ravel()
    cell = np.arange(len(mesh.cells)).repeat(len(gauss_points))
    local = np.tile(gauss_points, len(mesh.cells))
    areas = mesh.jacobians(cell, local) / len(gauss_points)
    forces = _forces_at(field, cell, local) * areas[:, None, None]
    return _MembraneForces(mesh.place(cell, local), forces)


def _disc_quadrature(disc: Disc) -> tuple[ComplexArray, FloatArray]:
    """Give a few points x + iy of a condensed disc, and their areas in mm^2.

    They lie at two angles to each side of its rim, and at two radii in each of its rings. The
    trial deflections vary far too slowly to need the disc's own mesh.
    """
    rim = disc.rim
    step = np.pi / rim.side_count
    directions = np.exp(1j * step * (np.arange(2 * rim.side_count) + 0.5))
    radii = np.append(disc.mesh.stacks.radii[0], np.sqrt(rim.area / np.pi))
    widths = np.diff(radii)[:, None]
    gauss_radii = radii[:-1, None] + widths * GAUSS
    areas = gauss_radii * step * widths / len(GAUSS)
    return np.outer(gauss_radii, directions).ravel(), areas.repeat(len(directions))


def _forces_in_discs(solution: PanelSolution) -> Iterator[_MembraneForces]:
    """Yield the membrane forces in the condensed discs, for all the inserts of one disc at once."""
    inserts_by_disc: dict[Disc, list[int]] = {}
    for insert, disc in solution.discs.items():
        inserts_by_disc.setdefault(disc, []).append(insert)
    for disc, inserts in inserts_by_disc.items():
        offsets, areas = _disc_quadrature(disc)
        cell, local = disc.mesh.locate(offsets)
        in_mesh = cell >= 0
        offsets, areas, cell, local = (
            offsets[in_mesh],
            areas[in_mesh],
            cell[in_mesh],
            local[in_mesh],
        )
        node_count, unknown_count, mode_count = disc.responses.shape
        modes = PanelField(disc.mesh, disc.thickness, disc.responses, np.zeros(mode_count))
        # Heat causes stresses with no displacement too.
        no_motion = np.zeros((node_count, unknown_count, 1))
        heated = PanelField(disc.mesh, disc.thickness, no_motion, np.ones(1))
        per_mode = _forces_at(modes, cell, local)
        of_heat = _forces_at(heated, cell, local) * solution.temperature_changes
        forces = [per_mode @ solution.amplitudes[insert] + of_heat for insert in inserts]
        yield _MembraneForces(
            places=np.add.outer(solution.stacks.centres[inserts], offsets).ravel(),
            forces=np.concatenate(np.multiply(forces, areas[:, None, None])),
        )


def _geometric_stiffnesses(solution: PanelSolution, shapes: _RitzShapes) -> FloatArray:
    """Give the geometric stiffness [load, shape, shape] of each load's membrane forces."""
    stiffnesses = np.zeros(())
    for places, forces in (_forces_in_far_field(solution.far), *_forces_in_discs(solution)):
        for start in range(0, len(places), _PLACES_AT_ONCE):
            chunk = slice(start, start + _PLACES_AT_ONCE)
            d_dx, d_dy = shapes.slopes(places[chunk])
            stiffnesses = stiffnesses + [
                d_dx.T @ (Nxx * d_dx + Nxy * d_dy) + d_dy.T @ (Nxy * d_dx + Nyy * d_dy)
                for Nxx, Nyy, Nxy in forces[chunk].T[..., None]
            ]
    return stiffnesses


def _unit_energy_basis(stiffness: FloatArray) -> FloatArray:
    """Give a basis B [shape, vector] in which B^T stiffness B is the identity.

    Eigenvectors whose eigenvalues are lost in round-off are left out.
    """
    scale = np.sqrt(np.maximum(np.diag(stiffness), 1e-300))
    eigenvalues, eigenvectors = np.linalg.eigh(stiffness / np.outer(scale, scale))
    is_above_round_off = eigenvalues > 1e-10 * eigenvalues[-1]
    return (
        eigenvectors[:, is_above_round_off]
        / scale[:, None]
        / np.sqrt(eigenvalues[is_above_round_off])
    )


def buckling_factors(solution: PanelSolution, weights: FloatArray) -> FloatArray:
    """Give the multiple of each load case at which the panel may buckle, or infinity.

    `weights` [load case, load] combine the loads of the solution into load cases.
    """
    case = solution.case
    shapes = _RitzShapes(case)
    geometric = _geometric_stiffnesses(solution, shapes)
    inverse_factors = np.zeros(len(weights))  # which add up, by Dunkerley's rule
    for stiffness in _stiffness_matrices(case, shapes):  # in bending, and then in core shear
        # In this basis the stiffness is the identity, so an eigenvalue is 1 over a load factor.
        basis = _unit_energy_basis(stiffness)
        softening = -basis.T @ geometric @ basis
        for load_case, case_weights in enumerate(weights):
            eigenvalues = np.linalg.eigvalsh(np.tensordot(case_weights, softening, 1))
            inverse_factors[load_case] += max(eigenvalues[-1], 0)
    with np.errstate(divide="ignore"):
        return 1 / inverse_factors
