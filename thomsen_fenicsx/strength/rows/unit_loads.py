"""The loads of a round case, split into those that an assessment scales and those that it keeps."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import ComplexArray, FloatArray
from thomsen_fenicsx.case.loads import Load
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.model_kinds import MeshFile, ModelKind
from thomsen_fenicsx.models.solving import solve_each
from thomsen_fenicsx.results.result import Result
from thomsen_fenicsx.runtime.parallel import Comm
from thomsen_fenicsx.strength.rows.round import RoundRows

# By key of [load], a value for each row. Shear is Fx + i Fy, and moment is My - i Mx.
type LoadColumns = Mapping[str, FloatArray | ComplexArray]


class SplitLoads(NamedTuple):
    """The result under the loads that stay fixed, if there are any, and the rows that grow."""

    fixed: Result | None
    growing: RoundRows


class UnitLoad(NamedTuple):
    """A load of size 1, as its key of [load] with its sign, and its weight in each row."""

    load: dict[str, float]
    weights: FloatArray | ComplexArray


def split_load(load: Load) -> list[Load]:
    """Give the loads to solve: the whole, and if some of it is fixed, that part and the rest."""
    return [load, Load(**load.fixed), Load(**load.growing)] if load.fixed else [load]


def split_results(results: Sequence[Result]) -> SplitLoads:
    """Sort a case's results into that of its fixed loads, and one row (load case) that grows.

    `results` start with that of the whole load. If some of it is fixed (preload or heat), those of
    the fixed part and of the growing part follow.
    """
    whole = results[0]
    has_fixed_loads = bool(whole.case.load.fixed)
    if not has_fixed_loads:
        return SplitLoads(fixed=None, growing=RoundRows([whole]))
    fixed, growing = results[1:3]
    has_growing_loads = bool(whole.case.load.growing)
    weight = 1.0 if has_growing_loads else 0.0
    return SplitLoads(fixed=fixed, growing=RoundRows([growing], weights=[[weight]]))


def weighted_unit_loads(case: Case, loads: LoadColumns) -> list[UnitLoad]:
    """Give the unit loads, each with its weight in every row of the table `loads`.

    A pull and a push on a bolt act on different washers, so each is a unit load of its own.
    """
    unit_loads = []
    for key, values in loads.items():
        if key == "axial" and case.insert.is_bolted:
            for sign in (1.0, -1.0):
                unit_loads.append(UnitLoad({key: sign}, np.maximum(sign * np.real(values), 0)))
        else:
            unit_loads.append(UnitLoad({key: 1.0}, values))
    return unit_loads


def solve_rows(
    case: Case,
    loads: LoadColumns,
    kind: ModelKind,
    mesh: MeshFile = None,
    comm: Comm | None = None,
    any_direction: bool = False,
) -> SplitLoads:
    """Solve a case for a table of loads, by one unit load of each kind. Every rank must call this.

    Args:
        case: The round case. Its preload and its change of temperature stay.
        loads: Each row's value in N or N mm, by key. They replace the case's own growing loads.
        kind, mesh, comm: The model, any mesh of the user's, and the MPI ranks that share the work.
        any_direction: Take each row's shear and moment in the direction in which they are worst.
    """
    acting = {key: values for key, values in loads.items() if np.any(values)}
    if not acting:  # something must be solved, if only to be weighted by 0
        acting = {"axial": next(iter(loads.values())).real}
    # This only validates: it raises if the joint cannot take these kinds of load.
    case.with_values({f"load.{key}": 1.0 for key in acting})
    unit_loads = weighted_unit_loads(case, acting)
    to_solve = [Load(**unit_load.load) for unit_load in unit_loads]
    has_fixed_loads = bool(case.load.fixed)
    if has_fixed_loads:
        to_solve.append(Load(**case.load.fixed))
    has_loads_along_y = any(np.imag(values).any() for values in acting.values())
    needs_turned = any_direction or has_loads_along_y
    results = solve_each(case, to_solve, kind, mesh, comm, needs_turned)
    weights = np.transpose([unit_load.weights for unit_load in unit_loads])
    growing = RoundRows(results[: len(unit_loads)], weights, any_direction)
    return SplitLoads(fixed=results[-1] if has_fixed_loads else None, growing=growing)
