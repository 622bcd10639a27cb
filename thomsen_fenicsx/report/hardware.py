"""What a picture shows beside the model: a rigid insert or a bolt, washers and a support ring."""

from __future__ import annotations

from typing import NamedTuple

from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.section import bands
from thomsen_fenicsx.section.rings import Ring

_WASHER = 0.15  # its thickness as drawn, over its radius; the model has only its pressure


class Piece(NamedTuple):
    name: str
    inner: float
    outer: float
    low: float
    high: float
    bed: tuple[float, float] | None = None  # the point of the panel that it moves with


def _on(case: Case, name: str, band: bands.Band, thickness: float) -> Piece:
    z = case.core.thickness / 2 + case.top_face.thickness + band.rise
    low = z if band.side == "top" else z - thickness
    return Piece(
        name, band.inner, band.outer, low, low + thickness, ((band.inner + band.outer) / 2, z)
    )


def pieces(case: Case, section: tuple[Ring, ...]) -> list[Piece]:
    found = [_on(case, "washer", x, _WASHER * x.outer) for x in bands.washers(case)]
    if case.insert.kind == "through":
        ends = [
            section[0].layers[0].low,
            section[0].layers[-1].high,
            *(z for x in found for z in (x.low, x.high)),
        ]
        name = "bolt" if case.insert.is_bolted else "insert"
        found.append(Piece(name, 0.0, case.inner_radius, min(ends), max(ends)))
    if ring := bands.fixture(case):
        found.append(_on(case, "support ring", ring, 0.15 * case.thickness))
    return found
