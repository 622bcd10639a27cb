"""From a case and its loads to results, with any of the models."""

from __future__ import annotations

import contextlib
import dataclasses
import math
import threading
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Protocol

from thomsen_fenicsx.case.loads import Load
from thomsen_fenicsx.case.schema import Case, require_case
from thomsen_fenicsx.case.support_rules import require_static_answer
from thomsen_fenicsx.model_kinds import (
    AXISYMMETRIC,
    EXTENDED,
    MeshFile,
    ModelKind,
    choose_model,
)
from thomsen_fenicsx.results.bands import measured_from_support
from thomsen_fenicsx.results.response import Response, under_load
from thomsen_fenicsx.results.result import Result
from thomsen_fenicsx.results.solution import Solution
from thomsen_fenicsx.runtime import parallel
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


class RoundSolver[S](Protocol):
    """One of the round models, set up for a case."""

    def solve(self, harmonic: Harmonic, loads: Sequence[Load]) -> Sequence[S]:
        """Solve one harmonic under each load, with one factorisation. Every rank must call this."""


def _round_solver(
    case: Case, section: tuple[Ring, ...], model: ModelKind, mesh: MeshFile, comm: parallel.Comm
) -> RoundSolver[Solution]:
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


def _solve_harmonics[S](solver: RoundSolver[S], loads: Sequence[Load]) -> list[dict[Harmonic, S]]:
    """Solve each load in the axial harmonic, and in any other in which it has a component."""
    solutions_by_load = [{AXIAL: solution} for solution in solver.solve(AXIAL, loads)]
    for harmonic in (LATERAL, TORSION):
        loads_by_index = {
            index: load
            for index, load in enumerate(loads)
            if any(getattr(load, name) for name in harmonic.insert_loads)
        }
        if loads_by_index:
            solutions = solver.solve(harmonic, list(loads_by_index.values()))
            for index, solution in zip(loads_by_index, solutions, strict=True):
                solutions_by_load[index][harmonic] = solution
    return solutions_by_load


def _averaged_responses(
    case: Case, loads: Sequence[Load], model: ModelKind, mesh: MeshFile, comm: parallel.Comm
) -> list[Response]:
    """Give the response to each load, by a model that averages directions."""
    section = rings(case)
    solver = _round_solver(case, section, model, mesh, comm)
    responses = []
    for load, solutions in zip(loads, _solve_harmonics(solver, loads), strict=True):
        measured = {
            harmonic: measured_from_support(case, solution, harmonic)
            for harmonic, solution in solutions.items()
        }
        responses.append(Response(under_load(case, load), section, measured))
    return responses


def _true_responses(
    case: Case, loads: Sequence[Load], with_turned: bool, comm: parallel.Comm
) -> Sequence[Response]:
    """Give the response to each load, by the extended theory with true directions.

    The ranks solve the averaged problem together, and each then corrects it for itself.
    """
    import thomsen_fenicsx.fem  # noqa: F401  (explains a missing DOLFINx before anything needs it)
    from thomsen_fenicsx.models.extended.directional.responses import true_responses
    from thomsen_fenicsx.models.extended.model import ExtendedModel

    averaged = ExtendedModel(case, rings(case), comm)
    return true_responses(averaged, loads, _solve_harmonics(averaged, loads), with_turned)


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
    with_turned: bool = False,
) -> list[Result]:
    """Solve a circular panel under each of several loads, and give a result for each.

    Each Fourier harmonic in theta (axial, lateral, torsion) is factorised once for all the loads.

    Args:
        case: The panel. Its own load is not applied.
        loads: One for each result.
        model: A round model, or a user's "1d" or "2d". By default, the case's own theory.
        mesh: A file that replaces the 2D model's own mesh.
        comm: The MPI ranks that solve it, by default all. Each must call this.
        with_turned: With true directions, also solve each shear and moment turned from x to y.
    """
    require_case(case, round_job="this job")  # raises for a whole panel
    if not isinstance(model, ModelKind):
        model = choose_model(case, model, mesh)
    comm = parallel.world() if comm is None else comm
    loads_to_solve, pure_axial_index = _with_a_purely_axial_load(case, loads)
    if model.has_true_directions:
        responses = _true_responses(case, loads_to_solve, with_turned, comm)
    else:
        responses = _averaged_responses(case, loads_to_solve, model, mesh, comm)
    deflections = [response.solutions[AXIAL].deflection for response in responses]
    stiffness = loads_to_solve[pure_axial_index].axial / deflections[pure_axial_index]
    return [
        Result(
            case=response.case,
            model=model.name,
            deflection=deflection,
            stiffness=stiffness,
            response=response,
            mesh=mesh,
        )
        for response, deflection in zip(responses[: len(loads)], deflections, strict=False)
    ]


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
def panel_statics(
    case: Case,
    for_margins: bool,
    comm: parallel.Comm,
    most_clearance: float = math.inf,
    longest_patch: float = math.inf,
    has_free_bores: bool = False,
) -> Iterator[Statics]:
    """Mesh, assemble and factorise a whole panel. Every rank of `comm` must call this.

    `for_margins` takes the finer mesh that stresses at corners need. `most_clearance`, in mm,
    limits how far a condensed disc reaches past its insert, and `longest_patch` how long two cells
    are. With `has_free_bores`, no bolt is tied to its bore. The factors are freed at the end of the
    `with` statement.
    """
    import thomsen_fenicsx.fem  # noqa: F401  (explains a missing DOLFINx before anything needs it)
    from thomsen_fenicsx.models.panel.plan.resolution import Resolution
    from thomsen_fenicsx.models.panel.statics import Statics
    from thomsen_fenicsx.models.panel.structure import build_structure

    resolution = Resolution.for_case(case, for_margins)
    resolution = dataclasses.replace(resolution, has_free_bores=has_free_bores)
    if longest_patch < resolution.largest_patch:
        resolution = dataclasses.replace(resolution, largest_patch=longest_patch)
    with (
        one_at_a_time(),
        Statics(build_structure(case, resolution, comm, most_clearance)) as statics,
    ):
        yield statics


def solve_panel(case: Case, comm: parallel.Comm | None = None) -> PanelResult:
    """Solve a whole panel under its own loads. Every rank of `comm`, by default all, must call."""
    from thomsen_fenicsx.models.panel.loads import PanelLoads
    from thomsen_fenicsx.results.panel import PanelResult

    require_static_answer(case.layout, case.supports, case.load_case)
    loads = PanelLoads.from_load_cases([case.load_case])
    comm = parallel.world() if comm is None else comm
    with panel_statics(case, for_margins=False, comm=comm) as statics:
        return PanelResult(case, statics.solve(loads))
