"""The named quantities along the radius, and how each is read from a response."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from thomsen_fenicsx.results.piecewise import Curve
from thomsen_fenicsx.results.response import Response
from thomsen_fenicsx.results.solution import HOOP_COMPONENTS, IN_PLANE_STRESSES
from thomsen_fenicsx.section.rings import Ring

_RESULTANTS = (*IN_PLANE_STRESSES, "sigma_rz", "sigma_tz")


@dataclass(frozen=True)
class Profile:
    """`read` gives a curve that several profiles share; `index` picks this one from it."""

    unit: str
    meaning: str
    component: str
    read: Callable[[Response], Curve]
    index: tuple[int, ...] = (0,)

    @property
    def is_hoop(self) -> bool:
        return self.component in HOOP_COMPONENTS


def _on_face(component: str, side: str, response: Response) -> Curve:
    case = response.case
    z = (case.core.thickness + getattr(case, f"{side}_face").thickness) / 2
    return response.along((component,), lambda _: z if side == "top" else -z)


def _in_core(component: str, level: str, response: Response) -> Curve:
    def height(ring: Ring) -> float:
        top, bottom = ring.ceiling - response.inset, ring.floor + response.inset
        return float({"top": top, "bottom": bottom, "middle": (top + bottom) / 2}[level])

    return response.along((component,), height)


def _resultants(side: str, response: Response) -> Curve:
    heights = response.heights(lambda x: (getattr(x, side)[0].low, getattr(x, side)[-1].high))
    return response.across(_RESULTANTS, *heights)


def _surfaces(side: str, response: Response) -> Curve:
    """[2, component, (outer, inner)] of whichever layers lie outermost and innermost."""

    def surface(end: int) -> Any:
        layers = {ring.inner: getattr(ring, side)[end] for ring in response.section}
        span = response.heights(lambda ring: (layers[ring.inner].low, layers[ring.inner].high))
        return response.linearised(*span).coefficients[:, :, end]

    terms = [surface(end) for end in ((0, -1) if side == "bottom" else (-1, 0))]
    return Curve(response.edges, np.stack(terms, axis=2))


def _catalogue() -> dict[str, Profile]:
    found = {}
    directions = {"w": ("u_z", "axial"), "u": ("u_r", "radial"), "v": ("u_theta", "hoop")}
    for name, (component, direction) in directions.items():
        for side in ("top", "bottom"):
            meaning = f"{direction} displacement of the {side} face"
            found[f"{name}_{side}"] = Profile(
                "mm", meaning, component, partial(_on_face, component, side)
            )
    for name, component, level, meaning in (
        ("tau", "sigma_rz", "middle", "core shear stress on the mid-plane"),
        ("tau_theta", "sigma_tz", "middle", "core hoop shear stress on the mid-plane"),
        ("sigma_z_top", "sigma_zz", "top", "normal stress at the core's top"),
        ("sigma_z_bottom", "sigma_zz", "bottom", "normal stress at the core's bottom"),
    ):
        found[name] = Profile("MPa", meaning, component, partial(_in_core, component, level))
    for side in ("top", "bottom"):
        resultants, surfaces = partial(_resultants, side), partial(_surfaces, side)
        for i, (suffix, direction) in enumerate(
            (("rr", "radial"), ("tt", "hoop"), ("rt", "shear"))
        ):
            component, of = IN_PLANE_STRESSES[i], f"of the {side} face"
            found[f"N_{suffix}_{side}"] = Profile(
                "N/mm", f"{direction} membrane force {of}", component, resultants, (i, 0)
            )
            found[f"M_{suffix}_{side}"] = Profile(
                "N*mm/mm", f"{direction} moment {of}", component, resultants, (i, 1)
            )
            for j, surface in enumerate(("outer", "inner")):
                meaning = f"{direction} stress at the {surface} surface {of}"
                found[f"{component}_{side}_{surface}"] = Profile(
                    "MPa", meaning, component, surfaces, (i, j)
                )
        meaning = f"transverse shear force of the {side} face"
        found[f"Q_{side}"] = Profile("N/mm", meaning, "sigma_rz", resultants, (3, 0))
    return found


PROFILES = _catalogue()
