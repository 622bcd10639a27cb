"""Solving a case with the 2D model."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import basix.ufl
import dolfinx
import numpy as np
import ufl
from dolfinx import fem

from thomsen_fenicsx.arrays import BoolArray, FloatArray, IntArray
from thomsen_fenicsx.case.loads import Load
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.fem import meshes
from thomsen_fenicsx.fem.compiling import Forms, compile_functional
from thomsen_fenicsx.fem.solver import Constraints
from thomsen_fenicsx.fem.system import System
from thomsen_fenicsx.model_kinds import MeshFile
from thomsen_fenicsx.models.axisymmetric import cells, forms, grid, mesh_checks, mesh_file
from thomsen_fenicsx.models.axisymmetric.section_mesh import SectionMesh
from thomsen_fenicsx.models.axisymmetric.solution import AxisymmetricSolution, reference_element
from thomsen_fenicsx.runtime.parallel import Comm, identity, on_rank_zero
from thomsen_fenicsx.section import supports
from thomsen_fenicsx.section.bands import applied_resultants
from thomsen_fenicsx.section.harmonics import AXIAL, Harmonic
from thomsen_fenicsx.section.rings import Ring


class CompiledForms(NamedTuple):
    """The compiled forms of one harmonic, and the coefficients through which they take a case."""

    forms: Forms
    moduli: ufl.Coefficient
    loads: ufl.Coefficient


class BoundaryConditions(NamedTuple):
    """What holds the section. Vectors have the degrees of freedom that this rank owns."""

    constraints: Constraints
    support_motions: FloatArray  # [load, dof]: the support's unit rigid motions
    thermal_motion: FloatArray  # the values of the fixed degrees of freedom, in mm per kelvin


# Keyed by communicator too: a hit on some ranks and a miss on others would deadlock.
_compiled: dict[tuple[int, Harmonic], CompiledForms] = {}


def _element(harmonic: Harmonic) -> meshes.Element:
    """Give the cubic triangle, with a component for each of a harmonic's unknowns."""
    scalar = basix.ufl.wrap_element(reference_element())
    return basix.ufl.blocked_element(scalar, shape=(len(supports.components(harmonic)),))


def compiled_forms(harmonic: Harmonic, comm: Comm) -> CompiledForms:
    """Compile the 2D residual and stiffness of one Fourier harmonic, once in a process.

    They serve any mesh, since moduli and loads are coefficients. Every MPI rank must call this.
    """
    key = (identity(comm), harmonic)
    if key not in _compiled:
        domain = meshes.abstract_mesh("triangle")
        state = meshes.abstract_coefficient(domain, _element(harmonic))
        moduli = meshes.abstract_cell_data(domain, len(forms.MODULI))
        loads = meshes.abstract_cell_data(domain, forms.LOAD_COUNT)
        dx, ds = ufl.dx(domain=domain), ufl.ds(domain=domain)
        potential = forms.potential(state, moduli, loads, harmonic, dx, ds)
        name = f"the 2D forms for {harmonic.name} loads"
        variations = compile_functional(potential, state, name, comm)
        _compiled[key] = CompiledForms(variations, moduli, loads)
    return _compiled[key]


class AxisymmetricModel:
    """A round case with its section meshed in triangles. Every MPI rank must construct it.

    Args:
        case: The round case.
        section: Its rings.
        file: A user's .geo or .msh file, or None for the model's own mesh.
        comm: The ranks that share the mesh.

    Attributes:
        section_mesh: The whole mesh as arrays, on every rank.
        mesh: This rank's share of it, in DOLFINx.
        lines: The radii and heights between which the solution is smooth.
        moduli, loads: The form's data on the cells.

    Raises:
        InputError: If the file's mesh is faulty, or does not match the case.
    """

    def __init__(self, case: Case, section: tuple[Ring, ...], file: MeshFile, comm: Comm) -> None:
        """Mesh the r-z section in triangles, give each its material, and share them among ranks.

        `file` is a user's .geo or .msh file, or None for the model's own mesh on the graded grid
        `lines`. For a user's mesh, `lines` only say where results are sampled.
        """
        self.case = case
        self.section = section
        self.file = file
        self.comm = comm
        if file is not None:
            mesh_checks.refuse_washers_and_support_ring(case)
        self.lines = grid.graded_grid(case, section)
        with self._add_file_name_to_errors():
            self.section_mesh = on_rank_zero(self._make_section_mesh, comm)
        if file is None:
            self.materials = cells.materials_by_position(self.section_mesh, section)
        else:
            self.lines = grid.grid_for_mesh(self.section_mesh, case, section)
            self.materials = cells.materials_by_part(self.section_mesh, case)
        triangles, points = self.section_mesh.triangles, self.section_mesh.points
        self.mesh = meshes.distribute(comm, "triangle", triangles, points)
        self.mesh.topology.create_connectivity(1, 2)  # from sides to cells, for surface integrals
        self.moduli = meshes.cell_data(self.mesh, self.materials.moduli)
        self.loads = meshes.CellData(self.mesh, forms.LOAD_COUNT)

    @contextlib.contextmanager
    def _add_file_name_to_errors(self) -> Iterator[None]:
        """Put the mesh file's name, if there is one, in any InputError that the block raises."""
        try:
            yield
        except InputError as error:
            raise error.located(file=self.file or "") from None

    def _make_section_mesh(self) -> SectionMesh:
        """Mesh the model's own grid, or else read the user's file and check it against the case."""
        if self.file is None:
            return grid.mesh_on_grid(self.lines, self.case, self.section)
        mesh = mesh_file.read(Path(self.file), self.case)
        mesh_checks.require_sound_and_matching(mesh, self.case, self.section, self.lines)
        return mesh

    def sides_on(self, surface: str) -> IntArray:
        """Give the sides on a named surface that this rank's cells have, as rows (cell, side)."""
        topology = self.mesh.topology
        owned_cells = topology.original_cell_index[: topology.index_map(2).size_local]
        return np.argwhere(self.section_mesh.sides_on(surface)[owned_cells]).astype(np.int32)

    def _nodes_on(self, space: fem.FunctionSpace, surface: str) -> BoolArray:
        """Give a mask of this rank's nodes that lie on a named surface. Every rank must call this.

        A node's owner need not hold the side that the node lies on, so the ranks pool their marks.
        """
        cell, side = self.sides_on(surface).T
        # [side of the reference triangle, node on it], which is dimension 1 of Basix's entities.
        nodes_of_side = np.array(reference_element().entity_closure_dofs[1])
        marks = dolfinx.la.vector(space.dofmap.index_map)
        marks.array[:] = 0.0
        marks.array[space.dofmap.list[cell[:, None], nodes_of_side[side]]] = 1.0
        marks.scatter_reverse(dolfinx.la.InsertMode.add)
        return marks.array[: space.dofmap.index_map.size_local] > 0

    def _fixed_by_surface(
        self, space: fem.FunctionSpace, harmonic: Harmonic, z: FloatArray
    ) -> dict[str, BoolArray]:
        """Give masks, [node, unknown], of what is fixed on the "support", "bore" and "axis".

        The bore is the wall of a through insert's hole. `z` has the heights of this rank's nodes.
        Every MPI rank must call this.
        """
        masks = {}
        # A place is one of those surfaces, or the "corner" at the foot of the support.
        for place, fixed_components in supports.dirichlet_components(self.case, harmonic).items():
            surface = "support" if place == "corner" else place
            is_on_surface = self._nodes_on(space, surface)
            if place == "corner":  # a free panel is pinned at the foot of its edge only
                underside = self.section[-1].layers[0].low
                is_on_surface &= z < underside + 1e-9 * self.case.thickness
            is_fixed_component = [
                name in fixed_components for name in supports.components(harmonic)
            ]
            masks[surface] = np.outer(is_on_surface, is_fixed_component)
        return masks

    def space(self, harmonic: Harmonic) -> fem.FunctionSpace:
        """Make the function space of a harmonic's unknowns. Every MPI rank must call this."""
        return fem.functionspace(self.mesh, _element(harmonic))

    def system(self, space: fem.FunctionSpace, harmonic: Harmonic) -> System:
        """Make a harmonic's linear system, which must be closed. Every MPI rank must call this."""
        compiled = compiled_forms(harmonic, self.comm)
        surfaces = [
            (tag, self.sides_on(name).ravel()) for tag, name in enumerate(forms.LOADED_SURFACES)
        ]
        coefficients = {compiled.moduli: self.moduli, compiled.loads: self.loads.function}
        return System(
            compiled.forms, space, coefficients, {fem.IntegralType.exterior_facet: surfaces}
        )

    def boundary_conditions(
        self, space: fem.FunctionSpace, harmonic: Harmonic
    ) -> BoundaryConditions:
        """Give one harmonic's Dirichlet conditions, and the motions of its fixed unknowns.

        Those are the unit rigid motions of the support, and of the insert if it holds the wall of
        its hole (the bore) rigidly; and the thermal motion per kelvin. Every MPI rank must call
        this.
        """
        case = self.case
        r, z, _ = space.tabulate_dof_coordinates()[: space.dofmap.index_map.size_local].T
        is_fixed = self._fixed_by_surface(space, harmonic, z)
        rigid_motions = supports.rigid_motions(case, harmonic, r, z)
        support_motions = [(motion * is_fixed["support"]).ravel() for motion in rigid_motions]
        insert_motions = []
        if supports.has_rigid_bore(case, harmonic):
            insert_motions = [(motion * is_fixed["bore"]).ravel() for motion in rigid_motions]
        thermal_motion = np.zeros(is_fixed["support"].shape)
        if harmonic is AXIAL:
            thermal_motion += supports.insert_expansion(case, z) * is_fixed["bore"]
            thermal_motion += supports.edge_expansion(self.section[-1], z) * is_fixed["support"]
        fixed = np.flatnonzero(np.any(list(is_fixed.values()), axis=0))
        return BoundaryConditions(
            constraints=Constraints(fixed, insert_motions),
            support_motions=np.array(support_motions),
            thermal_motion=thermal_motion.ravel(),
        )

    def set_load(self, load: Load, harmonic: Harmonic) -> FloatArray:
        """Write a load into the form's data, and give each triangle's thermal strain.

        Raises:
            InputError: If a user's mesh lacks the surface on which the load acts.
        """
        with self._add_file_name_to_errors():
            mesh_checks.require_loaded_surfaces(self.section_mesh, self.case, load)
        temperature_change = load.temperature_change if harmonic is AXIAL else 0.0
        free_strain = temperature_change * self.materials.expansion
        tractions = cells.tractions(self.case, self.section_mesh, self.section, load, harmonic)
        loads_by_triangle = np.column_stack([free_strain, tractions])
        self.loads.fill(loads_by_triangle, row_of_cell=np.arange(len(free_strain)))
        return free_strain

    def solution(
        self, harmonic: Harmonic, dofs: FloatArray, free_strain: FloatArray, imbalance: float
    ) -> AxisymmetricSolution:
        """Wrap solved values, [triangle, node, unknown], with all that it takes to read them.

        `free_strain` is each triangle's thermal strain, and `imbalance` is the share by which the
        reactions miss the loads. The gauge is the point (r, z) at which the deflection is read.
        """
        case = self.case
        top_mid_plane = (case.core.thickness + case.top_face.thickness) / 2
        return AxisymmetricSolution(
            mesh=self.section_mesh,
            harmonic=harmonic,
            dofs=dofs,
            moduli=self.materials.moduli,
            free_strain=free_strain,
            edges=self.lines.radii,
            levels=self.lines.heights,
            imbalance=imbalance,
            gauge=(case.inner_radius, top_mid_plane),
        )

    def solve(self, harmonic: Harmonic, loads: Sequence[Load]) -> list[AxisymmetricSolution]:
        """Solve one Fourier harmonic in theta for each load, with one factorisation.

        Each solution's reactions are checked against its load. Every MPI rank must call this.
        """
        space = self.space(harmonic)
        conditions = self.boundary_conditions(space, harmonic)
        has_rigid_insert = bool(conditions.constraints.motions)
        insert_load_names = harmonic.insert_loads if has_rigid_insert else ()
        solutions = []
        with contextlib.closing(self.system(space, harmonic)) as system:
            system.factor(conditions.constraints)
            for load in loads:
                free_strain = self.set_load(load, harmonic)
                system.solve(
                    start=load.temperature_change * conditions.thermal_motion,
                    forces=0.0,
                    insert_loads=[getattr(load, name) for name in insert_load_names],
                )
                resultants, load_scales = applied_resultants(self.case, load, harmonic)
                imbalance = system.check_balance(
                    conditions.support_motions, resultants, load_scales
                )
                dofs = system.cell_values(cell_count=len(free_strain))
                solutions.append(self.solution(harmonic, dofs, free_strain, imbalance))
        return solutions
