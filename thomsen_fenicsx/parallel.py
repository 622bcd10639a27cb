"""Running under mpirun: rank 0 speaks and writes, and no rank fails alone."""

from __future__ import annotations

import functools
import os
import sys
import time
from collections.abc import Callable
from typing import Any

from thomsen_fenicsx.errors import InstallationError
from thomsen_fenicsx.stack import PARTS, needs

Comm = Any  # mpi4py.MPI.Intracomm, which is not imported until something is solved

_LAUNCHER_SIZES = ("PMI_SIZE", "OMPI_COMM_WORLD_SIZE")
_PATIENCE = 5.0  # seconds for the other ranks to reach the same error


@functools.cache
def world() -> Comm:
    with needs("mpi"):
        from mpi4py import MPI

    comm = MPI.COMM_WORLD
    if comm.size == 1 and any(os.environ.get(name, "1") != "1" for name in _LAUNCHER_SIZES):
        raise InstallationError("This mpirun belongs to another MPI library", PARTS["mpi"][1])
    if comm.size > 1:
        _failures()
        _abort_on_uncaught_errors(comm)
    return comm


def alone() -> Comm:
    world()
    from mpi4py import MPI

    return MPI.COMM_SELF


@functools.cache
def _failures() -> Comm:
    """A communicator on which ranks meet after an error, clear of any half-done exchange."""
    from mpi4py import MPI

    return MPI.COMM_WORLD.Dup()


def _abort_on_uncaught_errors(comm: Comm) -> None:
    previous = sys.excepthook

    def hook(*error: Any) -> None:
        previous(*error)
        abort(1)

    sys.excepthook = hook


def abort(status: int) -> None:
    sys.stderr.flush()
    time.sleep(0.2)  # lets the launcher pass the message on before it kills the ranks
    world().Abort(status)


def _is_serial() -> bool:
    """Without starting MPI, if no launcher started this process."""
    launched = any(name in os.environ for name in (*_LAUNCHER_SIZES, "PMI_RANK", "PMIX_RANK"))
    return not (launched or "mpi4py.MPI" in sys.modules) or world().size == 1


def is_root() -> bool:
    return _is_serial() or world().rank == 0


def all_ranks_failed() -> bool:
    """After an error: did the other ranks stop too, or are they waiting for this one?"""
    if _is_serial():
        return True
    meeting, deadline = _failures().Ibarrier(), time.monotonic() + _PATIENCE
    while not meeting.Test():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.01)
    return True


def on_root[T](task: Callable[[], T], comm: Comm | None = None) -> T:
    """Collective: run `task` on rank 0, and give every rank its result or its error."""
    if _is_serial() if comm is None else comm.size == 1:
        return task()
    comm = world() if comm is None else comm
    result: Any = None
    failure = None
    if comm.rank == 0:
        try:
            result = task()
        except Exception as error:
            failure = error
    result, shared = comm.bcast((result, failure))
    if shared is not None:
        raise failure or shared
    return result


def without_launcher() -> dict[str, str]:
    """The environment for a child process, which must not take itself for an MPI rank."""
    launcher = ("PMI_", "PMIX_", "OMPI_", "HYDRA_", "MPI_LOCAL")
    return {name: value for name, value in os.environ.items() if not name.startswith(launcher)}
