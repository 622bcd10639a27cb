"""The r-z section of a case, as rings of stacked layers. z is from the core's mid-plane."""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.case.rules import SAME_LENGTH
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.material.elastic import Elastic, Number
from thomsen_fenicsx.section.branching import ordered, shared

PARTS = (
    "bottom_doubler",
    "bottom_face",
    "core",
    "core_patch",
    "potting",
    "insert",
    "top_face",
    "top_doubler",
)


SHEETS = ("top_face", "bottom_face", "top_doubler", "bottom_doubler")
SIDES = ("top", "bottom")
_RIGID = 1e3  # a rigid flange's modulus, over the top face's
# A plate slides on a film that passes on pressure and nothing else. These are shares of its own.
FILM, _FILM_ACROSS, _FILM_ALONG = 1e-3, 1e-2, 1e-10


class Layer(NamedTuple):
    part: str  # the case's table that it comes from
    low: Number
    high: Number
    law: Elastic
    expansion: Number | None = None

    @property
    def thickness(self) -> Number:
        return self.high - self.low

    @property
    def middle(self) -> Number:
        return (self.low + self.high) / 2


class Ring(NamedTuple):
    """A span of radius with one stack of layers, listed upwards. A potted insert is a top plate."""

    inner: Number
    outer: Number
    bottom: tuple[Layer, ...]
    fill: tuple[Layer, ...]
    top: tuple[Layer, ...]

    @property
    def layers(self) -> tuple[Layer, ...]:
        return self.bottom + self.fill + self.top

    @property
    def floor(self) -> Number:
        return self.fill[0].low

    @property
    def ceiling(self) -> Number:
        return self.fill[-1].high


def _ring_edges(case: Case) -> list[Number]:
    patches = (case.core_patch, case.top_doubler, case.bottom_doubler)
    radii = [case.inner_radius, case.insert.radius, case.potting_radius, case.panel.radius]
    radii += [case.insert.stem_radius, *case.washers.values()]
    if fixture := case.support_ring:
        radii += [fixture.radius, fixture.radius + fixture.width]
    radii = ordered(radii + [patch.radius for patch in patches if patch])
    return radii[:1] + [
        b for a, b in itertools.pairwise(radii) if shared(a < b * (1 - SAME_LENGTH))
    ]


class _Stacker:
    def __init__(self, case: Case) -> None:
        self.case, self.c = case, case.core.thickness / 2
        self.surface = self.c + case.top_face.thickness
        self.underside = -self.c - case.bottom_face.thickness
        self._laws: dict[str, Elastic] = {}
        self._tiny = 2 * SAME_LENGTH * (self.surface - self.underside)

    def _layer(self, part: str, low: Number, high: Number) -> Layer:
        table = getattr(self.case, part)
        if part not in self._laws:
            rigid = table.E is None and Elastic.isotropic(_RIGID * self.case.top_face.law.E, 0.3)
            self._laws[part] = rigid or table.law
        return Layer(part, low, high, self._laws[part], table.expansion)

    def _sheet(self, part: str, low: Number, high: Number) -> list[Layer]:
        if (face := getattr(self.case, part)).layup is None:
            return [self._layer(part, low, high)]
        strata = face.laminate.strata
        if part.startswith("top"):
            strata, joints = strata[::-1], [high - x.end for x in strata[-2::-1]]
        else:
            joints = [low + x.end for x in strata[:-1]]
        spans = zip(itertools.pairwise([low, *joints, high]), strata, strict=True)
        return [Layer(part, *z, x.ply.law, face.expansion_of(x.ply)) for z, x in spans]

    def _doubler(self, side: str, middle: Number) -> list[Layer]:
        plate = getattr(self.case, part := f"{side}_doubler")
        if not plate or shared(middle > plate.radius):
            return []
        bed, up = (self.surface, 1) if side == "top" else (self.underside, -1)
        first, *rest = self._sheet(part, *(bed, bed + up * plate.thickness)[::up])[::up]
        if plate.bonded:
            return [first, *rest][::up]
        across, along, top = (
            _FILM_ACROSS * plate.E,
            _FILM_ALONG * plate.E,
            bed + up * FILM * first.thickness,
        )
        near, far = ("low", "high")[::up]
        film = first._replace(law=Elastic(across, along, along, 0.0, across), **{far: top})
        return [film, first._replace(**{near: top}), *rest][::up]

    def _insert(self, low: Number, high: Number, middle: Number) -> list[Layer]:
        """Between two heights. Its flanges are measured from its foot and from the top surface."""
        insert = self.case.insert
        if insert.flange_thickness is None or shared(middle < insert.stem_radius):
            return [self._layer("insert", low, high)]
        foot = self.underside if insert.length is None else self.surface - insert.length
        groove = foot + insert.flange_thickness, self.surface - insert.flange_thickness
        pieces = (
            ("insert", -np.inf, groove[0]),
            ("potting", *groove),
            ("insert", groove[1], np.inf),
        )
        cut = ((x, np.maximum(a, low), np.minimum(b, high)) for x, a, b in pieces)
        return [self._layer(x, a, b) for x, a, b in cut if shared(b - a > self._tiny)]

    def _fill(self, ceiling: Number, middle: Number) -> list[Layer]:
        case, floor = self.case, -self.c
        is_patch = case.core_patch and shared(middle < case.core_patch.radius)
        core = "core_patch" if is_patch else "core"
        if case.potting and shared(middle < case.potting_radius):
            bed = floor if case.potting.depth is None else self.surface - case.potting.depth
            if shared(bed - floor < self._tiny):
                return [self._layer("potting", floor, ceiling)]
            if shared(ceiling - bed > self._tiny):
                return [self._layer(core, floor, bed), self._layer("potting", bed, ceiling)]
        return [self._layer(core, floor, ceiling)]

    def ring(self, inner: Number, outer: Number) -> Ring:
        insert, c, middle = self.case.insert, self.c, (inner + outer) / 2
        under, over = self._doubler("bottom", middle), self._doubler("top", middle)
        in_insert = shared(middle < insert.radius)
        if in_insert and not insert.is_bolted:  # it stands flush with a doubler
            high, over = self.surface + self.case.insert_rise, []
        else:
            high = self.surface
        if in_insert and insert.length is None:
            low, under = (
                (under[0].low, []) if under and insert.is_rigid else (self.underside, under)
            )
            bottom, fill, top = (
                self._insert(a, b, middle) for a, b in ((low, -c), (-c, c), (c, high))
            )
        else:
            bottom = self._sheet("bottom_face", self.underside, -c)
            top = (
                self._insert(self.surface - insert.length, high, middle)
                if in_insert and insert.length is not None
                else self._sheet("top_face", c, high)
            )
            fill = self._fill(top[0].low, middle)
        return Ring(inner, outer, (*under, *bottom), tuple(fill), (*top, *over))


def rings(case: Case) -> tuple[Ring, ...]:
    return tuple(itertools.starmap(_Stacker(case).ring, itertools.pairwise(_ring_edges(case))))


def levels(section: tuple[Ring, ...]) -> list[float]:
    """Every height at which some layer ends, upwards."""
    heights = {id(z): z for ring in section for x in ring.layers for z in (x.low, x.high)}
    found = ordered(heights.values())
    tiny = SAME_LENGTH * (found[-1] - found[0])
    return found[:1] + [b for a, b in itertools.pairwise(found) if shared(b - a > tiny)]
