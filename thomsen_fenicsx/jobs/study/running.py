"""Solving a study's samples in chunks, which the ranks share. Rank 0 saves them."""

from __future__ import annotations

import json
import logging
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from thomsen_fenicsx.batch.evaluator import OUTPUT_UNITS, Evaluator
from thomsen_fenicsx.case.concerns import Tally
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.jobs.study.checkpoint import Checkpoint, Chunk, digest, is_outdated
from thomsen_fenicsx.jobs.study.outcome import Columns, Outcome
from thomsen_fenicsx.jobs.study.sampling import Samples
from thomsen_fenicsx.jobs.study.ultimate import require_ruptures, ultimate_loads
from thomsen_fenicsx.results.solution import Array
from thomsen_fenicsx.runtime import parallel
from thomsen_fenicsx.runtime.progress import progress

log = logging.getLogger("thomsen_fenicsx")
Progress = Callable[[int], None]  # told how many samples are done
_CHUNK = {"axial": 16384, "general": 2048, "loop": 4}  # by route; each takes a few seconds at most
_CHUNKS_A_RANK = 4  # at least, so that a small study is shared too


def _described(case: Case, model: str, varying: Sequence[str], ultimate: bool) -> Any:
    """Less the library's values that cannot act, which release 1.0 did not have."""
    is_heated = case.load.temperature_change or "load.temperature_change" in varying
    idle = (*(() if is_heated else ("expansion",)), *(() if ultimate else ("rupture_",)))

    def acting(values: Any) -> Any:
        if not isinstance(values, dict):
            return values
        return {key: acting(x) for key, x in values.items() if not key.startswith(idle)}

    found = acting(case.model_dump(exclude_defaults=True, exclude={"title", "library"}))
    if model == "thomsen" or not case.insert.is_elastic:
        found["insert"].pop("strength", None)
    return found | {"ultimate": True} if ultimate else found


class Run:
    """Collective in construction."""

    def __init__(
        self,
        case: Case,
        samples: Samples,
        model: str,
        checkpoint_parent: Path,
        ultimate: bool = False,
    ) -> None:
        self.case, self.samples, self._ultimate = case, samples, ultimate
        self.evaluator = Evaluator(
            case, {key: float(x[0]) for key, x in samples.draw(0, 1).items()}, model
        )
        self._size = _CHUNK["loop" if ultimate else self.evaluator.route]
        if ultimate:
            require_ruptures(self.evaluator.case, samples.keys)
        elif self.evaluator.route == "general":
            share = samples.count // (_CHUNKS_A_RANK * parallel.world().size)
            self._size = min(self._size, max(share, 64))
        # Resolved values, so that an edited material library counts as another study.
        described = _described(case, self.evaluator.solved_by, samples.keys, ultimate)
        identity = json.dumps(
            [described, self.evaluator.model, samples.keys, samples.identity], sort_keys=True
        )
        self.checkpoint = Checkpoint.of(checkpoint_parent, identity)

    def _solve(self, start: int, stop: int) -> Chunk:
        values = self.samples.draw(start, stop)
        batch = self.evaluator(values, stop - start)
        if self._ultimate:
            loads, concerns = ultimate_loads(
                self.evaluator.case, self.evaluator.model, values, batch.reason < 0
            )
            batch.outputs["ultimate_load"] = loads
            batch.concerns.met |= Tally.of(concerns, np.arange(len(loads)), batch.reason < 0).met
        return {
            **batch.outputs,
            "governing": batch.governing,
            "reason": batch.reason,
            "inputs": digest(values),
            "concerns": batch.concerns.as_text(),
        }

    def _concerns_of(self, chunk: Chunk, values: Mapping[str, Array]) -> str:
        """For a chunk that was saved without them: those of its most extreme samples."""
        columns = [*values.values(), *(chunk[name] for name in chunk if name in OUTPUT_UNITS)]
        if not len(possible := np.flatnonzero(chunk["reason"] < 0)):
            return Tally().as_text()
        ends = [end(x[possible]) for x in columns for end in (np.argmin, np.argmax)]
        chosen = possible[np.unique(ends)]
        extremes = {key: x[chosen] for key, x in values.items()}
        return self.evaluator(extremes, len(chosen)).concerns.as_text()

    def _explain_a_fresh_start(self) -> None:
        for other in self.checkpoint.others():
            for start, stop in (x for x in other.spans()[:1] if x[1] <= self.samples.count):
                chunk = other.load(start, stop)
                if chunk and chunk.get("inputs") == digest(self.samples.draw(start, stop)):
                    log.warning(
                        f"{other.folder.name} holds these samples for other values of the case, or "
                        "of its library materials, so they are redone."
                    )

    def _restore(self, keep: Callable[[int, int, Chunk], None]) -> list[tuple[int, int]]:
        """Returns the chunks that are still to be solved."""
        gaps, reached, outdated = [], 0, 0
        if not self.checkpoint.spans():
            self._explain_a_fresh_start()
        for start, stop in self.checkpoint.spans():
            fits = reached <= start < stop <= self.samples.count
            if not fits or not (chunk := self.checkpoint.load(start, stop)):
                continue
            if is_outdated(chunk, self.case, self.evaluator.solved_by, self.samples.keys):
                outdated += stop - start
            elif chunk["inputs"] == digest(values := self.samples.draw(start, stop)):
                keep(
                    start,
                    stop,
                    chunk
                    if "concerns" in chunk
                    else chunk | {"concerns": self._concerns_of(chunk, values)},
                )
                gaps.append((reached, start))
                reached = stop
        if outdated:
            log.warning(
                f"The checkpoint's {outdated:,} samples are redone, since this release has "
                "corrected their results."
            )
        return [
            (start, min(start + self._size, end))
            for first, end in [*gaps, (reached, self.samples.count)]
            for start in range(first, end, self._size)
        ]

    def solve(self, advance: Progress) -> tuple[Outcome, Columns]:
        """Collective. Only rank 0's columns are filled."""
        comm, outcome, columns = parallel.world(), Outcome(), Columns()

        def keep(start: int, stop: int, chunk: Chunk) -> None:
            outcome.add(chunk)
            columns.put(start, chunk)

        def solve(start: int, stop: int) -> Chunk:
            outcome.add(chunk := self._solve(start, stop))
            return chunk

        missing = parallel.on_root(lambda: self._restore(keep))
        done = self.samples.count - sum(stop - start for start, stop in missing)
        if done:
            log.info(
                "Resuming with %s of %s samples already solved.",
                f"{done:,}",
                f"{self.samples.count:,}",
            )
        for (start, stop), chunk in parallel.share_out(solve, missing, comm):
            self.checkpoint.save(start, stop, chunk)
            columns.put(start, chunk)
            done += stop - start
            advance(done)
        outcome.close(comm)
        return outcome, columns

    def evaluate_together(self, values: Mapping[str, Array]) -> dict[str, Array]:
        """Collective: every rank solves a share of these samples, and gets all the outputs."""
        comm, count = parallel.world(), len(next(iter(values.values())))
        start, stop = (count * (comm.rank + i) // comm.size for i in (0, 1))
        with progress(count, "samples for the Sobol indices") as advance:
            own = {key: x[start:stop] for key, x in values.items()}
            batch = self.evaluator(own, stop - start, lambda x: advance(min(x * comm.size, count)))
        parts = comm.allgather(batch.outputs)
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
