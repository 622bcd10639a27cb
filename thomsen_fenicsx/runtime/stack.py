"""The parts of the software stack that can be missing, and what cures each."""

from __future__ import annotations

import contextlib
import functools
import importlib
import os
from collections.abc import Iterator

from thomsen_fenicsx.errors import InstallationError, ThomsenError

_APT = "On Debian or Ubuntu, run: sudo apt-get install"
PARTS = {
    "dolfinx": (
        "DOLFINx could not be loaded",
        "Run: conda install -c conda-forge fenics-dolfinx=0.11 'petsc=*=real*' mpich. Without "
        "conda, on Linux x86-64, run: pip install 'dolfinx-solver-real==0.11.*'",
    ),
    "slepc": (
        "SLEPc could not be loaded",
        "With conda, run: conda install -c conda-forge 'slepc=*=real*' slepc4py. Without conda, "
        "run: pip install --force-reinstall 'dolfinx-solver-real==0.11.*'",
    ),
    "compiler": (
        "The forms could not be compiled, which needs a C compiler and Python's headers",
        "With conda, run: conda install -c conda-forge c-compiler. "
        f"{_APT} gcc libc6-dev python3-dev",
    ),
    "mpi": (
        "MPI could not be started",
        "Use the mpirun of this Python environment. If it has none, run: "
        "conda install -c conda-forge mpich, or without conda: pip install mpich mpi4py",
    ),
    "gmsh": (
        "gmsh could not be loaded",
        f"Run: pip install gmsh. {_APT} libglu1-mesa libgl1 libxrender1 libxcursor1 libxft2 "
        "libxinerama1 libgomp1",
    ),
    "opengl": (
        "No picture could be drawn, which needs pyvista and OpenGL",
        f"Run: pip install pyvista. {_APT} libgl1 libegl1 libgl1-mesa-dri libxrender1",
    ),
}


@functools.cache
def is_community_wheel() -> bool:
    """Say whether DOLFINx, with its PETSc and MUMPS, is the community wheel, not upstream's."""
    from importlib import metadata  # slow to load, and few runs need it

    return any(metadata.distributions(name="dolfinx-solver-real"))


def broken(part: str, detail: object) -> InstallationError:
    """Make the error for a dependency that does not work, such as "gmsh", with its remedy.

    The last line of `detail`, which is what went wrong, is quoted in it.
    """
    cause, remedy = PARTS[part]
    lines = [line.strip() for line in str(detail).splitlines() if line.strip()]
    return InstallationError(f"{cause} ({lines[-1][:200]})" if lines else cause, remedy)


@contextlib.contextmanager
def needs(part: str) -> Iterator[None]:
    """Turn any failure in the block into an error that names a dependency, such as "gmsh".

    That error says how to install it. Our own errors and a lack of memory pass unchanged.
    """
    try:
        yield
    except (ThomsenError, MemoryError):
        raise
    except Exception as error:
        raise broken(part, error) from error


def start_petsc() -> None:
    """Load MPI and then PETSc, with PETSc's signal handlers turned off.

    The first call starts PETSc on all ranks together, so every rank must make that one.
    """
    # PETSc's own signal handlers would turn a closed pipe or a polite kill into a crash report.
    users_options = os.environ.get("PETSC_OPTIONS")
    os.environ["PETSC_OPTIONS"] = f"-no_signal_handler {users_options or ''}"
    try:
        with needs("dolfinx"):
            MPI = importlib.import_module("mpi4py.MPI")
            importlib.import_module("petsc4py.PETSc")
        if MPI.COMM_WORLD.size > 1:
            # Only some ranks may come to use SLEPc, but at exit it waits for them all.
            with contextlib.suppress(ImportError):  # the job that needs it says what is missing
                importlib.import_module("slepc4py.SLEPc")
    finally:
        del os.environ["PETSC_OPTIONS"]
        if users_options is not None:
            os.environ["PETSC_OPTIONS"] = users_options
