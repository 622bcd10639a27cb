"""A mesh, its layers' forms and a factorisation, which many cases reuse."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import basix
import basix.ufl
import numpy as np
import ufl
from dolfinx import fem

from thomsen_fenicsx.fem import meshes
from thomsen_fenicsx.fem.compiling import Forms, compile_functional
from thomsen_fenicsx.fem.solver import Array
from thomsen_fenicsx.fem.stack import Stack
from thomsen_fenicsx.fem.system import Instance
from thomsen_fenicsx.models.extended import forms
from thomsen_fenicsx.models.extended.layers import slots_of
from thomsen_fenicsx.runtime.parallel import Comm, identity
from thomsen_fenicsx.section.harmonics import Harmonic
from thomsen_fenicsx.section.supports import components

_WIDTHS = (len(forms.Properties._fields), forms.LOAD_COUNT)
ALONG = [0, 3, 1, 2]  # Basix lists a cell's ends first
_OVERHEAD = 3  # the memory of an entry here, over that of one in a plain matrix


class _Compiled(NamedTuple):
    forms: Forms
    data: list[ufl.Coefficient]  # the properties, and the loads


_compiled: dict[tuple[int, Harmonic, int], _Compiled] = {}


def element(harmonic: Harmonic, degree: int) -> Any:
    shape = (len(components(harmonic)) * (degree + 1),)
    variant = basix.LagrangeVariant.gll_warped
    return basix.ufl.element("Lagrange", "interval", forms.RADIAL_DEGREE, variant, shape=shape)


def compiled(harmonic: Harmonic, degree: int, comm: Comm) -> _Compiled:
    """Collective. One form serves every layer of this degree, in every section."""
    if (key := (identity(comm), harmonic, degree)) not in _compiled:
        mesh = meshes.abstract_mesh("interval")
        elements = [meshes.cell_data_element("interval", width) for width in _WIDTHS]
        state, properties, loads = (
            ufl.Coefficient(ufl.FunctionSpace(mesh, x))
            for x in (element(harmonic, degree), *elements)
        )
        density = forms.integrand(
            list(state),
            [x.dx(0) for x in state],
            ufl.SpatialCoordinate(mesh)[0],
            harmonic,
            forms.Properties(*properties),
            forms.Loads.of(list(loads)),
        )
        functional = density * ufl.dx(domain=mesh, degree=forms.QUADRATURE_DEGREE)
        name = f"the extended forms of degree {degree} for {harmonic.name} loads"
        _compiled[key] = _Compiled(
            compile_functional(functional, state, name, comm), [properties, loads]
        )
    return _compiled[key]


class Workspace:
    """Collective in construction. A whole array is [node along the radius, unknown]."""

    def __init__(self, harmonic: Harmonic, degrees: Sequence[int], cells: int, comm: Comm) -> None:
        self.mesh = mesh = meshes.line(comm, cells)
        spaces = {x: fem.functionspace(mesh, element(harmonic, x)) for x in sorted(set(degrees))}
        self.properties, self.loads = ([meshes.CellData(mesh, x) for _ in degrees] for x in _WIDTHS)
        layers = []
        for degree, *own in zip(degrees, self.properties, self.loads, strict=True):
            code = compiled(harmonic, degree, comm)
            data = {name: x.function for name, x in zip(code.data, own, strict=True)}
            layers.append(Instance(code.forms, spaces[degree], data))
        self.system, self.move = Stack(layers, slots_of(degrees, harmonic)), meshes.mover(mesh)
        self.entries = _OVERHEAD * comm.allreduce(self.system.entries)
        self.shape = (forms.RADIAL_DEGREE * cells + 1, self.system.width)
        dofmap, starts = self.system.dofmap, forms.RADIAL_DEGREE * mesh.topology.original_cell_index
        along = np.empty(dofmap.index_map.size_local + dofmap.index_map.num_ghosts, dtype=int)
        along[dofmap.list] = starts[:, None] + ALONG
        self._owned = along[: dofmap.index_map.size_local]

    def own(self, whole: Any) -> Any:
        return whole[self._owned].ravel()

    def at_end(self, end: int, values: Array) -> Array:
        whole = np.zeros(self.shape)
        whole[end] = values.ravel()
        return self.own(whole)

    def whole(self, own: Array) -> Array:
        """Collective."""
        whole = np.zeros(self.shape)
        whole[self._owned] = own.reshape(-1, self.shape[1])
        return self.system.total(whole)

    def close(self) -> None:
        self.system.close()
