"""Cautious strengths, for modes whose own strength the case lacks. They are in MPa.

Each lies below the usual values of its kind, and follows from what the case does give.
docs/failure.md lists them with their reasons. Numbers may be arrays of samples.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.case.laminate import Ply
from thomsen_fenicsx.case.parts import Face, Fill, Isotropic, Potting
from thomsen_fenicsx.material.elastic import Number

LARGEST_CELL = 9.6  # mm: 3/8 in, the largest in the library
_YIELD_STRAIN, _SOFTEST_METAL = 0.002, 150.0
_POTTING_STRAIN = 0.003
_FIBRE_STRAIN, _MATRIX_STRAIN, _SHEAR_STRAIN = 0.0015, 0.003, 0.007
_LAMINATE_BEARING = 250.0
_WEAK_ADHESIVE = 3.5  # between a face and the core
_WEAK_INSERT_BOND = 12.0  # in tension


class FillStrengths(NamedTuple):
    shear: Number
    tension: Number
    compression: Number


class BondStrengths(NamedTuple):
    shear: Number
    tension: Number


def _given_or(given: Number | None, cautious: Number) -> Number:
    return cautious if given is None else given


def of_fill(fill: Fill) -> FillStrengths:
    """A core's three strengths, of which that in shear must be given."""
    shear: Number = fill.shear_strength
    compression = _given_or(fill.compressive_strength, 0.7 * shear)
    # A honeycomb's walls buckle long before they tear. Balsa and dense foams may tear first.
    tension_share = 1.0 if fill.kind == "honeycomb" else 0.85
    tension = _given_or(fill.tensile_strength, tension_share * compression)
    return FillStrengths(shear, tension, compression)


def of_potting(potting: Potting) -> Number:
    """For von Mises."""
    if potting.strength is None and potting.shear_strength is not None:
        return math.sqrt(3) * potting.shear_strength
    return _given_or(potting.strength, _POTTING_STRAIN * potting.E)


def of_solid(solid: Isotropic) -> Number:
    """The least in-plane strength of a sheet without plies, or of an insert."""
    if solid.strength is not None:
        return solid.strength
    pair = (getattr(solid, key, None) for key in ("tensile_strength", "compressive_strength"))
    match [strength for strength in pair if strength is not None]:
        case [tension, compression]:
            return np.minimum(tension, compression)
        case [only]:
            return only / 2
    modulus: Number = solid.E
    return np.minimum(_YIELD_STRAIN * modulus, _SOFTEST_METAL)


def of_ply(ply: Ply) -> Ply:
    """A copy with all five strengths. Where one of a pair is lacking, both are lowered: Tsai-Wu's
    surface would otherwise shift, and grow on its other side.
    """
    strengths = {"S": _given_or(ply.S, _SHEAR_STRAIN * ply.G12)}
    for pair, cautious in (
        (("Xt", "Xc"), _FIBRE_STRAIN * ply.E1),
        (("Yt", "Yc"), _MATRIX_STRAIN * ply.E2),
    ):
        first, second = (getattr(ply, key) for key in pair)
        if first is None or second is None:
            least = np.minimum(cautious, _given_or(first, _given_or(second, cautious)))
            strengths |= dict.fromkeys(pair, least)
    return ply.model_copy(update=strengths)


def _least_of_plies(face: Face, key: str) -> Number:
    assert face.laminate
    plies = face.laminate.materials.values()
    return np.minimum.reduce(np.broadcast_arrays(*(getattr(of_ply(ply), key) for ply in plies)))


def in_bearing(face: Face) -> Number:
    if face.layup:
        return np.minimum(_least_of_plies(face, "Xc") / 3, _LAMINATE_BEARING)
    is_metal = face.strength is not None
    return of_solid(face) * (1.0 if is_metal else 0.5)


def in_punching(face: Face) -> Number:
    if face.layup:
        return 0.8 * _least_of_plies(face, "S")
    is_metal = face.strength is not None
    return of_solid(face) * (0.5 if is_metal else 0.15)


def of_bond_to_core(core: Fill) -> BondStrengths:
    """A sound bond outlasts a light core. Beside a dense core, the adhesive may go first."""
    strengths = of_fill(core)
    return BondStrengths(
        np.minimum(strengths.shear, _WEAK_ADHESIVE), np.minimum(strengths.tension, _WEAK_ADHESIVE)
    )


def of_bond_to_potting(potting: Potting) -> BondStrengths:
    """The potting is the adhesive, and holds to an insert less well than to itself."""
    tension = np.minimum(0.75 * of_potting(potting), _WEAK_INSERT_BOND)
    return BondStrengths(tension / 2, tension)
