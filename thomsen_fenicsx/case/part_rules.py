"""What must hold among a panel's cut-outs, hard points, plates and patches of pressure.

Each function of rules yields only those that are broken. shapely is loaded only if there is a part.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from thomsen_fenicsx.case.corners import FINEST_DETAIL, place_text
from thomsen_fenicsx.case.joint import SIDES, Joint
from thomsen_fenicsx.case.key_names import SHAPED_LISTS, printable
from thomsen_fenicsx.case.layout import Layout, Placed
from thomsen_fenicsx.case.layout_rules import CLEARANCE, loose_parts, readable_inserts
from thomsen_fenicsx.case.parts import HardPoint, Plate, ShapedPart
from thomsen_fenicsx.case.rules import Rule, chain_skipping_unreadable
from thomsen_fenicsx.case.shapes import Loop
from thomsen_fenicsx.case.unknown import are_readable, stop_at_unreadable_value
from thomsen_fenicsx.errors import shown

MOST_PARTS = 200
MOST_CORNERS_IN_ALL = 5000
NARROWEST_STRIP = 0.1  # mm, of panel beside a cut-out, and of bare face between two plates


class _Part[T: ShapedPart](NamedTuple):
    """A part whose shape could be read, with the dotted key that a fault blames."""

    key: str
    table: T
    loop: Loop


def _readable[T: ShapedPart](list_name: str, tables: Sequence[T]) -> list[_Part[T]]:
    """List the parts of one list whose name and shape could be read: in a sound case, all."""
    parts = []
    for table in tables if are_readable(tables) else ():
        with stop_at_unreadable_value():
            shape_values = [getattr(table, key) for key in ShapedPart.model_fields]
            if are_readable(*shape_values) and table.has_room_for_corners:
                parts.append(_Part(f"{list_name}.{printable(table.name)}", table, table.loop))
    return parts


def _parts_lie_in_panel(
    layout: Layout, parts: Mapping[str, list[_Part[ShapedPart]]]
) -> Iterator[Rule]:
    """Require cut-outs to keep clear of the edge, and other parts to end at the edge or before."""
    from thomsen_fenicsx.case.polygons import point_between, point_within, polygon_of

    panel = polygon_of(layout.boundary)
    panel_to_tolerance = panel.buffer(FINEST_DETAIL)
    openings = [(cutout, polygon_of(cutout.loop)) for cutout in parts["cutouts"]]
    box = layout.boundary.bounds
    first, last = complex(box.x_min, box.y_min), complex(box.x_max, box.y_max)
    extent = f"The panel reaches from {place_text(first)} to {place_text(last)}."
    for cutout, opening in openings:
        if not panel.intersects(opening):
            yield Rule.broken(cutout.key, "lies outside the panel", f"Move it. {extent}")
        elif opening.distance(panel.exterior) < NARROWEST_STRIP:
            place = place_text(point_between(panel.exterior, opening))
            cause = f"crosses the panel's edge, or comes within {NARROWEST_STRIP:g} mm, at {place}"
            yield Rule.broken(cutout.key, cause, "Move it, or draw a notch in panel.outline.")
    for part in (*parts["hard_points"], *parts["plates"], *parts["pressures"]):
        area = polygon_of(part.loop)
        if not panel.intersects(area):
            yield Rule.broken(part.key, "lies outside the panel", f"Move it. {extent}")
        elif not panel_to_tolerance.covers(area):
            place = place_text(point_within(area.difference(panel_to_tolerance)))
            remedy = "Move it, or end it at the edge. Its x and y are its centre."
            yield Rule.broken(part.key, f"reaches outside the panel, at {place}", remedy)
        for cutout, opening in openings:
            if opening.intersects(area) and opening.buffer(FINEST_DETAIL).covers(area):
                cause = f"lies wholly in the cut-out {shown(cutout.table.name)}"
                yield Rule.broken(part.key, cause, "Move it onto the panel.")


def _keep_apart[T: ShapedPart](parts: Sequence[_Part[T]], remedy: str) -> Iterator[Rule]:
    """Require a strip of `NARROWEST_STRIP` between any two of the parts."""
    from thomsen_fenicsx.case.polygons import near_pairs, point_between, polygon_of

    areas = [polygon_of(part.loop) for part in parts]
    for earlier, later in near_pairs(areas, NARROWEST_STRIP):
        place = place_text(point_between(areas[later], areas[earlier]))
        other = shown(parts[earlier].table.name)
        cause = f"overlaps {other}, or comes within {NARROWEST_STRIP:g} mm of it, at {place}"
        yield Rule.broken(parts[later].key, cause, remedy)


def _hard_points_do_not_overlap(blocks: Sequence[_Part[HardPoint]]) -> Iterator[Rule]:
    """Require hard points not to overlap. They may touch."""
    from thomsen_fenicsx.case.polygons import near_pairs, point_within, polygon_of

    areas = [polygon_of(block.loop).buffer(-FINEST_DETAIL / 2) for block in blocks]
    for earlier, later in near_pairs(areas, 0.0):
        place = place_text(point_within(areas[later].intersection(areas[earlier])))
        cause = f"overlaps {shown(blocks[earlier].table.name)}, at {place}"
        yield Rule.broken(blocks[later].key, cause, "Move one, or give both as one outline.")


def _inserts_with_depths(inserts: Sequence[Placed], loop: Loop) -> Iterator[tuple[str, str, float]]:
    """Yield each insert's name, its dotted key, and how far in mm its axis is inside a loop."""
    depths = loop.depth([complex(insert.x, insert.y) for insert in inserts])
    for insert, depth in zip(inserts, depths.tolist(), strict=True):
        yield insert.name, f"inserts.{printable(insert.name)}", depth


def _inserts_clear_cutout(
    cutout: _Part[ShapedPart], inserts: Sequence[Placed], joints: Mapping[str, Joint]
) -> Iterator[Rule]:
    """Require inserts, washers and loose doublers to stay off a cut-out. A potting may be cut."""
    opening = f"the cut-out {shown(cutout.table.name)}"
    for name, key, depth in _inserts_with_depths(inserts, cutout.loop):
        if depth > 0:
            remedy = "Move it. If the cut-out is only this insert's hole, leave the cut-out out."
            yield Rule.broken(key, f"lies in {opening}", remedy)
            continue
        radii = {"body": joints[name].insert.radius, **loose_parts(joints[name])}
        for piece, radius in radii.items():
            if -depth < CLEARANCE * radius:
                cause = (
                    f"its {piece} crosses or touches {opening}: that has a radius of {radius:g} "
                    f"mm, and the cut-out is {abs(depth):g} mm away"
                )
                yield Rule.broken(key, cause, "Move the insert or the cut-out.")


def _across_border(key: str, part: str, radius: float, depth: float) -> Rule:
    """Word the fault of an insert that takes up `radius` mm, and is `depth` mm inside a part."""
    cause = (
        f"lies across the edge of {part}: it takes up a radius of {radius:g} mm, and that edge is "
        f"{abs(depth):g} mm away"
    )
    return Rule.broken(key, cause, "Put it wholly inside or wholly outside.")


def _inserts_suit_hard_point(
    block: _Part[HardPoint], inserts: Sequence[Placed], joints: Mapping[str, Joint]
) -> Iterator[Rule]:
    """Require each insert to be wholly inside a hard point, or wholly outside it."""
    for name, key, depth in _inserts_with_depths(inserts, block.loop):
        radius = joints[name].insert.radius
        if abs(depth) < CLEARANCE * radius:
            yield _across_border(key, f"the hard point {shown(block.table.name)}", radius, depth)


def _inserts_suit_plate(
    plate: _Part[Plate], inserts: Sequence[Placed], joints: Mapping[str, Joint]
) -> Iterator[Rule]:
    """Require inserts and washers to be wholly on a plate or off it, and doublers to be off it.

    A plate that is not bonded needs a bolt through it, and may cover no other kind of insert.
    """
    side = plate.table.face
    described = f"the plate {shown(plate.table.name)}"
    has_bolt = False
    for name, key, depth in _inserts_with_depths(inserts, plate.loop):
        joint = joints[name]
        has_bolt |= joint.insert.is_bolted and depth > 0
        doubler = joint.doublers.get(side)
        if doubler and -depth < doubler.radius + NARROWEST_STRIP:
            cause = f"overlaps or touches the {side} doubler of the insert {shown(name)}"
            yield Rule.broken(plate.key, cause, f"Remove [{side}_doubler], or move the plate.")
        if joint.insert.kind == "potted" and side == "bottom":  # it does not reach that face
            continue
        if abs(depth) < CLEARANCE * joint.reach(side):
            yield _across_border(key, described, joint.reach(side), depth)
        elif depth > 0 and not (plate.table.bonded or joint.insert.is_bolted):
            cause = f"has no bolt, but is covered by {described}, which is not bonded"
            yield Rule.broken(key, cause, "Bond the plate, or move it.")
    if not (plate.table.bonded or has_bolt):
        cause = "is false, but no bolt goes through the plate, so nothing holds it"
        yield Rule.broken(f"{plate.key}.bonded", cause, "Bond it, or put it under a bolted insert.")


def _within_limits(layout: Layout, parts: Sequence[_Part[ShapedPart]]) -> Iterator[Rule]:
    """Require no more parts and corners than the limits."""
    fullest_list = max(SHAPED_LISTS, key=lambda name: len(getattr(layout, name)))
    corner_count = len(layout.boundary.corners) + sum(len(part.loop.corners) for part in parts)
    for count, limit, counted in (
        (len(parts), MOST_PARTS, "parts with a shape"),
        (corner_count, MOST_CORNERS_IN_ALL, "corners in all"),
    ):
        if count > limit:
            cause = f"the panel has {count:,} {counted}, past the limit of {limit:,}"
            yield Rule.broken(fullest_list, cause, "Leave out small ones that are far from a load.")


def part_rules(layout: Layout, joints: Mapping[str, Joint]) -> Iterator[Rule]:
    """Yield the broken rules of where a panel's parts lie. `joints` are by the insert's name."""
    parts = {name: _readable(name, getattr(layout, name)) for name in SHAPED_LISTS}
    all_parts = [part for listed in parts.values() for part in listed]
    if not all_parts:
        return
    if too_many := list(_within_limits(layout, all_parts)):
        yield from too_many
        return
    inserts = readable_inserts(layout.inserts, joints)
    groups = [
        _parts_lie_in_panel(layout, parts),
        _keep_apart(parts["cutouts"], "Move one, or give both as one outline."),
        _hard_points_do_not_overlap(parts["hard_points"]),
    ]
    for side in SIDES:
        on_side = [plate for plate in parts["plates"] if str(plate.table.face) == side]
        groups.append(_keep_apart(on_side, "Move one, or give both as one outline."))
    if len(inserts) == len(layout.inserts):  # or a plate might only seem to have no bolt
        groups += [_inserts_suit_plate(plate, inserts, joints) for plate in parts["plates"]]
    groups += [_inserts_clear_cutout(cutout, inserts, joints) for cutout in parts["cutouts"]]
    groups += [_inserts_suit_hard_point(block, inserts, joints) for block in parts["hard_points"]]
    yield from chain_skipping_unreadable(*groups)


def parts_have_expansions(layout: Layout) -> Iterator[Rule]:
    """Require what a change of temperature needs: the expansion of each hard point and plate."""
    for key, part in layout.shaped_parts.items():
        if isinstance(part, Plate) and part.laminate:
            expansions = [part.expansion_of(ply) for ply in part.laminate.materials.values()]
        elif isinstance(part, Plate | HardPoint):
            expansions = [part.expansion]
        else:
            continue
        if any(expansion is None for expansion in expansions):
            cause = "is missing, and the temperature changes"
            yield Rule.broken(f"{key}.expansion", cause, 'Add it, such as "23e-6 /K".')
