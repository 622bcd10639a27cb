"""The plan and the report's inputs show a panel's outline, its parts and its supports."""

import math

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

import thomsen_fenicsx as tf
from tests.case.test_shapes import BLOCK, PANEL, SHEET, box, disc
from tests.report.test_view import share_of
from thomsen_fenicsx.jobs.size.mass import added_mass
from thomsen_fenicsx.jobs.size.scan import scan_values
from thomsen_fenicsx.model_kinds import PANEL as PANEL_MODEL
from thomsen_fenicsx.report.colours import PART_COLOURS
from thomsen_fenicsx.report.figures.plan import plan_figure
from thomsen_fenicsx.report.page.inputs import inputs_table, source_tables
from thomsen_fenicsx.report.page.shapes import shape_tables
from thomsen_fenicsx.report.viewer.panel_grid import panel_grid

CASE = tf.Case(
    **PANEL
    | {
        "inserts": [{"name": "A", "x": 100, "y": 100, "held": ["ux"], "stiffness": {"uz": 900}}],
        "cutouts": [disc(200, 200, 40, name="$hatch$")],
        "hard_points": [box(300, 60) | BLOCK],
        "plates": [box(300, 60, 60, 60, name="a.b") | SHEET | {"material": "Steel 304"}],
        "pressures": [box(80, 220, pressure=0.1)],
    }
)


def test_the_plan_names_every_part_and_leaves_a_cutout_open():
    figure = plan_figure(CASE)
    (axes,) = figure.axes
    names = {text.get_text() for text in axes.texts}
    assert names == {"A", "$hatch$", "hard point 1", "a.b", "pressure 1", *"12345"}
    legend = {text.get_text() for text in figure.legends[0].texts}
    assert legend >= {"cut-out", "hard point", "bottom plate", "pressure on the top", "held insert"}
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    pixels = canvas.buffer_rgba()

    def is_white(x, y):
        column, row = map(round, axes.transData.transform((x, y)))
        return pixels[pixels.shape[0] - row, column, 2] == 255

    assert [is_white(200, 225), is_white(380, 280), is_white(200, 100)] == [True, True, False]


def test_the_inputs_list_each_parts_values_and_each_support():
    table = inputs_table(CASE, PANEL_MODEL)
    rows = {name: values.replace("\u00a0", " ") for name, values in table.rows}
    assert "thickness = 3 mm" in rows["plates.a.b"]
    assert "pressure = 0.1 MPa" in rows["pressures.pressure 1"]
    assert (rows["inserts.A"], rows["inserts.A.stiffness"]) == ("held = ux", "uz = 900 N/mm")
    assert "Steel 304" in dict(source_tables(CASE)[0].rows)
    sides, shapes = shape_tables(CASE)
    assert sides.rows[2] == (3, 400, 150, pytest.approx(150 * 2**0.5), None, "simply-supported")
    assert shapes.rows[1] == (
        "cutouts.$hatch$",
        200,
        200,
        80,
        80,
        40,
        pytest.approx(1600 * math.pi),
    )


def test_a_panel_with_no_insert_lists_none():
    case = tf.Case(**{name: table for name, table in PANEL.items() if "insert" not in name})
    assert "insert" not in dict(inputs_table(case, PANEL_MODEL).rows)


@pytest.mark.slow
def test_pyvista_has_each_part_with_its_volume_and_draws_it(tmp_path):
    coarse = {"model.refinement": 0.4, "model.degree": 4}
    result = tf.solve(CASE.with_values(coarse))
    grid = panel_grid(result)
    volumes = np.bincount(grid["part"], grid.compute_cell_sizes()["Volume"])
    by_name = dict(zip(grid.field_data["part names"], volumes, strict=True))
    assert by_name["hard_point"] == pytest.approx(40 * 40 * 20, rel=1e-4)
    assert by_name["bottom_plate"] == pytest.approx(60 * 60 * 3, rel=1e-4)
    face_area = 400 * 300 - 150**2 / 2 - math.pi * (40**2 + 7**2)
    assert by_name["top_face"] == pytest.approx(0.5 * face_area, rel=2e-3)
    result.plot("part", view="section", screenshot=tmp_path / "parts.png")
    with Image.open(tmp_path / "parts.png") as picture:
        for part in ("hard_point", "bottom_plate", "pressure"):
            assert share_of(picture, PART_COLOURS[part]) > 2e-4


def test_sizing_scans_a_parts_key_and_weighs_the_change():
    assert scan_values(CASE, "plates.a.b.thickness", "1 mm", "0.5 in")[-1] == pytest.approx(12.7)
    plain = CASE.given() | {"inserts": [], "pressures": [], "hard_points": []}
    before = tf.Case(**plain).with_values({"panel.added_mass": 2})
    after = before.with_values({"plates.1.thickness": 4, "cutouts.1.radius": 30})
    per_area = 2e-6 + (before.top_face.density + 20 * before.core.density) * 1e-9
    expected = 3600e-9 * before.plates[0].density + math.pi * (40**2 - 30**2) * per_area
    assert added_mass(before, after).mass == pytest.approx(expected, rel=1e-3)


@pytest.mark.slow
def test_a_panel_with_no_insert_has_its_report(tmp_path):
    tables = {name: table for name, table in PANEL.items() if "insert" not in name}
    coarse = {"refinement": 0.4, "degree": 4}
    result = tf.solve(tf.Case(**tables, load={"pressure_top": 0.01}, model=coarse))
    tf.write_report(result, tmp_path)
    page = (tmp_path / "report.html").read_text()
    assert f"deflection is {result.deflection:.5g} mm" in page
    assert "Sides of the outline" in page
