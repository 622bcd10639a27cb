"""Where the kernel reads stresses and displacements: what strength/points.py does for one case."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import legendre

from thomsen_fenicsx.batch.build import GENERAL_JOB
from thomsen_fenicsx.batch.criteria import CRITERIA, constants_of
from thomsen_fenicsx.batch.general import boxes
from thomsen_fenicsx.batch.general.theory import MOTION, STRESS, Slab, Theory
from thomsen_fenicsx.batch.inputs import Inputs
from thomsen_fenicsx.case.schema import Case, Load
from thomsen_fenicsx.material.elastic import Number
from thomsen_fenicsx.models.thomsen.properties import mid_planes
from thomsen_fenicsx.results.response import averaging_length, mid_plane_length
from thomsen_fenicsx.runtime.interface import Struct, Value
from thomsen_fenicsx.section.branching import shared
from thomsen_fenicsx.section.rings import Ring
from thomsen_fenicsx.strength.criteria import Normal, Shear
from thomsen_fenicsx.strength.mode import Mode

WORST, GAUGE = 7, (4, 3, 6)  # the numbers of a `Worst`; and a gauge's [part, moment, component]
struct = GENERAL_JOB.struct
type Weights = Iterable[tuple[int, Number]]  # Legendre terms, each with its weight


class _Reading(NamedTuple):
    """How stresses are read along a line. The lengths are in mm; `Line` in job.h has the rest."""

    inner_rim: Number = 0.0
    outer_rim: Number = 0.0
    smoothing: Number = 0.0
    rings: int = 1
    is_sloping: bool = False
    locked_in: int = -1


class _Probe(NamedTuple):
    """A line or a box, and the modes that are tried on it so far."""

    members: dict[str, Value]
    checks: list[Struct]

    def finished(self, kind: str) -> Struct:
        return struct(kind, **self.members, checks=len(self.checks), check=self.checks)


def _check(mode: int, is_turned: bool = False) -> Struct:
    return struct("Check", mode=mode, is_turned=is_turned)


class Probes:
    """The first modes are the peak shear and the deflections up and down, under all loads."""

    def __init__(self, case: Case, section: Sequence[Ring], theory: Theory, inputs: Inputs) -> None:
        self._case, self._section, self._theory, self._inputs = case, section, theory, inputs
        self._side = averaging_length(case) if theory.is_solid else 0.0
        self.slabs = [theory.slabs(i) for i in range(len(section))]
        self.terms: dict[tuple[Hashable, str], int] = {}  # where each slab's start
        self.term_count = 0
        self._modes: list[Struct] = []
        self._points: list[Struct] = []
        self._lines: dict[Hashable, _Probe] = {}
        self._boxes: dict[Hashable, _Probe] = {}
        self._gauges: list[Struct] = []  # their traces
        self._mid_plane(self._mode(Shear(1.0), is_total=True), None)
        for sign in (1.0, -1.0):
            mode = self._mode(Normal(sign), is_total=True)
            for ring, (side, z) in itertools.product(range(len(section)), mid_planes(case).items()):
                weights = self._at(ring, z, MOTION)
                self._on_line(("motion", ring, side), mode, ring, z, weights, _Reading())

    def _mode(self, criterion: Any, is_total: bool = False) -> int:
        constants = self._inputs.add(constants_of(criterion))
        kind = CRITERIA.index(type(criterion))
        self._modes.append(struct("Mode", criterion=kind, constants=constants, is_total=is_total))
        return len(self._modes) - 1

    def _term(self, slab: Slab, kind: str) -> int:
        """Where a slab's Legendre terms of this kind start. The first call makes room."""
        if (slab.key, kind) not in self.terms:
            self.terms[slab.key, kind] = self.term_count
            self.term_count += slab.degree + 1
        return self.terms[slab.key, kind]

    def _at(self, ring: int, z: Number, kind: str) -> Iterator[tuple[int, Number]]:
        for slab in self.slabs[ring]:
            if np.any(inside := (slab.low < z) & (z <= slab.high)):
                x = (2 * z - slab.low - slab.high) / (slab.high - slab.low)
                yield from enumerate(
                    legendre.legvander(x, slab.degree).T * inside, self._term(slab, kind)
                )

    def _linearised(self, slabs: Sequence[Slab], level: float) -> Iterator[tuple[int, Number]]:
        low, high = slabs[0].low, slabs[-1].high
        per_moment = 12 * (level - 0.5) / (high - low) ** 2
        for slab in slabs:
            h, arm = slab.high - slab.low, (slab.low + slab.high - low - high) / 2
            yield self._term(slab, STRESS), h / (high - low) + per_moment * h * arm
            yield self._term(slab, STRESS) + 1, per_moment * h * h / 6

    def _trace(self, ring: int, rings: int, weights: Weights) -> Struct:
        terms, values = zip(*weights, strict=True)
        first = self._inputs.add(values)
        return struct("Trace", ring=ring, rings=rings, terms=len(terms), term=terms, weights=first)

    def _on_line(
        self, key: Hashable, mode: int, ring: int, z: Number, weights: Weights, reading: _Reading
    ) -> None:
        """Try a mode on a line. Modes that give the same key share the line."""
        if key not in self._lines:
            members: dict[str, Value] = {
                "trace": self._trace(ring, reading.rings, weights),
                "z": self._inputs.add([z]),
                "inner_rim": self._inputs.add([reading.inner_rim]),
                "outer_rim": self._inputs.add([reading.outer_rim]),
                "smoothing": self._inputs.add([reading.smoothing]),
                "is_sloping": reading.is_sloping,
                "locked_in": reading.locked_in,
            }
            self._lines[key] = _Probe(members, [])
        self._lines[key].checks.append(_check(mode))

    def _near_a_corner(self, ring: int) -> _Reading:
        """The mid-plane is averaged over a rim wherever a corner of the section is near it."""
        own, found, length = self._section[ring], [], mid_plane_length(self._case)
        for first in (ring - 1, ring) if self._theory.is_solid else ():
            layers = (x for each in self._section[max(first, 0) : first + 2] for x in each.layers)
            nearest = functools.reduce(
                np.minimum, (abs(z) for x in layers for z in (x.low, x.high))
            )
            found.append((nearest < length) * np.minimum(length, (own.outer - own.inner) / 2))
        return _Reading(*found)

    def _mid_plane(self, mode: int, part: str | None) -> None:
        for index, ring in enumerate(self._section):
            is_outside = shared(ring.inner + ring.outer > 2 * self._case.potting_radius)
            if is_outside and part in (None, ring.fill[0].part):
                weights = self._at(index, 0.0, STRESS)
                self._on_line((index, 0.5), mode, index, 0.0, weights, self._near_a_corner(index))

    def _runs(self, mode: Mode) -> Iterator[tuple[int, list[Slab]]]:
        """Each with its ring."""
        for number, ring in enumerate(self._section):
            bed = ring.fill[-1 if mode.part.startswith("top") else 0].part
            if mode.flange_from is not None and shared(
                ring.inner + ring.outer < 2 * mode.flange_from
            ):
                continue
            for part, run in itertools.groupby(self.slabs[number], lambda x: x.part):
                if part == mode.part and mode.resting_on in ("", bed):
                    yield number, list(run)

    def _on_lines(self, index: int, mode: Mode) -> None:
        """Through a sheet, or through a core whose stresses are linear."""
        heat = self._case.load.temperature_change
        locked_in = self._inputs.add(heat * x for x in mode.locked_in) if mode.locked_in else -1
        runs, rings = list(self._runs(mode)), 1
        if mode.resting_on and self._theory.is_solid:  # its running mean crosses the rings' edges
            runs, rings = runs[:1], len(runs)
        for number, own in runs:
            ring = self._section[number]
            reading = _Reading(rings=rings, is_sloping=True, locked_in=locked_in)
            low, thickness = own[0].low, own[-1].high - own[0].low
            if self._theory.is_solid:
                is_top = low > -self._case.core.thickness / 2
                face = np.where(
                    is_top, self._case.top_face.thickness, self._case.bottom_face.thickness
                )
                rim = np.minimum(face, (ring.outer - ring.inner) / 2)
                if mode.resting_on:
                    reading = reading._replace(smoothing=face)
                else:
                    reading = reading._replace(inner_rim=rim * (ring.inner > 0), outer_rim=rim)
            for a, b in mode.bands:
                shares = (((x.low + x.high) / 2 - low) / thickness for x in own)
                band = [
                    x
                    for x, share in zip(own, shares, strict=True)
                    if shared((a < share) & (share < b))
                ]
                for level in {mode.levels[0], mode.levels[-1]}:
                    key = (number, rings, level, band[0].key, band[-1].key)
                    z = band[0].low + level * (band[-1].high - band[0].low)
                    weights = self._linearised(band, level)
                    self._on_line(key, index, number, z, weights, reading)

    @functools.cached_property
    def _grid(self) -> tuple[dict[Any, str], list[Any], list[Slab]]:
        """Each block's part, the radii and levels between the blocks, and a slab of each layer."""
        parts: dict[Any, str] = {
            (i, x.key): x.part for i, own in enumerate(self.slabs) for x in own
        }
        by_key: dict[Any, Slab] = {x.key: x for own in self.slabs for x in own}
        layers = [by_key[i] for i in range(len(by_key))]
        if self._case.insert.kind == "through" and not self._case.insert.is_bolted:
            parts |= {(-1, x.key): "insert" for x in layers}
        radii = [self._section[0].inner, *(x.outer for x in self._section)]
        return parts, [radii, [layers[0].low, *(x.high for x in layers)]], layers

    def _box(self, key: Hashable, box: boxes.Box, check: Struct) -> None:
        if key not in self._boxes:
            layers = [self._grid[2][i] for i in box.blocks[1]]
            members: dict[str, Value] = {
                "r_range": self._inputs.add(box.bounds[0]),
                "z_range": self._inputs.add(box.bounds[1]),
                "window": self._inputs.add(box.size),
                "layers": len(layers),
                "levels": self._inputs.add([layers[0].low, *(layer.high for layer in layers)]),
                "degree": [layer.degree for layer in layers],
                "term": [self._term(layer, STRESS) for layer in layers],
            }
            self._boxes[key] = _Probe(members, [])
        self._boxes[key].checks.append(check)

    def _in_windows(self, index: int, mode: Mode) -> None:
        parts, lines, _ = self._grid
        for part in mode.bonded_to or (mode.part,):
            own = frozenset(block for block, x in parts.items() if x == part and block[0] >= 0)
            for number, box in enumerate(boxes.boxes_of(own, lines, self._side)):
                if not mode.bonded_to:
                    self._box((part, number), box, _check(index))
                    continue
                for strip, is_upright in boxes.touching(box, parts, mode.part, lines):
                    self._box(object(), strip, _check(index, is_turned=is_upright))
        if mode.on_mid_plane:
            self._mid_plane(index, mode.part)

    def add(self, mode: Mode, loads: Sequence[Load]) -> None:
        """`loads` has one for each of the kernel's parts."""
        index = self._mode(mode.criterion)
        if where := mode.nominal:
            forces = (where.force(x)[part >= 2] for part, x in enumerate(loads))
            point = struct(
                "Point",
                r=self._inputs.add([where.r]),
                z=self._inputs.add([where.z]),
                stresses=self._inputs.add(forces),
                check=_check(index),
            )
            self._points.append(point)
        elif self._theory.is_solid and not mode.is_of_a_sheet:
            self._in_windows(index, mode)
        else:
            self._on_lines(index, mode)

    def gauge(self, ring: int, z: Number) -> int:
        """Returns its number."""
        self._gauges.append(self._trace(ring, 1, self._at(ring, z, MOTION)))
        return len(self._gauges) - 1

    @property
    def outputs(self) -> tuple[int, int]:
        """How many the modes have, and how many the gauges."""
        return WORST * len(self._modes), int(np.prod(GAUGE)) * len(self._gauges)

    def members(self) -> dict[str, Value]:
        """The members of job.h's `Job` that say what is read."""
        first, each = self.outputs[0], int(np.prod(GAUGE))
        return {
            "terms": self.term_count,
            "modes": len(self._modes),
            "mode": self._modes,
            "lines": len(self._lines),
            "line": [line.finished("Line") for line in self._lines.values()],
            "gauges": len(self._gauges),
            "gauge": [
                struct("Gauge", trace=trace, outputs=first + i * each)
                for i, trace in enumerate(self._gauges)
            ],
            "boxes": len(self._boxes),
            "box": [box.finished("Box") for box in self._boxes.values()],
            "points": len(self._points),
            "point": self._points,
        }
