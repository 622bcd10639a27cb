"""What a sizing chooses among: a range of numbers, a list of standard sizes, or the cores."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from thomsen_fenicsx import units
from thomsen_fenicsx.case import keys
from thomsen_fenicsx.case.fields import radius_key
from thomsen_fenicsx.case.placing import LOADS
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import Caution, InputError
from thomsen_fenicsx.jobs.size import scanning
from thomsen_fenicsx.material import library

_CORE_OWN_KEYS = ("thickness", "radius", "basis", "direction_rule")
Value = float | str


class Numbers:
    """The values of a numeric key, in rising order."""

    def __init__(self, case: Case, key: str, values: Any) -> None:
        self.case, self.key, self.values = case, key, values
        self._unit = f" {keys.unit_of(key)}".rstrip()

    def case_at(self, value: Any) -> Case:
        return self.case.with_values({self.key: float(value)})

    def named(self, value: Any) -> str:
        return f"{value:.5g}{self._unit}"

    def choose(self, margin: scanning.Margin, digits: int) -> tuple[Any, float | None]:
        """The least that passes, and that from which all larger ones do."""
        if (least := scanning.least_passing(margin, self.values, digits)) is None:
            return None, None
        return least, scanning.passing_from(margin, self.values, least, digits)

    def _is_at_limit(self, margin: scanning.Margin, value: float) -> bool:
        return margin(value) > 0.005

    def none_of(self, tried: list[Any]) -> str:
        return f"Nothing from {tried[0]:.5g} to {self.named(tried[-1])} passes."

    def notes(self, margin: scanning.Margin, value: Any, safe: float | None) -> Iterator[Caution]:
        if value is not None and self._is_at_limit(margin, value):
            text = (
                "is the least value that was searched or is possible, and it has margin to spare."
            )
            yield Caution("size-at-limit", f"{self.named(value)} {text}")
        if safe != value:
            again = self.named(next(x for x in self.values if x > value and margin(x) < 0))
            text = f"The margin is not monotonic: it is negative again at {again}."
            beyond = "" if safe is None else f" From {self.named(safe)}, all larger values pass."
            yield Caution("size-not-monotonic", text + beyond)


class Standard(Numbers):
    """Only the values of a list."""

    def choose(self, margin: scanning.Margin, digits: int) -> tuple[Any, float | None]:
        possible = [x for x in self.values.tolist() if not np.isnan(margin(x))]
        passing = [x for x in possible if margin(x) >= 0]
        last = max((x for x in possible if margin(x) < 0), default=-np.inf)
        return min(passing, default=None), min((x for x in passing if x > last), default=None)

    def _is_at_limit(self, margin: scanning.Margin, value: float) -> bool:
        return False


class Cores:
    """The library's cores, lightest first."""

    def __init__(self, case: Case, part: str) -> None:
        if getattr(case, part) is None:
            raise InputError("is not in the case", f"Add [{part}].", part)
        self.case, self.key, given = case, f"{part}.material", case.given()
        kept = {name: value for name, value in given[part].items() if name in _CORE_OWN_KEYS}
        self._cases, self._skipped = dict[str, Case](), list[str]()
        for entry in (x for x in library.entries(case.library).values() if x.use == "core"):
            comparable = entry.minimum or kept.get("basis") != "minimum"
            listed = entry.typical.keys() if comparable else set()
            if {"E", "density"} <= listed and any(x.startswith("shear_strength") for x in listed):
                self._cases[entry.name] = Case.read(given | {part: kept | {"material": entry.name}})
            else:
                self._skipped.append(entry.name)
        self._density = {name: getattr(x, part).density for name, x in self._cases.items()}
        self.values = sorted(self._cases, key=self._density.__getitem__)

    def case_at(self, value: Any) -> Case:
        return self._cases[value]

    def named(self, value: Any) -> str:
        return str(value)

    def choose(self, margin: Callable[[Any], float], digits: int) -> tuple[Any, float | None]:
        passing = (name for name in self.values if margin(name) >= 0)
        return min(passing, key=lambda x: (self._density[x], -margin(x)), default=None), None

    def none_of(self, tried: list[Any]) -> str:
        return "No core in the library passes."

    def notes(self, margin: Any, value: Any, safe: float | None) -> Iterator[Caution]:
        if skipped := ", ".join(self._skipped):
            text = "Not tried, for want of E, density, shear strength or minimum values"
            yield Caution("cores-not-tried", f"{text}: {skipped}.")


Choices = Numbers | Cores


def choices_of(
    case: Case, key: str, low: Value | None, high: Value | None, sizes: str | Sequence[Value] | None
) -> Choices:
    if key.startswith(("load.", "design.", "model.")) or key.rpartition(".")[2] in LOADS:
        remedy = "For the largest load, see the failure load that check gives."
        raise InputError("is not a size", remedy, key)
    if key in ("core", "core.material", "core_patch.material"):
        if sizes is not None:
            raise InputError("is for numbers, not materials", "Leave it out.", "--sizes")
        return Cores(case, key.split(".")[0])
    if sizes is None:
        return Numbers(case, key, scanning.scan_of(case, key, low, high))
    if low is not None or high is not None:
        raise InputError("takes the place of --min and --max", "Leave those out.", "--sizes")
    return Standard(case, key, _listed(sizes, case.numeric_key(radius_key(key))))


def _listed(sizes: str | Sequence[Value], quantity: units.Quantity) -> Any:
    try:
        if isinstance(sizes, str):
            words = filter(str.strip, sizes.split(";" if ";" in sizes else ","))
            pairs = [units.split_quantity(word, quantity.dimension) for word in words]
            # In "0.5, 0.75 in", both are inches.
            sizes = [f"{number} {unit or pairs[-1][1]}" for number, unit in pairs]
        if not len(sizes):
            raise InputError("is empty", 'Write it like "10, 12.5, 16 mm".')
        return np.unique([quantity.read(x) for x in sizes])
    except InputError as error:
        raise error.located(key="--sizes") from None
