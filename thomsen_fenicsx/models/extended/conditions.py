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
        """Store the heights of the layers' surfaces, and the index of each among a node's unknowns.

        Those unknowns are [amplitude, displacement component of `harmonic`]. Upwards, the
        amplitudes are those of a surface, of the next layer's higher polynomials (degree - 1 of
        them), of the next surface, and so on. `samples` is a flag: if true, the heights get a
        second axis, for the samples of a study, even if they do not vary.
        """
        self._layers = layers
        self._case = layers.case
        self._harmonic = harmonic
        self._components = supports.components(harmonic)
        heights = layers.levels  # each is a number, or an array of samples
        self._surface_heights = np.array(np.broadcast_arrays(*heights))  # [surface, sample]
        needs_sample_axis = samples and self._surface_heights.ndim == 1
        if needs_sample_axis:
            self._surface_heights = self._surface_heights.reshape(-1, 1)
        self._amplitude_of_surface = list(itertools.accumulate(layers.degrees, initial=0))
        amplitude_count = self._amplitude_of_surface[-1] + 1
        self._node_shape = (amplitude_count, len(self._components))

    def _unknowns_from_surfaces(self, at_surfaces: FloatArray) -> FloatArray:
        """Give a node's unknowns, [sample, amplitude, component], if each layer moves linearly.

        `at_surfaces` is the displacement of the layers' surfaces, [surface, sample, component]. The
        amplitudes of the higher polynomials (bubbles) between those stay zero.
        """
        values = np.zeros((*at_surfaces.shape[1:-1], *self._node_shape))
        values[..., self._amplitude_of_surface, :] = np.moveaxis(at_surfaces, 0, -2)
        return values

    def has_material(self, ring: int) -> BoolArray:
        """Mask those of a node's unknowns, [amplitude, component], that move material in a ring.

        A layer's amplitudes run from that of its bottom surface to that of its top. A layer may be
        empty in some rings of the section, as it is beside a doubler.
        """
        mask = np.zeros(self._node_shape, dtype=bool)
        for layer, (bottom, top) in enumerate(itertools.pairwise(self._amplitude_of_surface)):
            if self._layers.materials[ring][layer] is not None:
                mask[bottom : top + 1] = True
        return mask

    def fixed(self, end: int) -> BoolArray:
        """Mask the unknowns at one end of the radius that are prescribed, or follow a rigid insert.

        `end` is INNER or OUTER, and the mask is [amplitude through the thickness, component].
        """
        fixed_by_boundary = supports.dirichlet_components(self._case, self._harmonic)
        mask = self.has_material(ring=end)  # INNER and OUTER also index the first and last ring
        if end == INNER:
            boundary = "axis" if self._case.insert.kind == "potted" else "bore"
        elif "corner" in fixed_by_boundary:  # a free panel is pinned on its lowest surface only
            boundary = "corner"
            lowest_surface = mask[:, 0].argmax()
            mask[lowest_surface + 1 :] = False
        else:
            boundary = "support"
        return mask & [name in fixed_by_boundary[boundary] for name in self._components]

    def rigid_motions(self, end: int) -> list[FloatArray]:
        """Give the fixed unknowns' unit rigid motions at the INNER or OUTER end of the radius.

        There is one for each of the harmonic's loads on the insert, which does work with that load.
        """
        r = self._case.inner_radius if end == INNER else self._case.panel.radius
        motions = supports.rigid_motions(self._case, self._harmonic, r, self._surface_heights)
        return [self._unknowns_from_surfaces(motion) * self.fixed(end) for motion in motions]

    def prescribed(self, end: int, load: Load) -> FloatArray:
        """Give the values, in mm, of the fixed unknowns at the INNER or OUTER end of the radius.

        Only thermal expansion moves them, and only in the axisymmetric harmonic.
        """
        if self._harmonic is not AXIAL:
            return np.zeros(self._node_shape)
        if end == INNER:
            per_kelvin = supports.insert_expansion(self._case, self._surface_heights)
        else:
            per_kelvin = supports.edge_expansion(self._layers.section[OUTER], self._surface_heights)
        at_surfaces = np.asarray(load.temperature_change)[..., None] * per_kelvin
        return self._unknowns_from_surfaces(at_surfaces) * self.fixed(end)

    def bore_forces(self, load: Load) -> FloatArray:
        """Give the nodal forces, in N, of a uniform axial shear on the wall of the insert's hole.

        They are [amplitude through the thickness, component], and zero unless the joint is
        "uniform-shear". A layer's amplitudes are those of its bottom surface, of its higher
        polynomials (bubbles), and of its top surface.
        """
        forces = np.zeros(self._node_shape)
        if self._case.insert.joint != "uniform-shear" or self._harmonic is not AXIAL:
            return forces
        force_per_height = 2 * math.pi * self._case.inner_radius * bore_shear(self._case, load)
        z_component = self._components.index("z")
        for layer, (bottom, top) in enumerate(itertools.pairwise(self._amplitude_of_surface)):
            if self._layers.materials[INNER][layer] is not None:
                # Each amplitude takes the mean of its function through the layer. Of the bubbles
                # only the first, P2 - P0, has a mean, which is -1.
                means = np.zeros(self._node_shape)
                means[[bottom, bottom + 1, top], z_component] = 0.5, -1, 0.5
                force_on_layer = force_per_height * self._layers.thicknesses[layer]
                forces = forces + np.multiply.outer(force_on_layer, means)
        return forces
