"""A case's loads, solved in the parts that an assessment scales."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from thomsen_fenicsx.case.schema import Case, Load
from thomsen_fenicsx.models.solving import MeshFile, solve_each
from thomsen_fenicsx.results.result import Result
from thomsen_fenicsx.runtime.parallel import Comm
from thomsen_fenicsx.strength.loading import Loading

Split = tuple[Result | None, Loading]  # what stays fixed, and what grows


def parts_of(load: Load) -> list[Load]:
    """The whole; and if some of it is fixed, that and the rest."""
    return [load, Load(**load.fixed), Load(**load.growing)] if load.fixed else [load]


def split_of(results: Sequence[Result]) -> Split:
    """From the results of `parts_of`."""
    if not (load := results[0].case.load).fixed:
        return None, Loading(results[:1])
    return results[1], Loading(results[2:3], [[bool(load.growing)]])


def weighted(case: Case, loads: Mapping[str, Any]) -> list[tuple[dict[str, float], Any]]:
    """Unit loads, each with its weights. A pull and a push act on different washers."""
    found = []
    for name, values in loads.items():
        if name == "axial" and case.insert.is_bolted:
            found += [({name: x}, np.maximum(x * np.real(values), 0)) for x in (1.0, -1.0)]
        else:
            found.append(({name: 1.0}, values))
    return found


def solve_rows(
    case: Case,
    loads: Mapping[str, Any],
    model: str,
    mesh: MeshFile = None,
    comm: Comm | None = None,
) -> Split:
    """Collective. `loads` has an array for each key of [load] that grows, in place of the case's.

    Shear is Fx + i Fy, and moment My - i Mx.
    """
    acting = {name: values for name, values in loads.items() if np.any(values)}
    acting = acting or {"axial": next(iter(loads.values())).real}
    case.with_values({f"load.{name}": 1.0 for name in acting})  # the joint may refuse them
    units, weights = zip(*weighted(case, acting), strict=True)
    fixed = [case.load.fixed] if case.load.fixed else []
    results = solve_each(case, [Load(**x) for x in (*units, *fixed)], model, mesh, comm)
    return results[-1] if fixed else None, Loading(results[: len(units)], np.transpose(weights))
