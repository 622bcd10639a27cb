"""True directions in the round model, against bricks, another mesh and lamination theory."""

import json

import numpy as np
import pytest

import thomsen_fenicsx as tf
from tests.conftest import DATA
from validation import directions

# By CalculiX's C3D20R bricks, one layer for each ply. They are good to 0.2 % in the motions, and
# to 1.5 % in the load factors.
BRICKS = json.loads((DATA / "laminates/values.json").read_text())


@pytest.mark.parametrize("name", BRICKS)
def test_motions_and_the_cores_margins_match_bricks(name):
    check = tf.check(tf.load_case(DATA / f"laminates/{name}.toml"))
    motions = dict(BRICKS[name])
    for mode, load_factor in motions.pop("load_factor").items():
        assert check.modes[mode].load_factor == pytest.approx(load_factor, rel=0.02)
    for motion, value in motions.items():
        assert getattr(check.result, motion) == pytest.approx(value, rel=0.005)
    assert check.result.force_balance < 1e-6
    assert not [warning for warning in check.warnings if "averaged" in warning.code]


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 4, 5, 8])
def test_load_factors_match_the_whole_panel_of_release_1_1(seed):
    stored = json.loads(directions.STORED.read_text())[seed]
    differences = directions.differences(directions.load_factors(seed), stored)
    assert {"top_face", "bottom_face"} <= differences.keys()
    assert max(map(abs, differences.values())) < directions.FACE_TOLERANCE


@pytest.mark.slow
def test_a_whole_panel_follows_the_curl_of_an_unsymmetric_face_at_a_simple_support():
    seed = 21  # whose bottom face fails at the edge, a fifth sooner than anywhere else
    whole_panel = directions.by_whole_panel(seed)
    assert whole_panel["bottom_face"] == pytest.approx(
        directions.load_factors(seed)["bottom_face"], rel=0.05
    )


def test_heat_far_from_the_insert_gives_the_ply_stresses_of_lamination_theory():
    E1, E2, G12, nu12, alphas, heat = 135e3, 9500.0, 5000.0, 0.3, [-0.5e-6, 28e-6, 0.0], -100.0
    angles, strength_across = [0, 30, 100], 50.0
    ply = {"thickness": 0.15, "E1": E1, "E2": E2, "G12": G12, "nu12": nu12}
    ply |= {"expansion": alphas[0], "expansion_across": alphas[1]}
    ply |= {"Xt": 1900, "Xc": 1200, "Yt": strength_across, "Yc": 200, "S": 75}
    case = tf.Case(
        panel={"radius": 600, "edge": "free"},
        support_ring={"radius": 580, "width": 10},
        top_face={"layup": "[0/30/100]", "ply": ply},
        core={"kind": "honeycomb", "thickness": 10, "E": 100, "G": 40, "expansion": 0},
        insert={"kind": "through", "radius": 2, "expansion": 0},
        load={"temperature_change": heat},
    )

    # The faces mirror each other, so the sandwich stays flat and they only stretch.
    Q = np.linalg.inv([[1 / E1, -nu12 / E1, 0], [-nu12 / E1, 1 / E2, 0], [0, 0, 1 / G12]])

    def to_ply_strain(degrees):
        c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
        return np.array(
            [[c * c, s * s, s * c], [s * s, c * c, -s * c], [-2 * s * c, 2 * s * c, c * c - s * s]]
        )

    turns = [to_ply_strain(angle) for angle in angles]
    strain = heat * np.linalg.solve(
        sum(T.T @ Q @ T for T in turns), sum(T.T @ Q @ alphas for T in turns)
    )
    result = tf.solve(case)
    for index, (angle, T) in enumerate(zip(angles, turns, strict=True)):
        in_ply_axes = Q @ (T @ strain - heat * np.array(alphas))
        z = 5 + 0.15 * (2.5 - index)
        # On the ray along a ply's fibres, r and theta are that ply's axes.
        read = [
            result.field(f"sigma_{name}", 300, z, np.radians(angle)) for name in ("rr", "tt", "rt")
        ]
        assert read == pytest.approx(in_ply_axes, abs=0.003 * abs(in_ply_axes).max())
