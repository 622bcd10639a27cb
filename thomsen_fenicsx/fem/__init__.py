"""What both models need of DOLFINx and PETSc. No physics lives here."""

from thomsen_fenicsx.stack import needs

with needs("dolfinx"):
    from mpi4py import MPI  # noqa: F401, I001  (loads the MPI library for the two below)
    import dolfinx.fem.petsc  # noqa: F401
    import petsc4py  # noqa: F401
