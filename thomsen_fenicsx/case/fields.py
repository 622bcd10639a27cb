"""The kinds of value that a case holds, and the base class of its tables."""

from __future__ import annotations

import typing
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

import pydantic
from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationInfo
from pydantic_core import CoreSchema, core_schema

from thomsen_fenicsx.case import units
from thomsen_fenicsx.case.text import shown, suggestion
from thomsen_fenicsx.errors import InputError


@dataclass(frozen=True)
class Quantity:
    """Marks a field as a number of some dimension, within hard limits."""

    dimension: units.Dimension
    low: float
    high: float

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> CoreSchema:
        return core_schema.with_info_before_validator_function(self._validate, handler(source))

    def _validate(self, value: object, info: ValidationInfo) -> float:
        return self.read(value, (info.context or {}).get("units", units.INTERNAL))

    def read(self, value: object, system: str | None = units.INTERNAL) -> float:
        number = units.to_internal(value, self.dimension, system)
        if number <= 0 < self.low:
            raise InputError(f"{shown(value)} is not positive", "Give a value above zero.")
        if not self.low <= number <= self.high:
            limits = f"{self.low:g} to {self.high:g} {self.dimension.unit}".strip()
            raise InputError(
                f"{shown(value)} is outside the limits, {limits}",
                "Give a value between them"
                + (", and check its unit." if self.dimension.unit else "."),
            )
        return number


Length = Annotated[float, Quantity(units.LENGTH, 1e-4, 1e6)]
Stress = Annotated[float, Quantity(units.STRESS, 1e-9, 1e9)]
Density = Annotated[float, Quantity(units.DENSITY, 1e-2, 1e5)]
Poisson = Annotated[float, Quantity(units.NUMBER, -0.99, 0.499)]
Coefficient = Annotated[float, Quantity(units.NUMBER, 1e-3, 1e3)]
Force = Annotated[float, Quantity(units.FORCE, -1e12, 1e12)]
Moment = Annotated[float, Quantity(units.MOMENT, -1e15, 1e15)]
Traction = Annotated[float, Quantity(units.STRESS, -1e9, 1e9)]


def pick(value: object, choices: tuple[str, ...]) -> str:
    """The choice that `value` spells, in any letter case and with spaces for hyphens."""
    spelled = "-".join(str(value).lower().replace("_", " ").split())
    for choice in choices:
        if choice.lower() == spelled:
            return choice
    raise InputError(f"{shown(value)} is not a known choice", suggestion(str(value), choices))


def _lower_case(value: object) -> object:
    return "-".join(value.lower().replace("_", " ").split()) if isinstance(value, str) else value


AnyCase = BeforeValidator(_lower_case)


def annotated_with[T](annotation: Any, kind: type[T]) -> T | None:
    """The first marker of type `kind` anywhere inside a type annotation."""
    if isinstance(annotation, kind):
        return annotation
    found = (annotated_with(part, kind) for part in typing.get_args(annotation))
    return next((marker for marker in found if marker is not None), None)


def _leaves(annotation: Any) -> list[Any]:
    parts = typing.get_args(annotation)
    if not parts or typing.get_origin(annotation) is Literal:
        return [annotation]
    return [leaf for part in parts for leaf in _leaves(part)]


def table_in(annotation: Any) -> type[Table] | None:
    tables = (x for x in _leaves(annotation) if isinstance(x, type) and issubclass(x, Table))
    return next(tables, None)


def _owner(table: type[Table], path: tuple[int | str, ...]) -> type[Table]:
    for step in path:
        field = table.model_fields.get(str(step))
        table = (table_in(field.annotation) if field else None) or table
    return table


def _explain(table: type[Table], error: pydantic.ValidationError) -> InputError:
    # A misspelt key is also a missing one; the misspelling is the cause.
    first = min(error.errors(), key=lambda e: e["type"] != "extra_forbidden")
    path, kind = first["loc"], first["type"]
    key = ".".join(str(step) if str(step).isprintable() else shown(step) for step in path)[:120]
    raised = first.get("ctx", {}).get("error")
    if isinstance(raised, InputError):
        return InputError(
            raised.cause, raised.remedy, ".".join(filter(None, (key, raised.key))), raised.file
        )
    fields = _owner(table, path[:-1]).model_fields
    name = str(path[-1]) if path else ""
    if kind == "extra_forbidden":
        if name == "units":
            return InputError("is not a key here", "Put it on a case file's first line.", key)
        return InputError("unknown key", suggestion(name, fields), key)
    leaves = _leaves(fields[name].annotation) if name in fields else []
    choices = [c for x in leaves if typing.get_origin(x) is Literal for c in typing.get_args(x)]
    if kind == "missing":
        if table_in(fields[name].annotation):
            return InputError("this table is missing", f"Add [{key}].", key)
        hint = f", as {' or '.join(map(repr, choices))}" if choices else ""
        return InputError("is missing", f"Add it{hint}.", key)
    if kind == "literal_error":
        value = first["input"]
        return InputError(
            f"{shown(value)} is not a known choice", suggestion(str(value), choices), key
        )
    if kind in ("model_type", "dict_type"):
        return InputError("must be one table", f"Write [{key}] with its keys under it.", key)
    return InputError(f"{shown(first['input'])} cannot be used", f"{first['msg']}.", key)


class _RaisesInputError(type(BaseModel)):  # type: ignore[misc]
    """Direct construction fails with our error, as reading a file does."""

    def __call__(cls, *args: Any, **keys: Any) -> Any:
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
    that a copy with changed values works them out again.
    """

    @classmethod
    def _implied(cls, given: dict[str, Any], info: ValidationInfo) -> dict[str, Any]:
        return {}

    @pydantic.model_validator(mode="wrap")
    @classmethod
    def _fill_in(cls, given: Any, build: Any, info: ValidationInfo) -> Any:
        if not isinstance(given, dict):
            return build(given)
        given = {key: value for key, value in given.items() if value is not None}
        implied = cls._implied(given, info)
        table = build(implied | given)
        table.__pydantic_fields_set__.difference_update(implied.keys() - given.keys())
        return table

    @classmethod
    def read(cls, given: Any, **context: Any) -> Self:
        try:
            return cls.model_validate(given, context=context)
        except pydantic.ValidationError as error:
            raise _explain(cls, error) from None

    def given(self) -> dict[str, Any]:
        """What the user set, in N, mm and MPa."""
        return self.model_dump(exclude_unset=True, exclude_none=True)
