"""Loads and supports as tractions on bands of a surface. Numbers may be arrays of samples."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from thomsen_fenicsx.case.schema import Case, Load
from thomsen_fenicsx.section.branching import shared
from thomsen_fenicsx.section.harmonics import AXIAL, TORSION, Harmonic, Traction
from thomsen_fenicsx.section.rings import SIDES, Ring

_NONE = Traction()


class Band(NamedTuple):
    side: str
    inner: Any
    outer: Any
    rise: Any = 0.0  # above the top face's surface, where loads are given

    def covers(self, ring: Ring) -> bool:
        twice = ring.inner + ring.outer
        return bool(shared((2 * self.inner < twice) & (twice < 2 * self.outer)))

    def carrying(self, harmonic: Harmonic, resultants: Sequence[Any]) -> Traction:
        """The uniform or linear traction that has these values of the harmonic's loads."""
        area = math.pi * (self.outer**2 - self.inner**2)
        if harmonic is AXIAL:
            return Traction(axial=resultants[0] / area)
        second_moment = area * (self.outer**2 + self.inner**2) / 4
        if harmonic is TORSION:
            return Traction(hoop_rate=resultants[0] / (2 * second_moment))
        shear, moment = resultants
        tilting = (shear * self.rise - moment) / second_moment
        return Traction(radial=shear / area, hoop=-shear / area, axial_rate=tilting)


def insert_top(case: Case) -> Band:
    """Where a potted insert is loaded."""
    return Band("top", 0.0, case.insert.stem_radius, case.insert_rise)


def washers(case: Case) -> list[Band]:
    return [_on_surface(case, side, case.inner_radius, x) for side, x in case.washers.items()]


def fixture(case: Case) -> Band | None:
    if not (ring := case.support_ring):
        return None
    return _on_surface(case, ring.face, ring.radius, ring.radius + ring.width)


def _on_surface(case: Case, side: str, inner: Any, outer: Any) -> Band:
    plate = getattr(case, f"{side}_doubler")
    step = plate.thickness * (inner + outer < 2 * plate.radius) if plate else 0.0
    return Band(side, inner, outer, step if side == "top" else -case.thickness - step)


def washer_forces(load: Load) -> dict[str, Any]:
    """How hard each presses: a pull adds to the bottom one, and a push to the top."""
    pull = (load.axial + abs(load.axial)) / 2
    return {"top": load.preload + pull - load.axial, "bottom": load.preload + pull}


def _faces_area(case: Case) -> Any:
    return math.pi * (case.panel.radius**2 - case.inner_radius**2)


def _resultants(case: Case, load: Load, harmonic: Harmonic) -> list[Any]:
    if harmonic is AXIAL:
        return [load.axial + _faces_area(case) * (load.pressure_bottom - load.pressure_top)]
    return [getattr(load, name) for name in harmonic.insert_loads]


def on_insert_top(case: Case, load: Load, harmonic: Harmonic) -> tuple[Band, Traction]:
    band = insert_top(case)
    return band, band.carrying(harmonic, [getattr(load, x) for x in harmonic.insert_loads])


def _loaded(
    case: Case, load: Load, harmonic: Harmonic, with_insert: bool
) -> Iterator[tuple[Band, Traction]]:
    if with_insert and case.insert.kind == "potted":
        yield on_insert_top(case, load, harmonic)
    for band in washers(case) if harmonic is AXIAL else ():
        force = washer_forces(load)[band.side]
        yield band, band.carrying(AXIAL, [-force if band.side == "top" else force])
    if ring := fixture(case):
        yield ring, ring.carrying(harmonic, [-x for x in _resultants(case, load, harmonic)])


def surface_tractions(
    case: Case, section: Sequence[Ring], load: Load, harmonic: Harmonic, with_insert: bool = True
) -> list[list[Any]]:
    """For each ring, the `Traction` on its top surface and then that on its bottom, in one row."""
    top = bottom = _NONE
    if harmonic is AXIAL:
        top = Traction(radial=load.traction_top, axial=-load.pressure_top)
        bottom = Traction(radial=load.traction_bottom, axial=load.pressure_bottom)
    rows = [[*top, *bottom] for _ in section]
    for band, traction in _loaded(case, load, harmonic, with_insert):
        for ring, row in zip(section, rows, strict=True):
            if band.covers(ring):
                for i, x in enumerate(traction, start=SIDES.index(band.side) * len(traction)):
                    row[i] = row[i] + x
    return rows


def applied(case: Case, load: Load, harmonic: Harmonic) -> tuple[list[float], list[float]]:
    """The resultants that the panel's edge must balance, and a size to judge each against."""
    radius, totals = case.panel.radius, _resultants(case, load, harmonic)
    totals = [0.0 for _ in totals] if case.support_ring else totals
    if harmonic is TORSION:
        return totals, [abs(load.torque)]
    if harmonic is not AXIAL:
        force = abs(load.shear) + abs(load.moment) / radius
        return totals, [force, force * radius]
    spread = (load.pressure_top, load.pressure_bottom, load.traction_top, load.traction_bottom)
    size = abs(load.axial) + load.preload + _faces_area(case) * sum(map(abs, spread))
    holding = case.top_face.law.E * case.top_face.thickness * radius
    size = size + 1e-5 * abs(load.temperature_change) * holding  # at a typical expansion
    return totals, [size]
