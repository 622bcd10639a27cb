"""Reading the lines and arcs that a DXF file draws in its model space."""

from __future__ import annotations

import collections
import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from ezdxf.document import Drawing as Document
from ezdxf.entities.arc import Arc
from ezdxf.entities.circle import Circle
from ezdxf.entities.dxfentity import DXFEntity
from ezdxf.entities.ellipse import Ellipse
from ezdxf.entities.insert import Insert
from ezdxf.entities.line import Line
from ezdxf.entities.lwpolyline import LWPolyline
from ezdxf.entities.polyline import Polyline
from ezdxf.entities.spline import Spline
from ezdxf.filemanagement import readfile
from ezdxf.math import Vec3, arc_angle_span_deg

from thomsen_fenicsx.errors import InputError, shown, suggestion
from thomsen_fenicsx.read.dxf.strokes import (
    FIT_TOLERANCE,
    LARGEST_GAP,
    Stroke,
    arc_strokes,
    closed_loops,
    fitted_strokes,
)
from thomsen_fenicsx.read.text import read_bytes

MAX_DXF_BYTES = 20_000_000
_MOST_ENTITIES = 50_000  # with those of a block counted each time that it is placed
_DEEPEST_BLOCK = 20  # blocks within blocks
_LARGEST_COORDINATE = 1e6  # mm
_NO_BULGE = 1e-6  # CAD programs leave such round-off on straight sides
# The units that the header's $INSUNITS may name, in mm. Its 0 says that the drawing has none.
_MM_BY_UNIT_CODE = {1: 25.4, 2: 304.8, 4: 1.0, 5: 10.0, 6: 1000.0, 9: 0.0254, 13: 1e-3, 14: 100.0}
_ANNOTATION = {
    *("TEXT", "MTEXT", "ATTDEF", "ATTRIB", "TOLERANCE", "ACAD_TABLE", "SHAPE"),
    *("DIMENSION", "ARC_DIMENSION", "LARGE_RADIAL_DIMENSION", "LEADER", "MLEADER", "MULTILEADER"),
    *("HATCH", "SOLID", "POINT", "XLINE", "RAY", "IMAGE", "WIPEOUT", "OLE2FRAME", "VIEWPORT"),
}
_EXPORT_FLAT = "Export the panel's face as a flat DXF of lines and arcs."


class Drawing(NamedTuple):
    """The closed loops of a DXF file in mm, and what the user should know of how it was read."""

    loops: list[list[Stroke]]
    notes: tuple[str, ...]


class _Pen(NamedTuple):
    """An entity's layer and line type, which those in a block may take from its reference."""

    layer: str = "0"
    line_type: str = "continuous"


class _Reader:
    """Collects the strokes of a document's entities, and counts those that it leaves out."""

    def __init__(self, document: Document, mm_per_unit: float, layers: tuple[str, ...]) -> None:
        """Prepare to read the named `layers`, or with none all that is visible and not dashed."""
        self._document = document
        self._mm_per_unit = mm_per_unit
        self._wanted_layers = {layer.lower() for layer in layers}
        self._entity_count = 0
        self.drawn_layers: dict[str, str] = {}  # as they are spelt, by their lower case
        self.left_out: collections.Counter[str] = collections.Counter()  # by the reason

    def strokes(self, entities: Iterable[DXFEntity], outer: _Pen, depth: int) -> Iterator[Stroke]:
        """Yield the strokes of entities that lie `depth` blocks deep, in a block with this pen."""
        for entity in entities:
            self._count_entity(depth)
            if entity.dxftype() in _ANNOTATION:
                continue
            pen = self._pen_of(entity, outer)
            if isinstance(entity, Insert):
                if self._wanted_layers or not self._is_hidden(entity, pen):
                    yield from self._block_strokes(entity, pen, depth)
                else:
                    self.left_out["hidden"] += 1
            elif self._is_wanted(entity, pen):
                yield from self._entity_strokes(entity, pen.layer)

    def _count_entity(self, depth: int) -> None:
        """Count one more entity, and refuse a drawing that has no end of them."""
        self._entity_count += 1
        if self._entity_count > _MOST_ENTITIES or depth > _DEEPEST_BLOCK:
            cause = f"has over {_MOST_ENTITIES:,} entities, or blocks over {_DEEPEST_BLOCK} deep"
            raise InputError(cause, _EXPORT_FLAT)

    def _pen_of(self, entity: DXFEntity, outer: _Pen) -> _Pen:
        """Give the layer and the line type with which an entity is drawn."""
        layer = entity.dxf.get("layer", "0")
        layer = outer.layer if layer == "0" else layer
        line_type = entity.dxf.get("linetype", "bylayer").lower()
        if line_type == "byblock":
            line_type = outer.line_type
        elif line_type == "bylayer" and layer in self._document.layers:
            line_type = self._document.layers.get(layer).dxf.linetype
        return _Pen(layer, line_type)

    def _is_hidden(self, entity: DXFEntity, pen: _Pen) -> bool:
        """Say whether a CAD program would leave an entity off the screen or the paper."""
        if entity.dxf.get("invisible") or pen.layer.lower() == "defpoints":
            return True
        if pen.layer not in self._document.layers:
            return False
        layer = self._document.layers.get(pen.layer)
        return layer.is_off() or layer.is_frozen()

    def _is_wanted(self, entity: DXFEntity, pen: _Pen) -> bool:
        """Say whether an entity is part of the shape. If its look rules it out, count it."""
        self.drawn_layers[pen.layer.lower()] = pen.layer
        if self._wanted_layers:
            return pen.layer.lower() in self._wanted_layers and not entity.dxf.get("invisible")
        if self._is_hidden(entity, pen):
            self.left_out["hidden"] += 1
            return False
        line_types = self._document.linetypes
        if pen.line_type in line_types and line_types.get(pen.line_type).simplified_line_pattern():
            self.left_out["dashed"] += 1
            return False
        return True

    def _block_strokes(self, reference: Insert, pen: _Pen, depth: int) -> Iterator[Stroke]:
        """Yield the strokes of a block where a reference puts it, or its whole array of copies."""
        name = shown(reference.dxf.name)
        block = reference.block()
        if block is None or block.block_record.is_xref:
            raise InputError(f"does not hold the block {name}", "Bind it into the drawing.")

        def refuse_if_drawn(entity: DXFEntity, _reason: str) -> None:
            """Refuse an entity that ezdxf cannot move to its place, unless it is annotation."""
            if entity.dxftype() not in _ANNOTATION:
                cause = f"has a {entity.dxftype()} in the block {name} that cannot be placed"
                raise InputError(cause, "Explode the block.")

        for copy in reference.multi_insert() if reference.mcount > 1 else [reference]:
            self._count_entity(depth)
            entities = copy.virtual_entities(skipped_entity_callback=refuse_if_drawn)
            yield from self.strokes(entities, pen, depth + 1)

    def _in_plan(self, points: Iterable[Vec3]) -> list[complex]:
        """Give the points of one entity as x + iy in mm, or refuse them if they are not level."""
        places = np.array([point.xyz for point in points]) * self._mm_per_unit
        if not (abs(places) <= _LARGEST_COORDINATE).all():
            cause = f"reaches over {_LARGEST_COORDINATE / 1000:g} m from its origin"
            raise InputError(cause, "Check the drawing's units, or move it to the origin.")
        if np.ptp(places[:, 2]) > LARGEST_GAP:
            raise InputError("is not drawn in the plane of x and y", _EXPORT_FLAT)
        return [complex(x, y) for x, y, _ in places]

    def _arc_strokes(self, arc: Circle, layer: str) -> Iterator[Stroke]:
        """Yield a circle or an arc. A mirrored one has its axis along -z, so it runs clockwise."""
        first, span = 0.0, 360.0
        if isinstance(arc, Arc):
            first = arc.dxf.start_angle
            span = arc_angle_span_deg(first, arc.dxf.end_angle)
        centre, start, _ = self._in_plan(
            [arc.ocs().to_wcs(arc.dxf.center), *arc.vertices([first, first + 90])]
        )
        turn = math.copysign(math.radians(span), arc.dxf.extrusion.z)
        yield from arc_strokes(centre, start, turn, layer)

    def _polyline_strokes(self, polyline: LWPolyline | Polyline, layer: str) -> Iterator[Stroke]:
        """Yield the sides of a polyline, in the order and the direction of its vertices."""
        if isinstance(polyline, LWPolyline):
            points = list(polyline.vertices_in_wcs())
            bulges = [bulge for (bulge,) in polyline.get_points("b")]
        else:
            # A smoothed polyline also keeps the frame of its control points, which is not drawn.
            drawn = [
                (point, vertex.dxf.bulge)
                for point, vertex in zip(polyline.points_in_wcs(), polyline.vertices, strict=True)
                if not vertex.dxf.flags & vertex.SPLINE_FRAME_CONTROL_POINT
            ]
            points, bulges = [point for point, _ in drawn], [bulge for _, bulge in drawn]
        if len(points) < 2:
            return
        if any(bulges):  # the arcs lie in the polyline's own plane, which must be level too
            self._in_plan([polyline.ocs().to_wcs(corner) for corner in ((0, 0), (1, 0), (0, 1))])
        starts = self._in_plan(points)
        ends = starts[1:] + starts[:1] if polyline.is_closed else starts[1:]
        sense = math.copysign(1, polyline.dxf.extrusion.z)
        for start, end, bulge in zip(starts, ends, bulges, strict=False):
            if not math.isfinite(bulge):
                raise InputError("has a polyline whose bulge is no number", "Export it again.")
            turn = sense * 4 * math.atan(bulge) if abs(bulge) > _NO_BULGE else 0.0
            yield Stroke(start, end, turn, layer)

    def _entity_strokes(self, entity: DXFEntity, layer: str) -> Iterator[Stroke]:
        """Yield the lines and arcs of one entity, or refuse a kind that has none."""
        is_polyline = isinstance(entity, Polyline) and (
            entity.is_2d_polyline or entity.is_3d_polyline
        )
        if isinstance(entity, Line):
            start, end = self._in_plan([entity.dxf.start, entity.dxf.end])
            yield Stroke(start, end, 0.0, layer)
        elif isinstance(entity, Circle):
            yield from self._arc_strokes(entity, layer)
        elif isinstance(entity, LWPolyline) or (isinstance(entity, Polyline) and is_polyline):
            yield from self._polyline_strokes(entity, layer)
        elif isinstance(entity, Ellipse | Spline):
            # A rough pass first refuses a curve so large that a fine one would never end.
            self._in_plan(entity.flattening(math.inf))
            points = entity.flattening(FIT_TOLERANCE / 20 / self._mm_per_unit, segments=16)
            yield from fitted_strokes(np.array(self._in_plan(points)), layer)
        else:
            cause = f"has a {entity.dxftype()} on the layer {shown(layer)}, which is no line or arc"
            raise InputError(cause, "Explode it, or name the layers to read in outline_layers.")


def _unit_in_mm(document: Document, content: bytes) -> float | None:
    """Give the drawing's unit in mm, or None if it states none."""
    # ezdxf makes up a header in metres for a file that lacks one.
    code = document.header.get("$INSUNITS", 0) if b"$INSUNITS" in content else 0
    if code and code not in _MM_BY_UNIT_CODE:
        cause = f"is drawn in a unit that no panel has ($INSUNITS is {code})"
        raise InputError(cause, "Set the drawing's units to millimetres or inches.")
    return _MM_BY_UNIT_CODE.get(code)


def _read_drawing(
    path: Path, layers: tuple[str, ...], bare_unit: tuple[str, float] | None
) -> Drawing:
    """Do the work of `read_drawing`, but let ezdxf's own errors through."""
    content = read_bytes(path, MAX_DXF_BYTES)
    document = readfile(path)
    notes = []
    mm_per_unit = _unit_in_mm(document, content)
    if mm_per_unit is None:
        if bare_unit is None:
            remedy = 'Set its units in CAD, or put units = "mm-N-MPa" at the top of the case.'
            raise InputError("states no units ($INSUNITS)", remedy)
        unit_name, mm_per_unit = bare_unit
        notes.append(f"it states no units, so its unit is taken as {unit_name!r}")
    reader = _Reader(document, mm_per_unit, layers)
    strokes = list(reader.strokes(document.modelspace(), _Pen(), depth=0))
    for layer in layers:
        if layer.lower() not in reader.drawn_layers:
            remedy = suggestion(layer, reader.drawn_layers.values())
            raise InputError(f"draws nothing on the layer {shown(layer)}", remedy)
    loops = closed_loops(strokes) if strokes else []
    if not loops:
        remedy = "Draw it there in continuous lines, or name its layers in outline_layers."
        raise InputError("has no outline in its model space", remedy)
    for reason, count in reader.left_out.items():
        notes.append(f"{count} {reason} {'entity is' if count == 1 else 'entities are'} left out")
    return Drawing(loops, tuple(notes))


def read_drawing(
    path: Path, layers: tuple[str, ...], bare_unit: tuple[str, float] | None
) -> Drawing:
    """Read the closed loops of a DXF file, or refuse it.

    Args:
        path: The file, as text or binary.
        layers: Those to read. With none, all is read that is neither hidden nor dashed.
        bare_unit: The name and the length in mm of the unit of a drawing that states none. With
            None, such a drawing is refused.
    """
    try:
        return _read_drawing(path, layers, bare_unit)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # ezdxf raises all sorts on a damaged file
        cause = f"cannot be read as a DXF file ({type(error).__name__})"
        raise InputError(cause, "Export it again, as DXF and not DWG.") from None
