"""What a panel's supports and its brackets' feet must do, before it can carry a static load."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.case.feet import brackets_that_turn, foot_joint, foot_motions, rigid_link
from thomsen_fenicsx.case.free_motions import describe, is_in_plane
from thomsen_fenicsx.case.layout import Layout
from thomsen_fenicsx.case.loads import LoadCase
from thomsen_fenicsx.case.rules import Rule
from thomsen_fenicsx.case.supports import Supports
from thomsen_fenicsx.errors import InputError

# Loads balance if their net work is below this share of the sum of its sizes. That allows for the
# round-off in a drawing's slanting sides.
_NO_WORK = 1e-4
_REDUNDANT = 1e-4  # rigid ties repeat each other if they are independent by less than this share


def _not_held(supports: Supports, reason: str) -> InputError:
    """Word the refusal of a panel that can move, with a remedy for its kind of supports."""
    cause = f"the panel is not held: {reason}"
    if supports.at_inserts:
        remedy = "Add to an insert's held or stiffness, hold another insert, or clamp an edge."
        return InputError(cause, remedy, "inserts.held")
    remedy = 'Clamp an edge, support more edges, or give three inserts held = ["ux", "uy", "uz"].'
    return InputError(cause, remedy, "panel.edge")


def require_held(supports: Supports) -> None:
    """Refuse a panel that its supports leave free to move, and say how it can move.

    A simple support lets the panel slide across its edge. So a panel with supported edges may be
    left free in its own plane, and only its loads are then refused.
    """
    motions = supports.free_motions
    if not motions or (supports.held_edges and all(map(is_in_plane, motions))):
        return
    if not supports.landmarks:
        reason = "every edge is free and no insert is held, so it can slide and turn in any way"
        raise _not_held(supports, reason)
    if len(supports.held_edges) == 1 and not supports.at_inserts:
        raise _not_held(supports, "it can turn about its one supported edge, and slide across it")
    *others, last = [describe(motion, supports.landmarks) for motion in motions]
    raise _not_held(supports, f"it can {', '.join(others)}{', and ' if others else ''}{last}")


def _loads_drive(motion: FloatArray, layout: Layout, load_case: LoadCase) -> bool:
    """Say whether some loads do work on a rigid motion in the panel's plane, given as ux to rz."""
    ux, uy, *_, rz = motion
    g_x, g_y, _ = load_case.acceleration
    if (g_x and (ux or rz)) or (g_y and (uy or rz)):
        return True
    point_loads = {**load_case.inserts, **load_case.brackets}
    works = np.array(
        [
            np.multiply(point_loads[part.name], rigid_link([part.x, part.y, 0.0]) @ motion)
            for part in (*layout.inserts, *layout.brackets)
            if any(point_loads[part.name])
        ]
    )
    return bool(abs(works.sum()) > _NO_WORK * abs(works).sum())


def require_static_answer(layout: Layout, supports: Supports, load_case: LoadCase) -> None:
    """Refuse a load case that would move the panel or a bracket as a rigid body.

    Every static job calls this for each whole load case, before anything is meshed.
    """
    require_held(supports)
    for motion in supports.free_motions:
        if _loads_drive(motion, layout, load_case):
            movement = describe(motion, supports.landmarks)
            reason = f"its simply supported edges let its loads make it {movement}"
            raise _not_held(supports, reason)
    for rule in pinned_brackets_hold(layout, load_case):
        cause = str(rule.values[0])  # these rules carry their whole message as their first value
        raise InputError(cause, rule.remedy, rule.key)


def pinned_brackets_hold(layout: Layout, load_case: LoadCase) -> Iterator[Rule]:
    """Require each bracket on pinned feet to have a load that does not turn it.

    The feet are its inserts, which pass no moments if pinned. Only broken rules are yielded.
    """
    for bracket in brackets_that_turn(layout, load_case, pin_by_default=False):
        about = "its one foot" if len(bracket.inserts) == 1 else "the line of its feet"
        cause = f"pinned feet cannot hold this bracket: its load would turn it about {about}"
        stiffen = "Add a rotational spring" if bracket.foot_stiffness else 'Set feet = "rigid"'
        remedy = f"{stiffen}, or give it a foot off that line."
        yield Rule.broken(f"brackets.{bracket.name}.feet", cause, remedy)


def held_feet_are_determinate(layout: Layout) -> Iterator[Rule]:
    """Require that no motion of a rigid bracket is rigidly held twice over, through its feet.

    Nothing could then say how the supports share its load. Only broken rules are yielded.
    """
    for bracket in layout.brackets:
        feet = [layout.inserts[index] for index in layout.feet_of(bracket)]
        if sum(bool(foot.held) for foot in feet) < 2:
            continue
        is_held = np.isinf([foot.support_stiffness for foot in feet])
        is_rigid = np.isinf(foot_joint(layout, bracket, pin_by_default=False).stiffness)
        ties = foot_motions(layout, bracket)[is_held & is_rigid]  # [tie, the bracket's ux to rz]
        ties = ties / np.where(ties.any(axis=0), np.linalg.norm(ties, axis=0), 1.0)
        ties /= np.linalg.norm(ties, axis=1, keepdims=True)
        if len(ties) and np.linalg.matrix_rank(ties, tol=_REDUNDANT) < len(ties):
            cause = "is rigid and stands on held inserts, so their shares of its load are unknown"
            remedy = "Give it a foot_stiffness, or give those inserts a stiffness in place of held."
            yield Rule.broken(f"brackets.{bracket.name}", cause, remedy)
