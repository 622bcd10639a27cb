"""Compiling C for this processor, with the compiler that the forms need anyway."""

from __future__ import annotations

import functools
import re
import subprocess
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from thomsen_fenicsx.runtime import toolchain
from thomsen_fenicsx.runtime.cache import cached
from thomsen_fenicsx.runtime.interface import Interface, Value

if TYPE_CHECKING:
    from cffi import FFI

VECTORS = Path(__file__).with_name("vectors.h")
_FLAGS = (
    "-O2",
    "-ftree-vectorize",
    "-fno-unroll-loops",  # but for those that ask: the others are too short to gain by it
    "-ffp-contract=fast",
    "-fno-math-errno",
    "-w",
)
_GCC_FLAGS = (
    "-fexpensive-optimizations",
    "-fno-tree-loop-distribute-patterns",  # or short loops of stores become calls of memset
)
# For x86, for ARM, and for a compiler that cannot tell which processor it runs on.
_TUNINGS = (("-march=native", "-mprefer-vector-width=512"), ("-mcpu=native",), ())
_GENERATED = "generated.h"
_INCLUDE = re.compile(rb'^\s*#\s*include\s*"([^"]+)"', re.MULTILINE)


def compile_c(source: Path, output: Path, linking: Sequence[str] = ("-fPIC", "-shared")) -> None:
    """Compile a C file for this processor, by default into a shared library.

    Each set of tuning flags is tried until the compiler accepts one. Headers are also looked for
    beside the output, and beside vectors.h.

    Raises:
        RuntimeError: With the compiler's messages, if it fails under every tuning.
    """
    flags = [*_FLAGS, *toolchain.if_gcc(*_GCC_FLAGS), *linking]
    file_arguments = [
        f"-I{output.parent}",
        f"-I{VECTORS.parent}",
        str(source),
        "-o",
        str(output),
        "-lm",
    ]
    for tuning_flags in _TUNINGS:
        command = [*toolchain.compiler(), *flags, *tuning_flags, *file_arguments]
        with toolchain.environment():
            process = subprocess.run(
                command, capture_output=True, text=True, errors="replace", check=False
            )
        if process.returncode == 0:
            return
    raise RuntimeError(process.stderr)


def source_texts(source: Path) -> list[bytes]:
    """Read a C file, and every header that it includes in quotes, however deeply.

    generated.h is left out, since it is not written yet. A header that cannot be found is an error.
    """
    text = source.read_bytes()
    texts = [text]
    for name in map(bytes.decode, _INCLUDE.findall(text)):
        if name != _GENERATED:
            texts += source_texts(VECTORS if name == VECTORS.name else source.parent / name)
    return texts


class Library(Protocol):
    """A compiled kernel, with the functions that vectors.h gives to every one."""

    def vector_path(self) -> FFI.CData:
        """Give the name of its vector instructions, as a C string."""

    def vector_lanes(self) -> int:
        """Give how many doubles a vector holds."""


@dataclass(frozen=True, eq=False)
class Kernel:
    """C code that is compiled for this processor on its first call, and then kept in the cache.

    The cache knows it by the whole text that the compiler reads, and by the compiler's flags.

    Attributes:
        name: What the user is told is being compiled.
        source: The C file. It may include vectors.h, generated.h, and headers by their paths.
        interface: Declares its function, and the structures that it takes.
        function: The name of that function, which returns a number.
        generated: Gives the text of generated.h.
    """

    name: str
    source: Path
    interface: Interface
    function: str
    generated: Callable[[], str] = str

    @functools.cached_property
    def _library(self) -> Library:
        """The compiled code, from the cache if it is there, and otherwise compiled now."""
        generated_header = self.generated()

        def load(folder: Path) -> Library:
            return self.interface.ffi.dlopen(str(folder / "kernel.so"))

        def build(folder: Path) -> Library:
            """Write the generated header into a folder, compile the kernel there, and load it."""
            (folder / _GENERATED).write_text(generated_header)
            compile_c(self.source, folder / "kernel.so")
            return load(folder)

        cache_key = (source_texts(self.source), generated_header, _FLAGS, _GCC_FLAGS)
        return cached(cache_key, load, build, announce=self.name, native=True)

    @functools.cached_property
    def argument_types(self) -> Sequence[FFI.CType]:
        """The C types of its function's arguments."""
        return self.interface.ffi.typeof(getattr(self._library, self.function)).args

    def call(self, *arguments: Value) -> float:
        """Call its function. It writes into the NumPy arrays that it is given."""
        converted = map(self.interface.convert, arguments, self.argument_types)
        return getattr(self._library, self.function)(*converted)

    @functools.cached_property
    def lanes(self) -> int:
        """How many doubles a vector holds."""
        return int(self._library.vector_lanes())

    @property
    def vector_path(self) -> str:
        """The instructions that it was compiled for, such as "AVX2"."""
        name = self._library.vector_path()
        return str(self.interface.ffi.string(name), "ascii")
