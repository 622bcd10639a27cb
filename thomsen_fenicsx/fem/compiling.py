"""Compiled forms, in a cache that survives being stale, read-only or shared.

Each form is built in a private folder that is then renamed into place, so no run ever sees, or
waits for, a half-written entry.
"""

from __future__ import annotations

import contextlib
import hashlib
import logging
import shutil
import sysconfig
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import basix
import dolfinx
import ffcx
import ufl

from thomsen_fenicsx import parallel
from thomsen_fenicsx.cache import cache_folder
from thomsen_fenicsx.stack import needs

log = logging.getLogger("thomsen_fenicsx")
_FLAGS = ["-O2", "-g0"]
_SEAL = "sha256"


@dataclass(frozen=True)
class Forms:
    """A stationary principle, compiled for any mesh and any numbers."""

    state: ufl.Coefficient
    residual: dolfinx.fem.forms.CompiledForm
    stiffness: dolfinx.fem.forms.CompiledForm


def _jit(form: ufl.Form, folder: Path) -> Any:
    options = {"cache_dir": folder, "timeout": 1, "cffi_extra_compile_args": _FLAGS}
    return dolfinx.fem.compile_form(parallel.alone(), form, jit_options=options)


def _digest(folder: Path) -> str:
    files = sorted(path for path in folder.iterdir() if path.name != _SEAL)
    return hashlib.sha256(b"".join(p.name.encode() + p.read_bytes() for p in files)).hexdigest()


def _is_whole(folder: Path) -> bool:
    try:
        return (folder / _SEAL).read_bytes() == _digest(folder).encode()
    except OSError:
        return False


def _entry(form: ufl.Form) -> Path:
    stack = (dolfinx.__version__, basix.__version__, ffcx.__version__, ufl.__version__)
    python = sysconfig.get_config_vars("SOABI", "CFLAGS")
    identity = repr((form.signature(), stack, python, _FLAGS))
    return cache_folder() / "forms" / hashlib.sha256(identity.encode()).hexdigest()[:24]


def _publish(built: Path, entry: Path) -> None:
    for leftover in built.iterdir():
        if leftover.suffix in (".c", ".cached"):
            leftover.write_text("")  # FFCx only asks whether these exist
        elif leftover.suffix == ".o":
            leftover.unlink()
    (built / _SEAL).write_text(_digest(built))
    entry.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=entry.parent, prefix=".new-") as staging:
        shutil.copytree(built, Path(staging, "entry"))
        Path(staging, "entry").chmod(0o755)
        if entry.exists() and not _is_whole(entry):
            entry.rename(Path(staging, "stale"))
        Path(staging, "entry").rename(entry)


def _compile(form: ufl.Form, announce: str) -> Any:
    entry = _entry(form)
    if _is_whole(entry):
        with contextlib.suppress(ImportError, OSError):
            return _jit(form, entry)
    if announce:
        log.info("Compiling %s. This happens once.", announce)
    with needs("compiler"), tempfile.TemporaryDirectory() as folder:
        compiled = _jit(form, Path(folder))
        with contextlib.suppress(OSError):  # a read-only cache, or another run was first
            _publish(Path(folder), entry)
    return compiled


def compile_functional(
    functional: ufl.Form, state: ufl.Coefficient, name: str, comm: parallel.Comm
) -> Forms:
    """Collective: the first and second variations of `functional`. Rank 0 fills the cache."""
    residual = ufl.derivative(functional, state)
    stiffness = ufl.derivative(residual, state)
    compiled: list[Any] = []

    def build() -> None:
        compiled.extend((_compile(residual, name), _compile(stiffness, "")))

    parallel.on_root(build, comm)
    if not compiled:
        build()
    return Forms(state, *compiled)
