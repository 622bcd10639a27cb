"""The finite elements of the 1D model.

Basix's Hermite element keeps its slopes in reference coordinates, and DOLFINx does not rescale
them, which is silently wrong when neighbouring cells differ in length. So the element is split
into its value half and its slope half, joined in the form as w = w_value + J w_slope.
"""

from __future__ import annotations

import functools
from typing import Any

import basix
import basix.ufl
import numpy as np
import ufl

from thomsen_fenicsx.models.thomsen.variant import Unknown, Variant


@functools.cache
def hermite_half(derivative: int) -> Any:
    hermite = basix.create_element(basix.ElementFamily.Hermite, basix.CellType.interval, 3)
    functional = np.zeros((1, 1, 1, 2))
    functional[..., derivative] = 1.0
    return basix.ufl.custom_element(
        basix.CellType.interval,
        [],
        np.ascontiguousarray(hermite.coefficient_matrix[derivative::2]),
        [[np.array([[0.0]]), np.array([[1.0]])], [np.zeros((0, 1))]],
        [[functional, functional], [np.zeros((0, 1, 0, 2))]],
        1,
        basix.MapType.identity,
        basix.SobolevSpace.H1,
        False,
        -1 if derivative else 0,
        3,
    )


def hermite(value: Any, slope: Any, mesh: ufl.Mesh) -> Any:
    return value + ufl.Jacobian(mesh)[0, 0] * slope


def _parts(unknown: Unknown) -> list[Any]:
    if unknown.family == "hermite":
        return [hermite_half(0), hermite_half(1)]
    broken = unknown.family == "discontinuous"
    return [basix.ufl.element("Lagrange", "interval", 2, discontinuous=broken)]


@functools.cache
def mixed_element(variant: Variant) -> Any:
    return basix.ufl.mixed_element([e for u in variant.unknowns.values() for e in _parts(u)])


def split(state: ufl.Coefficient, variant: Variant, mesh: ufl.Mesh) -> dict[str, Any]:
    parts = iter(ufl.split(state))
    return {
        name: hermite(next(parts), next(parts), mesh) if u.family == "hermite" else next(parts)
        for name, u in variant.unknowns.items()
    }
