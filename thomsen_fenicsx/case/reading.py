"""Reading one table of a case to its end, so that all its faults are found in one run.

A value with a fault is replaced by `UNKNOWN`, and reading goes on. A check that needs such a value
says nothing, so one slip gives one message. The partial table never leaves the package `case`.
"""

from __future__ import annotations

import contextlib
import difflib
import functools
import re
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Annotated, Any

import pydantic

from thomsen_fenicsx.case.explaining import explained
from thomsen_fenicsx.case.unknown import UNKNOWN
from thomsen_fenicsx.errors import InputError

if TYPE_CHECKING:
    from pydantic_core import ErrorDetails

    from thomsen_fenicsx.case.fields import Table

type Values = dict[str, Any]  # by key, as a file or a caller gave them


class RefusedTableError(InputError):
    """A table's faults, on their way through pydantic to the table that holds it."""

    partial: Table


def radius_key(key: str) -> str:
    """Any radius may be given as a diameter."""
    return re.sub(r"(?<![^._])diameter$", "radius", key)


def partial_table(complaint: ErrorDetails) -> object:
    """What could be read of the table that pydantic complains about, or else `UNKNOWN`."""
    raised = complaint.get("ctx", {}).get("error")
    return raised.partial if isinstance(raised, RefusedTableError) else UNKNOWN


def _one_at_a_time(value: object) -> Iterator[object]:
    """Copies of nested tables that each hold a single one of their values."""
    if not isinstance(value, dict) or not value:
        yield value
        return
    for key, inner in value.items():
        yield from ({key: single} for single in _one_at_a_time(inner))


@functools.cache
def _field_validator(kind: type[Table], name: str) -> pydantic.TypeAdapter[object]:
    field = kind.model_fields[name]
    annotation: Any = field.annotation
    if field.metadata:
        annotation = Annotated[annotation, *field.metadata]
    return pydantic.TypeAdapter(annotation)


class TableReader:
    """Reads one table: its units, what its values imply, their types, its keys, and its rules."""

    def __init__(self, kind: type[Table], system: str | None, applies_rules: bool) -> None:
        self._kind = kind
        self._system = system
        self._applies_rules = applies_rules
        self._faults: list[InputError] = []
        self._faulty_keys: set[str] = set()  # given, or meant to be, and of no use
        self._keys_in_doubt: set[str] = set()  # not given, and a faulty key might have implied them

    def read(self, written: Values, validate: Callable[[Values], Table]) -> Table:
        """Give the table, or raise a `RefusedTableError`. `validate` is pydantic's own check."""
        given = self._in_internal_units(written)
        with self._kind._scope(given):
            implied = self._implied(given)
            table = self._validated(implied | given, given, validate)
        table.__pydantic_fields_set__.difference_update(implied.keys() - given.keys())
        table.__pydantic_fields_set__.update(self._faulty_keys)
        self._check_keys(table)
        with self._as_far_as_known():
            for fault in table._faults_between_tables():
                self._faults.append(fault)
        if self._applies_rules:
            with self._as_far_as_known():
                self._check_rules(table, implied.keys() - given.keys())
        if self._faults:
            refusal = RefusedTableError.of_all(self._faults)
            refusal.partial = table
            raise refusal
        return table

    @contextlib.contextmanager
    def _as_far_as_known(self) -> Iterator[None]:
        """Checks are written for sound tables, and may fail in any way on a partial one."""
        try:
            yield
        except Exception:
            if not self._faults:
                raise

    def _is_unknown(self, key: object) -> bool:
        return key in self._faulty_keys or key in self._keys_in_doubt

    def _in_internal_units(self, written: Values) -> Values:
        """The values that can be converted. The others' faults are noted."""
        convert = functools.partial(self._kind._in_internal_units, system=self._system)
        with contextlib.suppress(InputError):
            return convert(written)
        accepted: Values = {}
        for key, value in written.items():
            try:
                convert(accepted | {key: value})
            except InputError as error:
                self._faults.append(error)
                self._faulty_keys.update(self._meant_by(str(key), written))
                for single in _one_at_a_time(value) if isinstance(value, dict) else ():
                    try:
                        convert({key: single})
                    except InputError as further:
                        if further.key != error.key:
                            self._faults.append(further)
            else:
                accepted[key] = value
        return convert(accepted)

    def _meant_by(self, key: str, written: Values) -> list[str]:
        """The field that a key names; or the absent field that it may be a slip for, if any."""
        fields = self._kind.model_fields
        if radius_key(key) in fields:
            return [radius_key(key)]
        present = {radius_key(str(other)) for other in written}
        present.discard("name")  # an insert with none has been given its number
        spellings = {name.lower(): name for name in fields}
        spellings |= {name.replace("radius", "diameter").lower(): name for name in fields}
        nearest = difflib.get_close_matches(key.lower()[:100], spellings, n=1)
        return [spellings[word] for word in nearest if spellings[word] not in present]

    def _implied(self, given: Values) -> Values:
        implied: Values = {}
        has_failed = False
        try:
            implied = self._kind._implied(given)
        except InputError as error:
            has_failed = True
            news = [fault for fault in error.faults if fault.key not in self._faulty_keys]
            self._faults += news
            self._faulty_keys |= {fault.key for fault in news} & self._kind.model_fields.keys()
        if self._faults:
            doubted = self._kind._left_in_doubt(set(given), self._faulty_keys, has_failed)
            self._keys_in_doubt = (doubted & self._kind.model_fields.keys()) - given.keys()
        return implied

    def _validated(
        self, values: Values, given: Values, validate: Callable[[Values], Table]
    ) -> Table:
        """The table, which is a partial one if there is any fault so far."""
        complaints: list[ErrorDetails] = []
        try:
            table = validate(values)
            if not self._faults:
                return table
        except pydantic.ValidationError as error:
            complaints = error.errors()
        for complaint in complaints:
            name = str(complaint["loc"][0])
            # A bottom face that is left out repeats the top face, and so its faults.
            is_a_copy = name not in given and name in values and self._kind.inner_table(name)
            if not (is_a_copy or self._is_unknown(name)):
                self._faults += explained(self._kind, complaint, self._place(complaint, values))
        return self._partial(values, complaints)

    @staticmethod
    def _place(complaint: ErrorDetails, values: Values) -> list[object]:
        """The path to a complaint, with an insert or a bracket called by its name."""
        place: list[object] = list(complaint["loc"])
        entries = values.get(str(place[0]))
        if isinstance(entries, list) and len(place) > 1 and isinstance(place[1], int):
            entry = entries[place[1]]
            if isinstance(entry, dict) and entry.get("name", UNKNOWN) is not UNKNOWN:
                place[1] = entry["name"]
        return place

    def _partial(self, values: Values, complaints: list[ErrorDetails]) -> Table:
        """The table with `UNKNOWN` for each value that cannot be relied on."""
        by_path = {complaint["loc"]: complaint for complaint in complaints}
        fields: Values = {}
        for name, field in self._kind.model_fields.items():
            if self._is_unknown(name):
                fields[name] = UNKNOWN
            elif (name,) in by_path:
                fields[name] = partial_table(by_path[name,])
            elif name in values:
                fields[name] = self._salvaged(name, values[name], by_path)
            else:
                fields[name] = field.get_default(call_default_factory=True, validated_data=fields)
        missing = {str(path[0]) for path in by_path} - self._keys_in_doubt
        table = self._kind.__new__(self._kind)
        state = {"__pydantic_fields_set__": values.keys() | missing, "__pydantic_private__": None}
        table.__setstate__({"__dict__": fields, **state})
        try:
            table.model_post_init(None)
        except Exception:  # what one table implies for another is not known, so no rule is safe
            self._applies_rules = False
        return table

    def _salvaged(
        self, name: str, value: object, complaints: Mapping[tuple[int | str, ...], ErrorDetails]
    ) -> object:
        """One field's validated value. In a list of tables, each stands or falls by itself."""
        if self._kind.quantity(name):
            return value
        inner = self._kind.inner_table(name)
        try:
            if inner and isinstance(value, list):
                return tuple(
                    partial_table(complaints[name, index])
                    if (name, index) in complaints
                    else inner.model_validate(entry)
                    for index, entry in enumerate(value)
                )
            return _field_validator(self._kind, name).validate_python(value)
        except pydantic.ValidationError:
            return UNKNOWN

    def _check_keys(self, table: Table) -> None:
        """`Table._check_keys` stops at a fault, so mend each as its remedy says, and ask again."""
        mended: set[str] = set()
        with self._as_far_as_known():
            while fault := self._first_key_fault(table):
                name = radius_key(fault.key)
                if name in mended:
                    break
                if not self._is_unknown(name):
                    self._faults.append(fault)
                if name not in self._kind.model_fields:
                    break
                mended.add(name)
                is_missing = table.__dict__[name] is None
                table.__dict__[name] = UNKNOWN if is_missing else None
                table.__pydantic_fields_set__.discard(name)
        table.__dict__.update(dict.fromkeys(mended, UNKNOWN))
        table.__pydantic_fields_set__.update(mended)

    @staticmethod
    def _first_key_fault(table: Table) -> InputError | None:
        try:
            table._check_keys()
        except InputError as fault:
            return fault
        return None

    def _check_rules(self, table: Table, implied_keys: set[str]) -> None:
        """Note each broken rule, unless it rests on a value that is blamed already."""
        blamed = {fault.key for fault in self._faults}
        for rule in table.conditions():
            if rule.holds is UNKNOWN or rule.holds:
                continue
            part, _, key_in_part = rule.key.partition(".")
            is_about_a_copy = key_in_part and part in implied_keys and blamed
            if is_about_a_copy or blamed & rule.keys:
                continue
            with self._as_far_as_known():
                cause = rule.cause.format(*rule.values)
                self._faults.append(InputError(cause, rule.remedy, rule.key))
                blamed.add(rule.key)
