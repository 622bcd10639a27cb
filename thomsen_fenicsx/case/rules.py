"""What must hold between the tables of a case. Each rule also works on arrays of samples."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from thomsen_fenicsx.case.unknown import UndecidedError

if TYPE_CHECKING:
    from thomsen_fenicsx.case.schema import Case

SAME_LENGTH = 1e-9  # relative; what converting units can put between two equal lengths


@dataclass(frozen=True)
class Rule:
    holds: Any
    key: str
    cause: str  # formatted with `values`
    remedy: str
    values: tuple[Any, ...] = ()
    rests_on: tuple[str, ...] = ()  # other keys that it compares with, and `cause` does not name

    @property
    def keys(self) -> set[str]:
        """The keys whose values it compares. If one has a fault, breaking it is no news."""
        return {self.key, *self.rests_on, *re.findall(r"[a-z_]+\.[a-z_]+", self.cause)}

    @property
    def in_general(self) -> str:
        """The cause with no numbers in it, for counting samples."""
        return re.sub(
            r"\{.*?\}", "...", re.sub(r"^\{.*?\} mm |, \{.*?\} mm( down)?$", "", self.cause)
        )


def independently[T](*groups: Iterable[T]) -> Iterator[T]:
    """Chain groups of rules or faults. One that needs a faulty value does not stop the others."""
    for group in groups:
        with contextlib.suppress(UndecidedError):
            yield from group


def below(small: Any, large: Any) -> Any:
    return small < large * (1 - SAME_LENGTH)


def at_most(small: Any, large: Any) -> Any:
    return small <= large * (1 + SAME_LENGTH)


def _radii(case: Case) -> Iterator[Rule]:
    insert, panel = ("insert.radius", case.insert.radius), ("panel.radius", case.panel.radius)
    chain = [insert]
    if case.potting:
        chain.append(("potting.radius", case.potting_radius))
    if case.core_patch:
        chain.append(("core_patch.radius", case.core_patch.radius))
    pairs = list(zip(chain, [*chain[1:], panel], strict=True))
    for name in ("top_doubler", "bottom_doubler"):
        if doubler := getattr(case, name):
            ring = (f"{name}.radius", doubler.radius)
            pairs += [(insert, ring), (ring, panel)]
    for (inner_key, inner), (outer_key, outer) in pairs:
        remedy = (
            "Radii grow from the insert through the potting to the panel's edge. For a diameter, "
            "use the key diameter."
        )
        if outer_key == "potting.radius":
            remedy = "Make it larger, or leave out [potting] to let the core reach the insert."
        cause = f"{{:g}} mm is not larger than {inner_key}, {{:g}} mm"
        yield Rule(below(inner, outer), outer_key, cause, remedy, (outer, inner))


def _depths(case: Case) -> Iterator[Rule]:
    top, length = case.top_face.thickness, case.insert.length
    floor = top + case.core.thickness
    if length is not None:
        yield Rule(
            below(length, floor),
            "insert.length",
            "{:g} mm reaches the bottom face, which starts {:g} mm down in a panel {:g} mm thick",
            'Shorten the insert, or set kind = "through".',
            (length, floor, case.thickness),
        )
        cause = "{:g} mm is less than the top face's thickness, {:g} mm"
        yield Rule(
            at_most(top, length),
            "insert.length",
            cause,
            "Measure it from the top surface.",
            (length, top),
        )
    if case.potting is None or case.potting.depth is None:
        return
    depth, key = case.potting.depth, "potting.depth"
    if length is None:
        yield Rule(False, key, "applies to potted inserts only", "Remove it.")
        return
    cause = "{:g} mm does not reach the insert's foot, {:g} mm down"
    yield Rule(
        at_most(length, depth) & below(top, depth),
        key,
        cause,
        "Measure it from the top surface.",
        (depth, length),
        rests_on=("insert.length",),
    )
    cause = "{:g} mm is deeper than the bottom face, {:g} mm down"
    yield Rule(at_most(depth, floor), key, cause, "Leave it out for full potting.", (depth, floor))


def _loads(case: Case) -> Iterator[Rule]:
    if case.insert.joint == "uniform-shear":
        for name in ("shear", "moment", "torque"):
            cause = 'the "uniform-shear" joint carries an axial load only'
            yield Rule(
                getattr(case.load, name) == 0, f"load.{name}", cause, 'Set insert.joint = "rigid".'
            )


def rules(case: Case) -> Iterator[Rule]:
    return independently(_radii(case), _depths(case), _loads(case))
