"""The C compiler, its flags and the processor: what decides compiled code, besides its source."""

from __future__ import annotations

import contextlib
import functools
import itertools
import os
import platform
import shlex
import subprocess
import sys
import sysconfig
from collections.abc import Iterator
from pathlib import Path

_BUILD_VARIABLES = ("CC", "CFLAGS", "CPPFLAGS", "LDFLAGS", "LDSHARED")  # what setuptools reads
_CPUINFO = Path("/proc/cpuinfo")
_CPU_KEYS = ("vendor_id", "cpu family", "model", "flags", "CPU part", "Features", "cpu", "isa")
_POSING_AS_GCC = ("__clang__", "__INTEL_COMPILER", "__NVCOMPILER")


def _build_variable(name: str) -> str:
    """Give a build variable from the environment, or else as Python was built with it."""
    return os.environ.get(name, sysconfig.get_config_var(name) or "")


def _compiler_command() -> str:
    """Give the C compiler's command line: CC, or else Python's own compiler."""
    return os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc"


def compiler() -> list[str]:
    """Give the C compiler's command, split into its words."""
    return shlex.split(_compiler_command())


def _compiler_variables() -> dict[str, str]:
    """Give the environment variables that the compiler gets in place of this process's.

    A conda environment has its own compiler, which must be found even if it was not activated.
    The flags that Python was built with are left out, since another compiler may refuse them.
    """
    folders = [os.path.dirname(sys.executable), os.environ.get("PATH", os.defpath)]
    if os.environ.get("CC"):  # a compiler that the user chose is sought on their own PATH first
        folders.reverse()
    return {"PATH": os.pathsep.join(folders), "CFLAGS": os.environ.get("CFLAGS", "")}


@contextlib.contextmanager
def environment() -> Iterator[None]:
    """Put the compiler's variables into `os.environ` for a block, since FFCx reads only that."""
    variables = _compiler_variables()
    previous_values = {name: os.environ[name] for name in variables if name in os.environ}
    os.environ.update(variables)
    try:
        yield
    finally:
        for name in variables:
            del os.environ[name]
        os.environ.update(previous_values)


@functools.cache
def _ask_for_macros(command: str) -> tuple[str, ...]:
    """Run a compiler once to list its predefined macros. The list is empty if it cannot run."""
    try:
        listing = subprocess.check_output(
            [*shlex.split(command), "-dM", "-E", "-x", "c", os.devnull],
            env=os.environ | _compiler_variables(),
            stdin=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            text=True,
            errors="replace",
        )
    except (OSError, ValueError, subprocess.CalledProcessError):
        return ()
    return tuple(sorted(line for line in listing.splitlines() if line.startswith("#define ")))


def macros() -> tuple[str, ...]:
    """List the compiler's macros, which tell its make, version and target even behind a wrapper."""
    flags = [os.environ.get(name, "") for name in ("CFLAGS", "CPPFLAGS")]
    return _ask_for_macros(" ".join([_compiler_command(), *flags]))


def _predefines_any(*names: str) -> bool:
    """Tell whether the compiler predefines any of these macros."""
    return any(line.split()[1] in names for line in macros())


def if_gcc(*flags: str) -> tuple[str, ...]:
    """Give these flags if the compiler is GCC, and otherwise none.

    Its name proves nothing: `gcc` may be clang, and `cc` or `mpicc` may be GCC.
    """
    return flags if _predefines_any("__GNUC__") and not _predefines_any(*_POSING_AS_GCC) else ()


def _processor() -> list[str]:
    """Describe the processor's make and instruction sets, from its first core in /proc/cpuinfo."""
    try:
        with _CPUINFO.open() as lines:
            first_core = itertools.takewhile(str.strip, lines)  # up to the first blank line
            return [line for line in first_core if line.partition(":")[0].strip() in _CPU_KEYS]
    except OSError:
        return [platform.processor()]


def settings(native: bool) -> object:
    """Describe, for a cache's key, the architecture and compiler flags that code is built with.

    The processor is included if the code is tuned for it, by `native` or by the flags. Portable
    code leaves it out, so that a cache made elsewhere still serves.
    """
    flags = [_build_variable(name) for name in _BUILD_VARIABLES]
    # A wrapper's own tuning shows only in the macros.
    tuned = native or any("=native" in flag for flag in flags) or _predefines_any("__AVX__")
    return platform.machine(), flags, _processor() if tuned else None
