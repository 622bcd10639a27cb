"""Against closed forms and CalculiX results that were computed outside this package."""

import csv

import pytest
from PIL import Image

from thomsen_fenicsx.verification import checks, paper


@pytest.mark.slow
@pytest.mark.parametrize("name", checks.reference_values())
def test_every_reference_value_is_met(name):
    found = list(checks.checks(name))
    assert len(found) >= 30
    assert [check for check in found if not check.passed] == []


@pytest.mark.parametrize(
    ("name", "deflection", "shear"), [("example1", 0.025, -0.033), ("example2", 0.135, -0.20)]
)
def test_what_thomsens_theory_leaves_out_is_reported_as_it_is(name, deflection, shear):
    comparison = paper.validate([name]).comparisons[name]
    found = comparison.differences(comparison.theories[0])
    assert found["deflection"] == pytest.approx(deflection, abs=0.002)
    assert found["core_shear_peak"] == pytest.approx(shear, abs=0.01)


def test_the_papers_ten_panels_show_both_models():
    figures = paper.validate(["example1", "example2"]).figures()
    labels = [[axes.get_ylabel() for axes in figure.axes] for figure in figures.values()]
    w, u, shear, normal = "$w_t$ [mm]", "$u_t$ [mm]", r"$\sigma_{rz}$ [MPa]", r"$\sigma_{zz}$ [MPa]"
    assert labels == [[w, u, shear, normal], [w, u, shear, normal, normal, "$w_b$ [mm]"]]
    first = figures["example2"].axes[0]
    starts = {line.get_label(): line.get_ydata()[0] for line in first.lines}
    assert starts == pytest.approx({"1D Thomsen": -1.3620027, "2D solid": -1.1996}, rel=1e-3)
    (potting,) = first.patches
    assert (potting.get_x(), potting.get_width()) == (10, 20)


def test_validate_writes_figures_and_tables(thomsen, tmp_path):
    assert thomsen("validate", "--case", "potted1", "--out", "v").returncode == 0
    assert Image.open(tmp_path / "v/potted1.png").width > 1000
    first = next(csv.DictReader((tmp_path / "v/differences.csv").open()))
    assert float(first["deflection [%]"]) == pytest.approx(
        100 * (0.15857902 / 0.15421 - 1), abs=0.05
    )


def test_validate_exits_1_when_a_value_is_missed(thomsen, monkeypatch):
    monkeypatch.setitem(checks.reference_values()["nomex"]["thomsen"], "deflection", 0.18274)
    run = thomsen("validate", "--case", "nomex")
    assert run.returncode == 1
    assert "FAIL" in run.stdout
