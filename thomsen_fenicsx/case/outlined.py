"""The base of the tables that may have an `outline`: a list of corners, or the name of a DXF file.

A drawing is read once. The table then holds its corners, so a copy never needs the file again.
"""

from __future__ import annotations

import functools
import math
import os
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from thomsen_fenicsx import units
from thomsen_fenicsx.case.corners import Corner, Corners, place_text, read_corners, sides_between
from thomsen_fenicsx.case.shapes import Loop
from thomsen_fenicsx.case.table import CaseTable
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.read.text import require_file


class DrawnShape(NamedTuple):
    """The loop round all others in a DXF file, those within it, and notes on how it was read."""

    outer: list[Corner]
    inner: list[list[Corner]]
    notes: tuple[str, ...]


@functools.lru_cache(maxsize=8)  # reading a case asks for the same drawing more than once
def _read_shape(
    path: Path, _version: tuple[int, int], layers: tuple[str, ...], system: str | None
) -> DrawnShape:
    """Read a DXF file, and tell its outer loop from the inner ones."""
    from thomsen_fenicsx.read.dxf.entities import read_drawing  # only now: ezdxf is slow to load

    bare_unit = None
    if system is not None:
        bare_unit = (units.LENGTH.unit_in(system), units.to_internal(1, units.LENGTH, system))
    drawing = read_drawing(path, layers, bare_unit)
    outlines = [
        [Corner(line.start.real, line.start.imag, math.degrees(line.turn)) for line in strokes]
        for strokes in drawing.loops
    ]
    loops = [Loop.of_sides(sides_between(corners)) for corners in outlines]
    largest = max(range(len(loops)), key=lambda index: loops[index].bounds.diagonal)
    outer_loop = loops.pop(largest)
    for loop in loops:
        if (outer_loop.depth(loop.polyline()) < 0).all():
            cause = f"has a second shape outside the largest, at {place_text(loop.corners[0])}"
            raise InputError(cause, "Erase it, or name the layers to read in outline_layers.")
    outer = outlines.pop(largest)
    return DrawnShape(outer, outlines, drawing.notes)


def _layer_names(written: object) -> tuple[str, ...]:
    """Read `outline_layers`, where a single name may stand for a list of one."""
    names = written if isinstance(written, list | tuple) else [written]
    if not all(isinstance(name, str | int) for name in names):
        raise InputError("must be names of layers", 'Write ["CUT"], say.', "outline_layers")
    return tuple(map(str, names))


def drawn_shape(table: Mapping[str, Any], system: str | None) -> DrawnShape | None:
    """Read the DXF file that a table names as its `outline`. Give None if it names none."""
    if not isinstance(table.get("outline"), str | os.PathLike):
        return None
    path = Path(os.path.abspath(table["outline"]))
    layers = _layer_names(table.get("outline_layers") or ())
    try:
        require_file(path, limit=None)
        status = path.stat()
        return _read_shape(path, (status.st_mtime_ns, status.st_size), layers, system)
    except InputError as error:
        raise InputError(f"{str(path)!r} {error.cause}", error.remedy, "outline") from None


class Outlined(CaseTable):
    """A table whose shape may be given by its corners, or by a drawing.

    Args:
        outline: The corners in mm, each as [x, y] or [x, y, arc]; or the name of a DXF file.
        outline_layers: The layers to read from that file.
    """

    outline: Corners | None = None
    outline_layers: tuple[str, ...] | None = None
    outline_file: str | None = None  # the drawing that the corners were read from
    outline_notes: tuple[str, ...] | None = None  # on how it was read, which a warning gives

    @classmethod
    def _accept_inner_loops(cls, shape: DrawnShape) -> None:
        """Refuse a drawing with loops inside its outline, which only that of a panel may have."""
        if shape.inner:
            cause = f"draws {1 + len(shape.inner)} loops, but a part is one loop"
            raise InputError(cause, "Name its layer in outline_layers.", "outline")

    @classmethod
    def _in_internal_units(
        cls, written: dict[str, Any], system: str | None, accepted_keys: Collection[str]
    ) -> dict[str, Any]:
        """Convert the table's numbers to N, mm and MPa, and its outline to corners in mm."""
        table = super()._in_internal_units(written, system, accepted_keys)
        if "outline_layers" in table:
            table["outline_layers"] = _layer_names(table["outline_layers"])
        if shape := drawn_shape(table, system):
            cls._accept_inner_loops(shape)
            table["outline_file"] = os.path.abspath(table["outline"])
            table["outline_notes"] = shape.notes
            table["outline"] = shape.outer
        if "outline" in table:
            try:
                table["outline"] = read_corners(table["outline"], system)
            except InputError as error:
                raise InputError(error.cause, error.remedy, "outline") from None
        return table

    @classmethod
    def _keys_in_doubt_after_fault(
        cls, given: set[str], faulty: set[str], has_failed: bool
    ) -> set[str]:
        """Also leave in doubt whether an outline that could not be read is from a drawing."""
        of_drawing = {"outline_file"} if "outline" in faulty else set()
        return of_drawing | super()._keys_in_doubt_after_fault(given, faulty, has_failed)

    def _require_valid_keys(self) -> None:
        """Also refuse layers where there is no drawing."""
        if self.outline_layers is not None and self.outline_file is None:
            raise InputError("is for an outline from a DXF file", "Remove it.", "outline_layers")
        super()._require_valid_keys()
