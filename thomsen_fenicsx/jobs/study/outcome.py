"""What a study's samples gave, in memory that does not grow with their number."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from thomsen_fenicsx.batch.evaluator import OUTPUT_UNITS
from thomsen_fenicsx.case.concerns import Tally
from thomsen_fenicsx.jobs.study.checkpoint import Chunk
from thomsen_fenicsx.jobs.study.ordered import Ordered
from thomsen_fenicsx.results.solution import Array
from thomsen_fenicsx.runtime import parallel
from thomsen_fenicsx.runtime.spool import Spool


class Outcome:
    """Each rank adds the chunks that it solved. After `close`, each has the totals."""

    def __init__(self) -> None:
        self.outputs = defaultdict[str, Ordered](Ordered)
        self.counts = {"governing": Counter[int](), "reason": Counter[int]()}  # see `Batch`
        self.concerns = Tally()

    def add(self, chunk: Chunk) -> None:
        self.concerns.add(Tally.from_text(str(chunk["concerns"])))
        for name in (x for x in chunk if x in OUTPUT_UNITS):
            self.outputs[name].add(chunk[name])
        for name, counter in self.counts.items():
            counter.update(dict(enumerate(np.bincount(chunk[name] + 1).tolist()[1:])))

    def close(self, comm: parallel.Comm) -> None:
        """Collective."""
        shares = comm.allgather((list(self.outputs), self.counts, self.concerns.as_text()))
        self.counts = {x: sum((own[x] for _, own, _ in shares), Counter()) for x in self.counts}
        self.concerns, own = Tally(), self.outputs
        for *_, text in shares:
            self.concerns.add(Tally.from_text(text))
        self.outputs = defaultdict(Ordered, {x: own[x] for names, *_ in shares for x in names})
        for ordered in self.outputs.values():
            ordered.close(comm.allgather)


class Columns(Mapping[str, Array]):
    """Every sample's outputs, in their order. Each is read from the disk when it is asked for."""

    def __init__(self) -> None:
        self._spools: dict[str, Spool] = {}

    def put(self, start: int, chunk: Chunk) -> None:
        for name in (x for x in chunk if x in (*OUTPUT_UNITS, "governing", "reason")):
            if name not in self._spools:
                self._spools[name] = Spool(chunk[name].dtype)
            self._spools[name].write(start, chunk[name])

    def rows(self, name: str, part: slice) -> Any:
        """Also of `governing` and `reason`."""
        return self._spools[name][part]

    def __getitem__(self, name: str) -> Array:
        return np.asarray(self.rows(name, slice(None)))

    def __iter__(self) -> Iterator[str]:
        return (name for name in self._spools if name in OUTPUT_UNITS)

    def __len__(self) -> int:
        return sum(1 for _ in self)
