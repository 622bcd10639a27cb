"""How the insert moves, from the kernel's gauges."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from thomsen_fenicsx.batch.general.probes import Probes
from thomsen_fenicsx.batch.general.theory import ALONG, ROUND, UP
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.section import bands
from thomsen_fenicsx.section.harmonics import HARMONICS
from thomsen_fenicsx.section.rings import Ring

UNIFORM, FIXED, ALONG_X, ALONG_Y = range(4)
_NAMES = {"axial": "deflection", "shear": "sway", "moment": "tilt", "torque": "twist"}


class Motions:
    def __init__(self, case: Case, section: Sequence[Ring], probes: Probes) -> None:
        self._case, self._section, self._probes = case, section, probes
        self._surface = case.core.thickness / 2 + case.top_face.thickness
        self._middle = probes.gauge(0, self._surface - case.top_face.thickness / 2)
        self._ring = self._on(ring) if (ring := bands.fixture(case)) else None
        self._top = self._on(bands.insert_top(case)) if case.insert.kind == "potted" else None
        self._bore = None if self._top else probes.gauge(0, self._surface - 1e-9 * case.thickness)

    def _on(self, band: bands.Band) -> tuple[bands.Band, list[int]]:
        z = (
            self._surface
            + band.rise
            + (-1e-9 if band.side == "top" else 1e-9) * self._case.thickness
        )
        return band, [
            self._probes.gauge(i, z) for i, x in enumerate(self._section) if band.covers(x)
        ]

    @staticmethod
    def _means(band: bands.Band, own: list[int], gauges: Any) -> dict[str, Any]:
        found, total = {}, gauges[own].sum(axis=0)
        for harmonic in HARMONICS:
            _, first, second = total[ALONG_X] if harmonic.n else total[UNIFORM] + total[FIXED]
            for load in harmonic.insert_loads:
                t = band.carrying(harmonic, [float(x == load) for x in harmonic.insert_loads])
                work = t.radial * first[ALONG] + t.hoop * first[ROUND] + t.axial * first[UP]
                work += t.hoop_rate * second[ROUND] + t.axial_rate * second[UP]
                found[_NAMES[load]] = harmonic.circle * work
        return found

    def of(self, gauges: Any) -> tuple[dict[str, Any], Any]:
        """From [gauge, part, moment, component, sample]. Also a support ring's motion along z."""
        if self._top:
            found = self._means(*self._top, gauges)
        else:
            at, r = gauges[self._bore, :, 0], self._case.inner_radius
            found = {
                "sway": at[ALONG_X, ALONG],
                "tilt": -at[ALONG_X, UP] / r,
                "twist": at[UNIFORM, ROUND] / r,
            }
        found["deflection"] = gauges[self._middle, [UNIFORM, FIXED], 0, UP].sum(axis=0)
        ring = self._means(*self._ring, gauges) if self._ring else dict.fromkeys(found, 0.0)
        return {name: x - ring[name] for name, x in found.items()}, ring["deflection"]
