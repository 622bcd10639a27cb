"""Lays the borders of hard points, plates and patches of pressure over a panel's other curves.

Drawn parts often share a side, are flush with an edge, or graze a circle. No mesh could fill the
sliver or the cusp between two such curves. So a border is left out wherever it runs within a small
gap of an earlier curve, which then stands for both. What remains of it meets that curve at a sound
angle.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from thomsen_fenicsx.arrays import ComplexArray, FloatArray
from thomsen_fenicsx.case.shapes import Side
from thomsen_fenicsx.models.panel.plan.edges import Edge, RoundEdge, edge_along, meeting_points

_JUNCTION_REACH = 4  # gaps: the end of a piece moves onto a junction that is so near
_ON_A_CURVE = 1e-3  # gaps


def _distances(curves: Sequence[Edge], points: ComplexArray) -> FloatArray:
    """Give each point's distance from the nearest of some curves. With none, it is infinite."""
    to_each = np.reshape([curve.distance(points) for curve in curves], (len(curves), len(points)))
    return to_each.min(axis=0, initial=np.inf)


class Overlay:
    """The curves so far, over which more borders can be laid. Lengths are in mm."""

    def __init__(self, curves: Sequence[Edge], gap: float) -> None:
        """Start from curves that never move. A border that is within `gap` of one runs along it."""
        self._gap = gap
        self._reach = _JUNCTION_REACH * gap
        self._curves: list[Edge] = []
        self._middles = np.zeros(0, complex)
        self._lengths = np.zeros(0)
        self._add(curves)

    def _add(self, curves: Sequence[Edge]) -> None:
        """Keep more curves, with the middle and the length by which each is looked up."""
        self._curves += curves
        self._middles = np.append(self._middles, [curve.points_at(0.5) for curve in curves])
        self._lengths = np.append(self._lengths, [curve.length for curve in curves])

    def _curves_near(self, edge: Edge) -> list[Edge]:
        """List the curves that an edge may touch."""
        reaches = (self._lengths + edge.length) / 2 + 2 * self._reach
        is_near = abs(self._middles - edge.points_at(0.5)) < reaches
        return list(itertools.compress(self._curves, is_near))

    def _free_spans(self, edge: Edge) -> Iterator[tuple[float, float]]:
        """Yield the shares of its length between which an edge is clear of all the curves."""
        curves = self._curves_near(edge)
        # The band within a gap of a curve is bounded by two parallels, and a circle at each end.
        bounds = [curve.offset(side * self._gap) for curve in curves for side in (1, -1)]
        ends = [end for curve in curves for end in (curve.start, curve.end)]
        bounds += [RoundEdge("", "", end, self._gap) for end in ends]
        cuts = [edge.shares_nearest(meeting_points(edge, bound)) for bound in bounds]
        shares = np.unique(np.concatenate([[0.0, 1.0], *cuts]))
        is_free = _distances(curves, edge.points_at((shares[:-1] + shares[1:]) / 2)) > self._gap
        changes = np.flatnonzero(np.diff(np.concatenate([[False], is_free, [False]])))
        yield from zip(shares[changes[::2]].tolist(), shares[changes[1::2]].tolist(), strict=True)

    def _nearest_curve(self, point: complex) -> Edge | None:
        """Find the curve that is nearest to a point, if any is within a junction's reach."""
        is_near = abs(self._middles - point) < self._lengths / 2 + self._reach
        distances = {
            curve: float(curve.distance(point))
            for curve in itertools.compress(self._curves, is_near)
        }
        nearest = min(distances, key=distances.__getitem__, default=None)
        return nearest if nearest and distances[nearest] < self._reach else None

    def _landing(self, point: complex) -> complex:
        """Move a point onto the nearest curve, if that is within a gap of it."""
        curve = self._nearest_curve(point)
        if curve is None or curve.distance(point) > 1.01 * self._gap:
            return point
        return complex(curve.points_at(curve.shares_nearest(point)))

    def _junctions(self, edges: Sequence[Edge]) -> list[complex]:
        """List where curves end, where a border's edges cross them, and its corners, in order."""
        ends, crossings = [], []
        for edge in edges:
            for curve in self._curves_near(edge):
                if not (isinstance(curve, RoundEdge) and curve.is_full_circle):
                    ends += [curve.start, curve.end]
                crossings += meeting_points(curve, edge).tolist()
        landings = [self._landing(edge.start) for edge in edges]
        on_curves = [foot for foot, edge in zip(landings, edges, strict=True) if foot != edge.start]
        return list(dict.fromkeys([*ends, *on_curves, *crossings]))

    def lay(self, border: Sequence[Edge]) -> list[Edge]:
        """Add a closed border, and give those pieces of it that no earlier curve stands for."""
        edges = [edge_along(side, edge.name) for edge in border for side in edge.sides]
        spans = [list(self._free_spans(edge)) for edge in edges]
        if all(of_edge == [(0.0, 1.0)] for of_edge in spans):
            self._add(border)
            return list(border)
        junctions = self._junctions(edges)

        def junction_at(point: complex) -> complex:
            """Give the first junction within reach of a piece's end, or else make it one.

            The junction must be on the nearest curve, or the piece would have to cross that.
            """
            curve = self._nearest_curve(point)
            if curve is None:
                return point
            landing = self._landing(point)
            is_fit = abs(np.subtract(junctions, landing)) < self._reach
            is_fit &= curve.distance(junctions) < _ON_A_CURVE * self._gap
            if is_fit.any():
                return junctions[is_fit.argmax()]
            junctions.append(landing)
            return landing

        pieces = []
        for edge, of_edge in zip(edges, spans, strict=True):
            for low, high in of_edge:
                start, end = map(junction_at, edge.points_at([low, high]).tolist())
                if start == end:
                    continue
                piece = edge_along(Side(start, end, edge.turn * (high - low)), edge.name)
                # Moving its ends may have laid it on another curve after all.
                inner_points = piece.points_at([0.25, 0.5, 0.75])
                if _distances(self._curves_near(piece), inner_points).max() > self._gap / 2:
                    pieces.append(piece)
        self._add(pieces)
        return pieces
