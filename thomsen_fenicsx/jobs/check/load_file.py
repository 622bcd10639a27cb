"""Reading a file of loads for a case: in pieces if it is long, or all at once."""

from __future__ import annotations

import functools
import itertools
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from thomsen_fenicsx.case import keys
from thomsen_fenicsx.case.bolt_data import thread_named_in
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import InputError, shown
from thomsen_fenicsx.jobs.check.table_factors import with_factors_applied
from thomsen_fenicsx.material import insert_parts, library
from thomsen_fenicsx.read import checksums
from thomsen_fenicsx.read.loads.load_table import LoadTable, Reading
from thomsen_fenicsx.read.loads.reader import load_tables
from thomsen_fenicsx.runtime import parallel

type File = str | os.PathLike[str]

_MAY_NAME_THREADS = re.compile(r"(?i)bolt|screw|fastener|thread|size")  # in a column's header


def _warn_of_parts_in_labels(case: Case, table: LoadTable) -> None:
    """Warn of a column such as "Part no." that holds the library's parts, and only labels."""
    if not case.is_round or "insert.part" in table.overrides:
        return
    for header, texts in table.labels.items():
        if header in table.given_roles or not re.search(r"(?i)part|\bp/?n\b|type", header):
            continue
        with library.including(case.library):
            names_a_part = any(insert_parts.lookup(text) for text in set(texts))
        if names_a_part:
            text = (
                f"The column {shown(header)} names parts of the library, but is only a label. Call "
                f'it insert.part, or give --column "{header}=insert.part" or "{header}=label".'
            )
            table.account.warn("parts-not-applied", text)


def _warn_of_threads_in_labels(case: Case, table: LoadTable) -> None:
    """Warn of a column such as "Screw" that names other threads than the checked bolt's."""
    if not case.is_round or not case.joint.checked_bolt or "bolt.size" in table.overrides:
        return
    own_thread = case.joint.checked_bolt.thread
    for header, texts in table.labels.items():
        if header in table.given_roles or not _MAY_NAME_THREADS.search(header):
            continue
        if {thread_named_in(text) for text in set(texts)} - {None, own_thread}:
            text = (
                f"The column {shown(header)} names other threads than {own_thread.name}, but is "
                f'only a label. Give --column "{header}=bolt.size" or "{header}=label".'
            )
            table.account.warn("bolts-not-applied", text)


def read_in_pieces(case: Case, file: File, reading: Reading) -> Iterator[LoadTable]:
    """Read a file of loads as a series of tables, each with a run of its rows.

    Only a solver's long output has more than one such piece. Columns of factors are joined with
    the case's factors. Every MPI rank must call this: rank 0 reads, and the others get each
    piece from it.
    """
    if not isinstance(file, str | os.PathLike):
        raise InputError(f"expected a file's name, not {type(file).__name__}", "Save it as CSV.")
    if reading.get("material_angle") is not None and not case.is_round:
        remedy = "Leave it out, and give the loads along the panel's own x and y."
        raise InputError("is for round panels only", remedy, "--material-angle")
    part_names = [part.name for part in (*case.inserts, *case.brackets)]  # a round case has none
    pieces = load_tables(
        Path(file),
        keys.all_keys(),
        reading,
        part_names,
        is_material=lambda name: library.lookup(name) is not None,
        is_for_whole_panel=not case.is_round,
    )

    checksum = functools.cache(checksums.as_it_is_now)  # once, however many pieces there are

    def read_next_piece() -> LoadTable | None:
        """Read on, with the case's own materials known. Give None at the file's end."""
        with library.including(case.library):
            piece = next(pieces, None)
        if piece:
            _warn_of_parts_in_labels(case, piece)
            _warn_of_threads_in_labels(case, piece)
        return piece and replace(piece, sha256=checksum(piece.file))

    while piece := parallel.on_rank_zero(read_next_piece):
        yield with_factors_applied(piece, case.design)


def whole_table(case: Case, file: File, reading: Reading) -> LoadTable:
    """Read a file of loads for a job that needs all rows at once. Every MPI rank must call this.

    Raises:
        InputError: If the file is so long that it comes in several pieces.
    """
    table, *more_pieces = itertools.islice(read_in_pieces(case, file, reading), 2)
    if more_pieces:
        cause = f"has more than {len(table.row_numbers):,} rows, which is too many for this job"
        raise InputError(cause, "Ask the solver for fewer elements or subcases.", file=str(file))
    return table


def require_no_table(reading_options: Mapping[str, object]) -> None:
    """Refuse any option that says how to read a table, for a job that was given no table."""
    for name, value in reading_options.items():
        is_given = value is not None if name == "material_angle" else bool(value)
        if is_given and name != "sheet":  # a sheet is let through, and ignored
            flag = "--column" if name == "columns" else f"--{name.replace('_', '-')}"
            raise InputError("is for a table of loads", "Give --loads, or leave it out.", flag)
