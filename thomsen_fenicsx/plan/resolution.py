"""How finely a whole panel is modelled. validation/whole_panels.py measures what that costs."""

from __future__ import annotations

import math
from dataclasses import dataclass

from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.case.whole import PanelCase
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.geometry.degrees import BARE, degree_of
from thomsen_fenicsx.plan.stacks import Stacks

MOST_UNKNOWNS = 1_500_000
_ROWS_OF_NODES = 11  # round each circle, to estimate their number


@dataclass(frozen=True)
class Resolution:
    """Lengths are in mm."""

    core: float  # its thickness
    has_poisson: bool  # whether bending changes that
    pieces: int  # of a circle, each of which gets two cells
    growth: float  # of the patches' size, per unit distance from an insert
    largest: float  # patch
    first: float  # the thickness of the cells beside a change of stack,
    at_edge: dict[str, float]  # and beside a clamped edge, or a free one
    ratio: float  # between the thicknesses of those cells and the next
    core_degree: float
    bubble_reach: float  # in the lengths that each resolves
    solid_sheets: float  # farther from a change of stack, sheets are plates
    potted: tuple[Case, ...]  # inserts whose corners need the round model's degrees
    order: int = 2

    @classmethod
    def of(cls, case: PanelCase, for_margins: bool) -> Resolution:
        """Motions and the mid-plane's shear need far less than the stresses at corners do."""
        core, finer = case.core.thickness, case.model.refinement
        face = min(case.top_face.thickness, case.bottom_face.thickness)
        first = min(max(face / 2, core / 500), core / 50) / finer * (1 if for_margins else 2.5)
        left, right, front, back = case.panel.bounds
        # With little potting, the faces bend most where the patches are least even.
        is_bare = any(x.potting_radius < BARE * x.insert.radius for x in case.alone.values())
        return cls(
            core=core,
            has_poisson=any(x.law.nu for x in (case.core, case.core_patch) if x),
            pieces=max(4, round(finer * (4 if not for_margins else 8 if is_bare else 6))),
            growth=2 / max(finer, 0.7),
            largest=min(right - left, back - front) / max(1.0, 2 * finer),
            first=first,
            # Twisting gathers shear along a free edge, over about the core's thickness.
            at_edge={
                "clamped": first * (2 if for_margins else 3),
                "free": core / finer * (0.4 if for_margins else 1),
            },
            ratio=1 + (2 if for_margins else 3) / finer,
            core_degree=case.model.degree * (1 if for_margins else 0.7),
            bubble_reach=finer * (4 if for_margins else 1),
            solid_sheets=3 * face if for_margins else 0.0,
            potted=tuple(
                x for x in case.alone.values() if for_margins and x.insert.kind == "potted"
            ),
        )

    def degree(self, low: float, high: float) -> int:
        """Of the layer between two heights."""
        if self.potted:
            return max(degree_of(x, low, high) for x in self.potted)
        if abs(low + high) > self.core:
            return 2
        return max(2, math.ceil(self.core_degree * ((high - low) / self.core) ** 0.5 - 0.25))

    def reach(self, low: float, high: float, degree: int) -> tuple[float, float]:
        """How far from a change of stack a core's bubble is kept: in the plane, and along z."""
        found = self.bubble_reach * (high - low) / degree
        return found, math.inf if degree == 2 and self.has_poisson else found

    def unknowns(self, stacks: Stacks, width: int) -> float:
        """An estimate, which is low where circles cross. `width` is the most that a node has."""
        circles = sum(len(x[x > 0]) for x in stacks.radii)
        rows = _ROWS_OF_NODES * (3 / self.ratio + self.pieces / 6) / 2
        along_strip = 16 * stacks.case.panel.size / self.largest
        return width * (4 * self.pieces * circles + along_strip) * rows


def require_within_limit(unknowns: float) -> None:
    if unknowns > MOST_UNKNOWNS:
        raise InputError(
            f"the model would have about {float(f'{unknowns:.2g}'):,.0f} unknowns, past the limit "
            f"of {MOST_UNKNOWNS:,}",
            "Leave out inserts far from any load, give them fewer different depths, or lower "
            "model.refinement.",
            "inserts",
        )
