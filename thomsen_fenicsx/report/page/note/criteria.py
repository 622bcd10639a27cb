"""The criteria that no hand calculation shows, each once, with the numbers of its least margin."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping

from thomsen_fenicsx.jobs.check.workings import Working
from thomsen_fenicsx.report.page.file_names import WORKBOOK
from thomsen_fenicsx.report.sections import Criterion, SectionItem, Subheading
from thomsen_fenicsx.strength.modes.catalogue import is_of_bolt

_INTRODUCTION = (
    "Each is given once, with the numbers of its least margin. "
    f"{WORKBOOK} has the numbers of every margin."
)


def _formulas(working: Working) -> list[str]:
    """Write a mode's criterion in its symbols, and then any steps that lead to it."""
    criterion = f"{working.formula} \N{LESS-THAN OR EQUAL TO} {working.allowable_formula}"
    return [criterion, *(f"{step.symbol} = {step.formula}" for step in working.steps)]


def criterion_in_one_line(working: Working) -> str:
    """Write a mode's criterion and its steps as one line of text."""
    criterion, *steps = _formulas(working)
    return f"{criterion}, where {'; '.join(steps)}" if steps else criterion


def _figure(value: float) -> str:
    """Write a number to four significant figures, with no exponent where it is large."""
    rounded = float(f"{value + 0.0:.4g}")
    return f"{rounded:.0f}" if 1e4 <= abs(rounded) < 1e9 else f"{rounded:.4g}"


def _symbols(working: Working) -> Iterator[tuple[str, str]]:
    """Yield the equation of each symbol in a criterion, with what that symbol is."""
    for term in working.terms:
        value = _figure(term.growing)
        if working.has_fixed_loads:
            parts = [f"{value} * k"] * bool(term.growing) + [_figure(term.fixed)] * bool(term.fixed)
            value = " + ".join(parts).replace("+ -", "- ") or "0"
        yield f"{term.symbol} = {value} {term.unit}".strip(), term.what
    for strength in working.strengths:
        value = f"{_figure(strength.value)} {strength.unit}".strip()
        equation = " = ".join(filter(None, (strength.symbol, strength.formula, value)))
        yield equation, strength.key or strength.what


def criteria_items(
    on_page: Mapping[int, Working], calculated: Collection[int]
) -> list[SectionItem]:
    """List the criteria of the margins `on_page`, but for those of the `calculated` numbers."""
    numbers_by_criterion: dict[tuple[str, ...], list[int]] = {}
    # The bolt's modes go last and together, since they share most of their symbols.
    for number in sorted(on_page, key=lambda each: is_of_bolt(on_page[each].entry.mode)):
        working = on_page[number]
        derived = (strength.formula for strength in working.strengths)
        if working.terms:
            numbers_by_criterion.setdefault((*_formulas(working), *derived), []).append(number)
    criteria = []
    for numbers in numbers_by_criterion.values():
        shown = {on_page[number].entry.mode for number in numbers if number in calculated}
        numbers = [number for number in numbers if on_page[number].entry.mode not in shown]
        if not numbers:
            continue
        least = on_page[numbers[0]]
        modes = ", ".join(dict.fromkeys(on_page[number].entry.mode for number in numbers))
        place = f", at {least.entry.place}" if least.entry.place else ""
        example = f"No. {numbers[0]}{place}. {least.description}."
        criteria.append(Criterion(modes, example, _formulas(least), list(_symbols(least))))
    return [Subheading("The other criteria"), _INTRODUCTION, *criteria] if criteria else []
