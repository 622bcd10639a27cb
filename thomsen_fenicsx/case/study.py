"""The [study] table: what varies, and how it is sampled."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Annotated, Any, Literal

from pydantic import Field

from thomsen_fenicsx import units
from thomsen_fenicsx.case.fields import AnyCase, Coefficient, Table
from thomsen_fenicsx.case.rules import Rule
from thomsen_fenicsx.errors import InputError, shown, suggestion
from thomsen_fenicsx.units import Quantity

MAX_SAMPLES = 50_000_000
_DIMENSIONAL = ("mean", "std", "low", "high", "scale")
_SPREADS = {
    "normal": ({"cov"}, {"std"}),
    "lognormal": ({"cov"}, {"std"}),
    "weibull": ({"cov"}, {"std"}, {"shape"}, {"shape", "scale"}),
    "uniform": ({"cov"}, {"std"}, set()),
}


class Variable(Table):
    """A distribution, by default about the case's own value; or the values of a sweep."""

    distribution: (
        Annotated[Literal["normal", "lognormal", "weibull", "uniform"], AnyCase] | None
    ) = None
    mean: float | None = None
    std: float | None = None
    cov: Annotated[float, Quantity(units.NUMBER, 1e-9, 2)] | None = None
    shape: Coefficient | None = None
    scale: float | None = None
    low: float | None = None  # with a spread, these truncate the distribution
    high: float | None = None
    values: Annotated[tuple[float, ...], Field(min_length=1)] | None = None
    steps: Annotated[int, Field(ge=2, le=MAX_SAMPLES, strict=True)] | None = None

    def _check_keys(self) -> None:
        given = self.model_fields_set
        if self.distribution is None:
            if given not in ({"values"}, {"low", "high", "steps"}):
                raise InputError(
                    "is neither a distribution nor a sweep",
                    "Give a distribution; or values; or low, high and steps.",
                )
            return
        spread = given & {"cov", "std", "shape", "scale", "values", "steps"}
        bounded = {"low", "high"} <= given and "mean" not in given
        if (
            spread not in _SPREADS[self.distribution]
            or not (spread or bounded)
            or {"mean", "scale"} <= given
        ):
            others = {
                "weibull": "; or shape, with or without scale",
                "uniform": "; or low and high alone",
            }
            raise InputError(
                f"does not define one {self.distribution} distribution",
                f"Give cov or std, with an optional mean{others.get(self.distribution, '')}.",
            )

    def conditions(self) -> Iterator[Rule]:
        for key in ("std", "scale"):
            if (value := getattr(self, key)) is not None:
                yield Rule(value > 0, key, "is not positive", "Give a value above zero.")
        if self.low is not None and self.high is not None:
            yield Rule(self.low < self.high, "high", "is not above low", "Put the two in order.")


class Correlation(Table):
    """Between the standard normal variables that lie behind two distributions."""

    between: tuple[str, str]
    coefficient: Annotated[float, Quantity(units.NUMBER, -0.9999, 0.9999)]


class Study(Table):
    samples: Annotated[int, Field(ge=1, le=MAX_SAMPLES)] = 10_000
    seed: Annotated[int, Field(ge=0, lt=2**63, strict=True)] = 0
    method: Annotated[Literal["monte-carlo", "latin-hypercube", "sobol", "grid"], AnyCase] = (
        "monte-carlo"
    )
    ultimate: Annotated[bool, Field(strict=True)] = False
    vary: dict[str, Variable] = Field(default_factory=dict)
    correlation: tuple[Correlation, ...] = ()

    def _check_keys(self) -> None:
        sweeps = [key for key, variable in self.vary.items() if variable.distribution is None]
        if sweeps and len(sweeps) < len(self.vary):
            raise InputError("mixes sweeps with distributions", "Use one kind in a study.", "vary")
        if (
            self.vary
            and "method" in self.model_fields_set
            and (self.method == "grid") != bool(sweeps)
        ):
            raise InputError(
                "does not suit the variables",
                'A "grid" takes values or steps, and the others take distributions.',
                "method",
            )
        for pair in self.correlation:
            for key in pair.between:
                if key not in self.vary or key in sweeps:
                    raise InputError(
                        f"{shown(key)} has no distribution under [study.vary]",
                        suggestion(key, self.vary),
                        "correlation",
                    )
        pairs = {frozenset(pair.between) for pair in self.correlation}
        if len(pairs) < len(self.correlation) or any(len(pair) < 2 for pair in pairs):
            raise InputError(
                "repeats a pair, or a key within one", "Give each pair once.", "correlation"
            )


def _flattened(vary: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """TOML reads an unquoted core.G as a table within a table."""
    for key, value in vary.items():
        if isinstance(value, dict) and value and all(isinstance(x, dict) for x in value.values()):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", {"values": value} if isinstance(value, list | tuple) else value


def variables_in_internal_units(
    vary: dict[str, Any], kind_of: Callable[[str], Quantity], system: str | None
) -> dict[str, Any]:
    converted = {}
    for key, variable in _flattened(vary):
        place = "study.vary"
        try:
            dimension = kind_of(key).dimension
            converted[key] = dict(variable) if isinstance(variable, dict) else variable
            for name, value in variable.items() if isinstance(variable, dict) else ():
                place = f"study.vary.{key}.{name}"
                if name in _DIMENSIONAL:
                    converted[key][name] = units.to_internal(value, dimension, system)
                elif name == "values" and isinstance(value, list | tuple):
                    converted[key][name] = [units.to_internal(x, dimension, system) for x in value]
        except InputError as error:
            raise error.located(key=place) from None
    return converted
