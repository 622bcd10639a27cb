"""The extended theory at default settings against the 2D model, over seeded panels.

Run `python -m validation.extended_theory`. It exits 1 if fewer than 95 % of the typical panels, or
of the widest range, are within 0.5 % in deflection (2 % for a potted insert) and 3 % in peak shear.
"""

from __future__ import annotations

import sys
from collections.abc import Callable

import numpy as np

import thomsen_fenicsx as tf
from thomsen_fenicsx.models.solving import solve_round
from validation.panels import TYPICAL, WIDE, with_extras

PANELS = 200
FACES = ("top_face", "bottom_face")


def _peaks(result: tf.Result) -> list[float]:
    return [result.deflection, result.core_shear_peak]


def _faces(result: tf.Result) -> list[float]:
    rim = result.at(result.case.insert.radius * (1 + 1e-9))
    surfaces = (f"sigma_rr_{x}_{y}" for x in ("top", "bottom") for y in ("inner", "outer"))
    modes = tf.check(result).modes
    weakest = min(modes[name].load_factor for name in FACES)
    return [*_peaks(result), max(abs(getattr(rim, name)) for name in surfaces), weakest]


def errors(
    case: tf.Case, theory: str = "extended", measure: Callable[[tf.Result], list[float]] = _peaks
) -> np.ndarray:
    """In deflection and in peak core shear, unless something else is measured."""
    solid = solve_round(case.with_values({"model.refinement": 1.4}), "2d")
    ours = solve_round(case.with_values({"model.theory": theory}))
    return np.array(measure(ours)) / measure(solid) - 1


def errors_with_faces(case: tf.Case) -> np.ndarray:
    """Also in the faces' largest stress at the insert's rim, and in their least load factor."""
    return errors(case.with_values({f"{x}.strength": 300 for x in FACES}), measure=_faces)


def share_of_limit(case: tf.Case, found: np.ndarray) -> float:
    return float((abs(found) / (0.02 if case.insert.kind == "potted" else 0.005, 0.03)).max())


def _described(case: tf.Case) -> str:
    faces = f"{case.top_face.thickness:.2g}/{case.bottom_face.thickness:.2g}"
    insert = f"potted {case.insert.length:.3g} long" if case.insert.length else case.insert.joint
    radii = "/".join(
        f"{r:.3g}" for r in (case.insert.radius, case.potting_radius, case.panel.radius)
    )
    extras = [
        name for name in ("core_patch", "top_doubler", "bottom_doubler") if getattr(case, name)
    ]
    depth = (
        [f"potting {case.potting.depth:.3g} deep"] if case.potting and case.potting.depth else []
    )
    return ", ".join(
        [
            f"faces {faces}",
            f"{case.core.kind} {case.core.thickness:.3g}",
            insert,
            f"radii {radii}",
            *extras,
            *depth,
        ]
    )


def survey(title: str, draw: Callable[[int], tf.Case]) -> float:
    cases = [draw(seed) for seed in range(PANELS)]
    measured = np.array([errors_with_faces(case) for case in cases])
    found = measured[:, :2]
    shares = np.array([share_of_limit(*pair) for pair in zip(cases, found, strict=True)])
    deflection, shear = np.median(abs(found), axis=0)
    print(
        f"{title}: {(shares <= 1).sum()} of {PANELS} within the limits; median errors "
        f"{deflection:.2%} and {shear:.2%}"
    )
    for name, x in zip(("rim stress", "faces' load factor"), measured.T[2:], strict=True):
        print(
            f"  {name}: {(abs(x) <= 0.08).sum()} within 8 %; from {x.min():+.1%} "
            f"(seed {x.argmin()}) to {x.max():+.1%} (seed {x.argmax()})"
        )
    for seed in np.argsort(-shares)[:5]:
        print(
            f"  seed {seed}: {found[seed, 0]:+.1%}, {found[seed, 1]:+.1%}; "
            f"{_described(cases[seed])}"
        )
    return float((shares <= 1).mean())


if __name__ == "__main__":
    typical = survey("Typical panels", TYPICAL.draw)
    survey(
        "With patches, doublers and partial potting",
        lambda seed: with_extras(TYPICAL.draw(seed), seed),
    )
    widest = survey("The widest range", WIDE.draw)
    sys.exit(int(min(typical, widest) < 0.95))
