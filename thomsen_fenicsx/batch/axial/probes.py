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
from thomsen_fenicsx.strength.criteria import RZ, SOLID_COMPONENTS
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
    """Tell whether the axial kernel can read a probe. If not, the general kernel must be used."""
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
    """Yield the lines on which the kernel reads a probe.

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
    for number, ring in rings.items():
        for layer in ring.layers:
            if layer.part == probe.part:
                for share in sorted({min(shares), max(shares)}):
                    yield _Line(number, layer, share)


def _add_level(case: Case, line: _Line, inputs: Inputs) -> tuple[int, int]:
    """Append a line's `Level` to the inputs. Give job.h's number for its layer, and its index."""
    layer = line.layer
    if layer.part not in SHEETS:
        level = inputs.add_record("Level", height=2 * line.share - 1, Q11=0.0, Q12=0.0)
        return AXIAL_JOB.constant("IN_CORE"), level
    side = "top" if layer.part.startswith("top") else "bottom"
    height = layer.low + line.share * layer.thickness - mid_planes(case)[side]
    moduli = layer.law.plane_stress
    level = inputs.add_record("Level", height=height, Q11=moduli.Q11, Q12=moduli.Q12)
    return AXIAL_JOB.constant("IN_TOP_FACE" if side == "top" else "IN_BOTTOM_FACE"), level


def lay_out_probes(
    case: Case,
    section: Sequence[Ring],
    modes: Sequence[Mode],
    criteria: CriteriaTable,
    inputs: Inputs,
) -> list[Struct]:
    """Make job.h's `Probe` for every line of every mode, and append its numbers to the inputs."""
    structs = []
    for number, mode in enumerate(modes):
        assert mode.criterion is not None
        constants = inputs.add(criteria.constants(mode.criterion))
        for probe in mode.probes:
            for line in _lines(probe, section):
                layer, level = _add_level(case, line, inputs)
                struct = AXIAL_JOB.struct(
                    "Probe",
                    ring=line.ring,
                    layer=layer,
                    level=level,
                    criterion=criteria.number(mode.criterion),
                    constants=constants,
                    mode=number,
                )
                structs.append(struct)
    return structs


def add_nominal_forces(utilisation: FloatArray, modes: Sequence[Mode], load: Load) -> None:
    """Raise each mode's row of `utilisation` [mode, sample] to that of its nominal forces.

    They follow from statics, so they need no kernel. Axial loads give no part that turns.
    """
    for of_mode, mode in zip(utilisation, modes, strict=True):
        for probe in mode.probes:
            if isinstance(probe, NominalForce):
                force = probe.force(load).uniform
                stresses = np.zeros((SOLID_COMPONENTS, np.size(force)))
                stresses[RZ] = force
                np.maximum(of_mode, mode.at(stresses), out=of_mode)
