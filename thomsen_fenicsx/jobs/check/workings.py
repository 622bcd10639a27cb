"""The workings of a check: for each place and mode, what lets its margin be redone by hand.

A check keeps only margins, so that it stays quick and small. The stresses behind them are read
here, from its own solution if that will do, and otherwise by solving again.
"""

from __future__ import annotations

from dataclasses import replace

from thomsen_fenicsx.jobs.check.outcome import Check
from thomsen_fenicsx.jobs.check.working import Strength, Term, Working
from thomsen_fenicsx.jobs.check.workings_round import round_workings
from thomsen_fenicsx.strength.rows.worst_row import TIE

__all__ = ["Strength", "Term", "Working", "workings"]


def workings(check: Check) -> list[Working]:
    """Give a `Working` for each place and checked mode in its worst load case, least margin first.

    Where the check has a cross-check or was made with pinned feet too, each is from whichever has
    the lower margin. Modes that no load reaches come last. Only the calling MPI rank works.
    """
    if check.case.is_round:
        by_check = [round_workings(check)]
        if check.cross_check is not None:
            by_check.append(round_workings(check.cross_check, is_cross_check=True))
    else:
        from thomsen_fenicsx.jobs.check.workings_panel import panel_workings

        by_check = panel_workings(check)
        if check.pinned is not None:
            by_check = [
                [replace(working, feet=feet) for working in of_check]
                for feet, of_check in zip(("rigid", "pinned"), by_check, strict=True)
            ]

    ranked = []
    checks = filter(None, (check, check.cross_check, check.pinned))
    for each, of_check in zip(checks, by_check, strict=True):
        for working in of_check:
            entry = working.entry
            # The mode that a verdict names goes before another that ties with it.
            governs = (entry.place, entry.mode) == (each.worst.place, each.worst.mode)
            ranked.append((entry.load_factor / entry.factor * (1 - TIE * governs), working))
    ranked.sort(key=lambda pair: pair[0])
    least: dict[tuple[int, str], Working] = {}
    for _, working in ranked:
        least.setdefault((working.entry.place_index, working.entry.mode), working)
    return list(least.values())
