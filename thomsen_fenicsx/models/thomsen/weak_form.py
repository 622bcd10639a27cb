"""Thomsen's problem in plain UFL and DOLFINx, from the form and the conditions that we solve."""

from __future__ import annotations

import numpy as np
from dolfinx import fem

from thomsen_fenicsx.fem import meshes, weak_form
from thomsen_fenicsx.fem.weak_form import INTERVAL_ENDS, WeakForm
from thomsen_fenicsx.models.thomsen import conditions, elements, forms
from thomsen_fenicsx.models.thomsen.model import ThomsenModel
from thomsen_fenicsx.models.thomsen.variant import variant_for
from thomsen_fenicsx.models.thomsen.workspace import EndNumbering, ufl_functional, ufl_kinematics
from thomsen_fenicsx.section.harmonics import Harmonic


def thomsen_weak_form(model: ThomsenModel, harmonic: Harmonic) -> WeakForm:
    """Give the UFL weak form of Thomsen's theory for one Fourier harmonic of a case's load.

    It has a new mesh, and the conditions that the model itself solves with. Every MPI rank must
    call this.
    """
    layout = model.layout
    load = model.case.load
    variant = variant_for(harmonic)
    mesh = meshes.interval(model.comm, layout.nodes)
    space = fem.functionspace(mesh, elements.mixed_element(variant))
    dx, ds = weak_form.interval_measures(mesh, layout.ring_of_cell, forms.QUADRATURE_DEGREE)
    end_numbering = EndNumbering(space, len(layout.ring_of_cell))
    constraints = model.constraints(variant, end_numbering)
    # The Functions to solve for: the fields, and the motions of a rigid insert if there is one.
    state = weak_form.tied_state(space, constraints.motions, harmonic, load, dx)

    cell_properties = meshes.cell_data(mesh, layout.properties[layout.ring_of_cell])
    tractions = meshes.cell_data(mesh, model.tractions(load, harmonic)[layout.ring_of_cell])
    kinematics = ufl_kinematics(variant, state.fields, cell_properties)
    functional = ufl_functional(kinematics, tractions, dx) - state.insert_work

    # The "uniform-shear" joint puts point forces on the inner end, the wall of the insert's hole.
    bore_loading = model.bore_loading(load, variant)
    for name, unknown in kinematics.unknowns.items():
        (dof,) = conditions.end_dofs(variant, conditions.INNER, name)
        if dof in bore_loading.forces:
            force = fem.Constant(mesh, np.float64(bore_loading.forces[dof]))
            functional -= force * unknown * ds(INTERVAL_ENDS["inner"])

    return WeakForm(
        mesh=mesh,
        functional=functional,
        functions=state.functions,
        bcs=[
            weak_form.dirichlet_condition(
                space, constraints.fixed, end_numbering.vector(bore_loading.prescribed)
            )
        ],
        unknowns=kinematics.named_fields() | state.insert_motions,
        properties=kinematics.section,
        weight=weak_form.weight_round_axis(mesh, harmonic),
        dx=dx,
        ds=ds,
        tags=meshes.ring_tags(layout.ring_of_cell),
        surfaces=dict(INTERVAL_ENDS),
    )
