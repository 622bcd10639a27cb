"""The [study] table: what varies, and how it is sampled."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Annotated, Literal

from pydantic import Field

from thomsen_fenicsx import units
from thomsen_fenicsx.case.key_names import find_quantity
from thomsen_fenicsx.case.quantities import AnyCase, Coefficient
from thomsen_fenicsx.case.rules import Rule
from thomsen_fenicsx.case.table import CaseTable
from thomsen_fenicsx.errors import InputError, shown, suggestion
from thomsen_fenicsx.units import Dimension, Quantity

MAX_SAMPLES = 50_000_000
_KEYS_WITH_UNIT = ("mean", "std", "low", "high", "scale")  # these have the unit of what varies
# For each distribution, the sets of keys that can state its spread.
_SPREAD_KEY_SETS = {
    "normal": ({"cov"}, {"std"}),
    "lognormal": ({"cov"}, {"std"}),
    "weibull": ({"cov"}, {"std"}, {"shape"}, {"shape", "scale"}),
    "uniform": ({"cov"}, {"std"}, set()),
}
_OTHER_FORMS = {
    "weibull": "; or shape, with or without scale",
    "uniform": "; or low and high alone",
}

Distribution = Annotated[Literal["normal", "lognormal", "weibull", "uniform"], AnyCase]
Method = Annotated[Literal["monte-carlo", "latin-hypercube", "sobol", "grid"], AnyCase]


class Variable(CaseTable):
    """How one key of a case varies: by a distribution, or through the values of a sweep.

    Args:
        distribution: "normal", "lognormal", "weibull" or "uniform". A sweep has none.
        mean: By default, the case's own value.
        std, cov: The standard deviation, or its share of the mean.
        shape, scale: Of a Weibull distribution, in their place.
        low, high: The ends of a sweep or of a uniform distribution. They truncate any other.
        values, steps: A sweep's values, or how many it takes from low to high.
    """

    distribution: Distribution | None = None
    mean: float | None = None
    std: float | None = None
    cov: Annotated[float, Quantity(units.NUMBER, 1e-9, 2)] | None = None
    shape: Coefficient | None = None
    scale: float | None = None
    low: float | None = None
    high: float | None = None
    values: Annotated[tuple[float, ...], Field(min_length=1)] | None = None
    steps: Annotated[int, Field(ge=2, le=MAX_SAMPLES, strict=True)] | None = None

    def _require_valid_keys(self) -> None:
        """Require the keys to define exactly one sweep or one distribution.

        A sweep is a list of values, or a range with its steps. A distribution needs one measure of
        spread, or for a uniform one its two bounds alone. A Weibull `scale` takes the place of
        `mean`.
        """
        given_keys = self.model_fields_set
        if self.distribution is None:
            if given_keys not in ({"values"}, {"low", "high", "steps"}):
                raise InputError(
                    "is neither a distribution nor a sweep",
                    "Give a distribution; or values; or low, high and steps.",
                )
            return
        spread_keys = given_keys & {"cov", "std", "shape", "scale", "values", "steps"}
        has_bounds_alone = {"low", "high"} <= given_keys and "mean" not in given_keys
        has_spread = spread_keys in _SPREAD_KEY_SETS[self.distribution] and (
            spread_keys or has_bounds_alone
        )
        has_two_centres = {"mean", "scale"} <= given_keys
        if not has_spread or has_two_centres:
            other_forms = _OTHER_FORMS.get(self.distribution, "")
            raise InputError(
                f"does not define one {self.distribution} distribution",
                f"Give cov or std, with an optional mean{other_forms}.",
            )

    def conditions(self) -> Iterator[Rule]:
        """Require a positive spread, and bounds that are in order."""
        for key, value in {"std": self.std, "scale": self.scale}.items():
            if value is not None:
                remedy = "Give a value above zero."
                yield Rule(holds=value > 0, key=key, cause="is not positive", remedy=remedy)
        if self.low is not None and self.high is not None:
            yield Rule(
                holds=self.low < self.high,
                key="high",
                cause="is not above low",
                remedy="Put the two in order.",
            )


class Correlation(CaseTable):
    """The correlation of the standard normal variables that lie behind two distributions."""

    between: tuple[str, str]
    coefficient: Annotated[float, Quantity(units.NUMBER, -0.9999, 0.9999)]


class Study(CaseTable):
    """The settings of a study.

    Args:
        samples, seed, method: How many samples to draw from distributions, and how.
        ultimate: Whether to find each sample's ultimate load too.
        vary: How each key varies, by dotted key.
        correlation: Between pairs of those keys.
    """

    samples: Annotated[int, Field(ge=1, le=MAX_SAMPLES)] = 10_000
    seed: Annotated[int, Field(ge=0, lt=2**63, strict=True)] = 0
    method: Method = "monte-carlo"
    ultimate: Annotated[bool, Field(strict=True)] = False
    vary: dict[str, Variable] = Field(default_factory=dict)
    correlation: tuple[Correlation, ...] = ()

    def _require_valid_keys(self) -> None:
        """Require variables that are all sweeps or all distributions, and a method that suits."""
        swept_keys = [key for key, variable in self.vary.items() if variable.distribution is None]
        if swept_keys and len(swept_keys) < len(self.vary):
            raise InputError("mixes sweeps with distributions", "Use one kind in a study.", "vary")
        has_method = "method" in self.model_fields_set
        is_sweep = bool(swept_keys)
        if self.vary and has_method and (self.method == "grid") != is_sweep:
            remedy = 'A "grid" takes values or steps, and the others take distributions.'
            raise InputError("does not suit the variables", remedy, "method")
        self._require_valid_correlations(swept_keys)

    def _require_valid_correlations(self, swept_keys: list[str]) -> None:
        """Require each correlation to be the only one between two keys that have distributions."""
        for correlation in self.correlation:
            for key in correlation.between:
                if key not in self.vary or key in swept_keys:
                    cause = f"{shown(key)} has no distribution under [study.vary]"
                    raise InputError(cause, suggestion(key, self.vary), "correlation")
        pairs = {frozenset(correlation.between) for correlation in self.correlation}
        if len(pairs) < len(self.correlation) or any(len(pair) < 2 for pair in pairs):
            cause = "repeats a pair, or a key within one"
            raise InputError(cause, "Give each pair once.", "correlation")


def _flatten_variables(vary: dict[str, object], prefix: str = "") -> Iterator[tuple[str, object]]:
    """Yield each variable of [study.vary] with its dotted key. A plain list is a sweep's values.

    TOML reads an unquoted core.G as a table within a table, so such tables are flattened.
    """
    for key, value in vary.items():
        if isinstance(value, list | tuple):
            yield f"{prefix}{key}", {"values": value}
        elif isinstance(value, dict) and _holds_only_tables(value):
            yield from _flatten_variables(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _holds_only_tables(table: dict[str, object]) -> bool:
    return bool(table) and all(isinstance(value, dict) for value in table.values())


def _convert_variable(
    key: str, variable: dict[str, object], dimension: Dimension, system: str | None
) -> dict[str, object]:
    """Convert those numbers of a variable that have the unit of its key to N, mm and MPa.

    `variable` is the sweep or distribution of the case's dotted `key`, whose `dimension` its mean,
    bounds and values share. `system` gives bare numbers their unit.
    """
    converted = dict(variable)
    for name, value in variable.items():
        try:
            if name in _KEYS_WITH_UNIT:
                converted[name] = units.to_internal(value, dimension, system)
            elif name == "values" and isinstance(value, list | tuple):
                converted[name] = [units.to_internal(entry, dimension, system) for entry in value]
        except InputError as error:
            raise error.located(key=f"study.vary.{key}.{name}") from None
    return converted


def variables_in_internal_units(
    vary: dict[str, object], known_keys: Mapping[str, Quantity | None], system: str | None
) -> dict[str, object]:
    """Convert [study.vary] to N, mm and MPa, by dotted key. `known_keys` give the dimensions."""
    converted: dict[str, object] = {}
    for key, variable in _flatten_variables(vary):
        try:
            dimension = find_quantity(key, known_keys).dimension
        except InputError as error:
            raise error.located(key="study.vary") from None
        if isinstance(variable, dict):
            converted[key] = _convert_variable(key, variable, dimension, system)
        else:
            converted[key] = variable
    return converted
