"""A panel's outline from a DXF file. Each expected area is a closed form."""

import math
import pickle

import ezdxf
import numpy as np
import pytest

import thomsen_fenicsx as tf
from tests.case.test_shapes import SANDWICH
from tests.conftest import ROOT

RECTANGLE = [(0, 0), (400, 0), (400, 300), (0, 300)]
MIRRORED = {"extrusion": (0, 0, -1)}
CASE = """
[panel]
outline = "drawings/deck.dxf"
[top_face]
material = "Aluminium 6061-T6"
thickness = "0.5 mm"
[core]
material = "Divinycell H80"
thickness = "20 mm"
"""


class Sheet:
    """A drawing in the making, with the ways to read it as a case."""

    def __init__(self, folder):
        self.document = ezdxf.new(units=4)
        self.document.linetypes.add("CENTER", [2.0, 1.25, -0.25, 0.25, -0.25])
        self.space = self.document.modelspace()
        self.file = folder / "drawings/deck.dxf"
        self.file.parent.mkdir()

    def with_rectangle(self):
        self.space.add_lwpolyline(RECTANGLE, close=True)
        return self.space

    def case(self, **panel):
        self.document.saveas(self.file)
        return tf.Case(**SANDWICH, panel={"outline": str(self.file), **panel})

    def load(self, header=""):
        case_file = self.file.parents[1] / "case.toml"
        case_file.write_text(header + CASE)
        return tf.load_case(case_file)


@pytest.fixture
def sheet(tmp_path):
    return Sheet(tmp_path)


def test_loose_lines_and_arcs_join_in_any_order_and_annotation_is_ignored(sheet):
    space = sheet.space
    space.add_line((0, 0), (400, 0))
    space.add_line((0, 300), (300, 300.004))
    space.add_circle((100, 100), 30)
    space.add_line((0, 0), (0, 300))
    space.add_arc((300, 200), 100, 0, 90)
    space.add_line((400, 200), (400, 0))
    space.add_line((400, 0), (0, 0))  # drawn twice
    space.add_text("DECK")
    space.add_linear_dim((0, -20), (0, 0), (400, 0)).render()
    space.add_line((60, 100), (140, 100), dxfattribs={"linetype": "CENTER"})
    sheet.document.layers.add("FRAME").off()
    space.add_circle((0, 0), 900, dxfattribs={"layer": "FRAME"})
    case = sheet.case(sides=["clamped", "free", "free", "free", "free"])
    assert case.layout.boundary.area == pytest.approx(120_000 - (1 - math.pi / 4) * 1e4, abs=1)
    assert [(edge.start, edge.end) for edge in case.supports.held_edges] == [(0, 400)]
    (cutout,) = case.cutouts
    assert (cutout.loop.area, cutout.loop.centroid) == pytest.approx((900 * math.pi, 100 + 100j))
    assert case.panel.outline_notes == (
        "1 dashed entity is left out",
        "1 hidden entity is left out",
    )


@pytest.mark.parametrize("kind", ["lwpolyline", "polyline2d", "arc"])
@pytest.mark.parametrize("is_mirrored", [False, True])
def test_a_bulge_keeps_its_side_when_it_is_mirrored(sheet, kind, is_mirrored):
    space = sheet.with_rectangle()
    # Half a disc at x = 200 that bulges towards +x, or its mirror image about x = 200.
    x, attributes = (-200, MIRRORED) if is_mirrored else (200, {})
    if kind == "arc":
        space.add_arc((x, 150), 30, -90, 90, dxfattribs=attributes)
        space.add_line((200, 120), (200, 180))
    else:
        add = getattr(space, f"add_{kind}")
        add([(x, 120, 1), (x, 180, 0)], format="xyb", close=True, dxfattribs=attributes)
    (cutout,) = sheet.case().cutouts
    assert cutout.loop.centroid == pytest.approx(200 + 150j + np.sign(x) * 40 / math.pi)


def test_blocks_are_placed_with_their_turn_their_scale_and_their_copies(sheet):
    space = sheet.with_rectangle()
    sheet.document.blocks.new("D").add_lwpolyline([(0, -9, 1), (0, 9, 0)], "xyb", close=True)
    sheet.document.blocks.new("NESTED").add_blockref("D", (0, 0), {"rotation": 90})
    space.add_blockref("D", (50, 50), {"xscale": -2, "yscale": 2})
    space.add_blockref("NESTED", (150, 50)).grid(size=(1, 2), spacing=(0, 100))
    space.add_blockref("D", (50, 150), {"xscale": 3})  # half an ellipse
    loops = [cutout.loop for cutout in sheet.case().cutouts]
    offsets = np.array([-2, 1j, 1j, 3]) * 12 / math.pi
    places = np.array([50 + 50j, 150 + 50j, 250 + 50j, 50 + 150j])
    assert [loop.centroid for loop in loops] == pytest.approx(places + offsets, abs=0.02)
    areas = np.array([4, 1, 1, 3]) * 81 * math.pi / 2
    assert [loop.area for loop in loops] == pytest.approx(areas, rel=2e-3)


def test_ellipses_and_splines_become_a_few_arcs_within_the_stated_distance(sheet):
    sheet.space.add_ellipse((0, 0), (300, 0), ratio=0.5)
    # A quadratic spline is a parabola, which covers two thirds of its box.
    sheet.space.add_open_spline([(-60, 0), (0, 90), (60, 0)], degree=2)
    sheet.space.add_line((-60, 0), (60, 0))
    sheet.space.add_open_spline([(100, 0), (140, 0), (140, 30), (100, 0)], degree=1)
    case = sheet.case()
    angles = np.linspace(0, 2 * math.pi, 999)
    assert (
        abs(case.layout.boundary.depth(300 * np.cos(angles) + 150j * np.sin(angles))).max() < 0.02
    )
    assert len(case.layout.boundary.corners) < 40
    parabola, triangle = (cutout.loop for cutout in case.cutouts)
    assert parabola.area == pytest.approx(2 / 3 * 120 * 45, rel=5e-4)
    assert (triangle.area, len(triangle.corners)) == pytest.approx((600, 3))


def test_the_drawings_own_unit_wins_and_the_case_then_needs_no_file(sheet):
    sheet.with_rectangle().add_circle((100, 100), 30)
    sheet.document.units = 1  # inches
    sheet.document.saveas(sheet.file, fmt="bin")
    case = sheet.load('units = "m-N-Pa"')
    sheet.file.unlink()
    copy = pickle.loads(pickle.dumps(case)).with_values({"core.thickness": 30})
    assert copy.layout.boundary.bounds.x_max == pytest.approx(400 * 25.4)
    assert [cutout.loop.area for cutout in copy.cutouts] == pytest.approx([math.pi * 762**2])
    assert not case.with_values({"panel.outline": RECTANGLE}).cutouts


def test_a_drawing_with_no_unit_takes_that_of_bare_numbers_or_is_refused(sheet):
    lines = "".join(
        f"0\nLINE\n8\n0\n10\n{x}\n20\n{y}\n11\n{to_x}\n21\n{to_y}\n"
        for (x, y), (to_x, to_y) in zip(RECTANGLE, np.roll(RECTANGLE, -1, axis=0), strict=True)
    )
    sheet.file.write_text(f"0\nSECTION\n2\nENTITIES\n{lines}0\nENDSEC\n0\nEOF\n")
    with pytest.raises(tf.InputError, match="states no units"):
        sheet.load()
    case = sheet.load('units = "in-lbf-psi"')
    assert case.layout.boundary.bounds.x_max == pytest.approx(400 * 25.4)
    assert "taken as 'in'" in case.panel.outline_notes[0]


def test_layers_give_the_panel_and_a_part_from_one_drawing(sheet):
    space = sheet.with_rectangle()
    space.add_circle((100, 100), 30, dxfattribs={"layer": "Block", "linetype": "CENTER"})
    space.add_line((0, -50), (400, -50), dxfattribs={"layer": "TITLE"})
    tables = sheet.case(outline_layers="0").given()
    block = {"outline": sheet.file, "outline_layers": ["BLOCK"], "E": 9000, "nu": 0.3}
    case = tf.Case(**tables, hard_points=[block])
    assert (case.cutouts, case.hard_points[0].loop.area) == ((), pytest.approx(900 * math.pi))
    assert len(tf.Case(**tables).with_values({"panel.outline_layers": ["0", "Block"]}).cutouts) == 1


def endless_block(space):
    space.doc.blocks.new("LOOP").add_blockref("LOOP", (0, 0))
    space.add_blockref("LOOP", (0, 0))


@pytest.mark.parametrize(
    ("draw", "words"),
    [
        (lambda space: space.add_lwpolyline([(9, 9), (50, 9), (9, 50), (9, 9.1)]), "is open"),
        (lambda space: space.add_line((0, 0), (400, 300)), r"3 lines meet at \(0, 0\)"),
        (lambda space: space.add_circle((900, 0), 20), "a second shape outside"),
        (lambda space: space.add_circle((390, 90), 20), "cutout 1: crosses the panel's edge"),
        (lambda space: space.add_circle((9, 9), 5, {"extrusion": (1, 0, 0)}), "not drawn in the"),
        (lambda space: space.add_3dface([(9, 9), (50, 9), (9, 50)]), "has a 3DFACE"),
        (lambda space: space.add_ellipse((0, 0), (1e30, 0), 0.5), "from its origin"),
        (lambda space: space.add_lwpolyline([(9, 9, math.nan), (50, 9, 0)], "xyb"), "no number"),
        (endless_block, "blocks over 20 deep"),
    ],
)
def test_a_faulty_drawing_is_one_fault(sheet, draw, words):
    draw(sheet.with_rectangle())
    with pytest.raises(tf.InputError, match=words) as refusal:
        sheet.case()
    assert len(refusal.value.faults) == 1


def test_a_missing_or_damaged_or_empty_file_is_refused(sheet):
    with pytest.raises(tf.InputError, match=r"panel.outline: .*deck.dxf' cannot be read"):
        sheet.load()
    with pytest.raises(tf.InputError, match="has no outline"):
        sheet.case()
    whole = sheet.file.read_bytes()
    for damaged in (b"", b"AC1032\0\0\xff", whole[: len(whole) // 2]):
        sheet.file.write_bytes(damaged)
        with pytest.raises(tf.InputError, match="cannot be read as a DXF"):
            sheet.load()


def test_the_examples_drawing_has_its_outline_and_both_cutouts():
    case = tf.load_case(ROOT / "examples/equipment-panel.toml")
    assert case.layout.boundary.area == pytest.approx(500 * 360 - 120**2 / 2)
    areas = [cutout.loop.area for cutout in case.cutouts]
    assert areas == pytest.approx([math.pi * 30**2, 40 * 80 + math.pi * 20**2])
