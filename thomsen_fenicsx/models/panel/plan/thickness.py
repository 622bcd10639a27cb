"""The displacement through the thickness: in each layer, its two surfaces and some bubbles.

A layer lies between two of `Stacks.levels`. The displacement is a sum of functions of z, each times
an amplitude that varies in plan. So a node's unknowns are [function, (x, y, z)].

The bubbles are P_m - P_(m-2) of Legendre's polynomials, as in the round model. They vanish on the
layer's surfaces, so leaving out the higher ones far from an insert keeps the displacement
continuous.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Sequence

import numpy as np
from numpy.polynomial import legendre

from thomsen_fenicsx.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from thomsen_fenicsx.models.panel.plan.mesh import PlanMesh
from thomsen_fenicsx.models.panel.plan.resolution import Resolution
from thomsen_fenicsx.models.panel.plan.stacks import Stacks
from thomsen_fenicsx.section.shear_filter import damping
from thomsen_fenicsx.section.solids import ANY_SHEET, XX, XY, XZ, YY, YZ, ZZ

X, Y, Z = range(3)  # the components of a displacement


def _strain_terms() -> FloatArray:
    """Mark the derivatives that add up to each strain, as [strain, derivative, component].

    The derivatives are in the order d/dz, d/dx, d/dy. That matches an amplitude's value, d/dx and
    d/dy, since the derivative along z acts on the function of z and takes the amplitude's value.
    """
    derivative_along = {Z: 0, X: 1, Y: 2}
    axes = {XX: (X, X), YY: (Y, Y), XY: (X, Y), ZZ: (Z, Z), XZ: (X, Z), YZ: (Y, Z)}
    terms = np.zeros((6, 3, 3))
    for strain, (first, second) in axes.items():
        terms[strain, derivative_along[first], second] = 1
        terms[strain, derivative_along[second], first] = 1
    return terms


_STRAIN_TERMS = _strain_terms()


def _legendre_series(degree: int) -> FloatArray:
    """Give a layer's shape functions in z as Legendre series: [Legendre polynomial, function].

    The first function is linear and 1 on the lower surface, and the last is 1 on the upper. The
    rest are the bubbles P_m - P_(m-2), which vanish on both.
    """
    series = np.eye(degree + 1, k=-1) - np.eye(degree + 1, k=1)
    series[:, [0, -1]] = 0.0
    series[:2, [0, -1]] = [[0.5, 0.5], [-0.5, 0.5]]
    return series


class Thickness:
    """The functions of z, for all the layers of a panel. Heights are in mm from the mid-plane.

    Attributes:
        levels: The heights of the layers' surfaces, rising.
        degrees: The polynomial degree of each layer.
        surfaces: The index of the function that belongs to each level. Bubbles lie in between.
        count: The number of functions.
    """

    def __init__(
        self, stacks: Stacks, resolution: Resolution, degrees: list[int] | None = None
    ) -> None:
        """Choose each layer's polynomial degree in z, and number the shape functions upwards.

        The layers' surfaces are at the heights `levels`. Each surface has one function, whose index
        is in `surfaces`, and each layer has degree - 1 more in between. Any `degrees` that
        are given replace the resolution's.
        """
        self._stacks = stacks
        self._resolution = resolution
        self._thermal_stresses = np.array([solid.thermal_stress for solid in stacks.solids])
        self.levels = stacks.levels
        self.degrees = degrees or [
            resolution.degree(low, high) for low, high in itertools.pairwise(self.levels)
        ]
        self.surfaces = np.cumsum([0, *self.degrees])
        self.count = int(self.surfaces[-1]) + 1
        half_core = stacks.case.core.thickness / 2
        self._core_bottom_function = self.surfaces[abs(self.levels + half_core).argmin()]
        self._core_top_function = self.surfaces[abs(self.levels - half_core).argmin()]

    def containing(self, stacks: Stacks, parts: Sequence[Thickness]) -> Thickness:
        """Give the functions for a panel's `stacks` that can represent those of all its `parts`."""
        middles = (stacks.levels[:-1] + stacks.levels[1:]) / 2
        degrees = [np.take(part.degrees, part.layer_at(middles)) for part in parts]
        return Thickness(stacks, self._resolution, np.max(degrees, axis=0).tolist())

    def layer_at(self, z: FloatArray) -> IntArray:
        """Give the index of the layer that holds each height."""
        return np.searchsorted(self.levels[1:-1], z)

    @functools.cached_property
    def _series(self) -> list[tuple[FloatArray, FloatArray]]:
        """For each layer, the Legendre series of its functions, and those of their d/dz."""
        of_values = map(_legendre_series, self.degrees)
        return [
            (values, legendre.legder(values, scl=2 / layer_thickness))
            for values, layer_thickness in zip(of_values, np.diff(self.levels), strict=True)
        ]

    def shapes(self, z: FloatArray, for_shear: bool = False) -> FloatArray:
        """Evaluate every through-thickness function, as [(value, d/dz), height, function].

        With `for_shear`, the highest Legendre terms are damped, which steadies the transverse
        shear.
        """
        shapes = np.zeros((2, len(z), self.count))
        layers = self.layer_at(z)
        for layer in np.unique(layers):
            low, high = self.levels[layer : layer + 2]
            degree = self.degrees[layer]
            in_layer = layers == layer
            functions = slice(self.surfaces[layer], self.surfaces[layer + 1] + 1)
            scaled_z = (2 * z[in_layer] - low - high) / (high - low)  # from -1 to 1
            for derivative, series in enumerate(self._series[layer]):
                if for_shear:
                    series = series * damping(degree)[: len(series), None]
                shapes[derivative, in_layer, functions] = legendre.legval(scaled_z, series).T
        # Outside the core, a surface carries along all that lies beyond it. So its function is the
        # sum of the surfaces' own functions, from the outermost in.
        from_bottom = self.surfaces[self.surfaces <= self._core_bottom_function]
        from_top = self.surfaces[self.surfaces >= self._core_top_function][::-1]
        for surface_functions in (from_bottom, from_top):
            shapes[..., surface_functions] = shapes[..., surface_functions].cumsum(axis=-1)
        return shapes

    def values_at(self, z: float) -> FloatArray:
        """Give the value of every function at one height, rounded so that zeros are exact."""
        values, _ = self.shapes(np.array([z]))
        return values[0].round(9)

    def quadrature(self, low: float, high: float) -> tuple[FloatArray, FloatArray]:
        """Give heights and weights that exactly integrate the product of two displacements.

        There is a Gauss rule on each slice of one material between the heights `low` and `high`.
        """
        slice_bounds = self._stacks.cuts
        tolerance = 1e-7 * (high - low)
        ends = np.array(
            [
                low,
                *slice_bounds[(slice_bounds > low + tolerance) & (slice_bounds < high - tolerance)],
                high,
            ]
        )
        layers = self.layer_at((ends[:-1] + ends[1:]) / 2)
        points, weights = legendre.leggauss(1 + max(self.degrees[layer] for layer in layers))
        half_slices = np.diff(ends)[:, None] / 2
        heights = ends[:-1, None] + half_slices * (points + 1)
        return heights.ravel(), (half_slices * weights).ravel()

    def _strain_factors(self, z: FloatArray) -> FloatArray:
        """Give what multiplies an amplitude's value, d/dx and d/dy in each strain at heights z.

        An amplitude is the field in plan that multiplies one through-thickness function. The shape
        is [strain, (value, d/dx, d/dy), point, function]. A value enters through the function's
        d/dz, and the transverse shears take damped functions.
        """
        values, slopes = self.shapes(z)
        damped_values, damped_slopes = self.shapes(z, for_shear=True)
        plain = [slopes, values, values]
        damped = [damped_slopes, damped_values, damped_values]
        return np.array([damped if strain in (XZ, YZ) else plain for strain in range(6)])

    def stress_operator(self, stack: IntArray, z: FloatArray) -> FloatArray:
        """Give the matrices from a point's gradients to its stress in MPa, at heights in one stack.

        `stack` has the index of the material in each slice of the thickness. The shape is [height,
        stress, gradient], where the gradients are the value, d/dx and d/dy of all a node's
        unknowns, and last the change of temperature.
        """
        material_indices = stack[self._stacks.slice_at(z)]
        moduli = np.array([self._stacks.solids[index].stiffness for index in material_indices])
        stress_terms = np.tensordot(moduli, _STRAIN_TERMS, 1)
        # p: point, s: stress, d: derivative, c: component, f: function
        operator = np.einsum("psdc,sdpf->psdfc", stress_terms, self._strain_factors(z))
        per_kelvin = -self._thermal_stresses[material_indices, :, None]
        return np.concatenate([operator.reshape(len(z), 6, -1), per_kelvin], axis=-1)

    def stresses_at(self, gradients: FloatArray, stacks: IntArray, z: FloatArray) -> FloatArray:
        """Compute the stress in MPa, as [stress, point], at points with the heights `z`.

        `gradients` is [point, gradient]: the value, d/dx and d/dy of all a node's unknowns, and
        last the change of temperature. `stacks` is [point, slice]: the index of the material in
        each slice of the thickness there.
        """
        temperature_changes = gradients[:, -1]
        amplitudes = gradients[:, :-1].reshape(len(z), 3, self.count, 3)
        # p: point, d: derivative, s and t: strain or stress, c: component
        derivatives = self._strain_factors(z).transpose(2, 1, 0, 3) @ amplitudes
        strains = np.einsum("sdc,pdsc->ps", _STRAIN_TERMS, derivatives)
        material_indices = stacks[np.arange(len(z)), self._stacks.slice_at(z)]
        moduli = np.array([solid.stiffness for solid in self._stacks.solids])[material_indices]
        thermal_stresses = self._thermal_stresses[material_indices].T * temperature_changes
        return np.einsum("pst,pt->sp", moduli, strains) - thermal_stresses

    def active_unknowns(self, mesh: PlanMesh) -> BoolArray:
        """Choose the unknowns that each node has, as a mask [node, function in z, (x, y, z)].

        A function belongs to a surface between layers, or is a bubble: a higher polynomial within a
        layer. In the core, surfaces are always active, and bubbles only near the sides that the
        mesh is graded towards, such as changes of material. Outside the core, a layer that is a
        plate adds only the in-plane motion of its outer surface, and one that is a solid has all
        its unknowns.
        """
        active = np.zeros((len(mesh.nodes), self.count, 3), dtype=bool)
        cuts = self._stacks.cuts
        layer_of_slice = self.layer_at((cuts[:-1] + cuts[1:]) / 2)
        for layer, (lower_function, upper_function) in enumerate(itertools.pairwise(self.surfaces)):
            low, high = self.levels[layer : layer + 2]
            bubbles = slice(lower_function + 1, upper_function)
            is_in_core = self._core_bottom_function <= lower_function < self._core_top_function
            if is_in_core:
                degrees = range(2, self.degrees[layer] + 1)
                reaches = [self._resolution.bubble_reaches(high - low, m) for m in degrees]
                active[:, [lower_function, upper_function]] = True
                active[:, bubbles] = mesh.distance_to_graded[:, None, None] < np.array(reaches)
                reaches_past_rim = [
                    [self._resolution.bubble_reach_in_far_field(high - low, m)] for m in degrees
                ]
                active[:, bubbles] |= mesh.distance_to_condensed[:, None, None] < reaches_past_rim
                continue
            # [cell tag, slice of this layer]: the index of the material, or 0 if there is none.
            materials = mesh.stack_table[:, layer_of_slice == layer]
            has_layer = materials.any(axis=1)[mesh.stack_tags]
            is_sheet = np.isin(self._stacks.parts[materials], ANY_SHEET).all(axis=1)
            is_solid = has_layer & (mesh.has_solid_sheets | ~is_sheet[mesh.stack_tags])
            is_solid &= not self._stacks.is_in_film((low + high) / 2)  # which only has to slip
            outer_function = upper_function if low > 0 else lower_function
            active[mesh.cells[has_layer], outer_function, :Z] = True
            active[mesh.cells[is_solid], outer_function, Z] = True
            active[mesh.cells[is_solid], bubbles] = True
        return active

    def unknowns_past_rim(self, distance: float) -> int:
        """Count the unknowns of a far field's node, `distance` mm from a condensed insert."""
        half_core = self._stacks.case.core.thickness / 2
        count = (
            3 + 4 + int(self._resolution.core_has_poisson)
        )  # the core's underside, and two plates
        for (low, high), degree in zip(itertools.pairwise(self.levels), self.degrees, strict=True):
            if abs(low + high) / 2 < half_core:
                reach = self._resolution.bubble_reach_in_far_field
                count += 3 + 3 * sum(distance < reach(high - low, m) for m in range(2, degree + 1))
        return count

    def unknowns_on_rim(self, clearance: float) -> BoolArray:
        """Choose the unknowns of a node on a disc's rim, as a mask [function in z, (x, y, z)].

        These must be the functions of the plain sandwich. The faces are plates. The core keeps the
        bubbles that the far field has at the rim's `clearance` from the insert, in mm. It always
        keeps the quadratic one, the only bubble on which a uniform stress does work.
        """
        on_rim = np.zeros((self.count, 3), dtype=bool)
        on_rim[self.surfaces, :Z] = True
        on_rim[[self._core_bottom_function, self._core_top_function]] = True
        core_thickness = self._stacks.case.core.thickness
        core_bubbles = range(self._core_bottom_function + 1, self._core_top_function)
        for degree, function in enumerate(core_bubbles, start=2):
            reach = self._resolution.bubble_reach_in_far_field(core_thickness, degree)
            on_rim[function] = degree == 2 or clearance < reach
        return on_rim

    def transfer_from(self, other: Thickness) -> FloatArray:
        """Express another set of functions of z in these, as [own function, other's function].

        The displacement is matched at each own level, and its slope along z by least squares in
        each own layer. That is exact for any function that these can represent. Beyond its own
        levels, the other set keeps its outermost values.
        """
        other_range = other.levels[[0, -1]]
        own_at_levels, _ = self.shapes(self.levels)
        others_at_levels, _ = other.shapes(self.levels.clip(*other_range))
        transfer = np.zeros((self.count, other.count))
        transfer[self.surfaces] = np.linalg.solve(own_at_levels[:, self.surfaces], others_at_levels)
        points, weights = legendre.leggauss(max(*self.degrees, *other.degrees))
        for layer, (low, high) in enumerate(itertools.pairwise(self.levels)):
            ends = np.unique([low, *other.levels.clip(low, high), high])
            half_lengths = np.diff(ends)[:, None] / 2
            z = (ends[:-1, None] + half_lengths * (points + 1)).ravel()
            z_weights = (half_lengths * weights).reshape(-1, 1)
            bubbles = slice(self.surfaces[layer] + 1, self.surfaces[layer + 1])
            own_slopes = self.shapes(z)[1][:, bubbles]
            other_slopes = other.shapes(z)[1] * (z == z.clip(*other_range))[:, None]
            # The bubbles' slopes are Legendre's polynomials, which are orthogonal.
            products = (z_weights * own_slopes).T @ other_slopes
            transfer[bubbles] = products / (z_weights * own_slopes**2).sum(axis=0)[:, None]
        transfer[abs(transfer) < 1e-13] = 0.0
        return transfer

    @functools.cached_property
    def _straight_lines(self) -> tuple[FloatArray, FloatArray]:
        """The amplitudes [function] of a displacement of 1 at all heights, and one of z - top."""
        values, _ = self.shapes(self.levels)
        below_top = self.levels - self._stacks.case.sandwich.top
        at_levels = np.column_stack([np.ones(len(self.levels)), below_top])
        amplitudes = np.zeros((self.count, 2))
        amplitudes[self.surfaces] = np.linalg.solve(values[:, self.surfaces], at_levels)
        unit_amplitudes, z = amplitudes.T
        return unit_amplitudes.round(), z

    def rigid_motions(self, offsets: ComplexArray) -> FloatArray:
        """Give the amplitudes of the six unit rigid motions, at points with these offsets in plan.

        The motions are ux, uy, uz, rx, ry and rz, about the point of the top surface that the
        offsets, x + iy, are measured from. The shape is [point, through-thickness function, (x, y,
        z), motion].
        """
        unit_amplitudes, z = self._straight_lines
        x = offsets.real[:, None] * unit_amplitudes
        y = offsets.imag[:, None] * unit_amplitudes

        about_x, about_y, about_z = 3, 4, 5
        motions = np.zeros((len(offsets), self.count, 3, 6))
        motions[..., :about_x] = unit_amplitudes[:, None, None] * np.eye(3)
        motions[..., Y, about_x] = -z
        motions[..., Z, about_x] = y
        motions[..., X, about_y] = z
        motions[..., Z, about_y] = -x
        motions[..., X, about_z] = -y
        motions[..., Y, about_z] = x
        return motions
