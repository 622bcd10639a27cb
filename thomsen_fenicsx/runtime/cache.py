"""Compiled code, in a cache that survives being stale, read-only or shared.

Each entry is built in a private folder that is then renamed into place, so no run ever sees, or
waits for, a half-written one.
"""

from __future__ import annotations

import contextlib
import hashlib
import logging
import os
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path

from thomsen_fenicsx.runtime import toolchain
from thomsen_fenicsx.runtime.stack import needs

log = logging.getLogger("thomsen_fenicsx")
_CHECKSUM_FILE = "sha256"


def cache_folder() -> Path:
    """Give the folder that THOMSEN_CACHE names, or else ours in the user's cache."""
    if chosen := os.environ.get("THOMSEN_CACHE"):
        return Path(chosen)
    base = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(base, "thomsen-fenicsx")


def _checksum(folder: Path) -> bytes:
    """Hash the names and contents of a cache entry's files, apart from its stored checksum."""
    files = sorted(path for path in folder.iterdir() if path.name != _CHECKSUM_FILE)
    contents = b"".join(path.name.encode() + path.read_bytes() for path in files)
    return hashlib.sha256(contents).hexdigest().encode()


def _matches_checksum(folder: Path) -> bool:
    """Tell whether a cache entry exists, and its files still match its stored checksum."""
    try:
        return (folder / _CHECKSUM_FILE).read_bytes() == _checksum(folder)
    except OSError:
        return False


def _publish(built: Path, entry: Path) -> None:
    """Write a checksum into the folder `built`, and copy it to the cache's `entry` in one step.

    A damaged entry is replaced. If a sound one is there already, the last rename raises OSError.
    """
    (built / _CHECKSUM_FILE).write_bytes(_checksum(built))
    entry.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=entry.parent, prefix=".new-") as staging:
        shutil.copytree(built, Path(staging, "entry"))
        Path(staging, "entry").chmod(0o755)
        if entry.exists() and not _matches_checksum(entry):
            entry.rename(Path(staging, "stale"))
        Path(staging, "entry").rename(entry)


def _short_hash(identity: object) -> str:
    """Hash an object's `repr` into part of a folder's name."""
    return hashlib.sha256(repr(identity).encode()).hexdigest()[:24]


def cached[T](
    identity: object,
    load: Callable[[Path], T],
    build: Callable[[Path], T],
    announce: str,
    *,
    native: bool = False,
) -> T:
    """Give compiled code: `load` it from its cache folder, or else `build` it and cache it.

    `identity` is anything whose repr identifies the source; the compiler and its flags count too.
    `build` gets an empty folder. `native` says that it tunes for this processor. `announce` names
    what is compiled in a message; "" keeps it quiet.
    """
    source_hash = _short_hash((identity, toolchain.settings(native)))
    compiler_macros = toolchain.macros()
    entry = cache_folder() / "compiled" / f"{source_hash}-{_short_hash(compiler_macros)}"
    # A compute node may have no compiler, and then takes what any other made.
    candidates = [entry] if compiler_macros else sorted(entry.parent.glob(f"{source_hash}-*"))
    for candidate in candidates:
        if _matches_checksum(candidate):
            with contextlib.suppress(ImportError, OSError):
                return load(candidate)
    if announce:
        log.info("Compiling %s. This happens once.", announce)
    # `needs` turns a failure into advice on installing a compiler.
    with needs("compiler"), toolchain.environment(), tempfile.TemporaryDirectory() as folder:
        loaded_code = build(Path(folder))
        with contextlib.suppress(OSError):  # a read-only cache, or another run was first
            _publish(Path(folder), entry)
    return loaded_code
