"""Seeded whole panels that mix every feature, with pottings that touch, overlap and cross edges.

Run `python -m validation.panel_mixes [MESHES [CHECKS]]`. Every panel must be meshed, with its true
area. The first few small ones are also checked: turned by a right angle, as a row of a table, and
on a finer mesh. It exits 1 on a fault, or if a margin is more than 5 % above the finer mesh's.
"""

from __future__ import annotations

import math
import re
import sys
from typing import Any

import numpy as np

import thomsen_fenicsx as tf
from thomsen_fenicsx.case.placing import EDGES, LOADS
from thomsen_fenicsx.case.whole import PanelCase
from thomsen_fenicsx.jobs.check.load_cases import LoadCases
from thomsen_fenicsx.jobs.check.panel import check_panel
from thomsen_fenicsx.models.panel.model import mesh_of
from thomsen_fenicsx.models.panel.plan.rays import Rays
from thomsen_fenicsx.models.panel.plan.resolution import Resolution
from thomsen_fenicsx.models.panel.plan.stacks import Stacks
from thomsen_fenicsx.models.panel.plan.thickness import Thickness

Tables = dict[str, Any]
_FACES: tuple[Tables, ...] = (
    {"material": "Aluminium 2024-T3", "thickness": 0.4},
    {"material": "SandwichSim glass laminate", "thickness": 1.5},
    {"layup": "[0/30/0]", "ply": {"material": "IM7/8552"}},
    {
        "layup": "[45f/0u]s",
        "plies": {"f": {"material": "7781/E-765"}, "u": {"material": "IM7/8552"}},
    },
)
_CORES = ("5052 1/8-3.1", "HRH-10 3/16-2.0", "Divinycell H80", "Baltek SB.100")
_BOND = {"bond_shear_strength": 15.0, "bond_tensile_strength": 10.0}


def _loads(random: np.random.Generator) -> Tables:
    sizes = random.normal(size=6) * [300, 300, 500, 3000, 3000, 3000] * (random.random(6) < 0.5)
    return dict(zip(LOADS, sizes.round().tolist(), strict=True))


def _insert(random: np.random.Generator, near: Tables | None, size: Any, core: float) -> Tables:
    """Whole millimetres make circles touch exactly, as users' numbers do."""
    x, y = random.integers(4, np.subtract(size, 4)).tolist()
    if near and random.random() < 0.7:
        steps = random.integers(-26, 27, 2) * (random.random(2) < 0.75)
        x, y = (steps + np.array([near["x"], near["y"]])).tolist()
    own: Tables = {"x": x, "y": y, **_loads(random)}
    if (draw := random.random()) < 0.4:
        own["potting"] = False if draw < 0.08 else {"radius": int(random.integers(7, 20))}
    if random.random() < 0.3:
        own["insert"] = {"kind": "potted", "length": core / 2}
        if own.get("potting") is not False and random.random() < 0.5:
            own["potting"] = own.get("potting", {}) | {"depth": 0.75 * core}
    if own.get("potting") is not False and random.random() < 0.15:
        own["insert"] = own.get("insert", {}) | {"waist_radius": 3, "flange_thickness": 1.75}
    return own


def _tables(random: np.random.Generator) -> Tables:
    size, core = random.integers(50, 260, 2).tolist(), float(random.integers(8, 30))
    edges = random.choice(["simply-supported", "clamped", "free"], 4).tolist()
    tables: Tables = {
        "panel": {"length": size[0], "width": size[1], **dict(zip(EDGES, edges, strict=True))},
        "top_face": _FACES[random.integers(4)]
        | _BOND
        | {"bearing_strength": 400.0, "punch_strength": 150.0},
        "core": {"material": str(random.choice(_CORES)), "thickness": core},
        "potting": {"material": "Loctite EA 9394", "radius": 10},
        "insert": {"kind": "through", "radius": 5, "material": "Aluminium 7075-T6", **_BOND},
        "inserts": [],
    }
    for _ in range(random.integers(1, 5)):
        tables["inserts"].append(_insert(random, (tables["inserts"] or [None])[-1], size, core))
    rings = {
        "top_doubler": _FACES[0],
        "bottom_doubler": _FACES[2],
        "core_patch": {"material": "Divinycell H200"},
    }
    for name, ring in rings.items():
        if random.random() < 0.12:
            tables[name] = ring | {"radius": int(random.integers(20, 45))}
    if random.random() < 0.2:
        tables["bottom_face"] = _FACES[random.integers(3)]
    if random.random() < 0.3:
        tables["load"] = {f"pressure_{random.choice(['top', 'bottom'])}": 0.03}
    if random.random() < 0.4:
        tied = [str(i + 1) for i in range(len(tables["inserts"]))][: random.integers(1, 5)]
        tables["brackets"] = [{"inserts": tied, "x": 40, "y": 30, "height": 20, **_loads(random)}]
    if random.random() < 0.1:
        tables["panel"] = {"radius": math.ceil(math.hypot(*size) * 0.8), "edge": edges[0]}
    return tables


def draw(seed: int) -> PanelCase:
    random = np.random.default_rng([seed, 15])
    while True:
        try:
            if (case := PanelCase.read(_tables(random))).loads.any():
                return case
        except tf.InputError:
            continue


def _turned_layup(face: Tables) -> Tables:
    return (
        face | {"layup": re.sub(r"-?\d+", lambda x: str(int(x[0]) - 90), face["layup"])}
        if "layup" in face
        else face
    )


def turned(case: PanelCase) -> PanelCase:
    """The same panel, a right angle further anticlockwise."""
    given, panel = case.given(), case.panel
    if not panel.radius:
        x_min, x_max, y_min, y_max = panel.edges.values()
        edges = dict(zip(EDGES, (y_max, y_min, x_min, x_max), strict=True))
        given["panel"] = {"length": panel.width, "width": panel.length, **edges}
    for own in (*given["inserts"], *given.get("brackets", ())):
        for x, y in (("x", "y"), ("Fx", "Fy"), ("Mx", "My")):
            own[x], own[y] = -own.get(y, 0.0), own.get(x, 0.0)
        own["x"] += panel.width or 0.0
    for name in given.keys() & {"top_face", "bottom_face", "top_doubler", "bottom_doubler"}:
        given[name] = _turned_layup(given[name])
    for key in ("G", "shear_strength"):
        if (L := getattr(case.core, f"{key}_L")) and (W := getattr(case.core, f"{key}_W")):
            given["core"] |= {f"{key}_L": W, f"{key}_W": L}
    return PanelCase.read(given)


def meshing_faults(case: PanelCase) -> list[str]:
    faults, stacks = [], Stacks(case)
    whole = (
        math.pi * case.panel.radius**2 if case.panel.radius else math.prod(case.panel.bounds[1::2])
    )
    for for_margins in (False, True):
        mesh = mesh_of(stacks, Resolution.of(case, for_margins))
        area = mesh.patches.areas.sum() + sum(math.pi * x[0] ** 2 for x in stacks.radii)
        faults += ["the mesh's area is wrong"] if abs(area / whole - 1) > 1e-6 else []
        for index in range(len(case.inserts)):
            rays = Rays(mesh, index, case.core.thickness / 20)
            own = rays.kind >= 0
            true = stacks.at(rays.centre + rays.r[own] * np.exp(1j * rays.angle[own]))
            if (stacks.parts[mesh.kinds[rays.kind[own]]] != stacks.parts[true]).any(
                axis=1
            ).mean() > 1e-3:
                faults.append("cells hold the wrong material")
    return faults


def load_factors(case: PanelCase, scales: tuple[float, ...] = (1.0,)) -> Any:
    """[scale of the loads, insert]."""
    cases = LoadCases([str(x) for x in scales], np.outer(scales, case.loads))
    return 1 + check_panel(case, cases, against_lone=False).margins


def _is_small(case: PanelCase) -> bool:
    stacks, resolution = Stacks(case), Resolution.of(case, for_margins=True)
    return bool(Thickness(stacks, resolution).used(mesh_of(stacks, resolution)).sum() < 150_000)


def _checking_faults(seed: int, case: PanelCase) -> list[str]:
    (own, halved), other = load_factors(case, (1.0, 2.0)), load_factors(turned(case))[0]
    finer = load_factors(case.with_values({"model.refinement": 1.4}))[0]
    print(seed, *(f"{x:+.1%}" for x in own / finer - 1), flush=True)
    checks = {
        "turning it changes a margin": abs(other / own - 1).max() > 1e-4,
        "twice the load does not halve the factor": abs(2 * halved / own - 1).max() > 1e-6,
        "a margin is too high": (own / finer).max() > 1.05,
    }
    return [name for name, is_fault in checks.items() if is_fault]


if __name__ == "__main__":
    meshes, checks = (*map(int, sys.argv[1:]), *(300, 16)[len(sys.argv) - 1 :])
    count = 0
    for seed in range(meshes):
        try:
            faults = meshing_faults(case := draw(seed))
            if checks and _is_small(case):
                faults, checks = faults + _checking_faults(seed, case), checks - 1
        except tf.ThomsenError as error:
            faults = [str(error)]
        count += bool(faults)
        for fault in dict.fromkeys(faults):
            print(f"{seed}: {fault}", flush=True)
    print(f"{count} of {meshes} panels have a fault")
    sys.exit(int(count > 0))
