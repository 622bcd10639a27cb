"""The layers' materials in cylindrical axes: their averages, and how they vary with theta.

A law is the matrix [C, -t], which gives the six stresses from the six strains and the change of
temperature. C is the stiffness in MPa, and t the thermal stress in MPa per K.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.material.laminate import stress_rotation
from thomsen_fenicsx.models.extended.directional.forms import LAW_SHAPE
from thomsen_fenicsx.models.extended.layers import Layers
from thomsen_fenicsx.section.fourier import FourierBasis
from thomsen_fenicsx.section.rings import SHEETS, Layer
from thomsen_fenicsx.section.solids import (
    IN_PLANE,
    TRANSVERSE_SHEARS,
    UNIT_EXPANSION,
    ZZ,
    Lamina,
    Solid,
    averaged_stiffness,
    laminae,
    solid_of_layer,
)

MATERIAL_TERMS = FourierBasis(highest=4, step=2)  # a law varies with 2 theta and 4 theta only
_ROUND_OFF = 1e-12


class Slice(NamedTuple):
    """A ply, or the whole thickness of any other material, within one layer.

    Attributes:
        low, high: Its surfaces, from -1 at the layer's bottom to 1 at its top.
        angle: That of its fibres, in rad from +x. A honeycomb's L direction has 0.
    """

    low: float
    high: float
    angle: float


class Filling(NamedTuple):
    """One material in one layer, with the rings in which it fills that layer.

    Attributes:
        layer: The layer's index.
        rings: The indices of those rings.
        slices: Its plies in this layer, or one slice if it has no plies.
        averaged: Its law, averaged over all directions.
        departure: [term, stress, cause]: what its true law adds to that, as a series in
            `MATERIAL_TERMS` of the angle from a slice's own direction.
    """

    layer: int
    rings: list[int]
    slices: list[Slice]
    averaged: FloatArray
    departure: FloatArray

    def law(self, piece: Slice, theta: FloatArray) -> FloatArray:
        """Give one slice's true law in cylindrical axes, as [angle, stress, cause]."""
        terms = MATERIAL_TERMS.at(theta - piece.angle)
        return self.averaged + np.tensordot(terms, self.departure, 1)


def to_cylindrical(theta: FloatArray) -> FloatArray:
    """Give [angle, 6, 6]: from the stresses in the axes x and y to those in r and theta."""
    rotation = np.zeros((len(theta), 6, 6))
    rotation[:, IN_PLANE, IN_PLANE] = stress_rotation(np.degrees(theta))
    rotation[:, ZZ, ZZ] = 1.0
    c, s = np.cos(theta), np.sin(theta)
    rotation[:, TRANSVERSE_SHEARS, TRANSVERSE_SHEARS] = np.moveaxis(
        np.array([[c, s], [-s, c]]), -1, 0
    )
    return rotation


def _averaged_law(material: Layer) -> FloatArray:
    """Give the law of a material that is averaged over all directions."""
    stiffness = averaged_stiffness(material)
    thermal_stress = stiffness @ UNIT_EXPANSION * (material.expansion or 0.0)
    return np.column_stack([stiffness, -thermal_stress])


def _departure(solid: Solid, averaged: FloatArray) -> FloatArray:
    """Give a solid's law in cylindrical axes less the `averaged` one, in `MATERIAL_TERMS`."""
    rotation = to_cylindrical(MATERIAL_TERMS.angles)
    stiffness = rotation @ solid.stiffness @ rotation.mT
    thermal_stress = rotation @ np.array(solid.thermal_stress)
    laws = np.concatenate([stiffness, -thermal_stress[..., None]], axis=-1)
    departure = np.tensordot(MATERIAL_TERMS.from_values, laws - averaged, 1)
    is_round_off = abs(departure) <= _ROUND_OFF * abs(laws).max(axis=(0, 1))
    return np.where(is_round_off, 0.0, departure)


def _plies_between(layers: Layers, material: Layer, low: float, high: float) -> list[Lamina]:
    """List a material's plies that lie between two heights. Only a laminate has any."""
    if material.part not in SHEETS or material.is_film:
        return []
    tolerance = 1e-6 * (high - low)
    return [
        lamina
        for lamina in laminae(layers.case.joint, material.part)
        if lamina.ply and lamina.low < high - tolerance and lamina.high > low + tolerance
    ]


def _filling(layers: Layers, layer: int, material: Layer, rings: list[int]) -> Filling:
    """Describe one material in one layer. All the plies of a layer are of one kind."""
    low, high = layers.levels[layer : layer + 2]
    plies = _plies_between(layers, material, float(low), float(high))
    slices = [Slice(low=-1.0, high=1.0, angle=0.0)]
    ply_along_x = None
    if plies:
        ply_along_x = plies[0]._replace(angle=0.0)
        slices = []
        for ply in sorted(plies, key=lambda ply: ply.low):
            ends = (2 * np.array([ply.low, ply.high]) - low - high) / (high - low)
            bottom, top = ends.clip(-1, 1).tolist()
            slices.append(Slice(low=bottom, high=top, angle=math.radians(ply.angle)))
    averaged = _averaged_law(material)
    solid = solid_of_layer(layers.case.joint, material, ply_along_x)
    return Filling(layer, rings, slices, averaged, departure=_departure(solid, averaged))


def fillings(layers: Layers) -> Iterator[Filling]:
    """Yield each part that lies in each layer of a section, from the lowest layer upwards."""
    for layer in range(len(layers.degrees)):
        material_of_part: dict[str, Layer] = {}
        rings_of_part: dict[str, list[int]] = {}
        for ring, materials in enumerate(layers.materials):
            if material := materials[layer]:
                material_of_part[material.part] = material
                rings_of_part.setdefault(material.part, []).append(ring)
        for part, material in material_of_part.items():
            yield _filling(layers, layer, material, rings_of_part[part])


def ply_levels(layers: Layers, materials: Sequence[Filling]) -> FloatArray:
    """Give the heights in mm of the surfaces of all layers and plies, in rising order."""
    surfaces = np.array(layers.levels)
    between_plies = [
        np.interp(piece.low, [-1, 1], surfaces[filling.layer : filling.layer + 2])
        for filling in materials
        for piece in filling.slices[1:]
    ]
    return np.unique([*surfaces, *between_plies])


def laws_by_ring(layers: Layers, rings: list[int], law: FloatArray) -> FloatArray:
    """Give laws [ring, stress, cause] that are this one in the listed rings, and else zero."""
    laws = np.zeros((len(layers.section), *LAW_SHAPE))
    laws[rings] = law
    return laws
