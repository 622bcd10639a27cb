"""From a case and its loads to results, with any of the four models."""

from __future__ import annotations

import contextlib
import functools
import threading
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Protocol

from thomsen_fenicsx.case.loads import Load
from thomsen_fenicsx.case.schema import Case, require_case
from thomsen_fenicsx.model_kinds import (
    AXISYMMETRIC,
    EXTENDED,
    MeshFile,
    ModelKind,
    choose_model,
)
from thomsen_fenicsx.results.bands import RelativeToRing
from thomsen_fenicsx.results.response import Response
from thomsen_fenicsx.results.result import Result
from thomsen_fenicsx.results.solution import Solution
from thomsen_fenicsx.runtime import parallel
from thomsen_fenicsx.section.bands import support_ring_band
from thomsen_fenicsx.section.harmonics import AXIAL, LATERAL, TORSION, Harmonic
from thomsen_fenicsx.section.rings import Ring, rings

if TYPE_CHECKING:
    from thomsen_fenicsx.models.panel.statics import Statics
    from thomsen_fenicsx.results.panel import PanelResult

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
    """Set up a model of a circular panel with one central insert, from the rings of its section.

    Only that model's forms are imported, to start quickly. `mesh` is a user's file for the 2D
    model.
    """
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
    """Solve one Fourier harmonic in theta under each load.

    If the panel rests on a support ring, each solution is wrapped so that its displacements are
    measured from that ring.
    """
    solutions = solver.solve(harmonic, loads)
    support_ring = support_ring_band(case)
    if support_ring is None:
        return solutions
    return [RelativeToRing(case, solution, harmonic, support_ring) for solution in solutions]


def _with_a_purely_axial_load(case: Case, loads: Sequence[Load]) -> tuple[Sequence[Load], int]:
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
    """Solve a circular panel under each of several loads, and give a result for each.

    Each Fourier harmonic in theta (axial, lateral, torsion) is factorised once for all the loads.

    Args:
        case: The panel. Its own load is not applied.
        loads: One for each result.
        model: A round model, or a user's "1d" or "2d". By default, the case's own theory.
        mesh: A file that replaces the 2D model's own mesh.
        comm: The MPI ranks that solve it, by default all. Each must call this.
    """
    require_case(case, round_job="this job")  # raises for a whole panel
    if not isinstance(model, ModelKind):
        model = choose_model(case, model, mesh)
    section = rings(case)
    solver = _round_solver(case, section, model, mesh, parallel.world() if comm is None else comm)
    solve_harmonic = functools.partial(_solve_harmonic, case, solver)

    loads_to_solve, pure_axial_index = _with_a_purely_axial_load(case, loads)
    axial_solutions = solve_harmonic(AXIAL, loads_to_solve)
    stiffness = (
        loads_to_solve[pure_axial_index].axial / axial_solutions[pure_axial_index].deflection
    )

    solutions_by_load = [{AXIAL: solution} for solution in axial_solutions[: len(loads)]]
    # The other harmonics are solved only for those loads that have a component in them.
    for harmonic in (LATERAL, TORSION):
        loads_by_index = {
            index: load
            for index, load in enumerate(loads)
            if any(getattr(load, name) for name in harmonic.insert_loads)
        }
        if loads_by_index:
            solutions = solve_harmonic(harmonic, list(loads_by_index.values()))
            for index, solution in zip(loads_by_index, solutions, strict=True):
                solutions_by_load[index][harmonic] = solution

    results = []
    for load, by_harmonic in zip(loads, solutions_by_load, strict=True):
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


def solve_round(
    case: Case,
    model: ModelKind | str | None = None,
    mesh: MeshFile = None,
    comm: parallel.Comm | None = None,
) -> Result:
    """Solve a circular panel with one central insert under the case's own load.

    `model` is a model or "1d" or "2d", `mesh` is a file that replaces the 2D model's mesh, and
    `comm` has the MPI ranks that solve it, by default all.
    """
    (result,) = solve_each(case, [case.load], model, mesh, comm)
    return result


@contextlib.contextmanager
def panel_statics(case: Case, for_margins: bool, comm: parallel.Comm) -> Iterator[Statics]:
    """Mesh, assemble and factorise a whole panel. Every rank of `comm` must call this.

    `for_margins` takes the finer mesh that stresses at corners need. The factors are freed at the
    end of the `with` statement.
    """
    import thomsen_fenicsx.fem  # noqa: F401  (explains a missing DOLFINx before anything needs it)
    from thomsen_fenicsx.models.panel.plan.resolution import Resolution
    from thomsen_fenicsx.models.panel.statics import Statics
    from thomsen_fenicsx.models.panel.structure import build_structure

    resolution = Resolution.for_case(case, for_margins)
    with one_at_a_time(), Statics(build_structure(case, resolution, comm)) as statics:
        yield statics


def solve_panel(case: Case, comm: parallel.Comm | None = None) -> PanelResult:
    """Solve a whole panel under its own loads. Every rank of `comm`, by default all, must call."""
    from thomsen_fenicsx.models.panel.loads import PanelLoads
    from thomsen_fenicsx.results.panel import PanelResult

    # The case's own loads are the only column of an array [load component, load case].
    loads = PanelLoads.from_vectors(case, case.load_case.as_vector()[:, None])
    comm = parallel.world() if comm is None else comm
    with panel_statics(case, for_margins=False, comm=comm) as statics:
        return PanelResult(case, statics.solve(loads))
