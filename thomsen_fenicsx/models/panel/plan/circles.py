"""The curves that a mesh must follow: the outline, and the arcs at which the stack changes."""

from __future__ import annotations

import cmath
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from thomsen_fenicsx.models.panel.plan.stacks import Stacks
from thomsen_fenicsx.section.region import distinct

_WIDEST_RING = 2.2  # its outer radius over its inner one
_COLLAR = 0.4  # of the room round an insert
_THINNEST = 0.5  # of a collar's width, between its nodes


def circle_crossings(
    centre: complex, radius: float, other: complex, theirs: float
) -> list[complex]:
    apart = abs(other - centre)
    if not abs(radius - theirs) < apart < radius + theirs:
        return []
    angle = math.acos((apart**2 + radius**2 - theirs**2) / (2 * apart * radius))
    return [centre + (other - centre) / apart * cmath.rect(radius, x) for x in (angle, -angle)]


@dataclass(eq=False)
class Arc:
    """Its nodes are at rising `angles`. A full circle has its first node at both ends."""

    centre: complex
    radius: float
    angles: Any
    inner: list[float] = field(default_factory=list)  # the radii of a polar grid that fills it
    has_hub: bool = False  # whether that grid goes on to the centre
    is_collar: bool = False  # no stack changes along it, so it need not stay round

    def at(self, angles: Any) -> Any:
        return self.centre + self.radius * np.exp(1j * np.asarray(angles))

    @property
    def turns(self) -> Any:
        """The angle that each piece turns through. A collar is as straight as its grid allows."""
        steps = np.diff(self.angles)
        if not self.is_collar:
            return steps
        least = self.inner[-1] + _THINNEST * (self.radius - self.inner[-1])
        bulges = np.maximum(least - self.radius * np.cos(steps / 2), 0.0)
        return 4 * np.arctan(bulges / (self.radius * np.sin(steps / 2)))

    def halve(self, pieces: Any) -> None:
        middles = (self.angles[:-1] + self.angles[1:]) / 2
        self.angles = np.sort(np.append(self.angles, middles[pieces]))


class Drawing:
    """It is drawn about the panel's middle, and turned by right angles into a standard position, so
    that turning a case turns its mesh.
    """

    def __init__(self, stacks: Stacks, pieces: int) -> None:
        left, right, front, back = stacks.case.panel.bounds
        self._stacks, self._middle = stacks, complex(left + right, front + back) / 2
        self._step, half = 2 * math.pi / pieces, complex(right - left, back - front) / 2

        def position(turn: complex) -> list[float]:
            centres = np.round((stacks.centres - self._middle) * turn, 8)
            return [-abs((half * turn).real), *np.append(np.sort(centres), centres).view(float)]

        self._turn = min((1, 1j, -1, -1j), key=position)
        self.centres = np.round((stacks.centres - self._middle) * self._turn, 8)
        self.radius, half = stacks.case.panel.radius, half * self._turn
        self.half = complex(round(abs(half.real), 8), round(abs(half.imag), 8))
        self.sides = [] if self.radius else self._sides()
        own = zip(self.centres.tolist(), stacks.radii, strict=True)
        self._circles = [(centre, r) for centre, radii in own for r in radii.tolist() if r]
        self.arcs = [x for circle in self._circles for x in self._visible(*circle)]
        self._join_hidden_crossings()
        self._fill_with_grids()
        ends = [x for arc in self.arcs if not _is_full(arc) for x in arc.at(arc.angles[[0, -1]])]
        self.landings = np.array([x for x in ends if self.depth(x) < 1e-9 * abs(half)], complex)
        if self.radius:
            stops = np.sort(np.angle(self.landings)) if len(self.landings) else np.zeros(1)
            spans = itertools.pairwise([*stops, stops[0] + 2 * math.pi])
            self.arcs += [Arc(0j, self.radius, self._between(*x)) for x in spans]

    def _sides(self) -> list[tuple[complex, complex]]:
        corners = [self.half, -self.half.conjugate(), -self.half, self.half.conjugate()]
        return list(itertools.pairwise([*corners, corners[0]]))

    @property
    def area(self) -> float:
        return math.pi * self.radius**2 if self.radius else 4 * self.half.real * self.half.imag

    def in_panel(self, points: Any) -> Any:
        return points / self._turn + self._middle

    def depth(self, points: Any) -> Any:
        if self.radius:
            return self.radius - abs(points)
        return np.minimum(self.half.real - abs(points.real), self.half.imag - abs(points.imag))

    def _between(self, start: float, end: float) -> Any:
        return np.linspace(start, end, 1 + math.ceil((end - start) / self._step - 1e-6))

    def _crossings(self, centre: complex, radius: float) -> Iterator[complex]:
        for other in (*self._circles, *([(0j, self.radius)] if self.radius else ())):
            yield from circle_crossings(centre, radius, *other)
        for a, b in self.sides:
            along = (b - a) / abs(b - a)
            if abs((own := (centre - a) / along).imag) < radius:
                reach = math.sqrt(radius**2 - own.imag**2)
                yield from (a + along * (own.real + x) for x in (reach, -reach))

    def _visible(self, centre: complex, radius: float) -> Iterator[Arc]:
        """Between crossings, those pieces of a circle that part two different stacks."""
        crossings = np.array([*self._crossings(centre, radius)] or [centre + 1])
        stops = distinct(np.angle(crossings - centre) % (2 * math.pi), 1e3)
        for start, end in itertools.pairwise([*stops, stops[0] + 2 * math.pi]):
            sides = centre + cmath.rect(radius, (start + end) / 2) * np.array([1 - 1e-7, 1 + 1e-7])
            inside, outside = self._stacks.at(self.in_panel(sides))
            if end - start > 1e-6 and self.depth(sides[0]) > 0 and (inside != outside).any():
                yield Arc(centre, radius, np.array([start, end]))

    def _join_hidden_crossings(self) -> None:
        """Two pieces are one, if nothing else ends where they meet."""
        ends, joined = np.array([x.at(x.angles) for x in self.arcs]), list[Arc]()

        def continues(first: Arc, second: Arc) -> bool:
            meeting, tiny = first.at(first.angles[-1]), 1e-6 * first.radius
            is_next = abs(second.at(second.angles[0]) - meeting) < tiny
            return is_next and (abs(ends - meeting) < tiny).sum() == 2

        def join(first: Arc, second: Arc) -> None:
            first.angles = first.angles + np.array([0, np.ptp(second.angles)])

        for _, (first, *rest) in itertools.groupby(self.arcs, lambda x: (x.centre, x.radius)):
            own = [first]
            for arc in rest:
                join(own[-1], arc) if continues(own[-1], arc) else own.append(arc)
            if len(own) > 1 and continues(own[-1], own[0]):
                join(own[-1], own.pop(0))
            own[0].has_hub = len(own) == 1 and continues(own[0], own[0])
            joined += own
        for arc in joined:
            arc.angles = self._between(*arc.angles)
        self.arcs = joined

    def _nearest(self, centre: complex, arcs: list[Arc]) -> complex:
        """The step from a centre to the nearest point of these arcs, or of the outline."""
        steps = [x.at(np.linspace(x.angles[0], x.angles[-1], 65)) - centre for x in arcs]
        steps += [[1j * (b - a) * ((a - centre) / (b - a)).imag] for a, b in self.sides]
        if self.radius:
            steps.append([cmath.rect(self.radius - abs(centre), cmath.phase(centre or 1))])
        found = np.concatenate(steps)
        return complex(found[abs(found).round(8).argmin()])

    def _fill_with_grids(self) -> None:
        """Circles that nothing disturbs give way to the outermost, or to a collar round it."""
        full, grids = [x for x in self.arcs if x.has_hub], list[Arc]()
        for centre, radii in zip(self.centres.tolist(), self._stacks.radii, strict=True):
            others = [x for x in self.arcs if x.centre != centre or x not in full]
            room = abs(step := self._nearest(centre, others))
            own = [x.radius for x in full if x.centre == centre and x.radius < room * (1 - 1e-6)]
            if not own:
                continue
            collar = min((_WIDEST_RING - 1.01) * own[-1], _COLLAR * (room - own[-1]))
            if has_collar := collar > own[-1] / 8:
                own.append(own[-1] + collar)
            lines = own[:1]
            for a, b in itertools.pairwise(own):
                count = math.ceil(math.log(b / a, _WIDEST_RING))
                lines += np.geomspace(a, b, 1 + count)[1:].tolist()
            # A node faces the nearest thing, so that no arc bulges towards it.
            angles = cmath.phase(step) + self._between(0, 2 * math.pi)
            grids.append(Arc(centre, lines[-1], angles, lines[:-1], not radii[0], has_collar))
        covered = {x.centre: x.radius * (1 + 1e-9) for x in grids}
        rest = [x for x in self.arcs if x.radius > covered.get(x.centre, 0.0)]
        for arc in rest:
            arc.has_hub = False
        self.grids, self.arcs = grids, [*grids, *rest]


def _is_full(arc: Arc) -> bool:
    return bool(np.ptp(arc.angles) > 2 * math.pi - 1e-6)
