"""Arguments for compiled code, laid out by the names and types in its C header."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, cast

import numpy as np
from numpy.typing import ArrayLike

if TYPE_CHECKING:
    from cffi import FFI

type Value = Struct | Sequence[Struct] | ArrayLike | None

_NUMPY_TYPES = {"double": np.float64, "int64_t": np.int64, "int32_t": np.int32}
# Every kernel has these, from vectors.h.
_COMMON = "const char *vector_path(void); int vector_lanes(void);"


@dataclass(frozen=True, eq=False)
class Struct:
    """A C structure. It keeps alive all that its members point to."""

    members: Mapping[str, Value]
    pointer: FFI.CData
    buffers: Sequence[object]


class Interface:
    """The structures and functions that a header declares. It may have no preprocessor lines."""

    def __init__(self, header: Path) -> None:
        self.header = header

    @functools.cached_property
    def ffi(self) -> FFI:
        from cffi import FFI

        ffi = FFI()
        ffi.cdef(self.header.read_text() + _COMMON)
        return ffi

    def constant(self, name: str) -> int:
        """The value of a name in one of the header's enumerations."""
        return int(getattr(self.ffi.dlopen(None), name))

    def struct(self, kind: str, /, **members: Value) -> Struct:
        """A structure of this type, of which every member must be given."""
        fields = self.ffi.typeof(kind).fields
        if len(members) != len(fields):
            raise TypeError(f"{kind} has the members {[name for name, _ in fields]}")
        converted = {name: self.convert(members[name], field.type) for name, field in fields}
        return Struct(members, self.ffi.new(f"{kind} *", converted), list(converted.values()))

    def convert(self, value: Value, c_type: FFI.CType) -> object:
        """A value as C wants it. An array of the right type is shared, so C can write to it."""
        if c_type.kind == "primitive":
            return value
        if isinstance(value, Struct):
            return value.pointer if c_type.kind == "pointer" else value.pointer[0]
        if value is None:
            return self.ffi.NULL
        if c_type.kind == "array":
            return np.asarray(value).tolist()
        item = c_type.item
        if item.kind == "struct":
            structs = cast("Sequence[Struct]", value)
            return self.ffi.new(f"{item.cname}[]", [struct.pointer[0] for struct in structs])
        array = np.ascontiguousarray(cast("ArrayLike", value), dtype=_NUMPY_TYPES[item.cname])
        return self.ffi.from_buffer(f"{item.cname}[]", array)
