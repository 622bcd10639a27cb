import pytest

import thomsen_fenicsx as tf
from tests.conftest import ROOT
from thomsen_fenicsx.fem import gmsh_session
from thomsen_fenicsx.models.axisymmetric import mesh_file
from thomsen_fenicsx.verification.references import case_file, reference_case, reference_values

PANEL, FLANGED = ROOT / "meshes/panel.geo", ROOT / "meshes/flanged.geo"


@pytest.mark.slow
@pytest.mark.parametrize("name", ["example2-rigid-clamped", "nomex", "potted1"])
def test_the_parametric_file_takes_the_cases_dimensions(thomsen, name):
    answer, known = (
        thomsen("solve", case_file(name), "--mesh", PANEL, "--json").json,
        reference_values()[name]["solid_2d"],
    )
    assert answer["deflection"] == pytest.approx(known["deflection"], rel=2e-3)
    assert answer["core_shear_peak"] == pytest.approx(known["core_shear_peak"], rel=3e-2)


def test_a_second_order_quadrangle_msh_file(tmp_path):
    with gmsh_session.session() as gmsh:
        gmsh.merge(str(PANEL))  # its own defaults are the potted1 case
        gmsh.model.mesh.generate(2)
        gmsh.model.mesh.recombine()
        gmsh.model.mesh.setOrder(2)
        gmsh.write(str(tmp_path / "own.msh"))
    result = tf.solve(reference_case("potted1"), "2d", mesh=tmp_path / "own.msh")
    assert result.deflection == pytest.approx(-0.15421, rel=2e-3)
    with pytest.raises(tf.InputError, match=r"own\.msh: .*panel radius"):
        tf.solve(reference_case("potted2"), "2d", mesh=tmp_path / "own.msh")


@pytest.mark.slow
def test_a_flanged_insert_is_softer_than_a_solid_one_unless_it_is_made_of_potting():
    case = tf.load_case(ROOT / "meshes/flanged.toml")
    assert (
        1.002
        < tf.solve(case, "2d", mesh=FLANGED).deflection / tf.solve(case, "2d").deflection
        < 1.1
    )
    uniform = case.with_values({"insert.E": 2500, "insert.G": 930, "load.pressure_top": 0.01})
    assert tf.solve(uniform, "2d", mesh=FLANGED).deflection == pytest.approx(
        tf.solve(uniform, "2d").deflection, rel=2e-4
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"top_face"', '"topface"', "Did you mean 'top_face'"),
        ('Physical Curve("support")', "// ", "no physical curve 'support'"),
        ('Physical Curve("top_surface")', "// ", "no physical curve 'top_surface'"),
        ('"potting") = {fill()}', '"core_patch") = {fill()}', "no material"),
        ("Coherence;", "", "not one bonded body"),
        ("c = core_thickness / 2;", "core_thickness = 18; c = 9;", "does not match the case"),
        ("Coherence;", "Coherence(;", "gmsh could not mesh it"),
    ],
)
def test_a_faulty_file_is_refused(tmp_path, old, new, message):
    assert old in PANEL.read_text()
    (tmp_path / "own.geo").write_text(PANEL.read_text().replace(old, new))
    with pytest.raises(tf.InputError, match=rf"own\.geo: .*{message}"):
        tf.solve(
            reference_case("example1").with_values({"load.pressure_top": 0.1}),
            "2d",
            mesh=tmp_path / "own.geo",
        )


def test_a_file_that_would_mesh_for_ever_is_stopped(tmp_path, monkeypatch):
    monkeypatch.setattr(mesh_file, "MAX_SECONDS", 2)
    (tmp_path / "own.geo").write_text(PANEL.read_text() + "Mesh.MeshSizeMax = 1e-3;\n")
    with pytest.raises(tf.InputError, match="within the limit of 2 s"):
        tf.solve(reference_case("example1"), "2d", mesh=tmp_path / "own.geo")
