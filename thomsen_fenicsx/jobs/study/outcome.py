"""What a study's samples gave, in memory that does not grow with their number."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from thomsen_fenicsx.arrays import FloatArray, IntArray
from thomsen_fenicsx.case.concerns import Tally
from thomsen_fenicsx.jobs.study.checkpoint import Chunk
from thomsen_fenicsx.jobs.study.sorted_sample import SortedSample
from thomsen_fenicsx.runtime import parallel
from thomsen_fenicsx.runtime.spool import Spool


def _count_indices(indices: IntArray) -> dict[int, int]:
    """Count how often each index from 0 upwards occurs. -1 stands for none, and is not counted."""
    return dict(enumerate(np.bincount(indices + 1).tolist()[1:]))


class Outcome:
    """Each rank adds the chunks that it solved. After `close`, each rank has the totals.

    Attributes:
        outputs: The values of each output, by name.
        governing: How many samples each mode governs, by the mode's index.
        impossible: How many samples each reason rules out, by the reason's index.
        concerns: The samples' warnings.
    """

    def __init__(self) -> None:
        """Start with no samples: no values of any output, no counts and no warnings."""
        self.outputs = defaultdict[str, SortedSample](SortedSample)
        self.governing = Counter[int]()
        self.impossible = Counter[int]()
        self.concerns = Tally()

    def add(self, chunk: Chunk) -> None:
        """Add a chunk of solved samples to this MPI rank's outputs, warnings and counts."""
        self.concerns.add(Tally.from_text(chunk.concerns))
        for name, values in chunk.outputs.items():
            self.outputs[name].add(values)
        self.governing.update(_count_indices(chunk.governing))
        self.impossible.update(_count_indices(chunk.reason))

    def close(self, comm: parallel.Comm) -> None:
        """Total the counts, warnings and outputs of all MPI ranks. Every rank must call this."""
        self.governing = sum(comm.allgather(self.governing), Counter())
        self.impossible = sum(comm.allgather(self.impossible), Counter())
        warnings_by_rank = comm.allgather(self.concerns.as_text())
        self.concerns = Tally()
        for text in warnings_by_rank:
            self.concerns.add(Tally.from_text(text))
        # A rank that solved nothing knows no outputs, and all must close them in one order.
        names = [
            name for names_on_rank in comm.allgather(list(self.outputs)) for name in names_on_rank
        ]
        self.outputs = defaultdict(SortedSample, {name: self.outputs[name] for name in names})
        for sample in self.outputs.values():
            sample.close(comm.allgather)


class Columns(Mapping[str, FloatArray]):
    """Every sample's outputs, in their order. Each is read from the disk when it is asked for.

    Attributes:
        governing, reason: Each sample's index of its governing mode, and of why it is impossible.
    """

    def __init__(self) -> None:
        self._outputs: dict[str, Spool[np.float64]] = {}
        self.governing = Spool(np.int8)
        self.reason = Spool(np.int8)

    def put(self, start: int, chunk: Chunk) -> None:
        """Write a chunk of samples' results to the disk, from the sample with the index `start`."""
        for name, values in chunk.outputs.items():
            if name not in self._outputs:
                self._outputs[name] = Spool(np.float64)
            self._outputs[name].write(start, values)
        self.governing.write(start, chunk.governing)
        self.reason.write(start, chunk.reason)

    def rows(self, name: str, samples: slice) -> FloatArray:
        """Read one output, for a run of the samples."""
        return self._outputs[name][samples]

    def __getitem__(self, name: str) -> NDArray[np.float64]:
        return self.rows(name, slice(None))

    def __iter__(self) -> Iterator[str]:
        return iter(self._outputs)

    def __len__(self) -> int:
        return len(self._outputs)
