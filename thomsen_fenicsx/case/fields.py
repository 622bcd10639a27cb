"""The kinds of value that a case holds, and the base class of its tables."""

from __future__ import annotations

import contextlib
import functools
import re
import typing
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from typing import Annotated, Any, Self

import pydantic
from pydantic import BaseModel, BeforeValidator, ConfigDict

from thomsen_fenicsx import units
from thomsen_fenicsx.case.explaining import explained, leaves, unknown_key
from thomsen_fenicsx.case.reading import TableReader, partial_table, radius_key as radius_key
from thomsen_fenicsx.case.rules import Rule
from thomsen_fenicsx.case.unknown import ALREADY_REPORTED, UNKNOWN
from thomsen_fenicsx.errors import InputError, shown, suggestion
from thomsen_fenicsx.material.layup import PLY_NAME
from thomsen_fenicsx.units import Quantity

_judging: ContextVar[bool] = ContextVar("judging", default=True)
_system: ContextVar[str | None] = ContextVar("units", default=units.INTERNAL)


Length = Annotated[float, Quantity(units.LENGTH, 1e-4, 1e6)]
Stress = Annotated[float, Quantity(units.STRESS, 1e-9, 1e9)]
Density = Annotated[float, Quantity(units.DENSITY, 1e-2, 1e5)]
Poisson = Annotated[float, Quantity(units.NUMBER, -0.99, 0.499)]
Coefficient = Annotated[float, Quantity(units.NUMBER, 1e-3, 1e3)]
Strain = Annotated[float, Quantity(units.NUMBER, 1e-4, 2)]
Ductility = Annotated[float, Quantity(units.NUMBER, 0, 2)]
Force = Annotated[float, Quantity(units.FORCE, -1e12, 1e12)]
Moment = Annotated[float, Quantity(units.MOMENT, -1e15, 1e15)]
Expansion = Annotated[float, Quantity(units.EXPANSION, -1e-3, 1e-3)]
Traction = Annotated[float, Quantity(units.STRESS, -1e9, 1e9)]


_BY_NAME = "plies"  # tables under names of the user's own


def like(key: str) -> str:
    """The listed key of the same kind: a named ply has the keys of `ply`, and so on."""
    if entry := named_entry(key):
        return entry[2] if "." in entry[2] else f"{entry[0]}.{entry[2]}"
    return re.sub(rf"\.{_BY_NAME}\.{PLY_NAME}\.", ".ply.", str(key))


def named_entry(key: str) -> tuple[str, ...] | None:
    """The list, the name and the rest, of a key such as "inserts.A.potting.radius"."""
    found = re.fullmatch(r"(inserts|brackets)\.(.+?)\.((?:insert\.|potting\.)?\w+)", str(key))
    return found.groups() if found else None


def _lower_case(value: object) -> object:
    return "-".join(value.lower().replace("_", " ").split()) if isinstance(value, str) else value


AnyCase = BeforeValidator(_lower_case)


def annotated_with[T](annotation: Any, kind: type[T]) -> T | None:
    """The first marker of type `kind` anywhere inside a type annotation."""
    if isinstance(annotation, kind):
        return annotation
    found = (annotated_with(part, kind) for part in typing.get_args(annotation))
    return next((marker for marker in found if marker is not None), None)


def table_in(annotation: Any) -> type[Table] | None:
    tables = (x for x in leaves(annotation) if isinstance(x, type) and issubclass(x, Table))
    return next(tables, None)


def _explain(table: type[Table], error: pydantic.ValidationError) -> InputError:
    return InputError.of_all(
        fault for complaint in error.errors() for fault in explained(table, complaint)
    )


class _RaisesInputError(type(BaseModel)):  # type: ignore[misc]
    """Direct construction fails with our error, as reading a file does."""

    def __call__(cls, *args: Any, **keys: Any) -> Any:
        if (kind := cls._kind(keys)) is not cls:
            return kind(*args, **keys)
        try:
            return super().__call__(*args, **keys)
        except pydantic.ValidationError as error:
            raise _explain(typing.cast("type[Table]", cls), error) from None


class _Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


if not typing.TYPE_CHECKING:

    class _Frozen(_Frozen, metaclass=_RaisesInputError):
        pass


class Table(_Frozen):
    """One table of a case file.

    Values that follow from others are filled in by `_implied`, and are not counted as given, so
    that a copy with changed values works them out again. `_implied` and `conditions` also take
    arrays of samples.
    """

    @classmethod
    def _kind(cls, given: Any) -> type[Table]:
        """The class that reads these keys."""
        return cls

    @classmethod
    def _implied(cls, given: dict[str, Any]) -> dict[str, Any]:
        """`given` has its own numbers in internal units, but its sub-tables as they came."""
        return {}

    @classmethod
    def _left_in_doubt(cls, given: set[str], faulty: set[str], has_failed: bool) -> set[str]:
        """The keys that `_implied` might have filled in, but for the `faulty` ones.

        `has_failed` says that `_implied` itself refused the table.
        """
        return set()

    @classmethod
    def _scope(cls, given: dict[str, Any]) -> contextlib.AbstractContextManager[None]:
        return contextlib.nullcontext()

    def _check_keys(self) -> None:
        """Refuse keys that are missing or do not belong together, whatever their numbers."""

    def _faults_between_tables(self) -> Iterable[InputError]:
        """The faults in how its sub-tables fit together, other than broken `conditions`."""
        return ()

    def conditions(self) -> Iterable[Rule]:
        """What the numbers must satisfy among themselves."""
        return ()

    @classmethod
    def inner_table(cls, name: str) -> type[Table] | None:
        """The class of the table or tables under a key, if it holds any."""
        field = cls.model_fields.get(name)
        return table_in(field.annotation) if field else None

    @classmethod
    def quantity(cls, name: str) -> Quantity | None:
        return _quantities(cls).get(name)

    @classmethod
    def dotted_keys(cls) -> dict[str, Quantity | None]:
        return _dotted_keys(cls)

    @classmethod
    def numeric_key(cls, key: str) -> Quantity:
        if kind := cls.dotted_keys().get(like(key)):
            return kind
        if cls.dotted_keys().get(radius := radius_key(str(key))):
            raise InputError(f"{shown(key)} is kept as a radius", f"Use '{radius}'.")
        numeric = [name for name, known in cls.dotted_keys().items() if known]
        raise InputError(
            f"{shown(key)} is not a numeric key of a case", suggestion(str(key), numeric)
        )

    @classmethod
    def number(cls, name: str, value: object, system: str | None) -> float:
        return _quantities(cls)[name].read(value, system)

    @classmethod
    def _in_internal_units(cls, given: dict[str, Any], system: str | None) -> dict[str, Any]:
        converted = {}
        for written, value in given.items():
            if (name := radius_key(str(written))) not in cls.model_fields:
                raise unknown_key(str(written), cls)
            if value is UNKNOWN:
                raise InputError(ALREADY_REPORTED, key=written)
            if name != written and given.get(name) is not None:
                raise InputError(f"is given beside {name}", "Keep one of the two.", written)
            try:
                if value is not None:
                    value = cls.number(name, value, system) if cls.quantity(name) else value
                    converted[name] = value if name == written else value / 2
            except InputError as error:
                raise error.located(key=written) from None
        return converted

    @pydantic.model_validator(mode="wrap")
    @classmethod
    def _build(cls, given: Any, build: Any) -> Any:
        if not isinstance(given, dict):
            return build(given)
        return TableReader(cls, _system.get(), _judging.get()).read(given, build)

    @classmethod
    def _read_as_far_as_possible(
        cls, given: object, system: str | None = units.INTERNAL
    ) -> tuple[Self, InputError | None]:
        """The table and None; or a partial table, with `UNKNOWN` in it, and all its faults."""
        kind = typing.cast("type[Self]", cls._kind(given))
        token = _system.set(system)
        try:
            return kind.model_validate(given), None
        except pydantic.ValidationError as error:
            return typing.cast("Self", partial_table(error.errors()[0])), _explain(kind, error)
        finally:
            _system.reset(token)

    @classmethod
    def read(cls, given: Any, system: str | None = units.INTERNAL) -> Self:
        """`system` gives bare numbers their unit; with None they are refused."""
        table, refusal = cls._read_as_far_as_possible(given, system)
        if refusal:
            raise refusal
        return table

    @classmethod
    def check_structure(cls, given: dict[str, Any]) -> None:
        """Validate everything except the `conditions` between numbers."""
        token = _judging.set(False)
        try:
            cls.read(given)
        finally:
            _judging.reset(token)

    def all_conditions(self) -> Iterator[tuple[str, Rule]]:
        """Its own and its sub-tables', each with its dotted key."""
        for name, value in self.__dict__.items():
            named = (value or {}).items() if name == _BY_NAME else ()
            for place, table in ((name, value), *((f"{name}.{key}", x) for key, x in named)):
                if isinstance(table, Table):
                    yield from ((f"{place}.{key}", rule) for key, rule in table.all_conditions())
        yield from ((rule.key, rule) for rule in self.conditions())

    @classmethod
    def unchecked(cls, given: dict[str, Any]) -> Self:
        """With nothing validated or converted, so that numbers may be arrays of samples."""
        with cls._scope(given):
            values = cls._implied(given) | given
            for name, value in values.items():
                if isinstance(value, dict) and (
                    inner := table_in(cls.model_fields[name].annotation)
                ):
                    values[name] = (
                        {key: inner.unchecked(x) for key, x in value.items()}
                        if name == _BY_NAME
                        else inner.unchecked(value)
                    )
        return cls.model_construct(set(given), **values)

    @classmethod
    def part(cls, name: str, given: Any, place: str = "") -> Any:
        """A sub-table that `_implied` needs before its turn. `place` is its key, if not `name`."""
        inner = table_in(cls.model_fields[name].annotation)
        assert inner is not None
        if isinstance(given, dict) and any(hasattr(x, "shape") and x.shape for x in given.values()):
            return inner.unchecked(given)
        try:
            return inner.read(given, _system.get())
        except InputError as error:
            raise error.under(place or name) from None

    def given(self) -> dict[str, Any]:
        """What the user set, in N, mm and MPa."""
        return self.model_dump(exclude_unset=True, exclude_none=True)


@functools.cache
def _quantities(table: type[Table]) -> dict[str, Quantity]:
    markers = {
        name: next(
            filter(
                None, (annotated_with(x, Quantity) for x in (*field.metadata, field.annotation))
            ),
            None,
        )
        for name, field in table.model_fields.items()
    }
    return {name: marker for name, marker in markers.items() if marker}


@functools.cache
def _dotted_keys(table: type[Table]) -> dict[str, Quantity | None]:
    found: dict[str, Quantity | None] = {}
    for name, field in table.model_fields.items():
        if (inner := table_in(field.annotation)) is None:
            found[name] = table.quantity(name)
        elif name not in ("study", _BY_NAME):  # a study is no part of the panel
            found |= {f"{name}.{key}": kind for key, kind in _dotted_keys(inner).items()}
    return found
