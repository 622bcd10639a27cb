import codecs
import re

import pytest
from hypothesis import given, strategies as st

import thomsen_fenicsx as tf
from tests.conftest import TEMPLATE
from thomsen_fenicsx import units

INCH, POUND = 25.4, 4.4482216152605


@pytest.mark.parametrize(
    ("text", "dimension", "expected"),
    [
        ("7mm", units.LENGTH, 7),
        ("200 µm", units.LENGTH, 0.2),
        ("200 \u03bcm", units.LENGTH, 0.2),
        ("0,25 in", units.LENGTH, INCH / 4),
        ("0,125 mm", units.LENGTH, 0.125),
        ("20 mil", units.LENGTH, 0.508),
        ("7\u00a0mm", units.LENGTH, 7),
        ("71\u202f500 N/mm²", units.STRESS, 71500),
        ("7.15e4 N/mm^2", units.STRESS, 71500),
        ("3 N/mm2", units.STRESS, 3),
        ("10 Msi", units.STRESS, 1e7 * POUND / INCH**2),
        ("2 ksi", units.STRESS, 2e3 * POUND / INCH**2),
        ("\u22121,5 kN", units.FORCE, -1500),
        ("1,000.5 N", units.FORCE, 1000.5),
        ("1.000,5 N", units.FORCE, 1000.5),
        ("100 lbf", units.FORCE, 100 * POUND),
        ("5 Nm", units.MOMENT, 5000),
        ("5 N·m", units.MOMENT, 5000),
        ("2 in-lbf", units.MOMENT, 2 * POUND * INCH),
        ("3 pcf", units.DENSITY, 3 * 0.45359237 / 0.3048**3),
    ],
)
def test_quantities(text, dimension, expected):
    assert units.to_internal(text, dimension) == pytest.approx(expected, rel=1e-12)


@given(st.text(alphabet="0123456789 .,+-eE*/^()mNPakGin²µ_%", max_size=20))
def test_any_text_is_a_number_or_a_clear_refusal(text):
    try:
        value = units.to_internal(text, units.LENGTH)
    except tf.InputError as error:
        assert error.remedy  # noqa: PT017
    else:
        assert value == value


@pytest.mark.parametrize(
    "save",
    [
        lambda text: codecs.BOM_UTF8 + text.encode(),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-le"),
        lambda text: text.encode("cp1252"),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace(" = ", "\u00a0=\u00a0").encode(),
        lambda text: (
            text.replace('"rigid"', '"RIGID"')
            .replace('"simply-supported"', '"Simply Supported"')
            .encode()
        ),
        lambda text: text.replace("nu = 0.3", "nu = 0,3").encode(),
    ],
)
def test_files_as_people_save_them(save, write_case, tmp_path):
    (tmp_path / "saved.toml").write_bytes(
        save(TEMPLATE.replace('"0.2 mm"', '"200 µm"').replace("310 MPa", "310 N/mm²"))
    )
    assert tf.load_case(tmp_path / "saved.toml") == tf.load_case(write_case())


def test_a_unit_system_gives_bare_numbers_their_unit(write_case):
    case = tf.load_case(
        write_case(
            ("title", 'units = "in-lbf-psi"\ntitle'),
            ('"60 mm"', "3"),
            ('"1 kN"', "100"),
            ('"310 MPa"', "45000"),
        )
    )
    assert (case.panel.radius, case.load.axial, case.core.E) == pytest.approx(
        (3 * INCH, 100 * POUND, 45000 * POUND / INCH**2)
    )
    assert case.insert.radius == 7


POTTED = 'kind = "potted"\nE = "70 GPa"\nnu = 0.3\nlength = "25 mm"\nradius = "7 mm"\n#'


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('thickness = "20 mm"', 'thicknes = "20 mm"', r"core\.thicknes: unknown key.*'thickness'"),
        ("[potting]", "[poting]", "poting: unknown key.*'potting'"),
        ('"60 mm"', "60", r"panel\.radius: 60 has no unit.*units ="),
        ('"60 mm"', '"60"', r"panel\.radius: 60 has no unit"),
        ('"60 mm"', '"60 MPa"', r"panel\.radius: .*not a unit of length.*mm"),
        ('"60 mm"', '"60 furlongz"', r"panel\.radius: .*not a known unit"),
        ('"60 mm"', '"9**9**9 mm"', r"panel\.radius: .*not a unit"),
        ('"60 mm"', '"9 mm**9**9**9"', r"panel\.radius: .*not a unit"),
        ('"60 mm"', '"9 mm"', r"panel\.radius: 9 mm is not larger than potting\.radius"),
        ('"10 mm"', '"7 mm"', r"potting\.radius: .*leave out \[potting\]"),
        ('"20 mm"', '"-20 mm"', r"core\.thickness: .*not positive"),
        ('"20 mm"', '"0 mm"', r"core\.thickness: .*not positive"),
        ('"310 MPa"', '"nan MPa"', r"core\.E: .*finite"),
        ('"310 MPa"', '"1e999 MPa"', r"core\.E: .*finite"),
        ('"310 MPa"', '"1e30 MPa"', r"core\.E: .*outside the limits"),
        ("nu = 0.3", "nu = nan", r"top_face\.nu: .*finite"),
        ("nu = 0.3", "nu = true", r"top_face\.nu: .*not a number"),
        ("nu = 0.3", "nu = 0.5", r"top_face\.nu: .*outside"),
        ("nu = 0.3", 'G = "27.5 MPa"', r"top_face\.G: .*Poisson"),
        ("nu = 0.3", 'nu = 0.3\nG = "33 GPa"', r"top_face\.nu: .*only one"),
        ("nu = 0.3", "", r"top_face\.nu: is missing"),
        ('"310 MPa"', '"310 mPa"', r"core\.E: .*millipascal.*'MPa'"),
        ('"310 MPa"', '"310 Mpa"', r"core\.E: .*'MPa'"),
        ('"1 kN"', '"200 lb"', r"load\.axial: .*'lbf'"),
        ('"1 kN"', '"1,000 N"', r"load\.axial: .*ambiguous.*1000 or 1\.000"),
        ('kind = "honeycomb"', "", r"core\.kind: is missing.*honeycomb"),
        ('"honeycomb"', '"honeycom"', r"core\.kind: .*'honeycomb'"),
        (
            'kind = "through"              # or "potted", with length, E and nu\nradius = "7 mm"\n',
            POTTED,
            r"insert\.length: 25 mm reaches the bottom face",
        ),
        ("[model]", "[model]\nrefinement = 1e6", r"model\.refinement: .*0\.1 to 16"),
        ("[panel]", "[[panel]]", "panel: must be one table"),
        ('"60 mm"', "60 mm", "not valid TOML.*line 5"),
        ("title", "format = 2\ntitle", "format: .*Upgrade"),
        ("title", 'units = "SI"\ntitle', "units: .*mm-N-MPa"),
    ],
)
def test_bad_input_gets_one_message_and_exit_2(thomsen, write_case, old, new, message):
    run = thomsen("solve", write_case((old, new)), "--json")
    assert (run.returncode, run.stdout, run.stderr.count("\n")) == (2, "", 1)
    assert re.search(rf"panel\.toml: .*{message}", run.stderr), run.stderr


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"#" * 1_000_001, "limit of 1 MB"),
        (bytes(range(256)), "not a text file"),
        (b"", "panel: .*missing"),
        (b"a=" + b"[" * 9999, "TOML"),
    ],
    ids=["huge", "binary", "empty", "deep"],
)
def test_files_that_are_not_cases(tmp_path, content, message):
    (tmp_path / "x.toml").write_bytes(content)
    with pytest.raises(tf.InputError, match=message):
        tf.load_case(tmp_path / "x.toml")


def test_a_case_from_python_is_frozen_and_checked(write_case):
    case = tf.load_case(write_case())
    assert tf.Case(**case.given()) == case
    with pytest.raises(tf.InputError, match=r"thickness: .*not positive"):
        tf.Face(thickness=-1, E=7e4, nu=0.3)
    with pytest.raises(ValueError, match="frozen"):
        case.panel.radius = 3


def test_a_bottom_face_that_was_left_out_follows_the_top(write_case):
    case = tf.load_case(write_case())
    assert case.with_values({"top_face.thickness": 0.5}).bottom_face.thickness == 0.5
    apart = case.with_values({"bottom_face.E": 4e4, "top_face.thickness": 0.5})
    assert (apart.top_face.E, apart.bottom_face.E, apart.bottom_face.thickness) == (71500, 4e4, 0.5)
    assert case.with_values({"potting.width": 5, "insert.radius": 8}).potting_radius == 13
