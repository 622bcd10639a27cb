"""The radial mesh, graded from the lengths over which disturbances at ring edges decay."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from operator import itemgetter

from thomsen_fenicsx.material.elastic import Number
from thomsen_fenicsx.section.branching import shared
from thomsen_fenicsx.section.grading import Span, functions_for
from thomsen_fenicsx.section.rings import SIDES, Ring

FIRST_CELL = 0.2  # in decay lengths
FIRST_SHARE = 0.09  # of the radius, since fields also vary as 1/r
GROWTH = 0.18
_TOP, _BOTTOM = (
    itemgetter(*(f"{x}_{side}" for x in ("A11", "B11", "D11", "inner"))) for side in SIDES
)
_LEAST_CELLS = 32
_COUNT_STEP = 4  # few distinct cell counts, so that meshes and matrices can be reused


def decay_length(section: Mapping[str, Number]) -> Number:
    """About 1 / max|lambda|. docs/theory.md has the quartic in lambda^2.

    The largest root of a monic quartic is within a factor of two of the root mean used here.
    """
    At, Bt, Dt, inner_t = _TOP(section)
    Ab, Bb, Db, inner_b = _BOTTOM(section)
    c, G, C33 = section["c"], section["G"], section["C33"]
    Dt, Db = Dt - Bt * Bt / At, Db - Bb * Bb / Ab
    et, eb = c - inner_t + Bt / At, c + inner_b - Bb / Ab
    k, s, g, alpha = C33 / (2 * c), 2 * c / G, 2 * c * c * c / (3 * C33), 1 / At + 1 / Ab
    peeling = k * (1 / Dt + 1 / Db)
    a3 = s / g
    a2 = peeling + (alpha + et * et / Dt + eb * eb / Db) / g
    a0 = (alpha * peeling + k * (et + eb) ** 2 / (Dt * Db)) / g
    return 1 / ((((a3**2) ** 2 + a2**2 + a0) ** 0.5) ** 0.5) ** 0.5


def span(ring: Ring, section: Mapping[str, Number]) -> Span:
    size = FIRST_CELL * decay_length(section)
    f, share = functions_for(size + ring.inner + ring.outer), FIRST_SHARE
    # A narrow ring gets a few cells, but none so tiny as to invite round-off.
    size = f.minimum(size, f.maximum((ring.outer - ring.inner) / 5, size / 3))
    first = f.minimum(size, share * ring.inner) if shared(ring.inner > 0) else share * ring.outer
    return Span(ring.inner, ring.outer, first, f.minimum(size, share * ring.outer), GROWTH)


def cell_counts(
    spans: Sequence[Span], refinement: Number, least: int = _LEAST_CELLS
) -> list[Number]:
    """A small, thick panel has few decay lengths, but still needs some cells."""
    shortfall = least / sum(each.cells() for each in spans)
    factor = functions_for(shortfall).maximum(1.0, shortfall) * refinement
    return [each.cells(factor) for each in spans]


def default_counts(spans: Sequence[Span], refinement: Number) -> list[Number]:
    """The outermost ring takes up the rounding of the total."""
    *inner, outer = cell_counts(spans, refinement)
    return [*inner, outer + -(sum(inner) + outer) % _COUNT_STEP]
