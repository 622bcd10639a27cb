"""What a picture shows beside the model: a rigid insert or a bolt, washers and a support ring.

The models know these only as constraints and pressures, so their thicknesses are for show.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.section import bands
from thomsen_fenicsx.section.rings import Ring

_WASHER_THICKNESS = 0.15  # as a share of the washer's radius
_SUPPORT_RING_THICKNESS = 0.15  # as a share of the panel's thickness


class Seat(NamedTuple):
    """The point of the panel's surface that a piece of hardware rests on, in mm."""

    r: float
    z: float


@dataclass(frozen=True, kw_only=True)
class Piece:
    """A part that is a rectangle in the r-z section.

    Attributes:
        name: Its key in `PART_COLOURS`.
        inner, outer: Its radii, in mm.
        low, high: The heights of its underside and its top, in mm.
        seat: The point of the panel that it moves with, or None if it moves with the insert.
    """

    name: str
    inner: float
    outer: float
    low: float
    high: float
    seat: Seat | None = None


def _piece_on_band(case: Case, name: str, band: bands.Band, thickness: float) -> Piece:
    """Make the r-z rectangle of a washer or a support ring, `thickness` mm thick, for a drawing.

    It rests on `band`, an annulus of the panel's top or bottom surface, which lies `band.rise`
    above the top face's outer surface. Its seat is the point that it moves with.
    """
    inner = float(band.inner)
    outer = float(band.outer)
    surface = case.sandwich.top + float(band.rise)
    low = surface if band.side == "top" else surface - thickness
    return Piece(
        name=name,
        inner=inner,
        outer=outer,
        low=low,
        high=low + thickness,
        seat=Seat(r=(inner + outer) / 2, z=surface),
    )


def _piece_in_bore(case: Case, innermost: Ring, washers: list[Piece]) -> Piece:
    """Make the r-z rectangle of the bolt or rigid insert in the bore, through any washers.

    `innermost` is the section's ring next to the bore, with its layers from the bottom up.
    """
    heights = [float(innermost.layers[0].low), float(innermost.layers[-1].high)]
    for washer in washers:
        heights += [washer.low, washer.high]
    return Piece(
        name="bolt" if case.insert.is_bolted else "insert",
        inner=0.0,
        outer=case.inner_radius,
        low=min(heights),
        high=max(heights),
    )


def hardware_pieces(case: Case, section: tuple[Ring, ...]) -> list[Piece]:
    """List as r-z rectangles a round case's washers, its bolt or rigid insert, and support ring."""
    washers = [
        _piece_on_band(case, "washer", band, _WASHER_THICKNESS * float(band.outer))
        for band in bands.washer_bands(case)
    ]
    pieces = list(washers)
    if case.insert.kind == "through":
        pieces.append(_piece_in_bore(case, section[0], washers))
    support_band = bands.support_ring_band(case)
    if support_band is not None:
        thickness = _SUPPORT_RING_THICKNESS * case.thickness
        pieces.append(_piece_on_band(case, "support ring", support_band, thickness))
    return pieces
