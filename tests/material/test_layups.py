"""Layups, materials and sizes, as people write them."""

import random
import re

import numpy as np
import pytest

import thomsen_fenicsx as tf
from tests.conftest import DATA, ROOT
from thomsen_fenicsx.material import library
from thomsen_fenicsx.material.layup import ply_angles

CASES = DATA / "cases"
PLIES = {
    "f": {"thickness": 0.2, "E1": 60e3, "E2": 58e3, "G12": 4e3, "nu12": 0.05},
    "u": {"thickness": 0.13, "E1": 140e3, "E2": 9e3, "G12": 5e3, "nu12": 0.3},
}
STRENGTHS = {"Xt": 700, "Xc": 600, "Yt": 60, "Yc": 200, "S": 80}
SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


@pytest.mark.parametrize(("name", "count"), [("layup-s2", 16), ("layup-spaces", 4)])
def test_the_ply_count(thomsen, name, count):
    assert f"{count} plies" in thomsen("solve", CASES / f"{name}.toml").stdout


def test_an_unusual_angle_of_two_digits_is_named():
    with pytest.raises(tf.InputError, match="no usual ply angle"):
        ply_angles("[7/97]s")


@pytest.mark.slow
@pytest.mark.usefixtures("reports_without_pictures")
def test_a_woven_pair_is_no_plain_pass(thomsen, tmp_path):
    found = thomsen("check", CASES / "layup-fabric.toml", "--json", "--out", "o").json
    assert (found["status"], "layup-woven-pairs" in found["warning_codes"]) == (
        "inconclusive",
        True,
    )
    assert found["laminates"]["top_face"]["ply_count"] == 8
    assert "8 plies, 1.6 mm in all" in (tmp_path / "o/report.html").read_text()


@pytest.mark.parametrize(
    ("name", "message"), [("layup-lost-subscript", "write 0_2"), ("windows-path", "backslashes")]
)
def test_the_remedy_is_shown(name, message):
    with pytest.raises(tf.InputError, match=message):
        tf.load_case(CASES / f"{name}.toml")


@pytest.mark.parametrize(
    ("name", "psi"), [("core-datasheet-name", 28e3), ("core-metric-name", 11e3)]
)
def test_makers_names(name, psi):
    assert pytest.approx(psi * 0.00689476) == tf.load_case(CASES / f"{name}.toml").core.E


@pytest.mark.parametrize(
    ("written", "name"),
    [
        ("HRH-10-1/8-3.0", "HRH-10 1/8-3.0"),
        ("nomex 3.2-48", "HRH-10 1/8-3.0"),
        ("HexWeb CR III 1/8-5056-.001-4.5", "5056 1/8-4.5"),
        ("diab divinycell h 100", "Divinycell H100"),
        ("HRH-10 1/8-3.5", None),
        ("Divinycell H90", None),
        ("nomex", None),
    ],
)
def test_a_name_finds_its_own_grade_or_none(written, name):
    assert getattr(library.lookup(written), "name", None) == name
    if not name:
        with pytest.raises(tf.InputError) as refusal:
            library.find(written, ("core",))
        assert "Did you mean" not in str(refusal.value)


def test_diameters_and_fractions():
    assert tf.load_case(CASES / "diameter.toml").insert.radius == 7
    case = tf.load_case(CASES / "inch-fraction.toml")
    changed = case.with_values({"core.thickness": "1 1/4 in", "potting.diameter": '3/4"'})
    assert (changed.core.thickness, changed.potting_radius) == pytest.approx((31.75, 9.525))


def test_a_mesh_of_format_2():
    case = tf.load_case(ROOT / "meshes/flanged.toml")
    found = tf.solve(case, mesh=CASES / "flanged-v22.msh")
    assert found.deflection == pytest.approx(0.1603, abs=1e-4)


def written(rng):
    """A layup's text, and the plies that its writer means."""

    def count(times):
        forms = [f"_{times}", f"_{{{times}}}", str(times).translate(SUBSCRIPTS), f"x{times}"]
        return rng.choice([*forms * 3, str(times), f" {times}"]) if times > 1 else ""

    def item(depth):
        times, angle = rng.choice([1, 1, 1, 2, 3]), rng.choice([0, 90, 45, -45, 30, -60])
        if depth and rng.random() < 0.2:
            text, plies = sequence(0)
            return f"({text}){count(times)}", plies * times
        if angle in (45, 30) and rng.random() < 0.5:
            return f"{rng.choice(['±', '+-', '+/-'])}{angle}{count(times)}", [angle, -angle] * times
        text = f"{angle:+}" if angle > 0 and rng.random() < 0.2 else str(angle)
        return text.replace("-", minus) + degree + count(times), [angle] * times

    def sequence(depth):
        texts, plies = zip(*(item(depth) for _ in range(rng.randint(2 - depth, 4))), strict=True)
        return separator.join(texts), [x for own in plies for x in own]

    separator = rng.choice(["/", "/", " / ", ",", ", ", " ", ";"])
    minus, degree = rng.choice("--\u2212"), rng.choice(["", "", "°"])
    text, plies = sequence(1)
    endings = dict.fromkeys(("", "T", "_T"), plies) | {"2": 2 * plies, "_3": 3 * plies}
    endings |= dict.fromkeys(("s", "S", "_s", " s", "ₛ"), plies + plies[::-1])
    endings |= dict.fromkeys(("2s", "_2s", "_{2s}"), 2 * plies + 2 * plies[::-1])
    endings["s2"] = 2 * (plies + plies[::-1])
    ending = rng.choice(list(endings))
    return rng.choice(["[{}]{}", "({}){}"]).format(text, ending), endings[ending]


def test_no_layup_is_silently_misread():
    refused = []
    for seed in range(3000):
        text, plies = written(random.Random(seed))
        try:
            assert list(ply_angles(text)) == plies, text
        except tf.InputError as error:
            refused.append((text, str(error)))
    assert [x for x in refused if not re.search("'.+'.*[.] .+", x[1])] == []
    assert len(refused) < 900


def by_hand(stack):
    """Each ply's compliance is inverted and turned, and then summed by Gauss's rule."""
    z, total = -sum(PLIES[name]["thickness"] for _, name in stack) / 2, 0
    for angle, name in stack:
        t, E1, E2, G, nu = PLIES[name].values()
        Q = np.linalg.inv([[1 / E1, -nu / E1, 0], [-nu / E1, 1 / E2, 0], [0, 0, 1 / G]])
        c, s = np.cos(np.radians(angle)), np.sin(np.radians(angle))
        T = np.array(
            [[c * c, s * s, c * s], [s * s, c * c, -c * s], [-2 * c * s, 2 * c * s, c * c - s * s]]
        )
        points = z + t / 2 + np.array([-1, 1]) * t / 12**0.5
        total += np.array([T.T @ Q @ T * t * np.mean(points**n) for n in range(3)])
        z += t
    return total


def skinned(layup, plies):
    given = tf.load_case(DATA / "tables/panel.toml").given()
    return tf.Case(**given | {"top_face": {"layup": layup, "plies": plies}})


def test_the_abd_matrices_of_two_materials():
    case = skinned("[45f/0u/30u/0f]", PLIES)
    found = tf.as_json(tf.solve(case))["laminates"]["top_face"]
    expected = by_hand([(45, "f"), (0, "u"), (30, "u"), (0, "f")])
    assert np.array([found[x] for x in "ABD"]) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("theory", ["thomsen", "extended"])
def test_two_names_for_one_material_change_nothing(theory):
    ply = PLIES["u"] | STRENGTHS
    one, two = (
        tf.check(
            skinned(*x).with_values({"model.theory": theory, "load.shear": 500}), cross_check=False
        )
        for x in (("[45u/0u/-45u/90u]s", {"u": ply}), ("[45f/0u/-45u/90u]s", {"u": ply, "f": ply}))
    )
    assert two.result.deflection == pytest.approx(one.result.deflection, rel=1e-6)
    first_ply = min(x.load_factor for name, x in two.modes.items() if name.startswith("top_face"))
    # In a solid, stress is not quite linear through a face, and each material is linearised alone.
    limit = 1e-3 if theory == "thomsen" else 1e-2
    assert first_ply == pytest.approx(one.modes["top_face"].load_factor, rel=limit)


def test_a_face_of_two_materials_bends_as_the_solid_does():
    soft = PLIES["f"] | {"E1": 20e3, "E2": 20e3}
    case = skinned("[45f/0u_3/90u_3]", PLIES | {"f": soft}).with_values(
        {"model.theory": "extended", "model.directions": "averaged"}
    )
    assert tf.solve(case).deflection == pytest.approx(tf.solve(case, "2d").deflection, rel=5e-3)


@pytest.mark.parametrize("layup", ["[0(2)/90]s", "[4(0)/2(90)]s", "3[0/90]"])
def test_a_count_in_brackets_is_not_taken_for_a_ply(layup):
    with pytest.raises(tf.InputError, match="may be a count"):
        ply_angles(layup)


def quasi_isotropic(axial, **design):
    return tf.Case(
        panel={"radius": 80},
        top_face={"layup": "[0/45/-45/90]s", "ply": {"material": "IM7/8552"}},
        core={"material": "Divinycell H80", "thickness": 20},
        potting={"material": "Loctite EA 9394", "radius": 11},
        insert={"kind": "through", "radius": 7},
        load={"axial": axial},
        model={"theory": "extended", "directions": "averaged"},
        design=design,
    )


def test_a_margin_that_the_true_directions_would_lose_is_no_plain_pass(tmp_path):
    limit = tf.check(quasi_isotropic(1000)).failure_load
    shares = {1.05: "fails", 0.92: "inconclusive", 0.4: "passes"}
    for share, status in shares.items():
        assert tf.check(quasi_isotropic(share * limit)).status == status
    (table := tmp_path / "t.csv").write_text("Fz [N]\n" + "\n".join(f"{x * limit}" for x in shares))
    (warning,) = (
        x for x in tf.check_loads(quasi_isotropic(1), table).warnings if x.code == "layup-averaged"
    )
    assert "row 3:" in warning


def test_a_laminate_near_its_own_limit_is_in_doubt_though_the_core_governs():
    case = quasi_isotropic(1000, safety_factor=1.5)
    modes = tf.check(case).modes
    face = min(modes[x].failure_load for x in ("top_face", "bottom_face"))
    strong = {
        "core.shear_strength": case.core.shear_strength
        * 0.95
        * face
        / modes["core_shear"].failure_load
    }
    strong |= {
        "core.compressive_strength": 50.0,
        "core.tensile_strength": 50.0,
        "potting.strength": 900.0,
    }
    found = tf.check(case.with_values(strong | {"load.axial": face / 1.5 / 1.5}))
    assert (found.governing[:4], found.margin > 0.35) == ("core", True)
    assert "averaging of a layup" in found.verdict


def test_an_ultimate_margin_must_cover_the_averaging_of_a_layup():
    ductile = {"core.rupture_shear_strain": 1.0, "core.rupture_tensile_strain": 1.0}
    ductile |= {"potting.strength": 900.0, "model.directions": "true"}
    case = quasi_isotropic(500).with_values(ductile)
    curve = tf.curve(case)
    found = tf.check(case.with_values({"design.ultimate_factor": curve.ultimate_load / 500 / 1.3}))
    assert ("_face_" in found.ultimate.governing, found.status) == (True, "inconclusive")
    assert "ultimate-averaged" in {warning.code for warning in found.warnings}
