"""The note's one table of margins, with the hand calculations and the criteria behind it."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence

from thomsen_fenicsx.jobs.check.margin_table import Entry
from thomsen_fenicsx.jobs.check.outcome import Check
from thomsen_fenicsx.jobs.check.workings import Working
from thomsen_fenicsx.report.page.file_names import WORKBOOK
from thomsen_fenicsx.report.page.note.parts import listed
from thomsen_fenicsx.report.presenters.check import beside_margins
from thomsen_fenicsx.report.presenters.check.presenter import all_not_checked
from thomsen_fenicsx.report.presenters.factors import factor_heading
from thomsen_fenicsx.report.presenters.workings import HOW_TO_READ, hand_calculation
from thomsen_fenicsx.report.sections import Calculation, Picture, Section, SectionItem, Subheading
from thomsen_fenicsx.report.tables import Cell, ReportTable, Row, display
from thomsen_fenicsx.strength.verdict import rounded_down

_LEAST_LISTED = 20  # margins on the page, besides the least of each mode and of each insert
_MOST_NEGATIVE_LISTED = 60
_MOST_INSERTS_LISTED = 30
_MOST_LABELS = 3  # that name a row of a table of loads
_CALCULATED = 3  # margins that the page works out by hand
_MOST_CRITERIA_OF_A_MODE = 2
_HAS_FIXED_LOADS = "\N{DAGGER}"


def signed(margin: float) -> str:
    """Write a margin with its sign, rounded down to three decimals."""
    return f"{rounded_down(margin):+.3f}"


def _degrees(entry: Entry) -> float:
    """Give the angle of an entry's failure about its insert, rounded for print."""
    return round(math.degrees(entry.theta), 1) + 0.0


def point_in_words(check: Check, entry: Entry) -> str:
    """Say where a mode fails: by r and theta in a round case, and by x and y in a whole panel."""
    if check.case.is_round:
        return f"r = {entry.r:.2f} mm, theta = {_degrees(entry):g}°, z = {entry.z:z.2f} mm"
    return f"x = {entry.x:z.1f} mm, y = {entry.y:z.1f} mm, z = {entry.z:z.2f} mm"


def load_case_in_words(check: Check, entry: Entry) -> str:
    """Name an entry's load case. A round case's is a row of its table, with that row's labels."""
    if check.table is None:
        return "The case's own loads"
    if not check.case.is_round:
        return str(entry.load_case)
    labels = filter(None, (cells[entry.load_case_index] for cells in check.table.labels.values()))
    return ", ".join([f"row {entry.load_case}", *list(labels)[:_MOST_LABELS]])


def for_the_page(check: Check, all_margins: Sequence[Working]) -> dict[int, Working]:
    """Choose the margins that the page lists, by their number among `all_margins`, from 1.

    They are the least ones, the negative ones, and the least of each mode and of each insert.
    """
    chosen = {}
    modes: set[str] = set()
    places: set[int] = set()
    for number, working in enumerate(all_margins, start=1):
        entry = working.entry
        is_at_insert = entry.place_index < len(check.case.inserts)
        has_room = len(places) < _MOST_INSERTS_LISTED
        most = _MOST_NEGATIVE_LISTED if entry.margin < 0 else _LEAST_LISTED
        is_new_insert = is_at_insert and has_room and entry.place_index not in places
        if not math.isinf(entry.margin) and (
            number <= most or entry.mode not in modes or is_new_insert
        ):
            chosen[number] = working
            modes.add(entry.mode)
            places |= {entry.place_index} if is_at_insert else set()
    return chosen


def _idealisation(check: Check, working: Working) -> str:
    """Say which of two theories or kinds of feet gave a margin. Give "" if there is only one."""
    if check.pinned is not None:
        return working.feet
    return working.model if check.cross_check is not None else ""


def _margins_table(check: Check, on_page: Mapping[int, Working], total_count: int) -> ReportTable:
    """Tabulate the margins `on_page`, of `total_count` in all, least first."""
    rows: list[Row] = []
    for number, working in on_page.items():
        entry = working.entry
        place = entry.place or f"{entry.r:.1f}, {_degrees(entry):z.0f}°, {entry.z:z.1f}"
        load_case = "own"
        if check.table is not None:
            load_case = f"row {entry.load_case}" if check.case.is_round else str(entry.load_case)
        rows.append(
            (
                number,
                place,
                load_case,
                _idealisation(check, working),
                entry.mode + f"\N{NO-BREAK SPACE}{_HAS_FIXED_LOADS}" * working.has_fixed_loads,
                working.acting,
                working.allowable,
                working.unit or "index",
                entry.load_factor,
                entry.factor,
                signed(entry.margin),
            )
        )
    header = (
        *("no.", "place: r, theta, z [mm]" if check.case.is_round else "place", "load case"),
        *("feet" if check.pinned else "theory", "mode", "stress or load", "allowable", "unit"),
        *("load factor", "factor", "margin"),
    )
    note = (
        "load factor = allowable / stress, and margin = load factor / factor - 1, rounded down. "
        "Each mode is at its worst point and in its worst load case, and its stress has no factor."
    )
    if any(working.has_fixed_loads for working in on_page.values()):
        note += (
            f" {_HAS_FIXED_LOADS} Part of this stress is from a preload or heat, and stays. "
            "The load factor is then not that ratio: see the hand calculations."
        )
    if len(on_page) < total_count:
        note += (
            f" These are {len(on_page):,} of {total_count:,}: the least, and the least of each mode"
            f"{' and insert' if check.case.inserts else ''}."
        )
    note += f" {WORKBOOK} has them all, with their workings."
    return ReportTable("Margins, least first", header, rows, note).without_empty_columns()


def _criterion(working: Working) -> str:
    """Write a mode's criterion in its symbols, and then any steps that lead to it."""
    criterion = f"{working.formula} \N{LESS-THAN OR EQUAL TO} {working.allowable_formula}"
    steps = "; ".join(f"{step.symbol} = {step.formula}" for step in working.steps)
    return f"{criterion}, where {steps}" if steps else criterion


def _symbols(working: Working) -> str:
    """Give the value of each symbol of a criterion, and say what it is."""
    texts = []
    for term in working.terms:
        value = display(term.growing)
        if working.has_fixed_loads:
            parts = [f"{value} * k"] * bool(term.growing) + [display(term.fixed)] * bool(term.fixed)
            value = " + ".join(parts).replace("+ -", "- ") or "0"
        texts.append(f"{term.symbol} = {f'{value} {term.unit}'.strip()} ({term.what})")
    for strength in working.strengths:
        value = f"{display(strength.value)} {strength.unit}".strip()
        text = " = ".join(filter(None, (strength.symbol, strength.formula, value)))
        source = strength.key or strength.what
        texts.append(f"{text} ({source})" if source else text)
    return "; ".join(texts)


def _criteria(all_margins: Sequence[Working], calculated: Collection[int]) -> list[SectionItem]:
    """Give each criterion that no hand calculation has, with the numbers of its least margin.

    One mode may have several, as where the inserts' joints differ.
    """
    rows: list[Row] = []
    criteria_by_mode: dict[str, set[str]] = {}
    for number, working in enumerate(all_margins, start=1):
        entry, criterion = working.entry, _criterion(working)
        known = criteria_by_mode.setdefault(entry.mode, set())
        if not working.terms or criterion in known or len(known) == _MOST_CRITERIA_OF_A_MODE:
            continue
        known.add(criterion)
        if number not in calculated:
            example = f"No. {number}{f', at {entry.place}' if entry.place else ''}"
            text = f"{working.description}. It holds while {criterion}.\n"
            rows.append((entry.mode, f"{text}{example}: {_symbols(working)}."))
    header = ("mode", "criterion, and the numbers of its least margin")
    return [ReportTable("The other modes' criteria", header, rows)] if rows else []


def _title(check: Check, number: int, working: Working) -> str:
    """Name a margin as the table of margins does."""
    entry = working.entry
    title = f"No. {number}: {entry.mode}"
    if entry.place:
        title += f" at {entry.place}"
    if check.table is not None:
        title += f", in {load_case_in_words(check, entry)}"
    if check.cross_check is not None:
        is_thomsens = working.model == "thomsen"
        title += ", by Thomsen's theory" if is_thomsens else ", by the extended theory"
    return title


def _calculations(check: Check, on_page: Mapping[int, Working]) -> dict[int, Calculation]:
    """Work the least margins out by hand, by their numbers.

    A mode that only repeats another's point and formula refers to that, and is not counted.
    """
    calculations = {}
    first_numbers: dict[tuple[str, str, str], int] = {}
    for number, working in on_page.items():
        entry = working.entry
        identity = (point_in_words(check, entry), _criterion(working), _symbols(working))
        if identity in first_numbers:
            first = first_numbers[identity]
            same = f"Its point, stresses, formula and margin are those of no. {first}."
            lines = [same, *working.remarks]
        elif len(first_numbers) == _CALCULATED:
            break
        else:
            first_numbers[identity] = number
            lines = hand_calculation(working)
        calculations[number] = Calculation(_title(check, number, working), lines)
    return calculations


def _knock_downs(check: Check) -> str:
    """Say how much of a lone insert's strength the inserts keep in a whole panel, least first."""
    least_first = sorted(check.knock_downs.items(), key=lambda pair: pair[1])
    return (
        "The stresses include the effect of edges and neighbours. A knock-down is an insert's load "
        "factor here over that of the same insert alone, and is not to be applied again: "
        f"{listed([f'{name} {ratio:.2f}' for name, ratio in least_first])}."
    )


def margins_section(
    check: Check,
    on_page: Mapping[int, Working],
    all_margins: Sequence[Working],
    pictures: Sequence[Picture],
) -> Section:
    """Give the table of margins, the least ones by hand, the criteria, and what has no margin."""
    items: list[SectionItem] = []
    reached_count = sum(not math.isinf(working.entry.margin) for working in all_margins)
    if on_page:
        items.append(_margins_table(check, on_page, reached_count))
    reached = {working.entry.mode for working in on_page.values()}
    modes = dict.fromkeys(working.entry.mode for working in all_margins)
    if unreached := [mode for mode in modes if mode not in reached]:
        items.append(f"These modes are checked, but no load reaches them: {', '.join(unreached)}.")
    if check.knock_downs:
        items.append(_knock_downs(check))
    if on_page:
        calculations = _calculations(check, on_page)
        items += [Subheading("The least margins by hand"), HOW_TO_READ, *calculations.values()]
        items += _criteria(all_margins, calculations)
    if missing := all_not_checked(check):
        note = (
            "A mode that lacks a strength has no margin. Its stress is screened against a cautious "
            "strength, and the verdict is inconclusive if it reaches that."
        )
        items.append(ReportTable("Not checked", ("mode", "needs"), [*missing.items()], note))
    if check.preload is not None:
        items.append(beside_margins.preload_table(check.preload, bool(check.cross_check)))
    if check.ultimate is not None:
        items += beside_margins.ultimate_tables(check, check.ultimate)
    return Section("Margins of safety", [*items, *pictures])


def _margins_sheet(check: Check, all_margins: Sequence[Working]) -> ReportTable:
    """Tabulate every margin in full precision, with its factors by name and its point."""
    names = list(dict.fromkeys(name for working in all_margins for name in working.factors))
    rows: list[Row] = []
    for number, working in enumerate(all_margins, start=1):
        entry = working.entry
        numbers: list[Cell] = [entry.load_factor, *(working.factors.get(name) for name in names)]
        numbers += [entry.factor, entry.margin, entry.x, entry.y, entry.z, entry.r]
        numbers.append(math.degrees(entry.theta))
        rows.append(
            (
                *(number, entry.place, load_case_in_words(check, entry)),
                *(_idealisation(check, working), entry.mode, working.quantity),
                *(working.acting, working.allowable, working.unit or "index"),
                "yes" if working.has_fixed_loads else None,
                *numbers,
                *(entry.insert, working.where, _criterion(working) if working.terms else None),
            )
        )
    header = (
        *("no.", "place", "load case", "feet" if check.pinned else "theory", "mode", "quantity"),
        *("acting", "allowable", "unit", "has fixed loads", "load factor"),
        *(*map(factor_heading, names), "factor", "margin"),
        *("x [mm]", "y [mm]", "z [mm]", "r [mm]", "theta [deg]"),
        *("nearest insert", "read as", "holds while"),
    )
    return ReportTable("Margins", header, rows, HOW_TO_READ).without_empty_columns()


def _workings_sheet(all_margins: Sequence[Working]) -> ReportTable:
    """Tabulate the value of every symbol in every margin's criterion, one to a row."""
    rows: list[Row] = []
    for number, working in enumerate(all_margins, start=1):
        margin = (number, working.entry.place, working.entry.mode)
        for term in working.terms:
            fixed = term.fixed if working.has_fixed_loads else None
            rows.append((*margin, term.symbol, term.growing, fixed, term.unit, term.what, ""))
        for each in working.strengths:
            what = ": ".join(filter(None, (each.key, each.what)))
            rows.append((*margin, each.symbol, each.value, None, each.unit, what, each.formula))
    header = ("no.", "place", "mode", "symbol", "value", "fixed part", "unit", "what", "formula")
    note = "A stress at the load factor k is k times its value, plus any fixed part."
    return ReportTable("Workings", header, rows, note).without_empty_columns()


def margin_sheets(check: Check, all_margins: Sequence[Working]) -> list[ReportTable]:
    """Give the workbook's sheets of margins, of their workings, and of what was not checked."""
    missing = ReportTable("Not checked", ("mode", "needs"), [*all_not_checked(check).items()])
    return [_margins_sheet(check, all_margins), _workings_sheet(all_margins), missing]
