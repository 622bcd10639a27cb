"""Plane geometry on points that are complex numbers, x + iy."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.spatial import KDTree

from thomsen_fenicsx.arrays import ComplexArray, FloatArray, IntArray

# The corners of the reference shapes, anticlockwise. A triangle repeats its first corner.
UNIT_SQUARE = np.array([0, 1, 1 + 1j, 1j])
UNIT_TRIANGLE = np.array([0, 1, 1j, 0])
SQUARE_CENTRE = 0.5 + 0.5j
DIFFERENCE_STEP = 1e-7  # for finite differences in a reference shape


def as_xy(points: ComplexArray) -> FloatArray:
    """Give a list of points as an array of shape [point, (x, y)]."""
    return np.ascontiguousarray(points, dtype=complex)[:, None].view(float)


def cross(first: ComplexArray | complex, second: ComplexArray | complex) -> FloatArray:
    """Give the cross product, which is positive if `second` points to the left of `first`."""
    return np.asarray(first.real * second.imag - first.imag * second.real)


def on_circle(centre: complex, radius: float, angles: FloatArray) -> ComplexArray:
    """Give the points of a circle at these angles, in rad from x."""
    return np.asarray(centre + radius * np.exp(1j * angles), dtype=complex)


def pairs_within(points: ComplexArray, distance: float) -> IntArray:
    """List the pairs of points within `distance` of each other: [(lower, higher) index, pair]."""
    return KDTree(as_xy(points)).query_pairs(distance, output_type="ndarray").T


def distance_to_circles(
    points: ComplexArray, centres: ComplexArray, radii: FloatArray
) -> FloatArray:
    """Give each point's distance from the nearest of some circles. It is negative inside one."""
    distances = np.full(len(points), np.inf)
    for radius in np.unique(radii):
        to_centres, _ = KDTree(as_xy(centres[radii == radius])).query(as_xy(points))
        distances = np.minimum(distances, to_centres - radius)
    return distances


def midpoints(chain: ComplexArray) -> ComplexArray:
    """Give the middle of each segment of a chain of points."""
    return (chain[:-1] + chain[1:]) / 2


def side_vectors(corners: ComplexArray) -> ComplexArray:
    """Give the step from each corner of polygons to the next. Both arrays are [polygon, corner]."""
    return np.roll(corners, -1, axis=1) - corners


def chord_lengths(corners: ComplexArray) -> FloatArray:
    """Give the distance from each corner of polygons to the next, as [polygon, corner]."""
    return np.asarray(abs(side_vectors(corners)), dtype=float)


def bilinear(corners: ComplexArray, local: ComplexArray) -> ComplexArray:
    """Map `local` points of the unit square into quadrangles, whose `corners` are [..., 4].

    Points are complex numbers, x + iy.
    """
    a, b, c, d = np.moveaxis(corners, -1, 0)
    return (
        a + (b - a) * local.real + (d - a) * local.imag + (a - b + c - d) * local.real * local.imag
    )


def bilinear_weights(local: ComplexArray) -> FloatArray:
    """Give the weight of each corner of the unit square at `local` points, as [corner, point]."""
    return bilinear(np.eye(4, dtype=complex)[:, None], local).real


def invert_bilinear(corners: ComplexArray, targets: ComplexArray) -> ComplexArray:
    """Find the local points that `bilinear` takes to `targets`, in anticlockwise quadrangles.

    `corners` are [point, 4]. A target outside its quadrangle gets a point outside the unit square,
    or one that does not map to it.
    """
    a, b, c, d = corners.T
    along, up, twist, offsets = b - a, d - a, a - b + c - d, targets - a
    # The local y solves a quadratic equation. Its root with a positive Jacobian is taken.
    constant = cross(offsets, along)
    linear = cross(along, up) + cross(offsets, twist)
    discriminant = linear**2 - 4 * constant * cross(twist, up)
    with np.errstate(all="ignore"):
        y = -2 * constant / (linear + np.sqrt(discriminant.clip(min=0)))
        x = ((offsets - up * y) / (along + twist * y)).real
    return np.nan_to_num(x).clip(-1, 2) + 1j * np.nan_to_num(y).clip(-1, 2)


def invert_mapping(
    mapping: Callable[[IntArray, ComplexArray], ComplexArray],
    shapes: IntArray,
    targets: ComplexArray,
    guess: ComplexArray,
    margins: FloatArray,
) -> ComplexArray:
    """Find the local points that `mapping` takes to `targets`, by up to ten Newton steps.

    `mapping` takes the indices of some `shapes` and a point in each. Points are complex numbers,
    x + iy, and `guess` is where each starts. Each is kept within its `margins` of the unit
    square, so a target far outside its image is not reached.
    """
    local = guess.copy()
    moving = np.arange(len(targets))
    steps_for_slopes = DIFFERENCE_STEP * np.array([[0], [1], [1j]])
    with np.errstate(all="ignore"):
        for _ in range(10):
            if not len(moving):
                break
            previous = local[moving]
            image, *stepped = mapping(shapes[moving], previous + steps_for_slopes)
            d_dx, d_dy = (stepped - image) / DIFFERENCE_STEP
            residual = targets[moving] - image
            # Solve the 2 by 2 system of Newton's method by Cramer's rule.
            step = (cross(residual, d_dy) + 1j * cross(d_dx, residual)) / cross(d_dx, d_dy)
            low, high = -margins[moving], 1 + margins[moving]
            stepped_to = previous + np.nan_to_num(step)
            moved = stepped_to.real.clip(low, high) + 1j * stepped_to.imag.clip(low, high)
            local[moving] = moved
            moving = moving[abs(moved - previous) > 1e-6]
    return local
