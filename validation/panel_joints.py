"""Bolts, preloads and heat in whole panels: against the round model, and in seeded mixes.

Run `python -m validation.panel_joints round` to solve single joints both ways. It exits 1 if, on
the mesh of `check`, a motion differs by more than 2 % or a load factor by more than 5 %. Run
`python -m validation.panel_joints mixes [COUNT [CHECKS]]` for seeded panels that mix bolted, rigid
and potted inserts. Each must be in balance, and the first few small ones must get a verdict.
"""

from __future__ import annotations

import sys
from pathlib import Path

import numpy as np

import thomsen_fenicsx as tf
from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.feet import rigid_link
from thomsen_fenicsx.jobs.check.load_cases import LoadCases
from thomsen_fenicsx.jobs.check.outcome import Check
from thomsen_fenicsx.jobs.check.panel import check_panel
from thomsen_fenicsx.models.solving import solve_panel
from thomsen_fenicsx.results.panel import PanelResult
from validation import panel_mixes
from validation.panel_mixes import Tables

_DATA = Path(__file__).parents[1] / "tests/data"
_COMPONENTS = {"axial": "Fz", "shear": "Fx", "moment": "My", "torque": "Mz"}
_SIDE_LOADS = {"load.shear": 400.0, "load.moment": 3000.0, "load.torque": 1500.0}
_JOINTS: list[tuple[str, dict[str, object]]] = [
    ("joints/bare-bolt", {}),
    ("joints/bare-bolt", {"load.axial": 300.0, **_SIDE_LOADS}),
    ("joints/backing-plate", {}),
    ("joints/backing-plate", {"bottom_doubler.bonded": False, **_SIDE_LOADS}),
    ("joints/preloaded-spool", {}),
    ("joints/cold-insert", {}),
    ("laminates/cold-laminate", {"core.expansion": 23e-6, "top_face.expansion": 2e-6}),
]
_COARSE = {"refinement": 0.3, "degree": 3}  # the mixes test that nothing breaks, and not accuracy
_NEGLIGIBLE_MOTION = 1e-3  # of the largest, with rotations taken at the insert's rim
_RELEVANT = 4.0  # a mode counts if its load factor is within this many times the least


def as_whole_panel(case: tf.Case) -> tf.Case:
    """Write a round case as a whole panel, with one insert at the centre of the same outline."""
    tables = case.given()
    load = tables.get("load", {})
    on_insert = {component: load.pop(key, 0.0) for key, component in _COMPONENTS.items()}
    return tf.Case.read(tables | {"inserts": [{"x": 0, "y": 0, **on_insert}]})


def check_without_knock_down(case: tf.Case) -> Check:
    """Check a whole panel under its own loads, but do not solve its inserts alone."""
    return check_panel(case, LoadCases.own(case), against_lone=False)


def load_factors(check: Check) -> dict[str, float]:
    """Give the load factor of each mode in the check of a single insert."""
    return {entry.mode: entry.load_factor for entry in check.margin_table.by_insert().entries()}


def _motion_as_in_round_model(result: PanelResult) -> FloatArray:
    """Give the only insert's ux to rz, with a potted insert's uz read as a round case reads it.

    That is on the axis, level with the middle of the top face, and not as the mean over its top.
    """
    case = result.case
    motion = np.array(result.inserts["1"].motion)
    if case.insert.kind == "potted":
        _, _, motion[2] = result.displacement(
            0, 0, (case.core.thickness + case.top_face.thickness) / 2
        )
    return motion


def compare_with_round_model() -> bool:
    """Print the whole panel's differences from the round model, and say whether all are small."""
    agrees = True
    for name, changes in _JOINTS:
        case = tf.load_case(_DATA / f"{name}.toml").with_values(changes)
        whole_panel = as_whole_panel(case)
        round_check = tf.check(case)
        expected_motion = round_check.result.motion
        check = check_without_knock_down(whole_panel)
        assert isinstance(check.result, PanelResult)
        at_rim = abs(expected_motion) * np.repeat([1, case.insert.radius], 3)
        moves = at_rim > _NEGLIGIBLE_MOTION * at_rim.max()
        motion_error, error_of_solve = (
            abs(_motion_as_in_round_model(result)[moves] / expected_motion[moves] - 1).max()
            for result in (check.result, solve_panel(whole_panel))
        )
        expected = load_factors(round_check)
        factors = load_factors(check)
        errors = {
            mode: factors[mode] / factor - 1
            for mode, factor in expected.items()
            if 0 < factor <= _RELEVANT * min(expected.values()) or mode.endswith("_face")
        }
        listed = ", ".join(f"{mode} {error:+.1%}" for mode, error in errors.items())
        motions = f"motion {motion_error:.1%}, or {error_of_solve:.1%} in solve"
        print(f"{name} {list(changes)}: {motions}; {listed}", flush=True)
        agrees &= bool(motion_error < 0.02) and max(map(abs, errors.values()), default=0.0) < 0.05
    return agrees


def _bolt_some_inserts(random: np.random.Generator, tables: Tables) -> None:
    """Turn most through inserts into bolts, in a bare hole or in a sleeve, and add a preload."""
    for insert in tables["inserts"]:
        own_keys = insert.setdefault("insert", {})
        if own_keys.get("kind") == "potted" or random.random() < 0.25:
            continue
        own_keys["joint"] = "bolted"
        if "waist_radius" in own_keys or random.random() < 0.5:
            own_keys["bore_radius"] = 2
        top, bottom = random.integers(4, 12, 2).tolist()
        insert["bolt"] = {"top_washer_radius": top, "bottom_washer_radius": bottom}
        if random.random() < 0.3:
            insert["preload"] = float(random.integers(0, 800))
    if random.random() < 0.5:
        tables.setdefault("load", {})["preload"] = 300.0
    if random.random() < 0.3:
        side = random.choice(["top", "bottom"])
        plate = {"material": "Aluminium 2024-T3", "thickness": 2, "radius": 13}
        tables[f"{side}_doubler"] = plate | {"bonded": bool(random.random() < 0.3)}


def _heat(random: np.random.Generator, tables: Tables) -> None:
    """Change the temperature, and give every part and every bracket an expansion."""
    tables.setdefault("load", {})["temperature_change"] = float(random.integers(-60, 60))
    for name, table in tables.items():
        if name not in ("panel", "inserts", "brackets", "load"):
            tables[name] = table | {"expansion": random.uniform(2e-6, 4e-5)}
    for bracket in tables.get("brackets", ()):
        bracket["expansion"] = 23e-6


def draw(seed: int) -> tf.Case:
    """Draw panels from a seed, until one is a valid case with a bolt."""
    random = np.random.default_rng([seed, 22])
    while True:
        tables = panel_mixes.draw(int(random.integers(10**6))).given()
        _bolt_some_inserts(random, tables)
        if random.random() < 0.5:
            _heat(random, tables)
        try:
            case = tf.Case.read(tables | {"model": _COARSE})
        except tf.InputError:
            continue
        if any(joint.insert.is_bolted for joint in case.distinct_joints):
            return case


def bracket_imbalance(result: PanelResult) -> float:
    """Give the largest share by which the loads that a bracket's feet gain miss its own load."""
    case = result.case
    levers = np.repeat([1.0, case.layout.outline.size], 3)
    imbalance = 0.0
    for bracket in case.brackets:
        terms = [-np.array(bracket.load)]
        for index in case.layout.feet_of(bracket):
            foot = case.inserts[index]
            link = rigid_link([foot.x - bracket.x, foot.y - bracket.y, -bracket.height])
            terms.append(link.T @ (result.inserts[foot.name].load - foot.load))
        forces = np.array(terms) / levers
        imbalance = max(imbalance, abs(forces.sum(axis=0)).max() / max(abs(forces).max(), 1.0))
    return imbalance


def count_faulty_mixes(count: int = 40, check_count: int = 6) -> int:
    """Solve seeded panels, check the first small ones, and count those that have a fault."""
    faulty_count = 0
    for seed in range(count):
        case = draw(seed)
        try:
            result = solve_panel(case)
            imbalance = max(result.force_balance, bracket_imbalance(result))
            outcome = f"{result.solution.size:,} unknowns, imbalance {imbalance:.0e}"
            if check_count and result.solution.size < 20_000:
                outcome += f", {tf.check(case).status}"
                check_count -= 1
            faulty_count += not imbalance < 1e-6
        except tf.ThomsenError as error:
            outcome = str(error)
            faulty_count += 1
        print(f"{seed}: {outcome}", flush=True)
    print(f"{faulty_count} of {count} panels have a fault")
    return faulty_count


if __name__ == "__main__":
    if sys.argv[1:2] == ["mixes"]:
        sys.exit(1 if count_faulty_mixes(*map(int, sys.argv[2:])) else 0)
    sys.exit(0 if compare_with_round_model() else 1)
