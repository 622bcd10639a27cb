"""The check of a whole panel, under one load case or many."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.case.advice import layout_advice
from thomsen_fenicsx.case.concerns import Occurrences, Tally, as_warnings
from thomsen_fenicsx.case.feet import brackets_that_turn
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import Caution
from thomsen_fenicsx.jobs.check.free_bores import FreeBores, assess_free_bores
from thomsen_fenicsx.jobs.check.knock_down import knock_downs, knocked_down_warnings
from thomsen_fenicsx.jobs.check.load_cases import LoadCases
from thomsen_fenicsx.jobs.check.outcome import as_least
from thomsen_fenicsx.jobs.check.panel_batches import LoadRows
from thomsen_fenicsx.jobs.check.panel_rows import AssessedPanel, assess_panel
from thomsen_fenicsx.jobs.check.views import PanelCheck
from thomsen_fenicsx.model_kinds import PANEL
from thomsen_fenicsx.models.panel.loads import PanelLoads
from thomsen_fenicsx.models.panel.plan.landmarks import Landmarks
from thomsen_fenicsx.models.solving import panel_statics
from thomsen_fenicsx.read.account import first_few
from thomsen_fenicsx.results.panel import PanelResult
from thomsen_fenicsx.runtime import parallel
from thomsen_fenicsx.strength.bolt_warnings import unknown_bolt_loads
from thomsen_fenicsx.strength.modes.fittings import PanelModes, fitting_concerns

_MOST_WORDINGS = 6  # of one warning, among a panel's places


def check_panel(
    case: Case,
    load_cases: LoadCases,
    comm: parallel.Comm | None = None,
    against_lone: bool = True,
    tries_free_bores: bool = True,
) -> PanelCheck:
    """Check every place of a whole panel under every load case.

    If a bracket does not say whether its feet are rigid or pinned on the inserts, the load cases
    are solved both ways. With `against_lone`, each insert is also solved alone, to find how much
    strength it loses in this panel (its knock-down). With `tries_free_bores`, a panel that holds
    with bolts tied to their bores is solved again without those ties, which only adds warnings.
    Every rank of `comm` must call this.
    """
    comm = parallel.world() if comm is None else comm
    given_case, case = case, load_cases.case  # which has the heat and the preload of a table
    not_checked = PanelModes(case).not_checked()
    loads = load_cases.loads
    has_load_table = load_cases.table is not None
    # How a warning names each row of `loads`.
    row_phrases = [f"in load case {name}" if has_load_table else "" for name in load_cases.names]
    tries_both_feet = any(bracket.leaves_feet_open for bracket in case.brackets)
    has_pinned_feet = np.zeros(len(loads), dtype=bool)
    if tries_both_feet:  # every load case is solved twice: with rigid feet, and then pinned ones
        has_pinned_feet = np.repeat([False, True], len(loads))
        loads = np.vstack([loads, loads])
        row_phrases = [
            f"{phrase} with {feet} feet".strip()
            for feet in ("rigid", "pinned")
            for phrase in row_phrases
        ]

    with panel_statics(case, for_margins=True, comm=comm) as statics:
        repeats = 1 + tries_both_feet
        total_factors = np.tile(load_cases.total_factors, repeats)
        rows = LoadRows(loads, has_pinned_feet, load_cases.fixed * repeats, total_factors)
        assessed = assess_panel(case, statics, rows, comm, each_mode=not has_load_table)
        mass = statics.mass
        has_tied_pins = statics.structure.has_tied_pins
        result = None
        if not has_load_table:
            whole_load = PanelLoads.from_load_cases([case.load_case.with_vector(loads[0])])
            result = PanelResult(case, statics.solve(whole_load))
    free_bores = FreeBores()
    tied_margin = assessed.margin_table.worst().margin
    if has_tied_pins and tries_free_bores and 0 <= tied_margin < math.inf:
        del statics  # so that the two models are not in memory together
        free_bores = assess_free_bores(case, rows, row_phrases, tied_margin, comm)
    ratios = knock_downs(case, assessed, load_cases.fixed, comm) if against_lone else {}
    warnings = (
        *load_cases.notes,
        *as_warnings([*layout_advice(case), *fitting_concerns(case)]),
        *_warnings_at_places(case, [*assessed.tallies, *free_bores.tallies], row_phrases),
        *free_bores.warnings,
        *_notch_warnings(case),
        *assessed.of_buckling.warnings(functools.partial(_phrase_for_rows, row_phrases)),
        *_hinge_warnings(case, load_cases),
        *unknown_bolt_loads(case, load_cases.loads),
        *knocked_down_warnings(case, assessed, ratios),
    )
    check_starting_at = functools.partial(
        _check_from_rows, given_case, load_cases, assessed, not_checked, warnings
    )
    check = replace(check_starting_at(first_row=0), result=result, mass=mass, knock_downs=ratios)
    if tries_both_feet:
        check = replace(check, pinned=check_starting_at(first_row=len(load_cases.names)))
    return check


def _check_from_rows(
    case: Case,
    load_cases: LoadCases,
    assessed: AssessedPanel,
    not_checked: Mapping[str, str],
    warnings: tuple[Caution, ...],
    first_row: int,
) -> PanelCheck:
    """Make a panel's check from the run of assessed rows of loads that starts at `first_row`.

    The run has a row for each load case. `assessed` may hold two such runs: one with the brackets'
    feet rigid, and one with them pinned.
    """
    end_row = first_row + len(load_cases.names)
    row_of_entry = assessed.margin_table.load_case_index
    selected = assessed.margin_table.select((row_of_entry >= first_row) & (row_of_entry < end_row))
    margin_table = replace(
        selected,
        load_case_index=selected.load_case_index - first_row,
        load_case_names=load_cases.names,
    )
    load_case_noun = "load case" if load_cases.table is not None else None  # for the verdict
    return PanelCheck(
        case=case,
        solved_by=PANEL,
        table=load_cases.table,
        solved_loads=load_cases,
        solves=assessed.solves,
        load_case_factors=load_cases.factors or {},
        margin_table=margin_table,
        loads=assessed.insert_loads[first_row:end_row],
        least=as_least(margin_table.worst(), load_case_noun),
        not_checked=not_checked,
        warnings=warnings,
    )


def _phrase_for_rows(row_phrases: Sequence[str], occurrences: Occurrences) -> str:
    """Say which rows of loads a warning is about, as in "In load case 2; in load case 5".

    `row_phrases` has such a phrase for each row. `occurrences` lists the first few rows, and counts
    all.
    """
    listed = "; ".join(row_phrases[row] for row in occurrences.first)
    return f"{listed[0].upper()}{listed[1:]}{occurrences.and_the_rest}"


class _PlacedWarning(NamedTuple):
    """One warning as one place raises it. The larger its `size`, and then its count, the worse."""

    place: str
    warning: Caution
    size: float
    row_count: int


def _warnings_at_places(
    case: Case, tallies: Sequence[tuple[str, Tally]], row_phrases: Sequence[str]
) -> Iterator[Caution]:
    """Give each of the places' warnings once, naming its places unless every insert raises it.

    A warning whose figures differ among many places is given for the worst, and names the others.
    `tallies` has the warnings of each piece of a place, with the rows of loads that raise them.
    `row_phrases` names each row, as in "in load case 2".
    """
    describe_rows = functools.partial(_phrase_for_rows, row_phrases)
    by_concern: dict[tuple[str, str], dict[str, _PlacedWarning]] = {}
    for place, tally in tallies:
        for text, occurrences in tally.met.items():
            (warning,) = Tally(tally.rows, {text: occurrences}).warnings(describe_rows)
            raised = _PlacedWarning(place, warning, occurrences.size, occurrences.count)
            by_place = by_concern.setdefault((occurrences.code, text), {})
            by_place[place] = max(
                by_place.get(place, raised), raised, key=lambda each: (each.size, each.row_count)
            )

    # The first tally is the first insert's, or with no insert the whole panel's.
    everywhere = {insert.name for insert in case.inserts} or {tallies[0][0]}
    for _, alike in sorted(by_concern.items()):
        places_by_wording: dict[Caution, list[str]] = {}
        for raised in alike.values():
            places_by_wording.setdefault(raised.warning, []).append(raised.place)
        if len(places_by_wording) > _MOST_WORDINGS:
            worst, *others = sorted(alike.values(), key=lambda raised: -raised.size)
            other_names = first_few([raised.place for raised in others])
            yield worst.warning.within(f"At {worst.place}, and likewise at {other_names}")
            continue
        for warning, names in places_by_wording.items():
            yield warning if everywhere <= set(names) else warning.within(f"At {first_few(names)}")


def _notch_warnings(case: Case) -> Iterator[Caution]:
    """Warn of sharp re-entrant corners, and say how far from them the stresses were read."""
    landmarks = Landmarks(case)
    if notches := [corner for corner in landmarks.corners if corner.is_notch]:
        names = first_few([landmarks.place_names[corner.place] for corner in notches])
        clearances = [corner.clearance for corner in notches]
        distances = dict.fromkeys(f"{each:.3g}" for each in (min(clearances), max(clearances)))
        text = (
            "The stresses are infinite at these sharp corners, and are read "
            f"{' to '.join(distances)} mm away from them: {names}. Give each its real radius, by "
            "corner_radius or by an arc."
        )
        yield Caution("sharp-corner", text)


def _hinge_warnings(case: Case, load_cases: LoadCases) -> Iterator[Caution]:
    """Warn of brackets that would turn like a hinge in some load case, if their feet were pinned.

    Only brackets that do not say whether their `feet` are rigid or pinned are named.
    """
    if not any(bracket.leaves_feet_open for bracket in case.brackets):
        return
    own_loads = case.load_case
    turning_names = {
        bracket.name
        for loads in load_cases.loads
        for bracket in brackets_that_turn(case.layout, own_loads.with_vector(loads))
    }
    names = [
        bracket.name
        for bracket in case.brackets
        if bracket.name in turning_names and bracket.leaves_feet_open
    ]
    if names:
        text = (
            f"Forces alone cannot hold {first_few(names)}, whose feet lie in a line or are one. So "
            "even its pinned feet share the moment about that line, and the bolts must carry it."
        )
        yield Caution("feet-take-moment", text)
