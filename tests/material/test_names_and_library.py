"""Names as users write them, of plies, honeycombs and columns; and the library's figures."""

import shutil

import pytest

import thomsen_fenicsx as tf
from tests.conftest import DATA
from thomsen_fenicsx.material import library
from thomsen_fenicsx.nonlinear.plasticity import YieldSurface
from validation import foam_flow


def face_of(layup, *names):
    return tf.Face(layup=layup, plies={name: {"material": "T300/5208"} for name in names})


def test_a_ply_with_a_digit_in_its_name_is_a_ply_like_any_other():
    case = tf.load_case(DATA / "cases/ply-code-digit.toml")
    assert case.top_face.thickness == pytest.approx(2 * 0.333 + 2 * 0.0072 * 25.4)
    thinner = case.with_values({"top_face.plies.t7.thickness": 0.2})
    assert thinner.top_face.thickness == pytest.approx(2 * 0.2 + 2 * 0.0072 * 25.4)
    assert "top_face_t7" in tf.check(case).modes


@pytest.mark.parametrize(
    ("layup", "plies"),
    [
        ("[45t7_2/0m55j]", [(45, "t7"), (45, "t7"), (0, "m55j")]),
        ("[45t7x2/0ux]", [(45, "t7"), (45, "t7"), (0, "ux")]),
        ("[±45T700₂]", [(45, "t700"), (-45, "t700")] * 2),
        ("[0p1/90p10]s", [(0, "p1"), (90, "p10"), (90, "p10"), (0, "p1")]),
    ],
)
def test_layups_with_digits_in_their_names(layup, plies):
    laminate = face_of(layup, *{name for _, name in plies}).laminate
    assert [(ply.angle, ply.material) for ply in laminate.layup.plies] == plies


@pytest.mark.parametrize(
    ("layup", "names", "message"),
    [
        ("[45t7/0t]", ("t7", "t"), "or a count of plies of 't'"),
        ("[45t72/0t7]", ("t7",), "plies of 't72', and no material"),
        ("[45u2]", ("u",), "cannot be read"),
        ("[45x2]", ("x2",), "it is a count"),
        ("[(0/90)s2/0s2]", ("s2",), "or mirror the plies"),
    ],
)
def test_a_digit_that_may_be_a_count_is_refused(layup, names, message):
    with pytest.raises(tf.InputError, match=message):
        face_of(layup, *names)


@pytest.mark.parametrize(
    ("name", "hinted"),
    [
        ("PAMG-XR1-4.5-1/8-10-P-5056", "5056 1/8-4.5"),
        ("Plascore PAMG-XR1 3.1-3/16-.001-N-5052", "5052 3/16-3.1"),
        ("PN2-1/8-3.0", "HRH-10 1/8-3.0"),
        ("ECA 4.8-48", "HRH-10 3/16-3.0"),
        ("PAMG-XR1-9.9-1/8-10-P-5056", None),
        ("PCGA-XR2-5.2-1/4-P-3003", None),
        ("PK2-1/8-3.0", None),
        ("Hexcel 5056 1/8-4.4", None),
    ],
)
def test_another_makers_honeycomb_is_refused_with_a_hint_if_one_is_alike(name, hinted):
    with pytest.raises(tf.InputError, match="is not in the library") as refusal:
        tf.Core(material=name, thickness=20)
    assert ("another maker's" in refusal.value.remedy) == bool(hinted)
    assert not hinted or f"density: '{hinted}'. " in refusal.value.remedy


def test_the_hint_is_the_only_message_for_such_a_case():
    with pytest.raises(tf.InputError, match=r"^[^\n]*'5056 1/8-4.5'[^\n]*$"):
        tf.load_case(DATA / "cases/plascore-name.toml")


@pytest.mark.parametrize("grade", [45, 60, 80, 100, 130, 160, 200, 250])
def test_every_divinycell_has_its_makers_poissons_ratio(grade):
    assert tf.Core(material=f"Divinycell H{grade}", thickness=20).law.nu == 0.4


@pytest.mark.parametrize(
    ("metal", "typical", "minimum"),
    [
        ("Aluminium 6061-T6", 276, 241),
        ("Aluminium 7075-T6", 503, 469),
        ("Aluminium 2024-T3", 345, 269),
        ("Aluminium 2024-T4", 324, 260),
        ("Steel 304", 179.26, 159),
    ],
)
def test_a_metals_yield_strength_follows_its_basis(metal, typical, minimum):
    faces = [tf.Face(material=metal, thickness=1, basis=basis) for basis in ("typical", "minimum")]
    assert [face.strength for face in faces] == [typical, minimum]


def test_every_metal_has_a_minimum_or_says_that_it_has_none():
    for entry in library.entries().values():
        if entry.use == "sheet" and "strength" in entry.typical:
            assert "strength" in entry.minimum or "no minimum is listed" in entry.source


def test_a_foams_plastic_poissons_ratio_and_its_effect_are_as_the_docs_state():
    core = tf.Core(material="Divinycell H80", thickness=20)
    assert YieldSurface.of_core(core).plastic_poisson == pytest.approx(1.4**2 / (2 * 1.15**2) - 1)
    coupon = tf.load_case(DATA.parents[1] / "examples/foam-coupon.toml")
    assert 0 < foam_flow.load_change(tf.Case.read(coupon.given() | {"core": core})) < 0.02


@pytest.fixture
def with_inserts(tmp_path):
    def load(table):
        (tmp_path / "fastener-positions.csv").write_text(table)
        return tf.load_case(shutil.copy(DATA / "panels/fastener-positions.toml", tmp_path))

    return load


def test_a_table_of_fasteners_places_the_inserts_and_names_what_is_not_used():
    case = tf.load_case(DATA / "panels/fastener-positions.toml")
    assert [(each.name, each.x, each.y) for each in case.inserts] == [
        ("F1", 100, 80),
        ("F2", 180, 80),
    ]
    assert case.joints["F1"].insert.radius == 7
    warnings = tf.solve(case.with_values({"model.refinement": 0.5})).warnings
    (unused,) = (warning for warning in warnings if warning.code == "columns-not-used")
    assert "'fastener_dia'" in unused


@pytest.mark.parametrize(
    "table",
    [
        "Insert No.,X Position (in),Y Position (in),Insert dia [mm]\nA,5,2,12",
        "Hole ID;Pos X [mm];Pos Y [mm];insert_diameter\nA;127;50,8;12",
        "Label,x_coord_m,y_coord_m,Bolt size,insert.radius\nA,0.1270,0.0508,M5,6",
    ],
)
def test_usual_headers_of_a_table_of_inserts(with_inserts, table):
    case = with_inserts(table)
    (placed,) = case.inserts
    assert (placed.x, placed.y, case.joints["A"].insert.radius) == pytest.approx((127, 50.8, 6))


@pytest.mark.parametrize("column", ["dia", "hole_dia", "fastener_load", "bolt preload", "z_loc"])
def test_a_column_that_might_act_is_refused(with_inserts, column):
    with pytest.raises(tf.InputError, match=rf"^[^\n]*'{column}': has no meaning here[^\n]*$"):
        with_inserts(f"id,x,y,{column}\nA,100,80,5\n")
