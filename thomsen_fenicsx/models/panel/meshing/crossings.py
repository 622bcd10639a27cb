"""Cuts circles where other curves cross them, by a boolean operation of gmsh's OpenCASCADE."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from types import ModuleType
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import BoolArray
from thomsen_fenicsx.errors import SolverError
from thomsen_fenicsx.fem.gmsh_session import in_own_session
from thomsen_fenicsx.models.panel.meshing.arcs import FULL_TURN, Arc
from thomsen_fenicsx.models.panel.plan.geometry import pairs_within
from thomsen_fenicsx.models.panel.plan.outline import Edge, Outline, RoundEdge

_CURVE = 1  # gmsh's dimension of one
_SHORTEST_ARC = 1e-6  # rad


class Circle(NamedTuple):
    """A circle in plan, in mm."""

    centre: complex
    radius: float


def _add_circle(gmsh: ModuleType, circle: Circle) -> int:
    """Add a circle to gmsh's model, and give its tag. Its parameter is the angle from x."""
    return gmsh.model.occ.addCircle(circle.centre.real, circle.centre.imag, 0, circle.radius)


def _add_edge(gmsh: ModuleType, edge: Edge) -> int:
    """Add an edge of the outline to gmsh's model, and give its tag."""
    if isinstance(edge, RoundEdge):
        if edge.is_full_circle:
            return _add_circle(gmsh, Circle(edge.centre, edge.radius))
        low, high = Arc.along(edge).angles.tolist()
        x, y = edge.centre.real, edge.centre.imag
        return gmsh.model.occ.addCircle(x, y, 0, edge.radius, angle1=low, angle2=high)
    start = gmsh.model.occ.addPoint(edge.start.real, edge.start.imag, 0)
    end = gmsh.model.occ.addPoint(edge.end.real, edge.end.imag, 0)
    return gmsh.model.occ.addLine(start, end)


def _fragment_circles(
    circles: Sequence[Circle], outline: Outline, gmsh: ModuleType
) -> list[list[Arc]]:
    """Have gmsh cut the circles where they cross each other or an edge, and give each one's arcs.

    `gmsh` is an open session. A circle's parameter there is its angle from x, in rad.
    """
    circle_curves = [(_CURVE, _add_circle(gmsh, circle)) for circle in circles]
    edge_curves = [(_CURVE, _add_edge(gmsh, edge)) for edge in outline.edges]
    try:
        _, fragments_of_curves = gmsh.model.occ.fragment(circle_curves, edge_curves)
    except Exception as error:  # gmsh raises nothing narrower
        raise SolverError(f"gmsh could not intersect the panel's circles: {error}") from None
    gmsh.model.occ.synchronize()
    arcs = []
    for circle, fragments in zip(circles, fragments_of_curves[: len(circles)], strict=True):
        bounds = [gmsh.model.getParametrizationBounds(_CURVE, tag) for _, tag in fragments]
        spans = sorted((start, end) for (start,), (end,) in bounds)
        arcs.append(
            [
                Arc(circle.centre, circle.radius, np.array([start, end]))
                for start, end in spans
                if end - start > _SHORTEST_ARC
            ]
        )
    return arcs


def _may_be_crossed(circles: Sequence[Circle], outline: Outline) -> BoolArray:
    """Say which circles reach an edge, or a circle that has another centre."""
    centres = np.array([circle.centre for circle in circles])
    radii = 1.001 * np.array([circle.radius for circle in circles])
    is_reached = outline.depth(centres) < radii
    first, second = pairs_within(centres, 2 * radii.max())
    distances = abs(centres[first] - centres[second])
    overlaps = (distances > 0) & (distances < radii[first] + radii[second])
    is_reached[first[overlaps]] = is_reached[second[overlaps]] = True
    return is_reached


def split_at_crossings(circles: Sequence[Circle], outline: Outline) -> list[Arc]:
    """Cut each circle at the angle 0, and wherever another circle or an edge crosses it.

    The arcs come circle by circle, anticlockwise, and each has nodes at its two ends only.
    OpenCASCADE takes points about 1e-6 mm apart or less as one, so an end may be off by as much.
    """
    if not circles:
        return []
    arcs = [[Arc(circle.centre, circle.radius, np.array([0, FULL_TURN]))] for circle in circles]
    if crossed := np.flatnonzero(_may_be_crossed(circles, outline)).tolist():
        cut = functools.partial(_fragment_circles, [circles[index] for index in crossed], outline)
        for index, fragments in zip(crossed, in_own_session(cut), strict=True):
            arcs[index] = fragments
    return [arc for of_circle in arcs for arc in of_circle]
