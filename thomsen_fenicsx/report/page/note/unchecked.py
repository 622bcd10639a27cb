"""The modes that have no margin: what each needs, and what was done in its place."""

from __future__ import annotations

from collections.abc import Iterator

from thomsen_fenicsx.jobs.check.friction import friction_needed
from thomsen_fenicsx.jobs.check.outcome import Check
from thomsen_fenicsx.report.presenters.check.presenter import all_not_checked
from thomsen_fenicsx.report.sections import SectionItem
from thomsen_fenicsx.report.tables import ReportTable, Row
from thomsen_fenicsx.strength.mode import SCREEN_REACHED, Screen
from thomsen_fenicsx.strength.modes.bolt import SLIP
from thomsen_fenicsx.strength.modes.catalogue import Modes

_NO_SCREEN = "not screened"
_OF_SCREENS = (
    "A screen holds a mode's factored stress against a cautious strength, wherever no margin is "
    "negative. It gives no margin, but the verdict is inconclusive if it is reached."
)


def _screens(check: Check) -> Iterator[Screen]:
    """Yield the screens that the verdict counts, which are those of any cross-check."""
    if check.solved_loads is None:
        yield from Modes.for_round_case(check.case, (check.cross_check or check).solved_by).screens
        return
    from thomsen_fenicsx.strength.modes.fittings import PanelModes
    from thomsen_fenicsx.strength.modes.seat import fittings_of

    case = check.solved_loads.case
    modes, fittings = PanelModes(case), fittings_of(case)
    for share in range(max(len(case.inserts), 1)):
        yield from modes.of_share(share, fittings).screens


def _screen_in_words(check: Check, mode: str, screens: list[Screen]) -> str:
    """Say against what a mode was screened, and with which result."""
    strengths = [
        float(screen.strength)
        for screen in screens
        if screen.code == SCREEN_REACHED and screen.mode.name.startswith(f"{mode}, screened")
    ]
    if not strengths or check.not_checked.get(mode, "in the mesh").endswith("in the mesh"):
        return _NO_SCREEN
    figures = dict.fromkeys(f"{each:.3g}" for each in (min(strengths), max(strengths)))
    against = f"{' to '.join(figures)} MPa"
    if check.table is not None and check.case.is_round and check.table.overrides:
        against = "a cautious strength for each row"
    is_reached = any(
        warning.code == SCREEN_REACHED and f"{mode} may fail first" in str(warning)
        for warning in check.warnings
    )
    return f"against {against}: {'REACHED, see the warnings' if is_reached else 'not reached'}"


def _slip_in_words(check: Check) -> str:
    """Say what carries the shear where slip is not checked, and which friction would hold it."""
    text = (
        "No margin counts on friction to carry shear: all of it is taken by the bolt, and in "
        "bearing. So the fitting may slip within its clearance. Only a torque about a bolt is held "
        "against a cautious friction, and warns if it would turn the fitting."
    )
    if (need := friction_needed(check)) is None:
        return text
    where = f" at {need.insert}" if need.insert else ""
    if check.table is not None:
        name = check.margin_table.load_case_names[need.load_case_index]
        where += f" in {'row ' * check.case.is_round}{name}"
    if need.clamping <= 0:
        return f"{text} No friction would prevent slip{where}, since no clamping force is left."
    return (
        f"{text} To prevent slip{where} would take a friction of {need.coefficient:.2f}: a "
        f"factored sliding force of {need.sliding:.0f} N, over the {need.clamping:.0f} N that are "
        "left of the least preload under the factored axial load."
    )


def not_checked_table(check: Check) -> ReportTable:
    """Tabulate each mode that has no margin, with the keys that it needs and its screen."""
    missing = all_not_checked(check)
    screens = list(_screens(check)) if missing else []
    rows: list[Row] = [
        (mode, needs, _screen_in_words(check, mode, screens)) for mode, needs in missing.items()
    ]
    note = _OF_SCREENS if any(row[2] != _NO_SCREEN for row in rows) else ""
    return ReportTable("Not checked", ("mode", "needs", "screen"), rows, note)


def not_checked_items(check: Check) -> list[SectionItem]:
    """Give that table if it has any rows, and then what an unchecked slip means."""
    table = not_checked_table(check)
    items: list[SectionItem] = [table] if table.rows else []
    return [*items, _slip_in_words(check)] if SLIP in check.not_checked else items
