"""The mode `insert_allowable`: the loads on an insert, against those that it carried in tests."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from thomsen_fenicsx.arrays import FloatArray, Number
from thomsen_fenicsx.case.allowable import TESTED_LOADS, InsertAllowable
from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.case.loads import Load
from thomsen_fenicsx.model_kinds import ModelKind
from thomsen_fenicsx.strength.criteria import FailureCriterion
from thomsen_fenicsx.strength.formula import (
    Component,
    Derived,
    Formula,
    Spot,
    from_table,
    vector_terms,
)
from thomsen_fenicsx.strength.mode import Allowable, Mode, OnCurve, Screen
from thomsen_fenicsx.strength.probes import (
    SCALAR_PLACES,
    VECTOR_PLACES,
    Forces,
    NominalForce,
    scalar_force,
    vector_squared,
)

INSERT_ALLOWABLE = "insert_allowable"
LOAD_NOT_TESTED = "load-not-tested"
_AXIAL, _TORQUE = 0, 1  # among the probe's scalars
_SHEAR, _MOMENT = 0, 1  # among its vectors
_UNITS = {"pull": "N", "push": "N", "shear": "N", "moment": "N mm", "torque": "N mm"}
# By unit: a smaller load than this is the round-off in a reaction, and does not count as acting.
_NEGLIGIBLE = {"N": 0.01, "N mm": 0.1}


@dataclass(frozen=True, eq=False)
class SquaredRatios(FailureCriterion):
    """The sum of the squares of each load over its tested value.

    Each field is 1 over a tested value, or 0 for a load that has none.
    """

    per_pull: Number
    per_push: Number
    per_shear: Number
    per_moment: Number
    per_torque: Number

    @classmethod
    def against(cls, values: Mapping[str, Number]) -> SquaredRatios:
        """Make the criterion from some tested values in N and N mm, by key such as "pull"."""
        return cls(*(1 / values[key] if key in values else 0.0 for key in TESTED_LOADS))

    def at(self, stresses: FloatArray) -> FloatArray:
        """Give the root of that sum. The axial force is held against the pull or the push."""
        axial = scalar_force(stresses, _AXIAL)
        axial_ratio = np.maximum(axial * self.per_pull, -axial * self.per_push)
        torque_ratio = scalar_force(stresses, _TORQUE) * self.per_torque
        return np.sqrt(
            axial_ratio * axial_ratio
            + vector_squared(stresses, _SHEAR) * self.per_shear**2
            + vector_squared(stresses, _MOMENT) * self.per_moment**2
            + torque_ratio * torque_ratio
        )


def _loads_on_insert(load: Load) -> Forces:
    """Give the loads where the insert's axis meets the top surface. A preload is none of them."""
    return Forces(scalars=(load.axial, load.torque), vectors=(load.shear, load.moment))


def tested_mode(joint: Joint, kind: ModelKind) -> Iterator[Mode]:
    """Yield the mode of an insert that has tested values."""
    tested = joint.insert.tested
    if tested is None:
        return
    allowable = Allowable("the loads against their tested values")
    if len(tested.values) == 1:
        ((key, value),) = tested.values.items()
        allowable = Allowable(key, value, _UNITS[key])
    top_surface = joint.core.thickness / 2 + joint.top_face.thickness
    yield Mode(
        name=INSERT_ALLOWABLE,
        description="The loads on the insert reach its tested values",
        part="insert",
        probes=(NominalForce(r=0.0, z=top_surface, force=_loads_on_insert),),
        criterion=SquaredRatios.against(tested.values),
        allowable=allowable,
        screens=functools.partial(_untested_loads, tested),
        on_curve=OnCurve.NOT_WATCHED,
        formula=functools.partial(_formula, tested),
    )


def _untested_loads(tested: InsertAllowable, mode: Mode) -> Iterator[Screen]:
    """Yield a screen for each load that has no tested value, which any such load reaches."""
    for key in TESTED_LOADS:
        if key in tested.values:
            continue
        least = _NEGLIGIBLE[_UNITS[key]]
        criterion = SquaredRatios.against({key: least})
        acts = replace(mode, name=f"{mode.name}, {key} acts", criterion=criterion, screens=None)
        text = (
            f"A {key} acts on the insert and has no tested value, so the margin in {mode.name} "
            f"leaves it out. Only the other modes cover it. Give insert.allowable.{key}."
        )
        yield Screen(acts, least, LOAD_NOT_TESTED, text, also_if_failing=True)


def _formula(tested: InsertAllowable, spot: Spot) -> Formula:
    """State the sum of the squared ratios, of those loads that have a tested value."""
    axial = [Component("F_z", "axial force, positive as a pull", SCALAR_PLACES[_AXIAL], "N")]
    torque = [Component("T", "torque", SCALAR_PLACES[_TORQUE], "N mm")]
    shear = vector_terms("Q", "shear", VECTOR_PLACES[_SHEAR], "N", spot)
    moment = vector_terms("M", "moment", VECTOR_PLACES[_MOMENT], "N mm", spot)
    # By key: its terms, the size of the load in them, and the symbol of its tested value.
    loads = {
        "pull": (axial, "max(F_z, 0)", "P_pull"),
        "push": (axial, "max(-F_z, 0)", "P_push"),
        "shear": (shear, "sqrt(Q_1^2 + Q_2^2)", "Q_t"),
        "moment": (moment, "sqrt(M_1^2 + M_2^2)", "M_t"),
        "torque": (torque, "abs(T)", "T_t"),
    }
    terms: dict[str, Component] = {}
    strengths = []
    ratios = []
    for key in tested.values:
        components, size, symbol = loads[key]
        terms |= {component.symbol: component for component in components}
        strengths.append(from_table(symbol, "insert.allowable", tested, key, _UNITS[key]))
        ratios.append(Derived(f"R_{key}", f"{size} / {symbol}", "", f"{key} over its tested value"))
    if len(ratios) == 1:
        return Formula(terms=components, strengths=strengths, acting=size, allowable=symbol)
    squares = " + ".join(f"{ratio.symbol}^2" for ratio in ratios)
    return Formula(
        terms=list(terms.values()), strengths=strengths, steps=ratios, acting=f"sqrt({squares})"
    )
