"""Laying out arrays of samples for the general kernel, and calling it."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from thomsen_fenicsx.batch.build import GENERAL_JOB, general_kernel
from thomsen_fenicsx.batch.general import tables
from thomsen_fenicsx.batch.general.extended import Extended
from thomsen_fenicsx.batch.general.motions import ALONG_X, ALONG_Y, FIXED, UNIFORM, Motions
from thomsen_fenicsx.batch.general.probes import GAUGE, WORST, Probes
from thomsen_fenicsx.batch.general.theory import MOTION, STRESS, RingCells, Theory
from thomsen_fenicsx.batch.general.thomsen import Thomsen
from thomsen_fenicsx.batch.inputs import Inputs
from thomsen_fenicsx.batch.kernel import span_rows
from thomsen_fenicsx.case.schema import Case, Load
from thomsen_fenicsx.material.elastic import Number
from thomsen_fenicsx.results.solution import Array
from thomsen_fenicsx.runtime.interface import Struct
from thomsen_fenicsx.section.bands import applied
from thomsen_fenicsx.section.harmonics import AXIAL, LATERAL, TORSION, Harmonic
from thomsen_fenicsx.section.rings import rings
from thomsen_fenicsx.section.supports import has_rigid_bore
from thomsen_fenicsx.strength.fixed import BROKEN
from thomsen_fenicsx.strength.mode import Mode

_BALANCE = 1e-3  # round-off shows as reactions that miss the loads by about the error
# The most entries of one sample's matrices. Each is a vector, so eight lanes then take 512 MB.
_MOST_ENTRIES = 8_000_000
struct = GENERAL_JOB.struct


class Solved(NamedTuple):
    """Each array has an entry for each sample, along its last axis."""

    motions: dict[str, Array]
    core_shear_peak: Array
    largest_deflection: Array
    utilisation: Array  # [mode]
    at_rest: Array  # [mode]: the utilisation under the fixed loads alone
    place: Array  # [mode, (r, z, theta)]
    excess: Array  # [mode]: about how far the factored loads take its criterion past 1
    is_sound: Any


def _parts(load: Load) -> list[Load]:
    """A complex shear or moment is turned about z by its phase."""
    own: dict[str, Any] = dict(load.growing)
    side = {name: own.pop(name) for name in LATERAL.insert_loads if name in own}
    turned = ({name: part(x) for name, x in side.items()} for part in (np.real, np.imag))
    uniform = {name: np.real(x) for name, x in own.items()}
    return [Load.model_construct(**x) for x in (uniform, load.fixed, *turned)]


class Job:
    """For samples that share every choice about their section's shape."""

    def __init__(self, case: Case, theory: str, modes: Sequence[Mode], fine: bool) -> None:
        self._case, self._inputs, section = case, Inputs(), rings(case)
        self._theory: Theory = (Extended if theory == "extended" else Thomsen)(case, section, fine)
        self._loads = _parts(case.load)
        self._probes = Probes(case, section, self._theory, self._inputs)
        for mode in modes:
            self._probes.add(mode, self._loads)
        self._motions, self._outputs = (
            Motions(case, section, self._probes),
            sum(self._probes.outputs),
        )
        self._has = [True, *(bool(x.fixed or x.growing) for x in self._loads[1:])]
        self._has[ALONG_X] |= self._has[ALONG_Y]
        self._balances: list[tuple[Number, Number]] = []  # each resultant, and the size of its load
        self._entries = 0  # of the largest sample's matrices, in any one harmonic
        self.operations = 0.0  # of floating-point arithmetic, to eliminate the mean sample
        own = {AXIAL: [UNIFORM, FIXED], LATERAL: [ALONG_X, ALONG_Y]}
        own |= {TORSION: [UNIFORM]} if np.any(case.load.torque) else {}
        chosen = ((x, [part for part in parts if self._has[part]]) for x, parts in own.items())
        self._systems = [self._system(x, parts) for x, parts in chosen if parts]

    def _add_inputs(
        self, names: Sequence[str], by_load: Sequence[Mapping[str, Number]]
    ) -> list[int]:
        """The first input under each of the kernel's two loads, which may be the same one."""
        firsts = [self._inputs.add(values[name] for name in names) for values in by_load]
        return [firsts[0], firsts[-1]]

    def _ring(self, harmonic: Harmonic, index: int, cells: RingCells) -> Struct:
        readers = []
        for slab, kind in itertools.product(self._probes.slabs[index], (STRESS, MOTION)):
            if (slab.key, kind) not in self._probes.terms:
                continue
            reading = self._theory.reading(harmonic, index, slab, kind)
            by_load = [{**reading.values, **values} for values in cells.values[reading.piece]]
            reader = struct(
                "Reader",
                table=reading.table.struct,
                piece=reading.piece,
                inputs=self._add_inputs(reading.table.inputs, by_load),
                term=self._probes.terms[slab.key, kind],
            )
            readers.append(reader)
        pieces = zip(cells.plan.forms, cells.values, strict=True)
        return struct(
            "Ring",
            plan=cells.plan.struct,
            piece_inputs=[self._add_inputs(form.inputs, by_load) for form, by_load in pieces],
            readers=len(readers),
            reader=readers,
        )

    def _system(self, harmonic: Harmonic, parts: list[int]) -> Struct:
        inputs = self._inputs
        loads = [self._loads[part] for part in parts]
        by_ring = self._theory.cells(harmonic, loads)
        ends = self._theory.ends(harmonic, loads)
        driven = harmonic.insert_loads if has_rigid_bore(self._case, harmonic) else ()
        first_reaction = self._outputs + len(self._balances)
        for load in loads:
            self._balances += zip(*applied(self._case, load, harmonic), strict=True)
        counted = [(n, cells.plan) for n, cells in zip(self._theory.counts, by_ring, strict=True)]
        self.operations += sum(float(np.mean(n)) * plan.operations for n, plan in counted)
        entries = np.max(sum(n * plan.entries for n, plan in counted))
        self._entries = max(self._entries, int(entries))
        return struct(
            "System",
            nodal=len(ends.held_at_bore),
            held_at_bore=ends.held_at_bore,
            held_at_edge=ends.held_at_edge,
            motions=len(driven),
            bore_motions=inputs.add_vectors(*ends.bore_motions[: len(driven)]),
            balances=len(ends.edge_motions),
            edge_motions=inputs.add_vectors(*ends.edge_motions),
            reactions=first_reaction,
            loads=len(loads),
            load=[
                struct(
                    "Load",
                    part=part,
                    edge_values=inputs.add_vectors(at_ends.edge_values),
                    bore_values=inputs.add_vectors(at_ends.bore_values),
                    bore_forces=inputs.add_vectors(at_ends.bore_forces),
                    motion_forces=inputs.add(getattr(load, name) for name in driven),
                )
                for part, load, at_ends in zip(parts, loads, ends.loads, strict=True)
            ],
            ring=[self._ring(harmonic, index, cells) for index, cells in enumerate(by_ring)],
        )

    def _run(self, samples: int) -> Array:
        """The kernel's outputs, as [output, sample]. They are NaN for too large a mesh."""
        theory = self._theory
        out = np.full((self._outputs + len(self._balances), samples), np.nan)
        if self._entries > _MOST_ENTRIES:
            return out
        spans = zip(theory.spans, theory.counts, strict=True)
        first_span = self._inputs.add(x for span, count in spans for x in span_rows(span, count))
        cells = np.array([np.broadcast_to(count, samples) for count in theory.counts])
        job = struct(
            "Job",
            samples=samples,
            order=np.lexsort(cells),
            **self._inputs.members(),
            unit_cell=tables.unit_cell(),
            rings=len(cells),
            spans=first_span,
            cells=cells.T,
            steps=theory.steps,
            has=self._has,
            systems=len(self._systems),
            system=self._systems,
            **self._probes.members(),
            outputs=len(out),
            out=out,
        )
        if general_kernel().call(job):
            raise MemoryError
        return out

    def solve(self, samples: int) -> Solved:
        modes, gauges = self._probes.outputs
        worst, read, carried = np.split(self._run(samples), [modes, modes + gauges])
        is_sound = np.isfinite(read).all(axis=0)
        for found, (wanted, size) in zip(carried, self._balances, strict=True):
            is_sound &= abs(found - wanted) <= _BALANCE * size
        motions, shift = self._motions.of(read.reshape(-1, *GAUGE, samples))
        peak, up, down, *_ = worst[::WORST]
        used, r, z, theta, at_rest, *rest = worst.reshape(-1, WORST, samples)[3:].transpose(1, 0, 2)
        place, grows = np.array([r, z, theta]), sum(map(abs, self._case.load.growing.values())) > 0
        growth = (self._case.design.safety_factor * used - 1) * (1 - at_rest)
        excess = np.where(at_rest < 1, growth, at_rest - 1)
        if self._has[FIXED]:
            used = np.where(grows, np.where(at_rest < 1, used, BROKEN * at_rest), at_rest)
            place = np.where(grows & (at_rest < 1), place, [*rest, 0 * theta])
        return Solved(
            motions,
            peak,
            np.maximum(up - shift, down + shift),
            used,
            at_rest,
            place.transpose(1, 0, 2),
            excess,
            is_sound,
        )
