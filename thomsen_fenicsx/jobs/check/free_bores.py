"""Whether a whole panel still holds if its bolts do not dowel the faces together.

A bolt that is tied to its bore carries some of the shear that passes its hole. One with a clearance
does not. docs/theory/panel-bolts.md has the measured difference.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from thomsen_fenicsx.case.concerns import Tally
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import Caution
from thomsen_fenicsx.jobs.check.outcome import as_least
from thomsen_fenicsx.jobs.check.panel_batches import LoadRows
from thomsen_fenicsx.jobs.check.panel_rows import assess_panel
from thomsen_fenicsx.models.solving import panel_statics
from thomsen_fenicsx.runtime import parallel
from thomsen_fenicsx.strength.verdict import DOWEL_NEEDED

_LEAST_LOSS = 0.02  # of the least load factor: a smaller loss is within the mesh's error


class FreeBores(NamedTuple):
    """What a panel adds to its warnings when no bolt is tied to its bore.

    Attributes:
        warnings: One that gives the least margin, if that is negative or clearly lower.
        tallies: The warnings at each place, as in `AssessedPanel`. So the other doubts must be
            covered with free bores too.
    """

    warnings: Sequence[Caution] = ()
    tallies: Sequence[tuple[str, Tally]] = ()


def assess_free_bores(
    case: Case, rows: LoadRows, row_phrases: Sequence[str], tied_margin: float, comm: parallel.Comm
) -> FreeBores:
    """Solve a panel again with free bores. Every rank of `comm` must call this.

    `row_phrases` names each of the `rows` of loads, as in "in load case 2". `tied_margin` is the
    least margin of all those rows with the bolts tied.
    """
    with panel_statics(case, for_margins=True, comm=comm, has_free_bores=True) as statics:
        assessed = assess_panel(case, statics, rows, comm)
    worst = assessed.margin_table.worst()
    least = f"{as_least(worst)} {row_phrases[worst.load_case_index]}".strip()
    text = (
        "The margins take each bolt as a tight pin, which dowels the faces together. With a "
        f"clearance in the holes, the least margin is {least}."
    )
    if not worst.margin >= 0:
        remedy = "Pot the holes, or strengthen the panel there until that margin is positive too."
        return FreeBores([Caution(DOWEL_NEEDED, f"{text} {remedy}")])
    is_lower = 1 + worst.margin < (1 - _LEAST_LOSS) * (1 + tied_margin)
    return FreeBores([Caution("dowel-action", text)] if is_lower else [], assessed.tallies)
