"""Forms, compiled once for any mesh and any numbers."""

from __future__ import annotations

import sysconfig
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import basix
import dolfinx
import ffcx
import ufl

from thomsen_fenicsx.runtime import parallel, toolchain
from thomsen_fenicsx.runtime.cache import cached

_MOST_OPTIMISED = 100  # unknowns in a cell
_QUICK_ALLOCATOR = ("-fira-region=one", "-fira-algorithm=priority")
_FLAGS_FILE = "flags"


@dataclass(frozen=True)
class Forms:
    """A stationary principle, compiled for any mesh and any numbers."""

    state: ufl.Coefficient
    residual: dolfinx.fem.forms.CompiledForm
    stiffness: dolfinx.fem.forms.CompiledForm


def _level(form: ufl.Form) -> str:
    """The kernels run no faster past -O1. The largest, for the extended theory's sub-layers, would
    take half a minute even at that, mostly in GCC's register allocator, to gain a third.
    """
    return "-O0" if form.arguments()[0].ufl_element().dim > _MOST_OPTIMISED else "-O1"


def _compile[T](jit: Callable[[dict[str, Any]], T], signature: object, level: str, name: str) -> T:
    """`jit` takes DOLFINx's options for the compiler."""

    def load(folder: Path) -> T:
        # FFCx names a module after its flags, so loading needs the ones that it was built with.
        flags = (folder / _FLAGS_FILE).read_text().split()
        return jit({"cache_dir": folder, "timeout": 1, "cffi_extra_compile_args": flags})

    def build(folder: Path) -> T:
        flags = [level, "-g0", *(toolchain.if_gcc(*_QUICK_ALLOCATOR) if level != "-O0" else ())]
        (folder / _FLAGS_FILE).write_text(" ".join(flags))
        compiled = load(folder)
        for leftover in folder.iterdir():
            if leftover.suffix in (".c", ".cached"):
                leftover.write_text("")  # FFCx only asks whether these exist
            elif leftover.suffix == ".o":
                leftover.unlink()
        return compiled

    stack = (dolfinx.__version__, basix.__version__, ffcx.__version__, ufl.__version__)
    python = sysconfig.get_config_vars("SOABI", "CFLAGS")
    return cached((signature, stack, python, level, _QUICK_ALLOCATOR), load, build, name)


def _compile_form(form: ufl.Form, name: str) -> Any:
    def jit(options: dict[str, Any]) -> Any:
        return dolfinx.fem.compile_form(parallel.alone(), form, jit_options=options)

    return _compile(jit, form.signature(), _level(form), name)


def compile_operator(rows: Sequence[Any], points: Any, name: str) -> dolfinx.fem.Expression:
    """Expressions that are linear in one argument, to be tabulated at these reference points."""
    vector = ufl.as_vector(rows)

    def jit(options: dict[str, Any]) -> Any:
        return dolfinx.fem.Expression(vector, points, parallel.alone(), jit_options=options)

    signature = (ufl.inner(vector, vector) * ufl.dx).signature(), points.tobytes()
    return _compile(jit, signature, "-O0", name)


def compile_functional(
    functional: ufl.Form, state: ufl.Coefficient, name: str, comm: parallel.Comm
) -> Forms:
    """Collective: the first and second variations of `functional`. Rank 0 fills the cache."""
    residual = ufl.derivative(functional, state)
    stiffness = ufl.derivative(residual, state)
    compiled: list[Any] = []

    def build() -> None:
        compiled.extend((_compile_form(residual, name), _compile_form(stiffness, "")))

    parallel.on_root(build, comm)
    if not compiled:
        build()
    return Forms(state, *compiled)
