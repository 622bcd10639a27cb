"""Seeded panels. Sizes are drawn independently and log-uniformly, and every kind of insert, joint
and edge appears.

Tests and recorded results name panels by their seeds, so the order of the draws must not change.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from thomsen_fenicsx import Case
from validation.case_tables import Table, Tables, number

type Range = tuple[float, float]  # the least value and the greatest

_SHEET_MODULI = (1e4, 2.1e5)  # MPa, from a glass laminate to steel


def _log_uniform(random: Generator, low: float, high: float) -> float:
    """Draw a number between the limits whose logarithm is uniformly distributed."""
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


@dataclass(frozen=True, kw_only=True)
class Family:
    """The ranges from which panels are drawn, in mm and MPa."""

    face_thickness: Range
    core_thickness: Range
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
        """Draw the family's panel with this seed, pulled by 1000 N."""
        random = np.random.default_rng(seed)
        core_thickness = _log_uniform(random, *self.core_thickness)
        insert_radius = _log_uniform(random, *self.insert_radius)
        top_face = self._draw_face(random, core_thickness)
        core = self._draw_core_material(random) | {"thickness": core_thickness}
        bottom_face = top_face if random.random() < 0.4 else self._draw_face(random, core_thickness)
        joint = random.choice(["rigid", "uniform-shear"])
        tables: Tables = {
            "top_face": top_face,
            "bottom_face": bottom_face,
            "core": core,
            "insert": {"kind": "through", "radius": insert_radius, "joint": joint},
            "load": {"axial": 1000.0},
        }
        potting_radius = insert_radius
        if random.random() < 0.85:
            potting_radius += _log_uniform(random, *self.potting_width)
            tables["potting"] = {
                "radius": potting_radius,
                "E": _log_uniform(random, *self.potting_E),
                "nu": random.uniform(0.25, 0.42),
            }
        if random.random() < 0.4:
            tables["insert"] = {
                "kind": "potted",
                "radius": insert_radius,
                "length": number(top_face, "thickness") + core_thickness * random.uniform(0.1, 0.9),
                "E": _log_uniform(random, *_SHEET_MODULI),
                "nu": 0.3,
            }
            tables["model"] = {"potted_step": random.choice(["shear-stress", "shear-flow"])}
        least_radius = max(
            self.least_potting_radii * potting_radius, self.least_core_thicknesses * core_thickness
        )
        greatest_radius = max(self.most_insert_radii * insert_radius, 1.5 * least_radius)
        tables["panel"] = {
            "radius": _log_uniform(random, least_radius, greatest_radius),
            "edge": random.choice(["simply-supported", "clamped"]),
        }
        return Case.read(tables)

    def _draw_face(self, random: Generator, core_thickness: float) -> Table:
        """Draw an isotropic face that is no thicker than the family allows on this core."""
        thinnest, thickest = self.face_thickness
        thickest = min(thickest, self.thickest_face_share * core_thickness)
        return {
            "thickness": _log_uniform(random, thinnest, thickest),
            "E": _log_uniform(random, *_SHEET_MODULI),
            "nu": random.uniform(0.1, 0.35),
        }

    def _draw_core_material(self, random: Generator) -> Table:
        """Draw the moduli of a honeycomb or, half of the time, of a foam."""
        honeycomb_E = _log_uniform(random, *self.honeycomb_E)
        honeycomb_G = honeycomb_E * _log_uniform(random, 0.08, 0.5)
        if random.random() < 0.5:
            foam_E = _log_uniform(random, *self.foam_E)
            return {"kind": "isotropic", "E": foam_E, "nu": random.uniform(0.1, 0.45)}
        return {"kind": "honeycomb", "E": honeycomb_E, "G": honeycomb_G}


# The whole practical range of each size. Extreme combinations, such as a face thicker than the
# core or a panel thicker than it is wide, are common: a test of the numerics, not of the theory.
WIDE = Family(
    face_thickness=(0.05, 5),
    core_thickness=(3, 100),
    honeycomb_E=(3, 3000),
    foam_E=(3, 3000),
    insert_radius=(2, 25),
    potting_width=(0.05, 30),
    potting_E=(500, 1e4),
    most_insert_radii=500,
    least_potting_radii=1.5,
    least_core_thicknesses=0,
    thickest_face_share=np.inf,
)
# Sandwich panels as they are built: thin faces on a light core, wider than they are thick.
TYPICAL = Family(
    face_thickness=(0.2, 2),
    core_thickness=(6, 50),
    honeycomb_E=(50, 1500),
    foam_E=(30, 400),
    insert_radius=(3, 15),
    potting_width=(1, 20),
    potting_E=(500, 5000),
    most_insert_radii=50,
    least_potting_radii=2.5,
    least_core_thicknesses=2.5,
    thickest_face_share=0.1,
)


def _draw_reinforcement_radius(case: Case, random: Generator) -> float:
    """Draw the radius of a patch or a doubler: past the potting, and well short of the support."""
    width = random.uniform(0.3, 1.5) * case.potting_radius
    greatest_width = 0.7 * (case.panel.radius - case.potting_radius)
    return float(case.potting_radius + min(width, greatest_width))


def with_extras(case: Case, seed: int) -> Case:
    """Add partial potting, a core patch and doublers to a case, each with a chance of one half."""
    random = np.random.default_rng([seed, 1])
    tables: Tables = case.given()
    if case.insert.length and case.potting and random.random() < 0.5:
        room_under_insert = case.top_face.thickness + case.core.thickness - case.insert.length
        depth = case.insert.length + random.uniform(0.1, 0.9) * room_under_insert
        tables["potting"]["depth"] = depth
    if random.random() < 0.5:
        patch = {key: value for key, value in tables["core"].items() if key != "thickness"}
        for modulus in patch.keys() & {"E", "G"}:
            patch[modulus] = 3 * number(patch, modulus)
        tables["core_patch"] = patch | {"radius": _draw_reinforcement_radius(case, random)}
    for side in ("top", "bottom"):
        if random.random() < 0.5:
            tables[f"{side}_doubler"] = {
                "thickness": number(tables[f"{side}_face"], "thickness") * random.uniform(0.3, 1.0),
                "E": 7e4,
                "nu": 0.33,
                "radius": _draw_reinforcement_radius(case, random),
            }
    return Case.read(tables)


def within_limits(
    errors: Callable[[Case], Mapping[str, float]], limits: Mapping[str, float], count: int
) -> bool:
    """Print how each error is spread over `count` panels of the widest range.

    `errors` measures one panel, and gives its errors under the names that `limits` has. The answer
    is whether every error of every panel is within its limit.
    """
    rows = [errors(WIDE.draw(seed)) for seed in range(count)]
    for name, limit in limits.items():
        column = np.array([row[name] for row in rows])
        print(
            f"{name}: median {np.median(column):.1e}, worst {column.max():.1e} (seed "
            f"{column.argmax()}), limit {limit:g}"
        )
    return all(row[name] <= limit for row in rows for name, limit in limits.items())
