"""How the insert moves, from gauges that read the displacements along the rings."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from thomsen_fenicsx.arrays import FloatArray, Number
from thomsen_fenicsx.batch.general.fields import StoredFields
from thomsen_fenicsx.batch.general.load_parts import LoadPart
from thomsen_fenicsx.batch.general.theory import U_R, U_THETA, U_Z, Field
from thomsen_fenicsx.batch.headers import GENERAL_JOB
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.runtime.interface import Struct
from thomsen_fenicsx.section.bands import Band, insert_top_band, support_ring_band
from thomsen_fenicsx.section.harmonics import HARMONICS
from thomsen_fenicsx.section.rings import Ring

_MOTION_OF_LOAD = {"axial": "deflection", "shear": "sway", "moment": "tilt", "torque": "twist"}
_JUST_INSIDE = 1e-9  # of the panel's thickness: how far a gauge lies within a surface
_OUTPUTS_PER_GAUGE = len(LoadPart) * GENERAL_JOB.record_size("GaugeReading")


class _Readings(NamedTuple):
    """job.h's `GaugeReading` of every gauge, with arrays [gauge, load part, component, sample]."""

    at_start: FloatArray
    times_r: FloatArray
    times_r_squared: FloatArray


class _GaugedBand(NamedTuple):
    """A band of the panel's surface, and the numbers of the gauges on its rings."""

    band: Band
    gauges: list[int]

    def mean_motions(self, readings: _Readings) -> dict[str, FloatArray]:
        """Give the band's mean motions [sample] by name, in mm and rad.

        Each is the work of the traction that carries a unit of the matching load over the band.
        `readings` has each ring's integrals along r of the displacements, times r and times r^2.
        """
        times_r = readings.times_r[self.gauges].sum(axis=0)
        times_r_squared = readings.times_r_squared[self.gauges].sum(axis=0)
        motions = {}
        for harmonic in HARMONICS:
            is_lateral = harmonic.n != 0
            parts = [LoadPart.ALONG_X] if is_lateral else [LoadPart.UNIFORM, LoadPart.FIXED]
            first_moment = times_r[parts].sum(axis=0)
            second_moment = times_r_squared[parts].sum(axis=0)
            for load_name in harmonic.insert_loads:
                unit_load = [float(name == load_name) for name in harmonic.insert_loads]
                traction = self.band.carrying(harmonic, unit_load)
                work = (
                    traction.radial * first_moment[U_R]
                    + traction.hoop * first_moment[U_THETA]
                    + traction.axial * first_moment[U_Z]
                )
                # A rate is a traction per mm of radius.
                work += (
                    traction.hoop_rate * second_moment[U_THETA]
                    + traction.axial_rate * second_moment[U_Z]
                )
                motions[_MOTION_OF_LOAD[load_name]] = harmonic.circle * work  # over theta
        return motions


class InsertMotions(NamedTuple):
    """How the insert moves in each sample.

    Attributes:
        by_name: Its deflection and sway in mm, and tilt and twist in rad, from any support ring.
        ring_deflection: That ring's own motion along z, in mm, or 0 if there is none.
    """

    by_name: dict[str, FloatArray]
    ring_deflection: Number


class MotionGauges:
    """Places the gauges from which the insert's motions follow, and reads them."""

    def __init__(self, case: Case, section: Sequence[Ring], fields: StoredFields) -> None:
        """Place gauges: radial lines on which the C kernel reads the displacements.

        They lie in the top face of the innermost ring, on any support ring, and where the insert is
        loaded.
        """
        self._case = case
        self._section = section
        self._fields = fields
        self._traces: list[Struct] = []
        self._top_surface = case.core.thickness / 2 + case.top_face.thickness
        top_mid_plane = self._top_surface - case.top_face.thickness / 2
        self._top_face_gauge = self._add_gauge(ring=0, z=top_mid_plane)
        support_ring = support_ring_band(case)
        self._support_ring = self._add_band(support_ring) if support_ring else None
        # A potted insert is loaded over its top, and any other at its bore.
        self._insert_gauges: _GaugedBand | int
        if case.insert.kind == "potted":
            self._insert_gauges = self._add_band(insert_top_band(case))
        else:
            just_below_top = self._top_surface - _JUST_INSIDE * case.thickness
            self._insert_gauges = self._add_gauge(ring=0, z=just_below_top)

    def _add_gauge(self, ring: int, z: Number) -> int:
        """Add a gauge along a ring at the height z, and give its number."""
        weights = self._fields.weights_at_height(ring, z, Field.DISPLACEMENT)
        self._traces.append(self._fields.trace(weights, ring))
        return len(self._traces) - 1

    def _add_band(self, band: Band) -> _GaugedBand:
        """Add a line of displacement readings in each ring that a loaded annulus (`band`) covers.

        The lines lie just inside the panel's surface.
        """
        inwards = -_JUST_INSIDE if band.side == "top" else _JUST_INSIDE
        # `rise` is the band's height above the top face's surface.
        z = self._top_surface + band.rise + inwards * self._case.thickness
        covered = [number for number, ring in enumerate(self._section) if band.covers(ring)]
        return _GaugedBand(band, gauges=[self._add_gauge(ring, z) for ring in covered])

    @property
    def output_count(self) -> int:
        """How many outputs of the kernel the gauges fill."""
        return _OUTPUTS_PER_GAUGE * len(self._traces)

    def as_structs(self, first_output: int) -> list[Struct]:
        """Make a C struct for each line of displacement readings, with its place in the outputs."""
        return [
            GENERAL_JOB.struct(
                "Gauge", trace=trace, first_output=first_output + number * _OUTPUTS_PER_GAUGE
            )
            for number, trace in enumerate(self._traces)
        ]

    def read(self, outputs: FloatArray) -> InsertMotions:
        """Work out the insert's deflection, sway, tilt and twist, less those of any support ring.

        `outputs` [output, sample] are the C kernel's displacements on some radial lines (gauges).
        """
        records = GENERAL_JOB.unpack_records("GaugeReading", outputs)
        by_gauge = {
            name: array.reshape(len(self._traces), len(LoadPart), *array.shape[1:])
            for name, array in records.items()
        }
        readings = _Readings(**by_gauge)

        if isinstance(self._insert_gauges, _GaugedBand):  # a potted insert, loaded over its top
            motions = self._insert_gauges.mean_motions(readings)
        else:
            at_bore = readings.at_start[self._insert_gauges]  # [load part, component, sample]
            radius = self._case.inner_radius
            motions = {
                "sway": at_bore[LoadPart.ALONG_X, U_R],
                "tilt": -at_bore[LoadPart.ALONG_X, U_Z] / radius,
                "twist": at_bore[LoadPart.UNIFORM, U_THETA] / radius,
            }
        in_face = readings.at_start[self._top_face_gauge]
        motions["deflection"] = in_face[LoadPart.UNIFORM, U_Z] + in_face[LoadPart.FIXED, U_Z]

        if self._support_ring is None:
            return InsertMotions(motions, ring_deflection=0.0)
        support_motions = self._support_ring.mean_motions(readings)
        relative = {name: motion - support_motions[name] for name, motion in motions.items()}
        return InsertMotions(relative, ring_deflection=support_motions["deflection"])
