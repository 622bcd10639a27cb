"""From a drawing to coarse patches, with gmsh between the inserts and polar grids round them."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from thomsen_fenicsx.errors import SolverError
from thomsen_fenicsx.models.axisymmetric.gmsh_session import in_own_session
from thomsen_fenicsx.models.panel.plan.circles import Arc, Drawing
from thomsen_fenicsx.models.panel.plan.patches import Patches, cross
from thomsen_fenicsx.models.panel.plan.resolution import Resolution
from thomsen_fenicsx.models.panel.plan.stacks import Stacks
from thomsen_fenicsx.runtime.files import uninterrupted

_EVEN = 0.2  # the least evenness of a patch
_SQUARE_ENOUGH = math.radians(55)  # how far from a right angle two paired triangles may be
_SAME_POINT = 2e-4  # of the least radius
_MOST_TRIES = 20
_REMEDY = "Change the radii that nearly touch or coincide, by a percent."
Turns = dict[tuple[int, int], float]


class _Skeleton:
    """The drawing as straight segments between numbered points."""

    def __init__(self, drawing: Drawing, growth: float, largest: float) -> None:
        self._drawing, self._growth, self._largest = drawing, growth, largest
        inner = [x for x in drawing.arcs if x.radius != drawing.radius or x.centre]
        chains = [x.at(x.angles) for x in inner]
        self._middles = np.concatenate([(x[:-1] + x[1:]) / 2 for x in chains])
        self._lengths = np.concatenate([abs(np.diff(x)) for x in chains])
        for arc in drawing.arcs[len(inner) :]:
            while (long := self._too_long(arc.at(arc.angles))).any():
                arc.halve(long)
            chains.append(arc.at(arc.angles))
        chains += [self._side(*x) for x in drawing.sides]
        points, tiny = np.concatenate(chains), _SAME_POINT * min(x.radius for x in inner)
        pairs = points[:, None].view(float)
        # The last of several wins, so a point on the outline stays on it.
        same = [max(x) for x in KDTree(pairs).query_ball_point(pairs, tiny)]
        kept, numbers = np.unique(same, return_inverse=True)
        self.points = points[kept]
        self.chains = np.split(numbers, np.cumsum([len(x) for x in chains])[:-1])
        segments = [
            [x for x in itertools.pairwise(y.tolist()) if x[0] != x[1]] for y in self.chains
        ]
        self.inner, self.outline = (
            [x for own in part for x in own]
            for part in (segments[: len(inner)], segments[len(inner) :])
        )
        self.turns: Turns = {}
        self.owners: dict[tuple[int, int], tuple[Arc, int]] = {}
        for arc, chain in zip(drawing.arcs, self.chains, strict=False):
            pieces = zip(itertools.pairwise(chain.tolist()), arc.turns.tolist(), strict=True)
            for i, ((a, b), turn) in enumerate(pieces):
                self.turns |= {(a, b): turn, (b, a): -turn} if a != b else {}
                self.owners |= {(a, b): (arc, i), (b, a): (arc, i)}

    def size(self, points: Any) -> Any:
        away = np.maximum(abs(np.asarray(points)[..., None] - self._middles) - self._lengths / 2, 0)
        return np.minimum((self._lengths + self._growth * away).min(axis=-1), self._largest)

    def _too_long(self, chain: Any) -> Any:
        return abs(np.diff(chain)) > 1.4 * self.size((chain[:-1] + chain[1:]) / 2)

    def _side(self, start: complex, end: complex) -> Any:
        landings = (self._drawing.landings - start) / (end - start)
        stops = np.sort([0.0, 1.0, *landings.real[abs(landings.imag) < 1e-8]])
        nodes = [0.0]
        for a, b in itertools.pairwise(stops):
            t = np.linspace(a, b, 400)
            density = abs(end - start) * np.diff(t) / self.size(start + (end - start) * t[1:])
            count = np.append(0.0, density.cumsum())
            steps = np.linspace(0, count[-1], 1 + math.ceil(count[-1] - 1e-6))
            nodes += np.interp(steps, count, t)[1:].tolist()
        return start + (end - start) * np.array(nodes)

    def tangled(self) -> list[tuple[int, int]]:
        """Segments whose chords cross another's, though their arcs do not."""
        segments = np.array([*self.inner, *self.outline])
        a, b = self.points[segments].T
        sides = [cross((b - a)[:, None], x - a[:, None]) / abs(b - a)[:, None] for x in (a, b)]
        straddles = sides[0] * sides[1] < -1e-16
        twice = np.unique(np.sort(segments), axis=0, return_inverse=True, return_counts=True)
        is_bad = (straddles & straddles.T).any(axis=1) | (twice[2][twice[1].ravel()] > 1)
        return [(i, j) for i, j in segments[is_bad].tolist()]

    def _triangulate(
        self, extra: Sequence[complex], gmsh: ModuleType
    ) -> tuple[NDArray[np.complex128], NDArray[np.int64]]:
        """gmsh's points and triangles, with a corner also at each of the `extra` points."""
        draw = gmsh.model.geo
        mesh = gmsh.model.mesh
        given = np.append(self.points, extra).tolist()
        tags = [draw.addPoint(point.real, point.imag, 0) for point in given]
        outline = [draw.addLine(tags[start], tags[end]) for start, end in self.outline]
        inner = [draw.addLine(tags[start], tags[end]) for start, end in self.inner]
        for line in outline + inner:
            draw.mesh.setTransfiniteCurve(line, 2)
        surface = draw.addPlaneSurface([draw.addCurveLoop(outline)])
        draw.synchronize()
        mesh.embed(1, inner, 2, surface)
        mesh.embed(0, tags[len(self.points) :], 2, surface)
        mesh.setSizeFromBoundary(2, surface, 0)
        # An exception cannot pass through gmsh: Ctrl-C in the callback would be lost, and leave a
        # random size behind. So it is held back, while the largest size makes gmsh finish at once.
        with uninterrupted() as interrupts:

            def size_at(_dimension: int, _tag: int, x: float, y: float, *_: float) -> float:
                return self._largest if interrupts else float(self.size(complex(x, y)))

            mesh.setSizeCallback(size_at)
            try:
                mesh.generate(2)
            except Exception as error:  # gmsh raises nothing narrower
                raise SolverError(f"gmsh could not mesh the panel: {error}") from None
            finally:
                mesh.removeSizeCallback()
        if interrupts:  # the caller's handler let the job go on, and this mesh is too coarse
            gmsh.clear()
            return self._triangulate(extra, gmsh)
        numbers, places, _ = mesh.getNodes()
        points = np.zeros(len(numbers), complex)
        points[numbers - 1] = places[0::3] + 1j * places[1::3]
        return points, mesh.getElementsByType(2)[1].reshape(-1, 3).astype(int) - 1

    def triangles(self, extra: Sequence[complex]) -> tuple[Any, Any]:
        """The points, and [triangle, corner]."""
        points, corners = in_own_session(functools.partial(self._triangulate, extra))
        a, b, c = points[corners].T
        return points, np.where(cross(b - a, c - a)[:, None] > 0, corners, corners[:, ::-1])


def _patches(points: Any, cells: Sequence[Sequence[int]], turns: Turns) -> Patches:
    corners = np.array([[*x, x[0]][:4] for x in cells], dtype=int).reshape(-1, 4)
    sides = [[turns.get(x, 0.0) for x in itertools.pairwise([*y, y[0]])] for y in corners.tolist()]
    return Patches(points, corners, np.reshape(sides, (-1, 4)))


def _paired(points: Any, triangles: list[list[int]], turns: Turns) -> list[list[int]]:
    """Two triangles make a quadrangle, the squarest first. It needs a third fewer cells."""
    facing = {(x[i - 2], x[i - 1]): (k, x[i]) for k, x in enumerate(triangles) for i in range(3)}
    inner = [(a, b) for a, b in facing if a < b and (b, a) in facing and (a, b) not in turns]
    cells = [[a, facing[b, a][1], b, facing[a, b][1]] for a, b in inner]
    quads = _patches(points, cells, turns)
    sides = np.roll(points[quads.corners], -1, axis=1) - points[quads.corners]
    leaving, arriving = (sides * np.exp(x * quads.turns) for x in (-0.5j, 0.5j))
    skew = abs(np.angle(leaving / np.roll(arriving, 1, axis=1) / 1j)).max(axis=1).round(6)
    is_fit, used, found = (skew < _SQUARE_ENOUGH) & (quads.evenness > 2 * _EVEN), set[int](), []
    for i in (x for x in np.argsort(skew, kind="stable") if is_fit[x]):
        if not used & (both := {facing[inner[i]][0], facing[inner[i][::-1]][0]}):
            used |= both
            found.append(cells[i])
    return found + [x for k, x in enumerate(triangles) if k not in used]


def _polar(arc: Arc, chain: Any, points: list[complex], turns: Turns) -> Iterator[list[int]]:
    """Adds to `points` and `turns`."""
    outer, steps = chain.tolist(), np.diff(arc.angles).tolist()
    for radius in arc.inner[::-1]:
        ring = [*range(len(points), len(points) + len(steps)), len(points)]
        points += (arc.centre + radius * np.exp(1j * arc.angles[:-1])).tolist()
        for i, turn in enumerate(steps):
            turns |= {(ring[i], ring[i + 1]): turn, (ring[i + 1], ring[i]): -turn}
            yield [ring[i], outer[i], outer[i + 1], ring[i + 1]]
        outer = ring
    if arc.has_hub:
        points.append(arc.centre)
        yield from ([len(points) - 1, *x] for x in itertools.pairwise(outer))


def patches_of(stacks: Stacks, resolution: Resolution) -> Patches:
    """Arcs are halved until every patch is sound."""
    drawing, extra = Drawing(stacks, resolution.pieces), list[complex]()
    for _ in range(_MOST_TRIES):
        skeleton = _Skeleton(drawing, resolution.growth, resolution.largest)
        if not (faulty := skeleton.tangled()):
            points, corners = skeleton.triangles(extra)
            for arc in drawing.grids:
                rim, middles = arc.at(arc.angles), points[corners].mean(axis=1)[:, None]
                corners = corners[(cross(np.diff(rim), middles - rim[:-1]) < 0).any(axis=1)]
            coarse = _patches(points, corners.tolist(), skeleton.turns)
            uneven = corners[(coarse.evenness < _EVEN) & coarse.turns.any(axis=1)].tolist()
            if not uneven:
                break
            for own in uneven:
                sides = list(itertools.pairwise([*own, own[0]]))
                curved = [x for x in sides if x in skeleton.turns]
                if len(curved) == 2 and min(skeleton.turns[x] for x in curved) > 0:
                    # A corner on a smooth arc is flat however short its sides, so part it.
                    extra += [points[list(x)].mean() for x in sides if x not in curved]
                else:
                    faulty += curved
        pieces = {skeleton.owners[x] for x in faulty if x in skeleton.owners}
        for arc in drawing.arcs:
            arc.halve([i for owner, i in pieces if owner is arc])
    else:
        raise SolverError("The panel could not be meshed", _REMEDY)
    turns, listed = skeleton.turns, points.tolist()
    cells = _paired(points, corners.tolist(), turns)
    for arc, chain in zip(drawing.grids, skeleton.chains, strict=False):
        cells += _polar(arc, chain, listed, turns)
    found = _patches(drawing.in_panel(np.array(listed)), cells, turns)
    bores = sum(math.pi * min([*x.inner, x.radius]) ** 2 for x in drawing.grids if not x.has_hub)
    if abs((found.areas.sum() + bores) / drawing.area - 1) > 1e-6:
        raise SolverError("The mesh does not cover the panel", _REMEDY)
    return found
