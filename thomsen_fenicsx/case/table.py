"""The base class of a case's tables, with the ways to build one."""

from __future__ import annotations

import functools
import typing
from collections.abc import Callable, Collection, Iterator
from contextvars import ContextVar
from typing import Any, Self

import pydantic

from thomsen_fenicsx import units
from thomsen_fenicsx.case.complaints import as_input_error
from thomsen_fenicsx.case.key_names import NAMED_PLIES
from thomsen_fenicsx.case.rules import Rule
from thomsen_fenicsx.case.table_reader import TableReader, partial_table_carried_by
from thomsen_fenicsx.case.table_schema import TableSchema
from thomsen_fenicsx.errors import InputError

# Pydantic builds the sub-tables, so these settings cannot be passed down as arguments.
_applies_rules: ContextVar[bool] = ContextVar("applies_rules", default=True)
_unit_system: ContextVar[str | None] = ContextVar("units", default=units.INTERNAL)


class _RaisesInputError(type(pydantic.BaseModel)):  # type: ignore[misc]
    """Makes a direct call such as `Face(...)` fail with an `InputError`, as reading a file does."""

    def __call__(cls, *args: object, **keys: object) -> object:
        """Build the table, and turn pydantic's refusal into an `InputError`."""
        try:
            return super().__call__(*args, **keys)
        except pydantic.ValidationError as error:
            raise as_input_error(typing.cast("type[TableSchema]", cls), error) from None


if typing.TYPE_CHECKING:  # mypy cannot follow a metaclass whose base is computed
    _Base = TableSchema
else:

    class _Base(TableSchema, metaclass=_RaisesInputError):
        pass


class CaseTable(_Base):
    """One table of a case file. It is frozen, and its numbers are in N, mm and MPa."""

    __slots__ = ("_cache",)  # for `cached_on_table`

    @pydantic.model_validator(mode="wrap")
    @classmethod
    def _read_with_all_faults(
        cls, written: object, validate: pydantic.ModelWrapValidatorHandler[Self]
    ) -> Self:
        """Validate a dictionary through a `TableReader`, which converts units and finds all faults.

        `validate` is pydantic's own check, which is enough for anything but a dictionary.
        """
        if not isinstance(written, dict):
            return validate(written)
        reader = TableReader(cls, written, _unit_system.get(), _applies_rules.get())
        return reader.read(validate)

    @classmethod
    def read_as_far_as_possible(
        cls, written: object, system: str | None = units.INTERNAL
    ) -> tuple[Self, InputError | None]:
        """Validate one table of a case file, and give it with its faults in place of raising them.

        A sound table comes with None. In a faulty one, `UNKNOWN` stands for each unusable value.
        `system` gives bare numbers their unit.
        """
        token = _unit_system.set(system)  # a context variable, so that sub-tables see it too
        try:
            return cls.model_validate(written), None
        except pydantic.ValidationError as error:
            partial = typing.cast("Self", partial_table_carried_by(error.errors()[0]))
            return partial, as_input_error(cls, error)
        finally:
            _unit_system.reset(token)

    @classmethod
    def read(cls, written: object, system: str | None = units.INTERNAL) -> Self:
        """Build the table from a dictionary, or raise an `InputError` with all its faults.

        `system` gives bare numbers their unit. With None, bare numbers are refused.
        """
        table, error = cls.read_as_far_as_possible(written, system)
        if error:
            raise error
        return table

    @classmethod
    def read_sub_table(cls, written: object, key: str) -> Self:
        """Build a sub-table, such as a ply, whose values its parent needs before it is validated.

        Its faults are put under `key`. If it holds arrays of samples, it is not validated.
        """
        if isinstance(written, dict) and any(map(_is_array, written.values())):
            return cls.unchecked(written)
        try:
            return cls.read(written, _unit_system.get())
        except InputError as error:
            raise error.under(key) from None

    @classmethod
    def check_structure(cls, given: dict[str, Any]) -> None:
        """Validate a table's keys, types and limits, but not the rules between its numbers."""
        token = _applies_rules.set(False)  # a context variable, so that sub-tables see it too
        try:
            cls.read(given)
        finally:
            _applies_rules.reset(token)

    @classmethod
    def unchecked(cls, given: dict[str, Any]) -> Self:
        """Build the table with nothing validated or converted, so numbers may be arrays of samples.

        `given` must be in N, mm and MPa. `all_conditions` then says which samples are possible.
        Values that follow from the given ones, such as a named material's, are filled in, and
        sub-tables are built in the same way.
        """
        with cls._library_scope(given):
            values = cls._implied_values(given) | given
            for name, value in values.items():
                if not isinstance(value, dict):
                    continue
                sub_class = cls.sub_table_class(name)
                if sub_class is None or not issubclass(sub_class, CaseTable):
                    continue
                if name == NAMED_PLIES:  # it holds one table for each named ply
                    values[name] = {key: sub_class.unchecked(ply) for key, ply in value.items()}
                else:
                    values[name] = sub_class.unchecked(value)
        return cls.model_construct(set(given), **values)

    def with_implied(self, key: str, value: object) -> Self:
        """Give the table with a value that another table implies, unless the user has set the key.

        The value does not count as given.
        """
        if key in self.model_fields_set:
            return self
        copy = self.model_copy(update={key: value})
        copy.__pydantic_fields_set__.discard(key)
        return copy

    def _sub_tables(self) -> Iterator[tuple[str, CaseTable]]:
        """Yield each single or named table directly under this one, with its dotted key."""
        for name, value in self.__dict__.items():
            if isinstance(value, CaseTable):
                yield name, value
            elif name == NAMED_PLIES and value:
                for ply_name, ply in value.items():
                    yield f"{name}.{ply_name}", ply

    def all_conditions(self) -> Iterator[tuple[str, Rule]]:
        """Yield the rules of the sub-tables and then the table's own, each with its dotted key."""
        for table_key, table in self._sub_tables():
            for key, rule in table.all_conditions():
                yield f"{table_key}.{key}", rule
        for rule in self.conditions():
            yield rule.key, rule

    def given(self) -> dict[str, Any]:
        """Give what the user set, as nested dictionaries in N, mm and MPa. It is a fresh copy."""
        given_keys = self.model_fields_set
        return {
            key: _copy_as_given(value)
            for key, value in self.__dict__.items()
            if key in given_keys and value is not None
        }


class TableWithLaterKeys(CaseTable):
    """A table that has gained keys since format 1, and leaves them out of its dump while unused.

    A study's checkpoint recognises its case by that dump, which so must not gain keys.
    """

    def _unused_later_keys(self) -> Collection[str]:
        """Name the keys that format 1 lacks, and that this table does not use."""
        raise NotImplementedError

    @pydantic.model_serializer(mode="wrap")
    def _dump_keys_in_use(self, dump: pydantic.SerializerFunctionWrapHandler) -> dict[str, object]:
        """Serialise the table without its `_unused_later_keys`."""
        unused = self._unused_later_keys()
        return {key: value for key, value in dump(self).items() if key not in unused}


def cached_on_table[T: CaseTable, V](compute: Callable[[T], V]) -> Callable[[T], V]:
    """Make a method without arguments run once for each table, and then repeat its answer.

    The answers are in a slot, which pydantic does not copy, compare or pickle. So a changed copy
    of the table works them out again, as it would not under `functools.cached_property`.
    """

    @functools.wraps(compute)
    def from_cache(table: T) -> V:
        """Give the table's stored answer of `compute`, working it out on the first call."""
        try:
            cache: dict[object, V] = object.__getattribute__(table, "_cache")
        except AttributeError:
            cache = {}
            object.__setattr__(table, "_cache", cache)
        if compute not in cache:
            cache[compute] = compute(table)
        return cache[compute]

    return from_cache


def _is_array(value: object) -> bool:
    """Say whether a value is an array of samples, and not a single number."""
    return bool(getattr(value, "shape", ()))


def _copy_as_given(value: object) -> object:
    """Copy a key's value, with each table in it replaced by a dictionary of what the user set."""
    if isinstance(value, float):  # most are, and this test is much quicker than that for a table
        return value
    if isinstance(value, CaseTable):
        return value.given()
    if isinstance(value, dict):
        return {key: _copy_as_given(inner) for key, inner in value.items()}
    if isinstance(value, tuple):
        return tuple(map(_copy_as_given, value))
    return value
