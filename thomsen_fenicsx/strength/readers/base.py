"""What the readers of a round panel and of a whole one have in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Self, assert_never

import numpy as np

from thomsen_fenicsx.arrays import BoolArray, FloatArray, IntArray
from thomsen_fenicsx.strength.criteria import SHEET_COMPONENTS, SOLID_COMPONENTS
from thomsen_fenicsx.strength.mode import Mode
from thomsen_fenicsx.strength.probes import (
    BondStrip,
    FaceMembrane,
    MidPlaneShear,
    NominalForce,
    Probe,
    SheetSurfaces,
    SolidWindows,
)


@dataclass(frozen=True, eq=False)
class StressPoints:
    """The points at which a criterion is evaluated. The last axis of every field is the point.

    Attributes:
        stresses: [load, ..., component, point], in MPa.
        r, z: In mm, from the insert's axis and from the core's mid-plane.
        angle: Of each point's ply or wrinkle, in degrees from +x. Only true directions have one.
    """

    stresses: FloatArray
    r: FloatArray
    z: FloatArray
    angle: FloatArray | None = field(default=None, kw_only=True)

    @property
    def _arrays(self) -> dict[str, FloatArray]:
        """The fields that are not None, by name."""
        return {name: values for name, values in vars(self).items() if values is not None}

    @classmethod
    def joined(cls, point_sets: Sequence[Self]) -> Self:
        """Put the points of one or more sets one after another."""
        if len(point_sets) == 1:
            return point_sets[0]
        arrays_by_field = {
            name: [getattr(points, name) for points in point_sets] for name in point_sets[0]._arrays
        }
        return cls(
            **{name: np.concatenate(arrays, axis=-1) for name, arrays in arrays_by_field.items()}
        )

    def selected(self, which: BoolArray | IntArray) -> Self:
        """Give some of the points, by a mask or by their indices."""
        return type(self)(**{name: values[..., which] for name, values in self._arrays.items()})


class ProbeReader[Points: StressPoints](ABC):
    """Reads one model's stresses. It has a method for each kind of probe, and knows no mode."""

    def points(self, mode: Mode) -> Points:
        """Read the stresses at all of a mode's probes (the places that it lists), in order."""
        point_sets = [points for probe in mode.probes for points in self._read(probe)]
        if not point_sets:
            return self._no_points(SHEET_COMPONENTS if mode.is_of_a_sheet else SOLID_COMPONENTS)
        return type(point_sets[0]).joined(point_sets)

    def points_at(self, mode: Mode, r: float, z: float) -> Iterator[tuple[int, Points]]:
        """Yield those of a mode's points that lie at (r, z), each set with its probe's index.

        Both numbers must be a point's own, as a search of the same reader reports them.
        """
        for probe_index, probe in enumerate(mode.probes):
            for points in self._read(probe):
                is_there = (points.r == r) & (points.z == z)
                if is_there.any():
                    yield probe_index, points.selected(np.flatnonzero(is_there))

    def _read(self, probe: Probe) -> Iterable[Points]:
        """Read the stresses at one probe (a place in the joint), by the method for its kind."""
        match probe:
            case SolidWindows():
                return self._solid_windows(probe)
            case MidPlaneShear():
                return self._mid_plane_shear(probe)
            case SheetSurfaces():
                return self._sheet_surfaces(probe)
            case FaceMembrane():
                return self._face_membrane(probe)
            case BondStrip():
                return self._bond_strip(probe)
            case NominalForce():
                return self._nominal_force(probe)
        assert_never(probe)

    @abstractmethod
    def _no_points(self, components: int) -> Points:
        """Give an empty set of points, whose stresses have this many components."""

    @abstractmethod
    def _solid_windows(self, probe: SolidWindows) -> Iterable[Points]: ...

    @abstractmethod
    def _mid_plane_shear(self, probe: MidPlaneShear) -> Iterable[Points]: ...

    @abstractmethod
    def _sheet_surfaces(self, probe: SheetSurfaces) -> Iterable[Points]: ...

    @abstractmethod
    def _face_membrane(self, probe: FaceMembrane) -> Iterable[Points]: ...

    @abstractmethod
    def _bond_strip(self, probe: BondStrip) -> Iterable[Points]: ...

    @abstractmethod
    def _nominal_force(self, probe: NominalForce) -> Iterable[Points]: ...
