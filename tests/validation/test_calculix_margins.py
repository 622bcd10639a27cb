"""The independent check of margins: its window arithmetic, and one reference panel.

data/margins/values.json is from CalculiX 2.20 (CAX8) with the same windows, by other code. Its load
factors are good to 2 %.
"""

import json
from pathlib import Path

import numpy as np
import pytest

import thomsen_fenicsx as tf
from validation import calculix, calculix_curve, calculix_margins
from validation.calculix_section import Grading, Section
from validation.windows import GAUSS, Field, Windows, windows_in

DATA = Path(__file__).parents[1] / "data" / "margins"
L_SHAPE = np.array([[True, False], [True, True]])  # the inner upper block is another material


def sampled(radii, heights, *components):
    radii, heights = np.array(radii, float), np.array(heights, float)
    points = [(x[:-1, None] + np.diff(x)[:, None] * GAUSS).ravel() for x in (radii, heights)]
    r, z = np.meshgrid(*points, indexing="ij")
    return Field(radii, heights, np.array([f(r, z) + np.zeros_like(r) for f in components]))


def extremes(radii, heights, function):
    field = sampled(radii, heights, function)
    means = np.hstack([field.means(x) for x in windows_in(radii, heights, L_SHAPE, 1.0)])
    return means.min(), means.max()


def load_factors_under_shear(case, shear):
    section = Section(case)
    field = sampled(*Grading().lines(section), *[lambda r, z: 0] * 3, shear)
    return calculix_margins.from_field(section, field)


def test_a_mean_is_plain_and_exact_across_cells():
    field = sampled([0, 1.2, 1.5, 4], [-1, 0.3, 3], lambda r, z: r**2 * z, lambda r, z: r > 1.5)
    means = field.means(Windows((1, 1), (0, 0), 1, 2))
    assert means[:, 0] == pytest.approx([7 / 3, 0.5])


def test_windows_stay_in_an_l_shaped_part():
    def one_in_the_part(r, z):
        return np.where((r < 3) & (z > 2), 100, 1)

    assert extremes([0, 3, 5], [0, 2, 6], one_in_the_part) == pytest.approx((1, 1))
    assert extremes([0, 3, 5], [0, 2, 6], lambda r, z: r + z) == pytest.approx((1, 10))


def test_a_window_shrinks_across_a_thin_leg_only():
    assert extremes([0, 3, 3.4], [0, 2, 6], lambda r, z: r + z)[1] == pytest.approx(3.2 + 5.5)
    assert extremes([0, 3, 3.4], [0, 0.2, 6], lambda r, z: r + z) == pytest.approx((0.6, 8.7))


def test_a_shrunk_window_must_overlap_what_no_larger_one_reaches():
    # Lower than z = 1 to 2, the thin leg's window would reach 3.2 - 0.5.
    assert extremes([0, 3, 3.4], [0, 2, 6], lambda r, z: r - z)[1] == pytest.approx(2.9 - 0.5)


@pytest.mark.parametrize(("depth", "read_at"), [(8.0, 10), (19.0, 11)])
def test_mid_plane_shear_is_pointwise_unless_a_corner_is_near(depth, read_at):
    case = tf.load_case(DATA / "foam-shallow-potting.toml").with_values({"potting.depth": depth})
    found = load_factors_under_shear(case, lambda r, z: (r > 10) * (70 - r) * (1 - z**2 / 400))
    assert found["core_shear"] == pytest.approx(1.15 / (70 - read_at), rel=1e-5)
    assert found["core_interaction"] == pytest.approx(found["core_shear"])
    assert found["core_tension"] == np.inf


def test_potting_fails_by_von_mises():
    found = load_factors_under_shear(tf.load_case(DATA / "foam-through.toml"), lambda r, z: 2)
    assert found["potting"] == pytest.approx(40 / (2 * np.sqrt(3)))


@pytest.mark.skipif(not calculix.is_installed(), reason="needs calculix-ccx")
def test_shallow_potting_against_the_reference(tmp_path):
    name = "honeycomb-shallow-potting"
    expected = json.loads((DATA / "values.json").read_text())[name]["load_factor"]
    found = calculix_margins.load_factors(tf.load_case(DATA / f"{name}.toml"), tmp_path)
    assert {mode: found[mode] for mode in expected} == pytest.approx(expected, rel=0.02)


@pytest.mark.skipif(not calculix.is_installed(), reason="needs calculix-ccx")
def test_a_curve_against_the_reference(tmp_path):
    name, curves = "foam-elastic-faces", DATA.with_name("curves")
    expected = json.loads((curves / "values.json").read_text())[name]
    case = tf.load_case(curves / f"{name}.toml")
    deck = calculix_curve.CurveDeck(case, calculix.Density(2, 12, 3, 20))
    deflection, load = calculix_curve.curve(deck, expected["deflection"][-1], 8, tmp_path)
    found = np.interp(expected["deflection"], deflection, load)
    assert found == pytest.approx(expected["load"], rel=0.03)
