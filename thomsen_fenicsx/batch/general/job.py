"""Laying out arrays of samples for the general kernel, calling it, and reading its outputs."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import BoolArray, FloatArray, Number
from thomsen_fenicsx.batch.criteria import CriteriaTable
from thomsen_fenicsx.batch.general.extended import ExtendedTheory
from thomsen_fenicsx.batch.general.fields import StoredFields
from thomsen_fenicsx.batch.general.kernel import general_kernel
from thomsen_fenicsx.batch.general.load_parts import LoadPart, split_into_parts
from thomsen_fenicsx.batch.general.motions import MotionGauges
from thomsen_fenicsx.batch.general.probes import ProbeLayout
from thomsen_fenicsx.batch.general.tables import unit_cell
from thomsen_fenicsx.batch.general.theory import EndLoad, Field, RingCells, Theory
from thomsen_fenicsx.batch.general.thomsen import ThomsenTheory
from thomsen_fenicsx.batch.headers import GENERAL_JOB
from thomsen_fenicsx.batch.inputs import Inputs
from thomsen_fenicsx.batch.solved import SIDE_MOTIONS, SolvedSamples
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.model_kinds import EXTENDED, THOMSEN, ModelKind
from thomsen_fenicsx.runtime.interface import Struct
from thomsen_fenicsx.section.bands import applied_resultants
from thomsen_fenicsx.section.harmonics import AXIAL, LATERAL, TORSION, Harmonic
from thomsen_fenicsx.section.rings import Ring, rings
from thomsen_fenicsx.section.supports import has_rigid_bore
from thomsen_fenicsx.strength.mode import Mode
from thomsen_fenicsx.strength.rows.fixed_loads import BROKEN

_THEORIES: dict[ModelKind, Callable[[Case, tuple[Ring, ...], bool], Theory]] = {
    THOMSEN: ThomsenTheory,
    EXTENDED: ExtendedTheory,
}
_BALANCE_TOLERANCE = 1e-3  # round-off shows as reactions that miss the loads by about the error
# The most entries of one sample's matrices. Each is a vector, so eight lanes then take 512 MB.
_MOST_ENTRIES = 8_000_000


class _Balance(NamedTuple):
    """A resultant that the edge's reactions must match, and the size of load to judge a miss by."""

    resultant: Number
    size: Number


class _Worst(NamedTuple):
    """job.h's `Worst` of some searches. Each array is [search, sample]."""

    utilisation: FloatArray
    r: FloatArray
    z: FloatArray
    theta: FloatArray
    at_rest: FloatArray
    r_at_rest: FloatArray
    z_at_rest: FloatArray


class GeneralJob:
    """One call of the general kernel, for samples that share every choice about their section.

    The kernel's outputs are the `Worst` of each search, then the gauges, and then the reactions.

    Attributes:
        operations: How many floating-point operations eliminate the mean sample.
    """

    def __init__(self, case: Case, kind: ModelKind, modes: Sequence[Mode], is_fine: bool) -> None:
        """Describe to the C kernel the equations to solve, and the results to read from them.

        A search finds the peak of one criterion, and a gauge reads displacements along a ring.

        Args:
            case: It holds arrays of possible samples.
            kind: The theory that solves them.
            modes: The failure modes whose utilisation is wanted.
            is_fine: Whether to use the mesh of `check`, in place of a coarser one.

        Raises:
            SamplesDifferError: If the samples' sections differ in shape.
        """
        section = rings(case)
        self._case = case
        self._inputs = Inputs(GENERAL_JOB)
        self._criteria = CriteriaTable.of_all_defined()
        self._theory = _THEORIES[kind](case, section, is_fine)
        self._loads = split_into_parts(case.load)
        layers_by_ring = [self._theory.layers_in(ring) for ring in range(len(section))]
        self._fields = StoredFields(layers_by_ring, self._inputs)

        self._probes = ProbeLayout(
            case, section, kind, self._loads, self._fields, self._criteria, self._inputs
        )
        # Each of these is the index of a search among the kernel's outputs.
        self._shear_search = self._probes.add_core_shear_peak()
        self._upward_search = self._probes.add_deflection_peak(sign=1.0)
        self._downward_search = self._probes.add_deflection_peak(sign=-1.0)
        self._mode_searches = [self._probes.add_mode(mode) for mode in modes]
        self._gauges = MotionGauges(case, section, self._fields)
        self._first_gauge_output = self._probes.search_count * GENERAL_JOB.record_size("Worst")
        self._first_reaction = self._first_gauge_output + self._gauges.output_count

        # The systems come last, since they recover only the fields that probes and gauges read.
        self._acting_parts = self._find_acting_parts()
        self._balances: list[_Balance] = []
        self._most_entries = 0  # of the largest sample's matrices, in any one harmonic
        self.operations = 0.0
        self._systems = [
            self._lay_out_system(harmonic, parts)
            for harmonic, parts in self._parts_by_harmonic().items()
            if len(parts) > 0
        ]

    def _find_acting_parts(self) -> set[LoadPart]:
        """Give the parts of the load that are not zero, or that the C kernel needs regardless.

        It always needs the axisymmetric (UNIFORM) part, and that along x if it has that along y.
        """
        # `fixed` and `growing` list a load's values that are not zero.
        parts = {part for part, load in self._loads.items() if load.fixed or load.growing}
        parts.add(LoadPart.UNIFORM)
        if LoadPart.ALONG_Y in parts:
            parts.add(LoadPart.ALONG_X)
        return parts

    def _parts_by_harmonic(self) -> dict[Harmonic, list[LoadPart]]:
        """Give the acting parts of the load that drive each harmonic."""
        driving = {
            AXIAL: [LoadPart.UNIFORM, LoadPart.FIXED],
            LATERAL: [LoadPart.ALONG_X, LoadPart.ALONG_Y],
            TORSION: [LoadPart.UNIFORM] if np.any(self._case.load.torque) else [],
        }
        return {
            harmonic: [part for part in parts if part in self._acting_parts]
            for harmonic, parts in driving.items()
        }

    def _add_inputs_by_load(
        self, names: Sequence[str], by_load: Sequence[Mapping[str, Number]]
    ) -> list[int]:
        """Append the named values under each load to the C kernel's inputs. Give their starts.

        The kernel takes two loads for each harmonic. If there is only one, it stands for both.
        """
        starts = [self._inputs.add(values[name] for name in names) for values in by_load]
        return [starts[0], starts[-1]]

    def _lay_out_ring(self, harmonic: Harmonic, ring: int, cells: RingCells) -> Struct:
        """Make the C struct of one ring, an annulus with one stack of layers, for one harmonic.

        It has the plan by which its elements are eliminated, the inputs of each weak form (piece)
        in them, and a table to recover each stress or displacement that is read in a layer.
        """
        recoveries = []
        for layer, field in itertools.product(self._fields.layers_by_ring[ring], Field):
            if not self._fields.is_stored(layer, field):
                continue
            recovery = self._theory.recovery(harmonic, ring, layer, field)
            recovery_inputs = [
                {**recovery.more_inputs, **values} for values in cells.inputs[recovery.piece]
            ]
            struct = GENERAL_JOB.struct(
                "Recovery",
                table=recovery.table.struct,
                piece=recovery.piece,
                inputs=self._add_inputs_by_load(recovery.table.inputs, recovery_inputs),
                first_term=self._fields.first_term(layer, field),
            )
            recoveries.append(struct)
        piece_inputs = [
            self._add_inputs_by_load(form.inputs, inputs_by_load)
            for form, inputs_by_load in zip(cells.plan.forms, cells.inputs, strict=True)
        ]
        return GENERAL_JOB.struct(
            "Ring",
            plan=cells.plan.struct,
            piece_inputs=piece_inputs,
            recovery_count=len(recoveries),
            recoveries=recoveries,
        )

    def _lay_out_load(
        self, part: LoadPart, at_ends: EndLoad, insert_load_names: Sequence[str]
    ) -> Struct:
        """Make the C struct of one part of the load, with its boundary values and forces.

        `insert_load_names` are those, such as "shear", that act on a rigid insert's motions. The
        numbers are appended to the kernel's inputs, and the struct holds their indices.
        """
        load = self._loads[part]
        return GENERAL_JOB.struct(
            "Load",
            part=part,
            edge_values=self._inputs.add_vectors(at_ends.edge_values),
            bore_values=self._inputs.add_vectors(at_ends.bore_values),
            bore_forces=self._inputs.add_vectors(at_ends.bore_forces),
            motion_forces=self._inputs.add(getattr(load, name) for name in insert_load_names),
        )

    def _count_work(self, cells_by_ring: Sequence[RingCells]) -> None:
        """Add one harmonic to the count of operations, and to the largest size of the matrices.

        `cells_by_ring` has the cost of one element in each ring, and counts of cells may vary by
        sample.
        """
        entry_count: Number = 0
        for cell_count, cells in zip(self._theory.cell_counts, cells_by_ring, strict=True):
            self.operations += float(np.mean(cell_count)) * cells.plan.operations
            entry_count = entry_count + cell_count * cells.plan.entry_count
        self._most_entries = max(self._most_entries, int(np.max(entry_count)))

    def _lay_out_system(self, harmonic: Harmonic, parts: Sequence[LoadPart]) -> Struct:
        """Make the C struct of one harmonic's equations, under these parts of the load.

        Also note the applied resultants, against which the reactions will be checked.
        """
        loads = [self._loads[part] for part in parts]
        cells_by_ring = self._theory.cells(harmonic, loads)
        self._count_work(cells_by_ring)
        ends = self._theory.ends(harmonic, loads)
        insert_load_names = harmonic.insert_loads if has_rigid_bore(self._case, harmonic) else ()
        has_rigid_insert = len(insert_load_names) > 0
        bore_motions = ends.bore_motions if has_rigid_insert else ()
        first_reaction = self._first_reaction + len(self._balances)
        for load in loads:
            applied = applied_resultants(self._case, load, harmonic)
            self._balances += map(_Balance, applied.totals, applied.sizes)
        return GENERAL_JOB.struct(
            "System",
            node_size=len(ends.held_at_bore),
            held_at_bore=ends.held_at_bore,
            held_at_edge=ends.held_at_edge,
            motion_count=len(bore_motions),
            bore_motions=self._inputs.add_vectors(*bore_motions),
            balance_count=len(ends.edge_motions),
            edge_motions=self._inputs.add_vectors(*ends.edge_motions),
            first_reaction=first_reaction,
            load_count=len(loads),
            loads=[
                self._lay_out_load(part, at_ends, insert_load_names)
                for part, at_ends in zip(parts, ends.loads, strict=True)
            ],
            rings=[
                self._lay_out_ring(harmonic, ring, cells)
                for ring, cells in enumerate(cells_by_ring)
            ],
        )

    def _call_kernel(self, sample_count: int) -> FloatArray:
        """Run the C kernel. Give its outputs [output, sample], all NaN for too large a mesh."""
        theory = self._theory
        outputs = np.full((self._first_reaction + len(self._balances), sample_count), np.nan)
        if self._most_entries > _MOST_ENTRIES:
            return outputs
        span_inputs = list(map(self._inputs.add_span, theory.spans, theory.cell_counts))
        cell_counts = np.array([np.broadcast_to(n, sample_count) for n in theory.cell_counts])
        gauges = self._gauges.as_structs(self._first_gauge_output)
        job = GENERAL_JOB.struct(
            "Job",
            sample_count=sample_count,
            sample_order=np.lexsort(cell_counts),  # so that like meshes share a SIMD vector
            inputs=self._inputs.as_struct(),
            unit_cell=unit_cell(),
            ring_count=len(cell_counts),
            spans=span_inputs[0],  # the others follow it in the inputs
            cell_counts=cell_counts.T,
            has_load=[part in self._acting_parts for part in LoadPart],
            system_count=len(self._systems),
            systems=self._systems,
            probes=self._probes.as_struct(gauges, theory.steps),
            output_count=len(outputs),
            outputs=outputs,
        )
        if general_kernel(self._criteria).call(job):  # nonzero if it could not allocate memory
            raise MemoryError
        return outputs

    def _excess(self, worst: _Worst) -> FloatArray:
        """Estimate how far the factored loads take each criterion past 1, as [mode, sample].

        `at_rest` is the utilisation under preload and heat alone. The criterion is taken as linear
        from there to failure, which comes at a load factor of 1 / `utilisation`.
        """
        safety_factor = self._case.design.total_factor
        by_growing_loads = (safety_factor * worst.utilisation - 1) * (1 - worst.at_rest)
        return np.where(worst.at_rest < 1, by_growing_loads, worst.at_rest - 1)

    def _utilisation_and_place(self, worst: _Worst) -> tuple[FloatArray, FloatArray]:
        """Give each mode's utilisation [mode, sample], and its place [mode, (r, z, theta), sample].

        Where only the fixed loads (preload and heat) act, those are the values "at rest", under
        them alone. So is the place where they alone break the joint; the utilisation is then huge.
        """
        utilisation = worst.utilisation
        place = np.array([worst.r, worst.z, worst.theta])
        if LoadPart.FIXED in self._acting_parts:
            has_growing_loads = sum(map(abs, self._case.load.growing.values())) > 0
            holds_at_rest = worst.at_rest < 1
            when_growing = np.where(holds_at_rest, utilisation, BROKEN * worst.at_rest)
            utilisation = np.where(has_growing_loads, when_growing, worst.at_rest)
            place_at_rest = [worst.r_at_rest, worst.z_at_rest, np.zeros_like(worst.theta)]
            place = np.where(has_growing_loads & holds_at_rest, place, place_at_rest)
        return utilisation, place.swapaxes(0, 1)

    def solve(self, sample_count: int) -> tuple[SolvedSamples, BoolArray]:
        """Solve the samples, and tell for each whether it is sound: finite, and in balance.

        A search gives the peak of one criterion. Deflections are measured from any support ring.
        """
        outputs = self._call_kernel(sample_count)
        search_outputs, gauge_outputs, reactions = np.split(
            outputs, [self._first_gauge_output, self._first_reaction]
        )
        is_sound = np.isfinite(gauge_outputs).all(axis=0)
        for reaction, balance in zip(reactions, self._balances, strict=True):
            is_sound &= abs(reaction - balance.resultant) <= _BALANCE_TOLERANCE * balance.size

        searches = GENERAL_JOB.unpack_records("Worst", search_outputs)
        peaks = searches["utilisation"]  # a search against a strength of 1 gives the value itself
        worst = _Worst(**{name: array[self._mode_searches] for name, array in searches.items()})
        utilisation, place = self._utilisation_and_place(worst)
        motions = self._gauges.read(gauge_outputs)
        upwards = peaks[self._upward_search] - motions.ring_deflection
        downwards = peaks[self._downward_search] + motions.ring_deflection
        solved = SolvedSamples(
            deflection=motions.by_name["deflection"],
            core_shear_peak=peaks[self._shear_search],
            largest_deflection=np.maximum(upwards, downwards),
            utilisation=utilisation,
            side_motions=np.array([motions.by_name[name] for name in SIDE_MOTIONS]),
            at_rest=worst.at_rest,
            place=place,
            excess=self._excess(worst),
        )
        return solved, is_sound
