"""Laying out arrays of samples for the axial kernel, and calling it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import BoolArray, Number
from thomsen_fenicsx.batch.axial.cell import Cell, axial_cell
from thomsen_fenicsx.batch.axial.kernel import axial_kernel
from thomsen_fenicsx.batch.axial.probes import add_nominal_forces, can_evaluate, lay_out_probes
from thomsen_fenicsx.batch.criteria import CriteriaTable
from thomsen_fenicsx.batch.headers import AXIAL_JOB
from thomsen_fenicsx.batch.inputs import Inputs
from thomsen_fenicsx.batch.solved import SolvedSamples
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.model_kinds import THOMSEN, ModelKind
from thomsen_fenicsx.models.thomsen import conditions, mesh
from thomsen_fenicsx.models.thomsen.conditions import INNER, OUTER, EndDof
from thomsen_fenicsx.models.thomsen.properties import ring_properties
from thomsen_fenicsx.runtime.interface import Struct
from thomsen_fenicsx.section.bands import surface_tractions
from thomsen_fenicsx.section.harmonics import AXIAL, Traction
from thomsen_fenicsx.section.rings import SHEETS, Ring, rings
from thomsen_fenicsx.strength.mode import Mode

# Shares of the 1D model's default mesh that give 0.1 %. Values at nodes converge faster than those
# between them, so the coarse one serves when the only stress wanted is a peak at the potting's
# edge.
_COARSE, _FINE = 0.4, 0.75
_NEARLY_EQUAL = 0.998  # a shear beyond the potting's edge that is this share of that at the edge


def can_solve(case: Case, kind: ModelKind, modes: Sequence[Mode]) -> bool:
    """Tell whether the C kernel for axial loads can solve a case, and check these modes.

    The caller must also see that no side loads or fixed loads (preload or heat) act.
    """
    sheets = (getattr(case, part) for part in SHEETS)
    return (
        kind is THOMSEN
        and not any(sheet.is_layered for sheet in sheets if sheet is not None)
        and not (case.insert.is_bolted or case.support_ring or case.beyond_thomsen)
        and all(can_evaluate(probe) for mode in modes for probe in mode.probes)
    )


class RingLayout(NamedTuple):
    """job.h's `Ring` for each ring of a section, and the number of cells in each."""

    structs: list[Struct]
    cell_counts: Sequence[Number]


def lay_out_rings(
    case: Case, section: tuple[Ring, ...], is_fine: bool, inputs: Inputs
) -> RingLayout:
    """Mesh each ring (an annulus with one stack of layers), and describe it to the C kernel.

    Its properties, tractions and grading are appended to `inputs`. `is_fine` asks for the mesh that
    stresses between the nodes need. A `share` is one of the default mesh's count of cells.
    """
    properties = ring_properties(case, section)
    spans = mesh.ring_spans(section, properties)
    # A core that is thick beside the insert's radius resists any error in the 1/r of its shear.
    coarse_share = _COARSE * np.cbrt(1 + case.core.thickness / (6 * case.insert.radius))
    share = np.maximum(coarse_share, _FINE) if is_fine else coarse_share
    cell_counts = mesh.cell_counts(spans, share * case.model.refinement)
    tractions = surface_tractions(case, section, case.load, AXIAL)

    structs = []
    for ring, span in enumerate(spans):
        # A ring's row of tractions holds the top face's, and then the bottom face's.
        top = Traction._make(tractions[ring][: len(Traction._fields)])
        bottom = Traction._make(tractions[ring][len(Traction._fields) :])
        ring_inputs = [*properties[ring], top.radial, top.axial, bottom.radial, bottom.axial]
        struct = AXIAL_JOB.struct(
            "Ring",
            properties=inputs.add(ring_inputs),
            span=inputs.add_span(span, cell_counts[ring]),
        )
        structs.append(struct)
    return RingLayout(structs, cell_counts)


def _node_dofs(cell: Cell, end: int) -> list[EndDof]:
    """Give the model's degree of freedom that stands for each of the kernel's at an end node.

    The gap's is that of w_bottom: with w_top free, holding w_bottom to it holds the gap.
    """
    names = ("w_bottom" if name == "gap" else name for name in cell.nodal)
    return conditions.end_dofs(cell.variant, end, *names)


def _bore_values(case: Case, cell: Cell, first_ring: Ring) -> list[Number]:
    """Give the prescribed value of each unknown at the inner end, or the force on it.

    They are all 0 but in the "uniform-shear" joint. The unknown "gap" is w_top - w_bottom.
    """
    if case.insert.joint != "uniform-shear":
        return [0.0] * len(cell.nodal)
    bore_loading = conditions.uniform_shear_joint(case, cell.variant, first_ring, case.load)
    by_dof = bore_loading.prescribed | bore_loading.forces
    values = [by_dof.get(dof, 0.0) for dof in _node_dofs(cell, INNER)]
    gap_index = cell.nodal.index("gap")
    values[gap_index] = -values[gap_index]  # a force that lifts the bottom face closes the gap
    return values


def _count_rings_in_joint(section: Sequence[Ring]) -> int:
    """Count the rings that hold potting or lie under the insert. They are the innermost ones."""
    return sum(ring.fill[0].part == "potting" or ring.top[0].part == "insert" for ring in section)


def solve(
    case: Case, sample_count: int, modes: Sequence[Mode], is_fine: bool
) -> tuple[SolvedSamples, BoolArray]:
    """Solve samples by the C kernel for Thomsen's theory under axial loads.

    Args:
        case: It holds arrays of possible samples, whose parts' radii all come in one order.
        sample_count: The length of those arrays.
        modes: The failure modes whose utilisation is wanted.
        is_fine: Whether to use the mesh that stresses between its nodes need.

    Returns:
        The solved samples, and for each whether its peak shear may lie between nodes.
    """
    cell = axial_cell()
    section = rings(case)
    criteria = CriteriaTable.of_all_defined()
    inputs = Inputs(AXIAL_JOB)
    ring_layout = lay_out_rings(case, section, is_fine, inputs)
    probe_structs = lay_out_probes(case, section, modes, criteria, inputs)
    # `inputs.add` appends numbers, and gives the index at which C finds them.
    bore_values = inputs.add(_bore_values(case, cell, section[0]))
    bore_force = inputs.add([case.load.axial if case.insert.kind == "through" else 0.0])
    dirichlet_dofs = conditions.dirichlet_dofs(case, cell.variant)
    cell_counts = np.array(
        [np.broadcast_to(count, sample_count) for count in ring_layout.cell_counts], dtype=np.int64
    )

    response_size = AXIAL_JOB.record_size("Response")
    outputs = np.empty((response_size + len(modes), sample_count))
    job = AXIAL_JOB.struct(
        "Job",
        sample_count=sample_count,
        sample_order=np.lexsort(cell_counts.astype(np.uint16)),  # short integers sort quickest
        inputs=inputs.as_struct(),
        ring_count=len(section),
        rings=ring_layout.structs,
        first_core_ring=_count_rings_in_joint(section),
        cell_counts=cell_counts,
        most_cells=int(cell_counts.sum(axis=0).max()),
        held_at_bore=[dof in dirichlet_dofs for dof in _node_dofs(cell, INNER)],
        held_at_edge=[dof in dirichlet_dofs for dof in _node_dofs(cell, OUTER)],
        bore_values=bore_values,
        bore_force=bore_force,
        probe_count=len(probe_structs),
        probes=probe_structs,
        mode_count=len(modes),
        outputs=outputs,
    )
    if axial_kernel(criteria).call(job):  # nonzero if it could not allocate its work arrays
        raise MemoryError

    records = AXIAL_JOB.unpack_records("Response", outputs[:response_size])
    response = {name: array[0] for name, array in records.items()}
    utilisation = outputs[response_size:]
    add_nominal_forces(utilisation, modes, case.load)
    solved = SolvedSamples(
        deflection=response["deflection"],
        core_shear_peak=np.maximum(response["shear_at_edge"], response["shear_beyond_edge"]),
        largest_deflection=response["largest_deflection"],
        utilisation=utilisation,
    )
    return solved, response["shear_beyond_edge"] > _NEARLY_EQUAL * response["shear_at_edge"]
