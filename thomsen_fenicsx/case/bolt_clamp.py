"""A bolt and what it clamps, as two springs: how they share a pull, and how heat moves the preload.

A sandwich has no one stiffness under a washer, so it is estimated twice: as a soft column, and as a
stiff one. Each result takes whichever is less favourable. docs/theory/bolt.md has the formulas.
Numbers may be arrays of samples.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import Number
from thomsen_fenicsx.case.bolt import Bolt
from thomsen_fenicsx.case.fills import Fill
from thomsen_fenicsx.case.joint import Joint
from thomsen_fenicsx.case.parts import HardPoint, Plate
from thomsen_fenicsx.case.sheets import Face

# The lengths that stretch beyond the grip, over the diameter, from BAT after ECSS-E-HB-32-23A: 0.4
# for the head; and 0.4 each for a nut and its thread, or 0.33 for a tapped thread.
_BEYOND_GRIP_OF_BOLT, _BEYOND_GRIP_OF_SCREW = 1.2, 0.73

type Seating = Sequence[HardPoint | Plate]  # what a bolt of a whole panel also passes through


def _or_zero(value: Number | None) -> Number:
    """Give 0 for a value that the case leaves out, as it may while the temperature stays."""
    return 0.0 if value is None else value


class _Annulus(NamedTuple):
    """One material of a layer, out to a `radius` in mm. It has MPa and per K along the bolt."""

    radius: Number
    modulus: Number
    expansion: Number


class _Layer(NamedTuple):
    """A `thickness` in mm of the clamped column, with its materials from the bore outwards."""

    thickness: Number
    annuli: Sequence[_Annulus]


class Column(NamedTuple):
    """The panel between the washers: its `compliance` in mm/N, and its free `growth` in mm/K."""

    compliance: Number = 0.0
    growth: Number = 0.0


def _as_column(layers: Sequence[_Layer], bore_radius: Number, radius: Number) -> Column:
    """Put layers in series, each with its annuli side by side, between two radii in mm."""
    compliance: Number = 0.0
    growth: Number = 0.0
    for thickness, annuli in layers:
        rigidity: Number = 0.0  # the sum of E A, in N
        force_per_kelvin: Number = 0.0
        inner = bore_radius
        for annulus in annuli:
            outer = np.clip(annulus.radius, inner, radius)
            of_annulus = annulus.modulus * math.pi * (outer**2 - inner**2)
            rigidity = rigidity + of_annulus
            force_per_kelvin = force_per_kelvin + of_annulus * annulus.expansion
            inner = outer
        compliance = compliance + thickness / rigidity
        growth = growth + thickness * force_per_kelvin / rigidity
    return Column(compliance, growth)


def _sheet_layers(sheet: Face, sleeve: Sequence[_Annulus], is_stiff: bool) -> Iterator[_Layer]:
    """Yield a sheet round any sleeve. In the soft column, a ply has its resin's modulus, E2."""
    if sheet.laminate is None:
        annulus = _Annulus(math.inf, sheet.law.E, _or_zero(sheet.expansion))
        yield _Layer(sheet.thickness, [*sleeve, annulus])
        return
    for ply in sheet.laminate.plies:
        modulus = ply.law.E if is_stiff else np.minimum(ply.law.E, ply.stiffness.Q22)
        expansion = _or_zero(sheet.expansion_of(ply))
        if is_stiff and ply.expansion_across is not None:  # as a real laminate thickens
            expansion = np.maximum(expansion, ply.expansion_across)
        yield _Layer(ply.thickness, [*sleeve, _Annulus(math.inf, modulus, expansion)])


def _fill_annulus(fill: Fill, radius: Number, confinement: Number) -> _Annulus:
    """Give a core or a potting, from free to bulge at a `confinement` of 0 to held at 1."""
    free_modulus = fill.law.E
    held = fill.law.stiffness
    modulus = free_modulus + confinement * (held.C33 - free_modulus)
    expansion = _or_zero(fill.expansion) * (1 + confinement * 2 * held.C13 / held.C33)
    return _Annulus(radius, modulus, expansion)


@dataclass(frozen=True, eq=False)
class Clamp:
    """The bolt of a joint that gives its size, with all that it clamps."""

    joint: Joint
    seating: Seating = ()

    @property
    def bolt(self) -> Bolt:
        """The joint's [bolt]."""
        assert self.joint.bolt is not None
        return self.joint.bolt

    @property
    def _outer_sheets(self) -> list[Face]:
        """The doublers and the plates between the washers."""
        plates = [part for part in self.seating if isinstance(part, Plate)]
        return [*self.joint.doublers.values(), *plates]

    @property
    def _panel_grip(self) -> Number:
        """The length in mm of the panel between the washers. A screw clamps none of it."""
        if not self.joint.insert.is_bolted:
            return 0.0
        return self.joint.thickness + sum(sheet.thickness for sheet in self._outer_sheets)

    @property
    def grip(self) -> Number:
        """The length in mm that the bolt clamps."""
        return self._panel_grip + _or_zero(self.bolt.fitting_thickness)

    @property
    def bolt_compliance(self) -> Number | None:
        """The bolt's stretch in mm/N, or None with no modulus.

        All of it is taken as a plain shank. A stiff bolt takes more of a pull, and of the heat.
        """
        if self.bolt.E is None:
            return None
        thread = self.bolt.thread
        beyond_grip = _BEYOND_GRIP_OF_BOLT if self.joint.insert.is_bolted else _BEYOND_GRIP_OF_SCREW
        return (self.grip + beyond_grip * thread.diameter) / (self.bolt.E * thread.shank_area)

    def _layers(self, is_stiff: bool) -> Iterator[_Layer]:
        """Yield the layers between the washers. Only the stiff column counts a hard point."""
        joint = self.joint
        insert = joint.insert
        sleeve = []
        if not insert.is_hole:
            sleeve = [_Annulus(insert.stem_radius, insert.law.E, _or_zero(insert.expansion))]
        for face in (joint.top_face, joint.bottom_face):
            yield from _sheet_layers(face, sleeve, is_stiff)
        for sheet in self._outer_sheets:
            yield from _sheet_layers(sheet, (), is_stiff)
        annuli = list(sleeve)
        confinement = 1.0 if is_stiff else 0.0
        if joint.potting:  # which bulges into the core, unless it is much wider than it is deep
            radius = joint.potting_radius
            flatness = radius**2 / (radius**2 + (2 * joint.core.thickness) ** 2)
            annuli.append(_fill_annulus(joint.potting, radius, confinement * flatness))
        if joint.core_patch:
            annuli.append(_fill_annulus(joint.core_patch, joint.core_patch.radius, confinement))
        hard_point = next((part for part in self.seating if isinstance(part, HardPoint)), None)
        outermost = hard_point if hard_point and is_stiff else joint.core
        annuli.append(_fill_annulus(outermost, math.inf, confinement))
        yield _Layer(joint.core.thickness, annuli)

    @functools.cached_property
    def soft_column(self) -> Column:
        """The panel as the cylinder under the smaller washer, free to bulge."""
        if not self.joint.insert.is_bolted:
            return Column()
        washers = self.joint.washers
        radius = np.minimum(washers["top"], washers["bottom"])
        return _as_column(list(self._layers(is_stiff=False)), self.joint.inner_radius, radius)

    @functools.cached_property
    def stiff_column(self) -> Column:
        """The panel as the cylinder round two cones of 45 degrees from the larger washer.

        A doubler or a plate spreads the load further, and adds its thickness to that radius.
        """
        if not self.joint.insert.is_bolted:
            return Column()
        spread = self._panel_grip / 2 + sum(sheet.thickness for sheet in self._outer_sheets)
        washers = self.joint.washers
        radius = np.maximum(washers["top"], washers["bottom"]) + spread
        return _as_column(list(self._layers(is_stiff=True)), self.joint.inner_radius, radius)

    @property
    def stiffness_ratio(self) -> Number:
        """The share of a pull that adds to the bolt's tension: as given, or by the soft column.

        Where it cannot be estimated, as for a screw, it has its upper bound of 1.
        """
        if self.bolt.stiffness_ratio is not None:
            return self.bolt.stiffness_ratio
        bolt_compliance = self.bolt_compliance
        if bolt_compliance is None or not self.joint.insert.is_bolted:
            return 1.0
        return self.soft_column.compliance / (self.soft_column.compliance + bolt_compliance)

    def preload_per_kelvin(self, column: Column) -> Number:
        """Give the change of preload in N/K, with the panel as one column and a rigid fitting."""
        bolt = self.bolt
        bolt_compliance = self.bolt_compliance
        if bolt_compliance is None:  # which the case allows only while the temperature stays
            return 0.0
        fitting_growth = _or_zero(bolt.fitting_thickness) * _or_zero(bolt.fitting_expansion)
        misfit = column.growth + fitting_growth - self.grip * _or_zero(bolt.expansion)
        return misfit / (bolt_compliance + column.compliance)

    def gain_by_heat(self, temperature_change: Number) -> Number:
        """Give the most preload in N that a change of temperature in K may add. It is 0 or more."""
        if not np.any(temperature_change):
            return np.zeros_like(temperature_change, dtype=float)[()]
        by_soft = self.preload_per_kelvin(self.soft_column) * temperature_change
        by_stiff = self.preload_per_kelvin(self.stiff_column) * temperature_change
        return np.maximum(np.maximum(by_soft, by_stiff), 0.0)

    def loss_by_heat(self, temperature_change: Number) -> Number:
        """Give the most preload in N that a change of temperature in K may take away, likewise."""
        return self.gain_by_heat(-temperature_change)


def greatest_preload(
    joint: Joint, preload: Number, temperature_change: Number, seating: Seating = ()
) -> Number:
    """Give the most that a nominal preload in N may be, by its scatter and after some K of heat.

    A bolt with no size has neither, and keeps the preload as it is given.
    """
    bolt = joint.checked_bolt
    if bolt is None:
        return preload
    return bolt.greatest_share * preload + Clamp(joint, seating).gain_by_heat(temperature_change)
