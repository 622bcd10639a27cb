"""An estimate of a whole panel's overall buckling load, by which it is screened.

It is Ritz's method for a plain sandwich plate, under the membrane forces of the solution. The
load factors in bending and in shear are combined by Dunkerley's rule. Inserts, doublers and
brackets are left out. A place in the plan is the complex number x + iy, in mm.
"""

from __future__ import annotations

import numpy as np
from numpy.polynomial import legendre

from thomsen_fenicsx.arrays import ComplexArray, FloatArray
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.case.sheets import Face
from thomsen_fenicsx.material.laminate import abd
from thomsen_fenicsx.models.panel.solution import PanelSolution
from thomsen_fenicsx.strength.criteria import SHEET_COMPONENTS

_DEGREE = 8  # of the shapes, along a square panel; a long one gets more along its length
_MOST_DEGREE = 24
_FIXED_DERIVATIVES = {"free": 0, "simply-supported": 1, "clamped": 2}
_GAUSS_POINTS = 0.5 + np.array([-1, 1]) / np.sqrt(12)
_FORCES_AT_ONCE = 20_000  # points times loads, which bounds the memory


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
        self._edge_powers = [_FIXED_DERIVATIVES[edge.condition] for edge in case.supports.edges]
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


def _membrane_forces(solution: PanelSolution) -> tuple[ComplexArray, FloatArray]:
    """Give the mesh's Gauss points, and the membrane forces [point, (xx, yy, xy), load] there.

    Each is the force per length in the whole sandwich, times the point's area: N mm. The points are
    x + iy. A stack is one sequence of materials through the thickness.
    """
    mesh, through_thickness = solution.mesh, solution.thickness
    load_count = solution.values.shape[-1]
    gauss_points = (_GAUSS_POINTS[:, None] + 1j * _GAUSS_POINTS).ravel()
    cell_of_point = np.arange(len(mesh.cells)).repeat(len(gauss_points))
    local_points = np.tile(gauss_points, len(mesh.cells))
    forces = np.zeros((len(cell_of_point), SHEET_COMPONENTS, load_count))
    for tag in np.unique(mesh.stack_tags):
        stack = mesh.stack_table[tag]
        underside, top = mesh.stacks.surfaces(stack)
        z, weights = through_thickness.quadrature(float(underside), float(top))
        in_plane = through_thickness.stress_operator(stack, z)[:, :SHEET_COMPONENTS]
        # From the unknowns and their in-plane gradients, to stresses integrated over z.
        gradients_to_forces = np.tensordot(weights, in_plane, 1)
        points = np.flatnonzero(mesh.stack_tags[cell_of_point] == tag)
        for chunk in np.array_split(points, 1 + len(points) * load_count // _FORCES_AT_ONCE):
            interpolation = mesh.reader(cell_of_point[chunk], local_points[chunk])
            gradients = solution.gradients(interpolation)
            forces[chunk] = gradients_to_forces @ gradients
    jacobians = mesh.jacobians(cell_of_point, local_points)[:, None, None]
    # Each Gauss point has the same share of its cell.
    return mesh.place(cell_of_point, local_points), forces * jacobians / len(gauss_points)


def _geometric_stiffnesses(solution: PanelSolution, shapes: _RitzShapes) -> FloatArray:
    """Give the geometric stiffness [load, shape, shape] of each load's membrane forces."""
    places, forces = _membrane_forces(solution)
    d_dx, d_dy = shapes.slopes(places)
    by_load = [
        d_dx.T @ (Nxx * d_dx + Nxy * d_dy) + d_dy.T @ (Nxy * d_dx + Nyy * d_dy)
        for Nxx, Nyy, Nxy in forces.T[..., None]
    ]
    return np.array(by_load)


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
    case = solution.mesh.stacks.case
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
