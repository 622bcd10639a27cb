"""Seeded whole panels that mix every feature, with pottings that touch, overlap and cross edges.

Run `python -m validation.panel_mixes [MESHES [CHECKS]]`. Every panel must be meshed, with its true
area. The first few small ones are also checked: turned by a right angle, as a row of a table, and
on a finer mesh. It exits 1 on a fault, or if a margin is more than 5 % above the finer mesh's.
`validation.shaped_mixes` adds outlines, cut-outs, fittings, supports and masses.
"""

from __future__ import annotations

import math
import re
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np

import thomsen_fenicsx as tf
from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.loads import LOADS
from thomsen_fenicsx.case.outline import EDGES, Rectangle
from thomsen_fenicsx.case.support_rules import require_static_answer
from thomsen_fenicsx.jobs.check.load_cases import LoadCases
from thomsen_fenicsx.jobs.check.panel import check_panel
from thomsen_fenicsx.models.panel.meshing import mesh_panel
from thomsen_fenicsx.models.panel.plan.rays import PanelRays, Rays
from thomsen_fenicsx.models.panel.plan.resolution import Resolution
from thomsen_fenicsx.models.panel.plan.rims import Rims, choose_rims
from thomsen_fenicsx.models.panel.plan.stacks import Stacks
from thomsen_fenicsx.models.panel.plan.thickness import Thickness

Tables = dict[str, Any]  # a case or one of its tables, as a file holds it

_ALUMINIUM: Tables = {"material": "Aluminium 2024-T3", "thickness": 0.4}
_GLASS: Tables = {"material": "SandwichSim glass laminate", "thickness": 1.5}
_CARBON: Tables = {"layup": "[0/30/0]", "ply": {"material": "IM7/8552"}}
_HYBRID: Tables = {
    "layup": "[45f/0u]s",
    "plies": {"f": {"material": "7781/E-765"}, "u": {"material": "IM7/8552"}},
}
FACES = (_ALUMINIUM, _GLASS, _CARBON, _HYBRID)
CORES = ("5052 1/8-3.1", "HRH-10 3/16-2.0", "Divinycell H80", "Baltek SB.100")
_BOND = {"bond_shear_strength": 15.0, "bond_tensile_strength": 10.0}
FACE_STRENGTHS = {**_BOND, "bearing_strength": 400.0, "punch_strength": 150.0}
_REINFORCEMENTS = {
    "top_doubler": _ALUMINIUM,
    "bottom_doubler": _CARBON,
    "core_patch": {"material": "Divinycell H200"},
}
_MOST_UNKNOWNS_CHECKED = 150_000


def draw_loads(random: np.random.Generator) -> Tables:
    """Draw Fx to Mz in N and N mm, about half of which are zero."""
    sizes = random.normal(size=6) * [300, 300, 500, 3000, 3000, 3000] * (random.random(6) < 0.5)
    return dict(zip(LOADS, sizes.round().tolist(), strict=True))


def _draw_insert(
    random: np.random.Generator, previous: Tables | None, sides: list[int], core_thickness: float
) -> Tables:
    """Draw an insert, most often beside the previous one, and sometimes of a kind of its own.

    Whole millimetres make circles touch exactly, as users' numbers do.
    """
    x, y = random.integers(4, np.subtract(sides, 4)).tolist()
    if previous and random.random() < 0.7:
        steps = random.integers(-26, 27, 2) * (random.random(2) < 0.75)
        x, y = (steps + np.array([previous["x"], previous["y"]])).tolist()
    insert: Tables = {"x": x, "y": y, **draw_loads(random)}
    potting_chance = random.random()
    is_bare = potting_chance < 0.08
    if potting_chance < 0.4:
        insert["potting"] = False if is_bare else {"radius": int(random.integers(7, 20))}
    if random.random() < 0.3:
        insert["insert"] = {"kind": "potted", "length": core_thickness / 2}
        if not is_bare and random.random() < 0.5:
            insert["potting"] = insert.get("potting", {}) | {"depth": 0.75 * core_thickness}
    if not is_bare and random.random() < 0.15:
        insert["insert"] = insert.get("insert", {}) | {"waist_radius": 3, "flange_thickness": 1.75}
    return insert


def _draw_tables(random: np.random.Generator) -> Tables:
    """Draw the tables of a whole panel, which may not be a valid case."""
    sides = random.integers(50, 260, 2).tolist()
    length, width = sides
    core_thickness = float(random.integers(8, 30))
    edges = random.choice(["simply-supported", "clamped", "free"], 4).tolist()
    inserts: list[Tables] = []
    tables: Tables = {
        "panel": {"length": length, "width": width, **dict(zip(EDGES, edges, strict=True))},
        "top_face": FACES[random.integers(4)] | FACE_STRENGTHS,
        "core": {"material": str(random.choice(CORES)), "thickness": core_thickness},
        "potting": {"material": "Loctite EA 9394", "radius": 10},
        "insert": {"kind": "through", "radius": 5, "material": "Aluminium 7075-T6", **_BOND},
        "inserts": inserts,
    }
    for _ in range(random.integers(1, 5)):
        previous = inserts[-1] if inserts else None
        inserts.append(_draw_insert(random, previous, sides, core_thickness))
    for name, reinforcement in _REINFORCEMENTS.items():
        if random.random() < 0.12:
            tables[name] = reinforcement | {"radius": int(random.integers(20, 45))}
    if random.random() < 0.2:
        tables["bottom_face"] = FACES[random.integers(3)]
    if random.random() < 0.3:
        tables["load"] = {f"pressure_{random.choice(['top', 'bottom'])}": 0.03}
    if random.random() < 0.4:
        names = [str(number + 1) for number in range(len(inserts))]
        feet = names[: random.integers(1, 5)]
        bracket = {"inserts": feet, "x": 40, "y": 30, "height": 20, **draw_loads(random)}
        tables["brackets"] = [bracket]
    if random.random() < 0.1:
        tables["panel"] = {"radius": math.ceil(math.hypot(length, width) * 0.8), "edge": edges[0]}
    return tables


def draw(seed: int) -> tf.Case:
    """Draw panels from a seed, until one is a valid case that is held and loaded."""
    random = np.random.default_rng([seed, 15])
    while True:
        try:
            case = tf.Case.read(_draw_tables(random))
            require_static_answer(case.layout, case.supports, case.load_case)
        except tf.InputError:
            continue
        if case.load_case.as_vector().any():
            return case


def _turned_layup(sheet: Tables) -> Tables:
    """Turn each ply of a face or a doubler by a right angle."""
    if "layup" not in sheet:
        return sheet
    layup = re.sub(r"-?\d+", lambda angle: str(int(angle.group()) - 90), sheet["layup"])
    return sheet | {"layup": layup}


def turned(case: tf.Case) -> tf.Case:
    """Give the same panel with its loads, a right angle further anticlockwise."""
    tables = case.given()
    outline = case.layout.outline
    shift = 0.0  # along x, which brings a rectangle's corner back to the origin
    if isinstance(outline, Rectangle):
        shift = outline.width
        y_min, x_max, y_max, x_min = (edge.condition for edge in case.supports.edges)
        edges = dict(zip(EDGES, (y_max, y_min, x_min, x_max), strict=True))
        tables["panel"] = {"length": outline.width, "width": outline.length, **edges}
    for point in (*tables["inserts"], *tables.get("brackets", ())):
        for x_key, y_key in (("x", "y"), ("Fx", "Fy"), ("Mx", "My")):
            point[x_key], point[y_key] = -point.get(y_key, 0.0), point.get(x_key, 0.0)
        point["x"] += shift
    for name in tables.keys() & {"top_face", "bottom_face", "top_doubler", "bottom_doubler"}:
        tables[name] = _turned_layup(tables[name])
    for key in ("G", "shear_strength"):
        along_L = getattr(case.core, f"{key}_L")
        along_W = getattr(case.core, f"{key}_W")
        if along_L and along_W:
            tables["core"] |= {f"{key}_L": along_W, f"{key}_W": along_L}
    return tf.Case.read(tables)


def _share_in_wrong_material(rays: Rays) -> float:
    """Give the share of an insert's ray samples whose cell has other parts than the panel has."""
    stacks = rays.mesh.stacks
    parts_in_mesh = stacks.parts[rays.mesh.stack_table[rays.stack_tags]]
    true_parts = stacks.parts[stacks.at(rays.points)]
    return float((parts_in_mesh != true_parts).any(axis=1).mean())


def _faults_of_mesh(case: tf.Case, resolution: Resolution, is_condensed: bool) -> Iterator[str]:
    """Mesh a panel, in full or only its far field, and yield what is wrong with that mesh."""
    panel_stacks = Stacks(case)
    rims = choose_rims(panel_stacks, resolution) if is_condensed else Rims.none()
    stacks = Stacks(case, [each for each in panel_stacks.inserts if each not in rims.by_insert])
    mesh = mesh_panel(stacks, resolution.for_joints(stacks.joints), rims)
    bore_area = sum(math.pi * bore_radius**2 for bore_radius, *_ in stacks.radii)
    disc_area = sum(rim.area for rim in rims.by_insert.values())
    if abs((mesh.patches.areas.sum() + bore_area + disc_area) / stacks.outline.area - 1) > 1e-6:
        yield "the mesh's area is wrong"
    rays = PanelRays(panel_stacks, rims, mesh)
    for insert in panel_stacks.inserts:
        if _share_in_wrong_material(rays.in_far_field(insert)) > 1e-3:
            yield "cells hold the wrong material"


def meshing_faults(case: tf.Case) -> list[str]:
    """Mesh a panel as `solve` and as `check` do, and list what is wrong with those meshes."""
    return [
        *_faults_of_mesh(case, Resolution.for_case(case, for_margins=False), is_condensed=False),
        *_faults_of_mesh(case, Resolution.for_case(case, for_margins=True), is_condensed=True),
    ]


def load_factors(case: tf.Case, scales: tuple[float, ...] = (1.0,)) -> FloatArray:
    """Check a panel under multiples of its loads, and give 1 + margin as [scale, insert]."""
    names = [str(scale) for scale in scales]
    cases = LoadCases.on_top_of(case, names, np.outer(scales, case.load_case.as_vector()))
    return 1 + check_panel(case, cases, against_lone=False).margins


def _is_small(case: tf.Case) -> bool:
    """Say whether a panel has few enough unknowns to be checked several times."""
    stacks = Stacks(case)
    resolution = Resolution.for_case(case, for_margins=True)
    active = Thickness(stacks, resolution).active_unknowns(mesh_panel(stacks, resolution))
    return bool(active.sum() < _MOST_UNKNOWNS_CHECKED)


def _checking_faults(seed: int, case: tf.Case) -> list[str]:
    """Check a panel as it is, turned and on a finer mesh, and list where the answers disagree."""
    factors, at_twice_the_load = load_factors(case, (1.0, 2.0))
    (when_turned,) = load_factors(turned(case))
    (when_finer,) = load_factors(case.with_values({"model.refinement": 1.4}))
    print(seed, *(f"{error:+.1%}" for error in factors / when_finer - 1), flush=True)
    faults = []
    if abs(when_turned / factors - 1).max() > 1e-4:
        faults.append("turning it changes a margin")
    if abs(2 * at_twice_the_load / factors - 1).max() > 1e-6:
        faults.append("twice the load does not halve the factor")
    if (factors / when_finer).max() > 1.05:
        faults.append("a margin is too high")
    return faults


def count_faulty_panels(mesh_count: int = 300, check_count: int = 16) -> int:
    """Mesh seeded panels, check the first small ones, print every fault, and count those panels."""
    faulty_count = 0
    checks_left = check_count
    for seed in range(mesh_count):
        try:
            case = draw(seed)
            faults = meshing_faults(case)
            if checks_left and _is_small(case):
                faults += _checking_faults(seed, case)
                checks_left -= 1
        except tf.ThomsenError as error:
            faults = [str(error)]
        faulty_count += bool(faults)
        for fault in dict.fromkeys(faults):
            print(f"{seed}: {fault}", flush=True)
    print(f"{faulty_count} of {mesh_count} panels have a fault")
    return faulty_count


if __name__ == "__main__":
    sys.exit(1 if count_faulty_panels(*map(int, sys.argv[1:])) else 0)
