"""A study's table, a row for each sample, streamed to CSV or Parquet."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from thomsen_fenicsx.arrays import IntArray, NameArray
from thomsen_fenicsx.batch.outputs import name_with_unit
from thomsen_fenicsx.case.key_names import NAMED_FACTORS
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.jobs.study.outcome import Columns
from thomsen_fenicsx.jobs.study.run import Run
from thomsen_fenicsx.runtime.files import staged_file

if TYPE_CHECKING:
    import pyarrow

_ROWS_AT_A_TIME = 65536


def require_known_kind(path: Path) -> None:
    """Refuse a table's name unless it ends in .csv or .parquet, and is no folder."""
    if path.suffix.lower() not in (".csv", ".parquet") or path.is_dir():
        raise InputError("is not a table's name", "End it with .csv or .parquet.", file=str(path))


def _listed_outputs(run: Run, columns: Columns, details: bool) -> list[str]:
    """Name the outputs that a study's table lists: with `details`, all of those in `columns`.

    Otherwise one measure of strength is enough: the failure load, and the load factor only if there
    is no axial load.
    """
    if details:
        return list(columns)
    has_axial_load = run.case.load.axial or "load.axial" in run.samples.keys
    left_out = {"margin", "load_factor"} if has_axial_load else {"margin"}
    return [name for name in columns if name not in left_out]


def _names_at(names: Sequence[str], indices: IntArray) -> NameArray:
    """Look up a name for each index, with "" for -1."""
    return np.array([*names, ""], dtype=object)[indices]


def _block_of_rows(run: Run, columns: Columns, start: int, details: bool) -> pyarrow.Table:
    """Gather the inputs and outputs of up to `_ROWS_AT_A_TIME` samples, from the index `start`.

    `columns` holds every sample's outputs. With `details`, each row also names its governing mode,
    and any reason why it is impossible.
    """
    import pyarrow

    rows = slice(start, min(start + _ROWS_AT_A_TIME, run.samples.count))
    numeric_columns = run.samples.draw(rows.start, rows.stop)
    numeric_columns |= {
        name: columns.rows(name, rows) for name in _listed_outputs(run, columns, details)
    }
    by_header = {
        name_with_unit(name): np.ascontiguousarray(values)
        for name, values in numeric_columns.items()
    }
    if not details:
        return pyarrow.table(by_header)
    if "margin" in numeric_columns:  # so each named factor stands beside it, even if it is constant
        design = run.case.design
        constants = {f"{NAMED_FACTORS}.{name}": value for name, value in design.factors.items()}
        if constants:
            constants = {"design.safety_factor": design.safety_factor, **constants}
        for key, value in constants.items():
            by_header.setdefault(name_with_unit(key), np.full(rows.stop - rows.start, value))
    text_columns = {
        "governing": _names_at(run.evaluator.modes, columns.governing[rows]),
        "impossible": _names_at(run.evaluator.reasons, columns.reason[rows]),
    }
    return pyarrow.table(by_header | text_columns)


def _header_line(names: Sequence[str]) -> bytes:
    """Give a CSV file's first line. Only a name that needs them, as a factor's may, gets quotes."""
    quoted = (
        '"' + name.replace('"', '""') + '"' if {",", '"'} & set(name) else name for name in names
    )
    return ",".join(quoted).encode() + b"\n"


def write(path: Path, run: Run, columns: Columns, details: bool) -> None:
    """Write a study's inputs and outputs to a CSV or Parquet file, a row for each sample.

    An impossible sample keeps its row, with nan for each output. `details` adds more columns.
    """
    from pyarrow import csv, parquet

    starts = range(0, run.samples.count, _ROWS_AT_A_TIME)
    blocks = (_block_of_rows(run, columns, start, details) for start in starts)
    first = next(blocks)
    with staged_file(path) as unfinished, unfinished.open("wb") as file:
        if path.suffix.lower() == ".csv":
            file.write(_header_line(first.column_names))  # Arrow would quote them all
            options = csv.WriteOptions(include_header=False)
            writer = csv.CSVWriter(file, first.schema, write_options=options)
        else:
            writer = parquet.ParquetWriter(file, first.schema, use_dictionary=False)
        with writer:
            writer.write_table(first)
            for block in blocks:
                writer.write_table(block)
