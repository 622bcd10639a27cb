"""Seeded panels. Sizes are drawn independently and log-uniformly, and every kind of insert, joint
and edge appears.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from thomsen_fenicsx import Case

Range = tuple[float, float]


@dataclass(frozen=True)
class Family:
    face: Range
    core: Range
    honeycomb_E: Range
    foam_E: Range
    insert_radius: Range
    potting_width: Range
    potting_E: Range
    most_insert_radii: float  # the panel's radius is at most this many insert radii,
    least_potting_radii: float  # at least this many potting radii,
    least_core_thicknesses: float  # and at least this many core thicknesses
    thickest_face_share: float  # of the core's thickness

    def draw(self, seed: int) -> Case:
        random = np.random.default_rng(seed)

        def between(low: float, high: float) -> float:
            return float(np.exp(random.uniform(np.log(low), np.log(high))))

        def face() -> dict[str, float]:
            thickness = between(self.face[0], min(self.face[1], self.thickest_face_share * height))
            return {
                "thickness": thickness,
                "E": between(1e4, 2.1e5),
                "nu": random.uniform(0.1, 0.35),
            }

        height, radius = between(*self.core), between(*self.insert_radius)
        top, modulus = face(), between(*self.honeycomb_E)
        core = {"kind": "honeycomb", "E": modulus, "G": modulus * between(0.08, 0.5)}
        if random.random() < 0.5:
            core = {
                "kind": "isotropic",
                "E": between(*self.foam_E),
                "nu": random.uniform(0.1, 0.45),
            }
        case: dict[str, Any] = {
            "top_face": top,
            "bottom_face": top if random.random() < 0.4 else face(),
            "core": core | {"thickness": height},
            "insert": {
                "kind": "through",
                "radius": radius,
                "joint": random.choice(["rigid", "uniform-shear"]),
            },
            "load": {"axial": 1000.0},
        }
        width = between(*self.potting_width) if random.random() < 0.85 else 0.0
        if width:
            case["potting"] = {
                "radius": radius + width,
                "E": between(*self.potting_E),
                "nu": random.uniform(0.25, 0.42),
            }
        if random.random() < 0.4:
            length = top["thickness"] + height * random.uniform(0.1, 0.9)
            case["insert"] = {
                "kind": "potted",
                "radius": radius,
                "length": length,
                "E": between(1e4, 2.1e5),
                "nu": 0.3,
            }
            case["model"] = {"potted_step": random.choice(["shear-stress", "shear-flow"])}
        least = max(
            self.least_potting_radii * (radius + width), self.least_core_thicknesses * height
        )
        reach = between(least, max(self.most_insert_radii * radius, 1.5 * least))
        case["panel"] = {"radius": reach, "edge": random.choice(["simply-supported", "clamped"])}
        return Case(**case)


# The whole practical range of each size. Extreme combinations, such as a face thicker than the
# core or a panel thicker than it is wide, are common: a test of the numerics, not of the theory.
WIDE = Family(
    (0.05, 5), (3, 100), (3, 3000), (3, 3000), (2, 25), (0.05, 30), (500, 1e4), 500, 1.5, 0, np.inf
)
# Sandwich panels as they are built: thin faces on a light core, wider than they are thick.
TYPICAL = Family(
    (0.2, 2), (6, 50), (50, 1500), (30, 400), (3, 15), (1, 20), (500, 5000), 50, 2.5, 2.5, 0.1
)


def with_extras(case: Case, seed: int) -> Case:
    """Some of partial potting, a core patch and doublers, each with a chance of one half."""
    random, tables = np.random.default_rng([seed, 1]), case.given()
    edge, length = case.potting_radius, case.insert.length

    def reach() -> float:
        return float(edge + min(random.uniform(0.3, 1.5) * edge, 0.7 * (case.panel.radius - edge)))

    if length and case.potting and random.random() < 0.5:
        floor = case.top_face.thickness + case.core.thickness
        tables["potting"]["depth"] = length + random.uniform(0.1, 0.9) * (floor - length)
    if random.random() < 0.5:
        stiffer = {
            key: 3 * x if key in ("E", "G") else x
            for key, x in tables["core"].items()
            if key != "thickness"
        }
        tables["core_patch"] = stiffer | {"radius": reach()}
    for side in ("top", "bottom"):
        if random.random() < 0.5:
            thickness = tables[f"{side}_face"]["thickness"] * random.uniform(0.3, 1.0)
            tables[f"{side}_doubler"] = {
                "thickness": thickness,
                "E": 7e4,
                "nu": 0.33,
                "radius": reach(),
            }
    return Case(**tables)


def within_limits(
    errors: Callable[[Case], Mapping[str, float]], limits: Mapping[str, float], count: int
) -> bool:
    """Print how each error is spread over panels of the widest range."""
    rows = [errors(WIDE.draw(seed)) for seed in range(count)]
    for name, limit in limits.items():
        column = np.array([row[name] for row in rows])
        print(
            f"{name}: median {np.median(column):.1e}, worst {column.max():.1e} (seed "
            f"{column.argmax()}), limit {limit:g}"
        )
    return all(row[name] <= limit for row in rows for name, limit in limits.items())
