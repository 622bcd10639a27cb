"""What solvers export that is not a table with a row for each load."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from thomsen_fenicsx import units
from thomsen_fenicsx.errors import InputError, shown
from thomsen_fenicsx.read.loads.roles import FORCES, MOMENTS
from thomsen_fenicsx.read.table.header import Meaning, Vocabulary, spelling, split_heading
from thomsen_fenicsx.read.table.numbers import read_numbers
from thomsen_fenicsx.read.table.opening import read_sheet
from thomsen_fenicsx.read.table.sheet import Column, Sheet
from thomsen_fenicsx.read.text import read_bytes

_NASTRAN = "Ask for FORCE(PRINT) or FORCE(PUNCH), and give the .f06 or .pch file."
_ABAQUS = "Write the connectors' CTF and CTM to a field output report, and give that."
_ANSYS = "Export the tabular data of a joint probe or a beam probe, and give that."
_INSTEAD = {
    **dict.fromkeys((".op2", ".xdb", ".h5", ".h3d", ".bdf", ".nas"), _NASTRAN),
    **dict.fromkeys((".odb", ".fil", ".cae", ".inp"), _ABAQUS),
    **dict.fromkeys((".rst", ".wbpj", ".wbpz", ".mechdb"), _ANSYS),
    **dict.fromkeys((".cwr", ".sldasm", ".sldprt"), "Save List Connector Force as CSV."),
    **dict.fromkeys((".modfem", ".neu", ".fno"), "Export the bush forces from the Data Table."),
}
_STARTS = {b"\x89HDF": ".h5", b"\4\0\0\0\3\0\0\0": ".op2", b"\4\0\0\0\2\0\0\0": ".op2"}
_NO_HEADER = (
    "Name the columns like Fz [kN] or Mx [N*m], or say what they are with --column. From a solver, "
    "export the components of connector forces, not stresses or resultants."
)
_PARTS = {f"{x}component": Meaning(x, units.NUMBER, True) for x in "xyz"}
_KINDS = {"shearforce": FORCES, "axialforce": FORCES, "bendingmoment": MOMENTS, "torque": MOMENTS}
_OFF_AXIS = 0.02
_AS_LISTED = (
    "Connector forces are taken as they are listed, with any preload. They may act on the other "
    "part: if a pull shows as a push, give --reverse."
)


def refuse_other_files(file: Path) -> None:
    head = read_bytes(file, None, 8)
    kind = next((x for start, x in _STARTS.items() if head.startswith(start)), file.suffix.lower())
    if kind in _INSTEAD:
        raise InputError(f"is a solver's {kind} file, which is not read", _INSTEAD[kind])


def _kind(text: str, system: str | None) -> tuple[str, float]:
    """Which force a row holds, and the factor to N and mm."""
    name, unit = split_heading(text, lambda _: None)
    if (kind := spelling(name)) not in _KINDS:
        remedy = "Keep the rows of shear force, axial force, bending moment and torque."
        raise InputError(f"{shown(text)} is not a connector's force", remedy)
    dimension = units.FORCE if _KINDS[kind] is FORCES else units.MOMENT
    if not (unit or system):
        raise InputError(f"{shown(text)} has no unit", "Give --units.")
    unit = re.sub(r"\blb\b", "lbf", unit) or dimension.unit_in(system or "")
    return kind, units.header_factor(unit, dimension)


def _require_along(axis: str, axial: Any) -> None:
    if np.linalg.norm(np.delete(axial, "xyz".index(axis[-1]))) > _OFF_AXIS * np.linalg.norm(axial):
        remedy = "Give --axis, or list the forces in a coordinate system that follows the bolt."
        raise InputError(f"has an axial force that is not along {axis[-1]}", remedy)


def _connectors(sheet: Sheet, types: Column, labels: Sequence[Column]) -> list[dict[str, int]]:
    """The rows of each, by kind. A label that is left empty is that of the row above."""
    found, names = list[dict[str, int]](), ("",) * len(labels)
    for index, (text, *own) in enumerate(zip(types.texts, *(x.texts for x in labels), strict=True)):
        kind = spelling(split_heading(text, lambda _: None)[0])
        before, names = names, tuple(x or y for x, y in zip(own, names, strict=True))
        if not found or kind in found[-1] or names != before:
            found.append({})
        found[-1][kind] = index
    for rows in (x for x in found if x.keys() != found[0].keys() or "axialforce" not in x):
        cause = "starts a connector that lacks its axial force, or a row that the first one has"
        place = f"row {sheet.row_numbers[min(rows.values())]}"
        raise InputError(cause, "List all the forces of one connector together.", place)
    return found


def _a_row_for_each(sheet: Sheet, known: Vocabulary, system: str | None, axis: str) -> Sheet:
    """SolidWorks gives each connector four rows, each of which is a vector."""
    sheet, values = read_numbers(sheet, None)
    others = [x for x in sheet.columns if spelling(x.name) not in _PARTS]
    types = next((x for x in others if spelling(x.name) == "type"), None)
    if not types or not values.keys() >= set("xyz") or any(x.meaning for x in others):
        cause = "has components, but is not a list of connector forces"
        raise InputError(cause, "It needs Type and all three components. " + _NO_HEADER)
    for column in (x for x in others if spelling(x.name) == "resultant"):
        sheet.account.leave_out(column.place, "the resultant of other columns")
    labels = [x for x in others if spelling(x.name) not in ("type", "resultant")]
    vectors = np.transpose([values[x] for x in "xyz"])
    for index, text in enumerate(types.texts):
        try:
            kind, factor = _kind(text, system)
            vectors[index] *= factor
            if kind == "axialforce":
                _require_along(axis, vectors[index])
        except InputError as error:
            raise error.located(key=f"row {sheet.row_numbers[index]}") from None
    connectors = _connectors(sheet, types, labels)
    first = replace(sheet, columns=labels).only([min(x.values()) for x in connectors])
    columns = list(first.columns)
    for names, unit in ((FORCES, "N"), (MOMENTS, "N*mm")):
        rows = ([i for kind, i in x.items() if _KINDS[kind] is names] for x in connectors)
        sums = np.transpose([vectors[own].sum(axis=0) for own in rows]).tolist()
        columns += [Column(x, x, unit, known(x), own) for x, own in zip(names, sums, strict=True)]
    sheet.account.format += ", a row for each force of a connector"
    sheet.account.warn("export-assumed", _AS_LISTED)
    return replace(first, columns=columns)


def read(
    file: Path,
    known: Vocabulary,
    sheet: str | None,
    encoding: str | None,
    system: str | None,
    axis: str,
) -> Sheet:
    found = read_sheet(
        file, lambda x: known(x) or _PARTS.get(spelling(x)), _NO_HEADER, sheet, encoding
    )
    is_listed = any(x.meaning in _PARTS.values() for x in found.columns)
    return _a_row_for_each(found, known, system, axis) if is_listed else found
