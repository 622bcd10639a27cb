"""What the models need of DOLFINx, PETSc and gmsh. No physics lives here.

Importing this package loads MPI, PETSc and DOLFINx in the right order, or says what is missing.
"""

import importlib

from thomsen_fenicsx.runtime.stack import needs, start_petsc

start_petsc()
with needs("dolfinx"):
    importlib.import_module("dolfinx.fem.petsc")
