"""How much too strong a joint can seem on a mesh that is coarser than the default.

Run `python -m validation.coarse_meshes [COUNT]`. It exits 1 if a doubt of the verdict is too small.
"""

from __future__ import annotations

import sys

import thomsen_fenicsx as tf
from thomsen_fenicsx.strength.doubts import COARSE_MESH_DOUBTS
from validation import mixes

_LEAST_REFINEMENT = 0.1  # that a case may have


def overrating(seed: int) -> list[float]:
    """For the coarsest settings of each doubt: by what share the load factor rises."""
    case, model = mixes.draw(seed)
    # Fixed loads are left out, since the doubt is about stresses, and they would amplify it.
    given = case.given()
    given["load"] = dict(case.load.growing) or {"axial": 100.0}
    given.get("bolt", {}).pop("tightening_torque", None)
    given.get("bolt", {}).pop("nut_factor", None)
    case = tf.Case(**given)
    margins = []
    for refinement, degree, _ in COARSE_MESH_DOUBTS:
        settings = {"model.refinement": max(refinement, _LEAST_REFINEMENT), "model.degree": degree}
        margins.append(tf.check(case.with_values(settings), model, cross_check=False).margin)
    return [(1 + margin) / (1 + margins[0]) - 1 for margin in margins]


def main(count: int = 100) -> int:
    worst = map(max, zip(*map(overrating, range(count)), strict=True))
    is_covered = True
    for (refinement, degree, doubt), share in zip(COARSE_MESH_DOUBTS, worst, strict=True):
        print(f"refinement {refinement}, degree {degree}: {share:+.1%}; the doubt is {doubt:.0%}")
        is_covered &= share <= doubt
    return int(not is_covered)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
