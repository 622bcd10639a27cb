"""Rest a panel on an elastic foundation, by adding a term to Thomsen's weak form.

Run `python elastic_foundation.py [CASE]`, alone or under mpirun.
docs/how-to/fenicsx.md explains it.
"""

import sys
from pathlib import Path

from dolfinx import fem
from dolfinx.fem.petsc import LinearProblem

import thomsen_fenicsx as tf

DIRECT_SOLVER = {
    "ksp_type": "preonly",
    "pc_type": "lu",
    "pc_factor_mat_solver_type": "mumps",
    "ksp_error_if_not_converged": True,
}

case = tf.load_case(sys.argv[1] if sys.argv[1:] else Path(__file__).with_name("panel.toml"))
problem = tf.weak_form(case)
comm = problem.mesh.comm
w_top = problem.unknowns["w_top"]
w_bottom = problem.unknowns["w_bottom"]

# A foundation of modulus k, in MPa/mm, stores the energy k w^2 / 2 under each unit of area.
k = fem.Constant(problem.mesh, 0.0)
problem = problem.with_term(k * w_bottom**2 / 2 * problem.weight * problem.dx)

# From here on, all is plain DOLFINx.
solver = LinearProblem(
    problem.bilinear,
    problem.linear,
    u=problem.state,
    bcs=problem.bcs,
    petsc_options_prefix="foundation_",
    petsc_options=DIRECT_SOLVER,
)
at_insert = fem.form(w_top * problem.ds(problem.surfaces["inner"]))
foundation_force = fem.form(k * w_bottom * problem.weight * problem.dx)

if comm.rank == 0:
    print("k (MPa/mm)   deflection (mm)   load on the foundation (N)")
for modulus in (0.0, 0.001, 0.1, 10.0):
    k.value = modulus
    solver.solve()
    deflection = comm.allreduce(fem.assemble_scalar(at_insert))
    carried = comm.allreduce(fem.assemble_scalar(foundation_force))
    if comm.rank == 0:
        print(f"{modulus:10g}   {deflection:15.7f}   {carried:26.3f}")
