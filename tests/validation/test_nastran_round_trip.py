"""Our PBUSH card goes into MYSTRAN, and the bush's forces come back through --loads."""

import shutil

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import thomsen_fenicsx as tf
from tests.conftest import ROOT
from thomsen_fenicsx.report.presenters.stiffness import pbush
from thomsen_fenicsx.verification.references import case_file
from validation.mystran import Joint

SATELLITE = ROOT / "examples/satellite-panel.toml"
COMPONENTS = ("Fx", "Fy", "Fz", "Mx", "My", "Mz")
LOADS = np.array([[0, 0, 900, 0, 0, 0], [0, 0, -900, 0, 0, 0], [310, -220, 130, 1400, 2500, -3600]])
SKEWED = Rotation.from_rotvec([0.4, -1.1, 0.7]).as_matrix()
needs_mystran = pytest.mark.skipif(not shutil.which("mystran"), reason="needs mystran")


@pytest.fixture(scope="module")
def spring():
    return tf.stiffness(tf.load_case(SATELLITE))


def card_for(spring, has_cid):
    """With no CID, the bush's x is the insert's axis, so K3 and K6 must come first."""
    if has_cid:
        return pbush(spring, 1)
    *_, first, second = pbush(spring, 1).splitlines()
    sway, _, pull, tilt, _, twist = first.split()[3:] + second.split()[1:]
    return (
        f"PBUSH*  {1:16}{'K':>16}{pull:>16}{sway:>16}\n*       "
        + "".join(f"{x:>16}" for x in (sway, twist, tilt, tilt))
        + "\n"
    )


@pytest.mark.slow
@needs_mystran
@pytest.mark.parametrize("has_cid", [True, False], ids=["CID", "no CID"])
@pytest.mark.parametrize("end", "ab")
def test_the_card_goes_in_and_the_loads_come_back(spring, thomsen, tmp_path, end, has_cid):
    joint = Joint(card_for(spring, has_cid), spring.centre_depth, SKEWED, end, has_cid)
    printout, motions = joint.run(LOADS, tmp_path)
    assert motions @ spring.matrix == pytest.approx(LOADS, abs=0.02)

    reading = {"axis": "z" if has_cid else "x", "end": end, "height": -spring.centre_depth}
    table = tf.check_loads(spring.case, printout, units="mm-N-MPa", **reading).table
    assert np.transpose([table.loads[x] for x in COMPONENTS]) == pytest.approx(LOADS, abs=0.02)

    flags = [word for name, value in reading.items() for word in (f"--{name}", value)]
    run = thomsen("check", SATELLITE, "--loads", printout, "--units", "mm-N-MPa", *flags, "--json")
    margins = {row["labels"]["subcase"]: row["margin"] for row in run.json["rows"]}
    for subcase, axial in (("1", 900), ("2", -900)):
        direct = tf.check(spring.case.with_values({"load.axial": axial}))
        assert margins[subcase] == pytest.approx(direct.margin, abs=1e-4)


@needs_mystran
def test_without_its_cid_the_card_is_misplaced_as_its_comments_say(spring, tmp_path):
    joint = Joint(pbush(spring, 1), spring.centre_depth, SKEWED, "a", has_cid=False)
    _, motions = joint.run(LOADS[:1], tmp_path)
    assert LOADS[0, 2] / motions[0, 2] == pytest.approx(spring.diagonal[0], rel=1e-5)


def test_the_far_end_is_not_reversed_twice(thomsen):
    loads = ROOT / "examples/satellite-box.f06"
    run = thomsen("check", SATELLITE, "--loads", loads, "--axis", "x", "--end", "b", "--reverse")
    assert (run.returncode, "Leave out --reverse" in run.stderr) == (2, True)


def test_the_card_says_how_to_orient_the_cbush(thomsen):
    card = thomsen("stiffness", case_file("example2-rigid-clamped"), "--json").json["pbush"]["card"]
    comments = card.splitlines()[:-2]
    assert all(line.startswith("$ ") and len(line) <= 80 for line in comments)
    assert any("CID" in line and "z axis" in line for line in comments)
