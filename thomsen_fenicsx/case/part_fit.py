"""Whether a library's part suits its joint: its length the panel, and its thread the bolt."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from thomsen_fenicsx.case import part_values
from thomsen_fenicsx.case.bolt_data import thread_named_in
from thomsen_fenicsx.case.concerns import Concern
from thomsen_fenicsx.case.hardware import Insert
from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.material import insert_parts, library

PART_LENGTH, PART_THREAD = "part-length", "part-thread"  # codes of warnings
_TOLERANCE = 0.02  # as a share of the length, for a bond line or a size in inches


def fit_concerns(joint: Joint) -> Iterator[Concern]:
    """Yield the warnings about a part that does not suit its joint. Numbers may be arrays."""
    if joint.insert.part is None:
        return
    with library.including(joint.library):
        part = insert_parts.find(joint.insert.part)
    if part_values.is_through(part) and (length := Insert.values_of_part(part).get("length")):
        yield _length_concern(joint, length)
    if joint.checked_bolt and (thread := thread_named_in(part.thread)):
        own_thread = joint.checked_bolt.thread
        text = (
            f"The part's thread is {thread.name}, but the bolt is checked as {own_thread.name}. "
            "Give the part's thread as bolt.size, or take another part."
        )
        yield Concern(thread != own_thread, PART_THREAD, text)


def _length_concern(joint: Joint, length: float) -> Concern:
    """Warn where a through part of this length in mm does not fit the joint's panel.

    A part may end under the faces, as one that is cured in does, or flush with any doublers.
    """
    shortest = joint.core.thickness
    longest = joint.thickness + sum(doubler.thickness for doubler in joint.doublers.values())
    is_short = length < (1 - _TOLERANCE) * shortest
    is_long = length > (1 + _TOLERANCE) * longest
    text = (
        "The part is {:.4g} mm long, but this panel takes one of {:.4g} to {:.4g} mm. It is solved "
        "as if it were flush with both faces, and keeps its mass and any tested values. Take a "
        "part of the panel's length."
    )
    return Concern(np.logical_or(is_short, is_long), PART_LENGTH, text, (length, shortest, longest))
