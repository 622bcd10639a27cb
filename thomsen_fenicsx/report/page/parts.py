"""The inserts' parts and tested values, as a table of a report."""

from __future__ import annotations

from thomsen_fenicsx.case import specimen
from thomsen_fenicsx.case.allowable import InsertAllowable
from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.material import insert_parts, library
from thomsen_fenicsx.report.tables import ReportTable, display

_OF_THE_PART = ("insert.", "potting.")
_NOT_STATED = "not stated"
_NOTE = (
    "Each tested value is for that load alone, where the insert's axis meets the top surface. In "
    "the mode insert_allowable, the squares of the loads over those values add up to 1."
)


def _as_built(joint: Joint) -> str:
    """List the dimensions and materials of a joint's insert and potting, as they were solved."""
    unlisted = {"potting.width"} | ({"insert.joint"} if joint.insert.kind == "potted" else set())
    keys = [key for key in specimen.SPECIMEN_KEYS if key.startswith(_OF_THE_PART)]
    values = {key: specimen.value_in(joint, key) for key in keys if key not in unlisted}
    words = [specimen.in_words(key, value) for key, value in values.items() if value is not None]
    if joint.insert.mass is not None:
        words.append(f"insert.mass = {display(1000 * joint.insert.mass)} g")
    return "; ".join(words)


def _tests(tested: InsertAllowable) -> list[tuple[str, str]]:
    """Word an insert's tested values, their basis and source, and the panel of the tests."""
    values = [
        f"{key} = {display(value)} {'N mm' if key in ('moment', 'torque') else 'N'}"
        for key, value in tested.values.items()
    ]
    panel = [
        specimen.in_words(key, value)
        for key, value in tested.specimen.items()
        if not key.startswith(_OF_THE_PART)
    ]
    return [
        ("tested values", "; ".join(values)),
        ("their basis", tested.basis or _NOT_STATED),
        ("their source", tested.source or _NOT_STATED),
        ("tested in", "; ".join(panel) or _NOT_STATED),
    ]


def _describe(joint: Joint) -> list[tuple[str, str]]:
    """Word what a joint's part and its tests are, as pairs of a heading and a text."""
    lines = []
    if joint.insert.part is not None:
        with library.including(joint.library):
            part = insert_parts.find(joint.insert.part)
        origin = f"{part.file.name}: {part.source}" if part.source else part.file.name
        lines += [("part", f"{part.number} ({origin})"), ("as solved", _as_built(joint))]
    if joint.insert.tested:
        lines += _tests(joint.insert.tested)
    elif joint.insert.allowable:
        lines.append(("tested values", "left out, by insert.allowable.applies = false"))
    return lines


def part_tables(case: Case) -> list[ReportTable]:
    """Give one table of the parts and the tested values of a case's inserts, if any has either."""
    names_by_joint: dict[Joint, list[str]] = {}
    for name, joint in case.joints.items():
        names_by_joint.setdefault(joint, []).append(name)
    rows: list[tuple[str, ...]] = []
    for joint, names in names_by_joint.items():
        for index, line in enumerate(_describe(joint)):
            inserts = ", ".join(names) if index == 0 else ""
            rows.append(line if case.is_round else (inserts, *line))
    header = ("what", "values") if case.is_round else ("inserts", "what", "values")
    note = _NOTE if any(joint.insert.tested for joint in names_by_joint) else ""
    return [ReportTable("Parts and tested values", header, rows, note)] if rows else []
