"""The 2D problem in plain UFL and DOLFINx, from the form and the conditions that we solve."""

from __future__ import annotations

import ufl

from thomsen_fenicsx.fem import meshes, weak_form
from thomsen_fenicsx.fem.weak_form import WeakForm
from thomsen_fenicsx.models.axisymmetric import forms
from thomsen_fenicsx.models.axisymmetric.model import AxisymmetricModel
from thomsen_fenicsx.section.harmonics import Harmonic

# The form numbers the loaded surfaces from 0, so they must come first.
_SURFACES = {name: tag for tag, name in enumerate((*forms.LOADED_SURFACES, "support"))}


def axisymmetric_weak_form(model: AxisymmetricModel, harmonic: Harmonic) -> WeakForm:
    """Give the UFL weak form of the 2D solid for one Fourier harmonic of a case's load.

    It is on the model's own mesh, with the same conditions. Every MPI rank must call this.
    """
    mesh = model.mesh
    load = model.case.load
    space = model.space(harmonic)
    part_tags = meshes.cell_tags(mesh, model.section_mesh.parts)
    tagged_sides = [(tag, model.sides_on(name).ravel()) for name, tag in _SURFACES.items()]
    dx = ufl.dx(domain=mesh, subdomain_data=part_tags, degree=forms.CELL_QUADRATURE_DEGREE)
    ds = ufl.ds(domain=mesh, subdomain_data=tagged_sides)
    conditions = model.boundary_conditions(space, harmonic)
    # The Functions to solve for: the fields, and the motions of a rigid insert if there is one.
    state = weak_form.tied_state(space, conditions.constraints.motions, harmonic, load, dx)

    model.set_load(load, harmonic)
    cell_loads = model.loads.function
    potential = forms.potential(state.fields, model.moduli, cell_loads, harmonic, dx, ds)

    prescribed = load.temperature_change * conditions.thermal_motion
    u = forms.displacement(state.fields, harmonic)
    free_strain, *_ = cell_loads
    return WeakForm(
        mesh=mesh,
        functional=potential - state.insert_work,
        functions=state.functions,
        bcs=[weak_form.dirichlet_condition(space, conditions.constraints.fixed, prescribed)],
        unknowns=forms.named_displacements(u, harmonic) | state.insert_motions,
        properties=dict(zip(forms.MODULI, model.moduli, strict=True), free_strain=free_strain),
        weight=weak_form.weight_round_axis(mesh, harmonic),
        dx=dx,
        ds=ds,
        tags=model.section_mesh.part_numbers,
        surfaces={name: _SURFACES[name] for name in model.section_mesh.surfaces},
    )
