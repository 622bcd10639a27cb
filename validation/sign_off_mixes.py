"""Seeded mixes of named factors, tested values, parts and bolts with every other feature.

Run `python -m validation.sign_off_mixes [ROUND_CASES [PANELS]]`. Each case is asked one question in
two ways, and the answers must agree. It prints each that does not, and then exits 1.
"""

from __future__ import annotations

import contextlib
import csv
import itertools
import json
import math
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator

import thomsen_fenicsx as tf
from thomsen_fenicsx.case import keys
from thomsen_fenicsx.case.bolt_clamp import Clamp
from thomsen_fenicsx.case.loads import LOADS
from thomsen_fenicsx.jobs.check.views import PanelCheck
from validation import mixes, statics_by_hand

Tables = dict[str, Any]  # a case or one of its tables, as a file holds it
type Faults = Iterator[str]

# Shares of a load factor. A table's rows may go through a kernel, and `evaluate` has its own mesh.
_EXACT, _BY_HAND, _AS_ROW, _AS_SAMPLE = 1e-9, 1e-3, 0.01, 0.02
_ANY_DIRECTION = 0.01  # by which a row with no direction may lie below its exact load factor
_THREADS = ("M2", "M3", "#6-32", "M4", "#10-32 UNF", "M5", "M6x0.75")
_DIAMETERS = (2, 3, 3.6, 4, 4.9, 5, 6)  # of those threads in mm, rounded up
_TESTED = {"pull": 1500, "push": 2000, "shear": 3000, "moment": 2e4, "torque": 2e4}  # N and N mm
_ON_THE_INSERT = ("shear", "axial", "moment", "torque")
_LBF, _INCH = 4.4482216152605, 25.4  # in N and in mm
_COARSE = {"refinement": 0.4, "degree": 4}


def _draw_bolt(widest: float, is_through: bool, random: Generator) -> Tables:
    """Draw the keys of a bolt's own margins, for a thread that is thinner than `widest` mm."""
    fitting = [name for name, size in zip(_THREADS, _DIAMETERS, strict=True) if size < widest]
    optional = {
        "preload_scatter": 0.2,
        "stiffness_ratio": random.uniform(0.1, 0.9),
        "friction": random.uniform(0.1, 0.4),
        "footprint_diameter": f"{random.uniform(0.3, 0.8):.3f} in",
        "fitting_side": str(random.choice(["top", "bottom"])) if is_through else "top",
    }
    return {key: value for key, value in optional.items() if random.random() < 0.6} | {
        "size": str(random.choice(fitting[-3:])),
        "property_class": str(random.choice(["8.8", "12.9", "A2-70", "A286"])),
        "fitting_thickness": random.uniform(1, 6),
        "fitting_expansion": float(random.choice([8e-6, 23e-6])),
    }


def _draw_tested(random: Generator) -> Tables:
    """Draw a tested pull, and most of the other tested values."""
    drawn = [key for key in _TESTED if key == "pull" or random.random() < 0.7]
    return {key: _TESTED[key] * random.uniform(0.2, 1.5) for key in drawn}


def draw(seed: int) -> tf.Case:
    """Add factors, tested values and a bolt to one of `validation.mixes`. Half are heated."""
    random = np.random.default_rng([seed, 24])
    plain, _ = mixes.draw(seed)
    tables: Tables = plain.given()
    load = tables["load"]
    load.setdefault("axial", 300.0)
    tables["model"]["directions"] = "averaged"
    tables["design"]["factors"] = {"fitting": 1.15, "model 2.1": random.uniform(1, 1.4)}
    tables["insert"]["allowable"] = _draw_tested(random)
    insert = plain.insert
    widest = 2 * (plain.joint.inner_radius if insert.is_bolted else insert.stem_radius)
    bolt = _draw_bolt(max(widest, 2.1), insert.kind == "through", random)
    tables["bolt"] = tables.get("bolt", {}) | bolt
    if not insert.is_bolted and random.random() < 0.8:
        load["preload"] = random.uniform(200, 2500)
    if "preload" in load and random.random() < 0.4:
        tables["bolt"]["tightening_torque"] = f"{load.pop('preload') * 0.007:.3f} lbf*in"
    if "temperature_change" not in load and random.random() < 0.4:
        load["temperature_change"] = random.uniform(-15, 15)
        for name in plain.joint.given_parts:
            tables[name]["expansion"] = 20e-6
        tables["model"]["theory"] = "extended"
    return tf.Case.read(tables)


def _differs(what: str, found: float, expected: float, limit: float) -> Faults:
    """Yield a fault unless two load factors agree within a share `limit`. Huge ones all agree."""
    if not (
        math.isclose(found, expected, rel_tol=limit, abs_tol=1e-6) or min(found, expected) > 1e6
    ):
        yield f"{what} is {found:.6g}, and not {expected:.6g}"


def _write_table(file: Path, rows: Sequence[Mapping[str, object]]) -> Path:
    """Write rows of cells by their header to a CSV file."""
    with file.open("w", newline="") as stream:
        writer = csv.DictWriter(stream, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    return file


def _load_factors(case: tf.Case) -> dict[str, float]:
    """Check a round case by its own theory, and give each mode's load factor."""
    check = tf.check(case, cross_check=False)
    return {name: mode.load_factor for name, mode in check.modes.items()}


def _without_new_keys(case: tf.Case) -> tf.Case:
    """Drop a case's factors, tested values and screw. A through bolt keeps its greatest preload."""
    tables: Tables = case.given()
    del tables["design"], tables["insert"]["allowable"]
    bolt = tables.pop("bolt")
    tables["load"].pop("preload", None)
    if case.insert.is_bolted:
        tables["bolt"] = {key: bolt[key] for key in bolt if "washer" in key}
        gain = Clamp(case.joint).gain_by_heat(case.load.temperature_change)
        scatter = bolt.get("preload_scatter", 0.35)
        tables["load"]["preload"] = float((1 + scatter) * case.joint.preload + gain)
    return tf.Case.read(tables)


def statics_and_factors(case: tf.Case, folder: Path, random: Generator) -> Faults:
    """Require the modes from statics to be as by hand, and the others as without the new keys."""
    check = tf.check(case, cross_check=False)
    load = case.load
    growing = np.array([load.shear, 0, load.axial, 0, load.moment, load.torque])
    expected = statics_by_hand.load_factors(
        case.joint, growing, np.zeros(6), case.joint.preload, load.temperature_change
    )
    total = case.design.safety_factor * math.prod(case.design.factors.values())
    for name, load_factor in (_load_factors(_without_new_keys(case)) | expected).items():
        found = (1 + check.modes[name].margin) * total
        yield from _differs(f"{name}, with no factors", found, load_factor, _BY_HAND)


def _draw_row(case: tf.Case, overrides: list[str], random: Generator) -> tuple[Tables, Tables]:
    """Draw a table's row in pounds and inches, and the changes that make the case equal to it."""
    turn = np.exp(1j * random.uniform(0, 2 * np.pi))  # which averaged directions do not feel
    loads = {key: getattr(case.load, key) * random.uniform(-1, 1) for key in _ON_THE_INSERT}
    changes: Tables = {f"load.{key}": value for key, value in loads.items()}
    shear, moment = turn * loads["shear"] / _LBF, turn * loads["moment"] / _LBF / _INCH
    row: Tables = {
        "Fx [lbf]": shear.real,
        "Fy [lbf]": shear.imag,
        "Fz [lbf]": loads["axial"] / _LBF,
    }
    row |= {"Mx [lbf*in]": -moment.imag, "My [lbf*in]": moment.real, "Mz [N*mm]": loads["torque"]}
    row["Fitting Factor"] = changes["design.factors.fitting"] = random.uniform(1, 2)
    row["KLD"] = changes["design.factors.KLD"] = random.uniform(1, 2)
    row["preload [N]"] = changes["load.preload"] = random.choice([0, 1, 1]) * random.uniform(
        50, 900
    )
    if case.load.temperature_change:
        row["temperature change [K]"] = changes["load.temperature_change"] = random.uniform(-20, 20)
    choices = {
        "insert.allowable.pull": f"{random.uniform(0.1, 1):.3f} kN",
        "bolt.size": "M2" if random.random() < 0.5 else keys.value_of(case, "bolt.size"),
        "bolt.property_class": str(random.choice(["10.9", "A4-80"])),
        "bolt.friction": random.uniform(0.1, 0.5),
        "bolt.tensile_strength": f"{random.uniform(1150, 1500):.0f} MPa",
    }
    own = {key: choices[key] for key in overrides}
    return row | own, changes | own


def rows_as_cases(case: tf.Case, folder: Path, random: Generator) -> Faults:
    """Require each row of a table to have the margin of the same case, checked alone."""
    columns = ["insert.allowable.pull", "bolt.size", "bolt.property_class"]
    columns += ["bolt.friction", "bolt.tensile_strength"]
    overrides = [key for key in columns if random.random() < 0.3]
    count = random.choice([3, 14])  # many rows go through a kernel, if they differ only in numbers
    rows, changes = zip(*(_draw_row(case, overrides, random) for _ in range(count)), strict=True)
    table = tf.check_loads(case, _write_table(folder / "loads.csv", rows), cross_check=False)
    margins = table.margin_table.least_by_load_case()
    for index in range(3):
        alone = tf.check(case.with_values(changes[index]), cross_check=False)
        yield from _differs(f"row {index}", 1 + margins[index], 1 + alone.margin, _AS_ROW)
        if table.passes and not alone.passes:
            yield f"the table passes, but row {index} alone is {alone.status}"


def samples_as_cases(case: tf.Case, folder: Path, random: Generator) -> Faults:
    """Require a study's samples to have the margin of the same case, checked alone."""
    names = ["design.factors.fitting", "insert.allowable.pull", "load.axial"]
    names += ["load.temperature_change", "load.preload", "core.thickness"]
    names += [f"bolt.{key}" for key in ("tightening_torque", "friction", "preload_scatter", "E")]
    names += [f"bolt.{key}" for key in ("tensile_strength", "footprint_radius", "stiffness_ratio")]
    if case.bolt and case.bolt.tightening_torque:
        names.remove("load.preload")
    samples = {
        name: keys.value_of(case, name) * random.uniform(1, 1.1, 2)
        for name in names
        if keys.value_of(case, name) and random.random() < 0.7
    }
    margins = tf.evaluate(case, samples)["margin"]
    sample = case.with_values({name: values[1] for name, values in samples.items()})
    alone = tf.check(sample, cross_check=False)
    yield from _differs(
        f"a sample ({alone.governing})", 1 + margins[1], 1 + alone.margin, _AS_SAMPLE
    )


def _write_library(file: Path, parts: Mapping[str, Tables]) -> None:
    """Write parts as a TOML library, each from its values by dotted key."""
    lines = ['units = "mm-N-MPa"']
    for number, values in parts.items():
        lines += [f'["{number}"]', 'use = "insert"']
        lines += [f"{key} = {json.dumps(value)}" for key, value in values.items()]
    file.write_text("\n".join(lines))


def _as_part(case: tf.Case) -> Tables:
    """Give the keys of a case's insert, its tested values and its potting, as those of a part."""
    tables: Tables = case.given()
    inner = {"allowable": tables["insert"].pop("allowable"), "potting": tables.get("potting", {})}
    dotted = {f"{name}.{key}": inner[name][key] for name in inner for key in inner[name]}
    return tables["insert"] | dotted


def part_as_keys(case: tf.Case, folder: Path, random: Generator) -> Faults:
    """Require a part to equal its keys written out, and a recommended part to pass."""
    own = _as_part(case) | {"mass": 0.002}
    stronger = {f"allowable.{key}": 5 * value for key, value in _TESTED.items()}
    library = folder / f"parts-{random.integers(1 << 40)}.toml"
    _write_library(library, {"007": own, "7": own | stronger | {"mass": 0.5}})
    tables: Tables = case.given() | {"library": str(library), "insert": {"part": "7"}}
    tables.pop("potting", None)
    by_number = tf.Case.read(tables).with_values({"insert.part": "007"})
    found = _load_factors(by_number)
    for name, load_factor in _load_factors(case).items():
        yield from _differs(f"{name} of the part", found[name], load_factor, _EXACT)
    yield from _recommended_passes(by_number, "insert.part")


def _recommended_passes(case: tf.Case, key: str) -> Faults:
    """Size one key, under loads that nearly break the case, and check what is recommended."""
    least = min(_load_factors(case).values())
    if not 0 < least < math.inf:
        return
    case = case.with_values({"design.safety_factor": np.clip(0.7 * least, 0.002, 900)})
    sizing = tf.size(case, key, cross_check=False)
    if sizing.recommended is not None:
        check = tf.check(case.with_values({key: sizing.recommended}), cross_check=False)
        if check.margin < 0 or (sizing.status == "passes" and not check.passes):
            yield f"{key} = {sizing.recommended} is recommended, but: {check.verdict}"


def bolt_sized(case: tf.Case, folder: Path, random: Generator) -> Faults:
    """Require a recommended thread to pass."""
    yield from _recommended_passes(case, "bolt.size")


def rows_with_no_direction(case: tf.Case, folder: Path, random: Generator) -> Faults:
    """Require a row with no direction to be no stronger than the case, with true directions."""
    if not case.joint.has_directions or random.random() < 0.6:
        return
    case = case.with_values({"model.directions": "true", "model.theory": "extended"})
    units = {"shear": "N", "axial": "N", "moment": "N*mm", "torque": "N*mm"}
    row = {f"{key} [{unit}]": getattr(case.load, key) for key, unit in units.items()}
    table = tf.check_loads(case, _write_table(folder / "loads.csv", [row]))
    found = table.margin_table.worst()
    alone = _load_factors(case)
    if found.load_factor > min(alone.values()) * (1 + _AS_ROW):
        yield f"a row with no direction has {found.load_factor:.6g}, above the case's own"
    if found.mode.startswith(("bolt_", "insert_allowable")):
        yield from _differs(found.mode, found.load_factor, alone[found.mode], _ANY_DIRECTION)
    samples = {"design.factors.fitting": [2.3], "load.preload": [case.joint.preload]}
    sample = tf.evaluate(case, samples)["margin"]
    expected = min(alone.values()) / case.design.total_factor
    yield from _differs("a sample in true directions", 2 * (1 + sample[0]), expected, _AS_SAMPLE)


def draw_panel(seed: int, folder: Path) -> tf.Case:
    """Draw a small whole panel with a bracket on a screw and a bolt, and a third, held insert."""
    random = np.random.default_rng([seed, 25])
    metal = {"material": "Aluminium 7075-T6", "expansion": 23e-6}
    shapes = {
        "potted": {"kind": "potted", "radius": 5, "length": 7},
        "sleeve": {"kind": "through", "joint": "bolted", "radius": 6, "bore_radius": 2.6},
        "rigid": {"kind": "through", "radius": 5},
    }
    parts = {
        number: shape | metal | {f"allowable.{k}": v for k, v in _draw_tested(random).items()}
        for number, shape in shapes.items()
    }
    library = folder / f"panel-{seed}.toml"
    _write_library(library, parts)
    inserts: list[Tables] = [
        {"name": name, "x": x, "y": y, "insert": {"part": str(number)}}
        for name, x, y, number in zip(
            "ABC", (20, 50, 85), (18, 30, 22), random.permutation(list(parts)), strict=True
        )
    ]
    inserts[0]["bolt"] = {"size": "M3"}
    inserts[1]["preload"] = 1200.0
    inserts[2]["held"] = ["ux", "uy", "uz", "rx"]
    bolt = _draw_bolt(5.1, False, random)
    bracket = {"name": "box", "inserts": ["A", "B"], "x": 35, "y": 25, "height": 15}
    tables: Tables = {
        "library": str(library),
        "panel": {"length": 105, "width": 48, "edge": "clamped"},
        "model": _COARSE,
        "top_face": metal | {"thickness": 0.8},
        "core": {"material": "Divinycell H200", "thickness": 10, "expansion": 30e-6},
        "bolt": bolt,
        "load": {"preload": 900.0},
        "design": {"safety_factor": 1.25, "factors": {"fitting": 1.15, "local": 1.2}},
        "inserts": inserts,
        "brackets": [bracket | {"feet": "rigid", "expansion": 23e-6}],
    }
    return tf.Case.read(tables)


def panel_faults(seed: int, folder: Path) -> Faults:
    """Require a panel's statics to be as by hand, and a load case to equal its own check."""
    random = np.random.default_rng([seed, 26])
    case = draw_panel(seed, folder)
    units = ["N"] * 3 + ["N*mm"] * 3
    rows, cases = [], []
    for index, heat in enumerate((0.0, random.uniform(-4, 4))):
        loads = dict(zip(LOADS, random.normal(size=6) * np.repeat([100, 800], 3), strict=True))
        preload, fitting = random.uniform(300, 1500), random.uniform(1, 2)
        row: Tables = {"load case": f"LC{index}", "bracket": "box", "fitting factor": fitting}
        row |= {f"{name} [{unit}]": loads[name] for name, unit in zip(LOADS, units, strict=True)}
        rows.append(row | {"preload [N]": preload, "temperature_change [K]": heat})
        changes = {f"brackets.box.{name}": value for name, value in loads.items()}
        changes |= {"load.preload": preload, "load.temperature_change": heat}
        cases.append(case.with_values(changes | {"design.factors.fitting": fitting}))
    table = tf.check_loads(case, _write_table(folder / "loads.csv", rows))
    alone = cases[1]  # the heated one
    check = tf.check(alone)
    unloaded = tf.check(alone.with_values({f"brackets.box.{name}": 0.0 for name in LOADS}))
    assert isinstance(table, PanelCheck)
    assert isinstance(check, PanelCheck)
    assert isinstance(unloaded, PanelCheck)
    for column, (name, insert) in enumerate(check.inserts.items()):
        found = 1 + table.margins[1, column]
        yield from _differs(f"the table at {name}", found, 1 + insert.margin, _AS_ROW)
        fixed = np.array(unloaded.inserts[name].load)
        heat = alone.load.temperature_change
        expected = statics_by_hand.load_factors(
            alone.joints[name], np.array(insert.load) - fixed, fixed, alone.preloads[name], heat
        )
        for mode, load_factor in expected.items():
            found = (1 + insert.modes[mode].margin) * alone.design.total_factor
            yield from _differs(f"{mode} at {name}", found, load_factor, _AS_ROW)


RELATIONS: tuple[Callable[[tf.Case, Path, Generator], Faults], ...] = (
    statics_and_factors,
    rows_as_cases,
    samples_as_cases,
    part_as_keys,
    bolt_sized,
    rows_with_no_direction,
)


def round_cases() -> Iterator[tuple[int, tf.Case]]:
    """Yield mixes with their seeds: each through bolt, since those are rare, and some screws.

    A hole may be too small for any bolt, and its seed is passed over.
    """
    for seed in itertools.count():
        with contextlib.suppress(tf.InputError):
            case = draw(seed)
            if case.insert.is_bolted or seed % 22 == 0:
                yield seed, case


def round_faults(seed: int, case: tf.Case, folder: Path) -> Faults:
    """Yield what is wrong with one round case, by all the `RELATIONS`."""
    for index, relation in enumerate(RELATIONS):
        try:
            for fault in relation(case, folder, np.random.default_rng([seed, index])):
                yield f"{relation.__name__}: {fault}"
        except tf.InputError as error:
            yield f"{relation.__name__} is refused: {error}"


def main(round_count: int = 9, panel_count: int = 1) -> int:
    """Print the faults of some round cases and whole panels, and give the exit status."""
    fault_count = 0
    with tempfile.TemporaryDirectory() as folder_name:
        folder = Path(folder_name)
        trials = {
            f"seed {seed}": round_faults(seed, case, folder)
            for seed, case in itertools.islice(round_cases(), round_count)
        }
        trials |= {f"panel {seed}": panel_faults(seed, folder) for seed in range(panel_count)}
        for name, faults in trials.items():
            for fault in faults:
                print(f"{name}: {fault}", flush=True)
                fault_count += 1
    print(f"{fault_count} faults in {round_count} round cases and {panel_count} whole panels")
    return int(fault_count > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
