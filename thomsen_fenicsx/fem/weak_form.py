"""A model's problem in the terms of plain UFL and DOLFINx, for users to solve and to add to."""

from __future__ import annotations

import dataclasses
import functools
import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import basix.ufl
import numpy as np
import ufl
from dolfinx import fem
from dolfinx.mesh import Mesh
from ufl.algorithms import expand_derivatives
from ufl.core.expr import Expr

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.case.loads import Load
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.fem import meshes
from thomsen_fenicsx.section.harmonics import Harmonic

INTERVAL_ENDS = {"inner": 0, "outer": 1}  # their tags, and their numbers as sides of a cell
# The name of the rigid insert's motion that does work with each load.
_INSERT_MOTIONS = {
    "axial": "insert_lift",
    "shear": "insert_sway",
    "moment": "insert_tilt",
    "torque": "insert_twist",
}


@dataclass(frozen=True, eq=False, kw_only=True)
class WeakForm:
    """One harmonic of a round case, as UFL forms on a DOLFINx mesh. Units are N, mm and MPa.

    The solution makes `functional` stationary. `bilinear`, `linear`, `residual`, `jacobian` and
    `state` are in the shapes that DOLFINx's `LinearProblem` and `NonlinearProblem` take: plain, or
    in two blocks if the insert's bore is rigid. Solving writes into `state`, and the `unknowns`
    then have the solution's values. Displacements are measured from the panel's outer edge, even if
    the panel rests on a support ring.

    Attributes:
        mesh: Its coordinates are r in a 1D model, and (r, z) in the 2D model.
        functional: The energy less the work of all the loads, in N mm.
        functions: The Functions to solve for. The first holds the fields. If the insert's bore is
            rigid, a second holds the insert's motions, and the first leaves them out. So always
            read the fields through `unknowns`.
        bcs: The Dirichlet conditions.
        unknowns: The physical fields by name, as UFL expressions of the `functions`.
        properties: The numbers that the functional takes from the case, by name.
        weight: The factor that takes an integral round the axis: 2 pi r, or pi r for the lateral
            harmonic. A term of your own is a density, times this, times `dx` or `ds`.
        dx: The measure of the mesh. `dx(tags[name])` is that of one ring or one part.
        ds: The measure of its boundary. `ds(surfaces[name])` is that of one end or one surface.
        tags: The numbers of the subdomains of `dx`, by name.
        surfaces: The numbers of the subdomains of `ds`, by name.
    """

    mesh: Mesh
    functional: ufl.Form
    functions: list[fem.Function]
    bcs: list[fem.DirichletBC]
    unknowns: Mapping[str, Expr]
    properties: Mapping[str, Expr]
    weight: Expr
    dx: ufl.Measure
    ds: ufl.Measure
    tags: Mapping[str, int]
    surfaces: Mapping[str, int]

    def __repr__(self) -> str:
        return f"WeakForm(unknowns: {', '.join(self.unknowns)})"

    @property
    def space(self) -> fem.FunctionSpace:
        """The function space of the fields."""
        return self.functions[0].function_space

    @property
    def state(self) -> fem.Function | list[fem.Function]:
        """What a solver writes into: the one Function, or the list of both."""
        return _unwrap_if_single(self.functions)

    @property
    def residual(self) -> ufl.Form | list[ufl.Form]:
        """The functional's first variation, which is zero at the solution."""
        return _unwrap_if_single(self._first_variations)

    @property
    def jacobian(self) -> ufl.Form | list[list[ufl.Form]]:
        """The functional's second variation, at the present `state`."""
        blocks = self._second_variations
        return blocks[0][0] if len(blocks) == 1 else blocks

    @property
    def bilinear(self) -> ufl.Form | list[list[ufl.Form]]:
        """The stiffness a of the linear problem a(u, v) = L(v).

        Raises:
            InputError: If an added term has made the problem nonlinear.
        """
        for block in itertools.chain.from_iterable(self._second_variations):
            if set(block.coefficients()) & set(self.functions):  # it depends on the unknowns
                raise InputError(
                    "an added term is not quadratic, so the problem has no bilinear form",
                    "Give its residual and its jacobian to DOLFINx's NonlinearProblem.",
                )
        return self.jacobian

    @functools.cached_property
    def linear(self) -> ufl.Form | list[ufl.Form]:
        """The loads L of the linear problem a(u, v) = L(v): minus the residual at rest."""
        at_rest = {function: fem.Function(function.function_space) for function in self.functions}
        return _unwrap_if_single([-ufl.replace(row, at_rest) for row in self._first_variations])

    @functools.cached_property
    def _first_variations(self) -> list[ufl.Form]:
        """The functional's derivative with respect to each of the `functions`."""
        return [
            _variation(self.functional, function, ufl.TestFunction(function.function_space))
            for function in self.functions
        ]

    @functools.cached_property
    def _second_variations(self) -> list[list[ufl.Form]]:
        """The derivative of each first variation with respect to each of the `functions`."""
        return [
            [
                _variation(row, function, ufl.TrialFunction(function.function_space))
                for function in self.functions
            ]
            for row in self._first_variations
        ]

    def with_term(self, term: ufl.Form) -> WeakForm:
        """Give the problem whose functional has one more term. The two share their `state`.

        Args:
            term: An energy, or minus the work of a load, in N mm. Write it with this problem's
                `unknowns`, `weight`, and `dx` or `ds`.

        Raises:
            InputError: If the term is not such an integral.
        """
        remedy = "Write it as density * problem.weight * problem.dx, from problem.unknowns."
        if not isinstance(term, ufl.Form) or term.arguments():
            raise InputError("must be an integral with no test or trial function", remedy, "term")
        unknowns_in_term = set(term.coefficients()) & set(self.functions)
        if not unknowns_in_term:
            raise InputError("has none of this problem's unknowns", remedy, "term")
        # DOLFINx takes the tags of all the integrals of one kind from the first of them.
        measures = {measure.integral_type(): measure for measure in (self.dx, self.ds)}
        for integral in term.integrals():
            measure = measures.get(integral.integral_type())
            if measure is not None and integral.subdomain_data() is not measure.subdomain_data():
                raise InputError("must use this problem's own dx or ds", remedy, "term")
        return dataclasses.replace(self, functional=self.functional + term)


def _unwrap_if_single[T](blocks: list[T]) -> T | list[T]:
    """Take a lone block out of its list, since DOLFINx's solvers fail on a list of one."""
    return blocks[0] if len(blocks) == 1 else blocks


def _variation(form: ufl.Form, function: fem.Function, direction: ufl.Argument) -> ufl.Form:
    """Differentiate a form with respect to a function, and carry the differentiation out."""
    return expand_derivatives(ufl.derivative(form, function, direction))


def _function_from_owned(space: fem.FunctionSpace, owned_values: FloatArray) -> fem.Function:
    """Give a Function from the values that this rank owns. Every MPI rank must call this."""
    function = fem.Function(space)
    function.x.array[: len(owned_values)] = owned_values
    function.x.scatter_forward()
    return function


def dirichlet_condition(
    space: fem.FunctionSpace, fixed: IntArray, values: FloatArray
) -> fem.DirichletBC:
    """Give the condition that holds some degrees of freedom. Every MPI rank must call this.

    `fixed` has the indices of those that this rank owns, in its vector of `values`.
    """
    # Mark the fixed dofs in a Function, whose ghost entries then show those that other ranks fix.
    marks = np.zeros(len(values))
    marks[fixed] = 1.0
    fixed_with_ghosts = np.flatnonzero(_function_from_owned(space, marks).x.array).astype(np.int32)
    # Given a pair of lists and a space, DOLFINx takes single components, and not whole nodes.
    return fem.dirichletbc(
        _function_from_owned(space, values), [fixed_with_ghosts, fixed_with_ghosts], space
    )


class TiedState(NamedTuple):
    """The unknowns of a model, with its bore tied to a rigid insert if it has one."""

    functions: list[fem.Function]  # as in `WeakForm.functions`
    fields: Expr  # the model's vector of unknowns, with the insert's motion in it
    insert_motions: dict[str, Expr]  # in mm and rad
    insert_work: ufl.Form | int  # of the loads on the insert, in N mm


def tied_state(
    space: fem.FunctionSpace,
    motions: Sequence[FloatArray],
    harmonic: Harmonic,
    load: Load,
    dx: ufl.Measure,
) -> TiedState:
    """Make the Functions to solve for, with the wall of the hole tied to a rigid insert if any.

    `motions` are that insert's unit motions, on the degrees of freedom that this rank owns, for
    each of the harmonic's loads. There are none if it is not rigid. The Dirichlet condition holds
    the first Function on that wall, so each motion is added to it, times one unknown amplitude.
    Every MPI rank must call this.
    """
    fields = fem.Function(space, name="fields")
    if not motions:
        return TiedState(functions=[fields], fields=fields, insert_motions={}, insert_work=0)
    mesh = space.mesh
    real_element = basix.ufl.real_element(mesh.basix_cell(), value_shape=(len(motions),))
    amplitudes = fem.Function(fem.functionspace(mesh, real_element), name="insert")
    tied_fields = fields
    for amplitude, motion in zip(amplitudes, motions, strict=True):
        tied_fields = tied_fields + amplitude * _function_from_owned(space, motion)
    # A form must be an integral, so the work is spread evenly over the mesh.
    length_or_area = mesh.comm.allreduce(fem.assemble_scalar(fem.form(1.0 * dx)))
    loads = np.array([getattr(load, name) for name in harmonic.insert_loads])
    motion_names = [_INSERT_MOTIONS[name] for name in harmonic.insert_loads]
    return TiedState(
        functions=[fields, amplitudes],
        fields=tied_fields,
        insert_motions=dict(zip(motion_names, amplitudes, strict=True)),
        insert_work=ufl.dot(fem.Constant(mesh, loads / length_or_area), amplitudes) * dx,
    )


def interval_measures(
    mesh: Mesh, ring_of_cell: IntArray, degree: int
) -> tuple[ufl.Measure, ufl.Measure]:
    """Give an interval mesh's dx, tagged by ring, and its ds, tagged by `INTERVAL_ENDS`.

    `ring_of_cell` has the ring of the section that each cell lies in, and `degree` is that of the
    quadrature. An end's tag is also its number as a side of its cell: 0 inner, 1 outer.
    """
    owned_cells = mesh.topology.original_cell_index[: mesh.topology.index_map(1).size_local]
    end_cells = {"inner": 0, "outer": len(ring_of_cell) - 1}
    end_facets = []
    for name, side in INTERVAL_ENDS.items():
        local_cells = np.flatnonzero(owned_cells == end_cells[name])
        cell_and_side = np.array([(cell, side) for cell in local_cells], dtype=np.int32)
        end_facets.append((side, cell_and_side.ravel()))
    ring_tags = meshes.cell_tags(mesh, ring_of_cell)
    dx = ufl.dx(domain=mesh, subdomain_data=ring_tags, degree=degree)
    return dx, ufl.ds(domain=mesh, subdomain_data=end_facets)


def weight_round_axis(mesh: Mesh, harmonic: Harmonic) -> Expr:
    """Give the factor that takes the integral of a harmonic's energy round the axis."""
    return harmonic.circle * ufl.SpatialCoordinate(mesh)[0]
