"""How much more memory this process may take, under each limit that the system sets."""

from __future__ import annotations

import math
import resource
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from thomsen_fenicsx.runtime.parallel import Comm

_PROC = Path("/proc")
_CGROUPS = Path("/sys/fs/cgroup")


class Allowance(NamedTuple):
    """The memory that one limit leaves."""

    size: float  # in bytes
    limit: str  # as a message names it


class _CgroupFiles(NamedTuple):
    """Where one version of Linux's control groups keeps its figures of memory."""

    folder: str
    limit: str
    in_use: str  # the entry of memory.stat. It leaves out cached files, which give way


_VERSION_1 = _CgroupFiles("memory", "memory.limit_in_bytes", "total_rss")
_VERSION_2 = _CgroupFiles("", "memory.max", "anon")


def _lines(file: Path) -> list[str]:
    """Read the lines of a file, or give none if this system lacks it."""
    try:
        return file.read_text().splitlines()
    except OSError:
        return []


def _entry(file: Path, name: str) -> float | None:
    """Read the figure after a name in one of the kernel's lists, in bytes."""
    for line in _lines(file):
        words = line.replace(":", " ").split()
        if words[:1] == [name]:
            return float(words[1]) * (1024 if words[-1] == "kB" else 1)
    return None


def _left_in_control_groups() -> Iterator[float]:
    """Yield the bytes left in this process's control group, and in each one above it."""
    for line in _lines(_PROC / "self/cgroup"):
        _, controllers, path = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        files = _VERSION_1 if controllers else _VERSION_2
        own_group = Path(path.lstrip("/"))
        for group in (own_group, *own_group.parents):
            folder = _CGROUPS / files.folder / group
            limit = "".join(_lines(folder / files.limit))
            if limit.isdigit():  # or else it is "max", or absent
                yield int(limit) - (_entry(folder / "memory.stat", files.in_use) or 0.0)


def _allowances(ranks_here: int) -> Iterator[Allowance]:
    """Yield what each limit leaves to this rank, which is one of `ranks_here` on its machine."""
    yield Allowance(math.inf, "no limit")
    address_limit, _ = resource.getrlimit(resource.RLIMIT_AS)
    if address_limit != resource.RLIM_INFINITY:
        in_use = _entry(_PROC / "self/status", "VmSize") or 0.0
        yield Allowance(address_limit - in_use, "ulimit -v")
    for left in _left_in_control_groups():
        yield Allowance(left / ranks_here, "the limit of the container or the batch job")
    if available := _entry(_PROC / "meminfo", "MemAvailable"):
        yield Allowance(available / ranks_here, "the machine")


def memory_left(comm: Comm) -> Allowance:
    """Give the least that any limit leaves to any rank of `comm`. Every rank must call this."""
    from mpi4py import MPI

    machines = comm.allgather(MPI.Get_processor_name())
    return min(comm.allgather(min(_allowances(machines.count(machines[comm.rank])))))
