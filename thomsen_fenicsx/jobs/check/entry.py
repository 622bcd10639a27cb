"""The public calls `check` and `check_loads`, which choose between a round case and a whole panel.

Each imports only the path that it takes, so that a command starts quickly.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Unpack, overload

from thomsen_fenicsx.case.schema import Case, require_case
from thomsen_fenicsx.jobs.check.outcome import Check
from thomsen_fenicsx.jobs.check.round import check_round
from thomsen_fenicsx.jobs.check.views import PanelCheck, RoundCheck, TableCheck
from thomsen_fenicsx.model_kinds import MeshFile, choose_model, model_option
from thomsen_fenicsx.results.result import Result
from thomsen_fenicsx.runtime import parallel

if TYPE_CHECKING:
    from thomsen_fenicsx.jobs.check.load_file import File
    from thomsen_fenicsx.read.loads.load_table import Reading
    from thomsen_fenicsx.results.panel import PanelResult


# A case's type does not say whether it is a whole panel, so type checkers take it to be round.
@overload
def check(
    subject: PanelResult,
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
) -> RoundCheck: ...
def check(
    subject: Case | Result | PanelResult,
    model: str | None = None,
    *,
    mesh: MeshFile = None,
    cross_check: bool = True,
) -> Check:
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
        `margin_table` lists every mode. A whole panel's result is solved again, on a finer mesh.

    Raises:
        InputError: If the case has no load or no strengths, or an ultimate factor and a side load.

    Under MPI, every rank must make this call if `subject` is a case.

    Example:
        >>> check = tf.check(tf.load_case("panel.toml"))
        >>> print(check.verdict, check.modes["core_shear"].failure_load)
    """
    case = _case_of(subject)
    if not case.is_round:
        from thomsen_fenicsx.jobs.check.load_cases import LoadCases
        from thomsen_fenicsx.jobs.check.panel import check_panel

        choose_model(case, model, mesh)  # which refuses the options that are for round cases
        # All MPI ranks check a case together, but a result is checked by the calling rank alone.
        comm = None if case is subject else parallel.alone()
        return check_panel(case, LoadCases.own(case), comm)
    return check_round(subject if isinstance(subject, Result) else case, model, mesh, cross_check)


def check_loads(
    case: Case,
    table: File,
    model: str | None = None,
    *,
    mesh: MeshFile = None,
    cross_check: bool = True,
    **reading: Unpack[Reading],
) -> TableCheck | PanelCheck:
    """Find the margin of every row in a table of loads.

    Args:
        case: The panel and its strengths. Its own loads act where the table has no column.
        table: A text file or workbook with a row for each insert and load case, and columns such
            as "Fz [kN]" or "potting.radius [mm]"; or a solver's output.
            See docs/reference/load-tables.md.
        model: "1d", the default, for the case's own theory; or "2d", which `mesh` implies.
        mesh: A .geo or .msh file that replaces the 2D model's own mesh.
        cross_check: Under Thomsen's theory, also solve the extended one. If either has a negative
            margin, the check fails.
        reading: Any of the keywords below.
        axis: The table's axis that points out through the top face: "x", "-y" and so on. By
            default "z", but a solver's output needs it.
        units: For columns with no unit: "mm-N-MPa", "m-N-Pa" or "in-lbf-psi".
        columns: What some columns are, such as {"Shear-Y": "Fy", "Note": "label"}.
        height: How far above the top surface the forces were reported, in mm or with a unit.
        reverse: The table holds reactions, which are the opposite of the loads on the insert.
        end: The end of each bush or connector at which the insert lies, "a" or "b". With the
            axis "x", a tension is then a pull at either end.
        material_angle: Degrees from the insert's x to the core's L and the layup's 0°; or "any",
            for each row's worst direction. By default 0 for plain columns Fx to Mz with the axis
            z, and "any" for a solver's output, another axis, or a column of shear or moment.
        sheet: The workbook's sheet, if several hold loads.
        encoding: That of a text file that is not Unicode, such as "cp1251".

    Returns:
        A `Check`, in N, mm and rad. Judge by its `status`. For a round case, `margin` has an entry
        for each row. A whole panel's rows name inserts or brackets, and act together in load cases.

    Raises:
        InputError: For a table that cannot be read beyond doubt. It names the row and column.

    Under MPI, every rank must make this call.

    Example:
        >>> check = tf.check_loads(case, "run.f06", axis="x", units="mm-N-MPa")
        >>> print(check.verdict, check.margin.min())
    """
    require_case(case)
    if not case.is_round:
        from thomsen_fenicsx.jobs.check.load_cases import from_table
        from thomsen_fenicsx.jobs.check.load_file import whole_table
        from thomsen_fenicsx.jobs.check.panel import check_panel

        choose_model(case, model, mesh)  # which refuses the options that are for round cases
        load_cases = from_table(case, whole_table(case, table, reading))
        return check_panel(case, load_cases)
    from thomsen_fenicsx.jobs.check.round_table import check_table
    from thomsen_fenicsx.jobs.check.worst_rows import rows_to_check

    option = model_option(model, mesh)
    load_table = rows_to_check(case, table, reading, option, mesh, cross_check)
    return check_table(case, load_table, option, mesh, cross_check)


def _case_of(subject: object) -> Case:
    """Give the case that was passed to `check`, or that of a result. Refuse anything else."""
    case = getattr(subject, "case", subject)
    require_case(case)
    assert isinstance(case, Case)
    return case
