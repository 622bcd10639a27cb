"""What a sizing chooses among: a range of numbers, a list of standard sizes, or the cores."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from thomsen_fenicsx import units
from thomsen_fenicsx.case import keys
from thomsen_fenicsx.case.key_names import find_quantity, radius_key, without_user_names
from thomsen_fenicsx.case.loads import LOADS
from thomsen_fenicsx.case.material import is_own_basis
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.errors import Caution, InputError
from thomsen_fenicsx.jobs.size import scan
from thomsen_fenicsx.jobs.size.bolt_sizes import thread_names, tightening_notes
from thomsen_fenicsx.material import library

_KEYS_KEPT_WITH_ANY_CORE = ("thickness", "radius", "basis", "direction_rule")
_SMALL_SHARE = 1e-3  # of a range's largest value
_SPARE_MARGIN = 0.005  # more than a bisection leaves

type Value = float | str  # a number in N, mm and MPa, or a material's name
type MarginAt = Callable[[Value], float]  # NaN for an impossible value, -inf for an unsolved one


class Choice(NamedTuple):
    """The least `value` that passes, and the number from which all larger ones do. Or None."""

    value: Value | None = None
    safe_from: float | None = None


class Choices(ABC):
    """The values that one key of a case may take.

    Attributes:
        case: The case as it was given.
        key: The dotted key that is sized.
        values: Those that are tried first, from the least or lightest up.
    """

    case: Case
    key: str
    values: Sequence[Value]

    @abstractmethod
    def case_at(self, value: Value) -> Case:
        """Give the case with its key set to `value`."""

    @abstractmethod
    def describe(self, value: Value) -> str:
        """Write a value for a message, with its unit."""

    @abstractmethod
    def choose(self, margin_at: MarginAt, digits: int) -> Choice:
        """Find the least value with no negative margin. A number has so many significant digits."""

    @abstractmethod
    def named_with(self, margin_at: MarginAt, choice: Choice) -> list[Value]:
        """List the chosen value, and any other that the answer names or that it had to beat."""

    def bearing_on(self, choice: Choice) -> Sequence[Value]:
        """List those of `values` at which another sign of the margin could change a choice."""
        return self.values

    @abstractmethod
    def nothing_passes(self, tried: Sequence[Value]) -> str:
        """Say in a sentence that none of the values that were tried passes."""

    @abstractmethod
    def notes(self, margin_at: MarginAt, choice: Choice) -> Iterator[Caution]:
        """Warn of whatever limits the worth of a choice."""


class NumberRange(Choices):
    """Any value of a numeric key, from the first of `values` to the last."""

    values: Sequence[float]

    def __init__(self, case: Case, key: str, values: Sequence[float]) -> None:
        """Take the rising `values` of `key` to try first, in N, mm and MPa."""
        self.case = case
        self.key = key
        self.values = values
        self._origin = scan.scan_origin(case, key)
        self._small = _SMALL_SHARE * max(abs(value - self._origin) for value in values) or 1.0

    def distance(self, start: Value, end: Value) -> float:
        """Give ln(end / start) for two values, or for a ring's radius that of its two widths.

        Near and across zero, where there is no such logarithm, it goes over into a difference.
        """
        from_start, from_end = (
            math.asinh((float(value) - self._origin) / self._small) for value in (start, end)
        )
        return from_end - from_start

    def case_at(self, value: Value) -> Case:
        """Give the case with its key set to this number, in N, mm and MPa."""
        return self.case.with_values({self.key: float(value)})

    def describe(self, value: Value) -> str:
        """Write a number with the unit of the key, as in "12.5 mm"."""
        return f"{value:.5g} {keys.unit_of(self.key)}".rstrip()

    def choose(self, margin_at: MarginAt, digits: int) -> Choice:
        """Bisect for the least number that passes, and for that from which all larger ones do."""
        least = scan.least_passing(margin_at, self.values, digits)
        if least is None:
            return Choice()
        return Choice(least, safe_from=scan.passing_from(margin_at, self.values, least, digits))

    def named_with(self, margin_at: MarginAt, choice: Choice) -> list[Value]:
        """List the least number that passes, the next that fails, and that from which all pass."""
        named = (choice.value, self._next_failing(margin_at, choice), choice.safe_from)
        return [value for value in named if value is not None]

    def _next_failing(self, margin_at: MarginAt, choice: Choice) -> float | None:
        """Give the first of `values` above the chosen one that fails, if any does."""
        if choice.value is None:
            return None
        larger = (value for value in self.values if value > float(choice.value))
        return next((value for value in larger if margin_at(value) < 0), None)

    def nothing_passes(self, tried: Sequence[Value]) -> str:
        """Say that nothing passes from the first value that was tried to the last."""
        return f"Nothing from {tried[0]:.5g} to {self.describe(tried[-1])} passes."

    def notes(self, margin_at: MarginAt, choice: Choice) -> Iterator[Caution]:
        """Warn if a value below the chosen one might pass too, or if some larger value fails.

        `margin_at` gives the margin at a value. `choice.safe_from` is where all larger values pass.
        """
        if choice.value is None:
            return
        if self._is_at_lower_limit(margin_at, choice.value):
            text = (
                f"{self.describe(choice.value)} is the least value that was searched or is "
                "possible, and it has margin to spare."
            )
            yield Caution("size-at-limit", text)
        failing = self._next_failing(margin_at, choice)
        if failing is not None:
            text = f"The margin is not monotonic: it is negative again at {self.describe(failing)}."
            if choice.safe_from is not None:
                text += f" From {self.describe(choice.safe_from)}, all larger values pass."
            yield Caution("size-not-monotonic", text)

    def _is_at_lower_limit(self, margin_at: MarginAt, value: Value) -> bool:
        """Say whether the range, and not the strength, set the chosen value."""
        return margin_at(value) > _SPARE_MARGIN


class StandardSizes(NumberRange):
    """Only the listed values of a numeric key."""

    def choose(self, margin_at: MarginAt, digits: int) -> Choice:
        """Pick the least listed size that passes, and the least above every size that fails."""
        passing = [value for value in self.values if margin_at(value) >= 0]
        failing = [value for value in self.values if margin_at(value) < 0]
        largest_failing = max(failing, default=-math.inf)
        safe = [value for value in passing if value > largest_failing]
        return Choice(min(passing, default=None), safe_from=min(safe, default=None))

    def _is_at_lower_limit(self, margin_at: MarginAt, value: Value) -> bool:
        """Say no, since a standard size nearly always has margin to spare."""
        return False


class LightestFirst(Choices):
    """Named entries of a library, of which the lightest that passes is chosen."""

    _cases: dict[Value, Case]
    _weights: Mapping[Value, float]  # a density or a mass, by which the names are ordered

    def case_at(self, value: Value) -> Case:
        """Give the case with the entry of this name."""
        return self._cases[value]

    def describe(self, value: Value) -> str:
        """Give an entry's name."""
        return str(value)

    def choose(self, margin_at: MarginAt, digits: int) -> Choice:
        """Pick the lightest entry that passes; of two as light, that with the larger margin."""
        passing = [name for name in self.values if margin_at(name) >= 0]
        if not passing:
            return Choice()
        return Choice(min(passing, key=lambda name: (self._weights[name], -margin_at(name))))

    def named_with(self, margin_at: MarginAt, choice: Choice) -> list[Value]:
        """List the chosen entry, and any other as light that passes too."""
        return [name for name in self.bearing_on(choice) if margin_at(name) >= 0]

    def bearing_on(self, choice: Choice) -> Sequence[Value]:
        """List the entries that are no heavier than the chosen one, or all if none was chosen."""
        heaviest = math.inf if choice.value is None else self._weights[choice.value]
        return [name for name in self.values if self._weights[name] <= heaviest]


class LibraryCores(LightestFirst):
    """The library's cores, lightest first, for the `part` "core" or "core_patch"."""

    def __init__(self, case: Case, part: str) -> None:
        """Build a trial case with each of the library's cores as `part`, "core" or "core_patch".

        The part keeps only the keys that suit any core, such as its thickness. Cores that lack the
        data to be compared are skipped. `values` are the others' names, lightest first.
        """
        if getattr(case, part) is None:
            raise InputError("is not in the case", f"Add [{part}].", part)
        self.case = case
        self.key = f"{part}.material"
        case_data = case.given()
        kept_keys = {
            key: value for key, value in case_data[part].items() if key in _KEYS_KEPT_WITH_ANY_CORE
        }
        if is_own_basis(kept_keys.get("basis")):  # which described the values that were dropped
            kept_keys["basis"] = "minimum"

        self._cases = {}
        self._skipped_cores: list[str] = []
        for entry in library.entries(case.library).values():
            if entry.use != "core":
                continue
            if _can_be_compared(entry, needs_minimum=kept_keys.get("basis") == "minimum"):
                self._cases[entry.name] = Case.read(
                    case_data | {part: kept_keys | {"material": entry.name}}
                )
            else:
                self._skipped_cores.append(entry.name)
        self._weights = {name: getattr(trial, part).density for name, trial in self._cases.items()}
        self.values = sorted(self._cases, key=self._weights.__getitem__)

    def nothing_passes(self, tried: Sequence[Value]) -> str:
        """Say that none of the cores passes."""
        return "No core in the library passes."

    def notes(self, margin_at: MarginAt, choice: Choice) -> Iterator[Caution]:
        """Warn of the cores that could not be tried."""
        if self._skipped_cores:
            text = "Not tried, for want of E, density, shear strength or minimum values"
            yield Caution("cores-not-tried", f"{text}: {', '.join(self._skipped_cores)}.")


def _can_be_compared(core: library.Entry, needs_minimum: bool) -> bool:
    """Say whether a library core has a modulus, a density and a shear strength.

    With `needs_minimum`, it must also state minimum values beside its typical ones.
    """
    if needs_minimum and not core.minimum:
        return False
    has_shear_strength = any(key.startswith("shear_strength") for key in core.typical)
    return has_shear_strength and "E" in core.typical and "density" in core.typical


class BoltSizes(Choices):
    """Threads by name, from the least stress area up. One that does not fit is passed over."""

    def __init__(self, case: Case, key: str, names: Sequence[str]) -> None:
        self.case = case
        self.key = key
        self.values = names

    def case_at(self, value: Value) -> Case:
        """Give the case with the bolt of this size."""
        return self.case.with_values({self.key: value})

    def describe(self, value: Value) -> str:
        """Give a thread's name."""
        return str(value)

    def choose(self, margin_at: MarginAt, digits: int) -> Choice:
        """Pick the thinnest bolt that passes."""
        return Choice(next((name for name in self.values if margin_at(name) >= 0), None))

    def named_with(self, margin_at: MarginAt, choice: Choice) -> list[Value]:
        """List the chosen size."""
        return [] if choice.value is None else [choice.value]

    def bearing_on(self, choice: Choice) -> Sequence[Value]:
        """List the sizes up to the chosen one, or all if none was chosen."""
        if choice.value is None:
            return self.values
        return self.values[: self.values.index(choice.value) + 1]

    def nothing_passes(self, tried: Sequence[Value]) -> str:
        """Say that no size that fits passes."""
        return f"No bolt from {self.values[0]} to {self.values[-1]} both fits and passes."

    def notes(self, margin_at: MarginAt, choice: Choice) -> Iterator[Caution]:
        """Warn if all the sizes had one tightening torque."""
        return tightening_notes(self.case, self.key)


def choices_for(
    case: Case, key: str, low: Value | None, high: Value | None, sizes: str | Sequence[Value] | None
) -> Choices:
    """Give the values that a sizing of the dotted `key` chooses among.

    For a core's material they are the library's cores. For a number they are the standard `sizes`
    if given, and otherwise the range from `low` to `high`. Loads and settings are refused.
    """
    is_load_component = key.rpartition(".")[2] in (*LOADS, "pressure")  # such as "inserts.A.Fz"
    if key.startswith(("load.", "design.", "model.")) or is_load_component:
        remedy = "For the largest load, see the failure load that check gives."
        raise InputError("is not a size", remedy, key)
    if key in ("core", "core.material", "core_patch.material"):
        if sizes is not None:
            raise InputError("is for numbers, not materials", "Leave it out.", "--sizes")
        return LibraryCores(case, part=key.removesuffix(".material"))
    if without_user_names(key) == "bolt.size":
        return BoltSizes(case, key, thread_names(case, key, low, high, sizes))
    if sizes is None:
        return NumberRange(case, key, scan.scan_values(case, key, low, high))
    if low is not None or high is not None:
        raise InputError("takes the place of --min and --max", "Leave those out.", "--sizes")
    quantity = find_quantity(radius_key(key), case.known_keys)  # a diameter is read as a radius
    return StandardSizes(case, key, _read_sizes(sizes, quantity))


def _read_sizes(sizes: str | Sequence[Value], quantity: units.Quantity) -> list[float]:
    """Read a list of sizes, or a text such as "10, 12.5 mm", as rising values in N, mm and MPa."""
    try:
        if isinstance(sizes, str):
            items = [item for item in sizes.split(";" if ";" in sizes else ",") if item.strip()]
            numbers_and_units = [units.split_quantity(item, quantity.dimension) for item in items]
            # In "0.5, 0.75 in", both are inches.
            _, last_unit = numbers_and_units[-1] if numbers_and_units else (None, "")
            sizes = [f"{number} {unit or last_unit}" for number, unit in numbers_and_units]
        if not len(sizes):
            raise InputError("is empty", 'Write it like "10, 12.5, 16 mm".')
        return sorted({float(quantity.read(size)) for size in sizes})
    except InputError as error:
        raise error.located(key="--sizes") from None
