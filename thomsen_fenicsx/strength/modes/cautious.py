"""Cautious strengths, for the screens of modes whose own strength the case lacks. They are in MPa.

Each lies below the usual values of its kind, and follows from what the case does give.
docs/theory/failure.md lists them with their reasons. Numbers may be arrays of samples.
"""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import Number
from thomsen_fenicsx.case.fills import Fill, Potting
from thomsen_fenicsx.case.parts import HardPoint
from thomsen_fenicsx.case.ply import Ply
from thomsen_fenicsx.case.sheets import Face, Isotropic
from thomsen_fenicsx.material.laminate import Laminate

LARGEST_CELL = 9.6  # mm: 3/8 in, the largest in the library
_YIELD_STRAIN = 0.002
_SOFTEST_METAL = 150.0
_POTTING_STRAIN = 0.003
_FIBRE_STRAIN = 0.0015
_MATRIX_STRAIN = 0.003
_PLY_SHEAR_STRAIN = 0.007
_LAMINATE_BEARING = 250.0
_WEAK_ADHESIVE = 3.5  # between a face and the core
_WEAK_INSERT_BOND = 12.0  # in tension


class FillStrengths(NamedTuple):
    """The strengths of a core or a potting: in transverse shear, and through the thickness."""

    shear: Number
    tension: Number
    compression: Number


class BondStrengths(NamedTuple):
    """The strengths of a bond: along it, and across it."""

    shear: Number
    tension: Number


BOND_BETWEEN_SHEETS = BondStrengths(shear=_WEAK_INSERT_BOND / 2, tension=_WEAK_INSERT_BOND)


def _given_or(given: Number | None, cautious: Number) -> Number:
    """Give the case's own value, or the cautious one if the case has none."""
    return cautious if given is None else given


def fill_strengths(fill: Fill) -> FillStrengths:
    """Give all three strengths of a core or a potting, which must have that in shear.

    One that is not given is a cautious share of another. They are in MPa.
    """
    shear = fill.shear_strength
    assert shear is not None
    compression = _given_or(fill.compressive_strength, 0.7 * shear)
    # A honeycomb's walls buckle long before they tear. Balsa and dense foams may tear first.
    tension_share = 1.0 if fill.kind == "honeycomb" else 0.85
    tension = _given_or(fill.tensile_strength, tension_share * compression)
    return FillStrengths(shear=shear, tension=tension, compression=compression)


def potting_strength(potting: Potting | HardPoint) -> Number:
    """Give a block's strength for von Mises: its own, or from its shear strength or its E."""
    if potting.strength is None and potting.shear_strength is not None:
        return math.sqrt(3) * potting.shear_strength
    from_modulus = _POTTING_STRAIN * potting.E
    if isinstance(potting, HardPoint):  # which may be a metal
        from_modulus = min(_YIELD_STRAIN * potting.E, _SOFTEST_METAL)
    return _given_or(potting.strength, from_modulus)


def solid_strength(solid: Isotropic) -> Number:
    """Give the least in-plane strength in MPa of a sheet without plies, or of an insert.

    With only one of the tensile and compressive strengths, it is half of that. With none, it is a
    cautious yield stress from the modulus.
    """
    if solid.strength is not None:
        return solid.strength
    pair = (getattr(solid, key, None) for key in ("tensile_strength", "compressive_strength"))
    match [strength for strength in pair if strength is not None]:
        case [tension, compression]:
            return np.minimum(tension, compression)
        case [only_one]:
            return only_one / 2
    assert solid.E is not None
    return np.minimum(_YIELD_STRAIN * solid.E, _SOFTEST_METAL)


def ply_with_strengths(ply: Ply) -> Ply:
    """Give a copy of a ply whose missing strengths are cautious strains times its moduli.

    Where one of a tensile and compressive pair is lacking, both are lowered. Tsai-Wu's surface
    would otherwise shift, and grow on its other side.
    """
    strengths = {"S": _given_or(ply.S, _PLY_SHEAR_STRAIN * ply.G12)}
    cautious_by_pair = {("Xt", "Xc"): _FIBRE_STRAIN * ply.E1, ("Yt", "Yc"): _MATRIX_STRAIN * ply.E2}
    for keys, cautious_strength in cautious_by_pair.items():
        tension, compression = (getattr(ply, key) for key in keys)
        if tension is None or compression is None:
            known_strength = _given_or(tension, _given_or(compression, cautious_strength))
            least = np.minimum(cautious_strength, known_strength)
            strengths |= dict.fromkeys(keys, least)
    return ply.model_copy(update=strengths)


def _weakest_ply(laminate: Laminate[Ply], key: str) -> Number:
    """Give the least value of one strength, such as "Xc", among a laminate's materials."""
    strengths = (getattr(ply_with_strengths(ply), key) for ply in laminate.materials.values())
    return functools.reduce(np.minimum, strengths)


def bearing_strength(face: Face) -> Number:
    """Give a cautious bearing strength for the edge of a hole in a face."""
    if laminate := face.laminate:
        return np.minimum(_weakest_ply(laminate, "Xc") / 3, _LAMINATE_BEARING)
    is_metal = face.strength is not None  # one strength, for both tension and compression
    return solid_strength(face) * (1.0 if is_metal else 0.5)


def punch_strength(face: Face) -> Number:
    """Give a cautious shear strength through the thickness of a face."""
    if laminate := face.laminate:
        return 0.8 * _weakest_ply(laminate, "S")
    is_metal = face.strength is not None  # one strength, for both tension and compression
    return solid_strength(face) * (0.5 if is_metal else 0.15)


def bond_to_core(core: Fill) -> BondStrengths:
    """Give cautious strengths for a bond to a core that has a shear strength.

    A sound bond outlasts a light core. Beside a dense core, the adhesive may go first.
    """
    strengths = fill_strengths(core)
    return BondStrengths(
        shear=np.minimum(strengths.shear, _WEAK_ADHESIVE),
        tension=np.minimum(strengths.tension, _WEAK_ADHESIVE),
    )


def bond_to_potting(potting: Potting | HardPoint) -> BondStrengths:
    """Give cautious strengths for a bond to a potting, or to a solid hard point.

    The potting is the adhesive, and holds to an insert less well than to itself.
    """
    tension = np.minimum(0.75 * potting_strength(potting), _WEAK_INSERT_BOND)
    return BondStrengths(shear=tension / 2, tension=tension)
