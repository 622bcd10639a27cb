"""Warnings that a solution has left the range of its theory."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from thomsen_fenicsx.case.advice import advice
from thomsen_fenicsx.case.concerns import Concern
from thomsen_fenicsx.case.parts import Fill
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.results.response import SHORTEST_SHARE, Response, has_short_windows
from thomsen_fenicsx.results.solution import Array
from thomsen_fenicsx.section.rings import SHEETS

LINEAR_LIMIT = 0.25  # deflection over panel thickness
# Both are read from the map that validation/trust_map.py draws.
STIFFENING_LIMIT = 0.04
POTTING_MOMENT_LIMIT = 0.5
_FLAT = 3  # the most that a flat sheet spans along z, in its own thicknesses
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
        np.maximum(case.span, 1.01 * case.potting_radius),
    )
    top, bottom = (x.law.plane_stress[0] * x.thickness for x in (case.top_face, case.bottom_face))
    d = (case.thickness + h) / 2
    faces, offset = top * bottom / (top + bottom) * d * d, (top - bottom) / (top + bottom) * d / 2

    def share_and_G(fill: Fill) -> tuple[float, float]:
        law = fill.law
        A = law.plane_stress[0] * h
        own = A * (h * h / 12 + offset**2 * (top + bottom) / (top + bottom + A))
        return own / (own + faces), law.G

    core, G_core = share_and_G(case.core)
    potting, G_potting = share_and_G(case.potting) if case.potting else (core, G_core)
    span, simply = np.log(outer / edge), case.panel.edge != "clamped"
    bending = outer**2 * (2.5 if simply else 1.0) / (16 * math.pi * faces)
    shear = h / (2 * math.pi * d * d) * (np.log(edge / inner) / G_potting + span / G_core)
    in_potting = np.minimum(1.0, (edge**2 - inner**2) / outer**2 * (1 + span) ** 2)
    stiffening = bending / (bending + shear) * (core + in_potting * (potting - core))
    developed = np.minimum(1.0, 1.5 * (edge - inner) / h)
    return InPlaneGroups(stiffening, abs(potting - core) * edge / h * (span + simply) * developed)


def thomsen_limits(case: Case) -> Iterator[Concern]:
    groups = in_plane_groups(case)
    text = (
        "The in-plane stiffness of the core or potting is too large for Thomsen's theory, which "
        f"leaves it out (stiffening {{:.2g}}, limit {STIFFENING_LIMIT:g}; potting moment {{:.2g}}, "
        f"limit {POTTING_MOMENT_LIMIT:g}). The deflection is too large, and the peak core shear "
        f"may be too small, which is unsafe. {USE_EXTENDED}"
    )
    stiff = (groups.stiffening > STIFFENING_LIMIT) | (groups.potting_moment > POTTING_MOMENT_LIMIT)
    yield Concern(stiff, "in-plane-stiffness", text, groups)
    text = (
        "With no potting, core shear gathers at the insert's foot, which Thomsen's theory "
        f"cannot see: its peak may be far too small. {USE_EXTENDED}"
    )
    yield Concern(case.insert.kind == "potted" and case.potting is None, "no-potting", text)


def _thomsen_side_loads(case: Case, sideways: Any) -> Concern:
    stiffest = np.maximum(case.core.law.E_plane, (case.potting or case.core).law.E_plane)
    membrane = sum(x.law.E * x.thickness for x in (case.top_face, case.bottom_face))
    text = (
        "Under shear, moment or torque the in-plane stiffness of the core or potting carries "
        f"load, and Thomsen's theory leaves it out. {USE_EXTENDED}"
    )
    carries = stiffest * case.core.thickness > STIFFENING_LIMIT * membrane
    return Concern(sideways & carries, "in-plane-side-load", text)


def _thick_faces(case: Case) -> Concern:
    pairs = ((case.top_face, case.top_doubler), (case.bottom_face, case.bottom_doubler))
    top, bottom = (
        x.thickness + doubler.thickness if doubler else x.thickness for x, doubler in pairs
    )
    t, radius = np.maximum(top, bottom), case.insert.radius
    text = (
        "A face {:g} mm thick is too thick, beside the insert or the span, for the thin "
        f"plates of Thomsen's theory, which is then too stiff. {USE_EXTENDED}"
    )
    return Concern((radius < 3 * t) | (case.span - radius < 15 * t), "thick-face", text, (t,))


def short_windows(case: Case, model: str) -> Concern:
    text = (
        "This model cannot resolve windows shorter than {:.3g} mm, so its stresses at corners may "
        "be too small, which is unsafe. Raise model.averaging_length"
    )
    text += ", or use the 2D model." if model == "extended" else "."
    shortest = SHORTEST_SHARE[model] * case.core.thickness
    return Concern(has_short_windows(case, model), "short-windows", text, (shortest,))


def face_deflections(response: Response) -> Array:
    """[2, point]: of both faces, on every cell."""
    case, r = response.case, response.radii[:, 0]
    h = case.core.thickness
    heights = np.array([h + case.top_face.thickness, -h - case.bottom_face.thickness]) / 2
    return response.sample(("u_z",), np.tile(r, 2), np.repeat(heights, len(r)))[:, 0]


def concerns(case: Case, model: str, sideways: Any, deflection: Any) -> Iterator[Concern]:
    """Of any solution. `sideways` says where side loads act, and `deflection` is the largest."""
    yield from advice(case)
    share = deflection / case.thickness
    text = (
        "The panel deflects by {:.3g} mm, {:.2g} of its thickness. "
        f"Past {LINEAR_LIMIT:g}, the deflection is too large for linear theory: "
        "membrane action, which is left out, starts to carry load."
    )
    yield Concern(share > LINEAR_LIMIT, "large-deflection", text, (deflection, share))
    if model == "extended" and case.model.theory != model:
        reason = (
            f"cannot state {beyond[1]}" if (beyond := case.beyond_thomsen) else "is not fit for it"
        )
        text = f"The case names no theory, and Thomsen's {reason}, so the extended one is used."
        yield Concern(True, "theory-chosen", text)
    if model == "thomsen":
        yield _thick_faces(case)
        yield from thomsen_limits(case)
        if np.any(sideways):
            yield _thomsen_side_loads(case, sideways)
    else:
        yield short_windows(case, model)


def mesh_concerns(response: Response) -> Iterator[Concern]:
    """Where a user's mesh is not what its case, or the way that it is read, expects."""
    case, regions = response.case, response.regions
    reach = regions["potting"].corners[:, 0].max() if "potting" in regions else 0.0
    if case.potting:
        text = (
            "The mesh's potting reaches r = {:g} mm, and the case's {:g} mm. Stresses and margins "
            "are the mesh's; the sketch and the hand estimates are the case's."
        )
        differs = abs(reach - case.potting_radius) > 0.01 * case.potting_radius
        yield Concern(differs, "mesh-differs", text, (reach, case.potting_radius))
    for part in (x for x in SHEETS if x in regions):
        text = (
            f"In the mesh, {part} is far from flat. Only its stresses in the panel's plane are "
            "checked, so its margin does not hold where it is steep."
        )
        rise = np.ptp(regions[part].corners[:, 1])
        yield Concern(rise > _FLAT * getattr(case, part).thickness, "sheet-not-flat", text)
