"""The numbers that Thomsen's form takes from a case, ring by ring. They may be arrays of samples.

For each face, about the height of `mid_planes`:

    A11, A12    the stiffness in stretching, in N/mm
    B11, B12    the coupling of stretching with bending, in N
    D11, D12    the stiffness in bending, in N mm
    inner       the height of the surface that meets the core, in mm
    outer       the height of the other surface, in mm

For the core, or the potting in its place:

    c           half its thickness, in mm
    G           its transverse shear modulus, in MPa
    C33         its modulus through the thickness, in MPa
    wall        under a potted insert, by how much c is less than elsewhere; see forms.insert_wall
    tau_scale   its shear stress, over the unknown tau
"""

from __future__ import annotations

from collections.abc import Sequence

from thomsen_fenicsx.arrays import Number
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.section.rings import Layer, Ring


def mid_planes(case: Case) -> dict[str, Number]:
    """Give the height of each face's mid-plane above the core's, in mm, by side.

    The faces' unknowns belong to these heights, also under a doubler or inside an insert.
    """
    core = case.core.thickness
    return {
        "top": (core + case.top_face.thickness) / 2,
        "bottom": -(core + case.bottom_face.thickness) / 2,
    }


def _plate_stiffness(layers: Sequence[Layer], reference: Number) -> list[Number]:
    """Give the laminate stiffnesses A11, A12, B11, B12, D11, D12 about the height `reference`."""
    totals: list[Number] = [0.0] * 6
    for layer in layers:
        t = layer.thickness
        arm = layer.middle - reference
        first_moment = t * arm
        second_moment = t * (arm * arm + t * t / 12)
        Q11, Q12 = layer.law.plane_stress
        terms = [Q * moment for moment in (t, first_moment, second_moment) for Q in (Q11, Q12)]
        totals = [total + term for total, term in zip(totals, terms, strict=True)]
    return totals


def _face_properties(layers: Sequence[Layer], reference: Number, side: str) -> list[Number]:
    """Give a face's six stiffnesses, and then the heights of its inner and outer surfaces.

    `layers` are listed upwards, and all is measured from the height `reference`.
    """
    lowest = layers[0].low - reference
    highest = layers[-1].high - reference
    surfaces = [lowest, highest] if side == "top" else [highest, lowest]
    return _plate_stiffness(layers, reference) + surfaces


def _core_properties(case: Case, ring: Ring) -> list[Number]:
    """Give c, G, C33, wall and tau_scale for what fills a ring between its faces.

    c is half the thickness of that core or potting, and G and C33 are its moduli in shear and
    through the thickness. It is thinner under a potted insert. At that step, the "shear-flow" rule
    keeps c tau continuous, so the shear stress is the unknown tau times `tau_scale`. The other rule
    keeps tau continuous, and the insert's wall takes the shear on `wall`, the step in c.
    """
    law = ring.fill[-1].law  # the elastic constants of the uppermost layer between the faces
    c = (ring.ceiling - ring.floor) / 2
    full_c = case.core.thickness / 2
    is_shear_flow = case.model.potted_step == "shear-flow"
    wall = 0.0 if is_shear_flow else full_c - c
    tau_scale = full_c / c if is_shear_flow else 1.0
    return [c, law.G, law.thomsen_C33, wall, tau_scale]


def ring_properties(case: Case, section: Sequence[Ring]) -> list[list[Number]]:
    """Give [ring][property]: the stiffnesses and heights of both faces, and then the core's.

    The order is that of `variant.PROPERTY_NAMES`.

    Raises:
        InputError: If the case has a feature that Thomsen's theory cannot state.
    """
    if unsupported := case.beyond_thomsen:
        remedy = 'Set theory = "extended" under [model], or use --model 2d.'
        raise InputError(
            f"Thomsen's theory cannot state {unsupported.feature}", remedy, unsupported.key
        )
    heights = mid_planes(case)
    return [
        _face_properties(ring.top, heights["top"], "top")
        + _face_properties(ring.bottom, heights["bottom"], "bottom")
        + _core_properties(case, ring)
        for ring in section
    ]
