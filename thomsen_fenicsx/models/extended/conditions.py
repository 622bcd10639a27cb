"""The boundary conditions and the loads at the two ends of the radius.

Arrays are [sample, amplitude, component], for the one node at an end. For a single case there is
no axis of samples, and masks never have one.
"""

from __future__ import annotations

import itertools
import math

import numpy as np

from thomsen_fenicsx.arrays import BoolArray, FloatArray
from thomsen_fenicsx.case.loads import Load
from thomsen_fenicsx.models.extended.layers import Layers
from thomsen_fenicsx.section import supports
from thomsen_fenicsx.section.harmonics import AXIAL, Harmonic, bore_shear

INNER, OUTER = 0, -1  # each indexes its ring, and its node


class Ends:
    """The conditions of one harmonic at the INNER end (bore or axis) and the OUTER end (support).

    With `samples`, the arrays of numbers have an axis of samples even if nothing varies.
    """

    def __init__(self, layers: Layers, harmonic: Harmonic, samples: bool = False) -> None:
        """Prepare one harmonic's conditions at the inner and outer ends of the radius.

        A node's unknowns are [amplitude, component]. The amplitudes are the displacements of the
        layers' surfaces, and of the higher polynomials (bubbles) between them. With `samples`,
        arrays have an axis for the samples of a study even if nothing varies.
        """
        self._layers = layers
        self._case = layers.case
        self._harmonic = harmonic
        self._components = supports.components(harmonic)
        self._heights = np.array(np.broadcast_arrays(*layers.levels))  # [surface, sample]
        if samples and self._heights.ndim == 1:
            self._heights = self._heights.reshape(-1, 1)
        # Each surface's place among the amplitudes. A layer's bubbles lie between two of these.
        self._surfaces = list(itertools.accumulate(layers.degrees, initial=0))
        self._shape = (self._surfaces[-1] + 1, len(self._components))

    def _without_bubbles(self, at_surfaces: FloatArray) -> FloatArray:
        """Give a node's unknowns, [sample, amplitude, component], if each layer moves linearly.

        `at_surfaces` is the displacement of the layers' surfaces, [surface, sample, component]. The
        amplitudes of the higher polynomials (bubbles) between those stay zero.
        """
        values = np.zeros((*at_surfaces.shape[1:-1], *self._shape))
        values[..., self._surfaces, :] = np.moveaxis(at_surfaces, 0, -2)
        return values

    def has_material(self, ring: int) -> BoolArray:
        """Mask those of a node's unknowns, [amplitude, component], that move material in a ring.

        A layer's amplitudes run from that of its bottom surface to that of its top. A layer may be
        empty in some rings of the section, as it is beside a doubler.
        """
        mask = np.zeros(self._shape, dtype=bool)
        for layer, (bottom, top) in enumerate(itertools.pairwise(self._surfaces)):
            if self._layers.materials[ring][layer]:
                mask[bottom : top + 1] = True
        return mask

    def fixed(self, end: int) -> BoolArray:
        """Mask the unknowns at one end of the radius that are prescribed, or follow a rigid insert.

        `end` is INNER or OUTER, and the mask is [amplitude through the thickness, component].
        """
        components_by_place = supports.dirichlet_components(self._case, self._harmonic)
        mask = self.has_material(end)
        if end == INNER:
            place = "axis" if self._case.insert.kind == "potted" else "bore"
        elif "corner" in components_by_place:  # a free panel is pinned on its lowest surface only
            place = "corner"
            lowest_surface = mask[:, 0].argmax()
            mask[lowest_surface + 1 :] = False
        else:
            place = "support"
        return mask & [name in components_by_place[place] for name in self._components]

    def rigid_motions(self, end: int) -> list[FloatArray]:
        """Give the fixed unknowns' unit rigid motions at the INNER or OUTER end of the radius.

        There is one for each of the harmonic's loads on the insert, which does work with that load.
        """
        r = self._case.inner_radius if end == INNER else self._case.panel.radius
        motions = supports.rigid_motions(self._case, self._harmonic, r, self._heights)
        return [self._without_bubbles(motion) * self.fixed(end) for motion in motions]

    def prescribed(self, end: int, load: Load) -> FloatArray:
        """Give the values, in mm, of the fixed unknowns at the INNER or OUTER end of the radius.

        Only thermal expansion moves them, and only in the axisymmetric harmonic.
        """
        if self._harmonic is not AXIAL:
            return np.zeros(self._shape)
        if end == INNER:
            per_kelvin = supports.insert_expansion(self._case, self._heights)
        else:
            per_kelvin = supports.edge_expansion(self._layers.section[OUTER], self._heights)
        at_surfaces = np.asarray(load.temperature_change)[..., None] * per_kelvin
        return self._without_bubbles(at_surfaces) * self.fixed(end)

    def bore_forces(self, load: Load) -> FloatArray:
        """Give the nodal forces, in N, of a uniform axial shear on the wall of the insert's hole.

        They are [amplitude through the thickness, component], and zero unless the joint is
        "uniform-shear". A layer's amplitudes are those of its bottom surface, of its higher
        polynomials (bubbles), and of its top surface.
        """
        forces = np.zeros(self._shape)
        if self._case.insert.joint != "uniform-shear" or self._harmonic is not AXIAL:
            return forces
        per_height = 2 * math.pi * self._case.inner_radius * bore_shear(self._case, load)
        axial = self._components.index("z")
        for layer, (bottom, top) in enumerate(itertools.pairwise(self._surfaces)):
            if self._layers.materials[INNER][layer]:
                # Each amplitude takes the mean of its function through the layer. Of the bubbles
                # only the first, P2 - P0, has a mean, which is -1.
                means = np.zeros(self._shape)
                means[[bottom, bottom + 1, top], axial] = 0.5, -1, 0.5
                on_layer = per_height * self._layers.thicknesses[layer]
                forces = forces + np.multiply.outer(on_layer, means)
        return forces
