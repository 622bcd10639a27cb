"""Condensed inserts, against the same inserts meshed in full in one matrix.

Run `python -m validation.condensed_inserts [NAME ...]`. Each panel has two inserts, as near to each
other and to a free edge as one of the three widths of rim allows. One insert is pulled, and the
other has a side load and moments. It exits 1 if a motion differs by 1 %, or a load factor by 5 %.
"""

from __future__ import annotations

import cmath
import dataclasses
import math
import sys
from typing import NamedTuple
from unittest import mock

import numpy as np

import thomsen_fenicsx as tf
from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.jobs.check.load_cases import LoadCases
from thomsen_fenicsx.jobs.check.panel import check_panel
from thomsen_fenicsx.models.panel.plan.resolution import Resolution
from thomsen_fenicsx.models.panel.plan.rims import SHARE_TOWARDS_EDGE, SHARE_TOWARDS_INSERT, Rim
from thomsen_fenicsx.models.panel.solution import solution_of
from validation.panel_mixes import Tables

_CORE, _POTTING = 20.0, 11.0  # the core's thickness and the potting's radius, in mm
_SIDES = 8
_MODES_WITHIN = 4  # times an insert's least load factor

_BONDS = {"bond_shear_strength": 15.0, "bond_tensile_strength": 10.0}
_THROUGH = {"kind": "through", "radius": 6, "material": "Aluminium 7075-T6"}
_METAL = {"material": "Aluminium 2024-T3", "thickness": 0.5}
_FABRIC = {"layup": "[0/90]", "ply": {"material": "7781/E-765"}}
SANDWICHES: dict[str, tuple[Tables, str, Tables]] = {
    "honeycomb": (_METAL, "5056 3/16-2.0", _THROUGH),
    "foam": (_METAL, "Divinycell H80", _THROUGH),
    "balsa": (_FABRIC, "Baltek SB.100", _THROUGH),
    "potted": (_METAL, "HRH-10 3/16-3.0", _THROUGH | {"kind": "potted", "length": 11}),
}


def tight_pair(name: str, clearance: float) -> tf.Case:
    """Make a panel whose two inserts only just have room for rims of this clearance, in mm."""
    face, core, insert = SANDWICHES[name]
    reach = 1.01 * (Rim(_POTTING, clearance, _SIDES).radius - _POTTING)
    first = complex(90, _POTTING + reach / SHARE_TOWARDS_EDGE)
    second = first + cmath.rect(2 * _POTTING + reach / SHARE_TOWARDS_INSERT, 0.5)
    tables = {
        "panel": {"length": 260, "width": 180, "edge_y_min": "free"},
        "top_face": face | _BONDS,
        "core": {"material": core, "thickness": _CORE},
        "potting": {"material": "Loctite EA 9394", "radius": _POTTING},
        "insert": insert,
        "inserts": [
            {"x": first.real, "y": first.imag, "Fz": 500},
            {"x": second.real, "y": second.imag, "Fx": 1500, "Fy": -1000, "Mx": 9e3, "Mz": 9e3},
        ],
    }
    return tf.Case.read(tables)


class Answers(NamedTuple):
    """What is compared."""

    motions: FloatArray  # [insert, ux to rz], with turns as the motion at the potting's rim
    load_factors: dict[tuple[str, str], float]  # by insert and mode
    condensed_count: int


def answers(case: tf.Case, is_condensed: bool) -> Answers:
    """Check a panel with its inserts condensed or meshed in full, in as many sectors either way."""
    resolution = dataclasses.replace(
        Resolution.for_case(case, for_margins=True),
        pieces_per_circle=_SIDES,
        least_uses_of_disc=1 if is_condensed else math.inf,
    )
    with mock.patch.object(Resolution, "for_case", return_value=resolution):
        check = check_panel(case, LoadCases.own(case), against_lone=False)
    assert check.result is not None
    solution = solution_of(check.result)
    return Answers(
        motions=solution.motions[..., 0] * np.repeat([1, _POTTING], 3),
        load_factors={
            (entry.insert, entry.mode): entry.load_factor
            for entry in check.margin_table.by_insert().entries()
        },
        condensed_count=len(solution.discs),
    )


def compare(name: str, clearance: float) -> bool:
    """Print the largest differences in one panel, and say whether they are small enough."""
    case = tight_pair(name, clearance)
    condensed, full = answers(case, is_condensed=True), answers(case, is_condensed=False)
    assert (condensed.condensed_count, full.condensed_count) == (2, 0)
    motion = abs(condensed.motions - full.motions).max() / abs(full.motions).max()
    shares = {}
    for (insert, mode), factor in full.load_factors.items():
        least = min(other for (at, _), other in full.load_factors.items() if at == insert)
        if factor < _MODES_WITHIN * least:
            shares[f"{mode} at {insert}"] = condensed.load_factors[insert, mode] / factor - 1
    largest = sorted(shares, key=lambda key: -abs(shares[key]))[:3]
    listed = ", ".join(f"{key} {shares[key]:+.1%}" for key in largest)
    print(f"{name}, rim {clearance:g} mm clear: motions {motion:.2%}, {listed}", flush=True)
    return bool(motion < 0.01 and abs(shares[largest[0]]) < 0.05)


if __name__ == "__main__":
    names = sys.argv[1:] or SANDWICHES
    are_near = [compare(name, _CORE / divisor) for name in names for divisor in (1, 2, 4)]
    sys.exit(0 if all(are_near) else 1)
