"""The strain energy along one radial line, at one height and one angle, in UFL.

The state on that line is the displacement, its derivatives along theta and z, and the change of
temperature. Each is a sum of functions of z and of theta, times amplitudes that vary along the
radius. So this one form serves layers of any degree, and any number of harmonics.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import NamedTuple

import basix
import basix.ufl
import numpy as np
import ufl
from dolfinx import fem

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.fem import meshes
from thomsen_fenicsx.fem.compiling import Forms, compile_functional
from thomsen_fenicsx.fem.solver import NO_CONSTANTS
from thomsen_fenicsx.models.expression import Expr
from thomsen_fenicsx.models.extended.forms import QUADRATURE_DEGREE, RADIAL_DEGREE, Tensor, Vector
from thomsen_fenicsx.models.extended.layout import Layout, cell_nodes
from thomsen_fenicsx.runtime.parallel import Comm, alone

# The places in the state. Each of the first three has the components r, theta and z.
VALUE, D_DTHETA, D_DZ, TEMPERATURE = slice(0, 3), slice(3, 6), slice(6, 9), 9
STATE_SIZE = 10
# A law has a row for each stress. Its columns are the six strains, and the change of temperature.
LAW_SHAPE = (6, 7)
# A material is symmetric about its plane, so the two transverse shears couple only with each other.
_IS_TRANSVERSE_SHEAR = np.array([name in ("rz", "tz") for name in Tensor._fields])
_IS_COUPLED = _IS_TRANSVERSE_SHEAR[:, None] == np.append(_IS_TRANSVERSE_SHEAR, False)
_LAW_ENTRIES = np.nonzero(np.triu(_IS_COUPLED))  # the rows and the columns that the form takes


def strain(u: Vector, d_dr: Vector, d_dtheta: Vector, d_dz: Vector, r: Expr) -> Tensor:
    """Give the strain in cylindrical axes, from the displacement `u` and its three derivatives."""
    return Tensor(
        rr=d_dr.r,
        tt=(u.r + d_dtheta.theta) / r,
        rt=d_dr.theta + (d_dtheta.r - u.theta) / r,
        zz=d_dz.z,
        rz=d_dz.r + d_dr.z,
        tz=d_dz.theta + d_dtheta.z / r,
    )


def strain_energy(
    state: Sequence[ufl.core.expr.Expr], law: Sequence[Expr], dr: ufl.Measure
) -> ufl.Form:
    """Give the strain energy along a radial line, per unit of height and of angle, in N/rad.

        INT [ e.C e / 2 - e.t dT ] r dr

    e is the strain, C the stiffness, t the thermal stress per kelvin, and dT the change of
    temperature. `law` lists the entries of [C, -t] on and above the diagonal.
    """
    r = ufl.SpatialCoordinate(dr.ufl_domain())[0]
    strains = strain(
        u=Vector._make(state[VALUE]),
        d_dr=Vector._make(component.dx(0) for component in state[VALUE]),
        d_dtheta=Vector._make(state[D_DTHETA]),
        d_dz=Vector._make(state[D_DZ]),
        r=r,
    )
    causes = [*strains, state[TEMPERATURE]]
    density = sum(
        modulus * causes[i] * causes[j] / (2 if i == j else 1)
        for modulus, i, j in zip(law, *_LAW_ENTRIES, strict=True)
    )
    return density * r * dr


def _state_element() -> meshes.Element:
    """Give the element of the state, which is cubic along the radius."""
    variant = basix.LagrangeVariant.gll_warped
    return basix.ufl.element("Lagrange", "interval", RADIAL_DEGREE, variant, shape=(STATE_SIZE,))


class CompiledEnergy(NamedTuple):
    """The compiled variations of `strain_energy`, and the coefficient that takes the law."""

    forms: Forms
    law: ufl.Coefficient


@functools.cache
def compiled_energy() -> CompiledEnergy:
    """Compile the strain energy's variations, which serve any interval mesh."""
    domain = meshes.abstract_mesh("interval")
    state = meshes.abstract_coefficient(domain, _state_element())
    law = meshes.abstract_cell_data(domain, len(_LAW_ENTRIES[0]))
    dr = ufl.dx(domain=domain, degree=QUADRATURE_DEGREE)
    energy = strain_energy(list(state), list(law), dr)
    return CompiledEnergy(
        compile_functional(energy, state, "the forms for true directions", alone()), law
    )


class RadialIntegrals:
    """Assembles the stiffness of `strain_energy` on a mesh with a fixed number of cells.

    Attributes:
        row_nodes, column_nodes: [pair]: the nodes that share a cell, numbered along the radius.
        entries: The size of the matrix, by which the cache of workspaces measures its memory.
    """

    def __init__(self, cell_count: int, comm: Comm) -> None:
        """Build the interval mesh, the form and its matrix. `comm` must have only this rank."""
        mesh = meshes.interval(comm, np.arange(cell_count + 1.0))
        space = fem.functionspace(mesh, _state_element())
        energy = compiled_energy()
        self._move = meshes.node_mover(mesh)
        self._law = meshes.CellData(mesh, len(_LAW_ENTRIES[0]))
        functions = {energy.law: self._law.function, energy.forms.state: fem.Function(space)}
        self._form = fem.create_form(
            energy.forms.stiffness, [space, space], mesh, {}, functions, functions
        )
        self._matrix = fem.petsc.create_matrix(self._form)
        self._assemble_matrix()  # so that its pattern can be read
        row_starts, columns, _ = self._matrix.getValuesCSR()

        along_radius = np.empty(RADIAL_DEGREE * cell_count + 1, dtype=int)
        along_radius[space.dofmap.list] = cell_nodes(mesh.topology.original_cell_index)
        rows = np.arange(len(row_starts) - 1).repeat(np.diff(row_starts))
        row_nodes = along_radius[rows // STATE_SIZE]
        column_nodes = along_radius[columns // STATE_SIZE]
        # Sorted by their pairs of nodes, the entries come block by block, and row by row in each.
        self._by_block = np.lexsort([column_nodes, row_nodes]).reshape(-1, STATE_SIZE, STATE_SIZE)
        self.row_nodes: IntArray = row_nodes[self._by_block[:, 0, 0]]
        self.column_nodes: IntArray = column_nodes[self._by_block[:, 0, 0]]
        self.entries = len(columns)

    def _assemble_matrix(self) -> None:
        """Assemble the form with the present radii and laws."""
        self._matrix.zeroEntries()
        fem.petsc.assemble_matrix(self._matrix, self._form, constants=NO_CONSTANTS)
        self._matrix.assemble()

    def assemble(self, layout: Layout, laws: FloatArray) -> FloatArray:
        """Give the stiffness [pair of nodes, state, state], for laws [ring, stress, cause]."""
        self._move(layout.edges)
        self._law.fill(laws[:, *_LAW_ENTRIES], layout.ring_of_cell)
        self._assemble_matrix()
        _, _, values = self._matrix.getValuesCSR()
        return values[self._by_block]

    def close(self) -> None:
        """Free PETSc's matrix."""
        self._matrix.destroy()
