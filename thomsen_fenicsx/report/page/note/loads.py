"""The load cases of a check, its masses and factors, and what the inserts and supports carry."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from thomsen_fenicsx.case.loads import ACCELERATIONS, LOADS, ON_PANEL
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.jobs.check.outcome import Check
from thomsen_fenicsx.jobs.check.table_rows import loads_from_case
from thomsen_fenicsx.jobs.check.workings import Working
from thomsen_fenicsx.read.loads.load_table import LoadTable
from thomsen_fenicsx.report.presenters.check import by_load_case
from thomsen_fenicsx.report.presenters.load_file import load_file_tables
from thomsen_fenicsx.report.presenters.mass import mass_lines
from thomsen_fenicsx.report.presenters.wording import heading_with_unit
from thomsen_fenicsx.report.sections import Section
from thomsen_fenicsx.report.tables import Block, Cell, ReportTable, Row
from thomsen_fenicsx.strength.verdict import rounded_down
from thomsen_fenicsx.units import STANDARD_GRAVITY

if TYPE_CHECKING:
    from thomsen_fenicsx.jobs.check.load_cases import LoadCases

_LOAD_HEADER = [heading_with_unit(component) for component in LOADS]
_NAMES_IN_A_CELL = 25
_AS_GIVEN = "All loads are as given, with no factor."


class Extent(NamedTuple):
    """How much of a long table of loads to list.

    Attributes:
        load_cases: So many of those with the least margins, besides any that a margin cites.
        rows: The most rows of a table that has one for each load case and insert.
        detailed: So many of the governing load cases get their inserts' loads listed.
    """

    load_cases: int
    rows: int
    detailed: int


ON_PAGE = Extent(load_cases=25, rows=60, detailed=3)
IN_WORKBOOK = Extent(load_cases=10_000, rows=50_000, detailed=200)


def _listed_load_cases(check: Check, cited: Sequence[Working], most: int) -> list[int]:
    """Give the indices of the `most` worst load cases and of all `cited` ones, worst first."""
    by_margin = np.argsort(by_load_case.least_by_load_case(check), kind="stable")
    is_listed = np.isin(by_margin, [working.entry.load_case_index for working in cited])
    is_listed[:most] = True
    return by_margin[is_listed].tolist()


def _count_note(check: Check, listed_count: int) -> str:
    """Say how many load cases there are and how many fail, and whether all are listed."""
    margins = by_load_case.least_by_load_case(check)
    note = f"Load cases with a negative margin: {int((margins < 0).sum()):,} of {len(margins):,}."
    if listed_count < len(margins):
        note += f" These are the {listed_count:,} that govern; margins.csv has the margins of all."
    return f"{note} {_AS_GIVEN}"


def _own_round_loads(case: Case, load_table: LoadTable | None) -> list[ReportTable]:
    """Tabulate those of a round case's own loads that act, which a table's columns may replace."""
    growing = case.load.growing if load_table is None else loads_from_case(case, load_table)
    fixed_role = "stays fixed" if growing or load_table else "grows, since nothing else acts"
    rows: list[Row] = [
        (heading_with_unit(f"load.{key}").removeprefix("load."), value, role)
        for loads, role in ((growing, "grows"), (case.load.fixed, fixed_role))
        for key, value in loads.items()
    ]
    note = f"The shear acts along +x, the moment about +y and the torque about +z. {_AS_GIVEN}"
    if load_table is not None:
        note += " They act in every row that gives no value of its own."
    return [ReportTable("The case's own loads", ("load", "value", "role"), rows, note)] * bool(rows)


def _round_load_cases(check: Check, load_table: LoadTable, listed: list[int]) -> ReportTable:
    """Tabulate the `listed` rows of a round case's table, with their labels, loads and factors."""
    margins = by_load_case.least_by_load_case(check)
    columns: dict[str, Sequence[Cell]] = {"row": load_table.row_numbers, **load_table.labels}
    columns |= {heading_with_unit(key): loads.tolist() for key, loads in load_table.loads.items()}
    for key, cells in load_table.overrides.items():
        if not key.startswith(("design.factors.", "design.safety_factor")):
            columns[heading_with_unit(key)] = cells
    rows: list[Row] = [
        (*(cells[index] for cells in columns.values()), _margin_cell(margins[index]))
        for index in listed
    ]
    note = f"Each row of the file is a load case. {_count_note(check, len(listed))}"
    return ReportTable("Load cases", [*columns, "least margin"], rows, note)


def _margin_cell(margin: float) -> Cell:
    """Give a load case's least margin, rounded down."""
    return rounded_down(margin) if math.isfinite(margin) else "not loaded"


def _panel_load_cases(check: Check, load_cases: LoadCases, listed: list[int]) -> ReportTable:
    """Tabulate what acts all over a whole panel in each `listed` load case, and its margin."""
    margins = by_load_case.least_by_load_case(check)
    columns: dict[str, list[float]] = {}
    for column, slot in enumerate(check.case.load_case.slots):
        if slot.component not in LOADS:
            is_of_patch = slot.owner != ON_PANEL or slot.component == "pressure"
            unit = "g" if slot.component in ACCELERATIONS else "MPa"
            heading = f"pressure on {slot.owner}" if is_of_patch else slot.component
            columns[f"{heading} [{unit}]"] = load_cases.loads[listed, column].tolist()
    fixed = [load_cases.fixed[index] for index in listed]
    columns["temperature change [K]"] = [each.temperature_change for each in fixed]
    columns["nominal preload [N]"] = [max(each.preloads, default=0.0) for each in fixed]
    columns = {heading: values for heading, values in columns.items() if any(values)}
    rows: list[Row] = [
        (_name(load_cases, index), *values, _margin_cell(margins[index]))
        for index, *values in zip(listed, *columns.values(), strict=True)
    ]
    note = _count_note(check, len(listed))
    if any(heading.endswith("[g]") for heading in columns):
        note += f" Under 1 g, each kg takes a force of {STANDARD_GRAVITY:g} N along that axis."
    if any(len(set(each.preloads)) > 1 for each in fixed):
        note += " The preload is the largest of any bolt."
    if any(heading.endswith("[MPa]") for heading in columns):
        note += " A positive pressure pushes on its face."
    return ReportTable("Load cases", ("load case", *columns, "least margin"), rows, note)


def signs_left_out(check: Check) -> str:
    """Say which of a whole panel's accelerations were run with one sign only, or give ""."""
    if check.solved_loads is None:
        return ""
    slots = check.case.load_case.slots
    columns = [column for column, slot in enumerate(slots) if slot.component in ACCELERATIONS]
    accelerations = check.solved_loads.loads[:, columns]
    one_signed = [
        slots[column].component
        for column, values in zip(columns, accelerations.T, strict=True)
        if (values > 0).any() != (values < 0).any()
    ]
    if one_signed:
        return f"Only one sign was run of {', '.join(one_signed)}, and the other may be worse."
    signs = set(map(tuple, np.sign(accelerations)))
    reversals = 1 - 2 * np.eye(len(columns))  # each row reverses one component
    if any(tuple(reversal * each) not in signs for each in signs for reversal in reversals):
        return "Not every combination of the accelerations' signs was run."
    return ""


def _preloads_in_words(check: Check) -> Iterator[str]:
    """Yield for each kind of bolt how its torque gives its preload, and how that scatters."""
    for bolt in dict.fromkeys(joint.bolt for joint in check.case.distinct_joints):
        if bolt is None or bolt.preload is None or bolt.radius is None:
            continue
        text = (
            f"A bolt's torque gives the nominal preload P_0 = tightening_torque / (nut_factor * "
            f"diameter) = {bolt.tightening_torque:g} / ({bolt.nut_factor:g} * {2 * bolt.radius:g}) "
            f"= {bolt.preload:.5g} N."
        )
        if bolt.size is not None:
            least, greatest = (
                share * bolt.preload for share in (bolt.least_share, bolt.greatest_share)
            )
            text += (
                f" With its scatter and relaxation, the bolt's margins take a greatest preload of "
                f"{greatest:.5g} N and a least one of {least:.5g} N."
            )
        yield text


def _name(load_cases: LoadCases, index: int) -> str:
    """Give a load case's name, or say that it is the case's own."""
    return load_cases.names[index] or "the case's own"


def _applied_loads(case: Case, load_cases: LoadCases, listed: list[int], most: int) -> ReportTable:
    """Tabulate the forces and moments that the `listed` load cases put on inserts and brackets."""
    rows: list[Row] = []
    own_loads = case.load_case
    for index in listed:
        loads = own_loads.with_vector(load_cases.loads[index])
        for name, load in (*loads.brackets.items(), *loads.inserts.items()):
            if any(load):
                rows.append((_name(load_cases, index), name, *load))
        if len(rows) > most:
            break
    note = "These are besides the weights of the masses." if case.point_masses else ""
    header = ("load case", "on", *_LOAD_HEADER)
    if len(rows) > most:
        note += f" These are the first {most:,} rows, from the worst load case on."
    return ReportTable("Applied forces and moments", header, rows[:most], note.strip())


def _masses(check: Check) -> ReportTable:
    """Tabulate the masses of a whole panel's brackets and inserts, and that of the rest."""
    case = check.case
    rows: list[Row] = []
    for bracket in case.brackets:
        if bracket.mass:
            rows.append((bracket.name, bracket.mass, f"at its own point, {bracket.height:g} mm up"))
    names_by_mass: dict[float, list[str]] = {}
    for insert in case.inserts:
        if point_mass := case.point_masses.get(insert.name):
            names_by_mass.setdefault(point_mass.mass, []).append(insert.name)
    for mass, names in names_by_mass.items():
        label = f"insert {names[0]}" if len(names) == 1 else f"{len(names):,} inserts"
        rows.append((label, mass * len(names), f"{mass:g} kg on each insert's axis"))
    for part, mass in check.mass.by_part:
        spread = f"{case.added_mass:g} kg/m^2, half on each face"
        rows.append((part, mass, spread if part == "added mass" else "by its density"))
    return ReportTable(
        "Masses", ("what", "mass [kg]", "where"), rows, " ".join(mass_lines(check.mass))
    )


def _carried_loads(
    check: Check, load_cases: LoadCases, cited: Sequence[Working], listed: list[int], extent: Extent
) -> list[ReportTable]:
    """Tabulate the loads on the inserts, and the reactions at those that are supported.

    They are for the first few load cases that the `cited` margins name, each with the kind of feet
    that gave its margin, and then for the next of those `listed`.
    """
    from thomsen_fenicsx.report.presenters.solve_panel import without_round_off

    case = check.case
    governing = dict.fromkeys((each.entry.load_case_index, each.feet) for each in cited)
    cited_indices = {index for index, _ in governing}
    governing |= dict.fromkeys(
        (index, cited[0].feet) for index in listed if index not in cited_indices
    )
    under_brackets = {name for bracket in case.brackets for name in bracket.inserts}
    rank_by_insert = {each.entry.insert: -rank for rank, each in reversed(list(enumerate(cited)))}
    inserts = list(enumerate(case.inserts))
    most_inserts = extent.rows // min(len(governing), extent.detailed)
    if len(inserts) > most_inserts:  # those with the least margins go first
        inserts.sort(key=lambda each: -rank_by_insert.get(each[1].name, -math.inf))
    carried: list[Row] = []
    reactions: list[Row] = []
    for index, feet in list(governing)[: extent.detailed]:
        solved = check.pinned if feet == "pinned" and check.pinned else check
        assert solved.loads is not None
        name = _name(load_cases, index) + (f", {feet} feet" if check.pinned else "")
        loads = without_round_off(solved.loads[index], lever=1 / case.layout.outline.size)
        load_case = case.load_case.with_vector(load_cases.loads[index])
        applied = load_case.with_weights(load_case.inserts)
        for number, insert in inserts[:most_inserts]:
            preload = load_cases.fixed[index].preloads[number]
            carried.append((name, insert.name, *loads[number], preload or None))
        for number, insert in enumerate(case.inserts):
            if insert.is_supported and insert.name not in under_brackets:
                reaction = np.subtract(loads[number], applied[insert.name]).tolist()
                by_motion = zip(reaction, insert.support_stiffness, strict=True)
                cells = [force if stiffness else None for force, stiffness in by_motion]
                reactions.append((name, insert.name, *cells))
    header = ("load case", "insert", *_LOAD_HEADER)
    note = (
        "What each insert puts into the panel at the top surface, with no factor: its own load and "
        "weight, its share of a bracket's load, and its support's reaction."
    )
    if len(inserts) > most_inserts:
        note += f" These are the {most_inserts:,} inserts with the least margins."
    title = "Inserts' loads in the governing load cases"
    reaction_note = "What each support puts on its insert, with no factor."
    if any(insert.is_supported and insert.name in under_brackets for insert in case.inserts):
        reaction_note += " A supported insert under a bracket is not listed."
    return [
        ReportTable(title, (*header, "preload [N]"), carried, note),
        ReportTable("Reactions at supported inserts", header, reactions, reaction_note).cut(
            extent.rows
        ),
    ]


def factors_table(check: Check, listed: Sequence[int]) -> ReportTable:
    """Tabulate the factors by name with their product, once for the `listed` load cases alike."""
    names = list(check.factors_of(0))
    load_cases_by_values: dict[tuple[float, ...], list[str]] = {}
    for index in listed:
        load_case = str(check.margin_table.load_case_names[index])
        values = tuple(check.factors_of(index).values())
        load_cases_by_values.setdefault(values, []).append(load_case)
    is_alike = all(each.min() == each.max() for each in check.load_case_factors.values())
    rows: list[Row] = [
        ("all" if is_alike else ", ".join(load_cases), *values, math.prod(values))
        for values, alike in load_cases_by_values.items()
        for load_cases in itertools.batched(alike[:1] if is_alike else alike, _NAMES_IN_A_CELL)
    ]
    note = (
        "The product is the factor of the table of margins. It applies to the loads that grow, and "
        "never to a preload or to a change of temperature."
    )
    design = check.case.design
    if design.ultimate_factor is not None:
        note += (
            f" For the ultimate margin, ultimate_factor {design.ultimate_factor:g} stands in place "
            f"of safety_factor, which makes {design.total_ultimate_factor:g}."
        )
    return ReportTable("Factors", ("load cases", *names, "product"), rows, note)


def load_tables(check: Check, cited: Sequence[Working], extent: Extent) -> list[ReportTable]:
    """Give the tables of a check's loads, masses, reactions and factors.

    `cited` are the margins that are listed beside them, least first, whose load cases all appear.
    """
    case, load_table = check.case, check.table
    listed = _listed_load_cases(check, cited, extent.load_cases)
    if case.is_round:
        tables = _own_round_loads(case, load_table)
        if load_table is not None:
            tables.insert(0, _round_load_cases(check, load_table, listed))
        return [*tables, factors_table(check, listed)]
    load_cases = check.solved_loads
    assert load_cases is not None  # as of every whole panel's check
    tables = [
        _panel_load_cases(check, load_cases, listed),
        _applied_loads(case, load_cases, listed, extent.rows),
    ]
    if any(heading.endswith("[g]") for heading in tables[0].header):
        tables.append(_masses(check))
    if case.inserts and cited:
        tables += _carried_loads(check, load_cases, cited, listed, extent)
    filled = [table.without_empty_columns() for table in tables if table.rows]
    return [*filled, factors_table(check, listed)]


def loads_section(check: Check, cited: Sequence[Working]) -> Section:
    """Give the note's section on loads and factors, with how any table of loads was read."""
    blocks: list[Block] = [*load_tables(check, cited, ON_PAGE), *_preloads_in_words(check)]
    if check.table is not None:
        has_directions = check.case.is_round and by_load_case.has_directions(check)
        blocks += load_file_tables(check.table, bool(check.case.brackets), has_directions)
    return Section("Loads and factors", blocks)
