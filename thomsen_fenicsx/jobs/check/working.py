"""One margin with all that is needed to redo it by hand: its stresses, strengths and formula."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.jobs.check.margin_table import Entry
from thomsen_fenicsx.model_kinds import ModelKind
from thomsen_fenicsx.results.averaging import averaging_length
from thomsen_fenicsx.section.solids import laminae
from thomsen_fenicsx.strength.criteria import SHEET_COMPONENTS, SOLID_COMPONENTS
from thomsen_fenicsx.strength.formula import Derived, Formula, Spot, evaluate
from thomsen_fenicsx.strength.mode import Mode, in_words
from thomsen_fenicsx.strength.probes import (
    BondStrip,
    FaceMembrane,
    MidPlaneShear,
    NominalForce,
    Probe,
    SheetSurfaces,
    SolidWindows,
)
from thomsen_fenicsx.strength.readers.plies import relative_stiffness
from thomsen_fenicsx.strength.rows.worst_row import Reading

AGREEMENT = 1e-3  # within which a formula must give its entry's load factor
_ROUND_OFF = 1e-7  # of the largest term


class Term(NamedTuple):
    """A stress or a force at the failing point, under the growing loads and under the fixed ones.

    The growing loads are as given, with no factor. The fixed ones are a preload and heat.
    """

    symbol: str
    what: str
    growing: float
    fixed: float
    unit: str


class Strength(NamedTuple):
    """A number that does not depend on the loads: a strength, a size, or what follows from those.

    It has its `key` in the case, or a `formula` in earlier symbols, or else says `what` it is.
    """

    symbol: str
    value: float
    unit: str
    key: str = ""
    what: str = ""
    formula: str = ""


@dataclass(frozen=True, eq=False, kw_only=True)
class Working:
    """One place's margin in one mode, in its worst load case, with the numbers behind it.

    Take each term as k times its growing part plus its fixed part. The load factor is the k at
    which `formula` reaches `allowable`. With no fixed part, that is allowable / acting.

    Attributes:
        entry: Its line of the table of margins. Its own `acting` and `allowable` may be NaN.
        factors: By name. Their product is the entry's `factor`. There are none if only a preload
            or heat acts, which are then the loads that grow.
        model, feet: The model's name, and "rigid" or "pinned" if the brackets were tried both ways.
        description, where: What fails, and how its stresses were read.
        terms: The stresses or forces. There are none if the growing loads never reach the mode.
        strengths: The other numbers in the formula.
        steps: Intermediate values, each with its text in the terms, strengths and earlier steps.
        formula, allowable_formula: The texts of what acts and of what is allowed, in those symbols.
        quantity, unit: What those two are. The unit is "" for a failure index, held against 1.
        acting, allowable: Their values. `acting` is under all the loads as given, with no factor.
        loads: For a mode that follows from statics, the loads on the insert, in N and N mm.
        borrowed_from: Another mode's name, if the criterion is that mode's, which counts here too.
        repeated_by: The modes whose workings a note folds into this one, since they borrow it.
        remarks: Sentences on anything unusual about this working.
    """

    entry: Entry
    factors: Mapping[str, float]
    model: str
    feet: str = ""
    description: str
    where: str = ""
    terms: tuple[Term, ...]
    strengths: tuple[Strength, ...]
    steps: tuple[Derived, ...] = ()
    formula: str
    allowable_formula: str
    quantity: str
    unit: str
    loads: Mapping[str, float] = field(default_factory=dict)
    borrowed_from: str = ""
    repeated_by: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()

    @property
    def has_fixed_loads(self) -> bool:
        """Whether a preload or heat adds to the terms, so that not all of `acting` grows."""
        return any(term.fixed for term in self.terms)

    @property
    def acting(self) -> float:
        """The formula's value under the loads as given. It is 0 if they never reach the mode."""
        return self.acting_at(1.0) if self.terms else 0.0

    @property
    def allowable(self) -> float:
        """The value at which the mode fails, in `unit`."""
        by_symbol = {strength.symbol: strength.value for strength in self.strengths}
        return evaluate(self.allowable_formula, by_symbol)

    def values_at(self, multiple: float) -> dict[str, float]:
        """Give the value of every symbol, at a multiple of the growing loads."""
        values = {strength.symbol: strength.value for strength in self.strengths}
        values |= {term.symbol: multiple * term.growing + term.fixed for term in self.terms}
        for step in self.steps:
            values[step.symbol] = evaluate(step.formula, values)
        return values

    def acting_at(self, multiple: float) -> float:
        """Give the formula's value at a multiple of the growing loads."""
        return evaluate(self.formula, self.values_at(multiple))

    def remarked(self, *sentences: str) -> Working:
        """Give a copy with more remarks."""
        return replace(self, remarks=(*self.remarks, *sentences))


def work_out(
    entry: Entry,
    factors: Mapping[str, float],
    mode: Mode,
    reading: Reading | None,
    joint: Joint,
    kind: ModelKind,
) -> Working:
    """Put what was read at a mode's failing point into its formula.

    `reading` is None if the growing loads never reach the mode. `kind` is the model that read it.
    """
    source = mode if reading is None else reading.mode
    formula = _formula_of(source, _spot(entry, source, reading, joint, kind))
    strengths = tuple(_strengths(formula))
    units = {strength.symbol: strength.unit for strength in strengths}
    unit = units.get(formula.allowable, "")
    working = Working(
        entry=entry,
        factors=factors,
        model=kind.name,
        description=mode.description,
        terms=(),
        strengths=strengths,
        steps=tuple(formula.steps),
        formula=formula.acting,
        allowable_formula=formula.allowable,
        quantity=source.allowable.quantity
        if unit
        else f"failure index: {source.allowable.quantity}",
        unit=unit,
    )
    if reading is None:
        return working
    terms = tuple(_terms(formula, reading, entry.load_factor))
    where = ", ".join(filter(None, [_how_read(reading.probe, joint, kind), formula.where]))
    borrowed_from = "" if reading.mode is mode else reading.mode.name
    working = replace(working, terms=terms, where=where, borrowed_from=borrowed_from)
    return working.remarked(*_remarks(working, mode, reading))


def _formula_of(mode: Mode, spot: Spot) -> Formula:
    """Give a mode's own formula, or one that is traced from its criterion if it states none."""
    if mode.formula is not None:
        return mode.formula(spot)
    from thomsen_fenicsx.jobs.check.workings_traced import traced_formula

    return traced_formula(mode, spot)


def _spot(entry: Entry, mode: Mode, reading: Reading | None, joint: Joint, kind: ModelKind) -> Spot:
    """Describe the failing point to a mode's formula. With no reading, it has no stresses."""
    is_polar = not kind.solves_whole_panels
    if reading is None:
        return Spot(
            np.zeros(SHEET_COMPONENTS if mode.is_of_a_sheet else SOLID_COMPONENTS), is_polar
        )
    at_failure = entry.load_factor * reading.growing + reading.fixed
    spot = Spot(at_failure, is_polar, entry.theta, reading.angle)
    if isinstance(reading.probe, FaceMembrane) and reading.angle is not None:
        part = reading.probe.part
        angles = np.array([reading.angle])
        (stiffness,) = relative_stiffness(getattr(joint, part), laminae(joint, part), angles)
        spot = spot._replace(relative_stiffness=float(stiffness))
    return spot


def _terms(formula: Formula, reading: Reading, load_factor: float) -> Iterator[Term]:
    """Yield a formula's terms. A part that is round-off beside the others of its unit is 0."""
    for component in formula.terms:
        alike = [each for each in formula.terms if each.unit == component.unit]
        most_growing = max(abs(each.value_in(reading.growing)) for each in alike)
        most_fixed = max(abs(each.value_in(reading.fixed)) for each in alike)
        growing, fixed = component.value_in(reading.growing), component.value_in(reading.fixed)
        if abs(growing) <= _ROUND_OFF * most_growing:
            growing = 0.0
        if abs(fixed) <= _ROUND_OFF * max(most_fixed, load_factor * most_growing):
            fixed = 0.0
        yield Term(component.symbol, component.what, growing, fixed, component.unit)


def _strengths(formula: Formula) -> Iterator[Strength]:
    """Yield a formula's strengths and sizes, with the values of those that are derived."""
    values: dict[str, float] = {}
    for each in formula.strengths:
        if isinstance(each, Derived):
            value = evaluate(each.formula, values)
            yield Strength(each.symbol, value, each.unit, what=each.what, formula=each.formula)
        else:
            assert each.value is not None, f"A checked mode lacks {each.key}."
            value = float(each.value)
            yield Strength(each.symbol, value, each.unit, each.key, each.what)
        values[each.symbol] = value


def _how_read(probe: Probe, joint: Joint, kind: ModelKind) -> str:
    """Say where in its part a probe reads, and over what it averages."""
    window = f"means over a window of {averaging_length(joint):.3g} mm"
    match probe:
        case SolidWindows() if kind.has_solid_layers:
            return f"{window} in the {in_words(probe.part)}"
        case SolidWindows():
            return f"at a point of the {in_words(probe.part)}"
        case MidPlaneShear():
            return f"at a point of the {in_words(probe.part)}'s mid-plane"
        case SheetSurfaces() if probe.plies:
            return "by lamination theory"
        case SheetSurfaces():
            return f"membrane plus bending, on a surface of the {in_words(probe.part)}"
        case FaceMembrane():
            return f"on the mid-plane of the {in_words(probe.part)}"
        case BondStrip():
            return (
                f"{window} in the {in_words(probe.part)}, against the {in_words(probe.bonded_to)}"
            )
        case NominalForce():
            return "by statics"


def _remarks(working: Working, mode: Mode, reading: Reading) -> Iterator[str]:
    """Yield a sentence on each thing about a working that a reviewer would not expect."""
    if reading.mode is not mode:
        yield (
            f"The criterion of {reading.mode.name} alone is worse here than this mode's own is "
            "anywhere, and its failure counts in this mode too."
        )
    if reading.side_factor != 1:
        yield (
            "The shear and the moment are turned to their worst direction, by "
            f"{math.degrees(cmath.phase(reading.side_factor)):.0f}°, and multiplied by "
            f"{abs(reading.side_factor):.4f} to cover the directions between those tried."
        )
    load_factor = working.entry.load_factor
    reached = working.acting_at(load_factor) / working.allowable
    if load_factor == 0:
        yield "The preload and the change of temperature alone reach the allowable."
    elif reached < 1 - AGREEMENT:
        yield (
            f"At the load factor the formula gives only {reached:.4f} of the allowable, so the "
            "margin is a lower bound."
        )
    elif reached > 1 + AGREEMENT:
        yield (
            f"At the load factor the formula gives {reached:.4f} times the allowable, so it does "
            "not confirm this margin."
        )
