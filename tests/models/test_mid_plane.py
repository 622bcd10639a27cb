"""Splitting a symmetric sandwich into stretching and bending saves work, and changes no answer."""

import dataclasses

import numpy as np
import pytest

import thomsen_fenicsx as tf
from thomsen_fenicsx.models.panel import mid_plane
from thomsen_fenicsx.models.panel.equations import Equations
from thomsen_fenicsx.models.panel.loads import PanelLoads
from thomsen_fenicsx.models.panel.plan.resolution import Resolution
from thomsen_fenicsx.models.panel.statics import Statics
from thomsen_fenicsx.models.panel.structure import build_structure
from thomsen_fenicsx.runtime import parallel

# Neither the loads nor the simple supports are symmetric, and the core has bubbles of both kinds.
TABLES = {
    "panel": {"length": 110, "width": 90, "edge_y_min": "free", "edge_x_min": "clamped"},
    "top_face": {"material": "Aluminium 2024-T3", "thickness": 0.5},
    "core": {"material": "Divinycell H80", "thickness": 10},
    "potting": {"material": "Loctite EA 9394", "radius": 8},
    "insert": {"kind": "through", "radius": 5},
    "inserts": [{"x": 50, "y": 40, "Fx": 500, "Fz": 200, "Mx": 900}],
    "load": {"pressure_top": 0.01},
    "model": {"refinement": 0.2, "degree": 6},
}
POTTED = {"insert": {"kind": "potted", "radius": 5, "length": 6, "material": "Aluminium 7075-T6"}}


def structure_of(case, is_condensed=False):
    resolution = Resolution.for_case(case, for_margins=False)
    if is_condensed:
        resolution = dataclasses.replace(resolution, least_uses_of_disc=1)
    return build_structure(case, resolution, parallel.alone())


@pytest.mark.parametrize(("changes", "is_condensed"), [({}, False), ({}, True), (POTTED, True)])
def test_the_split_changes_no_displacement_and_no_reaction(changes, is_condensed, monkeypatch):
    case = tf.Case(**TABLES | changes)
    structure = structure_of(case, is_condensed)

    def solve(is_split):
        with Statics(structure) as statics:
            assert statics.far.split.is_bending.any() == is_split
            assert bool(statics.discs) == is_condensed
            solution = statics.solve(PanelLoads.from_load_cases([case.load_case]))
        return solution.far.values, solution.motions, solution.reactions

    split = solve(is_split=True)
    monkeypatch.setattr(mid_plane, "_is_own_image", lambda space: False)
    for ours, expected in zip(split, solve(is_split=False), strict=True):
        np.testing.assert_allclose(ours, expected, rtol=0, atol=1e-8 * abs(expected).max())


def test_a_symmetric_sandwich_does_not_couple_stretching_with_bending():
    structure = structure_of(tf.Case(**TABLES))
    split = Equations(structure).split
    (stiffness,) = map(split.of_matrix, structure.stiffness())
    assert not stiffness.along_z[:, split.is_bending][..., ~split.is_bending].any()


def test_a_sandwich_with_unequal_faces_is_not_split():
    bottom_face = {"E": 20000, "nu": 0.3, "thickness": 0.5}
    structure = structure_of(tf.Case(**TABLES, bottom_face=bottom_face))
    assert not Equations(structure).split.is_bending.any()
