"""Margins in windows over the whole of each part, against an independent solver.

data/margins/values.json is from CalculiX 2.20 (CAX8), and its load factors are good to 2 %.
"""

import json

import pytest

import thomsen_fenicsx as tf
from tests.conftest import DATA
from tests.strength.test_windows import factors

REFERENCE = json.loads((DATA / "margins/values.json").read_text())
LIMITS = {"2d": (0.04, 0.08), "1d": (0.08, 0.15)}  # for the core, and for the potting


@pytest.mark.slow
@pytest.mark.parametrize("model", LIMITS)
@pytest.mark.parametrize("name", REFERENCE)
def test_against_calculix_and_a_finer_mesh(name, model):
    case = tf.load_case(DATA / f"margins/{name}.toml").with_values({"model.theory": "extended"})
    found = factors(case, model)
    for mode, expected in REFERENCE[name]["load_factor"].items():
        assert found[mode] == pytest.approx(expected, rel=LIMITS[model][mode == "potting"]), mode
    finer = factors(case.with_values({"model.refinement": 2}), model)
    for mode, factor in found.items():
        is_hardly_loaded = factor > 20 * min(found.values())
        assert factor == pytest.approx(finer[mode], rel=0.05 if is_hardly_loaded else 0.02), mode
