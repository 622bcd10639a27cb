"""Solving a case with the 2D model."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import basix.ufl
import dolfinx
import numpy as np
import ufl
from dolfinx import fem

from thomsen_fenicsx.case.schema import Case, Load
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.fem import meshes
from thomsen_fenicsx.fem.compiling import Forms, compile_functional
from thomsen_fenicsx.fem.solver import Array, Constraints
from thomsen_fenicsx.fem.system import System
from thomsen_fenicsx.models.axisymmetric import cells, forms, grid, mesh_checks, mesh_file
from thomsen_fenicsx.models.axisymmetric.section_mesh import SectionMesh
from thomsen_fenicsx.models.axisymmetric.solution import AxisymmetricSolution, reference_element
from thomsen_fenicsx.runtime.parallel import Comm, identity, on_root
from thomsen_fenicsx.section import supports as holding
from thomsen_fenicsx.section.bands import applied
from thomsen_fenicsx.section.harmonics import AXIAL, Harmonic
from thomsen_fenicsx.section.rings import Ring


@dataclass(frozen=True)
class _Compiled:
    forms: Forms
    stiffness: ufl.Coefficient
    loads: ufl.Coefficient


class Holding(NamedTuple):
    constraints: Constraints
    support: Array  # its rigid motions
    growth: Any  # of the held unknowns, per kelvin


_compiled: dict[tuple[int, Harmonic], _Compiled] = {}


def _element(harmonic: Harmonic) -> Any:
    scalar = basix.ufl.wrap_element(reference_element())
    return basix.ufl.blocked_element(scalar, shape=(len(holding.components(harmonic)),))


def compiled(harmonic: Harmonic, comm: Comm) -> _Compiled:
    key = (identity(comm), harmonic)
    if key not in _compiled:
        mesh = meshes.abstract_mesh("triangle")
        state = ufl.Coefficient(ufl.FunctionSpace(mesh, _element(harmonic)))
        stiffness, loads = (
            ufl.Coefficient(ufl.FunctionSpace(mesh, meshes.cell_data_element("triangle", width)))
            for width in (cells.MODULI, forms.LOAD_COUNT)
        )
        potential = forms.potential(state, stiffness, loads, harmonic)
        name = f"the 2D forms for {harmonic.name} loads"
        _compiled[key] = _Compiled(
            compile_functional(potential, state, name, comm), stiffness, loads
        )
    return _compiled[key]


class AxisymmetricModel:
    def __init__(
        self, case: Case, section: tuple[Ring, ...], file: str | os.PathLike[str] | None, comm: Comm
    ) -> None:
        self.case, self.rings, self.comm, self.file = case, section, comm, file
        if file is not None:
            mesh_checks.require_plain_surfaces(case)
        self.lines = grid.grid(case, section)
        with self._blaming_the_file():
            self.section = on_root(lambda: self._section_mesh(section), comm)
        if file is not None:
            self.lines = grid.fitted_to(self.section, case, section)
        self.mesh = meshes.distribute(comm, "triangle", self.section.triangles, self.section.points)
        self.mesh.topology.create_connectivity(1, 2)
        materials = (
            cells.of_rings(self.section, section)
            if file is None
            else cells.of_parts(self.section, case)
        )
        self.laws, self.expansion = materials[:, :-1], materials[:, -1]
        self.stiffness = meshes.CellData(self.mesh, cells.MODULI)
        self.loads = meshes.CellData(self.mesh, forms.LOAD_COUNT)
        self.stiffness.fill(self.laws, np.arange(len(self.laws)))

    @contextlib.contextmanager
    def _blaming_the_file(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise error.located(file=self.file or "") from None

    def _section_mesh(self, section: tuple[Ring, ...]) -> SectionMesh:
        if self.file is None:
            return grid.mesh_on(self.lines, self.case, section)
        mesh = mesh_file.read(Path(self.file), self.case)
        mesh_checks.check(mesh, self.case, section, self.lines)
        return mesh

    def _sides(self, surface: str) -> Any:
        """(cell, side) pairs on this rank."""
        owned = self.mesh.topology.index_map(2).size_local
        original = self.mesh.topology.original_cell_index[:owned]
        return np.argwhere(self.section.sides_on(surface)[original]).astype(np.int32)

    def _nodes_on(self, space: fem.FunctionSpace, surface: str) -> Any:
        """A mask over the owned nodes. A node's owner need not hold the side that it lies on."""
        own, sides = self._sides(surface).T
        on_side = np.array(reference_element().entity_closure_dofs[1])
        marks = dolfinx.la.vector(space.dofmap.index_map)
        marks.array[:] = 0.0
        marks.array[space.dofmap.list[own[:, None], on_side[sides]]] = 1.0
        marks.scatter_reverse(dolfinx.la.InsertMode.add)
        return marks.array[: space.dofmap.index_map.size_local] > 0

    def _held(self, space: fem.FunctionSpace, harmonic: Harmonic, z: Array) -> dict[str, Any]:
        """[node, unknown], for each place."""
        found, names = {}, holding.components(harmonic)
        for place, which in holding.held(self.case, harmonic).items():
            nodes = self._nodes_on(space, place.replace("corner", "support"))
            if place == "corner":
                place, nodes = (
                    "support",
                    nodes & (z < self.rings[-1].layers[0].low + 1e-9 * self.case.thickness),
                )
            found[place] = np.outer(nodes, [x in which for x in names])
        return found

    def space(self, harmonic: Harmonic) -> fem.FunctionSpace:
        return fem.functionspace(self.mesh, _element(harmonic))

    def system(self, space: fem.FunctionSpace, harmonic: Harmonic) -> System:
        """Collective."""
        code = compiled(harmonic, self.comm)
        surfaces = [(i, self._sides(name).ravel()) for i, name in enumerate(forms.LOADED_SURFACES)]
        data = {code.stiffness: self.stiffness.function, code.loads: self.loads.function}
        return System(code.forms, space, data, {fem.IntegralType.exterior_facet: surfaces})

    def holding(self, space: fem.FunctionSpace, harmonic: Harmonic) -> Holding:
        """Collective."""
        case = self.case
        r, z, _ = space.tabulate_dof_coordinates()[: space.dofmap.index_map.size_local].T
        held, rigid = self._held(space, harmonic, z), holding.rigid_motions(case, harmonic, r, z)
        is_driven = holding.has_rigid_bore(case, harmonic)
        motions = [(x * held["bore"]).ravel() for x in rigid] if is_driven else []
        support, growth = np.array([(x * held["support"]).ravel() for x in rigid]), 0.0
        if harmonic is AXIAL:
            at_bore = holding.insert_growth(case, z) * held["bore"]
            growth = (at_bore + holding.edge_growth(self.rings[-1], z) * held["support"]).ravel()
        constraints = Constraints(np.flatnonzero(np.any([*held.values()], axis=0)), motions)
        return Holding(constraints, support, growth)

    def apply(self, load: Load, harmonic: Harmonic) -> Array:
        """Give the form this load. Returns each triangle's thermal strain."""
        with self._blaming_the_file():
            mesh_checks.check_load(self.section, self.case, load)
        free = (load.temperature_change if harmonic is AXIAL else 0.0) * self.expansion
        tractions = cells.tractions(self.case, self.section, self.rings, load, harmonic)
        self.loads.fill(np.column_stack([free, tractions]), np.arange(len(free)))
        return free

    def solution(
        self, harmonic: Harmonic, values: Array, free: Array, imbalance: float
    ) -> AxisymmetricSolution:
        case, lines = self.case, (self.lines.radii, self.lines.heights)
        gauge = case.inner_radius, (case.core.thickness + case.top_face.thickness) / 2
        fields = harmonic, values, self.laws, free
        return AxisymmetricSolution(self.section, *fields, *lines, imbalance, gauge)

    def solve(self, harmonic: Harmonic, loads: Sequence[Load]) -> list[AxisymmetricSolution]:
        """Collective. One factorisation serves all the loads."""
        space, solutions = self.space(harmonic), []
        constraints, support, growth = self.holding(space, harmonic)
        driven = harmonic.insert_loads if constraints.motions else ()
        with contextlib.closing(self.system(space, harmonic)) as system:
            system.factor(constraints)
            for load in loads:
                free, on_motions = self.apply(load, harmonic), [getattr(load, x) for x in driven]
                system.solve(load.temperature_change * growth, 0.0, on_motions)
                imbalance = system.check_balance(support, *applied(self.case, load, harmonic))
                values = system.cell_values(len(free))
                solutions.append(self.solution(harmonic, values, free, imbalance))
        return solutions


SolidModel = AxisymmetricModel  # SHIM
