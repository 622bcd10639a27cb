"""The plan and the report's inputs show a panel's outline, its parts and its supports."""

import math

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import thomsen_fenicsx as tf
from tests.case.test_shapes import BLOCK, PANEL, SHEET, box, disc
from thomsen_fenicsx.model_kinds import PANEL as PANEL_MODEL
from thomsen_fenicsx.report.figures.plan import plan_figure
from thomsen_fenicsx.report.page.inputs import inputs_table, source_tables
from thomsen_fenicsx.report.page.shapes import shape_tables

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
    assert shapes.rows[1] == ("cutouts.$hatch$", 200, 200, pytest.approx(1600 * math.pi))


def test_a_panel_with_no_insert_lists_none():
    case = tf.Case(**{name: table for name, table in PANEL.items() if "insert" not in name})
    assert "insert" not in dict(inputs_table(case, PANEL_MODEL).rows)
