"""Seeded cases that mix every feature: `check`, a load table and `evaluate` must agree on each.

Run `python -m validation.mixes [COUNT]`. It exits 1 if they differ, or if memory passes 1 GB.
"""

from __future__ import annotations

import contextlib
import multiprocessing
import resource
import sys
import tempfile
import time
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np

import thomsen_fenicsx as tf
from thomsen_fenicsx.batch.evaluator import Evaluator
from thomsen_fenicsx.jobs.check.views import TableCheck
from validation import margin_panels
from validation.joint_panels import with_hardware

# `evaluate` has a coarser mesh of its own. "rows" are those of a table that go through the kernel.
LIMITS = {"table": 1e-4, "rows": 0.01, "evaluate": 0.02, "deflection": 5e-3}
MOST_BYTES = 1e9
_SIZES = {
    "axial": (1000, "Fz [N]"),
    "shear": (1500, "Fx [N]"),
    "moment": (1e4, "My [N*mm]"),
    "torque": (1e4, "Mz [N*mm]"),
    "pressure_top": (0.03, "pressure_top [MPa]"),
    "pressure_bottom": (0.03, "pressure_bottom [MPa]"),
    "traction_top": (0.05, "traction_top [MPa]"),
    "traction_bottom": (0.05, "traction_bottom [MPa]"),
}
_SIDE_LOADS = ("shear", "moment", "torque")
_LAYUPS = ("[0/45/-45/90]s", "[0/90]s", "[0/60/-60]")
_CORES = ("HRH-10 1/8-3.0", "Divinycell H100", "Rohacell 71 IG-F")


def _sheet(table: dict[str, Any], random: np.random.Generator) -> dict[str, Any]:
    kind = random.integers(4)
    if kind == 0:
        ring = {key: x for key, x in table.items() if key == "radius"}
        if random.random() < 0.3:
            plies = {"f": {"material": "7781/E-765"}, "u": {"material": "IM7/8552"}}
            return ring | {"layup": "[45f/0u/90u/0f]", "plies": plies}
        return ring | {"layup": str(random.choice(_LAYUPS)), "ply": {"material": "T300/5208"}}
    uneven = {"tensile_strength": 450.0, "compressive_strength": 300.0}
    return table | ({}, {}, uneven, {"strength": 300.0})[kind]


def _core(table: dict[str, Any], random: np.random.Generator) -> dict[str, Any]:
    if random.random() < 0.25:
        size = {key: x for key, x in table.items() if key in ("thickness", "radius")}
        return size | {"material": str(random.choice(_CORES))}
    optional = ("compressive_strength", "tensile_strength")
    kept = {key: x for key, x in table.items() if key not in optional or random.random() < 0.7}
    return kept | ({"cell_size": 4.8} if table["kind"] == "honeycomb" else {})


def _load(takes_side_loads: bool, random: np.random.Generator) -> dict[str, float]:
    chances = {"axial": 0.7} | dict.fromkeys(_SIDE_LOADS, 0.5 * takes_side_loads)
    acting = [name for name in _SIZES if random.random() < chances.get(name, 0.15)] or ["axial"]
    return {
        x: float(_SIZES[x][0] * random.choice([-1, 1]) * 10 ** random.uniform(-1, 0.3))
        for x in acting
    }


def draw(seed: int) -> tuple[tf.Case, str]:
    """A case, and the model to solve it by."""
    random, tables = np.random.default_rng([seed, 3]), margin_panels.draw(seed).given()
    for name in tables.keys() & {"top_face", "bottom_face", "top_doubler", "bottom_doubler"}:
        tables[name] = _sheet(tables[name], np.random.default_rng([seed, 4, *name.encode()]))
    for name in (x for x in ("core", "core_patch") if x in tables):
        tables[name] = _core(tables[name], random)
    # A laminate has a thickness of its own, and what is measured from the surface must follow.
    before = margin_panels.draw(seed).top_face.thickness
    rise = tf.Face(**tables["top_face"]).thickness - before
    for name, key in (("insert", "length"), ("potting", "depth")):
        if key in tables.get(name, {}):
            tables[name][key] += rise
    tables["load"] = _load(tables["insert"].get("joint") != "uniform-shear", random)
    tables["design"] = {"safety_factor": float(random.choice([1, 1.5]))}
    settings = tables.setdefault("model", {})
    if random.random() < 0.5:
        settings["theory"] = "extended"
    if random.random() < 0.15:
        settings["averaging_length"] = tables["core"]["thickness"] * random.uniform(0.02, 0.15)
    case = tf.Case(**tables)
    if seed % 10 == 8 and case.potting and case.insert.kind == "potted":  # a foot near the core
        thin = {"potting.width": random.uniform(0.05, 1)}
        case = case.with_values(thin | {"model.averaging_length": case.core.thickness / 100})
    return with_hardware(case, seed) if seed % 2 else case, "2d" if random.random() < 0.1 else "1d"


def _gap(margin: float, known: float) -> float:
    return 0.0 if margin == known else abs((1 + margin) / (1 + known) - 1)


def kernel_only() -> contextlib.AbstractContextManager[Any]:
    return mock.patch.object(Evaluator, "_by_loop", side_effect=AssertionError("not the kernel"))


def _as_a_row(case: tf.Case, folder: Path) -> float:
    """With its side loads turned about the axis, which must not matter."""
    turned = {f"load.{x}": np.array([getattr(case.load, x) * np.exp(1j)]) for x in _SIDE_LOADS[:2]}
    turned = {key: x for key, x in turned.items() if x.any()}
    evaluator = Evaluator(case, dict.fromkeys(turned, 1.0), like_check=True)
    if (found := evaluator(turned, 1)).reason[0] < 0:
        return float(found.outputs["margin"][0])
    # The kernel declines it, and a table of many panels must then solve it another way.
    print("A row is declined by the kernel")
    cores = (f"{case.core.thickness * (1 + i / 1000)!r},{case.load.axial!r}" for i in range(12))
    (folder / "panels.csv").write_text("\n".join(["core.thickness [mm],Fz [N]", *cores]))
    table = tf.check_loads(case, folder / "panels.csv")
    assert isinstance(table, TableCheck)
    return float(table.margin[0])


def gaps(seed: int, folder: Path) -> dict[str, float]:
    """By how much the others' load factors differ from that of `check`."""
    case, model = draw(seed)
    alone, acting = tf.check(case, model), case.load.growing
    rows = [[_SIZES[name][1] for name in acting]]
    rows += [[f"{share * x:.12e}" for x in acting.values()] for share in (-0.5, 1)]
    (folder / "loads.csv").write_text("\n".join(map(",".join, rows)))
    table = tf.check_loads(case, folder / "loads.csv", model)
    assert isinstance(table, TableCheck)
    with contextlib.nullcontext() if model == "2d" else kernel_only():
        batch = tf.evaluate(case, {"core.thickness": [case.core.thickness]}, model)
    assert table.not_checked == alone.not_checked, seed
    assert batch.not_checked.items() >= alone.not_checked.items(), seed
    pairs, deflection = [(alone, table)], alone.result.deflection
    if alone.cross_check and table.cross_check:
        assert isinstance(table.cross_check, TableCheck)
        pairs.append((alone.cross_check, table.cross_check))
    return {
        "table": max(_gap(b.margin[1], a.margin) for a, b in pairs),
        "rows": _gap(_as_a_row(case, folder), alone.margin) if model == "1d" else 0.0,
        "evaluate": _gap(batch["margin"][0], alone.margin),
        "deflection": abs(batch["deflection"][0] / deflection - 1) if deflection else 0.0,
    }


def _measured(seed: int) -> dict[str, float]:
    start = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        found = gaps(seed, Path(folder))
    peak = 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return found | {"seconds": time.perf_counter() - start, "bytes": peak}


def main(count: int) -> int:
    # A process serves 50 cases: the limit is for one, and each keeps the forms that it loaded.
    with multiprocessing.get_context("spawn").Pool(2, maxtasksperchild=1) as pool:
        found = pool.map(_measured, range(count), chunksize=50)
    for name, limit in LIMITS.items():
        column = np.array([row[name] for row in found])
        print(f"{name}: worst {column.max():.1e} (seed {column.argmax()}), limit {limit:g}")
    seconds, peak = [row["seconds"] for row in found], max(row["bytes"] for row in found)
    print(f"{sum(draw(x)[1] == '1d' for x in range(count))} cases went through the kernel")
    print(f"All three: median {np.median(seconds):.2f} s, most {max(seconds):.1f} s")
    print(f"Peak memory over all {count} cases: {peak / 1e6:.0f} MB")
    agree = all(row[name] <= limit for row in found for name, limit in LIMITS.items())
    return int(not agree or peak > MOST_BYTES)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if len(sys.argv) > 1 else 1150))
