"""The evidence for one check, as tables and as JSON."""

from __future__ import annotations

import math

from thomsen_fenicsx.jobs.check.evidence_data import Balance, Comparison
from thomsen_fenicsx.jobs.check.outcome import Check
from thomsen_fenicsx.report.json_data import Json, JsonObject
from thomsen_fenicsx.report.presenters.wording import none_if_infinite
from thomsen_fenicsx.report.tables import Block, Cell, ReportTable, Row
from thomsen_fenicsx.strength.verdict import Least, rounded_down

_HEADER = ("by", "solved", "own model", "other", "change", "margin in the evidence", "in")
_HOW_TO_READ = (
    "The own model's margin and the other are both of what was solved, and the change is that of "
    "the load factor between them. Agreement shows that the equations were solved well. It is no "
    "test of the materials' values, nor of the failure criteria."
)


def _margin_cell(least: Least | None) -> Cell:
    """Round a margin for print."""
    if least is None:
        return None
    return rounded_down(least.margin) if math.isfinite(least.margin) else "not loaded"


def _row(comparison: Comparison) -> Row:
    """Give one comparison's line of the table."""
    counted = comparison.for_the_check
    if counted is None:
        outcome = "not worked out" if comparison.has_failed else "does not apply"
        return comparison.title, None, None, None, None, None, outcome
    change = comparison.change
    return (
        comparison.title,
        "this case" if comparison.carried_over is None else "a stand-in",
        _margin_cell(comparison.reference),
        _margin_cell(comparison.other),
        None if change is None else f"{round(100 * change, 2) + 0.0:+.2f} %",
        _margin_cell(counted),
        counted.where,
    )


def _balance_sentence(balance: Balance) -> str:
    """Say how well the reactions balance the loads."""
    if balance.imbalance is None:
        return f"Balance of forces. {balance.scope}"
    share = max(balance.imbalance, 1e-16)
    miss = f"The reactions miss the loads by {share:.0e} of their size"
    return f"Balance of forces. {miss}, {balance.scope}."


def evidence_blocks(check: Check) -> list[Block]:
    """Give the balance, a table of the comparisons, and what differs or is missing in each."""
    evidence = check.evidence
    if evidence is None:
        return ["The evidence for this case was not worked out."]
    rows = [_row(comparison) for comparison in evidence.comparisons]
    note = f"{evidence.scope} {_HOW_TO_READ}"
    if any(comparison.carried_over for comparison in evidence.comparisons):
        note += (
            " A stand-in is a simpler problem that both can solve, so its two margins are not this "
            "case's. Only its change counts: the margin in the evidence is this case's own, with "
            "its load factor changed likewise."
        )
    return [
        _balance_sentence(evidence.balance),
        ReportTable("The least margin, worked out again", _HEADER, rows, note),
        *(f"{comparison.title}. {comparison.remarks}" for comparison in evidence.comparisons),
    ]


def _least_json(least: Least | None) -> Json:
    """Give a margin and where it is, or null."""
    return (
        None if least is None else {"margin": none_if_infinite(least.margin), "where": least.where}
    )


def _comparison_json(comparison: Comparison) -> JsonObject:
    """Give one comparison, whose "margin" is the one that counts for the check."""
    counted = comparison.for_the_check
    outcome = "failed" if comparison.has_failed else "not-applicable"
    return {
        "title": comparison.title,
        "outcome": outcome if counted is None else "compared",
        "margin": None if counted is None else none_if_infinite(counted.margin),
        "where": None if counted is None else counted.where,
        "reference": _least_json(comparison.reference),
        "other": _least_json(comparison.other),
        "change": comparison.change,
        "remarks": comparison.remarks,
    }


def evidence_json(check: Check) -> JsonObject | None:
    """Give a check's evidence as JSON, or None if it was not worked out."""
    evidence = check.evidence
    if evidence is None:
        return None
    return {
        "scope": evidence.scope,
        "force_balance": evidence.balance.imbalance,
        "finer_mesh": _comparison_json(evidence.finer_mesh),
        "second_models": [_comparison_json(comparison) for comparison in evidence.second_models],
    }
