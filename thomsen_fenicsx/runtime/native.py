"""Compiling C for this processor, with the compiler that the forms need anyway."""

from __future__ import annotations

import functools
import subprocess
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from thomsen_fenicsx.runtime import toolchain
from thomsen_fenicsx.runtime.cache import cached
from thomsen_fenicsx.runtime.interface import Interface, Value

VECTORS = Path(__file__).with_name("vectors.h")
_FLAGS = ("-O2", "-ftree-vectorize", "-ffp-contract=fast", "-fno-math-errno", "-w")
# The second keeps short loops of stores from becoming calls of memset.
_GCC_FLAGS = ("-fexpensive-optimizations", "-fno-tree-loop-distribute-patterns")
# For x86, for ARM, and for a compiler that cannot tell which processor it runs on.
_TUNINGS = (("-march=native", "-mprefer-vector-width=512"), ("-mcpu=native",), ())


def compile_c(source: Path, output: Path, linking: Sequence[str] = ("-fPIC", "-shared")) -> None:
    """Compile with the best tuning that the compiler accepts, by default into a shared library.

    Headers are also looked for beside the output.
    """
    flags = [*_FLAGS, *toolchain.if_gcc(*_GCC_FLAGS), *linking]
    files = [f"-I{output.parent}", f"-I{VECTORS.parent}", str(source), "-o", str(output), "-lm"]
    for tuning in _TUNINGS:
        command = [*toolchain.compiler(), *flags, *tuning, *files]
        done = subprocess.run(
            command, capture_output=True, text=True, errors="replace", check=False
        )
        if done.returncode == 0:
            return
    raise RuntimeError(done.stderr)


@dataclass(frozen=True, eq=False)
class Kernel:
    """C code that is compiled for this processor on its first call, and then kept in the cache.

    Attributes:
        name: What the user is told is being compiled.
        source: The C file. It may include vectors.h, the headers beside it, and generated.h.
        interface: Its functions, and the structures that they take.
        generated: Writes the text of generated.h.
        identity: Whatever decides that text, for when writing it takes long.
    """

    name: str
    source: Path
    interface: Interface
    generated: Callable[[], str] = str
    identity: object = None

    @functools.cached_property
    def _library(self) -> object:
        def load(folder: Path) -> object:
            return self.interface.ffi.dlopen(str(folder / "kernel.so"))

        def build(folder: Path) -> object:
            (folder / "generated.h").write_text(self.generated())
            compile_c(self.source, folder / "kernel.so")
            return load(folder)

        sources = [self.source, VECTORS, *sorted(self.source.parent.glob("*.h"))]
        texts = [path.read_bytes() for path in sources]
        identity = texts, self.identity, _FLAGS, _GCC_FLAGS
        return cached(identity, load, build, self.name, native=True)

    def call(self, name: str, *arguments: Value) -> float:
        """Call a function of the interface that returns a number."""
        function = getattr(self._library, name)
        types = self.interface.ffi.typeof(function).args
        return function(*map(self.interface.convert, arguments, types))

    @functools.cached_property
    def lanes(self) -> int:
        """How many doubles a vector holds."""
        return int(self.call("vector_lanes"))

    @property
    def vector_path(self) -> str:
        """The instructions that it was compiled for, such as "AVX2"."""
        name = self._library.vector_path()  # type: ignore[attr-defined]
        return str(self.interface.ffi.string(name), "ascii")
