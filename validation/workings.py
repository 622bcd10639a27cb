"""Redo every margin of seeded checks from the printed lines of its working alone.

The lines are parsed as a reviewer reads them, and worked out by Python's own arithmetic, so nothing
is shared with the criteria. Run `python -m validation.workings [round cases] [whole panels]`.
"""

from __future__ import annotations

import collections
import contextlib
import math
import re
import sys
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from scipy.optimize import brentq

import thomsen_fenicsx as tf
from thomsen_fenicsx.jobs.check.outcome import Check
from thomsen_fenicsx.jobs.check.workings import Working, workings
from thomsen_fenicsx.report.presenters.workings import hand_calculation
from validation import mixes, panel_mixes, shaped_mixes

LIMIT = 1e-3  # of a load factor
_CALCULATOR = {"sqrt": lambda value: math.sqrt(max(value, 0)), "pi": math.pi}
_DEFINITION = re.compile(r"(\w+) = (.*?)(?: = |   \(|, which|$)")
_UNIT = re.compile(r"(?<=\d) (1/MPa(\^2)?|1/K|[A-Za-z°][\w^ /]*)$")
_FURTHER_STRENGTHS = {
    "top_face.bearing_strength": 400.0,
    "top_face.punch_strength": 150.0,
    "bottom_face.bearing_strength": 450.0,
    "bottom_face.punch_strength": 170.0,
    "top_doubler.punch_strength": 120.0,
    "top_face.biaxial_strength": 420.0,
    "potting.shear_strength": 15.0,
    "potting.compressive_strength": 50.0,
    "insert.strength": 300.0,
    "design.factors.fitting": 1.15,
}
_COARSE = {"model.refinement": 0.4, "model.degree": 4}


def redone_load_factor(lines: Sequence[str]) -> float:
    """Find the k at which "acting" reaches "allowable", from the lines of a hand calculation.

    Each line is taken by its first expression, so a derived value's own figure is not trusted.
    """
    definitions = []
    for line in lines:
        found = _DEFINITION.match(line)
        if found and found[1] not in ("k", "margin"):
            definitions.append((found[1], _UNIT.sub("", found[2]).replace("^", "**")))
    has_fixed_loads = any(line.startswith("At k = ") for line in lines)

    def ratio(k: float) -> float:
        """Give the acting value over the allowable, at this multiple of the growing loads."""
        values: dict[str, object] = {**_CALCULATOR, "k": k}
        for symbol, expression in definitions:
            values[symbol] = eval(expression, values)
        return float(eval("acting / allowable", values))

    if not has_fixed_loads:
        return 1 / ratio(1.0)
    if ratio(0.0) >= 1:
        return 0.0
    return float(brentq(lambda k: ratio(k) - 1, 0.0, 1e9, rtol=1e-9, maxiter=500))


def _value_in_case(case: tf.Case, key: str) -> object:
    """Look up a dotted key among a case's tables, in which a list has its parts by name."""
    table: object = case
    for name in key.split("."):
        if isinstance(table, tuple):
            table = next(part for part in table if part.name == name)
        else:
            table = table[name] if isinstance(table, dict) else getattr(table, name)
    return table


def error_of(working: Working) -> float:
    """Give the share by which the load factor that is redone by hand misses the entry's."""
    load_factor = working.entry.load_factor
    if not working.terms:
        return 0.0 if math.isinf(load_factor) else math.inf
    redone = redone_load_factor(hand_calculation(working))
    return abs(redone / load_factor - 1) if load_factor else redone


def faults(check: Check, found: Sequence[Working] | None = None) -> Iterator[str]:
    """Say what is wrong with a check's workings: any that is missing, or that cannot be redone."""
    found = workings(check) if found is None else found
    by_key = {(working.entry.place, working.entry.mode): working for working in found}
    for each in filter(None, (check, check.cross_check, check.pinned)):
        for entry in each.margin_table.entries():
            if not entry.mode or entry.margin > 1e5:
                continue
            working = by_key.get((entry.place, entry.mode))
            if working is None or 1 + working.entry.margin > (1 + entry.margin) * (1 + LIMIT):
                yield f"{entry.mode} at {entry.place!r} has no working as low as {entry.margin:.4f}"
    least = min(each.least.margin for each in (check, check.cross_check, check.pinned) if each)
    if not math.isclose(1 + found[0].entry.margin, 1 + least, rel_tol=LIMIT):
        yield f"the first margin is {found[0].entry.margin}, and not {least}"

    for working in found:
        name = f"{working.entry.mode} at {working.entry.place!r}"
        if (error := error_of(working)) > LIMIT:
            yield f"{name} is redone {error:.2%} off"
        if math.isnan(working.acting) or not working.allowable >= 0:
            yield f"{name} has an empty acting value or allowable"
        if not math.isclose(math.prod(working.factors.values()), working.entry.factor):
            yield f"{name} has factors that do not multiply to its entry's"
        for strength in working.strengths:
            is_of_insert = strength.key.startswith(("insert", "potting", "bolt"))
            may_vary = check.table or (is_of_insert and not check.case.is_round)
            is_quoted = strength.key and not strength.what and not may_vary
            if is_quoted and _value_in_case(check.case, strength.key) != strength.value:
                yield f"{name} misquotes {strength.key}"


def draw_round(seed: int) -> tuple[tf.Case, str]:
    """Draw a round case and its model, with strengths for as many modes as will take them."""
    case, model = mixes.draw(seed)
    bonds = {
        f"{part}.bond_{kind}_strength": strength
        for part in ("top_face", "bottom_face", "insert")
        for kind, strength in (("shear", 15.0), ("tensile", 10.0))
    }
    settings = _COARSE | ({"model.directions": "averaged"} if seed % 5 else {})  # to be quick
    for key, value in (_FURTHER_STRENGTHS | bonds | settings).items():
        if getattr(case, key.partition(".")[0]) is not None:
            with contextlib.suppress(tf.InputError):
                case = case.with_values({key: value})
    if seed % 3 == 1 and model == "1d":
        with contextlib.suppress(tf.InputError):  # Thomsen's theory cannot state every joint
            case = tf.solve(case.with_values({"model.theory": "thomsen"})).case
    return case, model


def draw_panel(seed: int) -> tf.Case:
    """Draw a whole panel on a coarse mesh. Odd seeds may have hard points and plates."""
    tables = (shaped_mixes if seed % 2 else panel_mixes).draw(seed).given()
    for plate in tables.get("plates", ()):
        plate |= {"bearing_strength": 400.0, "punch_strength": 150.0}
    for part in (*tables.get("plates", ()), *tables.get("hard_points", ())):
        if part.get("bonded", True):
            part |= {"bond_shear_strength": 15.0, "bond_tensile_strength": 10.0}
    return tf.Case.read(tables).with_values(_COARSE)


def _table_for_round(case: tf.Case, seed: int, file: Path) -> Path:
    """Write a table of a few rows, with any of the kinds of load that the case has."""
    random = np.random.default_rng([seed, 24])
    columns = {"Fz [N]": 500.0}
    if case.load.has_side_loads:
        columns |= {"Fx [N]": 500.0, "Fy [N]": 500.0, "Mx [N*mm]": 4e3, "Mz [N*mm]": 4e3}
    rows = random.normal(size=(5, len(columns))) * list(columns.values())
    np.savetxt(file, rows, fmt="%.1f", delimiter=",", header=",".join(columns), comments="")
    return file


def _checks(round_count: int, panel_count: int, folder: Path) -> Iterator[tuple[str, Check]]:
    """Yield seeded checks of every kind, each with its name. A refused case is passed over."""
    for seed in range(round_count):
        case, model = draw_round(seed)
        with contextlib.suppress(tf.InputError):
            if seed % 4 == 3:
                table = _table_for_round(case, seed, folder / "loads.csv")
                angle = "any" if seed % 8 == 3 else 30
                yield f"table {seed}", tf.check_loads(case, table, model, material_angle=angle)
            else:
                yield f"round {seed}", tf.check(case, model)
    for seed in range(panel_count):
        with contextlib.suppress(tf.InputError):
            yield f"panel {seed}", tf.check(draw_panel(seed))


def main(round_count: int = 35, panel_count: int = 6) -> int:
    """Print each fault, and each mode's count and largest error. Give the number of faults."""
    warnings.simplefilter("ignore")
    errors = collections.defaultdict(list)
    fault_count = 0
    with tempfile.TemporaryDirectory() as folder:
        for name, check in _checks(round_count, panel_count, Path(folder)):
            found = workings(check)
            for fault in faults(check, found):
                print(f"{name}: {fault}", flush=True)
                fault_count += 1
            for working in found:
                if working.terms:
                    errors[working.entry.mode.partition("[")[0]].append(error_of(working))
    for mode, of_mode in sorted(errors.items()):
        print(f"{mode:34} {len(of_mode):5} workings, off by up to {max(of_mode):.3%}")
    print(f"{sum(map(len, errors.values()))} workings, {fault_count} faults")
    return fault_count


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])) > 0)
