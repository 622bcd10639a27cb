"""Probes: the places at which a failure mode reads the stresses, stated as data.

A mode lists its probes, and every model evaluates each kind of probe in its own way: the round
models in `readers/round.py`, a whole panel in `readers/panel.py`, and the kernels in `batch/`. No
model looks at a mode's name. Lengths are in mm, and numbers may be arrays of samples.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import FloatArray, Number
from thomsen_fenicsx.case.loads import Load
from thomsen_fenicsx.strength.criteria import RR, RT, RZ, TT, TZ, ZZ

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
_NO_LOAD = Load()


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


# The stress components in whose places a criterion finds the forces of `Forces`. A vector takes one
# that varies as cos(theta) and one as sin(theta), so its magnitude is the same all round.
SCALAR_PLACES = (ZZ, TT, RR, RT, RZ, TZ)
VECTOR_PLACES = ((RZ, TZ), (RR, RT))

type ByComponent = dict[int, Number]  # by the place of a stress component. The others are 0


class Force(NamedTuple):
    """A force or a moment from statics, whose value at the angle theta is a + b cos(theta).

    It stands in the place of sigma_rz.
    """

    uniform: Number = 0.0  # a
    cos_amplitude: Number = 0.0  # b

    def uniform_components(self) -> ByComponent:
        """Give the part that is the same all round the insert, in the place of a stress."""
        return {RZ: self.uniform}

    def side_components(self) -> ByComponent:
        """Give the amplitude of the part that varies with theta, in the place of a stress."""
        return {RZ: self.cos_amplitude}


@dataclass(frozen=True, eq=False)
class Forces:
    """Several forces or moments from statics, which one criterion weighs together.

    Each must be linear in the load. The criterion reads them with `scalar_force` and
    `vector_squared`. A scalar takes one of the six stress components, and a vector takes two.

    Attributes:
        scalars: Those with a sign and no direction in the panel's plane. They follow from the axial
            force, the torque, the preload and the change of temperature.
        vectors: Up to two that point some way in that plane. They follow from the shear and the
            moment. In a whole panel those are complex numbers, whose phase is their direction.
    """

    scalars: tuple[Number, ...] = ()
    vectors: tuple[Number, ...] = ()

    def __post_init__(self) -> None:
        """Refuse more forces than there are stress components to stand in."""
        is_too_many = len(self.scalars) + 2 * len(self.vectors) > len(SCALAR_PLACES)
        if is_too_many or len(self.vectors) > len(VECTOR_PLACES):
            raise ValueError("A probe has room for six components, and for two vectors among them.")

    def uniform_components(self) -> ByComponent:
        """Give the scalars, in the places of stresses."""
        return dict(zip(SCALAR_PLACES, self.scalars, strict=False))

    def side_components(self) -> ByComponent:
        """Give each vector as the amplitude both of a cosine and of a sine of theta."""
        pairs = zip(VECTOR_PLACES, self.vectors, strict=False)
        return {place: vector for places, vector in pairs for place in places}

    def along_x_and_y(self, direction: complex = 1.0) -> ByComponent:
        """Give the scalars, and the x and y parts of the vectors, in the places of stresses.

        The vectors are first turned about z by the phase of `direction`, whose magnitude is 1.
        """
        components = self.uniform_components()
        for (x_place, y_place), vector in zip(VECTOR_PLACES, self.vectors, strict=False):
            components[x_place] = np.real(vector * direction)
            components[y_place] = np.imag(vector * direction)
        return components


def scalar_force(stresses: FloatArray, index: int) -> FloatArray:
    """Give one of the `scalars` of `Forces`, from what a criterion gets: [component, ...]."""
    return stresses[SCALAR_PLACES[index]]


def vector_squared(stresses: FloatArray, index: int) -> FloatArray:
    """Give the square of the magnitude of one of the `vectors` of `Forces`, likewise."""
    first, second = (stresses[place] for place in VECTOR_PLACES[index])
    return first * first + second * second


@dataclass(frozen=True, eq=False)
class NominalForce:
    """One point, whose forces follow from the loads by statics, with no solution.

    They stand in the places of stress components, and the other components are 0.

    Attributes:
        r, z: The place that is reported for the failure.
        force: Gives the force, or several, under a load. They must be proportional to the load. In
            a whole panel, the load includes a support's reaction and a bracket's share.
    """

    r: Number
    z: Number
    force: Callable[[Load], Force | Forces]

    @property
    def is_same_all_round(self) -> bool:
        """Whether its criterion has one value at every angle round the insert, under any load."""
        return isinstance(self.force(_NO_LOAD), Forces)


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
