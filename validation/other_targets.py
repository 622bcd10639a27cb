"""Runs the kernels as they are compiled for another processor, or by another compiler.

Python cannot load code for another architecture. So each kernel is built into a small program,
which may run under an emulator, and every call goes to that program with a copy of its arguments.
"""

from __future__ import annotations

import contextlib
import functools
import os
import struct
import subprocess
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, cast
from unittest import mock

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.runtime.interface import Interface, Struct, Value
from thomsen_fenicsx.runtime.native import Kernel, compile_c

if TYPE_CHECKING:
    from cffi import FFI

_WORD = 8  # bytes. All the targets are little-endian, and lay structures out alike
_PROGRAM = """
#include "%(source)s"
#include <stdio.h>
typedef union { int64_t whole; double real; char *pointer; } Word;

int main(int count, char **options) {
  if (count > 1) return printf("%%s %%d", vector_path(), vector_lanes()) < 0;
  int64_t sizes[2]; /* of the image, and of the list of its pointers that follows it */
  if (fread(sizes, sizeof sizes, 1, stdin) != 1) return 1;
  Word *word = malloc((sizes[0] + sizes[1]) * sizeof(Word));
  if (fread(word, sizeof(Word), sizes[0] + sizes[1], stdin) != sizes[0] + sizes[1]) return 1;
  for (Word *at = word + sizes[0]; at < word + sizes[0] + sizes[1]; at++)
    word[at->whole].pointer = (char *)word + word[at->whole].whole;
  word[0].real = %(call)s;
  return fwrite(word, sizeof(Word), sizes[0], stdout) != sizes[0];
}
"""


class _Image:
    """A copy of a call's memory: its arguments, one to a word, and then all that they point to."""

    def __init__(
        self, interface: Interface, arguments: Sequence[Value], types: Sequence[FFI.CType]
    ) -> None:
        self._interface = interface
        self._bytes = bytearray(_WORD * len(arguments))
        self._pointers: list[int] = []  # the words that hold an offset in place of an address
        self._arrays: dict[int, FloatArray] = {}  # that the kernel may write, by offset
        for index, (argument, c_type) in enumerate(zip(arguments, types, strict=True)):
            if c_type.kind == "primitive":
                struct.pack_into("d", self._bytes, _WORD * index, argument)
            else:
                self._append_targets(_WORD * index, argument, c_type)

    def _append_targets(self, offset: int, value: Value, c_type: FFI.CType) -> None:
        """Append whatever the value at this offset points to."""
        if c_type.kind == "struct":
            members = cast("Struct", value).members
            for name, field in c_type.fields:
                self._append_targets(offset + field.offset, members[name], field.type)
        elif c_type.kind == "pointer" and value is not None:
            ffi = self._interface.ffi
            start = len(self._bytes)
            self._bytes += ffi.buffer(cast("FFI.CData", self._interface.convert(value, c_type)))[:]
            self._bytes += bytes(-len(self._bytes) % _WORD)  # up to a whole word
            struct.pack_into("q", self._bytes, offset, start)
            self._pointers.append(offset // _WORD)
            if c_type.item.kind == "struct":
                items = [value] if isinstance(value, Struct) else cast("Sequence[Struct]", value)
                for index, item in enumerate(items):
                    self._append_targets(start + index * ffi.sizeof(c_type.item), item, c_type.item)
            elif isinstance(value, np.ndarray) and c_type.item.cname == "double":
                self._arrays[start] = value

    def as_input(self) -> bytes:
        """Give what the program reads: two sizes, the image, and the list of its pointers."""
        sizes = [len(self._bytes) // _WORD, len(self._pointers)]
        return np.array(sizes).tobytes() + self._bytes + np.array(self._pointers).tobytes()

    def receive(self, returned: bytes) -> float:
        """Copy back what the kernel wrote, and return its result."""
        for start, array in self._arrays.items():
            written = returned[start : start + array.nbytes]
            if written != self._bytes[start : start + array.nbytes]:
                array[...] = np.frombuffer(written).reshape(array.shape)
        return float(np.frombuffer(returned, count=1)[0])


class Target:
    """A compiler's command line, and the emulator that runs its programs if they need one."""

    def __init__(self, compiler: str, folder: Path, emulator: Sequence[str] = ()) -> None:
        self._compiler = compiler
        self._folder = folder
        self._emulator = emulator
        self.program = functools.cache(self._build)
        self.calls: set[str] = set()  # the names of the kernels that have run

    def _build(self, kernel: Kernel) -> Path:
        """Compile a program that makes one call of the kernel, and give the program's path."""
        folder = self._folder / f"{id(kernel):x}"
        folder.mkdir()
        arguments = (
            f"word[{i}].real" if c_type.kind == "primitive" else f"(void *)word[{i}].pointer"
            for i, c_type in enumerate(kernel.argument_types)
        )
        call = f"{kernel.function}({', '.join(arguments)})"
        (folder / "main.c").write_text(_PROGRAM % {"source": kernel.source, "call": call})
        (folder / "generated.h").write_text(kernel.generated())
        linking = ["-static"] if self._emulator else []
        with mock.patch.dict(os.environ, CC=self._compiler):
            compile_c(folder / "main.c", folder / "main", linking=linking)
        return folder / "main"

    def _run(self, kernel: Kernel, *options: str, sent: bytes = b"") -> bytes:
        """Run the kernel's program with `sent` as its standard input, and give its output."""
        command = [*self._emulator, str(self.program(kernel)), *options]
        return subprocess.run(command, input=sent, stdout=subprocess.PIPE, check=True).stdout

    def vector_path(self, kernel: Kernel) -> tuple[str, int]:
        """Give the name of the vector path that the kernel was compiled for, and its lanes."""
        name, lanes = self._run(kernel, "describe").decode().split()
        return name, int(lanes)

    @contextlib.contextmanager
    def in_use(self) -> Iterator[None]:
        """Send every kernel's calls to this target, for as long as the context lasts."""

        def call(kernel: Kernel, *arguments: Value) -> float:
            """Stand in for `Kernel.call`, by running the target's program."""
            self.calls.add(kernel.name)
            image = _Image(kernel.interface, arguments, kernel.argument_types)
            return image.receive(self._run(kernel, sent=image.as_input()))

        @functools.cache
        def lanes(kernel: Kernel) -> int:
            """Stand in for `Kernel.lanes`, by asking the target's program."""
            _, lane_count = self.vector_path(kernel)
            return lane_count

        with mock.patch.multiple(Kernel, call=call, lanes=property(lanes)):
            yield
