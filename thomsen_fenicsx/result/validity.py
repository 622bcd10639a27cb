"""Warnings that a solution has left the range of its theory."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.case.advice import advice
from thomsen_fenicsx.case.parts import Fill
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.result.response import Response

LINEAR_LIMIT = 0.25  # deflection over panel thickness
# Both are read from the map that validation/trust_map.py draws.
STIFFENING_LIMIT = 0.04
POTTING_MOMENT_LIMIT = 0.5
USE_EXTENDED = 'Set theory = "extended" under [model].'


class InPlaneGroups(NamedTuple):
    """What Thomsen's theory loses by giving the core and potting no in-plane stress."""

    stiffening: float  # the share of the deflection that their bending stiffness would remove
    potting_moment: float  # the moment that the potting sheds at its edge, against the shear there


def in_plane_groups(case: Case) -> InPlaneGroups:
    """From first-order sandwich theory, for an axial load. docs/theory.md has the formulas."""
    h, inner, edge, outer = (
        case.core.thickness,
        case.insert.radius,
        case.potting_radius,
        case.panel.radius,
    )
    top, bottom = (x.law.plane_stress[0] * x.thickness for x in (case.top_face, case.bottom_face))
    d = (case.thickness + h) / 2
    faces, offset = top * bottom / (top + bottom) * d * d, (top - bottom) / (top + bottom) * d / 2

    def share_and_G(fill: Fill) -> tuple[float, float]:
        law = fill.law
        A = law.plane_stress[0] * h
        own = A * (h * h / 12 + offset**2 * (top + bottom) / (top + bottom + A))
        return own / (own + faces), law.G

    (core, G_core), (potting, G_potting) = (
        share_and_G(case.core),
        share_and_G(case.potting or case.core),
    )
    span, simply = math.log(outer / edge), case.panel.edge != "clamped"
    bending = outer**2 * (2.5 if simply else 1.0) / (16 * math.pi * faces)
    shear = h / (2 * math.pi * d * d) * (math.log(edge / inner) / G_potting + span / G_core)
    in_potting = min(1.0, (edge**2 - inner**2) / outer**2 * (1 + span) ** 2)
    stiffening = bending / (bending + shear) * (core + in_potting * (potting - core))
    developed = min(1.0, 1.5 * (edge - inner) / h)
    return InPlaneGroups(stiffening, abs(potting - core) * edge / h * (span + simply) * developed)


def thomsen_limits(case: Case) -> Iterator[str]:
    groups = in_plane_groups(case)
    if groups.stiffening > STIFFENING_LIMIT or groups.potting_moment > POTTING_MOMENT_LIMIT:
        yield (
            "The in-plane stiffness of the core or potting is too large for Thomsen's "
            "theory, which "
            f"leaves it out (stiffening {groups.stiffening:.2g}, limit {STIFFENING_LIMIT:g}; "
            "potting "
            f"moment {groups.potting_moment:.2g}, limit {POTTING_MOMENT_LIMIT:g}). The "
            "deflection is "
            f"too large, and the peak core shear may be too small, which is unsafe. {USE_EXTENDED}"
        )
    if case.insert.kind == "potted" and case.potting is None:
        yield (
            "With no potting, core shear gathers at the insert's foot, which Thomsen's theory "
            f"cannot see: its peak may be far too small. {USE_EXTENDED}"
        )


def thomsen_side_loads(case: Case) -> Iterator[str]:
    fills = (fill.law for fill in (case.core, case.potting) if fill)
    membrane = sum(x.law.E * x.thickness for x in (case.top_face, case.bottom_face))
    if max(law.E_plane for law in fills) * case.core.thickness > STIFFENING_LIMIT * membrane:
        yield (
            "Under shear, moment or torque the in-plane stiffness of the core or potting carries "
            f"load, and Thomsen's theory leaves it out. {USE_EXTENDED}"
        )


def large_deflection(deflection: float, thickness: float) -> Iterator[str]:
    if deflection > LINEAR_LIMIT * thickness:
        yield (
            f"The panel deflects by {deflection:.3g} mm, {deflection / thickness:.2g} of its "
            f"thickness. Past {LINEAR_LIMIT:g}, the deflection is too large for linear theory: "
            "membrane action, which is left out, starts to carry load."
        )


def largest_deflection(response: Response) -> float:
    case, r = response.case, response.radii[:, 0]
    heights = (
        np.array(
            [
                case.core.thickness + case.top_face.thickness,
                -case.core.thickness - case.bottom_face.thickness,
            ]
        )
        / 2
    )
    w = response.sample(("u_z",), np.tile(r, 2), np.repeat(heights, len(r)))
    return float(abs(w).sum(axis=0).max())


def concerns(response: Response, model: str) -> Iterator[str]:
    case = response.case
    if not any(case.load.__dict__.values()):
        yield "The case has no load, so every displacement and stress is zero. Add [load]."
    yield from large_deflection(largest_deflection(response), case.thickness)
    yield from theory_limits(case, model)


def thick_faces(case: Case) -> Iterator[str]:
    pairs = ((case.top_face, case.top_doubler), (case.bottom_face, case.bottom_doubler))
    t = max(face.thickness + (doubler.thickness if doubler else 0.0) for face, doubler in pairs)
    if case.insert.radius < 3 * t or case.panel.radius - case.insert.radius < 15 * t:
        yield (
            f"A face {t:g} mm thick is too thick, beside the insert or the span, for the thin "
            "plates of the 1D model, which is then too stiff. Check it with the 2D model."
        )


def theory_limits(case: Case, model: str) -> Iterator[str]:
    if model != "2d":
        yield from thick_faces(case)
    if model == "thomsen":
        yield from thomsen_limits(case)
        if case.load.has_side_loads:
            yield from thomsen_side_loads(case)


def at_any_load_level(case: Case, model: str) -> tuple[str, ...]:
    """The warnings that need no solution, and so still hold when the loads are scaled."""
    return (*advice(case), *theory_limits(case, model))
