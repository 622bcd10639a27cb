"""The r-z section of a joint, as rings of stacked layers. z is from the core's mid-plane.

Lengths are in mm, and numbers may be arrays of samples.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import Number
from thomsen_fenicsx.case.joint import SIDES as SIDES, Joint
from thomsen_fenicsx.case.parts import Plate
from thomsen_fenicsx.case.rules import SAME_LENGTH
from thomsen_fenicsx.case.sandwich import Sandwich
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.case.sheets import Doubler, Face
from thomsen_fenicsx.material.elastic import Elastic
from thomsen_fenicsx.section.sample_choices import same_in_all_samples, sorted_in_all_samples

PARTS = (
    "bottom_doubler",
    "bottom_face",
    "core",
    "core_patch",
    "potting",
    "insert",
    "top_face",
    "top_doubler",
)
SHEETS = ("top_face", "bottom_face", "top_doubler", "bottom_doubler")

_RIGID_MODULUS_RATIO = 1e3  # a rigid flange's modulus, over the top face's
# A plate slides on a film that passes on pressure and nothing else. These are shares of the plate's
# own thickness and modulus.
_FILM_THICKNESS_SHARE, _FILM_ACROSS, _FILM_ALONG = 1e-3, 1e-2, 1e-10


class Layer(NamedTuple):
    """One material between two heights.

    Attributes:
        part: The case's table that it comes from.
        low, high: The z of its underside and of its top.
        law: Its elastic law.
        expansion: Per K, if the case gives one.
        is_film: Whether it is the film on which a plate slides. It then has no plies.
    """

    part: str
    low: Number
    high: Number
    law: Elastic
    expansion: Number | None = None
    is_film: bool = False

    @property
    def thickness(self) -> Number:
        """The layer's thickness."""
        return self.high - self.low

    @property
    def middle(self) -> Number:
        """The z of the layer's mid-plane."""
        return (self.low + self.high) / 2


class Ring(NamedTuple):
    """A span of radius with one stack of layers, listed upwards.

    Attributes:
        inner, outer: Its radii.
        bottom, top: The layers of the two plates. A potted insert is a top plate.
        fill: The layers between those.
    """

    inner: Number
    outer: Number
    bottom: tuple[Layer, ...]
    fill: tuple[Layer, ...]
    top: tuple[Layer, ...]

    @property
    def layers(self) -> tuple[Layer, ...]:
        """All the ring's layers, upwards."""
        return self.bottom + self.fill + self.top

    @property
    def floor(self) -> Number:
        """The z at which the fill meets the bottom plate."""
        return self.fill[0].low

    @property
    def ceiling(self) -> Number:
        """The z at which the fill meets the top plate."""
        return self.fill[-1].high


def rings(case: Case) -> tuple[Ring, ...]:
    """Give the section of a round case, from its bore or its axis out to the panel's edge."""
    support = case.support_ring
    support_edges = (support.radius, support.radius + support.width) if support else ()
    return joint_rings(case.joint, case.panel.radius, support_edges)


def joint_rings(
    joint: Joint, outer_radius: Number = math.inf, more_edges: Sequence[Number] = ()
) -> tuple[Ring, ...]:
    """Cut a joint's r-z section into rings: annuli that each have one stack of layers.

    Args:
        joint: The joint, in its sandwich.
        outer_radius: Where the outermost ring ends. By default the sandwich has no outline.
        more_edges: Further radii at which a ring must end, such as those of a loaded band.
    """
    optional_discs = (joint.core_patch, joint.top_doubler, joint.bottom_doubler)
    radii = sorted_in_all_samples(
        [
            joint.inner_radius,
            joint.insert.radius,
            joint.potting_radius,
            outer_radius,
            joint.insert.stem_radius,
            *joint.washers.values(),
            *more_edges,
            *(disc.radius for disc in optional_discs if disc),
        ]
    )
    distinct_radii = [radii[0]]
    for previous, radius in itertools.pairwise(radii):
        if same_in_all_samples(previous < radius * (1 - SAME_LENGTH)):
            distinct_radii.append(radius)
    stacker = _LayerStacker(joint)
    return tuple(stacker.ring(inner, outer) for inner, outer in itertools.pairwise(distinct_radii))


def levels(section: tuple[Ring, ...]) -> list[Number]:
    """Give every height at which some layer of a section ends, upwards."""
    ends = (z for ring in section for layer in ring.layers for z in (layer.low, layer.high))
    # Most ends are the very same object as others, and arrays of samples are slow to sort.
    heights = sorted_in_all_samples({id(z): z for z in ends}.values())
    tolerance = SAME_LENGTH * (heights[-1] - heights[0])
    neighbours = itertools.pairwise(heights)
    return [
        heights[0],
        *(high for low, high in neighbours if same_in_all_samples(high - low > tolerance)),
    ]


def _strata(sheet: Face, part: str, low: Number, high: Number) -> list[Layer]:
    """Give the layers of a sheet between two heights, upwards.

    A laminate has one for each stratum: a run of neighbouring plies of one material.
    """
    laminate = sheet.laminate
    if laminate is None:
        return [Layer(part, low, high, sheet.law, sheet.expansion)]
    strata = laminate.strata  # from the outer surface inwards
    if part.startswith("top"):
        interfaces = [high - stratum.end for stratum in reversed(strata[:-1])]
        strata = strata[::-1]
    else:
        interfaces = [low + stratum.end for stratum in strata[:-1]]
    spans = itertools.pairwise([low, *interfaces, high])
    return [
        Layer(part, underside, top, stratum.ply.law, sheet.expansion_of(stratum.ply))
        for (underside, top), stratum in zip(spans, strata, strict=True)
    ]


def outer_sheet_layers(sheet: Doubler | Plate, part: str, sandwich: Sandwich) -> list[Layer]:
    """Give the layers of a doubler or a plate, upwards. The name of its `part` says on which face.

    One that is not bonded slides on a thin film, which is stiff across and very soft along itself.
    """
    is_on_top = part.startswith("top")
    surface = sandwich.top if is_on_top else sandwich.underside
    if is_on_top:
        layers = _strata(sheet, part, surface, surface + sheet.thickness)
    else:
        layers = _strata(sheet, part, surface - sheet.thickness, surface)
    if sheet.bonded:
        return layers
    assert sheet.E is not None
    modulus_across, modulus_along = _FILM_ACROSS * sheet.E, _FILM_ALONG * sheet.E
    film_law = Elastic(
        E=modulus_across,
        G=modulus_along,
        E_plane=modulus_along,
        nu=0.0,
        thomsen_C33=modulus_across,
    )
    # The film takes the place of a sliver of the layer that touches the face.
    if is_on_top:
        touching, *others = layers
        film_surface = surface + _FILM_THICKNESS_SHARE * touching.thickness
        return [
            touching._replace(high=film_surface, law=film_law, is_film=True),
            touching._replace(low=film_surface),
            *others,
        ]
    *others, touching = layers
    film_surface = surface - _FILM_THICKNESS_SHARE * touching.thickness
    return [
        *others,
        touching._replace(high=film_surface),
        touching._replace(low=film_surface, law=film_law, is_film=True),
    ]


class _LayerStacker:
    """Finds the layers that a joint has at any radius."""

    def __init__(self, joint: Joint) -> None:
        """Find the z in mm of the core's and the faces' surfaces, from the core's mid-plane."""
        self._joint = joint
        self._core_top = joint.core.thickness / 2
        self._core_bottom = -self._core_top
        self._top_surface = self._core_top + joint.top_face.thickness
        self._bottom_surface = self._core_bottom - joint.bottom_face.thickness
        self._tolerance = 2 * SAME_LENGTH * (self._top_surface - self._bottom_surface)
        self._laws: dict[str, Elastic] = {}

    def ring(self, inner: Number, outer: Number) -> Ring:
        """List the layers of the annulus between two radii, within which no part may end.

        They are grouped as the bottom plate, the fill between the plates, and the top plate. A
        potted insert, which has a `length`, belongs to the top plate.
        """
        insert = self._joint.insert
        r = (inner + outer) / 2
        bottom_doubler = self._doubler_layers("bottom", r)
        top_doubler = self._doubler_layers("top", r)
        is_in_insert = same_in_all_samples(r < insert.radius)
        top_z = self._top_surface
        if is_in_insert and not insert.is_bolted:  # the insert stands flush with a doubler
            top_z = self._top_surface + self._joint.insert_rise
            top_doubler = []
        if is_in_insert and insert.length is None:  # a through insert
            bottom_z: Number = self._bottom_surface
            if bottom_doubler and insert.is_rigid:  # which is flush with the bottom doubler too
                bottom_z = bottom_doubler[0].low
                bottom_doubler = []
            bottom = self._insert_layers(bottom_z, self._core_bottom, r)
            fill = self._insert_layers(self._core_bottom, self._core_top, r)
            top = self._insert_layers(self._core_top, top_z, r)
        else:
            bottom = self._sheet_layers("bottom_face", self._bottom_surface, self._core_bottom)
            if is_in_insert and insert.length is not None:
                top = self._insert_layers(self._top_surface - insert.length, top_z, r)
            else:
                top = self._sheet_layers("top_face", self._core_top, top_z)
            fill = self._fill_layers(top[0].low, r)
        return Ring(
            inner,
            outer,
            bottom=(*bottom_doubler, *bottom),
            fill=tuple(fill),
            top=(*top, *top_doubler),
        )

    def _layer(self, part: str, low: Number, high: Number) -> Layer:
        """Make a layer of one part's material. An insert with no modulus is made very stiff."""
        material = getattr(self._joint, part)
        if part not in self._laws:  # each part's elastic law is worked out once
            if material.E is None:
                self._laws[part] = Elastic.isotropic(
                    _RIGID_MODULUS_RATIO * self._joint.top_face.law.E, nu=0.3
                )
            else:
                self._laws[part] = material.law
        return Layer(part, low, high, self._laws[part], material.expansion)

    def _sheet_layers(self, part: str, low: Number, high: Number) -> list[Layer]:
        """Give the layers of a face between two heights, upwards."""
        sheet = getattr(self._joint, part)
        if sheet.layup is None:
            return [self._layer(part, low, high)]
        return _strata(sheet, part, low, high)

    def _doubler_layers(self, side: str, r: Number) -> list[Layer]:
        """Give the layers of the "top" or "bottom" doubler at a radius, upwards."""
        part = f"{side}_doubler"
        doubler = getattr(self._joint, part)
        if not doubler or same_in_all_samples(r > doubler.radius):
            return []
        return outer_sheet_layers(doubler, part, self._joint.sandwich)

    def _insert_layers(self, low: Number, high: Number, r: Number) -> list[Layer]:
        """Give the insert's layers between two heights at a radius. Potting fills a spool's groove.

        The flanges are measured from the insert's foot and from the top surface.
        """
        insert = self._joint.insert
        if insert.flange_thickness is None or same_in_all_samples(r < insert.stem_radius):
            return [self._layer("insert", low, high)]
        foot = self._bottom_surface if insert.length is None else self._top_surface - insert.length
        groove_low = foot + insert.flange_thickness
        groove_high = self._top_surface - insert.flange_thickness
        pieces: list[tuple[str, Number, Number]] = [
            ("insert", -np.inf, groove_low),
            ("potting", groove_low, groove_high),
            ("insert", groove_high, np.inf),
        ]
        layers = []
        for part, piece_low, piece_high in pieces:
            underside, top = np.maximum(piece_low, low), np.minimum(piece_high, high)
            if same_in_all_samples(top - underside > self._tolerance):
                layers.append(self._layer(part, underside, top))
        return layers

    def _fill_layers(self, fill_top: Number, r: Number) -> list[Layer]:
        """Give the core and the potting at a radius, from the bottom face up to the `fill_top`."""
        joint, core_bottom = self._joint, self._core_bottom
        is_patch = joint.core_patch and same_in_all_samples(r < joint.core_patch.radius)
        core_part = "core_patch" if is_patch else "core"
        if joint.potting and same_in_all_samples(r < joint.potting_radius):
            depth = joint.potting.depth
            potting_low = core_bottom if depth is None else self._top_surface - depth
            is_full_depth = same_in_all_samples(potting_low - core_bottom < self._tolerance)
            if is_full_depth:
                return [self._layer("potting", core_bottom, fill_top)]
            if same_in_all_samples(fill_top - potting_low > self._tolerance):
                return [
                    self._layer(core_part, core_bottom, potting_low),
                    self._layer("potting", potting_low, fill_top),
                ]
        return [self._layer(core_part, core_bottom, fill_top)]
