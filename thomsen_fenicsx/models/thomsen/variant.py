"""The theories, and so the unknowns and numbers, that a form has. One variant is compiled once."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, Protocol

from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.section.harmonics import Harmonic, Traction
from thomsen_fenicsx.section.rings import SIDES, Layer, Ring

Family = Literal["lagrange", "discontinuous", "hermite"]
_DOFS_PER_CELL = {"lagrange": 3, "discontinuous": 3, "hermite": 4}


@dataclass(frozen=True)
class Unknown:
    """A field on the radius. Within a cell, its degrees of freedom start at `offset` and are:

    - Lagrange and discontinuous: inner end, outer end, middle;
    - Hermite: the value at both ends, then the slope at both ends.
    """

    name: str
    family: Family
    offset: int

    @property
    def dofs(self) -> slice:
        return slice(self.offset, self.offset + _DOFS_PER_CELL[self.family])


Field = tuple[str, Family]  # a name, and its element
Components = dict[str, Any]  # displacements and stresses by name; those left out are zero


class Theory(Protocol):
    """How a part deforms through its thickness. `k` is always a `Kinematics`."""

    @property
    def properties(self) -> tuple[str, ...]:
        """The names of the numbers that its energy takes, which are constant on a ring."""

    def fields(self) -> tuple[list[Field], list[Field]]:
        """Its unknowns in the r-z plane, and round the hoop."""

    def energy(self, k: Any) -> Any:
        """Per unit of area."""


class FaceTheory(Theory, Protocol):
    def row(self, case: Case, top: Sequence[Layer], bottom: Sequence[Layer]) -> list[Any]:
        """The values of its `properties`."""

    def rotation(self, k: Any, side: str) -> Any:
        """The change of a face's displacement with height."""

    def corrections(self, solution: Any, side: str) -> Any:
        """What `components` needs beyond the unknowns, recovered once from equilibrium."""

    def components(
        self, solution: Any, k: Any, side: str, z: Any, names: Sequence[str]
    ) -> Components:
        """At heights above the core's mid-plane."""


class CoreTheory(Theory, Protocol):
    name: ClassVar[str]

    def row(self, case: Case, ring: Ring) -> list[Any]:
        """The values of its `properties`."""

    def corrections(self, solution: Any) -> Any:
        """What `components` needs beyond the unknowns, recovered once from equilibrium."""

    def components(self, solution: Any, k: Any, x: Any, names: Sequence[str]) -> Components:
        """`x` runs from -1 to 1 through the core."""


@dataclass(frozen=True, eq=False)
class Variant:
    """Get one from `variant_for`, which makes each only once, so that caches can go by identity."""

    harmonic: Harmonic
    faces: FaceTheory
    core: CoreTheory

    @property
    def name(self) -> str:
        return f"the {self.core.name} forms for {self.harmonic.name} loads"

    @functools.cached_property
    def unknowns(self) -> dict[str, Unknown]:
        """For n = 1, a name that starts with "s" stands for radial plus hoop, which must vanish on
        the axis. For n = 0 it is simply the one component that the harmonic has.
        """
        unknowns, offset = {}, 0
        kinds = zip(self.faces.fields(), self.core.fields(), strict=True)
        for faces, core in itertools.compress(
            kinds, (self.harmonic.meridional, self.harmonic.hoop)
        ):
            for name, family in faces + core:
                unknowns[name] = Unknown(name, family, offset)
                offset = unknowns[name].dofs.stop
        return unknowns

    @functools.cached_property
    def properties(self) -> tuple[str, ...]:
        return self.faces.properties + self.core.properties


variant_for: Callable[..., Variant] = functools.cache(Variant)
LOAD_COUNT = len(SIDES) * len(Traction._fields)
