"""Meshes, matrices and factorisations that many cases reuse."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any, Protocol

from thomsen_fenicsx.runtime.parallel import Comm, identity

_MOST = 64
_MOST_ENTRIES = 4e6  # about 100 MB


class Workspace(Protocol):
    def close(self) -> None: ...

    @property
    def entries(self) -> int:
        """A measure of its memory, which is the same on every rank."""


# Keyed by communicator too: a hit on some ranks and a miss on others would deadlock.
_kept: dict[int, dict[Hashable, Any]] = {}


def kept[T: Workspace](make: Callable[..., T], comm: Comm, *arguments: Hashable) -> T:
    """Collective. The least recently used is dropped, which keeps memory flat."""
    own, key = _kept.setdefault(identity(comm), {}), (make, *arguments)
    if not (found := own.pop(key, None)):
        found = make(*arguments, comm)
        while len(own) >= _MOST or sum(x.entries for x in own.values()) > _MOST_ENTRIES:
            own.pop(next(iter(own))).close()
    own[key] = found
    return found
