"""Where Thomsen's theory stops being trustworthy. Numbers may be arrays of samples."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import Number, Truth
from thomsen_fenicsx.case.concerns import Concern
from thomsen_fenicsx.case.fills import Fill
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.case.sheets import Doubler, Face

# Both limits are read from the map that validation/trust_map.py draws.
STIFFENING_LIMIT = 0.04
POTTING_MOMENT_LIMIT = 0.5
USE_EXTENDED = 'Set theory = "extended" under [model].'


class InPlaneGroups(NamedTuple):
    """What Thomsen's theory loses by giving the core and potting no in-plane stress."""

    stiffening: Number  # the share of the deflection that their bending stiffness would remove
    potting_moment: Number  # the moment that the potting sheds at its edge, against the shear there


def in_plane_groups(case: Case) -> InPlaneGroups:
    """Estimate two ratios that say how much the core's and potting's in-plane stiffness matters.

    Thomsen's theory leaves that stiffness out. `stiffening` is the share of the deflection that it
    would remove, and `potting_moment` is the moment that the potting sheds at its edge, against the
    shear there. Both are for an axial load, by first-order sandwich theory.

    docs/theory/thomsen.md has the formulas. Here h is the core's thickness, d the distance
    between the faces' mid-planes, and A and D are membrane and bending stiffnesses.
    """
    h = case.core.thickness
    d = (case.thickness + h) / 2
    r_insert = case.insert.radius
    r_potting = case.potting_radius
    r_support = np.maximum(case.span, 1.01 * r_potting)
    A_top = case.top_face.law.plane_stress.Q11 * case.top_face.thickness
    A_bottom = case.bottom_face.law.plane_stress.Q11 * case.bottom_face.thickness
    A_faces = A_top + A_bottom
    D_faces = A_top * A_bottom / A_faces * d * d
    neutral_plane = (A_top - A_bottom) / A_faces * d / 2

    def bending_share(fill: Fill) -> Number:
        """Give the share of the sandwich's bending stiffness that this core or potting brings.

        h is its thickness, and A and D are membrane and bending stiffnesses.
        """
        A_fill = fill.law.plane_stress.Q11 * h
        D_fill = A_fill * (h * h / 12 + neutral_plane**2 * A_faces / (A_faces + A_fill))
        return D_fill / (D_fill + D_faces)

    potting = case.potting or case.core  # with no potting, the core reaches the insert
    core_share = bending_share(case.core)
    potting_excess = bending_share(potting) - core_share
    log_span = np.log(r_support / r_potting)
    is_simply_supported = case.panel.edge != "clamped"

    # The deflection under a unit load, from bending and from shear.
    bending_deflection = (
        r_support**2 * (2.5 if is_simply_supported else 1.0) / (16 * math.pi * D_faces)
    )
    shear_path = np.log(r_potting / r_insert) / potting.law.G + log_span / case.core.law.G
    shear_deflection = h / (2 * math.pi * d * d) * shear_path

    potted_area_share = (r_potting**2 - r_insert**2) / r_support**2
    bending_in_potting = np.minimum(1.0, potted_area_share * (1 + log_span) ** 2)
    stiffening = (
        bending_deflection
        / (bending_deflection + shear_deflection)
        * (core_share + bending_in_potting * potting_excess)
    )

    # A narrow ring of potting has no room to take up its whole share of the moment.
    developed_share = np.minimum(1.0, 1.5 * (r_potting - r_insert) / h)
    moment = (
        np.abs(potting_excess) * r_potting / h * (log_span + is_simply_supported) * developed_share
    )
    return InPlaneGroups(stiffening=stiffening, potting_moment=moment)


def in_plane_concerns(case: Case) -> Iterator[Concern]:
    """Warn where the core's or the potting's in-plane stress matters under an axial load."""
    groups = in_plane_groups(case)
    text = (
        "The in-plane stiffness of the core or potting is too large for Thomsen's theory, which "
        f"leaves it out (stiffening {{:.2g}}, limit {STIFFENING_LIMIT:g}; potting moment {{:.2g}}, "
        f"limit {POTTING_MOMENT_LIMIT:g}). The deflection is too large, and the peak core shear "
        f"may be too small, which is unsafe. {USE_EXTENDED}"
    )
    stiffens = groups.stiffening > STIFFENING_LIMIT
    sheds_moment = groups.potting_moment > POTTING_MOMENT_LIMIT
    yield Concern(stiffens | sheds_moment, "in-plane-stiffness", text, values=groups)
    text = (
        "With no potting, core shear gathers at the insert's foot, which Thomsen's theory "
        f"cannot see: its peak may be far too small. {USE_EXTENDED}"
    )
    yield Concern(case.insert.kind == "potted" and case.potting is None, "no-potting", text)


def _side_load_concern(case: Case, has_side_loads: Truth) -> Concern:
    """Warn where the core or the potting is stiff enough in its plane to carry a side load."""
    fill_modulus = np.maximum(case.core.law.E_plane, (case.potting or case.core).law.E_plane)
    face_stiffness = sum(face.law.E * face.thickness for face in (case.top_face, case.bottom_face))
    text = (
        "Under shear, moment or torque the in-plane stiffness of the core or potting carries "
        f"load, and Thomsen's theory leaves it out. {USE_EXTENDED}"
    )
    carries_load = fill_modulus * case.core.thickness > STIFFENING_LIMIT * face_stiffness
    return Concern(has_side_loads & carries_load, "in-plane-side-load", text)


def _thickness_with_doubler(face: Face, doubler: Doubler | None) -> Number:
    """Give the thickness in mm of a face together with any doubler on it."""
    return face.thickness + doubler.thickness if doubler else face.thickness


def _thick_face_concern(case: Case) -> Concern:
    """Warn where a face is too thick for a Kirchhoff plate, beside the insert or the span.

    It is too thick if the insert's radius is under 3 thicknesses, or the free span under 15.
    """
    t = np.maximum(
        _thickness_with_doubler(case.top_face, case.top_doubler),
        _thickness_with_doubler(case.bottom_face, case.bottom_doubler),
    )
    radius = case.insert.radius
    text = (
        "A face {:g} mm thick is too thick, beside the insert or the span, for the thin "
        f"plates of Thomsen's theory, which is then too stiff. {USE_EXTENDED}"
    )
    is_too_thick = (radius < 3 * t) | (case.span - radius < 15 * t)
    return Concern(is_too_thick, "thick-face", text, (t,))


def thomsen_concerns(case: Case, has_side_loads: Truth) -> Iterator[Concern]:
    """Give every warning about what Thomsen's theory leaves out of this case."""
    yield _thick_face_concern(case)
    yield from in_plane_concerns(case)
    if np.any(has_side_loads):
        yield _side_load_concern(case, has_side_loads)
