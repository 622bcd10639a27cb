"""How much too strong a joint can seem on a mesh that is coarser than the default.

Run `python -m validation.coarse_meshes [COUNT]`. It exits 1 if a doubt of the verdict is too small.
"""

from __future__ import annotations

import sys

import thomsen_fenicsx as tf
from thomsen_fenicsx.strength.doubts import COARSE_MESH_DOUBTS
from validation import mixes

_LEAST_REFINEMENT = 0.1  # that a case may have


def _without_fixed_loads(case: tf.Case) -> tf.Case:
    """Drop a case's preload and heat. The doubt is about stresses, and they would amplify it."""
    tables = case.given()
    tables["load"] = dict(case.load.growing) or {"axial": 100.0}
    tables.get("bolt", {}).pop("tightening_torque", None)
    tables.get("bolt", {}).pop("nut_factor", None)
    return tf.Case.read(tables)


def overrating(seed: int) -> list[float]:
    """Give the share by which a case's load factor rises on the coarsest mesh of each doubt."""
    case, model = mixes.draw(seed)
    case = _without_fixed_loads(case)
    margins = []
    for mesh in COARSE_MESH_DOUBTS:
        refinement = max(mesh.refinement, _LEAST_REFINEMENT)
        coarse_case = case.with_values(
            {"model.refinement": refinement, "model.degree": mesh.degree}
        )
        margins.append(tf.check(coarse_case, model, cross_check=False).margin)
    default_margin = margins[0]
    return [(1 + margin) / (1 + default_margin) - 1 for margin in margins]


def main(count: int = 100) -> int:
    """Print the worst overrating of `count` cases beside each doubt, and give the exit status."""
    rows = [overrating(seed) for seed in range(count)]
    is_covered = True
    for index, mesh in enumerate(COARSE_MESH_DOUBTS):
        worst = max(row[index] for row in rows)
        print(
            f"refinement {mesh.refinement}, degree {mesh.degree}: {worst:+.1%}; "
            f"the doubt is {mesh.doubt:.0%}"
        )
        is_covered &= worst <= mesh.doubt
    return int(not is_covered)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
