"""The whole-panel model against CalculiX.

data/panels/values.json is from CalculiX 2.20 (C3D20R), by other code. Its motions are good to
0.2 %, and its shears to 1.5 %.
"""

import json

import numpy as np
import pytest

import thomsen_fenicsx as tf
from tests.conftest import DATA
from validation import calculix, whole_panels
from validation.calculix_panel import shear_circles

REFERENCES = json.loads((DATA / "panels/values.json").read_text())


@pytest.mark.slow
@pytest.mark.parametrize("name", REFERENCES)
def test_the_reference_panels(name):
    case = tf.load_case(DATA / f"panels/{name}.toml")
    result = tf.solve(case)
    points = shear_circles(case)
    known = np.array([x["motion"] for x in REFERENCES[name].values()])
    motions = np.array([result.inserts[x].motion for x in REFERENCES[name]])
    for kind in (slice(0, 3), slice(3, 6)):
        assert motions[:, kind] == pytest.approx(
            known[:, kind], abs=0.02 * abs(known[:, kind]).max()
        )
    shears = np.hypot(*result.stress(points.real, points.imag, 0)[4:]).max(axis=1)
    assert shears == pytest.approx([x["shear_near"] for x in REFERENCES[name].values()], rel=0.04)


@pytest.mark.slow
@pytest.mark.skipif(not calculix.is_installed(), reason="needs calculix-ccx")
def test_a_laminate_off_its_axes_against_calculix(tmp_path):
    tables = whole_panels.BESIDE_CALCULIX["a laminate, off its axes"]
    errors = whole_panels.against_calculix(tables, tmp_path)
    assert errors.motions < 0.02
    assert abs(errors.core_shear) < 0.04
    assert abs(errors.face_stress) < 0.04
