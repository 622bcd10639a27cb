"""The named quantities along the radius, and how each is read from a response."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.results.piecewise import PiecewisePolynomial
from thomsen_fenicsx.results.response import Response
from thomsen_fenicsx.results.solution import HOOP_COMPONENTS, IN_PLANE_STRESSES, SHEARS
from thomsen_fenicsx.section.rings import SIDES, Ring

_RESULTANT_STRESSES = (*IN_PLANE_STRESSES, *SHEARS)  # the stresses whose resultants a face has
_FORCE, _MOMENT = 0, 1  # along the last axis of `Response.across`
_LOWER, _UPPER = 0, -1  # the ends of a stack of layers, and the surfaces of one layer


@dataclass(frozen=True)
class Profile:
    """One quantity along the radius.

    Attributes:
        unit, meaning: For tables and figures.
        component: The displacement or stress that it varies like, round the insert.
        read: Gives all the profiles that are read together with this one.
        index: Picks this profile from those.
    """

    unit: str
    meaning: str
    component: str
    read: Callable[[Response], PiecewisePolynomial]
    index: tuple[int, ...] = (0,)

    @property
    def is_hoop(self) -> bool:
        """Whether it goes as sin(theta) under a side load, and not as cos(theta)."""
        return self.component in HOOP_COMPONENTS


def _on_face(component: str, side: str, response: Response) -> PiecewisePolynomial:
    """Read a component along the mid-plane of the top or the bottom face."""
    case = response.case
    distance = (case.core.thickness + getattr(case, f"{side}_face").thickness) / 2
    z = distance if side == "top" else -distance
    return response.along((component,), lambda _: z)


def _in_core(component: str, level: str, response: Response) -> PiecewisePolynomial:
    """Read a stress or a displacement along the "top", "middle" or "bottom" of the core."""

    def height(ring: Ring) -> float:
        """Give the z of the core's top, bottom or middle in one ring, just inside the core."""
        top = ring.ceiling - response.inset
        bottom = ring.floor + response.inset
        return float({"top": top, "bottom": bottom, "middle": (top + bottom) / 2}[level])

    return response.along((component,), height)


def _face_resultants(side: str, response: Response) -> PiecewisePolynomial:
    """Read the forces and moments of the "top" or "bottom" face and its doublers together.

    They are functions of the radius, as [n, stress, (force, moment)], where n is the order of the
    Fourier harmonic, 0 or 1.
    """

    def extent(ring: Ring) -> tuple[float, float]:
        layers = getattr(ring, side)  # of the face and its doubler, upwards
        return layers[_LOWER].low, layers[_UPPER].high

    low, high = response.heights(extent)  # each is [cell, Gauss point]
    return response.across(_RESULTANT_STRESSES, low, high)  # integrated through the thickness


def _surface_stress(side: str, end: int, response: Response) -> FloatArray:
    """Give the in-plane stresses on the lowest or highest surface of a face and its doubler.

    `end` is `_LOWER` or `_UPPER`, and picks both the sheet and its surface. The stresses are
    linearised through that sheet, and given as [harmonic, stress, cell, Legendre term along r].
    """

    def extent(ring: Ring) -> tuple[float, float]:
        sheet = getattr(ring, side)[end]
        return sheet.low, sheet.high

    low, high = response.heights(extent)  # each is [cell, Gauss point]
    return response.linearised(low, high).coefficients[:, :, end]


def _face_surfaces(side: str, response: Response) -> PiecewisePolynomial:
    """Read the in-plane stresses on both surfaces of the "top" or "bottom" face, with doublers.

    They are functions of the radius, as [harmonic, stress, (outer, inner)].
    """
    outer_then_inner = (_UPPER, _LOWER) if side == "top" else (_LOWER, _UPPER)
    surfaces = [_surface_stress(side, end, response) for end in outer_then_inner]
    return PiecewisePolynomial(response.edges, np.stack(surfaces, axis=2))


def _displacement_profiles() -> dict[str, Profile]:
    """Define how each face's displacements are read along the radius, by names like "w_top"."""
    profiles = {}
    for symbol, component, direction in (
        ("w", "u_z", "axial"),
        ("u", "u_r", "radial"),
        ("v", "u_theta", "hoop"),
    ):
        for side in SIDES:
            meaning = f"{direction} displacement of the {side} face"
            read = partial(_on_face, component, side)
            profiles[f"{symbol}_{side}"] = Profile("mm", meaning, component, read)
    return profiles


def _core_profiles() -> dict[str, Profile]:
    """Define how the core's shear and normal stresses are read along the radius, by name."""
    return {
        name: Profile("MPa", meaning, component, partial(_in_core, component, level))
        for name, component, level, meaning in (
            ("tau", "sigma_rz", "middle", "core shear stress on the mid-plane"),
            ("tau_theta", "sigma_tz", "middle", "core hoop shear stress on the mid-plane"),
            ("sigma_z_top", "sigma_zz", "top", "normal stress at the core's top"),
            ("sigma_z_bottom", "sigma_zz", "bottom", "normal stress at the core's bottom"),
        )
    }


def _face_profiles(side: str) -> dict[str, Profile]:
    """Define how one face's forces, moments and surface stresses are read along the radius.

    The names are like "N_rr_top" and "sigma_rr_top_outer". A `Profile` has a unit, a meaning, the
    stress that it varies like round the insert, a function that reads several profiles at once, and
    its own index among those.
    """
    read_resultants = partial(_face_resultants, side)
    read_surfaces = partial(_face_surfaces, side)
    of_face = f"of the {side} face"
    profiles = {}
    for stress_index, direction in enumerate(("radial", "hoop", "shear")):
        stress = IN_PLANE_STRESSES[stress_index]
        suffix = f"{stress.removeprefix('sigma_')}_{side}"
        profiles[f"N_{suffix}"] = Profile(
            "N/mm",
            f"{direction} membrane force {of_face}",
            stress,
            read_resultants,
            (stress_index, _FORCE),
        )
        profiles[f"M_{suffix}"] = Profile(
            "N*mm/mm",
            f"{direction} moment {of_face}",
            stress,
            read_resultants,
            (stress_index, _MOMENT),
        )
        for surface_index, surface in enumerate(("outer", "inner")):
            meaning = f"{direction} stress at the {surface} surface {of_face}"
            name = f"sigma_{suffix}_{surface}"
            profiles[name] = Profile(
                "MPa", meaning, stress, read_surfaces, (stress_index, surface_index)
            )
    shear_force = (_RESULTANT_STRESSES.index("sigma_rz"), _FORCE)
    meaning = f"transverse shear force {of_face}"
    profiles[f"Q_{side}"] = Profile("N/mm", meaning, "sigma_rz", read_resultants, shear_force)
    return profiles


PROFILES = (
    _displacement_profiles() | _core_profiles() | _face_profiles("top") | _face_profiles("bottom")
)
