"""One working of a margin, as a few lines of hand calculation, and as JSON."""

from __future__ import annotations

import math
from collections.abc import Iterator

from thomsen_fenicsx.jobs.check.working import Strength, Term, Working
from thomsen_fenicsx.strength.verdict import rounded_down

HOW_TO_READ = (
    "Each margin is the load factor k over the product of the factors, less 1, rounded down. "
    "The stresses are read at the failing point under the loads as given, with no factor. Where "
    "all the loads grow together, k is the allowable over the acting value. A preload and a change "
    "of temperature stay fixed and take no factor. Each stress is then k times its growing part "
    "plus its fixed part, and k is the multiple at which the formula reaches the allowable. Where "
    "several strengths interact, the acting value is a failure index that is proportional to the "
    "stresses, and its allowable is 1. Tension is positive, and ^ is a power."
)
_TIMES = "\N{MULTIPLICATION SIGN}"
_NO_LOAD = 1e-6  # N or N mm: less is round-off


def _figure(value: float, unit: str = "") -> str:
    """Write a number to five significant figures, which give a load factor within 0.1 %."""
    digits = f"{value + 0.0:.0f}" if 1e5 <= abs(value) < 1e9 else f"{value + 0.0:.5g}"
    return f"{digits} {unit}".strip()


def _place(working: Working) -> str:
    """Say where the failing point lies, and how its stresses were read."""
    entry = working.entry
    theta = round(math.degrees(entry.theta), 1) + 0.0
    point = f"r = {entry.r:.2f} mm, theta = {theta:g}°, z = {entry.z:z.2f} mm"
    if entry.place:
        point = f"x = {entry.x:z.1f} mm, y = {entry.y:z.1f} mm, z = {entry.z:z.2f} mm"
        if entry.insert:
            point += f", {entry.r:.1f} mm from the axis of {entry.insert}"
    feet = f" The brackets' feet are {working.feet}." if working.feet else ""
    return f"{working.description}, at {point}: {working.where}.{feet}"


def _term_line(term: Term, working: Working) -> str:
    """Give a term's value, or its growing and its fixed part, and what it is."""
    value = _figure(term.growing, term.unit)
    if working.has_fixed_loads:
        sign = "-" if term.fixed < 0 else "+"
        value = f"{_figure(term.growing)} * k {sign} {_figure(abs(term.fixed), term.unit)}"
    return f"{term.symbol} = {value}   ({term.what})"


def _strength_line(strength: Strength) -> str:
    """Give a strength's value, after any formula, and where it comes from."""
    formula = f"{strength.formula} = " if strength.formula else ""
    source = ": ".join(filter(None, (strength.key, strength.what)))
    line = f"{strength.symbol} = {formula}{_figure(strength.value, strength.unit)}"
    return f"{line}   ({source})" if source else line


def _criterion_lines(working: Working, multiple: float) -> Iterator[str]:
    """Work out the steps and the formula, at a multiple of the growing loads."""
    values = working.values_at(multiple)
    for step in working.steps:
        line = f"{step.symbol} = {step.formula} = {_figure(values[step.symbol], step.unit)}"
        yield f"{line}   ({step.what})" if step.what else line
    acting = _figure(working.acting_at(multiple), working.unit)
    yield f"acting = {working.formula} = {acting}   ({working.quantity})"


def _load_factor_lines(working: Working) -> Iterator[str]:
    """Show how the load factor follows from the terms and the strengths."""
    load_factor = working.entry.load_factor
    allowable = _figure(working.allowable, working.unit)
    if working.allowable_formula != "1":
        allowable = f"{working.allowable_formula} = {allowable}"
    if not working.has_fixed_loads:
        yield from _criterion_lines(working, 1.0)
        yield f"allowable = {allowable}"
        ratio = f"{_figure(working.allowable)} / {_figure(working.acting)}"
        yield f"k = allowable / acting = {ratio} = {_figure(load_factor)}"
        return
    values = working.values_at(load_factor)
    terms = (f"{term.symbol} = {_figure(values[term.symbol], term.unit)}" for term in working.terms)
    yield f"At k = {_figure(load_factor)}: {', '.join(terms)}"
    yield from _criterion_lines(working, load_factor)
    yield f"allowable = {allowable}, which the acting value reaches at that k"
    at_rest, as_given = (_figure(working.acting_at(k), working.unit) for k in (0.0, 1.0))
    yield f"The acting value is {at_rest} under the fixed loads alone, and {as_given} at k = 1."


def _margin_line(working: Working) -> str:
    """Divide the load factor by each named factor."""
    entry = working.entry
    margin = f"{rounded_down(entry.margin):+.3f}"
    load_factor = _figure(entry.load_factor)
    if not working.factors:
        reason = "only a preload or heat acts, so k is on those, with no factor"
        return f"margin = k - 1 = {load_factor} - 1 = {margin}   ({reason})"
    names = f" {_TIMES} ".join(working.factors)
    product = " * ".join(f"{factor:g}" for factor in working.factors.values())
    if len(working.factors) > 1:
        product = f"({product})"
    return f"margin = k / factor - 1 = {load_factor} / {product} - 1 = {margin}   ({names})"


def hand_calculation(working: Working) -> list[str]:
    """Word one working as lines of plain text, from the failing point to the margin.

    The lines may hold users' names, so a page must escape them.
    """
    if not working.terms:
        return [f"{working.description}: the growing loads never reach this mode."]
    lines = [_place(working)]
    if loads := {name: value for name, value in working.loads.items() if abs(value) > _NO_LOAD}:
        listed = (
            f"{name} = {_figure(value, 'N' if name.startswith('F') else 'N mm')}"
            for name, value in loads.items()
        )
        lines.append(f"The loads on the insert are {', '.join(listed)}.")
    lines += [_term_line(term, working) for term in working.terms]
    lines += map(_strength_line, working.strengths)
    lines += _load_factor_lines(working)
    return [*lines, _margin_line(working), *working.remarks]
