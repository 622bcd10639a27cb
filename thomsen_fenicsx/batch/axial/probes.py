"""How the axial kernel evaluates each kind of probe. It knows no failure mode.

In Thomsen's theory the stresses are linear through a layer, and every criterion is convex. So the
lowest and the highest of a probe's levels suffice, and each is a line along one ring.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from thomsen_fenicsx.arrays import FloatArray
from thomsen_fenicsx.batch.criteria import CriteriaTable
from thomsen_fenicsx.batch.headers import AXIAL_JOB
from thomsen_fenicsx.batch.inputs import Inputs
from thomsen_fenicsx.case.loads import Load
from thomsen_fenicsx.case.schema import Case
from thomsen_fenicsx.models.thomsen.properties import mid_planes
from thomsen_fenicsx.runtime.interface import Struct
from thomsen_fenicsx.section.rings import SHEETS, Layer, Ring
from thomsen_fenicsx.strength.criteria import SOLID_COMPONENTS
from thomsen_fenicsx.strength.mode import FILLS, Mode
from thomsen_fenicsx.strength.probes import (
    MIDDLE,
    SURFACES,
    WHOLE_THICKNESS,
    FaceMembrane,
    MidPlaneShear,
    NominalForce,
    Probe,
    SheetSurfaces,
    SolidWindows,
)


def can_evaluate(probe: Probe) -> bool:
    """Tell whether the axial C kernel can read the stresses at a probe (a place in the joint).

    If not, the general kernel must be used.
    """
    match probe:
        case SolidWindows():
            return probe.part in FILLS
        case SheetSurfaces():
            is_whole = probe.bands is WHOLE_THICKNESS and probe.beyond_radius is None
            return is_whole and probe.part in SHEETS
        case FaceMembrane() | MidPlaneShear() | NominalForce():
            return True
    return False


class _Line(NamedTuple):
    """A line along one ring, at a share of a layer's thickness from its underside."""

    ring: int
    layer: Layer
    share: float


def _lines(probe: Probe, section: Sequence[Ring]) -> Iterator[_Line]:
    """Yield the radial lines on which the C kernel reads stresses, for one probe of a mode.

    Each lies in one ring (annulus), at a share of a layer's thickness. Stresses are linear through
    a layer and criteria are convex, so the lowest and the highest share suffice.

    Raises:
        NotImplementedError: For a probe that the kernel cannot read, which must not go unnoticed.
    """
    rings = dict(enumerate(section))
    match probe:
        case NominalForce():  # which `add_nominal_forces` evaluates
            return
        case MidPlaneShear():  # the lines of the SolidWindows beside it are pointwise already
            return
        case SolidWindows() if can_evaluate(probe):
            shares = probe.levels
        case SheetSurfaces() if can_evaluate(probe):
            shares = SURFACES
        case FaceMembrane():
            shares = MIDDLE
            rings = {i: ring for i, ring in rings.items() if ring.fill[-1].part == probe.resting_on}
        case _:
            raise NotImplementedError(f"The axial kernel cannot evaluate {probe}.")
    for ring_index, ring in rings.items():
        for layer in ring.layers:
            if layer.part == probe.part:
                for share in sorted({min(shares), max(shares)}):
                    yield _Line(ring_index, layer, share)


def _add_level(case: Case, line: _Line, inputs: Inputs) -> tuple[int, int]:
    """Append to the C kernel's inputs the height of a line of stresses, and the moduli there.

    The height runs from -1 to 1 in the core, and is in mm from the mid-plane in a face. Give the C
    constant for the core or the face, and the index of the appended record.
    """
    layer = line.layer
    is_between_faces = layer.part not in SHEETS
    if is_between_faces:
        record_index = inputs.add_record("Level", height=2 * line.share - 1, Q11=0.0, Q12=0.0)
        return AXIAL_JOB.constant("IN_CORE"), record_index
    side = "top" if layer.part.startswith("top") else "bottom"
    height = layer.low + line.share * layer.thickness - mid_planes(case)[side]
    moduli = layer.law.plane_stress
    record_index = inputs.add_record("Level", height=height, Q11=moduli.Q11, Q12=moduli.Q12)
    return AXIAL_JOB.constant("IN_TOP_FACE" if side == "top" else "IN_BOTTOM_FACE"), record_index


def lay_out_probes(
    case: Case,
    section: Sequence[Ring],
    modes: Sequence[Mode],
    criteria: CriteriaTable,
    inputs: Inputs,
) -> list[Struct]:
    """Make a C struct for each radial line on which a failure mode's criterion is evaluated.

    The criteria's constants and the lines' heights are appended to `inputs`.
    """
    structs = []
    for mode_index, mode in enumerate(modes):
        assert mode.criterion is not None
        constants_index = inputs.add(criteria.constants(mode.criterion))
        for probe in mode.probes:
            for line in _lines(probe, section):
                core_or_face, level_index = _add_level(case, line, inputs)
                struct = AXIAL_JOB.struct(
                    "Probe",
                    ring=line.ring,
                    layer=core_or_face,
                    level=level_index,
                    criterion=criteria.number(mode.criterion),
                    constants=constants_index,
                    mode=mode_index,
                )
                structs.append(struct)
    return structs


def add_nominal_forces(utilisation: FloatArray, modes: Sequence[Mode], load: Load) -> None:
    """Raise `utilisation` [mode, sample] in place, for modes whose force follows by statics.

    Such forces stand in the places of stresses, where a criterion holds them against capacities.
    Under axial loads they are uniform round the insert.
    """
    for mode_utilisation, mode in zip(utilisation, modes, strict=True):
        for probe in mode.probes:
            if isinstance(probe, NominalForce):
                stresses = np.zeros((SOLID_COMPONENTS, len(mode_utilisation)))
                for component, force in probe.force(load).uniform_components().items():
                    stresses[component] = force
                np.maximum(mode_utilisation, mode.at(stresses), out=mode_utilisation)
