"""The extended theory's problem in plain UFL and DOLFINx, from the forms that we solve.

The model compiles a small form for each layer, and adds up their matrices itself. Here all the
layers are terms of one form, whose element has every unknown of a node.
"""

from __future__ import annotations

import numpy as np
import ufl
from dolfinx import fem

from thomsen_fenicsx.fem import meshes, weak_form
from thomsen_fenicsx.fem.weak_form import INTERVAL_ENDS, WeakForm
from thomsen_fenicsx.models.extended import forms
from thomsen_fenicsx.models.extended.conditions import Ends
from thomsen_fenicsx.models.extended.layers import layer_slots, named_displacements
from thomsen_fenicsx.models.extended.model import ExtendedModel
from thomsen_fenicsx.models.extended.workspace import NodeNumbering, element, ufl_functional
from thomsen_fenicsx.section.harmonics import Harmonic


def extended_weak_form(model: ExtendedModel, harmonic: Harmonic) -> WeakForm:
    """Give the UFL weak form of the extended theory for one Fourier harmonic of a case's load.

    It sums the potential energies of all the layers, on a new mesh. Every MPI rank must call this.
    """
    layout, layers = model.layout, model.layers
    load = model.case.load
    mesh = meshes.interval(model.comm, layout.edges)
    # A node has as many unknowns as one layer would, whose degree is the sum of all the layers'.
    space = fem.functionspace(mesh, element(harmonic, sum(layers.degrees)))
    dx, ds = weak_form.interval_measures(mesh, layout.ring_of_cell, forms.QUADRATURE_DEGREE)
    nodes = NodeNumbering(mesh, space.dofmap, width=space.dofmap.index_map_bs)
    ends = Ends(layers, harmonic)
    constraints = model.constraints(harmonic, ends, nodes)
    # The Functions to solve for: the fields, and the motions of a rigid insert if there is one.
    state = weak_form.tied_state(space, constraints.motions, harmonic, load, dx)

    unknowns = list(state.fields)
    layer_loads = np.array(layers.loads(load, harmonic))
    cell_loads = layer_loads[layout.ring_of_cell]
    cell_properties = np.array(layers.properties)[layout.ring_of_cell]
    functional = -state.insert_work
    for layer, layer_slice in enumerate(layer_slots(layers.degrees, harmonic)):
        properties = meshes.cell_data(mesh, cell_properties[:, layer])
        loads = meshes.cell_data(mesh, cell_loads[:, layer])
        functional += ufl_functional(unknowns[layer_slice], properties, loads, harmonic, dx)
    bore_forces = ends.bore_forces(load).ravel()  # on the wall of the insert's hole
    if bore_forces.any():
        work = ufl.dot(fem.Constant(mesh, bore_forces), state.fields)
        functional -= work * ds(INTERVAL_ENDS["inner"])

    prescribed = model.prescribed(load, ends, nodes)
    named_properties = layout.named_properties(free_strain=layer_loads[..., 0])
    return WeakForm(
        mesh=mesh,
        functional=functional,
        functions=state.functions,
        bcs=[weak_form.dirichlet_condition(space, constraints.fixed, prescribed)],
        unknowns=named_displacements(unknowns, layers.degrees, harmonic) | state.insert_motions,
        properties=meshes.named_cell_constants(mesh, named_properties),
        weight=weak_form.weight_round_axis(mesh, harmonic),
        dx=dx,
        ds=ds,
        tags=meshes.ring_tags(layout.ring_of_cell),
        surfaces=dict(INTERVAL_ENDS),
    )
