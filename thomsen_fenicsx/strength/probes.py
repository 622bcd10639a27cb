"""Probes: the places at which a failure mode reads the stresses, stated as data.

A mode lists its probes, and every model evaluates each kind of probe in its own way: the round
models in `readers/round.py`, a whole panel in `readers/panel.py`, and the kernels in `batch/`. No
model looks at a mode's name. Lengths are in mm, and numbers may be arrays of samples.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from thomsen_fenicsx.arrays import Number
from thomsen_fenicsx.case.loads import Load

# Heights in a layer, as shares of its thickness from its underside.
THROUGH = (0.0, 0.5, 1.0)
MIDDLE = (0.5,)
SURFACES = (0.0, 1.0)

type Band = tuple[Number, Number]  # from one such share to a higher one
WHOLE_THICKNESS: tuple[Band, ...] = ((0.0, 1.0),)


class ShearScales(NamedTuple):
    """Factors on the shear stresses xz and yz, for a honeycomb whose strength has a direction.

    Scaled so, one strength serves for all directions. Only a model with true directions gets
    factors other than 1.
    """

    xz: float = 1.0
    yz: float = 1.0


_UNSCALED = ShearScales()


@dataclass(frozen=True, eq=False)
class SolidWindows:
    """Every window in a solid part. Each gives the means of all six stresses over its area.

    Attributes:
        part: The core, the core patch, the potting or the insert.
        levels: Thomsen's theory needs no windows, since its stresses are linear through a layer.
            It reads them on lines at these shares of the part's thickness instead.
        shear_scales: Factors on the two transverse shear stresses.
    """

    part: str
    levels: tuple[float, ...] = THROUGH
    shear_scales: ShearScales = _UNSCALED


@dataclass(frozen=True, eq=False)
class MidPlaneShear:
    """The pointwise transverse shear on the core's mid-plane, outside the potting.

    It is the shear of `core_shear_peak`, and the other four components are 0. It goes beside
    `SolidWindows` in the same part, whose means could hide it. A model with no windows skips it,
    since its lines are pointwise already.
    """

    part: str
    shear_scales: ShearScales = _UNSCALED


class Plies(NamedTuple):
    """The plies of one material in a laminate.

    Attributes:
        material: The letters that name the material in the layup, or "" if it has none.
        locked_in: Their stresses along and across the fibres in a free laminate, in MPa per K.
    """

    material: str
    locked_in: tuple[Number, Number]


@dataclass(frozen=True, eq=False)
class SheetSurfaces:
    """Lines along both surfaces of a sheet. They give its three stresses, membrane plus bending.

    Attributes:
        part: A face, a doubler, or the insert for its flanges.
        bands: The slices of the sheet's thickness whose surfaces are read, each as its own sheet.
        beyond_radius: If given, the part is read only outside this radius.
        plies: If given, a model with true directions gives the stresses in the axes of these
            plies. A model that averages the layup gives those of the `bands`, and then the two
            that a change of temperature locks in.
    """

    part: str
    bands: tuple[Band, ...] = WHOLE_THICKNESS
    beyond_radius: Number | None = None
    plies: Plies | None = None


@dataclass(frozen=True, eq=False)
class FaceMembrane:
    """A line along a face's mid-plane, where it lies on one part. It gives three membrane stresses.

    A solid model averages them along one thickness of the face, since a corner upsets them over
    less than the length of any buckle.

    Attributes:
        part: "top_face" or "bottom_face".
        resting_on: The core, or the core patch.
        scaled_by_bending: If true, a model with true directions gives the normal stress in each
            direction of a laminate, raised where the laminate bends more easily than its average.
    """

    part: str
    resting_on: str
    scaled_by_bending: bool = False

    @property
    def is_on_top(self) -> bool:
        """Whether the face lies above the core."""
        return self.part == "top_face"


@dataclass(frozen=True, eq=False)
class BondStrip:
    """The windows in a solid part that touch another part. A model that lacks either reads none.

    The six stresses are named as if the bond lay flat: zz acts across it, and rz and tz along it.

    Attributes:
        part: The core, the core patch or the potting, in which the windows lie.
        bonded_to: A face, or the insert.
    """

    part: str
    bonded_to: str


class Force(NamedTuple):
    """A force or a moment from statics, whose value at the angle theta is a + b cos(theta)."""

    uniform: Number = 0.0  # a
    cos_amplitude: Number = 0.0  # b


@dataclass(frozen=True, eq=False)
class NominalForce:
    """One point, whose force follows from the loads by statics, with no solution.

    The force stands in the place of sigma_rz, and the other five components are 0.

    Attributes:
        r, z: The place that is reported for the failure.
        force: Gives the force under a load. It must be proportional to the load.
    """

    r: Number
    z: Number
    force: Callable[[Load], Force]


type Probe = SolidWindows | MidPlaneShear | SheetSurfaces | FaceMembrane | BondStrip | NominalForce


def parts_needed(probe: Probe) -> tuple[str, ...]:
    """Give the parts that a mesh must have for a probe (a place at which to read stresses)."""
    match probe:
        case BondStrip() | NominalForce():
            return ()
        case FaceMembrane():
            return probe.part, probe.resting_on
    return (probe.part,)


def needs_solid_layers(probe: Probe) -> bool:
    """Say whether the probe is beyond Thomsen's theory.

    That theory has no stress along the radius in the potting, or in the insert.
    """
    return isinstance(probe, BondStrip) or "insert" in parts_needed(probe)
