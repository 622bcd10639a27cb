"""The evidence for the check of a round case: its balance, a finer mesh, and the other models."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.jobs.check.evidence_data import Balance, Comparison, Evidence
from thomsen_fenicsx.jobs.check.evidence_mesh import (
    FINER_MESH,
    Meshed,
    on_another_mesh,
    survivable_errors,
)
from thomsen_fenicsx.jobs.check.outcome import Check
from thomsen_fenicsx.jobs.check.table_rows import RowLoads, row_loads, variants
from thomsen_fenicsx.model_kinds import (
    AVERAGED_SETTINGS,
    AXISYMMETRIC,
    EXTENDED,
    ONE_D,
    THOMSEN,
    TWO_D,
    MeshFile,
    ModelKind,
    choose_model,
)
from thomsen_fenicsx.read.account import first_few
from thomsen_fenicsx.runtime.parallel import Comm
from thomsen_fenicsx.strength.assessment import assess
from thomsen_fenicsx.strength.rows.unit_loads import solve_rows
from thomsen_fenicsx.strength.verdict import Least

_MOST_ROWS = 5  # of a table, that are worked out again
_REFINEMENT_STEP = 1.5
_AVERAGED = {"model.directions": "averaged"}
_FIXED_MESH = Comparison(
    title=FINER_MESH,
    remarks="A mesh in a .msh file cannot be refined. Check the case on a finer one of your own.",
    has_failed=True,
)
_WHAT_DIFFERS = {
    THOMSEN: (
        "Thomsen's theory has thin faces and a core with no in-plane stiffness. It is the least "
        "complete of the models, and can be well off on either side."
    ),
    EXTENDED: "The extended theory takes every layer as a solid, by polynomials through it.",
    AXISYMMETRIC: "The 2D model meshes the section as a solid, and has weak forms of its own.",
}

type Margins = Mapping[tuple[str, str], float]  # by mode, and by a row's words such as ", in row 3"


class Solved(NamedTuple):
    """The modes' margins by one model, with the balance of its forces and the size of its mesh.

    `by_statics` names the modes that follow from the loads alone, and so are alike in every model.
    `margins` leaves those out, unless no other mode is loaded.
    """

    margins: Margins
    by_statics: frozenset[str]
    model: ModelKind
    imbalance: float
    size: str


def _least(margins: Margins) -> Least:
    """Give the least of some margins, with its mode and its row."""
    mode_and_row = min(margins, key=margins.__getitem__)
    return Least(margins[mode_and_row], "".join(mode_and_row))


@dataclass(frozen=True)
class RoundProblem:
    """A round case under a few rows of loads, which any round model can be asked to solve.

    Attributes:
        loads: By key of [load], a value for each row, in place of the case's growing loads.
        row_words: What follows a mode's name to say which row it is in.
        any_direction: Whether each row's shear and moment act in their worst direction.
    """

    case: Case
    loads: RowLoads
    comm: Comm
    row_words: Sequence[str] = ("",)
    any_direction: bool = False

    def solve(self, changes: Mapping[str, object], option: str, mesh: MeshFile = None) -> Solved:
        """Find the modes' margins with some values changed, by the "1d" or "2d" model."""
        case = self.case.with_values(changes)
        model = choose_model(case, option, mesh)
        fixed, growing = solve_rows(case, self.loads, model, mesh, self.comm, self.any_direction)
        assessment = assess(fixed, growing, each_mode=True)
        margins = {
            (mode.name, words): float(margin)
            for mode in assessment.modes
            for words, margin in zip(
                self.row_words, assessment.margins_of(mode).margin, strict=True
            )
        }
        by_statics = frozenset(mode.name for mode in assessment.modes if mode.is_nominal)
        of_stresses = {key: margin for key, margin in margins.items() if key[0] not in by_statics}
        if any(map(math.isfinite, of_stresses.values())):
            margins = of_stresses
        results = [*growing.results, *([fixed] if fixed else [])]
        solution = next(iter(results[0].response.solutions.values()))
        imbalance = max(result.force_balance for result in results)
        return Solved(margins, by_statics, model, imbalance, solution.size)


def _governing_problem(check: Check, settings: Mapping[str, str], comm: Comm) -> RoundProblem:
    """Give a check's own loads; or a table's worst row, and the next worst with the same values."""
    case, table = check.case, check.table
    if table is None:
        growing = case.load.growing or {"axial": 0.0}
        return RoundProblem(case, {key: np.array([value]) for key, value in growing.items()}, comm)
    worst_row = check.worst.load_case_index
    variant = next(each for each in variants(table, settings) if worst_row in each.rows)
    by_margin = np.argsort(check.margin_table.margin[variant.rows], kind="stable")
    rows = variant.rows[by_margin[:_MOST_ROWS]]
    return RoundProblem(
        case=case.with_values(variant.overrides),
        loads={key: values[rows] for key, values in row_loads(case, table).items()},
        comm=comm,
        row_words=[f", in row {table.row_numbers[row]}" for row in rows],
        any_direction=table.has_any_direction,
    )


def _carried_over(own: Margins, reference: Margins, other: Margins) -> Least:
    """Scale each mode's own load factor by `other` over `reference`, and give the least margin.

    A mode that has no such ratio keeps the lower of its own margin and the other model's.
    """
    carried = {}
    for key, margin in own.items():
        before, after = 1 + reference.get(key, math.inf), 1 + other.get(key, math.inf)
        if 0 < before < math.inf and after < math.inf:
            carried[key] = (1 + margin) * after / before - 1
        else:
            carried[key] = min(margin, after - 1)
    return _least(carried)


def _by_model(
    problem: RoundProblem, model: ModelKind, own: Solved, like_for_like: Solved
) -> Comparison:
    """Compare another round model with the check's own, both with their directions averaged.

    `like_for_like` is `own`, or if that has true directions, the same theory with them averaged.
    """
    if model is THOMSEN and (beyond := problem.case.beyond_thomsen):
        remarks = f"It does not apply, since it cannot model {beyond.feature} ({beyond.key})."
        return Comparison(title=model.title, remarks=remarks)
    other = problem.solve({**model.settings, **_AVERAGED}, model.option).margins
    remarks = _WHAT_DIFFERS[model]
    reference = like_for_like.margins
    if left_out := dict.fromkeys(mode for mode, _ in reference.keys() - other.keys()):
        remarks += (
            f" Both margins leave out the modes that it lacks: {first_few(sorted(left_out))}."
        )
    if added := dict.fromkeys(mode for mode, _ in other.keys() - reference.keys()):
        remarks += f" It alone has these modes: {first_few(sorted(added))}."
    carried_over = None
    if own.model.has_true_directions:
        remarks += (
            " It averages the directions of plies and honeycomb, so it is compared with the "
            "extended theory with those averaged too. Each mode's ratio is then carried over to "
            "the check's own margin, which has true directions."
        )
        carried_over = _carried_over(own.margins, reference, other)
    elif problem.case.joint.has_directions:
        remarks += " Both average the directions of plies and honeycomb."
    return Comparison(
        title=model.title,
        remarks=remarks,
        reference=_least({key: margin for key, margin in reference.items() if key in other}),
        other=_least(other),
        carried_over=carried_over,
    )


def _second_models(problem: RoundProblem, own: Solved, mesh: MeshFile) -> list[Comparison]:
    """Compare each round model but the check's own, or say why it gives no comparison."""
    if mesh:
        remarks = "None applies: the 1D theories cannot take the section in a mesh file."
        return [Comparison(title="Second model", remarks=remarks)]
    comparisons: list[Comparison] = []
    like_for_like = own
    for model in (AXISYMMETRIC, EXTENDED, THOMSEN):
        if model is own.model.averaged:
            continue
        try:
            if like_for_like.model.has_true_directions:
                like_for_like = problem.solve(AVERAGED_SETTINGS, ONE_D)
            comparison = _by_model(problem, model, own, like_for_like)
        except survivable_errors(problem.comm) as error:
            comparison = Comparison.failed(model.title, error)
        if model is THOMSEN and comparison.other and any(each.other for each in comparisons):
            remarks = (
                f"{comparison.remarks} With two fuller models, it does not decide the verdict."
            )
            comparison = replace(comparison, remarks=remarks, counts=False)
        comparisons.append(comparison)
    return comparisons


def round_evidence(check: Check, comm: Comm) -> Evidence:
    """Gather the evidence for a round case's least margin. Every rank of `comm` must call this.

    If both 1D theories were solved, it is for the one that has the lower margin.
    """
    settings: Mapping[str, str] = {}
    deciding = check
    if check.cross_check and check.cross_check.least.margin <= check.least.margin:
        deciding, settings = check.cross_check, EXTENDED.settings
    option = deciding.solved_by.option
    mesh = deciding.mesh if option == TWO_D else None
    problem = _governing_problem(deciding, settings, comm)
    try:
        own = problem.solve({}, option, mesh)
    except survivable_errors(comm) as error:
        failure = Comparison.failed(FINER_MESH, error)
        return Evidence(
            balance=Balance(None, failure.remarks),
            finer_mesh=failure,
            second_models=(replace(failure, title="Second model"),),
            scope="The check's own model could not be solved again.",
        )

    def on_mesh(changes: Mapping[str, float]) -> Meshed:
        """Give the least margin with other settings of the mesh."""
        solved = problem.solve(changes, option, mesh)
        return Meshed(_least(solved.margins), solved.size)

    is_mesh_fixed = mesh is not None and Path(mesh).suffix.lower() == ".msh"
    finer_mesh = (
        _FIXED_MESH
        if is_mesh_fixed
        else on_another_mesh(
            on_mesh,
            Meshed(_least(own.margins), own.size),
            problem.case.model,
            step=_REFINEMENT_STEP,
            has_degree=own.model.has_degree,
            comm=comm,
        )
    )
    loads = "the case's own loads"
    if check.table is not None:
        rows = ", ".join(words.removeprefix(", in row ") for words in problem.row_words)
        loads = f"the table's governing rows ({rows})"
    scope = f"This is for first failure under {loads}, by the model {own.model.title}."
    governing = deciding.worst.mode
    if governing in own.by_statics and all(mode != governing for mode, _ in own.margins):
        scope += (
            f" The governing mode, {governing}, follows from statics, and no mesh or model changes "
            "it. So these are the least margins of the modes that come from stresses."
        )
    if check.ultimate is not None:
        scope += " The ultimate margin was not worked out again."
    imbalance = deciding.result.force_balance if deciding.result else own.imbalance
    return Evidence(
        balance=Balance(imbalance, f"under {loads}"),
        finer_mesh=finer_mesh,
        second_models=tuple(_second_models(problem, own, mesh)),
        scope=scope,
    )
