"""Solving a case under its own loads, by whichever model takes it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from thomsen_fenicsx.case.schema import Case, require_case
from thomsen_fenicsx.model_kinds import MeshFile, choose_model
from thomsen_fenicsx.models.solving import solve_panel, solve_round
from thomsen_fenicsx.results.result import Result
from thomsen_fenicsx.runtime.parallel import Comm

if TYPE_CHECKING:
    from thomsen_fenicsx.results.panel import PanelResult


def solve(
    case: Case, model: str | None = None, *, mesh: MeshFile = None, comm: Comm | None = None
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
    require_case(case)
    model_kind = choose_model(case, model, mesh)
    if model_kind.solves_whole_panels:
        return solve_panel(case, comm)
    return solve_round(case, model_kind, mesh, comm)
