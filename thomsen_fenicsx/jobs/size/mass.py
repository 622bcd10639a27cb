"""The mass that one design adds over another."""

from __future__ import annotations

import collections
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from thomsen_fenicsx.case.schema import Case, is_whole
from thomsen_fenicsx.section.rings import rings

if TYPE_CHECKING:
    from thomsen_fenicsx.case.whole import PanelCase

_M3_PER_MM3 = 1e-9
Stuff = tuple[str, str | None, float | None]  # a part, its material and its density


def _stuff(case: Case, part: str) -> Stuff:
    return part, getattr(case, part).material, getattr(case, part).density


def _bore(case: Case) -> Iterator[tuple[Stuff, float]]:
    if case.insert.kind == "through" and not case.insert.is_bolted:
        yield _stuff(case, "insert"), math.pi * case.inner_radius**2 * case.thickness


def _in_round_panel(case: Case) -> Iterator[tuple[Stuff, float]]:
    yield from _bore(case)
    for ring in rings(case):
        area = math.pi * (ring.outer**2 - ring.inner**2)
        yield from ((_stuff(case, x.part), area * x.thickness) for x in ring.layers)


def _in_whole_panel(case: PanelCase) -> Iterator[tuple[Stuff, float]]:
    from thomsen_fenicsx.models.panel.meshing import patches_of
    from thomsen_fenicsx.models.panel.plan.resolution import Resolution
    from thomsen_fenicsx.models.panel.plan.stacks import Stacks

    for own in case.alone.values():
        yield from _bore(own)
    patches = patches_of(stacks := Stacks(case), Resolution.of(case, for_margins=False))
    solids = stacks.at(patches.place(np.arange(len(patches)), patches.middles))
    volumes = np.bincount(solids.ravel(), np.outer(patches.areas, np.diff(stacks.cuts)).ravel())
    for x, volume in zip(stacks.solids[1:], volumes[1:].tolist(), strict=False):
        yield (x.part, x.material, x.density), volume


def _volumes(case: Case) -> dict[Stuff, float]:
    found = collections.defaultdict[Stuff, float](float)
    for stuff, volume in _in_whole_panel(case) if is_whole(case) else _in_round_panel(case):
        found[stuff] += volume
    return found


def added_mass(before: Case, after: Case) -> tuple[float | None, list[str]]:
    """In kg, within the panel's edge; or None, and the densities that it lacks."""
    old, new, total, lacking = _volumes(before), _volumes(after), 0.0, set[str]()
    for stuff in sorted(old.keys() | new.keys(), key=str):
        if (density := stuff[2]) is not None:
            total += density * (new[stuff] - old[stuff]) * _M3_PER_MM3
        elif not math.isclose(old[stuff], new[stuff]):
            lacking.add(f"{stuff[0]}.density")
    return None if lacking else total, sorted(lacking)
