"""Look for peaks that a check does not read, by sampling seeded panels of every shape densely.

Each panel is checked, and its solution is then sampled at 40,000 points with `result.stress`. The
figures are the largest sampled stress over the largest that the check found. Above 1 is a miss.

    python -m validation.missed_peaks [COUNT] [FIRST SEED]
"""

from __future__ import annotations

import sys

import numpy as np

import thomsen_fenicsx as tf
from thomsen_fenicsx.arrays import ComplexArray
from thomsen_fenicsx.jobs.check.load_cases import LoadCases
from thomsen_fenicsx.jobs.check.panel import check_panel
from thomsen_fenicsx.jobs.check.views import PanelCheck

CORE, FACE = 10.0, 0.8  # thicknesses in mm
CORE_STRENGTH, FACE_STRENGTH = 1.0, 300.0
_POINTS = 40_000
_LIMIT = 1.05
_OUTLINES = (
    [[0, 0], [300, 0], [300, 200], [0, 200]],
    [[0, 0], [300, 0], [300, 100], [200, 100], [200, 200], [0, 200]],
    [[0, 0], [300, 0, 120], [300, 200], [0, 200, -50]],
    [[0, 0], [130, 0], [130, 30, -180], [170, 30], [170, 0], [300, 0], [260, 200], [20, 200]],
)
_SPOTS = ((75, 55), (230, 52), (70, 150), (155, 145))  # each has room for one part


def seeded_case(seed: int, refinement: float = 0.5) -> tf.Case:
    """Make a panel with a random outline, supports, parts and loads, and perhaps no insert."""
    random = np.random.default_rng(seed)
    outline = _OUTLINES[seed % len(_OUTLINES)]
    sides = random.choice(["free", "simply-supported", "clamped"], len(outline)).tolist()
    sides[random.integers(len(sides))] = "clamped"
    lists: dict[str, list[dict[str, object]]] = {}
    kinds = ["cutouts", "hard_points", "plates", "pressures", "inserts"]
    for (x, y), kind in zip(_SPOTS, random.choice(kinds, len(_SPOTS)).tolist(), strict=True):
        part: dict[str, object] = {"x": x + random.uniform(-5, 5), "y": y + random.uniform(-5, 5)}
        if kind == "inserts":
            part |= {"Fz": random.normal(0, 100), "Fx": random.normal(0, 500)}
        elif random.random() < 0.3:
            part["radius"] = random.uniform(3, 25)
        else:
            part |= {"length": random.uniform(20, 55), "width": random.uniform(16, 35)}
            part |= {"angle": random.uniform(0, 180), "corner_radius": random.choice([0.0, 3, 7])}
        keys_by_kind: dict[str, dict[str, object]] = {
            "hard_points": {"E": 5000, "nu": 0.3, "strength": 50},
            "plates": {"face": "bottom", "thickness": 1.5, "E": 70e3, "nu": 0.3, "strength": 300},
            "pressures": {"pressure": random.uniform(-0.5, 0.5)},
        }
        lists.setdefault(kind, []).append(part | keys_by_kind.get(kind, {}))
    joint = {"insert": {"kind": "through", "radius": 6}} if "inserts" in lists else {}
    tables = {
        "panel": {"outline": outline, "sides": sides},
        "top_face": {"E": 70e3, "nu": 0.3, "thickness": FACE, "strength": FACE_STRENGTH},
        "core": {"kind": "isotropic", "thickness": CORE, "E": 100, "nu": 0.3}
        | {"shear_strength": CORE_STRENGTH},
        "load": {"pressure_top": random.uniform(0.001, 0.01)},
        "model": {"refinement": refinement, "degree": 4},
    }
    return tf.Case.read(tables | joint | lists)


def _regular_points(case: tf.Case, count: int) -> ComplexArray:
    """Scatter points over a panel and along its borders, wherever its stresses are finite.

    They keep a face's thickness from all that is singular, and a quarter of the core's from sharp
    corners. They come right up to the edges of cut-outs.
    """
    random = np.random.default_rng(0)
    boundary = case.layout.boundary
    x_min, x_max, y_min, y_max = boundary.bounds
    parts = list(case.layout.shaped_parts.values())
    loops = [boundary, *(part.loop for part in parts)]
    sides = [side for loop in loops for side in loop.sides]
    along = np.hstack([side.points_at(random.random(count // 2 // len(sides))) for side in sides])
    steps = random.exponential(2.0, len(along)) * np.exp(2j * np.pi * random.random(len(along)))
    scattered = random.uniform([x_min, y_min], [x_max, y_max], (count // 2, 2)) @ [1, 1j]
    points = np.append(scattered, along + steps)

    is_regular = boundary.depth(points) > FACE
    for cutout in case.cutouts:
        is_regular &= cutout.loop.depth(points) < -1e-3
    for part in (*case.hard_points, *case.plates, *case.pressures):
        is_regular &= abs(part.loop.depth(points)) > FACE
    for insert in case.inserts:
        radius = case.joints[insert.name].insert.radius
        is_regular &= abs(points - complex(insert.x, insert.y)) > radius + FACE
    for loop in loops:
        is_sharp = (abs(loop.corner_angles - np.pi) > 0.1) | (loop is boundary)
        for corner in np.array(loop.corners)[is_sharp]:
            is_regular &= abs(points - corner) > CORE / 4
    return np.asarray(points[is_regular])


def sampled_over_read(check: PanelCheck, count: int = _POINTS) -> dict[str, float]:
    """Give, by mode, the largest stress at about `count` points over the largest of a check."""
    case, result = check.case, check.result
    assert result is not None
    points = _regular_points(case, count)
    is_core = np.ones(len(points), dtype=bool)
    for block in case.hard_points:
        is_core &= block.loop.depth(points) < 0
    *_, yz, zx = result.stress(points.real[is_core], points.imag[is_core], 0.0)
    utilisations = {"core_shear": np.hypot(yz, zx).max() / CORE_STRENGTH}
    for mode, sign in (("top_face", 1), ("bottom_face", -1)):
        heights = sign * (CORE / 2 + FACE * np.array([[1e-6], [1 - 1e-6]]))
        xx, yy, _, xy, *_ = result.stress(points.real, points.imag, heights)
        utilisations[mode] = np.sqrt(xx**2 + yy**2 - xx * yy + 3 * xy**2).max() / FACE_STRENGTH
    table = check.margin_table
    return {
        mode: float(utilisation * table.load_factor[table.mode == mode].min())
        for mode, utilisation in utilisations.items()
    }


def main(count: int = 8, first_seed: int = 0) -> int:
    """Print the ratios of some seeded panels, and give 1 if any is above the limit."""
    largest = 0.0
    for seed in range(first_seed, first_seed + count):
        case = seeded_case(seed)
        check = check_panel(case, LoadCases.own(case), against_lone=False)
        ratios = sampled_over_read(check)
        largest = max(largest, *ratios.values())
        listed = "  ".join(f"{mode} {ratio:.3f}" for mode, ratio in ratios.items())
        print(f"{seed:3}  {listed}  {check.governing} at {check.place}", flush=True)
    print(f"The largest is {largest:.3f}, and the limit is {_LIMIT:g}.")
    return int(largest > _LIMIT)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
