"""From the averaged solutions of some loads to their responses with true directions."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence

import numpy as np

from thomsen_fenicsx.case.loads import Load
from thomsen_fenicsx.models.extended.directional.materials import MATERIAL_TERMS
from thomsen_fenicsx.models.extended.directional.model import (
    ODD,
    AveragedLoad,
    DirectionalModel,
    DirectionalSolution,
)
from thomsen_fenicsx.models.extended.model import ExtendedModel
from thomsen_fenicsx.models.extended.solution import ExtendedSolution
from thomsen_fenicsx.results.bands import measured_from_support
from thomsen_fenicsx.results.directional import CoupledHarmonic, DirectionalResponse
from thomsen_fenicsx.results.response import under_load
from thomsen_fenicsx.section.fourier import FourierBasis
from thomsen_fenicsx.section.harmonics import LATERAL, TURNED_LATERAL, Harmonic

_SLACK = 2  # the harmonics are chosen from rough solutions, whose estimate differs a little


def _turned_to_y(averaged: AveragedLoad) -> AveragedLoad:
    """Give a load's shear and moment alone, turned about z from x to y.

    With averaged directions, the solution just turns with them.
    """
    side_loads = Load(shear=averaged.load.shear, moment=averaged.load.moment)
    turned = dataclasses.replace(averaged.solutions[LATERAL], harmonic=TURNED_LATERAL)
    return AveragedLoad(side_loads, {TURNED_LATERAL: turned})


def _terms_of_readings(solutions: Sequence[DirectionalSolution]) -> FourierBasis:
    """Give the Fourier terms that the stresses of any of these solutions can have."""
    bases = [field.basis for solution in solutions for field in solution.fields]
    highest = max((basis.highest for basis in bases), default=0) + MATERIAL_TERMS.highest
    has_odd_terms = any(basis.lowest == ODD for basis in bases)
    return FourierBasis(highest, step=1 if has_odd_terms else 2)


def true_responses(
    model: ExtendedModel,
    loads: Sequence[Load],
    averaged_solutions: Sequence[Mapping[Harmonic, ExtendedSolution]],
    with_turned: bool,
) -> list[DirectionalResponse]:
    """Give the response to each load with true directions. Their readings share their angles.

    Args:
        model: The averaged model, whose layers and mesh are used.
        loads, averaged_solutions: Each load, and that model's solution in each harmonic it drives.
        with_turned: Also solve each load's shear and moment turned from x to y.
    """
    averaged = list(map(AveragedLoad, loads, averaged_solutions))
    to_turn = [i for i, load in enumerate(averaged) if with_turned and LATERAL in load.solutions]
    turned = [_turned_to_y(averaged[index]) for index in to_turn]
    with DirectionalModel(model) as directional:
        solutions = directional.solve([*averaged, *turned])
    around = _terms_of_readings(solutions)

    responses = []
    for (load, _), solution in zip([*averaged, *turned], solutions, strict=True):
        case = under_load(model.case, load)
        harmonics = {
            harmonic: measured_from_support(
                case, CoupledHarmonic(part, directional.levels), harmonic
            )
            for harmonic, part in solution.harmonics.items()
        }
        response = DirectionalResponse(
            case,
            model.layers.section,
            harmonics,
            around=around,
            fields=solution.fields,
            truncation=solution.truncation,
            is_converged=solution.truncation <= _SLACK * directional.tolerance,
        )
        responses.append(response)
    for index, response in zip(to_turn, responses[len(loads) :], strict=True):
        along_y = dataclasses.replace(response, side_direction=np.pi / 2)
        responses[index] = dataclasses.replace(responses[index], turned=along_y)
    return responses[: len(loads)]
