"""Loads and supports as tractions on bands of a surface. Numbers may be arrays of samples."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import Number
from thomsen_fenicsx.case.bolt_clamp import greatest_preload
from thomsen_fenicsx.case.loads import Load
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.section.harmonics import AXIAL, TORSION, Harmonic, Traction
from thomsen_fenicsx.section.rings import SIDES, Ring
from thomsen_fenicsx.section.sample_choices import same_in_all_samples

_TYPICAL_EXPANSION = 1e-5  # per K


class Band(NamedTuple):
    """An annulus of the panel's top or bottom surface.

    Attributes:
        side: "top" or "bottom".
        inner, outer: Its radii, in mm.
        rise: Its height in mm above the top face's surface, where loads are given.
    """

    side: str
    inner: Number
    outer: Number
    rise: Number = 0.0

    def covers(self, ring: Ring) -> bool:
        """Say whether a ring of the section lies within the band. No ring straddles its edges."""
        twice_middle = ring.inner + ring.outer
        is_within = (2 * self.inner < twice_middle) & (twice_middle < 2 * self.outer)
        return bool(same_in_all_samples(is_within))

    def carrying(self, harmonic: Harmonic, resultants: Sequence[Number]) -> Traction:
        """Give the uniform or linear traction on the band that adds up to some loads.

        `resultants` has a value in N or N mm for each of the harmonic's `insert_loads`. Those are
        (axial,), (torque,) or (shear, moment). A `_rate` is a traction per mm of radius.
        """
        area = math.pi * (self.outer**2 - self.inner**2)
        if harmonic is AXIAL:
            (axial,) = resultants
            return Traction(axial=axial / area)
        second_moment = area * (self.outer**2 + self.inner**2) / 4
        if harmonic is TORSION:
            (torque,) = resultants
            return Traction(hoop_rate=torque / (2 * second_moment))
        shear, moment = resultants
        axial_rate = (shear * self.rise - moment) / second_moment
        return Traction(radial=shear / area, hoop=-shear / area, axial_rate=axial_rate)


def insert_top_band(case: Case) -> Band:
    """Give the disc on which a potted insert is loaded."""
    return Band("top", inner=0.0, outer=case.insert.stem_radius, rise=case.insert_rise)


def washer_bands(case: Case) -> list[Band]:
    """Give the bands under a bolted joint's two washers. Other joints have none."""
    return [
        _surface_band(case, side, case.inner_radius, radius)
        for side, radius in case.washers.items()
    ]


def support_ring_band(case: Case) -> Band | None:
    """Give the band on which a support ring presses, if the case has one."""
    ring = case.support_ring
    if ring is None:
        return None
    return _surface_band(case, ring.face, ring.radius, ring.radius + ring.width)


def _surface_band(case: Case, side: str, inner: Number, outer: Number) -> Band:
    """Give the annulus between two radii on the "top" or "bottom" surface of the panel.

    It lies on the doubler if its middle does. Its `rise` is its height above the top face.
    """
    doubler = case.top_doubler if side == "top" else case.bottom_doubler
    doubler_height: Number = 0.0
    if doubler:
        doubler_height = np.multiply(doubler.thickness, inner + outer < 2 * doubler.radius)
    return Band(
        side,
        inner,
        outer,
        rise=doubler_height if side == "top" else -case.thickness - doubler_height,
    )


def washer_forces(axial: Number, preload: Number) -> dict[str, Number]:
    """Give how hard each washer presses, in N. A pull adds to the bottom one, a push to the top."""
    pull = np.maximum(axial, 0.0)
    return {"top": preload + pull - axial, "bottom": preload + pull}


def _face_area(case: Case) -> Number:
    """Give the area in mm^2 of one face of a round panel, less any bore."""
    return math.pi * (case.panel.radius**2 - case.inner_radius**2)


def _insert_loads(load: Load, harmonic: Harmonic) -> list[Number]:
    """Give the values of the forces and moments on the insert that drive a harmonic."""
    return [getattr(load, key) for key in harmonic.insert_loads]


def _total_loads(case: Case, load: Load, harmonic: Harmonic) -> list[Number]:
    """Give a harmonic's loads on the insert, with the pressures on the faces added to the axial."""
    if harmonic is AXIAL:
        return [load.axial + _face_area(case) * (load.pressure_bottom - load.pressure_top)]
    return _insert_loads(load, harmonic)


def insert_top_traction(case: Case, load: Load, harmonic: Harmonic) -> tuple[Band, Traction]:
    """Give the top of a potted insert, and the traction by which one harmonic loads it."""
    band = insert_top_band(case)
    return band, band.carrying(harmonic, _insert_loads(load, harmonic))


def _band_tractions(
    case: Case, load: Load, harmonic: Harmonic, with_insert: bool
) -> Iterator[tuple[Band, Traction]]:
    """Yield each loaded annulus and its traction: a potted insert's top, washers, a support.

    The support ring carries the reaction to all the loads of this circumferential harmonic.
    """
    if with_insert and case.insert.kind == "potted":
        yield insert_top_traction(case, load, harmonic)
    if harmonic is AXIAL:
        for band in washer_bands(case):
            preload = greatest_preload(case.joint, load.preload, load.temperature_change)
            force = washer_forces(load.axial, preload)[band.side]
            yield band, band.carrying(AXIAL, [-force if band.side == "top" else force])
    if (support := support_ring_band(case)) is not None:
        reactions = [-total for total in _total_loads(case, load, harmonic)]
        yield support, support.carrying(harmonic, reactions)


def surface_tractions(
    case: Case, section: Sequence[Ring], load: Load, harmonic: Harmonic, with_insert: bool = True
) -> list[list[Number]]:
    """Give [ring, amplitude]: the fields of the `Traction` on each ring's top, then its bottom.

    They are for one circumferential harmonic of the load. A ring is an annulus of the section.
    Without `with_insert`, the load on a potted insert's top is left for the caller to apply.
    """
    on_top = on_bottom = Traction()
    if harmonic is AXIAL:
        on_top = Traction(radial=load.traction_top, axial=-load.pressure_top)
        on_bottom = Traction(radial=load.traction_bottom, axial=load.pressure_bottom)
    amplitudes_by_ring = [[*on_top, *on_bottom] for _ in section]
    for band, traction in _band_tractions(case, load, harmonic, with_insert):
        first_column = SIDES.index(band.side) * len(traction)
        for ring, amplitudes in zip(section, amplitudes_by_ring, strict=True):
            if band.covers(ring):
                for column, amplitude in enumerate(traction, start=first_column):
                    # Not in place, since rings may share an array of samples.
                    amplitudes[column] = amplitudes[column] + amplitude
    return amplitudes_by_ring


class AppliedResultants(NamedTuple):
    """What a solution's reactions are checked against, for each of a harmonic's `insert_loads`.

    Attributes:
        totals: The force in N, or the moment in N mm, that the panel's edge must balance.
        sizes: How large the loads are, in the same units. An imbalance is judged against this.
    """

    totals: list[Number]
    sizes: list[Number]


def applied_resultants(case: Case, load: Load, harmonic: Harmonic) -> AppliedResultants:
    """Give the resultants that a round panel's edge must balance in one harmonic.

    Their `sizes` are the scales of force or moment against which an error of equilibrium is judged.
    """
    radius = case.panel.radius
    totals = _total_loads(case, load, harmonic)
    if case.support_ring:  # the ring takes them all
        totals = [0.0 for _ in totals]
    if harmonic is TORSION:
        return AppliedResultants(totals, sizes=[abs(load.torque)])
    if harmonic is not AXIAL:  # the lateral one, of a shear and a moment
        force = abs(load.shear) + abs(load.moment) / radius
        return AppliedResultants(totals, sizes=[force, force * radius])
    on_faces = (load.pressure_top, load.pressure_bottom, load.traction_top, load.traction_bottom)
    mechanical = abs(load.axial) + load.preload + _face_area(case) * sum(map(abs, on_faces))
    force_per_strain = case.top_face.law.E * case.top_face.thickness * radius
    thermal = _TYPICAL_EXPANSION * abs(load.temperature_change) * force_per_strain
    return AppliedResultants(totals, sizes=[mechanical + thermal])
