"""Warnings that a solution has left the range of its theory. Numbers may be arrays of samples."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from thomsen_fenicsx.arrays import FloatArray, Number, Truth
from thomsen_fenicsx.case.advice import advice, averaging_advice
from thomsen_fenicsx.case.concerns import Concern
from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.model_kinds import AXISYMMETRIC, EXTENDED, ModelKind
from thomsen_fenicsx.results.averaging import has_short_windows, shortest_window
from thomsen_fenicsx.results.directional import DirectionalResponse
from thomsen_fenicsx.results.response import Response
from thomsen_fenicsx.results.thomsen_limits import thomsen_concerns
from thomsen_fenicsx.section.rings import SHEETS

TOO_FEW_HARMONICS = "too-few-harmonics"
LINEAR_LIMIT = 0.25  # deflection over panel thickness
_MOST_RISE_OF_A_FLAT_SHEET = 3  # along z, in the sheet's own thicknesses


def face_deflections(response: Response) -> FloatArray:
    """Read u_z in mm on the mid-planes of both faces, at one radius in every cell.

    The answer is a reading [n, point], with the top face's first.
    """
    case = response.case
    r = response.radii[:, 0]
    top = (case.core.thickness + case.top_face.thickness) / 2
    bottom = -(case.core.thickness + case.bottom_face.thickness) / 2
    return response.sample(("u_z",), np.tile(r, 2), np.repeat([top, bottom], len(r)))[:, 0]


def largest_deflection(response: Response) -> float:
    """Give the largest |u_z| of either face in mm, at any radius and angle."""
    return response.largest_round_insert(face_deflections(response)).max()


def short_windows(case: Case | Joint, model: ModelKind) -> Concern:
    """Warn if the small squares over which stresses are averaged are too small for the model."""
    text = (
        "This model cannot resolve windows shorter than {:.3g} mm, so its stresses at corners may "
        "be too small, which is unsafe. Raise model.averaging_length"
    )
    text += ", or use the 2D model." if model is not AXISYMMETRIC else "."
    shortest = shortest_window(case, model)
    return Concern(has_short_windows(case, model), "short-windows", text, (shortest,))


def _large_deflection(case: Case | Joint, deflection: Number) -> Concern:
    """Warn where a deflection in mm is too large for linear theory."""
    share = deflection / case.thickness
    text = (
        "The panel deflects by {:.3g} mm, {:.2g} of its thickness. "
        f"Past {LINEAR_LIMIT:g}, the deflection is too large for linear theory: "
        "membrane action, which is left out, starts to carry load."
    )
    return Concern(share > LINEAR_LIMIT, "large-deflection", text, (deflection, share))


def _theory_chosen(case: Case) -> Concern:
    """Say why a case that names no theory is solved by the extended one."""
    reason = "is not fit for it"
    if case.beyond_thomsen:
        reason = f"cannot state {case.beyond_thomsen.feature}"
    text = f"The case names no theory, and Thomsen's {reason}, so the extended one is used."
    return Concern(True, "theory-chosen", text)


def concerns(
    case: Case, model: ModelKind, sideways: Truth, deflection: Number
) -> Iterator[Concern]:
    """Give the warnings about a solution that do not depend on its strengths.

    Args:
        case, model: What was solved, and by which model.
        sideways: Whether a shear, a moment or a torque acts.
        deflection: The largest of either face, in mm.
    """
    yield from advice(case)
    if not model.has_true_directions:
        yield from averaging_advice(case.joint)
    yield _large_deflection(case, deflection)
    was_theory_switched = model.averaged is EXTENDED and case.model.theory != model.theory
    if was_theory_switched:
        yield _theory_chosen(case)
    if model.has_solid_layers:  # the extended theory and the 2D model
        yield short_windows(case, model)
    else:
        yield from thomsen_concerns(case, sideways)


def truncation_concerns(responses: Iterable[Response]) -> Iterator[Concern]:
    """Warn if true directions needed more harmonics than the model takes."""
    estimates = [
        response.truncation
        for response in responses
        if isinstance(response, DirectionalResponse) and not response.is_converged
    ]
    text = (
        "The materials are so directional that the stresses may be {:.0%} too low, even with the "
        "most harmonics that a round panel takes. Check the moduli of the plies and of the core, "
        "or lower model.refinement if you raised it."
    )
    yield Concern(bool(estimates), TOO_FEW_HARMONICS, text, (max(estimates, default=0.0),))


def joint_concerns(joint: Joint, model: ModelKind, deflection: Number) -> Iterator[Concern]:
    """Give those of `concerns` that one joint of a whole panel has. `deflection` is in mm."""
    yield from advice(joint)
    yield _large_deflection(joint, deflection)
    yield short_windows(joint, model)


def mesh_concerns(response: Response) -> Iterator[Concern]:
    """Warn where a user's mesh has another potting radius than its case, or a steep sheet.

    A sheet is a face or a doubler.
    """
    case, regions = response.case, response.regions
    if case.potting:
        mesh_potting_radius = (
            regions["potting"].corners[:, 0].max() if "potting" in regions else 0.0
        )
        text = (
            "The mesh's potting reaches r = {:g} mm, and the case's {:g} mm. Stresses and margins "
            "are the mesh's; the sketch and the hand estimates are the case's."
        )
        differs = abs(mesh_potting_radius - case.potting_radius) > 0.01 * case.potting_radius
        yield Concern(differs, "mesh-differs", text, (mesh_potting_radius, case.potting_radius))
    for part in SHEETS:
        if part not in regions:
            continue
        text = (
            f"In the mesh, {part} is far from flat. Only its stresses in the panel's plane are "
            "checked, so its margin does not hold where it is steep."
        )
        height_range = np.ptp(regions[part].corners[:, 1])
        is_steep = height_range > _MOST_RISE_OF_A_FLAT_SHEET * getattr(case, part).thickness
        yield Concern(is_steep, "sheet-not-flat", text)
