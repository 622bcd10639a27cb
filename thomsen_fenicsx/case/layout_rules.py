"""What must hold in the layout of a whole panel, before anything is meshed.

Each function of rules yields only those that are broken.
"""

from __future__ import annotations

import collections
import functools
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from thomsen_fenicsx.case.joint import SIDES, Joint
from thomsen_fenicsx.case.key_names import SHAPED_LISTS
from thomsen_fenicsx.case.layout import Bracket, Layout, Placed
from thomsen_fenicsx.case.outline import Drawn
from thomsen_fenicsx.case.parts import ShapedPart
from thomsen_fenicsx.case.rules import Rule
from thomsen_fenicsx.case.unknown import are_readable, stop_at_unreadable_value
from thomsen_fenicsx.errors import InputError, shown, suggestion

MOST_INSERTS = 1000
CLEARANCE = 1.02  # of an insert's radius: with less round it, the insert counts as touching
_POTTING_SHAPE = {"radius", "width", "depth"}  # the keys of [potting] that are not of its compound


def naming_faults(inserts: Sequence[Placed], brackets: Sequence[Bracket]) -> Iterator[InputError]:
    """Yield the faults of too many inserts, of names that repeat, and of a bracket's feet.

    A bracket's feet are the names of the inserts that it stands on.
    """
    if len(inserts) > MOST_INSERTS:
        cause = f"there are {len(inserts):,}, past the limit of {MOST_INSERTS:,}"
        yield InputError(cause, "Split the panel, or leave out those far from any load.", "inserts")
    names = [item.name for item in (*inserts, *brackets)]
    if not are_readable(*names):
        return
    for name, count in collections.Counter(names).items():
        if count > 1:
            yield InputError(f"two are called {shown(name)}", "Give each its own name.", "inserts")
    yield from _foot_faults([insert.name for insert in inserts], brackets)


def repeated_part_names(
    lists: Mapping[str, Sequence[Placed | Bracket | ShapedPart]],
) -> Iterator[InputError]:
    """Yield a fault for each part with a shape whose name is taken, since results go by name."""
    taken = set()
    for list_name, entries in lists.items():
        for entry in entries:
            if list_name in SHAPED_LISTS and entry.name in taken:
                cause = f"two parts are called {shown(entry.name)}"
                yield InputError(cause, "Give each its own name.", list_name)
            if are_readable(entry.name):
                taken.add(entry.name)


def _foot_faults(insert_names: list[str], brackets: Sequence[Bracket]) -> Iterator[InputError]:
    """Yield a fault for a bracket with no feet, and for a foot that is no insert or is taken.

    The feet are the names of the inserts that a bracket stands on. A list that could not be read is
    passed over, since that is reported already.
    """
    known_names = set(insert_names)
    bracket_of_insert: dict[str, str] = {}
    for bracket in brackets:
        key = f"brackets.{bracket.name}.inserts"
        if not are_readable(bracket.inserts):
            continue
        if not bracket.inserts:
            yield InputError("is empty", "Name the inserts that it ties together.", key)
        for name in bracket.inserts:
            if name not in known_names:
                remedy = suggestion(name, insert_names)
                yield InputError(f"{shown(name)} is not an insert", remedy, key)
            elif name in bracket_of_insert:
                cause = f"{shown(name)} is in the bracket {shown(bracket_of_insert[name])} already"
                yield InputError(cause, "Name each insert once.", key)
            bracket_of_insert[name] = bracket.name


def readable_inserts(inserts: Sequence[Placed], joints: Mapping[str, Joint]) -> list[Placed]:
    """List the inserts whose position and radius could be read, which in a sound case are all."""
    return [
        insert
        for insert in inserts
        if insert.name in joints
        and are_readable(insert.name, insert.x, insert.y, joints[insert.name].insert.radius)
    ]


def inserts_clear_edges(layout: Layout, joints: Mapping[str, Joint]) -> Iterator[Rule]:
    """Require every insert to lie inside the outline. So must washers and loose plates.

    A potting or a bonded doubler may reach an edge. `joints` are by the insert's name. Only broken
    rules are yielded.
    """
    is_circle = bool(layout.outline.radius)
    origin = "the panel's centre" if is_circle else "a corner of the panel"
    if isinstance(layout.outline, Drawn):
        origin = "that of the outline's corners"
    inserts = readable_inserts(layout.inserts, joints)
    x, y = np.array([insert.x for insert in inserts]), np.array([insert.y for insert in inserts])
    edge_distances = functools.reduce(np.minimum, layout.outline.depths(x, y))  # negative outside
    for insert, edge_distance in zip(inserts, edge_distances.tolist(), strict=True):
        radius = joints[insert.name].insert.radius
        if edge_distance < CLEARANCE * radius:
            side = "inside" if edge_distance > 0 else "outside"
            cause = (
                f"crosses or touches an edge: its radius is {radius:g} mm, and its axis is "
                f"{abs(edge_distance):g} mm {side} the panel"
            )
            yield Rule.broken(f"inserts.{insert.name}", cause, f"Move it. The origin is {origin}.")
            continue
        with stop_at_unreadable_value():
            yield from _loose_parts_clear_edge(insert.name, joints[insert.name], edge_distance)


def _loose_parts_clear_edge(name: str, joint: Joint, edge_distance: float) -> Iterator[Rule]:
    """Require an insert's washers and loose plates to end before an edge, so many mm away."""
    for part, radius in loose_parts(joint).items():
        if edge_distance < CLEARANCE * radius:
            cause = (
                f"its {part} crosses or touches an edge: that has a radius of {radius:g} mm, and "
                f"the edge is {edge_distance:g} mm away"
            )
            remedy = f"Move the insert, or make the {part} smaller."
            yield Rule.broken(f"inserts.{name}", cause, remedy)


def loose_parts(joint: Joint) -> dict[str, float]:
    """Give the radius in mm of each washer and each plate that only a bolt holds, by its name."""
    radii = {f"{side} washer": radius for side, radius in joint.washers.items()}
    for side, doubler in joint.doublers.items():
        if not doubler.bonded:
            radii[f"{side} plate"] = doubler.radius
    return radii


def _potting_compound(joint: Joint) -> str:
    """Describe the material of a joint's potting, in a text that is equal for equal materials."""
    # Iterating over a table gives its (key, value) pairs.
    return repr([value for key, value in joint.potting or () if key not in _POTTING_SHAPE])


def _largest_radius(joint: Joint) -> float:
    """Give the radius in mm within which a joint can clash with another.

    If a size could not be read, it is that of the insert alone.
    """
    with stop_at_unreadable_value():
        return max(joint.potting_radius, *map(joint.reach, SIDES), *loose_parts(joint).values())
    return joint.insert.radius


def _near_pairs(inserts: Sequence[Placed], distance: float) -> Iterator[tuple[Placed, Placed]]:
    """Yield (earlier, later) for all inserts within a distance in mm of each other, and some more.

    The inserts are sorted into squares of that size, so only adjoining squares need be searched.
    """
    earlier_by_square: dict[tuple[int, int], list[int]] = {}
    for index, later in enumerate(inserts):
        column = math.floor(later.x / distance)
        row = math.floor(later.y / distance)
        squares = itertools.product(range(column - 1, column + 2), range(row - 1, row + 2))
        nearby = [near for square in squares for near in earlier_by_square.get(square, ())]
        for earlier in sorted(nearby):
            yield inserts[earlier], later
        earlier_by_square.setdefault((column, row), []).append(index)


def _clashes(
    earlier_name: str, earlier: Joint, later: Joint, distance: float
) -> Iterator[tuple[str, str]]:
    """Yield a cause and a remedy for each clash of a joint with one `distance` mm away."""
    name = shown(earlier_name)
    sum_of_radii = earlier.insert.radius + later.insert.radius
    apart = f"they are {distance:g} mm apart, and their radii add up to"
    if distance < CLEARANCE * sum_of_radii:
        yield f"overlaps or touches {name}: {apart} {sum_of_radii:g} mm", "Move one."
    is_one_puck = distance < earlier.potting_radius + later.potting_radius
    if is_one_puck and _potting_compound(earlier) != _potting_compound(later):
        cause = f"forms one puck with {name}, but their pottings' materials differ"
        yield cause, "Give both the same compound, or move them apart."
    for side in SIDES:
        sum_of_reaches = earlier.reach(side) + later.reach(side)
        if distance < CLEARANCE * sum_of_reaches:
            cause = (
                f"leaves no room beside {name} for a {side} washer: {apart} {sum_of_reaches:g} mm"
            )
            yield cause, "Move one, or make the washer smaller."
        doublers = [joint.doublers.get(side) for joint in (earlier, later)]
        loose_radii = [doubler.radius for doubler in doublers if doubler and not doubler.bonded]
        if len(loose_radii) == 1:  # the other joint has no bolt
            unbolted = later if earlier.insert.is_bolted else earlier
            if distance < CLEARANCE * (loose_radii[0] + unbolted.insert.radius):
                cause = f"is too near to {name}: one's loose {side} plate covers the other's insert"
                yield cause, "Move one, or make the plate smaller."


def inserts_clear_each_other(
    inserts: Sequence[Placed], joints: Mapping[str, Joint]
) -> Iterator[Rule]:
    """Require inserts and washers not to touch, and pottings that overlap to be of one compound.

    Overlapping pottings form a single body, a "puck". `joints` are by the insert's name. Only
    broken rules are yielded, and only the first of each insert.
    """
    readable = readable_inserts(inserts, joints)
    distinct_joints = {joints[insert.name] for insert in readable}
    largest_radius = max(map(_largest_radius, distinct_joints), default=1.0)
    blamed_names = set()
    for earlier, later in _near_pairs(readable, 2 * CLEARANCE * largest_radius):
        if later.name in blamed_names:
            continue
        distance = math.hypot(earlier.x - later.x, earlier.y - later.y)
        with stop_at_unreadable_value():
            clashes = _clashes(earlier.name, joints[earlier.name], joints[later.name], distance)
            if clash := next(clashes, None):
                blamed_names.add(later.name)
                yield Rule.broken(f"inserts.{later.name}", *clash)
