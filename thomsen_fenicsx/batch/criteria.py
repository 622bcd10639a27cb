"""The failure criteria, traced into C for both kernels."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

from thomsen_fenicsx.arrays import FloatArray, Number
from thomsen_fenicsx.batch.tracing import CFunction
from thomsen_fenicsx.strength.criteria import SOLID_COMPONENTS, FailureCriterion
from thomsen_fenicsx.strength.modes.catalogue import all_criteria

_DISPATCH = """
#define MOST_CONSTANTS {most_constants}
#define EACH_CRITERION(CASE) {each}

/* Returns the utilisation of a stress by the criterion whose number is `kind`. */
INLINE vec criterion(const int kind, const vec *stress, const vec *constants) {{
  vec utilisation = {{0}};
#define CALL(number) case number: criterion_##number(stress, constants, &utilisation); break;
  switch (kind) {{ EACH_CRITERION(CALL) }}
  return utilisation;
}}
"""


def _trace_criterion(criterion_class: type[FailureCriterion], number: int) -> str:
    """Write a class of failure criterion as the C function `criterion_<number>`.

    Its `at` is run on symbolic values, which record each operation as a line of C.
    """
    function = CFunction(
        f"criterion_{number}",
        "const vec *restrict stress",
        "const vec *restrict constants",
        "vec *restrict utilisation",
    )
    constants = function.read_array("constants", criterion_class.constant_count())
    stress = function.read_array("stress", SOLID_COMPONENTS)
    try:
        # A list of traced values stands in for the array, since `at` only indexes it.
        utilisation = criterion_class(*constants).at(cast("FloatArray", stress))
        function.write_array("utilisation", [utilisation])
    except Exception as error:
        error.add_note(
            f"The batch kernels cannot trace the criterion {criterion_class.__qualname__} into C."
        )
        raise
    return f"__attribute__((always_inline)) {function}"


@dataclass(frozen=True)
class CriteriaTable:
    """The classes of criterion that a kernel is compiled with. C knows each by its place here."""

    kinds: Sequence[type[FailureCriterion]]

    @classmethod
    def of_all_defined(cls) -> CriteriaTable:
        """List every criterion that is defined so far, so that a new one needs no mention here."""
        return cls(tuple(kind for kind in all_criteria() if not inspect.isabstract(kind)))

    @functools.cached_property
    def most_constants(self) -> int:
        """The largest number of constants that any of the criteria has."""
        return max(kind.constant_count() for kind in self.kinds)

    def number(self, criterion: FailureCriterion) -> int:
        """Give the number by which C knows a criterion's class."""
        return self.kinds.index(type(criterion))

    def constants(self, criterion: FailureCriterion) -> list[Number]:
        """Give a criterion's constants, padded with zeros to `most_constants`."""
        padding = [0.0] * (self.most_constants - len(criterion.constants))
        return [*criterion.constants, *padding]

    def source(self) -> str:
        """Write the C code of every criterion, and of the function that chooses among them."""
        functions = [_trace_criterion(kind, number) for number, kind in enumerate(self.kinds)]
        dispatch = _DISPATCH.format(
            most_constants=self.most_constants,
            each=" ".join(f"CASE({number})" for number in range(len(self.kinds))),
        )
        return "\n".join([*functions, dispatch])
