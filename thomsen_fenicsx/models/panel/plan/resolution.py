"""How finely a whole panel is modelled. validation/whole_panels.py measures what that costs."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.case.whole import PanelCase
from thomsen_fenicsx.errors import InputError
from thomsen_fenicsx.models.panel.plan.stacks import Stacks
from thomsen_fenicsx.section.degrees import BARE, degree_of

MOST_UNKNOWNS = 1_500_000
_LOCKS_PAST, _LONGEST = 0.3, 3.5  # a cell and a patch, in shear lengths
_ENOUGH_PATCHES = 900  # which then may be longer
_IN_A_PATCH = 200  # unknowns, far from any insert
_ROWS_OF_NODES = 11  # round each circle, to estimate their number


def _shear_length(case: PanelCase) -> float:
    softness = sum(
        1 / (x.law.plane_stress[0] * x.thickness) for x in (case.top_face, case.bottom_face)
    )
    G = max(case.core.G_L or 0.0, case.core.G_W or 0.0, case.core.law.G)
    return math.sqrt(case.core.thickness / (G * softness))


def _pieces(case: PanelCase, for_margins: bool) -> int:
    """Faces need more where no potting steadies them, or where their stiffness has a direction."""
    is_bare = any(x.potting_radius < BARE * x.insert.radius for x in case.alone.values())
    if not for_margins:
        return 8 if is_bare else 4
    swings = [x.anisotropy for x in case.laminates.values()]
    return 12 if max(swings, default=0.0) > 0.5 else 8 if swings or is_bare else 6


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
    shear_length: float  # the root of the panel's stiffness in bending over that in shear
    potted: tuple[Case, ...]  # inserts whose corners need the round model's degrees
    order: int = 2

    @classmethod
    def of(cls, case: PanelCase, for_margins: bool) -> Resolution:
        """Motions and the mid-plane's shear need far less than the stresses at corners do."""
        core, finer = case.core.thickness, case.model.refinement
        face = min(case.top_face.thickness, case.bottom_face.thickness)
        first = min(max(face / 2, core / 500), core / 50) / finer * (1 if for_margins else 2.5)
        sides, shear_length = np.diff(case.panel.bounds)[::2].tolist(), _shear_length(case)
        longest = max(_LONGEST * shear_length, math.sqrt(math.prod(sides) / _ENOUGH_PATCHES))
        potted = tuple(x for x in case.alone.values() if x.insert.kind == "potted")
        is_deep = for_margins or bool(potted)  # a potted insert's motion depends on its foot
        return cls(
            core=core,
            has_poisson=any(x.law.nu for x in (case.core, case.core_patch) if x),
            pieces=max(4, round(finer * _pieces(case, for_margins))),
            growth=2 / max(finer, 0.7),
            largest=min(*sides, 2 * longest) / max(1.0, 2 * finer),
            first=first,
            # Twisting gathers shear along a free edge, over about the core's thickness.
            at_edge={
                "clamped": first * (2 if for_margins else 3),
                "free": core / finer * (0.4 if for_margins else 1),
            },
            ratio=1 + (2 if for_margins else 3) / finer,
            core_degree=case.model.degree * (1 if is_deep else 0.7),
            bubble_reach=finer * (4 if is_deep else 1),
            solid_sheets=3 * face if for_margins else 0.0,
            shear_length=shear_length,
            potted=potted if for_margins else (),
        )

    def reduced_share(self, length: Any, away: Any) -> Any:
        """How much of the core's shear is integrated at fewer points, in cells that might lock.

        Those that are hardly `away` from a potting need every point, for the peak there.
        """
        short = _LOCKS_PAST * self.shear_length
        return np.maximum(1 - (short / length) ** 2, 0.0) * (away > short)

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
        area = np.diff(stacks.case.panel.bounds)[::2].prod()
        in_between = _IN_A_PATCH * area / self.largest**2
        return width * (4 * self.pieces * circles + along_strip) * rows + in_between


def require_within_limit(unknowns: float) -> None:
    if unknowns > MOST_UNKNOWNS:
        raise InputError(
            f"the model would have about {float(f'{unknowns:.2g}'):,.0f} unknowns, past the limit "
            f"of {MOST_UNKNOWNS:,}",
            "Leave out inserts far from any load, give them fewer different depths, or lower "
            "model.refinement.",
            "inserts",
        )
