"""The note's one table of margins, with the hand calculations and the criteria behind it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from thomsen_fenicsx.jobs.check.margin_table import Entry
from thomsen_fenicsx.jobs.check.outcome import Check
from thomsen_fenicsx.jobs.check.workings import Working
from thomsen_fenicsx.report.page.file_names import WORKBOOK
from thomsen_fenicsx.report.page.note.criteria import criteria_items, criterion_in_one_line
from thomsen_fenicsx.report.page.note.cross_checks import WHY_NOMINAL_DIFFERS, nominal_core_shear
from thomsen_fenicsx.report.page.note.unchecked import not_checked_items, not_checked_table
from thomsen_fenicsx.report.presenters.check import beside_margins
from thomsen_fenicsx.report.presenters.factors import factor_heading
from thomsen_fenicsx.report.presenters.workings import HOW_TO_READ, hand_calculation
from thomsen_fenicsx.report.sections import Calculation, Picture, Section, SectionItem, Subheading
from thomsen_fenicsx.report.tables import Cell, ReportTable, Row
from thomsen_fenicsx.strength.modes.tested import INSERT_ALLOWABLE
from thomsen_fenicsx.strength.verdict import rounded_down

_LEAST_LISTED = 20  # margins on the page, besides the least of each mode and of each insert
_MOST_NEGATIVE_LISTED = 60
_MOST_INSERTS_LISTED = 30
_MOST_KNOCK_DOWNS_LISTED = 12
_SAME_MARGIN = 1e-6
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


def without_repeats(all_margins: Sequence[Working]) -> list[Working]:
    """Fold each margin that only repeats another at its place into that one.

    An interaction does so wherever one of its parts alone is worse than it. The least margin stays,
    since the verdict names its mode.
    """
    kept = {(working.entry.place_index, working.entry.mode): working for working in all_margins}
    for working in all_margins[1:]:
        entry = working.entry
        key = (entry.place_index, working.borrowed_from)
        if key in kept and math.isclose(kept[key].entry.margin, entry.margin, abs_tol=_SAME_MARGIN):
            kept[key] = replace(kept[key], repeated_by=(*kept[key].repeated_by, entry.mode))
            del kept[entry.place_index, entry.mode]
    return list(kept.values())


def for_the_page(check: Check, all_margins: Sequence[Working]) -> dict[int, Working]:
    """Choose the margins that the page lists, by their number among `all_margins`, from 1.

    They are the least ones, the negative ones, and the least of each mode and of each insert. One
    mode may have several criteria, as where the inserts' joints differ.
    """
    chosen = {}
    criteria_by_mode: dict[str, set[str]] = {}
    places: set[int] = set()
    for number, working in enumerate(all_margins, start=1):
        entry, criterion = working.entry, criterion_in_one_line(working)
        is_at_insert = entry.place_index < len(check.case.inserts)
        has_room = len(places) < _MOST_INSERTS_LISTED
        most = _MOST_NEGATIVE_LISTED if entry.margin < 0 else _LEAST_LISTED
        is_new_insert = is_at_insert and has_room and entry.place_index not in places
        known = criteria_by_mode.setdefault(entry.mode, set())
        is_new_criterion = criterion not in known and len(known) < _MOST_CRITERIA_OF_A_MODE
        if not math.isinf(entry.margin) and (number <= most or is_new_criterion or is_new_insert):
            chosen[number] = working
            known.add(criterion)
            places |= {entry.place_index} if is_at_insert else set()
    return chosen


def _idealisation(check: Check, working: Working) -> str:
    """Say which of two theories or kinds of feet gave a margin. Give "" if there is only one."""
    if check.pinned is not None:
        return working.feet
    return working.model if check.cross_check is not None else ""


def _margins_table(
    check: Check, on_page: Mapping[int, Working], all_margins: Sequence[Working]
) -> ReportTable:
    """Tabulate the margins `on_page`, of `all_margins`, least first."""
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
    if with_fixed_loads := [number for number, each in on_page.items() if each.has_fixed_loads]:
        note += (
            f" {_HAS_FIXED_LOADS} Part of this stress is from a preload or heat, and stays. "
            f"The load factor is then not that ratio: see no. {with_fixed_loads[0]}, worked below."
        )
    repeats = ((mode, each.entry.mode) for each in all_margins for mode in each.repeated_by)
    for mode, repeated in dict.fromkeys(repeats):
        note += f" {mode} is left out wherever it has the same margin as {repeated}."
    total_count = sum(not math.isinf(working.entry.margin) for working in all_margins)
    if len(on_page) < total_count:
        note += (
            f" These are {len(on_page):,} of {total_count:,}: the least, and the least of each mode"
            f"{' and insert' if check.case.inserts else ''}."
        )
    note += f" {WORKBOOK} has them all, with their workings."
    return ReportTable("Margins, least first", header, rows, note).without_empty_columns()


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
    """Work out by hand the least margins, and the least that has a fixed load, by their numbers."""
    with_fixed_loads = [number for number, working in on_page.items() if working.has_fixed_loads]
    calculations = {}
    for number in dict.fromkeys([*list(on_page)[:_CALCULATED], *with_fixed_loads[:1]]):
        working = on_page[number]
        lines = [*hand_calculation(working), *nominal_core_shear(check, working)]
        calculations[number] = Calculation(_title(check, number, working), lines)
    return calculations


def tested_with_knock_downs(
    check: Check, all_margins: Sequence[Working]
) -> list[tuple[float, Entry]]:
    """Give each margin on tested values after its knock-down, with its entry, least first."""
    if not check.knock_downs:
        return []
    from thomsen_fenicsx.jobs.check.knock_down import knocked_down

    reduced = [
        (knocked_down(entry.margin, check.knock_downs[entry.place]), entry)
        for entry in (working.entry for working in all_margins)
        if entry.mode == INSERT_ALLOWABLE
        and entry.place in check.knock_downs
        and math.isfinite(entry.margin)
    ]
    return sorted(reduced, key=lambda pair: pair[0])


def _knock_downs_table(check: Check, all_margins: Sequence[Working]) -> ReportTable:
    """Tabulate each insert's knock-down, and what it leaves of any margin on tested values."""
    tested = tested_with_knock_downs(check, all_margins)
    cells = {
        entry.place: (load_case_in_words(check, entry), signed(entry.margin), signed(reduced))
        for reduced, entry in tested
    }
    names = dict.fromkeys([*cells, *sorted(check.knock_downs, key=check.knock_downs.__getitem__)])
    rows: list[Row] = [
        (name, round(check.knock_downs[name], 4), *cells.get(name, (None, None, None)))
        for name in names
    ]
    header = ("insert", "knock-down", "load case", INSERT_ALLOWABLE, "with the knock-down")
    note = (
        "A knock-down is the least load factor that the stresses near an insert give, over that of "
        "the same insert alone under the same load. Margins from stresses have that effect of "
        "edges and neighbours already."
    )
    if tested:
        note += (
            " A tested value does not. So the last column is (1 + margin) * knock-down - 1, with "
            "no credit above 1, and a negative one withholds a pass."
        )
    return ReportTable("Knock-downs", header, rows, note).without_empty_columns()


def _without_margin(check: Check, all_margins: Sequence[Working]) -> Iterator[str]:
    """Yield sentences on the modes that are checked, but whose load factor is infinite."""
    finite = [working for working in all_margins if not math.isinf(working.entry.margin)]
    reached = {mode for working in finite for mode in (working.entry.mode, *working.repeated_by)}
    unreached = dict.fromkeys(
        each.entry.mode for each in all_margins if each.entry.mode not in reached
    )
    if check.table is not None and not check.case.is_round:
        from thomsen_fenicsx.jobs.check.panel_buckling import FAR_ABOVE, PANEL_BUCKLING

        unreached.pop(PANEL_BUCKLING, None)
        yield (
            f"A load case's factor in {PANEL_BUCKLING} is converged only if it may be less than "
            f"{FAR_ABOVE:g} times that of its other modes. A larger one may be too high."
        )
    if unreached:
        yield f"These modes are checked, but no load reaches them: {', '.join(unreached)}."


def margins_section(
    check: Check,
    on_page: Mapping[int, Working],
    all_margins: Sequence[Working],
    pictures: Sequence[Picture],
) -> Section:
    """Give the table of margins, the least ones by hand, the criteria, and what has no margin."""
    items: list[SectionItem] = []
    calculations = _calculations(check, on_page)
    if on_page:
        items.append(_margins_table(check, on_page, all_margins))
    items += _without_margin(check, all_margins)
    if check.knock_downs:
        items.append(_knock_downs_table(check, all_margins).cut(_MOST_KNOCK_DOWNS_LISTED))
    items += [*not_checked_items(check), *pictures]
    if on_page:
        items += [Subheading("The least margins by hand"), HOW_TO_READ]
        for number, calculation in calculations.items():
            items.append(calculation)
            if WHY_NOMINAL_DIFFERS not in items and any(nominal_core_shear(check, on_page[number])):
                items.append(WHY_NOMINAL_DIFFERS)
        items += criteria_items(on_page, calculations)
    if check.preload is not None:
        items.append(beside_margins.preload_table(check.preload, bool(check.cross_check)))
    if check.ultimate is not None:
        items += beside_margins.ultimate_tables(check, check.ultimate)
    return Section("Margins of safety", items)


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
                *(entry.insert, working.where),
                criterion_in_one_line(working) if working.terms else None,
                ", ".join(working.repeated_by) or None,
            )
        )
    header = (
        *("no.", "place", "load case", "feet" if check.pinned else "theory", "mode", "quantity"),
        *("acting", "allowable", "unit", "has fixed loads", "load factor"),
        *(*map(factor_heading, names), "factor", "margin"),
        *("x [mm]", "y [mm]", "z [mm]", "r [mm]", "theta [deg]"),
        *("nearest insert", "read as", "holds while", "also the margin of"),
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
    """Give the workbook's sheets of margins, workings, knock-downs and unchecked modes."""
    return [
        _margins_sheet(check, all_margins),
        _workings_sheet(all_margins),
        _knock_downs_table(check, all_margins),
        not_checked_table(check),
    ]
