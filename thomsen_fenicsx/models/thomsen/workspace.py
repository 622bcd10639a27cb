"""A mesh, matrix and factorisation that many cases reuse, updated in place."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import ufl
from dolfinx import fem

from thomsen_fenicsx.fem import meshes
from thomsen_fenicsx.fem.compiling import Forms, compile_functional
from thomsen_fenicsx.fem.solver import Array, Indices
from thomsen_fenicsx.fem.system import System
from thomsen_fenicsx.models.thomsen import elements, forms
from thomsen_fenicsx.models.thomsen.conditions import Place, Values
from thomsen_fenicsx.models.thomsen.kinematics import Kinematics
from thomsen_fenicsx.models.thomsen.variant import LOAD_COUNT, Variant
from thomsen_fenicsx.runtime.parallel import Comm, identity
from thomsen_fenicsx.section.harmonics import Traction


@dataclass(frozen=True)
class _Compiled:
    forms: Forms
    section: ufl.Coefficient
    loads: ufl.Coefficient


# Keyed by communicator too: a hit on some ranks and a miss on others would deadlock.
_compiled: dict[tuple[int, Variant], _Compiled] = {}


def compiled(variant: Variant, comm: Comm) -> _Compiled:
    key = (identity(comm), variant)
    if key not in _compiled:
        mesh = meshes.abstract_mesh("interval")
        state = ufl.Coefficient(ufl.FunctionSpace(mesh, elements.mixed_element(variant)))
        section, loads = (
            ufl.Coefficient(ufl.FunctionSpace(mesh, meshes.cell_data_element("interval", width)))
            for width in (len(variant.properties), LOAD_COUNT)
        )
        named = dict(zip(variant.properties, section, strict=True))
        radius = ufl.SpatialCoordinate(mesh)[0]
        kinematics = Kinematics(variant, radius, elements.split(state, variant, mesh), named)
        numbers, half = list(loads), LOAD_COUNT // 2
        tractions = {"top": Traction(*numbers[:half]), "bottom": Traction(*numbers[half:])}
        dr = ufl.dx(domain=mesh, degree=forms.QUADRATURE_DEGREE)
        functional = forms.integrand(kinematics, tractions) * dr
        _compiled[key] = _Compiled(
            compile_functional(functional, state, variant.name, comm), section, loads
        )
    return _compiled[key]


class Workspace:
    """Collective in construction. The mesh has a fixed number of cells, whose nodes move."""

    def __init__(self, variant: Variant, cells: int, comm: Comm) -> None:
        mesh = meshes.line(comm, cells)
        space = fem.functionspace(mesh, elements.mixed_element(variant))
        self.section = meshes.CellData(mesh, len(variant.properties))
        self.loads = meshes.CellData(mesh, LOAD_COUNT)
        code = compiled(variant, comm)
        data = {code.section: self.section.function, code.loads: self.loads.function}
        self.system = System(code.forms, space, data, banded=True)
        self.entries = cells * space.element.space_dimension**2
        self.move = meshes.mover(mesh)
        self._owned = self._owned_end_dofs(space, cells)

    def _owned_end_dofs(self, space: fem.FunctionSpace, cells: int) -> dict[Place, int]:
        """An end node belongs to one cell only, so that cell's rank owns its unknowns."""
        original = space.mesh.topology.original_cell_index
        return {
            (end, index): int(dof)
            for end, cell in enumerate((0, cells - 1))
            for local in np.flatnonzero(original == cell)
            for index, dof in enumerate(space.dofmap.list[local])
            if dof < self.system.size
        }

    def indices(self, places: Iterable[Place]) -> Indices:
        return np.array([self._owned[place] for place in places if place in self._owned], np.int32)

    def vector(self, values: Values) -> Array:
        vector = np.zeros(self.system.size)
        for place, value in values.items():
            if place in self._owned:
                vector[self._owned[place]] = value
        return vector

    def close(self) -> None:
        self.system.close()
