"""The quickest kernel: Thomsen's theory under axial loads, with a sample in each vector lane."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from thomsen_fenicsx.batch.build import AXIAL_JOB, axial_kernel
from thomsen_fenicsx.batch.cell import Cell, cell_of
from thomsen_fenicsx.batch.criteria import CRITERIA, constants_of
from thomsen_fenicsx.batch.inputs import Inputs
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.material.elastic import Number
from thomsen_fenicsx.models.thomsen import conditions, mesh, properties
from thomsen_fenicsx.models.thomsen.conditions import INNER, OUTER
from thomsen_fenicsx.models.thomsen.theories import idealise
from thomsen_fenicsx.models.thomsen.variant import variant_for
from thomsen_fenicsx.results.solution import Array
from thomsen_fenicsx.runtime.interface import Struct
from thomsen_fenicsx.section.bands import surface_tractions
from thomsen_fenicsx.section.grading import Span
from thomsen_fenicsx.section.harmonics import AXIAL, Traction
from thomsen_fenicsx.section.rings import SHEETS, SIDES, Ring, rings
from thomsen_fenicsx.strength.mode import Mode

# Shares of the 1D model's default mesh that give 0.1 %. Values at nodes converge faster than those
# between them, so the coarse one serves when the only stress wanted is a peak at the potting's
# edge.
COARSE, FINE = 0.4, 0.75


def can_solve(case: Case) -> bool:
    if any(face.is_layered for part in SHEETS if (face := getattr(case, part))):
        return False
    is_plain = not (case.insert.is_bolted or case.support_ring or case.beyond_thomsen)
    return is_plain and case.theory == "thomsen"


def span_rows(span: Span, cells: Number) -> list[Number]:
    rising, falling = span.halves
    g, total = span.growth, rising + falling
    return [
        span.start,
        span.end,
        span.first / g,
        span.last / g,
        cells * rising / total,
        np.exp(g * total / cells),
        np.exp(g * total),
    ]


def _places(cell: Cell, end: int) -> list[conditions.Place]:
    """Of the nodal unknowns. With w_top free, holding w_bottom to it holds the gap."""
    return conditions.places(cell.variant, end, *cell.fields, "w_top'", "w_bottom'", "w_bottom")


def _inner_end(case: Case, cell: Cell, first: Ring) -> list[Number]:
    """Each nodal unknown's held value or force, and then the force on the bore."""
    rows: list[Number] = [0.0] * len(cell.nodal)
    if case.insert.joint == "uniform-shear":
        values, forces = conditions.uniform_shear(case, cell.variant, first, case.load)
        *rows, on_bottom = ((values | forces).get(place, 0.0) for place in _places(cell, INNER))
        rows.append(-on_bottom)
    return [*rows, case.load.axial if case.insert.kind == "through" else 0.0]


def _probes(
    case: Case, section: Sequence[Ring], modes: Sequence[Mode]
) -> Iterator[tuple[Struct, list[Number]]]:
    """Stresses are linear through a layer and criteria are convex, so its surfaces suffice."""
    planes = properties.mid_planes(case)
    for number, mode in (x for x in enumerate(modes) if not x[1].nominal):
        side, criterion = mode.part.split("_")[0], mode.criterion or ()
        constants = constants_of(criterion)
        for index, ring in enumerate(section):
            layer = next((layer for layer in ring.layers if layer.part == mode.part), None)
            if layer is None or mode.resting_on not in ("", ring.fill[-1].part):
                continue
            for share in {mode.levels[0], mode.levels[-1]}:
                place = [2 * share - 1, 0.0, 0.0]
                if side in SIDES:
                    place = [
                        layer.low + share * layer.thickness - planes[side],
                        *layer.law.plane_stress,
                    ]
                probe = AXIAL_JOB.struct(
                    "Probe",
                    ring=index,
                    face=SIDES.index(side) if side in SIDES else -1,
                    criterion=CRITERIA.index(type(criterion)),
                    mode=number,
                )
                yield probe, [*place, *constants]


def lay_out(
    case: Case, section: tuple[Ring, ...], fine: bool
) -> tuple[Cell, list[Number], list[Number]]:
    """The kind of cell, the number of cells in each ring, and the rings' rows of input."""
    faces, core, sections, spans = idealise(case, section)
    # A core that is thick beside the insert's radius resists any error in the 1/r of its shear.
    needed = COARSE * np.cbrt(1 + case.core.thickness / (6 * case.insert.radius))
    counts = mesh.cell_counts(spans, np.maximum(needed, fine * FINE) * case.model.refinement)
    loads = surface_tractions(case, section, case.load, AXIAL)
    rows, half = [], len(Traction._fields)
    for row, load, span, cells in zip(sections, loads, spans, counts, strict=True):
        top, bottom = Traction(*load[:half]), Traction(*load[half:])
        rows += [*row, top.radial, top.axial, bottom.radial, bottom.axial]
        rows += span_rows(span, cells)
    return cell_of(variant_for(AXIAL, faces, core)), counts, rows


def solve(case: Case, samples: int, modes: Sequence[Mode], fine: bool) -> tuple[Array, Any]:
    """Rows of deflection, peak core shear, the largest deflection and each mode's utilisation; and
    the samples whose peak may lie between nodes.

    The case holds arrays of possible samples, all with their rings in one order.
    """
    section = rings(case)
    cell, counts, rows = lay_out(case, section, fine)
    probes = list(_probes(case, section, modes))
    inputs = Inputs()
    inputs.add(rows)
    inputs.add(_inner_end(case, cell, section[0]))
    inputs.add(value for _, data in probes for value in data)

    cells = np.array([np.broadcast_to(count, samples) for count in counts], dtype=np.int64)
    held = conditions.held(case, cell.variant)
    out = np.empty((4 + len(modes), samples))
    job = AXIAL_JOB.struct(
        "Job",
        samples=samples,
        rings=len(section),
        first_core_ring=sum(
            ring.fill[0].part == "potting" or ring.top[0].part == "insert" for ring in section
        ),
        probes=len(probes),
        modes=len(modes),
        most_cells=int(cells.sum(axis=0).max()),
        order=np.lexsort(cells.astype(np.uint16)),
        cells=cells,
        held=[place in held for end in (INNER, OUTER) for place in _places(cell, end)],
        probe=[probe for probe, _ in probes],
        **inputs.members(),
        out=out,
    )
    if axial_kernel(cell.variant).call(job):
        raise MemoryError
    deflection, largest, at_edge, beyond, *utilisations = out
    for row, mode in zip(utilisations, modes, strict=True):
        if mode.nominal:
            row[:] = mode.at([0, 0, 0, 0, mode.nominal.force(case.load)[0], 0])
    found = np.array([deflection, np.maximum(at_edge, beyond), largest, *utilisations])
    return found, beyond > 0.998 * at_edge
