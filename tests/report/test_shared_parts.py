"""The pieces that round and whole panels share, and what every presenter must offer."""

import numpy as np
import pytest

import thomsen_fenicsx as tf
from thomsen_fenicsx.model_kinds import AXISYMMETRIC, EXTENDED, THOMSEN
from thomsen_fenicsx.report.page.file_names import result_names
from thomsen_fenicsx.report.page.html import read_page, render_page, render_section
from thomsen_fenicsx.report.page.inputs import inputs_table
from thomsen_fenicsx.report.presenting import presenter
from thomsen_fenicsx.report.sections import Section
from thomsen_fenicsx.report.viewer.fields import CARTESIAN, POLAR
from thomsen_fenicsx.report.viewer.scene import magnification
from thomsen_fenicsx.verification.references import reference_case


@pytest.mark.parametrize("fields", [POLAR, CARTESIAN])
def test_the_magnitudes_are_the_textbook_ones_in_both_coordinates(fields):
    names = (
        *fields.displacements,
        *fields.normal_stresses,
        fields.in_plane_shear,
        *fields.transverse_shears,
    )
    assert set(names) == {*fields.displacements, *fields.stresses}
    values = np.array([[1.0], [2.0], [2.0], [10.0], [-4.0], [7.0], [6.0], [3.0], [4.0]])
    stress = np.array([[10.0, 6.0, 3.0], [6.0, -4.0, 4.0], [3.0, 4.0, 7.0]])
    deviator = stress - np.trace(stress) / 3 * np.eye(3)

    magnitudes = fields.with_magnitudes(dict(zip(names, values, strict=True)))
    assert magnitudes["displacement"] == pytest.approx([3.0])
    assert magnitudes["shear"] == pytest.approx([5.0])
    assert magnitudes["von_mises"] == pytest.approx([np.sqrt(1.5 * (deviator**2).sum())])


@pytest.mark.parametrize(("largest", "factor"), [(0.03, 200), (0.2, 50), (40, 1), (0, 1)])
def test_the_deformation_is_magnified_by_a_round_factor(largest, factor):
    assert magnification(largest, visible=10) == factor


def test_a_page_gives_back_its_fingerprint_and_only_the_sections_of_jobs(tmp_path):
    of_a_job = render_section(Section("Strength", ["<!--end check-->"], command="check"))
    sections = [render_section(Section("Case", ["text"])), of_a_job]
    page = render_page(title="", subtitle="", warnings=(), sections=sections, fingerprint="ab12")
    (tmp_path / "report.html").write_text(page)
    assert read_page(tmp_path / "report.html") == ("ab12", {"check": of_a_job.strip()})
    assert read_page(tmp_path / "missing.html") == ("", {})


@pytest.mark.parametrize(
    ("model", "listed"),
    [(THOMSEN, {"theory", "potted_step"}), (EXTENDED, {"theory", "degree"}), (AXISYMMETRIC, set())],
)
def test_only_the_settings_that_a_model_uses_are_listed(model, listed):
    case = reference_case("potted1", model.name).with_values({"model.degree": 6})
    settings = dict(inputs_table(case, model).rows)["model"]
    assert {name for name in ("theory", "potted_step", "degree") if name in settings} == listed


def test_a_presenter_writes_only_files_that_the_folder_knows_as_its_jobs(tmp_path):
    shown = presenter(tf.stiffness(reference_case("example1-rigid-clamped")))
    section = shown.section(tmp_path)
    written = {f"{shown.name}.json", *(file.name for file in tmp_path.iterdir())}
    assert written == result_names() - result_names(except_jobs=[section.command])
