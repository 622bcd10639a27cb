"""Share a 2D solution's strain energy among its parts, and write it for ParaView, with DOLFINx.

Run `python strain_energy.py [CASE]`, alone or under mpirun. docs/how-to/fenicsx.md explains it.
"""

import sys
from pathlib import Path

import ufl
from dolfinx import fem, io

import thomsen_fenicsx as tf

case = tf.load_case(sys.argv[1] if sys.argv[1:] else Path(__file__).with_name("panel.toml"))
fields = tf.solve(case, "2d").to_dolfinx("axial")

# From here on, all is plain DOLFINx.
mesh = fields.mesh
r, z = ufl.SpatialCoordinate(mesh)
u_r = fields.functions["u_r"]
u_z = fields.functions["u_z"]
C11, C12, C13, C33, G = (fields.properties[name] for name in ("C11", "C12", "C13", "C33", "G"))

# The elastic strains of a solid of revolution, and the energy that they store.
thermal = fields.properties["free_strain"]
e_rr = u_r.dx(0) - thermal
e_tt = u_r / r - thermal
e_zz = u_z.dx(1) - thermal
gamma = u_r.dx(1) + u_z.dx(0)
sigma_rr = C11 * e_rr + C12 * e_tt + C13 * e_zz
sigma_tt = C12 * e_rr + C11 * e_tt + C13 * e_zz
sigma_zz = C13 * (e_rr + e_tt) + C33 * e_zz
density = (sigma_rr * e_rr + sigma_tt * e_tt + sigma_zz * e_zz + G * gamma**2) / 2

dx = ufl.Measure("dx", mesh, subdomain_data=fields.cell_tags, metadata={"quadrature_degree": 6})
energies = {}
for part, tag in fields.tags.items():
    form = fem.form(density * 2 * ufl.pi * r * dx(tag))
    energies[part] = mesh.comm.allreduce(fem.assemble_scalar(form))
energies["total"] = sum(energies.values())

if mesh.comm.rank == 0:
    for part, energy in energies.items():
        print(f"{part:15}{energy:12.6f} N mm{energy / energies['total']:8.1%}")

with io.VTXWriter(mesh.comm, "displacement.bp", [u_r, u_z]) as file:
    file.write(0.0)
