"""A section as layers that run through all its rings. Numbers may be arrays of samples."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Sequence

import numpy as np

from thomsen_fenicsx.arrays import BoolArray, Number
from thomsen_fenicsx.case.loads import Load
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.models.expression import Expr
from thomsen_fenicsx.models.extended.forms import Properties, amplitudes
from thomsen_fenicsx.section.bands import surface_tractions
from thomsen_fenicsx.section.degrees import layer_degree
from thomsen_fenicsx.section.grading import Span
from thomsen_fenicsx.section.harmonics import AXIAL, Harmonic, Traction
from thomsen_fenicsx.section.rings import Layer, Ring, levels
from thomsen_fenicsx.section.sample_choices import same_in_all_samples
from thomsen_fenicsx.section.supports import components

_GROWTH = 0.5
_COARSE_GROWTH = 0.8
_NO_MODULI = (0.0,) * 5


def layer_slots(degrees: Sequence[int], harmonic: Harmonic) -> list[slice]:
    """Give the slice of a node's unknowns that belongs to each layer, from the layers' degrees.

    A layer has degree + 1 amplitudes through its thickness, each with the harmonic's displacement
    components. Neighbours share the amplitude of the surface between them, so the slices overlap.
    """
    component_count = len(components(harmonic))
    amplitude_of_surface = itertools.accumulate(degrees, initial=0)
    return [
        slice(component_count * bottom, component_count * (top + 1))
        for bottom, top in itertools.pairwise(amplitude_of_surface)
    ]


def _amplitude_names(degrees: Sequence[int]) -> list[str]:
    """Name a node's amplitudes upwards: "surface0", "layer0_bubble2", ..., "surface1", ...

    `degrees` has each layer's polynomial degree. Its bubbles are its polynomials of order two and
    more, which vanish on both its surfaces.
    """
    names = ["surface0"]
    for layer, degree in enumerate(degrees):
        names += [f"layer{layer}_bubble{order}" for order in range(2, degree + 1)]
        names.append(f"surface{layer + 1}")
    return names


def _material_at(ring: Ring, height: Number) -> Layer | None:
    """Give the layer of a ring of the section that holds this height, or None if there is none."""
    for material in ring.layers:
        # Heights may be arrays of samples. This raises if the samples disagree.
        if same_in_all_samples((material.low < height) & (height < material.high)):
            return material
    return None


def _free_strain(material: Layer | None, temperature_change: Number) -> Number:
    """Give the strain by which a material would expand if it were free."""
    if material is None or material.expansion is None:
        return 0.0
    return material.expansion * temperature_change


class Layers:
    """The section, cut at every height where some ring changes its material.

    So a layer may be empty in some rings, as it is beside a doubler.

    Args:
        case: The round case.
        section: Its rings.
        is_coarse: Use low degrees and long cells, which are good for deflections, but not for the
            stresses at corners.

    Attributes:
        levels: The heights of the layers' surfaces, upwards, in mm.
        thicknesses: Of each layer, in mm.
        materials: [ring][layer]: what fills it, or None.
        degrees: The degree of each layer's polynomials through its thickness.
    """

    def __init__(self, case: Case, section: tuple[Ring, ...], is_coarse: bool = False) -> None:
        """Cut the rings of a section at every height where one of them changes its material.

        Each resulting layer gets a thickness, a material in each ring (or None), and a polynomial
        degree through it, which is lower with `is_coarse`.
        """
        self.case = case
        self.section = section
        self._is_coarse = is_coarse
        self.levels = levels(section)  # the heights of the cuts, rising
        bounds = list(itertools.pairwise(self.levels))
        self.thicknesses = [high - low for low, high in bounds]
        self.materials = [
            [_material_at(ring, (low + high) / 2) for low, high in bounds] for ring in section
        ]
        joint, span = case.joint, case.span
        self.degrees = tuple(
            layer_degree(joint, low, high, span=span, is_coarse=is_coarse) for low, high in bounds
        )

    @property
    def _thinner_face(self) -> Number:
        """The thickness of the thinner face, in mm."""
        return np.minimum(self.case.top_face.thickness, self.case.bottom_face.thickness)

    @functools.cached_property
    def is_solid(self) -> BoolArray:
        """[ring, layer]: whether there is material."""
        return np.array([[material is not None for material in row] for row in self.materials])

    @functools.cached_property
    def properties(self) -> list[list[Properties]]:
        """[ring][layer]: the thickness and the moduli, which are zero where a layer is empty."""
        return [
            [
                Properties._make((thickness, *(material.law.stiffness if material else _NO_MODULI)))
                for thickness, material in zip(self.thicknesses, materials, strict=True)
            ]
            for materials in self.materials
        ]

    def loads(self, load: Load, harmonic: Harmonic) -> list[list[list[Number]]]:
        """Give [ring][layer][number]: the thermal strain, the top's traction, then the bottom's.

        A ring's surface tractions act on the highest and the lowest layer that has material there.
        `forms.Loads.from_row` reads each row.
        """
        temperature_change = load.temperature_change if harmonic is AXIAL else 0.0
        no_traction = Traction()
        ring_tractions = surface_tractions(self.case, self.section, load, harmonic)
        loads_by_ring = []
        for materials, tractions in zip(self.materials, ring_tractions, strict=True):
            on_top, on_bottom = itertools.batched(tractions, len(Traction._fields))
            filled_layers = [layer for layer, material in enumerate(materials) if material]
            loads_by_ring.append(
                [
                    [
                        _free_strain(material, temperature_change),
                        *(on_top if layer == filled_layers[-1] else no_traction),
                        *(on_bottom if layer == filled_layers[0] else no_traction),
                    ]
                    for layer, material in enumerate(materials)
                ]
            )
        return loads_by_ring

    def spans(self, first_share: Number = 1.0, growth: float = _GROWTH) -> list[Span]:
        """Give the grading of each ring's radial cells: their sizes at its edges, and their growth.

        Cells start at half the thinner face's thickness, kept within limits that the core's
        thickness sets, times `first_share`. They gain `growth` in length per unit of distance from
        the edge.
        """
        if self._is_coarse:
            return [self._coarse_span(ring) for ring in self.section]
        core_thickness = self.case.core.thickness
        edge_cell_size = (
            np.clip(self._thinner_face / 2, core_thickness / 500, core_thickness / 50) * first_share
        )
        spans = []
        for ring in self.section:
            # Radii may be arrays of samples. This raises if the samples disagree.
            has_inner_edge = same_in_all_samples(ring.inner > 0)
            inner_size = (
                np.minimum(edge_cell_size, _GROWTH * ring.inner)
                if has_inner_edge
                else ring.outer / 2
            )
            spans.append(Span(ring.inner, ring.outer, inner_size, edge_cell_size, growth))
        return spans

    def _coarse_span(self, ring: Ring) -> Span:
        """Give a coarse grading of a ring's radial cells: their sizes at its edges, and growth.

        Cells are finest in rings that are filled with core, which yields at their edges, and long
        on the axis and at the panel's edge.
        """
        core_thickness = self.case.core.thickness
        size = float(np.clip(2 * self._thinner_face, core_thickness / 80, core_thickness / 20))
        size = min(size, self.case.potting_radius / 10)
        is_all_core = all(material.part.startswith("core") for material in ring.fill)
        if not is_all_core:
            size *= 4
        inner_size = np.minimum(size, ring.inner) if ring.inner > 0 else ring.outer
        outer_size = ring.outer / 3 if ring is self.section[-1] else size
        return Span(ring.inner, ring.outer, inner_size, outer_size, _COARSE_GROWTH)


def named_displacements(
    unknowns: Sequence[Expr], degrees: Sequence[int], harmonic: Harmonic
) -> dict[str, Expr]:
    """Name the displacements in a node's unknowns, as in "u_z_surface0" or "u_r_layer0_bubble2".

    `degrees` has each layer's polynomial degree. A `meridional` harmonic moves in the r-z plane.
    """
    named = {}
    for name, u in zip(_amplitude_names(degrees), amplitudes(unknowns, harmonic), strict=True):
        if harmonic.meridional:
            named[f"u_r_{name}"] = u.r
            named[f"u_z_{name}"] = u.z
        if harmonic.hoop:
            named[f"u_theta_{name}"] = u.theta
    return named
