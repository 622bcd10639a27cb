"""Compiling C for this processor, with the compiler that the forms need anyway."""

from __future__ import annotations

import ctypes
import subprocess
from collections.abc import Callable, Sequence
from pathlib import Path

from thomsen_fenicsx.runtime import toolchain
from thomsen_fenicsx.runtime.cache import cached

_FLAGS = (
    "-ftree-vectorize",
    "-ffp-contract=fast",
    "-fno-math-errno",
    "-fPIC",
    "-shared",
    "-w",
)
# The second keeps short loops of stores from becoming calls of memset.
_GCC_FLAGS = ("-fexpensive-optimizations", "-fno-tree-loop-distribute-patterns")
_TUNINGS = (("-march=native", "-mprefer-vector-width=512"), ("-mcpu=native",), ())


def _load(folder: Path) -> ctypes.CDLL:
    return ctypes.CDLL(str(folder / "kernel.so"))


def compile_c(source: Path, library: Path, level: str = "-O2") -> None:
    """With the best tuning that the compiler accepts. Headers are looked for beside the library."""
    for tuning in _TUNINGS:
        command = [
            *toolchain.compiler(),
            level,
            *_FLAGS,
            *toolchain.if_gcc(*_GCC_FLAGS),
            *tuning,
            f"-I{library.parent}",
            str(source),
            "-o",
            str(library),
            "-lm",
        ]
        done = subprocess.run(
            command, capture_output=True, text=True, errors="replace", check=False
        )
        if done.returncode == 0:
            return
    raise RuntimeError(done.stderr)


def compiled(
    sources: Sequence[Path], name: str, generated: Callable[[], str] = str, identity: object = None
) -> ctypes.CDLL:
    """The first source includes the others, and "generated.h", whose text `identity` decides."""

    def build(folder: Path) -> ctypes.CDLL:
        (folder / "generated.h").write_text(generated())
        compile_c(sources[0], folder / "kernel.so")
        return _load(folder)

    texts = [path.read_bytes() for path in sorted(sources)]
    return cached((texts, identity, _FLAGS, _GCC_FLAGS), _load, build, name, native=True)
