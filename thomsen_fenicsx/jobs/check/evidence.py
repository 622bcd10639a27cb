"""The evidence for one check: the balance of its forces, a finer mesh, and a second model."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

from thomsen_fenicsx.case.key_names import NAMED_FACTORS
from thomsen_fenicsx.case.schema import Case, origin_of
from thomsen_fenicsx.case.settings import SAFETY_FACTOR
from thomsen_fenicsx.errors import Caution
from thomsen_fenicsx.jobs.check.evidence_data import Evidence
from thomsen_fenicsx.jobs.check.outcome import Check
from thomsen_fenicsx.jobs.check.table_factors import SAFETY_FACTOR_KEY, is_factor_key
from thomsen_fenicsx.jobs.check.table_rows import row_loads
from thomsen_fenicsx.read.loads.load_table import LoadTable
from thomsen_fenicsx.runtime import parallel
from thomsen_fenicsx.strength.verdict import EVIDENCE_NEGATIVE


def with_evidence[AnyCheck: Check](check: AnyCheck, *, alone: bool = False) -> AnyCheck:
    """Give a copy of a check with its `evidence`, or the check itself if it has that already.

    If the evidence has a negative margin and the check has none, the copy is inconclusive. Every
    MPI rank must call this, unless `alone` lets the calling rank do the work by itself.
    """
    if check.evidence is not None:
        return check
    comm = parallel.alone() if alone else parallel.world()
    with origin_of(check.case).library_as_read():
        if check.case.is_round:
            from thomsen_fenicsx.jobs.check.evidence_round import round_evidence

            evidence = round_evidence(check, comm)
        else:
            from thomsen_fenicsx.jobs.check.evidence_panel import panel_evidence

            evidence = panel_evidence(check, comm)
    warnings = (*check.warnings, *_warnings(evidence, has_failed=check.status == "fails"))
    return replace(check, evidence=evidence, warnings=warnings)


def _warnings(evidence: Evidence, has_failed: bool) -> Iterator[Caution]:
    """Warn of evidence that is missing, and of any against a check that has not failed."""
    for comparison in evidence.comparisons:
        least = comparison.for_the_check if comparison.counts else None
        if comparison.has_failed:
            yield Caution("evidence-missing", f"{comparison.title}: {comparison.remarks}")
        elif least is not None and not least.margin >= 0 and not has_failed:  # NaN counts too
            text = (
                f"{comparison.title}: the least margin becomes {least}, although the check's own "
                f"is not negative. {comparison.remarks}"
            )
            yield Caution(EVIDENCE_NEGATIVE, text)


def governing_case(check: Check) -> Case:
    """Give the case that has the governing load case of a check's table as its own loads.

    It has that load case's factors too. Without a table, it is the check's own case. A round case's
    shear acts along x and its moment about y. So a row's that act otherwise are turned there, and
    the case then serves for pictures, but may have another margin than the row.
    """
    if check.table is None:
        return check.case
    worst = min(
        (each.worst for each in (check, check.cross_check, check.pinned) if each),
        key=lambda entry: entry.margin,
    )
    index = worst.load_case_index
    if check.case.is_round:
        changes = _row_as_values(check.case, check.table, index)
    else:
        changes = _load_case_as_values(check, index)
    factors = check.factors_of(index)
    changes[SAFETY_FACTOR_KEY] = factors.pop(SAFETY_FACTOR)
    return check.case.with_values(changes | {NAMED_FACTORS: factors})


def _row_as_values(case: Case, table: LoadTable, index: int) -> dict[str, object]:
    """Give the loads and the values of one row of a round case's table, by dotted key."""
    changes: dict[str, object] = {
        key: cells[index]
        for key, cells in table.overrides.items()
        if cells[index] is not None and not is_factor_key(key)
    }
    loads = {key: complex(values[index]) for key, values in row_loads(case, table).items()}
    shear, moment = loads.get("shear", 0j), loads.get("moment", 0j)
    if shear.imag or moment.imag:  # the moment still adds to the shear's tilt, or opposes it
        loads["shear"] = abs(shear)
        loads["moment"] = math.copysign(abs(moment), (moment * shear.conjugate()).real + 0.0)
    return changes | {f"load.{key}": value.real for key, value in loads.items()}


def _load_case_as_values(check: Check, index: int) -> dict[str, object]:
    """Give the loads of one load case of a whole panel's table, by dotted key."""
    case = check.case
    load_cases = check.solved_loads
    assert load_cases is not None
    loads = case.load_case.with_vector(load_cases.loads[index])
    fixed = load_cases.fixed[index]
    on_panel = {
        "pressure_top": loads.pressure_top,
        "pressure_bottom": loads.pressure_bottom,
        "temperature_change": fixed.temperature_change,
        **loads.acceleration._asdict(),
    }
    changes: dict[str, object] = {f"load.{key}": value for key, value in on_panel.items()}
    for list_name, by_name in (("inserts", loads.inserts), ("brackets", loads.brackets)):
        for name, load in by_name.items():
            changes |= {f"{list_name}.{name}.{key}": value for key, value in load._asdict().items()}
    for insert, preload in zip(case.inserts, fixed.preloads, strict=True):
        if preload != case.preloads.get(insert.name, 0.0):
            changes[f"inserts.{insert.name}.preload"] = preload
    return changes
