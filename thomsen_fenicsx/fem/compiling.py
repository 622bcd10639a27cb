"""Compiling forms once, for any mesh and any numbers, into a cache on disk."""

from __future__ import annotations

import sysconfig
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import basix
import dolfinx
import ffcx
import ufl
from dolfinx.fem.forms import CompiledForm

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.runtime import parallel, toolchain
from thomsen_fenicsx.runtime.cache import cached

type JitOptions = dict[str, object]  # DOLFINx's options for the C compiler

_MAX_OPTIMISED_DOFS = 100  # in a cell
_QUICK_ALLOCATOR = ("-fira-region=one", "-fira-algorithm=priority")
_FLAGS_FILE = "flags"


@dataclass(frozen=True)
class Forms:
    """The variations of a functional, compiled for any mesh and any numbers.

    Attributes:
        state: The coefficient that stands for the unknowns.
        residual: The first variation, which is the internal forces less the loads.
        stiffness: The second variation.
    """

    state: ufl.Coefficient
    residual: CompiledForm
    stiffness: CompiledForm


def _optimisation_flag(form: ufl.Form) -> str:
    """Choose the C compiler's level of optimisation for a form, from the size of its element.

    The kernels run no faster past -O1. The largest, for the extended theory's layers, would take
    half a minute even at that level, mostly in GCC's register allocator, to gain a third.
    """
    dofs_per_cell = form.arguments()[0].ufl_element().dim
    return "-O0" if dofs_per_cell > _MAX_OPTIMISED_DOFS else "-O1"


def _remove_build_files(folder: Path) -> None:
    """Free the space of all that FFCx leaves in a folder besides the compiled module."""
    for leftover in folder.iterdir():
        if leftover.suffix in (".c", ".cached"):
            leftover.write_text("")  # FFCx only asks whether these exist
        elif leftover.suffix == ".o":
            leftover.unlink()


def _compile[T](
    jit: Callable[[JitOptions], T], signature: object, optimisation: str, name: str
) -> T:
    """Load compiled code from the cache, and build it first if it is not there.

    Args:
        jit: Calls DOLFINx's compiler with the options that it is given.
        signature: Identifies the code. The versions of the libraries are added to it.
        optimisation: The C compiler's flag for optimisation.
        name: What the user is told is being compiled, or "" to say nothing.
    """

    def load(folder: Path) -> T:
        """Have DOLFINx load the module from a cache folder, or compile it there if it is absent."""
        # FFCx names a module after its flags, so loading needs the ones that it was built with.
        flags = (folder / _FLAGS_FILE).read_text().split()
        return jit({"cache_dir": folder, "timeout": 1, "cffi_extra_compile_args": flags})

    def build(folder: Path) -> T:
        """Compile into an empty folder, and record the compiler's flags there for `load`."""
        flags = [optimisation, "-g0"]
        if optimisation != "-O0":
            flags += toolchain.if_gcc(*_QUICK_ALLOCATOR)
        (folder / _FLAGS_FILE).write_text(" ".join(flags))
        compiled = load(folder)
        _remove_build_files(folder)
        return compiled

    versions = (dolfinx.__version__, basix.__version__, ffcx.__version__, ufl.__version__)
    python_build = sysconfig.get_config_vars("SOABI", "CFLAGS")
    return cached(
        (signature, versions, python_build, optimisation, _QUICK_ALLOCATOR), load, build, name
    )


def _compile_form(form: ufl.Form, name: str) -> CompiledForm:
    """Compile one form on this rank alone, or load it from the cache."""

    def jit(options: JitOptions) -> CompiledForm:
        return dolfinx.fem.compile_form(parallel.alone(), form, jit_options=options)

    return _compile(jit, form.signature(), _optimisation_flag(form), name)


def compile_operator(
    rows: Sequence[ufl.core.expr.Expr], points: FloatArray, name: str
) -> dolfinx.fem.Expression:
    """Compile expressions that are linear in one test function, such as its strains.

    Evaluating the result gives [cell, point, row, dof], at these points of the reference cell.
    """
    vector = ufl.as_vector(rows)

    def jit(options: JitOptions) -> dolfinx.fem.Expression:
        return dolfinx.fem.Expression(vector, points, parallel.alone(), jit_options=options)

    # The cache's key. UFL gives signatures to forms only, so the vector is put into one.
    signature = (ufl.inner(vector, vector) * ufl.dx).signature(), points.tobytes()
    return _compile(jit, signature, "-O0", name)


def compile_functional(
    functional: ufl.Form, state: ufl.Coefficient, name: str, comm: parallel.Comm
) -> Forms:
    """Compile the first and second variations of a functional with respect to `state`.

    Every MPI rank must call this. Rank 0 fills the cache, and the others then load from it. The
    user is told that `name` is being compiled, unless that is empty.
    """
    residual = ufl.derivative(functional, state)
    stiffness = ufl.derivative(residual, state)
    forms: Forms | None = None

    def compile_both() -> None:
        nonlocal forms
        forms = Forms(state, _compile_form(residual, name), _compile_form(stiffness, ""))

    parallel.on_rank_zero(compile_both, comm)
    if forms is None:  # on the other ranks, which now find both in the cache
        compile_both()
    assert forms is not None
    return forms
