import numpy as np
import pytest

import thomsen_fenicsx as tf
from thomsen_fenicsx.material import laminate, library
from thomsen_fenicsx.material.layup import ply_angles
from thomsen_fenicsx.verification.references import reference_case

PSI = 6.894757293e-3


def with_table(**tables):
    return tf.Case(**reference_case("example1-rigid-clamped").given() | tables)


def test_a_quasi_isotropic_face_keeps_its_membrane_stiffness():
    face = tf.Face(layup="[0/45/-45/90]s", ply={"material": "T300/5208"})
    A = laminate.abd(face.ply, ply_angles(face.layup))[0]
    assert face.thickness == 1
    assert face.law.plane_stress == pytest.approx((A[0][0], A[0][1]))
    assert (
        with_table(top_face=face).with_values({"top_face.ply.thickness": 0.25}).top_face.thickness
        == 2
    )


@pytest.mark.parametrize(
    ("layup", "angles"),
    [
        ("[0/45/-45/90]s", (0, 45, -45, 90, 90, -45, 45, 0)),
        ("[0_2/±30]T", (0, 0, 30, -30)),
        ("[(0/90)_2/45]", (0, 90, 0, 90, 45)),
        ("[0°, +-45°]S", (0, 45, -45, -45, 45, 0)),
        ("[0/90]2s", (0, 90, 0, 90, 90, 0, 90, 0)),
        ("[0₂/22.5]", (0, 0, 22.5)),
    ],
)
def test_layups(layup, angles):
    assert ply_angles(layup) == angles


@pytest.mark.parametrize(
    "layup", ["", "[]", "[0/45", "[0/x]s", "[0/450]", "[[0_999]999]999s", "[0/22,5]", "[0]0"]
)
def test_faulty_layups(layup):
    with pytest.raises(tf.InputError, match=r"top_face\.layup: "):
        with_table(top_face={"layup": layup, "ply": {"material": "T300/5208"}})


@pytest.mark.parametrize(
    ("layup", "expected"),
    [("[0/45/-45/90]s", []), ("[0_3/90]s", ["quasi-isotropic"]), ("[0/60/-60]", ["not symmetric"])],
)
def test_layup_warnings(layup, expected):
    warnings = " ".join(
        tf.solve(with_table(top_face={"layup": layup, "ply": {"material": "T300/5208"}})).warnings
    )
    assert [
        words for words in ("quasi-isotropic", "not symmetric") if words in warnings
    ] == expected


@pytest.mark.parametrize(
    ("keys", "G_ksi", "shear_psi"),
    [
        ({}, 4.75, 100),
        ({"direction_rule": "mean"}, 4.75, 137.5),
        ({"direction_rule": "weakest", "basis": "Minimum"}, 3.5, 85),
        ({"direction_rule": "geometric-mean"}, 21**0.5, 17500**0.5),
        ({"G": "5 ksi", "shear_strength_W": "90 psi"}, 5, 90),
    ],
)
def test_honeycomb_from_the_library(keys, G_ksi, shear_psi):
    core = tf.Core(material="hrh-10 1/8-3.0", thickness=10, **keys)
    assert (core.E, core.G, core.shear_strength) == pytest.approx(
        (20e3 * PSI, 1e3 * G_ksi * PSI, shear_psi * PSI)
    )
    assert (core.density, core.cell_size) == pytest.approx((48.06, 3.175), rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    "entry", [x for x in library.entries().values() if x.use == "core"], ids=lambda x: x.name
)
def test_every_core_solves_and_has_a_source(entry):
    core = {"material": entry.name, "thickness": 20} | ({} if "E" in entry.typical else {"E": 1000})
    found = tf.check(with_table(core=core).with_values({"model.directions": "averaged"}))
    assert found.modes["core_shear"].failure_load == pytest.approx(
        2 * np.pi * 10 * 20.2 * found.result.case.core.shear_strength, rel=0.15
    )
    assert "not design allowables" in entry.source


def test_datasheet_foam_works_in_every_model_and_says_how():
    case = with_table(core={"kind": "isotropic", "thickness": 20, "E": 135, "G": 35})
    stated = with_table(
        core={
            "kind": "transversely-isotropic",
            "thickness": 20,
            "E": 135,
            "G": 35,
            "in_plane_E": 135,
            "nu": 0.3,
        }
    )
    solid = tf.solve(case, "2d")
    assert solid.deflection == pytest.approx(tf.solve(stated, "2d").deflection, rel=1e-9)
    assert tf.solve(case).deflection == pytest.approx(solid.deflection, rel=0.02)
    assert tf.solve(case.with_values({"model.theory": "extended"})).deflection == pytest.approx(
        solid.deflection, rel=0.003
    )
    assert "transversely isotropic" in solid.warnings[0]


OWN = (
    'units = "m-N-Pa"\n["Our foam"]\nuse = "core"\nkind = "isotropic"\nE = 2e8\nnu = '
    '0.25\nminimum = { E = "150 MPa" }\n'
)
CORE = (
    ('kind = "honeycomb"', 'material = "our foam"'),
    ('E = "310 MPa"', ""),
    ('G = "138 MPa"', ""),
    ("title", 'library = "own.toml"\ntitle'),
)


def test_a_users_own_library(thomsen, write_case, tmp_path):
    (tmp_path / "own.toml").write_text(OWN)
    case = tf.load_case(write_case(*CORE))
    assert (case.core.law.G, case.core.shear_strength) == (80, 1.2)
    assert case.with_values({"core.basis": "minimum"}).core.E == 150
    (found,) = thomsen("materials", "our", "foam", "--library", "own.toml", "--json").json[
        "materials"
    ]
    assert (found["typical"]["E"], found["minimum"]) == (200, {"E": 150})
    (tmp_path / "own.toml").write_text(OWN.replace("nu =", "nuu ="))
    assert (
        "own.toml: 'Our foam'.nuu: unknown key. Did you mean 'nu'?"
        in thomsen("solve", "panel.toml").stderr
    )


def test_searching_and_misspelling(thomsen):
    assert len(thomsen("materials", "rohacell", "--json").json["materials"]) == 4 + 2  # IG-F and WF
    assert "Divinycell H200" in thomsen("materials").stdout
    with pytest.raises(tf.InputError, match="Did you mean 'Divinycell H80'"):
        tf.Core(material="Divinicell H80", thickness=10)
    with pytest.raises(tf.InputError, match="is a sheet material"):
        tf.Core(material="Aluminum 6061-T6", thickness=10)
