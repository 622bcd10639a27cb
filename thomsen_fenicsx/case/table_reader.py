"""Reading one table of a case to its end, so that all its faults are found in one run.

A value with a fault is replaced by `UNKNOWN`, and reading goes on. A check that needs such a value
says nothing, so one slip gives one message. The partial table never leaves the package `case`.
"""

from __future__ import annotations

import contextlib
import difflib
import functools
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Annotated, Any

import pydantic

from thomsen_fenicsx.case.complaints import complaint_faults
from thomsen_fenicsx.case.key_names import radius_key
from thomsen_fenicsx.case.rules import Rule, rule_faults
from thomsen_fenicsx.case.table_schema import TableSchema
from thomsen_fenicsx.case.unknown import UNKNOWN
from thomsen_fenicsx.errors import InputError

if TYPE_CHECKING:
    from pydantic_core import ErrorDetails

type Values = dict[str, object]  # by key, as a file or a caller gave them


class RefusedTableError(InputError):
    """A table's faults, on their way through pydantic to the table that holds it."""

    partial: TableSchema


def partial_table_carried_by(complaint: ErrorDetails) -> object:
    """Give what could be read of the table that pydantic complains about, or else `UNKNOWN`.

    `complaint` is one of pydantic's validation errors. `UNKNOWN` stands for an unusable value.
    """
    wrapped_error = complaint.get("ctx", {}).get("error")
    return wrapped_error.partial if isinstance(wrapped_error, RefusedTableError) else UNKNOWN


def _single_value_copies(value: object) -> Iterator[object]:
    """Yield a copy of nested tables for each of their values, which holds that value alone.

    So {"a": 1, "b": {"c": 2}} gives {"a": 1}, and then {"b": {"c": 2}}.
    """
    if not isinstance(value, dict) or not value:
        yield value
        return
    for key, inner in value.items():
        for single in _single_value_copies(inner):
            yield {key: single}


@functools.cache
def _field_validator(table_class: type[TableSchema], name: str) -> pydantic.TypeAdapter[object]:
    """Build a validator for the value of one key, apart from the rest of its table."""
    field = table_class.model_fields[name]
    annotation: Any = field.annotation  # mypy cannot follow a type that is built at run time
    if field.metadata:
        annotation = Annotated[annotation, *field.metadata]
    return pydantic.TypeAdapter(annotation)


def _path_with_names(complaint: ErrorDetails, values: Values) -> list[object]:
    """Give the path to the value that pydantic refused, with a name in place of a list index.

    So ("inserts", 2, "x") becomes ["inserts", "A", "x"] if, in `values`, that insert is called A.
    """
    path: list[object] = list(complaint["loc"])
    entries = values.get(str(path[0]))
    if isinstance(entries, list) and len(path) > 1 and isinstance(path[1], int):
        entry = entries[path[1]]
        if isinstance(entry, dict) and entry.get("name", UNKNOWN) is not UNKNOWN:
            path[1] = entry["name"]
    return path


def _first_key_fault(table: TableSchema) -> InputError | None:
    """Give the fault that the table's check of its keys raises, if it raises one."""
    try:
        table._require_valid_keys()
    except InputError as fault:
        return fault
    return None


class TableReader[T: TableSchema]:
    """Reads one table: its units, what its values imply, their types, its keys, and its rules.

    Args:
        table_class: The class of the table.
        written: Its values, as a file or a caller gave them.
        system: The units of bare numbers. With None, bare numbers are refused.
        applies_rules: False leaves out the rules between numbers.
    """

    def __init__(
        self, table_class: type[T], written: Values, system: str | None, applies_rules: bool
    ) -> None:
        """Store the `written` values of one table of a case file, with no faults recorded yet.

        `system` gives bare numbers their unit. `applies_rules` False skips the rules between
        numbers.
        """
        self._table_class = table_class
        self._written = written
        self._accepted_keys = table_class._accepted_keys(written)
        self._system = system
        self._applies_rules = applies_rules
        self._faults: list[InputError] = []
        self._faulty_keys: set[str] = set()  # given, or meant to be, and of no use
        self._keys_in_doubt: set[str] = set()  # not given, and a faulty key might have implied them

    def read(self, validate: Callable[[Values], T]) -> T:
        """Read one table of a case file, or raise a `RefusedTableError` with all its faults.

        The steps are: convert units, fill in implied values such as a named material's, check types
        with pydantic's `validate`, then check the keys and the rules. Each step goes on past a
        fault.
        """
        given = self._convert_units_recording_faults()
        with self._table_class._library_scope(given):
            implied = self._imply_values_recording_faults(given)
            table = self._validate_types(implied | given, given, validate)
        implied_keys = implied.keys() - given.keys()
        # Pydantic's set of fields must hold just the keys that the user wrote, sound or not.
        table.__pydantic_fields_set__.difference_update(implied_keys)
        table.__pydantic_fields_set__.update(self._faulty_keys)
        self._record_key_faults(table)
        with self._suppress_errors_if_faulty():
            self._record_faults(table._faults_between_tables())
        if self._applies_rules:
            with self._suppress_errors_if_faulty():
                self._record_broken_rules(table, implied_keys)
        if self._faults:
            refusal = RefusedTableError.of_all(self._faults)
            refusal.partial = table
            raise refusal
        return table

    def _record_faults(self, faults: Iterable[InputError]) -> None:
        """Record faults one by one, so that the earlier ones stay if a later check breaks off."""
        for fault in faults:
            self._faults.append(fault)

    @contextlib.contextmanager
    def _suppress_errors_if_faulty(self) -> Iterator[None]:
        """Let a check break off once there is a fault.

        Checks are written for sound tables, and may fail in any way on a partial one.
        """
        try:
            yield
        except Exception:
            if not self._faults:
                raise

    def _is_faulty_or_in_doubt(self, key: object) -> bool:
        """Say whether a key's value cannot be relied on, because of a fault that is recorded."""
        return key in self._faulty_keys or key in self._keys_in_doubt

    def _convert_units(self, values: Values) -> Values:
        """Convert values of this table to N, mm and MPa, or raise their first fault."""
        return self._table_class._in_internal_units(values, self._system, self._accepted_keys)

    def _convert_units_recording_faults(self) -> Values:
        """Give the written values that can be converted to N, mm and MPa, and record the others.

        All are tried at once. If that fails, they are added one by one, to find every fault.
        """
        with contextlib.suppress(InputError):
            return self._convert_units(self._written)
        convertible: Values = {}
        for key, value in self._written.items():
            try:
                self._convert_units(convertible | {key: value})
            except InputError as error:
                self._faults.append(error)
                self._faulty_keys.update(self._fields_meant_by(str(key)))
                if isinstance(value, dict):
                    self._record_further_faults(key, value, first_key=error.key)
            else:
                convertible[key] = value
        return self._convert_units(convertible)

    def _record_further_faults(self, key: str, sub_table: Values, first_key: str) -> None:
        """Convert a sub-table's values one at a time, to find the faults after its first.

        `sub_table` stands under `key`. Its first fault, at `first_key`, is recorded already.
        """
        for one_value in _single_value_copies(sub_table):
            try:
                self._convert_units({key: one_value})
            except InputError as fault:
                if fault.key != first_key:
                    self._faults.append(fault)

    def _fields_meant_by(self, key: str) -> list[str]:
        """Give the field that a key names; or the absent field that it is a slip for, if any.

        The list has one field or none. A diameter names the field of its radius. A field that a
        misspelt key was meant for is then not reported as missing too.
        """
        if radius_key(key) in self._accepted_keys:
            return [radius_key(key)]
        written_fields = {radius_key(str(other)) for other in self._written}
        written_fields.discard("name")  # an insert with no name has been given its number
        field_by_spelling = {name.lower(): name for name in self._accepted_keys}
        for name in self._accepted_keys:
            field_by_spelling[name.replace("radius", "diameter").lower()] = name
        nearest = difflib.get_close_matches(key.lower()[:100], field_by_spelling, n=1)
        return [
            field_by_spelling[word]
            for word in nearest
            if field_by_spelling[word] not in written_fields
        ]

    def _imply_values_recording_faults(self, given: Values) -> Values:
        """Give the values that follow from the given ones, such as a named material's moduli.

        If there is a fault, also record the keys that might have been filled in but for it. They
        are "in doubt", and are not reported as missing.
        """
        fields = self._table_class.model_fields.keys()
        implied: Values = {}
        has_failed = False
        try:
            implied = self._table_class._implied_values(given)
        except InputError as error:
            has_failed = True
            new_faults = [fault for fault in error.faults if fault.key not in self._faulty_keys]
            self._faults += new_faults
            self._faulty_keys |= {fault.key for fault in new_faults} & fields
        if self._faults:
            doubted = self._table_class._keys_in_doubt_after_fault(
                set(given), self._faulty_keys, has_failed
            )
            self._keys_in_doubt = (doubted & fields) - given.keys()
        return implied

    def _validate_types(self, values: Values, given: Values, validate: Callable[[Values], T]) -> T:
        """Have pydantic build the table. If there is any fault so far, give a partial table.

        `values` are the user's `given` ones with those that they imply. Pydantic's complaints are
        recorded as faults, unless they repeat one. A partial table has `UNKNOWN` for each unusable
        value.
        """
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
            is_sub_table = self._table_class.sub_table_class(name) is not None
            is_copy = any(values.get(name) is value for value in given.values())
            is_implied_copy = is_sub_table and name not in given and is_copy
            if not (is_implied_copy or self._is_faulty_or_in_doubt(name)):
                path = _path_with_names(complaint, values)
                self._faults += complaint_faults(self._table_class, complaint, path)
        return self._build_partial_table(values, complaints)

    def _build_partial_table(self, values: Values, complaints: list[ErrorDetails]) -> T:
        """Build the table with `UNKNOWN` for each value that cannot be relied on.

        This lets the checks of a faulty table go on. `complaints` are pydantic's validation errors
        about `values`. The state is set as unpickling would set it, to bypass validation.
        """
        complaint_by_path = {complaint["loc"]: complaint for complaint in complaints}
        fields: Values = {}
        for name, field in self._table_class.model_fields.items():
            if self._is_faulty_or_in_doubt(name):
                fields[name] = UNKNOWN
            elif (name,) in complaint_by_path:
                fields[name] = partial_table_carried_by(complaint_by_path[name,])
            elif name in values:
                fields[name] = self._validate_field_alone(name, values[name], complaint_by_path)
            else:
                fields[name] = field.get_default(call_default_factory=True, validated_data=fields)
        refused_keys = {str(path[0]) for path in complaint_by_path} - self._keys_in_doubt
        table = self._table_class.__new__(self._table_class)
        table.__setstate__(
            {
                "__dict__": fields,
                "__pydantic_fields_set__": values.keys() | refused_keys,
                "__pydantic_private__": None,
            }
        )
        try:
            table.model_post_init(None)
        except Exception:  # what one table implies for another is not known, so no rule is safe
            self._applies_rules = False
        return table

    def _validate_field_alone(
        self, name: str, value: object, complaints: Mapping[tuple[int | str, ...], ErrorDetails]
    ) -> object:
        """Validate one field of a faulty table by itself, and give `UNKNOWN` if it is unusable.

        In a list of tables, each stands or falls by itself. `complaints` are pydantic's validation
        errors, by the path to their value.
        """
        is_number = self._table_class.quantity(name) is not None
        if is_number:  # it was converted to N, mm and MPa, and checked, already
            return value
        sub_class = self._table_class.sub_table_class(name)
        try:
            if sub_class is None or not isinstance(value, list):  # it is no list of tables
                return _field_validator(self._table_class, name).validate_python(value)
            sub_tables: list[object] = []
            for index, written in enumerate(value):
                complaint = complaints.get((name, index))
                if complaint is None:
                    sub_tables.append(sub_class.model_validate(written))
                else:
                    sub_tables.append(partial_table_carried_by(complaint))
            return tuple(sub_tables)
        except pydantic.ValidationError:
            return UNKNOWN

    def _record_key_faults(self, table: TableSchema) -> None:
        """Record every key that is missing or out of place, and make its value `UNKNOWN`.

        The table's own check stops at its first fault. So each fault is patched as its remedy says,
        by adding or removing the key, and the table is asked again.
        """
        patched_keys: set[str] = set()
        with self._suppress_errors_if_faulty():
            while (fault := _first_key_fault(table)) is not None:
                name = radius_key(fault.key)  # a diameter is stored as a radius
                if name in patched_keys:
                    break
                if not self._is_faulty_or_in_doubt(name):
                    self._faults.append(fault)
                if name not in self._table_class.model_fields:
                    break
                patched_keys.add(name)
                is_missing = table.__dict__[name] is None
                table.__dict__[name] = UNKNOWN if is_missing else None
                table.__pydantic_fields_set__.discard(name)
        table.__dict__.update(dict.fromkeys(patched_keys, UNKNOWN))
        table.__pydantic_fields_set__.update(patched_keys)

    def _record_broken_rules(self, table: TableSchema, implied_keys: set[str]) -> None:
        """Record each broken rule, unless it rests on a value that is blamed already.

        `implied_keys` are those that the user did not write, such as a bottom face copied from the
        top.
        """
        blamed_keys = {fault.key for fault in self._faults}

        def is_not_a_repeat(rule: Rule) -> bool:
            """Say False for a rule on an implied copy of a table, once anything is blamed."""
            table_name, _, inner_key = rule.key.partition(".")
            return not (blamed_keys and inner_key and table_name in implied_keys)

        self._record_faults(rule_faults(filter(is_not_a_repeat, table.conditions()), blamed_keys))
