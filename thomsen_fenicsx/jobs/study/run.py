"""Solving a study's samples in chunks, which the ranks share. Rank 0 saves them."""

from __future__ import annotations

import json
import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.batch.evaluator import Evaluator
from thomsen_fenicsx.batch.sample_solver import Route
from thomsen_fenicsx.case.concerns import Tally
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.jobs.study.checkpoint import (
    Checkpoint,
    Chunk,
    SampleRange,
    digest,
    is_outdated,
)
from thomsen_fenicsx.jobs.study.outcome import Columns, Outcome
from thomsen_fenicsx.jobs.study.sampling import Samples
from thomsen_fenicsx.jobs.study.ultimate import require_ruptures, ultimate_loads
from thomsen_fenicsx.model_kinds import ModelKind
from thomsen_fenicsx.runtime import parallel
from thomsen_fenicsx.runtime.progress import progress

log = logging.getLogger("thomsen_fenicsx")
_CHUNK_SIZE = {Route.AXIAL: 16384, Route.GENERAL: 2048, Route.LOOP: 4}  # a few seconds' work each
_CHUNKS_FOR_A_RANK = 4  # at least, so that a small study is shared too
_SMALLEST_SHARED_CHUNK = 64


def _without_keys(table: Mapping[str, object], prefixes: tuple[str, ...]) -> dict[str, object]:
    """Copy nested tables, less every key that starts with one of the prefixes."""
    return {
        key: _without_keys(value, prefixes) if isinstance(value, dict) else value
        for key, value in table.items()
        if not key.startswith(prefixes)
    }


def _case_description(
    case: Case, model: ModelKind, varied_keys: Sequence[str], ultimate: bool
) -> dict[str, object]:
    """Describe a case by its resolved values, as a dict whose hash names a study's checkpoint.

    So an edited material library makes another study. The library's values that cannot act are left
    out: release 1.0 did not have them, and its checkpoints must still be found. `ultimate` says
    whether the study follows each sample to rupture.
    """
    values = case.model_dump(exclude_defaults=True, exclude={"title", "library", "note"})
    if not (model.has_solid_layers and case.insert.is_elastic):
        values["insert"].pop("strength", None)
    unused_prefixes: tuple[str, ...] = ()
    if not (case.load.temperature_change or "load.temperature_change" in varied_keys):
        unused_prefixes += ("expansion",)
    if not ultimate:
        unused_prefixes += ("rupture_",)
    description = _without_keys(values, unused_prefixes)
    if case.design.factors:  # whose names are the user's, and may start like those keys
        description["design"] = values["design"]
    return description | {"ultimate": True} if ultimate else description


class Run:
    """A study's samples, what solves them, and their checkpoint. Every rank must make one.

    Attributes:
        evaluator: What solves the study's own samples.
    """

    def __init__(
        self,
        case: Case,
        samples: Samples,
        model: str,
        checkpoint_parent: Path,
        ultimate: bool = False,
    ) -> None:
        """Prepare the solver for a study's samples, and name its checkpoint after all its inputs.

        `model` is "1d" or "2d". The checkpoint's folder goes under `checkpoint_parent`. With
        `ultimate`, each sample also gets its own load-deflection curve, to rupture.
        """
        self.case = case
        self.samples = samples
        self._ultimate = ultimate
        self._correction_digest = 0
        first_sample = {key: float(values[0]) for key, values in samples.draw(0, 1).items()}
        self.evaluator = Evaluator(case, first_sample, model)
        self._model = self.evaluator.kind
        if ultimate:
            require_ruptures(self.evaluator.case, samples.keys)
        description = _case_description(case, self._model, samples.keys, ultimate)
        identity = [description, self._model.option, samples.keys, samples.identity]
        self.checkpoint = Checkpoint.for_study(
            checkpoint_parent, json.dumps(identity, sort_keys=True)
        )

    def solve_by(self, corrected: Evaluator, correction_digest: int) -> None:
        """Let the corrected kernel solve the samples, and trust only chunks of this correction."""
        self.evaluator = corrected
        self._correction_digest = correction_digest

    @property
    def _chunk_size(self) -> int:
        """How many samples are solved, sent and saved together, which depends on the solver."""
        route = Route.LOOP if self._ultimate else self.evaluator.route
        if route is not Route.GENERAL:
            return _CHUNK_SIZE[route]
        # The general kernel's chunks shrink in a small study, so that every MPI rank gets some.
        share = self.samples.count // (_CHUNKS_FOR_A_RANK * parallel.world().size)
        return min(_CHUNK_SIZE[route], max(share, _SMALLEST_SHARED_CHUNK))

    def _solve_chunk(self, sample_range: SampleRange) -> Chunk:
        """Draw a run of samples, and solve them on this rank."""
        values = self.samples.draw(sample_range.start, sample_range.stop)
        batch = self.evaluator(values, sample_range.size)
        if self._ultimate:
            is_possible = batch.reason < 0  # otherwise it is the index of why a sample is not
            case, option = self.evaluator.case, self._model.option
            loads, concerns = ultimate_loads(case, option, values, is_possible)
            batch.outputs["ultimate_load"] = loads
            # The curves' warnings join those of the linear solves.
            batch.concerns.met |= Tally.of(concerns, np.arange(len(loads)), is_possible).met
        return Chunk(
            outputs=batch.outputs,
            governing=batch.governing,
            reason=batch.reason,
            inputs=digest(values, self._correction_digest),
            concerns=batch.concerns.as_text(),
        )

    def _concerns_at_extremes(self, chunk: Chunk, values: Mapping[str, FloatArray]) -> str:
        """Recover the warnings of a chunk of samples that was saved without them, as text.

        `values` are its inputs by key. Of the possible samples, which have no `reason`, those with
        the least and the largest of each input and output are solved again.
        """
        possible = np.flatnonzero(chunk.reason < 0)
        if not len(possible):
            return Tally().as_text()
        columns = [column[possible] for column in (*values.values(), *chunk.outputs.values())]
        extreme_places = [column.argmin() for column in columns] + [
            column.argmax() for column in columns
        ]
        extremes = possible[np.unique(extreme_places)]
        extreme_values = {key: column[extremes] for key, column in values.items()}
        return self.evaluator(extreme_values, len(extremes)).concerns.as_text()

    def _warn_if_case_has_changed(self) -> None:
        """Warn if another checkpoint holds the same samples, for a case that has since changed."""
        for other in self.checkpoint.others():
            stored_ranges = other.stored_ranges()
            if not stored_ranges or stored_ranges[0].stop > self.samples.count:
                continue
            chunk = other.load(stored_ranges[0])
            # `inputs` is the checksum of the values that the chunk was solved for.
            if chunk and chunk.inputs == digest(self.samples.draw(*stored_ranges[0])):
                log.warning(
                    f"{other.folder.name} holds these samples for other values of the case, or "
                    "of its library materials, so they are redone."
                )

    def _stored_chunks(self) -> Iterator[tuple[SampleRange, Chunk]]:
        """Yield the checkpoint's runs of solved samples that are still valid, in order.

        A run is skipped if it overlaps an earlier one, is unreadable, predates a correction to the
        program, or was solved for other input values.
        """
        stored_ranges = self.checkpoint.stored_ranges()
        if not stored_ranges:
            self._warn_if_case_has_changed()
        next_sample = outdated_count = 0
        for sample_range in stored_ranges:
            is_in_range = (
                next_sample <= sample_range.start < sample_range.stop <= self.samples.count
            )
            chunk = self.checkpoint.load(sample_range) if is_in_range else None
            if not chunk:
                continue
            if is_outdated(chunk, self.case, self._model, self.samples.keys):
                outdated_count += sample_range.size
                continue
            values = self.samples.draw(sample_range.start, sample_range.stop)
            if chunk.inputs != digest(values, self._correction_digest):
                continue
            if not chunk.concerns:  # release 1.0 saved no warnings
                chunk = replace(chunk, concerns=self._concerns_at_extremes(chunk, values))
            next_sample = sample_range.stop
            yield sample_range, chunk
        if outdated_count:
            log.warning(
                f"The checkpoint's {outdated_count:,} samples are redone, since this release has "
                "corrected their results."
            )

    def _restore(self, outcome: Outcome, columns: Columns) -> list[SampleRange]:
        """Add the checkpoint's saved samples to the results, and list the ranges still to solve.

        `outcome` takes their statistics, and `columns` each sample's outputs.
        """
        gaps = []
        next_sample = 0
        for sample_range, chunk in self._stored_chunks():
            outcome.add(chunk)
            columns.put(sample_range.start, chunk)
            gaps.append(SampleRange(next_sample, sample_range.start))
            next_sample = sample_range.stop
        gaps.append(SampleRange(next_sample, self.samples.count))
        size = self._chunk_size
        return [
            SampleRange(start, min(start + size, gap.stop))
            for gap in gaps
            for start in range(gap.start, gap.stop, size)
        ]

    def solve(self, report_progress: Callable[[int], None]) -> tuple[Outcome, Columns]:
        """Solve every sample that the checkpoint lacks. Every rank must call this.

        `report_progress` is told how many are done. Only rank 0's columns are filled.
        """
        comm = parallel.world()
        outcome = Outcome()
        columns = Columns()

        def solve_and_count(sample_range: SampleRange) -> Chunk:
            chunk = self._solve_chunk(sample_range)
            outcome.add(chunk)
            return chunk

        missing = parallel.on_rank_zero(lambda: self._restore(outcome, columns))
        done = self.samples.count - sum(sample_range.size for sample_range in missing)
        if done:
            log.info(f"Resuming with {done:,} of {self.samples.count:,} samples already solved.")
        for sample_range, chunk in parallel.share_out(solve_and_count, missing, comm):
            self.checkpoint.save(sample_range, chunk)
            columns.put(sample_range.start, chunk)
            done += sample_range.size
            report_progress(done)
        outcome.close(comm)
        return outcome, columns


def evaluate_together(
    evaluator: Evaluator, values: Mapping[str, FloatArray]
) -> dict[str, FloatArray]:
    """Solve some samples, a share on each rank, and give every rank all their outputs."""
    comm = parallel.world()
    count = len(next(iter(values.values())))
    start = count * comm.rank // comm.size
    stop = count * (comm.rank + 1) // comm.size
    share = {key: column[start:stop] for key, column in values.items()}
    with progress(count, "samples for the Sobol indices") as advance:
        batch = evaluator(share, stop - start, lambda done: advance(min(done * comm.size, count)))
    by_rank = comm.allgather(batch.outputs)
    return {name: np.concatenate([part[name] for part in by_rank]) for name in by_rank[0]}
