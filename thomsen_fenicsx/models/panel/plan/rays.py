"""Lines out from an insert, over all of the panel that is nearer to its potting than to another's.

Each ray crosses an r-z section, in which stresses are read as they are in a round panel.
"""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np
from scipy import sparse

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.errors import SolverError
from thomsen_fenicsx.models.panel.plan.geometry import SQUARE_CENTRE
from thomsen_fenicsx.models.panel.plan.mesh import PlanMesh
from thomsen_fenicsx.models.panel.plan.ray_directions import ray_angles, ray_lengths
from thomsen_fenicsx.models.panel.plan.stacks import Stacks
from thomsen_fenicsx.section.grading import Span, graded_nodes
from thomsen_fenicsx.section.region import distinct

_FIRST_INTERVAL = 1 / 8  # of a window's side, beside a change of stack
_INTERVAL_GROWTH = 0.3  # per unit distance from there
_INSET = 1e-5  # of a window's side: how far inside a stretch its ends are sampled
GAUSS = np.array([0.5 - 12**-0.5, 0.5 + 12**-0.5])  # the two Gauss points between 0 and 1


class Ray(NamedTuple):
    """One ray, cut into stretches that each have one stack. Radii are in mm from the insert's axis.

    Its samples are two Gauss points between each two `lines`, then the start of each stretch, and
    then the end of each stretch.
    """

    angle: float  # in rad from x
    ends: FloatArray  # the radii that bound the stretches
    stack_indices: IntArray  # of each stretch, in `Rays.stacks`
    lines: FloatArray  # the radii that bound the intervals of integration
    first_sample: int  # the index of its first sample among those of all the rays

    def sample_radii(self, window_side: float) -> FloatArray:
        """Give the radii, in mm, at which stresses are sampled along this radial line.

        First come two Gauss points in each interval between `lines`. Then come the start, and then
        the end, of each stretch of uniform section between `ends`. Those are moved inside it by a
        tiny share of `window_side`, the length over which stresses are averaged.
        """
        gauss_points = self.lines[:-1, None] + np.diff(self.lines)[:, None] * GAUSS
        inset = np.minimum(_INSET * window_side, np.diff(self.ends) / 4)
        return np.concatenate([gauss_points.ravel(), self.ends[:-1] + inset, self.ends[1:] - inset])


def _circle_crossings(stacks: Stacks, insert: int, direction: complex, length: float) -> FloatArray:
    """Give the rising radii at which a line from an insert starts, crosses any circle, and ends.

    The circles bound the rings of every insert. The line starts at its own insert's hole, or else
    on its axis, and runs along the complex unit `direction` to the radius `length`.
    """
    start_radius = stacks.radii[insert][0]  # that of the hole, or 0
    circle_centres = stacks.centres.repeat([len(radii) for radii in stacks.radii])
    offsets = (circle_centres - stacks.centres[insert]) / direction  # along the ray, and across it
    half_chords_squared = np.concatenate(stacks.radii) ** 2 - offsets.imag**2
    is_crossed = half_chords_squared > 0
    half_chords = np.sqrt(half_chords_squared[is_crossed])
    crossings = offsets.real[is_crossed] + np.array([-half_chords, half_chords])
    tolerance = 1e-5 * length
    on_ray = crossings[(crossings > start_radius + tolerance) & (crossings < length - tolerance)]
    # `distinct` merges values within 1e-9 of the scale that it is given, which is `tolerance` here.
    return distinct([start_radius, *on_ray, length], 1e9 * tolerance)


def _interval_radii(
    ends: FloatArray, window_side: float, face_thicknesses: FloatArray
) -> FloatArray:
    """Give the radii that divide a radial line into intervals, which are shortest at `ends`.

    `ends` are where the section changes, and `window_side` is the length over which stresses are
    averaged. There is also a division at each of the `face_thicknesses` from an end, since
    stresses that near to a corner are fitted with a straight line.
    """
    first_interval = _FIRST_INTERVAL * window_side
    spans = [
        Span(start, end, first_interval, first_interval, _INTERVAL_GROWTH)
        for start, end in itertools.pairwise(ends.tolist())
    ]
    graded_radii = graded_nodes(spans, [span.cells() for span in spans])
    fit_lengths = np.minimum(face_thicknesses[:, None], np.diff(ends) / 2)
    radii = np.hstack([graded_radii, *(ends[:-1] + fit_lengths), *(ends[1:] - fit_lengths)])
    # This merges radii that are within 1e-6 of `window_side` of each other.
    return distinct(radii, 1e3 * window_side)


def _trace_rays(stacks: Stacks, insert: int, window_side: float) -> tuple[list[Ray], IntArray]:
    """Lay out the radial lines (rays) from an insert along which stresses are sampled.

    A stack is the column of materials at a point. Each ray is cut into stretches that have one
    stack, and those into intervals that start at a share of `window_side`, the length over which
    stresses are averaged. The distinct stacks are returned too, as [stack, slice of the thickness].
    """
    angles = ray_angles(stacks, insert)
    directions = np.exp(1j * angles)
    lengths = ray_lengths(stacks, insert, directions, overlap=window_side)
    crossings = [
        _circle_crossings(stacks, insert, direction, length)
        for direction, length in zip(directions, lengths, strict=True)
    ]
    between_crossings = [
        direction * (radii[:-1] + radii[1:]) / 2
        for direction, radii in zip(directions, crossings, strict=True)
    ]
    stacks_between_crossings = stacks.at(stacks.centres[insert] + np.hstack(between_crossings))
    distinct_stacks, indices = np.unique(stacks_between_crossings, return_inverse=True, axis=0)
    ray_starts = np.cumsum([len(points) for points in between_crossings])[:-1]
    indices_by_ray = np.split(indices.ravel(), ray_starts)

    face_thicknesses = np.unique(
        [stacks.case.top_face.thickness, stacks.case.bottom_face.thickness]
    )
    rays = []
    sample_count = 0
    for angle, radii, stack_indices in zip(angles.tolist(), crossings, indices_by_ray, strict=True):
        is_new_stack = np.append(True, np.diff(stack_indices) != 0)
        ends = radii[np.append(is_new_stack, True)]
        ray = Ray(
            angle=angle,
            ends=ends,
            stack_indices=stack_indices[is_new_stack],
            lines=_interval_radii(ends, window_side, face_thicknesses),
            first_sample=sample_count,
        )
        rays.append(ray)
        # Each interval has its Gauss points, and each stretch has a sample at both ends.
        sample_count += len(GAUSS) * (len(ray.lines) - 1) + 2 * len(ray.stack_indices)
    return rays, distinct_stacks


class Rays:
    """All the rays of one insert, and their samples in the mesh.

    Args:
        mesh: That of the panel.
        insert: The insert's index in the case.
        window_side: The side of the smallest window that stresses will be averaged over, in mm.

    Attributes:
        centre: The insert's axis.
        rays: Each `Ray`.
        stacks: The distinct stacks that the rays cross, as [stack, slice].
        r, angle: The polar coordinates of each sample, in mm and rad.
        stack_tags: The mesh's tag at each sample, or -1 in a bore.
        reader: What reads a field and its gradient at the samples.
    """

    def __init__(self, mesh: PlanMesh, insert: int, window_side: float) -> None:
        """Lay out sample points on radial lines from an insert, and find them in the mesh.

        `window_side` is the length over which stresses are averaged, in mm. A point in an insert's
        hole has no material: it gets the tag -1, and a dummy place in cell 0.
        """
        self.centre = mesh.stacks.centres[insert]
        self.rays, self.stacks = _trace_rays(mesh.stacks, insert, window_side)
        radii = [ray.sample_radii(window_side) for ray in self.rays]
        self.r = np.concatenate(radii)
        self.angle = np.repeat([ray.angle for ray in self.rays], [len(of_ray) for of_ray in radii])

        points = self.centre + self.r * np.exp(1j * self.angle)
        has_material = mesh.stacks.at(points).any(axis=1)
        cell = np.zeros(len(points), dtype=int)
        local = np.full(len(points), SQUARE_CENTRE)
        cell[has_material], local[has_material] = mesh.locate(points[has_material])
        if (cell < 0).any():
            raise SolverError("A point of the panel lies in no cell", "Change model.refinement.")
        self.stack_tags = np.where(has_material, mesh.stack_tags[cell], -1)
        self.reader = mesh.reader(cell, local)

    def corner_fit(self, length: float) -> sparse.csr_array:
        """Build the matrix [sample, sample] that smooths values near each change of the section.

        Each radial line (ray) has stretches of uniform section. Its samples are Gauss points, and
        then the stretches' starts and ends. The sample at an end of a stretch gets the value of the
        least-squares line through the Gauss points within `length` mm of that end. Those Gauss
        points get zero. The others keep their values.
        """
        is_unchanged = np.ones(len(self.r), dtype=bool)
        weights, rows, columns = [], [], []
        for ray in self.rays:
            gauss_weights = np.diff(ray.lines).repeat(len(GAUSS)) / len(GAUSS)
            gauss_radii = self.r[ray.first_sample :][: len(gauss_weights)]
            # A fit covers a zone at the start of each stretch, and another at its end.
            zone_widths = np.minimum(length, np.diff(ray.ends) / 2)
            zone_middles = np.append(
                ray.ends[:-1] + zone_widths / 2, ray.ends[1:] - zone_widths / 2
            )
            zone_widths = np.tile(zone_widths, 2)
            # Each pair of a zone and a Gauss point in it.
            zone, point = np.nonzero(
                abs(gauss_radii - zone_middles[:, None]) < zone_widths[:, None] / 2
            )
            gauss_sample = ray.first_sample + point
            end_sample = ray.first_sample + len(gauss_radii) + zone
            point_offset = gauss_radii[point] - zone_middles[zone]
            end_offset = self.r[end_sample] - zone_middles[zone]
            # Over a zone of width w, the mean square distance from its middle is w^2 / 12.
            slope_term = 12 * (point_offset * end_offset / zone_widths[zone] ** 2)
            weights.append(gauss_weights[point] / zone_widths[zone] * (1 + slope_term))
            rows.append(end_sample)
            columns.append(gauss_sample)
            is_unchanged[end_sample] = False
            is_unchanged[gauss_sample] = False
        fits = sparse.csr_array(
            (np.concatenate(weights), (np.concatenate(rows), np.concatenate(columns))),
            shape=(len(self.r), len(self.r)),
        )
        return fits + sparse.diags_array(is_unchanged.astype(float))
