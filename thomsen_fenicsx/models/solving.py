"""From a case to a result, with any model."""

from __future__ import annotations

import contextlib
import functools
import threading
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Protocol, overload

from thomsen_fenicsx.case.schema import Case, Load, is_whole, require_case
from thomsen_fenicsx.model_kinds import (
    AXISYMMETRIC,
    EXTENDED,
    MeshFile as MeshFile,  # SHIM
    ModelKind,
    choose_model,
    model_option,
)
from thomsen_fenicsx.results.bands import RelativeToRing
from thomsen_fenicsx.results.response import Response
from thomsen_fenicsx.results.result import Result
from thomsen_fenicsx.results.solution import Solution
from thomsen_fenicsx.runtime import parallel
from thomsen_fenicsx.section.bands import fixture
from thomsen_fenicsx.section.harmonics import AXIAL, LATERAL, TORSION, Harmonic
from thomsen_fenicsx.section.rings import Ring, rings

if TYPE_CHECKING:
    from thomsen_fenicsx.case.whole import PanelCase
    from thomsen_fenicsx.models.panel.model import PanelModel
    from thomsen_fenicsx.results.panel import PanelResult

model_name = model_option  # SHIM
_UNIT_PULL = Load(axial=1.0)
_UNIT_PUSH = Load(axial=-1.0)
_lock = threading.RLock()


@contextlib.contextmanager
def one_at_a_time() -> Iterator[None]:
    """Let one thread solve at a time, since gmsh, PETSc and our workspaces all keep state."""
    with _lock:
        yield


class RoundSolver(Protocol):
    """One of the round models, set up for a case."""

    def solve(self, harmonic: Harmonic, loads: Sequence[Load]) -> Sequence[Solution]:
        """Solve one harmonic under each load, with one factorisation. Every rank must call this."""


def _round_solver(
    case: Case, section: tuple[Ring, ...], model: ModelKind, mesh: MeshFile, comm: parallel.Comm
) -> RoundSolver:
    """Set a round model up for a case. Only that model's forms are imported, to start quickly."""
    import thomsen_fenicsx.fem  # noqa: F401  (explains a missing DOLFINx before anything needs it)

    if model is AXISYMMETRIC:
        from thomsen_fenicsx.models.axisymmetric.model import AxisymmetricModel

        return AxisymmetricModel(case, section, mesh, comm)
    if model is EXTENDED:
        from thomsen_fenicsx.models.extended.model import ExtendedModel

        return ExtendedModel(case, section, comm)
    from thomsen_fenicsx.models.thomsen.model import ThomsenModel

    return ThomsenModel(case, section, comm)


def _solve_harmonic(
    case: Case, solver: RoundSolver, harmonic: Harmonic, loads: Sequence[Load]
) -> Sequence[Solution]:
    """Solve one harmonic under each load. Motions are measured from any support ring."""
    solutions = solver.solve(harmonic, loads)
    ring = fixture(case)
    if not ring:
        return solutions
    return [RelativeToRing(case, solution, harmonic, ring) for solution in solutions]


def _with_a_pure_pull(case: Case, loads: Sequence[Load]) -> tuple[Sequence[Load], int]:
    """Give the loads, and the index of one that is purely axial, from which the stiffness follows.

    If there is none, a unit load is added at the end. It has the sign of the case's own, since a
    pull and a push act on different washers.
    """
    for index, load in enumerate(loads):
        if load.axial and load.is_only_axial:
            return loads, index
    unit_load = _UNIT_PUSH if case.load.axial < 0 else _UNIT_PULL
    return [*loads, unit_load], len(loads)


@one_at_a_time()
def solve_each(
    case: Case,
    loads: Sequence[Load],
    model: ModelKind | str | None = None,
    mesh: MeshFile = None,
    comm: parallel.Comm | None = None,
) -> list[Result]:
    """Solve a round case under each of several loads, with one factorisation for each harmonic.

    Args:
        case: The panel. Its own load is not applied.
        loads: One for each result.
        model: A round model, or a user's "1d" or "2d". By default, the case's own theory.
        mesh: A file that replaces the 2D model's own mesh.
        comm: The MPI ranks that solve it, by default all. Each must call this.
    """
    require_case(case, "this job")
    if not isinstance(model, ModelKind):
        model = choose_model(case, model, mesh)
    section = rings(case)
    solver = _round_solver(case, section, model, mesh, parallel.world() if comm is None else comm)
    solve_harmonic = functools.partial(_solve_harmonic, case, solver)

    axial_loads, pull = _with_a_pure_pull(case, loads)
    axial_solutions = solve_harmonic(AXIAL, axial_loads)
    stiffness = axial_loads[pull].axial / axial_solutions[pull].deflection

    by_load = [{AXIAL: solution} for solution in axial_solutions[: len(loads)]]
    for harmonic in (LATERAL, TORSION):
        driving = {
            index: load
            for index, load in enumerate(loads)
            if any(getattr(load, name) for name in harmonic.insert_loads)
        }
        if driving:
            solutions = solve_harmonic(harmonic, list(driving.values()))
            for index, solution in zip(driving, solutions, strict=True):
                by_load[index][harmonic] = solution

    results = []
    for load, by_harmonic in zip(loads, by_load, strict=True):
        loaded_case = case if load is case.load else case.model_copy(update={"load": load})
        result = Result(
            case=loaded_case,
            model=model.name,
            deflection=by_harmonic[AXIAL].deflection,
            stiffness=stiffness,
            response=Response(loaded_case, section, by_harmonic),
            mesh=mesh,
        )
        results.append(result)
    return results


def require_no_round_options(model: str | None, mesh: MeshFile) -> None:  # SHIM
    from thomsen_fenicsx.errors import InputError

    if model_option(model, mesh) == "2d" or mesh:
        cause = "the 2D model is for round panels only, and this case is a whole panel"
        raise InputError(cause, "Leave it out.", "mesh" if mesh else "model")


@contextlib.contextmanager
def panel_model(case: PanelCase, for_margins: bool, comm: parallel.Comm) -> Iterator[PanelModel]:
    """Mesh, assemble and factorise a whole panel. Every rank of `comm` must call this.

    `for_margins` takes the finer mesh that stresses at corners need. The factors are freed at the
    end of the `with` statement.
    """
    import thomsen_fenicsx.fem  # noqa: F401
    from thomsen_fenicsx.models.panel.model import PanelModel
    from thomsen_fenicsx.models.panel.plan.resolution import Resolution

    with one_at_a_time(), PanelModel(case, Resolution.of(case, for_margins), comm) as model:
        yield model


@overload
def solve(  # type: ignore[overload-overlap]
    case: PanelCase, model: str | None = ..., *, mesh: MeshFile = ..., comm: parallel.Comm = ...
) -> PanelResult: ...
@overload
def solve(
    case: Case, model: str | None = ..., *, mesh: MeshFile = ..., comm: parallel.Comm = ...
) -> Result: ...
def solve(
    case: Case,
    model: str | None = None,
    *,
    mesh: MeshFile = None,
    comm: parallel.Comm | None = None,
) -> Result | PanelResult:
    """Find how an insert deflects, and the stresses round it.

    Args:
        case: The panel, its insert and the loads.
        model: "1d", the default, for the case's own theory; or "2d", which `mesh` implies.
        mesh: A .geo or .msh file that replaces the 2D model's own mesh.
        comm: The MPI ranks that solve it together, by default all. Each must make this call, and
            each gets the whole result.

    Returns:
        A `Result`, in N, mm, MPa and rad. For a whole panel, a `PanelResult`.

    Raises:
        InputError: If the theory cannot state the case, or the mesh does not fit it.
        SolverError: If the reactions do not balance the loads.

    Example:
        >>> result = tf.solve(tf.load_case("panel.toml"))
        >>> print(result.deflection, result.core_shear_peak, result.at(12).tau, result.warnings)
    """
    if is_whole(case):
        from thomsen_fenicsx.results.panel import PanelResult

        require_no_round_options(model, mesh)
        with panel_model(case, False, parallel.world() if comm is None else comm) as whole:
            return PanelResult(case, whole.solve(case.loads[:, None]))
    return solve_each(case, [getattr(case, "load", _UNIT_PULL)], model, mesh, comm)[0]
