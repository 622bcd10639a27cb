"""Margins over the whole of each part."""

import numpy as np
import pytest

import thomsen_fenicsx as tf
from tests.conftest import ROOT
from thomsen_fenicsx.section.region import Region
from thomsen_fenicsx.strength.readers.windows import Windows

STRENGTHS = {
    "core.shear_strength": 1.2,
    "core.compressive_strength": 2.0,
    "core.tensile_strength": 2.5,
    "potting.strength": 30,
    "top_face.strength": 300,
}


def factors(case, model=None, **keys):
    return {name: x.load_factor for name, x in tf.check(case, model, **keys).modes.items()}


def region(*corners):
    ends = np.arange(len(corners))
    return Region.from_outline(np.array(corners, float), np.array([ends, np.roll(ends, 1)]).T)


def means(shape, function):
    windows = Windows(shape, 1.0)
    return windows, windows.means(function, (np.zeros(1), np.zeros(1)), (4, 4))


def test_a_mean_is_plain_and_windows_reach_every_corner():
    windows, found = means(region((2, 0), (6, 0), (6, 3), (2, 3)), lambda r, z: r**2 * z)
    assert found == pytest.approx((windows.r**2 + 1 / 12) * windows.z)
    assert (found.min(), found.max()) == pytest.approx((19 / 6, 2.5 * 91 / 3))


def test_a_window_shrinks_only_across_a_thin_leg():
    shape = region((0, 0), (3.4, 0), (3.4, 6), (3, 6), (3, 2), (0, 2))
    assert means(shape, lambda r, z: r + z)[1].max() == pytest.approx(3.2 + 5.5)
    assert means(shape, lambda r, z: z - r)[1].max() == pytest.approx(5.5 - 3.2)
    assert means(shape, lambda r, z: 1.0 + 99 * ((r < 3) & (z > 2)))[1] == pytest.approx(1)


def test_windows_follow_a_sloping_side_and_never_cross_it():
    shape = region((0, 0), (10, 0), (4, 6), (0, 6))
    assert 8.85 < means(shape, lambda r, z: r + z)[1].max() < 10
    assert means(shape, lambda r, z: 1.0 + 99 * (r + z > 10))[1] == pytest.approx(1)


def test_a_users_mesh_of_the_plain_section_has_the_models_own_margins():
    case = tf.load_case(ROOT / "meshes/flanged.toml").with_values(STRENGTHS)
    own, drawn = factors(case, "2d"), factors(case, mesh=ROOT / "meshes/panel.geo")
    assert drawn == pytest.approx(own, rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("load", [{}, {"load.shear": 800}])
def test_potting_in_a_spools_waist_against_brute_force(load):
    case = tf.load_case(ROOT / "meshes/flanged.toml").with_values(STRENGTHS | load)
    check = tf.check(case, mesh=ROOT / "meshes/flanged.geo")
    count, foot, flange = 10, 1.2, 0.17 * 9
    r, z = np.meshgrid(np.arange(0.05, 10, 0.1), np.arange(-9.97, 9.95, 0.1) + 0.05, indexing="ij")
    waist = (r > 3.5) & (z > foot + flange) & (z < 10.2 - flange)
    outside = ~((r > 7) | (z < foot) | waist)
    worst = 0.0

    def averaged(values):
        return np.lib.stride_tricks.sliding_window_view(values, (count, count)).mean(axis=(2, 3))

    for theta in (0, np.pi):  # the plane of symmetry holds the peak
        rr, tt, zz, rz = (
            averaged(check.result.field(f"sigma_{x}", r, z, theta))
            for x in ("rr", "tt", "zz", "rz")
        )
        mises = np.sqrt(((rr - tt) ** 2 + (tt - zz) ** 2 + (zz - rr) ** 2) / 2 + 3 * rz**2)
        worst = max(worst, mises[averaged(outside) == 0].max())
    assert check.modes["potting"].load_factor == pytest.approx(30 / worst, rel=0.04)


def test_the_command_checks_a_users_mesh(thomsen, tmp_path):
    text = (ROOT / "meshes/flanged.toml").read_text()
    (tmp_path / "a.toml").write_text(text.replace("[potting]", '[potting]\nstrength = "1 MPa"'))
    run = thomsen("check", "a.toml", "--mesh", ROOT / "meshes/flanged.geo", "--json")
    assert (run.returncode, run.json["model"], run.json["governing"]) == (1, "2d", "potting")


@pytest.mark.parametrize("model", ["1d", "2d"])
def test_the_worst_window_lies_level_with_a_foot_behind_thin_potting(model):
    values = {"potting.radius": 7.6, "insert.length": 14.3, "model.averaging_length": 0.2}
    values |= {"model.directions": "averaged"}
    case = tf.load_case(ROOT / "examples/satellite-panel.toml").with_values(values)
    found = tf.check(case := case.with_values({"load.axial": 0, "load.moment": 3600}), model)
    # By brute force: windows flush with the potting, every fortieth of a side up its wall.
    r, z = 7.6 + (np.arange(40) + 0.5) * 0.005, np.arange(-9.9975, 10, 0.005)
    r, z = np.meshgrid(r, z)
    across = found.result.response.sample(("sigma_zz",), r.ravel(), z.ravel())[1, 0]
    means = np.convolve(across.reshape(r.shape).mean(axis=1), np.ones(40) / 40, mode="valid")
    known = case.core.compressive_strength / abs(means).max()
    assert found.modes["core_crushing"].load_factor == pytest.approx(known, rel=0.01)
