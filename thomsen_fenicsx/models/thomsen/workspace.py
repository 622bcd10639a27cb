"""Thomsen's form in UFL, and a mesh, matrix and factorisation of it that many cases reuse."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import ufl
from dolfinx import fem

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.fem import meshes
from thomsen_fenicsx.fem.compiling import Forms, compile_functional
from thomsen_fenicsx.fem.system import System
from thomsen_fenicsx.models.thomsen import elements, forms
from thomsen_fenicsx.models.thomsen.conditions import INNER, OUTER, EndDof, EndValues
from thomsen_fenicsx.models.thomsen.kinematics import Kinematics
from thomsen_fenicsx.models.thomsen.variant import LOAD_COUNT, PROPERTY_NAMES, Variant
from thomsen_fenicsx.runtime.parallel import Comm, identity
from thomsen_fenicsx.section.harmonics import Traction
from thomsen_fenicsx.section.rings import SIDES


def ufl_kinematics(
    variant: Variant, state: ufl.core.expr.Expr, section: ufl.Coefficient
) -> Kinematics:
    """Give the object that works out displacements and strains as UFL expressions.

    `state` has the mixed unknowns of one harmonic, and `section` is the vector of the faces' and
    the core's properties, in the order of `PROPERTY_NAMES`.
    """
    domain = section.ufl_function_space().ufl_domain()
    return Kinematics(
        variant=variant,
        r=ufl.SpatialCoordinate(domain)[0],
        unknowns=elements.split(state, variant, domain),
        section=dict(zip(PROPERTY_NAMES, section, strict=True)),
    )


def ufl_functional(kinematics: Kinematics, loads: ufl.Coefficient, dr: ufl.Measure) -> ufl.Form:
    """Give Thomsen's energy less the work of the loads, as a UFL integral over the radius.

    `loads` is a vector of the coefficients of the top face's `Traction`, and then the bottom's.
    """
    by_side = map(Traction._make, itertools.batched(loads, len(Traction._fields)))
    tractions = dict(zip(SIDES, by_side, strict=True))
    return forms.integrand(kinematics, tractions) * dr


class CompiledForms(NamedTuple):
    """The compiled forms of one harmonic, and the coefficients through which they take a case."""

    forms: Forms
    section: ufl.Coefficient
    loads: ufl.Coefficient


# Keyed by communicator too: a hit on some ranks and a miss on others would deadlock.
_compiled: dict[tuple[int, Variant], CompiledForms] = {}


def compiled_forms(variant: Variant, comm: Comm) -> CompiledForms:
    """Compile the residual and stiffness of Thomsen's theory for one harmonic, once in a process.

    They serve any mesh, since properties and loads are coefficients. Every MPI rank must call this.
    """
    key = (identity(comm), variant)
    if key not in _compiled:
        domain = meshes.abstract_mesh("interval")
        state = meshes.abstract_coefficient(domain, elements.mixed_element(variant))
        section = meshes.abstract_cell_data(domain, len(PROPERTY_NAMES))
        loads = meshes.abstract_cell_data(domain, LOAD_COUNT)
        dr = ufl.dx(domain=domain, degree=forms.QUADRATURE_DEGREE)
        functional = ufl_functional(ufl_kinematics(variant, state, section), loads, dr)
        variations = compile_functional(functional, state, variant.name, comm)
        _compiled[key] = CompiledForms(variations, section, loads)
    return _compiled[key]


class EndNumbering:
    """Finds the degrees of freedom at the ends of the radius, among those that this rank owns.

    An end node belongs to one cell only, so the rank of that cell owns its degrees of freedom.
    """

    def __init__(self, space: fem.FunctionSpace, cell_count: int) -> None:
        """Look up the dofs that this rank owns in the first and last cell of an interval mesh."""
        self._owned_dof_count = space.dofmap.index_map.size_local
        self._index_of_owned: dict[EndDof, int] = {}
        original_index = space.mesh.topology.original_cell_index
        for end, end_cell in ((INNER, 0), (OUTER, cell_count - 1)):
            for local_cell in np.flatnonzero(original_index == end_cell):
                for local_index, dof in enumerate(space.dofmap.list[local_cell].tolist()):
                    if dof < self._owned_dof_count:
                        self._index_of_owned[EndDof(end, local_index)] = dof

    def indices(self, dofs: Iterable[EndDof]) -> IntArray:
        """Give the indices of those of `dofs` that this rank owns."""
        return np.array(
            [self._index_of_owned[dof] for dof in dofs if dof in self._index_of_owned], np.int32
        )

    def vector(self, values: EndValues) -> FloatArray:
        """Give this rank's part of a vector that is zero but for these dofs at the two ends."""
        vector = np.zeros(self._owned_dof_count)
        for dof, value in values.items():
            if dof in self._index_of_owned:
                vector[self._index_of_owned[dof]] = value
        return vector


class Workspace:
    """A mesh with a fixed number of cells, and its system. Every MPI rank must construct it.

    To solve a case, `move` the nodes to its radii, and fill `section` and `loads`.
    """

    def __init__(self, variant: Variant, cell_count: int, comm: Comm) -> None:
        """Build a reusable interval mesh, with the matrix of one harmonic on it.

        Its nodes are placeholders until `move` is called. `section` and `loads` hold each cell's
        properties and tractions, and `entries` measures the matrix's memory.
        """
        mesh = meshes.interval(comm, np.arange(cell_count + 1.0))
        space = fem.functionspace(mesh, elements.mixed_element(variant))
        self.move = meshes.node_mover(mesh)
        self.section = meshes.CellData(mesh, len(PROPERTY_NAMES))
        self.loads = meshes.CellData(mesh, LOAD_COUNT)
        compiled = compiled_forms(variant, comm)
        coefficients = {
            compiled.section: self.section.function,
            compiled.loads: self.loads.function,
        }
        self.system = System(compiled.forms, space, coefficients, banded=True)
        self.ends = EndNumbering(space, cell_count)
        self.entries: int = cell_count * space.element.space_dimension**2

    def close(self) -> None:
        """Free PETSc's objects."""
        self.system.close()
