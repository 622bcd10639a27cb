"""The handbook's capacities beside ours, as JSON and as tables."""

from __future__ import annotations

from collections.abc import Mapping

from thomsen_fenicsx.jobs.check.handbook import PULL_FORMULA, SOURCES, HandbookCapacity
from thomsen_fenicsx.report.json_data import JsonObject
from thomsen_fenicsx.report.tables import ReportTable, Row

_SYMBOLS = {"pull": "P_crit", "shear": "Q_crit"}
_HEADER = ("load", "handbook [N]", "ours [N]", "our mode", "ours / handbook")


def capacities_json(capacities: Mapping[str, HandbookCapacity]) -> JsonObject:
    """Give each capacity's fields by its load, and the formulas' sources."""
    by_load: JsonObject = {
        load: capacity._asdict() | {"differences": list(capacity.differences)}
        for load, capacity in capacities.items()
    }
    return by_load | {"sources": SOURCES}


def capacities_table(capacities: Mapping[str, HandbookCapacity], remark: str = "") -> ReportTable:
    """Tabulate the capacities and their ratios. The note has the inputs, reasons and sources."""
    rows: list[Row] = []
    sentences = ["Both are failure loads, with no factor.", remark]
    for load, found in capacities.items():
        symbol = _SYMBOLS[load]
        capacity = "out of range" if found.capacity is None else found.capacity
        rows.append((f"{load}, {symbol}", capacity, found.ours, found.mode, found.ratio))
        if found.capacity is None:
            sentences.append(f"There is no {symbol}: {found.out_of_range}.")
        else:
            sentences.append(f"{symbol} has {found.inputs}.")
            sentences += found.differences
    # What both formulas leave out is said once.
    note = " ".join(filter(None, dict.fromkeys([*sentences, SOURCES])))
    return ReportTable("Beside the handbook", _HEADER, rows, note)


def lone_inserts_table(by_inserts: Mapping[str, Mapping[str, HandbookCapacity]]) -> ReportTable:
    """Tabulate the capacities of a whole panel's kinds of insert, by the names of each kind."""
    rows: list[Row] = [
        (names, f"{load}, {_SYMBOLS[load]}", found.capacity, found.inputs or found.out_of_range)
        for names, capacities in by_inserts.items()
        for load, found in capacities.items()
    ]
    header = ("inserts", "load", "handbook [N]", "from, or why there is none")
    note = f"These are failure loads of a lone insert, with no factor. {PULL_FORMULA} {SOURCES}"
    return ReportTable("Beside the handbook", header, rows, note)
