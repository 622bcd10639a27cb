"""How much a tied pin raises a whole panel's least load factor, over a bolt in a free bore.

Run `python -m validation.dowel_action` to print the table of docs/theory/panel-bolts.md.
"""

from __future__ import annotations

import numpy as np

import thomsen_fenicsx as tf
from thomsen_fenicsx.jobs.check.panel_batches import LoadRows
from thomsen_fenicsx.jobs.check.panel_rows import lone_load_factors
from thomsen_fenicsx.models.solving import panel_statics
from thomsen_fenicsx.runtime import parallel
from validation.panel_mixes import Tables

_GLASS = {"E": 14000, "nu": 0.3, "strength": 200}
_ALUMINIUM = {"E": 70000, "nu": 0.3, "strength": 300}
_FOAM = {"kind": "isotropic", "thickness": 15, "E": 60, "nu": 0.35, "shear_strength": 0.8}
_FOAM |= {"compressive_strength": 0.9, "tensile_strength": 1.8}
_HONEYCOMB = {"kind": "honeycomb", "thickness": 20, "E": 500, "G": 200, "shear_strength": 1.2}
_HONEYCOMB |= {"compressive_strength": 2, "tensile_strength": 4}
_SANDWICHES: dict[str, Tables] = {
    "4 mm of glass on foam": {"top_face": _GLASS | {"thickness": 4}, "core": _FOAM},
    "0.5 mm of aluminium on honeycomb": {
        "top_face": _ALUMINIUM | {"thickness": 0.5},
        "core": _HONEYCOMB,
    },
}
_POTTED: Tables = {"potting": {"E": 2500, "nu": 0.35, "strength": 40, "radius": 11}}
_HOLES: dict[str, Tables] = {
    "Bare": {},
    "Potted": _POTTED,
    "Potted, on a bonded doubler": _POTTED
    | {"bottom_doubler": _GLASS | {"thickness": 6, "radius": 22}},
}
_BOLT: Tables = {
    "insert": {"kind": "through", "joint": "bolted", "radius": 5},
    "bolt": {"top_washer_radius": 11, "bottom_washer_radius": 11},
    "model": {"refinement": 0.5, "degree": 6},
}
_SIZE = {"length": 130, "width": 80}
_BEAM = {"edge": "free", "edge_x_min": "simply-supported", "edge_x_max": "simply-supported"}
_LOADINGS: list[Tables] = [
    {"panel": _SIZE, "inserts": [{"x": 25, "y": 40, "Fz": 1000}]},
    {"panel": _SIZE | _BEAM, "inserts": [{"x": 30, "y": 40}], "load": {"pressure_top": 0.1}},
]


def least_load_factor(case: tf.Case, has_free_bores: bool) -> float:
    """Give the least load factor anywhere in a panel, under its own loads."""
    rows = LoadRows(case.load_case.as_vector()[None], has_pinned_feet=np.array([False]))
    with panel_statics(case, True, parallel.alone(), has_free_bores=has_free_bores) as statics:
        return float(lone_load_factors(case, statics, rows)[0])


def print_table() -> None:
    """Print the gain from a tied pin for each sandwich, hole and loading, as Markdown."""
    print("| Sandwich | Hole | Pulled | Idle |\n| --- | --- | --- | --- |")
    for sandwich_name, sandwich in _SANDWICHES.items():
        for hole_name, hole in _HOLES.items():
            cells = [sandwich_name, hole_name]
            for loading in _LOADINGS:
                case = tf.Case.read(_BOLT | sandwich | hole | loading)
                tied, free = (least_load_factor(case, is_free) for is_free in (False, True))
                cells.append(f"{round(100 * (tied / free - 1)):+d} %")
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    print_table()
