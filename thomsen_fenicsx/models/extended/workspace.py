"""The extended forms in UFL, and a mesh and a factorisation of them that many cases reuse."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import basix
import basix.ufl
import numpy as np
import ufl
from dolfinx import fem
from dolfinx.mesh import Mesh
from numpy.typing import NDArray

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.fem import meshes
from thomsen_fenicsx.fem.compiling import Forms, compile_functional
from thomsen_fenicsx.fem.layered_system import LayeredSystem
from thomsen_fenicsx.fem.system import BoundForms
from thomsen_fenicsx.models.extended import forms
from thomsen_fenicsx.models.extended.layers import layer_slots
from thomsen_fenicsx.models.extended.layout import cell_nodes
from thomsen_fenicsx.runtime.parallel import Comm, identity
from thomsen_fenicsx.section.harmonics import Harmonic
from thomsen_fenicsx.section.supports import components

_PROPERTY_COUNT = len(forms.Properties._fields)
_OVERHEAD = 3  # the memory of a matrix entry here, over that of one in a plain matrix


def element(harmonic: Harmonic, degree: int) -> meshes.Element:
    """Give the element, cubic along the radius, of a layer that has this degree through it.

    It is a vector of the harmonic's displacement components, for each of degree + 1 polynomials.
    """
    shape = (len(components(harmonic)) * (degree + 1),)
    variant = basix.LagrangeVariant.gll_warped
    return basix.ufl.element("Lagrange", "interval", forms.RADIAL_DEGREE, variant, shape=shape)


def ufl_functional(
    unknowns: Sequence[ufl.core.expr.Expr],
    properties: ufl.Coefficient,
    loads: ufl.Coefficient,
    harmonic: Harmonic,
    dr: ufl.Measure,
) -> ufl.Form:
    """Give one layer's potential energy as a UFL integral over the radius.

    `properties` is the vector of its thickness and moduli, and `loads` that of its thermal strain
    and surface tractions.
    """
    integrand = forms.integrand(
        unknowns=unknowns,
        slopes=[unknown.dx(0) for unknown in unknowns],
        r=ufl.SpatialCoordinate(dr.ufl_domain())[0],
        harmonic=harmonic,
        layer=forms.Properties._make(properties),
        loads=forms.Loads.from_row(loads),
    )
    return integrand * dr


class CompiledForms(NamedTuple):
    """The compiled forms of a layer, and the coefficients through which they take a case."""

    forms: Forms
    properties: ufl.Coefficient
    loads: ufl.Coefficient


# Keyed by communicator too: a hit on some ranks and a miss on others would deadlock.
_compiled: dict[tuple[int, Harmonic, int], CompiledForms] = {}


def compiled_forms(harmonic: Harmonic, degree: int, comm: Comm) -> CompiledForms:
    """Compile the residual and stiffness of a layer that has this polynomial degree through it.

    They are cached, and serve any such layer on any mesh. Every MPI rank must call this.
    """
    key = (identity(comm), harmonic, degree)
    if key not in _compiled:
        domain = meshes.abstract_mesh("interval")
        state = meshes.abstract_coefficient(domain, element(harmonic, degree))
        properties = meshes.abstract_cell_data(domain, _PROPERTY_COUNT)
        loads = meshes.abstract_cell_data(domain, forms.LOAD_COUNT)
        dr = ufl.dx(domain=domain, degree=forms.QUADRATURE_DEGREE)
        functional = ufl_functional(list(state), properties, loads, harmonic, dr)
        name = f"the extended forms of degree {degree} for {harmonic.name} loads"
        variations = compile_functional(functional, state, name, comm)
        _compiled[key] = CompiledForms(variations, properties, loads)
    return _compiled[key]


class NodeNumbering:
    """Converts between whole arrays, [node along the radius, unknown], and this rank's vectors.

    Args:
        mesh: The interval mesh.
        dofmap: DOLFINx's numbering of its cubic nodes.
        width: The number of unknowns at a node.
    """

    def __init__(self, mesh: Mesh, dofmap: fem.DofMap, width: int) -> None:
        """Find the place along the radius of each node that this rank owns, in DOLFINx's order.

        `width` is the number of unknowns at a node.
        """
        index_map = dofmap.index_map
        self.shape = (index_map.size_global, width)
        along_radius = np.empty(index_map.size_local + index_map.num_ghosts, dtype=int)
        along_radius[dofmap.list] = cell_nodes(mesh.topology.original_cell_index)
        self._owned_nodes = along_radius[: index_map.size_local]

    def local_part[T: np.generic](self, whole: NDArray[T]) -> NDArray[T]:
        """Give the entries of a whole array that this rank owns, as a vector."""
        return whole[self._owned_nodes].ravel()

    def vector_with_end_values(self, end: int, values: FloatArray) -> FloatArray:
        """Give this rank's part of a vector that is zero but at the first (0) or last (-1) node."""
        whole = np.zeros(self.shape)
        whole[end] = values.ravel()
        return self.local_part(whole)

    def scatter_into_whole(self, local: FloatArray) -> FloatArray:
        """Spread this rank's vector into an array [node, unknown], with zeros at others' nodes."""
        whole = np.zeros(self.shape)
        whole[self._owned_nodes] = local.reshape(-1, self.shape[1])
        return whole


class Workspace:
    """A mesh with a fixed number of cells, and the system of layers with these degrees.

    Every MPI rank must construct it. To solve a case, `move` the cells' ends to its radii, and
    fill each layer's `properties` and `loads`.
    """

    def __init__(
        self, harmonic: Harmonic, degrees: Sequence[int], cell_count: int, comm: Comm
    ) -> None:
        """Build a reusable interval mesh, with the summed matrix of all the layers on it.

        `degrees` has each layer's polynomial degree through its thickness. The nodes are
        placeholders until `move` is called, and `entries` measures the memory that it takes.
        """
        self.mesh = meshes.interval(comm, np.arange(cell_count + 1.0))
        self.move = meshes.node_mover(self.mesh)
        self.properties = [meshes.CellData(self.mesh, _PROPERTY_COUNT) for _ in degrees]
        self.loads = [meshes.CellData(self.mesh, forms.LOAD_COUNT) for _ in degrees]
        spaces = {
            degree: fem.functionspace(self.mesh, element(harmonic, degree))
            for degree in sorted(set(degrees))
        }
        layer_forms = []
        for degree, properties, loads in zip(degrees, self.properties, self.loads, strict=True):
            compiled = compiled_forms(harmonic, degree, comm)
            coefficients = {
                compiled.properties: properties.function,
                compiled.loads: loads.function,
            }
            layer_forms.append(BoundForms(compiled.forms, spaces[degree], coefficients))
        self.system = LayeredSystem(layer_forms, layer_slots(degrees, harmonic))
        self.nodes = NodeNumbering(self.mesh, self.system.dofmap, self.system.width)
        self.entries: int = _OVERHEAD * comm.allreduce(self.system.entries)

    def gather(self, local: FloatArray) -> FloatArray:
        """Give every rank the whole of a vector, as [node, unknown]. Every rank must call this."""
        return self.system.sum_over_ranks(self.nodes.scatter_into_whole(local))

    def close(self) -> None:
        """Free PETSc's objects."""
        self.system.close()
