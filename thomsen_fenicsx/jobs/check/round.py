"""Failure loads and margins for one case."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any, overload

from thomsen_fenicsx.case.concerns import raised
from thomsen_fenicsx.case.schema import Case, is_whole, require_case
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.jobs.check.preload import Preload, loads_for, preload_of
from thomsen_fenicsx.jobs.check.ultimate import Ultimate, ultimate_of
from thomsen_fenicsx.models.solving import (
    MeshFile,
    model_name,
    require_no_round_options,
    solve_each,
)
from thomsen_fenicsx.results.result import Result
from thomsen_fenicsx.runtime import parallel
from thomsen_fenicsx.strength.assessing import FIRST_FAILURE_ONLY, assess
from thomsen_fenicsx.strength.modes import Modes
from thomsen_fenicsx.strength.splitting import parts_of, split_of
from thomsen_fenicsx.strength.verdict import Judged, Least

if TYPE_CHECKING:
    from thomsen_fenicsx.case.whole import PanelCase
    from thomsen_fenicsx.jobs.check.panel import PanelCheck
    from thomsen_fenicsx.results.panel import PanelResult

EXTENDED = {"model.theory": "extended"}


@dataclass(frozen=True)
class Failure:
    """One failure mode. If the loads never reach it, its factor, load and margin are infinite.

    Attributes:
        load_factor: The multiple of the applied loads at which it fails. They grow together, but
            a preload and a change of temperature stay fixed, unless nothing else acts.
        failure_load: The axial load then, as a magnitude, in N.
        margin: load_factor / safety factor - 1.
        r, z, theta: Where it fails, in mm and rad. For a window, that is its centre.
    """

    load_factor: float
    failure_load: float
    margin: float
    r: float
    z: float
    theta: float


@dataclass(frozen=True, eq=False)
class Check(Judged):
    """What `check` found.

    Attributes:
        status: "passes", "fails" or "inconclusive". `passes` and `verdict` say it in other ways.
        margin, failure_load, governing: Of the mode that fails first, by the case's own theory.
        modes: A `Failure` for each mode that was checked, by name.
        not_checked: For each mode that was not, the keys that it lacks.
        cross_check: Under Thomsen's theory, the same check by the extended one; otherwise None.
        warnings: Sentences, each with a `code`.
        preload: Of a bolted joint, the `largest` that it stands, from any `cross_check`.
        ultimate: Under design.ultimate_factor, the `margin` on the first rupture, and its `curve`.
        result: The solution.
    """

    result: Result
    modes: Mapping[str, Failure]
    governing: str
    preload: Preload | None
    ultimate: Ultimate | None = None

    @property
    def _at_rupture(self) -> Least | None:
        return self.ultimate.least if self.ultimate else None

    @property
    def failure_load(self) -> float:
        return self.modes[self.governing].failure_load

    @property
    def margin(self) -> float:
        return self.modes[self.governing].margin


def _checked(
    case: Case, model: str, mesh: MeshFile, comm: parallel.Comm | None, known: Result | None = None
) -> Check:
    """`known` is the case's result, which serves unless its loads must be told apart."""
    parts, more = parts_of(case.load), loads_for(case)
    is_enough = known and len(parts + more) == 1
    results = [known] if known and is_enough else solve_each(case, parts + more, model, mesh, comm)
    found, modes = assess(*split_of(results), each_mode=True), {}
    for mode in found.modes:
        own = found.of(mode)
        modes[mode.name] = Failure(*(float(getattr(own, x.name)[0]) for x in fields(Failure)))
    governing, warnings = found.governing[0] or found.modes[0].name, raised(found.concerns())
    least = Least(modes[governing].margin, governing)
    preload = preload_of(case, results[len(parts) :]) if more else None
    judged: dict[str, Any] = {
        "not_checked": found.not_checked,
        "warnings": warnings,
        "least": least,
    }
    return Check(known or results[0], modes, governing, preload, **judged)


def first_failure(
    subject: Case | Result, model: str | None, cross_check: bool, mesh: MeshFile = None
) -> Check:
    """As `check`, but with no ultimate margin."""
    case, model = subject.case if isinstance(subject, Result) else subject, model_name(model, mesh)
    require_case(case)
    if isinstance(subject, Result) and (mesh or (model == "2d" and subject.model != "2d")):
        cause = "has its mesh already" if subject.model == "2d" else "is from the 1D model"
        raise InputError(f"this result {cause}", "Pass its case to solve it again.", "model")
    model = "2d" if isinstance(subject, Result) and subject.model == "2d" else model
    Modes.of(case, case.solved_by(model)).required()
    if not any(value for _, value in case.load):
        raise InputError("there is no load to check", "Add one, or give a table of loads.", "load")
    # Alone, since the other ranks need not be checking a result too.
    if isinstance(subject, Result):
        found = _checked(case, model, subject.mesh, parallel.alone(), subject)
    else:
        found = _checked(case, model, mesh, None)
    if not (cross_check and found.result.model == "thomsen"):
        return found
    found = found.confirmed(
        lambda: _checked(case.with_values(EXTENDED), model, None, parallel.alone())
    )
    return replace(found, preload=(found.cross_check or found).preload)


def _with_ultimate(found: Check, comm: parallel.Comm | None) -> Check:
    case, model = found.result.case, "2d" if found.result.model == "2d" else "1d"
    first = (found.cross_check or found).failure_load
    ultimate = parallel.on_root(lambda: ultimate_of(case, model, found.result.mesh, first), comm)
    kept = [x for x in found.warnings if x.code != FIRST_FAILURE_ONLY]
    codes = {x.code for x in kept}
    more = [x.within("On the curve") for x in ultimate.warnings if x.code not in codes]
    return replace(found, ultimate=ultimate, warnings=(*kept, *more))


@overload
def check(  # type: ignore[overload-overlap]
    subject: PanelCase | PanelResult,
    model: str | None = ...,
    *,
    mesh: MeshFile = ...,
    cross_check: bool = ...,
) -> PanelCheck: ...
@overload
def check(
    subject: Case | Result,
    model: str | None = ...,
    *,
    mesh: MeshFile = ...,
    cross_check: bool = ...,
) -> Check: ...
def check(
    subject: Any,
    model: str | None = None,
    *,
    mesh: MeshFile = None,
    cross_check: bool = True,
) -> Check | PanelCheck:
    """Find the load at which each mode fails, and its margin.

    Args:
        subject: A case with loads and strengths, or the result of solving one. With
            design.ultimate_factor, its load-deflection curve gives an ultimate margin too.
        model: "1d", the default, for the case's own theory; or "2d", which `mesh` implies.
        mesh: A .geo or .msh file that replaces the 2D model's own mesh.
        cross_check: Under Thomsen's theory, also solve the extended one. If either has a negative
            margin, the check fails.

    Returns:
        A `Check`, in N, mm and rad. Judge by its `status`: `margin` is one theory's alone.
        For a whole panel, a `PanelCheck`; its result is solved again, on a finer mesh.

    Raises:
        InputError: If the case has no load or no strengths, or an ultimate factor and a side load.

    Under MPI, every rank must make this call if `subject` is a case.

    Example:
        >>> found = tf.check(tf.load_case("panel.toml"))
        >>> print(found.verdict, found.modes["core_shear"].failure_load)
    """
    if is_whole(case := getattr(subject, "case", subject)):
        from thomsen_fenicsx.jobs.check.load_cases import LoadCases
        from thomsen_fenicsx.jobs.check.panel import check_panel

        require_no_round_options(model, mesh)
        return check_panel(case, LoadCases.own(case), None if case is subject else parallel.alone())
    found = first_failure(subject, model, cross_check, mesh)
    if found.result.case.design.ultimate_factor is None:
        return found
    return _with_ultimate(found, parallel.alone() if isinstance(subject, Result) else None)
