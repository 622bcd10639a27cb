"""From a case to a result, with any model."""

from __future__ import annotations

import contextlib
import os
import threading
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Protocol, overload

from thomsen_fenicsx.case.schema import Case, Load, is_whole, require_case
from thomsen_fenicsx.errors import InputError, pick
from thomsen_fenicsx.results.bands import Relative
from thomsen_fenicsx.results.response import Response
from thomsen_fenicsx.results.result import Result
from thomsen_fenicsx.results.solution import Solution
from thomsen_fenicsx.runtime import parallel
from thomsen_fenicsx.section.bands import fixture
from thomsen_fenicsx.section.harmonics import AXIAL, HARMONICS, Harmonic
from thomsen_fenicsx.section.rings import Ring, rings

if TYPE_CHECKING:
    from thomsen_fenicsx.case.whole import PanelCase
    from thomsen_fenicsx.models.panel.model import PanelModel
    from thomsen_fenicsx.results.panel import PanelResult

MODELS = ("1d", "2d")
MeshFile = str | os.PathLike[str] | None
_UNIT_PULL, _UNIT_PUSH = Load(axial=1.0), Load(axial=-1.0)
_lock = threading.RLock()


@contextlib.contextmanager
def one_at_a_time() -> Iterator[None]:
    """gmsh, PETSc and our workspaces all keep state that threads would share."""
    with _lock:
        yield


class _Model(Protocol):
    def solve(self, harmonic: Harmonic, loads: Sequence[Load]) -> Sequence[Solution]: ...


def _model(
    case: Case, section: tuple[Ring, ...], model: str, mesh: MeshFile, comm: parallel.Comm
) -> _Model:
    import thomsen_fenicsx.fem  # noqa: F401  (explains a missing DOLFINx before anything needs it)

    if model == "2d":
        from thomsen_fenicsx.models.axisymmetric.model import SolidModel

        return SolidModel(case, section, mesh, comm)
    if mesh is not None:
        raise InputError("a mesh file is for the 2D model", "Choose the model 2d.", "mesh")
    if case.theory == "extended":
        from thomsen_fenicsx.models.extended.model import LayeredModel

        return LayeredModel(case, section, comm)
    from thomsen_fenicsx.models.thomsen.model import PlateModel

    return PlateModel(case, section, comm)


def model_name(model: str | None, mesh: MeshFile = None) -> str:
    if model is None:
        return "2d" if mesh else "1d"
    try:
        return model if model in MODELS else pick(model, MODELS)
    except InputError as error:
        raise error.located(key="model") from None


@one_at_a_time()
def solve_each(
    case: Case,
    loads: Sequence[Load],
    model: str | None = None,
    mesh: MeshFile = None,
    comm: parallel.Comm | None = None,
) -> list[Result]:
    """Collective: one result for each load, on one mesh, with one factorisation per harmonic."""
    require_case(case, "this job")
    model, section = model_name(model, mesh), rings(case)
    solver = _model(case, section, model, mesh, parallel.world() if comm is None else comm)

    ring = fixture(case)

    def solved(harmonic: Harmonic, own: Sequence[Load]) -> Sequence[Solution]:
        found = solver.solve(harmonic, own)
        return [Relative(case, x, harmonic, ring) for x in found] if ring else found

    pull = next((i for i, x in enumerate(loads) if x.axial and x.is_only_axial), len(loads))
    # A pull and a push act on different washers.
    unit = _UNIT_PUSH if case.load.axial < 0 else _UNIT_PULL
    axial_loads = [*loads, unit] if pull == len(loads) else loads
    axial = solved(AXIAL, axial_loads)
    deflections = [solution.deflection for solution in axial]
    stiffness = axial_loads[pull].axial / deflections[pull]

    solutions = [{AXIAL: solution} for solution in axial]
    for harmonic in HARMONICS[1:]:
        driven = [
            i
            for i, load in enumerate(loads)
            if any(getattr(load, x) for x in harmonic.insert_loads)
        ]
        if driven:
            for i, solution in zip(
                driven, solved(harmonic, [loads[i] for i in driven]), strict=True
            ):
                solutions[i][harmonic] = solution

    name, results = "2d" if model == "2d" else case.theory, []
    for load, deflection, own in zip(loads, deflections, solutions, strict=False):
        loaded = case if load is case.load else case.model_copy(update={"load": load})
        results.append(
            Result(loaded, name, deflection, stiffness, Response(loaded, section, own), mesh)
        )
    return results


def require_no_round_options(model: str | None, mesh: MeshFile) -> None:
    if model_name(model, mesh) == "2d" or mesh:
        cause = "the 2D model is for round panels only, and this case is a whole panel"
        raise InputError(cause, "Leave it out.", "mesh" if mesh else "model")


@contextlib.contextmanager
def panel_model(case: PanelCase, for_margins: bool, comm: parallel.Comm) -> Iterator[PanelModel]:
    """Collective."""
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
