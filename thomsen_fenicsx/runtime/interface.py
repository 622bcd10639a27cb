"""Arguments for compiled code, laid out by the names and types in its C header."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, cast

import numpy as np
from numpy.typing import ArrayLike

from thomsen_fenicsx.arrays import FloatArray, Number

if TYPE_CHECKING:
    from cffi import FFI

type Value = Struct | Sequence[Struct] | ArrayLike | None

_NUMPY_TYPES = {"double": np.float64, "int64_t": np.int64, "int32_t": np.int32}
# What every kernel has from vectors.h. Python sees a vector as the number of a single sample.
_COMMON = "typedef double vec; const char *vector_path(void); int vector_lanes(void);"


@dataclass(frozen=True, eq=False)
class Struct:
    """A C structure that Python has filled.

    Attributes:
        members: The Python values that it was made from, by name.
        pointer: Its address, for C.
        buffers: All that its members point to, which must live as long as it does.
    """

    members: Mapping[str, Value]
    pointer: FFI.CData
    buffers: Sequence[object]


class Interface:
    """The structures and functions that some headers declare. They may have no preprocessor lines.

    A structure whose members are all of the type `vec`, or arrays of it, is a record. It gives
    names to some consecutive numbers among a sample's inputs or outputs.
    """

    def __init__(self, *headers: Path) -> None:
        self.headers = headers

    @functools.cached_property
    def ffi(self) -> FFI:
        """The parsed declarations. They are read on first use, to keep imports quick."""
        from cffi import FFI

        ffi = FFI()
        ffi.cdef("\n".join([_COMMON, *(header.read_text() for header in self.headers)]))
        return ffi

    @functools.cached_property
    def _enumerations(self) -> object:
        """An object that has each name of an enumeration as an attribute. It is slow to make."""
        return self.ffi.dlopen(None)

    def constant(self, name: str) -> int:
        """Give the value of a name in one of the headers' enumerations."""
        return int(getattr(self._enumerations, name))

    def struct(self, kind: str, /, **members: Value) -> Struct:
        """Fill a structure of the type `kind`. Every member must be given, by its name in C."""
        fields = self.ffi.typeof(kind).fields
        if len(members) != len(fields):
            raise TypeError(f"{kind} has the members {[name for name, _ in fields]}")
        converted = {name: self.convert(members[name], field.type) for name, field in fields}
        return Struct(members, self.ffi.new(f"{kind} *", converted), list(converted.values()))

    def convert(self, value: Value, c_type: FFI.CType) -> object:
        """Turn a Python value into what CFFI takes for this C type.

        A NumPy array of the right type is shared, not copied, so that C can write into it.
        """
        if c_type.kind == "primitive":
            return value
        if isinstance(value, Struct):
            return value.pointer if c_type.kind == "pointer" else value.pointer[0]
        if value is None:
            return self.ffi.NULL
        if c_type.kind == "array":
            return np.asarray(value).tolist()
        target_type = c_type.item  # c_type is a pointer to this
        if target_type.kind == "struct":
            structs = cast("Sequence[Struct]", value)
            return self.ffi.new(f"{target_type.cname}[]", [struct.pointer[0] for struct in structs])
        array = np.ascontiguousarray(
            cast("ArrayLike", value), dtype=_NUMPY_TYPES[target_type.cname]
        )
        return self.ffi.from_buffer(f"{target_type.cname}[]", array)

    def record_size(self, kind: str) -> int:
        """Give how many numbers the C structure `kind` has, whose members are all `vec`s."""
        return int(self.ffi.sizeof(kind) // self.ffi.sizeof("vec"))

    def pack_record(self, kind: str, /, **members: Number) -> list[Number]:
        """List the members of the C structure `kind` in their order there. All must be given."""
        names = [name for name, _ in self.ffi.typeof(kind).fields]
        if len(members) != len(names):
            raise TypeError(f"{kind} has the members {names}")
        return [members[name] for name in names]

    def unpack_records(self, kind: str, rows: FloatArray) -> dict[str, FloatArray]:
        """Split a kernel's outputs, [number, sample], by the members of the C structure `kind`.

        The rows are consecutive records of that structure, in which each number has the type `vec`.

        Returns:
            For each member's name, a view as [record, sample], or as [record, entry, sample] if
            the member is an array.
        """
        record_size = self.record_size(kind)
        records = rows.reshape(len(rows) // record_size, record_size, rows.shape[1])
        members = {}
        for name, field in self.ffi.typeof(kind).fields:
            start = field.offset // self.ffi.sizeof("vec")
            if field.type.kind == "array":
                members[name] = records[:, start : start + field.type.length]
            else:
                members[name] = records[:, start]
        return members
