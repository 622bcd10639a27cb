"""The strain and kinetic energies of a panel's slice, in UFL. See docs/theory/whole-panels.md.

The state is the displacement and its derivative along z, at one height. Both are sums of the
through-thickness functions times fields in plan, so one form serves any layers of any degree.
"""

from __future__ import annotations

import functools
from typing import NamedTuple

import basix
import basix.ufl
import numpy as np
import ufl
from ufl.core.expr import Expr

from thomsen_fenicsx.fem import meshes
from thomsen_fenicsx.fem.compiling import Forms, compile_functional
from thomsen_fenicsx.runtime.parallel import Comm, identity
from thomsen_fenicsx.section.rings import SHEETS
from thomsen_fenicsx.section.solids import XZ, YZ, Solid

CELL = "quadrilateral"
STATE_SIZE = 6  # u_x, u_y and u_z, and then their derivatives along z
# A material is symmetric about its plane, so xx, yy, xy and zz do not couple with xz and yz. These
# are the rows and the columns of the upper triangle among the first four.
_STRETCHING = np.triu_indices(4)
CELL_DATA_SIZE = len(_STRETCHING[0]) + 4  # what `slice_moduli` lists, and the reduced share


class PanelForms(NamedTuple):
    """The compiled forms, with the coefficients that must be given to them."""

    energy: Forms
    cell_data: ufl.Coefficient  # a slice's moduli, and the cell's reduced share
    work: Forms  # of the tractions 1, x and y, one on each component of its state
    is_loaded: ufl.Coefficient  # the factor on those tractions in each cell, such as 1 or 0


class KineticForms(NamedTuple):
    """The compiled kinetic energy, with the coefficient that must be given to it."""

    energy: Forms
    density: ufl.Coefficient  # in each cell


# By communicator and order.
_cache: dict[tuple[int, int], PanelForms] = {}
_kinetic_cache: dict[tuple[int, int], KineticForms] = {}


def slice_moduli(solid: Solid) -> list[float]:
    """List a solid's moduli in MPa, as `strain_energy` takes them.

    First comes the upper triangle of the stiffness among xx, yy, xy and zz. Then come G_xz and G_yz
    of a core or a potting, and last the transverse G of a face or a doubler (a sheet). Those that
    do not apply are zero: the two kinds are integrated by different rules.
    """
    C = solid.stiffness
    is_sheet = solid.part in SHEETS
    shear_moduli = [0.0, 0.0, C[XZ, XZ]] if is_sheet else [C[XZ, XZ], C[YZ, YZ], 0.0]
    return [*C[_STRETCHING], *shear_moduli]


@functools.cache
def element(order: int, components: int) -> basix.ufl._ElementBase:
    """Give the Lagrange element for a vector on a quadrangle, with equally spaced nodes."""
    variant = basix.LagrangeVariant.equispaced
    return basix.ufl.element("Lagrange", CELL, order, variant, shape=(components,))


def strain_energy(state: Expr, cell_data: Expr, order: int) -> ufl.Form:
    """Give the strain energy of a thin horizontal slice of the panel per unit height, in N.

    A sheet is a face or a doubler, and a fill is any other part, such as the core.

    Args:
        state: The displacement at the slice's height, and its derivative along z.
        cell_data: The moduli, and then the share of a fill's shear that has reduced integration.
        order: That of the Lagrange elements, which sets the rules of integration.
    """
    u_x, u_y, u_z, dux_dz, duy_dz, duz_dz = state
    *stretching_moduli, G_xz, G_yz, G_sheet, reduced_share = cell_data

    strain = [u_x.dx(0), u_y.dx(1), u_x.dx(1) + u_y.dx(0), duz_dz]  # xx, yy, xy and zz
    gamma_xz = dux_dz + u_z.dx(0)
    gamma_yz = duy_dz + u_z.dx(1)
    stretching = sum(
        C_ij * strain[i] * strain[j] * (1 if i == j else 2)
        for C_ij, i, j in zip(stretching_moduli, *_STRETCHING, strict=True)
    )
    sheet_shear = G_sheet * (gamma_xz * gamma_xz + gamma_yz * gamma_yz)
    fill_shear = G_xz * gamma_xz * gamma_xz + G_yz * gamma_yz * gamma_yz

    # With as many points as the rest, shear would lock: in a sheet, and in the core of long cells.
    dx_full = ufl.dx(degree=2 * order + 1)
    dx_reduced = ufl.dx(degree=2 * order - 1)
    fully_integrated = stretching + (1 - reduced_share) * fill_shear
    reduced = sheet_shear + reduced_share * fill_shear
    return fully_integrated / 2 * dx_full + reduced / 2 * dx_reduced


def kinetic_energy(velocity: Expr, density: Expr, order: int) -> ufl.Form:
    """Give the kinetic energy of a thin horizontal slice of the panel per unit height.

    It is in N if the velocity at the slice's height is in mm/s, and the density in t/mm^3. `order`
    is that of the Lagrange elements.
    """
    return density * ufl.dot(velocity, velocity) / 2 * ufl.dx(degree=2 * order + 3)


def _compile(order: int, comm: Comm) -> PanelForms:
    """Compile a slice's strain energy, and the work of the tractions 1, x and y on chosen cells.

    They serve any mesh of Lagrange quadrangles of this order. Each traction acts on its own
    component of a vector, so that one assembly gives the nodal forces of all three.
    """
    mesh = ufl.Mesh(element(order, 2))

    def coefficient(of_element: basix.ufl._ElementBase) -> ufl.Coefficient:
        return ufl.Coefficient(ufl.FunctionSpace(mesh, of_element))

    state = coefficient(element(order, STATE_SIZE))
    surface_displacement = coefficient(element(order, 3))
    cell_data = coefficient(meshes.cell_data_element(CELL, CELL_DATA_SIZE))
    is_loaded = coefficient(meshes.cell_data_element(CELL, 1))

    energy = strain_energy(state, cell_data, order)
    tractions = ufl.as_vector([1, *ufl.SpatialCoordinate(mesh)])
    work = is_loaded[0] * ufl.dot(tractions, surface_displacement) * ufl.dx(degree=2 * order + 3)
    return PanelForms(
        energy=compile_functional(energy, state, "the forms of whole panels", comm),
        cell_data=cell_data,
        work=compile_functional(work, surface_displacement, "", comm),
        is_loaded=is_loaded,
    )


def compiled(order: int, comm: Comm) -> PanelForms:
    """Give the compiled forms, from the cache if possible. Every MPI rank must call this."""
    key = (identity(comm), order)
    if key not in _cache:
        _cache[key] = _compile(order, comm)
    return _cache[key]


def compiled_kinetic(order: int, comm: Comm) -> KineticForms:
    """Give the compiled kinetic energy, which statics does without. Every MPI rank must call."""
    key = (identity(comm), order)
    if key not in _kinetic_cache:
        mesh = ufl.Mesh(element(order, 2))
        velocity = ufl.Coefficient(ufl.FunctionSpace(mesh, element(order, 3)))
        density = ufl.Coefficient(ufl.FunctionSpace(mesh, meshes.cell_data_element(CELL, 1)))
        energy = kinetic_energy(velocity, density[0], order)
        compiled_energy = compile_functional(energy, velocity, "the form of a panel's mass", comm)
        _kinetic_cache[key] = KineticForms(compiled_energy, density)
    return _kinetic_cache[key]
