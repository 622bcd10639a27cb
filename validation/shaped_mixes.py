"""Seeded whole panels that mix every part: outlines, cut-outs, fittings, supports and masses.

Run `python -m validation.shaped_mixes [COUNT] [--first SEED] [--job JOB]`. The parts are drawn so
that they often touch, graze or share a side. Each panel must end in an answer or a clear refusal,
which is an `InputError`. The script exits 1 on any other ending, or if the area of a part in the
mesh differs from the area that shapely finds.

The job `mesh` makes the meshes of both `solve` and `check`, at the default refinement. The jobs
`solve`, `check`, `frequencies` and `buckling` run on a coarse mesh.
"""

from __future__ import annotations

import argparse
import cmath
import collections
import math
import sys
import time
from collections.abc import Iterator

import numpy as np
import shapely

import thomsen_fenicsx as tf
from thomsen_fenicsx.case.shapes import Loop
from thomsen_fenicsx.models.panel.meshing import mesh_panel
from thomsen_fenicsx.models.panel.plan.resolution import Resolution
from thomsen_fenicsx.models.panel.plan.rims import choose_rims
from thomsen_fenicsx.models.panel.plan.stacks import Stacks
from validation.panel_mixes import CORES, FACE_STRENGTHS, FACES, Tables, draw_loads

JOBS = ("mesh", "solve", "check", "frequencies", "buckling")
_SUPPORTS = ("simply-supported", "clamped", "free")
_COARSE = {"refinement": 0.4, "degree": 4}
_SHIFTS = (0.0, 0.0, 0.0, 0.004, 0.02, 0.06, 0.3, 5.0)  # mm, between parts that nearly coincide
_TRIES_FOR_A_PART = 6
_BOND = {"bond_shear_strength": 15.0, "bond_tensile_strength": 10.0}
_EXPANSIONS = (2e-6, 4e-5)  # the least and the most, per K


def _pick[T](random: np.random.Generator, choices: tuple[T, ...] | list[T]) -> T:
    """Draw one of some choices."""
    return choices[random.integers(len(choices))]


def _star(random: np.random.Generator, centre: complex, radius: float) -> list[list[float]]:
    """Draw the corners of a polygon that may be concave, and some of whose sides are arcs."""
    count = int(random.integers(3, 9))
    angles = (np.arange(count) + random.uniform(0, 0.6, count)) * 2 * math.pi / count
    corners = centre + radius * random.uniform(0.5, 1, count) * np.exp(1j * angles)
    arcs = random.integers(-60, 120, count) * (random.random(count) < 0.3)
    return np.column_stack([corners.real.round(), corners.imag.round(), arcs]).tolist()


def _draw_panel(random: np.random.Generator, length: int, width: int) -> Tables:
    """Draw an outline that fills much of a box with a corner at the origin, and its supports."""
    middle = complex(length, width) / 2
    notch_x, notch_y = length // 10 * 5, width // 10 * 5
    fillet = _pick(random, (1, 5, 20))
    count = _pick(random, (6, 12, 40))
    regular = [middle + cmath.rect(width / 2, 2 * math.pi * k / count) for k in range(count)]
    start: list[list[float]] = [[0, 0], [length, 0], [length, notch_y]]
    end: list[list[float]] = [[notch_x, width], [0, width]]
    outlines: list[list[list[float]]] = [
        [[0, 0], [length, 0], [length, width], [0, width]],
        [*start, [notch_x, notch_y], *end],
        [*start, [notch_x + fillet, notch_y, -90], [notch_x, notch_y + fillet], *end],
        [[0, 0], [notch_x, 0], [length, 0, 180], [length, width], [0, width]],
        [[point.real, point.imag] for point in regular],
        _star(random, middle, 0.7 * length),
    ]
    if random.random() < 0.2:
        return {"length": length, "width": width, "edge": _pick(random, _SUPPORTS)}
    outline = _pick(random, outlines)
    if random.random() < 0.3:
        return {"outline": outline, "edge": _pick(random, _SUPPORTS)}
    return {"outline": outline, "sides": [_pick(random, _SUPPORTS) for _ in outline]}


def _draw_insert(random: np.random.Generator, tables: Tables, box: tuple[int, int]) -> Tables:
    """Draw a rigid, potted or bolted insert, which may be held or have a mass."""
    x, y = (5 * random.integers(1, np.floor_divide(box, 5))).tolist()
    if tables["inserts"] and random.random() < 0.5:
        x, y = tables["inserts"][-1]["x"] + _pick(random, (20, 30, 45)), tables["inserts"][-1]["y"]
    insert: Tables = {"x": x, "y": y, **draw_loads(random)}
    kind = random.random()
    if kind < 0.5:
        insert = {"x": x, "y": y, "Fz": 400.0} if random.random() < 0.5 else insert
        insert |= {"insert": {"joint": "bolted"}, "preload": _pick(random, (0.0, 500.0))}
        insert["bolt"] = {"top_washer_radius": 8, "bottom_washer_radius": _pick(random, (7, 10))}
    elif kind < 0.6:
        insert["insert"] = {"kind": "potted", "length": tables["core"]["thickness"] / 2}
    if random.random() < 0.3:
        insert["potting"] = False
    restraint = random.random()
    if restraint < 0.15:
        insert["held"] = ["ux", "uy", "uz", "rx", "ry", "rz"][: _pick(random, (3, 6))]
    elif restraint < 0.25:
        insert["stiffness"] = {"uz": 2e4}
    return insert | ({"mass": 0.1} if random.random() < 0.15 else {})


def _draw_shape(random: np.random.Generator, tables: Tables, box: tuple[int, int]) -> Tables:
    """Draw a shape: anywhere, round an insert, flush with an edge, or nearly as an earlier one."""
    lists = ("cutouts", "hard_points", "plates", "pressures")
    earlier = [part for name in lists for part in tables[name] if "x" in part]
    if earlier and random.random() < 0.35:
        keys = ("x", "y", "radius", "length", "width", "corner_radius", "angle")
        shape = {key: value for key, value in _pick(random, earlier).items() if key in keys}
        if "length" in shape and random.random() < 0.4:
            shape["corner_radius"] = _pick(random, (0, 2, 5))
        key = _pick(random, [key for key in shape if key != "corner_radius"])
        shape[key] += _pick(random, (*_SHIFTS, shape.get("length", 0.0)))
        return shape
    x, y = (5 * random.integers(1, np.floor_divide(box, 5))).tolist()
    if tables["inserts"] and random.random() < 0.55:
        insert = _pick(random, tables["inserts"])
        x, y = insert["x"] + _pick(random, (0, 0, 10, 15)), insert["y"]
    kind = random.random()
    if kind < 0.15:
        return {"outline": _star(random, complex(x, y), random.uniform(15, 50))}
    if kind < 0.4:
        return {"x": x, "y": y, "radius": _pick(random, (3, 10, 15, 20, 25, 45))}
    length, width = (10 * random.integers(1, (11, 8))).tolist()
    shape = {"x": x, "y": y, "length": length, "width": width}
    shape["corner_radius"] = _pick(random, (0, 0, 2, 5, min(length, width) / 2))
    if random.random() < 0.25:
        return shape | {"y": width / 2 + _pick(random, _SHIFTS)}
    return shape | {"angle": _pick(random, (0, 0, 0, 30, 90, 137))}


def _draw_keys(random: np.random.Generator, list_name: str) -> Tables:
    """Draw all the keys of a part but its shape."""
    face = {"face": _pick(random, ("top", "bottom"))}
    expansion = {"expansion": random.uniform(*_EXPANSIONS)}
    if list_name == "hard_points":
        material = _pick(random, ("Aluminium 7075-T6", "Loctite EA 9394", "Divinycell H200"))
        return {"material": material, **expansion}
    if list_name == "plates":
        thick = {"material": "Aluminium 2024-T3", "thickness": 4}
        sheet = _pick(random, (*FACES, thick, thick))
        return sheet | face | expansion | {"bonded": bool(random.random() < 0.7)}
    return face | {"pressure": 0.1} if list_name == "pressures" else {}


def _is_valid(tables: Tables) -> bool:
    """Say whether some tables make a case."""
    try:
        tf.Case.read({key: table for key, table in tables.items() if table or key == "inserts"})
    except tf.InputError:
        return False
    return True


def _draw_bare_panel(random: np.random.Generator, box: tuple[int, int]) -> Tables:
    """Draw the tables of a valid panel that has no part yet, but may have loads."""
    while True:
        tables: Tables = {
            "top_face": _pick(random, FACES) | FACE_STRENGTHS,
            "core": {"material": _pick(random, CORES), "thickness": int(random.integers(8, 30))},
            "potting": {"material": "Loctite EA 9394", "radius": 10},
            "insert": {"kind": "through", "radius": 5, "material": "Aluminium 7075-T6", **_BOND},
        }
        for name, table in tables.items():
            tables[name] = table | {"expansion": random.uniform(*_EXPANSIONS)}
        loads = {"pressure_top": 0.02, "g_x": 10, "g_z": -8, "temperature_change": 40}
        tables["load"] = {key: value for key, value in loads.items() if random.random() < 0.35}
        tables["panel"] = _draw_panel(random, *box)
        tables |= {name: [] for name in ("inserts", "cutouts", "hard_points", "plates")}
        tables |= {"pressures": [], "brackets": []}
        if _is_valid(tables):
            return tables


def draw(seed: int) -> tf.Case:
    """Draw a panel from a seed, and add parts to it one by one. One that is refused is redrawn."""
    random = np.random.default_rng([seed, 23])
    length, width = sorted((10 * random.integers(10, 30, 2)).tolist(), reverse=True)
    tables = _draw_bare_panel(random, (length, width))
    counts = {"inserts": 4, "hard_points": 3, "plates": 3, "pressures": 3, "cutouts": 3}
    for list_name, limit in counts.items():
        for _ in range(random.integers(limit)):
            for _ in range(_TRIES_FOR_A_PART):
                if list_name == "inserts":
                    part = _draw_insert(random, tables, (length, width))
                else:
                    part = _draw_shape(random, tables, (length, width))
                    part |= _draw_keys(random, list_name)
                with_part = tables | {list_name: [*tables[list_name], part]}
                if _is_valid(with_part):
                    tables = with_part
                    break
    if tables["inserts"] and random.random() < 0.35:
        feet = [str(number + 1) for number in range(len(tables["inserts"]))]
        bracket = {"inserts": feet, "x": 60, "y": 50, "height": 20, "mass": 1.5, "Fz": 200}
        bracket |= {"expansion": 23e-6, "feet": _pick(random, ("rigid", "pinned"))}
        if _is_valid(tables | {"brackets": [bracket]}):
            tables["brackets"] = [bracket]
    return tf.Case.read({key: table for key, table in tables.items() if table or key == "inserts"})


def _polygon(loop: Loop) -> shapely.Polygon:
    """Give a shape as a polygon of very many sides."""
    return shapely.Polygon([(point.real, point.imag) for point in loop.polyline(step=2e-3)])


def mesh_faults(case: tf.Case, for_margins: bool) -> Iterator[str]:
    """Mesh a panel's far field, and yield each region whose area in it is not the true one."""
    resolution = Resolution.for_case(case, for_margins)
    panel_stacks = Stacks(case)
    rims = choose_rims(panel_stacks, resolution)
    stacks = Stacks(case, [each for each in panel_stacks.inserts if each not in rims.by_insert])
    patches = mesh_panel(stacks, resolution.for_joints(stacks.joints), rims).patches
    holes = [cutout.loop for cutout in case.cutouts]
    for centre, (bore_radius, *_) in zip(stacks.centres, stacks.radii, strict=True):
        holes += [Loop.circle(centre, bore_radius)] if bore_radius else []
    material = _polygon(case.layout.boundary) - shapely.union_all([*map(_polygon, holes)])
    for region in stacks.regions:
        area = patches.areas[region.contains(patches.centres)].sum()
        area += sum(rim.area for rim in rims.by_insert.values() if region.label in rim.within)
        # A border may move onto another curve, by a small share of the core's thickness.
        allowed = 2e-3 * case.core.thickness * region.loop.perimeter
        if abs(area - (material & _polygon(region.loop)).area) > allowed:
            yield f"{region.name} has the wrong area"


def ending(case: tf.Case, job: str) -> str:
    """Run a job on a panel, and give "answer", "refusal", or else what went wrong."""
    try:
        if job == "mesh":
            faults = [*mesh_faults(case, for_margins=False), *mesh_faults(case, for_margins=True)]
            return faults[0] if faults else "answer"
        coarse = case.with_values({f"model.{key}": value for key, value in _COARSE.items()})
        tf.as_json(getattr(tf, job)(coarse))
        return next(mesh_faults(coarse, for_margins=job == "check"), "answer")
    except tf.InputError:
        return "refusal"
    except Exception as error:  # finding any other ending is the purpose
        return f"{type(error).__name__}: {error}"


def count_faulty_panels(seeds: range, job: str, is_verbose: bool = False) -> int:
    """Run a job on seeded panels, print every fault and the totals, and count the faults."""
    totals: collections.Counter[str] = collections.Counter()
    for seed in seeds:
        start = time.process_time()
        outcome = ending(draw(seed), job)
        if is_verbose:
            print(f"{seed}: {outcome}, in {time.process_time() - start:.1f} s", flush=True)
        if outcome not in ("answer", "refusal"):
            print(f"{seed}: {outcome}", flush=True)
            outcome = "fault"
        totals[outcome] += 1
    print(f"{totals['answer']} answers, {totals['refusal']} refusals and {totals['fault']} faults")
    return totals["fault"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Run a job on seeded mixes of every part.")
    parser.add_argument("count", type=int, nargs="?", default=300)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--job", choices=JOBS, default="solve")
    parser.add_argument("--verbose", action="store_true", help="print each panel's ending")
    flags = parser.parse_args()
    seeds = range(flags.first, flags.first + flags.count)
    sys.exit(1 if count_faulty_panels(seeds, flags.job, flags.verbose) else 0)
