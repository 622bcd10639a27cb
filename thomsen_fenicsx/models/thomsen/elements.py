"""The finite elements of Thomsen's theory: quadratic Lagrange, and cubic Hermite for w.

Basix's Hermite element keeps its slopes in reference coordinates, and DOLFINx does not rescale
them, which is silently wrong when neighbouring cells differ in length. So the element is split
into its value half and its slope half, joined in the form as w = w_value + J w_slope.
"""

from __future__ import annotations

import functools

import basix
import basix.ufl
import numpy as np
import ufl
from ufl.core.expr import Expr

from thomsen_fenicsx.fem.meshes import Element
from thomsen_fenicsx.models.thomsen.variant import Unknown, Variant


@functools.cache
def hermite_half(derivative: int) -> Element:
    """Give the element of the cubic Hermite functions for the ends' values (0) or slopes (1)."""
    full_hermite = basix.create_element(basix.ElementFamily.Hermite, basix.CellType.interval, 3)
    # Each end has one degree of freedom, which reads this derivative there. The interior has none.
    at_end = np.zeros((1, 1, 1, 2))
    at_end[..., derivative] = 1.0
    end_points = [np.array([[0.0]]), np.array([[1.0]])]
    # Hermite's four functions alternate between a value and a slope, so every second one is taken.
    return basix.ufl.custom_element(
        cell_type=basix.CellType.interval,
        reference_value_shape=[],
        wcoeffs=np.ascontiguousarray(full_hermite.coefficient_matrix[derivative::2]),
        x=[end_points, [np.zeros((0, 1))]],
        M=[[at_end, at_end], [np.zeros((0, 1, 0, 2))]],
        interpolation_nderivs=1,
        map_type=basix.MapType.identity,
        sobolev_space=basix.SobolevSpace.H1,
        discontinuous=False,
        embedded_subdegree=-1 if derivative else 0,
        embedded_superdegree=3,
    )


def hermite(value_half: Expr, slope_half: Expr, domain: ufl.Mesh) -> Expr:
    """Join the two halves of a Hermite field. The Jacobian turns the slopes into true ones."""
    return value_half + ufl.Jacobian(domain)[0, 0] * slope_half


def _sub_elements(unknown: Unknown) -> list[Element]:
    """Give the one scalar element of an unknown, or the two halves of a Hermite one."""
    if unknown.family == "hermite":
        return [hermite_half(0), hermite_half(1)]
    is_discontinuous = unknown.family == "discontinuous"
    return [basix.ufl.element("Lagrange", "interval", 2, discontinuous=is_discontinuous)]


@functools.cache
def mixed_element(variant: Variant) -> Element:
    """Give the mixed element of all the unknowns that `variant` lists for one Fourier harmonic."""
    unknowns = variant.unknowns.values()
    return basix.ufl.mixed_element(
        [part for unknown in unknowns for part in _sub_elements(unknown)]
    )


def split(state: Expr, variant: Variant, domain: ufl.Mesh) -> dict[str, Expr]:
    """Give each unknown by name, from a function in the space of `mixed_element`.

    A Hermite unknown takes two components of `state`: one for its values and one for its slopes.
    """
    components = iter(state)
    fields = {}
    for name, unknown in variant.unknowns.items():
        if unknown.family == "hermite":
            fields[name] = hermite(next(components), next(components), domain)
        else:
            fields[name] = next(components)
    return fields
