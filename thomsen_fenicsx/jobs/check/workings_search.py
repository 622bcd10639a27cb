"""Keeping each place's worst load case in each mode, as a check's rows are gone through again."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import ComplexArray, FloatArray, IntArray
from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.jobs.check.margin_table import NO_MODE, Entry
from thomsen_fenicsx.jobs.check.outcome import Check
from thomsen_fenicsx.jobs.check.working import Working, work_out
from thomsen_fenicsx.model_kinds import ModelKind
from thomsen_fenicsx.strength.assessment import UNLOADED
from thomsen_fenicsx.strength.mode import Mode
from thomsen_fenicsx.strength.rows.worst_row import (
    TIE,
    LoadedRows,
    Reading,
    WorstRow,
    read_failure,
    worst_row,
)

type PlaceAndMode = tuple[int, str]  # a place's index, and a mode's name
type InsertLoads = Callable[[int, int], Mapping[str, float]]  # by load case's and insert's index

_NOT_REACHED = WorstRow(row=0, usage=0.0, load_factor=math.inf, place=np.zeros(3))


class _Kept(NamedTuple):
    """The worst that has been found of one mode at one place. It has no reading if not reached."""

    mode: Mode
    joint: Joint
    kind: ModelKind
    load_case_index: int
    insert_index: int
    is_factored: bool
    found: WorstRow = _NOT_REACHED
    reading: Reading | None = None
    axial: float = 0.0


class WorstOfEachMode:
    """Finds the worst load case of every place and mode of one check, and makes their workings.

    Attributes:
        known: The least entry that the check itself has for each place and mode, if it has one.
        factors: [load case]: the product of the factors on each.
    """

    def __init__(self, check: Check) -> None:
        """Note what the check has found already. Its cross-check and pinned feet are left out."""
        self._check = check
        table = check.margin_table
        self.factors = np.ones(len(table.load_case_names))
        self.factors[table.load_case_index] = table.factor
        by_margin = np.argsort(table.margin, kind="stable")
        by_margin = by_margin[table.mode_index[by_margin] != NO_MODE]
        pairs = table.place_index * len(table.mode_labels) + table.mode_index
        _, least_of_each = np.unique(pairs[by_margin], return_index=True)
        entries = table.select(by_margin[least_of_each]).entries()
        self.known = {(entry.place_index, entry.mode): entry for entry in entries}
        self._noise: dict[int, float] = {}  # by place: a lower usage counts as none
        for entry in entries:
            noise = UNLOADED * entry.factor / entry.load_factor if entry.load_factor else 0.0
            self._noise[entry.place_index] = max(self._noise.get(entry.place_index, 0.0), noise)
        self._kept: dict[PlaceAndMode, _Kept] = {}

    def search[Weights: (FloatArray, ComplexArray)](
        self,
        rows: LoadedRows[Weights],
        load_cases: IntArray,
        insert_index: int = 0,
        place_index: int = 0,
        lists_unreached: bool = True,
    ) -> None:
        """Try every checked mode in some rows, which are the `load_cases` of these indices.

        With `lists_unreached`, a mode gets a working even if no load reaches it.
        """
        factors = self.factors[load_cases]
        axial = np.broadcast_to(rows.axial, len(load_cases))
        is_factored = np.broadcast_to(rows.is_factored, len(load_cases))
        for mode in rows.modes.checked:
            key = place_index, mode.name
            blank = _Kept(
                mode=mode,
                joint=rows.modes.joint,
                kind=rows.kind,
                load_case_index=int(load_cases[0]),
                insert_index=insert_index,
                is_factored=bool(is_factored[0]),
            )
            if lists_unreached:
                self._kept.setdefault(key, blank)
            kept = self._kept.get(key, blank)
            to_beat = max(kept.found.usage, self._noise.get(place_index, 0.0))

            # The check's own worst load case goes first, and wins a tie with any other.
            known = self.known.get(key)
            is_known = load_cases == (known.load_case_index if known else -1)
            found = None
            if known and is_known.any():
                allowance = 0.0 if kept.load_case_index == known.load_case_index else 2 * TIE
                among = np.flatnonzero(is_known)
                found = worst_row(rows, mode, among, factors, to_beat * (1 - allowance))
            if not is_known.all():
                to_beat = (1 + TIE) * (found.usage if found else to_beat)
                found = worst_row(rows, mode, np.flatnonzero(~is_known), factors, to_beat) or found
            if found:
                self._kept[key] = blank._replace(
                    load_case_index=int(load_cases[found.row]),
                    found=found,
                    reading=read_failure(rows, mode, found),
                    axial=float(axial[found.row]),
                    is_factored=bool(is_factored[found.row]),
                )

    def workings(self, insert_loads: InsertLoads) -> list[Working]:
        """Make the working of each place and mode that has been searched."""
        workings = []
        for (place_index, name), kept in self._kept.items():
            entry = self._entry(kept, place_index)
            factors = self._check.factors_of(entry.load_case_index) if kept.is_factored else {}
            remarks = []
            known = self.known.get((place_index, name))
            if known and known.load_case_index == entry.load_case_index:
                if math.isclose(known.load_factor, entry.load_factor, rel_tol=2 * TIE):
                    # The same margin, found again, must not differ in its last digit.
                    entry = entry._replace(load_factor=known.load_factor, margin=known.margin)
                elif self._check.table and self._check.table.overrides:
                    remarks.append(
                        f"The batch kernel gave this row the margin {known.margin:+.4f}. It is "
                        "solved again here, by finite elements."
                    )
            working = work_out(entry, factors, kept.mode, kept.reading, kept.joint, kept.kind)
            if kept.mode.is_nominal and kept.reading:
                loads = insert_loads(entry.load_case_index, entry.insert_index)
                working = replace(working, loads=loads)
            workings.append(working.remarked(*remarks))
        return workings

    def _entry(self, kept: _Kept, place_index: int) -> Entry:
        """Make the line that the table of margins would have for what was found."""
        table = self._check.margin_table
        r, z, theta = kept.found.place.tolist()
        centre_x, centre_y = table.insert_centres[kept.insert_index].tolist()
        load_factor = kept.found.load_factor
        factor = float(self.factors[kept.load_case_index])
        quantity, allowable, unit = kept.mode.allowable
        is_partly_fixed = kept.reading is not None and kept.reading.fixed.any()
        return Entry(
            load_case=table.load_case_names[kept.load_case_index],
            insert=table.insert_names[kept.insert_index],
            place=table.place_names[place_index],
            mode=kept.mode.name,
            quantity=quantity,
            acting=math.nan if is_partly_fixed else float(allowable) / load_factor,
            allowable=float(allowable),
            unit=unit,
            factor=factor,
            load_factor=load_factor,
            margin=load_factor / factor - 1,
            failure_load=load_factor * abs(kept.axial) if kept.reading else math.inf,
            r=r,
            theta=theta,
            x=centre_x + r * math.cos(theta),
            y=centre_y + r * math.sin(theta),
            z=z,
            load_case_index=kept.load_case_index,
            insert_index=kept.insert_index,
            place_index=place_index,
        )
