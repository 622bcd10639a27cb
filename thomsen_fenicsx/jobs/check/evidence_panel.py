"""The evidence for the check of a whole panel: its balance, a finer mesh, and the round model."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from thomsen_fenicsx.case.loads import PointLoad
from thomsen_fenicsx.case.lone import as_round_case, tables_in_a_disc
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.jobs.check.evidence_data import Balance, Comparison, Evidence
from thomsen_fenicsx.jobs.check.evidence_mesh import Meshed, on_another_mesh, survivable_errors
from thomsen_fenicsx.jobs.check.evidence_round import RoundProblem
from thomsen_fenicsx.jobs.check.fixed_columns import FixedLoads
from thomsen_fenicsx.jobs.check.load_cases import LoadCases
from thomsen_fenicsx.jobs.check.outcome import Check
from thomsen_fenicsx.jobs.check.panel import check_panel
from thomsen_fenicsx.jobs.check.panel_batches import LoadRows
from thomsen_fenicsx.jobs.check.panel_rows import assess_panel
from thomsen_fenicsx.jobs.check.table_rows import RowLoads
from thomsen_fenicsx.model_kinds import ONE_D
from thomsen_fenicsx.models.panel.plan.rims import widest_clearance
from thomsen_fenicsx.models.solving import panel_statics
from thomsen_fenicsx.runtime.parallel import Comm
from thomsen_fenicsx.strength.modes.fittings import seats_of_inserts
from thomsen_fenicsx.strength.verdict import Least

_MOST_LOAD_CASES = 3  # of a table, that are solved again
_REFINEMENT_STEP = 1.3
_ROUND_MODEL = "Round model"
# If the insert alone is so many times as strong or as weak, its own load is not what governs.
_UNLIKE = 2.0


def _governing_load_cases(check: Check, load_cases: LoadCases) -> LoadCases:
    """Keep the few load cases that have the least margins, with either kind of feet."""
    margins = check.margin_table.least_by_load_case()
    if check.pinned:
        margins = np.minimum(margins, check.pinned.margin_table.least_by_load_case())
    kept = np.argsort(margins, kind="stable")[:_MOST_LOAD_CASES]
    return load_cases._replace(
        names=[load_cases.names[index] for index in kept],
        loads=load_cases.loads[kept],
        fixed=[load_cases.fixed[index] for index in kept],
        factors={name: values[kept] for name, values in (load_cases.factors or {}).items()},
    )


def _meshed(check: Check) -> Meshed:
    """Give a whole panel's least margin with either kind of feet, and the size of its mesh."""
    assert check.solves is not None
    return Meshed(check.worse.least, f"{check.solves.unknowns:,} unknowns")


def _no_second_model(reason: str) -> Comparison:
    """Say why the round model is no second model for this panel."""
    remarks = (
        f"None applies. The only other models are of one insert in a round panel, and {reason}."
    )
    return Comparison(title="Second model", remarks=remarks)


def _lone_cases(case: Case, name: str, load: PointLoad, fixed: FixedLoads) -> tuple[Case, Case]:
    """Put one insert at the centre of a simply supported disc: as a whole panel, and a round case.

    `fixed` are the heat and the preload of that insert alone. The round case has only those loads.
    """
    (preload,) = fixed.preloads
    tables = tables_in_a_disc(case, name, fixed.temperature_change, preload)
    tables["inserts"][0] |= {"name": name, **load._asdict()}
    return Case.read(tables), as_round_case(tables)


def _as_round_loads(load: PointLoad) -> RowLoads:
    """Give Fx to Mz on an insert as one row of a round case's loads."""
    return {
        "axial": np.array([load.Fz]),
        "shear": np.array([load.Fx + 1j * load.Fy]),
        "moment": np.array([load.My - 1j * load.Mx]),
        "torque": np.array([load.Mz]),
    }


def _by_round_model(check: Check, load_cases: LoadCases, comm: Comm) -> Comparison:
    """Compare the round model with the panel's, on the governing insert alone under its load."""
    case, worst = check.case, check.worst
    if not math.isfinite(worst.margin):
        return _no_second_model("no mode is loaded")
    if not case.inserts or worst.place_index != worst.insert_index:
        return _no_second_model(f"the least margin is not at an insert, but at {worst.place}")
    if seats_of_inserts(case)[worst.insert_index].parts:
        return _no_second_model(f"{worst.insert} lies in a hard point or on a plate")
    assert check.loads is not None
    load = PointLoad._make(check.loads[worst.load_case_index, worst.insert_index].tolist())
    fixed = load_cases.fixed[worst.load_case_index].on_insert(worst.insert_index)
    from_elsewhere = f"{worst.mode} at {worst.insert} does not come mainly from that insert's load"
    if not load_cases.loads[worst.load_case_index].any():  # so the insert has only a reaction
        load = PointLoad()
    if not (any(load) or fixed.acts):
        return _no_second_model(from_elsewhere)

    # Both models then have the factor of the governing load case.
    factors = {"design.safety_factor": worst.factor, "design.factors": {}}
    as_panel, as_round = _lone_cases(case.with_values(factors), worst.insert, load, fixed)
    if (as_round.potting is None) != (case.joints[worst.insert].potting is None):
        return _no_second_model(f"they cannot leave out the potting of {worst.insert}'s part")
    solved = RoundProblem(as_round, _as_round_loads(load), comm).solve({}, ONE_D)
    if worst.mode in solved.by_statics:
        return _no_second_model(f"{worst.mode} follows from the load on {worst.insert} by statics")
    by_round = solved.margins.get((worst.mode, ""))
    if by_round is None:
        return _no_second_model(f"they have no mode {worst.mode}")

    rows = LoadRows(as_panel.load_case.as_vector()[None], has_pinned_feet=np.array([False]))
    clearance = widest_clearance(case, case.joints[worst.insert])  # so its disc serves again
    with panel_statics(as_panel, for_margins=True, comm=comm, most_clearance=clearance) as statics:
        lone = assess_panel(as_panel, statics, rows, comm, each_mode=True).margin_table
    by_panel = float(lone.margin[lone.mode == worst.mode].min(initial=math.inf))
    if not (1 + worst.margin) / _UNLIKE < 1 + by_panel < (1 + worst.margin) * _UNLIKE:
        return _no_second_model(from_elsewhere)

    where = f"{worst.mode} at {worst.insert} alone"
    remarks = (
        f"No other model solves a whole panel. So {worst.insert} is solved alone under its "
        "governing load, at the centre of a simply supported disc of radius "
        f"{as_round.panel.radius:.4g} mm, by the panel's model and by the round extended theory. "
        "The ratio in the governing mode is then carried over to the check's own margin. This "
        "tests the stresses at the insert, but not how the panel shares its loads, nor the effect "
        "of neighbours and edges."
    )
    carried_over = (1 + worst.margin) * (1 + by_round) / (1 + by_panel) - 1
    return Comparison(
        title=_ROUND_MODEL,
        remarks=remarks,
        reference=Least(by_panel, where),
        other=Least(by_round, where),
        carried_over=check.least._replace(margin=carried_over),
    )


def panel_evidence(check: Check, comm: Comm) -> Evidence:
    """Gather the evidence for a whole panel's least margin. Every rank of `comm` must call this."""
    load_cases = check.solved_loads
    assert load_cases is not None
    governing = _governing_load_cases(check, load_cases)

    def on_mesh(changes: Mapping[str, float]) -> Meshed:
        """Check the governing load cases with other settings of the mesh."""
        case = governing.case.with_values(changes)
        remeshed = governing._replace(case=case)
        return _meshed(
            check_panel(case, remeshed, comm, against_lone=False, tries_free_bores=False)
        )

    finer_mesh = on_another_mesh(
        on_mesh, _meshed(check), check.case.model, step=_REFINEMENT_STEP, has_degree=True, comm=comm
    )
    try:
        second_model = _by_round_model(check.worse, load_cases, comm)
    except survivable_errors(comm) as error:
        second_model = Comparison.failed(_ROUND_MODEL, error)

    loads = of_balance = "the case's own loads"
    if check.table is not None:
        loads = f"the table's governing load cases ({'; '.join(governing.names)})"
        of_balance = "every load that was solved for the table"
    scope = f"This is for every place of the panel under {loads}."
    if check.pinned:
        scope += " Each margin is the lower of those with rigid and with pinned feet."
    assert check.solves is not None
    return Evidence(
        balance=Balance(check.solves.force_balance, f"under {of_balance}"),
        finer_mesh=finer_mesh,
        second_models=(second_model,),
        scope=scope,
    )
