"""A study's table, a row for each sample, streamed to CSV or Parquet."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from thomsen_fenicsx.batch.evaluator import labelled
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.jobs.study.outcome import Columns
from thomsen_fenicsx.jobs.study.running import Run
from thomsen_fenicsx.runtime.files import staged_file

_ROWS_AT_A_TIME = 65536


def require_known_kind(path: Path) -> None:
    if path.suffix.lower() not in (".csv", ".parquet") or path.is_dir():
        raise InputError("is not a table's name", "End it with .csv or .parquet.", file=str(path))


def _piece(run: Run, kept: Columns, start: int, details: bool) -> Any:
    import pyarrow as pa

    rows = slice(start, min(start + _ROWS_AT_A_TIME, run.samples.count))
    has_axial = run.case.load.axial or "load.axial" in run.samples.keys
    left_out = set() if details else {"margin", "load_factor"} if has_axial else {"margin"}
    numbers = run.samples.draw(rows.start, rows.stop) | {
        name: kept.rows(name, rows) for name in kept if name not in left_out
    }
    columns: dict[str, Any] = {
        labelled(name): np.ascontiguousarray(x) for name, x in numbers.items()
    }
    if details:
        columns["governing"] = np.array([*run.evaluator.modes, ""], dtype=object)[
            kept.rows("governing", rows)
        ]
        columns["impossible"] = np.array([*run.evaluator.reasons, ""], dtype=object)[
            kept.rows("reason", rows)
        ]
    return pa.table(columns)


def write(path: Path, run: Run, kept: Columns, details: bool) -> None:
    """An impossible sample keeps its row, with nan for each output."""
    from pyarrow import csv, parquet

    pieces = (
        _piece(run, kept, start, details) for start in range(0, run.samples.count, _ROWS_AT_A_TIME)
    )
    first = next(pieces)
    with staged_file(path) as unfinished, unfinished.open("wb") as file:
        if path.suffix.lower() == ".csv":
            file.write(",".join(first.column_names).encode() + b"\n")
            writer = csv.CSVWriter(
                file, first.schema, write_options=csv.WriteOptions(include_header=False)
            )
        else:
            writer = parquet.ParquetWriter(file, first.schema, use_dictionary=False)
        with writer:
            writer.write_table(first)
            for piece in pieces:
                writer.write_table(piece)
