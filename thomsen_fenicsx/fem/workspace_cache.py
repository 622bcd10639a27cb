"""A cache of the meshes, matrices and factorisations that many cases reuse."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Protocol, cast

from thomsen_fenicsx.runtime.parallel import Comm, identity

_MAX_WORKSPACES = 64
_MAX_ENTRIES = 4e6  # of all their matrices, which is about 100 MB


class Workspace(Protocol):
    """What the cache needs of the objects in it."""

    def close(self) -> None:
        """Free its PETSc objects."""

    @property
    def entries(self) -> int:
        """A measure of its memory, in matrix entries, which is the same on every rank."""


# There is a cache for each communicator: a hit on some ranks and a miss on others would deadlock.
# Each lists its workspaces from the least recently used to the most.
_caches: dict[int, dict[Hashable, Workspace]] = {}


def _is_full(cache: dict[Hashable, Workspace]) -> bool:
    """Say whether a cache must drop a workspace before it takes another."""
    entries = sum(workspace.entries for workspace in cache.values())
    return len(cache) >= _MAX_WORKSPACES or entries > _MAX_ENTRIES


def cached_workspace[T: Workspace](make: Callable[..., T], comm: Comm, *arguments: Hashable) -> T:
    """Give `make(*arguments, comm)`, from the cache if it is there. Every MPI rank must call this.

    The least recently used workspaces are closed and dropped, which keeps memory flat.
    """
    cache = _caches.setdefault(identity(comm), {})
    key = (make, *arguments)
    workspace = cache.pop(key, None)
    if workspace is None:
        workspace = make(*arguments, comm)
        while _is_full(cache):
            oldest = next(iter(cache))
            cache.pop(oldest).close()
    cache[key] = workspace
    return cast("T", workspace)
