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
from typing import NamedTuple
from unittest import mock

import numpy as np
from numpy.random import Generator

import thomsen_fenicsx as tf
from thomsen_fenicsx.batch.evaluator import Evaluator
from thomsen_fenicsx.jobs.check.views import TableCheck
from validation import margin_panels
from validation.case_tables import Table, Tables, number
from validation.joint_panels import with_hardware

# `evaluate` has a coarser mesh of its own. "rows" are those of a table that go through the kernel.
LIMITS = {"table": 1e-4, "rows": 0.01, "evaluate": 0.02, "deflection": 5e-3}
MOST_BYTES = 1e9


class _LoadKind(NamedTuple):
    """How one key of a case's load is drawn, and how a load table gives it."""

    size: float  # typical, in N, N mm or MPa
    chance: float  # that it acts
    header: str


_LOADS = {
    "axial": _LoadKind(size=1000, chance=0.7, header="Fz [N]"),
    "shear": _LoadKind(size=1500, chance=0.5, header="Fx [N]"),
    "moment": _LoadKind(size=1e4, chance=0.5, header="My [N*mm]"),
    "torque": _LoadKind(size=1e4, chance=0.5, header="Mz [N*mm]"),
    "pressure_top": _LoadKind(size=0.03, chance=0.15, header="pressure_top [MPa]"),
    "pressure_bottom": _LoadKind(size=0.03, chance=0.15, header="pressure_bottom [MPa]"),
    "traction_top": _LoadKind(size=0.05, chance=0.15, header="traction_top [MPa]"),
    "traction_bottom": _LoadKind(size=0.05, chance=0.15, header="traction_bottom [MPa]"),
}
_SIDE_LOADS = ("shear", "moment", "torque")
_LAYUPS = ("[0/45/-45/90]s", "[0/90]s", "[0/60/-60]")
_CORES = ("HRH-10 1/8-3.0", "Divinycell H100", "Rohacell 71 IG-F")


def _vary_sheet(sheet: Table, random: Generator) -> Table:
    """Make a face or a doubler a laminate, or give it strengths, or leave it with none."""
    variation = random.integers(4)
    if variation == 0:
        extent = {key: value for key, value in sheet.items() if key == "radius"}
        if random.random() < 0.3:
            plies = {"f": {"material": "7781/E-765"}, "u": {"material": "IM7/8552"}}
            return extent | {"layup": "[45f/0u/90u/0f]", "plies": plies}
        return extent | {"layup": str(random.choice(_LAYUPS)), "ply": {"material": "T300/5208"}}
    if variation == 2:
        return sheet | {"tensile_strength": 450.0, "compressive_strength": 300.0}
    if variation == 3:
        return sheet | {"strength": 300.0}
    return sheet


def _vary_core(core: Table, random: Generator) -> Table:
    """Make a core or a patch of a library material, or else drop some of its strengths."""
    if random.random() < 0.25:
        extent = {key: value for key, value in core.items() if key in ("thickness", "radius")}
        return extent | {"material": str(random.choice(_CORES))}
    optional = ("compressive_strength", "tensile_strength")
    varied = {key: core[key] for key in core if key not in optional or random.random() < 0.7}
    if core["kind"] == "honeycomb":
        varied["cell_size"] = 4.8
    return varied


def _vary_materials(case: tf.Case, seed: int, random: Generator) -> Tables:
    """Give a case's tables with other materials for its sheets and its core."""
    tables: Tables = case.given()
    for name in tables.keys() & {"top_face", "bottom_face", "top_doubler", "bottom_doubler"}:
        tables[name] = _vary_sheet(tables[name], np.random.default_rng([seed, 4, *name.encode()]))
    for name in ("core", "core_patch"):
        if name in tables:
            tables[name] = _vary_core(tables[name], random)
    # A laminate has a thickness of its own, and what is measured from the surface must follow.
    rise = tf.Face.read(tables["top_face"]).thickness - case.top_face.thickness
    for name, key in (("insert", "length"), ("potting", "depth")):
        if key in tables.get(name, {}):
            tables[name][key] = number(tables[name], key) + rise
    return tables


def _draw_load(takes_side_loads: bool, random: Generator) -> Table:
    """Draw at least one load, each of either sign and from 0.1 to 2 times its typical size."""
    acting = []
    for name, kind in _LOADS.items():
        is_drawn = random.random() < kind.chance
        if is_drawn and (takes_side_loads or name not in _SIDE_LOADS):
            acting.append(name)
    return {
        name: float(_LOADS[name].size * random.choice([-1, 1]) * 10 ** random.uniform(-1, 0.3))
        for name in acting or ["axial"]
    }


def draw(seed: int) -> tuple[tf.Case, str]:
    """Draw a case, and the model to solve it by: "1d", or for one in ten "2d"."""
    random = np.random.default_rng([seed, 3])
    tables = _vary_materials(margin_panels.draw(seed), seed, random)
    tables["load"] = _draw_load(tables["insert"].get("joint") != "uniform-shear", random)
    tables["design"] = {"safety_factor": float(random.choice([1, 1.5]))}
    settings = tables.setdefault("model", {})
    if random.random() < 0.5:
        settings["theory"] = "extended"
    if random.random() < 0.15:
        core_thickness = number(tables["core"], "thickness")
        settings["averaging_length"] = core_thickness * random.uniform(0.02, 0.15)
    case = tf.Case.read(tables)
    if seed % 10 == 8 and case.potting and case.insert.kind == "potted":  # a foot near the core
        thin = {"potting.width": random.uniform(0.05, 1)}
        case = case.with_values(thin | {"model.averaging_length": case.core.thickness / 100})
    if seed % 2:
        case = with_hardware(case, seed)
    model = "2d" if random.random() < 0.1 else "1d"
    return case, model


def _margin_gap(margin: float, reference: float) -> float:
    """Give the relative difference of the load factors behind two margins, which may be inf."""
    return 0.0 if margin == reference else abs((1 + margin) / (1 + reference) - 1)


def kernel_only() -> contextlib.AbstractContextManager[object]:
    """Give a context in which a batch fails unless the compiled kernel solves it."""
    return mock.patch.object(Evaluator, "_by_loop", side_effect=AssertionError("not the kernel"))


def _check_table(case: tf.Case, file: Path, rows: list[list[str]], model: str | None) -> TableCheck:
    """Write a header and rows of cells to a CSV file, and check the round case under them."""
    file.write_text("\n".join(",".join(row) for row in rows))
    check = tf.check_loads(case, file, model)
    assert isinstance(check, TableCheck)
    return check


def _margin_as_kernel_row(case: tf.Case, folder: Path) -> float:
    """Find the case's margin as the kernel does for a row of a load table.

    Its shear and moment are turned about the axis by one radian, which must not matter.
    """
    turned_loads = {
        f"load.{name}": np.array([getattr(case.load, name) * np.exp(1j)])
        for name in ("shear", "moment")
        if getattr(case.load, name)
    }
    evaluator = Evaluator(case, dict.fromkeys(turned_loads, 1.0), like_check=True)
    block = evaluator(turned_loads, 1)
    is_solved = block.reason[0] < 0
    if is_solved:
        return float(block.outputs["margin"][0])
    # The kernel declines it, and a table of many panels must then solve it another way.
    print("A row is declined by the kernel")
    rows = [["core.thickness [mm]", "Fz [N]"]]
    rows += [[repr(case.core.thickness * (1 + i / 1000)), repr(case.load.axial)] for i in range(12)]
    return float(_check_table(case, folder / "panels.csv", rows, None).margin[0])


def gaps(seed: int, folder: Path) -> dict[str, float]:
    """Measure by what share each other route differs from `check`, under the names of `LIMITS`.

    The load tables are written in `folder`.
    """
    case, model = draw(seed)
    case = case.with_values({"model.directions": "averaged"})  # as the kernels are
    check = tf.check(case, model)

    # The table's second row is the case's own load.
    loads = case.load.growing
    rows = [[_LOADS[name].header for name in loads]]
    rows += [[f"{share * load:.12e}" for load in loads.values()] for share in (-0.5, 1)]
    table = _check_table(case, folder / "loads.csv", rows, model)
    table_gap = _margin_gap(table.margin[1], check.margin)
    if check.cross_check and table.cross_check:
        assert isinstance(table.cross_check, TableCheck)
        cross_check_gap = _margin_gap(table.cross_check.margin[1], check.cross_check.margin)
        table_gap = max(table_gap, cross_check_gap)

    with contextlib.nullcontext() if model == "2d" else kernel_only():
        batch = tf.evaluate(case, {"core.thickness": [case.core.thickness]}, model)
    assert table.not_checked == check.not_checked, seed
    assert batch.not_checked.items() >= check.not_checked.items(), seed
    row_margin = _margin_as_kernel_row(case, folder) if model == "1d" else check.margin
    deflection = check.result.deflection
    return {
        "table": table_gap,
        "rows": _margin_gap(row_margin, check.margin),
        "evaluate": _margin_gap(batch["margin"][0], check.margin),
        "deflection": abs(batch["deflection"][0] / deflection - 1) if deflection else 0.0,
    }


class _Measurement(NamedTuple):
    """One case's gaps, and what finding them cost."""

    gaps: dict[str, float]
    seconds: float
    peak_bytes: int  # of the process so far


def _measure(seed: int) -> _Measurement:
    """Find one case's gaps, with the time that they take and the process's peak memory."""
    start = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        case_gaps = gaps(seed, Path(folder))
    return _Measurement(
        gaps=case_gaps,
        seconds=time.perf_counter() - start,
        peak_bytes=1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss,
    )


def main(count: int) -> int:
    """Print the worst gaps and the cost of `count` cases, and give the exit status."""
    # A process serves 50 cases: the limit is for one, and each keeps the forms that it loaded.
    with multiprocessing.get_context("spawn").Pool(2, maxtasksperchild=1) as pool:
        rows = pool.map(_measure, range(count), chunksize=50)
    for name, limit in LIMITS.items():
        column = np.array([row.gaps[name] for row in rows])
        print(f"{name}: worst {column.max():.1e} (seed {column.argmax()}), limit {limit:g}")
    models = [model for _, model in map(draw, range(count))]
    seconds = [row.seconds for row in rows]
    peak_bytes = max(row.peak_bytes for row in rows)
    print(f"{models.count('1d')} cases went through the kernel")
    print(f"All three: median {np.median(seconds):.2f} s, most {max(seconds):.1f} s")
    print(f"Peak memory over all {count} cases: {peak_bytes / 1e6:.0f} MB")
    all_agree = all(row.gaps[name] <= limit for row in rows for name, limit in LIMITS.items())
    return int(not all_agree or peak_bytes > MOST_BYTES)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if len(sys.argv) > 1 else 1150))
