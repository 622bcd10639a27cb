"""The extended theory at default settings against the 2D model, over seeded panels.

Run `python -m validation.extended_theory`. It exits 1 if fewer than 95 % of the typical panels, or
of the widest range, are within 0.5 % in deflection (2 % for a potted insert) and 3 % in peak shear.
"""

from __future__ import annotations

import sys
from collections.abc import Callable

import numpy as np

import thomsen_fenicsx as tf
from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.models.solving import solve_round
from validation.margin_panels import reinforcement_names, sizes_in_words
from validation.panels import TYPICAL, WIDE, with_extras

PANELS = 200
FACES = ("top_face", "bottom_face")


def _deflection_and_shear(result: tf.Result) -> list[float]:
    """Read a result's deflection and its peak core shear."""
    return [result.deflection, result.core_shear_peak]


def _with_face_measures(result: tf.Result) -> list[float]:
    """Read the deflection, the peak shear, the faces' rim stress and their least load factor."""
    at_rim = result.at(result.case.insert.radius * (1 + 1e-9))
    rim_stress = max(
        abs(getattr(at_rim, f"sigma_rr_{side}_{surface}"))
        for side in ("top", "bottom")
        for surface in ("inner", "outer")
    )
    modes = tf.check(result).modes
    load_factor = min(modes[face].load_factor for face in FACES)
    return [*_deflection_and_shear(result), rim_stress, load_factor]


def errors(
    case: tf.Case,
    theory: str = "extended",
    measure: Callable[[tf.Result], list[float]] = _deflection_and_shear,
) -> FloatArray:
    """Give a 1D theory's relative errors against a refined 2D model, in what `measure` reads."""
    solid = solve_round(case.with_values({"model.refinement": 1.4}), "2d")
    ours = solve_round(case.with_values({"model.theory": theory}))
    return np.array(measure(ours)) / np.array(measure(solid)) - 1


def errors_with_faces(case: tf.Case) -> FloatArray:
    """Give the errors in deflection, peak shear, the faces' rim stress and their load factor."""
    with_strengths = case.with_values({f"{face}.strength": 300 for face in FACES})
    return errors(with_strengths, measure=_with_face_measures)


def share_of_limit(case: tf.Case, deflection_and_shear_errors: FloatArray) -> float:
    """Give the larger of the two errors, each over its limit. Above 1, the case misses a limit."""
    deflection_limit = 0.02 if case.insert.kind == "potted" else 0.005
    shear_limit = 0.03
    return float((abs(deflection_and_shear_errors) / (deflection_limit, shear_limit)).max())


def _describe(case: tf.Case) -> str:
    """Describe a round case's geometry in one line."""
    phrases = sizes_in_words(case) + reinforcement_names(case)
    if case.potting and case.potting.depth:
        phrases.append(f"potting {case.potting.depth:.3g} deep")
    return ", ".join(phrases)


def survey(title: str, draw: Callable[[int], tf.Case]) -> float:
    """Print a family's errors, and its five worst panels. Give the share within limits."""
    cases = [draw(seed) for seed in range(PANELS)]
    table = np.array([errors_with_faces(case) for case in cases])
    deflection, shear, rim_stress, load_factor = table.T
    shares = np.array(
        [
            share_of_limit(case, np.array([deflection[seed], shear[seed]]))
            for seed, case in enumerate(cases)
        ]
    )
    print(
        f"{title}: {(shares <= 1).sum()} of {PANELS} within the limits; median errors "
        f"{np.median(abs(deflection)):.2%} and {np.median(abs(shear)):.2%}"
    )
    for name, column in (("rim stress", rim_stress), ("faces' load factor", load_factor)):
        print(
            f"  {name}: {(abs(column) <= 0.08).sum()} within 8 %; from {column.min():+.1%} "
            f"(seed {column.argmin()}) to {column.max():+.1%} (seed {column.argmax()})"
        )
    for seed in np.argsort(-shares)[:5]:
        print(
            f"  seed {seed}: {deflection[seed]:+.1%}, {shear[seed]:+.1%}; {_describe(cases[seed])}"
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
