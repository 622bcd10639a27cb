"""Lines out from an insert, over all of the panel that is nearer to its potting than to another's.

Each crosses an r-z section, in which stresses are read as they are in a round panel.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from thomsen_fenicsx.case.whole import PanelCase
from thomsen_fenicsx.errors import SolverError
from thomsen_fenicsx.models.panel.plan.mesh import PlanMesh
from thomsen_fenicsx.models.panel.plan.stacks import Stacks
from thomsen_fenicsx.section.grading import Span, join
from thomsen_fenicsx.section.region import Array, distinct

_COUNT, _NEIGHBOURS = 36, 4
_ALONG_AN_EDGE = 12  # pieces, at the least
_FROM_A_CORNER = 1 / 4  # of the core's thickness: where a clamp ends, the corner itself is singular
_FIRST, _GROWTH = 1 / 8, 0.3  # the first is a share of a window's side
_INSET = 1e-5  # of the same
GAUSS = np.array([0.5 - 12**-0.5, 0.5 + 12**-0.5])


class Ray(NamedTuple):
    angle: float
    ends: Array  # of its stretches, each of which has one stack
    kinds: Any  # of those stacks, as indices in `Rays.stacks`
    lines: Array  # between each two are two Gauss points
    first: int  # of its samples: those points, then both ends of each stretch


def _reach(stacks: Stacks, index: int, directions: Any, overlap: float) -> Array:
    """To the panel's edge, or to where another insert takes over."""
    case, centre = stacks.case, stacks.centres[index]
    radii = np.array([case.alone[x.name].potting_radius for x in case.inserts])
    steps, larger = (np.delete(x - x[index], index)[:, None] for x in (stacks.centres, radii))
    towards = (steps * directions.conj()).real + larger
    with np.errstate(divide="ignore", invalid="ignore"):
        meeting = np.where(towards > 0, (abs(steps) ** 2 - larger**2) / (2 * towards), np.inf)
        if radius := case.panel.radius:
            own = centre * directions.conj()
            edge = np.sqrt(radius**2 - own.imag**2) - own.real
        else:
            outwards = np.array(
                [-directions.real, directions.real, -directions.imag, directions.imag]
            )
            depths = np.array(case.panel.depths(centre.real, centre.imag))[:, None]
            edge = np.where(outwards > 0, depths / outwards, np.inf).min(axis=0)
    return np.minimum(np.maximum(meeting.min(axis=0, initial=np.inf), radii[index]) + overlap, edge)


def _on_outline(case: PanelCase) -> Iterator[Any]:
    """For each edge, points that some ray must pass near. They close up where a free one ends."""
    if radius := case.panel.radius:
        yield radius * np.exp(2j * np.pi * np.arange(_COUNT + 1) / _COUNT)
        return
    held, (_, right, _, back) = [*case.panel.edges.values()], case.panel.bounds
    sides = (0, 1j * back), (right, 1j * back), (0, right), (1j * back, right)
    for i, (start, step) in enumerate(sides):
        piece = 1 / _ALONG_AN_EDGE
        near = min(_FROM_A_CORNER * case.core.thickness / abs(step), piece / 2)
        graded = near * 2.0 ** np.arange(math.ceil(math.log2(piece / near) - 1e-6))
        first, last = (
            graded if "free" in (held[i], x) else graded[:1]
            for x in (held[2:] if i < 2 else held[:2])
        )
        yield start + step * np.hstack(
            [first, piece * np.arange(1, _ALONG_AN_EDGE), 1 - last[::-1]]
        )


def _angles(stacks: Stacks, index: int) -> Array:
    """Even steps, the nearest neighbours, and wherever those steps would skip some of the edge."""
    centre, turn = stacks.centres[index], 2 * np.pi / _COUNT
    steps = stacks.centres - centre
    aims = [steps[np.argsort(abs(steps).round(8), kind="stable")[1 : 1 + _NEIGHBOURS]]]
    for own in (x - centre for x in _on_outline(stacks.case)):
        is_close = abs(np.angle(own[1:] / own[:-1])) < 0.9 * turn
        own = own[np.append(is_close, True) | np.append(True, is_close)]
        aims.append(own[_reach(stacks, index, own / abs(own), 0.0) > abs(own) * (1 - 1e-6)])
    return np.append(np.arange(_COUNT) * turn, np.angle(np.concatenate(aims)))


def _ends(stacks: Stacks, index: int, direction: complex, reach: float) -> Array:
    counts, start = [len(x) for x in stacks.radii], stacks.radii[index][0]
    own = (stacks.centres.repeat(counts) - stacks.centres[index]) / direction
    squares = np.concatenate(stacks.radii) ** 2 - own.imag**2
    found = (own.real + np.sqrt(squares.clip(0)) * [[-1], [1]])[:, squares > 0]
    tiny = 1e-5 * reach
    return distinct(
        [start, *found[(found > start + tiny) & (found < reach - tiny)], reach], 1e9 * tiny
    )


class Rays:
    """Samples have an `r`, an `angle` and a `cell`; `reader` gives the field's gradient there."""

    def __init__(self, mesh: PlanMesh, index: int, side: float) -> None:
        stacks, self.centre = mesh.stacks, mesh.stacks.centres[index]
        directions = np.exp(1j * (angles := _angles(stacks, index)))
        reach = _reach(stacks, index, directions, side)
        ends = [_ends(stacks, index, *x) for x in zip(directions, reach, strict=True)]
        middles = [way * (x[:-1] + x[1:]) / 2 for way, x in zip(directions, ends, strict=True)]
        self.stacks, kinds = np.unique(
            stacks.at(self.centre + np.hstack(middles)), False, True, axis=0
        )
        by_ray = np.split(kinds.ravel(), np.cumsum([len(x) for x in middles])[:-1])
        faces = np.unique([stacks.case.top_face.thickness, stacks.case.bottom_face.thickness])[
            :, None
        ]
        self.rays, radii, count = list[Ray](), [], 0
        for angle, own, kind in zip(angles.tolist(), ends, by_ray, strict=True):
            changes = np.append(True, np.diff(kind) != 0)
            own, size = own[np.append(changes, True)], _FIRST * side
            spans = [Span(a, b, size, size, _GROWTH) for a, b in itertools.pairwise(own.tolist())]
            rims = np.minimum(faces, np.diff(own) / 2)
            lines = np.hstack(
                [join(spans, [x.cells() for x in spans]), *(own[:-1] + rims), *(own[1:] - rims)]
            )
            lines = distinct(lines, 1e3 * side)
            inset = np.minimum(_INSET * side, np.diff(own) / 4)
            inner = lines[:-1, None] + np.diff(lines)[:, None] * GAUSS
            radii.append(np.concatenate([inner.ravel(), own[:-1] + inset, own[1:] - inset]))
            self.rays.append(Ray(angle, own, kind[changes], lines, count))
            count += len(radii[-1])
        self.r, self.angle = np.concatenate(radii), angles.repeat([len(x) for x in radii])
        points = self.centre + self.r * np.exp(1j * self.angle)
        is_solid = stacks.at(points).any(axis=1)
        self.cell, at = np.zeros(count, dtype=int), np.full(count, 0.5 + 0.5j)
        self.cell[is_solid], at[is_solid] = mesh.locate(points[is_solid])
        if (self.cell < 0).any():
            raise SolverError("A point of the panel lies in no cell", "Change model.refinement.")
        self.kind = np.where(is_solid, mesh.kind[self.cell], -1)
        self.reader = mesh.reader(self.cell, at)

    def fitted(self, length: float) -> Any:
        """Sparse [sample, sample]: the best line within this length of a corner."""
        is_kept, lines = np.ones(len(self.r), dtype=bool), []
        for ray in self.rays:
            widths = np.diff(ray.lines).repeat(len(GAUSS)) / len(GAUSS)
            r, rims = self.r[ray.first :][: len(widths)], np.minimum(length, np.diff(ray.ends) / 2)
            middles, rims = (
                np.append(ray.ends[:-1] + rims / 2, ray.ends[1:] - rims / 2),
                np.tile(rims, 2),
            )
            end, point = np.nonzero(abs(r - middles[:, None]) < rims[:, None] / 2)
            sample = ray.first + len(r) + end
            arms = (r[point] - middles[end]) * (self.r[sample] - middles[end]) / rims[end] ** 2
            lines.append((widths[point] / rims[end] * (1 + 12 * arms), sample, ray.first + point))
            is_kept[sample] = is_kept[ray.first + point] = False
        weights, rows, columns = map(np.concatenate, zip(*lines, strict=True))
        found = sparse.csr_array((weights, (rows, columns)), shape=(len(self.r),) * 2)
        return found + sparse.diags_array(is_kept.astype(float))
