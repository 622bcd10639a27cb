"""How much an insert loses to its neighbours and to the panel's edges."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.case.lone import tables_of_lone_insert
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import Caution
from thomsen_fenicsx.jobs.check.fixed_columns import FixedLoads
from thomsen_fenicsx.jobs.check.panel_batches import LoadRows
from thomsen_fenicsx.jobs.check.panel_rows import AssessedPanel, lone_load_factors
from thomsen_fenicsx.models.panel.plan.rims import widest_clearance
from thomsen_fenicsx.models.solving import panel_statics
from thomsen_fenicsx.read.account import first_few
from thomsen_fenicsx.runtime import parallel
from thomsen_fenicsx.strength.modes.fittings import seats_of_inserts
from thomsen_fenicsx.strength.tested_warnings import TESTED_KNOCKED_DOWN
from thomsen_fenicsx.strength.verdict import rounded_down

_NEGLIGIBLE_SHARE = 1e-3  # of the largest load on any insert


def knock_downs(
    case: Case, assessed: AssessedPanel, fixed: Sequence[FixedLoads], comm: parallel.Comm
) -> dict[str, float]:
    """Divide each insert's least load factor by that of the same insert alone under the same load.

    Tested values and bolts are left out: they are as strong anywhere, and would hide what an insert
    loses. The load cases are the first rows of `assessed`, and the `fixed` loads of each act on the
    lone insert too. The ratios are by the insert's name, and an insert that carries next to nothing
    has none. Nor has one in a hard point or on a plate, since it is no joint without them. Every
    rank of `comm` must call this.
    """
    if not case.inserts:
        return {}
    names = [insert.name for insert in case.inserts]
    indices = np.arange(len(names))
    worst_rows = assessed.predicted.margins[: len(fixed)].argmin(axis=0)
    load_factors = assessed.predicted.load_factors[worst_rows, indices]
    loads = assessed.growing_loads[worst_rows, indices]
    loaded_names = _loaded_inserts(case, dict(zip(names, loads, strict=True)))
    # Inserts that are alike share one joint, and so one solve.
    indices_by_joint: dict[Joint, list[int]] = {}
    for index, (name, seat) in enumerate(zip(names, seats_of_inserts(case), strict=True)):
        if name in loaded_names and not seat.parts and math.isfinite(load_factors[index]):
            indices_by_joint.setdefault(case.joints[name], []).append(index)

    ratios = {}
    for alike in indices_by_joint.values():
        on_each = [fixed[worst_rows[index]].on_insert(index) for index in alike]
        factors_alone = _load_factors_alone(case, names[alike[0]], loads[alike], on_each, comm)
        for index, factor_alone in zip(alike, factors_alone.tolist(), strict=True):
            if 0 < factor_alone < math.inf:
                ratios[names[index]] = float(load_factors[index]) / factor_alone
    return ratios


def knocked_down(margin: float, knock_down: float) -> float:
    """Give a margin on tested values once its load factor takes a knock-down that is below 1."""
    return (1 + margin) * min(knock_down, 1.0) - 1


def knocked_down_warnings(
    case: Case, assessed: AssessedPanel, ratios: Mapping[str, float]
) -> Iterator[Caution]:
    """Warn of inserts whose tested values hold only as long as their knock-down is left out.

    A test knows no edge and no neighbour, so such an insert may fail though no margin is negative.
    """
    short = []
    for insert, margin in zip(case.inserts, assessed.tested_margins.tolist(), strict=False):
        reduced = knocked_down(margin, ratios.get(insert.name, 1.0))
        if reduced < 0 <= margin:
            short.append((reduced, margin, insert.name))
    if short:
        reduced, margin, name = min(short)
        others = [other for *_, other in sorted(short)[1:]]
        text = (
            f"At {name}, the margin on the tested values is {rounded_down(margin):+.3f}, but it is "
            f"{rounded_down(reduced):+.3f} with the knock-down of {ratios[name]:.2f} for edges and "
            f"neighbours.{f' It turns negative at {first_few(others)} too.' if others else ''} "
            "Move the insert away from them, or take a stronger one."
        )
        yield Caution(TESTED_KNOCKED_DOWN, text)


def _load_factors_alone(
    case: Case, name: str, loads: FloatArray, fixed: Sequence[FixedLoads], comm: parallel.Comm
) -> FloatArray:
    """Give the least load factor of the named insert alone, under each row of loads.

    `loads` is [row, Fx to Mz], and `fixed` has each row's heat and preload. One factorisation
    serves them all.
    """
    # The lone insert is modelled as in its panel, whose disc then serves again.
    clearance = widest_clearance(case, case.joints[name])
    lone_case = lone_insert(case, name)
    vectors = np.zeros((len(loads), len(lone_case.load_case.slots)))
    vectors[:, :6] = loads  # the insert's Fx to Mz come first
    rows = LoadRows(vectors, has_pinned_feet=np.zeros(len(loads), dtype=bool), fixed=fixed)
    with panel_statics(lone_case, for_margins=True, comm=comm, most_clearance=clearance) as statics:
        return lone_load_factors(lone_case, statics, rows)


def _loaded_inserts(case: Case, loads: Mapping[str, FloatArray]) -> set[str]:
    """Name the inserts whose load, Fx to Mz, is not negligible beside the largest of any insert."""
    # A moment counts as the force that gives it over the panel's size.
    lever_arms = np.repeat([1, case.layout.outline.size], 3)
    magnitudes = {name: (abs(load) / lever_arms).max() for name, load in loads.items()}
    threshold = _NEGLIGIBLE_SHARE * max(magnitudes.values())
    return {name for name, magnitude in magnitudes.items() if magnitude > threshold}


def lone_insert(case: Case, name: str) -> Case:
    """Make the case of one insert in the middle of a square as long as the panel.

    A round panel keeps its outline. All edges are held as the panel's firmest edge is. Of the
    loads, only the preload and the change of temperature are kept.
    """
    outline = case.layout.outline
    has_clamped_edge = any(edge.is_clamped for edge in case.supports.edges)
    edge = "clamped" if has_clamped_edge else "simply-supported"
    is_circular = bool(outline.radius)
    if is_circular:
        panel_keys = {"radius": outline.radius, "edge": edge}
        centre = 0.0
    else:
        panel_keys = {"length": outline.size, "width": outline.size, "edge": edge}
        centre = outline.size / 2

    tables = tables_of_lone_insert(case, name, x=centre, y=centre)
    return Case.read(tables | {"panel": panel_keys})
