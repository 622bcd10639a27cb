"""What must hold in a whole panel, before anything is meshed."""

from __future__ import annotations

import collections
import itertools
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from thomsen_fenicsx.case.feet import turning_brackets
from thomsen_fenicsx.case.rules import Rule, independently
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.case.unknown import are_known
from thomsen_fenicsx.errors import InputError, shown, suggestion

if TYPE_CHECKING:
    from thomsen_fenicsx.case.placing import Placed
    from thomsen_fenicsx.case.whole import PanelCase

MOST_INSERTS = 100
CLEARANCE = 1.02  # of an insert's radius: with less round it, it counts as touching
_ROUND_ONLY = "is for round panels only"
_ALONE = "Check that insert in a round case, under the load that this one gives it."
_ON_INSERT = {"axial": "Fz", "shear": "Fx", "moment": "My", "torque": "Mz"}
_PLACE = {"radius", "width", "depth"}


def require_bonded(joint: object) -> None:
    if "-".join(str(joint).lower().replace("_", " ").split()) in ("bolted", "uniform-shear"):
        raise InputError(f'"{joint}" {_ROUND_ONLY}', _ALONE, "insert.joint")


def unsupported_keys(case: Case) -> Iterator[InputError]:
    """A fault for each key that only a round panel takes."""
    for name in (name for name, value in case.load if are_known(value) and value):
        if name in _ON_INSERT:
            own = f"Give {_ON_INSERT[name]} under [[inserts]] or [[brackets]]."
            yield InputError(_ROUND_ONLY, own, f"load.{name}")
        elif not name.startswith("pressure"):
            yield InputError(_ROUND_ONLY, _ALONE, f"load.{name}")
    for key in (x for x in ("bolt", "support_ring", "study") if getattr(case, x)):
        yield InputError(_ROUND_ONLY, _ALONE, key)
    if case.design.ultimate_factor is not None:
        yield InputError(_ROUND_ONLY, _ALONE, "design.ultimate_factor")
    if "theory" in case.model.model_fields_set and case.model.theory != "extended":
        cause = f"Thomsen's theory {_ROUND_ONLY}"
        yield InputError(cause, "Leave it out: whole panels take the extended one.", "model.theory")


def naming_faults(case: PanelCase) -> Iterator[InputError]:
    if (count := len(case.inserts)) > MOST_INSERTS:
        cause = f"there are {count:,}, past the limit of {MOST_INSERTS}"
        yield InputError(cause, "Split the panel, or leave out those far from any load.", "inserts")
    if not are_known(*(part.name for part in (*case.inserts, *case.brackets))):
        return
    names = collections.Counter(x.name for x in (*case.inserts, *case.brackets))
    for name in (x for x, times in names.items() if times > 1):
        yield InputError(f"two are called {shown(name)}", "Give each its own name.", "inserts")
    known, owners = [x.name for x in case.inserts], dict[str, str]()
    for bracket in case.brackets:
        key = f"brackets.{bracket.name}.inserts"
        if not are_known(bracket.inserts):
            continue
        if not bracket.inserts:
            yield InputError("is empty", "Name the inserts that it ties together.", key)
        for name in bracket.inserts:
            if name not in known:
                yield InputError(f"{shown(name)} is not an insert", suggestion(name, known), key)
            elif name in owners:
                cause = f"{shown(name)} is in the bracket {shown(owners[name])} already"
                yield InputError(cause, "Name each insert once.", key)
            owners[name] = bracket.name


def _broken(key: str, cause: str, remedy: str) -> Rule:
    return Rule(False, key, "{}", remedy, (cause,))


def _support(case: PanelCase) -> Iterator[Rule]:
    held = [x for x in case.panel.edges.values() if x != "free"]
    if not held or (held == ["simply-supported"] and not case.panel.radius):
        cause = "it can turn about its one supported edge" if held else "every edge is free"
        remedy = "Clamp one edge, or support two."
        yield _broken("panel.edge", f"the panel is not held: {cause}", remedy)


def sliding(case: PanelCase, loads: Any) -> Iterator[Rule]:
    """`loads` are as `PanelCase.loads` lists them."""
    if (slide := case.panel.slide) is None:
        return
    along_x, along_y, *_, turn = slide
    inserts, brackets = (
        [y for x in own for y in (along_x - turn * x.y, along_y + turn * x.x, 0, 0, 0, turn)]
        for own in (case.inserts, case.brackets)
    )
    works = np.array([*inserts, 0, 0, *brackets]) * loads
    if abs(works.sum()) > 1e-6 * abs(works).sum():
        how = "turn about their corner" if turn else f"slide along {'x' if along_x else 'y'}"
        cause = f"the panel is not held: two simply supported edges let its loads make it {how}"
        yield _broken("panel.edge", cause, "Clamp one of them, or support a third.")


def turning(case: PanelCase, loads: Any) -> Iterator[Rule]:
    """Brackets on pinned feet that cannot hold their load. `loads` are as in `sliding`."""
    for bracket in (x for x in turning_brackets(case, loads) if x.feet == "pinned"):
        about = "its one foot" if len(bracket.inserts) == 1 else "the line of its feet"
        cause = f"pinned feet cannot hold this bracket: its load would turn it about {about}"
        remedy = 'Set feet = "rigid", or give it a foot off that line.'
        yield _broken(f"brackets.{bracket.name}.feet", cause, remedy)


def _located(case: PanelCase) -> list[Placed]:
    """The inserts whose place and size could be read, which in a sound case are all."""
    return [
        placed
        for placed in case.inserts
        if placed.name in case.alone
        and are_known(placed.name, placed.x, placed.y, case.alone[placed.name].insert.radius)
    ]


def _edge_distances(case: PanelCase) -> Iterator[Rule]:
    origin = "the panel's centre" if case.panel.radius else "a corner of the panel"
    for x in _located(case):
        radius, depth = case.alone[x.name].insert.radius, min(case.panel.depths(x.x, x.y))
        if depth < CLEARANCE * radius:
            cause = (
                f"crosses or touches an edge: its radius is {radius:g} mm, and its axis is "
                f"{abs(depth):g} mm {'inside' if depth > 0 else 'outside'} the panel"
            )
            yield _broken(f"inserts.{x.name}", cause, f"Move it. The origin is {origin}.")


def _spacings(case: PanelCase) -> Iterator[Rule]:
    for a, b in itertools.combinations(_located(case), 2):
        first, second = case.alone[a.name], case.alone[b.name]
        apart, key = math.hypot(a.x - b.x, a.y - b.y), f"inserts.{b.name}"
        if apart < CLEARANCE * (both := first.insert.radius + second.insert.radius):
            cause = f"overlaps or touches {shown(a.name)}: they are {apart:g} mm apart, and"
            yield _broken(key, f"{cause} their radii add up to {both:g} mm", "Move one.")
        is_one_puck = apart < first.potting_radius + second.potting_radius
        if first is second or not are_known(is_one_puck):
            continue
        if is_one_puck and len({_compound(first), _compound(second)}) > 1:
            cause = f"forms one puck with {shown(a.name)}, but their pottings' materials differ"
            yield _broken(key, cause, "Give both the same compound, or move them apart.")


def _compound(case: Case) -> str:
    return repr([value for key, value in case.potting or () if key not in _PLACE])


def rules(case: PanelCase) -> Iterator[Rule]:
    def not_sliding() -> Iterator[Rule]:
        yield from sliding(case, case.loads)

    def not_turning() -> Iterator[Rule]:
        yield from turning(case, case.loads)

    held = _support(case), not_sliding(), not_turning()
    return independently(*held, _edge_distances(case), _spacings(case))
