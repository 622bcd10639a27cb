"""What the models need of DOLFINx, PETSc and gmsh. No physics lives here.

Importing this package loads MPI, PETSc and DOLFINx in the right order, or says what is missing.
"""

import importlib
import os

from thomsen_fenicsx.runtime.stack import needs


def _import_stack() -> None:
    """Import MPI, PETSc and DOLFINx, with PETSc's signal handlers turned off."""
    # PETSc's own signal handlers would turn a closed pipe or a polite kill into a crash report.
    options = os.environ.get("PETSC_OPTIONS")
    os.environ["PETSC_OPTIONS"] = f"-no_signal_handler {options or ''}"
    try:
        for module in ("mpi4py.MPI", "petsc4py.PETSc", "dolfinx.fem.petsc"):  # MPI must be first
            importlib.import_module(module)
    finally:
        del os.environ["PETSC_OPTIONS"]
        if options is not None:
            os.environ["PETSC_OPTIONS"] = options


with needs("dolfinx"):
    _import_stack()
