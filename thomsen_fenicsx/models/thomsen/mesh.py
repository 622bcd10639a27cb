"""The radial mesh, graded from the lengths over which disturbances at the rings' edges decay.

Lengths are in mm. Every number may be an array of samples.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from operator import itemgetter

from thomsen_fenicsx.arrays import Number
from thomsen_fenicsx.models.thomsen.variant import PROPERTY_NAMES
from thomsen_fenicsx.section.grading import Span, functions_for
from thomsen_fenicsx.section.rings import Ring
from thomsen_fenicsx.section.sample_choices import same_in_all_samples

FIRST_CELL = 0.2  # in decay lengths
FIRST_SHARE = 0.09  # of the radius, since fields also vary as 1/r
GROWTH = 0.18
_MIN_CELLS = 32
_COUNT_STEP = 4  # few distinct cell counts, so that meshes and matrices can be reused
_TOP_FACE = itemgetter("A11_top", "B11_top", "D11_top", "inner_top")
_BOTTOM_FACE = itemgetter("A11_bottom", "B11_bottom", "D11_bottom", "inner_bottom")


def decay_length(properties: Mapping[str, Number]) -> Number:
    """Estimate the shortest length over which a disturbance decays in a ring, from its properties.

    Disturbances go as exp(-lambda r), where mu = lambda^2 solves the quartic

        (g mu^2 - s mu + alpha) (D_t D_b mu^2 + k (D_t + D_b))
            + (e_t^2 D_b + e_b^2 D_t) mu^2 + k (e_t + e_b)^2 = 0

    The suffixes t and b mark the top and bottom faces, whose stiffnesses are A, B and D.
    Divided by g D_t D_b, its coefficient of mu^i is a_i in size. Its largest root is within a
    factor of two of (a3^4 + a2^2 + a0)^(1/4), and the length is 1 / sqrt of that root.
    """
    A_t, B_t, D_t, inner_t = _TOP_FACE(properties)
    A_b, B_b, D_b, inner_b = _BOTTOM_FACE(properties)
    c, G, C33 = properties["c"], properties["G"], properties["C33"]
    # Each face bends about its neutral surface, which is e from the core's mid-plane.
    D_t = D_t - B_t * B_t / A_t
    D_b = D_b - B_b * B_b / A_b
    e_t = c - inner_t + B_t / A_t
    e_b = c + inner_b - B_b / A_b
    k = C33 / (2 * c)  # the stiffness of the core, 2c thick, as an elastic foundation
    s = 2 * c / G  # its compliance in shear
    g = 2 * c * c * c / (3 * C33)  # its compliance against the divergence of that shear
    alpha = 1 / A_t + 1 / A_b  # the faces' compliance in stretching
    peeling = k * (1 / D_t + 1 / D_b)
    a3 = s / g
    a2 = peeling + (alpha + e_t * e_t / D_t + e_b * e_b / D_b) / g
    a0 = (alpha * peeling + k * (e_t + e_b) ** 2 / (D_t * D_b)) / g
    # On arrays, squares and square roots are much quicker than other powers.
    largest_root = (((a3**2) ** 2 + a2**2 + a0) ** 0.5) ** 0.5
    return 1 / largest_root**0.5


def _ring_span(ring: Ring, properties: Mapping[str, Number]) -> Span:
    """Give the grading of a ring's radial cells: their sizes at its two edges, and their growth.

    Those sizes, in mm, follow from the length over which an edge disturbance decays, and from the
    ring's radii. Any number may be an array, with an entry for each sample of a study.
    """
    size = FIRST_CELL * decay_length(properties)
    maths = functions_for(size + ring.inner + ring.outer)  # for arrays if any of these is one
    # A narrow ring gets a few cells, but none so tiny as to invite round-off.
    size = maths.minimum(size, maths.maximum((ring.outer - ring.inner) / 5, size / 3))
    # This test raises if the samples disagree.
    if same_in_all_samples(ring.inner > 0):
        inner_size = maths.minimum(size, FIRST_SHARE * ring.inner)
    else:  # nothing is disturbed on the axis
        inner_size = FIRST_SHARE * ring.outer
    outer_size = maths.minimum(size, FIRST_SHARE * ring.outer)
    return Span(ring.inner, ring.outer, inner_size, outer_size, GROWTH)


def ring_spans(section: Sequence[Ring], rows: Sequence[Sequence[Number]]) -> list[Span]:
    """Give the grading of each ring's radial cells, from `rows`, which is [ring][property]."""
    return [
        _ring_span(ring, dict(zip(PROPERTY_NAMES, properties, strict=True)))
        for ring, properties in zip(section, rows, strict=True)
    ]


def cell_counts(spans: Sequence[Span], refinement: Number, least: int = _MIN_CELLS) -> list[Number]:
    """Give the number of cells in each ring, with about `least` or more in all before refinement.

    `spans` has the grading of each ring's cells. A small, thick panel would get too few from that
    alone, so all the counts are then scaled up.
    """
    scale_to_least = least / sum(span.cells() for span in spans)
    factor = functions_for(scale_to_least).maximum(1.0, scale_to_least) * refinement
    return [span.cells(factor) for span in spans]


def default_counts(spans: Sequence[Span], refinement: float) -> list[int]:
    """Give the number of cells in each ring, from its grading in `spans`.

    The outermost ring gets a few more, which make the total a multiple of `_COUNT_STEP`, so that
    more cases share a cached mesh.
    """
    counts = [int(count) for count in cell_counts(spans, refinement)]
    counts[-1] += -sum(counts) % _COUNT_STEP
    return counts
